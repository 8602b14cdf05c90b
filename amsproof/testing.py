"""For the test suite of your own AMS: an assertion, and Hypothesis strategies.

>>> from amsproof.testing import assert_conforms
>>> from amsproof import simulate
>>> def my_ams(n, k, p, rng):
...     return simulate.ams(n, k, p=p, rng=rng).estimate[0]
>>> assert_conforms(my_ams, runs=1000)
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st

from amsproof.conformance.auditor import MAY_BE_SOUND, audit
from amsproof.conformance.cases import Case, Cases
from amsproof.conformance.sample import KINDS
from amsproof.conformance.slips import FACTOR
from amsproof.parameters import (
    ParameterError,
    Real,
    Rng,
    choice,
    function,
    generator,
    integer,
    proportion,
    replicas,
    threshold,
    to_float,
)

__all__ = ["assert_conforms", "lambdas", "parameters", "probabilities", "sizes"]


@st.composite
def _sizes(draw: st.DrawFn, max_n: int) -> tuple[int, int]:
    n = draw(st.sampled_from([2, max_n]) | st.integers(2, max_n))
    return n, draw(st.sampled_from([1, n - 1]) | st.integers(1, n - 1))


def sizes(*, max_n: int = 50) -> st.SearchStrategy[tuple[int, int]]:
    """A Hypothesis strategy for the sizes of a run.

    Parameters
    ----------
    max_n : int
        The greatest number of replicas.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        Pairs (n, k), often with n = 2, k = 1 or k = n − 1.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from amsproof import testing
    >>> @settings(derandomize=True, max_examples=20)
    ... @given(testing.sizes())
    ... def test_range(size):
    ...     assert 1 <= size[1] < size[0] <= 50
    >>> test_range()
    """
    return _sizes(integer("max_n", max_n, minimum=2))


def probabilities(*, min_p: float = 1e-9) -> st.SearchStrategy[float]:
    """A Hypothesis strategy for the probability p.

    Parameters
    ----------
    min_p : float
        The least probability.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        Floats from `min_p` to 1, spread in their log, and often at or near both ends.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from amsproof import testing
    >>> @settings(derandomize=True, max_examples=20)
    ... @given(testing.probabilities())
    ... def test_range(p):
    ...     assert 1e-9 <= p <= 1
    >>> test_range()
    """
    least = float(proportion("min_p", min_p))
    edges = st.sampled_from([1.0, max(least, 1 - 1e-9), least])
    return st.floats(0, 1).map(lambda power: least**power) | edges


def lambdas(*, max_size: float = 5) -> st.SearchStrategy[float]:
    """A Hypothesis strategy for the λ of the Laplace transform Γ = E[p̂^(nλ)].

    Parameters
    ----------
    max_size : float
        The greatest absolute value of λ.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        Floats of either sign, and often 0, tiny or at the bound.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from amsproof import testing
    >>> @settings(derandomize=True, max_examples=20)
    ... @given(testing.lambdas())
    ... def test_range(lam):
    ...     assert abs(lam) <= 5
    >>> test_range()
    """
    if (max_size := to_float("max_size", max_size)) < 0:
        raise ParameterError(f"max_size={max_size} is out of range: it must be 0 or more.")
    edges = st.sampled_from([0.0, 1e-20, -1e-20, 1.0, -1.0]).map(lambda share: share * max_size)
    return st.floats(-max_size, max_size, allow_subnormal=False) | edges


def parameters(
    *, max_n: int = 50, min_p: float = 1e-9, max_lam: float = 5
) -> st.SearchStrategy[tuple[int, int, float, float]]:
    """A Hypothesis strategy for n, k, p and λ together.

    Parameters
    ----------
    max_n : int
        The greatest number of replicas.
    min_p : float
        The least probability.
    max_lam : float
        The greatest absolute value of λ.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        Tuples (n, k, p, λ), from `sizes`, `probabilities` and `lambdas`.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from amsproof import testing
    >>> @settings(derandomize=True, max_examples=20)
    ... @given(testing.parameters())
    ... def test_range(case):
    ...     n, k, p, lam = case
    ...     assert k < n and 0 < p <= 1
    >>> test_range()
    """
    parts = st.tuples(sizes(max_n=max_n), probabilities(min_p=min_p), lambdas(max_size=max_lam))
    return parts.map(lambda drawn: (*drawn[0], drawn[1], drawn[2]))


class _Program:
    """The user's function, called as its signature asks."""

    def __init__(self, my_ams: Callable[..., Any]) -> None:
        self._call, self.is_single = my_ams, False
        names = set(inspect.signature(my_ams).parameters if callable(my_ams) else ())
        self._threshold = "a" if "a" in names and "p" not in names else "p"
        self._by_name = names >= {"n", "k", "rng", self._threshold}
        if not self._by_name:
            function("my_ams", my_ams, "n, k, p, rng")

    def run(self, case: Case, rng: np.random.Generator) -> Any:
        level = getattr(case, self._threshold)
        if self._by_name:
            value = self._call(n=case.n, k=case.k, rng=rng, **{self._threshold: level})
        else:
            value = self._call(case.n, case.k, level, rng)
        self.is_single |= getattr(value, "dtype", None) == "float32"
        return value


