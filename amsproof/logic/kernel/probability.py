"""Theorems of probability. Each builds its hypotheses and its conclusion from its parameters."""

from collections.abc import Mapping, Sequence

import sympy as sp

from amsproof.logic.kernel.derivatives import derivative
from amsproof.logic.kernel.goals import Hypothesis, Theorem
from amsproof.logic.kernel.language import fits, is_continuous, require
from amsproof.logic.kernel.theorems import come_true, finite, ranging, side, theorem
from amsproof.logic.terms.binding import free, substitute
from amsproof.logic.terms.chance import Indicator, Mean, Prob, Random, RateOf
from amsproof.logic.terms.kinds import ORDERS, Formula, Relation, Term, equal, relate, sign_of
from amsproof.logic.terms.named import LimInf, LimSup, Supremum

GARTNER_ELLIS = "The Gärtner–Ellis theorem"
CONTRACTION = "The contraction principle"


def _under_the_mean(term: Term) -> Term:
    """For a linear combination of means, the same combination of their variables."""
    if not term.has(Mean, Prob, Random):
        return term
    if isinstance(term, Mean | Prob):
        return term.args[0] if isinstance(term, Mean) else Indicator(*term.args)
    is_scaled = term.is_Mul and sum(each.has(Mean, Prob, Random) for each in term.args) == 1
    require(term.is_Add or is_scaled, "{} is not linear in means", term)
    return term.func(*map(_under_the_mean, term.args))


@theorem
def monotone_mean(relation: Relation, outcomes: Mapping[Random, sp.Symbol]) -> Theorem:
    """A linear relation between means holds if it does at every outcome.

    Each variable has a symbol of its own among the `outcomes`, or a formula in those that have.
    """
    require(isinstance(relation, sp.Eq | sp.Le | sp.Ge), "means keep only weak inequalities")
    require(len(set(outcomes.values())) == len(outcomes), "two variables have one symbol")
    sides = sp.Tuple(*map(_under_the_mean, relation.args))
    while others := sides.atoms(Random) - set(outcomes):
        formulas = {each: each.formula() for each in others}
        require(None not in formulas.values(), "a random variable is left")
        sides = sides.xreplace(formulas)
    outcomes, ranges = {e: s for e, s in outcomes.items() if sides.has(e)}, []
    for variable, symbol in outcomes.items():
        ranges += (bounds := variable.bounds(symbol))
        is_wide = fits(variable, symbol) and set(sign_of(symbol)) <= set(bounds)
        require(is_wide and not sides.has(symbol), "{} cannot stand for {}", symbol, variable)
    left, right = sides.xreplace(outcomes)
    each = Hypothesis("for every outcome", relate(left, relation.rel_op, right), ranges)
    return Theorem(
        "", relation, [*finite([left, right], *ranges), each], [(e, ()) for e in outcomes.values()]
    )


@theorem
def moment(W: Term, s: sp.Symbol, transform: Term, order: int) -> Theorem:
    """A moment is a derivative at 0 of a Laplace transform that is finite on the whole line."""
    slopes = [transform]
    for _ in range(order):
        slopes.append(derivative(slopes[-1], s))
    known = Hypothesis("the Laplace transform", equal(Mean(sp.exp(s * W)), transform))
    conclusion = equal(Mean(W ** len(slopes[1:])), substitute(slopes[-1], {s: 0}))
    name = "The moments are the derivatives of the Laplace transform at 0"
    return Theorem(name, conclusion, [*finite(slopes), known], [(ranging(s, real=True), [W])])


@theorem
def gartner_ellis(W: Term, n: sp.Symbol, lam: sp.Symbol, cumulant: Term, place: Term) -> Theorem:
    """If the scaled cumulant is smooth on the whole line, its Legendre transform is a good rate."""
    scaled = sp.Limit(sp.log(Mean(sp.exp(n * lam * W))) / n, n, sp.oo)
    hypotheses = [
        *finite([cumulant]),
        Hypothesis(
            "it has a derivative on the whole line", relate(derivative(cumulant, lam), "<", sp.oo)
        ),
        Hypothesis("for every real λ", equal(scaled, cumulant)),
    ]
    rate = equal(RateOf(W, n, place), Supremum(lam * place - cumulant, lam))
    return Theorem(GARTNER_ELLIS, rate, hypotheses, [(ranging(lam, real=True), [W, n, place])])


