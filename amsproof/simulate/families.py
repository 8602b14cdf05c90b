"""Each first draw founds a family, and each copy joins its parent's.

Pairs of last replicas from different families estimate p². If parents are drawn uniformly, an
iteration that replaces K of n replicas multiplies the mean weight of such pairs by 1 − K/n². This
adapts Lee and Whiteley (2018), DOI 10.1093/biomet/asy028.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def spread(n: int, passed: Ints, squares: Ints, log_pairs: Floats) -> tuple[Floats, Floats]:
    """The effective number of families of each run, and its relative variance.

    `passed` counts the last replicas, `squares` sums the squares of the sizes of their families,
    and `log_pairs` sums log(1 − K/n²) over the iterations.
    """
    total = passed.astype(float) ** 2
    apart = (total - squares) / np.maximum(total, 1)
    with np.errstate(divide="ignore"):
        logs = np.log(apart) - np.log1p(-1 / n) - log_pairs
    return total / np.maximum(squares, 1), -np.expm1(logs)


class Families:
    """Of several runs, whose replicas are numbered run by run."""

    def __init__(self, n: int, runs: int) -> None:
        self._n, self._founder, self._log_pairs = n, np.arange(n * runs), np.zeros(runs)

    def copy(self, children: NDArray[np.intp], parents: NDArray[np.intp]) -> None:
        """One iteration, of each run that has any of these."""
        self._founder[children] = self._founder[parents]
        replaced = np.bincount(children // self._n, minlength=len(self._log_pairs))
        self._log_pairs += np.log1p(-replaced / self._n**2)

    def close(self, has_passed: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        sizes = np.bincount(self._founder[has_passed], minlength=len(has_passed))
        sizes = sizes.reshape(-1, self._n)
        return spread(self._n, sizes.sum(axis=1), (sizes**2).sum(axis=1), self._log_pairs)
