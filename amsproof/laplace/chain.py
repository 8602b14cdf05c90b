"""The chain route: Γ = (exp(tQ) w)₀ with t = a − x, in ball arithmetic.

The count M of replicas that fell below the threshold is a pure-birth chain in t that leaves state
m at rate n − (m mod k). Q is its generator folded modulo k, each full turn costing the factor
c = (1 − k/n)^(nλ), and w_l = (1 − l/n)^(nλ) is the corrector's share.
"""

from collections.abc import Callable, Iterator

from flint import acb, arb, arb_mat

from amsproof.laplace.problem import Problem, log_sum
from amsproof.laplace.roots import Root, expand, product
from amsproof.parameters import Progress


def _path_weights(problem: Problem) -> list[arb]:
    """w_l times the rates n, n − 1, … that lead to state l, for l = 0…k."""
    rates, weights = arb(1), []
    for l, log in enumerate(problem.log_factors(range(problem.k + 1))):
        weights.append(log.exp() * rates)
        rates *= problem.n - l
    return weights


def by_matrix(problem: Problem, t: arb) -> arb:
    """log Γ from the exponential itself. It needs no roots, so it is blind to their meeting."""
    total, exponent = next(derivatives(problem, t))
    return total.log() + exponent


def derivatives(problem: Problem, t: arb) -> Iterator[tuple[arb, arb]]:
    """Γ and then its derivatives in x, each as (v, e) for v·exp(e)."""
    k = problem.k
    *weights, turn = _path_weights(problem)
    # Q + nI, after a diagonal change of basis that spreads a huge c evenly over the k steps.
    step = (turn.log() / k).exp().mid().max(arb(k))
    matrix = arb_mat(k, k)
    for l in range(k):
        matrix[l, l] = l - step
        matrix[l, (l + 1) % k] += step if l < k - 1 else turn / step ** (k - 1)
    flow = (matrix * t).exp()
    column = arb_mat([[weights[l] / step**l] for l in range(k)])
    while True:
        yield sum((flow[0, l] * column[l, 0] for l in range(k)), arb(0)), (step - problem.n) * t
        column = column * (problem.n - step) - matrix * column


def by_residues(problem: Problem, t: arb, progress: Progress) -> arb:
    """log Γ from the residues, in O(k²) operations."""
    return log_sum(*residues(problem, progress), t)


def residue(problem: Problem) -> Callable[[Root], acb]:
    """The residue N/P′ of the resolvent ((z − Q)⁻¹ w)₀, as a function of the pole."""
    weights = _path_weights(problem)[:-1]

    def at(root: Root) -> acb:
        numerator, offset, anchor = arb(0), root.offset, root.anchor
        for l, weight in enumerate(weights):
            numerator = numerator * (offset + (anchor - l)) + weight
        return acb(numerator / product(problem.k, anchor, offset)[1])

    return at


def residues(problem: Problem, progress: Progress) -> tuple[list[acb], list[acb]]:
    """All the poles, and their residues."""
    return expand(problem, residue(problem), progress)
