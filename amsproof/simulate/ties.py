"""Telling a chance tie between floats from an atom of the law.

Among very many replicas, two may round to one float. Counting them as distinct then biases p̂ by
about a times the share of the law on that float. At an atom that share is not negligible.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from amsproof.parameters import ParameterError

_COARSEST = 1e-5  # the share of the law above a level that one float may hold
_IMPLAUSIBLE = 1e-9  # the chance below which ties are put down to an atom
_MARGIN = 30  # for a density that is higher at the tie than above it


class Ties:
    """The ties below the threshold in one chunk of runs."""

    def __init__(self, threshold: float) -> None:
        self._threshold, self._seen = threshold, Counter[float]()
        self.draws = 0

    def judge(
        self, X: NDArray[np.float64], values: NDArray[np.float64], others: NDArray[np.float64]
    ) -> None:
        """Refuse the `values` that equal `others` unless by chance. X has each run's replicas."""
        if not (tied := (values == others) & (values < self._threshold)).any():
            return
        from scipy.special import gammainc  # slow to import, and seldom needed

        for row, column in np.argwhere(tied):
            value = float(values[row, column])
            self._seen[value] += 1
            above = X[row][X[row] > value]
            scale = (float(np.median(above)) if above.size else self._threshold) - value
            # A generator's uniform draws are 2^−53 apart, however fine the floats are there.
            share = max(abs(float(np.spacing(value))) / scale, 2.0**-53)
            chance = self.draws * gammainc(self._seen[value], _MARGIN * X.shape[1] * share)
            if not (share < _COARSEST and chance > _IMPLAUSIBLE):
                raise ParameterError(
                    f"two replicas tie at {value}: the law has an atom there, or ends there and "
                    f"can never pass threshold={self._threshold}. AMS needs a continuous law, "
                    "drawn in double precision."
                )
