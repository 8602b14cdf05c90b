"""Every public function, given extreme arguments, returns a right value or one of our errors."""

import dataclasses
import inspect
import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import amsproof
from amsproof import ParameterError, PrecisionError, rates, simulate

pytestmark = pytest.mark.filterwarnings(
    "ignore::UserWarning", "ignore:.*(weights|range of a float)"
)

NUMBERS = [
    *(0, 1, -1, 2, 0.5, -0.0, 1e-20, 5e-324, 1 - 1e-16, -800, 1e300, -1e300, 10**19, 10**400),
    *("1e-400", "-1e-400", "1e400", "-1e400", "0." + "9" * 400, "1e-100001", "1/3", "50%"),
    *(math.inf, -math.inf, math.nan, np.float32(0.25), np.uint64(2**63), np.array(0.25)),
    *(Fraction(1, 7), Decimal("0.25"), mpmath.mpf("0.25"), np.longdouble(0.25)),
    *(sp.log(2), sp.exp(-1000), 1 - sp.exp(-1000), sp.exp(10**9), sp.I, sp.oo),
]
OTHERS = [None, True, "", "x", b"1", 1j, [], [[1], [1, 2]], [0.5, None], {}, np.ones((2, 2)), float]
WALK = simulate.Watermarking()
RUIN = amsproof.dynamics.GamblersRuin(3)
RUN = {"n": 6, "k": 2, "a": 1}
SIMULATED = {**RUN, "runs": 3, "rng": 1}
ESTIMATES = [0.2, 0.3, 0.4, 0.25, 0.35]
ONE = simulate.ams(6, 2, a=3, record=True, rng=1)
WORK = amsproof.symbolic.Mean(amsproof.symbolic.Count(amsproof.symbolic.n, 2, 1))
AUDITED = amsproof.audit_run(ONE.births, ONE.deaths, rng=1)


def ideal(n, k, p, rng):
    return simulate.ams(n, k, p=p, rng=rng).estimate[0]


