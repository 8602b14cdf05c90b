"""The exact p, variance and rate of finite processes, each against a route of another kind."""

import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats
from support import REFERENCE

from amsproof import LimitError, ParameterError, rates
from amsproof.dynamics import (
    FiniteProcess,
    Fork,
    GamblersRuin,
    TwoChannels,
    elimination,
    entropy,
    iteration,
    search,
)
from amsproof.simulate import finite

WALK = TwoChannels()
STOPS = {"start": 0, "failure": 1, "target": 2}


def close(value, rel):
    return pytest.approx(value, rel=rel, abs=0)


def drawn(seed, spread):
    """A process whose moves span many orders of magnitude, and a score with ties."""
    rng = np.random.default_rng(seed)
    size = rng.integers(4, 11)
    moves = np.exp(-spread * rng.exponential(size=(size, size))) * (rng.random((size, size)) < 0.6)
    moves[range(size), np.roll(range(size), 1)] += math.exp(-spread)
    moves[:, 1] += math.exp(-2 * spread)
    moves /= moves.sum(axis=1, keepdims=True)
    score = rng.integers(-1, 4, size)
    score[0] = 0
    return moves, score


def exits(moves, inside):
    """From each state inside, the law of the first state outside, in 400 digits."""
    rows = mpmath.matrix([[mpmath.mpf(e) / mpmath.fsum(row) for e in row] for row in moves])
    within = mpmath.matrix([[int(i == j) - rows[i, j] for j in inside] for i in inside])
    out = [[rows[i, j] * (j not in inside) for j in range(len(moves))] for i in inside]
    return dict(zip(inside, (within**-1 * mpmath.matrix(out)).tolist(), strict=True))


def test_reference_values():
    (case,) = REFERENCE["dynamics.FiniteProcess"]
    stops = {name: case[name] for name in STOPS}
    for process in (Fork(), FiniteProcess(sparse.coo_matrix(case["transition"]), **stops)):
        assert process.p == close(case["p"], 1e-15)
        for each in case["variance"]:
            assert process.variance(each["score"]) == close(each["value"], 1e-13)
        for each in case["rate"]:
            assert process.rate(each["y"], each["score"]) == close(each["value"], 1e-10)


@given(st.integers(0, 10**6), st.sampled_from([1, 10, 40]))
def test_committor_and_variance_against_many_digits(seed, spread):
    moves, score = drawn(seed, spread)
    process, inner = FiniteProcess(moves, **STOPS), [0, *range(3, len(moves))]
    with mpmath.workdps(400):
        q = {x: law[2] for x, law in exits(moves, inner).items()} | {2: 1}
        total, before = 0, 1
        for z in sorted({score[x] for x in inner if score[x] >= 0}):
            law = exits(moves, [x for x in inner if score[x] <= z])[0]
            passed = sum(law[x] for x in q)
            mean, square = (sum(law[x] * q[x] ** j for x in q) / passed for j in (1, 2))
            total += passed * (before - passed) * (square + passed / before * (square - mean**2))
            before = passed
        assert process.committor[inner] == close([float(q[x]) for x in inner], 1e-13)
        assert process.variance(score) == close(float(total / q[0] ** 2), 1e-12)


@pytest.mark.parametrize(("size", "up"), [(70, "1/4"), (10**5, "0.49984"), (10**5, "1/2")])
def test_the_gamblers_ruin(size, up):
    ruin, x = GamblersRuin(size, up), np.arange(1, size + 1)
    log = math.log1p(1 / Fraction(up) - 2)
    q = np.expm1(x * log) / np.expm1(size * log) if log else x / size
    assert np.abs(ruin.committor[1:] / q - 1).max() < 1e-10
    assert ruin.p < 1e-30 or not log
    if size < 100:  # each level is passed at one state, so the levels are independent
        assert ruin.variance(ruin.scores["good"]) == close((q[1:] / q[:-1] - 1).sum(), 1e-12)


def test_a_deep_well_on_the_way():
    """Where 1 less the chance to return is 0 in floats."""
    moves = np.zeros((5, 5))
    moves[0, [1, 3]], moves[3, [4, 1]], moves[4, [3, 2]] = (0.5, 0.5), (1, 3e-40), (1, 1e-40)
    assert FiniteProcess(moves, **STOPS).p == close(0.125, 1e-15)


def test_two_channels_by_symmetry():
    """The walk is the same from either well, so q(x, y) + q(−x, y) = 1."""
    for walk in (WALK, TwoChannels(70, cells=113)):
        q = walk.committor.reshape(math.isqrt(len(walk)), -1)
        assert np.abs(q + q[::-1] - 1).max() < 1e-12
        assert np.abs(q - q[:, ::-1]).max() < 1e-12
    assert 0 < walk.p < 1e-25
    flux = np.exp(-WALK.potential)[:, None] * WALK.transition.toarray()
    inner = np.ix_(*[~(WALK.failure | WALK.target)] * 2)
    assert flux[inner] == close(flux.T[inner], 1e-12)


