"""Which cross-checks each claim has. They read the claim's final goals by position."""

from collections.abc import Callable
from typing import Protocol

from amsproof.claims.cross_checks import (
    exact_law,
    formulas,
    paths,
    rate_functions,
    simulation,
    transform,
)
from amsproof.claims.cross_checks.sides import Goals, Steps
from amsproof.claims.evidence import Settings


class CrossCheck(Protocol):
    def __call__(self, settings: Settings, goals: Goals) -> Steps: ...


def _all(*parts: Callable[[Settings, Goals], Steps]) -> CrossCheck:
    def check(settings: Settings, goals: Goals) -> Steps:
        for part in parts:
            yield from part(settings, goals)

    return check


CROSS_CHECKS: dict[str, CrossCheck] = {
    "def-5.1": _all(formulas.order_statistic),
    "eq-14": _all(formulas.theta, simulation.theta),
    "prop-5.2": _all(simulation.gamma),
    "eq-32": _all(formulas.recursion),
    "eq-17": _all(formulas.closed_forms),
    "eq-33": _all(formulas.gap_derivatives),
    "lemma-5.4": _all(formulas.initial_values),
    "eq-20": _all(formulas.roots),
    "prop-5.6": _all(transform.sum_of_exponentials),
    "dominant-term": _all(transform.dominant_term),
    "k1-poisson": _all(exact_law.poisson, simulation.poisson),
    "reduction": _all(simulation.reduction),
    "eq-11": _all(rate_functions.laplace_limit, transform.limit, simulation.tilted),
    "prop-4.1": _all(rate_functions.log_ams),
    "theorem-3.1": _all(rate_functions.ams, exact_law.tails),
    "two-sided-bound": _all(transform.two_sided_bound),
    "eq-1": _all(simulation.fixed_means),
    "replicas-iid": _all(simulation.heights),
    "corrector": _all(exact_law.corrector, simulation.corrector),
    "unbiased": _all(exact_law.mean, simulation.unbiased),
    "workload": _all(exact_law.workload),
    "log-estimate-negative": _all(exact_law.atom),
    "eq-8": _all(exact_law.deviation),
    "clt": _all(exact_law.central_limit),
    "remark-3.3": _all(exact_law.variance),
    "prop-3.4": _all(exact_law.log_normal),
    "eq-23": _all(rate_functions.crude),
    "crude-variance": _all(simulation.crude_variance),
    "fixed-levels-variance": _all(simulation.fixed_variance),
    "eq-29": _all(rate_functions.fixed_levels),
    "tail-bound": _all(exact_law.tail_bound),
    "convex-order": _all(exact_law.convex_order),
    "sublinear-fluctuations": _all(exact_law.sublinear_fluctuations),
    "moderate-deviations": _all(exact_law.moderate_deviations),
    "expansion": _all(formulas.expansions),
    "variance-expansion": _all(formulas.variance_expansion),
    "uniform-bound": _all(transform.uniform_bound),
    "sharp-tail": _all(rate_functions.sharp),
    "square-root-k": _all(transform.oscillation),
    "proportional-rate": _all(rate_functions.proportional),
    "ties-unbiased": _all(simulation.ties),
    "paths-unbiased": _all(paths.laws),
    "families-unbiased": _all(paths.families),
    "paths-variance": _all(paths.variance),
}
