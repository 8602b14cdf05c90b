"""§7: from the functional equation to the ODE and its initial values.

Write D for d/dx, q = n − k + l + 1, and R_l = Σ_{m≤l} r_{m,l} Dᵐ with r_{l,l} = −1. Then (30)
reads R_l(Γ − Θ) + μ_l c ∫ Γ f_{n,k−l} = 0, and one step of the induction applies D − q to it.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import sympy as sp

from amsproof.claims.algebra import identities, identity
from amsproof.claims.engine import Correction, Evidence, Grade, Settings, Verdict, claim
from amsproof.claims.measures import cross_check
from amsproof.claims.paper.notation import Steps, binomial_mass, c, chain_rows, l, m
from amsproof.symbolic import (
    density,
    k,
    lam,
    n,
    nu,
    ode_coefficients,
    theta_derivative_limits,
    theta_derivatives,
    x,
    y,
)
from amsproof.symbolic.ode import recursion
from amsproof.symbolic.order_statistics import factor, factor_limit, gap_derivatives, scaled_limit

Cases = Iterator[tuple[str, Any, Any]]

Q = n - k + l + 1
MU, OPERATOR = (-1) ** k * sp.ff(n, k), sp.ff(nu - n + k - 1, k)
ITERATION, GAP_LIMIT = factor(k), (-1) ** l * sp.binomial(m, l)
DERIVATIVE_LIMIT = (1 - sp.exp(-lam)) ** m
v = sp.Symbol("v")  # exp(y − x)


@cache
def _derivatives(expression: sp.Expr, count: int) -> list[sp.Poly]:
    """x-derivatives of order 0…count, over exp(n(x − y)): polynomials in v = exp(y − x) and n."""
    plain = sp.expand(sp.expand_func(expression.subs(y, 0)) * sp.exp(-n * x))
    found = [sp.Poly(plain.subs(x, -sp.log(v)), v, n, domain=sp.QQ)]
    for _ in range(count):
        found.append(found[-1] * n - found[-1].diff(v) * v)
    return found


def _apply(r: list[Any], derivatives: list[sp.Poly]) -> sp.Expr:
    terms = (d * entry.as_expr() for entry, d in zip(r, derivatives, strict=False))
    return sum(terms).as_expr()


def _gap_step() -> Evidence:
    """The x-derivative of F_{n,l} − F_{n,l+1}, which is the binomial mass b_l."""
    b = binomial_mass
    return identities(
        "with b_l = F_{n,l} − F_{n,l+1}: D b_l = (n − l) b_l − (n − l + 1) b_{l−1}, for a symbol l",
        [
            ("l = 0", b(0).diff(x), n * b(0)),
            ("l ≥ 1", b(l).diff(x), (n - l) * b(l) - (n - l + 1) * b(l - 1)),
        ],
    )


@claim(
    "eq-34",
    "x-derivative of f_{n,ℓ}",
    statement="d/dx f_{n,1} = n·f_{n,1}, and d/dx f_{n,l} = (n − l + 1)(f_{n,l} − f_{n,l−1}) "
    "for l ≥ 2.",
    latex=[r"\partial_x f_{n,\ell}=(n-\ell+1)(f_{n,\ell}-f_{n,\ell-1})"],
    scope="all n, ℓ",
    depends_on=["def-5.1"],
    wrong={"n − l for n − l + 1": {"rate": n - l}},
)
def density_derivative(settings: Settings, rate: sp.Expr = n - l + 1) -> Steps:
    yield identity("the case l = 1", density(1).diff(x), rate.subs(l, 1) * density(1))
    yield identity("l a symbol", density(l).diff(x), rate * (density(l) - density(l - 1)))


@claim(
    "eq-30",
    "Differentiating (15): (30), (31)",
    statement="With c = (1 − k/n)^(nλ), for l < k: (Γ − Θ)^(l) = μ_l·c ∫_x^a Γ f_{n,k−l} dy + "
    "Σ_{m<l} r_{m,l}(Γ − Θ)^(m). For l = k, Γ(x) takes the place of the integral.",
    latex=[
        r"(\Gamma-\Theta)^{(l)}=\mu_l\,c\int_x^a\Gamma "
        r"f_{n,k-l}\,dy+\sum_{m<l}r_{m,l}(\Gamma-\Theta)^{(m)}"
    ],
    scope="all n, k, λ, by induction on l",
    depends_on=["prop-5.2", "eq-34"],
    wrong={"f_{n,k−l+1} in the integral": {"index": k - l + 1}},
)
def differentiation(settings: Settings, index: sp.Expr = k - l) -> Steps:
    f, following = density(index), density(index.subs(l, l + 1))
    yield identity("l = 0 is (15)", index.subs(l, 0), k)
    yield identity("step: (D − q) f_{n,k−l} = −q f_{n,k−l−1}", f.diff(x) - Q * f, -Q * following)
    yield identity("no boundary term while k − l ≥ 2", density(m + 1).subs(y, x), 0)
    yield identities(
        "the last step leaves only the boundary term −n·Γ(x)",
        [
            ("integrand", density(1).diff(x) - n * density(1), 0),
            ("boundary", density(1).subs(y, x), Q.subs(l, k - 1)),
        ],
    )

    def kernels() -> Cases:
        for K in settings.ks:
            slopes = _derivatives(density(K), K)
            for step, (mu, r) in enumerate(recursion(K)):
                kernel = _derivatives(density(K - step), 0)[0].as_expr() if step < K else 0
                yield f"k = {K}, l = {step}", -_apply(r, slopes), mu.as_expr() * kernel
            yield f"k = {K}, boundary", -slopes[K - 1].as_expr().subs(v, 1), mu.as_expr()

    yield cross_check(identities("differentiating the kernel l times agrees", kernels()))


@claim(
    "eq-32",
    "Recursion for μ and r",
    statement="With q = n − k + l + 1: μ_0 = 1, μ_{l+1} = −q·μ_l, r_{l,l} = −1, r_{m,l+1} = "
    "r_{m−1,l} − q·r_{m,l} for 1 ≤ m ≤ l, and r_{0,l+1} = −q·r_{0,l} for l > 0.",
    latex=[r"r_{0,l+1}=-(n-k+l+1)\,r_{0,l}\quad(l>0)"],
    scope="all n, k, by induction on l",
    depends_on=["eq-30"],
    correction=Correction(
        "The same, with r_{0,l+1} = −q·r_{0,l} for l ≥ 0.",
        {"first": 0},
        "No result depends on the slip: (17) is what the proof uses, and it is right.",
        latex=[r"r_{0,l+1}=-(n-k+l+1)\,r_{0,l}\quad(l\geq 0)"],
    ),
    wrong={"a sign in r": {"sign": 1}, "a sign in μ": {"ratio": Q}},
)
def coefficient_recursion(
    settings: Settings, first: int = 1, sign: int = -1, ratio: sp.Expr = -Q
) -> Steps:
    def differentiated() -> Cases:
        for K in settings.ks:
            slopes, r = _derivatives(density(K), K), [sp.Integer(-1)]
            for step in range(K):
                q = Q.subs({k: K, l: step})
                if step < first:
                    raise LookupError(
                        f"k = {K}: no rule defines r_{{0,{step + 1}}}, which must be {q}"
                    )
                middle = (sp.expand(r[j - 1] + sign * q * r[j]) for j in range(1, step + 1))
                r = [sp.expand(sign * q * r[0]), *middle, sp.Integer(-1)]
            yield f"k = {K}", _apply(r, slopes), 0

    what = "the recursion defines an operator that annihilates f_{n,k}"
    try:
        yield identities(what, differentiated())
    except LookupError as gap:
        yield Evidence(what, Verdict.FAILS, Grade.SYMBOLIC, (str(gap),), str(gap))
    f = density(k - l)
    yield identity("step for μ, k and l symbols", f.diff(x) - Q * f, ratio * density(k - l - 1))
    below, here = sp.symbols("r_(m-1) r_m")
    product = sp.expand((nu - Q) * (below + here * nu))
    yield identities(
        "step for r: the coefficients of (D − q) R_l, k and l symbols",
        [
            ("m ≥ 1", product.coeff(nu, 1), below + sign * Q * here),
            ("m = 0", product.coeff(nu, 0), sign * Q * below),
        ],
    )


@claim(
    "eq-17",
    "Closed forms of μ and r",
    statement="μ = (−1)^k n(n − 1)…(n − k + 1), and ν^k − Σ r_m ν^m = (ν − n)…(ν − n + k − 1).",
    latex=[
        r"\mu=(-1)^k\prod_{j=0}^{k-1}(n-j)",
        r"\nu^k-\sum_{m<k}r_m\nu^m=\prod_{j=0}^{k-1}(\nu-n+j)",
    ],
    scope="all n, k, by induction on l",
    depends_on=["eq-32"],
    wrong={"no sign in μ": {"mu": sp.ff(n, k)}, "shifted": {"operator": sp.ff(nu - n + k, k)}},
)
def closed_forms(settings: Settings, mu: sp.Expr = MU, operator: sp.Expr = OPERATOR) -> Steps:
    def built() -> Cases:
        for K in settings.ks:
            value, r = ode_coefficients(K)
            yield f"k = {K}, μ", value, mu.subs(k, K)
            yield f"k = {K}, r", nu**K - sum(r[j] * nu**j for j in range(K)), operator.subs(k, K)

    yield cross_check(identities("the coefficients built by (32) agree", built()))
    # After l steps, (32) stands where it would end for n − k + l replicas and k = l.
    for name, form, step in (("μ_l", mu, -Q), ("−R_l(ν)", operator, nu - Q)):
        partial = form.subs({n: n - k + l, k: l}, simultaneous=True)
        yield identities(
            f"induction for {name}, k and l symbols",
            [("start", partial.subs(l, 0), 1), ("step", partial.subs(l, l + 1), step * partial)],
        )


@claim(
    "theta-homogeneous",
    "Θ solves the homogeneous ODE",
    statement="Θ^(k) = Σ_{m<k} r_m Θ^(m) on [0, a].",
    latex=[r"\Theta^{(k)}=\sum_{m<k}r_m\Theta^{(m)}"],
    scope="all n, k, λ, by induction on l",
    depends_on=["eq-14", "eq-17"],
    wrong={"order k − 1": {"order": k - 1}},
)
def homogeneous(settings: Settings, order: sp.Expr = k) -> Steps:
    # By induction (D − n)…(D − n + l) annihilates b_l, and for l < k it divides the operator (17).
    yield _gap_step()

    def applied() -> Cases:
        gaps = [_derivatives(binomial_mass(j), settings.max_k) for j in range(settings.max_k)]
        for K in settings.ks:
            *_, (_, r) = recursion(int(order.subs(k, K)))
            yield from ((f"k = {K}, l = {j}", _apply(r, gaps[j]), 0) for j in range(K))

    yield cross_check(identities("the operator annihilates each term of Θ", applied()))


@claim(
    "prop-5.3",
    "The ODE (16)",
    statement="Γ^(k) = (1 − k/n)^(nλ)·μ·Γ + Σ_{m<k} r_m Γ^(m).",
    latex=[
        r"\Gamma^{(k)}=\left(1-\frac{k}{n}\right)^{n\lambda}\mu\Gamma+\sum_{m<k}r_m\Gamma^{(m)}"
    ],
    scope="all n, λ; k ≤ {max_k}",
    depends_on=["eq-30", "eq-17", "theta-homogeneous"],
    wrong={"no factor": {"front": sp.Integer(1)}, "a sign": {"front": -ITERATION}},
)
def ode(settings: Settings, front: sp.Expr = ITERATION) -> Steps:
    def entries() -> Cases:
        for K in settings.ks:
            (mu, r), rows = ode_coefficients(K), list(chain_rows(K))
            for j in range(K):
                right = front.subs(k, K) * mu * rows[0][j] + sum(
                    r[i] * rows[i][j] for i in range(K)
                )
                yield f"k = {K}, column {j}", right, rows[K][j].subs(c, factor(K))

    yield identities("the chain's Γ = (exp((a − x)Q) w)₀ solves it, whatever w", entries())


@claim(
    "eq-33",
    "Derivatives of the terms of Θ",
    statement="At x = a, the m-th derivative of F_{n,l} − F_{n,l+1} over n^m tends to "
    "(−1)^l·C(m, l). It is exactly 0 for l > m.",
    latex=[r"n^{-m}(F_{n,\ell}-F_{n,\ell+1})^{(m)}(a)\to(-1)^{\ell}\binom{m}{\ell}"],
    scope="all ℓ, m, by induction on m",
    depends_on=["eq-34"],
    wrong={"no sign": {"limit": sp.binomial(m, l)}},
)
def gap_limits(settings: Settings, limit: sp.Expr = GAP_LIMIT) -> Steps:
    yield _gap_step()
    same, lower = (sp.limit(rate / n, n, sp.oo) for rate in (n - l, n - l + 1))
    yield identities(
        "the limits obey that recursion over n, from the right start",
        [
            ("m = 0, l = 0", binomial_mass(0).subs(y, x), limit.subs({m: 0, l: 0})),
            (
                "m = 0, l ≥ 1",
                binomial_mass(l).subs(y, x),
                sp.simplify(limit.subs(m, 0).rewrite(sp.gamma)),
            ),
            ("step, l = 0", same * limit.subs(l, 0), limit.subs({l: 0, m: m + 1})),
            ("step", same * limit - lower * limit.subs(l, l - 1), limit.subs(m, m + 1)),
        ],
    )
    cases = (
        (
            f"m = {i}, l = {j}",
            gap.as_expr() if j > i else scaled_limit(gap, i),
            limit.subs({m: i, l: j}),
        )
        for i, row in enumerate(gap_derivatives(settings.max_k))
        for j, gap in enumerate(row)
    )
    yield cross_check(identities("the derivatives of the integrals F_{n,l} agree", cases))


@claim(
    "lemma-5.4",
    "Initial values (18)",
    statement="For m < k, Γ and Θ have the same m-th derivative at x = a, and over n^m it tends to "
    "(1 − e^(−λ))^m. (At λ = 0 the printed ~ is read as this limit.)",
    latex=[r"\Gamma^{(m)}(a)=\Theta^{(m)}(a)", r"n^{-m}\Theta^{(m)}(a)\to(1-e^{-\lambda})^m"],
    scope="all λ; the limit: all m; equality: k ≤ {max_k}",
    depends_on=["eq-30", "eq-33"],
    wrong={"e^λ for e^(−λ)": {"limit": (1 - sp.exp(lam)) ** m}},
)
def initial_conditions(settings: Settings, limit: sp.Expr = DERIVATIVE_LIMIT) -> Steps:
    yield identities(
        "the chain's Γ has the derivatives of Θ at a",
        (
            (f"k = {K}, m = {i}", sum(factor(j) * entry for j, entry in enumerate(row)), value)
            for K in settings.ks
            for i, (row, value) in enumerate(zip(chain_rows(K), theta_derivatives(K), strict=False))
        ),
    )
    # Both sides are polynomials in exp(−λ), so SymPy's condition |exp(−λ)| <= 1 loses nothing.
    z = sp.Symbol("z")
    total = sp.piecewise_fold(sp.summation(sp.binomial(m, l) * z**l, (l, 0, m)))
    total = total.args[0].expr if isinstance(total, sp.Piecewise) else total
    yield identity("the weights tend to e^(−lλ)", factor_limit(l), sp.exp(-l * lam))
    yield identity("the sum of the limits (33), m a symbol", total.subs(z, -sp.exp(-lam)), limit)
    cases = enumerate(theta_derivative_limits(settings.max_k))
    yield cross_check(
        identities("direct limits agree", ((f"m = {i}", got, limit.subs(m, i)) for i, got in cases))
    )
