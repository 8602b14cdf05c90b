"""The pictures mark what they say that they mark, and name what was asked for."""

import pkgutil
import re
import subprocess
import sys

import mpmath
import numpy as np
import pytest
import samplers
from matplotlib.figure import Figure
from support import ROOT

from amsproof import ParameterError, audit, audit_run, dynamics, interval, law, plot, simulate


def axes(size=(6, 4.6)):
    return Figure(figsize=size, layout="constrained").subplots()


def points(line):
    return line.get_xydata() @ [1, 1j]


def labelled(ax, label):
    (line,) = (each for each in ax.lines if each.get_label() == label)
    return line


def paths(ax):
    return np.array([points(each) for each in ax.lines if each.get_linestyle() == "-"])


def by_polynomial(n, k, lam):
    """ν/n from ∏(n − j − ν) = (1 − k/n)^(nλ) ∏(n − j), by mpmath's general solver."""
    with mpmath.workdps(60):
        product = np.array([mpmath.mpf(1)])
        for j in range(k):
            product = np.convolve(product, [-n, n - j])
        product[-1] *= 1 - (1 - mpmath.mpf(k) / n) ** (n * lam)
        matrix = mpmath.matrix(np.eye(k, k, -1).tolist())
        for j in range(k):
            matrix[0, j] = -product[j + 1] / product[0]
        return np.array([complex(each) for each in mpmath.eig(matrix)[0]])


@pytest.mark.parametrize(
    ("k", "lam", "n"), [(6, 3, 20), (7, 1, 21), (7, 3, 10), (2, 1, 6), (5, -1, 15), (12, 2, 13)]
)
def test_the_star_is_the_leftmost_root_and_each_path_is_unbroken(k, lam, n):
    ax, expected = plot.roots(k, lam, n=n, ax=axes()), by_polynomial(n, k, lam)
    (star,) = points(labelled(ax, "dominant root"))
    assert star == pytest.approx(expected[expected.real.argmin()], abs=1e-12)
    found = paths(ax)
    assert found.shape[0] == k
    assert np.abs(found[:, :1] - expected).min(axis=0).max() < 1e-12
    assert found[0, 0] == star
    assert found[0, -1] == pytest.approx(1 - np.exp(-lam))
    # The last root computed is nearest to the limit that it is joined to.
    assert list(np.abs(found[:, -2:-1] - found[:, -1]).argmin(axis=1)) == list(range(k))
    # No exchange of two paths would shorten a step, as it would if they had been mixed up.
    for before, after in zip(found.T[:-1], found.T[1:], strict=True):
        cost = np.abs(before[:, None] - after) ** 2
        kept = cost.diagonal()
        assert (kept[:, None] + kept <= cost + cost.T + 1e-12).all()


@pytest.mark.parametrize(("k", "lam"), [(1, 1), (4, 0), (5, 100), (4, -100)])
def test_roots_at_the_edges(k, lam):
    found = paths(plot.roots(k, lam, ax=axes()))
    assert len(found) == k
    assert np.isfinite(found).all()


@pytest.mark.filterwarnings("ignore:with so few digits")
@pytest.mark.parametrize(("k", "confidence"), [(1, 0.95), (4, 0.8)])
def test_the_exact_coverage_is_that_of_the_interval(k, confidence):
    ax = plot.coverage(k, p=0.1, confidence=confidence, ax=axes())
    sizes, found = labelled(ax, "exact interval").get_data()
    n = int(sizes[0])
    summed = law.coverage(lambda e: interval(n, k, estimate=e, confidence=confidence), n, k, p=0.1)
    assert found[0] == pytest.approx(summed, abs=1e-9)
    assert min(found) >= confidence


