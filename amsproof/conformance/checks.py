"""Tests of a sample against the exact law. Each gives a p-value that is valid at any sample size.

A count is discrete, so each run is given a random place within the mass of its count. That turns
right runs into independent standard normal scores exactly, and the classical laws of a mean, a
variance and a correlation then hold with no asymptotics.
"""

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri_exp, xlogy

from amsproof.conformance.sample import Sample
from amsproof.law import EstimatorLaw, support
from amsproof.law.counts import CountLaw
from amsproof.law.sums import Array

_MOST_IMPUTED = 20_000
_WIDEST_WINDOW = 20_000


def _bonferroni(p_values: object) -> float:
    values = np.asarray(p_values)
    return min(1.0, float(values.min()) * values.size)


def _binomial(seen: Array, runs: int, chances: Array) -> float:
    chances = np.clip(chances, 0, 1)
    return _bonferroni(
        [stats.binom.cdf(seen, runs, chances), stats.binom.sf(seen - 1, runs, chances)]
    )


@lru_cache(maxsize=64)  # a test suite audits against one law again and again
def likely_counts(count: CountLaw) -> tuple[int, int]:
    """The first and the last count that has a cell of its own."""
    return int(count.ppf(1e-4)), int(count.isf(1e-4))


def kolmogorov(u: Array) -> float:
    """Whether these are uniform: by the Dvoretzky–Kiefer–Wolfowitz bound, which may be above 1."""
    return 2 * math.exp(-2 * u.size * stats.kstest(u, "uniform", method="asymp").statistic ** 2)


def scores(sample: Sample, law: EstimatorLaw, places: Array) -> Array:
    """Each run's normal score. It is high where p̂ is high."""
    # A value off the support is spread over its two neighbours.
    ends = np.array(
        [np.minimum(sample.first, sample.last) - 1, np.maximum(sample.first, sample.last)]
    )
    points, where = np.unique(ends, return_inverse=True)
    tails = law.count.tails_at(np.minimum(points, 100 * law.count._top))
    below, above = (tail[where.reshape(ends.shape)] for tail in tails)
    weights = np.log([1 - places, places])
    with np.errstate(under="ignore"):
        below, above = (np.logaddexp(*(tail + weights)) for tail in (below, above))
    return np.asarray(
        np.clip(np.where(below < above, -ndtri_exp(below), ndtri_exp(above)), -40, 40)
    )


def spread_tails(z: Array) -> Array:
    """The chances of a smaller and of a greater spread than that of these scores."""
    total, freedom = z.var() * z.size, z.size - 1
    return np.array(
        [stats.chi2.cdf(total, freedom), stats.chi2.sf(total, freedom)] if freedom else [1, 1]
    )


