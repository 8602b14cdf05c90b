"""Theorems of analysis. Each builds its hypotheses and its conclusion from its parameters."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from typing import Any, ParamSpec

import sympy as sp

from amsproof.logic.kernel.derivatives import derivative
from amsproof.logic.kernel.goals import Hypothesis, Theorem
from amsproof.logic.kernel.language import is_series, require
from amsproof.logic.terms.binding import substitute, unbind
from amsproof.logic.terms.chance import Indicator
from amsproof.logic.terms.kinds import Finite, Formula, Term, equal, relate
from amsproof.logic.terms.named import LimInf, LimSup, Named, Nth, Supremum, no_digits
from amsproof.logic.terms.printing import text
from amsproof.logic.terms.sealed import Sum, seal

P = ParamSpec("P")


def _sealed(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {_sealed(key): _sealed(value) for key, value in given.items()}
    if isinstance(given, sp.Basic):
        return seal(given)
    is_listed = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(_sealed, given)) if is_listed else given


def theorem(build: Callable[P, Theorem]) -> Callable[P, Theorem]:
    """Seals a theorem's parameters, before it builds anything from them."""

    @wraps(build)
    def built(*args: P.args, **named: P.kwargs) -> Theorem:
        with no_digits():
            return build(*_sealed(args), **_sealed(named))

    return built


def finite(terms: Iterable[Term], *conditions: Formula) -> list[Hypothesis]:
    return [Hypothesis("", Finite(each), conditions) for each in terms]


def side(left: Term | int, sign: str, right: Term | int, *conditions: Formula) -> Hypothesis:
    return Hypothesis("", relate(left, sign, right), conditions)


def ranging(symbol: sp.Symbol, **assumptions: bool) -> sp.Symbol:
    """A theorem's own symbol, which must range over just this set."""
    require(symbol == sp.Symbol(symbol.name, **assumptions), "{} has the wrong range", symbol)
    return symbol


def come_true(conditions: Iterable[Formula], *place: Term) -> list[Hypothesis]:
    """That each condition holds near enough to the place of a limit."""
    return [side(sp.Limit(Indicator(each), *place), "==", 1) for each in conditions]


@theorem
def cases(relation: Formula, conditions: Sequence[Formula]) -> Theorem:
    covered = Hypothesis("", sp.Or(*conditions, evaluate=False))
    each = (Hypothesis(f"if {text(case)}", relation, [case]) for case in conditions)
    return Theorem("", relation, [covered, *each])


@theorem
def mean_value(
    f: Term, sign: str, g: Term, w: sp.Symbol, start: Term, end: Term, *, rising: bool
) -> Theorem:
    """f against g at `end`: from their values at `start`, and their slopes in w on the way."""
    require(sign in ("==", "<", "<=", ">", ">="), "it is no inequality")
    is_strict, (low, high) = sign in ("<", ">"), (start, end) if rising else (end, start)
    below, needs = "<" if is_strict else "<=", list[Term]()
    slopes = [derivative(each, w, 1, needs) for each in ((f, g) if rising else (g, f))]

    def at(place: Term, sign: str) -> Formula:
        return relate(substitute(f, {w: place}), sign, substitute(g, {w: place}))

    inside = [relate(low, below, w), relate(w, below, high)]
    hypotheses = [
        *finite([start, end]),
        side(low, below, high),
        *finite([f, g, *needs], relate(low, "<=", w), relate(w, "<=", high)),
        Hypothesis(f"at {text(w).rstrip('′')} = {text(start)}", at(start, sign + "=" * is_strict)),
        Hypothesis(
            f"the derivatives of the two sides, for {' and '.join(map(text, inside))}",
            relate(slopes[0], sign, slopes[1]),
            inside,
        ),
    ]
    return Theorem("", at(end, sign), hypotheses, [(ranging(w, real=True), [start, end])])


@theorem
def squeeze(
    limit: sp.Limit, sign: str, value: Term, low: Term, high: Term, once: Sequence[Formula]
) -> Theorem:
    """A limit, from bounds that hold `once` some conditions do. Lim inf and lim sup need one."""
    body, symbol, *place = limit.args
    sides = {(sp.Limit, "=="): [(low, "==")] if low == high else [(low, ">="), (high, "<=")]}
    sides |= {(LimInf, each): [(low, ">=")] for each in (">", ">=")}
    sides |= {(LimSup, each): [(high, "<=")] for each in ("<", "<=")}
    bounds = sides.get((type(limit), sign), [(None, "")])
    require(all(bound is not None for bound, _ in bounds), "these bounds cannot show it")
    hypotheses = come_true(once, symbol, *place)
    for bound, way in bounds:
        hypotheses += [
            Hypothesis(f"near the limit in {text(symbol)}", relate(body, way, bound), once),
            Hypothesis("the limit of that", relate(sp.Limit(bound, symbol, *place), sign, value)),
        ]
    return Theorem("", relate(limit, sign, value), hypotheses, [(symbol, [])])


@theorem
def both_limits(
    body: Term, symbol: sp.Symbol, target: Term, way: sp.Symbol, value: Term
) -> Theorem:
    limit = (body, symbol, target, way)
    hypotheses = [
        Hypothesis("from below", relate(LimInf(*limit), ">=", value)),
        Hypothesis("from above", relate(LimSup(*limit), "<=", value)),
    ]
    return Theorem("", equal(sp.Limit(*limit), value), hypotheses)


