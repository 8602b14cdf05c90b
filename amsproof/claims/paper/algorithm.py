"""§1 and §2: the estimators, and what the preprint recalls about the algorithm."""

import mpmath
import numpy as np
import sympy as sp

from amsproof import simulate
from amsproof.claims.algebra import identities, identity, positive
from amsproof.claims.engine import Settings, claim
from amsproof.claims.measures import agreement, convergence, count_law, cross_check
from amsproof.claims.paper.notation import MEMORYLESS, Steps, l, m
from amsproof.laplace import log_laplace
from amsproof.law import EstimatorLaw
from amsproof.symbolic import a, density, k, n, x, y

lower, upper = sp.symbols("S_low S_high", positive=True)  # P(X > ·) at two levels
CONDITIONAL, LEAST_CORRECTOR = upper / lower, (n - k + 1) / n
SURVIVOR, HAZARD = sp.exp(y - x) ** (n - k), -sp.log(upper)


@claim(
    "eq-1",
    "Telescoping product; (2) and (3) are unbiased",
    statement="p is the product of the conditional probabilities P(X > a_i | X > a_{i−1}), and the "
    "fixed-level estimator (2) and the crude estimator (3) are unbiased.",
    latex=[r"p=\prod_{i=1}^{N}P(X>a_i\mid X>a_{i-1})"],
    scope="all n, N, by induction on N",
    wrong={"unconditional factors": {"conditional": upper}},
)
def telescoping(settings: Settings, conditional: sp.Expr = CONDITIONAL) -> Steps:
    yield identity("one more factor takes P(X > a_{i−1}) to P(X > a_i)", lower * conditional, upper)
    z = sp.Symbol("z")
    generating = (1 - conditional + conditional * z) ** n
    yield identity(
        "each of the independent factors of (2) has that mean; (3) is the case N = 1",
        generating.diff(z).subs(z, 1) / n,
        CONDITIONAL,
    )


@claim(
    "replicas-iid",
    "Given the level, the replicas are independent",
    statement="Given the level Z, the n replicas after a step are independent with law L(X | X > "
    "Z).",
    latex=[r"L(X_1^j,\ldots,X_n^j\mid Z^j)=L(X\mid X>Z^j)^{\otimes n}"],
    scope="all n, k, by induction on the steps",
    depends_on=["def-5.1"],
    wrong={"survivors keep their first law": {"scaling": sp.S.One}},
)
def independence(settings: Settings, scaling: sp.Expr = SURVIVOR) -> Steps:
    # Which replica is at y, which k − 1 are below it, and the product of the others' densities.
    others = sp.Symbol("P", positive=True)
    joint = n * sp.binomial(n - 1, k - 1) * sp.exp(x - y) * (1 - sp.exp(x - y)) ** (k - 1) * others
    yield identity(
        "given Z = y, the survivors' joint density is the product of their densities above y",
        joint / density(k),
        others * scaling,
    )
    rng = np.random.default_rng(settings.seed)
    runs = (simulate.ams(40, 20, a=3, record=True, rng=rng).history for _ in range(200))
    heights = np.concatenate([run.replicas[2] - run.levels[2] for run in runs if run])
    bins = np.minimum(-20 * np.expm1(-heights), 19).astype(np.int64)
    label = "n = 40, k = 20, 200 runs, in 20 equally likely bins"
    yield cross_check(
        count_law("heights above the second level are Exp(1)", label, bins, [0.05] * 20)
    )


@claim(
    "reduction",
    "Reduction to the exponential case",
    statement="For any continuous law, p̂ has the law that it has for Exp(1) replicas and a = "
    "−log p.",
    latex=[r"-\log(1-F(X))\sim\mathrm{Exp}(1)"],
    scope="every continuous law; all n, k",
    wrong={"S for −log S": {"hazard": 1 - upper}},
)
def reduction(settings: Settings, hazard: sp.Expr = HAZARD) -> Steps:
    # The algorithm only compares replicas, so a change of scale that keeps their order is unseen.
    yield positive("H = −log P(X > ·) keeps the order of the replicas", -hazard.diff(upper))
    yield identity(
        "above any level, H(X) is H(level) + Exp(1)",
        CONDITIONAL,
        sp.exp(hazard.subs(upper, lower) - hazard),
    )
    from scipy import stats

    runs = simulate.ams(8, 3, law=stats.norm(), threshold=2, runs=20_000, rng=settings.seed)
    masses = EstimatorLaw(8, 3, p=stats.norm.sf(2)).count.pmf(np.arange(80))
    label = "n = 8, k = 3, threshold 2"
    yield cross_check(
        count_law("normal replicas give the exponential case's count", label, runs.count, masses)
    )


