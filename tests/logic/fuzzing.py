"""Fuzzes the kernel against evaluation: python tests/logic/fuzzing.py COUNT SEED [FAMILY ...]

The kernel gets each statement with no test at points. A fault is one that it derives and that
evaluation refutes. A crash is any exception from it but StuckError. Either gives the status 1.
"""

# ruff: noqa: T201

import argparse
import hashlib
import random
import signal
import sys
import time
import traceback
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import hypothesis
import sympy as sp
from fuzzing_families import FAMILIES
from fuzzing_grammar import Draw
from fuzzing_oracle import refutation
from hypothesis import strategies as st

# All contact with the kernel is from here to the end of `derives`.
from amsproof.claims.paper.notation import each_run
from amsproof.logic import tactics as rules
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.language import StuckError
from amsproof.symbolic.rate_functions import CrudeRate, Rate
from amsproof.symbolic.symbols import UNDERSTOOD

PLAIN = rules.algebra()
RULES = {
    "algebra": rules.algebra,
    "definitions": lambda: rules.algebra(
        Derivation(understood=UNDERSTOOD).definition(Rate, CrudeRate)
    ),
    "pointwise": lambda unfold: (each_run if unfold else rules.pointwise)(PLAIN),
    "cases": lambda *branches: rules.cases(*branches, by=PLAIN),
    "induction": lambda symbol, start: rules.induction(symbol, PLAIN, rules.algebra, start),
    "from_slope": lambda symbol, start: rules.from_slope(symbol, start, PLAIN, PLAIN),
    "squeeze": lambda low, high, once: rules.squeeze(low, high, once=once),
    "supremum": lambda place: rules.supremum(place, PLAIN, PLAIN),
    "every_case": rules.every_case,
}


def derives(goal, rule):
    name, *parameters = rule
    try:
        Derivation(understood=UNDERSTOOD).show("", goal, RULES[name](*parameters))
    except StuckError:
        return False
    return True


BATCH = 2000  # statements for one process, whose end frees the caches of the kernel and of SymPy
SECONDS = 1.0  # of processor time, for each of drawing, deriving and evaluating one statement
SHARE = 0.1  # of the statements that are not derived, those evaluated for the statistics
COLUMNS = ("tried", "derived", "refuted", "faults", "crashes", "slow", "unjudged", "unbuilt")


class Finding(NamedTuple):
    column: str  # "faults", "crashes", or "unjudged" if the evaluator raised an error
    family: str
    kind: str
    number: int  # of the statement in its run
    statement: str
    detail: str

    def __str__(self):
        head = f"{self.column}, {self.family}, {self.kind}, statement {self.number}"
        return f"{head}:\n    {self.statement}\n    {self.detail}"


@dataclass
class Tally:
    counts: dict = field(default_factory=lambda: defaultdict(Counter))
    findings: list = field(default_factory=list)
    seen: set = field(default_factory=set)  # a number for each statement

    def total(self, column):
        return sum(each[column] for each in self.counts.values())

    def add(self, finding, most=5):
        """Count it, and keep the shortest few of its kind."""
        self.counts[finding.family][finding.column] += 1
        self.findings.append(finding)
        alike = [each for each in self.findings if each[:3] == finding[:3]]
        if len(alike) > most:
            self.findings.remove(max(alike, key=lambda each: len(each.statement)))

    def table(self):
        rows = [("", *COLUMNS, "ms each")]
        total = sum(self.counts.values(), Counter())
        for name, counts in [*self.counts.items(), ("all", total)]:
            pace = round(1000 * counts["seconds"] / max(1, counts["tried"]))
            rows.append((name, *(counts[each] for each in COLUMNS), pace))
        return "\n".join(f"{row[0]:<13}" + "".join(f"{e:>9}" for e in row[1:]) for row in rows)


class _Slow(BaseException):
    """No Exception, or the code that it interrupts could swallow it."""


@contextmanager
def _time_limit():
    def expire(_, frame):
        if frame.f_code.co_name not in ("__del__", "gc_callback", "remove"):  # these drop it
            raise _Slow

    if not hasattr(signal, "setitimer"):
        yield
        return
    before = signal.signal(signal.SIGPROF, expire)
    signal.setitimer(signal.ITIMER_PROF, SECONDS, 0.2)  # and again, until it gets through
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def _spelt(term):
    """The exact tree. SymPy's printers are slower, and tidy what was left unevaluated."""
    if isinstance(term, tuple):
        return f"({', '.join(map(_spelt, term))})"
    if getattr(term, "args", ()):
        return type(term).__name__ + _spelt(term.args)
    return term.name if isinstance(term, sp.Symbol) else str(term)


