"""The chain route: Γ = (exp(tQ) w)₀ with t = a − x, in ball arithmetic.

The count M of replicas that fell below the threshold is a pure-birth chain in t that leaves state
m at rate n − (m mod k). Q is its generator folded modulo k, each full turn costing the factor
c = (1 − k/n)^(nλ), and w_l = (1 − l/n)^(nλ) is the corrector's share.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from math import comb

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


def moment(n: int, k: int, t: arb, tilts: tuple[arb, arb], powers: Sequence[int]) -> arb:
    """E[p̂^s·exp(μM)·(log p̂)^m·M^i·L^j], for the `tilts` (s, μ) and the `powers` (m, i, j).

    L is M mod k. The state holds all the lower moments at each L, since a jump mixes them.
    """
    (s, mu), (logs, counts, j) = tilts, powers
    states = itertools.product(range(k), range(logs + 1), range(counts + 1))
    place = {state: index for index, state in enumerate(states)}
    matrix = arb_mat(len(place), len(place))
    for (l, m, i), row in place.items():
        step = (arb(-1) / (n - l)).log1p()  # of log p̂
        matrix[row, row] -= n - l
        for more, most in itertools.product(range(m, logs + 1), range(i, counts + 1)):
            ways = comb(more, m) * comb(most, i) * step ** (more - m)
            matrix[row, place[(l + 1) % k, more, most]] += (n - l) * (s * step + mu).exp() * ways
    flow = (matrix * t).exp()
    return sum((l**j * flow[0, place[l, logs, counts]] for l in range(k)), arb(0))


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
