"""§5.1 and the end of §5.2: the roots, the weights, and the term that dominates."""

from typing import Any

import mpmath
import sympy as sp

from amsproof import simulate
from amsproof.claims.algebra import identities, identity, positive
from amsproof.claims.engine import Correction, Settings, claim
from amsproof.claims.measures import agreement, convergence, count_law, cross_check
from amsproof.claims.paper.notation import (
    CAUCHY_LIPSCHITZ,
    MEMORYLESS,
    ROOT_CONTINUITY,
    Steps,
    l,
    m,
    t,
)
from amsproof.laplace import log_laplace, solve_ode
from amsproof.symbolic import a, characteristic_roots, density, k, lam, n, nu, x, y
from amsproof.symbolic.order_statistics import factor_limit

ROOT = 1 - sp.exp(-lam) * sp.exp(2 * sp.pi * sp.I * (l - 1) / k)
FIRST_ONLY = sp.KroneckerDelta(l, 1)
POISSON = n * a * ((1 - 1 / n) ** (n * lam) - 1)
SIZES = (10**4, 10**5, 10**6)

# As τ runs over the reals, (τ + i)/(τ − i) runs over the unit circle less the point 1.
tau = sp.Symbol("tau", real=True)
OTHER_ROOT = sp.re(ROOT.subs(sp.exp(2 * sp.pi * sp.I * (l - 1) / k), (tau + sp.I) / (tau - sp.I)))


def points(settings: Settings) -> list[tuple[int, int]]:
    """The (k, λ) of the numeric cross-checks."""
    return [(2, 1), (3, -1), (settings.max_k, 2)]


def _errors(settings: Settings, part: str, power: int, limit: sp.Expr) -> Any:
    """The greatest distance of the roots or weights, over n^power, from their limits."""
    for K, at in points(settings):
        targets = [limit.subs({k: K, l: j + 1, lam: at}).evalf(30) for j in range(K)]
        errors = {}
        for size in SIZES:
            values = getattr(solve_ode(size, K, at, digits=settings.digits), part)
            pairs = zip(values, targets, strict=True)
            errors[size] = max(abs(v / size**power - mpmath.mpmathify(goal)) for v, goal in pairs)
        yield f"k = {K}, λ = {at}", errors


@claim(
    "eq-20",
    "Limits of the roots",
    statement="ν^l/n → 1 − e^(−λ)·e^(2πi(l−1)/k) for l = 1…k, so the roots are distinct for large "
    "n. (Where this is 0, the printed ~ is read as this limit.)",
    latex=[r"\frac{\nu^{\ell}}{n}\to 1-e^{-\lambda}e^{2\pi i(\ell-1)/k}"],
    scope="all k, λ",
    depends_on=["prop-5.3"],
    assumes=[ROOT_CONTINUITY],
    wrong={
        "e^λ for e^(−λ)": {"root": ROOT.subs(lam, -lam)},
        "turns twice": {"root": ROOT.subs(l, 2 * l - 1)},
    },
)
def root_limits(settings: Settings, root: sp.Expr = ROOT) -> Steps:
    yield identity(
        "with ν scaled by n, each of the k factors of the characteristic equation tends to 1 − ν",
        sp.limit((n - l - n * nu) / (n - l), n, sp.oo),
        1 - nu,
    )
    power = sp.powsimp(sp.expand_power_base((1 - root) ** k))
    yield identity(
        "the limits solve (1 − ν)^k = lim (1 − k/n)^(nλ)", sp.expand(power), factor_limit(k)
    )
    yield identity(
        "they are distinct: each is the last turned by 2π/k about 1",
        sp.powsimp((1 - root.subs(l, l + 1)) / (1 - root)),
        sp.exp(2 * sp.pi * sp.I / k),
    )
    yield cross_check(convergence("the computed roots agree", _errors(settings, "roots", 1, root)))


@claim(
    "eq-21",
    "Limits of the weights",
    statement="γ^l → 1 for l = 1, and γ^l → 0 for l = 2…k.",
    latex=[r"\gamma^1\to 1", r"\gamma^{\ell}\to 0\quad(\ell\geq 2)"],
    scope="all k, λ",
    depends_on=["lemma-5.4", "eq-20"],
    wrong={
        "equal weights": {"weight": 1 / k},
        "the second root": {"weight": sp.KroneckerDelta(l, 2)},
    },
)
def weight_limits(settings: Settings, weight: sp.Expr = FIRST_ONLY) -> Steps:
    # The limit of (35) is a Vandermonde system on distinct points, so it has only one solution.
    yield identities(
        "these weights solve row m of the limit of system (35), k and m symbols",
        [
            ("l = 1", (weight * ROOT**m).subs(l, 1), (1 - sp.exp(-lam)) ** m),
            ("l ≥ 2", (weight * ROOT**m).subs(l, l + 1), 0),
        ],
    )
    errors = _errors(settings, "weights", 0, weight)
    yield cross_check(convergence("the computed weights agree", errors))


