"""§3 and §4: the limit Λ, its Legendre transform, and the large deviations principle."""

import mpmath
import sympy as sp
from flint import arb

from amsproof import simulate
from amsproof.claims.algebra import identities, identity, positive
from amsproof.claims.engine import Correction, Evidence, Settings, claim
from amsproof.claims.measures import ball_of, certain, convergence, cross_check, normal_mean
from amsproof.claims.paper.asymptotics import POISSON, ROOT, SIZES, points
from amsproof.claims.paper.notation import (
    CONTRACTION,
    GARTNER_ELLIS,
    Steps,
    binomial_mass,
    l,
)
from amsproof.laplace import certify, enclose_log_laplace, log_laplace
from amsproof.law import EstimatorLaw
from amsproof.symbolic import a, lam, n, x, y

z = sp.Symbol("z", negative=True)
p = sp.exp(-a)

LAMBDA = -sp.log(p) * (sp.exp(-lam) - 1)
J = z - sp.log(p) - z * sp.log(z / sp.log(p))
I = sp.log(y) * sp.log(sp.log(p) / sp.log(y)) + sp.log(y / p)

ENDPOINT = (
    "eq-12, prop-4.1 and theorem-3.1 are one slip at one endpoint. "
    "The rate is right everywhere else, and the theorem's substance stands."
)


def _atom(label: str, rate: sp.Expr) -> Evidence:
    """The upper bound on the closed set {p̂ = 1}, which is tight."""
    # p̂ = 1 exactly when no replica starts below a, whatever n and k.
    observed = sp.expand_log(-sp.log(binomial_mass(0).subs({x: 0, y: a})) / n)
    return identities(
        "P(p̂ = 1) = pⁿ for all n and k, which fixes the rate there", [(label, observed, rate)]
    )


def transform() -> sp.Expr:
    """sup (λz − Λ(λ)) for z < 0, at the point where the derivative vanishes."""
    (best,) = sp.solve((lam * z - LAMBDA).diff(lam), lam)
    return (lam * z - LAMBDA).subs(lam, best)


def split_logs(expression: sp.Expr) -> sp.Expr:
    """With z = −w and w > 0, so that the logarithms split."""
    return sp.expand_log(expression.subs(z, -sp.Symbol("w", positive=True)))


@claim(
    "eq-11",
    "Λ_{n,k}(nλ)/n → a(e^(−λ) − 1)",
    statement="For each fixed k and λ, Λ_{n,k}(nλ)/n → Λ(λ) = −log p·(e^(−λ) − 1).",
    latex=[r"\frac{\Lambda_{n,k}(n\lambda)}{n}\to a(e^{-\lambda}-1)"],
    scope="all k, λ, p",
    depends_on=["dominant-term", "k1-poisson", "reduction"],
    wrong={"e^λ for e^(−λ)": {"value": LAMBDA.subs(lam, -lam)}, "log p": {"value": -LAMBDA}},
)
def limit(settings: Settings, value: sp.Expr = LAMBDA) -> Steps:
    yield identity("k = 1, from the closed form", sp.limit(POISSON / n, n, sp.oo), value)
    weight = sp.Symbol("gamma", positive=True)
    leading = sp.log(weight) + n * ROOT.subs(l, 1) * (0 - a)
    yield identity("any k, from the dominant term at x = 0", sp.limit(leading / n, n, sp.oo), value)

    def error(size: int, K: int, at: int) -> mpmath.mpf:
        exact = log_laplace(size, K, at, a=2, digits=settings.digits, method="chain")
        return exact / size - mpmath.mpf(value.subs({a: 2, lam: at}).evalf(settings.digits))

    cases = (
        (f"k = {K}, λ = {at}, a = 2", {size: error(size, K, at) for size in SIZES})
        for K, at in points(settings)
    )
    yield cross_check(convergence("the chain's Γ has this limit", cases))

    def margin(K: int, at: int) -> tuple[str, arb]:
        scaled = enclose_log_laplace(10**12, K, at, a=2, digits=settings.digits) / 10**12
        distance = abs(scaled - ball_of(value.subs({a: 2, lam: at})))
        return (
            f"k = {K}, λ = {at}, a = 2: distance {distance.str(5, radius=False)}",
            1e-10 - distance,
        )

    margins = (margin(*point) for point in points(settings))
    yield cross_check(certain("at n = 10¹² it is within 1e-10 of the limit", margins))
    found = certify(3, "0.5", a=2, n_min=1000)
    text = f"k = 3, λ = 1/2, a = 2: the distance is at most {found.constant}/n for all n ≥ 1000"
    yield cross_check(
        certain("the limit itself, for all n at once", [(text, 1 / arb(found.constant or "nan"))])
    )
    tilted = simulate.log_laplace(1000, 5, 1, a=2, runs=4000, rng=settings.seed)
    exact = float(log_laplace(1000, 5, 1, a=2, method="paper"))
    label = "n = 1000, k = 5, λ = 1, a = 2"
    yield cross_check(
        normal_mean(
            "the tilted algorithm gives the sum (19)", label, tilted.value, tilted.stderr, exact
        )
    )


