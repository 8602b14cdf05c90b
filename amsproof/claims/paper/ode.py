"""§7: from the functional equation to the ODE (16).

With D = d/dx and q = n − k + l + 1, each step of the paper's induction applies D − q.
"""

from collections.abc import Callable

import sympy as sp

from amsproof.claims.engine import corrected, derived
from amsproof.claims.paper.functional_equation import (
    against,
    first_term,
    functional_equation,
)
from amsproof.claims.paper.notation import GAMMA, THETA, Goal, b, f, mu, r, weight, where
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.tactics import algebra, cases, induction
from amsproof.logic.terms.kinds import Formula, Term, equal
from amsproof.logic.terms.named import Named, Nth
from amsproof.symbolic.functions import Below, Characteristic, Density, Gamma, Mu, R
from amsproof.symbolic.named import Paper
from amsproof.symbolic.symbols import j, k, l, lam, m, n, nu, x

Q = n - k + l + 1


@derived(
    "eq-34",
    "The x-derivative of the density",
    statement="The derivative of an order statistic's density in the starting level x involves "
    "only that density and the one before it.",
    scope="all n, ℓ, x, y",
    goals=[
        equal(Nth(f(1), 1), n * f(1)),
        where(l >= 2, Nth(f(l), 1), (n - l + 1) * (f(l) - f(l - 1))),
    ],
)
def density_derivative(d: Derivation, first: Goal, later: Goal) -> None:
    (density,) = d.definition(Density)
    for goal, each in ((first, density.at({l: 1})), (later, density.given(l >= 2))):
        d.show("differentiate the definition", goal, algebra(density, d.differentiated(each, x)))


def _rules(entry: Callable[..., Term], guard: Formula) -> list[Goal]:
    """The lines of (32) for r. The preprint guards the first with l > 0."""
    return [
        where(guard, entry(n, k, 0, l + 1), -Q * entry(n, k, 0, l)),
        where(
            (m >= 1) & (m <= l),
            entry(n, k, m, l + 1),
            entry(n, k, m - 1, l) - Q * entry(n, k, m, l),
        ),
        equal(entry(n, k, l, l), -1),
    ]


class ByPrintedLines(Paper):
    parameters, domain = R.parameters, R.domain
    notation = ("r°_{<m>,<l>}", r"r^{\circ}_{<m>,<l>}")
    meaning = "the value that the lines of (32) give to r, as they are printed"
    values = "partial"  # some have none, so the kernel refuses it

    @classmethod
    def rules(cls) -> list[Formula]:
        return _rules(cls, l > 0)


class ByCorrectedLines(ByPrintedLines):
    notation = ("r•_{<m>,<l>}", r"r^{\bullet}_{<m>,<l>}")
    meaning = "the value that those lines give once the first runs from l = 0"
    values = "real"

    @classmethod
    def rules(cls) -> list[Formula]:
        return _rules(cls, l < k)


_MU = [equal(mu(0), 1), equal(mu(l + 1), -Q * mu(l))]


@derived(
    "eq-32",
    "Recursion for μ and r",
    statement="The coefficients μ and r obey the lines of (32), and those lines determine them.",
    scope="all n, k",
    goals=[*_MU, *_rules(R, l > 0), equal(ByPrintedLines(n, k, m, l), r(m, l))],
    correction=corrected(
        "The same, once the line for m = 0 runs from l = 0.",
        [*_MU, *_rules(R, l < k), equal(ByCorrectedLines(n, k, m, l), r(m, l))],
        "Every printed line is true, and (17), which is what the proof uses, is right.",
        kind="omission",
        cause="A case is left out of a recursion",
    ),
    hints=[{n: 5, k: 2, m: 0, l: 1}],
)
def recursion(d: Derivation, *goals: Goal) -> None:
    *lines, determined = goals
    library = d.definition(Mu, R)
    for line in lines:
        d.show("the library's recursion obeys this line", line, algebra(library))
    rules = [*library, *d.definition(ByCorrectedLines)]
    d.show(
        "the lines reach every coefficient",
        determined,
        induction(
            l,
            cases(sp.Eq(m, 0), by=algebra(rules)),
            lambda last: cases(
                sp.Eq(m, 0), (m >= 1) & (m <= l), sp.Eq(m, l + 1), by=algebra(last, rules)
            ),
        ),
    )


def operator(term: Callable[[Term], Term], steps: Term) -> Term:
    """u_l − Σ_{m<l} r_{m,l} u_m for a sequence u, at l = steps."""
    return term(steps) - sp.Sum(r(m, steps) * term(m), (m, 0, steps - 1))


