"""Conjectures to time: true and false ones, on moments, work, tails, limits and roots."""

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
