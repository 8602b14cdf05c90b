"""States and scores from a user's functions, checked, and copied so that none is shared."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from amsproof.parameters import ParameterError, refuse_ties, show

States: TypeAlias = NDArray[Any]  # one replica along the first axis


def copied(states: States) -> States:
    if not states.dtype.hasobject:
        return states.copy()
    copies = np.empty_like(states)
    for place, state in enumerate(states.flat):  # one by one, since two copies may share a parent
        copies.flat[place] = deepcopy(state)
    return copies


def states_from(name: str, returned: Any, size: int) -> States:
    """Our own copy, since a user's function may hand out one array again and again."""
    try:
        states = copied(np.asarray(returned))
    except ValueError:
        states = np.array(None)
    if states.shape[:1] != (size,):
        raise ParameterError(
            f"{name} returned {show(returned)}: it must return {size} states, one replica "
            "along the first axis."
        )
    return states


def scores_of(
    score: Callable[[States], Any], states: States, name: str = "score"
) -> NDArray[np.float64]:
    returned = score(copied(states))  # it may change its argument
    try:
        scores = np.array(returned, dtype=float) if np.isrealobj(returned) else None
    except (TypeError, ValueError):
        scores = None
    if scores is None or scores.shape != (len(states),):
        found = show(returned) if scores is None or not scores.ndim else f"the shape {scores.shape}"
        raise ParameterError(
            f"{name} returned {found}: it must return one real number for each state, in the shape "
            f"({len(states)},)."
        )
    if (wrong := np.isnan(scores)).any():
        raise ParameterError(f"{name} returned NaN for the state {show(states[wrong.argmax()])}.")
    refuse_ties(name, returned, scores)
    return scores
