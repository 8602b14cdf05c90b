"""Terms and statements in the paper's notation, as plain text and as LaTeX."""

import re
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from amsproof.logic.terms.binding import unbind
from amsproof.logic.terms.kinds import Node
from amsproof.logic.terms.named import LimInf, LimSup, Named

_GREEK = {
    "kappa": "κ",
    "lambda": "λ", "nu": "ν", "alpha": "α", "beta": "β", "epsilon": "ε", "sigma": "σ", "theta": "θ",
}  # fmt: skip
_CONSTANTS = {sp.oo: "∞", -sp.oo: "-∞", sp.pi: "π", sp.E: "e"}
SIGNS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}


def _terms(total: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum in SymPy's order, but led by one with no minus sign: n − k + 1."""
    terms = total.as_ordered_terms()
    plus = [each for each in terms if not each.could_extract_minus_sign()]
    plus.sort(key=lambda each: (each.is_Number, not (each.is_Symbol and each.name == "n")))
    first = plus[0] if plus else terms[0]
    return [first, *(each for each in terms if each is not first)]


def _has_index_i(term: Node) -> bool:
    """If so, the imaginary unit must be written out."""
    return isinstance(term, sp.Basic) and any(each.name == "i" for each in term.atoms(sp.Symbol))


class _Text(StrPrinter):  # type: ignore[misc]
    def __init__(self, unit: str) -> None:
        super().__init__()
        self._constants = {**_CONSTANTS, sp.I: unit}

    def _as_ordered_terms(self, term: sp.Expr, order: Any = None) -> list[sp.Expr]:
        return _terms(term)

    def _print(self, term: Node, **options: Any) -> str:
        if isinstance(term, Named):
            return term.written(self, latex=False)
        if isinstance(term, sp.Atom) and term in self._constants:
            return self._constants[term]
        return str(super()._print(term, **options))

    def _print_Symbol(self, term: sp.Symbol) -> str:
        stem = term.name.rstrip("'")
        return str(_GREEK.get(stem, stem) + "′" * (len(term.name) - len(stem)))

    def _print_Relational(self, term: Node) -> str:
        return f"{self._print(term.lhs)} {SIGNS[term.rel_op]} {self._print(term.rhs)}"

    def _print_And(self, term: Node) -> str:
        parts = (self.parenthesize(each, PRECEDENCE["Xor"]) for each in term.args)
        return " and ".join(parts)

    def _print_Or(self, term: Node) -> str:
        return "(" + " or ".join(map(self._print, term.args)) + ")"

    def _print_Implies(self, term: Node) -> str:
        return f"{self._print(term.args[1])}, for {self._print(term.args[0])}"

    def _print_Abs(self, term: Node) -> str:
        return f"|{self._print(term.args[0])}|"

    def _ranged(self, sign: str, term: Node) -> str:
        body, symbol, ends = unbind(term)
        reach = "…".join(map(self._print, ends))
        return f"{sign}[{self._print(symbol)} = {reach}]({self._print(body)})"

    def _print_Sum(self, term: Node) -> str:
        return self._ranged("Σ", term)

    def _print_Product(self, term: Node) -> str:
        return self._ranged("∏", term)

    def _print_Integral(self, term: Node) -> str:
        return self._ranged("∫", term)

    def _print_Limit(self, term: Node) -> str:
        name = {LimInf: "liminf", LimSup: "limsup"}.get(type(term), "lim")
        body, symbol, target = map(self._print, term.args[:3])
        return f"{name}[{symbol} → {target}]({body})"

    def _print_KroneckerDelta(self, term: Node) -> str:
        return "δ({}, {})".format(*map(self._print, term.args))

    def _print_floor(self, term: Node) -> str:
        return f"⌊{self._print(term.args[0])}⌋"

    def _print_Piecewise(self, term: Node) -> str:
        cases = (
            self._print(value) + (" otherwise" if when is sp.true else f" if {self._print(when)}")
            for value, when in term.args
        )
        return f"({', '.join(cases)})"

    def _print_LatticeOp(self, term: Node) -> str:
        return f"{term.func.__name__.lower()}({', '.join(map(self._print, term.args))})"

    def _print_Derivative(self, term: Node) -> str:
        by = "".join(
            f"∂/∂{self._print(s)} " if count == 1 else f"(∂/∂{self._print(s)})^{count} "
            for s, count in term.variable_count
        )
        return by + str(self.parenthesize(term.expr, PRECEDENCE["Mul"]))


@lru_cache(maxsize=4096, typed=True)
def text(term: Node) -> str:
    """
    >>> from amsproof.symbolic import a, lam
    >>> text(sp.Implies(a > 1, a * sp.exp(-lam) ** 2 >= lam**2))
    'a·exp(−2·λ) ≥ λ^2, for a > 1'
    """
    plain = _Text("√−1" if _has_index_i(term) else "i").doprint(term)
    return str(plain.replace("**", "^").replace("*", "·").replace("-", "−"))


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, term: sp.Expr, order: Any = None) -> list[sp.Expr]:
        return _terms(term)

    def _print_exp(self, term: sp.exp, exp: str | None = None) -> str:
        inner = self._print(term.args[0])
        # A tall or long exponent is unreadable as a superscript.
        is_plain = len(inner) < 45 and not re.search(r"\\frac|\^", inner)
        written = f"e^{{{inner}}}" if is_plain else rf"\exp\left({inner}\right)"
        return written if exp is None else rf"\left({written}\right)^{{{exp}}}"

    def _print_log(self, term: sp.log, exp: str | None = None) -> str:
        (inner,) = term.args
        bare = inner.is_Atom or isinstance(inner, Named)
        written = (
            rf"\log {self._print(inner)}" if bare else rf"\log\left({self._print(inner)}\right)"
        )
        return written if exp is None else rf"\left({written}\right)^{{{exp}}}"

    def _print_KroneckerDelta(self, term: Node, exp: str | None = None) -> str:
        written = r"\delta_{%s}" % ",".join(map(self._print, term.args))  # noqa: UP031
        return written if exp is None else rf"\left({written}\right)^{{{exp}}}"

    def _print_Symbol(self, term: sp.Symbol, style: str = "plain") -> str:
        stem = term.name.rstrip("'")
        written = r"\ell" if stem == "l" else super()._print_Symbol(sp.Symbol(stem), style)
        return f"{{{written}{term.name[len(stem) :]}}}" if stem != term.name else str(written)

    def _print_Piecewise(self, term: Node) -> str:
        cases = (
            self._print(value)
            + (r"\text{ otherwise}" if when is sp.true else rf"\text{{ if }}{self._print(when)}")
            for value, when in term.args
        )
        return r"\left(%s\right)" % r",\quad ".join(cases)  # noqa: UP031

    def _print_Min(self, term: Node, exp: str | None = None) -> str:
        inner = r",\quad ".join(map(self._print, term.args))
        return rf"\{term.func.__name__.lower()}\left({inner}\right)" + (
            f"^{{{exp}}}" if exp else ""
        )

    _print_Max = _print_Min

    def _print_And(self, term: Node) -> str:
        return r"\text{ and }".join(map(self._print, term.args))

    def _print_Or(self, term: Node) -> str:
        return r"\left(%s\right)" % r"\text{ or }".join(map(self._print, term.args))  # noqa: UP031

    def _print_Implies(self, term: Node) -> str:
        return rf"{self._print(term.args[1])}\quad\text{{for }}{self._print(term.args[0])}"


@lru_cache(maxsize=4096, typed=True)
def latex(term: Node) -> str:
    return str(_Latex({"long_frac_ratio": 12, "imaginary_unit": r"\sqrt{-1}"}).doprint(term))
