"""The numbers behind the named functions, by the routes of `laplace` and `law`."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
from flint import acb, arb, fmpq

from amsproof.laplace import chain, paper
from amsproof.laplace.problem import Problem, log_sum
from amsproof.laplace.roots import counterclockwise
from amsproof.logic.values import arithmetic as values
from amsproof.logic.values.arithmetic import OutOfReachError, Value, ball, fraction, whole
from amsproof.logic.values.evaluation import Evaluator
from amsproof.parameters import MAX_N, Threshold
from amsproof.precision import UnresolvedError

_MATRIX_K = 40  # the largest k at which derivatives of Γ are taken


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


def gamma(ev: Evaluator, *given: Value) -> Value:
    """Γ at (n, k, λ, a, x)."""
    size, killed, tilt, end, start = given
    if values.is_zero(tilt) or values.order(end, start) == 0:
        return fmpq(1)
    # The chain's residues are faster for a large matrix, and for the many nodes of an integral.
    if killed > (8 if size > 10**5 else _MATRIX_K) or not isinstance(start, fmpq):
        with suppress(UnresolvedError):
            poles, residues = ev.remembered(_residues, size, killed, tilt)
            return log_sum(poles, residues, ball(end - start)).exp()
    return derivatives(ev, 1, *given)[0]


def solution(ev: Evaluator, size: Value, killed: Value, tilt: Value) -> list[tuple[Value, Value]]:
    """Each root with its weight, by the paper's route."""
    problem = _problem(size, killed, tilt, 200 if ev.floats else 1000)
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


def threshold(size: Value, span: Value) -> Threshold:
    """a, as the exact law takes it."""
    from amsproof.law.estimator import check_range

    if size > MAX_N:
        raise OutOfReachError
    found = Threshold("a", max(Fraction(0), fraction(span)))
    check_range(whole(size), found)
    return found


def masses(
    ev: Evaluator, size: Value, killed: Value, span: Value, first: int, length: int
) -> list[Value]:
    """P(M = m) for a run of counts, to the accuracy of the exact law's floats."""
    from amsproof.law import contour

    counts = first + np.arange(length)
    logs = contour.log_mass(whole(size), whole(killed), threshold(size, span), counts)
    return [ev.approximate(values.rough(e).exp()) if e > -np.inf else fmpq(0) for e in logs]
