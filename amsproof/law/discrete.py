"""What every law here offers, in the manner of a frozen SciPy law."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, ndtri, ndtri_exp

from amsproof.law import averages
from amsproof.law.sums import Array
from amsproof.law.support import MAX_COUNT
from amsproof.parameters import (
    LimitError,
    ParameterError,
    Real,
    Rng,
    array,
    flag,
    function,
    generator,
    integer,
    log_of,
    proportion,
    real,
    show,
    to_float,
)

MAX_SAMPLE = 10**8
_CELLS, _CHUNK, _LEAST = 1 << 16, 1 << 18, 2.0**-54
_MAX_TABLE = 1 << 23


def numbers(name: str, values: Any) -> tuple[Array, Array]:
    """An array of floats, and how far the type that each came in may have rounded it."""
    given = array(name, values)
    if given.dtype == object:
        given = np.array([to_float(name, value) for value in given.flat]).reshape(given.shape)
    floats = given if given.dtype.kind == "f" else given.astype(float)
    with np.errstate(all="ignore"):
        spacing = np.nan_to_num(np.abs(np.spacing(floats)), posinf=0)
    if isinstance(values, list | tuple) and given.ndim == 1 and np.float32 in map(type, values):
        spacing = np.array([numbers(name, each)[1] for each in values])
    return floats.astype(float), spacing.astype(float)


def log_between(before: Array, after: Array) -> Array:
    """log P(i < X <= j) from the stacked log tails at i and at j, by the smaller side."""
    left = after[0] < before[1]
    large, small = np.where(left, [after[0], before[0]], [before[1], after[1]])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(small < large, large + np.log(-np.expm1(small - large)), -np.inf)


def bulk(log_f: Callable[[Array], Array], top: int) -> tuple[Array, int]:
    """Evenly spaced points that cover a bell on [0, top] down to exp(−50), and their stride."""
    low, high = 0, top
    while True:
        stride = (high - low) // 256 + 1
        points = np.arange(low, high + stride, stride)
        logs = log_f(points)
        kept = points[logs >= logs.max() - 50]
        if stride == 1 or len(kept) > 100:
            return kept, stride
        low, high = max(0, int(kept[0]) - stride), int(kept[-1]) + stride


class Law(ABC):
    """Each method takes a number or an array."""

    @abstractmethod
    def logpmf(self, x: ArrayLike) -> Any:
        """The log of `pmf`, which keeps its digits where `pmf` is too small for a float.

        Parameters
        ----------
        x : array_like
            One value, or an array of values.

        Returns
        -------
        float or numpy.ndarray
            One result for each x.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> print(f"{EstimatorLaw(2, 1, a=1).logpmf(1):.4f}")
        -2.0000
        """

    @abstractmethod
    def _log_tails(self, x: ArrayLike) -> Array: ...

    @abstractmethod
    def _quantile(self, q: Array, upper: bool) -> Array: ...

    @abstractmethod
    def mean(self) -> float:
        """The mean."""

    @abstractmethod
    def var(self) -> float:
        """The variance."""

    @property
    @abstractmethod
    def _base(self) -> WholeLaw:
        """The law on 0, 1, 2, … whose points stand one to one for the values of this law."""

    @abstractmethod
    def _value(self, m: Array) -> Array:
        """The value that each point stands for, or NaN where a float cannot hold it."""

    @abstractmethod
    def _between(self, lb: Any, ub: Any) -> tuple[float, float]:
        """The first and the last point whose value lies in [lb, ub]. Either may be infinite."""

    @abstractmethod
    def _skewness_and_kurtosis(self) -> tuple[float, float]: ...

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The bounds of the values, as in SciPy. An open end is given by its limit."""

    def _within(self, x: ArrayLike) -> ArrayLike:
        """Points at which a float cannot tell the probabilities from those at x, but in reach."""
        return x

    def pmf(self, x: ArrayLike) -> Any:
        """The probability of the value x.

        Parameters
        ----------
        x : array_like
            One value, or an array of values.

        Returns
        -------
        float or numpy.ndarray
            One result for each x.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> print(f"{EstimatorLaw(2, 1, a=1).pmf(0.5):.4f}")
        0.2707
        """
        return np.exp(self.logpmf(self._within(x)))

    def logcdf(self, x: ArrayLike) -> Any:
        """The log of `cdf`, which keeps its digits where `cdf` is too small for a float.

        Parameters
        ----------
        x : array_like
            One value, or an array of values.

        Returns
        -------
        float or numpy.ndarray
            One result for each x.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> print(f"{EstimatorLaw(2, 1, a=1).logcdf(0.5):.4f}")
        -0.1454
        """
        return self._log_tails(x)[0]

    def logsf(self, x: ArrayLike) -> Any:
        """The log of `sf`, which keeps its digits where `sf` is too small for a float.

        Parameters
        ----------
        x : array_like
            One value, or an array of values.

        Returns
        -------
        float or numpy.ndarray
            One result for each x.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> print(f"{EstimatorLaw(2, 1, a=1).logsf(0.5):.4f}")
        -2.0000
        """
        return self._log_tails(x)[1]

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value at or below x.

        Parameters
        ----------
        x : array_like
            One value, or an array of values.

        Returns
        -------
        float or numpy.ndarray
            One result for each x.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> print(f"{EstimatorLaw(2, 1, a=1).cdf(0.5):.4f}")
        0.8647
        """
        return np.exp(self.logcdf(self._within(x)))

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above x.

        Parameters
        ----------
        x : array_like
            One value, or an array of values.

        Returns
        -------
        float or numpy.ndarray
            One result for each x.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> print(f"{EstimatorLaw(2, 1, a=1).sf(0.5):.4f}")
        0.1353
        """
        return np.exp(self.logsf(self._within(x)))

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile: the least value with cdf >= q.

        Parameters
        ----------
        q : array_like
            One probability in [0, 1], or an array of them.

        Returns
        -------
        float or numpy.ndarray
            One result for each q.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> print(f"{EstimatorLaw(2, 1, a=1).ppf(0.5):.4f}")
        0.2500
        """
        return self._quantile(_probabilities(q), upper=False)[()]

    def isf(self, q: ArrayLike) -> Any:
        """The quantile from above: the least value with sf <= q.

        Parameters
        ----------
        q : array_like
            One probability in [0, 1], or an array of them.

        Returns
        -------
        float or numpy.ndarray
            One result for each q.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> print(f"{EstimatorLaw(2, 1, a=1).isf(0.2):.4f}")
        0.5000
        """
        return self._quantile(_probabilities(q), upper=True)[()]

    def median(self) -> Any:
        """The least value with cdf >= 1/2."""
        return self.ppf(0.5)

    def std(self) -> float:
        """The standard deviation."""
        return float(np.sqrt(self.var()))

    def stats(self, moments: str = "mv") -> Any:
        """The mean, the variance, the skewness or the excess kurtosis.

        Parameters
        ----------
        moments : str
            Any of the letters "m", "v", "s" and "k".

        Returns
        -------
        float or tuple of float
            Those asked for, always in the order m, v, s, k. The last two are NaN for a law with one
            value. Where they come from a sum and lie near 0, their error is absolute, not relative.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> [round(each, 6) for each in EstimatorLaw(10, 1, a=10).count.stats("mvsk")]
        [100.0, 100.0, 0.1, 0.01]
        """
        if not (isinstance(moments, str) and moments and set(moments) <= set("mvsk")):
            raise ParameterError(f"moments={show(moments)} is unknown: give letters of 'mvsk'.")
        found = {key: part() for key, part in (("m", self.mean), ("v", self.var)) if key in moments}
        if set(moments) & set("sk"):
            found["s"], found["k"] = self._skewness_and_kurtosis()
        asked = tuple(value for key, value in found.items() if key in moments)
        return asked[0] if len(asked) == 1 else asked

    def moment(self, order: int) -> float:
        """The mean of a power of the value.

        Parameters
        ----------
        order : int
            The power, from 0 to 100.

        Returns
        -------
        float
            The moment about 0. Beyond the range of a float it reads as 0 or as infinite.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> round(EstimatorLaw(10, 1, a=1).count.moment(2), 6)
        110.0
        """
        power = integer("order", order, limit=averages.MAX_ORDER)
        return self._moment(power) if power else 1.0

    def _moment(self, order: int) -> float:
        def log_power(m: Array) -> Array:
            return order * averages.log_sizes(self._value(m))

        points, logs, stride = self._base._terms(log_power)
        signs = np.sign(self._value(points)) ** order
        return averages.signed_sum(logs + log_power(points), signs, -math.log(stride))

    def entropy(self) -> float:
        """The entropy, in natural units."""
        return averages.entropy(*self._base._terms(None)[1:])

    def expect(
        self,
        func: Callable[[Any], Any] | None = None,
        lb: Real | None = None,
        ub: Real | None = None,
        conditional: bool = False,
    ) -> float:
        """The mean of a function of the value, summed value by value.

        The sum takes every value whose probability is above exp(−750) of the greatest in the range,
        and goes on while its terms matter. Past two million terms it raises `LimitError`.
        It stops early at an estimate below 1e-308, or where `func` is not finite, if the terms
        have faded by then and the values from there on each have under exp(−40) of the greatest
        probability. A `func` that is huge only on the values left out gives a wrong mean.

        Parameters
        ----------
        func : callable, optional
            A real function of a float, or of an array of floats. The default is the value itself.
        lb, ub : real, optional
            The least and the greatest value to include.
        conditional : bool
            Whether to divide by the probability of that range.

        Returns
        -------
        float
            The sum of `func` times the probability, over the range.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> law = EstimatorLaw(10, 1, a=1).count
        >>> round(law.expect(lambda m: (m - 10) ** 2), 6)
        10.0
        >>> round(law.expect(ub=1, conditional=True), 6)
        0.909091
        """
        if func is not None:
            function("func", func, "x")
        conditional, base = flag("conditional", conditional), self._base
        start, end = self._between(_bound("lb", lb, -math.inf), _bound("ub", ub, math.inf))
        start, end = max(start, 0), min(end, base.support()[1])
        if start > end or start == math.inf:
            if conditional:
                raise ParameterError(
                    f"no value lies between lb={show(lb)} and ub={show(ub)}, so there is nothing "
                    "to condition on."
                )
            return 0.0
        first, last = int(start), int(min(end, MAX_COUNT))
        base._whole(first)  # refuses a count that would overflow
        low, high = base._reach(None, first, min(last, first + base._top), averages.FLOAT_DEPTH)
        while True:
            averages.check_terms(high - low + 1)
            points = np.arange(low, high + 1)
            logs = base.mass_at(points)
            terms, signs = self._log_terms(func, points, logs)
            down = low > first and not averages.has_faded(terms[::-1])
            up = high < last and not averages.has_faded(terms)
            if not (down or up):
                with np.errstate(under="ignore"):
                    unit = float(logsumexp(logs)) if conditional else 0
                return averages.signed_sum(terms, signs, unit)
            low, high = max(first, low - down * points.size), min(last, high + up * points.size)

    def _log_terms(
        self, func: Callable[[Any], Any] | None, points: Array, logs: Array
    ) -> tuple[Array, Array]:
        """The log sizes and the signs of func times the mass, up to where floats give out."""
        values = self._value(points)
        held = values[~np.isnan(values)]
        found = averages.applied(func, held) if func is not None and held.size else held
        good = int(np.append(np.isfinite(found), False).argmin())
        terms = logs[:good] + averages.log_sizes(found[:good])
        is_spare = good and logs[good:].max(initial=-np.inf) < logs.max() - 40
        # Terms that are all 0 say nothing of the values that were not reached.
        if good == points.size or (is_spare and found[:good].any() and averages.has_faded(terms)):
            return terms, np.sign(found[:good])
        if good == held.size:
            raise LimitError(
                "these estimates are below the range of a float: use the law `.log_estimate`."
            )
        raise ParameterError(
            f"func is {found[good]} at {values[good]:g}: it must be finite. Scale it, or leave "
            "that value out with lb or ub."
        )

    def interval(self, confidence: Real) -> tuple[Any, Any]:
        """The central range of the law, as in SciPy. For bounds on p see `amsproof.interval`.

        Parameters
        ----------
        confidence : real
            The least probability of the range, strictly between 0 and 1.

        Returns
        -------
        low, high : number
            The quantiles that leave at most half of the remaining probability on each side.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> print(*EstimatorLaw(10, 1, a=1).count.interval(0.95))
        4 17
        """
        tail: Any = (1 - proportion("confidence", confidence)) / 2
        return self.ppf(tail), self.isf(tail)

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        *,
        rng: Rng = None,
        random_state: Rng = None,
    ) -> Any:
        """Draw from the law by inversion, at a cost that does not grow with n.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. The default is one draw.
        rng : int or numpy.random.Generator, optional
            The seed or the generator.
        random_state : int or numpy.random.Generator, optional
            SciPy's name for `rng`.

        Returns
        -------
        number or numpy.ndarray
            Independent draws.

        Examples
        --------
        >>> from amsproof import EstimatorLaw
        >>> EstimatorLaw(100, 10, p=1e-9).rvs(5, rng=1).shape
        (5,)
        """
        shape, stream = _shape(size), generator(random_state if rng is None else rng)
        if math.prod(shape) < 4 * _CELLS:
            return self.ppf(np.maximum(stream.random(shape), _LEAST))
        # Most cells of [0, 1) lie within one value, which spares their draws a search.
        edges = self.ppf(np.clip(np.arange(_CELLS + 1) / _CELLS, _LEAST, 1 - 2 * _LEAST))
        is_mixed, drawn = edges[:-1] != edges[1:], np.empty(math.prod(shape), edges.dtype)
        places, levels = list[Array](), list[Array]()
        for first in range(0, drawn.size, _CHUNK):
            uniforms = stream.random(min(_CHUNK, drawn.size - first))
            cells = (uniforms * _CELLS).astype(np.intp)
            drawn[first : first + _CHUNK], mixed = edges[cells], np.flatnonzero(is_mixed[cells])
            places.append(first + mixed)
            levels.append(np.maximum(uniforms[mixed], _LEAST))
            if first + _CHUNK >= drawn.size or sum(map(len, places)) >= 8 * _CHUNK:
                drawn[np.concatenate(places)] = self.ppf(np.concatenate(levels))
                places, levels = [], []
        return drawn.reshape(shape)


def _shape(size: int | tuple[int, ...] | None) -> list[int]:
    shape = [integer("size", each) for each in array("size", () if size is None else size).flat]
    if max([math.prod(shape), *shape]) > MAX_SAMPLE:
        raise LimitError(f"size={show(size)} is past the limit of {MAX_SAMPLE:.0e} draws.")
    return shape


def _bound(name: str, value: Any, default: float) -> Any:
    """A float keeps its type, which says how far it was rounded. All else becomes exact."""
    if value is None:
        return default
    is_float = isinstance(value, float | np.floating) and not math.isnan(value)
    return value if is_float else real(name, value)


def _probabilities(q: ArrayLike) -> Array:
    """Floats, or exact fractions if they were not given as floats."""
    given = array("q", q)
    if given.dtype == object:
        given = np.array([real("q", value) for value in given.flat]).reshape(given.shape)
    if (wrong := ~np.asarray((given >= 0) & (given <= 1))).any():
        raise ParameterError(f"q={show(given[wrong][0])} is out of range: it must lie in [0, 1].")
    return given if given.dtype == object else given.astype(float)


class WholeLaw(Law):
    """A law on 0, 1, 2, …"""

    _cheapness: ClassVar[int] = 3  # tails of a range that cost as much as the search for one level

    @abstractmethod
    def mass_at(self, m: Array) -> Array: ...

    @abstractmethod
    def tails_at(self, m: Array) -> Array: ...

    @property
    @abstractmethod
    def _top(self) -> int:
        """A point with far less than 1e-323 of the mass above it."""

    @property
    def _base(self) -> WholeLaw:
        return self

    @property
    def _period(self) -> int:
        """The masses are smooth along points that lie this far apart."""
        return 1

    def _value(self, m: Array) -> Array:
        return m.astype(float)

    def _between(self, lb: Any, ub: Any) -> tuple[float, float]:
        return (
            lb if abs(lb) == math.inf else math.ceil(lb),
            ub if abs(ub) == math.inf else math.floor(ub),
        )

    def _reach(
        self, log_weight: Callable[[Array], Array] | None, low: int, high: int, depth: float
    ) -> tuple[int, int]:
        """The part of [low, high] in which the mass times the weight matters."""
        return averages.reach(
            lambda m: self.mass_at(m) + (log_weight(m) if log_weight else 0), low, high, depth
        )

    def _terms(self, *log_weights: Callable[[Array], Array] | None) -> tuple[Array, Array, int]:
        """Points for sums with these smooth weights, their log masses, and the stride taken."""
        last, period = int(min(self._top, self.support()[1])), self._period
        spans = [self._reach(each, 0, last, averages.DEPTH) for each in log_weights]
        low, high = min(span[0] for span in spans), max(span[1] for span in spans)
        # Only a whole bell can be summed from a sample of its points.
        stride = min(end - start for start, end in spans) // (128 * period) if low >= period else 1
        if stride > 1:
            averages.check_terms(((high - low) // (stride * period) + 1) * period)
            points = (
                np.arange(low, high + 1, stride * period)[:, None] + np.arange(period)
            ).ravel()
        else:
            averages.check_terms(high - low + 1)
            points = np.arange(low, high + 1)
        return points, self.mass_at(points), max(stride, 1)

    def _skewness_and_kurtosis(self) -> tuple[float, float]:
        points, logs, _ = self._terms(None)
        return averages.skewness_and_kurtosis(points - points[logs.argmax()], logs)

    def _roughness(self, tail: Array) -> Array:
        """How far two routes to a tail of this size may differ, relative to it."""
        return (2e-12 + 1e-15 * math.sqrt(self._top)) * (1 - np.log(np.maximum(tail, 5e-324)))

    @staticmethod
    def _values(x: ArrayLike) -> Array:
        """Floats, or exact numbers: counts pass 2^53."""
        given = array("x", x)
        if given.dtype != object:
            return given.astype(float if given.dtype.kind == "f" else np.int64)
        exact = [e if isinstance(e, float) else real("x", e) for e in given.flat]
        return np.array(exact, dtype=object).reshape(given.shape)

    def _within(self, x: ArrayLike) -> ArrayLike:
        values = self._values(x)
        with np.errstate(invalid="ignore"):
            return np.where(values > self._top, np.array(self._top + 1), values)

    def _whole(self, x: ArrayLike) -> tuple[Array, Array]:
        """The values, and their whole parts: −1 for what is no count."""
        values = self._values(x)
        with np.errstate(invalid="ignore"):
            finite = np.where((values >= 0) & (values < np.inf), values, -1)
        if (finite > MAX_COUNT).any():
            raise LimitError(
                f"x={show(finite.max())} is past the limit of {MAX_COUNT:.0e} on the count."
            )
        return values, np.asarray(finite // 1).astype(np.int64)

    def logpmf(self, x: ArrayLike) -> Any:
        values, m = self._whole(x)
        return np.where(values != values, np.nan, self.mass_at(np.where(values == m, m, -1)))[()]

    def _log_tails(self, x: ArrayLike) -> Array:
        values, m = self._whole(x)
        tails = self.tails_at(m)
        return np.where(values != values, np.nan, np.where(values == np.inf, tails[::-1], tails))

    def search(self, q: Array, upper: bool, *, strict: bool = False) -> Array:
        """The least m with cdf >= q, or with sf <= q if `upper`. `strict` excludes equality."""
        if q.dtype == object:
            return np.array([self._exactly(e, upper, strict) for e in q.flat], int).reshape(q.shape)
        sign = -1 if upper else 1
        # A level that is a tail of this law must find its own count, by whichever route it came.
        inner = np.minimum(q, 1 - q)
        slack = inner * self._roughness(inner)
        q = np.asarray(q + sign * (slack if strict else -slack))
        if q.size > 16 and (found := self._from_table(q, upper, strict)) is not None:
            return found
        return self._bisected(q, upper, strict)

    def _from_table(self, q: Array, upper: bool, strict: bool) -> Array | None:
        """`search` by the tails of all the counts that it may give, unless they are too many."""
        ends = self._bisected(np.array([q.min(), q.max()]), upper, strict)
        first, last = int(ends.min()), int(ends.max())
        if last - first > min(_MAX_TABLE, self._cheapness * q.size):
            return None
        sign = -1 if upper else 1
        table = sign * np.exp(self.tails_at(np.arange(first, last + 1))[int(upper)])
        places = np.searchsorted(
            np.maximum.accumulate(table), sign * q, "right" if strict else "left"
        )
        return np.minimum(first + places, last)

    def _bisected(self, q: Array, upper: bool, strict: bool) -> Array:
        levels, back = np.unique(q, return_inverse=True)
        sign = -1 if upper else 1
        goal = sign * ndtri(np.clip(levels, 5e-324, 1 - 1e-16))
        low, high = np.full(levels.size, -1), np.full(levels.size, self._top)
        z_low, z_high = np.full(levels.size, -np.inf), np.full(levels.size, np.inf)
        turn = 0
        while (rows := np.flatnonzero(high - low > 1)).size:
            with np.errstate(invalid="ignore"):
                gap, rise = (high - low)[rows], (z_high - z_low)[rows]
            # The probit of the cdf is nearly straight. Halving first is shared by all the levels.
            straight = (rise < (0.02 if levels.size > 500 else 5)) & (rise > 0) & (turn % 4 > 0)
            with np.errstate(invalid="ignore", divide="ignore"):
                share = np.where(straight, np.clip((goal - z_low)[rows] / rise, 0, 1), 0.5)
            m = low[rows] + np.clip(np.ceil(share * gap).astype(np.int64), 1, gap - 1)
            points, where = np.unique(m, return_inverse=True)
            tails = self.tails_at(points)
            z = np.where(tails[0] < tails[1], ndtri_exp(tails[0]), -ndtri_exp(tails[1]))[where]
            margin = sign * (np.exp(tails[int(upper)])[where] - levels[rows])
            met = margin > 0 if strict else margin >= 0
            high[rows[met]], z_high[rows[met]] = m[met], z[met]
            low[rows[~met]], z_low[rows[~met]] = m[~met], z[~met]
            turn += 1
        return high[back].reshape(q.shape)

    def _exactly(self, q: Fraction, upper: bool, strict: bool) -> int:
        """`search` for one level, which may be nearer to 0 or to 1 than a float can be."""
        if q in (0, 1) or 1e-300 < q < 1 - 1e-3:
            return int(self.search(np.array(float(q)), upper, strict=strict))
        upper, level = (not upper, log_of(1 - q)) if q > 0.5 else (upper, log_of(q))

        def is_met(m: int) -> bool:
            log = self.tails_at(np.array(m))[int(upper)]
            return bool(log <= level if upper else log >= level)

        low, high = -1, self._top
        while not is_met(high):
            low, high = high, 2 * high + 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if is_met(middle) else (middle, high)
        return high

    def _quantile(self, q: Array, upper: bool) -> Array:
        found, endless = self.search(q, upper), np.asarray(q == (0 if upper else 1))
        unbounded = endless.any() and self.tails_at(np.array(0))[1] > -np.inf
        return np.where(endless, np.inf, found) if unbounded else found
