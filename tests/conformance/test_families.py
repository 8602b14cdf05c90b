"""An error bar from one run's families, and the test of a replica's rank against its parent's."""

import json
import math
import pickle
import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import family_trials as trials
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from amsproof import LimitError, ParameterError, audit_run, dynamics, interval, plot, simulate
from amsproof import interval_from_runs as from_runs
from amsproof.conformance.one_run.lineage import Lineage
from amsproof.conformance.one_run.record import Record
from amsproof.law import UnreliableIntervalWarning

RUIN = dynamics.GamblersRuin(size=6)
WALK = {
    "start": 1,
    "step": RUIN.step,
    "score": lambda x: x,
    "failure": lambda x: x == 0,
    "target": lambda x: x == 6,
}
SIMULATORS = {
    "markov": (lambda **how: simulate.markov(300, 20, moves=3, **trials.NORMAL, **how), 3.7),
    "trajectories": (lambda **how: simulate.trajectories(300, 20, **WALK, **how), 5.5),
    "finite": (lambda **how: RUIN.run(300, 150, score=np.arange(7), **how), 5.5),
}
each_simulator = pytest.mark.parametrize(("make", "level"), SIMULATORS.values(), ids=SIMULATORS)


def ideal(rng, n=40, steps=400, draw=None):
    """Exact redraws, each of which names a survivor at random."""
    log = [(None, score, -1) for score in rng.exponential(size=n)]
    alive = list(range(n))
    for _ in range(steps):
        alive.sort(key=lambda row: log[row][1])
        level = log[alive.pop(0)][1]
        log.append((level, level + (draw or rng.exponential)(), rng.choice(alive)))
        alive.append(len(log) - 1)
    return [list(each) for each in zip(*log, strict=True)]


@each_simulator
def test_the_recorded_parents_give_the_simulators_families(make, level):
    found = make(record=True, rng=1)
    assert found.log_estimate == make(rng=1).log_estimate
    founders = np.arange(len(found.parents))
    while (found.parents[founders] >= 0).any():
        founders = np.where(found.parents[founders] >= 0, found.parents[founders], founders)
    shares = pd.Series(founders[found.deaths > level]).value_counts(normalize=True)
    replaced = pd.Series(found.births[found.parents >= 0]).value_counts()
    apart = (1 - shares @ shares) * 300 / 299 * np.prod(300**2 / (300**2 - replaced))
    assert found.families == pytest.approx(1 / (shares @ shares))
    assert found.relative_variance == pytest.approx(1 - apart)
    # The audit counts the copies that each survivor got, where the simulator takes their mean.
    audited = audit_run(found.births, found.deaths, parents=found.parents, rng=1)
    assert audited.log_estimate(level) == pytest.approx(found.log_estimate[0])
    assert audited.interval(level).families == pytest.approx(found.families[0])
    assert list(audited.interval(level)) == pytest.approx(list(from_runs(found)), rel=0.03)


def test_equal_copies_need_no_correction():
    # Four families, of which two get one copy each, and three of the last four pass.
    births, deaths = [None] * 4 + [2, 2], [1, 2, 5, 6, 3, 7]
    spread = audit_run(births, deaths, parents=[-1] * 4 + [2, 3])._lineage.spread(4)
    assert spread.relative_variance == pytest.approx(1 - (1 - 5 / 9) * 4 / 3)
    assert math.exp(spread.log_estimate) == pytest.approx(3 / 8)


@pytest.mark.parametrize("name", trials.PROMISED)
def test_the_interval_covers_and_is_not_too_wide(name, false_alarm):
    runs = 200 if "paths" in name else 20 if "dynesty" in name else 60
    families, covers, width = trials.measured(trials.PROMISED[name], runs, np.random.default_rng(0))
    assert np.median(families) >= 10
    assert covers.sum() >= stats.binom.ppf(false_alarm / 2, runs, 0.92)
    # The true spread is itself estimated, as that of a normal sample.
    assert width <= 1.3 * math.sqrt(runs / stats.chi2.ppf(false_alarm / 2, runs - 1))


