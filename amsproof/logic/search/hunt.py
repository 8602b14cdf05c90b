"""The hunt for a counterexample: the edges, drawn and far points, and descent on the margin."""

import random
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import sympy as sp
from flint import fmpq

from amsproof.logic.search import trials
from amsproof.logic.search.points import Domain, Plan, Point, size
from amsproof.logic.search.trials import Trial
from amsproof.logic.terms.binding import BINDERS
from amsproof.logic.terms.kinds import ORDERS, Term
from amsproof.logic.terms.named import Binder, Named, Nth
from amsproof.logic.terms.statements import Statement
from amsproof.logic.values import Evaluator
from amsproof.logic.values.evaluation import UNKNOWNS
from amsproof.logic.verdicts import Verdict
from amsproof.precision import bits_for, working_precision

_EDGES, _DRAWN, _FAR, _SHRINKS = 24, 30, 80, 300
_PLAIN = 8  # times as many points are drawn if the relation is elementary, and so quick
_WORK = 800  # units of the evaluator's work for each stage, after which it tries no new point
_FEWEST = 8  # points that are tried whatever they cost
_STRETCHES = (
    (1, 0, "30"),
    (4, 0, "10"),
    (1, 70, "1"),
    (1, 0, "1/30"),
    (20, 0, "1"),
    (1, 0, "1000"),
)
_STARTS, _STRIDES = 3, ("10", "2", "6/5", "51/50", "201/200", "1001/1000", "5001/5000")


@contextmanager
def _no_files() -> Iterator[None]:
    """Hypothesis would leave a cache in the user's folder."""
    from hypothesis import configuration

    before = getattr(configuration, "__hypothesis_home_directory", None)
    with tempfile.TemporaryDirectory() as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(before)