LOGS = simulate.ams(10, 2, a=3, runs=100, rng=1).log_estimate
DRAW = {
    "levels": lambda ax, **given: plot.levels(10, 2, rng=1, ax=ax, **given),
    "convergence": lambda ax, **given: plot.convergence(1, ks=[1, 2], ax=ax, **given),
    "law": lambda ax, **given: plot.law(10, 2, runs=100, rng=1, ax=ax, **given),
    "rates": lambda ax, **given: plot.rates(sizes=[10], levels=[3], crude=True, ax=ax, **given),
    "coverage": lambda ax, **given: plot.coverage(2, ax=ax, **given),
    "running_mean": lambda ax, **given: plot.running_mean({"mine": LOGS}, ax=ax, **given),
    "audit": lambda ax, **given: plot.audit(audit(np.exp(LOGS), 10, 2, rng=1, **given), ax=ax),
}


@pytest.mark.parametrize("name", DRAW)
@pytest.mark.parametrize(("given", "shown"), [({"p": 0.05}, "p = 0.05"), ({"a": 3}, "a = 3")])
def test_the_title_has_what_was_given(name, given, shown):
    assert re.findall(r"\b[pa] = [\d.]+", DRAW[name](axes(), **given).get_title()) == [shown]


@pytest.mark.parametrize(
    ("p", "shown"), [(1e-6, "1e-6"), ("1e-400", "1e-400"), (0.9999999, "0.9999999")]
)
def test_p_is_shown_as_typed(p, shown):
    assert f"p = {shown}:" in plot.levels(3, 1, p=p, rng=1, ax=axes()).get_title()


@pytest.mark.parametrize(
    ("p", "shown"),
    [
        (0.00015573494011659876, "0.0001557"),
        (np.exp(-20), "2.061e-9"),
        (1 - 1e-6 / 3, "0.9999996667"),
    ],
)
def test_a_computed_p_is_rounded(p, shown):
    assert plot.running_mean({"mine": LOGS}, p=p, ax=axes()).get_title().endswith(f"p = {shown}")


def test_no_module_hides_a_picture():
    assert not {each.name for each in pkgutil.iter_modules(plot.__path__)} & set(plot.__all__)


@pytest.mark.parametrize("name", [*DRAW, "roots"])
@pytest.mark.parametrize("size", [(6, 4.6), (4.4, 3.3)])
def test_the_legend_is_off_the_data_and_on_the_figure(name, size):
    ax = axes(size)
    plot.roots(6, 3, n=20, ax=ax) if name == "roots" else DRAW[name](ax, a=3)
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert not box.overlaps(ax.bbox)
    assert not box.overlaps(ax.xaxis.label.get_window_extent())
    assert all(ax.figure.bbox.contains(*corner) for corner in box.corners())


def test_twins_have_different_titles():
    drawn = [
        *(plot.law(10, 2, a=3, log_estimates=e, ax=axes()) for e in (LOGS, LOGS - 1)),
        *(plot.rates(a=3, k=k, sizes=[10], ax=axes()) for k in (1, 3)),
        *(plot.roots(2, 1, n=n, ax=axes()) for n in (5, 50)),
    ]
    assert len({ax.get_title() for ax in drawn}) == len(drawn)


def test_each_rate_is_labelled_by_its_method():
    ax = plot.rates(a=3, sizes=[10], levels=[3], alphas=[0.5], crude=True, ax=axes())
    labels = ax.get_legend_handles_labels()[1]
    assert len(labels) == 5
    assert all(re.search("AMS|fixed levels|crude Monte Carlo", each) for each in labels)


WALK, FORK = dynamics.TwoChannels(), dynamics.Fork()
PLACES = WALK.x + 1j * WALK.y


def test_the_paths_are_those_of_the_walk_over_its_potential():
    ax, rng = plot.paths(WALK, count=3, rng=5, ax=axes()), np.random.default_rng(5)
    lines = [points(each) for each in ax.lines if each.get_linestyle() == "-"]
    assert len(lines) == 3
    for line in lines:
        nearest = np.abs(line[:, None] - PLACES).argmin(axis=1)
        assert list(nearest) == list(WALK.path(reactive=True, rng=rng))
    for name, place in (("start", -0.8), ("failure", -1), ("target", 1)):
        assert points(labelled(ax, name)) == pytest.approx([place])
    (image,) = ax.images
    assert image.get_extent() == pytest.approx([-1.5, 1.5, -1.5, 1.5])
    assert (image.get_array().T.ravel() == WALK.potential).all()
    assert not ax.collections


