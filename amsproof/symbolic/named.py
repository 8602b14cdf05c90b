"""What statements are made of: named functions, their derivatives, and operators like sup.

A named function stays unevaluated on symbols and prints in the paper's notation. It says where it
is defined, which equations define it, and how its value follows from its definition.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import sympy as sp

from amsproof.symbolic import symbols

if TYPE_CHECKING:
    from amsproof.symbolic.evaluation import Evaluator

# An argument that the notation leaves out is shown all the same, unless it is the usual one.
_USUAL = {symbols.a: (-sp.log(symbols.p),), symbols.p: (sp.exp(-symbols.a),), symbols.x: (0,)}


class Named(sp.Function):  # type: ignore[misc]
    parameters: ClassVar[tuple[sp.Symbol, ...]] = ()
    notation: ClassVar[tuple[str, str]]  # text and LaTeX, with <n> where the parameter n goes
    meaning: ClassVar[str]
    domain: ClassVar[tuple[Any, ...]] = ()  # beyond what the parameters' assumptions say
    along: ClassVar[sp.Symbol | None] = None  # the parameter that `Nth` differentiates in
    smooth: ClassVar[tuple[Any, ...]] = ()  # where it has derivatives, if not on all its domain
    values: ClassVar[str] = "real"  # or "whole", "positive", "complex", "extended"
    is_random: ClassVar[bool] = False

    @classmethod
    def rules(cls) -> list[Any]:
        """The defining equations, each bare or as Implies(condition, equation)."""
        return []

    @classmethod
    def compute(cls, ev: Evaluator, *values: Any) -> Any:
        """The value at these arguments. By default the first rule that applies gives it."""
        return ev.by_rules(cls, values)

    @classmethod
    def derivative(cls, ev: Evaluator, order: int, *values: Any) -> Any:
        return ev.by_series(cls, order, values)

    @classmethod
    def example(cls) -> Named:
        """The function at its own parameters."""
        return cls(*cls.parameters)

    def conditions(self) -> list[Any]:
        """What the arguments must satisfy, their being whole aside."""
        signs = (each for symbol in self.parameters for each in sign_of(symbol))
        return self.of_arguments([*signs, *self.domain])

    def of_arguments(self, listed: Sequence[Any]) -> list[Any]:
        """Relations between the parameters, as relations between the arguments."""
        at = dict(zip(self.parameters, self.args, strict=True))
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

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        from amsproof.symbolic.evaluation import to_digits

        return None if self.free_symbols else to_digits(self, prec)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        if self.parameters and self.parameters[argindex - 1] == self.along:
            return Nth(self, 1)
        return super().fdiff(argindex)

    def written(self, printer: Any, latex: bool, mark: str = "") -> str:
        """The notation filled in. `mark` goes where the template has a ^, as a superscript."""
        text, extra = self.notation[latex].replace("<^>", mark), []
        for symbol, value in zip(self.parameters, self.args, strict=True):
            if f"<{symbol}>" in text:
                text = text.replace(f"<{symbol}>", printer._print(value))
            elif value != symbol and value not in _USUAL.get(symbol, ()):
                extra.append(f"{printer._print(symbol)} = {printer._print(value)}")
        return text + ((r"\left[%s\right]" if latex else "[%s]") % ", ".join(extra)) * bool(extra)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.written(printer, latex=True)
        if exp and ("^" in text or text.endswith(("]", ")"))):
            text = rf"\left({text}\right)"
        return text if exp is None else f"{{{text}}}^{{{exp}}}"


def sign_of(symbol: sp.Symbol) -> list[Any]:
    """The inequality that a symbol's assumptions state, if any."""
    signs = {"positive": sp.Gt, "negative": sp.Lt, "nonnegative": sp.Ge, "nonpositive": sp.Le}
    for name, relation in {**signs, "nonzero": sp.Ne}.items():
        if getattr(symbol, f"is_{name}"):
            return [relation(symbol, 0, evaluate=False)]
    return []


class Nth(Named):
    """Nth(F, m) is the m-th derivative of the named function F, at F's arguments."""

    @classmethod
    def eval(cls, function: sp.Expr, order: sp.Expr) -> sp.Expr | None:
        if isinstance(function, Nth):
            return cls(function.args[0], function.args[1] + order)
        return function if order == 0 else None

    def conditions(self) -> list[Any]:
        function, order = self.args
        return [sp.Ge(order, 0, evaluate=False), *function.of_arguments(function.smooth)]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        factor, named = self.args[0].diff(symbol).as_independent(Nth, as_Add=False)
        return factor * Nth(self, 1) if named == Nth(self.args[0], 1) else None

    def written(self, printer: Any, latex: bool, mark: str = "") -> str:
        function, order = self.args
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

    def conditions(self) -> list[Any]:
        return []


class Supremum(Binder):
    """Supremum(f, v): the supremum of f over the real v at which f is defined and real."""

    def written(self, printer: Any, latex: bool, mark: str = "") -> str:
        body, variable = map(printer._print, self.args)
        return rf"\sup_{{{variable}}}\left({body}\right)" if latex else f"sup_{variable} ({body})"


class LimInf(sp.Limit):  # type: ignore[misc]
    """The lower limit."""

    def _latex(self, printer: Any) -> str:
        return str(printer._print_Limit(self).replace(r"\lim_", r"\liminf_", 1))


class LimSup(sp.Limit):  # type: ignore[misc]
    """The upper limit."""

    def _latex(self, printer: Any) -> str:
        return str(printer._print_Limit(self).replace(r"\lim_", r"\limsup_", 1))
