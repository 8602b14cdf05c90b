"""Arguments n, k, λ and a that broadcast against one another."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Self

import numpy as np

from amsproof import parameters
from amsproof.laplace.leading import Array
from amsproof.parameters import LimitError, ParameterError

MAX_POINTS = 10**6


def _each(values: Array, read: Callable[[Any], Any]) -> Array:
    """An array of what `read` makes of each value. A mesh repeats its values."""
    found = np.empty(values.size, dtype=object)
    if values.dtype == object:
        found[:] = [read(value) for value in values.flat]
    else:
        found[:] = list(map(lru_cache(maxsize=None)(read), values.ravel().tolist()))
    return found.reshape(values.shape)


@dataclass(frozen=True)
class Grid:
    """Flat arrays: n and k of integers, λ of fractions, and the thresholds."""

    n: Array
    k: Array
    lam: Array
    threshold: Array
    shape: tuple[int, ...]

    @classmethod
    def checked(cls, n: Any, k: Any, lam: Any, p: Any, a: Any) -> Self:
        if (p is None) == (a is None):
            raise parameters.ParameterTypeError("give exactly one of p and a = -log p.")
        name, level = ("a", a) if p is None else ("p", p)
        given = [
            parameters.array(*each, MAX_POINTS)
            for each in (("n", n), ("k", k), ("lam", lam), (name, level))
        ]
        try:
            shape = np.broadcast_shapes(*(each.shape for each in given))
        except ValueError:
            shapes = ", ".join(str(each.shape) for each in given)
            raise ParameterError(
                f"n, k, lam and {name} have the shapes {shapes}, which do not broadcast."
            ) from None
        if np.prod(shape, dtype=float) > MAX_POINTS:
            raise LimitError(f"the shape {shape} is past the limit of {MAX_POINTS:,} points.")
        readers: list[Callable[[Any], Any]] = [
            partial(parameters.integer, "n", minimum=2, limit=parameters.MAX_N),
            partial(parameters.integer, "k", minimum=1, limit=parameters.MAX_N),
            partial(parameters.real, "lam"),
            lambda value: parameters.threshold(**{name: value}),
        ]
        sizes, killed, tilts, levels = (
            np.broadcast_to(e, shape).ravel() for e in map(_each, given, readers)
        )
        for i in np.flatnonzero(killed >= sizes)[:1]:
            parameters.replicas(sizes[i], killed[i])
        return cls(sizes.astype(np.int64), killed.astype(np.int64), tilts, levels, shape)

    def shaped(self, values: Array) -> Any:
        return values.reshape(self.shape)[()]
