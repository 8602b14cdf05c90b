"""A user's conjecture: tested at the edges, then at points that Hypothesis draws, then derived."""

from __future__ import annotations

import random
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from amsproof.claims import tested, working
from amsproof.claims.evidence import Evidence, Finding, Grade, Settings, Verdict, counted
from amsproof.claims.examination import definitions
from amsproof.claims.goals import checked
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.language import StuckError
from amsproof.logic.search import trials
from amsproof.logic.search.points import Domain, Point, size
from amsproof.logic.tactics import algebra
from amsproof.logic.terms.binding import BINDERS, bind, rebuild, unbind
from amsproof.logic.terms.kinds import Formula, Node, sign_of
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.statements import Statement
from amsproof.logic.values.evaluation import Evaluator
from amsproof.parameters import ParameterError
from amsproof.precision import bits_for, working_precision
from amsproof.symbolic import symbols
from amsproof.symbolic.symbols import understood

_EDGES, _DRAWN, _SHRINKS = 24, 60, 300
_PLAIN = 10  # times as many points are drawn if the relation is elementary, and so quick
_WORK = 3000  # values of named functions, after which no new point is tried
_PAPERS = {name: getattr(symbols, name) for name in ("n", "k", "a", "l", "m", "lam")}
_PAPERS["lambda"] = symbols.lam


def _meant(term: Node, passed: set[sp.Symbol]) -> Any:
    """A bare symbol is the paper's of that name, or else real.

    One with assumptions keeps them, unless it is `passed` to a function that asks for more.
    """
    if term.is_Symbol:
        is_bare = term.assumptions0 == {"commutative": True} and term != symbols.nu
        if (ours := _PAPERS.get(term.name)) is not None and (is_bare or term in passed):
            agrees = term.assumptions0.items() <= ours.assumptions0.items()
            return ours if agrees else term
        return sp.Symbol(term.name, real=True) if is_bare else term
    if isinstance(term, BINDERS):
        body, symbol, rest = unbind(term)
        kept = 1 if isinstance(term, sp.Limit) else len(rest)  # a limit's side is no variable
        ends = (*(_meant(each, passed) for each in rest[:kept]), *rest[kept:])
        return bind(term, _meant(body, passed), _meant(symbol, passed), ends)
    return rebuild(term, [_meant(each, passed) for each in term.args]) if term.args else term


def _passed(goal: Formula) -> set[sp.Symbol]:
    """The symbols that stand as the argument of their own name in a named function."""
    pairs = (p for each in goal.atoms(Named) for p in zip(each.parameters, each.args, strict=False))
    return {given for own, given in pairs if given.is_Symbol and given.name == own.name}


def _range(statement: Statement) -> str:
    """What is understood of the symbols, in words."""
    parts = []
    for symbol in sorted(statement.symbols, key=str):
        sign = [text(each) for each in sign_of(symbol)]
        parts += [f"whole {(sign or [text(symbol)])[0]}"] if symbol.is_integer else sign
    parts += map(text, statement.hypotheses)
    return f" with {', '.join(parts)}" * bool(parts)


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


class Search:
    def __init__(
        self, statement: Statement, settings: Settings, *, is_partial: bool = False
    ) -> None:
        """If it `is_partial`, a point at which neither side is defined refutes nothing."""
        self.is_partial = is_partial
        self.statement, self.settings = statement, settings
        self.ev = Evaluator(settings.digits)
        self.domain = Domain(statement, tested.plan(settings), self.ev)
        self.trials: dict[Any, trials.Trial] = {}

    def fails(self, point: Point | None) -> bool:
        if point is None:
            return False
        if (key := tuple(point.values())) not in self.trials:
            is_spent = self.ev.work > _WORK or sum(e.is_tie for e in self.trials.values()) > 2
            if is_spent and len(self.trials) >= self.settings.max_k + 2:
                return False
            found = trials.trial(self.statement.relation, point, self.ev)
            if self.is_partial and [type(each) for each in found.sides] == [str, str]:
                found = trials.Trial(point, Verdict.UNDECIDED)
            self.trials[key] = found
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

    def run(self, at: Mapping[sp.Symbol, Any] | None = None) -> trials.Trial | None:
        """The simplest counterexample found, unless there is one `at` the given values."""
        import hypothesis
        from hypothesis import strategies as st

        if at and all(sp.S(each).is_Rational for each in at.values()):
            seeded = (trials.Trial(each, Verdict.HOLDS) for each in self.domain.points(1))
            for point in trials.hinted(self.domain, ({**e.exact_point, **at} for e in seeded)):
                if self.fails(point):
                    return self.trials[tuple(point.values())]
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
        return (
            simplest if self.is_partial else trials.shrunk(simplest, self.domain, self.ev, _SHRINKS)
        )


def _derived(statement: Statement) -> list[Evidence]:
    """The goal from the definitions alone, if algebra can get it."""
    d, goal = Derivation(), statement.relation
    if statement.hypotheses:
        goal = sp.Implies(sp.And(*statement.hypotheses, evaluate=False), goal, evaluate=False)
    # SymPy fails in these ways on odd terms, such as the larger of two complex numbers.
    with suppress(StuckError, TypeError, ArithmeticError, NotImplementedError, RecursionError):
        d.show("derived from the definitions", goal, algebra(definitions(d, goal)))
        return list(working.evidence(d))
    return []