@pytest.mark.parametrize("problem", [GamblersRuin(), Fork(), Fork(leave=(0.01, 0.1)), WALK])
def test_the_scores_are_as_good_as_their_names(problem):
    good, fair, bad = (problem.variance(problem.scores[e]) for e in ("good", "fair", "bad"))
    assert -math.log(problem.p) < good < fair < bad


@pytest.mark.parametrize("seed", range(8))
def test_the_three_solvers_agree(seed, monkeypatch):
    moves, score = drawn(seed, 1)
    moves[:, 2] *= 1e-30
    moves /= moves.sum(axis=1, keepdims=True)

    def answers():
        process = FiniteProcess(moves, **STOPS)
        return [*process.committor, process.variance(score), process.rate(process.p / 3, score)]

    expected = answers()
    whole = elimination.Eliminated.of
    monkeypatch.setattr(
        elimination.Eliminated, "of", lambda *given: whole(*given) if len(given) == 3 else None
    )
    assert answers() == close(expected, 1e-13)
    monkeypatch.setattr(elimination, "MAX_FILL", -1)
    assert answers() == close(expected, 1e-11)


def test_a_large_random_graph(monkeypatch):
    size, rng = 40_000, np.random.default_rng(0)
    rows, others = np.repeat(range(size), 6), rng.integers(3, size, size=(size, 4))
    columns = np.hstack([others, np.tile([1, 2], (size, 1))]).ravel()
    moves = sparse.csr_array((np.tile([0.2] * 5 + [1e-30], size), (rows, columns)))
    assert FiniteProcess(moves, **STOPS).p == close(5e-30, 1e-12)
    monkeypatch.setattr(iteration, "MAX_WORK", 1e6)
    with pytest.raises(LimitError, match="too densely linked"):
        FiniteProcess(moves, **STOPS).p  # noqa: B018


def fork_law(n, enter, leave):
    """The values and the masses of p̂ at k = 1, when both channels have one score."""
    counts, pmf = np.arange(n + 1), stats.binom.pmf
    first = np.zeros((n + 1, n + 1))  # by survivors, and then by paths in the first channel
    for s in counts[1:]:
        own = counts[: s + 1]
        copies = pmf(counts[: n - s + 1], n - s, own[:, None] / s)
        copies *= pmf(s, n, sum(enter)) * pmf(own, s, enter[0] / sum(enter))[:, None]
        first[s] = np.bincount((own[:, None] + counts[: n - s + 1]).ravel(), copies.ravel())
    first[0, 0] = pmf(0, n, sum(enter))
    second = [
        np.convolve(pmf(counts[: m + 1], m, leave[0]), pmf(counts[: n - m + 1], n - m, leave[1]))
        for m in counts
    ]
    return np.outer(counts, counts) / n**2, first @ second


def test_variance_and_rate_against_the_exact_law_of_a_fork():
    chances, sizes = ((0.1, 0.4), (0.8, 0.05)), np.array([75, 150, 300])
    fork, laws = Fork(*chances), [fork_law(n, *chances) for n in sizes]
    p, score = fork.p, fork.scores["fair"]
    scaled = sizes * [(masses * (values / p - 1) ** 2).sum() for values, masses in laws]
    assert (8 * scaled[2] - 6 * scaled[1] + scaled[0]) / 3 == close(fork.variance(score), 1e-5)
    for y in (0, 0.1 * p, 0.25 * p, 3 * p, 6 * p):
        logs = np.log([m[(v <= y) if y < p else (v >= y)].sum() for v, m in laws])
        gaps = np.abs(-logs / sizes / fork.rate(y, score) - 1)
        assert gaps[2] < 0.7 * gaps[1] < 0.49 * gaps[0]
        # A tail is about exp(−n·rate)/√n, and an atom at 0 has no such factor.
        slope = (logs[1] - logs[2] - math.log(2) / 2 * (y > 0)) / 150
        assert slope == close(fork.rate(y, score), 0.02)


@pytest.mark.parametrize(("levels", "r"), [(1, 0.2), (3, 0.3), (20, 0.1), (4, 1e-7), (5, 0.999)])
def test_one_channel_has_the_rate_of_fixed_levels(levels, r):
    moves = np.eye(levels + 2, k=1) * r
    moves[:levels, -1], moves[levels] = 1 - r, 0
    ladder = FiniteProcess(moves, start=0, failure=levels + 1, target=levels)
    y = np.append(ladder.p * np.array([0, 1e-30, 1e-5, 0.01, 0.3, 0.999, 1.001, 3, 1e9]), 1)
    expected = rates.fixed_levels(y, ladder.p, levels)
    assert ladder.rate(y, range(levels + 2)) == close(expected, 1e-8)