@claim(
    "prop-5.6",
    "Γ as a sum of exponentials (19)",
    statement="For large n, Γ(x) = Σ_l γ^l exp(ν^l (x − a)), and the limit of ν^l/n has a larger "
    "real part for each l ≥ 2 than for l = 1.",
    latex=[r"\Gamma(x)=\sum_{\ell=1}^{k}\gamma^{\ell}e^{\nu^{\ell}(x-a)}"],
    scope="all k, λ",
    depends_on=["prop-5.3", "eq-20", "eq-21"],
    assumes=[CAUCHY_LIPSCHITZ],
    wrong={"a − x for x − a": {"exponent": a - x}, "smaller real part": {"side": -1}},
)
def sum_of_exponentials(settings: Settings, exponent: sp.Expr = x - a, side: int = 1) -> Steps:
    term = sp.exp(nu * exponent)
    yield identities(
        "each term solves the ODE if ν is a root, and gives its column of (35)",
        [("derivative", term.diff(x), nu * term), ("at x = a", term.subs(x, a), 1)],
    )
    yield positive(
        "every other point of the circle lies to the right of the first root",
        side * (OTHER_ROOT - ROOT.subs(l, 1)),
    )

    def case(K: int, at: int) -> tuple[str, Any, Any]:
        size, digits = 4 * K, settings.digits + 10
        solution, distance = solve_ode(size, K, at, digits=digits), int(exponent.subs({a: 2, x: 1}))
        pairs = zip(solution.weights, solution.roots, strict=True)
        total = sum(weight * mpmath.exp(root * distance) for weight, root in pairs)
        chain = log_laplace(size, K, at, a=2, x=1, digits=digits, method="chain")
        return f"n = {size}, k = {K}, λ = {at}, a = 2, x = 1", total.real, mpmath.exp(chain)

    cases = (case(*point) for point in points(settings))
    yield cross_check(agreement("the sum equals the chain's Γ", cases, settings.digits))


@claim(
    "dominant-term",
    "The first root dominates",
    statement="For x < a and l ≥ 2, exp(ν^l (x − a)) = o(exp((1 − e^(−λ))(x − a))), and "
    "log Γ/n ~ ν¹(x − a) → (1 − e^(−λ))(x − a).",
    latex=[r"\frac{\log\Gamma}{n}\sim\nu^1(x-a)\to(1-e^{-\lambda})(x-a)"],
    scope="all k, λ; x < a",
    depends_on=["prop-5.6"],
    correction=Correction(
        "exp(ν^l (x − a)) = o(exp(n(1 − e^(−λ))(x − a))), and log Γ/n and ν¹(x − a)/n both tend to "
        "(1 − e^(−λ))(x − a).",
        {"scale": n},
        "Each display lacks a factor n. The conclusion that the proof draws is right.",
        latex=[r"\frac{\nu^1(x-a)}{n}\to(1-e^{-\lambda})(x-a)"],
    ),
    wrong={"n² for n": {"scale": n**2}},
)
def dominant_term(settings: Settings, scale: sp.Expr = sp.S.One) -> Steps:
    first, exact = ROOT.subs(l, 1), characteristic_roots(1)[0]
    yield identities(
        "the second display, on the exact root for k = 1",
        [
            (
                "k = 1, λ = 1, a − x = 1",
                sp.limit(-exact.subs(lam, 1) / scale, n, sp.oo),
                -first.subs(lam, 1),
            )
        ],
    )
    yield identity(
        "the second display, by (20)", sp.limit(-n * first * t / scale, n, sp.oo), -first * t
    )
    yield positive(
        "the first display, by (20): the ratio falls exponentially in n, with t = a − x",
        sp.limit((n * OTHER_ROOT - scale * first) * t / n, n, sp.oo),
    )

    def remainder(size: int, K: int, at: int) -> Any:
        root = solve_ode(size, K, at, digits=settings.digits + 10).roots[0].real
        value = log_laplace(size, K, at, a=1, digits=settings.digits + 10)
        return value / size + root / int(scale.subs(n, size))

    cases = (
        (f"k = {K}, λ = {at}, a − x = 1", {size: remainder(size, K, at) for size in SIZES})
        for K, at in points(settings)
    )
    yield cross_check(convergence("log Γ/n approaches the first root's term", cases))


@claim(
    "k1-poisson",
    "The case k = 1",
    statement="For k = 1, J is Poisson with mean na, C = 1, and "
    "Λ_{n,1}(nλ) = na((1 − 1/n)^(nλ) − 1).",
    latex=[r"\Lambda_{n,1}(n\lambda)=na\left(\left(1-\frac{1}{n}\right)^{n\lambda}-1\right)"],
    scope="k = 1; all n, λ, a",
    depends_on=["def-5.1"],
    assumes=[MEMORYLESS],
    wrong={
        "mean (n − 1)a": {"mean": (n - 1) * a},
        "the limit at finite n": {"closed": n * a * (sp.exp(-lam) - 1)},
    },
)
def poisson_case(settings: Settings, mean: sp.Expr = n * a, closed: sp.Expr = POISSON) -> Steps:
    mass = sp.exp(-mean) * mean**m / sp.factorial(m)
    step = density(1).subs(x, 0)
    yield identity("P(J = 0) = P(Z¹ ≥ a)", sp.integrate(step, (y, a, sp.oo)), mass.subs(m, 0))
    rest = sp.Symbol("s", positive=True)  # the distance left after the first level
    joint = sp.powsimp(sp.expand(step.subs(y, a - rest) * mass.subs(m, m - 1).subs(a, rest)))
    yield identity(
        "P(J = m), from the first level and P(J = m − 1), for a symbol m",
        sp.integrate(joint, (rest, 0, a)),
        mass,
    )
    z = sp.Symbol("z", positive=True)
    generating = sp.log(sp.powsimp(sp.summation(mass * z**m, (m, 0, sp.oo))))
    yield identity("E[p̂^(nλ)], summed", generating.subs(z, (1 - 1 / n) ** (n * lam)), closed)
    sample = simulate.ams(10, 1, a=2, runs=100_000, rng=settings.seed)
    masses = (float(mass.subs({n: 10, a: 2, m: j})) for j in range(50))
    yield cross_check(count_law("the algorithm agrees", "n = 10, a = 2", sample.iterations, masses))
