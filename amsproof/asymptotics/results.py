"""`series` and `limit`: expand further until the answer shows, and write it down."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from math import lcm
from typing import Any

import sympy as sp

from amsproof import parameters
from amsproof.asymptotics.coefficients import product
from amsproof.asymptotics.expander import Expander
from amsproof.asymptotics.powers import EXACT, Power, Powers
from amsproof.asymptotics.runs import OTHER_ROOTS
from amsproof.asymptotics.scales import (
    LOG,
    PLAIN,
    NoSeriesError,
    Series,
    TooShortError,
    exponent,
)
from amsproof.asymptotics.written import in_order, order_of
from amsproof.logic.terms.binding import BINDERS, unbind
from amsproof.logic.terms.kinds import Formula, Term
from amsproof.logic.terms.printing import text
from amsproof.parameters import LimitError, ParameterError, ParameterTypeError, show
from amsproof.symbolic.expansions import MAX_ORDER
from amsproof.symbolic.monomials import NoMonomialsError
from amsproof.symbolic.reading import meant, with_one_level
from amsproof.symbolic.symbols import n

_NAMES = {"lam": "lambda"}
_CANCELLED = 10  # the most tries for a leading term, each deeper by up to one power of n


def _decimal(number: sp.Float) -> sp.Rational:
    return sp.Rational(repr(float(number)) if float(number) == number else number)


def _ratio(number: sp.Float) -> sp.Rational:
    """The simplest ratio that rounds to a float, so that n**(1/3) is a cube root."""
    exact = sp.Rational(number)
    near = (exact.limit_denominator(10**digits) for digits in range(18))
    return next(
        (each for each in near if sp.Float(each, precision=number._prec) == number),
        _decimal(number),
    )


def exact(term: Term) -> Term:
    return term.xreplace({each: _ratio(each) for each in term.atoms(sp.Float)})


def read(term: Any) -> tuple[Term, dict[sp.Symbol, sp.Symbol]]:
    """A user's term in the paper's symbols; and the user's symbol for each that was changed."""
    if isinstance(term, int | float | Fraction) and not isinstance(term, bool):
        term = sp.S(term)
    if not isinstance(term, sp.Expr) or not term.is_commutative:
        raise ParameterTypeError(f"term={show(term)} must be a SymPy expression.")
    if term.has(sp.Order, sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise ParameterError(f"term={show(term)} must be real and finite, with no Order in it.")
    # A conjecture takes a bare l or m for an index. Here there is none.
    indices = {sp.Symbol(name): sp.Symbol(name, real=True) for name in "lm"}
    found = meant(exact(term).xreplace(indices))
    if any(unbind(each)[1].name == n.name for each in found.atoms(*BINDERS)):
        raise ParameterError(
            "n is the size that grows, so no sum or limit in the term may bind it."
        )
    found = found.xreplace({each: n for each in found.free_symbols if each.name == "n"})
    if odd := sorted(str(each) for each in found.free_symbols if not each.is_real):
        raise ParameterError(f"{odd[0]} must be real: write Symbol({odd[0]!r}, real=True).")
    theirs = {_NAMES.get(e.name, e.name): e for e in term.free_symbols - found.free_symbols}
    ours = {each: theirs[each.name] for each in found.free_symbols if each.name in theirs}
    return _evaluated(with_one_level(sp.Tuple(found))[0]), ours


def _evaluated(term: Term) -> Term:
    return term.func(*map(_evaluated, term.args)) if term.args else term


@contextmanager
def _explained(what: str) -> Iterator[None]:
    try:
        yield
    except (NoSeriesError, NoMonomialsError) as reason:
        raise NoSeriesError(f"no {what} was found: {reason}.") from None


def _step(term: Term) -> Fraction:
    """The spacing of the powers of n that are written in a term."""
    powers = (e.exp for e in term.atoms(sp.Pow) if e.base == n and e.exp.is_Rational)
    return Fraction(1, lcm(*(int(each.q) for each in powers)))


def _deepened(term: Term, expand: Expander, lack: Callable[[Series], Power]) -> Series:
    """The series with enough terms that it has no `lack`, or with all that can be known."""
    step, before, blind = _step(term), None, 0
    expand.depth = step
    while True:
        try:
            found = expand.pruned(expand(term))
            missing = lack(found)
        except TooShortError as reason:
            if (blind := blind + 1) > _CANCELLED or (expand.is_capped and blind > 4):
                raise NoSeriesError(OTHER_ROOTS if expand.is_capped else str(reason)) from None
            expand.depth += max(step, Fraction(1, 2))
            continue
        if missing <= 0 or (before == missing and expand.is_capped):
            return found
        before = missing
        expand.depth += max(Fraction(missing), step)
        if expand.depth > 4 * _CANCELLED * MAX_ORDER:
            raise LimitError("this series is past the limit of terms.")


def _leading(term: Term) -> tuple[Term, Term, Fraction, Term]:
    """The first term of a series: a constant, an exponential, a power of n, and some logs."""
    expand = Expander(_first_in_log)

    def lack(found: Series) -> Power:
        expand.leading(found)
        return 0

    scale, powers, first = expand.leading(_deepened(term, expand, lack))
    constant, logs = _first_in_log(first)
    return constant, sp.exp(expand.restored(expand.written(scale))), Fraction(powers.size), logs


def growth(term: Term) -> tuple[Term, Fraction, Term]:
    """That term without its constant."""
    with _explained("series"):
        return _leading(term)[1:]


def _first_in_log(coefficient: Term) -> tuple[Term, Term]:
    """The constant that leads a term in log n, and the function of n that it multiplies."""
    if not coefficient.has(n):
        return coefficient, sp.S.One
    constant, scale, power, logs = _leading(coefficient.xreplace({LOG: n}))
    return constant, (scale * n ** exponent(power) * logs).xreplace({n: LOG})


def _written(
    expand: Expander, scale: Term, powers: Powers, last: Fraction, next_power: Fraction
) -> list[Term]:
    """The terms down to n^last, and the Order, which is no finer than n^next_power."""
    front, terms = sp.exp(expand.written(scale)), expand.terms(powers)
    tidy = ((e, expand.atoms.factored(powers.terms[e], is_final=True)) for e in terms if e >= last)
    kept = [product(each, n ** exponent(e), front) for e, each in tidy]
    power, first = next(((e, each) for e, each in terms.items() if e < last), (None, sp.S.One))
    if power is None:
        power = max(powers.error, next_power)
        if expand.has_logs and power == powers.error:  # its constant may grow like a log
            power += min(last - power if last > power else 1, Fraction(1, 5)) / 2
    logs = _first_in_log(first)[1]
    return [
        *map(expand.restored, kept),
        order_of(expand.restored(front) * n ** exponent(power) * logs),
    ]


def _theirs(term: Term, symbols: dict[sp.Symbol, sp.Symbol]) -> Term:
    if not term.has(*symbols):
        return term
    if term.is_Symbol:
        return symbols[term]
    parts = [_theirs(each, symbols) for each in term.args]
    return (
        sp.Expr.__new__(sp.Order, *parts)
        if term.is_Order
        else (product(*parts) if term.is_Mul else term.func(*parts))
    )


def _hidden(expand: Expander, result: Term) -> list[Formula]:
    """The conditions that a result needs, but for those that it shows by dividing by 0."""
    poles = {each.base for each in result.atoms(sp.Pow) if each.exp.is_negative}
    return [each for each in expand.conditions if each.rel_op != "!=" or each.lhs not in poles]


def series(term: Any, order: Any = 2) -> sp.Expr:
    """Expand a term as n grows, with its other symbols fixed.

    Parameters
    ----------
    term : sympy.Expr
        Made of `Gamma`, the first `Root` and `Weight`, and the `Mean` and `Variance` of terms in
        p̂, log p̂, M, J and C. Their arguments may move with `n`. Where both `p` and `a` appear,
        p is exp(−a).
    order : int or ratio, default 2
        Keep the terms down to n^−order, which is at most 12. An exponential of n, as Γ has, is a
        factor of each term, and does not count.

    Returns
    -------
    sympy.Expr
        The terms, largest first and with factored coefficients, plus an `Order`. `.removeO()`
        drops that. A warning says so if it holds only for some values of the symbols.

    Raises
    ------
    ParameterError
        If there is no such series, or none could be found. The message says why.

    Examples
    --------
    >>> from amsproof import asymptotics
    >>> from amsproof.symbolic import Count, Mean, a, k, n
    >>> asymptotics.series(Mean(Count(n, k, a)), order=0)
    a*n - a*(k - 1)/2 + O(1/n, (n, oo))
    """
    term, theirs = read(term)
    last = -parameters.real(
        "order", _ratio(sp.Float(order)) if type(order) is float and abs(order) < 1e9 else order
    )
    if abs(last) > MAX_ORDER:
        raise LimitError(f"order={show(order)} is past the limit |order| <= {MAX_ORDER}.")
    expand, step = Expander(_first_in_log), _step(term)
    next_power = (last // step - (last % step == 0)) * step

    def lack(found: Series) -> Power:
        error = max((each.error for each in found.values()), default=EXACT)
        return error - next_power + step * expand.has_logs

    with _explained("series"):
        found = _deepened(term, expand, lack) or {PLAIN: Powers({})}
        parts = [e for each in found.items() for e in _written(expand, *each, last, next_power)]
        result = in_order(_theirs(each, theirs) for each in parts)
        if any(each.error >= last for each in found.values()):
            raise NoSeriesError(f"{OTHER_ROOTS}. All that is known is {result}")
    if hidden := _hidden(expand, result):
        warnings.warn(
            f"this series holds only where {' and '.join(map(text, hidden))}.", stacklevel=2
        )
    return result


def _limit_of(expand: Expander, scale: Term, powers: Powers) -> Term:
    terms = expand.terms(powers)
    if scale == PLAIN:
        if max(terms, default=powers.error) < 0:
            return sp.S.Zero
    else:
        grows = expand.written(scale) + exponent(powers.size) * LOG
        # A coefficient is at most a power of log n.
        if (trend := _limit(grows / sp.log(LOG), expand)) is -sp.oo:
            return sp.S.Zero
        if trend is not sp.oo:
            raise NoSeriesError(
                f"it is not known whether {text(sp.exp(expand.restored(grows)))} leads"
            )
    powers, first = expand.first(powers)
    if scale == PLAIN and powers.size <= 0:
        if powers.size < 0:
            return sp.S.Zero
        if first.has(n):
            return _limit(first.xreplace({LOG: n}), expand)
        return expand.lasting(first)
    if (sign := expand.sign(first)) is None:
        raise NoSeriesError(
            f"it depends on the sign of {text(expand.lasting(first))}. Give its symbols values, or "
            "signs, as in Symbol('s', positive=True)"
        )
    return sign * sp.oo


def _limit(term: Term, expand: Expander) -> Term:
    values, depth = list[Term](), expand.depth

    def lack(found: Series) -> Power:
        values[:] = [_limit_of(expand, *each) for each in found.items()]
        return 0

    _deepened(term, expand, lack)
    expand.depth = depth
    if sp.oo in values and -sp.oo in values:
        raise NoSeriesError("it is not known which of two exponentials leads")
    return next(
        (each for each in values if each.is_infinite),
        sp.Add(*values) if len(values) != 1 else values[0],
    )


def limit(term: Any) -> sp.Expr:
    """Take the limit of a term as n grows, with its other symbols fixed.

    Parameters
    ----------
    term : sympy.Expr
        As for `series`.

    Returns
    -------
    sympy.Expr
        The limit, which may be ±∞. If it holds only for some values of the symbols, it is a
        `Piecewise` that names them.

    Raises
    ------
    ParameterError
        If there is no limit, or none could be found. The message says why.

    Examples
    --------
    >>> from sympy import log
    >>> from amsproof import asymptotics
    >>> from amsproof.symbolic import Gamma, a, k, lam, n
    >>> asymptotics.limit(log(Gamma(n, k, lam, a)) / n)
    -a*(exp(lambda) - 1)*exp(-lambda)
    """
    term, theirs = read(term)
    expand = Expander(_first_in_log)
    with _explained("limit"):
        value = _limit(term, expand)
    if hidden := _hidden(expand, value):
        value = sp.Piecewise((value, sp.And(*hidden)))
    return _theirs(value, theirs)