def curvature_gap(process, score, step):
    both = process.rate(process.p * np.array([1 - step, 1 + step]), score).sum()
    return abs(both * process.variance(score) / step**2 - 1)


@pytest.mark.parametrize("name", ["good", "fair", "bad"])
def test_the_curvature_of_the_rate_is_the_variance(name):
    assert curvature_gap(WALK, WALK.scores[name], 1e-4) < 1e-7
    assert WALK.rate(WALK.p, WALK.scores[name]) == 0


@given(st.integers(0, 10**6))
def test_the_rate_of_any_process(seed):
    moves, score = drawn(seed, 1)
    process, rng = FiniteProcess(moves, **STOPS), np.random.default_rng(seed)
    assert curvature_gap(process, score, 1e-5 * (1 - process.p)) < 1e-5
    y = process.p * np.array([0, 1e-30, 1e-3, 0.3])
    found = process.rate(y, score)
    assert found[0] == close(found[1], 1e-8)
    assert found[1] > found[2] > found[3]
    # No start at random ends lower than those of the search.
    stages = search._packed(process._levels(score)[0].stages())
    for _ in range(10):
        tilt, way = 3 * rng.normal(size=(2, *stages[1].shape)), np.zeros((2, *stages[1].shape))
        way[0] = rng.random((way.shape[1], 1)) ** 3
        cost = entropy.descend(stages, tilt, (way, -1), (math.log(y[2]), 1e-8))[0]
        assert cost > found[2] * (1 - 1e-7)


def sparse_process(seed, spread):
    rng = np.random.default_rng(seed)
    size = rng.integers(6, 26)
    moves = np.exp(-spread * rng.exponential(size=(size, size)))
    moves *= rng.random((size, size)) < rng.uniform(1, 4) / size
    moves[:, 1] += np.exp(-spread * rng.exponential(size=size))
    moves[range(size), np.roll(range(size), 1)] += np.exp(-spread * rng.exponential(size=size) - 2)
    score = rng.integers(0, rng.integers(2, 9), size)
    score[0] = 0
    return FiniteProcess(moves / moves.sum(axis=1, keepdims=True), **STOPS), score


@pytest.mark.parametrize(("seed", "least"), [(720, 0.0319001745), (687, 0.5277882111)])
def test_a_minimum_that_only_a_random_start_leads_to(seed, least, monkeypatch):
    process, score = sparse_process(seed, 3)
    assert process.rate(1e-8 * process.p, score) == close(least, 1e-7)
    monkeypatch.setattr(search, "_SPREADS", ())
    assert process.rate(1e-8 * process.p, score) > 1.005 * least


@pytest.mark.parametrize("seed", [227, 668])
def test_a_wild_start_ends_at_no_cost_below_the_rate(seed, monkeypatch):
    process, score = sparse_process(seed, 1)
    usual = process.rate(0.1 * process.p, score)
    monkeypatch.setattr(search, "_SPREADS", (6, 12) * 200)
    assert process.rate(0.1 * process.p, score) == close(usual, 1e-7)
    # One of these starts ends far off its goal, where a first-order price would be negative.
    stages, rng = (
        search._packed(process._levels(score)[0].stages()),
        np.random.default_rng(seed + 1),
    )
    for _ in range(15):
        way = np.zeros((2, *stages[1].shape))
        way[0] = rng.random((way.shape[1], 1)) ** 3
        tilt, goal = 6 * rng.normal(size=way.shape), (math.log(0.1 * process.p), 1e-7)
        assert entropy.descend(stages, tilt, (way, -1), goal)[0] > usual * (1 - 1e-6)


def test_the_rate_outside_and_at_its_limits():
    score = WALK.scores["fair"]
    found = WALK.rate([[-1, 2], [math.nan, 1]], score)
    np.testing.assert_allclose(found, [[math.inf] * 2, [math.nan, -math.log(WALK.p)]], 1e-13)
    for y, message in (
        (1e-40, "give 0, or"),
        ("1e-400", "range of a float"),
        ([0.1] * 1001, "1000"),
    ):
        with pytest.raises(LimitError, match=message):
            WALK.rate(y, score)
    with pytest.raises(LimitError, match="Round the score"):
        GamblersRuin(200, 0.5).rate(0.1, range(201))
    sure = FiniteProcess([[0, 0, 1], [0, 1, 0], [0, 0, 1]], **STOPS)
    assert (sure.p, sure.variance([0, 0, 0]), *sure.rate([0.5, 1], [0, 0, 0])) == (
        1,
        0,
        math.inf,
        0,
    )


