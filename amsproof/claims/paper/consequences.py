"""§3, §4 and §5.1: what the preprint draws from the theorem, and its remarks."""

import math
from collections.abc import Callable

import mpmath
import numpy as np
import sympy as sp

from amsproof.claims.algebra import identities, identity, positive
from amsproof.claims.engine import Correction, Settings, claim
from amsproof.claims.measures import ball_of, certain, convergence, cross_check
from amsproof.claims.paper.notation import (
    BOREL_CANTELLI,
    CRAMER,
    LEVY,
    MEMORYLESS,
    Steps,
    binomial_mass,
    m,
    t,
)
from amsproof.claims.paper.principle import LAMBDA, I, J, p, split_logs, transform, z
from amsproof.laplace import log_laplace
from amsproof.law import EstimatorLaw
from amsproof.symbolic import a, k, lam, n, x, y

s, h, sigma = (
    sp.Symbol("s", real=True),
    sp.Symbol("h", positive=True),
    sp.Symbol("sigma", positive=True),
)
SLOPE = sp.log(sp.log(p) / sp.log(y)) / y
CURVE = -sp.log(sp.log(p) / sp.log(y)) / y**2 - 1 / (y**2 * sp.log(y))
VARIANCE = -(p**2) * sp.log(p)
CURVATURE = I.diff(y, 2).subs(y, p)
LOG_NORMAL = s * (-(sigma**2) / 2) + s**2 * sigma**2 / 2


@claim(
    "prop-3.2",
    "Shape of the rate I",
    statement="I is smooth on (0, 1), with I′(y) = log(log p/log y)/y and I″(y) = −log(log p/log "
    "y)/y² "
    "− 1/(y² log y). I(p) = I′(p) = 0 and I″(p) = 1/(−p² log p). I falls on (0, p) and rises on "
    "(p, 1).",
    latex=[r"I(p)=I'(p)=0", r"I''(p)=\frac{1}{-p^2\log p}"],
    scope="0 < y < 1; 0 < p < 1",
    depends_on=["theorem-3.1"],
    wrong={"a sign in I′": {"slope": -SLOPE}, "I″(p) inverted": {"curvature": VARIANCE}},
)
def shape(settings: Settings, slope: sp.Expr = SLOPE, curvature: sp.Expr = 1 / VARIANCE) -> Steps:
    yield identities("the two derivatives", [("I′", I.diff(y), slope), ("I″", I.diff(y, 2), CURVE)])
    yield identities(
        "the values at p",
        [("I", I.subs(y, p), 0), ("I′", slope.subs(y, p), 0), ("I″", CURVATURE, curvature)],
    )
    yield positive(
        "I′ < 0 below p, at y = p^(1 + t)", -sp.expand_log(slope.subs(y, sp.exp(-a * (1 + t))))
    )
    yield positive("I′ > 0 above p, at y = p^(1/(1 + t))", slope.subs(y, sp.exp(-a / (1 + t))))


