"""The claims of the preprint, in the order of its proof."""

from amsproof.claims.paper import asymptotics, estimates, functional_equation, principle

CLAIMS = (
    functional_equation.order_statistic,
    estimates.density_derivative,
    functional_equation.first_term,
    functional_equation.functional_equation,
    estimates.differentiation,
    estimates.coefficient_recursion,
    estimates.closed_forms,
    estimates.homogeneous,
    estimates.ode,
    estimates.gap_limits,
    estimates.initial_conditions,
    asymptotics.root_limits,
    asymptotics.weight_limits,
    asymptotics.sum_of_exponentials,
    asymptotics.dominant_term,
    asymptotics.poisson_case,
    principle.limit,
    principle.legendre,
    principle.log_principle,
    principle.theorem,
)