@theorem
def contraction(W: Term, n: sp.Symbol, place: Term, value: Term) -> Theorem:
    """The rate of W at a positive place is that of log W at its log, since a rate is good."""
    through = Hypothesis("through exp", equal(RateOf(sp.log(W), n, sp.log(place)), value))
    return Theorem(CONTRACTION, equal(RateOf(W, n, place), value), [side(place, ">", 0), through])


@theorem
def off_the_image(W: Term, n: sp.Symbol, place: Term) -> Theorem:
    """And it is +∞ at any other place."""
    obeys = Hypothesis("the log obeys a principle", relate(RateOf(sp.log(W), n, 1), ">=", 0))
    return Theorem(CONTRACTION, equal(RateOf(W, n, place), sp.oo), [side(place, "<=", 0), obeys])


@theorem
def same_law(
    W: Term, V: Term, n: sp.Symbol, w: sp.Symbol, place: Term, value: Term, once: Sequence[Formula]
) -> Theorem:
    """Variables that come to have the same law have the same rate."""
    same = equal(*(Prob(relate(each, "<=", w)) for each in (W, V)))
    hypotheses = [
        *come_true(once, n, sp.oo),
        Hypothesis("they have one distribution function", same, once),
        Hypothesis("the rate of the other", equal(RateOf(V, n, place), value)),
    ]
    own = [(ranging(w, real=True), [W, V, n, *once]), (n, [])]
    return Theorem("", equal(RateOf(W, n, place), value), hypotheses, own)


def exponent(event: Formula, n: sp.Symbol, kind: type) -> Term:
    return kind(sp.log(Prob(event)) / n, n, sp.oo)


def _fixed_set(event: Relation, n: sp.Symbol, w: sp.Symbol) -> list[Hypothesis]:
    """With continuous sides, > describes an open set of w, and ≥ a closed one."""
    is_it = isinstance(event, ORDERS) and n not in free(event) and not event.has(Random)
    require(is_it and all(is_continuous(e, {w}) for e in event.args), "{} is no fixed set", event)
    return finite(event.args)


@theorem
def upper_bound(W: Term, n: sp.Symbol, event: Relation, w: sp.Symbol, bound: Term) -> Theorem:
    """The principle's bound for a closed set: the rate is at least −bound all over it."""
    # The closure may be empty, so the principle and the bound are asked to exist by themselves.
    exist = (side(each, "<=", sp.oo) for each in (RateOf(W, n, 0), bound))
    hypotheses = [*_fixed_set(event, n, w), *exist]
    least, closure = relate(RateOf(W, n, w), ">=", -bound), relate(event.gts, ">=", event.lts)
    hypotheses.append(Hypothesis("all over the event's closure", least, [closure]))
    tail = exponent(substitute(event, {w: W}), n, LimSup)
    return Theorem(
        "", relate(tail, "<=", bound), hypotheses, [(ranging(w, real=True), [W, n, bound])]
    )


@theorem
def lower_bound(
    W: Term, n: sp.Symbol, event: Relation, w: sp.Symbol, bound: Term, place: Term, i: sp.Symbol
) -> Theorem:
    """The principle's bound for an open set, which holds the points `place`, a sequence in i."""
    hypotheses = [*_fixed_set(event, n, w), *finite([place])]
    inside = substitute(relate(event.gts, ">", event.lts), {w: place})
    rates = relate(LimSup(RateOf(W, n, place), i, sp.oo), "<=", -bound)
    hypotheses += [
        Hypothesis("these points lie inside the event", inside),
        Hypothesis("the rate there", rates),
    ]
    tail = exponent(substitute(event, {w: W}), n, LimInf)
    own = [(ranging(w, real=True), [W, n, bound, place])]
    own += [(ranging(i, integer=True, positive=True), [W, n, event, bound])]
    return Theorem("", relate(tail, ">=", bound), hypotheses, own)


@theorem
def at_least_exponential(
    event: Formula, n: sp.Symbol, bound: Term, once: Sequence[Formula]
) -> Theorem:
    """A lower bound on the exponent of a probability, from one on the probability itself."""
    large = Hypothesis("for every large size", relate(Prob(event), ">=", sp.exp(n * bound)), once)
    conclusion = relate(exponent(event, n, LimInf), ">=", bound)
    return Theorem(
        "", conclusion, [*finite([bound]), *come_true(once, n, sp.oo), large], [(n, [bound])]
    )