@pytest.mark.parametrize(("name", "tilt"), [("fair", 0), ("bad", 1)])
def test_the_level_lines_lie_between_the_scores_from_the_start_upwards(name, tilt):
    (lines,) = plot.paths(WALK, WALK.scores[name], count=0, ax=axes()).collections
    expected = np.arange(-3.5, WALK.scores[name].max())
    for line, level in zip(lines.get_paths(), expected, strict=True):
        assert len(line.vertices) > 1
        assert 5 * line.vertices @ [1, tilt] == pytest.approx(level)


def test_paths_with_no_hill_and_with_many_levels_or_one():
    walk = dynamics.TwoChannels(barrier=0, cells=43)
    ax = plot.paths(walk, walk.committor, count=1, rng=1, ax=axes())
    assert 25 <= len(ax.collections[0].levels) <= 30
    assert labelled(ax, "some level lines")
    assert not plot.paths(walk, 0 * walk.x, count=0, ax=axes()).collections


def test_the_path_rates_and_variances_are_the_computed_ones():
    ax = plot.path_rates(FORK, FORK.scores, n=50, ax=axes())
    for name, score in FORK.scores.items():
        ratios, found = labelled(ax, f"{name}: variance {FORK.variance(score):.1f}").get_data()
        assert {0.5, 1} <= set(ratios)
        assert list(found) == list(FORK.rate(ratios * FORK.p, score))
    assert set(labelled(ax, "1/n at n = 50").get_ydata()) == {1 / 50}


def test_the_bad_score_looks_flat_down_to_a_half_and_steep_below():
    ax = plot.path_rates(WALK, {"bad": WALK.scores["bad"]}, ratios=[0.2, 0.5, 1], ax=axes())
    wall, half, whole = ax.lines[0].get_ydata() / ax.get_ylim()[1]
    assert 0 == whole < half < 0.01
    assert 0.5 < wall < 1


def test_path_rates_leave_out_estimates_above_one():
    fair = dynamics.GamblersRuin(2, up=0.9)
    ax = plot.path_rates(fair, {"position": [0, 1, 2]}, ax=axes())
    assert np.isinf(ax.lines[0].get_ydata()[-1])
    assert np.isfinite(ax.get_ylim()).all()


@pytest.mark.parametrize("name", [r"$\nope$", "_mine"])
def test_a_name_stays_text(name):
    for ax in (
        plot.path_rates(FORK, {name: FORK.scores["good"]}, ratios=[0.5, 1], ax=axes()),
        plot.running_mean({name: LOGS}, a=3, ax=axes()),
    ):
        ax.figure.draw_without_rendering()
        assert name in ax.get_legend().get_texts()[0].get_text().replace(r"\$", "$")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.paths(FORK), "must be a dynamics.TwoChannels"),
        (lambda: plot.paths(WALK, "bad"), "score"),
        (lambda: plot.paths(WALK, [1, 2]), "each of the 225 states"),
        (lambda: plot.paths(WALK, count=-1), "count"),
        (lambda: plot.path_rates(None, FORK.scores), "must be a dynamics.FiniteProcess"),
        (lambda: plot.path_rates(FORK, FORK.scores["good"]), "must map names"),
        (lambda: plot.path_rates(FORK, {}), "empty"),
        (lambda: plot.path_rates(FORK, WALK.scores), "each of the 5 states"),
        (lambda: plot.path_rates(FORK, FORK.scores, ratios=[-1, 1]), "ratios"),
        (lambda: plot.path_rates(FORK, FORK.scores, n=1), "n=1"),
    ],
)
def test_a_picture_of_paths_refuses_bad_arguments(draw, message):
    with pytest.raises(ParameterError, match=message):
        draw()


