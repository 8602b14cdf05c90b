"""The objects of the proof, in SymPy, with n and λ as symbols.

Γ solves a linear ODE of order k with constant coefficients, and shares its first k derivatives at
x = a with the explicit function Θ. All is built from Definition 5.1, (14) and recursion (32).

>>> from amsproof.symbolic import ode_coefficients, theta_derivative_limits
>>> ode_coefficients(2, n=5)
(20, (-20, 9))
>>> theta_derivative_limits(2)
(1, 1 - exp(-lambda))
"""

from amsproof.logic.terms.chance import Mean, Prob, Variance
from amsproof.symbolic.expansions import (
    log_laplace_expansion,
    root_expansion,
    variance_expansion,
    weight_expansion,
)
from amsproof.symbolic.functions import Gamma, Mass, Root, Theta, Weight
from amsproof.symbolic.ode import (
    characteristic_polynomial,
    characteristic_root_limits,
    characteristic_roots,
    ode_coefficients,
)
from amsproof.symbolic.order_statistics import (
    density,
    distribution,
    theta,
    theta_derivative_limits,
    theta_derivatives,
)
from amsproof.symbolic.rate_functions import CrudeRate, Rate
from amsproof.symbolic.symbols import a, k, l, lam, m, n, nu, p, x, y
from amsproof.symbolic.variables import Corrector, Count, Estimate, Iterations

__all__ = [
    "Corrector",
    "Count",
    "CrudeRate",
    "Estimate",
    "Gamma",
    "Iterations",
    "Mass",
    "Mean",
    "Prob",
    "Rate",
    "Root",
    "Theta",
    "Variance",
    "Weight",
    "a",
    "characteristic_polynomial",
    "characteristic_root_limits",
    "characteristic_roots",
    "density",
    "distribution",
    "k",
    "l",
    "lam",
    "log_laplace_expansion",
    "m",
    "n",
    "nu",
    "ode_coefficients",
    "p",
    "root_expansion",
    "theta",
    "theta_derivative_limits",
    "theta_derivatives",
    "variance_expansion",
    "weight_expansion",
    "x",
    "y",
]
