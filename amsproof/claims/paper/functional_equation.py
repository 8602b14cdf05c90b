"""§5.2, first half: order statistics, Θ, and the functional equation."""

import mpmath
import sympy as sp

from amsproof import simulate
from amsproof.claims.algebra import identities, identity
from amsproof.claims.engine import Settings, claim
from amsproof.claims.measures import agreement, bounded_mean, cross_check
from amsproof.claims.paper.notation import MEMORYLESS, Steps, binomial_mass, l
from amsproof.laplace import log_laplace
from amsproof.symbolic import a, density, distribution, k, lam, n, theta, x, y
from amsproof.symbolic.order_statistics import exponentials, factor

F_NK, ITERATION, CORRECTOR = density(k), factor(k), factor(l)


@claim(
    "def-5.1",
    "Law of the k-th order statistic",
    statement="f_{n,k} = k·C(n,k)·F^(k−1)·f·(1 − F)^(n−k) is the density of the k-th lowest of n "
    "replicas, and its integral F_{n,k} is the distribution function.",
    latex=[
        r"f_{n,k}=k\binom{n}{k}F^{k-1}f\,(1-F)^{n-k}",
        r"F_{n,k}(y;x)=\int_x^y f_{n,k}(z;x)\,dz",
    ],
    scope="all n, k",
    wrong={"no factor k": {"f": F_NK / k}, "one survivor more": {"f": F_NK * sp.exp(x - y)}},
)
def order_statistic(settings: Settings, f: sp.Expr = F_NK) -> Steps:
    # P(k-th lowest <= y) = 1 − Σ_{l<k} P(l replicas below y), and its derivative telescopes.
    none, some = binomial_mass(0), binomial_mass(l)
    yield identity("d/dy P(none below y) = −f_{n,1}", none.diff(y), -f.subs(k, 1))
    yield identity(
        "d/dy P(l below y) = f_{n,l} − f_{n,l+1}, for a symbol l",
        some.diff(y),
        f.subs(k, l) - f.subs(k, l + 1),
    )
    yield identities(
        "at y = x no replica is below y",
        [("l = 0", none.subs(y, x), 1), ("l ≥ 1", some.subs(y, x), 0)],
    )
    yield cross_check(
        identities(
            "the integral F_{n,k} equals the binomial tail",
            (
                (f"k = {K}", distribution(K), 1 - sum(binomial_mass(j) for j in range(K)))
                for K in settings.ks
            ),
        )
    )


@claim(
    "eq-14",
    "Θ counts the runs with J = 0",
    statement="Θ(x) = Σ_{l<k} (1 − l/n)^(nλ)·(F_{n,l} − F_{n,l+1})(a; x) equals E[p̂^(nλ); J = 0].",
    latex=[
        r"\Theta(x)=\sum_{\ell=0}^{k-1}\left(1-\frac{\ell}{n}\right)^{n\lambda}(F_{n,\ell}-F_{n,\ell+1})(a;x)"
    ],
    scope="all n, λ; k ≤ {max_k} (each term: all k)",
    depends_on=["def-5.1"],
    wrong={"k for k − 1": {"last": k}, "a dropped corrector": {"weight": sp.Integer(1)}},
)
def first_term(settings: Settings, weight: sp.Expr = CORRECTOR, last: sp.Expr = k - 1) -> Steps:
    yield identity(
        "with J = 0 and l replicas below a, p̂^(nλ) is the weight of term l",
        sp.expand((n - l) / n) ** (n * lam),
        weight,
    )

    def printed(K: int) -> sp.Expr:
        terms = range(last.subs(k, K) + 1)
        return sum(weight.subs(l, j) * (distribution(j) - distribution(j + 1)) for j in terms)

    def expectation(K: int) -> sp.Expr:
        # The loop is not entered exactly when fewer than k replicas are below a.
        return sum((1 - j / n) ** (n * lam) * binomial_mass(j) for j in range(K))

    yield identity("both sums are empty at k = 0", printed(0), expectation(0))
    yield identities(
        "from k − 1 to k, the sum gains what the expectation over a binomial count gains (y = a)",
        (
            (f"k = {K}", printed(K) - printed(K - 1), expectation(K) - expectation(K - 1))
            for K in settings.ks
        ),
    )
    sample = simulate.ams(8, 3, a="0.3", runs=200_000, rng=settings.seed)
    yield cross_check(
        bounded_mean(
            "the algorithm agrees",
            "n = 8, k = 3, λ = 1/2, a = 0.3",
            sample.estimate**4 * (sample.iterations == 0),
            float(printed(3).subs({n: 8, lam: sp.S.Half, x: 0, y: sp.Rational(3, 10)})),
        )
    )


@claim(
    "prop-5.2",
    "Functional equation (15)",
    statement="Γ(x) = (1 − k/n)^(nλ) ∫_x^a Γ(y) f_{n,k}(y; x) dy + Θ(x) on [0, a].",
    latex=[
        r"\Gamma(x)=\left(1-\frac{k}{n}\right)^{n\lambda}\int_x^a\Gamma(y)f_{n,k}(y;x)\,dy+\Theta(x)"
    ],
    scope="all n, λ, a, x; k ≤ {max_k}",
    depends_on=["eq-14"],
    assumes=[MEMORYLESS],
    wrong={"k − 1 in the factor": {"front": factor(k - 1)}, "−λ for λ": {"front": 1 / ITERATION}},
)
def functional_equation(settings: Settings, front: sp.Expr = ITERATION) -> Steps:
    # In the Laplace transform over a − x, the chain gives Γ = (c·T_k)Γ + Σ w_l T_l/(z + n − l),
    # with T_l the transform of the time of the l-th birth. (15) must have the same two parts.
    z = sp.Symbol("z", positive=True)

    def births(count: int) -> sp.Expr:
        return sp.Mul(*((n - j) / (z + n - j) for j in range(count)))

    def transform(K: int) -> sp.Expr:
        return sp.factor(sum(c.as_expr() / (z + rate.as_expr()) for c, rate in exponentials(K)))

    f = [1, *(transform(K) for K in settings.ks)]
    yield identities(
        "in Laplace transform, the kernel of (15) is one turn of the count's chain",
        ((f"k = {K}", front.subs(k, K) * f[K], factor(K) * births(K)) for K in settings.ks),
    )
    yield identities(
        "and each term of Θ is the chain stopping within its first turn",
        ((f"l = {j}", (f[j] - f[j + 1]) / z, births(j) / (z + n - j)) for j in range(len(f) - 1)),
    )

    point = {n: 8, k: 3, lam: sp.S.Half, a: 1, x: sp.Rational(1, 4)}
    digits = settings.digits

    def gamma(start: mpmath.mpf) -> mpmath.mpf:
        return mpmath.exp(log_laplace(8, 3, 0.5, a=1, x=start, digits=digits + 5, method="chain"))

    kernel = sp.lambdify(y, (front * F_NK).subs(point), "mpmath")
    integral = mpmath.quad(lambda v: gamma(v) * kernel(v), [0.25, 1], method="gauss-legendre")
    right = integral + mpmath.mpf(theta(3).subs(point).evalf(digits + 5))
    label = "n = 8, k = 3, λ = 1/2, a = 1, x = 1/4"
    yield cross_check(agreement("quadrature agrees", [(label, right, gamma(0.25))], digits))
    sample = simulate.ams(8, 3, a=1, x=0.25, runs=200_000, rng=settings.seed)
    yield cross_check(bounded_mean("the algorithm agrees", label, sample.estimate**4, float(right)))
