"""For the test suite of your own AMS: an assertion, and Hypothesis strategies.

>>> from amsproof.testing import assert_conforms
>>> from amsproof import simulate
>>> def my_ams(n, k, p, rng):
...     return simulate.ams(n, k, p=p, rng=rng).estimate[0]
>>> assert_conforms(my_ams, runs=1000)
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st

from amsproof.conformance import audit
from amsproof.parameters import (
    ParameterError,
    Real,
    Rng,
    function,
    generator,
    integer,
    proportion,
    replicas,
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


def _run(
    program: Callable[..., Any], names: set[str], n: int, k: int, p: float, rng: np.random.Generator
) -> Any:
    threshold = {"a": -math.log(p)} if "a" in names and "p" not in names else {"p": p}
    if names >= {"n", "k", "rng", *threshold}:
        return program(n=n, k=k, rng=rng, **threshold)
    return program(n, k, *threshold.values(), rng)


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
) -> None:
    """Assert in a test suite that your program is AMS.

    It audits the program on up to ten cases, the smallest first.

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
    cases = [(2, 1, 0.5), (3, 2, 0.5), (4, 2, 0.05), (6, 3, 0.9), (8, 7, 1e-3), (10, 1, 1e-2)]
    cases += [(20, 4, math.exp(-5)), (40, 10, 1e-6)]
    for size in stream.integers(5, 30, size=2).tolist():
        cases.append(
            (size, int(stream.integers(1, size)), float(f"{10 ** stream.uniform(-3, -0.2):.2g}"))
        )
    if k is not None:
        k = integer("k", k, minimum=1)
        cases = [(size - killed + k, k, p) for size, killed, p in cases]
    if n is not None:
        n = replicas(n, k or 1)[0]
        cases = [(n, k or max(1, killed * n // size), p) for size, killed, p in cases]
    names = set(inspect.signature(my_ams).parameters if callable(my_ams) else ())
    if not (names >= {"n", "k", "rng"} and names & {"p", "a"}):  # those are passed by name
        function("my_ams", my_ams, "n, k, p, rng")
    share = proportion("false_alarm", false_alarm) / len(cases)
    for size, killed, p in sorted(cases, key=lambda case: (case[0], case[1], -case[2])):
        program = partial(_run, my_ams, names, size, killed, p)
        try:
            result = audit(
                program,
                size,
                killed,
                p=p,
                kind=kind,
                runs=budget // len(cases),
                false_alarm=share,
                rng=stream,
                require=require,
            )
        except Exception as error:
            error.add_note(f"while testing n={size}, k={killed}, p={p:g}")
            raise
        if not result:
            hint = "\nMarkov moves bias p̂ at a small n: if so, give the n= that you run at."
            hint *= require == "unbiased" and n is None and result.biased
            raise AssertionError(
                f"The smallest failing case is n={size}, k={killed}, p={p:g}.\n{result}{hint}"
            )
