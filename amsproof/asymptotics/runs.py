"""The means of one run whose n, k, a and tilts are series, and the orders of their errors.

A mean is a derivative of W·exp(−aν), in λ and μ, where ν is the first root and W its weight. Both
are series in 1/n, whose terms fall by the factors k/n and k²(λ² + |μ|)/n. Their derivatives are
bounded by Cauchy's estimate. The other roots add a share of about exp(−2π²an/k²). Where that is not
small, W has no series, but it lies between the least and the greatest weight of a path.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import product
from math import ceil, comb

import sympy as sp

from amsproof.asymptotics.powers import EXACT, Power, Powers
from amsproof.asymptotics.scales import (
    PLAIN,
    Algebra,
    NoSeriesError,
    Series,
    TooShortError,
    times,
)
from amsproof.logic.terms.kinds import Term
from amsproof.logic.terms.printing import text
from amsproof.parameters import LimitError
from amsproof.symbolic import dominant
from amsproof.symbolic.symbols import n

MAX_TERMS = 17  # of the root or the weight, in 1/n
_ONE = Powers.of(1)
OTHER_ROOTS = (
    "k² is not small beside both n and a·n, so the other roots may come in, and they oscillate"
)


class Run:
    """A run of `size` replicas over the `span` a − x, tilted by p̂^(size·λ)·exp(μM)."""

    def __init__(
        self, algebra: Algebra, expand: Callable[[Term, Power], Powers], *arguments: Term
    ) -> None:
        """`expand` gives a term with that many more powers of n than the algebra keeps."""
        size, killed, span, lam, mu = arguments
        self._algebra, self._is_single = algebra, killed == 1
        self._N = self._positive(expand(size, 0), f"the number of replicas, {text(size)},").size
        self._A = self._positive(expand(span, 0), f"the threshold, {text(span)},").size
        if self._N <= 0:
            raise NoSeriesError(f"the number of replicas, {text(size)}, grows like no power of n")
        # The exponent aν is this large, and is wanted to within n^−depth.
        more = max(self._N + self._A, Fraction(0))
        self._size, self._span, self._lam, self._mu = (
            expand(e, more) for e in (size, span, lam, mu)
        )
        self._k = self._positive(expand(killed, more), f"k, {text(killed)},")
        self._h, self._K = expand(1 / size, more), self._k.size
        if self._K >= self._N:
            raise NoSeriesError(
                f"k = {text(killed)} is not below {text(size)} by a power of n. For a share of n, "
                "the rate is rates.proportional"
            )
        is_bounded = self._K == 0 and algebra.settles(algebra.first(self._k)[1])
        if self._K < 0 or (
            (killed.is_number or (is_bounded and killed.has(n))) and not killed.is_integer
        ):
            raise NoSeriesError(f"k = {text(killed)} is not a whole number from 1 up")
        for name, given, powers in (("λ", lam, self._lam), ("μ", mu, self._mu)):
            first = algebra.terms(powers).get(Fraction(0), sp.S.Zero)
            if powers.size > 0 or not algebra.settles(first):
                raise NoSeriesError(f"the tilt {name} = {text(given)} must tend to a finite value")
        self._g, self._over_g = (expand(sp.exp(e), more) for e in (lam - mu, mu - lam))
        self._root_depth = algebra.depth + more
        self._spread = 2 * self._K - self._N  # k²/n
        # The log of a path's weight is this large. It is 0 at the powers 0 and 1 of p̂.
        tilt = max(self._lam.size + (self._lam - self._h).size, self._mu.size)
        self._paths = self._spread + tilt
        self.is_alone = self._is_single or self._spread < min(self._A, Fraction(0))
        self._exponent, self._bell = cache(self._exponent_of), cache(self._bell_of)
        self._weight = cache(self.weight if self.is_alone else self._bounded_weight)

    def _positive(self, powers: Powers, what: str) -> Powers:
        if powers.size == EXACT:
            raise NoSeriesError(f"{what} must be positive")
        powers, first = self._algebra.first(powers)
        self._algebra.require_positive(first, what)
        return powers

    def _count(self, depth: Power, fall: Power) -> int:
        """How many terms reach that depth, if each is n^fall times the one before."""
        if (count := max(1, ceil(depth / -fall))) > MAX_TERMS:
            raise LimitError(
                f"this needs more than {MAX_TERMS} terms of the first root or of its weight, which "
                "is past the limit: ask for a lower order, or take a smaller k."
            )
        return count

    def _at(self, series: dominant.Series, error: Power) -> Powers:
        """The value of a series in 1/n, which stands for one that is known within O(n^error)."""

        def raised(base: Powers) -> Callable[[int], Powers]:
            @cache
            def power(count: int) -> Powers:
                floor = base.size * count - self._root_depth
                return power(count - 1).times(base, floor) if count else _ONE

            return power

        h, k, lam, g = map(raised, (self._h, self._k, self._lam, self._g))

        def parts() -> Iterator[Powers]:
            for m, polynomial in enumerate(series):
                in_k: dict[tuple[int, int], list[Powers]] = {}
                for (i, _, j, e), number in polynomial.terms():
                    in_k.setdefault((int(j), int(e)), []).append(k(int(i)) * Powers.of(number))
                for (j, e), each in in_k.items():
                    yield (h(m) * Powers.sum(each)).times(lam(j), error).times(g(e), error)

        return Powers.sum([*parts(), Powers({}, error)])

    def _scaled_root(self, in_lam: int = 0, in_mu: int = 0) -> Powers:
        """A derivative of ν/n."""
        # Every term but the first is 0 where there is no tilt.
        gain = 0 if in_lam or in_mu else max(self._lam.size, self._mu.size, -self._root_depth)
        count = self._count(self._root_depth + gain, fall := self._K - self._N)
        series = [dominant.derivative(e, in_lam, in_mu, over_g=True) for e in dominant.root(count)]
        rest = self._at(series, fall * count + gain) * self._over_g
        return Powers.of(int(in_lam == in_mu == 0)) - rest

    def root(self) -> Powers:
        return self._scaled_root() * self._size

    def _exponent_of(self, in_lam: int, in_mu: int) -> Powers:
        """A derivative of −aν."""
        return Powers({}) - self._scaled_root(in_lam, in_mu) * self._size * self._span

    def weight(self, in_lam: int = 0, in_mu: int = 0, j: int = 0) -> Powers:
        """A derivative of the first root's weight in a mean that has the factor L^j."""
        if self._is_single:
            return Powers.of(int(in_lam == in_mu == j == 0))
        fall = max(self._K - self._N, self._spread + max(2 * self._lam.size, self._mu.size))
        if fall >= 0:
            raise NoSeriesError("k²λ² is not small beside n, so the weight is no power series")
        count, order = self._count(self._algebra.depth, fall), in_lam + in_mu
        series = (
            dominant.derivative(e, in_lam, in_mu, over_g=False) for e in dominant.weight(count, j)
        )
        return self._at(list(series), fall * count + (order + j) * self._K)

    def _bounded_weight(self, in_lam: int, in_mu: int, j: int) -> Powers:
        """The same for the weight of all the roots, of which only the size is known."""
        if self._paths >= 0:
            raise TooShortError(OTHER_ROOTS)
        if not (in_lam or in_mu or j):
            return Powers(_ONE.terms, self._paths)
        # Within n^−steep of the tilt, a complex tilt has a mean of the same size.
        steep = max((self._N + self._A) / 2, self._spread, Fraction(0))
        at_edge = j * self._K if j else max(self._paths, self._spread - steep)
        return Powers({}, at_edge + (in_lam + in_mu) * steep)

    def log_transform(self) -> Powers:
        """log E[p̂^(nλ)·exp(μM)]."""
        if self.is_alone:
            return self._exponent(0, 0) + self._algebra.log({PLAIN: self.weight()})
        return self._exponent(0, 0) + Powers({}, self._paths)

    def _bell_of(self, in_lam: int, in_mu: int) -> Powers:
        """A derivative of exp(−aν), over exp(−aν)."""
        if in_lam == in_mu == 0:
            return _ONE
        first = (1, 0) if in_lam else (0, 1)

        def slope(m: int, i: int) -> Powers:
            return self._exponent(m + first[0], i + first[1])

        return _leibniz(slope, self._bell, in_lam - first[0], in_mu - first[1])

    def moment(self, logs: int, counts: int, j: int) -> Series:
        """The tilted mean of (log p̂)^logs·M^counts·L^j."""
        found = _leibniz(partial(self._weight, j=j), self._bell, logs, counts)
        for _ in range(logs):
            found *= self._h
        if self._lam.size == self._mu.size == EXACT:
            return {PLAIN: found}
        return times({PLAIN: found}, self._algebra.exp(self._exponent(0, 0)))

    def covariance(self, one: Sequence[int], other: Sequence[int]) -> Powers:
        """Of two among log p̂, M and L, given by their powers, with no tilt.

        As a derivative of the log of the transform, it has none of the errors that would cancel.
        """
        logs, counts, j = (u + v for u, v in zip(one, other, strict=True))
        found = self._weight(logs, counts, j) - self._weight(*one) * self._weight(*other)
        found += Powers({}) if j else self._exponent(logs, counts)
        for _ in range(logs):
            found *= self._h
        return found


def _leibniz(
    one: Callable[[int, int], Powers], other: Callable[[int, int], Powers], in_lam: int, in_mu: int
) -> Powers:
    """A derivative of a product, from those of its factors."""
    return Powers.sum(
        one(m, i) * other(in_lam - m, in_mu - i) * Powers.of(comb(in_lam, m) * comb(in_mu, i))
        for m, i in product(range(in_lam + 1), range(in_mu + 1))
    )