@claim(
    "corrector",
    "The estimator is well defined",
    statement="C ≥ (n − k + 1)/n, J is finite almost surely, and p̂ lies in (0, 1].",
    latex=[r"C\geq\frac{n-k+1}{n}", r"0<\hat{p}\leq 1"],
    scope="all n, k; p > 0",
    depends_on=["replicas-iid", "reduction"],
    wrong={"one replica more": {"least": (n - k + 2) / n}},
)
def corrector(settings: Settings, least: sp.Expr = LEAST_CORRECTOR) -> Steps:
    yield identity("at the end at most k − 1 replicas are below a", 1 - (k - 1) / n, least)
    yield positive(
        "C and 1 − k/n are positive, with n = k + m", (least * (1 - k / n)).subs(n, k + m)
    )
    yield identity(
        "J is at most the count for k = 1, a Poisson variable whose masses add up to 1",
        sp.summation(sp.exp(-n * a) * (n * a) ** m / sp.factorial(m), (m, 0, sp.oo)),
        1,
    )


@claim(
    "unbiased",
    "AMS is unbiased",
    statement="E[p̂] = p for every n and k.",
    latex=[r"E[\hat{p}]=p"],
    scope="all n, k, p",
    depends_on=["corrector"],
    assumes=[MEMORYLESS],
    wrong={"a dropped corrector": {"share": sp.S.One}, "exp(−k/n)": {"step": sp.exp(-k / n)}},
)
def unbiased(settings: Settings, share: sp.Expr = 1 - l / n, step: sp.Expr = 1 - k / n) -> Steps:
    last = share.subs(l, k - 1)
    yield identities(
        "as a rises, the mean of p̂ falls at the rate p̂ from every state, so it is exp(−a)",
        [
            ("within a turn", (n - l) * (share.subs(l, l + 1) - share), -share),
            ("closing a turn", (n - k + 1) * (step * share.subs(l, 0) - last), -last),
        ],
    )
    cases = (
        (
            f"n = 40, k = {K}, a = 3",
            log_laplace(40, K, "1/40", a=3, digits=settings.digits, method="paper"),
            -3,
        )
        for K in (2, settings.max_k)
    )
    yield cross_check(agreement("the sum (19) at λ = 1/n gives log p", cases, settings.digits))


@claim(
    "workload",
    "The cost of a run",
    statement="E[J] is about na/k as n → ∞, so a run redraws about na replicas.",
    latex=[r"E[J]\sim\frac{na}{k}"],
    scope="all k, a",
    depends_on=["corrector"],
    assumes=[MEMORYLESS],
    wrong={"na iterations": {"mean": n * a}},
)
def workload(settings: Settings, mean: sp.Expr = n * a / k) -> Steps:
    # The count kJ + L grows at a rate between n − k + 1 and n, and 0 <= L < k.
    bounds = {"lower": ((n - k + 1) * a - k) / k, "upper": n * a / k}
    yield identities(
        "both bounds on E[J] are equivalent to it",
        ((name, sp.limit(bound / mean, n, sp.oo), 1) for name, bound in bounds.items()),
    )

    def error(size: int) -> mpmath.mpf:
        exact = EstimatorLaw(size, 3, a=2).iterations.mean()
        return mpmath.mpf(exact / float(mean.subs({n: size, k: 3, a: 2})) - 1)

    cases = [("k = 3, a = 2", {size: error(size) for size in (100, 10**4)})]
    yield cross_check(convergence("the exact law agrees", cases))
