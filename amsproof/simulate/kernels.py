"""AMS outside the idealized setting: a redraw is a copy of a survivor, moved by a Markov kernel.

A copy whose moves are all refused ties with its parent. So every replica at or below the level
goes, however many, and the factor counts them. So ties cause no bias. A kernel that does not
forget the parent still can, at small n.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from amsproof.parallel import Report
from amsproof.parameters import (
    ParameterError,
    Progress,
    Real,
    Rng,
    function,
    integer,
    to_float,
)
from amsproof.simulate.families import Families
from amsproof.simulate.general import Floats
from amsproof.simulate.register import Register
from amsproof.simulate.runs import (
    SAMPLER_PATIENCE,
    from_logs,
    is_recorded,
    room,
    runs_per_chunk,
    sizes,
    warn_if_all_died,
)
from amsproof.simulate.states import States, copied, scores_of, states_from
from amsproof.simulate.table import Table

_REPLICAS_PER_CHUNK = 20_000


@dataclass(frozen=True, repr=False)
class MarkovRuns(Table):
    """Independent runs of AMS with Markov moves, as `simulate.markov` returns them.

    `len` counts the runs. Iterating gives one dict for each run, so `pandas.DataFrame(runs)`
    has the columns `iterations`, `estimate` and `log_estimate`.

    Attributes
    ----------
    log_estimate : ndarray
        The log of each run's estimate. It is −inf for a run in which no replica survived a
        level.
    iterations : ndarray of int
        The number of iterations of each run.
    births, deaths : ndarray or None
        With `record=True`, the level above which each replica was drawn and its score, for
        `audit_run`.
    parents : ndarray of int or None
        With `record=True`, the row of the replica that each one copied, or −1 for a first draw.
    families : ndarray
        The effective number of first draws whose descendants pass at the end of each run:
        1/Σf², for their shares f. It is 0 for a run that died out.
    relative_variance : ndarray
        Each run's own estimate v of Var(p̂)/p², from its families. It is right as n grows.
        It can be negative, and is 1 if fewer than two families are left.
    n : int
        The number of replicas.

    Examples
    --------
    >>> from amsproof import simulate
    >>> runs = simulate.Watermarking().run(20, 10, moves=5, runs=3, rng=1)
    >>> len(runs), runs.estimate.shape
    (3, (3,))
    """

    log_estimate: Floats
    iterations: NDArray[np.int64]
    births: Floats | None = None
    deaths: Floats | None = None
    parents: NDArray[np.int64] | None = None
    families: Floats | None = None
    relative_variance: Floats | None = None
    n: int | None = None

    @property
    def estimate(self) -> Floats:
        """Each run's estimate. It is 0 for a run in which no replica survived a level."""
        return from_logs(self.log_estimate)

    def _columns(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in ("iterations", "estimate", "log_estimate")}

    def __len__(self) -> int:
        return len(self.log_estimate)

    def __repr__(self) -> str:
        return self._summary("AMS with Markov moves", self.log_estimate)


