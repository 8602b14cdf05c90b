"""`identity` and `positive`: `check`, as evidence for the steps of a user's own claim."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import sympy as sp

from amsproof.claims.conjecture import examined, hunt
from amsproof.claims.evidence import Evidence, Grade, Settings, Verdict
from amsproof.logic.terms.binding import BINDERS, free
from amsproof.logic.terms.kinds import Relation, Term, relate
from amsproof.logic.terms.statements import Statement
from amsproof.parameters import ParameterTypeError, show

_BELOW = {sp.tan: sp.cos, sp.sec: sp.cos, sp.cot: sp.sin, sp.csc: sp.sin}
_BELOW |= {sp.tanh: sp.cosh, sp.sech: sp.cosh, sp.coth: sp.sinh, sp.csch: sp.sinh}


def _merged(term: Term) -> Term:
    """e·b^e/b as e·b^(e − 1). SymPy writes a derivative the first way, and means the second."""

    def is_split(part: Term) -> bool:
        if not (part.is_Mul and part.is_commutative):
            return False
        powers, others = sp.sift(part.args, lambda each: bool(each.is_Pow), binary=True)
        divisors = {each.base for each in powers if each.exp.is_Integer}
        return any(e.base in divisors and free(e.exp) & free(sp.Tuple(*others)) for e in powers)

    return term.replace(is_split, lambda part: sp.powsimp(part, combine="exp"))


def _expression(side: Any) -> Term:
    with suppress(sp.SympifyError, TypeError):
        if isinstance(found := sp.sympify(side, strict=True), sp.Expr):  # text is never run
            return found
    raise ParameterTypeError(f"{show(side)} is no SymPy expression or number.")


def _divisors(term: Term) -> set[Term]:
    """Factors that leave a term undefined wherever one of them is 0."""
    if isinstance(term, (sp.Piecewise, *BINDERS)):  # what is inside may not be reached
        return set()
    own = [_BELOW[term.func](*term.args)] if term.func in _BELOW else []
    own += sp.Mul.make_args(sp.factor(term.base)) if term.is_Pow and term.exp.is_negative else ()
    bases = (e.base if e.is_Pow and e.exp.is_positive else e for e in own if free(e))
    signed = {-e if e.could_extract_minus_sign() else e for e in bases}
    return signed.union(*map(_divisors, term.args))


def _testable(relation: Relation) -> Relation:
    """An instance that can be tested, if it has operators or imaginary numbers."""
    names = {s: sp.Symbol(s.name, real=True) for s in free(relation) if not s.is_commutative}
    names |= {s: sp.I * sp.Symbol(s.name, nonzero=True) for s in free(relation) if s.is_imaginary}
    return relate(relation.lhs.xreplace(names), relation.rel_op, relation.rhs.xreplace(names))


def _has_points(relation: Relation) -> bool:
    """Whether it passes at some points once SymPy has done what the evaluator cannot."""
    sides = sp.Tuple(*relation.args).replace(sp.Integral, sp.integrate)
    left = sp.ordered(sides.atoms(sp.hyper, sp.meijerg, sp.Integral))
    sides = sides.xreplace({e: sp.Symbol(f"term {i}", real=True) for i, e in enumerate(left)})
    search = hunt(
        Statement.of(relate(sides[0], relation.rel_op, sides[1])), Settings(), is_partial=True
    )
    return not search.at_edges() and any(e.verdict is Verdict.HOLDS for e in search.trials.values())


def _poles(term: Term) -> set[Term]:
    """Its divisors that may be 0, and the values of the Γ function that may be at a pole."""
    tops = (e.args[0] + isinstance(e, sp.factorial) * 1 for e in term.atoms(sp.gamma, sp.factorial))
    zeros = {each for each in _divisors(term) if each.is_zero is not False}
    return zeros | {sp.gamma(each) for each in tops if not each.is_positive}


def _sympy_agrees(relation: Relation) -> bool:
    if _poles(relation.lhs) != _poles(relation.rhs):  # SymPy would cancel them
        return False
    left, right = (side.replace(sp.Integral, sp.integrate) for side in relation.args)
    if isinstance(relation, sp.Gt):
        return bool(sp.factor(left).is_extended_positive)
    gap = (left - right).replace(sp.ff, lambda x, k: sp.gamma(x + 1) / sp.gamma(x - k + 1))
    if not gap.is_commutative:
        return bool(sp.expand(gap, power_base=False) == 0)
    return bool(left == right or sp.simplify(sp.expand_func(gap)) == 0)


def _evidence(
    what: str, left: Any, sign: str, right: Any, at: Mapping[sp.Symbol, Any] | None = None
) -> Evidence:
    given = relate(_expression(left), sign, _expression(right))
    if not isinstance(at, Mapping | None):
        raise ParameterTypeError(f"at={show(at)} must map symbols to numbers.")
    if given.has(sp.nan, sp.zoo):
        return Evidence(what, Verdict.UNDECIDED, Grade.NUMERIC).under(given)
    relation = relate(_merged(given.lhs), sign, _merged(given.rhs))
    goal = _testable(relation)
    is_instance = goal != relation
    if shared := [
        relate(e, "!=", 0) for e in sp.ordered(_divisors(goal.lhs) & _divisors(goal.rhs))
    ]:
        goal = sp.Implies(sp.And(*shared), goal, evaluate=False)
    found = examined(goal, hunt(Statement.of(goal), Settings(), is_partial=True), Settings(), at=at)
    verdict, grade = found.verdict, found.grade or Grade.NUMERIC
    if verdict is Verdict.FAILS and not is_instance:
        example = found.evidence[0].counterexample
        grade = Grade.SYMBOLIC if grade is Grade.CERTIFIED else grade
        return Evidence(what, verdict, grade, (example or "",), example).under(given)
    if verdict is not Verdict.HOLDS or grade is not Grade.SYMBOLIC or is_instance:
        # Points alone are too little for a step of a proof, and SymPy alone is not trusted.
        is_true = verdict is not Verdict.FAILS and _sympy_agrees(relation)
        is_true = is_true and (bool(found.points) or _has_points(_testable(relation)))
        verdict, grade = Verdict.HOLDS if is_true else Verdict.UNDECIDED, Grade.NUMERIC
    return Evidence(what, verdict, grade, (found.scope,) * (not is_instance)).under(given)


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
        It fails at a counterexample. It holds as "symbolic" if it is derived, and as "numeric" if
        it passes its tests and SymPy agrees. Otherwise it is undecided.

    Examples
    --------
    >>> from amsproof import claims
    >>> from amsproof.symbolic import n
    >>> print(claims.identity("factor", n**2 - 1, (n - 1) * (n + 1)).verdict)
    holds
    """
    return _evidence(what, left, "==", right, at)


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
        It fails at a counterexample. It holds as "symbolic" if it is derived, and as "numeric" if
        it passes its tests and SymPy agrees. Otherwise it is undecided.

    Examples
    --------
    >>> from amsproof import claims
    >>> from amsproof.symbolic import n
    >>> print(claims.positive("above", n + 1).verdict, claims.positive("edge", n - 1).verdict)
    holds fails
    """
    return _evidence(what, expression, ">", 0)