def assert_conforms(
    my_ams: Callable[..., Any],
    *,
    runs: int = 20_000,
    k: int | None = None,
    kind: str = "estimate",
    false_alarm: Real = 1e-3,
    rng: Rng = 0,
    require: str = "ideal",
    n: int | None = None,
    p: Real | None = None,
    a: Real | None = None,
) -> None:
    """Assert in a test suite that your program is AMS.

    It audits the program on up to ten short cases, the smallest first, and then makes a few runs
    of about 2500 iterations, as far as the arguments and the range of a float allow.

    Parameters
    ----------
    my_ams : callable
        `my_ams(n, k, p, rng)` makes one run and returns its estimate. Name its third argument `a`
        to be given −log p.
    runs : int
        The most calls to make over all the cases, 100 or more.
    k : int, optional
        Give it if the program supports only that k.
    kind : str
        Whether the program returns an estimate, a count or a log, as for `audit`.
    false_alarm : real
        Right code fails with at most this probability over the whole search.
    rng : int or numpy.random.Generator
        The seed. It is fixed by default, so that a test repeats.
    require : {"ideal", "unbiased"}
        A program with ties or Markov moves is not ideal, so give it "unbiased". The false-alarm
        rate is then approximate.
    n : int, optional
        The n of every case. Markov moves bias p̂ at a small n, so give the one that you run at.
    p, a : real, optional
        The p of every case, or a = −log p. Give at most one. p must be a normal float.

    Raises
    ------
    AssertionError
        If a case fails. The message names the smallest such case, and holds its report.

    Examples
    --------
    >>> from amsproof import simulate, testing
    >>> def my_ams(n, k, p, rng):
    ...     return simulate.ams(n, k, p=p, rng=rng).estimate[0]
    >>> testing.assert_conforms(my_ams, runs=200)
    """
    __tracebackhide__ = True
    budget, stream = integer("runs", runs, minimum=100), generator(rng)
    k = None if k is None else integer("k", k, minimum=1)
    n = None if n is None else replicas(n, k or 1)[0]
    given = None if p is None and a is None else threshold(p=p, a=a)
    program, risk = _Program(my_ams), proportion("false_alarm", false_alarm)
    wanted = Cases(n, k, given, choice("kind", kind, KINDS), require)
    short, has_long = wanted.choose(stream)
    few = (max(5, budget // 1000) if short else budget) * has_long

    def test(case: Case, calls: int, hint: str = "") -> None:
        __tracebackhide__ = True
        try:
            result = audit(
                partial(program.run, case),
                case.n,
                case.k,
                p=case.p,
                kind=kind,
                runs=calls,
                false_alarm=risk / (len(short) + has_long),
                rng=stream,
                require=require,
            )
        except Exception as error:
            error.add_note(f"while testing {case}")
            raise
        if result:
            return
        if hint:  # moves or ties would have shown in the short cases
            result = replace(result, notes=tuple(e for e in result.notes if e != MAY_BE_SOUND))
        if any(cause.startswith(FACTOR) for cause in result.causes):
            hint = ""
        elif require == "unbiased" and n is None and result.biased:
            hint += "\nMarkov moves bias p̂ at a small n: if so, give the n= that you run at."
        raise AssertionError(f"The smallest failing case is {case}.\n{result}{hint}")

    for case in short:
        test(case, (budget - few) // len(short))
    if has_long:
        case = wanted.long(is_single=program.is_single)
        hint = (
            f"\nA run of this case takes about {case.iterations:.0f} iterations, and the cases "
            "before it passed: look for a cap on the iterations, or an error that builds up."
        )
        test(case, few, hint if short else "")