def operator_step(d: Derivation, term: Callable[[Term], Term], *facts: Fact) -> Fact:
    """One step of (32) shifts the sequence by one place, and takes away q times it."""
    lines = d.known("eq-32")[2:5]

    def partial(steps: Term, last: Term, shift: int = 0) -> Term:
        return sp.Sum(r(m, steps) * term(m + shift), (m, 0, last))

    sums = d.show(
        "put (32) into the first j + 1 terms of the sum",
        where((j <= l) & (l < k), partial(l + 1, j), partial(l, j - 1, 1) - Q * partial(l, j)),
        induction(j, algebra(lines), lambda last: algebra(lines, last)),
    )
    shifted = operator(lambda place: term(place + 1), l)
    return d.show(
        "so a step from l raises each order by one, and takes away n − k + l + 1 times the whole",
        where(l < k, operator(term, l + 1), shifted - Q * operator(term, l)),
        algebra(lines, sums.at({j: l}), facts),
    )


class Solution(Paper):
    """Any solution. A test takes Γ for it, but a derivation knows only (15)."""

    parameters, domain, along, is_smooth = Gamma.parameters, Gamma.domain, x, True
    notation = ("U<^>(<x>)", "U<^>(<x>)")
    meaning = "any bounded solution of the integral equation (15)"
    compute, derivative = Gamma.compute, Gamma.derivative

    @classmethod
    def rules(cls) -> list[Formula]:
        return [equal(cls.example(), weight(k) * against(f(k), cls) + THETA)]


def _difference(function: type[Named]) -> Callable[[Term], Term]:
    return lambda order: Nth(function.example(), order) - Nth(THETA, order)


def _differentiated(function: type[Named]) -> list[Goal]:
    """(30) and (31)."""
    gap, integral = _difference(function), against(f(k - l), function)
    return [
        where(l < k, operator(gap, l), mu(l) * weight(k) * integral),
        equal(operator(gap, k), mu(k) * weight(k) * function.example()),
    ]


@derived(
    "eq-30",
    "Differentiating (15): (30), (31)",
    statement="Each derivative of (15) lowers the order statistic under the integral by one. After "
    "k of them the integral is gone, for Γ and for any other bounded solution.",
    scope="all n, k, λ, a, x",
    uses=[functional_equation, density_derivative, recursion],
    goals=[*_differentiated(Gamma), *_differentiated(Solution)[::-1]],
)
def differentiation(d: Derivation, *goals: Goal) -> None:
    edges = [
        d.show(
            "the lowest replica may start at x", equal(f(1, x), n), algebra(d.definition(Density))
        ),
        d.show(
            "no other may start at x", where(l >= 2, f(l, x), 0), algebra(d.definition(Density))
        ),
    ]
    rules = [*d.known("eq-32")[:2], *d.known("eq-34"), *edges]

    def from_equation(function: type[Named], equation: Fact, earlier: Goal, last: Goal) -> None:
        step = operator_step(d, _difference(function))
        shown = d.show(
            "differentiate under the integral, by (34)",
            earlier,
            induction(
                l,
                algebra(rules, equation.stated),
                lambda known: algebra(rules, step, known.stated, d.differentiated(known, x).stated),
            ),
        )
        before = shown.at({l: k - 1}).stated
        d.show(
            "the last derivative leaves only the term from the end of the integral",
            last,
            algebra(rules, step.at({l: k - 1}), before, d.differentiated(before, x)),
        )

    from_equation(Gamma, d.known("prop-5.2")[0], goals[0], goals[1])
    from_equation(Solution, d.definition(Solution)[0], goals[3], goals[2])


_FALLING = sp.Product(n - j, (j, 0, k - 1))
_FACTORED = sp.Product(nu - n + j, (j, 0, k - 1))


