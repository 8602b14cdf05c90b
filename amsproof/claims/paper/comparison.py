"""§6: AMS against crude Monte Carlo, and against splitting with fixed levels."""

import math

import mpmath
import numpy as np
import sympy as sp

from amsproof import rates
from amsproof.claims.algebra import identities, identity, positive
from amsproof.claims.engine import Correction, Settings, claim
from amsproof.claims.measures import convergence, cross_check
from amsproof.claims.paper.consequences import VARIANCE
from amsproof.claims.paper.notation import CONTRACTION, CRAMER, Steps, t
from amsproof.law import EstimatorLaw
from amsproof.symbolic import a, lam, n

# y and p are probabilities here. Where a sign needs that, they become 1/(1 + u) and 1/(1 + v).
y, p, u, v, w, h, d, N = sp.symbols("y p u v w h d N", positive=True)
INSIDE = {y: 1 / (1 + u), p: 1 / (1 + v)}
POINT = {y: sp.Rational(1, 2), p: sp.Rational(1, 4)}

I = sp.log(y) * sp.log(sp.log(p) / sp.log(y)) + sp.log(y / p)
CRUDE = y * sp.log(y / p) + (1 - y) * sp.log((1 - y) / (1 - p))
PHI = sp.log(y) / (1 - y)
FRONT = (1 - y) / (p * sp.log(p))
BOUND = N * CRUDE.subs({y: y ** (1 / N), p: p ** (1 / N)}, simultaneous=True)
SPLIT_VARIANCE = sp.exp(-2 * a) * ((1 + (sp.exp(a / N) - 1) / n) ** N - 1)
WIDEST = sp.Max(p, 1 - p)
CRUDE_EQUIVALENT, ONE_LEVEL = sp.exp(d) * d - sp.exp(d) + 1, sp.exp(t) - 1


def _logs(expression: sp.Expr) -> sp.Expr:
    """With y and p inside (0, 1), so that the logarithms split."""
    inside = expression.subs(INSIDE).replace(sp.log, lambda inner: sp.log(sp.factor(inner)))
    return sp.expand_log(inside)


def _rises_from_zero(what: str, function: sp.Expr) -> Steps:
    """function(t) > 0 for all t > 0."""
    yield identity(f"{what} is 0 at t = 0", function.subs(t, 0), 0)
    yield positive("and it rises for t > 0", sp.expand(function.diff(t)))


def _phi_is_monotone(direction: int) -> Steps:
    scaled = sp.simplify((PHI.diff(y) * (1 - y) ** 2).subs(y, sp.exp(-t)))
    yield identity(
        "(1 − y)²φ′(y) at y = e^(−t), where φ(y) = log y/(1 − y)", scaled, sp.exp(t) - 1 - t
    )
    yield from _rises_from_zero(
        "e^(−t) times that, signed as stated,", direction * sp.expand(scaled * sp.exp(-t))
    )


def _log_binomial_tail(size: int, level: float, chance: float) -> float:
    """log P(Binomial > size·level), for a level above the mean."""
    from scipy import special, stats

    first = math.floor(size * level) + 1
    return float(special.logsumexp(stats.binom.logpmf(np.arange(first, first + 500), size, chance)))


@claim(
    "eq-23",
    "The rate of crude Monte Carlo",
    statement="The crude estimator has the rate 𝓘(y) = y·log(y/p) + (1 − y)·log((1 − y)/(1 − p)) "
    "on "
    "(0, 1), and +∞ elsewhere. So has each factor of the fixed-level estimator, in (27).",
    latex=[
        r"\mathcal{I}(y)=y\log\frac{y}{p}+(1-y)\log\frac{1-y}{1-p}",
        r"\mathcal{I}(0)=\mathcal{I}(1)=+\infty",
    ],
    scope="all y; 0 < p < 1",
    depends_on=["eq-1"],
    assumes=[CRAMER],
    correction=Correction(
        "The same on [0, 1]: 𝓘(0) = −log(1 − p) and 𝓘(1) = −log p. So (27) and (29) are finite at "
        "0 and 1 too.",
        {"at_zero": -sp.log(1 - p), "at_one": -sp.log(p)},
        "Proposition 6.1 and the bound after (29) are stated on (0, 1), and stand.",
        latex=[r"\mathcal{I}(0)=-\log(1-p)", r"\mathcal{I}(1)=-\log p"],
    ),
    wrong={"y and p swapped": {"rate": CRUDE.subs({y: p, p: y}, simultaneous=True)}},
)
def crude_rate(
    settings: Settings, rate: sp.Expr = CRUDE, at_zero: sp.Expr = sp.oo, at_one: sp.Expr = sp.oo
) -> Steps:
    cumulant = sp.log(1 - p + p * sp.exp(lam))
    best = sp.log(y * (1 - p) / (p * (1 - y)))
    yield positive(
        "a Bernoulli variable's log-Laplace transform is convex", cumulant.diff(lam, 2).subs(INSIDE)
    )
    yield identity("its slope is y at this λ", cumulant.diff(lam).subs(lam, best), y)
    yield identity(
        "where its Legendre transform is the rate",
        _logs((lam * y - cumulant).subs(lam, best)),
        _logs(rate),
    )
    ends = (("y = 0", (1 - p) ** n, at_zero), ("y = 1", p**n, at_one))
    yield identities(
        "none or all of the n replicas may pass, which fixes the rate at the ends",
        ((end, -sp.expand_log(sp.log(mass), force=True) / n, value) for end, mass, value in ends),
        at=POINT,
    )
    target = float(rate.subs(POINT))
    errors = {
        size: mpmath.mpf(_log_binomial_tail(size, 0.5, 0.25) / size + target)
        for size in (10**6, 10**8)
    }
    yield cross_check(convergence("exact binomial tails agree", [("p = 1/4, y = 1/2", errors)]))


