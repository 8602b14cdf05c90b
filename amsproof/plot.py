"""Pictures of results. Each function takes and returns Matplotlib axes, and decides nothing.

The legend goes below the axes, where it hides no data. A figure of your own makes room for it there
if it has a layout, as from ``subplots(layout="constrained")``. With none, the legend stays inside.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from amsproof import rates as rate_functions
from amsproof import simulate
from amsproof.conformance import Audit
from amsproof.laplace import limit, log_laplace, solve_ode
from amsproof.law import EstimatorLaw, rules, support
from amsproof.parameters import (
    LimitError,
    ParameterError,
    ParameterTypeError,
    Real,
    Rng,
    Threshold,
    array,
    flag,
    integer,
    proportion,
    real,
    show,
    threshold,
    to_float,
)

__all__ = ["audit", "convergence", "coverage", "law", "levels", "rates", "roots", "running_mean"]

_LINES = ("-.", "--", ":", (0, (5, 1, 1, 1, 1, 1)))
_LEADING = "dominant limit 1 − exp(−λ)"
_RULES = {"normal": "normal rule", "log-normal": "log-normal rule", "guyader": "Guyader's rule"}


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6, 4.6), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise ParameterTypeError(f"ax={show(ax)} must be Matplotlib axes.")
    return ax


def _listed(name: str, values: Any) -> list[Any]:
    """One value or several."""
    return list(array(name, values).flat)


def _logs(name: str, values: Any) -> Any:
    """Log estimates as floats."""
    logs = array(name, values).ravel()
    if logs.dtype == object or not np.isfinite(logs).any() or not (logs < np.inf).all():
        raise ParameterError(f"{name}={show(values)} must be logs of estimates, with no NaN.")
    return logs.astype(float)


def _short(value: object) -> str:
    """A number as one would type it: a float has no trailing zeros, and 0.000001 is 1e-6."""
    text = show(value)
    if re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", text):
        number = Decimal(text).normalize()
        return f"{number:f}" if -4 <= number.adjusted() < 6 else f"{number:e}"
    return text


def _named(given: Threshold) -> str:
    """The threshold as it was given: p or a."""
    return f"{given.name} = {_short(given.value)}"


def _label(ax: Axes, x: str, y: str, title: str) -> Axes:
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(title, fontsize="medium")
    figure = ax.get_figure(root=True)
    # With no layout to make room, a legend below the axes would fall off the figure.
    below: dict[str, Any] = {}
    if figure and figure.get_layout_engine():
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.6}
        below |= {"ncols": 2, "columnspacing": 1.2}
    ax.legend(fontsize="small", edgecolor="none", **below)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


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
    ax, replicas = _axes(ax), run.history.replicas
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
    return _label(
        ax,
        "iteration",
        "value",
        f"One run of AMS({run.n}, {run.k}), {_named(threshold(p=p, a=a))}: "
        f"J = {steps[-1]}, C = {run.corrector[0]:.3g}",
    )


def _by_limit(n: int, k: int, lam: Real) -> list[complex]:
    """The roots ν/n, in the order of their limits 1 − exp(−λ + 2πim/k): m = 0, −1, 1, −2, 2, ...

    With s = n − ν, the product s(s − 1)...(s − k + 1) is positive at a root. So the angles of its
    factors add up to a whole number m of turns, which cannot change while the root moves with n.
    Two real roots share |m|: they meet and part as conjugates, and either may take either side.
    """

    def place(s: complex) -> tuple[int, float, float]:
        if abs(s.imag) < 1e-6:  # it may lie within rounding of an integer, where an angle jumps
            return min(round((k - 0.5 - s.real) / 2), k // 2), 0, s.real
        return round(abs(np.angle(s - np.arange(k)).sum()) / math.tau), s.imag, s.real

    dominant, *others = solve_ode(n, k, lam, digits=25).roots
    others.sort(key=lambda nu: place(complex(n - nu)))
    return [complex(nu) / n for nu in (dominant, *others)]


def roots(k: Real, lam: Real, *, n: Real | None = None, ax: Axes | None = None) -> Axes:
    """Draw the roots ν/n of the ODE for Γ, each joined to its limit as n grows.

    The limits lie on the circle of radius exp(−λ) about 1. The star is the dominant root, the first
    that `solve_ode` gives, whose limit is 1 − exp(−λ). A path is computed up to 300 times n, and is
    straight from there. Where two real roots meet and part as conjugates, either may be said to
    take either branch.

    Parameters
    ----------
    k : int
        The number of replicas redrawn at each iteration, and so of roots: at most 100.
    lam : real
        The λ of Γ = E[p̂^(nλ)], from −100 to 100.
    n : int, optional
        The number of replicas at which the roots are marked. The default is 3k.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import plot
    >>> plot.roots(6, 3, n=20).get_title()
    'Roots at n = 20, k = 6, λ = 3'
    """
    k = integer("k", k, minimum=1, limit=100)
    start = 3 * k if n is None else integer("n", n, minimum=2, limit=10**12)
    if abs(to_float("lam", lam)) > 100:
        raise LimitError(f"lam={show(lam)} is past this picture's limit |lam| <= 100.")
    # The paths bend most at small n, so the steps start small.
    steps = np.linspace(0, 1, max(16, min(200, 1200 // k))) ** 2
    sizes = np.unique((start * 300**steps).round())
    found = np.array([_by_limit(int(size), k, lam) for size in sizes])
    ax, radius = _axes(ax), math.exp(-to_float("lam", lam))
    turns = np.array([(j + 1) // 2 * (-1) ** j for j in range(k)])
    circle, ends = (
        1 - radius * np.exp(2j * np.pi * part) for part in (np.linspace(0, 1, 201), turns / k)
    )
    paths, first = np.vstack([found, ends]), found[0]
    ax.plot(circle.real, circle.imag, ":", color="grey", linewidth=0.8)
    ax.plot(first[0].real, first[0].imag, "*", color="C1", ms=14, zorder=4, label="dominant root")
    if k > 1:
        ax.plot(first[1:].real, first[1:].imag, "o", color="C0", zorder=3, label="other roots")
    lines = ax.plot(paths.real, paths.imag, color="#6baed6", linewidth=1)
    lines[0].set(color="C1", linewidth=1.6, zorder=2.5)
    lines[-1].set_label("path as n grows")
    ax.plot(ends.real, ends.imag, "x", color="black", zorder=4, label="limits")
    ax.plot(ends[0].real, 0, "X", color="C1", ms=13, zorder=2.8, label=_LEADING)
    ax.set_aspect("equal", adjustable="datalim")
    title = f"Roots at n = {start}, k = {k}, λ = {_short(real('lam', lam))}"
    return _label(ax, "Re ν/n", "Im ν/n", title)


def convergence(
    lam: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    ks: Sequence[int] = (1, 3, 10),
    ax: Axes | None = None,
) -> Axes:
    """Draw the distance of log Γ / n from its limit against n, on log-log axes.

    The limit is a(exp(−λ) − 1). A curve that runs parallel to the dotted line falls like 1/n.

    Parameters
    ----------
    lam : real
        The λ of Γ = E[p̂^(nλ)].
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one: the title shows it.
    ks : sequence of int
        The values of k, the number of replicas redrawn at each iteration. Each gets a curve, and is
        at most 100.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import plot
    >>> plot.convergence(1, a=2, ks=[1, 3]).get_title()
    'Convergence at λ = 1, a = 2'
    """
    if not (ks := [integer("k", k, minimum=1, limit=100) for k in _listed("ks", ks)]):
        raise ParameterError("ks is empty: give at least one k.")
    ax, goal = _axes(ax), limit(lam, a=a, p=p)
    sizes = [3 ** (j + 1) * max(ks) for j in range(9)]
    for k, marker in zip(ks, cycle("os^vD")):
        errors = [abs(float(log_laplace(n, k, lam, a=a, p=p) / n - goal)) for n in sizes]
        ax.plot(sizes, errors, marker=marker, ms=4, label=f"AMS, k = {k}")
    ax.plot(
        sizes, [2 * errors[-1] * sizes[-1] / n for n in sizes], ":", color="grey", label="slope −1"
    )
    ax.set(xscale="log", yscale="log" if any(errors) else "linear")
    return _label(
        ax,
        "n",
        "distance of log Γ / n from its limit",
        f"Convergence at λ = {_short(real('lam', lam))}, {_named(threshold(p=p, a=a))}",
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
    return _label(ax, f"log₁₀(estimate / p){hidden}", "share of runs", title)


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
    logs = _logs("log_estimates", log_estimates)
    return _histogram(_axes(ax), exact, -given.a, logs, "exact law", _named(given), source)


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
    title = (_named(result.law._threshold) if result.p_known else "p fitted") + verdict
    logs = result._sample.logs
    return _histogram(_axes(ax), result.law, result.log_p, logs, name, title, "audited")


def rates(
    *,
    a: Real | None = None,
    p: Real | None = None,
    k: Real = 1,
    sizes: Sequence[int] = (10, 30, 300),
    levels: Sequence[int] = (),
    alphas: Sequence[float] = (),
    crude: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the rate I(y) of AMS, with its exact tails and the rates of other methods.

    With n replicas, an estimate lands beyond y with probability about exp(−n·rate), so a higher
    curve is better. The curves compare equal n, which is not equal cost.

    Parameters
    ----------
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one: the title shows it.
    k : int
        The number of replicas redrawn at each iteration. Only the exact tails depend on it.
    sizes : sequence of int
        The numbers of replicas n at which the exact tails are drawn.
    levels : sequence of int
        Numbers of levels, for each of which the rate of splitting with fixed levels is drawn.
    alphas : sequence of float
        Shares k/n, for each of which the rate of AMS with k proportional to n is drawn.
    crude : bool
        Whether to draw the rate of crude Monte Carlo.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from amsproof import plot
    >>> plot.rates(p=0.05, k=3, sizes=[10, 100], crude=True).get_title()
    'Rates for p = 0.05, with exact tails at k = 3'
    """
    ax, span = _axes(ax), threshold(p=p, a=a).a
    reach = 1 + 1.5 * math.sqrt(span)
    z = np.linspace(-span - reach, min(-span + reach, 0), 200)[:-1]
    y = [Decimal(value).exp() for value in z]  # floats would underflow for a tiny p
    curves = {}
    levels, alphas = _listed("levels", levels), _listed("alphas", alphas)
    sizes = [integer("n", each) for each in _listed("sizes", sizes)]
    for n in sizes:
        exact = EstimatorLaw(n, k, a=a, p=p).log_estimate
        tails = np.where(z < -span, exact.logcdf(z), exact.logsf(z))
        curves[f"AMS, exact at n = {n}"] = -tails / n
    for alpha in alphas:
        curves[f"AMS, k/n = {alpha}"] = rate_functions.proportional(y, p, alpha, a=a)
    curves |= {f"{N} fixed levels": rate_functions.fixed_levels(y, p, N, a=a) for N in levels}
    if flag("crude", crude):
        curves["crude Monte Carlo"] = rate_functions.crude(y, p, a=a)
    shown = (z + span) / math.log(10)
    rate = rate_functions.log_ams(z, p, a=a)
    ax.plot(shown, rate, color="black", linewidth=1.2, label="AMS, fixed k: I(y)")
    for (name, values), line in zip(curves.items(), cycle(_LINES)):
        ax.plot(shown, values, linestyle=line, label=name)
    title = f"Rates for {_named(threshold(p=p, a=a))}"
    if sizes:
        title += f", with exact tails at k = {integer('k', k)}"
    return _label(ax, "log₁₀(y / p)", "−log P(estimate beyond y) / n", title)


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
        _axes(ax),
        np.geomspace(max(10, 2 * k), max(1000, 20 * k), 9).round().astype(np.int64),
    )
    for rule, marker in zip(rules.RULES, "os^", strict=True):
        found = [rules.coverage(rule, n, k, a=a, p=p, confidence=confidence) for n in sizes]
        ax.semilogx(sizes, found, marker=marker, ms=4, label=_RULES[rule])
    found = [_exact_coverage(EstimatorLaw(n, k, a=a, p=p).count, float(1 - level)) for n in sizes]
    ax.semilogx(sizes, found, marker="D", ms=4, label="exact interval")
    ax.axhline(float(level), color="black", linestyle="--", label=f"promised: {_short(level)}")
    title = f"Coverage for k = {k}, {_named(threshold(p=p, a=a))}"
    return _label(ax, "n", "probability of holding p", title)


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
    ax, span = _axes(ax), threshold(p=p, a=a).a
    if not isinstance(samples, Mapping):
        raise ParameterTypeError(f"samples={show(samples)} must map names to log estimates.")
    for (name, logs), marker in zip(samples.items(), cycle("os^vD")):
        if (logs := _logs("samples", logs) + span).max() > 600:
            raise ParameterError(f"the runs of {show(name)} are above p by more than 1e260.")
        ratios = np.exp(logs)
        sizes = 2 ** np.arange(max(1, (ratios.size // 10).bit_length()))
        medians = [
            np.median(ratios[: ratios.size // m * m].reshape(-1, m).mean(axis=1)) for m in sizes
        ]
        ax.semilogx(sizes, medians, marker=marker, label=str(name).replace("$", r"\$"))
    ax.axhline(1, color="black", linestyle="--", label="mean = p")
    title = f"The apparent bias at {_named(threshold(p=p, a=a))}"
    return _label(ax, "runs averaged", "typical mean / p", title)
