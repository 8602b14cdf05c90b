"""Known ways to get AMS slightly wrong, and which of them a sample resembles."""

import math
from itertools import islice

import numpy as np

from amsproof.conformance.sample import Sample
from amsproof.law import EstimatorLaw, support
from amsproof.law.sums import Array

NO_CORRECTOR = "the corrector C is missing: multiply by the share of replicas past the threshold"
OWN, PREVIOUS, NEXT, INTERPOLATED = (
    "a replica is redrawn above its own value, not above the level",
    "replicas are redrawn above the previous level",
    "the level is the (k+1)-th lowest replica, not the k-th",
    "the level is an interpolated quantile, not the k-th lowest replica",
)
FACTOR = "each iteration multiplies by"
_EXPONENTIAL = f"{FACTOR} exp(−k/n), not by 1 − k/n"
_RUNS = 4000
_BUDGET = 3e7  # replicas sorted for one slip


def _wrong_formulas(law: EstimatorLaw, rng: np.random.Generator) -> dict[str, Array]:
    n, k, m = law.n, law.k, law.count.rvs(_RUNS, rng=rng)
    right, share = support.log_estimate(n, k, m), support.log_estimate(n, k, m % k)
    step = math.log1p(-k / n)
    return {
        "J is one too large": right + step,
        "J is one too small": right - step,
        _EXPONENTIAL: share - m // k * k / n,
        **({NO_CORRECTOR: right - share} if k > 1 else {}),
    }


def _are_powers(low: Array, high: Array, n: int, k: int, step: float) -> bool:
    """Whether each range of logs holds J·step + log(1 − L/n), for whole J and L with L < k."""
    most, found = np.floor(low / step), np.zeros(low.size, bool)
    for fewer in range(int(math.log1p((1 - k) / n) / step) + 2):
        start = np.maximum(most - fewer, 0) * step
        least, greatest = (-n * np.expm1(np.minimum(end - start, 1)) for end in (high, low))
        found |= np.maximum(np.ceil(least), 0) <= np.minimum(greatest, k - 1)
    return bool(found.all())


def wrong_factor(sample: Sample, n: int, k: int) -> list[str]:
    """A stand-in for 1 − k/n that explains every value. It needs no p, and no ideal redraws."""
    alive = np.flatnonzero(np.isfinite(sample.low))
    alive = alive[np.unique(sample.logs[alive], return_index=True)[1]]
    alive = alive[:: alive.size // _RUNS + 1]
    low, high = sample.low[alive], sample.high[alive]
    # Values lie about 1/n apart, so a few ranges that wide would fit any factor by chance.
    if np.log(np.minimum(n * (high - low), 1))[~sample.on_support[alive]].sum() > math.log(1e-5):
        return []
    if _are_powers(low, high, n, k, -k / n) or _are_powers(low, high, n, 1, -1 / n):
        return [_EXPONENTIAL]
    factors = {
        f"{factor}, which is 1 − k/n rounded": factor
        for digits in range(1, 8)
        for up in (0, 1)
        if (factor := ((n - k) * 10**digits // n + up) / 10**digits) < 1
        and (n - k) * 10**digits % n
    }
    factors["n/(n + k), not by 1 − k/n"] = n / (n + k)
    factors["1 − k/(n + 1), not by 1 − k/n"] = 1 - k / (n + 1)
    fits = (
        f"{FACTOR} {name}"
        for name, factor in factors.items()
        # A factor far nearer to 1 has powers everywhere.
        if 0 < factor < 1 - k / n / 4 and _are_powers(low, high, n, k, math.log(factor))
    )
    return list(islice(fits, 1))


def _wrong_level(slip: str, n: int, k: int, a: float, runs: int, rng: np.random.Generator) -> Array:
    X, previous, logs = rng.standard_exponential((runs, n)), np.zeros((runs, 1)), []
    for J in range(int(4 * n * a / k) + 50):
        X.sort(axis=1, kind="stable" if 50 * k < n else None)  # it is quick on rows nearly in order
        kth, following = X[:, k - 1 : k], X[:, k : k + 1]
        level = {NEXT: following, INTERPOLATED: kth + (1 - k / n) * (following - kth)}.get(
            slip, kth
        )
        done = (level if slip == INTERPOLATED else kth)[:, 0] >= a
        logs.append(J * math.log1p(-k / n) + np.log((X[done] >= a).mean(axis=1)))
        start = {OWN: X[:, :k], PREVIOUS: previous}.get(slip, level)[~done]
        X, previous = X[~done] if done.any() else X, level[~done]
        if not len(X):
            break
        X[:, :k] = start + rng.standard_exponential((len(X), k))
    return np.concatenate(logs)


def _distance(sample: Sample, logs: Array) -> float:
    """The Kolmogorov distance that no choice within the sample's rounding can close."""
    logs, ranks = np.sort(logs), np.arange(sample.logs.size) / sample.logs.size
    above = (
        ranks
        + 1 / ranks.size
        - np.searchsorted(logs, np.sort(sample.high), side="right") / logs.size
    )
    below = np.searchsorted(logs, np.sort(sample.low)) / logs.size - ranks
    return float(max(above.max(), below.max()))


def likely(sample: Sample, law: EstimatorLaw, a: float, rng: np.random.Generator) -> list[str]:
    """The slips whose simulated output fits the sample clearly better than the right law does."""
    n, k = law.n, law.k
    candidates = _wrong_formulas(law, rng)
    if (runs := int(min(_RUNS, _BUDGET / (n * (1 + n * a / k))))) >= 200:
        for slip in (
            (OWN, PREVIOUS, NEXT, INTERPOLATED) if k > 1 else (PREVIOUS, NEXT, INTERPOLATED)
        ):
            candidates[slip] = _wrong_level(slip, n, k, a, runs, rng)
    right = _distance(sample, law.log_estimate.rvs(_RUNS, rng=rng))
    fits = {}
    for slip, logs in candidates.items():
        on_support = not slip.startswith((FACTOR, "J is one too small"))
        if logs.size and (sample.on_support.all() or not on_support):
            distance = _distance(sample, logs)
            # The two-sample Kolmogorov test at the level 1e-3.
            if distance < min(0.7 * right, 1.95 * math.sqrt(1 / logs.size + 1 / sample.logs.size)):
                fits[slip] = distance
    ranked = sorted(fits, key=fits.__getitem__)[:3]
    return [slip for slip in ranked if fits[slip] <= 2 * fits[ranked[0]]]
