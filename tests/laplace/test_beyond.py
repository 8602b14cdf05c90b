import itertools
import math
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import REFERENCE, signed

from amsproof import certify, interval_from_runs, log_laplace, rates, simulate, solve_ode, symbolic
from amsproof.cli import main
from amsproof.laplace.certificate import _piece
from amsproof.precision import from_mpmath, to_ball, working_precision
from amsproof.symbolic import a, lam, n


@pytest.mark.parametrize("order", range(5))
def test_each_order_leaves_a_remainder_of_the_next(order):
    laplace, variance = (
        symbolic.log_laplace_expansion(order, 4),
        symbolic.variance_expansion(order, 4),
    )
    remainders = []
    with mpmath.workdps(70):
        for size in (10**5, 10**6):
            point = {n: size, lam: sp.Rational(-1, 2), a: 3}
            square = log_laplace(size, 4, Fraction(2, size), a=3, digits=60)
            exact = log_laplace(size, 4, -0.5, a=3, digits=60), mpmath.expm1(square + 6)
            series = (mpmath.mpf(each.subs(point).evalf(70)) for each in (laplace, variance))
            remainders.append([float(x - y) for x, y in zip(exact, series, strict=True)])
    assert np.divide(*remainders) == pytest.approx(10 ** (order + 1), rel=0.01)


@settings(max_examples=15)
@given(st.integers(1, 10), signed(st.floats(0.05, 2)), st.floats(1, 30))
def test_certificates_hold_and_are_tight(k, at, span):
    found = certify(k, at, a=span, n_min=100 * k)
    with mpmath.workdps(40):
        errors = [
            abs(
                log_laplace(size, k, at, a=span, method="chain")
                - size * mpmath.mpf(span) * mpmath.expm1(-at)
            )
            for size in (100 * k, 100 * k + 1, 150 * k, 1000 * k, 10**9)
        ]
    assert max(errors) <= found.constant <= 2 * max(errors)


def test_a_piece_encloses_the_slope_and_the_other_roots():
    # At one point h the balls are narrow, so a missing term cannot hide in their width.
    size, span = 10**4, Fraction(1, 10**4)
    with working_precision(128):
        slope, remainder = _piece(3, arb(1), to_ball(span), arb(1) / size)
        nu = {m: solve_ode(m, 3, 1).roots[0].real for m in (size - 1, size, size + 1)}
        exact = log_laplace(size, 3, 1, a=span, method="chain") + nu[size] / size
        assert remainder.contains(from_mpmath(exact))
        rise = nu[size + 1] / (size + 1) - nu[size - 1] / (size - 1)
        assert float(slope) == pytest.approx(float(rise * (size**2 - 1) / 2), rel=1e-7)


def test_the_bound_holds_where_the_other_roots_are_not_small():
    found = certify(2, 1, a="0.002", n_min=200)
    worst = max(
        abs(log_laplace(size, 2, 1, a="0.002") - size * 0.002 * math.expm1(-1))
        for size in range(200, 5000, 50)
    )
    assert worst <= found.constant


def test_only_a_constant_beyond_the_floats_is_none(capsys):
    assert main(["certify", "--k", "3", "--lam", "3", "--a", "2", "--n-min", "10"]) == 0
    assert "closed-form" in capsys.readouterr().out
    assert certify(3, -900, a=2, n_min=10).constant is None
    assert main(["certify", "--k", "3", "--lam", "-900", "--a", "2", "--n-min", "10"]) == 1
    assert "No bound" in capsys.readouterr().out


@pytest.mark.parametrize("row", REFERENCE["rates.proportional"])
def test_reference_proportional_rates(row):
    found = rates.proportional(row["y"], row["p"], row["alpha"])
    assert found == pytest.approx(float(row["value"]), rel=1e-12, abs=0)


@given(st.floats(1e-9, 1), st.floats(1e-9, 0.999), st.floats(0.001, 0.999))
def test_the_proportional_rate_lies_between_crude_and_ams(y, p, alpha):
    found = rates.proportional(y, p, alpha)
    assert rates.crude(y, p) * (1 - 1e-9) <= found <= rates.ams(y, p) * (1 + 1e-9)


def test_its_curvature_is_the_variance_of_cerou_et_al():
    p, shift = 0.75**10 * 0.8, 1e-7
    found = shift**2 / (2 * rates.proportional(p * (1 + shift), p, 0.25))
    assert found == pytest.approx(10 / 3 + 0.25, rel=1e-5)


DIE = {
    "initial": lambda size, rng: rng.integers(6, size=size),
    "score": lambda x: x,
    "kernel": lambda x, rng: (x + rng.choice([-1, 1], x.size)) % 6,
    "threshold": 4,
}


@cache
def exact_mean(faces):
    """E[p̂] on the die for k = 1 and one move, by enumerating every outcome."""
    alive = [face for face in faces if face > min(faces[0], 4)]
    share = Fraction(len(alive), len(faces))
    if faces[0] > 4 or not alive:
        return share
    copies = [
        new if (new := (face + step) % 6) > faces[0] else face for face in alive for step in (-1, 1)
    ]
    outcomes = list(itertools.product(copies, repeat=len(faces) - len(alive)))
    return (
        share * sum(exact_mean(tuple(sorted([*alive, *new]))) for new in outcomes) / len(outcomes)
    )


def test_one_move_has_the_bias_that_enumeration_gives(false_alarm):
    exact = (
        sum(exact_mean(tuple(sorted(faces))) for faces in itertools.product(range(6), repeat=4))
        / 6**4
    )
    assert round(float(6 * exact), 2) == 1.05
    runs = simulate.markov(4, 1, moves=1, runs=600_000, rng=1, **DIE)
    assert abs(runs.estimate.mean() - exact) <= math.sqrt(math.log(2 / false_alarm) / (2 * 600_000))
    assert runs.estimate.min() == 0


def test_watermarking(false_alarm):
    problem = simulate.Watermarking()
    assert problem.p == pytest.approx(
        stats.f.sf(19 * 0.95**2 / (1 - 0.95**2), 1, 19), rel=1e-10, abs=0
    )
    found = interval_from_runs(
        problem.run(100, 10, runs=80, rng=2).estimate, confidence=1 - false_alarm
    )
    assert found.low < 4.704e-11 < found.high < 3 * found.low


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"score": lambda x: x * np.nan}, "NaN"),
        ({"score": lambda x: 1.0}, "one real number"),
        ({"kernel": lambda x, rng: x + 0.5}, "kind"),
    ],
)
def test_bad_programs(change, words):
    with pytest.raises(ValueError, match=words):
        simulate.markov(20, 1, rng=3, **{**DIE, **change})


@pytest.mark.parametrize("kind", ["levels", "roots", "convergence", "law", "rates", "coverage"])
def test_each_picture_is_written(kind, tmp_path):
    assert main(["plot", kind, "--a", "2", "--out", str(tmp_path / "picture.svg")]) == 0
    assert 'id="legend_1"' in (tmp_path / "picture.svg").read_text(encoding="utf-8")