@claim(
    "prop-6.1-proof",
    "The proof of Proposition 6.1",
    statement="With D = I − 𝓘 and φ(t) = log t/(1 − t): ∂D/∂p = (1 − y)(φ(y) − φ(p))/(p log p); φ "
    "decreases on (0, 1); and ∂D/∂p is positive for y > p and negative for y < p.",
    latex=[
        r"\frac{\partial D}{\partial p}=\frac{1-y}{p\log p}(\varphi(y)-\varphi(p))",
        r"\varphi'<0",
    ],
    scope="0 < y < 1; 0 < p < 1",
    depends_on=["theorem-3.1", "eq-23"],
    correction=Correction(
        "The formula for ∂D/∂p is right. φ increases, and ∂D/∂p is negative for y > p and "
        "positive for y < p.",
        {"direction": 1, "above": -1},
        "Proposition 6.1 is right, and follows from the corrected signs.",
        latex=[r"\varphi'>0"],
    ),
    wrong={"only φ corrected": {"above": 1}, "no log p": {"front": (1 - y) / p}},
)
def comparison_proof(
    settings: Settings, front: sp.Expr = FRONT, direction: int = -1, above: int = 1
) -> Steps:
    yield identity(
        "the formula for ∂D/∂p", (I - CRUDE).diff(p), front * (PHI - PHI.subs(y, p)), at=POINT
    )
    step = PHI.subs(POINT) - PHI.subs(y, POINT[p])
    yield cross_check(positive("φ(1/2) − φ(1/4), signed as stated", direction * step))
    yield from _phi_is_monotone(direction)
    yield positive(
        "so ∂D/∂p has the stated sign for y > p, and the other for y < p",
        _logs(above * direction * front),
    )


@claim(
    "prop-6.1",
    "AMS beats crude Monte Carlo",
    statement="I(y) ≥ 𝓘(y) on (0, 1), with equality only at y = p.",
    latex=[r"I(y)>\mathcal{I}(y)\quad(y\neq p)"],
    scope="0 < y < 1; 0 < p < 1",
    depends_on=["prop-6.1-proof"],
    wrong={"the other way round": {"gap": CRUDE - I}},
)
def comparison(settings: Settings, gap: sp.Expr = I - CRUDE) -> Steps:
    yield identity("the difference vanishes at p = y", gap.subs(p, y), 0)
    slope = sp.factor(gap.diff(p) / (PHI.subs(y, p) - PHI))
    yield positive("its p-derivative has the sign of φ(p) − φ(y), that of p − y", _logs(slope))


