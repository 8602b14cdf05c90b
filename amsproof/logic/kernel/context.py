"""What follows from a list of hypotheses: conditions, signs, and that a term is defined."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFunction

from amsproof.logic.kernel import solver
from amsproof.logic.kernel.atoms import StuckError, is_extended, is_real, name_of
from amsproof.logic.kernel.normal import Normalizer, vanishes
from amsproof.logic.terms.binding import RANGED, free, fresh, substitute, unbind
from amsproof.logic.terms.chance import Mean, Prob, Random, Variance, is_integrable
from amsproof.logic.terms.kinds import Formula, Node
from amsproof.logic.terms.named import Binder, Named, Nth
from amsproof.logic.terms.printing import text
from amsproof.symbolic.variables import Waiting

_TOTAL = (
    sp.Add, sp.Mul, sp.exp, sp.cos, sp.sin, sp.erf, sp.re, sp.im, sp.Abs, sp.Min, sp.Max,
    sp.KroneckerDelta, AppliedUndef, BooleanFunction, Relational,
)  # fmt: skip


def _may_diverge(term: Node) -> bool:
    """Whether it has a part that the solver would take for finite, though it need not be."""
    ranges = (any(map(is_extended, unbind(each)[2])) for each in term.atoms(*RANGED))
    means = (not is_integrable(each.args[0]) for each in term.atoms(Mean, Variance))
    return any(ranges) or any(means) or any(type(e) is sp.Limit for e in term.atoms(sp.Limit))


@lru_cache(maxsize=4096)
def context(hypotheses: tuple[Any, ...]) -> "Context":
    return Context(hypotheses)


class Context:
    def __init__(self, hypotheses: tuple[Any, ...]) -> None:
        self.hypotheses = hypotheses
        self.normal = Normalizer(self)
        self._answers: dict[Any, bool] = {}

    def given(self, *more: Any) -> "Context":
        return context((*self.hypotheses, *(each for each in more if each is not sp.true)))

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        return frozenset().union(*map(free, self.hypotheses))

    @cached_property
    def _known(self) -> list[Any]:
        if not self.hypotheses:
            return []
        before, last = context(self.hypotheses[:-1]), self.hypotheses[-1]
        if _may_diverge(last):
            return before._known
        return [*before._known, before.normal(last), *before._links(last)]

    def _links(self, term: Node) -> Iterator[Any]:
        """The normal form splits exp(u + v) and log(uv), so give the sign of each whole."""
        if isinstance(term, (*RANGED, Named, sp.Limit)):
            return
        if isinstance(term, sp.exp) and is_real(term):
            u, v = term.args[0], term
        elif isinstance(term, sp.log) and self.sign(term.args[0]) == 1:
            u, v = term, term.args[0]
        elif term.is_Pow and not term.exp.is_Integer and self.sign(term.base) == 1:
            u, v = term.exp * sp.log(term.base), term
        else:
            u = None
        if u is not None and not (self.normal(u).is_Symbol and self.normal(v).is_Symbol):
            for kind in (sp.Lt, sp.Gt):
                pair = (kind(self.normal(s), end, evaluate=False) for s, end in ((u, 0), (v, 1)))
                yield sp.Equivalent(*pair, evaluate=False)
        for each in term.args:
            yield from self._links(each)

    def holds(self, condition: Formula) -> bool:
        """Whether a side condition is shown. False means "not shown"."""
        if condition not in self._answers:
            self._answers[condition] = self._holds(condition)
        return self._answers[condition]

    def _holds(self, condition: Formula) -> bool:
        if condition is sp.true or condition in self.hypotheses:
            return True
        if isinstance(condition, sp.Eq) and condition.lhs == condition.rhs:
            return self.is_defined(condition.lhs)
        if (
            isinstance(condition, Relational)
            and condition.lhs.is_Number
            and condition.rhs.is_Number
        ):
            return bool(condition.func(*condition.args))
        return solver.entails([*self._known, *self._links(condition)], self.normal(condition))

    def compares(self, left: Any, sign: str, right: Any) -> bool:
        return self.holds(sp.Rel(left, right, sign, evaluate=False))

    def sign(self, term: sp.Expr) -> int | None:
        """1 or −1 if the term is shown positive or negative."""
        if term.is_Number or (term.is_Symbol and term.is_positive):
            return int(sp.sign(term)) or None
        if not is_real(term):
            return None
        return 1 if self.compares(term, ">", 0) else -1 if self.compares(term, "<", 0) else None

    def is_nonzero(self, term: sp.Expr) -> bool:
        if term.is_Mul:
            return all(map(self.is_nonzero, term.args))
        if term.is_Pow or isinstance(term, sp.exp):
            return isinstance(term, sp.exp) or self.is_nonzero(term.base)
        return bool(term.is_number and term.is_zero is False) or self.compares(term, "!=", 0)

    def inside(self, term: Node, taken: frozenset[sp.Symbol]) -> tuple[Any, sp.Symbol, "Context"]:
        """The body of a sum, product or integral in a fresh symbol, and what is known of that."""
        body, old, ends = unbind(term)
        if len(ends) != 2:
            raise StuckError(f"{text(term)} has no range")
        is_integral = isinstance(term, sp.Integral)
        kind = {"real": True} if is_integral else {"integer": True}
        new = fresh(old, self.symbols | free(term) | taken, **kind)
        bounds = [sp.Ge(new, ends[0], evaluate=False), sp.Le(new, ends[1], evaluate=False)]
        if not (ends[1] is sp.oo or self.compares(ends[0], "<=", ends[1] + int(not is_integral))):
            raise StuckError(f"the range of {text(term)} may run backwards")
        return substitute(body, {old: new}), new, self.given(*bounds[: 1 + (ends[1] is not sp.oo)])

    def is_defined(self, term: Node) -> bool:
        try:
            self.require_defined(term)
        except StuckError:
            return False
        return True

    def require_defined(self, term: Node, rewrite: Any = None) -> None:
        """No division by 0, no log or root of a number that is not positive, no domain left.

        `rewrite` may say what a named divisor is.
        """
        parts, good = term.args, True
        if term.is_Atom:
            good = (
                not term.is_Float
                and term not in (sp.nan, sp.zoo)
                and term.is_commutative is not False
            )
        elif isinstance(term, RANGED):
            body, _, within = self.inside(term, frozenset())
            within.require_defined(body)
            parts = unbind(term)[2]
            good = not any(map(is_extended, parts))  # only a fact can say that a series converges
            if isinstance(term, sp.Integral) and body.has(sp.Piecewise):
                good = False  # a branch may be unbounded at its open end
        elif isinstance(term, sp.Limit | Binder):
            parts = ()  # the rule that gives it a value shows that it has one
        elif isinstance(term, Mean | Prob | Variance):
            parts = tuple(term.atoms(Random))
            self._require_outcomes(body := term.args[0])
            if not isinstance(term, Prob):
                good = is_integrable(body) and not (is_extended(body) or body.has(sp.Limit))
        elif isinstance(term, sp.Piecewise):
            earlier: list[Any] = []
            for value, condition in term.args:
                self.given(*earlier, condition).require_defined(value)
                earlier.append(sp.Not(condition))
            parts, good = [pair.cond for pair in term.args], term.args[-1].cond is sp.true
        elif isinstance(term, Named):
            wanted = zip(term.parameters, term.args, strict=False)
            good = all(value.is_integer for symbol, value in wanted if symbol.is_integer)
            good = good and all(map(self.holds, term.conditions()))
            if isinstance(term, Nth):
                good = good and term.args[1].is_integer and term.args[0].along is not None
        elif isinstance(term, sp.log):
            good = self.sign(term.args[0]) == 1
        elif term.is_Pow and term.exp.is_integer:
            good = self.compares(term.exp, ">=", 0) or self.is_nonzero(
                rewrite(term.base, self) if rewrite else term.base
            )
        elif term.is_Pow:
            good = self.sign(term.base) == 1
        elif isinstance(term, sp.factorial | sp.binomial):
            good = term.args[-1].is_integer and self.compares(term.args[0], ">=", 0)
        elif isinstance(term, sp.Derivative):
            parts, good = (term.expr,), isinstance(term.expr, Mean) or not term.has(Named)
        else:
            is_order = isinstance(term, sp.Lt | sp.Le | sp.Gt | sp.Ge | sp.Min | sp.Max)
            good = isinstance(term, _TOTAL) and (is_real(term) or not is_order)
        for each in parts:
            self.require_defined(each, rewrite)
        if not good:
            raise StuckError(f"{text(term)} is not shown to be defined")

    def _require_outcomes(self, term: sp.Expr) -> None:
        """That a function of random variables is defined at each of their values."""
        names, ranges = {}, []
        for each in sorted(term.atoms(Random), key=name_of):
            kind = {"positive" if each.is_above_0 else "nonnegative": True}
            kind |= {"integer": True} if each.is_integer else {}
            names[each] = sp.Symbol(f"outcome {name_of(each)}", **kind)
            if isinstance(each, Waiting):
                ranges.append(sp.Lt(names[each], each.args[1], evaluate=False))
        self.given(*ranges).require_defined(term.xreplace(names))

    @cached_property
    def is_absurd(self) -> bool:
        return solver.entails(self._known, sp.false)

    def decides(self, goal: Formula, facts: Sequence[Any]) -> bool:
        """Whether a defined relation follows from the hypotheses and these further facts."""
        facts = [each for each in facts if not (is_extended(each) and _may_diverge(each))]
        form, known = self.normal(goal), [self.normal(each) for each in facts]
        if isinstance(form, sp.Eq | sp.Le | sp.Ge):
            if form.lhs == form.rhs:
                return True
            zeros = [e.lhs - e.rhs for e in known if isinstance(e, sp.Eq) and not is_extended(e)]
            if not is_extended(form) and vanishes(form.lhs - form.rhs, zeros, self):
                return True
        links = [each for term in (goal, *facts) for each in self._links(term)]
        return solver.entails([*self._known, *known, *links], form, thorough=True)
