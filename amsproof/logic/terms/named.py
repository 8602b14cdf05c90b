"""Named functions, their derivatives, and the operators sup, lim inf and lim sup.

A named function stays unevaluated on symbols and prints in its own notation. The kernel takes what
its class declares on trust: its domain, its values, its smoothness and its rules.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar

import sympy as sp
from sympy.printing.printer import Printer

from amsproof.logic.terms.kinds import Formula, Relation, Term, sign_of
from amsproof.precision import PrecisionError

# SymPy works out digits unasked, as when it sorts terms. The kernel must not rest on those.
_NO_DIGITS = ContextVar("no digits", default=False)

wants_no_digits = _NO_DIGITS.get


@contextmanager
def no_digits() -> Iterator[None]:
    before = _NO_DIGITS.set(True)
    try:
        yield
    finally:
        _NO_DIGITS.reset(before)


class Named(sp.Function):  # type: ignore[misc]
    parameters: ClassVar[tuple[sp.Symbol, ...]] = ()
    domain: ClassVar[tuple[Relation, ...]] = ()  # beyond what the parameters' assumptions say
    values: ClassVar[str] = "real"  # or "whole", "positive", "complex", "extended"
    along: ClassVar[sp.Symbol | None] = None  # the parameter that `Nth` differentiates in
    # All those derivatives exist on the whole domain, and are continuous in the real parameters.
    is_smooth: ClassVar[bool] = False
    is_random: ClassVar[bool] = False
    notation: ClassVar[tuple[str, str]]  # text and LaTeX, with <n> where the parameter n goes
    meaning: ClassVar[str]
    # An argument that the notation leaves out is shown all the same, unless it is a usual one.
    usual: ClassVar[Mapping[sp.Symbol, Sequence[Term]]] = {}

    @classmethod
    def rules(cls) -> list[Formula]:
        """The defining relations, each bare or as Implies(condition, relation)."""
        return []

    @classmethod
    def example(cls) -> Named:
        """The function at its own parameters."""
        return cls(*cls.parameters)

    def conditions(self) -> list[Relation]:
        """What the arguments must satisfy, their being whole aside."""
        signs = (each for symbol in self.parameters for each in sign_of(symbol))
        return self.of_arguments([*signs, *self.domain])

    def of_arguments(self, listed: Sequence[Relation]) -> list[Relation]:
        """Relations between the parameters, as relations between the arguments."""
        at = dict(zip(self.parameters, self.args, strict=False))
        return [type(each)(*(s.xreplace(at) for s in each.args), evaluate=False) for each in listed]

    @property
    def is_above_0(self) -> bool:
        # SymPy is not told, or it would decide an inequality before any check saw it.
        return self.values == "positive"

    def _eval_is_real(self) -> bool | None:
        return self.values in ("real", "whole", "positive") or None

    def _eval_is_extended_real(self) -> bool | None:
        return self.values != "complex" or None

    def _eval_is_integer(self) -> bool | None:
        return self.values == "whole" or None

    def _eval_evalf(self, prec: int) -> Term | None:
        # Values lie a layer above terms, so an operator asks a function inside it for them.
        if _NO_DIGITS.get():
            return None
        inside = [each for each in self.atoms(Named) if hasattr(each, "digits_of")]
        return inside[0].digits_of(self, prec) if inside and not self.free_symbols else None

    def no_series(self, symbol: sp.Symbol, *_: object, **__: object) -> Any:
        """SymPy takes an unknown function to be smooth and not 0 at any limit, ∞ included."""
        if symbol not in self.free_symbols:
            return self
        # Not a ValueError, which SymPy would take as a reason to guess.
        raise PrecisionError(
            f"SymPy cannot take a limit or a series of {type(self).__name__}. As n grows, use "
            "amsproof.asymptotics.limit or .series; claims.check tests any other limit."
        )

    _eval_nseries = _eval_as_leading_term = no_series

    def _eval_is_meromorphic(self, symbol: sp.Symbol, place: Term) -> bool:
        return self.no_series(symbol) is self

    def _eval_rewrite_as_tractable(self, *_: Term, limitvar: sp.Symbol = None, **__: object) -> Any:
        return self.no_series(limitvar)

    def fdiff(self, argindex: int = 1) -> Term:
        if self.parameters and self.parameters[argindex - 1] == self.along:
            return Nth(self, 1)
        return super().fdiff(argindex)

    def written(self, printer: Printer, latex: bool, mark: str = "") -> str:
        """The notation filled in. `mark` goes where the template has a ^, as a superscript."""
        text, extra = self.notation[latex].replace("<^>", mark), []
        for symbol, value in zip(self.parameters, self.args, strict=True):
            if f"<{symbol}>" in text:
                text = text.replace(f"<{symbol}>", printer._print(value))
            elif value != symbol and value not in self.usual.get(symbol, ()):
                extra.append(f"{printer._print(symbol)} = {printer._print(value)}")
        return text + ((r"\left[%s\right]" if latex else "[%s]") % ", ".join(extra)) * bool(extra)

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = self.written(printer, latex=True)
        if exp and ("^" in text or text.endswith(("]", ")"))):
            text = rf"\left({text}\right)"
        return text if exp is None else f"{{{text}}}^{{{exp}}}"


class Nth(Named):
    """Nth(F, m) is the m-th derivative of the named function F, at F's arguments."""

    @classmethod
    def eval(cls, function: Term, order: Term) -> Term | None:
        if isinstance(function, Nth):
            return cls(function.args[0], function.args[1] + order)
        return function if order == 0 else None

    def conditions(self) -> list[Relation]:
        return [sp.Ge(self.args[1], 0, evaluate=False)]

    def _eval_is_real(self) -> bool | None:
        return self.args[0].is_real or None

    def _eval_derivative(self, symbol: sp.Symbol) -> Term | None:
        factor, named = self.args[0].diff(symbol).as_independent(Nth, as_Add=False)
        return factor * Nth(self, 1) if named == Nth(self.args[0], 1) else None

    def written(self, printer: Printer, latex: bool, mark: str = "") -> str:
        function, order = self.args
        if str(function.along) != "x" and "x" in map(str, function.parameters):
            # A bare prime would be read as the derivative in x.
            power = f"^{{{printer._print(order)}}}" * (order != 1)
            by = (r"\partial_{%s}%s " if latex else "∂_%s%s ") % (
                printer._print(function.along),
                power,
            )
            return by + str(function.written(printer, latex))
        if order in (1, 2):
            mark = "'" * order if latex else "′″"[order - 1]
        else:
            mark = ("^{(%s)}" if latex else "^(%s)") % printer._print(order)
        return str(function.written(printer, latex, mark))


class Binder(Named):
    """An operator whose second argument is a symbol that it binds in the first."""

    values = "extended"

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        inside = self.args[0].free_symbols - {self.args[1]}
        return set(inside.union(*(each.free_symbols for each in self.args[2:])))

    def _eval_derivative(self, symbol: sp.Symbol) -> None:
        """The chain rule does not apply."""


class Supremum(Binder):
    """Supremum(f, v): the supremum of f over the real v."""

    nargs = 2

    def written(self, printer: Printer, latex: bool, mark: str = "") -> str:
        body, variable = map(printer._print, self.args)
        return rf"\sup_{{{variable}}}\left({body}\right)" if latex else f"sup_{variable} ({body})"


class LimInf(sp.Limit):  # type: ignore[misc]
    """The lower limit."""

    def _latex(self, printer: Printer) -> str:
        return str(printer._print_Limit(self).replace(r"\lim_", r"\liminf_", 1))


class LimSup(sp.Limit):  # type: ignore[misc]
    """The upper limit."""

    def _latex(self, printer: Printer) -> str:
        return str(printer._print_Limit(self).replace(r"\lim_", r"\limsup_", 1))