@claim(
    "tail-ratios",
    "Ratios of tails",
    statement="For 0 < ε < max(p, 1 − p), P(p̂ − p > ε)/P(p̄ − p > ε) → 0 for the crude estimator "
    "p̄, and "
    "so does the ratio of the lower tails.",
    latex=[r"\frac{P(\hat{p}-p>\epsilon)}{P(\bar{p}-p>\epsilon)}\to 0"],
    scope="all k, p; ε in the stated range",
    depends_on=["prop-6.1", "prop-3.2"],
    correction=Correction(
        "The same for ε < 1 − p (upper tails) and ε < p (lower tails). Otherwise the ratio is 0/0.",
        {"upper": 1 - p, "lower": p},
        "The conclusion stands wherever the ratio is defined.",
        latex=[r"0<p\pm\epsilon<1"],
    ),
    wrong={"the ranges swapped": {"upper": p, "lower": 1 - p}},
)
def tail_ratios(settings: Settings, upper: sp.Expr = WIDEST, lower: sp.Expr = WIDEST) -> Steps:
    P = sp.Rational(3, 5)
    epsilon = upper.subs(p, P) * sp.Rational(5, 6)
    tail = sum(
        sp.binomial(2, j) * P**j * (1 - P) ** (2 - j)
        for j in range(3)
        if sp.Rational(j, 2) > P + epsilon
    )
    what = f"the denominator P(p̄ − p > ε) at p = {P}, ε = {epsilon}, n = 2"
    yield cross_check(positive(what, sp.S(tail)))
    yield identities(
        "p ± ε stays inside (0, 1), where both rates are continuous and I is the greater",
        [("above", p + upper, 1), ("below", p - lower, 0)],
    )
    target = float((CRUDE - I).subs(POINT))

    def error(size: int) -> mpmath.mpf:
        ratio = EstimatorLaw(size, 3, p=0.25).logsf(0.5) - _log_binomial_tail(size, 0.5, 0.25)
        return mpmath.mpf(ratio / size - target)

    cases = [("k = 3, p = ε = 1/4", {size: error(size) for size in (10**3, 10**8)})]
    yield cross_check(convergence("the exact log ratio over n tends to 𝓘 − I", cases))


@claim(
    "small-p",
    "The rates as p → 0",
    statement="As p → 0, I((1 + ε)p) ~ log(1 + ε)²/(−2 log p) and 𝓘((1 + ε)p) ~ p((1 + ε)·log(1 + "
    "ε) − ε). "
    "So n must grow like −log p for AMS, and like 1/p for crude Monte Carlo.",
    latex=[r"I((1+\epsilon)p)\sim\frac{(\log(1+\epsilon))^2}{-2\log p}"],
    scope="all ε > 0",
    depends_on=["theorem-3.1", "eq-23"],
    wrong={"no 2": {"ams": d**2}, "no ε": {"crude": sp.exp(d) * d}},
)
def small_p(
    settings: Settings, ams: sp.Expr = d**2 / 2, crude: sp.Expr = CRUDE_EQUIVALENT
) -> Steps:
    scaled = sp.expand_log(I.subs(y, p * sp.exp(d)).subs(p, sp.exp(-1 / h))) / h
    yield identity("−log p·I, with d = log(1 + ε)", sp.limit(scaled, h, 0), ams)
    yield identity("𝓘/p", sp.limit(CRUDE.subs(y, p * sp.exp(d)) / p, p, 0), crude)


@claim(
    "crude-variance",
    "AMS has the smaller variance",
    statement="The asymptotic variance −p² log p of AMS is below p(1 − p), that of crude Monte "
    "Carlo, "
    "which is equivalent to p as p → 0.",
    latex=[r"-p^2\log p<p(1-p)"],
    scope="0 < p < 1",
    depends_on=["clt"],
    wrong={"p²(1 − p)": {"crude": p**2 * (1 - p)}},
)
def crude_variance(settings: Settings, crude: sp.Expr = p * (1 - p)) -> Steps:
    yield identity("the crude variance over p", sp.limit(crude / p, p, 0), 1)
    gap = ((crude + p**2 * sp.log(p)) / p).subs(p, sp.exp(-t))
    yield from _rises_from_zero("the difference over p, at p = e^(−t),", gap)


@claim(
    "fixed-levels-variance",
    "The best fixed levels",
    statement="Equal conditional probabilities minimize the asymptotic variance of the fixed-level "
    "estimator, and that minimum decreases in N to −p² log p.",
    latex=[r"p^2N(p^{-1/N}-1)\downarrow-p^2\log p"],
    scope="all N; 0 < p < 1",
    depends_on=["eq-1"],
    wrong={
        "the limit −p log p": {"limit": a * sp.exp(-a)},
        "1 − q for 1/q − 1": {"share": 1 - sp.exp(-t)},
    },
)
def fixed_variance(
    settings: Settings, share: sp.Expr = ONE_LEVEL, limit: sp.Expr = VARIANCE
) -> Steps:
    q = sp.exp(-t)
    yield identity("a level of probability e^(−t) adds this to n·Var/p²", q * (1 - q) / q**2, share)
    yield positive("that is convex in t, so equal t are best for a given sum", share.diff(t, 2))
    least = N * share.subs(t, a / N)
    yield from _rises_from_zero(
        "minus the minimum's derivative in N, with t = a/N,", -least.diff(N).subs(N, a / t)
    )
    yield identity("its limit", sp.limit(least, N, sp.oo) * sp.exp(-2 * a), limit)


