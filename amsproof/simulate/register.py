"""The record of one run."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Register:
    """The birth level, the last score and the parent of each replica, noted as the run goes.

    The rows come in the order of the deaths. Until then, a replica goes by its order of birth.
    """

    def __init__(self, n: int, start: float = -math.inf) -> None:
        self._births, self._dead = np.full(n, start, float), list[NDArray[np.float64]]()
        self._serials, self._born = np.arange(n), n
        self._rows, self._parents = list[NDArray[np.int64]](), [np.full(n, -1)]

    def replace(
        self, dead: NDArray[Any], scores: Any, level: float, parents: NDArray[Any] | None = None
    ) -> None:
        self._dead.append(np.stack([self._births[dead], scores]))
        self._births[dead] = level
        if parents is not None:
            self._rows.append(self._serials[dead])
            self._parents.append(self._serials[parents])
            self._serials[dead] = self._born + np.arange(len(dead))
            self._born += len(dead)

    def close(self, scores: NDArray[np.float64]) -> tuple[NDArray[np.float64], ...]:
        """The births and the deaths, given the scores of the last replicas."""
        return tuple(np.hstack([*self._dead, np.stack([self._births, scores])]))

    def with_parents(self, scores: NDArray[np.float64]) -> dict[str, Any]:
        """Those, and the row of each replica's parent, which is −1 for a first draw."""
        serials, (births, deaths) = np.concatenate([*self._rows, self._serials]), self.close(scores)
        rows = np.append(np.argsort(serials), -1)
        parents = rows[np.concatenate(self._parents)[serials]]
        if (deaths == -math.inf).any():  # −∞ is then a level, and cannot also mark a first draw
            births[parents < 0] = math.nan
        return {"births": births, "deaths": deaths, "parents": parents}
