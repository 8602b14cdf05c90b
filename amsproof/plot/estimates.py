"""Pictures of runs and their estimates: one run, the law, the intervals and the mean."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from amsproof import simulate
from amsproof.conformance import Audit
from amsproof.law import EstimatorLaw, interval_coverage, support
from amsproof.parameters import (
    ParameterError,
    ParameterTypeError,
    Real,
    Rng,
    integer,
    proportion,
    show,
    threshold,
)
from amsproof.plot.canvas import axes, checked_logs, labelled, named, plain, short

_RULES = {"normal": "normal rule", "log-normal": "log-normal rule", "guyader": "Guyader's rule"}


def levels(
    n: Real,
    k: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    rng: Rng = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one run: its replicas at each iteration, and the level that climbs to the threshold.

    The replicas are exponential, and the level is the k-th lowest of them. The title gives the
    run's number of iterations J and its corrector C. A long run shows its replicas at only some
    iterations.

    Parameters
    ----------
    n, k : int
        The number of replicas, and the number redrawn at each iteration, with 1 ≤ k < n.
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one: the title shows it.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import plot
    >>> plot.levels(10, 3, p=0.05, rng=1).get_title()
    'One run of AMS(10, 3), p = 0.05: J = ...'
    """
    run = simulate.ams(n, k, a=a, p=p, record=True, rng=rng)
    assert run.history
    ax, replicas = axes(ax), run.history.replicas
    steps = np.arange(len(replicas))
    shown = steps[:: replicas.size // 20_000 + 1]
    ax.plot(
        np.repeat(shown, run.n),
        replicas[shown].ravel(),
        ".",
        color="C0" if replicas.size <= 500 else "#9ecae1",
        ms=7 if replicas.size <= 500 else 3,
        label="replicas",
    )
    ax.step(steps, run.history.levels[1:], where="mid", color="C1", label="level: the k-th lowest")
    ax.locator_params(axis="x", integer=True)
    ax.axhline(run.history.threshold, color="black", linestyle="--", label="threshold a")
    return labelled(
        ax,
        "iteration",
        "value",
        f"One run of AMS({run.n}, {run.k}), {named(threshold(p=p, a=a))}: "
        f"J = {steps[-1]}, C = {run.corrector[0]:.3g}",
    )


def _histogram(
    ax: Axes, exact: EstimatorLaw, log_p: float, logs: Any, name: str, title: str, source: str
) -> Axes:
    alive, n, k = logs[np.isfinite(logs)], exact.n, exact.k
    ends = [*exact.log_estimate.ppf([1e-4, 1 - 1e-4]), *alive]
    first, last = support.first_at_or_below(n, k, np.array([max(ends), min(ends)]))
    # Each bin holds the same number of values of p̂, or the bars would alternate.
    stride = int(last - first) // 45 + 1
    stride = k * (stride // k + 1) if stride > k / 2 and k > 1 else stride
    cuts = np.arange(first - 1, last + stride + 1, stride)
    edges = (support.log_estimate(n, k, cuts) + support.log_estimate(n, k, cuts + 1))[::-1] / 2
    edges[-1] = max(edges[-1], max(ends) + 0.1 / n)
    shown = (edges - log_p) / math.log(10)
    shares = np.histogram(alive, edges)[0] / logs.size
    ax.stairs(shares, shown, fill=True, color="#9ecae1", label=f"{source} runs")
    ax.stairs(np.diff(exact.log_estimate.cdf(edges)), shown, color="black", label=name)
    zeros = logs.size - alive.size
    hidden = f" ({zeros} zero{'s' * (zeros > 1)} not shown)" if zeros else ""
    # Two samples at the same n, k and p would otherwise get the same title.
    median = (np.median(logs) - log_p) / math.log(10)
    sample = f"{logs.size} {source} runs, with median {median:.3g} on this axis".replace("-", "−")
    title = f"AMS({n}, {k}), {title}\n{sample}"
    return labelled(ax, f"log₁₀(estimate / p){hidden}", "share of runs", title)


def law(
    n: Real,
    k: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    log_estimates: ArrayLike | None = None,
    runs: int = 5000,
    rng: Rng = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the exact law of the estimate over a histogram of your runs, or of simulated ones.

    The title gives the number of runs and their median, which tell two samples apart.

    Parameters
    ----------
    n, k : int
        The number of replicas, and the number redrawn at each iteration, with 1 ≤ k < n.
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one: the title shows it.
    log_estimates : array_like, optional
        The natural logs of your estimates. By default idealized AMS is simulated.
    runs : int
        The number of runs to simulate, if `log_estimates` is not given.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import plot
    >>> print(plot.law(20, 4, p=1e-3, runs=500, rng=1).get_title())
    AMS(20, 4), p = 0.001
    500 simulated runs, with median ... on this axis
    """
    exact, given = EstimatorLaw(n, k, a=a, p=p), threshold(p=p, a=a)
    source = "simulated" if log_estimates is None else "given"
    if log_estimates is None:
        log_estimates = simulate.ams(n, k, a=a, p=p, runs=runs, rng=rng).log_estimate
    logs = checked_logs("log_estimates", log_estimates)
    return _histogram(axes(ax), exact, -given.a, logs, "exact law", named(given), source)


def audit(result: Audit, *, ax: Axes | None = None) -> Axes:
    """Draw an audited sample against the law that it was tested against.

    The title says whether the runs conform to idealized AMS. If the audit was given no p, the law
    is the fitted one.

    Parameters
    ----------
    result : Audit
        What `amsproof.audit` returned.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import audit, plot, simulate
    >>> estimates = simulate.ams(20, 4, a=5, runs=200, rng=1).estimate
    >>> print(plot.audit(audit(estimates, 20, 4, a=5, rng=1)).get_title())
    AMS(20, 4), a = 5: conforms
    200 audited runs, with median ... on this axis
    """
    if not isinstance(result, Audit):
        raise ParameterTypeError(f"result={show(result)} must be what audit returns.")
    name = "exact law" if result.p_known else "fitted law"
    verdict = ": conforms" if result.conforms else ": does not conform"
    title = (named(result.law._threshold) if result.p_known else "p fitted") + verdict
    logs = result._sample.logs
    return _histogram(axes(ax), result.law, result.log_p, logs, name, title, "audited")


def _exact_coverage(count: Any, risk: float) -> float:
    """The exact interval misses p when the count falls in a tail of mass below half the risk."""
    first, last = count.ppf(risk / 2), count.isf(risk / 2)
    return float(1 - count.cdf(first - 1) - count.sf(last))


def coverage(
    k: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    confidence: Real = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Draw how often the exact interval and the usual rules hold p, against n.

    The exact interval is that of `amsproof.interval` for one run, and the rules are those of
    `amsproof.law.coverage`. Each probability comes from the exact law, with no simulation.

    Parameters
    ----------
    k : int
        The number of replicas redrawn at each iteration: at most 1000.
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one: the title shows it.
    confidence : real
        The coverage that each interval promises.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import plot
    >>> plot.coverage(10, p=1e-9).get_title()
    'Coverage for k = 10, p = 1e-9'
    """
    k, level = integer("k", k, minimum=1, limit=1000), proportion("confidence", confidence)
    ax, sizes = (
        axes(ax),
        np.geomspace(max(10, 2 * k), max(1000, 20 * k), 9).round().astype(np.int64),
    )
    for rule, marker in zip(interval_coverage.RULES, "os^", strict=True):
        found = [
            interval_coverage.coverage(rule, n, k, a=a, p=p, confidence=confidence) for n in sizes
        ]
        ax.semilogx(sizes, found, marker=marker, ms=4, label=_RULES[rule])
    found = [_exact_coverage(EstimatorLaw(n, k, a=a, p=p).count, float(1 - level)) for n in sizes]
    ax.semilogx(sizes, found, marker="D", ms=4, label="exact interval")
    ax.axhline(float(level), color="black", linestyle="--", label=f"promised: {short(level)}")
    title = f"Coverage for k = {k}, {named(threshold(p=p, a=a))}"
    return labelled(ax, "n", "probability of holding p", title)


def running_mean(
    samples: Mapping[str, ArrayLike],
    *,
    a: Real | None = None,
    p: Real | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the typical mean of a group of runs, over p, against the size of the group.

    The typical mean is the median over disjoint groups. An unbiased but skewed estimator usually
    looks too low until the groups are large.

    Parameters
    ----------
    samples : mapping of str to array_like
        For each name, the natural logs of a sample of estimates. Each gets a curve.
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one: the title shows it.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import plot, simulate
    >>> logs = simulate.ams(5, 1, a=10, runs=1000, rng=1).log_estimate
    >>> plot.running_mean({"AMS(5, 1)": logs}, a=10).get_title()
    'The apparent bias at a = 10'
    """
    ax, span = axes(ax), threshold(p=p, a=a).a
    if not isinstance(samples, Mapping):
        raise ParameterTypeError(f"samples={show(samples)} must map names to log estimates.")
    for (name, logs), marker in zip(samples.items(), cycle("os^vD")):
        if (logs := checked_logs("samples", logs) + span).max() > 600:
            raise ParameterError(f"the runs of {show(name)} are above p by more than 1e260.")
        ratios = np.exp(logs)
        sizes = 2 ** np.arange(max(1, (ratios.size // 10).bit_length()))
        medians = [
            np.median(ratios[: ratios.size // m * m].reshape(-1, m).mean(axis=1)) for m in sizes
        ]
        ax.semilogx(sizes, medians, marker=marker, label=plain(name))
    ax.axhline(1, color="black", linestyle="--", label="mean = p")
    title = f"The apparent bias at {named(threshold(p=p, a=a))}"
    return labelled(ax, "runs averaged", "typical mean / p", title)
