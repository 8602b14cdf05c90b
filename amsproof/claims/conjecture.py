"""A user's conjecture: tested at the edges, then at points that Hypothesis draws, then derived."""

from __future__ import annotations

import random
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from amsproof.claims import trials
from amsproof.claims.evidence import Evidence, Finding, Grade, Settings, Verdict, counted
from amsproof.claims.goals import checked, definitions
from amsproof.claims.logic.atoms import StuckError
from amsproof.claims.logic.derivation import Derivation
from amsproof.claims.logic.rules import algebra
from amsproof.claims.points import Domain, Point, size
from amsproof.parameters import ParameterError
from amsproof.precision import bits_for, working_precision
from amsproof.symbolic import symbols
from amsproof.symbolic.evaluation import Evaluator
from amsproof.symbolic.named import Named
from amsproof.symbolic.printing import text
from amsproof.symbolic.statements import BINDERS, Statement, bind, rebuild, unbind

_EDGES, _DRAWN, _SHRINKS = 24, 60, 300
_PLAIN = 10  # times as many points are drawn if the relation is elementary, and so quick
_WORK = 3000  # values of named functions, after which no new point is tried
_PAPERS = {name: getattr(symbols, name) for name in ("n", "k", "a", "l", "m", "lam")}
_PAPERS["lambda"] = symbols.lam


def _meant(term: Any) -> Any:
    """A symbol named as in the paper is the paper's, and another with no assumptions is real."""
    if term.is_Symbol:
        ours = _PAPERS.get(term.name, symbols.x)
        agrees = all(
            ours.assumptions0.get(key) == value for key, value in term.assumptions0.items()
        )
        if term.name in _PAPERS and agrees:
            return ours
        is_bare = term.assumptions0 == {"commutative": True} and term != symbols.nu
        return sp.Symbol(term.name, real=True) if is_bare else term
    if isinstance(term, BINDERS):
        body, symbol, rest = unbind(term)
        ends = rest if isinstance(term, sp.Limit) else ()
        ends = (_meant(rest[0]), *ends[1:]) if ends else tuple(map(_meant, rest))
        return bind(term, _meant(body), _meant(symbol), ends)
    return rebuild(term, [_meant(each) for each in term.args]) if term.args else term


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


class _Search:
    def __init__(self, statement: Statement, settings: Settings) -> None:
        self.statement, self.settings = statement, settings
        self.ev = Evaluator(settings.digits)
        self.domain = Domain(statement, settings, self.ev)
        self.trials: dict[Any, trials.Trial] = {}

    def fails(self, point: Point | None) -> bool:
        if point is None:
            return False
        if (key := tuple(point.values())) not in self.trials:
            is_spent = self.ev.work > _WORK or sum(e.is_tie for e in self.trials.values()) > 2
            if is_spent and len(self.trials) >= self.settings.max_k + 2:
                return False
            self.trials[key] = trials.trial(self.statement.relation, point, self.ev)
        return self.trials[key].verdict is Verdict.FAILS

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

    def run(self) -> trials.Trial | None:
        """The simplest counterexample found."""
        import hypothesis
        from hypothesis import strategies as st

        any(map(self.fails, self.domain.points(_EDGES)))
        rules = hypothesis.settings(
            max_examples=_DRAWN * (1 if self.statement.relation.has(Named, *BINDERS) else _PLAIN),
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        if self.domain.symbols:
            points = st.composite(lambda draw: self._draw(draw))()
            with _no_files(), suppress(hypothesis.errors.NoSuchExample):
                hypothesis.find(
                    points, self.fails, settings=rules, random=random.Random(self.settings.seed)
                )
        failed = [each for each in self.trials.values() if each.verdict is Verdict.FAILS]
        if not failed:
            return None
        simplest = min(failed, key=lambda each: self.domain.simplicity(each.point))
        return trials.shrunk(simplest, self.domain, self.ev, _SHRINKS)


def _derived(goal: Any) -> list[Evidence]:
    """The goal from the definitions alone, if algebra can get it."""
    d = Derivation({})
    with suppress(StuckError):
        d.show("derived from the definitions", goal, algebra(definitions(goal)))
        return list(d.evidence())
    return []


def _examined(goal: Any, settings: Settings) -> Finding:
    statement = Statement.of(goal)
    search = _Search(statement, settings)
    failed, tried = search.run(), list(search.trials.values())
    points = tuple(each.exact_point for each in tried if each.verdict is not Verdict.UNDECIDED)
    if failed:
        found = trials.refutation(statement.relation, failed, text(goal))
        if goal.has(sp.Float):
            note = f"{found.counterexample}. A float stands for its exact binary value"
            found = replace(found, grade=Grade.NUMERIC, counterexample=note)
        return replace(Finding.of([found], ""), points=points, counterexample=failed.exact_point)
    tested = trials.summary(tried, text(goal))
    tested = replace(tested, latex=(), is_cross_check=False)
    understood = ", ".join(map(text, statement.hypotheses))
    # A relation that SymPy decided as it was typed may have held floats.
    is_exact = statement.symbols or any(side.args for side in statement.relation.args)
    if tried and is_exact and not goal.has(sp.Float) and (steps := _derived(goal)):
        evidence = [replace(tested, is_cross_check=True)] * bool(points) + steps
        scope = f"all values with {understood}" if understood else "all values"
    else:
        evidence = [tested]
        scope = f"no counterexample at {counted(len(points), 'point')}"
        scope += f" with {understood}" * bool(understood) + "; not derived"
        if ties := [each for each in tried if each.is_tie]:
            evidence = [replace(tested, verdict=Verdict.UNDECIDED)]
            scope = "the sides cannot be told apart" + f" at {ties[0].place}" * bool(ties[0].point)
        elif not points:
            scope = (
                "it could not be evaluated"
                if tried
                else "no point was found that meets its condition"
            )
        elif len(points) < len(tried):
            scope += f"; {len(tried) - len(points)} more could not be evaluated closely enough"
            if 2 * len(points) < len(tried):
                evidence = [replace(tested, verdict=Verdict.UNDECIDED)]
    return replace(Finding.of(evidence, scope), points=points)


def check(goal: Any, *, settings: Settings | None = None) -> Finding:
    """Test a conjecture: a SymPy relation, bare or as `Implies(condition, relation)`.

    1 ≤ k < n, a > 0 and the domains of the named functions are understood. If it fails,
    `.counterexample` is the simplest point found. `.points` are all that were tried. It holds with
    the grade "symbolic" if it was derived too, and otherwise "numeric": at those points only.

    >>> from amsproof.symbolic import Gamma, a, k, n
    >>> check(sp.Eq(Gamma(n, k, 2 / n, a), sp.exp(-2 * a))).counterexample
    {k: 1, n: 2, a: 1}
    """
    settings, goals = settings or Settings(), [_meant(each) for each in checked(goal)]
    for each in goals:
        if odd := sorted(str(s) for s in each.free_symbols if not s.is_commutative):
            raise ParameterError(f"{odd[0]} does not commute: a conjecture is about numbers.")
    findings = []
    with working_precision(bits_for(settings.digits + 20)):
        for each in goals:
            findings.append(_examined(each, settings))
            if findings[-1].verdict is Verdict.FAILS:
                return findings[-1]
    evidence = [piece for each in findings for piece in each.evidence]
    whole = Finding.of(evidence, "; ".join(dict.fromkeys(each.scope for each in findings)))
    return replace(whole, points=tuple(point for each in findings for point in each.points))
