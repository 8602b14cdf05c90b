"""Small inequalities that several derivations need at particular points."""

import sympy as sp

from amsproof.claims.paper.notation import where
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import algebra
from amsproof.logic.terms.chance import Indicator
from amsproof.logic.terms.kinds import Term
from amsproof.symbolic.symbols import u, v


def exp_tangent(d: Derivation, *places: Term) -> list[Fact]:
    fact = d.show("exp lies above its tangent", sp.exp(u) >= 1 + u, algebra())
    return [fact.at({u: each}) for each in places]


def log_tangent(d: Derivation, *places: Term) -> list[Fact]:
    fact = d.show("log lies below its tangent", where(u > 0, sp.log(u) <= u - 1), algebra())
    return [fact.at({u: each}) for each in places]


def log_keeps_order(d: Derivation, *pairs: tuple[Term, Term]) -> list[Fact]:
    same = where((u > 0) & (v > 0), Indicator(u <= v), Indicator(sp.log(u) <= sp.log(v)))
    fact = d.show("log keeps the order", same, algebra())
    return [fact.at({u: low, v: high}).stated for low, high in pairs]