class Hunt:
    def __init__(
        self, statement: Statement, plan: Plan, digits: int, *, is_partial: bool = False
    ) -> None:
        """If it `is_partial`, a point at which neither side is defined refutes nothing."""
        self.statement, self.is_partial = statement, is_partial
        self.ev = Evaluator(digits, is_thrifty=True)
        self.domain = Domain(statement, plan, self.ev)
        self.trials: dict[tuple[fmpq, ...], Trial] = {}
        self.near = 0  # how many of the trials came before the far ones
        self._budget: float = _WORK

    def _trial(self, point: Point | None) -> Trial | None:
        if point is None:
            return None
        if (key := tuple(point.values())) not in self.trials:
            if self.ev.work > self._budget and len(self.trials) >= _FEWEST:
                return None
            found = trials.trial(self.statement.relation, point, self.ev)
            is_void = self.is_partial and [type(each) for each in found.sides] == [str, str]
            # One function stands in for an unknown one, which may be meant to be another.
            is_void |= found.verdict is Verdict.FAILS and self.statement.relation.has(*UNKNOWNS)
            self.trials[key] = Trial(point, Verdict.UNDECIDED) if is_void else found
        return self.trials[key]

    def _fails(self, point: Point | None) -> bool:
        return (found := self._trial(point)) is not None and found.verdict is Verdict.FAILS

    @contextmanager
    def _stage(self, work: int = _WORK) -> Iterator[None]:
        self._budget = self.ev.work + work
        with working_precision(bits_for(self.ev.digits + 20)):
            yield

    def at_edges(self, count: int = _EDGES, at: Mapping[sp.Symbol, Term] | None = None) -> bool:
        """Whether it fails `at` the given values, or at one of so many seeded points."""
        with self._stage():
            points = list(self.domain.points(count))
            if at and all(sp.S(each).is_Rational for each in at.values()):
                given = ({**Trial(each, Verdict.HOLDS).exact_point, **at} for each in points[:1])
                points[:0] = trials.hinted(self.domain, given)
            failed = any(map(self._fails, points))
        self.near = len(self.trials)
        return failed

    def further(self) -> bool:
        """Whether it fails at a point that is drawn, or far out, or reached by descent."""
        relation = self.statement.relation
        if not self.domain.symbols or sum(each.is_tie for each in self.trials.values()) > 2:
            return False
        scale = 1 if relation.has(Named, *BINDERS) else _PLAIN
        with self._stage():
            failed = self._drawn(scale * _DRAWN)
        self.near = len(self.trials)
        # An estimate of a limit or a derivative is not to be trusted at extreme parameters.
        is_series = any(each.has(sp.oo) for each in relation.atoms(sp.Sum))
        if failed or is_series or relation.has(sp.Limit, sp.Integral, sp.Derivative, Binder, Nth):
            return failed
        with self._stage():
            if any(map(self._fails, self.domain.far_points(scale * _FAR))):
                return True
        edges = list(self.trials.values())[:_EDGES]
        if any(self._stretched(edges, *each) for each in _STRETCHES):
            return True
        with self._stage():
            return isinstance(relation, ORDERS) and any(map(self._descends, self._tightest()))

    def _stretched(self, edges: list[Trial], whole: int, shift: int, real: str) -> bool:
        """Move each edge point out. Then descend from the one whose margin fell by the most."""
        falls = []
        with self._stage(_WORK // 4):
            for old in edges:
                for point in self.domain.stretched(old.point, whole, shift, fmpq(real)):
                    if self._fails(point):
                        return True
                    if (new := self._trial(point)) and 0 < new.margin < old.margin:
                        falls.append((new.margin / old.margin, new))
        with self._stage(_WORK // 8):
            return bool(falls) and self._descends(min(falls, key=lambda e: e[0])[1], _STRIDES[2:3])

    def _drawn(self, count: int) -> bool:
        import hypothesis
        from hypothesis import strategies as st

        rules = hypothesis.settings(
            max_examples=count,
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        points = st.composite(lambda draw: self._draw(draw))()
        seed = random.Random(self.domain.plan.seed)
        with (
            _no_files(),
            suppress(hypothesis.errors.NoSuchExample, hypothesis.errors.Unsatisfiable),
        ):
            hypothesis.find(points, self._fails, settings=rules, random=seed)
        return any(each.verdict is Verdict.FAILS for each in self.trials.values())

    def _draw(self, draw: Any) -> Point | None:
        """One point. Low choices give simple values, so shrinking the choices simplifies it."""
        from hypothesis import strategies as st

        def pick(count: int) -> int:
            return int(draw(st.sampled_from(range(count))))

        point: Point = {}
        for symbol in self.domain.symbols:
            edges = sorted(self.domain.edges(symbol, point).values(), key=size)
            way = pick(4)
            if way == 0 and edges:
                point[symbol] = edges[pick(len(edges))]
            else:
                point[symbol] = self.domain.inner(symbol, edges, pick, is_wide=way == 3)
        return point if self.domain.admits(point) else None

    def _tightest(self) -> list[Trial]:
        """Where to start a descent: near points as well, since the far ones are often tight."""
        tried = list(self.trials.values())
        ranked = (
            sorted((each for each in part if each.margin), key=lambda each: each.margin)[:_STARTS]
            for part in (tried[: self.near], tried[self.near :])
        )
        return [each for pair in zip(*ranked, strict=False) for each in pair]

    def _descends(self, best: Trial, strides: Sequence[str] = _STRIDES) -> bool:
        """Move one symbol at a time, while that narrows the margin of the inequality."""
        for count, stride in enumerate(map(fmpq, strides)):
            for _ in range(4):
                moves = map(self._trial, self.domain.around(best.point, stride))
                found = [each for each in moves if each is not None]
                if any(each.verdict is Verdict.FAILS for each in found):
                    return True
                closer = [each for each in found if 0 < each.margin < best.margin]
                if not closer:
                    break
                best = min(closer, key=lambda each: each.margin)
            else:
                if count:  # a long valley, towards a limit in which the sides meet
                    break
        return False

    def counterexample(self) -> Trial:
        """The simplest one that can be got from those found."""
        failed = (each for each in self.trials.values() if each.verdict is Verdict.FAILS)
        simplest = min(failed, key=lambda each: self.domain.simplicity(each.point))
        with self._stage():
            tries = 0 if self.is_partial else _SHRINKS
            return trials.shrunk(simplest, self.domain, self.ev, tries, 3 * self._budget)