def test_parents_in_turn_do_not_hide_the_variance(false_alarm):
    def in_turn(rng, n=200):
        """Each redraw is exact with the chance 0.7, and else a copy of the next slot's replica."""
        log, rows, turn = [(None, e, -1) for e in rng.exponential(size=n)], np.arange(n), 0
        scores = np.array([each[1] for each in log])
        while (level := np.sort(scores)[9]) < 3:
            dead, alive = np.flatnonzero(scores <= level), np.flatnonzero(scores > level)
            for slot in dead:
                turn = alive[np.searchsorted(alive, turn, "right") % len(alive)]
                scores[slot] = level + rng.exponential() if rng.random() < 0.7 else scores[turn]
                log.append((level, scores[slot], rows[turn]))
                rows[slot] = len(log) - 1
        births, deaths, parents = zip(*log, strict=True)
        return Lineage.of(Record.of(births, deaths), parents).spread(3)

    rng = np.random.default_rng(0)
    found = [in_turn(rng) for _ in range(300)]
    seen = np.var([each.log_estimate for each in found])
    least = stats.chi2.ppf(false_alarm, 299) / 299  # as for a normal sample
    assert np.mean([each.log_variance for each in found]) > seen / (2 - least)


def test_parents_do_not_silence_a_bias():
    rng = np.random.default_rng(0)
    births, deaths, parents = ideal(
        rng, n=100, steps=1000, draw=lambda: -np.log(0.8 * rng.random())
    )
    with pytest.warns(UnreliableIntervalWarning, match="a bias, which no interval mends"):
        audit_run(births, deaths, parents=parents, rng=1).interval(3)


def test_a_record_keeps_the_paths_that_start_in_failure():
    walk = WALK | {"start": lambda size, rng: rng.integers(0, 2, size)}
    made = simulate.trajectories(500, 1, **walk, record=True, rng=1)
    found = audit_run(made.births, made.deaths, parents=made.parents, rng=1)
    assert found.log_estimate(5.5) == pytest.approx(made.log_estimate[0])
    assert found.interval(5.5).families == pytest.approx(made.families[0])


def test_few_families_get_a_warning_that_names_an_n_that_does():
    walk, score = trials.WALK, trials.WALK.scores["fair"]
    with pytest.warns(UnreliableIntervalWarning, match="Raise n from 300 to about") as seen:
        bounds = from_runs(walk.run(300, 1, score=score, rng=1))
    assert "no single run shows a lost channel or a bias" in repr(bounds)
    assert pickle.loads(pickle.dumps(bounds)) == bounds
    advised = int(re.search(r"about (\d+)", str(seen[0].message))[1])
    assert np.median(walk.run(advised, 1, score=score, runs=50, rng=1).families) >= 10


def test_a_run_that_died_out_bounds_nothing():
    with pytest.warns(UserWarning, match="gave 0"):
        run = dynamics.GamblersRuin(size=40).run(2, 1, score=np.arange(41), rng=1)
    with pytest.warns(UnreliableIntervalWarning, match="no replica passed"):
        assert list(from_runs(run)) == [0, 1]


def test_a_few_runs_pool_their_families_unless_they_disagree():
    runs = SIMULATORS["finite"][0](runs=4, rng=1)
    pooled = from_runs(runs)
    one = np.mean([e.log_high - e.log_low for _, e in trials.each_run(runs)])
    assert pooled.families == pytest.approx(runs.families.sum(), rel=0.15)
    assert pooled.log_high - pooled.log_low == pytest.approx(one / 2, rel=0.15)
    runs.log_estimate[0] += 2
    with pytest.warns(UnreliableIntervalWarning, match="further apart"):
        assert from_runs(runs).low < pooled.low
    many = SIMULATORS["finite"][0](runs=5, rng=1)
    assert list(from_runs(many)) == pytest.approx(list(from_runs(many.estimate)))


def test_the_test_of_parents_keeps_its_false_alarm_rate(false_alarm):
    rng, count = np.random.default_rng(0), 150
    runs = (ideal(rng, steps=200) for _ in range(count))
    found = [audit_run(b, d, parents=p, false_alarm=0.5, rng=rng) for b, d, p in runs]
    alarms = sum(each.findings[-1].p_value < 0.1 for each in found)
    assert alarms <= stats.binom.isf(false_alarm / 2, count, 0.1)
    assert sum(not each for each in found) <= stats.binom.isf(false_alarm / 2, count, 0.5)
    assert all(e.passed == (e.p_value >= 0.1) for each in found for e in each.findings)


def test_parents_show_too_few_moves_where_nothing_else_does():
    rng = np.random.default_rng(0)
    log = [(None, score, -1) for score in rng.exponential(size=100)]
    alive = list(range(100))
    for _ in range(1000):
        alive.sort(key=lambda row: log[row][1])
        level, parent = log[alive.pop(0)][1], rng.choice(alive)
        # A move that keeps the law above the level, and 30% of the parent's normal score.
        z = 0.3 * stats.norm.isf(math.exp(level - log[parent][1])) + math.sqrt(0.91) * rng.normal()
        log.append((level, level - stats.norm.logsf(z), parent))
        alive.append(len(log) - 1)
    births, deaths, parents = zip(*log, strict=True)
    assert "cannot show too few Markov moves" in str(blind := audit_run(births, deaths, rng=1))
    found = audit_run(births, deaths, parents=parents, rng=1)
    assert blind
    assert "rank follows its parent's" in found.verdict
    assert "too few moves" in str(found)
    assert "from the families" in plot.tail(found).get_legend_handles_labels()[1][1]


