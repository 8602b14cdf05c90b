"""A user's transition matrix and sets of states, checked."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from amsproof.memory import room_for
from amsproof.parameters import (
    LimitError,
    ParameterError,
    ParameterTypeError,
    array,
    floats,
    real,
    show,
)

Mask = NDArray[np.bool_]

MAX_STATES = 10**7
MAX_MOVES = 10**8
REMEDY = "Merge some states, or drop the rarest moves."
_BYTES = 80  # for each move, at the peak of setting a process up


def square(transition: Any) -> tuple[Any, float]:
    """The matrix as sparse rows, and how far rounding may have moved a row's sum."""
    given = transition if sparse.issparse(transition) else floats("transition", transition)
    shape = given.shape
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 2 or given.dtype.kind not in "fiub":
        raise ParameterError(
            f"transition={show(transition)} has the shape {shape}: it must be a square matrix of "
            "real numbers, with two states or more."
        )
    if shape[0] > MAX_STATES or given.size > MAX_MOVES:
        raise LimitError(
            f"transition is past the limit of {MAX_STATES:.0e} states and {MAX_MOVES:.0e} entries."
        )
    rounding = 8 * float(np.finfo(given.dtype).eps) if given.dtype.kind == "f" else 0
    moves = int(given.size if sparse.issparse(given) else np.count_nonzero(given))
    with room_for(_BYTES * moves, f"a process with {moves:,} moves", REMEDY):
        short = given if given.dtype.itemsize > 2 else given.astype(np.float32)  # as SciPy needs
        matrix = sparse.csr_array(short, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if (wrong := np.flatnonzero(~((matrix.data > 0) & (matrix.data < np.inf)))).size:
        row = np.searchsorted(matrix.indptr, wrong[0], side="right") - 1
        raise ParameterError(
            f"transition[{row}, {matrix.indices[wrong[0]]}] is {matrix.data[wrong[0]]:g}, which is "
            "no probability."
        )
    return matrix, max(1e-9, rounding)


def stochastic(matrix: Any, tolerance: float, stopped: Mask) -> Any:
    """The rows scaled to sum to 1. A state in which paths stop leads to itself."""
    sums = matrix.sum(axis=1)
    if (wrong := np.flatnonzero((np.abs(sums - 1) > tolerance) & ~(stopped & (sums == 0)))).size:
        is_turned = (np.abs(matrix.sum(axis=0) - 1)[~stopped] <= tolerance).all()
        raise ParameterError(
            f"row {wrong[0]} of transition sums to {sums[wrong[0]]:.12g}: each row must sum to 1."
            + " Its columns do, so give its transpose." * bool(is_turned)
        )
    scaled = sparse.diags_array(~stopped / np.where(stopped, 1, sums)) @ matrix
    matrix = sparse.csr_array(scaled + sparse.diags_array(stopped * 1.0))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def state(name: str, value: Any, size: int) -> int:
    if callable(value) or isinstance(value, list | tuple) or getattr(value, "shape", ()) != ():
        raise ParameterTypeError(f"{name}={show(value)} must be the number of one state.")
    index = real(name, value)
    if index.denominator != 1 or not 0 <= index < size:
        raise ParameterError(
            f"{name}={show(value)} is no state: the states are numbered from 0 to {size - 1}."
        )
    return int(index)


def states(name: str, given: Any, size: int) -> Mask:
    """From the number of one state, the numbers of several, or True and False for each."""
    if callable(given):
        raise ParameterTypeError(f"{name} is a function: give states by number, or True and False.")
    listed = array(name, sorted(given) if isinstance(given, set | frozenset) else given).ravel()
    if listed.size and all(isinstance(each, bool | np.bool_) for each in listed):
        if listed.size != size:
            raise ParameterError(f"{name} has {listed.size} of True or False, for {size} states.")
        return listed.astype(bool)
    if listed.size == size > 2 and listed.dtype != object and np.isin(listed, (0, 1)).all():
        raise ParameterError(
            f"{name} has a 0 or 1 for each state: give True and False, or numbers."
        )
    mask = np.zeros(size, bool)
    if listed.dtype.kind in "iu" and ((listed >= 0) & (listed < size)).all():
        mask[listed] = True
    else:
        mask[[state(name, each, size) for each in listed]] = True
    return mask


def narrow(matrix: Any) -> Any:
    """With the 32-bit indices that SciPy's compiled routines take."""
    matrix.indices, matrix.indptr = matrix.indices.astype(np.intc), matrix.indptr.astype(np.intc)
    return matrix


def reached(matrix: Any, sources: Mask) -> Mask:
    """The states to which some sequence of moves leads from one of the sources."""
    size = len(sources)
    rows = sparse.vstack([matrix, sparse.csr_array(sources[None] * 1.0)], format="csr")
    rows.resize(size + 1, size + 1)
    mask = np.zeros(size + 1, bool)
    mask[breadth_first_order(narrow(rows), size, return_predecessors=False)] = True
    return mask[:size]


def without_stays(matrix: Any) -> Any:
    """The law of the next state that differs, which is all that decides where a path goes."""
    moves = sparse.csr_array(matrix - sparse.diags_array(matrix.diagonal()))
    moves.eliminate_zeros()
    moves.data /= np.repeat(moves.sum(axis=1), np.diff(moves.indptr))
    return moves
