"""Conjectures to time, true and false, on moments, work, tails, limits and roots; and series."""

from sympy import Abs, Eq, Implies, Limit, Rational, Symbol, exp, floor, log, oo, sqrt

from amsproof import symbolic
from amsproof.symbolic import Gamma, Mean, Prob, Variance, a, k, lam, n, p, y

P, M, J = (e(n, k, a) for e in (symbolic.Estimate, symbolic.Count, symbolic.Iterations))
s, LIMIT = Symbol("s", positive=True), a * (exp(-lam) - 1)

TRUE = [
    Eq(Mean(P), p),
    Variance(P) >= a * p**2 / n,
    Implies(2 * k <= n, Variance(P) <= p**2 * (exp(2 * a / n) - 1)),
    Implies(s >= 1, Mean(P**s) >= p**s),
    Mean(log(P)) <= -a,
    Mean(J) <= n * a / k,
    Prob(Abs(P - p) >= s) <= Variance(P) / s**2,
    Gamma(n, k, lam + s, a) <= Gamma(n, k, lam, a),
    Eq(Limit(log(Gamma(n, floor(sqrt(n)), lam, a)) / n, n, oo), LIMIT),
    Eq(Limit(Mean(M) / n, n, oo), a),
    symbolic.Rate(y, p) >= 0,
    Implies(lam > 0, symbolic.Root(n, k, lam, 1) < n),
    Variance(symbolic.Estimate(n + 1, k, a)) <= Variance(P),
    Variance(P) <= p * (1 - p) / n,
]
FALSE = [
    Variance(P) <= a * p**2 / n,
    Implies(n >= 100, exp(a / n) - 1 <= 2 * a / n),
    Gamma(n, k, lam, a) >= exp(-(10**6)),
    Eq(Mean(M), n * a),
    Prob(p >= P) >= Rational(1, 2),
    Eq(Limit(log(Gamma(2 * n, n, lam, a)) / (2 * n), n, oo), LIMIT),
]
# Each with its order.
SERIES = [
    (Variance(P) / p**2, 4),
    (log(Gamma(n, k, lam, a)), 3),
    (Gamma(n, k, lam, a), 2),
    (Mean((P - p) ** 3) / Variance(P) ** Rational(3, 2), 2),
    (Mean((P - p) ** 4) / Variance(P) ** 2, 2),
    (Variance(log(P)), 3),
    (Variance(J), 2),
    (log(Gamma(n, k, s / sqrt(n), a)), 2),
    (Variance(symbolic.Estimate(n, k, s * n)), 2),
    (log(Gamma(n**3, n, lam, a)), 2),
]


def variance_by_sympy():
    return (exp(n * a * ((1 - 1 / n) ** 2 - 1) + 2 * a) - 1).series(n, oo, 5)
