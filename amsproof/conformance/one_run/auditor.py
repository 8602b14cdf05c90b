"""`audit_run`: shares out the false-alarm rate among the tests of one run."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from amsproof import parameters
from amsproof.conformance.checks import kolmogorov
from amsproof.conformance.one_run import remarks, scan
from amsproof.conformance.one_run.lineage import Lineage
from amsproof.conformance.one_run.record import Record
from amsproof.conformance.one_run.result import RunAudit, Stretch
from amsproof.conformance.result import Finding, checked_risk
from amsproof.law.sums import Array
from amsproof.parameters import Real, Rng

if TYPE_CHECKING:
    from amsproof.conformance.one_run.ranks import Births

_FEW = 200  # replicas, below which a test sees only gross faults


def _located(hit: scan.Hit, levels: Array, cause: str) -> Stretch:
    ends = float(levels[hit.first]), float(levels[hit.end - 1])
    return Stretch(*ends, hit.direction, hit.evidence, cause)


def _whole(hits: Sequence[scan.Hit]) -> str:
    if not hits:
        return "over the whole run, the ranks are not uniform"
    worst = max(hits, key=lambda each: each.strength)
    return f"over the whole run, new replicas rank too {worst.direction}: {worst.evidence}"


def _heredity(new: Births, lineage: Lineage) -> tuple[float, str]:
    rows = lineage.record.rows
    parents = np.zeros(len(rows) + lineage.record.rejected, np.int64)
    parents[rows] = rows[lineage.seeds]
    p_value, correlation = scan.heredity(new.ranks, new.parents(parents))
    verb = "follows" if correlation > 0 else "runs against"
    return (
        p_value,
        f"a new replica's rank {verb} its parent's, with a correlation of {correlation:.2f}",
    )


def audit_run(
    births: Any, deaths: Any, *, parents: Any = None, false_alarm: Real = 1e-3, rng: Rng = None
) -> RunAudit:
    """Test one run of AMS or of nested sampling, with p unknown.

    If the sampler is right, the rank of each new replica among those alive is uniform, and
    independent of the earlier ranks. That holds for any k, a varying n, and with ties. One run
    cannot show a region that no replica found, nor a sampler that draws from a power of the true
    tail. Only with `parents` can it show too few Markov moves, and give an error bar for a run
    that is not ideal.

    Parameters
    ----------
    births : sequence of real
        For each replica, in any order, the level above which it was drawn. For a first draw give
        None or NaN; or −inf, or the level at which the run starts, if no score is that low.
    deaths : sequence of real
        The score of each, those still alive at the end included. A replica whose score is not
        above its birth level is left out, and counted.
    parents : sequence of int, optional
        For each, the row of the replica that it copied, counted from 0. For a first draw give −1,
        None or NaN. A parent must be alive at the level of the birth.
    false_alarm : real
        A right run is rejected with at most this probability. The share of it that goes to the
        test for copies is approximate, since that test needs scores with a smooth density.
    rng : int or numpy.random.Generator, optional
        The seed of the random numbers that the tests use.

    Returns
    -------
    RunAudit
        It is true if the run conforms. Print it for the report, and call its `interval`.

    Warns
    -----
    UserWarning
        If the replicas that were alive at the end seem to be missing.

    Examples
    --------
    >>> from amsproof import audit_run, simulate
    >>> run = simulate.ams(100, 1, a=15, record=True, rng=1)
    >>> audit_run(run.births, run.deaths, rng=1).verdict
    'Conforms: no departure from idealized AMS was found in this run.'
    """
    from amsproof.conformance.one_run.ranks import Births, exchangeable  # Numba is slow to import

    risk, rng = checked_risk(false_alarm), parameters.generator(rng)
    record = Record.of(births, deaths)
    lineage = None if parents is None else Lineage.of(record, parents)
    share = risk / (5 if lineage else 4)
    if record.lacks_live:
        warnings.warn(remarks.missing(record), stacklevel=2)
    # A stream of its own, in case the run was made from the same seed.
    new = Births(exchangeable(record), np.random.default_rng(rng.integers(2**63, size=4)))
    size, sums = len(new.ranks), scan.of_ranks(new.ranks)

    # The Kolmogorov distance takes a quarter of the whole run's share, for faults of other shapes.
    p_whole, whole = scan.scan(sums, scan.whole_run(size), share * 3 / 4)
    p_whole = min(1.0, p_whole * 4 / 3, 4 * kolmogorov(new.ranks))
    p_parts, parts = scan.scan(sums, scan.stretches(size), share)
    p_serial, is_alike = scan.independence(new.ranks, min(p_whole, p_parts) >= share)
    levels, gaps = new.closeness()
    windows = [*scan.whole_run(len(gaps)), *scan.stretches(len(gaps))]
    p_copies, hits = scan.scan(scan.of_gaps(gaps), windows, share)
    cause = remarks.copies(record, has_parents=bool(lineage))
    copied = [_located(hit, levels, cause) for hit in scan.apart(hits, 0)]
    ranked = []
    for hit in scan.apart(whole + parts, 2 * int(record.live.max())):
        # Copies that take over a run spoil its ranks too. Few survivors give misleading ones.
        is_unclear = copied or remarks.has_few_survivors(record)
        cause = "" if is_unclear else remarks.cause(new.ranks[hit.first : hit.end])
        ranked.append(_located(hit, new.levels, cause))

    found = {
        "ranks": (p_whole, _whole(whole)),
        "stretches": (p_parts, "; ".join(map(str, ranked))),
        "independence": (
            p_serial,
            f"the ranks of successive new replicas are too {'alike' if is_alike else 'unlike'}",
        ),
        "copies": (p_copies, "; ".join(map(str, copied))),
    }
    if lineage:
        found["parents"] = _heredity(new, lineage)
    findings = tuple(
        Finding(name, p_value >= share, p_value, message * (p_value < share))
        for name, (p_value, message) in found.items()
    )
    notes = list(remarks.notes(record))
    if 0 < (compared := min(size, record.compared)) < _FEW:
        notes.append(f"With {remarks.counted(compared, 'redraw')}, only a gross fault could show.")
    elif compared and len(gaps) < _FEW:
        notes.append(
            f"Only {len(gaps)} replicas could be tested for copies, which may pass unseen."
        )
    return RunAudit(
        conforms=all(findings),
        findings=findings,
        stretches=(*copied, *ranked),
        points=len(record.scores),
        rejected=record.rejected,
        ties=int(record.ties[1].sum()),
        n=record.n,
        k=record.k,
        false_alarm=risk,
        notes=tuple(notes),
        levels=new.levels,
        ranks=new.ranks,
        _record=record,
        _lineage=lineage,
    )