def examined(goal: Formula, search: Search, at: Mapping[sp.Symbol, Any] | None = None) -> Finding:
    """The finding on one relation. `at` is a point to try first."""
    with working_precision(bits_for(search.settings.digits + 20)):
        failed = search.run(at)
    statement, tried = search.statement, list(search.trials.values())
    points = tuple(each.exact_point for each in tried if each.verdict is not Verdict.UNDECIDED)
    if failed:
        found = tested.refutation(statement.relation, failed, text(goal))
        if goal.has(sp.Float):
            note = f"{found.counterexample}. A float stands for its exact binary value"
            found = replace(found, grade=Grade.NUMERIC, counterexample=note)
        return replace(Finding.of([found], ""), points=points, counterexample=failed.exact_point)
    passed = tested.summary(tried, text(goal))
    passed = replace(passed, latex=(), is_cross_check=False)
    if points and not goal.has(sp.Float) and (steps := _derived(statement)):
        evidence = [replace(passed, is_cross_check=True), *steps]
        return replace(Finding.of(evidence, f"all values{_range(statement)}"), points=points)
    if doubt := _doubt(statement, tried):
        unsure = replace(passed, verdict=Verdict.UNDECIDED)
        return replace(Finding.of([unsure], doubt), points=points)
    scope = f"no counterexample at {counted(len(points), 'point')}{_range(statement)}; not derived"
    if missed := len(tried) - len(points):
        scope += f"; {missed} more could not be evaluated closely enough"
    return replace(Finding.of([passed], scope), points=points)


def _doubt(statement: Statement, tried: list[trials.Trial]) -> str:
    """Why trials of which none failed are still too little for "holds"."""
    passed, relation = sum(each.verdict is Verdict.HOLDS for each in tried), statement.relation
    if ties := [each for each in tried if each.is_tie]:
        return "the sides cannot be told apart" + f" at {ties[0].place}" * bool(ties[0].point)
    if odd := sorted(text(each) for each in statement.symbols if not each.is_real):
        return f"{odd[0]} need not be real, and only real values are tried"
    if not tried:
        return "no point was found that meets its condition"
    if 2 * passed < len(tried):
        return f"{len(tried) - passed} of {len(tried)} points could not be evaluated closely enough"
    sides = [side for each in (relation, *statement.hypotheses) for side in each.args]
    if all(map(_is_rational, sides)) and not any(each.is_integer for each in statement.symbols):
        return "algebra does not derive this rational relation, so it may fail between the points"
    return ""


def _is_rational(term: Node) -> bool:
    """Whether it is made of symbols and ratios by the four operations."""
    if term.is_Pow:
        return bool(term.exp.is_Integer) and _is_rational(term.base)
    is_plain = term.is_Add or term.is_Mul or term.is_Symbol or term.is_Rational
    return bool(is_plain) and all(map(_is_rational, term.args))


def _as_typed(value: Any) -> Finding:
    """SymPy settles some relations as they are typed, by floats if need be, and not always well."""
    said = f"SymPy made it {value} as it was typed; give evaluate=False to have it tested"
    verdict = Verdict.HOLDS if value else Verdict.FAILS
    return replace(Finding.of([Evidence(said, verdict, Grade.NUMERIC)], said), scope=said)


def check(goal: Formula, *, settings: Settings | None = None) -> Finding:
    """Test a conjecture: look for a counterexample, and then try to derive it.

    1 ≤ k < n, a > 0 and the domains of the named functions are understood.

    Parameters
    ----------
    goal : SymPy relation
        The conjecture, bare or as `Implies(condition, relation)`.
    settings : Settings, optional
        How far the tests go.

    Returns
    -------
    Finding
        If it fails, `.counterexample` is the simplest point found. It holds with the grade
        "symbolic" if it was derived too, and otherwise "numeric": at its `.points` only.

    Examples
    --------
    >>> from sympy import Eq, exp
    >>> from amsproof import claims
    >>> from amsproof.symbolic import Gamma, a, k, n
    >>> claims.check(Eq(Gamma(n, k, 2 / n, a), exp(-2 * a))).counterexample
    {k: 1, n: 2, a: 1}
    """
    settings = Settings.given(settings)
    if goal is sp.true or goal is sp.false:
        return _as_typed(goal)
    goals = [_meant(each, _passed(each)) for each in checked(goal)]
    for each in goals:
        if odd := sorted(str(s) for s in each.free_symbols if not s.is_commutative):
            raise ParameterError(f"{odd[0]} does not commute: a conjecture is about numbers.")
    findings = []
    for each in goals:
        findings.append(examined(each, Search(understood(each), settings)))
        if findings[-1].verdict is Verdict.FAILS:
            return findings[-1]
    evidence = [piece for each in findings for piece in each.evidence]
    whole = Finding.of(evidence, "; ".join(dict.fromkeys(each.scope for each in findings)))
    return replace(whole, points=tuple(point for each in findings for point in each.points))
