"""A user's conjecture: tested, then derived if it can be, and if not, tested further."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from flint import fmpq

from amsproof.claims import tested
from amsproof.claims.evidence import Evidence, Finding, Grade, Settings, Verdict, counted
from amsproof.claims.goals import checked
from amsproof.claims.paper.notation import where
from amsproof.claims.proving import proofs
from amsproof.claims.proving.prover import as_goal
from amsproof.logic.search import trials
from amsproof.logic.search.hunt import Hunt
from amsproof.logic.terms.binding import free
from amsproof.logic.terms.chance import Mean, Prob, Random, RateOf, Variance
from amsproof.logic.terms.kinds import RELATIONS, Formula, Node, equal, sign_of
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.statements import Statement
from amsproof.logic.values.arithmetic import ball
from amsproof.logic.values.evaluation import UNKNOWNS
from amsproof.parameters import ParameterError
from amsproof.symbolic.reading import meant, with_one_level
from amsproof.symbolic.symbols import understood

_FEW = 8  # points at which each step of a proof is tested


def _of_every_run(goal: Formula) -> Formula:
    """A relation between random variables is meant to hold with probability 1."""
    for each in goal.atoms(Mean, Variance, Prob):
        if isinstance(each.args[0], sp.Expr) == isinstance(each, Prob):
            raise ParameterError(
                f"{text(each)}: Prob takes a relation, and Mean and Variance a term."
            )

    def is_loose(term: Node) -> bool:
        is_closed = isinstance(term, Mean | Variance | Prob | RateOf)
        return isinstance(term, Random) or (not is_closed and any(map(is_loose, term.args)))

    if is_loose(goal):
        *given, event = goal.args if isinstance(goal, sp.Implies) else [goal]
        parts = [part for each in given for part in sp.And.make_args(each)]
        random, fixed = sp.sift(parts, is_loose, binary=True)
        event = sp.Or(sp.Not(sp.And(*random)), event) if random else event
        goal = where(sp.And(*fixed), equal(Prob(event), 1))
    for each in goal.atoms(Mean, Variance, Prob):
        inner = each.args[0].xreplace(
            {e: sp.Dummy() for e in each.args[0].atoms(Mean, Variance, Prob)}
        )
        if any(not free(W) <= free(inner) for W in inner.atoms(Random)):
            raise ParameterError(
                f"{text(each.args[0])} takes a limit or a sum over different runs, whose joint law "
                "is not known. Put each run in a Mean or a Prob first."
            )
        if len({(W.source, W.args) for W in inner.atoms(Random)}) > 1:
            raise ParameterError(f"{text(each)} mixes two runs, whose joint law is not known.")
    return goal


def _range(statement: Statement) -> str:
    """What is understood of the symbols, in words."""
    parts = []
    for symbol in sorted(statement.symbols, key=str):
        sign = [text(each) for each in sign_of(symbol)]
        parts += [f"whole {(sign or [text(symbol)])[0]}"] if symbol.is_integer else sign
    parts += map(text, statement.hypotheses)
    return f" with {', '.join(parts)}" * bool(parts)


def _searched(passed: Sequence[trials.Trial]) -> str:
    """The range of each symbol among the points."""

    def number(value: fmpq) -> str:
        return (
            f"{float(ball(value)):.3g}".replace("e+0", "e").replace("e-0", "e-").replace("-", "−")
        )

    parts = []
    for symbol in passed[0].point:
        low, high = (number(f(each.point[symbol] for each in passed)) for f in (min, max))
        parts.append(f"{text(symbol)} from {low} to {high}")
    return f", with {', '.join(parts)}" * bool(parts)


def hunt(statement: Statement, settings: Settings, *, is_partial: bool = False) -> Hunt:
    return Hunt(statement, tested.plan(settings), settings.digits, is_partial=is_partial)


def _refuted(goal: Formula, search: Hunt) -> Finding:
    failed = search.counterexample()
    found = tested.refutation(search.statement.relation, failed, text(goal))
    if goal.has(sp.Float):
        note = f"{found.counterexample}. A float stands for its exact binary value"
        found = replace(found, grade=Grade.NUMERIC, counterexample=note)
    return replace(Finding.of([found], ""), counterexample=failed.exact_point)


def _judged(
    goal: Formula, search: Hunt, settings: Settings, given: Sequence[proofs.Source]
) -> Finding:
    """The finding on a goal that passed at the edges."""

    def is_false(lemma: Statement) -> bool:
        is_quick = not lemma.relation.has(sp.Limit) and isinstance(lemma.relation, RELATIONS)
        return is_quick and hunt(lemma, replace(settings, digits=15)).at_edges(_FEW)

    def passed() -> list[trials.Trial]:
        return [each for each in search.trials.values() if each.verdict is Verdict.HOLDS]

    statement, proof = search.statement, proofs.Attempt()
    if not goal.has(sp.Float):
        proof = proofs.attempt(statement, given, is_false)
    is_sure = proof.evidence and all(e.grade is Grade.SYMBOLIC for e in proof.evidence)
    if not (is_sure and passed()) and search.further():
        return _refuted(goal, search)
    tried = list(search.trials.values())
    test = replace(tested.summary(tried, text(goal)), latex=())
    if proof.evidence and passed():
        if false := next(filter(is_false, proof.lemmas), None):
            doubt = f"a step of its proof fails a test: {text(false.relation)}"
            return Finding.of([replace(test, verdict=Verdict.UNDECIDED)], doubt)
        found = Finding.of([test, *proof.evidence], f"all values{_range(statement)}")
        return replace(
            found, scope=found.scope + f"; by {', '.join(found.uses)}" * bool(found.uses)
        )
    test = replace(test, is_cross_check=False)
    if doubt := _doubt(statement, tried[: search.near]):
        found = Finding.of([replace(test, verdict=Verdict.UNDECIDED)], doubt)
        return replace(found, obligation=proof.obligation)
    scope = f"no counterexample at {counted(len(passed()), 'point')}{_searched(passed())}"
    if missed := len(tried) - len(passed()):
        scope += f"; {missed} more could not be evaluated closely enough"
    scope += "; not derived"
    if proof.obligation is not None and proof.obligation != as_goal(statement):
        scope += f": it remains to show {text(proof.obligation)}"
    scope += ": the known bounds are too loose for it" * proof.is_too_weak
    return replace(Finding.of([test], scope), obligation=proof.obligation)


def examined(
    goal: Formula,
    search: Hunt,
    settings: Settings,
    given: Sequence[proofs.Source] = (),
    at: Mapping[sp.Symbol, Any] | None = None,
) -> Finding:
    """The finding on one relation. `at` is a point to try first."""
    is_false = search.at_edges(at=at)
    found = _refuted(goal, search) if is_false else _judged(goal, search, settings, given)
    tried = (each for each in search.trials.values() if each.verdict is not Verdict.UNDECIDED)
    return replace(found, points=tuple(each.exact_point for each in tried))


def _doubt(statement: Statement, tried: list[trials.Trial]) -> str:
    """Why trials of which none failed are still too little for "holds"."""
    passed, relation = sum(each.verdict is Verdict.HOLDS for each in tried), statement.relation
    if ties := [each for each in tried if each.is_tie]:
        return "the sides cannot be told apart" + f" at {ties[0].place}" * bool(ties[0].point)
    if odd := sorted(text(each) for each in statement.symbols if not each.is_real):
        return f"{odd[0]} need not be real, and only real values are tried"
    if relation.has(*UNKNOWNS):
        return "it is not derived, and only one function is tried for each unknown one"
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


def check(
    goal: Formula, *, settings: Settings | None = None, using: Sequence[Finding | str] = ()
) -> Finding:
    """Test a conjecture: look for a counterexample, and for a proof from what is established.

    1 ≤ k < n, a > 0 and the domains of the named functions are understood. Where both `p` and
    `a` appear, p is exp(−a).

    Parameters
    ----------
    goal : SymPy relation
        The conjecture, bare or as `Implies(condition, relation)`.
    settings : Settings, optional
        How far the tests go.
    using : sequence of Finding or str, optional
        More lemmas: earlier findings that hold, and the ids of claims.

    Returns
    -------
    Finding
        If it fails, `.counterexample` is the simplest point found. If it is proved, `.proof`
        says how, and it has the weakest grade among the lemmas that were needed. Otherwise it
        holds as "numeric", at its `.points` only, and `.obligation` is what was left to show.

    Examples
    --------
    >>> from sympy import Eq, exp
    >>> from amsproof import claims
    >>> from amsproof.symbolic import Gamma, a, k, n
    >>> claims.check(Eq(Gamma(n, k, 2 / n, a), exp(-2 * a))).counterexample
    {k: 1, n: 2, a: 1}
    """
    settings, given = Settings.given(settings), proofs.sources(using)
    if goal is sp.true or goal is sp.false:
        return _as_typed(goal)
    goals = [meant(each) for each in checked(goal)]
    goals = [_of_every_run(each) for each in with_one_level(sp.Tuple(*goals))]
    for each in goals:
        if odd := sorted(str(s) for s in each.free_symbols if not s.is_commutative):
            raise ParameterError(f"{odd[0]} does not commute: a conjecture is about numbers.")
    findings = []
    for each in goals:
        findings.append(examined(each, hunt(understood(each), settings), settings, given))
        if findings[-1].verdict is Verdict.FAILS:
            return replace(findings[-1], goals=tuple(goals))
    evidence = [piece for each in findings for piece in each.evidence]
    whole = Finding.of(evidence, "; ".join(dict.fromkeys(each.scope for each in findings)))
    left = next((each.obligation for each in findings if each.obligation is not None), None)
    points = tuple(point for each in findings for point in each.points)
    return replace(whole, points=points, goals=tuple(goals), obligation=left)