@pytest.mark.parametrize(
    ("row", "parent", "why"),
    [
        (300, 0, "row 300 is born at .* row 0, was not alive"),
        (50, 400, "row 50 is born at .* row 400, was not alive"),
        (300, 440, "row 300 names 440"),
        (300, 2.5, "row 300 names 2.5"),
        (300, None, "row 300 .* has no parent"),
        (300, 300, "row 300 descends from itself"),
    ],
)
def test_a_wrong_parent_is_named(row, parent, why):
    births, deaths, parents = ideal(np.random.default_rng(0))
    parents[row] = parent
    with pytest.raises(ParameterError, match=why):
        audit_run(births, deaths, parents=parents)


def test_parents_counted_from_1_are_recognized():
    births, deaths, parents = ideal(np.random.default_rng(0))
    with pytest.raises(ParameterError, match="counted from 1"):
        audit_run(births, deaths, parents=np.add(parents, 1))
    with pytest.raises(ParameterError, match="one for each"):
        audit_run(births, deaths, parents=parents[1:])


def test_the_command_finds_the_parents(run):
    made = SIMULATORS["markov"][0](record=True, rng=1)
    table = pd.DataFrame({"birth": made.births, "score": made.deaths, "parent": made.parents})
    table.assign(parent=table.parent.where(table.parent >= 0)).to_csv("a.csv")
    table.rename(columns={"parent": "copy of"}).to_csv("b.csv", index=False)
    expected = audit_run(made.births, made.deaths, parents=made.parents).interval(3)
    for line in ("a.csv", "b.csv --parents 3"):
        found = json.loads(run(f"audit-run {line} --level 3 --json", 1).out)
        assert found["intervals"][0]["low"] == pytest.approx(expected.low)
        assert found["findings"][-1]["test"] == "parents"
    assert "no single run shows a lost channel" in run("audit-run a.csv --level 3", 1).out
    assert "if each redraw" in run("audit-run a.csv --level 3 --parents none", 1).out
    table.loc[2000, "parent"] = 0
    table.to_csv("a.csv")
    assert "a.csv, line 2002: row 2000" in run("audit-run a.csv", 2).err


def test_a_lone_replica_is_untested_and_has_a_poisson_interval():
    deaths = np.cumsum(np.random.default_rng(0).exponential(size=30))
    found = audit_run([None, *deaths[:-1]], deaths, rng=1)
    assert found.verdict.startswith("Untested")
    assert "  pass" not in str(found)
    bounds, count = found.interval(8), (deaths <= 8).sum()
    assert bounds.exact
    assert stats.poisson.cdf(count, -bounds.log_low) == pytest.approx(0.025)
    assert stats.poisson.sf(count - 1, -bounds.log_high) == pytest.approx(0.025)


def test_paths_are_not_taken_for_joined_files():
    made = SIMULATORS["trajectories"][0](record=True, rng=1)
    drifting = simulate.trajectories(
        100, 10, start=0.2, step=lambda x, rng: x + rng.normal(-0.2, 0.3, len(x)), record=True,
        score=lambda x: x, failure=lambda x: x <= 0, target=lambda x: x >= 3, rng=1,
    )  # fmt: skip
    assert "joined" not in str(audit_run(made.births, made.deaths, rng=1))
    assert "needs its parents" in str(audit_run(drifting.births, drifting.deaths, rng=1))


def test_a_program_that_draws_in_batches_does_not_lack_its_live_points():
    rng, log, level = np.random.default_rng(0), [], 0.0
    for batch in (100, 60, 5, 70, 8, 65, 60, 7, 2):
        log += [(level, level + each) for each in rng.exponential(size=batch)]
        alive = sorted(death for _, death in log if death > level)
        level = alive[len(alive) - 100]
    with warnings.catch_warnings(action="error"):
        audit_run(*zip(*log, strict=True), rng=1)