@claim(
    "eq-8",
    "Probability of a deviation",
    statement="For 0 < ε < max(p, 1 − p), log P(|p̂ − p| ≥ ε)/n → −min(I(p + ε), I(p − ε)) < 0, "
    "with I(1) = +∞.",
    latex=[r"\frac{1}{n}\log P(|\hat{p}-p|\geq\epsilon)\to-\min I(p\pm\epsilon)"],
    scope="all k, p, ε",
    depends_on=["prop-3.2"],
    correction=Correction(
        "The same with I(1) = −log p. Only ε = 1 − p is affected.",
        {"at_one": a},
        "This is the theorem's endpoint slip again. No other result uses ε = 1 − p.",
        latex=[r"I(1)=-\log p"],
    ),
    wrong={"max for min": {"pick": max}},
)
def deviation(
    settings: Settings, at_one: sp.Expr = sp.oo, pick: Callable[..., sp.Expr] = min
) -> Steps:
    P, A = sp.Rational(3, 5), sp.log(sp.Rational(5, 3))

    def printed(epsilon: sp.Rational) -> sp.Expr:
        ends = (P + epsilon, P - epsilon)
        return -pick((at_one if end == 1 else I.subs(y, end)).subs(a, A) for end in ends)

    # The event holds {p̂ = 1}, of probability pⁿ. The margin lets a ball settle an equality.
    claimed = printed(1 - P)
    text = f"p = 0.6, ε = 0.4: the limit is {-A.evalf(5)} or more, against {claimed.evalf(5)}"
    gap = ball_of(claimed + A) + 1e-20
    yield cross_check(certain("the formula is at least log p at ε = 1 − p", [(text, gap)]))
    # I is monotone on each side, so only continuity is needed for the two bounds to meet.
    yield identity("I is continuous on (0, 1]", sp.limit(J, z, 0, "-"), at_one)

    def error(size: int, epsilon: sp.Rational) -> mpmath.mpf:
        law = EstimatorLaw(size, 3, p="0.6").log_estimate
        low, high = math.log(P - epsilon), math.log(P + epsilon)
        exact = np.logaddexp(law.logcdf(low), law.logsf(high))
        return mpmath.mpf(exact / size - float(printed(epsilon)))

    cases = (
        (f"k = 3, p = 0.6, ε = {epsilon}", {size: error(size, epsilon) for size in (10**8, 10**10)})
        for epsilon in (sp.Rational(1, 10), sp.Rational(3, 10))
    )
    yield cross_check(convergence("the exact law agrees", cases))


@claim(
    "almost-sure",
    "Almost sure convergence",
    statement="p̂ → p almost surely as n → ∞, because the probabilities of a deviation are "
    "summable.",
    latex=[r"\sum_n P(|\hat{p}-p|\geq\epsilon)<\infty"],
    scope="all k, p",
    depends_on=["eq-8"],
    assumes=[BOREL_CANTELLI],
    wrong={"a rate of 0": {"rate": sp.S.Zero}},
)
def almost_sure(settings: Settings, rate: sp.Expr = t) -> Steps:
    term = sp.exp(-n * rate)
    yield positive(
        "for a rate t > 0 the terms fall geometrically",
        sp.expand_log(sp.log(term / term.subs(n, n + 1))),
    )


@claim(
    "clt",
    "Central limit theorem",
    statement="√n(p̂ − p) tends in law to N(0, −p² log p).",
    latex=[r"\sqrt{n}\,(\hat{p}-p)\to N(0,-p^2\log p)"],
    scope="all k; 0 < p < 1",
    depends_on=["corrector"],
    assumes=[LEVY, MEMORYLESS],
    wrong={"the crude variance": {"variance": p * (1 - p)}},
)
def central_limit(settings: Settings, variance: sp.Expr = VARIANCE) -> Steps:
    # Each loss multiplies p̂ by 1 − 1/r and comes at the rate r, with n − k < r <= n. So log p̂ lies
    # between two multiples of Poisson variables, and it is enough that both have the limit.
    def limit(rate: sp.Expr, loss: sp.Expr) -> sp.Expr:
        exponent = s / h * sp.series(sp.log(1 - 1 / loss).subs(n, h**-2), h, 0, 5).removeO()
        cumulant = rate.subs(n, h**-2) * a * (sp.exp(sp.expand(exponent)) - 1) + s * a / h
        return sp.limit(cumulant, h, 0)

    yield identities(
        "log E exp(s√n log(p̂/p)) tends to that of a normal law, from both sides",
        [
            ("lower", limit(n, n - k + 1), s**2 * variance / (2 * p**2)),
            ("upper", limit(n - k + 1, n), s**2 * variance / (2 * p**2)),
        ],
    )
    target = mpmath.mpf((variance / (2 * p**2)).subs(a, 2).evalf(20))
    errors = {r * r: log_laplace(r * r, 3, f"1/{r}", a=2) + 2 * r - target for r in (10**2, 10**4)}
    yield cross_check(
        convergence("the exact transform agrees", [("k = 3, a = 2, s = 1", errors)], 0.5)
    )


