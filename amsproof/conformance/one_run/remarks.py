"""What a fault, or an oddity of a run, does to its estimate."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import rel_entr

from amsproof.conformance.one_run.record import BOTTOM, Record
from amsproof.law.sums import Array


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def copies(record: Record, *, has_parents: bool) -> str:
    births, deaths = record.births, record.deaths
    is_repeat = (births[1:] == births[:-1]) & (deaths[1:] == deaths[:-1]) & (deaths[1:] < math.inf)
    tied = int((record.ties[1] - 1).sum())
    # Joining the files repeats only the replicas that were alive at the end.
    if 2 * (repeats := int((is_repeat & (deaths[1:] > births[-1])).sum())) > tied:
        return (
            f"{counted(repeats, 'row')} with the birth and the score of another. If files of dead "
            "and of live points were joined, remove the repeats; if not, they are unmoved copies"
        )
    if 20 * tied > len(deaths) or deaths.max() == math.inf:
        return (
            "copies tie with their parents, as they do on paths and when moves are refused. Such a "
            "run is not ideal, though it may be unbiased, and "
            + (
                "its error bar comes from its families"
                if has_parents
                else "an error bar needs its parents"
            )
        )
    return (
        "copies hardly move from their parents, which adds to the variance (right "
        "scores that gather in many narrow spikes look the same)"
    )


def has_few_survivors(record: Record) -> bool:
    alive = record.levels[2][1:]
    return bool(2 * (len(record.births) - record.levels[2][0]) > 1.1 * alive.sum())


def _excess(ranks: Array) -> float:
    """Standard deviations by which low ranks are denser than middle ones, at the clearest cut."""
    middle, found = ((ranks > 0.3) & (ranks < 0.7)).sum(), []
    for share in (0.02, 0.05, 0.1, 0.2):
        seen = np.array([(ranks < share).sum(), middle])
        usual = seen.sum() * np.array([share, 0.4]) / (share + 0.4)
        size = math.sqrt(max(0, 2 * rel_entr(seen, usual).sum()))
        found.append(math.copysign(size, seen[0] - usual[0]))
    return max(found, key=abs)


def cause(ranks: Array) -> str:
    """Which end of the ranks is off says more than their direction.

    A sampler that misses the top gives too many top ranks, as older replicas were capped lower.
    """
    bottom, top = _excess(ranks), _excess(1 - ranks)
    if abs(top) > max(3.5, 1.3 * abs(bottom)):
        return (
            "the sampler misses the highest scores above a level, which makes the tail too low "
            "(one that leaps too far looks the same, and makes it too high)"
        )
    if abs(bottom) > max(3.5, 2 * abs(top)):
        if bottom < 0:
            return (
                "the sampler misses the lowest scores above a level, which makes the tail too high"
            )
        return "the sampler stays too near the level, which makes the tail too low"
    return ""


def _ties(record: Record) -> Iterator[str]:
    values, counts, alive = record.ties
    if not values.size:
        return
    widest = int(counts.argmax())
    yield (
        f"Ties: {counts.sum()} replicas share {counted(len(values), 'score')}, from plateaus of "
        f"the score, rounding or exact copies. The largest plateau holds {counts[widest]} of the "
        f"{alive[widest]} alive at {values[widest]:.6g}. Tied replicas were ranked at random."
    )
    partly = (counts < alive) & (values <= record.births[-1])
    counts, alive = counts[partly], alive[partly]
    log = float((counts * np.log1p(-1 / alive) - np.log1p(-counts / alive)).sum())
    size = (
        f"{100 * math.expm1(log):.3g}%" if log < 1 else f"a factor of 10^{log / math.log(10):.1f}"
    )
    if partly.any():
        yield (
            "The tail here removes tied replicas together, and its intervals past a tie are "
            "approximate. A program that counts each as a step at full n ends too high, by "
            f"{size if log > 1e-4 else 'less than 0.01%'}."
        )


def notes(record: Record) -> Iterator[str]:
    yield from _ties(record)
    if later := record.rejected - record.rejected_first:
        yield (
            f"Left out: {counted(later, 'redraw')} with a score at or below the birth level. The "
            "program's own estimate is too low if it counts those as deaths."
        )
    if record.rejected_first:
        yield (
            f"Left out: {counted(record.rejected_first, 'first draw')} with a score at or below "
            "the birth level. So the tail is given that a draw is accepted. If those were draws "
            "from your law, give every first draw an empty birth, or None, and they will count."
        )
    if record.scores[0] <= BOTTOM and (record.ties[0] == record.scores[0]).any():
        yield (
            "The lowest plateau seems to stand for a likelihood of 0. If the program discarded "
            "more such draws unrecorded, as dynesty does when they are most, the tail is too high."
        )
    if (start := record.births[0]) > -math.inf:
        yield f"The run starts at {start:.6g}, so the tail is given a score above that."
    if record.strays:
        yield (
            f"No replica has the score of {counted(record.strays, 'birth level')}. Such levels are "
            "interpolated or rounded, or rows are missing. The intervals are approximate, and the "
            "redraws below the lowest survivor of such a level are not ranked, unless most are."
        )
    if record.compared < (record.births > record.births[0]).sum() and record.reach == len(
        record.scores
    ):
        yield (
            "Where no replica survives a level, the last death takes off a factor e, which is its "
            "mean step. The interval allows for that, but the estimate is not unbiased."
        )
    if record.reach < len(record.scores):
        yield (
            f"No replica is left at {record.scores[record.reach - 1]:.6g}, though more are born "
            "from there on. Above that level the tail has only an upper bound."
        )


def missing(record: Record) -> str:
    alive = record.levels[2]
    return (
        f"the run seems to lack its live points: its replicas dwindle from {alive.max()} to "
        f"{alive[-1]} while births go on. If so, about {alive.max()} replicas with the highest "
        "scores are left out. The ranks can still be tested, but the tail is too low towards the "
        "end. Add the replicas that were alive when the run stopped."
    )
