"""Symbolic evidence. A step holds if SymPy derives it, and fails only at an actual point."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy as sp

from amsproof.claims.engine import Evidence, Grade, Verdict

# Where to look for a counterexample: k < n, l < k and x < y < a, as the paper has them.
_POINT = {"n": 11, "k": 5, "l": 2, "m": 3, "a": 2, "x": sp.Rational(1, 4), "y": sp.Rational(3, 5)}
_SPARES = [sp.Rational(*pair) for pair in ((2, 7), (-2, 7), (3, 1), (-3, 1), (4, 1), (-4, 1))]


def _text(expression: Any) -> str:
    text = str(expression).replace("lambda", "λ").replace("**", "^").replace("oo", "∞")
    return text if len(text) <= 240 else f"{text[:240]}…"


def _residual(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """left − right, reduced. Naming a symbolic power can hide a zero, but never invent one."""
    if left == right and left is not sp.nan:
        return sp.Integer(0)
    names: dict[sp.Expr, sp.Dummy] = {}

    def split(power: sp.Pow) -> sp.Expr:
        whole, rest = sp.expand(power.exp).as_coeff_Add()
        if not whole.is_Integer:
            return power
        return power.base**whole * names.setdefault(power.base**rest, sp.Dummy())

    difference = left - right
    if difference.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
        return difference
    if difference.has(sp.binomial, sp.factorial, sp.ff):
        difference = difference.replace(sp.ff, lambda s, j: sp.gamma(s + 1) / sp.gamma(s - j + 1))
        difference = sp.expand_func(difference.rewrite(sp.gamma))
    named = difference.replace(lambda e: e.is_Pow and not e.exp.is_Number, split)
    if sp.expand(sp.together(named).as_numer_denom()[0]) == 0:
        return sp.Integer(0)
    return sp.simplify(difference)


def _witness(
    expression: sp.Expr, wrong: Callable[[sp.Expr], Any], at: Mapping[sp.Symbol, Any] | None
) -> dict[sp.Symbol, Any] | None:
    """A point at which the expression's value is wrong, if one is found."""
    for turn in range(2):
        point = {symbol: v for symbol, v in (at or {}).items() if symbol in expression.free_symbols}
        for place, symbol in enumerate(sorted(expression.free_symbols - set(point), key=str)):
            usual = [sp.S(_POINT[symbol.name])] if symbol.name in _POINT else []
            spares = [v * (place + 1) for v in (_SPARES[::-1] if turn else _SPARES)]
            allowed = [v for v in usual + spares if sp.check_assumptions(v, against=symbol)]
            if not allowed:
                return None
            point[symbol] = allowed[0]
        value = expression.subs(point)
        if value.is_number and value is not sp.nan and wrong(value):
            return point
    return None


def _place(point: Mapping[sp.Symbol, Any]) -> str:
    return _text(", ".join(f"{symbol} = {number}" for symbol, number in point.items()))


def _value(side: sp.Expr, point: Mapping[sp.Symbol, Any]) -> str:
    value = side.subs(point)
    return _text(value if value.is_Atom else value.evalf(6))


def identities(
    what: str, cases: Iterable[tuple[str, Any, Any]], *, at: Mapping[sp.Symbol, Any] | None = None
) -> Evidence:
    """Each case (label, left, right) has left = right. `at` is where to seek a counterexample."""
    working: list[str] = []
    for label, *sides in cases:
        left, right = (sp.sympify(side, strict=True) for side in sides)
        residual = _residual(left, right)
        head = f"{label}: " if label else ""
        if residual != 0:
            point = _witness(residual, lambda value: value.is_zero is False, at)
            working = [f"{head}{_text(left)} against {_text(right)}", f"residual {_text(residual)}"]
            if point is None:
                return Evidence(what, Verdict.UNDECIDED, Grade.SYMBOLIC, tuple(working))
            where = ", ".join(part for part in (label, _place(point)) if part)
            one, other = (_value(side, point) for side in (left, right))
            example = f"at {where}, " * bool(where) + f"{one} against {other}"
            return Evidence(what, Verdict.FAILS, Grade.SYMBOLIC, tuple(working), example)
        working.append(f"{head}both sides are {_text(right)}")
    count = len(working)
    shown = working if count <= 4 else [*working[:3], "…"]
    summary = "residual 0" + (f" in {count} cases" if count != 1 else "")
    verdict = Verdict.HOLDS if count else Verdict.UNDECIDED
    return Evidence(what, verdict, Grade.SYMBOLIC, (*shown, summary))


def identity(
    what: str, left: Any, right: Any, *, at: Mapping[sp.Symbol, Any] | None = None
) -> Evidence:
    """left = right, for all values that the symbols' assumptions allow."""
    return identities(what, [("", left, right)], at=at)


def positive(what: str, expression: sp.Expr) -> Evidence:
    """expression > 0, for all values that the symbols' assumptions allow."""
    reduced = sp.factor(expression)
    if reduced.is_extended_positive:
        return Evidence(what, Verdict.HOLDS, Grade.SYMBOLIC, (f"{_text(reduced)} > 0",))
    point = _witness(reduced, lambda value: value.is_extended_positive is False, None)
    if point is None:
        return Evidence(what, Verdict.UNDECIDED, Grade.SYMBOLIC, (f"sign of {_text(reduced)}?",))
    example = (
        f"at {_place(point)}, " * bool(point) + f"{what} is {_text(reduced)}, which is not positive"
    )
    return Evidence(what, Verdict.FAILS, Grade.SYMBOLIC, (example,), example)
