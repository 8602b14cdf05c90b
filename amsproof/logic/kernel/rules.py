"""The rules of derivation. Each takes the statement, and itself says what must be shown."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import sympy as sp
from flint import fmpq

from amsproof.logic.kernel import limits
from amsproof.logic.kernel.atoms import StuckError, is_real
from amsproof.logic.kernel.context import context
from amsproof.logic.kernel.derivation import Derivation, Rule
from amsproof.logic.kernel.facts import Fact, derivative
from amsproof.logic.kernel.rewriting import Rewriter
from amsproof.logic.terms.binding import free, fresh, substitute
from amsproof.logic.terms.chance import Indicator, Mean, Prob, Random
from amsproof.logic.terms.kinds import Formula, sign_of
from amsproof.logic.terms.named import LimInf, LimSup, Supremum
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.statements import Statement
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.symbols import j, l
from amsproof.symbolic.variables import Corrector, Count, Estimate, Iterations, Waiting

Facts = Fact | Iterable[Fact]


def relate(left: Any, sign: str, right: Any) -> Any:
    return sp.Rel(left, right, sign, evaluate=False)


def flat(facts: Iterable[Facts]) -> list[Fact]:
    return [fact for each in facts for fact in ([each] if isinstance(each, Fact) else each)]


def require(condition: Formula, reason: str) -> None:
    if not condition:
        raise StuckError(reason)


def algebra(*using: Facts) -> Rule:
    """Rewrite with the equations among these facts, and decide the rest with the others."""
    facts = flat(using)

    def rule(d: Derivation, statement: Statement) -> None:
        require(all(each.fixed <= d.fixed for each in facts), "a hypothesis has left its induction")
        known = context(statement.hypotheses)
        if known.is_absurd:
            return d.note("there is no such case")
        rewrite = Rewriter(facts)
        known.require_defined(statement.relation, rewrite)
        goal = rewrite(statement.relation, known)
        if goal != statement.relation:
            d.note("that is", goal)
        require(rewrite.proves(goal, known), "algebra does not settle it")

    return rule


def unfolded(facts: Facts, then: Rule) -> Rule:
    """Rewrite with these equations first, and leave the result to another rule."""
    equations = flat([facts])

    def rule(d: Derivation, statement: Statement) -> None:
        require(
            all(each.fixed <= d.fixed for each in equations), "a hypothesis has left its induction"
        )
        known = context(statement.hypotheses)
        known.require_defined(statement.relation)
        d.oblige("that is", statement.then(Rewriter(equations)(statement.relation, known)), then)

    return rule


def cases(*branches: Any, by: Rule | None = None) -> Rule:
    """Split by conditions that cover everything. A branch is one, or (one, its own rule)."""
    listed = [each if isinstance(each, tuple) else (each, by) for each in branches]

    def rule(d: Derivation, statement: Statement) -> None:
        covered = sp.Or(*(condition for condition, _ in listed), evaluate=False)
        require(context(statement.hypotheses).holds(covered), "the cases leave something out")
        for condition, inner in listed:
            case = statement.then(statement.relation, condition)
            if isinstance(condition, sp.Eq) and condition.lhs.is_Symbol:
                symbol, value = condition.args
                require(value.is_integer or not symbol.is_integer, f"{text(value)} is not whole")
                case = statement.then(statement.relation, *sign_of(symbol)).at({symbol: value})
            d.oblige(f"if {text(condition)}", case, inner)

    return rule


def induction(symbol: sp.Symbol, base: Rule, step: Callable[[Fact], Rule], start: int = 0) -> Rule:
    """Induction on a whole number. `step` is given the statement at that number as a fact."""

    def rule(d: Derivation, statement: Statement) -> None:
        least = relate(symbol, ">=", start)
        is_whole = symbol.is_integer and symbol not in d.fixed
        require(is_whole and context(statement.hypotheses).holds(least), "the start is too high")
        require(symbol.is_nonnegative and start >= bool(symbol.is_positive), "the start is too low")
        d.oblige(f"start, {text(symbol)} = {start}", statement.at({symbol: start}), base)
        following, outer = statement.at({symbol: symbol + 1}), d.fixed
        d.fixed = outer | {symbol}
        try:
            inner = step(Fact(statement, d.fixed))
            label = f"step from {text(symbol)} to {text(symbol + 1)}"
            d.oblige(label, following.then(following.relation, least), inner)
        finally:
            d.fixed = outer

    return rule


def between(symbol: sp.Symbol) -> sp.Symbol:
    """The symbol that `from_slope` moves between the start and this one."""
    return sp.Symbol(f"{symbol.name}'", real=True)


def from_slope(symbol: sp.Symbol, start: Any, at_start: Rule, slope: Rule) -> Rule:
    """The mean value theorem: the relation at `start`, and between the slopes from there."""
    start = sp.S(start)

    def rule(d: Derivation, statement: Statement) -> None:
        relation, known = statement.relation, context(statement.hypotheses)
        require(relation.is_Relational and not isinstance(relation, sp.Ne), "it is no inequality")
        sign, is_strict = relation.rel_op, relation.rel_op in "<>"
        forward = known.compares(start, "<" if is_strict else "<=", symbol)
        require(
            forward or known.compares(start, ">" if is_strict else ">=", symbol),
            "the side of the start is not known",
        )
        w = between(symbol)
        require(w not in statement.symbols | free(start) | d.fixed, f"{text(w)} is taken")
        low, high = (start, symbol) if forward else (symbol, start)
        closed = sign + "=" * is_strict
        first = substitute(relation, {symbol: start})
        d.oblige(
            f"at {text(symbol)} = {text(start)}",
            statement.then(relate(first.lhs, closed, first.rhs)),
            at_start,
        )
        moving = substitute(relation, {symbol: w})
        slopes = [derivative(side, w) for side in moving.args][:: 1 if forward else -1]
        within = statement.then(
            relate(slopes[0], closed, slopes[1]), relate(low, "<=", w), relate(w, "<=", high)
        )
        context(within.hypotheses).require_defined(moving)
        d.oblige(f"the slopes, for {text(low)} ≤ {text(w)} ≤ {text(high)}", within, slope)
        if is_strict:
            inside = within.then(
                relate(slopes[0], sign, slopes[1]), relate(low, "<", w), relate(w, "<", high)
            )
            d.oblige("and strictly between those ends", inside, slope)

    return rule


def eventually(
    d: Derivation, statement: Statement, once: Iterable[Any], facts: list[Fact]
) -> Statement:
    """The hypotheses of a statement about a limit, with conditions that are shown to come true."""
    term = statement.relation.lhs
    require(isinstance(term, sp.Limit), "it is no limit")
    symbol = term.args[1]
    require(symbol not in statement.symbols | d.fixed, f"{text(symbol)} is not free to move")
    late, place = limits.along(term, context(statement.hypotheses), Rewriter(facts))
    for condition in (*sign_of(symbol), *once):
        comes_true = late.eventually(substitute(condition, {symbol: place}))
        require(comes_true, f"{text(condition)} is not shown to come true")
    return statement.then(sp.true, *once)


def squeeze(
    low: Any, high: Any, *using: Facts, once: Iterable[Any] = (), by: Rule | None = None
) -> Rule:
    """A limit, from bounds that hold `once` some conditions do. Lim inf and lim sup need one."""
    facts = flat(using)

    def rule(d: Derivation, statement: Statement) -> None:
        relation, large = statement.relation, eventually(d, statement, once, facts)
        body, size = relation.lhs.args[:2]
        needs = {LimInf: {">": [0], ">=": [0]}, LimSup: {"<": [1], "<=": [1]}}.get(
            type(relation.lhs), {"==": [0, 1]}
        )
        require(relation.rel_op in needs, "bounds cannot show this relation")
        bounds = [((low, high)[side], (">=", "<=")[side]) for side in needs[relation.rel_op]]
        require(all(bound is not None for bound, _ in bounds), "a bound is missing")
        for bound, sign in [(low, "==")] if low == high else bounds:
            d.oblige(
                f"near the limit in {text(size)}",
                large.then(relate(body, sign, bound)),
                by or algebra(facts),
            )
            limit = relate(sp.Limit(bound, *relation.lhs.args[1:]), relation.rel_op, relation.rhs)
            d.oblige("the limit of that", statement.then(limit), algebra(facts))

    return rule


def both_limits(lower: Rule, upper: Rule) -> Rule:
    """A limit, from its lower and upper limits."""

    def rule(d: Derivation, statement: Statement) -> None:
        term, value = statement.relation.args
        require(isinstance(statement.relation, sp.Eq) and isinstance(term, sp.Limit), "no limit")
        d.oblige("from below", statement.then(relate(LimInf(*term.args), ">=", value)), lower)
        d.oblige("from above", statement.then(relate(LimSup(*term.args), "<=", value)), upper)

    return rule


def supremum(place: Any, bound: Rule, reached: Rule) -> Rule:
    """A supremum: it is an upper bound, and the value at `place`, or the limit if that is ±∞."""

    def rule(d: Derivation, statement: Statement) -> None:
        term, value = statement.relation.args
        require(isinstance(statement.relation, sp.Eq) and isinstance(term, Supremum), "no supremum")
        symbol = fresh(term.args[1], statement.symbols | d.fixed, real=True)
        body = substitute(term.args[0], {term.args[1]: symbol})
        if value is not sp.oo:
            d.oblige(f"for every {text(symbol)}", statement.then(relate(body, "<=", value)), bound)
        require(is_real(sp.S(place)), f"{text(place)} is not real")
        far = place in (sp.oo, -sp.oo)
        if far:
            context(statement.hypotheses).require_defined(body)
        top = sp.Limit(body, symbol, place) if far else substitute(body, {symbol: place})
        d.oblige(
            f"at {text(symbol)} = {text(place)}", statement.then(relate(top, "==", value)), reached
        )

    return rule


def outcome(variable: Random) -> sp.Symbol:
    """The symbol that `pointwise` puts in the place of a random variable."""
    return sp.Symbol("w", **({"positive": True} if variable.is_above_0 else {"real": True}))


def pointwise(inner: Rule, *, unfold: bool = False) -> Rule:
    """A linear relation between means and probabilities, from the same one for every outcome.

    An outcome is a value of the one random variable, or with `unfold` a pair J = j, L = l.
    """

    def rule(d: Derivation, statement: Statement) -> None:
        relation = statement.relation
        require(isinstance(relation, sp.Eq | sp.Le | sp.Ge), "means keep only weak inequalities")
        means = {each: sp.Dummy() for each in relation.atoms(Mean, Prob)}
        gap = (relation.lhs - relation.rhs).xreplace(means)
        linear = gap.is_polynomial(*means.values()) and sp.total_degree(gap, *means.values()) <= 1
        require(means and linear and not gap.has(Random), "it is not linear in means")
        plain = {e: Indicator(*e.args) if isinstance(e, Prob) else e.args[0] for e in means}
        sides = [side.xreplace(plain) for side in relation.args]
        variables = sp.Tuple(*sides).atoms(Random)
        require(len({each.args for each in variables}) == 1, "it is about more than one run")
        variable, taken = next(iter(variables)), statement.symbols | d.fixed
        context(statement.hypotheses).require_defined(variable)
        if unfold:
            require(taken.isdisjoint([j, l]), "j and l are taken")
            rewrite = Rewriter(d.definition(Estimate, Corrector, Count))
            sides = [rewrite(side, context(statement.hypotheses)) for side in sides]
            names = {Iterations(*variable.args): j, Waiting(*variable.args): l}
            ranges = [relate(l, "<", variable.args[1])]
        else:
            require(len(variables) == 1, "it is about more than one variable")
            names, ranges = {variable: outcome(variable)}, []
            require(names[variable] not in taken, "w is taken")
        left, right = (side.xreplace(names) for side in sides)
        require(not sp.Tuple(left, right).has(Random), "a random variable is left")
        d.oblige(
            "for every outcome",
            statement.then(relate(left, relation.rel_op, right), *ranges),
            inner,
        )

    return rule


def every_case(most: int) -> Rule:
    """Exact evaluation at each point of a domain of whole numbers from 0 to `most`."""

    def rule(d: Derivation, statement: Statement) -> None:
        known, symbols = context(statement.hypotheses), sorted(statement.symbols, key=str)
        is_finite = all(
            s.is_integer and s.is_nonnegative and known.compares(s, "<=", most) for s in symbols
        )
        require(is_finite, "the domain is not finite")
        ev, count = Evaluator(15), 0
        conditions = [*(each for s in symbols for each in sign_of(s)), *statement.hypotheses]
        for numbers in product(range(most + 1), repeat=len(symbols)):
            point = dict(zip(symbols, map(fmpq, numbers), strict=True))
            if all(ev.holds(each, point) for each in conditions):
                is_exact = all(
                    isinstance(ev(side, point), fmpq) for side in statement.relation.args
                )
                require(
                    is_exact and ev.holds(statement.relation, point), f"it is not so at {point}"
                )
                count += 1
        d.note(f"true in exact arithmetic in all {count} cases")

    return rule
