"""Prints the tables of docs/methods/ranks.md in ten minutes: python tests/one_run_tables.py"""

import math
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import samplers
from scipy import stats

from amsproof import audit_run

DRAWS = {"right": samplers.exact, **samplers.FAULTS}


def power(name, trials=200):
    rng = np.random.default_rng(list(name.encode()))
    found = [audit_run(*samplers.run(DRAWS[name], rng), rng=rng) for _ in range(trials)]
    ours = sum(not each for each in found)
    theirs = sum(stats.kstest(each.ranks, "uniform").pvalue < 1e-3 for each in found)
    ratio = math.exp(np.median([each.log_estimate(10) for each in found]) + 10)
    return f"| {name} | {ratio:.2g} | {ours} | {theirs} |"


def false_alarms(name, trials=2000):
    rng, least, covered = np.random.default_rng(list(name.encode())), [], 0
    make, law = samplers.SHAPES.get(name, samplers.right), samplers.LAWS.get(name, np.positive)
    for _ in range(trials):
        result = audit_run(*samplers.rescored(*make(rng), law), false_alarm=1e-100, rng=rng)
        least.append(len(result.findings) * min(each.p_value for each in result.findings))
        covered += math.exp(-5.1 if "plateaus" in name else -5) in result.interval(law(5.0))
    rates = (f"{np.mean(np.array(least) < risk):.2%}" for risk in (0.1, 1e-3))
    return f"| {name} | {' | '.join(rates)} | {covered / trials:.1%} |"


if __name__ == "__main__":
    with ProcessPoolExecutor(initializer=warnings.simplefilter, initargs=["ignore"]) as pool:
        for job, names in ((power, DRAWS), (false_alarms, samplers.SHAPES | samplers.LAWS)):
            for row in pool.map(job, names):
                print(row, flush=True)