def test_a_programs_own_cv(run, false_alarm):
    rng, spread = np.random.default_rng(0), math.sqrt(math.log1p(0.8**2))
    for runs in (1, 3):
        draws = 1e-6 * rng.lognormal(-(spread**2) / 2, spread, (2000, runs))
        covered = sum(1e-6 in interval(1000, 900, estimate=each, cv=0.8) for each in draws)
        assert stats.binomtest(covered, 2000, 0.95).pvalue > false_alarm / 2
    line = "interval --n 1000 --k 900 --estimate 1e-6 --cv 30% --json"
    assert json.loads(run(line).out)["low"] == interval(1000, 900, estimate=1e-6, cv=0.3).low
    with pytest.warns(UnreliableIntervalWarning, match="well below"):
        interval(1000, 900, estimate=1e-6, cv=0.01)
    for more in ({"variance_ratio": 2}, {"cv": [0.3, 0.4]}, {"cv": 0}):
        with pytest.raises(ParameterError, match="cv"):
            interval(1000, 900, estimate=1e-6, **{"cv": 0.3} | more)


def test_the_mean_duration_of_a_transition_is_the_exact_one(false_alarm):
    moves, q = RUIN.transition.toarray()[1:6, 1:6], RUIN.committor[1:6]
    exact = np.linalg.solve(np.eye(5) - moves, q)[0] / q[0]
    runs = simulate.trajectories(
        50,
        5,
        start=lambda size, rng: np.tile([1, 0], (size, 1)),
        step=lambda x, rng: np.column_stack([RUIN.step(x[:, 0], rng), x[:, 1] + 1]),
        score=lambda x: x[:, 0],
        failure=lambda x: x[:, 0] == 0,
        target=lambda x: x[:, 0] == 6,
        final_states=True,
        runs=1000,
        rng=1,
    )
    assert all((each[:, 0] == 6).all() for each in runs.final_states)
    gaps = runs.estimate * [
        (each[:, 1] - exact).sum() / max(1, len(each)) for each in runs.final_states
    ]
    error = gaps.std() / 1000**0.5 / runs.estimate.mean()
    allowed = error * stats.norm.isf(false_alarm / 2)  # by a normal approximation
    assert abs(runs.mean_given_target(lambda x: x[:, 1]) - exact) < allowed < exact / 20
    with pytest.raises(ParameterError, match="final_states=True"):
        simulate.trajectories(10, 1, **WALK, rng=1).mean_given_target(np.abs)


@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor(1)])
def test_a_path_that_never_ends_does_not_lose_the_finished_runs(executor):
    def step(x, rng):  # a path that reaches 2 stays there
        return np.where(x == 2, 2, rng.choice([0, 3, 2], len(x), p=[0.5, 0.4999, 0.0001]))

    walk = WALK | {"step": step, "target": lambda x: x == 3, "final_states": True}
    with pytest.raises(LimitError, match=r"max_steps.*`runs` has") as seen:
        simulate.trajectories(100, 1, **walk, runs=1000, max_steps=50, rng=1, executor=executor)
    kept = pickle.loads(pickle.dumps(seen.value)).runs
    assert 39 <= len(kept) == len(kept.final_states) == len(kept.families) < 1000
    assert (np.abs(kept.estimate - 0.5) < 0.35).all()


def test_multinests_modes_are_remarked_on(run):
    births, deaths, _ = ideal(np.random.default_rng(0))
    for modes, is_remarked in ((np.ones(440), False), (1 + (np.arange(440) > 200), True)):
        columns = [np.zeros(440), deaths, np.nan_to_num(np.array(births, float), nan=-1e308)]
        np.savetxt("adead-birth.txt", np.column_stack([*columns, np.zeros(440), modes]))
        assert ("assume one population" in run("audit-run adead-birth.txt").out) == is_remarked


def test_a_live_file_that_holds_the_one_last_point_is_not_stale(run):
    births, deaths, _ = ideal(np.random.default_rng(0))
    rows = np.column_stack(
        [np.zeros(440), deaths, np.nan_to_num(np.array(births, float), nan=-1e30)]
    )
    rows = rows[np.argsort(deaths)]
    np.savetxt("a_dead-birth.txt", rows[:-1])
    np.savetxt("a_phys_live-birth.txt", rows[-1:])
    assert not run("audit-run a_dead-birth.txt").err


def test_a_bias_gets_its_warning_also_when_most_are_redrawn():
    rng, n, k = np.random.default_rng(0), 1000, 700
    births, deaths, parents, rows = [None] * n, list(rng.exponential(size=n)), [-1] * n, range(n)
    for _ in range(6):
        rows = sorted(rows, key=deaths.__getitem__)
        births += [level := deaths[rows[k - 1]]] * k
        parents += list(rng.choice(rows[k:], k))
        rows = [*rows[k:], *range(len(deaths), len(deaths) + k)]
        deaths += list(level - np.log(rng.uniform(0, 0.8, k)))
    with pytest.warns(UserWarning, match="rank too high"):
        audit_run(births, deaths, parents=parents, rng=rng).interval(level)
