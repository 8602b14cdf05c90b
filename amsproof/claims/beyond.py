"""Results that the paper does not give. They are derived here, and graded like the paper's."""

import math
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from flint import arb

from amsproof import rates, simulate, symbolic
from amsproof.claims.algebra import identities, identity, positive
from amsproof.claims.engine import Settings, claim
from amsproof.claims.measures import bounded_mean, certain, convergence
from amsproof.claims.paper.notation import Steps, t
from amsproof.laplace import certify, log_laplace, solve_ode
from amsproof.law import EstimatorLaw
from amsproof.symbolic import a, k, lam, n

alpha, r, r0, turns = sp.symbols("alpha r r_0 n_0", positive=True)
CONSTANT = a * ((k - 1) * (1 - sp.exp(-lam)) - lam * k * sp.exp(-lam)) / 2
SECOND = (a**2 + (k - 1) * a) / 2
CEROU = turns * alpha / (1 - alpha) + (1 - r0) / r0
INTEGRAND = sp.log(1 + t / r)


def _remainders(name: str, series: sp.Expr, exact: Any, order: int) -> Steps:
    def error(size: int, K: int) -> mpmath.mpf:
        return exact(size, K) - mpmath.mpf(series.subs({n: size, k: K, lam: 1, a: 2}).evalf(60))

    cases = ((f"k = {K}, a = 2", {size: error(size, K) for size in (10**3, 10**4)}) for K in (2, 7))
    yield convergence(
        f"{name} through n^−{order}: the remainder falls at the next power", cases, order + 1
    )


@claim(
    "expansion",
    "The speed of the limit",
    statement="Λ_{n,k}(nλ) = na(e^(−λ) − 1) + a[(k − 1)(1 − e^(−λ)) − λk·e^(−λ)]/2 + O(1/n), and "
    "Λ, ν¹/n and γ¹ have expansions to every order.",
    latex=[
        r"\Lambda_{n,k}(n\lambda)-n\Lambda(\lambda)\to"
        r"\frac{a}{2}\left((k-1)(1-e^{-\lambda})-\lambda ke^{-\lambda}\right)"
    ],
    scope="formal series: all k; remainders: orders 0 to 2 at k = 2 and 7, λ = 1, a = 2",
    depends_on=["prop-5.6"],
    wrong={"k for k − 1": {"constant": CONSTANT.subs(k - 1, k)}},
)
def expansion(settings: Settings, constant: sp.Expr = CONSTANT) -> Steps:
    leading = n * a * (sp.exp(-lam) - 1)
    yield identity(
        "the derived series begins so", symbolic.log_laplace_expansion(0), leading + constant
    )
    for order in range(3):
        series = symbolic.log_laplace_expansion(order)
        yield from _remainders("Λ", series, lambda size, K: log_laplace(size, K, 1, a=2), order)
    yield from _remainders(
        "ν¹/n",
        symbolic.root_expansion(2),
        lambda size, K: solve_ode(size, K, 1).roots[0].real / size,
        2,
    )
    yield from _remainders(
        "γ¹", symbolic.weight_expansion(2), lambda size, K: solve_ode(size, K, 1).weights[0].real, 2
    )


@claim(
    "variance-expansion",
    "What k costs in variance",
    statement="Var(p̂)/p² = a/n + (a² + (k − 1)a)/(2n²) + O(n^(−3)).",
    latex=[r"\frac{\mathrm{Var}\,\hat{p}}{p^2}=\frac{a}{n}+\frac{a^2+(k-1)a}{2n^2}+O(n^{-3})"],
    scope="formal series: all k; remainder: k = 2 and 7, a = 2",
    depends_on=["expansion", "unbiased"],
    wrong={"no k": {"second": a**2 / 2}},
)
def variance(settings: Settings, second: sp.Expr = SECOND) -> Steps:
    series = a / n + second / n**2
    yield identity("the derived series begins so", symbolic.variance_expansion(2), series)
    yield from _remainders(
        "Var/p²",
        series,
        lambda size, K: mpmath.expm1(log_laplace(size, K, f"2/{size}", a=2) + 4),
        2,
    )


@claim(
    "uniform-bound",
    "A bound for all n at once",
    statement="For k = 5, λ = 1 and a = 2, |Λ_{n,k}(nλ)/n − Λ(λ)| ≤ 0.9/n for every n ≥ 1000.",
    latex=[r"\left|\frac{\Lambda_{n,5}(n)}{n}-\Lambda(1)\right|\leq\frac{0.9}{n}"],
    scope="all n ≥ 1000; k = 5, λ = 1, a = 2",
    depends_on=["prop-5.6"],
    wrong={"0.6 for 0.9": {"constant": 0.6}},
)
def uniform_bound(settings: Settings, constant: float = 0.9) -> Steps:
    found = certify(5, 1, a=2, n_min=1000)
    margin = constant - arb.union(arb(found.at_least), arb(found.constant or math.inf))
    text = f"the best constant lies between {found.at_least:.4f} and {found.constant}"
    yield certain("ball arithmetic over 0 ≤ 1/n ≤ 1/1000", [(text, margin)])