@claim(
    "eq-12",
    "Legendre transform of Λ",
    statement="Λ*(z) = z − log p − z·log(z/log p) for z < 0, and Λ*(z) = +∞ for z ≥ 0.",
    latex=[r"\Lambda^{*}(z)=z-\log p-z\log\frac{z}{\log p}\quad(z<0)", r"\Lambda^{*}(0)=+\infty"],
    scope="all z; 0 < p < 1",
    depends_on=["eq-11"],
    correction=Correction(
        "The same for z ≠ 0, and Λ*(0) = −log p.",
        {"at_zero": a},
        ENDPOINT,
        latex=[r"\Lambda^{*}(0)=-\log p"],
    ),
    wrong={"a sign": {"rate": J - 2 * z}, "0 at 0": {"at_zero": sp.Integer(0)}},
)
def legendre(settings: Settings, rate: sp.Expr = J, at_zero: sp.Expr = sp.oo) -> Steps:
    yield positive("λz − Λ(λ) is concave in λ", LAMBDA.diff(lam, 2))
    yield identity(
        "z < 0: its value where the derivative vanishes", split_logs(transform()), split_logs(rate)
    )
    yield identity("z > 0: it is unbounded", sp.limit(-lam * z - LAMBDA, lam, sp.oo), sp.oo)
    yield positive("z = 0: it increases in λ", -LAMBDA.diff(lam))
    yield identities(
        "so its supremum is its limit", [("z = 0", sp.limit(-LAMBDA, lam, sp.oo), at_zero)]
    )


@claim(
    "prop-4.1",
    "Large deviations of log p̂",
    statement="For fixed k, log p̂ obeys a large deviations principle with rate "
    "J(z) = z − log p − z·log(z/log p) for z < 0, and J(z) = +∞ for z ≥ 0.",
    latex=[r"J(z)=z-\log p-z\log\frac{z}{\log p}\quad(z<0)", r"J(0)=+\infty"],
    scope="all k; 0 < p < 1",
    depends_on=["eq-11", "eq-12"],
    assumes=[GARTNER_ELLIS],
    correction=Correction(
        "The same for z ≠ 0, and J(0) = −log p.", {"at_zero": a}, ENDPOINT, latex=[r"J(0)=-\log p"]
    ),
    wrong={"twice the rate": {"rate": 2 * J}},
)
def log_principle(settings: Settings, rate: sp.Expr = J, at_zero: sp.Expr = sp.oo) -> Steps:
    yield identities(
        "Gärtner–Ellis applies: Λ and Λ′ are finite and continuous on ℝ",
        (
            (f"singular points of {name}", len(sp.singularities(function, lam, sp.S.Reals)), 0)
            for name, function in (("Λ", LAMBDA), ("Λ′", LAMBDA.diff(lam)))
        ),
    )
    yield identity("J = Λ* for z < 0", split_logs(transform()), split_logs(rate))
    yield _atom("z = 0", at_zero)
    yield identity("J is continuous at 0 from the left", sp.limit(rate, z, 0, "-"), at_zero)


@claim(
    "theorem-3.1",
    "Large deviations of p̂",
    statement="For fixed k, p̂ obeys a large deviations principle with rate "
    "I(y) = log y·log(log p/log y) + log(y/p) on (0, 1), and I(y) = +∞ elsewhere.",
    latex=[r"I(y)=\log y\,\log\frac{\log p}{\log y}+\log\frac{y}{p}", r"I(1)=+\infty"],
    scope="all k; 0 < p < 1",
    depends_on=["prop-4.1"],
    assumes=[CONTRACTION],
    correction=Correction(
        "The same for y ≠ 1, and I(1) = −log p.", {"at_one": a}, ENDPOINT, latex=[r"I(1)=-\log p"]
    ),
    wrong={"p/y for y/p": {"rate": I - 2 * sp.log(y / p)}, "0 at 1": {"at_one": sp.Integer(0)}},
)
def theorem(settings: Settings, rate: sp.Expr = I, at_one: sp.Expr = sp.oo) -> Steps:
    on_logs = rate.subs(y, sp.exp(z))
    yield identity("I(y) = J(log y) on (0, 1)", split_logs(on_logs), split_logs(J))
    yield identity("I(y) → +∞ as y → 0", sp.limit(sp.expand_log(on_logs), z, -sp.oo), sp.oo)
    yield _atom("y = 1", at_one)

    def error(size: int, K: int, level: sp.Rational) -> mpmath.mpf:
        law = EstimatorLaw(size, K, a=2)
        tail = law.logsf(float(level)) if level > sp.exp(-2) else law.logcdf(float(level))
        return mpmath.mpf(tail) / size + mpmath.mpf(rate.subs({a: 2, y: level}).evalf(20))

    cases = (
        (
            f"k = {K}, a = 2, y = {level}",
            {size: error(size, K, level) for size in (10**3, 10**8, 10**10)},
        )
        for K in (1, 2, settings.max_k)
        for level in (sp.Rational(1, 50), sp.Rational(1, 2))
    )
    yield cross_check(
        convergence("−log P(p̂ beyond y)/n → I(y) on both sides of p, by the exact law", cases)
    )
