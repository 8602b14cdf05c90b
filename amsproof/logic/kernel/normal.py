"""Normal forms: a term as a rational function of atoms, under given hypotheses.

Every step is an identity under those hypotheses. Where one would need a condition that is not
shown, such as a factorial of a number that may be negative, the term stays an atom.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFunction

from amsproof.logic.kernel.atoms import ATOMS, StuckError, atom, is_extended, is_real, restore
from amsproof.logic.terms.binding import RANGED, bind, free, rebuild, unbind
from amsproof.logic.terms.chance import Indicator
from amsproof.logic.terms.kinds import Node
from amsproof.logic.terms.named import Binder, Named, Nth

if TYPE_CHECKING:
    from amsproof.logic.kernel.context import Context

_STEPS = 5  # how far a factorial or a power is stepped down towards the edge of its range


@cache
def _factors(form: sp.Expr) -> list[tuple[sp.Expr, int]]:
    found = []
    for each in sp.Mul.make_args(sp.factor(sp.together(form))):
        base, power = each.as_base_exp() if each.is_Pow else (each, 1)
        found.append((base, int(power)))
    return found


def _depends(form: sp.Expr, symbol: sp.Symbol) -> bool:
    return any(symbol in free(ATOMS[e].term if e in ATOMS else e) for e in free(form))


def _split(form: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factors that do not depend on the symbol, and those that do."""
    moving, still = sp.sift(sp.Mul.make_args(form), lambda e: _depends(e, symbol), binary=True)
    return sp.Mul(*still), sp.Mul(*moving)