@derived(
    "eq-17",
    "Closed forms of μ and r",
    statement="The coefficient μ is a falling product, and the r are the coefficients of a "
    "polynomial with the k roots n, n − 1, …. This gives the characteristic polynomial of the ODE.",
    scope="all n, k, λ; every complex ν",
    uses=[recursion],
    goals=[
        equal(mu(k), (-1) ** k * _FALLING),
        equal(operator(lambda power: nu**power, k), _FACTORED),
        equal(Characteristic(n, k, lam, nu), _FACTORED - (-1) ** k * weight(k) * _FALLING),
    ],
)
def closed_forms(d: Derivation, falling: Goal, factored: Goal, polynomial: Goal) -> None:
    lines = d.known("eq-32")[:2]
    products = d.show(
        "after l steps, μ has the last l factors",
        equal(mu(l), (-1) ** l * sp.Product(n - j, (j, k - l, k - 1))),
        induction(l, algebra(lines), lambda last: algebra(lines, last.stated)),
    )
    first = d.show("take l = k", falling, algebra(products))
    step = operator_step(d, lambda power: nu**power)
    partial = d.show(
        "so after l steps, the polynomial has the last l factors",
        where(
            l <= k, operator(lambda power: nu**power, l), sp.Product(nu - n + j, (j, k - l, k - 1))
        ),
        induction(l, algebra(), lambda last: algebra(step, last)),
    )
    second = d.show("take l = k", factored, algebra(partial.at({l: k})))
    d.show("put both in χ", polynomial, algebra(d.definition(Characteristic), first, second))


def mass_derivatives(d: Derivation) -> list[Fact]:
    """The derivative of order m + 1 of a binomial mass, from those of order m."""
    (mass,) = d.definition(Below)
    steps = (
        (equal(b(0, 1), n * b(0)), mass.at({l: 0})),
        (where(l >= 1, b(l, 1), (n - l) * b(l) - (n - l + 1) * b(l - 1)), mass.given(l >= 1)),
    )
    what = "differentiate a binomial mass in x"
    shown = [d.show(what, goal, algebra(mass, d.differentiated(each, x))) for goal, each in steps]
    return [d.differentiated(each, x, m) for each in shown]


@derived(
    "theta-homogeneous",
    "Θ solves the homogeneous ODE",
    statement="The differential operator of order k with the coefficients r sends Θ to 0.",
    scope="all n, k, λ, a, x",
    uses=[first_term, recursion],
    goals=[equal(Nth(THETA, k), sp.Sum(r(m, k) * Nth(THETA, m), (m, 0, k - 1)))],
)
def homogeneous(d: Derivation, equation: Goal) -> None:
    slopes, lines = mass_derivatives(d), d.known("eq-32")[:2]

    def applied(count: Term, steps: Term = k) -> Term:
        return operator(lambda order: b(count, order), steps)

    step = operator_step(d, lambda order: b(k - 1, order))
    first = [each.at({m: 0}) for each in slopes]
    lowered = d.show(
        "each such step lowers the last mass by one place",
        where(l < k, (n - k + 1) * applied(k - 1, l), -mu(l + 1) * b(k - 1 - l)),
        induction(
            l,
            algebra(lines),
            lambda last: algebra(
                lines, step, last, d.differentiated(last, x), first[1].at({l: k - 1 - l}).stated
            ),
        ),
    )
    end = lowered.at({l: k - 1})
    top = d.show(
        "so all k steps send it to 0",
        equal(applied(k - 1), 0),
        algebra(step.at({l: k - 1}), end, d.differentiated(end, x), first[0].stated),
    )
    down = d.show(
        "the derivative of each mass brings in the one before, which is sent to 0 too",
        where(j < k, applied(k - 1 - j), 0),
        induction(
            j, algebra(top), lambda last: algebra(slopes[1], last, d.differentiated(last, x))
        ),
    )

    def partial(order: Term) -> Term:
        return sp.Sum(weight(l) * b(l, order), (l, 0, j - 1))

    sums = d.show(
        "and so is a sum of the first j masses",
        where(j <= k, operator(partial, k), 0),
        induction(j, algebra(), lambda last: algebra(last, down.at({j: k - 1 - j}))),
    )
    theta = d.differentiated(d.known("eq-14")[1], x, m)
    d.show("at j = k that sum is Θ", equation, algebra(theta, sums.at({j: k})))


@derived(
    "prop-5.3",
    "The ODE (16)",
    statement="Γ solves a linear differential equation of order k with constant coefficients, and "
    "so does every bounded solution of (15).",
    scope="all n, k, λ, a, x",
    uses=[differentiation, homogeneous],
    goals=[
        equal(
            Nth(each, k), weight(k) * mu(k) * each + sp.Sum(r(m, k) * Nth(each, m), (m, 0, k - 1))
        )
        for each in (GAMMA, Solution.example())
    ],
)
def ode(d: Derivation, *goals: Goal) -> None:
    (theta,) = d.known("theta-homogeneous")
    for goal, last in zip(goals, d.known("eq-30")[1:3], strict=True):
        d.show("add (31) to the equation for Θ", goal, algebra(last, theta.stated))
