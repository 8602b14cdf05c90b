"""The search for a proof: a few ways to reduce a goal, tried in a fixed order."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import sympy as sp

from amsproof.claims.paper.notation import each_run, where
from amsproof.claims.proving import bounds, expanded, general, library
from amsproof.claims.proving.bounds import Bounds, put
from amsproof.claims.proving.library import Lemma, outermost
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.derivatives import derivative
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.kernel.goals import Tactic
from amsproof.logic.kernel.language import StuckError, is_plain, is_real
from amsproof.logic.kernel.limits import Scope
from amsproof.logic.tactics import Facts, algebra, cases, from_slope, having, pointwise, squeeze
from amsproof.logic.terms.binding import BINDERS, CaptureError, free, fresh, substitute
from amsproof.logic.terms.chance import Mean, Prob, Random
from amsproof.logic.terms.kinds import ORDERS, Formula, Relation, Term, equal, relate
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.statements import Statement
from amsproof.parameters import LimitError
from amsproof.symbolic.functions import Gamma
from amsproof.symbolic.rate_functions import Rate
from amsproof.symbolic.symbols import u, v

_STEPS = 90  # the most that are put to the kernel for one conjecture
_DEPTH = 12
_SLOPES = 3  # the most derivatives that are taken in a row
# SymPy fails in the last ways on odd terms, such as the larger of two complex numbers.
_FAILURES = (
    StuckError,
    CaptureError,
    TypeError,
    ArithmeticError,
    NotImplementedError,
    RecursionError,
)


def as_goal(statement: Statement) -> Formula:
    return where(sp.And(*statement.hypotheses), statement.relation)


class Prover:
    def __init__(self, lemmas: Sequence[Lemma], is_false: Callable[[Statement], bool]) -> None:
        """`is_false` tests a statement at a few points, which spares the kernel most dead ends."""
        self._lemmas, self._is_false = lemmas, is_false
        self._d, self._proved = Derivation(), dict[Statement, Fact | None]()
        self._open: list[Statement] = []  # the goals under way, the outermost first
        self._slopes = 0
        self.left: list[Statement] = []  # elementary goals that seem true, and were not derived
        self.is_too_weak = False  # a goal was false at one of the known bounds

    def prove(self, goal: Statement) -> Fact | None:
        if goal not in self._proved and goal not in self._open and len(self._open) < _DEPTH:
            self._open.append(goal)
            try:
                self._proved[goal] = self._first(goal)
            finally:
                self._open.pop()
        return self._proved.get(goal)

    def _first(self, goal: Statement) -> Fact | None:
        if len(self._open) > 1 and self._is_false(goal):
            return None
        ways = (
            self._directly, self._by_limits, self._by_outcomes, self._by_linearity, self._by_jensen,
            self._by_markov, self._by_convexity, self._by_bounds, self._by_scale, self._by_logs,
            self._by_tangents, self._by_slope, self._by_curves,
        )  # fmt: skip
        is_inner = len(self._open) > 1 and goal.relation.has(Gamma)  # seldom settled directly
        for way in (*ways[1:], ways[0]) if is_inner else ways:
            try:
                if fact := way(goal):
                    return fact
            except LimitError:  # Z3 gave no answer, which is no reason to say "not derived"
                raise
            except (*_FAILURES, ValueError):
                continue
        self.left += [goal] * (not self._slopes and not goal.relation.has(Named))
        return None

    def _need(self, goal: Statement) -> Fact:
        if (fact := self.prove(goal)) is None:
            raise StuckError
        return fact.stated

    def _show(self, what: str, goal: Statement, tactic: Tactic) -> Fact:
        if len(self._d.steps) >= _STEPS:
            raise StuckError
        return self._d.show(what, as_goal(goal), tactic)

    def _algebra(self, what: str, goal: Statement, *facts: Facts) -> Fact:
        return self._show(what, goal, algebra(*facts, quick=True))

    def _onward(self) -> Tactic:
        """A tactic that goes on with the search."""
        return Tactic(lambda goal: goal.by_algebra([self._need(goal.statement)], quick=True))

    def _known(self, term: Formula) -> list[Fact]:
        """The lemmas at the terms of a goal, and the definitions that spell those out."""
        found = library.instances(self._lemmas, term)
        terms = sp.Tuple(term, *(each.statement.relation for each in found)).atoms(Named)
        kinds: list[Any] = sorted({type(each) for each in terms} - {Gamma}, key=str)
        return [*found, *(fact for kind in kinds for fact in library.defined(kind))]

    def _directly(self, goal: Statement) -> Fact | None:
        facts = self._known(goal.relation)
        with suppress(*_FAILURES):
            return self._algebra("by algebra", goal, facts)
        places = dict.fromkeys(each.args[0] for each in outermost(goal.relation, Rate))
        if len(places) != 1:
            return None
        (y,) = places
        split = [relate(y, "<", 0), equal(y, 0), (y > 0) & (y < 1), equal(y, 1), relate(y, ">", 1)]
        return self._show("case by case", goal, cases(*split, by=algebra(facts, quick=True)))

    def _by_limits(self, goal: Statement) -> Fact | None:
        """Find the value of each limit, between those of its bounds."""
        facts = [self._limit(goal, each) for each in outermost(goal.relation, sp.Limit)]
        values = {each.statement.relation.lhs: each.statement.relation.rhs for each in facts}
        if not facts:
            return None
        with suppress(StuckError):
            return self._algebra("by that limit", goal, facts)
        rest = self._need(goal.then(put(goal.relation, values)))
        return self._algebra("by that limit", goal, facts, rest)

    def _limit(self, goal: Statement, limit: sp.Limit) -> Fact:
        body, size, *place = limit.args
        domain = Statement.of(relate(body, "==", 0)).hypotheses
        once = [each for each in domain if size in free(each)]
        late = goal.then(sp.true, *once)
        for corners in self._corners(body):
            rules = self._known(corners[0])
            value = Scope(rules).under(goal.hypotheses).value(sp.Limit(corners[0], size, *place))
            if value.has(sp.Limit):
                continue
            with suppress(StuckError):
                stated = goal.then(equal(limit, value))
                if corners == [body]:
                    return self._algebra("by the laws of limits", stated, rules)
                low, high = (f(*corners, evaluate=False) for f in (sp.Min, sp.Max))
                wanted = [(low, ">="), (high, "<=")] if len(corners) > 1 else [(low, "==")]
                sides = [self._need(late.then(relate(body, sign, end))) for end, sign in wanted]
                rule = squeeze(low, high, rules, once=once, by=algebra(sides, quick=True))
                return self._show("both bounds have this limit", stated, rule)
        rules = expanded.remainders(body)
        value = Scope(rules).under(goal.hypotheses).value(limit) if rules else limit
        if value.has(sp.Limit):
            raise StuckError
        return self._algebra("by that series", goal.then(equal(limit, value)), rules)

    def _corners(self, term: Term) -> Iterator[list[Term]]:
        """Lists of what a term becomes with each of its bounded parts at one end or the other."""
        if probabilities := outermost(term, Prob):
            for mean in bounds.markov(probabilities[0]):
                for above in self._corners(term.xreplace({probabilities[0]: mean})):
                    yield [term.xreplace({probabilities[0]: sp.S.Zero}), *above]
            return
        term = term.xreplace({each: bounds.as_means(each) for each in bounds.operators(term)})
        term = term.xreplace({each: bounds.as_transform(each) for each in outermost(term, Mean)})
        corners = [term]
        for part in outermost(term):
            if found := bounds.of(part):
                corners = list(dict.fromkeys(c for e in corners for c in found.corners(part, e)))
        if len(corners) <= 8:
            yield corners

    def _by_outcomes(self, goal: Statement) -> Fact | None:
        """A linear relation between means may hold at every outcome."""
        transforms = outermost(goal.relation, Gamma)
        if len(transforms) > 1:
            (rule,), parameters = library.defined(Gamma), Gamma.parameters
            facts = [rule.at(dict(zip(parameters, each.args, strict=True))) for each in transforms]
            means = {each.statement.relation.lhs: each.statement.relation.rhs for each in facts}
            found = self._at_outcomes(general.MONOTONE, goal.then(put(goal.relation, means)))
            return self._algebra("Γ is such a mean", goal, rule, found.stated)
        return self._at_outcomes(general.MONOTONE, goal) if goal.relation.has(Random) else None

    def _at_outcomes(self, what: str, goal: Statement) -> Fact:
        with suppress(StuckError):
            return self._show(what, goal, pointwise(self._onward()))
        return self._show(what, goal, each_run(self._onward()))

    def _by_linearity(self, goal: Statement) -> Fact | None:
        """Multiply means out, and write those of the powers of p̂ as values of Γ."""
        terms, facts = dict[Term, Term](), list[Fact]()
        for each in bounds.operators(goal.relation):
            spread = bounds.as_means(each)
            named = {mean: bounds.as_transform(mean) for mean in outermost(spread, Mean)}
            if (new := spread.xreplace(named)) != each:
                (body,) = each.args
                means = [each] if isinstance(each, Mean) else [Mean(body), Mean(body**2)]
                same = (equal(e, bounds.as_means(e)) for e in means if bounds.as_means(e) != e)
                linear = [self._show(general.LINEAR, goal.then(e), _linear(e)) for e in same]
                stated = [fact.stated for fact in linear]
                facts.append(
                    self._algebra(
                        "by the definitions",
                        goal.then(equal(each, new)),
                        library.defined(Gamma),
                        stated,
                    )
                )
                terms[each] = new
        if not terms:
            return None
        rest = self._need(goal.then(put(goal.relation, terms)))
        return self._algebra("in those terms", goal, facts, rest)

    def _by_jensen(self, goal: Statement) -> Fact | None:
        """The mean of a function lies on the side of its tangents that the function does."""
        facts, left = [], list(self.left)
        for mean in outermost(goal.relation, Mean):
            (W, *others), (body,) = mean.atoms(Random) or [None], mean.args
            if others or W in (None, body):
                continue
            c = fresh(
                sp.Symbol("c"), goal.symbols, **{"positive" if W.is_above_0 else "real": True}
            )
            height = body.xreplace({W: c})
            tangent = height + derivative(height, c) * (Mean(W) - c)
            for sign in (">=", "<="):
                with suppress(StuckError):
                    line = goal.then(relate(mean, sign, tangent))
                    found = self._show(general.JENSEN, line, pointwise(self._onward()))
                    facts += [found.at({c: Mean(W)}), *self._known(Mean(W))]
                    break
        self.left = left  # a tangent was only a guess, and need not settle the goal
        return (
            self._algebra("at the mean", goal, facts, self._known(goal.relation)) if facts else None
        )

    def _by_markov(self, goal: Statement) -> Fact | None:
        for probability in outermost(goal.relation, Prob)[:1]:
            for mean in bounds.markov(probability):
                with suppress(StuckError):
                    ends = (sp.S.Zero, mean)
                    rest = [
                        self._need(goal.then(put(goal.relation, {probability: e})))
                        for e in ends[::-1]
                    ]
                    above = self._at_outcomes(
                        general.MARKOV, goal.then(relate(probability, "<=", mean))
                    )
                    return self._between(goal, probability, Bounds(ends, [above]), rest)
        return None

    def _by_convexity(self, goal: Statement) -> Fact | None:
        """log Γ is convex in λ, and is known at the powers 0 and 1."""
        transforms = outermost(goal.relation, Gamma)
        logs = {sp.log(each): sp.Dummy() for each in transforms}
        if not 1 < len(transforms) < 4 or put(goal.relation, logs).has(Gamma):
            return None
        size, killed, _, *levels = transforms[0].args
        anchors = [Gamma(size, killed, each / size, *levels) for each in (sp.S.Zero, sp.S.One)]
        for extra in ([], *([each] for each in anchors if each not in transforms)):
            if chords := list(general.log_convexity([*transforms, *extra])):
                pinned = (e for e in (*transforms, *extra) if e in anchors)
                facts = [fact for e in pinned if (found := bounds.of(e)) for fact in found.facts]
                with suppress(StuckError):
                    return self._algebra("log Γ is convex in λ", goal, chords, facts)
        return None

    def _by_bounds(self, goal: Statement) -> Fact | None:
        """What holds at both bounds on a term, and is monotone in it, holds at the term."""
        for term in outermost(goal.relation):
            if found := self._bounds(goal, term):
                corners = [goal.then(each) for each in found.corners(term, goal.relation)]
                if any(map(self._is_false, corners)):
                    self.is_too_weak = True
                    return None
                return self._between(goal, term, found, [self._need(each) for each in corners])
        return None

    def _bounds(self, goal: Statement, term: Term) -> Bounds | None:
        """At a level such as √n, by way of a symbol: algebra does not see that n^(3/2) is n·√n."""
        if not (isinstance(term, Gamma) and library.curved(term.args[3])):
            return bounds.of(term)
        (*sizes, level, start), A = term.args, fresh(sp.Symbol("A"), goal.symbols, positive=True)
        if not (known := bounds.of(wide := Gamma(*sizes, A, start))):
            return None
        sides = (goal.then(e, relate(start, "<=", A)) for e in _within(sp.log(wide), *known.ends))
        facts = [self._algebra("at any level", each, known.facts).at({A: level}) for each in sides]
        low, high = (substitute(each, {A: level}) for each in known.ends)
        return Bounds((low, high), facts, is_log=True)

    def _between(self, goal: Statement, term: Term, known: Bounds, corners: list[Fact]) -> Fact:
        """By a lemma in which the term, its bounds, and a side that is free of it are symbols."""
        taken, names = goal.symbols, list[sp.Symbol]()
        for name, kind in (
            ("g", "positive" if known.is_log else "real"),
            *product("LHB", ["real"]),
        ):
            names.append(fresh(sp.Symbol(name), taken, **{kind: True}))
        g, low, high, other = names
        values = {g: term, low: known.ends[0], high: known.ends[1]}
        for side in goal.relation.args:
            if not side.has(term) and is_real(side):
                values[other] = side
        relation = put(goal.relation, {term: g})
        if other in values:
            left, right = (other if each == values[other] else each for each in relation.args)
            relation = relate(left, relation.rel_op, right)
        place, end = (sp.log(g), sp.exp) if known.is_log else (g, sp.S)
        within = _within(place, low, high)
        at_ends = [put(relation, {g: end(each)}) for each in (low, high)]
        lemma = self._algebra(
            "it is monotone between the bounds", goal.then(relation, *within, *at_ends)
        )
        # One question to Z3 for each hypothesis of the lemma: all at once would be too much.
        instance = lemma.at(values).stated
        tactic = algebra(instance, quick=True)
        for needs, facts in ((at_ends, corners), (within, known.facts)):
            for each in needs:
                tactic = having(substitute(each, values), algebra(facts, quick=True), tactic)
        return self._show("it holds at both bounds", goal, tactic)

    def _by_scale(self, goal: Statement) -> Fact | None:
        """Multiply out, and divide by the exponentials that all the terms share."""
        relation = goal.relation
        if not relation.has(sp.exp) or relation.has(Named, sp.Min, sp.Max, *BINDERS):
            return None
        # SymPy would move exp(−2a) into a denominator, and multiply that out.
        held = {
            e: sp.Dummy() for e in relation.atoms(sp.Pow) if e.exp.is_negative and e.base.is_Add
        }
        gap = sp.expand((relation.lhs - relation.rhs).xreplace(held), log=False, power_base=False)
        gap = gap.xreplace({name: each for each, name in held.items()})
        factors = [set(sp.Mul.make_args(each)) for each in sp.Add.make_args(gap)]
        shared = sp.Mul(*(e for e in set.intersection(*factors) if isinstance(e, sp.exp)))
        if shared == 1 or len(factors) > 8:
            return None
        terms = [sp.powsimp(each / shared, combine="exp") for each in sp.Add.make_args(gap)]
        minus, plus = sp.sift(terms, lambda each: each.could_extract_minus_sign(), binary=True)
        rest = self._need(goal.then(relate(sp.Add(*plus), relation.rel_op, -sp.Add(*minus))))
        return self._algebra(f"divide by {text(shared)}", goal, rest)

    def _by_logs(self, goal: Statement) -> Fact | None:
        """Compare two positive products by their logs."""
        relation, scope = goal.relation, Scope(()).under(goal.hypotheses)
        parts = sp.Add.make_args(relation.lhs - relation.rhs)
        if len(parts) != 2:
            parts = sp.Add.make_args(sp.expand_mul(relation.lhs - relation.rhs, deep=False))
        signs = {scope.context.sign(each): each for each in parts if len(parts) == 2}
        factors = [each for part in parts for each in sp.Mul.make_args(part)]
        is_worth = any(map(_has_a_plain_log, factors))
        if set(signs) != {1, -1} or not is_worth:
            return None
        left, right = signs[1], -signs[-1]
        logs = (sp.expand_log(sp.log(each), force=True) for each in (left, right))
        rest = self._need(goal.then(relate(next(logs), relation.rel_op, next(logs))))
        return self._algebra(
            "take logs", goal, rest, general.order(relation.rel_op).at({u: left, v: right})
        )

    def _by_tangents(self, goal: Statement) -> Fact | None:
        if not isinstance(goal.relation, ORDERS) or goal.relation.has(Gamma, *BINDERS):
            return None
        lines = general.tangents(goal.relation)
        return (
            self._algebra("by tangents", goal, lines, self._known(goal.relation)) if lines else None
        )

    def _by_curves(self, goal: Statement) -> Fact | None:
        if goal.relation.has(Named, *BINDERS) or not (curves := general.closer(goal.relation)):
            return None
        return self._algebra("by closer bounds", goal, curves)

    def _by_slope(self, goal: Statement) -> Fact | None:
        """From a value of one symbol at which the sides agree, by their derivatives."""
        relation = goal.relation
        if (
            relation.has(Named, *BINDERS)
            or not library.curved(relation) + list(relation.atoms(sp.sin, sp.cos))
            or self._slopes >= _SLOPES
        ):
            return None
        symbols = sorted(free(relation), key=str)
        reals = [
            each for each in symbols if is_plain(each) and each.is_real and not each.is_integer
        ]
        self._slopes += 1
        try:
            for symbol, start in product(reals, (sp.S.Zero, sp.S.One, *reals)):
                gap = substitute(relation.lhs - relation.rhs, {symbol: start})
                if symbol != start and sp.expand(gap) == 0:
                    rule = from_slope(symbol, start, algebra(quick=True), self._onward())
                    split = (relate(symbol, sign, start) for sign in "<>")
                    whole = cases(*split, (equal(symbol, start), algebra(quick=True)), by=rule)
                    with suppress(StuckError):
                        return self._show("by the mean value theorem", goal, whole)
        finally:
            self._slopes -= 1
        return None


def _within(term: Term, *ends: Term) -> list[Relation]:
    return [relate(term, s, f(*ends, evaluate=False)) for s, f in ((">=", sp.Min), ("<=", sp.Max))]


def _linear(relation: Relation) -> Tactic:
    is_one = len(relation.atoms(Random)) == 1
    return (pointwise if is_one else each_run)(algebra(quick=True))


def _has_a_plain_log(factor: Term) -> bool:
    base, power = factor.as_base_exp()
    return isinstance(base, Gamma) or not power.is_Integer