class Normalizer:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._forms: dict[Any, Any] = {}

    def __call__(self, term: Node) -> Any:
        if term not in self._forms:
            self._forms[term] = self._form(term)
        return self._forms[term]

    def _form(self, term: Node) -> Any:
        context = self._context
        if term is sp.E or isinstance(term, sp.exp):
            return self._exp(self(term.args[0] if term.args else sp.S.One))
        if term.is_Atom:
            return atom(term) if term.is_NumberSymbol else term
        if isinstance(term, sp.Add | sp.Mul | sp.Min | sp.Max | Relational | BooleanFunction):
            return rebuild(term, [self(each) for each in term.args])
        if isinstance(term, sp.Piecewise):
            return self._cases([(self(value), condition) for value, condition in term.args])
        if isinstance(term, Indicator | sp.KroneckerDelta):
            event = sp.Eq(*term.args, evaluate=False) if len(term.args) == 2 else term.args[0]
            return self._cases([(sp.S.One, event), (sp.S.Zero, sp.true)])
        if isinstance(term, sp.Abs) and is_real(term.args[0]):
            inner, sign = self(term.args[0]), context.sign(term.args[0])
            return sign * inner if sign else sp.Max(inner, -inner, evaluate=False)
        if term.is_Pow and not is_extended(term):
            return self._power(term.base, term.exp)
        if isinstance(term, sp.log) and context.sign(term.args[0]) == 1:
            return self._log(self(term.args[0]))
        if isinstance(term, sp.cos) and is_real(term):
            return atom(term, "cos", self(sp.expand(term.args[0] / (2 * sp.pi))))
        if isinstance(term, sp.factorial | sp.binomial) and all(e.is_integer for e in term.args):
            return self._counted(term)
        if isinstance(term, RANGED):
            try:
                return self._ranged(term)
            except StuckError:
                return atom(term)
        if isinstance(term, Nth):
            return atom(Nth(restore(self(term.args[0])), sp.expand(term.args[1])))
        if isinstance(term, Named) and term.parameters and not isinstance(term, Binder):
            return atom(term.func(*(restore(sp.expand(self(each))) for each in term.args)))
        return atom(term)

    def _cases(self, pairs: list[tuple[sp.Expr, Any]]) -> sp.Expr:
        kept = []
        for value, condition in pairs:
            if self._context.holds(condition):
                kept.append((value, sp.true))
                break
            if not self._context.holds(sp.Not(condition)):
                kept.append((value, self(condition)))
        if len(kept) == 1 and kept[0][1] is sp.true:
            return kept[0][0]
        return sp.Piecewise(*kept, evaluate=False)

    def _exp(self, form: sp.Expr) -> sp.Expr:
        if is_extended(form):
            return atom(sp.exp(restore(form)))
        total = sp.S.One
        for each in sp.Add.make_args(sp.expand(form)):
            count, rest = each.as_coeff_Mul(rational=True)
            record, unit = ATOMS.get(rest), rest / count.q
            if each == 0 or (each.has(sp.I) and sp.exp(restore(each)).is_Number):
                total *= sp.exp(restore(each))
            elif record and record.kind == "log" and count.is_Integer:
                total *= record.inner**count
            else:
                total *= atom(sp.exp(restore(unit), evaluate=False), "exp", unit) ** count.p
        return total

    def _log(self, form: sp.Expr) -> sp.Expr:
        """Of a form that is positive."""
        total, rest = sp.S.Zero, sp.S.One
        for base, power in _factors(form):
            record, sign = ATOMS.get(base), self._context.sign(base)
            if sign is None:
                rest *= base**power
                continue
            rest *= sign**power if power > 0 else sign ** (-power)
            if record and record.kind == "exp":
                total += power * record.inner
            elif base.is_Rational and max(abs(base.p), base.q) < 10**6:
                primes = sp.factorrat(abs(base)).items()
                total += power * sum(e * self._log_atom(sp.S(prime)) for prime, e in primes)
            else:
                total += power * self._log_atom(sp.expand(sign * base))
        return total + self._log_atom(rest)

    @staticmethod
    def _log_atom(form: sp.Expr) -> sp.Expr:
        return sp.S.Zero if form == 1 else atom(sp.log(restore(form), evaluate=False), "log", form)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        context, exponent = self._context, sp.expand(exponent)
        if exponent.is_Integer:
            return self(base) ** exponent
        if context.sign(base) == 1:
            return self._exp(self(exponent) * self._log(self(base)))
        if not all(each.is_integer for each in sp.Add.make_args(exponent)):
            return atom(sp.Pow(base, exponent, evaluate=False))
        total = sp.S.One
        for factor, power in _factors(self(base)):
            record, sign = ATOMS.get(factor), context.sign(factor)
            if record and record.kind == "exp":
                total *= self._exp(record.inner * power * self(exponent))
            elif sign:
                total *= self._exp(power * self(exponent) * self._log(sign * factor))
                total *= self._parity(power * exponent) if sign < 0 else 1
            else:
                steps = self._steps(exponent)
                left = sp.Pow(restore(factor), exponent - steps, evaluate=False)
                total *= (factor**steps * atom(left)) ** power
        return total

    @staticmethod
    def _parity(exponent: sp.Expr) -> sp.Expr:
        total = sp.S.One
        for each in sp.Add.make_args(sp.expand(exponent)):
            count, rest = each.as_coeff_Mul()
            if not (count.is_Integer and rest.is_integer):
                count, rest = sp.S.One, each
            if count % 2:
                total *= -1 if rest == 1 else atom(sp.Pow(-1, rest, evaluate=False), "sign", rest)
        return total

    def _steps(self, count: sp.Expr) -> int:
        """How much can be taken from a whole number that leaves it at least 0."""
        shown = (step for step in range(_STEPS) if not self._context.compares(count, ">", step))
        return next(shown, _STEPS)

    def _counted(self, term: sp.Expr) -> sp.Expr:
        compares = self._context.compares
        if isinstance(term, sp.factorial):
            count = sp.expand(term.args[0])
            steps = self._steps(count)
            left = sp.factorial(count - steps)
            return sp.Mul(
                *(count - i for i in range(steps)), left if left.is_Number else atom(left)
            )
        top, bottom = term.args
        if compares(bottom, "<", 0) or (compares(top, ">=", 0) and compares(top, "<", bottom)):
            return sp.S.Zero
        if compares(bottom, ">=", 0) and compares(bottom, "<=", top):
            return self(sp.factorial(top) / (sp.factorial(bottom) * sp.factorial(top - bottom)))
        return atom(sp.binomial(sp.expand(top), sp.expand(bottom)))

    def _ranged(self, term: sp.Expr) -> sp.Expr:
        """Sums and integrals are linear, and products multiplicative."""
        body, symbol, within = self._context.inside(term, frozenset())
        low, high = (sp.expand(end) for end in unbind(term)[2])
        form, count = within.normal(body), high - low + int(not isinstance(term, sp.Integral))

        def over(part: sp.Expr) -> sp.Expr:
            return atom(bind(term, restore(part), symbol, (low, high)))

        if isinstance(term, sp.Product):
            still, moving = _split(sp.factor(form), symbol)
            if high is sp.oo:
                return atom(term)
            return self(restore(still) ** count) * (over(moving) if moving != 1 else 1)
        parts = [_split(each, symbol) for each in sp.Add.make_args(sp.expand(form))]
        if high is sp.oo:  # a convergent series may be the sum of two divergent ones
            return parts[0][0] * over(parts[0][1]) if len(parts) == 1 else atom(term)
        return sp.Add(*(still * (over(m) if m != 1 else self(count)) for still, m in parts))


def vanishes(form: sp.Expr, zeros: Sequence[sp.Expr], context: Context) -> bool:
    """Whether a rational function is 0, given that these others are: by eliminating atoms."""
    if form == 0:
        return True
    tops = [each.as_numer_denom()[0] for each in (form, *zeros)]
    if any(each.has(sp.Piecewise, sp.Min, sp.Max, sp.Float, sp.nan, sp.zoo) for each in tops):
        return False
    unit = sp.Symbol("unit")
    symbols = sorted({unit}.union(*map(free, tops)), key=str)
    ring, *generators = sp.ring(symbols, sp.QQ)
    try:
        goal, *rest = (ring.from_expr(each.xreplace({sp.I: unit})) for each in tops)
    except ValueError:  # something is left that is no polynomial in atoms
        return False
    opaque = [
        generator
        for symbol, generator in zip(symbols, generators, strict=True)
        if symbol in ATOMS and isinstance(ATOMS[symbol].term, (*RANGED, Named, sp.Derivative))
    ]
    while rest and goal:
        zero = rest.pop()
        linear = (each for each in opaque if zero.degree(each) == 1)
        for pivot in sorted(linear, key=lambda each: len(zero.coeff_wrt(each, 1))):
            if context.is_nonzero(restore(sp.factor(zero.coeff_wrt(pivot, 1).as_expr()))):
                goal, *rest = (each.prem(zero, pivot) if each else each for each in (goal, *rest))
                break
    return not goal