def test_only_the_order_of_the_scores_matters():
    score = WALK.scores["bad"]
    other = np.where(WALK.failure | WALK.target, math.nan, np.exp(score))
    other[score < score[WALK.start]] = -math.inf
    assert WALK.variance(other) == close(WALK.variance(score), 1e-13)
    assert WALK.variance(np.zeros(len(WALK))) == close(1 / WALK.p - 1, 1e-12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"transition": [[0, 0.5, 0.4], [0, 1, 0], [0, 0, 1]]}, "row 0 of transition sums to 0.9"),
        ({"transition": [[0, 0.5, 0.5], [0, 0.5, 0], [0, 0, 1]]}, "row 1 of"),
        ({"transition": [[0, 0, 0], [0.5, 1, 0], [0.5, 0, 1]]}, "transpose"),
        ({"transition": [[0, 1.5, -0.5], [0, 1, 0], [0, 0, 1]]}, r"transition\[0, 2\] is -0.5"),
        ({"transition": [[0, 1, math.nan], [0, 1, 0], [0, 0, 1]]}, "is nan"),
        ({"transition": np.eye(3)}, "may never stop"),
        ({"transition": np.eye(5)[[3, 1, 2, 4, 3]]}, "may never stop"),
        ({"transition": np.ones((2, 3))}, "square"),
        ({"transition": "moves"}, "not a number"),
        ({"start": 3}, "no state"),
        ({"start": [0.5, 0.5, 0]}, "the number of one state"),
        ({"target": lambda x: x == 2}, "is a function"),
        ({"start": 1}, "stops at once"),
        ({"failure": -1}, "no state"),
        ({"failure": [1, 2]}, "both failure and target"),
        ({"failure": [0, 1, 0]}, "True and False"),
        ({"target": [False, True]}, "2 of True or False, for 3 states"),
    ],
)
def test_a_process_that_is_refused(changes, message):
    given = {"transition": [[0, 0.5, 0.5], [0, 1, 0], [0, 0, 1]], **STOPS}
    with pytest.raises(ParameterError, match=message):
        FiniteProcess(**given | changes)


def test_what_is_accepted_and_what_is_past_a_float(monkeypatch):
    thirds = [["1/3", Fraction(1, 3), 1 / 3, 0], [0] * 4, [0] * 4, [0, 0, 0, 1]]
    for moves in (thirds, np.array([[1 / 3] * 3 + [0], *thirds[1:]], np.float32)):
        process = FiniteProcess(moves, start=0, failure={1}, target=np.arange(4) == 2)
        assert pickle.loads(pickle.dumps(process)).committor.tolist() == [0.5, 0, 1, 0]
    hopeless = FiniteProcess(np.eye(3)[[1, 1, 2]], **STOPS)
    assert hopeless.p == 0
    for call, message in (
        (lambda: hopeless.variance([0, 0, 0]), "p is 0"),
        (lambda: GamblersRuin(1000, 0.1).p, "below the limit"),
        (lambda: WALK.variance([0, 1]), "each of the 225 states"),
        (lambda: WALK.variance(lambda x: x), "each of the 225 states"),
        (lambda: WALK.run(5, 1, score=WALK.x * math.nan), "NaN"),
        (lambda: WALK.step([225]), "from 0 to 224"),
        (lambda: Fork(enter=(0.6, 0.6)), "more than 1"),
        (lambda: TwoChannels(cells=16), "one of 15, 29"),
    ):
        with pytest.raises(ParameterError, match=message):
            call()
    well = FiniteProcess([[0, 0, 1e-30, 1], [0] * 4, [0] * 4, [1, 0, 0, 0]], **STOPS)
    monkeypatch.setattr("amsproof.dynamics.process.MAX_STEPS", finite._BLOCK)
    with pytest.raises(LimitError, match="deep well"):
        well.run(2, 1, score=[0] * 4)


def test_steps_and_paths_have_their_laws(false_alarm):
    moves, size, rng = drawn(3, 1)[0], 5000, np.random.default_rng(1)
    allowed = math.sqrt(math.log(6 / false_alarm) / (2 * size))  # Dvoretzky–Kiefer–Wolfowitz
    steps = FiniteProcess(moves, **STOPS).step(np.zeros(size, int), rng)
    assert (
        np.abs(np.cumsum(np.bincount(steps, minlength=len(moves)) / size - moves[0])).max()
        < allowed
    )
    fork = Fork()
    for reactive, share in ((True, 0.01 / 0.013), (False, 0.02)):
        paths = [fork.path(reactive=reactive, rng=rng) for _ in range(size)]
        assert abs(np.mean([path[1] == 1 for path in paths]) - share) < allowed
        assert {path[-1] for path in paths} == ({4} if reactive else {3, 4})