@pytest.mark.filterwarnings("ignore:the run does not conform")
@pytest.mark.parametrize("law", [np.positive, *samplers.LAWS.values()])
def test_the_tail_of_one_run_is_its_estimate_within_its_intervals(law):
    run = samplers.rescored(*samplers.right(np.random.default_rng(0), n=20, deaths=200), law)
    result = audit_run(*run, false_alarm=1e-100, rng=1)
    ax = plot.tail(result, confidence=0.8, ax=axes())
    ax.figure.draw_without_rendering()
    band = ax.collections[0].get_paths()[0].vertices
    for level, height in labelled(ax, "estimate").get_xydata()[:-1:20]:
        bounds = result.interval(level, confidence=0.8)
        assert height * np.log(10) == pytest.approx(result.log_estimate(level))
        for end in (bounds.log_low, bounds.log_high):
            assert np.isclose(band[band[:, 0] == level, 1] * np.log(10), end).any()


def test_the_ranks_of_one_run_are_shaded_where_they_went_wrong():
    draw = samplers.during(0.3, 0.6, samplers.within(0.5, 1))
    result = audit_run(*samplers.run(draw, np.random.default_rng(0)), rng=1)
    ax, first = plot.ranks(result, ax=axes()), result.stretches[0]
    assert list(labelled(ax, "new replica").get_ydata()) == list(result.ranks)
    start, width = ax.patches[0].get_x(), ax.patches[0].get_width()
    assert list(result.levels[[int(start), int(start + width) - 1]]) == [first.low, first.high]
    assert ax.get_title().endswith("does not conform")


def test_the_gallery_draws_every_plot(tmp_path):
    subprocess.run([sys.executable, ROOT / "docs/draw.py", tmp_path], check=True)
    for folder in (tmp_path, ROOT / "docs/pictures"):
        assert set(plot.__all__) <= {path.stem for path in folder.glob("*.png")}


def slopes(ax):
    found = (re.findall(r"[−\d]+\.\d+", each) for each in ax.get_legend_handles_labels()[1])
    return [[float(e.replace("−", "-")) for e in pair] for pair in found]


def test_the_remainders_of_a_right_series_have_their_slopes_and_a_wrong_guess_has_not():
    import sympy as sp

    from amsproof import EstimatorLaw
    from amsproof.symbolic import Count, Estimate, Gamma, Mean, Variance, a, k, n

    mean, at = Mean(Count(n, k, a)), {k: 3, "a": "1/2"}
    ax = plot.remainders(mean, at, order=1)
    assert slopes(ax) == [[0, 0], [-1, -1], [-2, -2]]
    sizes, left = ax.lines[0].get_data()
    exact = EstimatorLaw(int(sizes[0]), 3, a=0.5).count.mean()
    assert left[0] == pytest.approx(sizes[0] / 2 - exact, rel=1e-9)
    assert slopes(plot.remainders(mean, at, guess=a * n - a * k / 2)) == [[0, 0], [0, -1]]
    relative = Variance(Estimate(n, k, a)) * sp.exp(2 * a)
    for guess, found in (
        (sp.exp(2 * a / n) - 1, [[-1, -2], [-1, -3]]),
        (a / n + a * (a + 2) / (2 * n**2) + 100 / (n + 1) ** 3, [[-2, -2], [-3, -3], [-3, -4]]),
        (a / n * (1 + (a + k + 7) / (2 * n)), [[-2, -2], [-2, -3]]),
        (a / n * (1 + (a + k - 1) / (2 * n)), [[-2, -2], [-3, -3]]),
    ):
        assert slopes(plot.remainders(relative, at, guess=guess)) == found
    for pair in slopes(plot.remainders(Gamma(n, n ** (1 / 3), 1, 2), order=0.5)):
        assert pair[0] == pytest.approx(pair[1], abs=0.03)
    for values, why in (({k: 3}, "no number for a"), ({k: 1.5, a: 1}, "k=3/2"), ([1], "must map")):
        with pytest.raises(ParameterError, match=why):
            plot.remainders(mean, values)