@theorem
def supremum(body: Term, v: sp.Symbol, place: Term, value: Term) -> Theorem:
    """The value is an upper bound, and is taken at `place`, or approached if that is ±∞."""
    is_far = place in (sp.oo, -sp.oo)
    top = sp.Limit(body, v, place) if is_far else substitute(body, {v: place})
    hypotheses = [
        *finite([body]),
        *[side(place, "<", sp.oo), *finite([place])] * (not is_far),
        *[Hypothesis(f"for every {text(v)}", relate(body, "<=", value))] * (value is not sp.oo),
        Hypothesis(f"at {text(v)} = {text(place)}", equal(top, value)),
    ]
    return Theorem(
        "", equal(Supremum(body, v), value), hypotheses, [(ranging(v, real=True), [place])]
    )


@theorem
def termwise(body: Term, other: Term, m: sp.Symbol, value: Term) -> Theorem:
    """Series from m = 0 that have the same terms have the same sum."""
    one, two = (Sum(each, (m, 0, sp.oo)) for each in (body, other))
    hypotheses = [
        Hypothesis("term by term", equal(body, other)),
        Hypothesis("the sum of those", equal(two, value)),
    ]
    own = [(ranging(m, integer=True, nonnegative=True), [value])]
    return Theorem("", equal(one, value), hypotheses, own)


@theorem
def root_test(term: Term, n: sp.Symbol, first: Term) -> Theorem:
    require(n.is_integer, "{} is not whole", n)
    decay = relate(sp.Limit(sp.log(term) / n, n, sp.oo), "<", 0)
    hypotheses = [
        *finite([term], relate(n, ">=", first)),
        side(term, ">=", 0, relate(n, ">=", first)),
        Hypothesis("its terms fall exponentially", decay),
    ]
    converges = relate(Sum(term, (n, first, sp.oo)), "<", sp.oo)
    return Theorem("Cauchy's root test for a series", converges, hypotheses, [(n, [first])])


@theorem
def smoothness(
    function: Named, formula: Term, w: sp.Symbol, ends: tuple[Term, Term], place: Term, order: Term
) -> Theorem:
    """A function of w that is an elementary formula on an open interval has every derivative."""
    is_bare = isinstance(function, Named) and derivative(function, w, 1, []) == Nth(function, 1)
    require(is_bare, "{} is no function of {} alone", function, w)
    # Each construct that has a derivative has them all, but for an integral.
    require(not formula.has(sp.Integral), "{} is not elementary", formula)
    derivative(formula, w)
    inside = [relate(ends[0], "<", w), relate(w, "<", ends[1])]
    hypotheses = [
        *finite([place]),
        *(Hypothesis("", substitute(each, {w: place})) for each in inside),
        *finite([formula], *inside),
        Hypothesis(
            "on an open interval it is made of smooth functions", equal(function, formula), inside
        ),
    ]
    exists = relate(Nth(substitute(function, {w: place}), order), "<", sp.oo)
    return Theorem("", exists, hypotheses, [(ranging(w, real=True), [*ends, place, order])])


@theorem
def linear_ode(
    u: Term,
    v: Term,
    w: sp.Symbol,
    m: sp.Symbol,
    ode: tuple[Term, Term, Term],
    start: Term,
    place: Term,
) -> Theorem:
    """Two functions of w that solve one ODE from `place` up to `start`, and start alike, are equal.

    With `ode` = (k, c, r), it is f^(k) = c·f + Σ_{m<k} r·f^(m), where only r may hold m. If v is a
    finite sum, it is enough that each term solves it.
    """
    order, front, coefficient = ode
    way, fixed = [relate(place, "<=", w), relate(w, "<=", start)], [order, front, start, place]
    own = [(ranging(w, real=True), [*fixed, coefficient])]
    own += [(ranging(m, integer=True, nonnegative=True), [*fixed, u, v])]
    solutions = [(u, way), (v, way)]
    if isinstance(v, sp.Sum) and not is_series(v):
        term, index, (low, high) = unbind(v)
        own[0][1].extend([low, high])
        own += [(index, [*fixed, coefficient, low, high])]
        solutions[1] = term, [*way, relate(index, ">=", low), relate(index, "<=", high)]
    hypotheses = [
        *finite(fixed),
        *finite([coefficient], relate(m, "<", order)),
        side(order, ">=", 1),
    ]
    hypotheses += [side(place, "<=", start), *finite([v], *way)]
    for f, where in solutions:
        lower = Sum(coefficient * derivative(f, w, m), (m, 0, order - 1))
        solves = equal(derivative(f, w, order), front * f + lower)
        hypotheses += [*finite([f], *where), Hypothesis(f"{text(f)} solves the ODE", solves, where)]
    initial = (substitute(derivative(each, w, m), {w: start}) for each in (u, v))
    hypotheses.append(
        Hypothesis("the initial values agree", equal(*initial), [relate(m, "<", order)])
    )
    name = "Cauchy–Lipschitz: a linear ODE has one solution for given initial values"
    return Theorem(name, equal(*(substitute(each, {w: place}) for each in (u, v))), hypotheses, own)
