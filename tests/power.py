"""Prints the power table of the manual: python tests/power.py"""

import numpy as np
import programs
from scipy import stats

from amsproof import audit

if __name__ == "__main__":
    rng, trials = np.random.default_rng(0), 20
    for name in programs.RIGHT + programs.FAULTS:
        samples = [programs.run(name, rng) for _ in range(trials)]
        ours = sum(not audit(each, 20, 4, a=5, rng=rng).conforms for each in samples)
        theirs = sum(stats.ttest_1samp(each, np.exp(-5)).pvalue < 1e-3 for each in samples)
        mean = np.mean(samples) / np.exp(-5)
        print(f"| {name} | {mean:.2f} | {ours} | {theirs} |", flush=True)
