"""Signs, floors and limits that SymPy gets wrong, withdrawn for the whole process.

SymPy consults them as it builds any term, even as a user types a conjecture, and caches them. Each
repair only turns an answer into "unknown", or into the exact one for a constant that is 0. A limit
of a named function is refused.
"""

from collections.abc import Callable
from functools import wraps
from math import prod
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq
from sympy.core import exprtools, relational
from sympy.core.cache import clear_cache
from sympy.core.evalf import PrecisionExhausted, pure_complex
from sympy.core.function import Application
from sympy.functions.elementary import integers

from amsproof.logic.terms.kinds import Term
from amsproof.logic.terms.named import Named, wants_no_digits
from amsproof.precision import working_precision

_BALLS: dict[type, Callable[..., acb]] = {
    sp.Add: lambda *z: sum(z, acb(0)),
    sp.Mul: lambda *z: prod(z, start=acb(1)),
    sp.Pow: acb.__pow__,
    sp.exp: acb.exp,
    sp.log: acb.log,
    **{
        getattr(sp, e): getattr(acb, e)
        for e in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "erf")
    },
    sp.Abs: lambda z: acb(abs(z)),
    sp.re: lambda z: acb(z.real),
    sp.im: lambda z: acb(z.imag),
    sp.Min: lambda *z: acb(_extreme(arb.min, z)),
    sp.Max: lambda *z: acb(_extreme(arb.max, z)),
    sp.factorial: lambda z: (z + 1).gamma(),
    sp.binomial: lambda z, w: (z + 1).gamma() * (w + 1).rgamma() * (z - w + 1).rgamma(),
    type(sp.pi): acb.pi,
    type(sp.E): lambda: acb(1).exp(),
    type(sp.I): lambda: acb(0, 1),
}


def _extreme(pick: Callable[[arb, arb], arb], balls: tuple[acb, ...]) -> arb:
    return pick(balls[0].real, _extreme(pick, balls[1:])) if balls[1:] else balls[0].real


def _ball(term: Term) -> acb:
    if term.is_Rational:
        return acb(fmpq(term.p, term.q))
    if type(term) in _BALLS:
        return _BALLS[type(term)](*map(_ball, term.args))
    # Any other function is trusted for its own digits, but not by the kernel.
    parts = () if wants_no_digits() else pure_complex(term.evalf(30), or_real=True) or ()
    if not (any(parts) and all(each.is_Number and each.is_finite for each in parts)):
        return acb("nan")
    return acb(*(arb(str(each)) * arb("1 +/- 1e-25") for each in parts))


def _stands(constant: Term, test: Callable[[acb], bool]) -> bool:
    """Whether its ball passes the test. The kernel takes no float, so that is let be."""
    if constant.is_Atom or constant.has(sp.Float):
        return True
    for bits in (64, 2048):
        with working_precision(bits):
            if (ball := _ball(constant)).is_finite() and test(ball):
                return True
    return False


def _is_zero(constant: Term) -> bool:
    """Exactly, as no ball can show."""
    is_plain = all(isinstance(each, sp.log) for each in constant.atoms(Application))
    return is_plain and sp.expand(constant) == 0


def _sign_from_digits(
    term: Term, positive: bool, guess: Any = sp.Expr._eval_is_extended_positive_negative
) -> bool | None:
    """SymPy's digits make log(1 + 10⁻³⁰) − 10⁻⁴⁰ negative."""
    if (found := guess(term, positive)) is None:
        return None

    def agrees(z: acb) -> bool:
        height = z.real if positive else -z.real
        return bool(height > 0 and z.imag == 0 if found else height <= 0 or z.imag != 0)

    return bool(found) if _stands(term, agrees) else False if _is_zero(term) else None


def _gap_from_digits(left: Term, right: Term, guess: Any = relational._n2) -> Term | None:
    """The same digits decide its comparisons."""
    if (gap := guess(left, right)) is None:
        return None

    def agrees(z: acb) -> bool:
        return bool(z.real > 0 if gap.is_positive else z.real < 0 if gap.is_negative else z == 0)

    return gap if _stands(left - right, agrees) else None


def _whole_part(
    term: Term, way: int, *more: Any, guess: Any = integers.get_integer_part, **options: Any
) -> Any:
    """They give its floors too, with which it picks the branch of a power."""
    real, imaginary = found = guess(term, way, *more, **options)

    def agrees(z: acb) -> bool:
        parts = [each.floor() if way < 0 else each.ceil() for each in (z.real, z.imag)]
        return parts == [int(real), int(imaginary)]

    if _stands(term, agrees) or _is_zero(term - real - sp.I * imaginary):
        return found
    raise PrecisionExhausted


def _monotonic_sign(term: Term, guess: Any = exprtools._monotonic_sign) -> Term | None:
    """SymPy's own takes 2/(m + n) to be at least 2, and so 2/(m + n) − 1 to be positive."""
    return guess(term) if term.is_polynomial() else None


def _is_counted(term: Term, guess: Any = sp.binomial._eval_is_nonnegative) -> bool | None:
    """SymPy's own takes a binomial with an odd bottom to be negative, if its top may be."""
    return guess(term) or None


def _refuse_named(term: Term, symbol: Any) -> None:
    """SymPy's limits and series guess at a named function under a floor, or in a condition."""
    for each in term.atoms(Named) if symbol in term.free_symbols else ():
        each.no_series(symbol)
    for place in term.atoms(sp.Subs):
        for inner in place.variables if symbol in sp.Tuple(*place.point).free_symbols else ():
            _refuse_named(place.expr, inner)


def _limit(limit: sp.Limit, guess: Any = sp.Limit.doit, **hints: Any) -> Term:
    _refuse_named(*limit.args[:2])
    return guess(limit, **hints)


def _guarded(guess: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(guess)
    def series(term: Term, x: Any = None, *more: Any, **named: Any) -> Any:
        _refuse_named(term, x)
        return guess(term, x, *more, **named)

    return series


sp.Limit.doit = wraps(sp.Limit.doit)(_limit)
sp.Expr.series, sp.Expr.nseries = _guarded(sp.Expr.series), _guarded(sp.Expr.nseries)
sp.Expr._eval_is_extended_positive_negative = _sign_from_digits
sp.binomial._prop_handler["nonnegative"] = _is_counted
relational._n2, exprtools._monotonic_sign = _gap_from_digits, _monotonic_sign
integers.get_integer_part = _whole_part
clear_cache()