@dataclass(frozen=True)
class _Algorithm:
    n: int
    k: int
    initial: Callable[[int, np.random.Generator], States]
    score: Callable[[States], Any]
    kernel: Callable[[States, np.random.Generator], States]
    threshold: float
    moves: int
    record: bool

    def run_chunk(self, runs: int, rng: np.random.Generator, report: Report) -> MarkovRuns:
        n, k = self.n, self.k
        X = states_from("initial", self.initial(runs * n, rng), runs * n)
        S = scores_of(self.score, X).reshape(runs, n)
        logs, iterations, active = np.zeros(runs), np.zeros(runs, dtype=np.int64), np.arange(runs)
        register = Register(n) if self.record else None
        families = Families(n, runs)

        def so_far() -> MarkovRuns:
            sizes, variances = families.close(S.ravel() > self.threshold)
            return MarkovRuns(logs, iterations, families=sizes, relative_variance=variances, n=n)

        while active.size:
            scores = S[active]
            Z = np.partition(scores, k - 1, axis=1)[:, k - 1]
            alive = scores > np.minimum(Z, self.threshold)[:, None]
            survivors = alive.sum(axis=1)
            with np.errstate(divide="ignore"):
                logs[active] += np.log(survivors / n)
            going = (self.threshold >= Z) & (survivors > 0)
            active, Z, alive, survivors = active[going], Z[going], alive[going], survivors[going]
            report(runs - active.size)
            if not active.size:
                break
            if logs[active].min() < -SAMPLER_PATIENCE:
                raise so_far()._stopped(
                    f"threshold={self.threshold} was not passed before p̂ fell below 1e-1000.",
                    ~np.isin(np.arange(runs), active),
                )
            iterations[active] += 1
            row, dead = np.nonzero(~alive)
            chosen = (survivors.cumsum() - survivors)[row] + rng.integers(survivors[row])
            parents = active[row] * n + np.nonzero(alive)[1][chosen]
            families.copy(active[row] * n + dead, parents)
            if register:
                register.replace(dead, S[0, dead], Z[0], parents)
            copies, values = X[parents], S.ravel()[parents]
            for _ in range(self.moves):
                proposed = states_from("kernel", self.kernel(copied(copies), rng), len(copies))
                if proposed.shape != copies.shape or not np.can_cast(
                    proposed.dtype, X.dtype, "same_kind"
                ):
                    raise ParameterError(
                        "kernel must return states of the shape and kind that initial gives."
                    )
                new = scores_of(self.score, proposed)
                taken = new > Z[row]
                copies[taken], values[taken] = proposed[taken], new[taken]
            X[active[row] * n + dead], S[active[row], dead] = copies, values
        return replace(so_far(), **(register.with_parents(S[0]) if register else {}))


