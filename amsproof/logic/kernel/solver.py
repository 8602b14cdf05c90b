"""Inequalities between normal forms, decided by Z3 over the real numbers.

Atoms are unknown reals, about which Z3 is told a few true things. ∞ is an unknown above every
finite side, which is sound because it is only compared and negated, never added or multiplied.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations, product
from typing import Any

import sympy as sp
import z3
from sympy.core.relational import Relational

from amsproof.logic.kernel.atoms import ATOMS, StuckError, is_extended, is_real, name_of
from amsproof.logic.terms.binding import free
from amsproof.logic.terms.kinds import Formula, sign_of
from amsproof.logic.terms.named import Named

_INFINITY = sp.Symbol("infinity", positive=True)
_JOINS = {sp.And: "and", sp.Or: "or", sp.Not: "not", sp.Implies: "=>", sp.Equivalent: "="}
# Z3's own count of work ends a search, so no verdict depends on the load. The clock only guards.
_QUICK, _THOROUGH = 100_000, 3_000_000


@cache
def _encode(form: Any) -> str:
    if form in (sp.true, sp.false):
        return str(form).lower()
    if form.is_Rational:
        size = f"(/ {abs(form.p)}.0 {form.q}.0)"
        return f"(- {size})" if form < 0 else size
    if form in (sp.oo, -sp.oo):
        return _encode(sp.sign(form) * _INFINITY)
    if form.is_Symbol and is_real(form):
        return name_of(form)
    parts = [] if isinstance(form, sp.Piecewise) else [_encode(each) for each in form.args]
    if isinstance(form, Relational):
        sign = {"==": "=", "!=": "distinct"}.get(form.rel_op, form.rel_op)
        return f"({sign} {' '.join(parts)})"
    if form.func in _JOINS:
        return f"({_JOINS[form.func]} {' '.join(parts)})"
    if isinstance(form, sp.Min | sp.Max):
        best, sign = parts[0], "<" if isinstance(form, sp.Min) else ">"
        for other in parts[1:]:
            best = f"(ite ({sign} {best} {other}) {best} {other})"
        return best
    if isinstance(form, sp.Piecewise) and form.args[-1].cond is sp.true:
        text = _encode(form.args[-1].expr)
        for value, condition in reversed(form.args[:-1]):
            text = f"(ite {_encode(condition)} {_encode(value)} {text})"
        return text
    if not is_extended(form) or (form.is_Mul and form.args[0] == -1 and len(parts) == 2):
        if form.is_Add or form.is_Mul:
            return f"({'+' if form.is_Add else '*'} {' '.join(parts)})"
        if form.is_Pow and form.exp.is_Integer and abs(form.exp) <= 40:
            power = f"(* 1.0 {' '.join(parts[:1] * abs(int(form.exp)))})"
            return power if form.exp > 0 else f"(/ 1.0 {power})"
    raise StuckError(f"{form} is beyond real arithmetic")


@cache
def can_encode(form: Any) -> bool:
    try:
        _encode(form)
    except StuckError:
        return False
    return True


def _unknowns(forms: Iterable[Any]) -> list[sp.Symbol]:
    found: set[sp.Symbol] = set()
    waiting = [each for form in forms for each in free(form)]
    while waiting:
        if (symbol := waiting.pop()) not in found:
            found.add(symbol)
            if symbol in ATOMS and ATOMS[symbol].kind and can_encode(ATOMS[symbol].inner):
                waiting += free(ATOMS[symbol].inner)
    return sorted(found, key=name_of)


def _axioms(unknowns: list[sp.Symbol], tangents: bool) -> Iterator[str]:
    """Signs and monotony; with `tangents`, also that exp is convex and log concave."""
    known: dict[str, list[tuple[str, str]]] = {"exp": [], "log": [], "cos": [], "sign": [], "": []}
    for symbol in unknowns:
        yield from map(_encode, sign_of(symbol))
        if record := ATOMS.get(symbol):
            name = name_of(symbol)
            is_named = isinstance(record.term, Named) and record.term.is_above_0
            is_positive = is_named or isinstance(record.term, sp.exp | sp.factorial)
            if is_positive and not is_extended(record.term):
                yield f"(> {name} 0.0)"
            if record.term is sp.pi:
                yield f"(< 3.14 {name} 3.15)"
            if record.kind and can_encode(record.inner):
                known[record.kind].append((name, _encode(record.inner)))
    for name, _ in known["sign"]:
        yield f"(or (= {name} 1.0) (= {name} (- 1.0)))"
    for name, turns in known["cos"]:  # its inner form is the angle over 2π
        yield f"(and (<= (- 1.0) {name} 1.0) (=> (< 0.0 {turns} 1.0) (< {name} 1.0)))"
    # Each pair (u, v) has v = exp(u).
    curve = [(u, v) for v, u in known["exp"]] + known["log"]
    curve += [(f"(- {u})", f"(/ 1.0 {v})") for v, u in known["exp"] if tangents and known["log"]]
    for (u, v), (other_u, other_v) in [*product(curve, [("0.0", "1.0")]), *combinations(curve, 2)]:
        same = f"(= (< {u} {other_u}) (< {v} {other_v})) (= (= {u} {other_u}) (= {v} {other_v}))"
        yield f"(=> (and (> {v} 0.0) (> {other_v} 0.0)) (and {same}))"
    for u, v in curve if tangents else ():
        bent = f"(> {v} (+ 1.0 {u})) (> (* {v} {u}) (- {v} 1.0))"
        yield f"(=> (and (> {v} 0.0) (distinct {v} 1.0)) (and {bent}))"


def _sides(form: Any) -> Iterator[Any]:
    """The terms that a formula compares."""
    if isinstance(form, sp.Expr) and not isinstance(form, sp.Min | sp.Max):
        if is_extended(form) and form.is_Mul:
            yield from _sides(-form)
        else:
            yield form
    else:
        for each in form.args:
            yield from _sides(each)


def _is_whole(form: sp.Expr) -> bool:
    if form.is_Add or form.is_Mul:
        return all(map(_is_whole, form.args))
    return bool(form.is_Atom and form.is_integer)


@cache
def _gaps(form: Any) -> tuple[str, ...]:
    """That no whole number lies between −1 and 0, or 0 and 1, for each comparison of them."""
    relations = sorted(form.atoms(Relational), key=name_of)
    whole = (
        f"(- {_encode(e.lhs)} {_encode(e.rhs)})" for e in relations if all(map(_is_whole, e.args))
    )
    return tuple(f"(or (<= {gap} (- 1.0)) (= {gap} 0.0) (>= {gap} 1.0))" for gap in whole)


def _script(forms: list[Any], tangents: bool) -> str:
    unknowns = _unknowns([*forms, _INFINITY])
    signs = [each for symbol in unknowns for each in sign_of(symbol)]
    facts = [*map(_encode, forms), *_axioms(unknowns, tangents)]
    facts += [gap for form in [*forms, *signs] for gap in _gaps(form)]
    if any(map(is_extended, forms)):
        top = name_of(_INFINITY)
        for side in sorted({each for form in forms for each in _sides(form)}, key=name_of):
            facts.append(f"({'<=' if is_extended(side) else '<'} (- {top}) {_encode(side)} {top})")
    declared = "".join(f"(declare-const {name_of(each)} Real)" for each in unknowns)
    return declared + "".join(f"(assert {fact})" for fact in dict.fromkeys(facts))


@cache
def _standing() -> z3.Context:
    """One Z3 for the many easy questions, since starting one costs more than answering."""
    return z3.Context()


def _ask(home: z3.Context, script: str, work: int, how: str, milliseconds: int = 20_000) -> str:
    limits = f"(set-option :rlimit {work})(set-option :timeout {milliseconds})"
    return str(z3.Z3_eval_smtlib2_string(home.ref(), f"{limits}(push){script}{how}(pop)")).strip()


def _is_impossible(script: str, thorough: bool) -> bool:
    plain, complete = "(check-sat)", "(check-sat-using qfnra-nlsat)"
    answer = _ask(_standing(), script, _QUICK // 5, plain, 500)
    # A hard question goes to solvers with no past, which answer it alike in every run.
    for work, how in [(_QUICK, complete), (_QUICK, plain), *[(_THOROUGH, complete)] * thorough]:
        if answer not in ("sat", "unsat"):
            answer = _ask(z3.Context(), script, work, how)
    return answer == "unsat"


@cache
def _reach(form: Any) -> frozenset[sp.Symbol]:
    return frozenset(_unknowns([form]))


def _relevant(forms: list[Any], goal: Formula) -> tuple[Any, ...]:
    """The forms that are tied to the goal through shared unknowns. Axioms tie exps and logs."""
    reach, size = _reach(goal), -1
    if not reach or is_extended(goal) or any(ATOMS[s].kind for s in reach if s in ATOMS):
        return tuple(forms)
    while len(reach) > size:
        size = len(reach)
        reach = reach.union(*(_reach(each) for each in forms if _reach(each) & reach))
    return tuple(each for each in forms if _reach(each) & reach)


@cache
def _entails(known: tuple[Any, ...], goal: Formula, thorough: bool) -> bool:
    forms = [*known, sp.Not(goal, evaluate=False)]
    scripts = dict.fromkeys(_script(forms, tangents) for tangents in (False, True)[: 1 + thorough])
    return any(_is_impossible(script, thorough) for script in scripts)


def entails(known: Iterable[Any], goal: Formula, *, thorough: bool = False) -> bool:
    """Whether the goal follows. What cannot be encoded is not used, and False means "not shown"."""
    usable = list(dict.fromkeys(filter(can_encode, known)))
    if not can_encode(goal):
        return False
    return _entails(tuple(usable) if thorough else _relevant(usable, goal), goal, thorough)