@claim(
    "proportional-rate",
    "The regime k/n → α",
    statement="With y = (1 − α)^J (1 − u), 0 ≤ u < α, and g(θ; v) = ∫_0^v log(1 + θ/(1 − s)) ds, "
    "the rate is I_α(y) = sup [J·g(θ; α) + g(θ; u) − θa] over θ. Derived here; not a theorem.",
    latex=[r"I_{\alpha}(y)=\sup_{\theta}\,(J\,g(\theta;\alpha)+g(\theta;u)-\theta a)"],
    scope="p = 0.001; α = 0.1, 0.5, 0.9; y = 0.00012, 0.007; n up to 10¹⁰",
    depends_on=["corrector"],
    wrong={"half of α": {"share": 0.5}},
)
def proportional_rate(settings: Settings, share: float = 1) -> Steps:
    def error(size: int, tenths: int, y: float) -> mpmath.mpf:
        law = EstimatorLaw(size, size * tenths // 10, p=1e-3)
        tail = law.logcdf(y) if y < 1e-3 else law.logsf(y)
        return mpmath.mpf(tail / size + rates.proportional(y, 1e-3, share * tenths / 10))

    cases = (
        (f"α = 0.{tenths}, y = {y}", {size: error(size, tenths, y) for size in (10**8, 10**10)})
        for tenths in (1, 5, 9)
        for y in (1.2e-4, 7e-3)
    )
    yield convergence("−log P(p̂ beyond y)/n → I_α(y), by the exact law", cases)


@claim(
    "proportional-curvature",
    "Its curvature is the known variance",
    statement="For p = r_0(1 − α)^(n_0), 1/(p²·I_α″(p)) = n_0·α/(1 − α) + (1 − r_0)/r_0, the "
    "variance in Theorem 1 of Cérou, Del Moral, Furon and Guyader (2012).",
    latex=[r"\frac{1}{p^2I_{\alpha}''(p)}=n_0\frac{\alpha}{1-\alpha}+\frac{1-r_0}{r_0}"],
    scope="all α, p with r_0 < 1, given the formula for I_α",
    depends_on=["proportional-rate"],
    wrong={"no last level": {"published": turns * alpha / (1 - alpha)}},
)
def curvature(settings: Settings, published: sp.Expr = CEROU) -> Steps:
    # To first order in θ, the condition for the supremum reads log(y/p) = θ·V. So I″ = 1/(p²V).
    primitive = sp.integrate(-INTEGRAND.diff(t, 2).subs(t, 0), r)
    whole, last = (primitive.subs(r, 1) - primitive.subs(r, end) for end in (1 - alpha, r0))
    yield identity("V, minus the second θ-derivative at 0", turns * whole + last, published)


@claim(
    "alpha-to-zero",
    "α → 0 is best, as the paper expects",
    statement="I_α ≤ I for every α, and I_α → I as α → 0.",
    latex=[r"I_{\alpha}(y)\leq I(y)", r"\lim_{\alpha\to 0}I_{\alpha}(y)=I(y)"],
    scope="p = 0.001, y = 0.00012 and 0.007 for the limit; all y, p for the inequality",
    depends_on=["proportional-rate", "theorem-3.1"],
    wrong={"α → 0 is worst": {"direction": -1}},
)
def alpha_to_zero(settings: Settings, direction: int = 1) -> Steps:
    # With ds = r·d(−log r), I_α integrates r·log(1 + θ/r) where I has its value at r = 1.
    theta = sp.Symbol("theta", real=True)
    slope = (r * INTEGRAND.subs(t, theta)).diff(r).subs(theta, r * (sp.exp(-lam) - 1))
    tangent = sp.exp(lam) - 1 - lam
    yield identity("the r-derivative of r·log(1 + θ/r), with 1 + θ/r = e^(−λ)", slope, tangent)
    yield identities(
        "that is flat at 0",
        [("value", tangent.subs(lam, 0), 0), ("slope", tangent.diff(lam).subs(lam, 0), 0)],
    )
    yield positive("and convex, so the integrand rises in r", direction * tangent.diff(lam, 2))
    cases = (
        (
            f"y = {y}, α = 1/n",
            {
                size: mpmath.mpf(rates.ams(y, 1e-3) - rates.proportional(y, 1e-3, 1 / size))
                for size in (10**2, 10**4)
            },
        )
        for y in (1.2e-4, 7e-3)
    )
    yield convergence("I − I_α falls like α", cases)


@claim(
    "ties-unbiased",
    "Ties cause no bias",
    statement="If every replica at or below the level goes and the factor counts them, AMS is "
    "unbiased for a score with ties, given a kernel that forgets the parent.",
    latex=[r"\hat{p}=C\prod_{j=1}^{J}\left(1-\frac{K_j}{n}\right)", r"E[\hat{p}]=p"],
    scope="a six-sided die, n = 4, k = 1, 60 independent proposals",
    wrong={"k for the number killed": {"counted": False}},
)
def ties_unbiased(settings: Settings, counted: bool = True) -> Steps:
    runs = simulate.markov(
        4,
        1,
        initial=lambda size, rng: rng.integers(6, size=size),
        score=lambda x: x,
        kernel=lambda x, rng: rng.integers(6, size=x.size),
        threshold=4,
        moves=60,
        runs=100_000,
        rng=settings.seed,
    )
    estimates = runs.estimate if counted else np.where(runs.estimate > 0, 0.75**runs.iterations, 0)
    yield bounded_mean("the mean is 1/6", "P(the top face)", estimates, 1 / 6)


BEYOND = (
    expansion,
    variance,
    uniform_bound,
    proportional_rate,
    curvature,
    alpha_to_zero,
    ties_unbiased,
)
