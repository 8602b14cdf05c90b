"""`identity` and `positive`: evidence for the steps of a user's own check.

Each tests the edges of the symbols' range first, and says "holds" only of what is then derived.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from amsproof.claims import tested
from amsproof.claims.evidence import Evidence, Grade, Settings, Verdict
from amsproof.logic.kernel.atoms import StuckError
from amsproof.logic.kernel.context import Context, context
from amsproof.logic.search import trials
from amsproof.logic.search.points import Domain, singular
from amsproof.logic.terms.binding import RANGED, free
from amsproof.logic.terms.kinds import Relation
from amsproof.logic.terms.statements import Statement
from amsproof.logic.values.evaluation import Evaluator
from amsproof.parameters import ParameterTypeError, show

_POINTS = 60
_COUNTING = (sp.binomial, sp.factorial, sp.ff, sp.rf, sp.gamma)
_DIVIDE_BY = {
    **dict.fromkeys([sp.tan, sp.sec], sp.cos),
    **dict.fromkeys([sp.cot, sp.csc], sp.sin),
    **dict.fromkeys([sp.tanh, sp.sech], sp.cosh),
    **dict.fromkeys([sp.coth, sp.csch], sp.sinh),
}
# Functions that have a value at every argument, at every real one, and at every positive one.
_EVERYWHERE = (
    sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.asin, sp.acos, sp.asinh, sp.acosh, sp.erf, sp.erfc,
    sp.erfi, sp.Abs, sp.re, sp.im, sp.conjugate, sp.sign, sp.floor, sp.ceiling, sp.frac, sp.sinc,
    sp.KroneckerDelta, AppliedUndef,
)  # fmt: skip
_ON_REALS = (sp.atan, sp.acot, sp.Heaviside, sp.fibonacci)
_ON_POSITIVES = (
    sp.polygamma, sp.loggamma, sp.harmonic, sp.beta, sp.uppergamma, sp.lowergamma, sp.Ei, sp.Mod,
    sp.LambertW, sp.besselj, sp.besseli, sp.besselk,
)  # fmt: skip


def _counterexample(relation: Relation, at: Mapping[sp.Symbol, Any] | None) -> trials.Trial | None:
    """A point at which the relation is false, or only one of its sides has a value."""
    if not all(each.is_commutative for each in free(relation)):
        return None
    settings = Settings()
    ev = Evaluator(settings.digits)
    domain = Domain(Statement((), relation), tested.plan(settings), ev)
    seeded = list(domain.points(_POINTS))
    wanted = [{**trials.Trial(each, Verdict.HOLDS).exact_point, **at} for each in seeded[:1] if at]
    rational = [each for each in wanted if all(sp.S(v).is_Rational for v in each.values())]
    for point in (*trials.hinted(domain, rational), *sorted(seeded, key=domain.simplicity)):
        found = trials.trial(relation, point, ev)
        if found.verdict is Verdict.FAILS and not all(isinstance(s, str) for s in found.sides):
            return found
    return None


def _is_nonzero(term: sp.Expr, known: Context) -> bool:
    return bool(term.is_zero is False or known.is_nonzero(term))


def _poles(term: sp.Expr, known: Context) -> set[sp.Expr]:
    """What may leave a term undefined: divisors that can be 0, and Γ or ! at the integers ≤ 0."""
    hidden = (_DIVIDE_BY[each.func](*each.args) for each in term.atoms(*_DIVIDE_BY))
    found = {sp.expand(e**2) for e in (*singular(term), *hidden) if not _is_nonzero(e, known)}
    tops = (
        each.args[0] + int(isinstance(each, sp.factorial))
        for each in term.atoms(sp.gamma, sp.factorial)
    )
    found |= {sp.gamma(each) for each in tops if known.sign(each) != 1}
    return found | {each for each in term.atoms(sp.Function) if not _has_value(each, known)}


def _has_value(call: sp.Expr, known: Context) -> bool:
    """Whether a function has a value wherever its arguments do, the poles named above aside."""
    if isinstance(call, (sp.log, *_COUNTING, *_DIVIDE_BY, *_EVERYWHERE)):
        return True
    if isinstance(call, sp.Piecewise):
        return known.holds(sp.Or(*(pair.cond for pair in call.args)))
    if isinstance(call, _ON_POSITIVES):
        has_order = isinstance(call, sp.polygamma | sp.besselj | sp.besseli | sp.besselk)
        return all(known.sign(each) == 1 for each in call.args[has_order:])
    is_real = all(each.is_real for each in call.args)
    return is_real if isinstance(call, _ON_REALS) else known.is_defined(call)


def _in_range(term: sp.Expr, known: Context) -> bool:
    """Whether writing it with the Γ function is right at every point, and not only at most."""
    top, *rest = term.args
    if isinstance(term, sp.gamma | sp.factorial) or rest[0].is_Integer:
        return True
    # 1/Γ is continuous everywhere, so only the Γ above the line must keep clear of its poles.
    return known.sign(top + rest[0] if isinstance(term, sp.rf) else top + 1) == 1


def _is_identity(left: sp.Expr, right: sp.Expr) -> bool:
    if left.has(sp.nan, sp.zoo) or right.has(sp.nan, sp.zoo):
        return False
    left, right = (side.replace(sp.Integral, sp.integrate) for side in (left, right))
    difference, known = left - right, context(())
    if left == right or not difference.is_commutative:
        return bool(left == right or sp.expand(difference, power_base=False) == 0)
    if difference.has(sp.oo, -sp.oo, sp.nan) or _poles(left, known) != _poles(right, known):
        return False
    # SymPy's own rules for counting functions hold for most arguments, not for all.
    hidden = {e: sp.Dummy() for e in difference.atoms(*_COUNTING) if not _in_range(e, known)}
    plain = difference.xreplace(hidden)
    with suppress(StuckError):
        if known.is_defined(difference) and known.decides(sp.Eq(left, right, evaluate=False), []):
            return True
    if plain.has(*_COUNTING):
        plain = plain.replace(
            sp.ff, lambda top, count: sp.gamma(top + 1) / sp.gamma(top - count + 1)
        )
        plain = sp.expand_func(plain.rewrite(sp.gamma))
    return bool(_cancels(plain) or sp.simplify(plain) == 0)


def _cancels(difference: sp.Expr) -> bool:
    """Naming each symbolic power can hide a zero, but never invent one."""
    names: dict[sp.Expr, sp.Dummy] = {}

    def split(power: sp.Pow) -> sp.Expr:
        whole, rest = sp.expand(power.exp).as_coeff_Add()
        if not whole.is_Integer:
            return power
        return power.base**whole * names.setdefault(power.base**rest, sp.Dummy())

    named = difference.replace(lambda e: e.is_Pow and not e.exp.is_Number, split)
    return bool(sp.expand(sp.together(named).as_numer_denom()[0]) == 0)


def _is_positive(term: sp.Expr, _: sp.Expr) -> bool:
    known = context(())
    if not term.is_commutative or _poles(term, known):
        return False
    if term.has(*RANGED) and not known.is_defined(term):
        return False  # SymPy takes the sign of a sum from its terms, even over an empty range
    return bool(sp.factor(term).is_extended_positive)


def _merged(term: sp.Expr) -> sp.Expr:
    """e·b^e/b as e·b^(e − 1). SymPy writes a derivative the first way, and means the second."""

    def is_split(part: sp.Expr) -> bool:
        if not (part.is_Mul and part.is_commutative):
            return False
        powers, others = sp.sift(part.args, lambda each: bool(each.is_Pow), binary=True)
        divisors = {each.base for each in powers if each.exp.is_Integer}
        return any(e.base in divisors and free(e.exp) & free(sp.Tuple(*others)) for e in powers)

    return term.replace(is_split, lambda part: sp.powsimp(part, combine="exp"))


def _expression(side: Any) -> sp.Expr:
    with suppress(sp.SympifyError, TypeError):
        if isinstance(found := sp.sympify(side, strict=True), sp.Expr):  # text is never run
            return found
    raise ParameterTypeError(f"{show(side)} is no SymPy expression or number.")


def _evidence(
    what: str,
    kind: Any,
    sides: tuple[Any, Any],
    derives: Callable[[sp.Expr, sp.Expr], bool],
    at: Mapping[sp.Symbol, Any] | None = None,
) -> Evidence:
    given = [_expression(side) for side in sides]
    if not isinstance(at, Mapping | None):
        raise ParameterTypeError(f"at={show(at)} must map symbols to numbers.")
    floats = {each: sp.Rational(each) for side in given for each in side.atoms(sp.Float)}
    left, right = (_merged(side.xreplace(floats)) for side in given)
    relation = kind(left, right, evaluate=False)
    verdict, example, is_rough = Verdict.UNDECIDED, None, bool(floats)
    if not relation.has(sp.nan) and (failed := _counterexample(relation, at)):
        verdict, example = Verdict.FAILS, tested.refutation(relation, failed, what).counterexample
        is_rough |= not failed.is_proved
    elif derives(left, right):
        verdict = Verdict.HOLDS
    notes = ["a float stands for its exact binary value" * bool(floats), example]
    grade = Grade.NUMERIC if is_rough else Grade.SYMBOLIC
    found = Evidence(what, verdict, grade, tuple(filter(None, notes)), example)
    return found.under(kind(*given, evaluate=False))


def identity(
    what: str, left: Any, right: Any, *, at: Mapping[sp.Symbol, Any] | None = None
) -> Evidence:
    """Check that two expressions are equal, for all values that the symbols' assumptions allow.

    Where one side is undefined, the other must be too.

    Parameters
    ----------
    what : str
        A name for this step.
    left, right : sympy.Expr or number
        The two sides.
    at : mapping of symbol to number, optional
        A point to try first.

    Returns
    -------
    Evidence
        It fails at a counterexample, holds only if it is derived, and is otherwise undecided.

    Examples
    --------
    >>> from amsproof import claims
    >>> from amsproof.symbolic import n
    >>> print(claims.identity("factor", n**2 - 1, (n - 1) * (n + 1)).verdict)
    holds
    """
    return _evidence(what, sp.Eq, (left, right), _is_identity, at)


def positive(what: str, expression: sp.Expr) -> Evidence:
    """Check that an expression is positive, for all values that the symbols' assumptions allow.

    It must then be defined at all of them too.

    Parameters
    ----------
    what : str
        A name for this step.
    expression : sympy.Expr or number
        What should be above 0.

    Returns
    -------
    Evidence
        It fails at a counterexample, holds only if it is derived, and is otherwise undecided.

    Examples
    --------
    >>> from amsproof import claims
    >>> from amsproof.symbolic import n
    >>> print(claims.positive("above", n + 1).verdict, claims.positive("edge", n - 1).verdict)
    holds fails
    """
    return _evidence(what, sp.Gt, (expression, 0), _is_positive)
