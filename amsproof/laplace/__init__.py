"""Γ_{n,k}(λ; x) = E[p̂^(nλ)] at finite n: to as many digits as asked, over arrays, or bounded.

The proof turns on log Γ / n → a(exp(−λ) − 1).

>>> import mpmath
>>> from amsproof.laplace import log_laplace, sweep
>>> from amsproof.rates import laplace_limit
>>> mpmath.nstr(log_laplace(1000, 5, 1, a=2), 20)
'-1263.5489...'
>>> sweep([1000, 10_000], 5, 1, a=2) / [1000, 10_000]
array([-1.26354891, -1.26417...])
>>> f"{laplace_limit(1, a=2):.7f}"
'-1.2642411'
"""

from amsproof.laplace.certificate import Certificate, certify
from amsproof.laplace.closed_form import bounds
from amsproof.laplace.sweeps import sweep
from amsproof.laplace.transform import OdeSolution, enclose_log_laplace, log_laplace, solve_ode
from amsproof.laplace.transform import limit as limit

__all__ = [
    "Certificate",
    "OdeSolution",
    "bounds",
    "certify",
    "enclose_log_laplace",
    "log_laplace",
    "solve_ode",
    "sweep",
]
