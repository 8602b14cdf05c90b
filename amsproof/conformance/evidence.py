"""What a failed test saw, beside what it should have seen. Nothing here decides a verdict."""

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

import numpy as np
from scipy.special import rel_entr

from amsproof.conformance.checks import Checks, likely_counts
from amsproof.conformance.sample import Sample
from amsproof.law import support
from amsproof.law.reported import LOG_SCALES
from amsproof.law.sums import Array


def _written(log: float, kind: str, digits: int = 4) -> str:
    """An estimate, on the scale on which the program gave it."""
    if kind in LOG_SCALES:
        return f"{log / LOG_SCALES[kind] + 0.0:.{digits}g}"
    if abs(log) < 700:
        return f"{np.exp(log):.{digits}g}"
    return f"{Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX).exp(Decimal(log)):g}"


def off_support(sample: Sample, n: int, k: int, kind: str) -> str:
    """The greatest impossible value: it has the fewest iterations to follow by hand."""
    off = np.flatnonzero(~sample.on_support)
    run = off[sample.logs[off].argmax()]
    counts, seen = np.array([sample.first[run], max(sample.last[run], 0)]), sample.logs[run]
    values = support.log_estimate(n, k, counts)
    best = np.abs(values - seen).argmin()
    for digits in range(6, 18):
        gave, nearest = (_written(float(log), kind, digits) for log in (seen, values[best]))
        if gave != nearest:
            break
    J, L = divmod(int(counts[best]), k)
    corrector = f"{n - L}/{n}" if L else "1"
    return f"one is {gave}, and the nearest possible is {nearest} (J = {J}, C = {corrector})"


class Frequencies:
    """For each test of the law, an event with its observed and its expected number of runs."""

    def __init__(self, tests: Checks, kind: str) -> None:
        self._tests, self._law, self._kind = tests, tests.law, kind
        first, last = (
            each[: tests.counts.size] for each in (tests.sample.first, tests.sample.last)
        )
        # A run that gave 0 lies below every value, whatever count its score picked.
        self._counts = np.sort(np.where(last == support.MAX_COUNT, first, tests.counts))

    def _value(self, count: int) -> str:
        log = float(support.log_estimate(self._law.n, self._law.k, np.array(count)))
        name = "p̂" if self._kind not in LOG_SCALES else f"{self._kind} p̂"
        return f"{name} {{}} {_written(log, self._kind, 6)}"

    def _oddest(self, events: list[str], seen: Array, chances: Array) -> str:
        runs, chances = self._counts.size, np.clip(chances, 1e-300, 1 - 1e-16)
        best = (rel_entr(seen / runs, chances) + rel_entr(1 - seen / runs, 1 - chances)).argmax()
        mean = runs * chances[best]
        expected = f"{mean:.0f}" if mean >= 100 else f"{mean:.3g}" if mean > 1e-9 else "none"
        return f"{events[best]} in {seen[best]} of {runs} runs, against {expected} expected"

    def _tails(self, counts: Array) -> tuple[list[str], Array, Array]:
        """For each count, the rarer of p̂ >= its value and p̂ < its value."""
        counts = np.unique(np.clip(counts, 0, 100 * self._law.count._top))
        with np.errstate(under="ignore"):
            high, low = np.exp(self._law.count.tails_at(counts))
        seen, is_high = np.searchsorted(self._counts, counts, side="right"), high <= low
        # With a log that falls as p̂ rises, the sign turns round.
        signs = ("<", "≥") if LOG_SCALES.get(self._kind, 1) > 0 else (">", "≤")
        events = [
            self._value(m).format(signs[int(up)]) for m, up in zip(counts, is_high, strict=True)
        ]
        return events, np.where(is_high, seen, self._counts.size - seen), np.minimum(high, low)

    def _quantiles(self, *levels: float) -> Array:
        return np.asarray(self._law.count.ppf(levels)).astype(np.int64)

    def location(self) -> str:
        return self._oddest(*self._tails(self._quantiles(0.25, 0.5, 0.75)))

    def spread(self) -> str:
        return self._oddest(*self._tails(self._quantiles(0.02, 0.15, 0.85, 0.98)))

    def extremes(self) -> str:
        ranks = np.array([rank for rank in (1, 3, 10, 30) if rank <= self._counts.size])
        ends = np.concatenate([self._counts[ranks - 1], self._counts[-ranks] - 1])
        return self._oddest(*self._tails(ends))

    def shape(self) -> str:
        events, seen, chances = self._tails(self._quantiles(0.01, 0.05, 0.3, 0.5, 0.7, 0.95, 0.99))
        # A value off the support is in no cell.
        if self._tests.sample.on_support.all() and (cells := self._tests.cells):
            low, _ = likely_counts(self._law.count)
            events += [self._value(low + i).format("=") for i in range(cells[0].size)]
            seen, chances = np.append(seen, cells[0]), np.append(chances, cells[1])
        return self._oddest(events, seen, chances)

    def corrector(self) -> str:
        n, (edges, seen, chances) = self._law.n, self._tests.corrector_bins
        bins = list(zip(n - edges[1:] + 1, n - edges[:-1], strict=True))
        events = [
            f"C = {low}/{n}" if low == high else f"{low}/{n} ≤ C ≤ {high}/{n}" for low, high in bins
        ]
        return self._oddest(events + [f"C ≥ {low}/{n}" for low, _ in bins], seen, chances)
