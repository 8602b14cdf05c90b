"""Normal forms: a term as a rational function of atoms, under given hypotheses.

A term and its form are equal wherever the term is defined. Where a step would need a condition
that is not shown, the term stays an atom.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from amsproof.logic.kernel.atoms import ATOMS, atom, restore
from amsproof.logic.kernel.language import (
    CONNECTIVES,
    SPELLED,
    Inner,
    Sort,
    check,
    is_extended,
    is_real,
    is_series,
    sort,
)
from amsproof.logic.terms.binding import RANGED, bind, free, fresh, rebuild, substitute, unbind
from amsproof.logic.terms.chance import Indicator
from amsproof.logic.terms.kinds import RELATIONS, Formula, Node, Relation, Term, equal, relate
from amsproof.logic.terms.named import Named, Nth
from amsproof.logic.terms.sealed import Piecewise, kind_of, seal

_UNIT = Inner("i")
_STEPS = 5  # how far a factorial or a power is stepped down towards the edge of its range


@lru_cache(maxsize=4096)
def _factors(form: Term) -> list[tuple[Term, int]]:
    found = []
    for each in sp.Mul.make_args(sp.factor(sp.together(form))):
        base, power = each.as_base_exp() if each.is_Pow else (each, 1)
        found.append((base, int(power)))
    return found


def _depends(form: Term, symbol: sp.Symbol) -> bool:
    """An atom's term may have lost the symbol by cancelling, while its inner form still has it."""
    records = [ATOMS[each] for each in free(form) if each in ATOMS]
    parts = (part for each in records for part in (each.term, each.inner) if part is not None)
    return symbol in free(form) or any(_depends(each, symbol) for each in parts)