@claim(
    "remark-3.3",
    "Variance and curvature",
    statement="The asymptotic variance is I″(p).",
    latex=[r"-p^2\log p=I''(p)"],
    scope="0 < p < 1",
    depends_on=["clt", "prop-3.2"],
    correction=Correction(
        "The asymptotic variance is 1/I″(p).",
        {"power": -1},
        "A remark: nothing depends on it.",
        latex=[r"-p^2\log p=\frac{1}{I''(p)}"],
    ),
    wrong={"its square": {"power": -2}},
)
def variance_remark(settings: Settings, power: int = 1) -> Steps:
    yield identity("against −p² log p", VARIANCE, CURVATURE**power, at={a: 1})


@claim(
    "prop-3.4",
    "The log-normal regime",
    statement="If −log p = σ²n and k = 1, p̂/p tends in law to exp(σZ − σ²/2) with Z standard "
    "normal, "
    "so P(|p̂/p − 1| ≥ ε) has a positive limit.",
    latex=[r"\frac{\hat{p}}{p}\to e^{\sigma Z-\sigma^2/2}"],
    scope="k = 1; all σ, ε",
    depends_on=["k1-poisson"],
    assumes=[LEVY],
    wrong={"no drift": {"limit": s**2 * sigma**2 / 2}},
)
def log_normal(settings: Settings, limit: sp.Expr = LOG_NORMAL) -> Steps:
    exact = (n * a * ((1 - 1 / n) ** s - 1) + s * a).subs(a, sigma**2 * n).subs(n, 1 / h)
    yield identity("log E[(p̂/p)^s] tends to that of the limit", sp.limit(exact, h, 0), limit)
    yield positive(
        "the limit's log has positive variance, so it passes any bound", limit.diff(s, 2)
    )


@claim(
    "log-estimate-negative",
    "log p̂ is negative",
    statement="log p̂ < 0 almost surely.",
    latex=[r"P(\log\hat{p}=0)=0"],
    scope="all n, k; 0 < p < 1",
    depends_on=["corrector"],
    correction=Correction(
        "log p̂ ≤ 0, and it is 0 with probability pⁿ.",
        {"atom": p**n},
        "This aside is where the endpoint slip of eq-12, prop-4.1 and theorem-3.1 comes from.",
        latex=[r"P(\log\hat{p}=0)=p^n"],
    ),
    wrong={"p for pⁿ": {"atom": p}},
)
def negative(settings: Settings, atom: sp.Expr = sp.S.Zero) -> Steps:
    none_below = binomial_mass(0).subs({x: 0, y: a})
    yield identity(
        "P(log p̂ = 0) = P(no replica starts below a)", none_below, atom, at={n: 2, a: sp.log(2)}
    )


@claim(
    "cramer-poisson",
    "J is a Poisson rate",
    statement="For z < 0, J(z) is Cramér's rate for minus a Poisson variable of mean −log p.",
    latex=[r"\log E[e^{\lambda R}]=a(e^{-\lambda}-1)"],
    scope="z < 0; 0 < p < 1",
    depends_on=["eq-12"],
    assumes=[CRAMER],
    wrong={"plus a Poisson variable": {"sign": 1}},
)
def cramer(settings: Settings, sign: int = -1) -> Steps:
    generating = sp.summation(sp.exp(-a) * (a * t) ** m / sp.factorial(m), (m, 0, sp.oo))
    cumulant = sp.log(sp.powsimp(generating)).subs(t, sp.exp(sign * lam))
    yield identity("its log-Laplace transform is Λ", cumulant, LAMBDA)
    yield identity("whose Legendre transform is J", split_logs(transform()), split_logs(J))
