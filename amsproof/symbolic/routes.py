"""The numbers behind the named functions, by the routes of `laplace` and `law`."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
from flint import acb, arb, ctx, fmpq

from amsproof.laplace import chain, few_roots, paper
from amsproof.laplace.problem import Problem, log_sum
from amsproof.laplace.roots import counterclockwise, dominant
from amsproof.logic.values import arithmetic as values
from amsproof.logic.values.arithmetic import OutOfReachError, Value, ball, fraction, whole
from amsproof.logic.values.evaluation import Evaluator
from amsproof.parameters import MAX_N, Threshold
from amsproof.precision import UnresolvedError, from_mpmath

_MATRIX_K = 40  # the largest k at which derivatives of Γ are taken
_FEW_K, _THRIFTY_K = 20, 30  # above these, a few roots are tried first, and then the masses
_STATES = 250  # the largest matrix for a moment
_COUNTS = 1500  # the most masses in one sum


@dataclass(frozen=True)
class _Problem(Problem):
    """A problem whose λ may be irrational."""

    tilt: Any = None

    def power(self) -> arb:
        return arb(self.n * self.tilt)


def _problem(size: Value, killed: Value, tilt: Value, most: int) -> Problem:
    if size > MAX_N or killed > most or abs(tilt) > 1000:
        raise OutOfReachError
    return _Problem(whole(size), whole(killed), fraction(tilt), tilt)


def derivatives(_: Evaluator, count: int, *given: Value) -> list[arb]:
    size, killed, tilt, end, start = given
    found = chain.derivatives(_problem(size, killed, tilt, _MATRIX_K), ball(end - start))
    return [value * exponent.exp() for value, exponent in islice(found, count)]


def _residues(ev: Evaluator, size: Value, killed: Value, tilt: Value) -> Any:
    return chain.residues(_problem(size, killed, tilt, 200 if ev.floats else 2000), None)


def _by_few_roots(ev: Evaluator, problem: Problem, span: arb) -> arb:
    ev.work += 2
    work = problem.k * (1 + len(few_roots.plan(problem, span)[2])) / 60
    if ev.is_thrifty and work > 400:
        raise OutOfReachError
    ev.work += work
    return few_roots.log_laplace(problem, span, None)


def _by_masses(ev: Evaluator, size: Value, killed: Value, tilt: Value, span: Value) -> Value:
    """Γ as a sum over the counts, in floats. Far apart counts stand for those between them."""
    from scipy.special import logsumexp

    from amsproof.law import contour

    n, k, lam, a = whole(size), whole(killed), float(ball(tilt)), float(ball(span))
    # Tilted by p̂^(nλ), the count jumps at no more than this rate.
    growth = max(0.0, n * lam * math.log1p(-1 / (n - k + 1)))
    most = n * a * math.exp(min(growth, 50))
    top = int(most + 12 * math.sqrt(most) + 50)
    stride = 1 + top // _COUNTS
    if stride > max(1, min(k / 8, math.sqrt(n * a * math.exp(-abs(lam))) / 2)):
        raise OutOfReachError
    counts = np.arange(0, top, stride)
    ev.work += counts.size / 30
    turns, lost = np.divmod(counts, k)
    logs = contour.log_mass(n, k, threshold(size, span), counts)
    logs += n * lam * (turns * math.log1p(-k / n) + np.log1p(-lost / n))
    total = float(logsumexp(logs)) + math.log(stride)
    error = 0.0
    if stride > 1:
        # The terms have a kink at each multiple of k, which may hide a peak between two counts.
        bends = np.concatenate([[math.log(stride) + 1] * 4, np.abs(np.diff(logs, 8)), [0] * 4])
        hidden = logs + bends + np.log(-np.expm1(-bends - 1e-300)) - logsumexp(logs)
        error = 10 * abs(float(logsumexp(logs[::2]) - logsumexp(logs[1::2])))
        error += float(np.logaddexp(0, logsumexp(hidden)))
    return ev.approximate((values.rough(total) + arb(0, error)).exp())


def gamma(ev: Evaluator, *given: Value) -> Value:
    """Γ at (n, k, λ, a, x)."""
    size, killed, tilt, end, start = given
    if values.is_zero(tilt) or values.order(end, start) == 0:
        return fmpq(1)
    # log Γ may be as large as exp of this, and all its digits before the point must be carried.
    if ev.is_thrifty and ball(size * tilt) * ball(1 - 1 / (size - killed + 1)).log() > 200:
        raise OutOfReachError
    if killed > _FEW_K and isinstance(start, fmpq):
        with suppress(few_roots.ManyRootsError, UnresolvedError, OutOfReachError):
            return _by_few_roots(ev, _problem(size, killed, tilt, 10**5), ball(end - start)).exp()
    if ev.is_thrifty and killed > _THRIFTY_K:
        return _by_masses(ev, size, killed, tilt, end - start)
    ev.work += whole(killed) ** 3 / 400 * max(1, ctx.prec / 300)
    # The chain's residues are faster for a large matrix, and for the many nodes of an integral.
    if killed > (8 if size > 10**5 else _MATRIX_K) or not isinstance(start, fmpq):
        with suppress(UnresolvedError):
            poles, residues = ev.remembered(_residues, size, killed, tilt)
            return log_sum(poles, residues, ball(end - start)).exp()
    return derivatives(ev, 1, *given)[0]


def solution(ev: Evaluator, size: Value, killed: Value, tilt: Value) -> list[tuple[Value, Value]]:
    """Each root with its weight, by the paper's route."""
    problem = _problem(size, killed, tilt, 200 if ev.floats else 1000)
    if ev.is_thrifty and killed > 2 * _THRIFTY_K:
        raise OutOfReachError
    ev.work += problem.k**2 / 15
    roots, weights = paper.solve(problem, None)
    pairs: list[Any] = [(roots[at], weights[at]) for at in counterclockwise(problem.n, roots)]
    pairs[0] = (pairs[0][0].real, pairs[0][1].real)
    power = size * tilt
    if isinstance(power, fmpq) and power in (0, 1):
        # Γ is then exp(nλ(x − a)), and no precision would show that the other weights are 0.
        exact: list[Any] = [(power, fmpq(1)), *((root, fmpq(0)) for root, _ in pairs[1:])]
        if all(
            acb(b).contains(acb(e)) for b, e in zip(sum(pairs, ()), sum(exact, ()), strict=True)
        ):
            return exact
    return pairs