def _shown(case):
    try:
        return f"{case.goal} by {case.rule}\n    {_spelt(case.goal)}"
    except Exception:  # printing evaluates numbers, which may fail
        return _spelt(case[:2])


def _raised(error):
    """Its type and the last place in the package that it passed, and its message."""
    frames = traceback.extract_tb(error.__traceback__)
    last = ([each for each in frames if "amsproof" in Path(each.filename).parts] or frames)[-1]
    return f"{type(error).__name__} in {Path(last.filename).stem}.{last.name}", str(error)[:200]


def _drawn(family, rng):
    try:
        with _time_limit():
            return FAMILIES[family](Draw(rng))
    except (_Slow, Exception):  # SymPy fails in many ways to build such terms as Max(I, 1)
        return None


def examine(case, family, tally, share=SHARE):
    """Give a statement to the kernel and to the oracle, unless it has been seen."""
    key = int.from_bytes(hashlib.blake2b(_spelt(case[:2]).encode(), digest_size=8).digest())
    if key in tally.seen:
        return
    tally.seen.add(key)
    counts, rng, column = tally.counts[family], random.Random(key), "crashes"
    counts["tried"] += 1

    def report(column, kind, detail):
        tally.add(Finding(column, family, kind, len(tally.seen), _shown(case), detail))

    try:
        with _time_limit():
            is_derived = derives(case.goal, case.rule)
        counts["derived"] += is_derived
        if not (is_derived or rng.random() < share):
            return
        column = "unjudged"
        is_costly = family == "means" or case.goal.has(sp.Limit, sp.Integral)
        count = (12 if is_costly else 64) if is_derived else 4
        with _time_limit():
            found = refutation(case.goal, case.truths, rng, count)
    except _Slow:
        counts["slow"] += 1
    except Exception as error:
        report(column, *_raised(error))
    else:
        counts["refuted"] += bool(found)
        if found and is_derived:
            kind = next((each for each in found.sides if "undefined" in each), "false")
            report("faults", kind, f"at {found.point or 'any point'}: {' | '.join(found.sides)}")


def fuzz(count, seed, tally=None, families=tuple(FAMILIES), share=SHARE):
    """Try `count` more statements, each family in its turn."""
    tally = tally or Tally()
    end = len(tally.seen) + count

    @hypothesis.seed(seed)
    @hypothesis.settings(
        database=None,
        deadline=None,
        max_examples=2 * count // len(families) + 10,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(st.randoms(use_true_random=True))
    def one_round(source):
        # Hypothesis favours a few seeds, which would bring the same statements in every batch.
        rng = random.Random(f"{seed} {source.getrandbits(64)}")
        for family in families:
            if len(tally.seen) < end:
                start = time.process_time()
                if case := _drawn(family, rng):
                    examine(case, family, tally, share)
                else:
                    tally.counts[family]["unbuilt"] += 1
                tally.counts[family]["seconds"] += time.process_time() - start

    one_round()
    return tally


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("seed", type=int)
    parser.add_argument("families", nargs="*", help=f"any of: {', '.join(FAMILIES)}")
    given = parser.parse_args()
    if unknown := set(given.families) - set(FAMILIES):
        parser.error(f"no such family: {', '.join(sorted(unknown))}")
    tally, start, families = Tally(), time.monotonic(), given.families or tuple(FAMILIES)
    while (done := len(tally.seen)) < given.count:
        with ProcessPoolExecutor(1) as pool:
            size = min(BATCH, given.count - done)
            tally = pool.submit(fuzz, size, f"{given.seed} {done}", tally, families).result()
        totals = ", ".join(f"{tally.total(each)} {each}" for each in COLUMNS[:5])
        print(f"{time.monotonic() - start:.0f} s: {totals}", flush=True)
        if len(tally.seen) == done:  # these families have no more
            break
    print(*sorted(tally.findings), tally.table(), sep="\n")
    print(f"Of the statements that were not derived, {SHARE:.0%} were evaluated.")
    return int(bool(tally.total("faults") or tally.total("crashes")))


if __name__ == "__main__":
    sys.exit(main())
