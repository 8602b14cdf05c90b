"""Pictures of results. Each function takes and returns Matplotlib axes, and decides nothing."""

import math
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
    array,
    flag,
    integer,
    proportion,
    show,
    threshold,
    to_float,
)

__all__ = ["audit", "convergence", "coverage", "law", "levels", "rates", "roots", "running_mean"]

_LINES = ("-.", "--", ":", (0, (5, 1, 1, 1, 1, 1)))


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6, 4), layout="constrained")[1]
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


def _label(ax: Axes, x: str, y: str, title: str) -> Axes:
    ax.set(xlabel=x, ylabel=y, title=title)
    ax.legend(fontsize="small", edgecolor="none")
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
    """One run: its replicas at each iteration, and the level that climbs to the threshold."""
    run = simulate.ams(n, k, a=a, p=p, record=True, rng=rng)
    assert run.history
    ax, replicas = _axes(ax), run.history.replicas
    steps = np.arange(len(replicas))
    shown = steps[:: replicas.size // 20_000 + 1]
    ax.plot(
        np.repeat(shown, run.n),
        replicas[shown].ravel(),
        ".",
        color="#9ecae1",
        ms=3,
        label="replicas",
    )
    ax.step(steps, run.history.levels[1:], where="mid", color="C1", label="level: the k-th lowest")
    ax.axhline(run.history.threshold, color="black", linestyle="--", label="threshold a")
    return _label(
        ax,
        "iteration",
        "value",
        f"AMS({run.n}, {run.k}): J = {steps[-1]}, C = {run.corrector[0]:.3g}",
    )


def roots(k: Real, lam: Real, *, n: Real | None = None, ax: Axes | None = None) -> Axes:
    """The roots ν/n, from this n on their way to the circle of radius exp(−λ) about 1."""
    k = integer("k", k, minimum=1, limit=100)
    start = 3 * k if n is None else integer("n", n, minimum=2, limit=10**12)
    if abs(to_float("lam", lam)) > 100:
        raise LimitError(f"lam={show(lam)} is past this picture's limit |lam| <= 100.")
    sizes = np.geomspace(start, 300 * start, 16).round().astype(np.int64)
    found = np.array(
        [[complex(nu) for nu in solve_ode(size, k, lam, digits=8).roots] for size in sizes]
    )
    found, ax, radius = found / sizes[:, None], _axes(ax), math.exp(-to_float("lam", lam))
    circle, ends = (1 - radius * np.exp(2j * np.pi * np.arange(m + 1) / m) for m in (200, k))
    ax.plot(circle.real, circle.imag, color="grey", linewidth=0.8)
    ax.plot(found.real.ravel(), found.imag.ravel(), ".", color="#9ecae1", label="larger n")
    ax.plot(found[0].real, found[0].imag, "o", color="C0", label=f"n = {start}")
    ax.plot(ends.real, ends.imag, "x", color="black", label="limits")
    ax.plot(1 - radius, 0, "*", color="C1", ms=13, label="1 − exp(−λ)")
    ax.set_aspect("equal", adjustable="datalim")
    return _label(ax, "Re ν/n", "Im ν/n", f"Roots for k = {k}, λ = {to_float('lam', lam):g}")


def convergence(
    lam: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    ks: Sequence[int] = (1, 3, 10),
    ax: Axes | None = None,
) -> Axes:
    """The distance of log Γ / n from its limit, on log-log axes."""
    if not (ks := [integer("k", k, minimum=1, limit=100) for k in _listed("ks", ks)]):
        raise ParameterError("ks is empty: give at least one k.")
    ax, goal = _axes(ax), limit(lam, a=a, p=p)
    sizes = [3 ** (j + 1) * max(ks) for j in range(9)]
    for k, marker in zip(ks, cycle("os^vD")):
        errors = [abs(float(log_laplace(n, k, lam, a=a, p=p) / n - goal)) for n in sizes]
        ax.plot(sizes, errors, marker=marker, ms=4, label=f"k = {k}")
    ax.plot(
        sizes, [2 * errors[-1] * sizes[-1] / n for n in sizes], ":", color="grey", label="slope −1"
    )
    ax.set(xscale="log", yscale="log" if any(errors) else "linear")
    return _label(
        ax,
        "n",
        "distance of log Γ / n from its limit",
        f"λ = {to_float('lam', lam):g}, a = {threshold(p=p, a=a).a:g}",
    )


def _histogram(
    ax: Axes, exact: EstimatorLaw, log_p: float, logs: Any, name: str, title: str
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
    ax.stairs(shares, shown, fill=True, color="#9ecae1", label=f"{logs.size} runs")
    ax.stairs(np.diff(exact.log_estimate.cdf(edges)), shown, color="black", label=name)
    hidden = f" ({logs.size - alive.size} zeros not shown)" if alive.size < logs.size else ""
    return _label(ax, f"log₁₀(estimate / p){hidden}", "share of runs", f"AMS({n}, {k}){title}")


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
    """The exact law over a histogram of these runs, or of freshly simulated ones."""
    exact = EstimatorLaw(n, k, a=a, p=p)
    if log_estimates is None:
        log_estimates = simulate.ams(n, k, a=a, p=p, runs=runs, rng=rng).log_estimate
    return _histogram(
        _axes(ax),
        exact,
        -threshold(p=p, a=a).a,
        _logs("log_estimates", log_estimates),
        "exact law",
        "",
    )


def audit(result: Audit, *, ax: Axes | None = None) -> Axes:
    """The audited sample against the law."""
    if not isinstance(result, Audit):
        raise ParameterTypeError(f"result={show(result)} must be what audit returns.")
    name = "exact law" if result.p_known else "fitted law"
    verdict = ": conforms" if result.conforms else ": does not conform"
    return _histogram(_axes(ax), result.law, result.log_p, result._sample.logs, name, verdict)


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
    """The rate I, with the exact tails at each n of `sizes`, and the rates of other methods."""
    ax, span = _axes(ax), threshold(p=p, a=a).a
    reach = 1 + 1.5 * math.sqrt(span)
    z = np.linspace(-span - reach, min(-span + reach, 0), 200)[:-1]
    y = [Decimal(value).exp() for value in z]  # floats would underflow for a tiny p
    curves = {}
    levels, alphas = _listed("levels", levels), _listed("alphas", alphas)
    for n in (integer("n", each) for each in _listed("sizes", sizes)):
        exact = EstimatorLaw(n, k, a=a, p=p).log_estimate
        curves[f"n = {n}, k = {k}"] = -np.where(z < -span, exact.logcdf(z), exact.logsf(z)) / n
    curves |= {f"k/n = {alpha}": rate_functions.proportional(y, p, alpha, a=a) for alpha in alphas}
    curves |= {f"{N} fixed levels": rate_functions.fixed_levels(y, p, N, a=a) for N in levels}
    if flag("crude", crude):
        curves["crude Monte Carlo"] = rate_functions.crude(y, p, a=a)
    shown = (z + span) / math.log(10)
    ax.plot(shown, rate_functions.log_ams(z, p, a=a), color="black", linewidth=1.2, label="I(y)")
    for (name, values), line in zip(curves.items(), cycle(_LINES)):
        ax.plot(shown, values, linestyle=line, label=name)
    return _label(ax, "log₁₀(y / p)", "−log P(estimate beyond y) / n", f"Rates for a = {span:.4g}")


def coverage(
    k: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    confidence: Real = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """The exact coverage of the usual interval rules, against n."""
    k, level = integer("k", k, minimum=1, limit=1000), float(proportion("confidence", confidence))
    ax, sizes = (
        _axes(ax),
        np.geomspace(max(10, 2 * k), max(1000, 20 * k), 9).round().astype(np.int64),
    )
    for rule, marker in zip(rules.RULES, "os^", strict=True):
        found = [rules.coverage(rule, n, k, a=a, p=p, confidence=confidence) for n in sizes]
        ax.semilogx(sizes, found, marker=marker, ms=4, label=rule)
    ax.axhline(level, color="black", linestyle="--", label="nominal")
    return _label(ax, "n", "probability of holding p", f"k = {k}, a = {threshold(p=p, a=a).a:.4g}")


def running_mean(
    samples: Mapping[str, ArrayLike],
    *,
    a: Real | None = None,
    p: Real | None = None,
    ax: Axes | None = None,
) -> Axes:
    """For each named sample of log estimates, the median over groups of runs of their mean/p.

    An unbiased but skewed estimator usually looks too low until the groups are large.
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
    ax.axhline(1, color="black", linestyle="--", label="p")
    return _label(ax, "runs averaged", "typical mean / p", "The apparent bias")
