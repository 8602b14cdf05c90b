"""The series of a term, part by part."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import product

import sympy as sp

from amsproof.asymptotics.powers import Power, Powers
from amsproof.asymptotics.runs import Run
from amsproof.asymptotics.scales import (
    LOG,
    PLAIN,
    Algebra,
    NoSeriesError,
    Series,
    times,
    total,
)
from amsproof.logic.terms.chance import Mean, Random, Variance
from amsproof.logic.terms.kinds import Term, relate
from amsproof.logic.terms.named import Named
from amsproof.logic.terms.printing import text
from amsproof.symbolic.functions import Gamma, Root, Weight
from amsproof.symbolic.monomials import (
    COUNT,
    LOG_ESTIMATE,
    ONE,
    WAITING,
    Monomial,
    monomials,
    variables,
)
from amsproof.symbolic.symbols import n

_KNOWN = (
    "A term can be made of Gamma, the first Root and Weight, Mean and Variance, by +, ·, /, "
    "powers, exp, log, floor, ceiling, Abs, Min and Max"
)
_MULTIPLIED = 12  # the highest power that is multiplied out, and so needs no leading term


class Expander(Algebra):
    def __init__(self, in_log: Callable[[Term], tuple[Term, Term]]) -> None:
        super().__init__(in_log)
        self._series: dict[tuple[Term, Fraction], Series] = {}
        self._runs: dict[tuple[object, ...], Run] = {}
        self.is_capped = False  # by a mean that is known only to some order

    def __call__(self, term: Term) -> Series:
        if (term, self.depth) not in self._series:
            self._series[term, self.depth] = self._expanded(term)
        return self._series[term, self.depth]

    def _powers(self, term: Term, more: Power = 0) -> Powers:
        before = self.depth
        self.depth += Fraction(more)
        try:
            return self.plain(self(term))
        finally:
            self.depth = before

    def _expanded(self, term: Term) -> Series:
        if isinstance(term, Random):
            raise NoSeriesError(f"{text(term)} is random: put it in a Mean or a Variance")
        if term.is_Add:
            return total(map(self, term.args))
        if term.is_Mul:
            return reduce(times, map(self, term.args))
        if term == n:
            return self.constant(sp.S.One, Fraction(1))
        if n not in term.free_symbols and not variables(term):
            return self.constant(self._finite(term))
        if isinstance(term, sp.log):
            return self.constant(LOG) if term == LOG else total([{PLAIN: self._log(term.args[0])}])
        if isinstance(term, sp.exp):
            return self.exp(self._powers(term.args[0]))
        if term.is_Pow:
            return self._power(*term.args)
        if isinstance(term, sp.sinh | sp.cosh | sp.tanh):
            return self(term.rewrite(sp.exp, deep=False))
        if isinstance(term, sp.floor | sp.ceiling | sp.frac):
            return self._rounded(term)
        if isinstance(term, sp.Abs | sp.Min | sp.Max):
            return self(self._chosen(term))
        return self._named(term)

    def _finite(self, term: Term) -> Term:
        """A rate is infinite outside the values of its estimate."""
        if term.is_extended_real is False:
            raise NoSeriesError(f"{text(term)} is not real")
        for each in term.atoms(Named):
            if each.values == "extended" and each.free_symbols:
                self.conditions[relate(each, "<", sp.oo)] = None
            elif each.values == "extended" and not each.evalf().is_finite:
                raise NoSeriesError(f"{text(each)} is not finite")
        return term

    def _power(self, base: Term, power: Term) -> Series:
        if power.is_Integer and 0 < power <= _MULTIPLIED:
            return reduce(times, [self(base)] * int(power))
        if power.is_Rational:
            return self.power(self(base), Fraction(power.p, power.q))
        return self.exp(self._powers(power) * self._log(base))

    def _log(self, term: Term) -> Powers:
        """The log of a moment may have a series where the moment has none."""
        factors = sp.Mul.make_args(term)
        logs, rest = list[Powers](), list[Term]()
        for each in factors:
            base, power = each.as_base_exp()
            if isinstance(base, Mean) and n in base.free_symbols and variables(base.args[0]):
                run, found = self._monomials(base)
                if (
                    len(found) == 1
                    and not (only := next(iter(found))).degree
                    and found[only].is_positive
                ):
                    logs.append(self._powers(power) * self._log_transform(run, only))
                    rest.append(found[only] ** power)
                    continue
            if isinstance(base, Gamma) and n in base.free_symbols:
                logs.append(self._powers(power) * self._log_transform(*_as_mean(base)))
            else:
                rest.append(each)
        return Powers.sum([*logs, self.log(self(sp.Mul(*rest)))])

    def _rounded(self, term: Term) -> Series:
        (inner,) = term.args
        scale, powers, first = self.leading(self(inner))
        if scale == PLAIN and powers.size <= 0 and not first.has(n):
            raise NoSeriesError(f"the argument of {text(term)} does not grow with n")
        side = -1 if isinstance(term, sp.ceiling) else 1
        part = self.wavers(sp.frac(side * inner, evaluate=False))
        return self(part if isinstance(term, sp.frac) else inner - side * part)

    def _chosen(self, term: Term) -> Term:
        """The case that comes to apply."""
        one, *others = (term.args[0], -term.args[0]) if isinstance(term, sp.Abs) else term.args
        for other in others:
            if gap := self(one - other):
                first = self.leading(gap)[2]
                if (sign := self.sign(first)) is None:
                    raise NoSeriesError(f"{text(term)} depends on the sign of {text(first)}")
                one = one if (sign == 1) != isinstance(term, sp.Min) else other
        return one

    def _run(self, *arguments: Term) -> Run:
        if (key := (self.depth, *arguments)) not in self._runs:
            self._runs[key] = Run(self, self._powers, *arguments)
        return self._runs[key]

    def _tilted(self, run: tuple[Term, ...], monomial: Monomial) -> Run:
        size, killed, end, start = run
        found = self._run(size, killed, end - start, monomial.s / size, monomial.mu)
        self.is_capped |= not found.is_alone
        return found

    def _exact_log(self, run: tuple[Term, ...], monomial: Monomial) -> Term:
        size, killed, end, start = run
        for gap in (killed - 1, size - killed - 1, end - start):
            if (found := self(gap)) and self.sign(self.leading(found)[2]) == -1:
                raise NoSeriesError(f"a run needs 1 ≤ k < n and a ≥ 0, and {text(gap)} is negative")
        return monomial.s * (start - end)

    def _log_transform(self, run: tuple[Term, ...], monomial: Monomial) -> Powers:
        if _is_exact(monomial):
            return self._powers(self._exact_log(run, monomial))
        return self._tilted(run, monomial).log_transform()

    def _moment(self, run: tuple[Term, ...], monomial: Monomial) -> Series:
        if _is_exact(monomial):
            return self(sp.exp(self._exact_log(run, monomial)))
        return self._tilted(run, monomial).moment(*monomial[2:])

    @staticmethod
    def _monomials(mean: Mean) -> tuple[tuple[Term, ...], dict[Monomial, Term]]:
        runs = {each.args for each in variables(mean.args[0])}
        if len(runs) > 1:
            raise NoSeriesError(f"{text(mean)} mixes two runs, whose joint law is not known")
        return runs.pop(), monomials(mean.args[0])

    def _variance(self, term: Term) -> Series:
        run, found = self._monomials(Mean(term)) if variables(term) else ((), {})
        if not found.keys() <= {ONE, LOG_ESTIMATE, COUNT, WAITING}:
            return self(Mean(term**2) - Mean(term) ** 2)
        pairs = product([each for each in found if each != ONE], repeat=2)
        return total(
            times(
                self(found[u] * found[v]), {PLAIN: self._tilted(run, ONE).covariance(u[2:], v[2:])}
            )
            for u, v in pairs
        )

    def _named(self, term: Term) -> Series:
        if isinstance(term, Mean | Variance) and not isinstance(term.args[0], sp.Expr):
            raise NoSeriesError(f"{text(term)}: Mean and Variance take a term, not a relation")
        if isinstance(term, Variance):
            return self._variance(term.args[0])
        if isinstance(term, Mean):
            if not variables(term.args[0]):
                return self(term.args[0])
            run, found = self._monomials(term)
            return total(times(self(factor), self._moment(run, e)) for e, factor in found.items())
        if isinstance(term, Gamma):
            return self._moment(*_as_mean(term))
        if isinstance(term, Root | Weight) and term.args[3] == 1:
            size, killed, tilt, _ = term.args
            first = self._run(size, killed, sp.S.One, tilt, sp.S.Zero)
            return {PLAIN: first.root() if isinstance(term, Root) else first.weight()}
        raise NoSeriesError(f"no series of {text(term)} is known. {_KNOWN}")


def _as_mean(transform: Gamma) -> tuple[tuple[Term, ...], Monomial]:
    size, killed, tilt, *levels = transform.args
    return (size, killed, *levels), Monomial(s=size * tilt)


def _is_exact(monomial: Monomial) -> bool:
    """The mean of 1 is 1, and that of p̂ is p, for any n and k."""
    return monomial in (Monomial(), Monomial(s=sp.S.One))