def joint_moment(s: Value, mu: Value, powers: Sequence[int], *run: Value) -> Value | None:
    """E[p̂^s·exp(μM)·(log p̂)^m·M^i·L^j] for the `powers` (m, i, j), if its matrix is not large."""
    size, killed, end, start = run
    if acb in (type(s), type(mu)) or killed * (powers[0] + 1) * (powers[1] + 1) > _STATES:
        return None
    tilts, span = (ball(s), ball(mu)), ball(end - start)
    return chain.moment(whole(size), whole(killed), span, tilts, powers)


def root(ev: Evaluator, size: Value, killed: Value, tilt: Value, place: Value) -> Value:
    """One root. At a large k, the first is found without the others."""
    if place != 1 or killed <= 2 * _THRIFTY_K:
        return ev.remembered(solution, size, killed, tilt)[whole(place) - 1][0]
    if isinstance(power := size * tilt, fmpq) and power in (0, 1):
        return power
    ev.work += 1
    return size - killed + 1 - dominant(_problem(size, killed, tilt, MAX_N))


def threshold(size: Value, span: Value) -> Threshold:
    """a, as the exact law takes it."""
    from amsproof.law.estimator import check_range

    if size > MAX_N:
        raise OutOfReachError
    found = Threshold("a", max(Fraction(0), fraction(span)))
    check_range(whole(size), found)
    return found


def log_count(size: Value, killed: Value, span: Value, count: int) -> list[Any]:
    """The logs of P(M = m), P(M ≤ m) and P(M > m), to the working precision."""
    from amsproof.law import log_count_probabilities

    digits, exact = ctx.prec // 3, threshold(size, span).value
    logs = log_count_probabilities(whole(size), whole(killed), count, a=exact, digits=digits)
    # Each changes with a by at most n + (m + 1)/a.
    drift = ball(span).rad() * (size + (count + 1) / ball(span))
    return [from_mpmath(e) * arb(1, arb(10) ** -digits) + arb(0, drift.upper()) for e in logs]


def masses(
    ev: Evaluator, size: Value, killed: Value, span: Value, first: int, length: int
) -> list[Value]:
    """P(M = m) for a run of counts, in the exact law's floats if those may serve."""
    from amsproof.law import contour

    counts = first + np.arange(length)
    if not ev.floats:
        return [log_count(size, killed, span, each)[0].exp() for each in counts.tolist()]
    ev.work += 1 + length / 30
    logs = contour.log_mass(whole(size), whole(killed), threshold(size, span), counts)
    return [ev.approximate(values.rough(e).exp()) if e > -np.inf else fmpq(0) for e in logs]


def long_run_moment(ev: Evaluator, marginal: str, power: int, *run: Value) -> Value:
    """The first or second moment of M, J or C from the exact law, where there are many masses."""
    from amsproof.law import EstimatorLaw

    size, killed, end, start = run
    if size * (end - start) > 10**9 or killed > 1000:
        raise OutOfReachError
    ev.work += 20 + math.sqrt(float(ball(size * (end - start)))) / 50
    whole_law = EstimatorLaw(whole(size), whole(killed), a=threshold(size, end - start).value)
    law = getattr(whole_law, marginal)
    mean = values.rough(law.mean())
    return ev.approximate(mean if power == 1 else mean**2 + values.rough(law.var()))
