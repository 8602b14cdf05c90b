"""Named theorems as rules. The theorem is assumed; its hypotheses are derived."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from amsproof.logic.kernel.context import context
from amsproof.logic.kernel.derivation import Derivation, Rule
from amsproof.logic.kernel.facts import Fact, derivative
from amsproof.logic.kernel.rules import (
    Facts,
    algebra,
    eventually,
    flat,
    pointwise,
    relate,
    require,
    squeeze,
)
from amsproof.logic.terms.binding import free, substitute, unbind
from amsproof.logic.terms.chance import Mean, Prob, Random, RateOf
from amsproof.logic.terms.kinds import Node, sign_of
from amsproof.logic.terms.named import LimInf, LimSup, Named, Nth, Supremum
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.statements import Statement
from amsproof.symbolic.functions import Characteristic, Distinct, Root, Theta, Weight
from amsproof.symbolic.rate_functions import Normal
from amsproof.symbolic.symbols import a, i, k, l, lam, m, n, nu

ROOT_CONTINUITY = "The roots of a monic polynomial are continuous in its coefficients"
CRAMERS_RULE = (
    "Cramer's rule: a Vandermonde system on distinct points has one solution, which is continuous "
    "in the points and the right side"
)
CAUCHY_LIPSCHITZ = "Cauchy–Lipschitz: a linear ODE has one solution for given initial values"
GARTNER_ELLIS = "The Gärtner–Ellis theorem"
CONTRACTION = "The contraction principle"
ROOT_TEST = "Cauchy's root test for a series"
CURTISS = (
    "Curtiss's and Pólya's theorems: if Laplace transforms tend to a normal law's, the "
    "distribution functions tend to its own, uniformly"
)

ANYWHERE = sp.Symbol("w", real=True)  # a point of a closed set, in `upper_bound`


def _equation(statement: Statement, left: Any) -> sp.Expr:
    """The right side of a statement that must have this left side."""
    is_it = isinstance(statement.relation, sp.Eq) and statement.relation.lhs == left
    require(is_it, f"the theorem gives {text(left)}")
    return statement.relation.rhs


def _apart(d: Derivation, statement: Statement, *symbols: sp.Symbol) -> Statement:
    """The hypotheses that say nothing of these symbols, which a theorem needs for itself."""
    require(d.fixed.isdisjoint(symbols), "a symbol is fixed")
    return Statement(tuple(h for h in statement.hypotheses if free(h).isdisjoint(symbols)), sp.true)


def _on_a_circle(d: Derivation, each: Statement, place: sp.Expr, by: Rule) -> sp.Expr:
    """Show that k points are distinct, and numbered as the roots are. Returns their radius."""
    radius, turn = sp.factor_terms(1 - place).as_independent(l, as_Add=False)
    require(isinstance(turn, sp.exp) and n not in free(place), "the limits lie on no circle")
    angle = sp.expand(turn.args[0] / sp.I)
    for label, relation in (
        ("the limits lie on a circle of positive radius", relate(radius, ">", 0)),
        ("the first lies on the real axis", relate(angle.subs(l, 1), "==", 0)),
        ("their angles rise", relate(angle.subs(l, l + 1), ">", angle)),
        ("by less than a turn", relate(angle, "<", 2 * sp.pi)),
    ):
        d.oblige(label, each.then(relation), by)
    return radius


def roots_converge(by: Rule, place: sp.Expr | None = None) -> Rule:
    """The limit of ν^l/n; or, given that limit as `place`, that the roots come to be distinct."""

    def rule(d: Derivation, statement: Statement) -> None:
        d.cite(ROOT_CONTINUITY)
        if place is None:
            root = _equation(statement, sp.Limit(Root(n, k, lam, l) / n, n, sp.oo))
        else:
            root = place
            require(
                _equation(statement, sp.Limit(Distinct(n, k, lam), n, sp.oo)) == 1, "it gives 1"
            )
        each = _apart(d, statement, l, nu).then(sp.true, l >= 1, l <= k)
        polynomial = (nu - 1) ** k - (-_on_a_circle(d, each, root, by)) ** k
        scaled = sp.Limit(Characteristic(n, k, lam, n * nu) / n**k, n, sp.oo)
        limit = each.then(relate(scaled, "==", polynomial))
        d.oblige("the polynomial in ν/n has a monic limit of degree k", limit, by)
        zeros = each.then(relate(polynomial.subs(nu, root), "==", 0))
        d.oblige("the stated limits are its roots", zeros, by)

    return rule


def weights_converge(place: sp.Expr, by: Rule) -> Rule:
    """The limit of γ^l, as the solution of the limit of system (35), with row m over n^m.

    `place` is the limit of ν^l/n.
    """

    def rule(d: Derivation, statement: Statement) -> None:
        d.cite(CRAMERS_RULE)
        weight = _equation(statement, sp.Limit(Weight(n, k, lam, l), n, sp.oo))
        base = _apart(d, statement, l, m, i)
        require(free(weight).isdisjoint([n, m, i]), "the limit depends on the row")
        one = sp.Limit(Root(n, k, lam, l) / n, n, sp.oo)
        roots = base.then(relate(one, "==", place), l >= 1, l <= k)
        d.oblige("the points have these limits", roots, by)
        _on_a_circle(d, roots, place, by)
        row = sp.Sum(weight * place**m, (l, 1, k))
        right = sp.Limit(Nth(Theta(n, k, lam, a, a), m) / n**m, n, sp.oo)
        d.oblige("the stated limits solve row m", base.then(relate(row, "==", right), m < k), by)

    return rule


def same_solution(
    ode: Fact, x: sp.Symbol, start: sp.Expr, solves: Callable[[sp.Symbol], Rule], starts: Rule
) -> Rule:
    """A function that solves a linear homogeneous `ode` is a given sum, each term of which does."""

    def rule(d: Derivation, statement: Statement) -> None:
        d.cite(CAUCHY_LIPSCHITZ)
        equation, (function, candidate) = ode.statement.relation, statement.relation.args
        top, order = equation.lhs.args
        require(isinstance(statement.relation, sp.Eq) and top == function, "it is another function")
        require(isinstance(candidate, sp.Sum) and m not in statement.symbols, "it is no sum")
        known = context(statement.hypotheses)
        require(all(map(known.holds, ode.statement.hypotheses)), "the ODE is not known here")

        def applied(to: sp.Expr) -> Any:
            def each(term: sp.Expr) -> sp.Expr:
                return derivative(to, x, term.args[1]) if isinstance(term, Nth) else to

            def replaced(term: Node) -> Any:
                if term == function or (isinstance(term, Nth) and term.args[0] == function):
                    return each(term)
                return term.func(*map(replaced, term.args)) if term.has(function) else term

            return relate(replaced(equation.lhs), "==", replaced(equation.rhs))

        lower = [e.args[1] for e in equation.rhs.atoms(Nth)]
        ranges = [unbind(e)[1:] for e in equation.rhs.atoms(sp.Sum)]
        require(ranges == [(each, (0, order - 1)) for each in lower], "its order is not clear")
        still = applied(sp.S.Zero).rhs
        require(x not in free(still) and still.doit() == 0, "it is not homogeneous")
        body, index, within = known.inside(candidate, statement.symbols | {m})
        d.oblige(
            "each term solves the ODE", Statement(within.hypotheses, applied(body)), solves(index)
        )
        values = (substitute(derivative(e, x, m), {x: start}) for e in (function, candidate))
        first = _apart(d, statement, x).then(relate(next(values), "==", next(values)), m < order)
        d.oblige("the initial values agree", first, starts)

    return rule


def gartner_ellis(cumulant: sp.Expr, by: Rule) -> Rule:
    """The rate of W is the Legendre transform of `cumulant`, a function of λ."""

    def rule(d: Derivation, statement: Statement) -> None:
        d.cite(GARTNER_ELLIS)
        rate, value = statement.relation.args
        require(isinstance(statement.relation, sp.Eq) and isinstance(rate, RateOf), "it is no rate")
        W, size, place = rate.args
        require(lam not in statement.symbols | d.fixed and size not in free(cumulant), "λ is taken")
        require(value == Supremum(lam * place - cumulant, lam), "it is not the Legendre transform")
        scaled = sp.Limit(sp.log(Mean(sp.exp(size * lam * W))) / size, size, sp.oo)
        d.oblige("for every real λ", statement.then(relate(scaled, "==", cumulant)), by)
        slope = derivative(cumulant, lam)
        context(statement.hypotheses).require_defined(cumulant + slope * sp.Dummy(real=True))
        d.note("the limit is finite and has a derivative on the whole line", slope)

    return rule


def contraction(by: Rule) -> Rule:
    """The rate of a positive W at y is that of log W at log y, and +∞ where y ≤ 0."""

    def rule(d: Derivation, statement: Statement) -> None:
        d.cite(CONTRACTION)
        relation, known = statement.relation, context(statement.hypotheses)
        require(isinstance(relation.lhs, RateOf), "it is no rate")
        W, size, place = relation.lhs.args
        require(isinstance(W, Named) and W.is_above_0, f"{text(W)} is not positive")
        if known.compares(place, "<=", 0):
            # The principle for log W must be there all the same.
            somewhere = relate(RateOf(sp.log(W), size, 1), "==", sp.oo)
            d.oblige(
                "the log obeys a principle, as its rate at one point shows",
                statement.then(somewhere),
                by,
            )
            image = sp.oo
        else:
            require(known.compares(place, ">", 0), f"the sign of {text(place)} is not known")
            image = RateOf(sp.log(W), size, sp.log(place))
        label = "no z has exp(z) = y" if image is sp.oo else "through y = exp(z)"
        d.oblige(label, statement.then(relate(image, relation.rel_op, relation.rhs)), by)

    return rule


def _tail(statement: Statement, kind: type, sign: str) -> tuple[Any, sp.Expr, sp.Symbol, sp.Expr]:
    """The event, its variable, the size, and the exponent that bounds lim log P(event)/size."""
    relation = statement.relation
    require(type(relation.lhs) is kind and relation.rel_op == sign, "it is the other bound")
    body, size = relation.lhs.args[:2]
    log = body * size
    require(isinstance(log, sp.log) and isinstance(log.args[0], Prob), "it is no log probability")
    event = log.args[0].args[0]
    (variable,) = event.atoms(Random)
    is_order = isinstance(event, sp.Lt | sp.Le | sp.Gt | sp.Ge)
    sides = [each.xreplace({variable: sp.Dummy(real=True)}) for each in event.args]
    # With continuous sides, < gives an open set and ≤ a closed one.
    continuous = all(each.replace(sp.Abs, sp.Id).is_polynomial() for each in sides)
    require(is_order and continuous and size not in free(sp.Tuple(*sides)), "the set is not fixed")
    return event, variable, size, relation.rhs


def upper_bound(by: Rule) -> Rule:
    """The principle's bound for a closed set: the rate is at least so much all over it."""

    def rule(d: Derivation, statement: Statement) -> None:
        event, W, size, exponent = _tail(statement, LimSup, "<=")
        w = ANYWHERE
        require(w not in statement.symbols | d.fixed, "w is taken")
        closure = relate(event.gts.xreplace({W: w}), ">=", event.lts.xreplace({W: w}))
        bound = relate(RateOf(W, size, w), ">=", -exponent)
        d.oblige("all over the event's closure", statement.then(bound, closure), by)

    return rule