def markov(
    n: Real,
    k: Real,
    *,
    initial: Callable[[int, np.random.Generator], States],
    score: Callable[[States], Any],
    kernel: Callable[[States, np.random.Generator], States],
    threshold: Real,
    moves: int = 20,
    runs: int = 1,
    rng: Rng = None,
    executor: Executor | None = None,
    progress: Progress = None,
    max_draws: Real | None = None,
    record: bool = False,
) -> MarkovRuns:
    """Estimate P(score(X) > threshold) as real programs do, redrawing by Markov moves.

    A redraw is a copy of a survivor, moved by `kernel`. A move is refused if it falls to the
    level or below.

    Parameters
    ----------
    n, k : int
        The number of replicas, and the rank of the one that sets the level, with 1 <= k < n.
        Every replica at or below the level is redrawn.
    initial : callable
        `initial(size, rng)` returns `size` independent draws of X, along the first axis.
    score : callable
        `score(states)` returns one real number for each state.
    kernel : callable
        `kernel(states, rng)` proposes a move for each state. It must be reversible for the law
        of X.
    threshold : real
        The score to pass.
    moves : int, default 20
        The number of moves that are proposed to each copy.
    runs : int, default 1
        The number of independent runs.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, to make the runs repeatable.
    executor : concurrent.futures.Executor, optional
        A pool over which to spread the runs.
    progress : callable, optional
        It is called as `progress(done, total)` while the work goes on.
    max_draws : real, optional
        The call is refused if the least that it can cost is more draws than this, 1e11 by
        default.
    record : bool, default False
        Whether to keep each replica's birth level, score and parent, in `.births`, `.deaths` and
        `.parents`. It needs `runs=1`.

    Returns
    -------
    MarkovRuns
        The estimate, the iterations and the families of each run.

    Examples
    --------
    >>> from amsproof import simulate
    >>> normal = {
    ...     "initial": lambda size, rng: rng.normal(size=size),
    ...     "score": lambda x: x,
    ...     "kernel": lambda x, rng: 0.8 * x + 0.6 * rng.normal(size=x.shape),
    ... }
    >>> runs = simulate.markov(100, 20, threshold=2, runs=100, rng=1, **normal)
    >>> print(f"{runs.estimate.mean():.2f}")
    0.02
    """
    n, k, runs = sizes(n, k, runs)
    function("initial", initial, "size, rng")
    function("score", score, "states")
    function("kernel", kernel, "states, rng")
    moves = integer("moves", moves, limit=10**6)
    runs_per_chunk(n * (1 + moves), runs, max_draws)  # the least that it can cost
    top, record = to_float("threshold", threshold), is_recorded(record, runs)
    algorithm = _Algorithm(n, k, initial, score, kernel, top, moves, record)
    size = max(1, _REPLICAS_PER_CHUNK // n)
    # A large run first draws one state, from a stream of its own, to see how large a state is.
    state = (
        np.asarray(initial(1, np.random.default_rng(0))).nbytes if n > _REPLICAS_PER_CHUNK else 0
    )
    with room(n, runs, n * (3 * state + 72), executor, 16):
        result = MarkovRuns._gathered(
            algorithm.run_chunk, runs, size, rng=rng, executor=executor, progress=progress
        )
    warn_if_all_died(
        result.log_estimate,
        "Check that the kernel moves and the score can pass, or raise n or moves.",
    )
    return result


class Watermarking:
    """A test problem for `simulate.markov` whose exact answer is known.

    X is standard normal in 20 dimensions, and the event is `|X₁|/‖X‖ > 0.95`. It is the example
    of Guyader, Hengartner and Matzner-Løber (2011), DOI 10.1007/s00245-011-9135-z.

    Attributes
    ----------
    dimension : int
        The dimension of X.
    threshold : float
        The score to pass.
    sigma : float
        The size of a move.

    Examples
    --------
    >>> from amsproof import simulate
    >>> print(f"{simulate.Watermarking().p:.3e}")
    4.704e-11
    """

    dimension, threshold, sigma = 20, 0.95, 0.3

    @property
    def p(self) -> float:
        """The exact answer, since X₁²/‖X‖² has a beta law."""
        from scipy.special import betainc

        return float(betainc((self.dimension - 1) / 2, 0.5, 1 - self.threshold**2))

    def initial(self, size: int, rng: np.random.Generator) -> States:
        """Draw independent standard normal states.

        Parameters
        ----------
        size : int
            The number of states.
        rng : numpy.random.Generator
            The source of the draws.

        Returns
        -------
        ndarray
            One state in each row.

        Examples
        --------
        >>> import numpy as np
        >>> from amsproof import simulate
        >>> simulate.Watermarking().initial(3, np.random.default_rng(1)).shape
        (3, 20)
        """
        return rng.standard_normal((size, self.dimension))

    def score(self, x: States) -> Any:
        """Score each state by the absolute cosine of its angle with the first axis.

        Parameters
        ----------
        x : ndarray
            One state in each row.

        Returns
        -------
        ndarray
            One score in [0, 1] for each state.

        Examples
        --------
        >>> import numpy as np
        >>> from amsproof import simulate
        >>> simulate.Watermarking().score(np.eye(2, 20)).tolist()
        [1.0, 0.0]
        """
        return np.abs(x[:, 0]) / np.sqrt(np.einsum("ij,ij->i", x, x))

    def kernel(self, x: States, rng: np.random.Generator) -> States:
        """Propose a move for each state, in a way that is reversible for the normal law.

        Parameters
        ----------
        x : ndarray
            One state in each row.
        rng : numpy.random.Generator
            The source of the draws.

        Returns
        -------
        ndarray
            The proposed states, in the shape of `x`.

        Examples
        --------
        >>> import numpy as np
        >>> from amsproof import simulate
        >>> simulate.Watermarking().kernel(np.eye(2, 20), np.random.default_rng(1)).shape
        (2, 20)
        """
        return np.asarray(
            (x + self.sigma * rng.standard_normal(x.shape)) / math.hypot(1, self.sigma)
        )

    def run(self, n: Real, k: Real, **options: Any) -> MarkovRuns:
        """Run `simulate.markov` on this problem.

        Parameters
        ----------
        n, k : int
            The number of replicas, and the number that is redrawn at each iteration, with
            1 <= k < n.
        **options
            The other options of `simulate.markov`, such as `moves`, `runs` and `rng`.

        Returns
        -------
        MarkovRuns
            The estimate and the iterations of each run.

        Examples
        --------
        >>> from amsproof import simulate
        >>> len(simulate.Watermarking().run(20, 10, moves=5, runs=3, rng=1))
        3
        """
        parts: dict[str, Any] = {
            "initial": self.initial,
            "score": self.score,
            "kernel": self.kernel,
        }
        return markov(n, k, threshold=self.threshold, **parts, **options)
