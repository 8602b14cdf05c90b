"""`audit`: gathers the runs, shares out the false-alarm rate, and explains the outcome."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from amsproof import parameters
from amsproof.conformance import bias, checks, evidence, slips
from amsproof.conformance.result import REQUIREMENTS, Audit, Finding, checked_risk
from amsproof.conformance.sample import KINDS, MAX_RUNS, Sample, prepare
from amsproof.law import EstimatorLaw
from amsproof.law.from_runs import mean_and_spread, mean_bounds
from amsproof.law.reported import LOG_SCALES, fitting, is_simulated
from amsproof.law.sums import Array
from amsproof.parallel import Report, map_chunks
from amsproof.parameters import (
    ParameterError,
    ParameterTypeError,
    Progress,
    Real,
    Rng,
    show,
)

_REPEATED = "the runs are not independent: check for repeated seeds or a shared state"
MAY_BE_SOUND = "Markov moves and ties also give such departures, in programs that are sound."
_COUNTED = {"finished", "zeros"}


def _call(
    program: Callable[[np.random.Generator], Any], runs: int, rng: np.random.Generator, _: Report
) -> list[Any]:
    return [program(stream) for stream in rng.spawn(runs)]


@lru_cache(maxsize=8)
def _law(n: int, k: int, threshold: parameters.Threshold) -> EstimatorLaw:
    """One object for repeated audits of a case, since a law remembers its sums."""
    given: dict[str, Any] = {threshold.name: threshold.value}
    return EstimatorLaw(n, k, **given)


@lru_cache(maxsize=8)
def _ideal_variance(law: EstimatorLaw) -> float:
    if law.count.isf(1e-9) - law.count.ppf(1e-9) < 5000:
        return law.log_estimate.var()
    z = np.linspace(-6, 6, 241)  # so wide a law is smooth enough for a quadrature
    return float(np.cov(law.log_estimate.ppf(ndtr(z)), aweights=np.exp(-z * z / 2), ddof=0))


def _ratio(log: float, a: float) -> float:
    return math.exp(log + a) if log + a < 709 else math.inf


def _fit(sample: Sample, n: int, k: int, places: Array, risk: float) -> tuple[float, float]:
    """The a that fits best, and the p-value of the spread at the most favourable a that fits."""
    alive = sample.logs[np.isfinite(sample.logs)]
    if not alive.size:
        raise ParameterError("every estimate is 0, so no law can be fitted: give p.")
    guess = max(-float(alive.mean()), 0) + 1 / n

    def at(log_a: float) -> Array:
        return checks.scores(sample, EstimatorLaw(n, k, a=math.exp(log_a)), places)

    def solve(score: float) -> float:
        def gap(log_a: float) -> float:
            return float(at(log_a).mean()) * math.sqrt(places.size) - score

        low, high = math.log(guess) - 25, math.log(min(4 * guess + 50 / n, 1e16 / n))
        return (
            low if gap(low) > 0 else high if gap(high) < 0 else brentq(gap, low, high, xtol=1e-10)
        )

    # Half the risk goes to the range of a, and half to the test within it.
    roots = [solve(side * ndtri(risk / 4)) for side in (0, 1, -1)]
    tails = np.max([checks.spread_tails(at(root)) for root in roots], axis=0)
    return math.exp(roots[0]), min(1.0, 4 * float(tails.min()))


def _size(name: str, given: Real | None, simulated: Any) -> Any:
    """n or k, from the argument or from the runs, which must agree."""
    own = getattr(simulated, name, None)
    if given is None and own is None:
        raise ParameterTypeError(
            f"{name} is missing: these estimates do not record it, so give it."
        )
    if given is not None and own is not None and parameters.integer(name, given) != own:
        raise ParameterError(f"{name}={show(given)} was given, but the runs have {name}={own}.")
    return own if given is None else given


def audit(
    estimates: Any,
    n: Real | None = None,
    k: Real | None = None,
    *,
    a: Real | None = None,
    p: Real | None = None,
    kind: str = "estimate",
    false_alarm: Real = 1e-3,
    runs: int | None = None,
    rng: Rng = None,
    executor: Executor | None = None,
    progress: Progress = None,
    require: str = "ideal",
) -> Audit:
    """Test independent runs of a program against the exact law of AMS(n, k).

    Parameters
    ----------
    estimates : sequence, callable, Runs or MarkovRuns
        The values in the order of the runs, or a function `rng -> estimate` to be run `runs`
        times, or what `simulate.ams` or `simulate.markov` returned.
    n, k : int, optional
        The number of replicas, and the number redrawn in each iteration. They may be left out if
        `estimates` records them, as `Runs` does. If both give them, they must agree.
    a, p : real, optional
        The true probability p, or a = −log p. Without either, a bias cannot be seen, and only the
        support and the spread are tested.
    kind : {"estimate", "count", "log", "log10", "log2", "-log", "-log10"}
        Whether the values are estimates, counts M or logs. Leave it out for simulated runs.
    false_alarm : real
        Right code is rejected with at most this probability.
    runs : int, optional
        How many times to call `estimates`. Give it for a function, and only then.
    rng : int or numpy.random.Generator, optional
        The seed of the function's runs, and of the random numbers that the tests use.
    executor : concurrent.futures.Executor, optional
        Where to run the function.
    progress : callable, optional
        It is called as `progress(done, total)` during the work.
    require : {"ideal", "unbiased"}
        With "unbiased", runs that are not ideal pass too, unless their mean is shown to differ
        from p or cannot be judged. That needs p or a, and its false-alarm rate is approximate.

    Returns
    -------
    Audit
        It is true if the runs pass, and printing it gives the report.

    Examples
    --------
    >>> from amsproof import audit, simulate
    >>> runs = simulate.ams(20, 4, p=1e-3, runs=2000, rng=1)
    >>> audit(runs, p=1e-3, rng=1).verdict
    'Conforms: no departure from idealized AMS was found.'
    >>> audit(2 * runs.estimate, 20, 4, p=1e-3, rng=1).biased
    True
    """
    simulated: Any = estimates if is_simulated(estimates, kind) else None
    n, k = parameters.replicas(_size("n", n, simulated), _size("k", k, simulated))
    if simulated is not None:
        has_counts = isinstance(getattr(simulated, "count", None), np.ndarray)
        estimates = simulated.count if has_counts else simulated.log_estimate
        kind = "count" if has_counts else "log"
    risk, rng = checked_risk(false_alarm), parameters.generator(rng)
    known = None if p is None and a is None else _law(n, k, parameters.threshold(p=p, a=a))
    if parameters.choice("require", require, REQUIREMENTS) == "unbiased" and not known:
        raise ParameterError("require='unbiased' needs the true p: give p or a (--p or --a).")
    parameters.choice("kind", kind, KINDS)
    parameters.callback(progress)
    is_program = callable(estimates)
    if is_program != (runs is not None):
        raise ParameterError("give runs= when estimates is a function, and only then.")
    if is_program:
        parameters.function("estimates", estimates, "rng")
        total = parameters.integer("runs", runs, minimum=1, limit=MAX_RUNS)
        chunks = map_chunks(
            partial(_call, estimates), total, 50, rng=rng, executor=executor, progress=progress
        )
        estimates = [value for chunk in chunks for value in chunk]
    a = known._threshold.a if known else 0
    sample = prepare(estimates, kind, n, k, a=a, is_program=is_program)
    size, alive = sample.logs.size, sample.logs[np.isfinite(sample.logs)]
    # A stream of its own, in case the program's runs were made from the same seed.
    rng = np.random.default_rng(rng.integers(2**63, size=4))
    places = np.maximum(rng.random(size), 2.0**-53)

    found: dict[str, tuple[float, str]] = {}
    notes, causes = [], []
    if known:
        law = known
        tests = checks.Checks(sample, law, places)
        found = {
            "location": (
                tests.location(),
                f"typical estimates are too {'high' if tests.z.mean() > 0 else 'low'}",
            ),
            "spread": (
                tests.spread(),
                f"the estimates spread too {'much' if tests.z.var() > 1 else 'little'}",
            ),
            "shape": (tests.shape(), "some values are too common, and others too rare"),
            "extremes": (tests.extremes(), "the most extreme runs lie too far out"),
        }
        fits = min(checks.zeros(sample, law), *(p_value for p_value, _ in found.values())) > 0.01
        p_value = tests.independence(is_ideal=True)
        if p_value < risk and not (fits and sample.on_support.all()):
            p_value = max(p_value, tests.independence(is_ideal=False))
        found["independence"] = p_value, "runs repeat, or follow their neighbours"
        if k > 1:
            found["corrector"] = tests.corrector(), "the corrector C does not have its law"
        if tests.is_sorted and size > 10:
            notes.append("The values are sorted, so their order could not be tested.")
    else:
        a, p_value = _fit(sample, n, k, places, risk / 2)
        law = EstimatorLaw(n, k, a=a)
        found["spread"] = p_value, "the spread is not that of the fitted law"
        notes.append("Without p, a bias cannot be seen.")
    found["zeros"] = (
        checks.zeros(sample, law),
        f"{size - alive.size} runs gave 0, which idealized AMS never does",
    )
    share, off = risk / len(found), size - int(sample.on_support.sum())
    found = {
        "finished": (
            float(not sample.nans),
            f"{sample.nans} runs are NaN, and leaving them out can bias the mean",
        ),
        "support": (float(not off), f"{off} of {size} estimates are not values of AMS({n}, {k})"),
        **found,
    }
    failed = {name for name, (p_value, _) in found.items() if p_value < share}
    examples = {"support": evidence.off_support(sample, n, k, kind)} if off else {}
    if known and alive.size and failed:
        seen = evidence.Frequencies(tests, kind)
        examples |= {name: getattr(seen, name)() for name in failed if hasattr(seen, name)}
    for name, example in examples.items():
        found[name] = found[name][0], f"{found[name][1]}: {example}"
    if not alive.size:  # the other tests then have nothing of their own to say
        found |= {name: (found[name][0], "every run gave 0") for name in failed - _COUNTED}

    repeated = "independence" in failed
    factor = slips.wrong_factor(sample, n, k) if off else []
    if repeated and alive.size:
        causes = [_REPEATED, *factor]
    elif factor:
        causes = factor
    elif (
        "corrector" in failed
        and not off
        and not (sample.first % k)[sample.first == sample.last].any()
        and (sample.first == sample.last).any()
    ):
        causes = [slips.NO_CORRECTOR]
    elif known and failed - {"finished"} and alive.size == size:
        causes = slips.likely(sample, law, a, rng)
    centre, spread = mean_and_spread(sample.logs)
    logs = (centre, *mean_bounds(sample.logs, (0.025, 0.025)))
    mean, low, high = (_ratio(each, a) if known else math.nan for each in logs)
    obstacle = ""
    if sample.nans:
        obstacle = f"{sample.nans} runs unfinished"
    elif failed and not spread:
        obstacle = "no spread among the runs"
    elif repeated:
        obstacle = "runs that are not independent"
    biased = bool(known and failed and not obstacle) and bias.is_shown(sample, a, risk)
    is_far = not (0.1 < mean < 10 or low <= 1 <= high)
    if known and failed and is_far and not (biased or obstacle):
        obstacle = "a mean far from p, but too few runs to be sure of it"
    if known and failed and bias.is_coarse(sample):
        notes.append(
            "The values are rounded coarsely, which can move their mean: print more digits."
        )
    if failed and not (causes or biased or obstacle):
        notes.append(MAY_BE_SOUND)
    if failed and kind in LOG_SCALES and known:
        others = (each for each in fitting(alive / LOG_SCALES[kind], a) if each != kind)
        notes += (f"The values would fit p as kind={each!r} (--kind {each})." for each in others)
    ideal = _ideal_variance(law)
    ratio = float(alive.var(ddof=1)) / ideal if alive.size > 1 and ideal else math.nan
    return Audit(
        conforms=not failed,
        biased=biased,
        runs=size + sample.nans,
        zeros=size - alive.size,
        nans=sample.nans,
        false_alarm=risk,
        p_known=bool(known),
        log_p=-a,
        mean_ratio=mean,
        mean_ratio_interval=(low, high),
        variance_ratio=ratio,
        equivalent_n=n / ratio if ratio else math.inf,
        findings=tuple(
            Finding(name, name not in failed, p_value, message if name in failed else "")
            for name, (p_value, message) in found.items()
        ),
        causes=tuple(causes),
        notes=tuple(notes),
        law=law,
        _sample=sample,
        _ideal_variance=ideal,
        require=require,
        _obstacle=obstacle,
    )
