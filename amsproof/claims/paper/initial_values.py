"""§7: the derivatives of Γ at the threshold, and their limits."""

import sympy as sp

from amsproof.claims.engine import derived
from amsproof.claims.paper.functional_equation import first_term, order_statistic
from amsproof.claims.paper.notation import F, Goal, b, lim, where
from amsproof.claims.paper.ode import Solution, differentiation, mass_derivatives
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import algebra, cases, induction, squeeze
from amsproof.logic.terms.kinds import Term, equal
from amsproof.logic.terms.named import Nth
from amsproof.symbolic.functions import Below, Gamma, Theta
from amsproof.symbolic.symbols import a, j, k, l, lam, m, n, x, y, z

_GAP = Nth(F(l, a, a), m) - Nth(F(l + 1, a, a), m)
_GAMMA, _THETA = Gamma(n, k, lam, a, a), Theta(n, k, lam, a, a)
_SOLUTION = Solution(n, k, lam, a, a)


@derived(
    "eq-33",
    "Derivatives of the terms of Θ",
    statement="At x = a, the m-th derivative of term ℓ of Θ grows like n^m times a signed binomial "
    "coefficient, and it is exactly 0 if ℓ is above m. The printed ~ is read as a limit, since "
    "both of its sides can be 0.",
    scope="all ℓ, m, a",
    uses=[order_statistic],
    goals=[equal(lim(_GAP / n**m), (-1) ** l * sp.binomial(m, l)), where(l > m, _GAP, 0)],
)
def gap_limits(d: Derivation, limit: Goal, zero: Goal) -> None:
    slopes = mass_derivatives(d)
    at_a = cases(sp.Eq(l, 0), l >= 1, by=algebra(d.definition(Below)))
    places = (sp.Eq(l, 0), (l >= 1) & (l <= m), sp.Eq(l, m + 1), l > m + 1)
    limits = d.show(
        "over n^m, that recursion tends to Pascal's rule",
        equal(lim(b(l, m, a) / n**m), (-1) ** l * sp.binomial(m, l)),
        induction(m, at_a, lambda last: cases(*places, by=algebra(last, slopes))),
    )
    zeros = d.show(
        "each derivative reaches one mass further",
        where(l > m, b(l, m, a), 0),
        induction(m, algebra(d.definition(Below)), lambda last: algebra(last, slopes)),
    )
    gaps = d.differentiated(d.known("def-5.1")[1].at({y: a}), x, m)
    mass = b(l, m, a) / n**m
    by_masses = squeeze(mass, mass, limits, once=[l < n], by=algebra(gaps))
    d.show("a term of Θ is such a mass", limit, by_masses)
    d.show("with the same zeros", zero, algebra(zeros.stated, gaps.at({x: a}).stated))


def _shared(d: Derivation, function: Term, equation: Fact, goal: Goal) -> None:
    at_a = equation.at({x: a})
    below = d.show(
        "at x = a the integral in (30) is empty, so each derivative follows from the lower ones",
        where((m < j) & (j <= k), Nth(function, m), Nth(_THETA, m)),
        induction(
            j,
            algebra(),
            lambda last: cases(
                (m < j, algebra(last)), (sp.Eq(m, j), algebra(last, at_a.at({l: j})))
            ),
        ),
    )
    d.show("up to j = k", goal, algebra(below.at({j: k})))


@derived(
    "lemma-5.4",
    "Initial values (18)",
    statement="At x = a, Γ and Θ share their derivatives of order below k, and these grow like "
    "powers of one number. The printed ~ is read as a limit, since that number is 0 at λ = 0. "
    "Any bounded solution of (15) has the same initial values.",
    scope="all n, k, λ, a",
    uses=[differentiation, gap_limits, first_term, order_statistic],
    goals=[
        where(m < k, Nth(_GAMMA, m), Nth(_THETA, m)),
        where(m < k, lim(Nth(_THETA, m) / n**m), (1 - sp.exp(-lam)) ** m),
        where(m < k, Nth(_SOLUTION, m), Nth(_THETA, m)),
    ],
)
def initial_conditions(d: Derivation, shared: Goal, limit: Goal, any_solution: Goal) -> None:
    _shared(d, _GAMMA, d.known("eq-30")[0], shared)
    _shared(d, _SOLUTION, d.known("eq-30")[3], any_solution)
    gaps = d.differentiated(d.known("def-5.1")[1].at({y: a}), x, m)
    masses = d.show(
        "by (33)",
        equal(lim(b(l, m, a) / n**m), (-1) ** l * sp.binomial(m, l)),
        squeeze(_GAP / n**m, _GAP / n**m, d.known("eq-33")[0], once=[l < n], by=algebra(gaps)),
    )
    (binomial,) = d.cite(
        "The binomial theorem",
        where(m < k, sp.Sum(sp.binomial(m, l) * z**l, (l, 0, k - 1)), (1 + z) ** m),
    )
    theta = d.differentiated(d.known("eq-14")[1], x, m)
    d.show(
        "in each term of Θ, (1 − l/n)^(λn) tends to exp(−lλ); add them, with z = −exp(−λ)",
        limit,
        algebra(masses, theta, binomial.at({z: -sp.exp(-lam)})),
    )
