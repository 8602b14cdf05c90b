"""The coverage of the interval from one run's families, for the table in the docs.

One row needs `pip install openturns`.
"""

import math
import warnings
from dataclasses import replace
from importlib.util import find_spec

import dynesty
import numpy as np
from scipy import stats

from amsproof import audit_run, dynamics, interval_from_runs, simulate

NORMAL = {
    "initial": lambda size, rng: rng.normal(size=size),
    "score": lambda x: x,
    "kernel": lambda x, rng: 0.9 * x + math.sqrt(0.19) * rng.normal(size=x.shape),
    "threshold": 3.7,
}
WALK = dynamics.TwoChannels()


def each_run(runs):
    names = ("log_estimate", "iterations", "families", "relative_variance")
    for i in range(len(runs)):
        one = replace(runs, **{name: getattr(runs, name)[i : i + 1] for name in names})
        yield runs.log_estimate[i], interval_from_runs(one)


def moves(n, k, count):
    def trial(runs, rng):
        made = simulate.markov(n, k, moves=count, runs=runs, rng=rng, **NORMAL)
        return stats.norm.sf(3.7), each_run(made)

    return trial


def paths(n, score):
    def trial(runs, rng):
        return WALK.p, each_run(WALK.run(n, 1, score=WALK.scores[score], runs=runs, rng=rng))

    return trial


def subset_run(rng, n=1000, seeds=100):
    """Au and Beck's: each of the best tenth starts a chain, whose states are the next sample."""
    scores = list(rng.normal(size=n))
    births, parents, sample = [None] * n, [-1] * n, np.arange(n)
    while (level := np.sort(np.take(scores, sample))[-seeds - 1]) < 3.7:
        ends = np.array([row for row in sample if scores[row] > level])
        sample = list(ends)
        for _ in range(n // seeds - 1):
            now = np.take(scores, ends)
            proposed = 0.8 * now + 0.6 * rng.normal(size=len(now))
            births += [level] * len(ends)
            parents += list(ends)
            ends = len(scores) + np.arange(len(ends))
            scores += list(np.where(proposed > level, proposed, now))
            sample += list(ends)
    return births, scores, parents


def dynesty_run(rng, n=150, walks=3, level=-2):
    """Five dimensions and a few steps of a random walk, from a live point that we note."""
    sampler = dynesty.NestedSampler(
        lambda x: -8 * x @ x, lambda u: 2 * u - 1, 5, nlive=n, sample="rwalk", walks=walks,
        bound="single", first_update={"min_ncall": 0, "min_eff": 101}, rstate=rng,
    )  # fmt: skip
    propose, starts = sampler.propose_live, []

    def noted(*arguments):
        point, axes = propose(*arguments)
        starts.append(int((sampler.live_u == point).all(axis=1).argmax()))
        return point, axes

    sampler.propose_live = noted
    log, rows = [(None, score, -1) for score in sampler.live_logl], list(range(n))
    for step in sampler.sample(logl_max=level):
        alive = [i for i in range(n) if log[rows[i]][1] > step.loglstar]
        parent = rows[starts.pop() if starts else rng.choice(alive)]
        rows[step.worst] = len(log)
        log.append((step.loglstar, sampler.live_logl[step.worst], parent))
    return zip(*log, strict=True)


def openturns_run(rng, n=3000):
    """It moves its seeds too, so each step adds n rows. State i follows state i − n/10."""
    import openturns as ot

    ot.RandomGenerator.SetSeed(int(rng.integers(2**31)))
    score = ot.SymbolicFunction(["u", "v"], ["(u + v) / sqrt(2)"])
    vector = ot.CompositeRandomVector(score, ot.RandomVector(ot.Normal(2)))
    method = ot.SubsetSampling(ot.ThresholdEvent(vector, ot.Greater(), 4.753424))
    method.setMaximumOuterSampling(n)
    method.setKeepSample(True)
    method.run()
    steps = [np.ravel(method.getOutputSample(i)) for i in range(method.getStepsNumber())]
    births, scores, parents = [None] * n, np.concatenate(steps), [-1] * n
    for i, level in enumerate(list(method.getThresholdPerStep())[:-1]):
        seeds = i * n + np.flatnonzero(steps[i] > level)
        # With ties there are too few seeds, and some chains start below the level.
        before = np.append(np.resize(seeds, n // 10), np.arange(n - n // 10) + (i + 1) * n)
        births += [level] * n
        parents += list(np.where(scores[before] > level, before, rng.choice(seeds, n)))
    return births, scores, parents


def recorded(run, level, p):
    def trial(runs, rng):
        def one():
            births, deaths, parents = run(rng)
            result = audit_run(births, deaths, parents=parents, rng=rng)
            return result.log_estimate(level), result.interval(level)

        return p, (one() for _ in range(runs))

    return trial


BALL = 8 * math.pi**2 / 15 * 0.5**5 / 2**5  # of radius 1/2, in the cube from −1 to 1
PROMISED = {
    "10 Markov moves, n = 300, k = 30": moves(300, 30, 10),
    "3 moves, n = 500, k = 50": moves(500, 50, 3),
    "1 move, n = 2000, k = 200": moves(2000, 200, 1),
    "5 moves, n = 1000, k = 900": moves(1000, 900, 5),
    "subset simulation with chains of ten, n = 1000": recorded(subset_run, 3.7, stats.norm.sf(3.7)),
    "paths, good score, n = 300": paths(300, "good"),
    "paths, fair score, n = 1000": paths(1000, "fair"),
    "dynesty, 3 steps of a walk, n = 150": recorded(dynesty_run, -2, BALL),
}
BEYOND = {
    "1 move, n = 600, k = 60": moves(600, 60, 1),
    "paths, fair score, n = 200": paths(200, "fair"),
    "paths, bad score, n = 1000": paths(1000, "bad"),
}


def measured(trial, runs, rng):
    """Each run's families and whether it covers; and the median width over the right one."""
    with warnings.catch_warnings(action="ignore"):
        p, found = trial(runs, rng)
        logs, bounds = zip(*found, strict=True)
    right = 2 * stats.norm.isf(0.025) * np.std([e for e in logs if e > -math.inf])
    width = np.median([each.log_high - each.log_low for each in bounds]) / right
    return np.array([e.families for e in bounds]), np.array([p in e for e in bounds]), width


if __name__ == "__main__":
    rows = PROMISED | {"1 move, n = 5000, k = 4500": moves(5000, 4500, 1)}
    if find_spec("openturns"):
        rows["OpenTURNS subset simulation, n = 3000"] = recorded(openturns_run, 4.753424, 1e-6)
    for name, trial in (rows | BEYOND).items():
        families, covers, width = measured(trial, 1000, np.random.default_rng(2))
        unwarned = covers[families >= 10]
        among = f"{unwarned.mean():.1%} of {unwarned.size}" if unwarned.size else "none"
        print(
            f"| {name} | {np.median(families):.0f} | {covers.mean():.1%} | {among} | {width:.2f} |"
        )
