"""AMS as others might write it, right and wrong, on many runs at once."""

import numpy as np
from scipy import stats

RIGHT = ("right", "right, in float32")
FAULTS = (
    "no corrector",
    "J off by one",
    "exp(−k/n) per iteration",
    "redraw above its own value",
    "redraw above the previous level",
    "redraw above the (k+1)-th",
    "interpolated quantile",
    "redraw correlated with its parent",
    "repeated seeds",
    "repeated seeds, shuffled",
    "corrector replaced by its mean",
    "mean of two runs",
)


def run(name, rng, n=20, k=4, a=5, runs=4000):
    if name.startswith("repeated"):
        twice = np.tile(run("right", rng, n, k, a, runs // 2), 2)
        return rng.permutation(twice) if "shuffled" in name else twice
    if name == "mean of two runs":
        return (run("right", rng, n, k, a, runs) + run("right", rng, n, k, a, runs)) / 2
    kind = np.float32 if "float32" in name else np.float64
    X = rng.standard_exponential((runs, n), dtype=kind)
    weight, before = np.ones(runs, kind), np.zeros((runs, 1))
    while True:
        X.sort(axis=1)
        level = X[:, [k - 1]]
        if name == "interpolated quantile":
            level = np.quantile(X, k / n, axis=1, keepdims=True)
        if not (going := level[:, 0] < a).any():
            break
        steps = rng.standard_exponential((runs, k), dtype=kind)
        if name == "redraw correlated with its parent":
            parents = np.take_along_axis(X, rng.integers(k, n, (runs, k)), axis=1) - level
            mixed = 0.7 * stats.norm.isf(np.exp(-parents)) + 0.51**0.5 * rng.normal(size=(runs, k))
            steps = -stats.norm.logsf(mixed)
        start = {
            "redraw above its own value": X[:, :k],
            "redraw above the previous level": before,
            "redraw above the (k+1)-th": X[:, [k]],
        }.get(name, level)
        X[going, :k], before = (start + steps)[going], level
        weight[going] *= kind(np.exp(-k / n) if name.startswith("exp") else 1 - k / n)
    share = (a <= X).mean(axis=1).astype(kind)
    changed = {
        "no corrector": 1,
        "corrector replaced by its mean": share.mean(),
        "J off by one": share * (1 - k / n),
    }
    return weight * changed.get(name, share)
