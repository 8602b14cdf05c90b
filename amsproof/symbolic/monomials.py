"""A term in the variables of one run, as a sum of monomials whose means are known."""

from __future__ import annotations

from itertools import product
from operator import add
from typing import NamedTuple, TypeAlias

import sympy as sp

from amsproof.logic.terms.chance import Indicator, Operator, Random
from amsproof.logic.terms.kinds import Term
from amsproof.logic.terms.printing import text
from amsproof.parameters import LimitError, ParameterError

MAX_DEGREE = 12
_MAX_POWER = 24  # of a sum, which is multiplied out


class Monomial(NamedTuple):
    """p̂^s·exp(μM)·(log p̂)^logs·M^counts·L^waiting, where L is M mod k."""

    s: Term = sp.S.Zero
    mu: Term = sp.S.Zero
    logs: int = 0
    counts: int = 0
    waiting: int = 0

    @property
    def degree(self) -> int:
        return self.logs + self.counts + self.waiting


Monomials: TypeAlias = dict[Monomial, Term]  # each with its factor
ONE, LOG_ESTIMATE, COUNT, WAITING = (
    Monomial(),
    Monomial(logs=1),
    Monomial(counts=1),
    Monomial(waiting=1),
)


class NoMonomialsError(ParameterError):
    def __init__(self, term: Term) -> None:
        super().__init__(
            f"the mean of {text(term)} is not known. It can hold any powers of p̂ and of exp(M), "
            "and whole powers of log p̂, M, J and C, from 0 up"
        )


def variables(term: Term) -> set[Random]:
    """Those that no inner mean has taken up."""
    if isinstance(term, Random):
        return {term}
    is_closed = isinstance(term, Operator) and not isinstance(term, Indicator)
    return set() if is_closed else set().union(*map(variables, term.args))


def _collected(pairs: list[tuple[Monomial, Term]]) -> Monomials:
    found: Monomials = {}
    for monomial, factor in pairs:
        found[monomial] = found.get(monomial, sp.S.Zero) + factor
    return {monomial: factor for monomial, factor in found.items() if factor != 0}


def _times(*factors: Monomials) -> Monomials:
    total = {ONE: sp.S.One}
    for factor in factors:
        pairs = product(total.items(), factor.items())
        total = _collected([(Monomial(*map(add, u, v)), c * d) for (u, c), (v, d) in pairs])
        if any(each.degree > MAX_DEGREE for each in total):
            raise LimitError(
                f"a mean of log p̂, M, J or C is past the limit of degree {MAX_DEGREE}."
            )
    return total


def _log(term: Term) -> Monomials:
    found = monomials(term)
    if len(found) != 1 or next(iter(found)).degree:
        raise NoMonomialsError(sp.log(term))
    ((only, factor),) = found.items()
    return _collected([(ONE, sp.log(factor)), (LOG_ESTIMATE, only.s), (COUNT, only.mu)])


def _exp(exponent: Monomials, whole: Term) -> Monomials:
    if not exponent.keys() <= {ONE, LOG_ESTIMATE, COUNT}:
        raise NoMonomialsError(whole)
    factor, s, mu = (exponent.get(each, sp.S.Zero) for each in (ONE, LOG_ESTIMATE, COUNT))
    return {Monomial(s, mu): sp.exp(factor)}


def monomials(term: Term) -> Monomials:
    """The variables must all be of one run."""
    if not variables(term):
        return _collected([(ONE, term)])
    if hasattr(term, "monomials"):
        return _collected(term.monomials())
    if term.is_Add:
        return _collected([pair for each in term.args for pair in monomials(each).items()])
    if term.is_Mul:
        return _times(*map(monomials, term.args))
    if isinstance(term, sp.log):
        return _log(term.args[0])
    if isinstance(term, sp.exp):
        return _exp(monomials(term.args[0]), term)
    if not term.is_Pow:
        raise NoMonomialsError(term)
    base = monomials(term.base)
    if len(base) == 1 and not next(iter(base)).degree and not variables(term.exp):
        ((only, factor),) = base.items()
        return {Monomial(only.s * term.exp, only.mu * term.exp): factor**term.exp}
    if term.exp.is_Integer and term.exp > 0:
        if term.exp > _MAX_POWER:
            raise LimitError(f"{text(term)} is past the limit of {_MAX_POWER} on such a power.")
        return _times(*[base] * int(term.exp))
    try:
        return _exp(_times(monomials(term.exp), _log(term.base)), term)
    except NoMonomialsError:
        raise NoMonomialsError(term) from None
