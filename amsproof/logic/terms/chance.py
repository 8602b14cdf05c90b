"""Random variables, and the numbers that they determine: means, probabilities and rates."""

import math
from typing import ClassVar

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.printer import Printer

from amsproof.logic.terms.kinds import Node, Relation, Term
from amsproof.logic.terms.named import Binder, Named


class Random(Named):
    """Variables of one `source`, at the same arguments, have a joint law."""

    is_random = True
    source: ClassVar[str]
    # "finite": it takes finitely many values. "linear": it is at most a multiple of 1 + a count
    # that has every exponential moment. "geometric": it is at most 1, and its log is linear.
    spread: ClassVar[str] = "any"

    def bounds(self, outcome: Term) -> list[Relation]:
        """What is known of every outcome."""
        return [sp.Gt(outcome, 0, evaluate=False)] * self.is_above_0

    def formula(self) -> Term | None:
        """The variable in terms of simpler ones of its source."""
        return None


def _growth(term: Node) -> float:
    """How fast a term can grow with the count: 0 not at all, 1 linearly, 2 exponentially."""
    if isinstance(term, Indicator) or all(e.spread == "finite" for e in term.atoms(Random)):
        return 0
    if isinstance(term, Random):
        return {"geometric": 0, "linear": 1}.get(term.spread, math.inf)
    if term.is_Add or isinstance(term, sp.Abs | sp.Min | sp.Max):
        return max(map(_growth, term.args))
    if isinstance(term, sp.Piecewise):
        return max(_growth(pair.expr) for pair in term.args)
    if term.is_Mul:
        total = sum(map(_growth, term.args))
        return total if total == math.inf else min(2, total)
    if isinstance(term, sp.log):
        return _log_growth(term.args[0])
    if term.is_Pow and term.exp.is_Integer and term.exp > 0:
        return _growth(term.base) and max(2, _growth(term.base))
    return 2 if _log_growth(term) <= 1 else math.inf


def _log_growth(term: Term) -> float:
    """The same for the log of its modulus, where it is not 0."""
    if all(each.spread == "finite" for each in term.atoms(Random)):
        return 0
    if isinstance(term, Random):
        return 1 if term.spread == "geometric" else math.inf
    if term.is_Mul:
        return max(map(_log_growth, term.args))
    if not (term.is_Pow or isinstance(term, sp.exp)):
        return math.inf
    base, power = term.args if term.is_Pow else (sp.E, term.args[0])
    return _log_growth(base) + _growth(power)


def is_integrable(term: Term) -> bool:
    """What grows at most exponentially with the count has a mean."""
    return _growth(term) <= 2


class Operator(Named):
    """A function of a random term, or of an event."""

    nargs = 1
    is_number = False  # or SymPy would sum a whole law to decide a relation as it is typed
    letter: ClassVar[tuple[str, str]]

    def _eval_is_real(self) -> bool | None:
        parts = sp.preorder_traversal(self.args[0])
        leaves = (e for e in parts if isinstance(e, sp.AtomicExpr | Named | AppliedUndef))
        return isinstance(self, Prob | Indicator) or all(e.is_extended_real for e in leaves) or None

    _eval_is_extended_real = _eval_is_real

    def _eval_derivative(self, symbol: sp.Symbol) -> None:
        """The chain rule does not apply: this is no function of its argument's value."""

    def written(self, printer: Printer, latex: bool, mark: str = "") -> str:
        return self.letter[latex] % str(printer._print(self.args[0]))


class Indicator(Operator):
    letter = ("1{%s}", r"\mathbf{1}_{%s}")


class Mean(Operator):
    """The mean of a term in the random variables of one run.

    It stays as it is on symbols, and `evalf` gives its digits on numbers.

    Parameters
    ----------
    term : sympy.Expr
        A term in `Estimate`, `Count`, `Iterations` and `Corrector`, at the same arguments.

    Examples
    --------
    >>> from amsproof.symbolic import Estimate, Mean
    >>> Mean(Estimate(10, 3, 2)).evalf(6)
    0.135335
    """

    letter = ("E[%s]", r"\mathrm{E}\left[%s\right]")

    @property
    def is_above_0(self) -> bool:
        base = self.args[0].as_base_exp()[0]
        is_positive = base is sp.E or (isinstance(base, Named) and base.is_above_0)
        return bool(self.is_real and is_positive)


class Variance(Operator):
    """The variance of a term in the random variables of one run.

    It stays as it is on symbols, and `evalf` gives its digits on numbers.

    Parameters
    ----------
    term : sympy.Expr
        A term in `Estimate`, `Count`, `Iterations` and `Corrector`, at the same arguments.

    Examples
    --------
    >>> from amsproof.symbolic import Estimate, Variance
    >>> Variance(Estimate(10, 1, 2)).evalf(6)
    0.00405513
    """

    letter = ("Var(%s)", r"\mathrm{Var}\left(%s\right)")


class Prob(Operator):
    """The probability of an event about one run.

    It stays as it is on symbols, and `evalf` gives its digits on numbers.

    Parameters
    ----------
    event : SymPy relation
        A relation between terms in `Estimate`, `Count`, `Iterations` and `Corrector`.

    Examples
    --------
    >>> from amsproof.symbolic import Estimate, Prob
    >>> Prob(Estimate(2, 1, 1) >= 1).evalf(6)
    0.135335
    """

    letter = ("P(%s)", r"\mathrm{P}\left(%s\right)")


class RateOf(Binder):
    """RateOf(W, n, y): the rate at y in the large deviations principle of W, as n → ∞.

    It is defined only if W obeys such a principle with a good rate, one whose level sets are
    compact. So a statement about it asserts one.
    """

    nargs = 3
    meaning = (
        "the rate function at y of the large deviations principle that W obeys as n → ∞: "
        "W lands near y with probability about exp(−n·rate). Its level sets are compact"
    )

    @classmethod
    def example(cls) -> Named:
        return cls(*sp.symbols("W n y"))

    def written(self, printer: Printer, latex: bool, mark: str = "") -> str:
        W, _, y = map(printer._print, self.args)
        return rf"\mathrm{{rate}}\left[{W}\right]({y})" if latex else f"rate[{W}]({y})"
