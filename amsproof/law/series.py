"""The law of the count at any precision, by a slow route that shares no formula with the fast one.

Let every replica be offered a loss at the top rate n, and let state m decline a share
(m mod k)/n of the offers. The number of offers is Poisson(na), so each probability is a series of
positive terms. Its cost grows with na.
"""

from __future__ import annotations

import mpmath
from flint import arb, arb_poly

from amsproof import parameters
from amsproof.parameters import LimitError, Real
from amsproof.precision import bits_for, steady_precision, to_mpf

MAX_WORK = 10**8


def log_count_probabilities(
    n: Real, k: Real, m: Real, *, a: Real | None = None, p: Real | None = None, digits: int = 30
) -> tuple[mpmath.mpf, mpmath.mpf, mpmath.mpf]:
    """The law of the count M at one point, to any number of digits.

    M counts the replicas that ever fell below the threshold. This route is slow, and its cost
    grows with m and with na. For floats use the `count` of an `EstimatorLaw`.

    Parameters
    ----------
    n, k : int
        The number of replicas, and the number redrawn in each iteration, with 1 <= k < n.
    m : int
        The value of the count.
    a, p : real
        The probability p, or a = −log p. Give exactly one.
    digits : int
        The number of correct significant digits.

    Returns
    -------
    log_mass, log_cdf, log_sf : mpmath.mpf
        log P(M = m), log P(M <= m) and log P(M > m).

    Examples
    --------
    >>> from amsproof.law import log_count_probabilities
    >>> [round(float(each), 4) for each in log_count_probabilities(2, 1, 0, a=1)]
    [-2.0, -2.0, -0.1454]
    """
    n, k = parameters.replicas(n, k)
    m, threshold = parameters.integer("m", m, limit=10**18), parameters.threshold(p=p, a=a)
    digits = parameters.digit_count(digits)
    if threshold.is_zero:
        return mpmath.mpf("-inf" if m else 0), mpmath.mpf(0), mpmath.mpf("-inf")
    if (m + 10) * (m + n * threshold.a + digits) * (1 + digits / 100) > MAX_WORK:
        raise LimitError(
            f"m={m} with n={n} and {threshold} is past the series' limit m(m + na) <= 1e8."
        )
    bits = bits_for(digits)
    with steady_precision(bits + 64):
        mean = n * threshold.ball()
        stay = [arb(state % k) / n for state in range(m + 1)]
        states, passed = [arb(1)], arb(0)
        weight, offers = (-mean).exp(), 0
        mass = below = above = arb(0)
        # From 2na offers on, the weights at least halve, so the rest is below twice the next.
        while offers < 2 * mean or not weight * 2 ** (bits + 8) < mass.min(above):
            mass += weight * states[m] if len(states) > m else 0
            below += weight * arb_poly(states)(1)
            above += weight * passed
            kept = [state * share for state, share in zip(states, stay, strict=False)]
            moved = [state * (1 - share) for state, share in zip(states, stay, strict=False)]
            states = [
                here + new for here, new in zip([*kept, arb(0)], [arb(0), *moved], strict=True)
            ]
            if len(states) > m + 1:
                passed += states.pop()
            offers += 1
            weight *= mean / offers
        small = above < below
        log_below = (-above).log1p() if small else below.log()
        log_above = above.log() if small else (-below).log1p()
        return to_mpf(mass.log() if m else log_below), to_mpf(log_below), to_mpf(log_above)