def lower_bound(
    place: sp.Expr, *using: Facts, at_most: sp.Expr | None = None, once: Any = ()
) -> Rule:
    """The principle's bound for an open set: it holds the points `place`, a sequence in i.

    `at_most` bounds the rate there, if the rate itself has no formula.
    """
    facts = flat(using)

    def rule(d: Derivation, statement: Statement) -> None:
        event, W, size, exponent = _tail(statement, LimInf, ">=")
        require(i not in statement.symbols | d.fixed, "i is taken")
        inside = relate(event.gts.xreplace({W: place}), ">", event.lts.xreplace({W: place}))
        d.oblige("these points lie inside the event", statement.then(inside), algebra())
        rates = relate(LimSup(RateOf(W, size, place), i, sp.oo), "<=", -exponent)
        by = algebra(facts) if at_most is None else squeeze(None, at_most, facts, once=once)
        d.oblige("the rate there", statement.then(rates), by)

    return rule


def by_atom(once: Any, by: Rule) -> Rule:
    """A lower bound on the exponent of a probability, from one on the probability itself."""

    def rule(d: Derivation, statement: Statement) -> None:
        event, _, size, exponent = _tail(statement, LimInf, ">=")
        bound = relate(Prob(event), ">=", sp.exp(size * exponent))
        d.oblige(f"for large {text(size)}", eventually(d, statement, once, []).then(bound), by)

    return rule