class Checks:
    """One sample against one law."""

    def __init__(self, sample: Sample, law: EstimatorLaw, places: Array) -> None:
        self.sample, self.law, self.z = sample, law, scores(sample, law, places)
        self._places = places

    @cached_property
    def counts(self) -> Array:
        """Each run's count. Where rounding leaves several, the run's score picks one."""
        counts, unsure = (
            self.sample.first.copy(),
            np.flatnonzero(self.sample.first < self.sample.last),
        )
        if unsure.size > _MOST_IMPUTED:
            counts, unsure = counts[:_MOST_IMPUTED], unsure[unsure < _MOST_IMPUTED]
        counts[unsure] = self.law.count.search(
            np.clip(ndtr(-self.z[unsure]), 1e-300, 1 - 1e-15), False
        )
        return counts

    @cached_property
    def cells(self) -> tuple[Array, Array] | None:
        """How often each likely count was seen, and its mass."""
        low, high = likely_counts(self.law.count)
        if high - low > _WIDEST_WINDOW:
            return None
        inside = self.counts[(self.counts >= low) & (self.counts <= high)]
        return np.bincount(inside - low, minlength=high - low + 1), self.law.count.pmf(
            np.arange(low, high + 1)
        )

    def location(self) -> float:
        return float(2 * ndtr(-abs(self.z.mean()) * math.sqrt(self.z.size)))

    def spread(self) -> float:
        return _bonferroni(spread_tails(self.z))

    def shape(self) -> float:
        u, edges = ndtr(self.z), np.array([0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1])
        found = [
            kolmogorov(u),
            _binomial(np.histogram(u, edges)[0], u.size, np.diff(edges)),
        ]
        cells = self.cells
        return _bonferroni(
            [*found, _binomial(cells[0], self.counts.size, cells[1]) if cells else 1]
        )

    def extremes(self) -> float:
        """The 1st, 3rd, 10th and 30th most extreme run on each side."""
        ranks = np.array([rank for rank in (1, 3, 10, 30) if rank <= self.z.size])
        ordered = np.sort(self.z)
        tails = ndtr(np.array([ordered[ranks - 1], -ordered[-ranks]]))
        return _bonferroni(stats.binom.sf(ranks - 1, self.z.size, tails))

    @cached_property
    def corrector_bins(self) -> tuple[Array, Array, Array]:
        """Edges for L, then the runs and the chance in each bin and up to each bin."""
        n, k = self.law.n, self.law.k
        edges = np.unique(np.append(np.linspace(0, k, 13).round().astype(np.int64), 1))
        at_least = self.law.corrector.cdf(1 - edges / n)  # P(L >= edge)
        seen = np.bincount(
            np.searchsorted(edges, self.counts % k, side="right") - 1, minlength=edges.size - 1
        )
        chances = np.concatenate([-np.diff(at_least), 1 - at_least[1:]])
        return edges, np.concatenate([seen, seen.cumsum()]), chances

    def corrector(self) -> float:
        _, seen, chances = self.corrector_bins
        # A chance that a float rounds to 0 or 1 must not turn a rare run into an impossible one.
        return _binomial(seen, self.counts.size, np.clip(chances, 1e-14, 1 - 1e-14))

    @property
    def is_sorted(self) -> bool:
        logs = self.sample.logs
        return logs.min() < logs.max() and bool(
            (logs[1:] >= logs[:-1]).all() or (logs[1:] <= logs[:-1]).all()
        )

    def independence(self, is_ideal: bool) -> float:
        """Unless the law `is_ideal`, the scores are not normal, and only ranks can be trusted."""
        pairs = self._neighbours if is_ideal else self._neighbours_by_rank
        ordered = [1.0] * 3 if self.is_sorted else [pairs(0), pairs(1), self._echo()]
        return _bonferroni([*ordered, self._copies(12 if is_ideal else 30)])

    def _neighbours_by_rank(self, start: int) -> float:
        """Kendall's τ within the same pairs, with ties broken at random."""
        ranks, pairs = (
            np.lexsort((self._places, self.sample.logs)).argsort(),
            (self.z.size - start) // 2,
        )
        one, other = ranks[start : start + 2 * pairs].reshape(pairs, 2).T
        return float(stats.kendalltau(one, other).pvalue) if pairs >= 3 else 1.0

    def _neighbours(self, start: int) -> float:
        """The correlation within disjoint pairs of consecutive runs."""
        pairs = (self.z.size - start) // 2
        one, other = self.z[start : start + 2 * pairs].reshape(pairs, 2).T
        if pairs < 3 or not (one.std() and other.std()):
            return 1.0
        return float(
            2 * stats.beta.cdf((1 - abs(np.corrcoef(one, other)[0, 1])) / 2, *[pairs / 2 - 1] * 2)
        )

    def _echo(self) -> float:
        """The longest stretch of runs that comes twice, as when the seeds start over."""
        _, first, labels, times = np.unique(
            self.sample.logs, return_index=True, return_inverse=True, return_counts=True
        )
        ends = self.law.count.tails_at(
            np.minimum(
                [self.sample.first[first] - 1, self.sample.last[first]], 100 * self.law.count._top
            )
        )
        masses = np.exp(ends[0, 1]) - np.exp(ends[0, 0])
        # The sample's own share stands in where it is larger, so that ties alone are no echo.
        likeliest = min(1.0, max(masses.max(), times.max() / labels.size if times.size > 1 else 0))
        length, bounds = 1, []
        while length <= min(512, labels.size - 1):
            repeats = labels.max() + 1 < labels.size
            bounds.append(self.z.size**2 / 2 * likeliest**length if repeats else 1)
            if not repeats or labels.size <= length:
                break
            pairs = labels[:-length] * (labels.max() + 1) + labels[length:]
            labels, length = np.unique(pairs, return_inverse=True)[1], 2 * length
        return min(1.0, 10 * min(bounds, default=1))

    def _copies(self, enough: int) -> float:
        """Too few counts seen an odd number of times, as when each seed is used twice in any order.

        With a Poisson number of runs the counts would be independent, and Chernoff's bound would
        apply. Fixing the number of runs costs a factor e√runs.
        """
        # A wrong law leaves likely counts unseen too, so first ask that the values seen be paired.
        times = np.unique(self.sample.logs, return_counts=True)[1]
        unpaired = min(np.count_nonzero(times % copies) for copies in (2, 3, 5))
        if not self.cells or times.size < enough or unpaired > times.size / 10:
            return 1.0
        (seen, masses), runs, bounds = self.cells, self.counts.size, []
        for copies in (2, 3, 5):
            turns = np.exp(2j * np.pi * np.arange(copies) / copies)
            with np.errstate(under="ignore"):
                expected = (
                    1 - np.exp(runs * masses[:, None] * (turns - 1)).mean(axis=1).real
                ).sum()
            found = min(np.count_nonzero(seen % copies), expected)
            exponent = expected - found + xlogy(found, found / expected) if expected > 0 else 0
            bounds.append(math.e * math.sqrt(runs) * math.exp(-exponent))
        return _bonferroni(bounds)


def zeros(sample: Sample, law: EstimatorLaw) -> float:
    """The chance of so many estimates that are 0, or round to it."""
    dead = sample.last == support.MAX_COUNT
    if not dead.any():
        return 1.0
    chance = law.count.sf(sample.first[dead].min() - 1)
    return float(stats.binom.sf(dead.sum() - 1, dead.size, chance))