class Normalizer(ABC):
    def __init__(self, hypotheses: tuple[Formula, ...]) -> None:
        self.hypotheses = hypotheses
        self.symbols = frozenset[sp.Symbol]().union(*map(free, hypotheses))
        self._forms: dict[Node, Node] = {}

    @abstractmethod
    def given(self, *more: Formula) -> "Normalizer": ...

    @abstractmethod
    def follows(self, condition: Formula) -> bool:
        """Whether a condition is shown to hold wherever it is defined. False means "not shown"."""

    def compares(self, left: Term | int, sign: str, right: Term | int) -> bool:
        return self.follows(relate(left, sign, right))

    def sign(self, term: Term) -> int | None:
        """1 or −1 if the term is shown positive or negative."""
        if term.is_Rational or (term.is_Symbol and term.is_positive):
            return int(sp.sign(term)) or None
        if not is_real(term):
            return None
        return 1 if self.compares(term, ">", 0) else -1 if self.compares(term, "<", 0) else None

    def is_nonzero(self, term: Term) -> bool:
        if is_extended(term):
            return self.compares(term, "!=", 0)
        if term.is_Mul or term.is_Pow:
            return all(map(self.is_nonzero, term.args if term.is_Mul else [term.base]))
        return isinstance(term, sp.exp) or term is sp.I or self.compares(term, "!=", 0)

    def index(self, term: Term, taken: frozenset[sp.Symbol]) -> tuple[sp.Symbol, list[Relation]]:
        """A fresh symbol for the range of a sum, a product or an integral; and that range."""
        _, old, (low, high) = unbind(term)
        kind = "real" if isinstance(term, sp.Integral) else "integer"
        new = fresh(old, self.symbols | free(term) | taken, **{kind: True})
        return new, [relate(new, ">=", low), relate(new, "<=", high)][: 1 + (high is not sp.oo)]

    def normal(self, term: Node) -> Node:
        if term not in self._forms:
            form = self._form(seal(term))
            # 1/0 can turn up on an empty range, or in a case not taken. It goes no further.
            sort(form) if isinstance(form, sp.Expr) else check(form)
            self._forms[term] = form
        return self._forms[term]

    def _form(self, term: Node) -> Node:
        kind, normal = kind_of(term), self.normal
        if term.is_Atom and not term.is_NumberSymbol:
            return term
        if isinstance(term, sp.Add | sp.Mul):  # built anew, as it may have been left unevaluated
            return seal(term.func(*map(normal, term.args)))
        if isinstance(term, (sp.Min, sp.Max, *RELATIONS, *CONNECTIVES)):
            return rebuild(term, [normal(each) for each in term.args])
        if kind is sp.Piecewise:
            return self._cases([(normal(value), condition) for value, condition in term.args])
        if kind in (Indicator, sp.KroneckerDelta):
            event = term.args[0] if kind is Indicator else equal(*term.args)
            return self._cases([(sp.S.One, event), (sp.S.Zero, sp.true)])
        if kind is sp.log and self.sign(term.args[0]) == 1:
            return self._log(normal(term.args[0]))
        if is_extended(term):
            return atom(self._tidied(term))
        if kind in SPELLED:
            return normal(SPELLED[kind](*term.args))
        if term is sp.E or kind is sp.exp:
            return self._exp(normal(term.args[0] if term.args else sp.S.One))
        if kind is sp.Pow:
            return self._power(term.base, term.exp)
        if kind is sp.Abs and is_real(term.args[0]):
            inner, sign = normal(term.args[0]), self.sign(term.args[0])
            return sign * inner if sign else sp.Max(inner, -inner, evaluate=False)
        if kind in (sp.cos, sp.sin):
            return atom(term, kind.__name__, normal(sp.expand(term.args[0] / (2 * sp.pi))))
        if kind is sp.floor:
            return atom(term, "floor", normal(term.args[0]))
        if kind in (sp.factorial, sp.binomial):
            return self._counted(term)
        is_ranged = isinstance(term, RANGED) and not is_series(term)
        return self._ranged(term) if is_ranged else atom(self._tidied(term))

    def _tidied(self, term: Term) -> Term:
        """A named function with its arguments in normal form."""
        if isinstance(term, Nth):
            return Nth(self._tidied(term.args[0]), sp.expand(term.args[1]))
        if isinstance(term, Named) and term.parameters:
            return term.func(*(restore(sp.expand(self.normal(each))) for each in term.args))
        return term

    def _cases(self, pairs: list[tuple[Term, Formula]]) -> Term:
        kept = []
        for value, condition in pairs:
            if self.follows(condition):
                kept.append((value, sp.true))
                break
            if not self.follows(sp.Not(condition, evaluate=False)):
                kept.append((value, self.normal(condition)))
        if len(kept) == 1 and kept[0][1] is sp.true:
            return kept[0][0]
        return Piecewise(*kept)

    def _exp(self, form: Term) -> Term:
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

    def _log(self, form: Term) -> Term:
        """Of a form that is positive."""
        total, rest = sp.S.Zero, sp.S.One
        for base, power in _factors(form):
            record, sign = ATOMS.get(base), self.sign(base)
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
    def _log_atom(form: Term) -> Term:
        return sp.S.Zero if form == 1 else atom(sp.log(restore(form), evaluate=False), "log", form)

    def _power(self, base: Term, exponent: Term) -> Term:
        exponent = sp.expand(exponent)
        if exponent.is_Integer:
            return self.normal(base) ** exponent
        if self.sign(base) == 1:
            return self._exp(self.normal(exponent) * self._log(self.normal(base)))
        if sort(exponent) is not Sort.WHOLE:
            return atom(sp.Pow(base, exponent, evaluate=False))
        total = sp.S.One
        for factor, power in _factors(self.normal(base)):
            record, sign = ATOMS.get(factor), self.sign(factor)
            if record and record.kind == "exp":
                total *= self._exp(record.inner * power * self.normal(exponent))
            elif sign:
                total *= self._exp(power * self.normal(exponent) * self._log(sign * factor))
                total *= self._parity(power * exponent) if sign < 0 else 1
            else:
                steps = self._steps(exponent)
                left = sp.Pow(restore(factor), exponent - steps, evaluate=False)
                total *= (factor**steps * atom(left)) ** power
        return total

    @staticmethod
    def _parity(exponent: Term) -> Term:
        total = sp.S.One
        for each in sp.Add.make_args(sp.expand(exponent)):
            count, rest = each.as_coeff_Mul()
            if not (count.is_Integer and sort(rest) is Sort.WHOLE):
                count, rest = sp.S.One, each
            if count % 2:
                total *= -1 if rest == 1 else atom(sp.Pow(-1, rest, evaluate=False), "sign", rest)
        return total

    def _steps(self, count: Term) -> int:
        """How much can be taken from a whole number that leaves it at least 0."""
        shown = (step for step in range(_STEPS) if not self.compares(count, ">", step))
        return next(shown, _STEPS)

    def _counted(self, term: Term) -> Term:
        compares = self.compares
        if isinstance(term, sp.factorial):
            count = sp.expand(term.args[0])
            steps = self._steps(count)
            left = sp.factorial(count - steps)
            factors = (self.normal(count - i) for i in range(steps))
            return sp.Mul(*factors, left if left.is_Integer else atom(left))
        top, bottom = term.args
        if compares(bottom, "<", 0) or compares(top, "<", bottom):
            return sp.S.Zero
        if compares(bottom, ">=", 0) and compares(bottom, "<=", top):
            below = sp.factorial(bottom) * sp.factorial(top - bottom)
            return self.normal(sp.factorial(top) / below)
        return atom(sp.binomial(sp.expand(top), sp.expand(bottom)))

    def _is_defined(self, form: Term) -> bool:
        """Whether a form that was made under more hypotheses is defined under these alone."""
        if record := ATOMS.get(form):
            if record.kind in ("exp", "log"):
                is_inside = record.kind == "exp" or self.sign(restore(record.inner)) == 1
                return self._is_defined(record.inner) and is_inside
            form = record.term
        if not all(map(self._is_defined, form.args)):
            return False
        if form.is_Pow:
            return sort(form.exp) is Sort.WHOLE and (
                self.compares(form.exp, ">=", 0) or self.is_nonzero(restore(form.base))
            )
        if isinstance(form, sp.factorial | sp.binomial):
            return self.compares(form.args[0], ">=", 0)
        if isinstance(form, Named) and (form.parameters or isinstance(form, Nth)):
            return all(map(self.follows, form.conditions()))
        return form.is_Atom or isinstance(form, sp.Add | sp.Mul | sp.exp | AppliedUndef)

    def _ranged(self, term: Term) -> Term:
        """Finite sums and integrals are linear, and products multiplicative."""
        body, old, ends = unbind(term)
        (symbol, bounds), (low, high) = self.index(term, frozenset()), map(sp.expand, ends)
        form = self.given(*bounds).normal(substitute(body, {old: symbol}))
        count = high - low + int(not isinstance(term, sp.Integral))

        def split(part: Term) -> tuple[Term, Term]:
            """The factors that may come out, and the rest. The range may be empty."""
            still, moving = sp.sift(sp.Mul.make_args(part), is_still, binary=True)
            return sp.Mul(*still), sp.Mul(*moving)

        def is_still(factor: Term) -> bool:
            return not _depends(factor, symbol) and (
                self._is_defined(factor) or self.compares(count, ">", 0)
            )

        def over(part: Term) -> Term:
            return atom(bind(term, restore(part), symbol, (low, high)))

        if isinstance(term, sp.Product):
            still, moving = split(sp.factor(form))
            return self.normal(restore(still) ** count) * (over(moving) if moving != 1 else 1)
        parts = [split(each) for each in sp.Add.make_args(sp.expand(form))]
        return sp.Add(*(still * (over(m) if m != 1 else self.normal(count)) for still, m in parts))

    def vanishes(self, form: Term, zeros: Sequence[Term] = ()) -> bool:
        """Whether a form is 0, given that these others are: by eliminating atoms."""
        if form == 0:
            return True
        tops = [each.as_numer_denom()[0] for each in (form, *zeros)]
        if any(
            each.has(sp.Piecewise, sp.Min, sp.Max, sp.oo, -sp.oo, sp.nan, sp.zoo) for each in tops
        ):
            return False
        symbols = sorted({_UNIT}.union(*map(free, tops)), key=str)
        ring, *generators = sp.ring(symbols, sp.QQ)
        try:
            goal, *rest = (ring.from_expr(each.xreplace({sp.I: _UNIT})) for each in tops)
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
                if self.is_nonzero(restore(sp.factor(zero.coeff_wrt(pivot, 1).as_expr()))):
                    goal, *rest = (
                        each.prem(zero, pivot) if each else each for each in (goal, *rest)
                    )
                    break
        return not goal