# A call that works, for each function. Every argument of its signature is then varied.
CALLS = {
    **dict.fromkeys(["log_laplace", "enclose_log_laplace"], RUN | {"lam": 1}),
    **dict.fromkeys(["laplace.sweep", "laplace.bounds"], RUN | {"lam": 1}),
    "rates.sharp": RUN | {"y": 0.2},
    "solve_ode": {"n": 6, "k": 2, "lam": 1},
    "certify": {"k": 1, "lam": 1, "a": 1, "n_min": 100},
    "EstimatorLaw": RUN,
    "interval": {"n": 6, "k": 2, "estimate": "0.44"},
    "interval count": {"n": 6, "k": 2, "count": 5},
    "interval ratio": {"n": 6, "k": 2, "estimate": 0.3, "variance_ratio": 2},
    "interval_from_runs": {"estimates": ESTIMATES},
    "plan": {"a": 1, "rel_error": 0.5},
    "plan cv": {"p": 0.1, "cv": 0.5},
    "plan alpha": {"p": 0.1, "rel_error": 0.5, "alpha": 0.5},
    "audit": {"estimates": [4 / 9, 2 / 3, 8 / 27], **RUN, "rng": 1},
    "audit_run": {"births": ONE.births, "deaths": ONE.deaths, "rng": 1},
    "law.coverage": {"rule": "guyader", **RUN},
    "law.log_count_probabilities": RUN | {"m": 3},
    **{f"rates.{name}": {"y": 0.2, "a": 1} for name in ("ams", "crude")},
    **{f"rates.fixed_levels{e}": {"y": 0.2, "a": 1, "levels": 3} for e in ("", "_bound")},
    "rates.log_ams": {"z": -2, "p": 1e-9},
    "rates.laplace_limit": {"lam": 1, "a": 1},
    "rates.proportional": {"y": 0.2, "a": 1, "alpha": 0.5},
    "simulate.ams": SIMULATED,
    "simulate.ams record": RUN | {"record": True},
    "simulate.ams law": {"n": 6, "k": 2, "law": stats.norm(), "threshold": 1},
    "simulate.log_laplace": SIMULATED | {"lam": 1},
    "simulate.crude": {"n": 6, "a": 1},
    "simulate.fixed_levels": {"n": 6, "levels": 2, "a": 1},
    "simulate.markov": {"n": 6, "k": 2, "threshold": 0.3, "moves": 1, "rng": 1}
    | {name: getattr(WALK, name) for name in ("initial", "score", "kernel")},
    "simulate.trajectories": {"n": 6, "k": 2, "start": 1, "step": RUIN.step, "score": np.sqrt}
    | {"failure": lambda x: x == 0, "target": lambda x: x == 3, "rng": 1},
    "dynamics.FiniteProcess": {
        "transition": RUIN.transition,
        "start": 1,
        "failure": 0,
        "target": 3,
    },
    **{f"dynamics.{name}": {} for name in ("GamblersRuin", "Fork", "TwoChannels")},
    **{
        f"symbolic.{name}": {"k": 2}
        for name in (
            *("density", "distribution", "theta", "theta_derivatives", "ode_coefficients"),
            *("theta_derivative_limits", "characteristic_polynomial", "characteristic_roots"),
            "characteristic_root_limits",
        )
    },
    **{
        f"symbolic.{e}_expansion": {"order": 1}
        for e in ("log_laplace", "root", "weight", "variance")
    },
    "asymptotics.series": {"term": WORK},
    "asymptotics.limit": {"term": WORK / amsproof.symbolic.n},
    "plot.remainders": {"term": WORK, "order": 0, "ns": [10, 20, 40]},
    "claims.check": {"goal": sp.Symbol("v") > 0},
    "claims.identity": {"what": "", "left": 1, "right": 1},
    "claims.positive": {"what": "", "expression": 1},
    "claims.Settings": {},
    **{f"testing.{name}": {} for name in ("sizes", "probabilities", "lambdas", "parameters")},
    "testing.assert_conforms": {"my_ams": ideal, "runs": 100, "false_alarm": 1e-9},
    "plot.levels": RUN,
    "plot.roots": {"k": 2, "lam": 1},
    "plot.convergence": {"lam": 1, "a": 1, "ks": [1]},
    "plot.law": RUN | {"runs": 20},
    "plot.rates": {"a": 1, "sizes": [10]},
    "plot.coverage": {"k": 1, "a": 1},
    "plot.running_mean": {"samples": {"runs": np.log(ESTIMATES)}, "a": 1},
    "plot.audit": {"result": amsproof.audit([4 / 9, 2 / 3], **RUN, rng=1)},
    **{f"plot.{name}": {"result": AUDITED} for name in ("tail", "ranks")},
    "plot.paths": {"walk": amsproof.dynamics.TwoChannels(), "score": range(225), "count": 1},
    "plot.path_rates": {"process": RUIN, "scores": RUIN.scores, "ratios": [0.5, 1]},
    "report.write_html": {"results": {}, "path": "no/such/folder/page.html"},
    "claims.verify": {"settings": 0},
}
# With a valid value for one of these, the call takes seconds.
SLOW = {
    ("claims.verify", "settings"),
    *(("testing.assert_conforms", e) for e in ("n", "k", "rng", "false_alarm")),
}
# `claim` only stores its arguments, and the other classes are results.
UNCALLED = {"claims.claim"}


def resolved(name):
    value = amsproof
    for part in name.split()[0].split("."):
        value = getattr(value, part)
    return value


def numbers_in(value):
    if dataclasses.is_dataclass(value) and not isinstance(value, amsproof.conformance.Audit):
        value = [getattr(value, e.name) for e in dataclasses.fields(value) if e.name[0] != "_"]
    if isinstance(value, list | tuple | np.ndarray):
        for each in np.ravel(value) if isinstance(value, np.ndarray) else value:
            yield from numbers_in(each)
    elif isinstance(value, float | mpmath.mpf):
        yield value


def outcome(function, arguments):
    try:
        return function(**arguments)
    except (ParameterError, PrecisionError) as error:
        return error


def try_one(name, changes):
    function, arguments = resolved(name), CALLS[name] | changes
    for new, old in ("pa", "ap"):
        if new in changes and old not in changes:
            arguments.pop(old, None)
    if name.startswith("plot") and arguments.get("ax") is None:
        arguments["ax"] = Figure().subplots()
    found = outcome(function, arguments)
    if not any(value is math.nan for value in changes.values()):
        assert not any(each != each for each in numbers_in(found))
    if isinstance(found, amsproof.law.Interval):
        assert found.log_low <= found.log_high <= 0


