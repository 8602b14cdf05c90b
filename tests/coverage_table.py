"""The coverage of `interval_from_runs`, for the table in the docs."""

import warnings

import numpy as np

from amsproof import interval_from_runs


def lognormal(spread):
    return lambda rng, size: rng.lognormal(-(spread**2) / 2, spread, size)


def gamma(shape):
    return lambda rng, size: rng.gamma(shape, 1 / shape, size)


def with_zeros(law, share=0.4):
    return lambda rng, size: law(rng, size) * (rng.random(size) > share) / (1 - share)


def rare_channel(rng, size):
    return lognormal(0.3)(rng, size) * np.where(rng.random(size) < 0.02, 25, 0.5 / 0.98)


# Each has the mean 1.
PROMISED = {
    "log-normal, s.d. of log p̂ = 0.3": lognormal(0.3),
    "log-normal, s.d. 1": lognormal(1),
    "gamma of shape 2": gamma(2),
    "gamma of shape 0.5": gamma(0.5),
    "gamma of shape 0.15": gamma(0.15),
    "40% zeros, else log-normal with s.d. 0.3": with_zeros(lognormal(0.3)),
    "40% zeros, else gamma of shape 0.5": with_zeros(gamma(0.5)),
}
BEYOND = {
    "log-normal, s.d. 2": lognormal(2),
    "half of p carried by 2% of the runs": rare_channel,
    "10% zeros, else log-normal with s.d. 0.05": with_zeros(lognormal(0.05), 0.1),
}


def intervals(law, runs, groups, rng):
    """Groups of runs with p = 1e-9, and the interval of each."""
    samples = 1e-9 * law(rng, (groups, runs))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = [interval_from_runs(each) for each in samples]
    return samples, np.array([[each.low, each.high] for each in found])


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    for name, law in (PROMISED | BEYOND).items():
        ends = (intervals(law, runs, 4000, rng)[1].T for runs in (5, 20, 200, 2000))
        shares = (np.mean((low <= 1e-9) & (high >= 1e-9)) for low, high in ends)
        print(f"| {name} | {' | '.join(f'{share:.1%}' for share in shares)} |")