@claim(
    "intro-variance",
    "Variance with infinitely many levels",
    statement="As N → ∞, the variance of the fixed-level estimator tends to −p² log p/n.",
    latex=[r"\mathrm{Var}\,\hat{p}_N\to\frac{-p^2\log p}{n}"],
    scope="all n; 0 < p < 1",
    depends_on=["fixed-levels-variance"],
    correction=Correction(
        "At fixed n it tends to p²(p^(−1/n) − 1), which is equivalent to −p² log p/n as n → ∞.",
        {"limit": sp.exp(-2 * a) * (sp.exp(a / n) - 1)},
        "It is right for the asymptotic variance, which is all that §6 uses.",
        latex=[r"\mathrm{Var}\,\hat{p}_N\to p^2(p^{-1/n}-1)"],
    ),
    wrong={"a sign": {"limit": sp.exp(-2 * a) * (1 - sp.exp(-a / n))}},
)
def intro_variance(settings: Settings, limit: sp.Expr = VARIANCE / n) -> Steps:
    yield identity(
        "the exact variance as N → ∞", sp.limit(SPLIT_VARIANCE, N, sp.oo), limit, at={n: 1, a: 1}
    )
    yield identity("n times it as n → ∞", sp.limit(n * limit, n, sp.oo), a * sp.exp(-2 * a))


def _limit_in_levels(bound: sp.Expr) -> sp.Expr:
    """The limit as N → ∞, at y = e^(−w) and p = e^(−a)."""
    terms = sp.Add.make_args(
        sp.expand_mul(bound.subs({y: sp.exp(-w), p: sp.exp(-a)}).subs(N, 1 / h), deep=False)
    )
    return sp.expand_log(sp.Add(*(sp.limit(term, h, 0) for term in terms)))


LIMIT = sp.expand_log(I.subs({y: sp.exp(-w), p: sp.exp(-a)}))


@claim(
    "eq-29",
    "The rate of fixed levels",
    statement="On (0, 1), the fixed-level estimator has the rate I_N(y) = inf Σ 𝓘_N(y_i) over "
    "y_1…y_N = y, and I_N(y) ≤ N·𝓘_N(y^(1/N)) → I(y) as N → ∞.",
    latex=[r"I_N(y)\leq N\,\mathcal{I}_N(y^{1/N})\to I(y)"],
    scope="all N; 0 < y < 1; 0 < p < 1",
    depends_on=["eq-23", "theorem-3.1"],
    assumes=[CONTRACTION],
    wrong={"no factor N": {"bound": BOUND / N}, "y/N for y^(1/N)": {"factor": y / N}},
)
def fixed_rate(settings: Settings, factor: sp.Expr = y ** (1 / N), bound: sp.Expr = BOUND) -> Steps:
    yield identity("equal factors have the product y, so they bound the infimum", factor**N, y)
    yield identity("the bound tends to I, at y = e^(−w)", _limit_in_levels(bound), LIMIT)

    def error(size: int) -> mpmath.mpf:
        from scipy import special, stats

        first = np.arange(1, size + 1)
        second = np.minimum(size * size // 1000 // first, size)
        # The likeliest way to a product of at most y carries the rate.
        mode = np.minimum(second, round(size * 0.3**0.5))
        masses = stats.binom.logpmf(first, size, 0.3**0.5) + stats.binom.logpmf(
            mode, size, 0.3**0.5
        )
        return mpmath.mpf(special.logsumexp(masses) / size + rates.fixed_levels(0.001, 0.3, 2))

    cases = [("N = 2, p = 0.3, y = 0.001", {size: error(size) for size in (10**4, 10**6)})]
    yield cross_check(
        convergence("binomial masses give the infimum, here strictly below the bound", cases)
    )


@claim(
    "fixed-levels-deviation",
    "AMS against fixed levels",
    statement="liminf log P(|p̂_N − p| > ε)/n ≥ −min N·𝓘_N((p ± ε)^(1/N)), and as N → ∞ that "
    "bound tends to "
    "−min I(p ± ε), the limit for AMS. (The printed ε > 0 is read as ε < min(p, 1 − p).)",
    latex=[r"\min N\,\mathcal{I}_N((p\pm\epsilon)^{1/N})\to\min I(p\pm\epsilon)"],
    scope="all N, p; ε < min(p, 1 − p)",
    depends_on=["eq-29", "eq-8"],
    wrong={"a bound that ignores N": {"bound": CRUDE}},
)
def fixed_deviation(settings: Settings, bound: sp.Expr = BOUND) -> Steps:
    yield identity("𝓘_N is flat at its centre", CRUDE.diff(y).subs(y, p), 0)
    yield positive("and convex, so it is least at the ends p ± ε", CRUDE.diff(y, 2).subs(INSIDE))
    yield identity(
        "at each end the bound tends to I", _limit_in_levels(bound), LIMIT, at={a: 2, w: 1}
    )
