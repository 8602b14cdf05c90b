"""Tactics: each reads a theorem's parameters off the goal, and hands the theorem to the kernel.

Nothing here is trusted. A tactic that misreads a goal leaves it unproved.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import sympy as sp

from amsproof.logic.kernel import probability, theorems
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.kernel.goals import Goal, Hypothesis, Theorem
from amsproof.logic.kernel.goals import Tactic as Tactic
from amsproof.logic.kernel.language import is_series, require
from amsproof.logic.terms.binding import fresh, substitute, unbind
from amsproof.logic.terms.chance import Prob, Random, RateOf
from amsproof.logic.terms.kinds import RELATIONS, Formula, Relation, Term, relate
from amsproof.logic.terms.named import Supremum

Facts: TypeAlias = Fact | Iterable[Fact]

ANYWHERE = sp.Symbol("w", real=True)  # a point of the set, in the bounds of a principle


def flat(facts: Iterable[Facts]) -> list[Fact]:
    return [fact for each in facts for fact in ([each] if isinstance(each, Fact) else each)]


def _facts(*tactics: Tactic) -> list[Fact]:
    return list(dict.fromkeys(fact for each in tactics for fact in each.facts))


def algebra(*using: Facts, quick: bool = False) -> Tactic:
    """Rewrite with the equations among these facts, and decide the rest with the others."""
    facts = flat(using)
    return Tactic(lambda goal: goal.by_algebra(facts, quick=quick), facts)


def unfolded(facts: Facts, then: Tactic) -> Tactic:
    """Rewrite with these equations first, and leave the result to another tactic."""
    equations = flat([facts])
    return Tactic(lambda goal: goal.by_rewriting(equations, then), equations)


def by(
    theorem: Theorem | Callable[[Goal], Theorem], *tactics: Tactic, side: Tactic | None = None
) -> Tactic:
    """Apply a theorem. The tactics take its labelled hypotheses in turn, and the last the rest."""
    facts = _facts(*tactics, *[side] if side else [])

    def run(goal: Goal) -> None:
        found, waiting = theorem if isinstance(theorem, Theorem) else theorem(goal), [*tactics]

        def choose(hypothesis: Hypothesis) -> Tactic:
            if not hypothesis.label:
                return side or algebra(facts)
            return waiting.pop(0) if len(waiting) > 1 else waiting[0]

        goal.by_theorem(found, choose)

    return Tactic(run, facts)


def _left(goal: Goal, kind: type) -> tuple[Term, str, Term]:
    relation = goal.statement.relation
    is_it = isinstance(relation, RELATIONS) and isinstance(relation.lhs, kind)
    require(is_it, "{} has the wrong form for this rule", relation)
    return relation.lhs, relation.rel_op, relation.rhs


def cases(*branches: Formula | tuple[Formula, Tactic], by: Tactic | None = None) -> Tactic:
    """Split by conditions that cover everything. A branch is one, or (one, its own tactic)."""
    listed = [each if isinstance(each, tuple) else (each, by) for each in branches]

    def within(condition: Formula, inner: Tactic) -> Tactic:
        if isinstance(condition, sp.Eq) and condition.lhs.is_Symbol:
            return Tactic(lambda goal: goal.by_substitution(*condition.args, inner), inner.facts)  # type: ignore[call-arg]
        return inner

    def theorem(goal: Goal) -> Theorem:
        return theorems.cases(goal.statement.relation, [condition for condition, _ in listed])

    return _by(theorem, *(within(*each) for each in listed), side=algebra())


_by = by  # for functions whose argument has that name


def having(condition: Formula, first: Tactic, then: Tactic) -> Tactic:
    """Show a condition first, and then the goal under it."""
    return by(lambda goal: theorems.cases(goal.statement.relation, [condition]), then, side=first)


def induction(
    symbol: sp.Symbol, base: Tactic, step: Callable[[Fact], Tactic], start: int = 0
) -> Tactic:
    return Tactic(lambda goal: goal.by_induction(symbol, start, base, step), base.facts)


def every_case(most: int) -> Tactic:
    return Tactic(lambda goal: goal.by_enumeration(most))


def between(symbol: sp.Symbol) -> sp.Symbol:
    """The symbol that `from_slope` moves between the start and this one."""
    return sp.Symbol(f"{symbol.name}'", real=True)


def from_slope(symbol: sp.Symbol, start: Term | int, at_start: Tactic, slope: Tactic) -> Tactic:
    """The mean value theorem: the relation at `start`, and between the slopes from there."""

    def theorem(goal: Goal) -> Theorem:
        left, sign, right = _left(goal, sp.Expr)
        f, g = (substitute(each, {symbol: between(symbol)}) for each in (left, right))
        rising = goal.scope().holds(relate(start, "<=", symbol))
        return theorems.mean_value(f, sign, g, between(symbol), sp.S(start), symbol, rising=rising)

    return by(theorem, at_start, slope)


def squeeze(
    low: Term | int | None,
    high: Term | int | None,
    *using: Facts,
    once: Sequence[Formula] = (),
    by: Tactic | None = None,
) -> Tactic:
    """A limit, from bounds that hold `once` some conditions do. `by` shows the bounds."""
    plain, bounds = algebra(*using), [None if e is None else sp.S(e) for e in (low, high)]

    def theorem(goal: Goal) -> Theorem:
        return theorems.squeeze(*_left(goal, sp.Limit), bounds[0], bounds[1], once)

    return _by(theorem, by or plain, plain, by or plain, plain, side=plain)


def both_limits(lower: Tactic, upper: Tactic) -> Tactic:
    """A limit, from its lower and upper limits."""

    def theorem(goal: Goal) -> Theorem:
        limit, _, value = _left(goal, sp.Limit)
        body, symbol, target, way = limit.args
        return theorems.both_limits(body, symbol, target, way, value)

    return by(theorem, lower, upper)


def supremum(place: Term | int, bound: Tactic, reached: Tactic) -> Tactic:
    """A supremum: it is an upper bound, and the value at `place`, or the limit if that is ±∞."""

    def run(goal: Goal) -> None:
        term, _, value = _left(goal, Supremum)
        v = fresh(term.args[1], goal.statement.symbols | goal.fixed, real=True)
        theorem = theorems.supremum(
            substitute(term.args[0], {term.args[1]: v}), v, sp.S(place), value
        )
        by(theorem, *[bound] * (value is not sp.oo), reached).run(goal)

    return Tactic(run, _facts(bound, reached))


def termwise(other: Term, terms: Tactic, total: Tactic) -> Tactic:
    """The sum of a series, from that of one whose terms, `other`, are the same."""

    def theorem(goal: Goal) -> Theorem:
        series, _, value = _left(goal, sp.Sum)
        body, index, _ = unbind(series)
        return theorems.termwise(body, other, index, value)

    return by(theorem, terms, total)


def root_test(decay: Tactic) -> Tactic:
    def theorem(goal: Goal) -> Theorem:
        series, *_ = _left(goal, sp.Sum)
        require(is_series(series), "{} is no series", series)
        body, index, (first, _) = unbind(series)
        return theorems.root_test(body, index, first)

    return by(theorem, decay)


def outcome(variable: Random) -> sp.Symbol:
    """The symbol that `pointwise` puts in the place of a random variable."""
    return sp.Symbol("w", **({"positive": True} if variable.is_above_0 else {"real": True}))


def pointwise(
    inner: Tactic, names: Callable[[Random], dict[Random, sp.Symbol]] | None = None
) -> Tactic:
    """A linear relation between means, from the same one for every outcome.

    `names` gives the symbols for the simpler variables that one is made of.
    """

    def theorem(goal: Goal) -> Theorem:
        relation = goal.statement.relation
        variables = sorted(relation.atoms(Random), key=sp.default_sort_key)
        require(variables, "{} has no random variable", relation)
        outcomes = names(variables[0]) if names else {variables[0]: outcome(variables[0])}
        return probability.monotone_mean(relation, outcomes)

    return by(theorem, inner)


def gartner_ellis(cumulant: Term, lam: sp.Symbol, limit: Tactic) -> Tactic:
    def theorem(goal: Goal) -> Theorem:
        W, size, place = _left(goal, RateOf)[0].args
        return probability.gartner_ellis(W, size, lam, cumulant, place)

    return by(theorem, algebra(), limit)


def contraction(of_log: Tactic) -> Tactic:
    """The rate of a positive variable, from that of its log."""

    def theorem(goal: Goal) -> Theorem:
        rate, _, value = _left(goal, RateOf)
        W, size, place = rate.args
        if goal.scope().holds(relate(place, "<=", 0)):
            return probability.off_the_image(W, size, place)
        return probability.contraction(W, size, place, value)

    return by(theorem, of_log)


def _tail(goal: Goal) -> tuple[Term, sp.Symbol, Relation, sp.Symbol, Term]:
    """The variable, the size, the event as a set of w, w, and the bound on the exponent."""
    limit, _, bound = _left(goal, sp.Limit)
    events = [each.args[0] for each in limit.atoms(Prob)]
    require(len(events) == len(limit.atoms(Random)) == 1, "{} is about no one event", limit)
    (variable,) = limit.atoms(Random)
    sides = (each.xreplace({variable: ANYWHERE}) for each in events[0].args)
    return variable, limit.args[1], events[0].func(*sides, evaluate=False), ANYWHERE, bound


def upper_bound(rate: Tactic) -> Tactic:
    """The principle's bound for a closed set."""
    return by(lambda goal: probability.upper_bound(*_tail(goal)), rate)


def lower_bound(place: Term, i: sp.Symbol, rate: Tactic) -> Tactic:
    """The principle's bound for an open set, through the points `place`, a sequence in i."""
    return by(lambda goal: probability.lower_bound(*_tail(goal), place, i), algebra(), rate)


def by_atom(once: Sequence[Formula], large: Tactic) -> Tactic:
    """A lower bound on the exponent of a probability, from one on the probability itself."""

    def theorem(goal: Goal) -> Theorem:
        variable, size, event, w, bound = _tail(goal)
        return probability.at_least_exponential(substitute(event, {w: variable}), size, bound, once)

    return by(theorem, large)
