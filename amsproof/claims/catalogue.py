"""Every built-in claim, each after those that it rests on."""

from dataclasses import replace
from functools import partial

from amsproof.claims.beyond import (
    convex_order,
    expansions,
    proportional,
    scales,
    second_proof,
    sharp_tail,
    square_root,
    tail_bound,
    ties,
    trajectories,
)
from amsproof.claims.cross_checks import CROSS_CHECKS
from amsproof.claims.engine import BUILT_IN, Claim
from amsproof.claims.paper import (
    chain,
    crude,
    deviations,
    estimators,
    fixed_levels,
    fluctuations,
    functional_equation,
    initial_values,
    ode,
    principle,
    reduction,
    roots,
)


def _with_cross_checks(*claims: Claim) -> tuple[Claim, ...]:
    return tuple(
        replace(each, check=partial(CROSS_CHECKS[each.id], goals=each.final_goals))
        if each.id in CROSS_CHECKS
        else each
        for each in claims
    )


PROOF = _with_cross_checks(
    functional_equation.order_statistic,
    functional_equation.first_term,
    functional_equation.functional_equation,
    ode.density_derivative,
    ode.recursion,
    ode.differentiation,
    ode.closed_forms,
    ode.homogeneous,
    ode.ode,
    initial_values.gap_limits,
    initial_values.initial_conditions,
    roots.uniqueness,
    roots.root_limits,
    roots.weight_limits,
    roots.sum_of_exponentials,
    roots.dominant_term,
    chain.poisson_case,
    reduction.reduction,
    principle.limit,
    principle.legendre,
    principle.log_principle,
    principle.theorem,
)
SECOND_PROOF = _with_cross_checks(second_proof.two_sided_bound, second_proof.sublinear)
REST = _with_cross_checks(
    estimators.telescoping,
    estimators.independence,
    estimators.corrector,
    estimators.unbiased,
    estimators.workload,
    deviations.shape,
    deviations.negative,
    deviations.deviation,
    deviations.almost_sure,
    fluctuations.central_limit,
    fluctuations.variance_remark,
    fluctuations.log_normal,
    deviations.cramer,
    crude.crude_rate,
    crude.comparison_proof,
    crude.comparison,
    crude.tail_ratios,
    crude.small_p,
    crude.crude_variance,
    fixed_levels.fixed_variance,
    fixed_levels.intro_variance,
    fixed_levels.fixed_rate,
    fixed_levels.fixed_deviation,
)
BEYOND = _with_cross_checks(
    tail_bound.tail_bound,
    convex_order.convex_order,
    scales.fluctuations,
    scales.moderate,
    expansions.expansion,
    expansions.variance,
    expansions.uniform_bound,
    sharp_tail.sharp_tail,
    square_root.square_root,
    proportional.proportional_rate,
    proportional.curvature,
    proportional.alpha_to_zero,
    ties.ties_unbiased,
    trajectories.paths_unbiased,
    trajectories.families_unbiased,
    trajectories.paths_variance,
)
CLAIMS = (*PROOF, *SECOND_PROOF, *REST, *BEYOND)
BUILT_IN.update({each.id: each for each in CLAIMS})
