"""Reference values, and routes that share no formula with the package."""

import json
from pathlib import Path

import mpmath
import numpy as np
from hypothesis import strategies as st

ROOT = Path(__file__).parent.parent
REFERENCE = json.loads((ROOT / "tests/reference_values.json").read_text())


def assert_digits(value, expected, digits):
    with mpmath.workdps(digits + 20):
        expected = mpmath.mpmathify(expected)
        assert abs(value - expected) <= abs(expected) * mpmath.mpf(10) ** -digits


def count_masses(n, k, a, size):
    """P(M = m) for m < size, from the forward equation of the pure-birth chain."""
    from scipy.sparse import diags
    from scipy.sparse.linalg import expm_multiply

    rates = n - np.arange(size, dtype=float) % k
    return expm_multiply(diags([-rates, rates[:-1]], [0, -1]).tocsr() * a, np.eye(1, size)[0])


def assert_counts_follow(counts, masses, false_alarm):
    """The Dvoretzky–Kiefer–Wolfowitz bound on the distribution function."""
    seen = np.cumsum(np.bincount(counts, minlength=len(masses)))[: len(masses)] / len(counts)
    allowed = np.sqrt(np.log(2 / false_alarm) / (2 * len(counts)))
    assert np.abs(seen - np.cumsum(masses)).max() <= allowed


def magnitudes(low, high):
    """Numbers from 10^low to 10^high, even in the exponent."""
    return st.floats(low, high).map(lambda exponent: 10**exponent)


def signed(sizes):
    return st.tuples(st.sampled_from([1, -1]), sizes).map(lambda pair: pair[0] * pair[1])


@st.composite
def sizes(draw, max_k=12, max_power=12):
    k = draw(st.integers(1, max_k))
    return k + int(draw(magnitudes(0, max_power))), k
