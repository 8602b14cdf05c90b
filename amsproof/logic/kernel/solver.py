"""Inequalities between normal forms, decided by Z3 over the real numbers.

Atoms are unknown reals, about which Z3 is told a few true things. ∞ is an unknown above every
finite side, which is sound because it is only compared and negated, never added or multiplied.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import combinations, product

import sympy as sp

from amsproof.logic.kernel.atoms import ATOMS, name_of
from amsproof.logic.kernel.language import Inner, StuckError, is_extended, is_real
from amsproof.logic.kernel.oracle import Effort, is_impossible
from amsproof.logic.terms.binding import free
from amsproof.logic.terms.chance import Prob
from amsproof.logic.terms.kinds import RELATIONS, Formula, Node, Term, sign_of
from amsproof.logic.terms.named import Named

_INFINITY = Inner("infinity", positive=True)
_JOINS = {sp.And: "and", sp.Or: "or", sp.Not: "not", sp.Implies: "=>", sp.Equivalent: "="}


def _times(first: str, *others: str) -> str:
    return f"(times {first} {_times(*others)})" if others else first


@lru_cache(maxsize=1 << 16)
def _encode(form: Node) -> str:
    if form is sp.true or form is sp.false:
        return str(form).lower()
    if form.is_Rational:
        size = f"(/ {abs(form.p)}.0 {form.q}.0)"
        return f"(- {size})" if form < 0 else size
    if form in (sp.oo, -sp.oo):
        return _encode(sp.sign(form) * _INFINITY)
    if form.is_Symbol and is_real(form):
        return name_of(form)
    parts = [] if isinstance(form, sp.Piecewise) else [_encode(each) for each in form.args]
    if isinstance(form, RELATIONS):
        sign = {"==": "=", "!=": "distinct"}.get(form.rel_op, form.rel_op)
        return f"({sign} {' '.join(parts)})"
    if form.func in _JOINS:
        return f"({_JOINS[form.func]} {' '.join(parts)})"
    if isinstance(form, sp.Min | sp.Max):
        best, sign = parts[0], "<" if isinstance(form, sp.Min) else ">"
        for other in parts[1:]:
            best = f"(let ((best {best}) (next {other})) (ite ({sign} best next) best next))"
        return best
    if isinstance(form, sp.Piecewise) and form.args[-1].cond is sp.true:
        text = _encode(form.args[-1].expr)
        for value, condition in reversed(form.args[:-1]):
            text = f"(ite {_encode(condition)} {_encode(value)} {text})"
        return text
    is_negation = form.is_Mul and form.args[0] == -1 and len(parts) == 2
    if parts and (is_negation or not is_extended(form)):
        if form.is_Add:
            return f"(+ {' '.join(parts)})"
        if form.is_Mul:
            is_scaled = form.args[0].is_Rational
            return f"(* {parts[0]} {_times(*parts[1:])})" if is_scaled else _times(*parts)
        if form.is_Pow and form.exp.is_Integer and 0 < abs(form.exp) <= 40:
            power = _times(*parts[:1] * abs(int(form.exp)))
            return power if form.exp > 0 else f"(inverse {power})"
    raise StuckError(f"{form} is beyond real arithmetic")


@lru_cache(maxsize=1 << 16)
def can_encode(form: Node) -> bool:
    try:
        _encode(form)
    except StuckError:
        return False
    return True


def _unknowns(forms: Iterable[Node]) -> list[sp.Symbol]:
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
    known: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for symbol in unknowns:
        yield from map(_encode, sign_of(symbol))
        if record := ATOMS.get(symbol):
            name = name_of(symbol)
            is_named = isinstance(record.term, Named) and record.term.is_above_0
            is_positive = is_named or isinstance(record.term, sp.exp | sp.factorial)
            if is_positive and not is_extended(record.term):
                yield f"(> {name} 0.0)"
            if isinstance(record.term, Prob):
                yield f"(<= 0.0 {name} 1.0)"
            if record.term is sp.pi:
                yield f"(< 3.14 {name} 3.15)"
            if record.kind and can_encode(record.inner):
                known[record.kind].append((name, _encode(record.inner)))
    for name, _ in known["sign"]:
        yield f"(or (= {name} 1.0) (= {name} (- 1.0)))"
    for name, turns in known["cos"]:  # its inner form is the angle over 2π
        yield f"(and (<= (- 1.0) {name} 1.0) (=> (< 0.0 {turns} 1.0) (< {name} 1.0)))"
    for name, turns in known["sin"]:
        yield f"(<= (- 1.0) {name} 1.0)"
        for other in (each for each, its in known["cos"] if its == turns):
            yield f"(= (+ (times {name} {name}) (times {other} {other})) 1.0)"
    for name, inner in known["floor"]:
        yield f"(and (<= {name} {inner}) (< {inner} (+ {name} 1.0)))"
    # Each pair (u, v) has v = exp(u).
    curve = [(u, v) for v, u in known["exp"]] + known["log"]
    curve += [(f"(- {u})", f"(inverse {v})") for v, u in known["exp"] if tangents and known["log"]]
    for (u, v), (other_u, other_v) in [*product(curve, [("0.0", "1.0")]), *combinations(curve, 2)]:
        same = f"(= (< {u} {other_u}) (< {v} {other_v})) (= (= {u} {other_u}) (= {v} {other_v}))"
        yield f"(=> (and (> {v} 0.0) (> {other_v} 0.0)) (and {same}))"
    for u, v in curve if tangents else ():
        bent = f"(> {v} (+ 1.0 {u})) (> (times {v} {u}) (- {v} 1.0))"
        yield f"(=> (and (> {v} 0.0) (distinct {v} 1.0)) (and {bent}))"


def _sides(form: Node) -> Iterator[Node]:
    """The terms that a formula compares."""
    if isinstance(form, sp.Expr) and not isinstance(form, sp.Min | sp.Max):
        if is_extended(form) and form.is_Mul:
            yield from _sides(-form)
        else:
            yield form
    else:
        for each in form.args:
            yield from _sides(each)


def _is_whole(form: Term) -> bool:
    if form.is_Add or form.is_Mul:
        return all(map(_is_whole, form.args))
    return bool(form.is_Atom and form.is_integer)


@lru_cache(maxsize=1 << 16)
def _gaps(form: Node) -> tuple[str, ...]:
    """That no whole number lies between −1 and 0, or 0 and 1, for each comparison of them."""
    relations = sorted(form.atoms(*RELATIONS), key=name_of)
    whole = (
        f"(- {_encode(e.lhs)} {_encode(e.rhs)})" for e in relations if all(map(_is_whole, e.args))
    )
    return tuple(f"(or (<= {gap} (- 1.0)) (= {gap} 0.0) (>= {gap} 1.0))" for gap in whole)


def _script(forms: list[Node], tangents: bool) -> str:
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


@lru_cache(maxsize=1 << 16)
def _reach(form: Node) -> frozenset[sp.Symbol]:
    return frozenset(_unknowns([form]))


def _relevant(forms: list[Node], goal: Formula) -> tuple[Node, ...]:
    """The forms that are tied to the goal through shared unknowns. Axioms tie exps and logs."""
    reach, size = _reach(goal), -1
    if not reach or is_extended(goal) or any(ATOMS[s].kind for s in reach if s in ATOMS):
        return tuple(forms)
    while len(reach) > size:
        size = len(reach)
        reach = reach.union(*(_reach(each) for each in forms if _reach(each) & reach))
    return tuple(each for each in forms if _reach(each) & reach)


@lru_cache(maxsize=1 << 16)
def _entails(known: tuple[Node, ...], goal: Formula, effort: Effort) -> bool:
    forms = [*known, sp.Not(goal, evaluate=False)]
    tangents = (False, True) if effort >= Effort.TANGENTS else (False,)
    scripts = dict.fromkeys(_script(forms, each) for each in tangents)
    return any(is_impossible(script, effort) for script in scripts)


def entails(known: Iterable[Node], goal: Formula, effort: Effort = Effort.QUICK) -> bool:
    """Whether the goal follows. What cannot be encoded is not used, and False means "not shown"."""
    usable = list(dict.fromkeys(filter(can_encode, known)))
    if not can_encode(goal):
        return False
    is_quick = effort is Effort.QUICK
    return _entails(_relevant(usable, goal) if is_quick else tuple(usable), goal, effort)