def varied(name):
    listed = inspect.signature(resolved(name)).parameters.values()
    return [
        each.name for each in listed if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def test_every_public_function_is_tried():
    modules = [e for e in amsproof.__all__ if inspect.ismodule(getattr(amsproof, e))]
    names = [*amsproof.__all__, *(f"{e}.{name}" for e in modules for name in resolved(e).__all__)]
    functions = {resolved(name) for name in names if inspect.isfunction(resolved(name))}
    assert functions <= set(map(resolved, [*CALLS, *UNCALLED]))


@pytest.mark.parametrize("name", CALLS)
@given(data=st.data())
@settings(max_examples=20)
def test_extreme_arguments(name, data):
    listed = [each for each in varied(name) if (name, each) not in SLOW]
    chosen = data.draw(st.lists(st.sampled_from(listed), min_size=1, max_size=2, unique=True))
    try_one(name, {each: data.draw(st.sampled_from([*NUMBERS, *OTHERS])) for each in chosen})


LAW = amsproof.EstimatorLaw(100, 10, a=13.8)
LAWS = [LAW, LAW.count, LAW.iterations, LAW.corrector, LAW.log_estimate]
METHODS = ["pmf", "cdf", "sf", "logpmf", "logcdf", "logsf", "ppf", "isf", "interval", "rvs"]


def exact(value):
    """The number that an argument stands for, or None."""
    try:
        return amsproof.parameters.real("", value)
    except ParameterError:
        return None


@pytest.mark.parametrize("law", LAWS, ids=lambda each: type(each).__name__)
def test_the_laws_at_extreme_points(law):
    for value in (*NUMBERS, *OTHERS):
        found = {e: outcome(lambda e=e, v=value: getattr(law, e)(v), {}) for e in METHODS}
        below, above, mass = found["cdf"], found["sf"], found["pmf"]
        if (point := exact(value)) is not None and not isinstance(below, Exception):
            assert below + above == pytest.approx(1, abs=1e-9)
            assert 0 <= mass <= below + 1e-9
            if abs(point) > 10**6:
                assert below == (point > 0)


def mp(value):
    if hasattr(value, "expression"):
        return mpmath.mpf(value.expression.evalf(1500))
    return mpmath.mpf(value.numerator) / value.denominator


FORMULAS = {
    "ams": lambda y, a: mpmath.log(y) * mpmath.log(-a / mpmath.log(y)) + mpmath.log(y) + a,
    "crude": lambda y, a: (
        y * (mpmath.log(y) + a) + (1 - y) * mpmath.log((y - 1) / mpmath.expm1(-a))
    ),
    "log_ams": lambda z, a: z + a - z * mpmath.log(-z / a),
    "laplace_limit": lambda lam, a: a * mpmath.expm1(-lam),
}
INSIDE = {"ams": (0, 1), "crude": (0, 1), "log_ams": (-math.inf, 0), "laplace_limit": (-1e5, 1e5)}


@pytest.mark.parametrize("name", FORMULAS)
def test_the_rates_at_extreme_points(name):
    (low, high), values = INSIDE[name], [each for each in NUMBERS if exact(each) is not None]
    compared = 0
    for y in (each for each in values if low < exact(each) < high):
        for a in (each for each in values if exact(each) > 0):
            found = outcome(getattr(rates, name), {varied(f"rates.{name}")[0]: y, "a": a})
            if not isinstance(found, Exception):
                with mpmath.workdps(1500):
                    expected = float(FORMULAS[name](mp(exact(y)), mp(exact(a))))
                assert found == pytest.approx(expected, rel=1e-11, abs=1e-307), (y, a)
                compared += 1
    assert compared > 50


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("variance", {"score": range(4)}),
        ("rate", {"y": 0.1, "score": range(4)}),
        ("run", {"n": 6, "k": 2, "score": range(4), "runs": 2, "rng": 1}),
        ("step", {"states": 1, "rng": 1}),
        ("path", {"reactive": True, "rng": 1}),
    ],
)
def test_a_process_at_extreme_arguments(method, arguments):
    for name in arguments:
        for value in (*NUMBERS, *OTHERS):
            found = outcome(getattr(RUIN, method), arguments | {name: value})
            assert value is math.nan or not any(each != each for each in numbers_in(found))


@pytest.mark.parametrize("method", ["count", "log_estimate", "interval"])
def test_one_run_at_extreme_levels(method):
    for value in (*NUMBERS, *OTHERS):
        found = outcome(getattr(AUDITED, method), {"level": value})
        assert not any(each != each for each in numbers_in(found))