def root_test(by: Rule) -> Rule:
    """A series of probabilities is finite."""

    def rule(d: Derivation, statement: Statement) -> None:
        d.cite(ROOT_TEST)
        total, top = statement.relation.args
        is_it = isinstance(statement.relation, sp.Lt) and isinstance(total, sp.Sum) and top is sp.oo
        require(is_it and isinstance(total.function, Prob), "it is no series of probabilities")
        body, _, within = context(statement.hypotheses).inside(total, frozenset())
        within.require_defined(body)
        term, size, _ = unbind(total)
        decay = relate(sp.Limit(sp.log(term) / size, size, sp.oo), "<", 0)
        d.oblige("its terms fall exponentially", statement.then(decay), by)

    return rule


def normal_limit(
    W: sp.Expr, s: sp.Symbol, law: tuple[Any, Any], cut: sp.Expr, *using: Facts, once: Any = ()
) -> Rule:
    """The limit of P(event), where the event is W ≤ cut and W tends to the normal `law`.

    `law` is (mean, standard deviation), and s the argument of the Laplace transform.
    """
    facts, (mean, spread) = flat(using), law

    def rule(d: Derivation, statement: Statement) -> None:
        d.cite(CURTISS)
        size = statement.relation.lhs.args[1]
        require(s.is_real and not sign_of(s) and s not in statement.symbols, "s is not free")
        transform = sp.Limit(sp.log(Mean(sp.exp(s * W))), size, sp.oo)
        normal = relate(transform, "==", s * mean + s**2 * spread**2 / 2)
        d.oblige("the Laplace transforms", statement.then(normal), algebra(facts))
        d.oblige("the spread", statement.then(relate(spread, ">", 0)), algebra())
        below = Prob(relate(W, "<=", cut))
        value = Normal((sp.Limit(cut, size, sp.oo) - mean) / spread)
        given = Fact(statement.then(relate(sp.Limit(below, size, sp.oo), "==", value)))
        squeeze(below, below, given, once=once, by=pointwise(algebra(facts)))(d, statement)

    return rule
