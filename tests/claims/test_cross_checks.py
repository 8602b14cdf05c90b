"""A fault in the library makes the claim whose formula it computes fail."""

import inspect
import math
import pickle
import textwrap
from dataclasses import replace
from functools import cache

import pytest
import sympy as sp

from amsproof import laplace, law, rates, simulate, symbolic
from amsproof.claims import CLAIMS, Settings
from amsproof.claims.cross_checks import CROSS_CHECKS
from amsproof.claims.cross_checks.measures import FALSE_ALARM, agreement
from amsproof.claims.engine import BUILT_IN
from amsproof.dynamics import FiniteProcess
from amsproof.laplace import certificate, chain, closed_form, few_roots, oscillation, sweeps
from amsproof.law import counts, estimator
from amsproof.simulate import fixed, runs
from amsproof.symbolic import expansions, ode, order_statistics


@cache
def sound(id):
    """The pieces with no fault in. They also fill the library's caches, so no fault stays there."""
    return list(BUILT_IN[id].check(Settings()))


def unwrapped(member):
    """The function behind a property, a class method or a decorator."""
    return inspect.unwrap(getattr(member, "fget", getattr(member, "__func__", member)))


def edited(owner, name, old, new):
    """A slip in the source of a function. Its code is replaced, so every import of it has it."""

    def put(monkeypatch):
        function = unwrapped(getattr(owner, name))
        source, made = textwrap.dedent(inspect.getsource(function)), {}
        assert source.count(old) == 1
        source = source[source.index("def ") :]  # without its decorators
        exec(source.replace(old, new), function.__globals__, made)
        monkeypatch.setattr(function, "__code__", unwrapped(made[name]).__code__)

    put.label = f"{name}: {new}"
    return put


def changed(owner, name, change, label="changed"):
    """A change to what a function returns."""

    def put(monkeypatch):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args, **more: change(function(*args, **more)))

    put.label = f"{name}: {label}"
    return put


def scaled(owner, name, by=1e-7):
    def scale(found):
        return tuple(map(scale, found)) if isinstance(found, tuple) else found * (1 + by)

    return changed(owner, name, scale, f"off by {by:g}")


def assert_refuted(id, fault, monkeypatch):
    assert all(sound(id))
    fault(monkeypatch)
    assert any(piece.verdict == "fails" for piece in BUILT_IN[id].check(Settings()))


def named(value):
    return getattr(value, "label", None)


@pytest.mark.parametrize("id", CROSS_CHECKS)
def test_the_library_passes(id, false_alarm):
    assert sound(id)
    assert [piece for piece in sound(id) if not piece] == []
    assert sum(piece.grade == "statistical" for piece in sound(id)) * FALSE_ALARM <= false_alarm


@pytest.mark.parametrize("settings", [Settings(3, 10, 1), Settings(20, 300, 10**30)], ids=str)
def test_it_passes_at_the_ends_of_the_settings(settings):
    # The simulations are left to the test above, whose budget of false alarms covers them.
    exact = [id for id in CROSS_CHECKS if all(each.grade != "statistical" for each in sound(id))]
    assert [id for id in exact if not all(BUILT_IN[id].check(settings))] == []


TOO_TIGHT = edited(closed_form, "uniform_bound", "arb.max(*errors)", "arb.max(*errors) / 100")
GAP_SIGN = edited(order_statistics, "gap_derivatives", "F[l] - F[l + 1]", "F[l] + F[l + 1]")
SLIPS = [
    ("uniform-bound", TOO_TIGHT),
    ("eq-11", TOO_TIGHT),
    ("two-sided-bound", TOO_TIGHT),
    ("two-sided-bound", edited(closed_form, "ends", "in (n, n - k + 1)", "in (n, n)")),
    ("two-sided-bound", edited(closed_form, "uniform_bound", "(0, k - 1)", "(0, k - 2)")),
    ("uniform-bound", edited(certificate, "_bound", "return bound", "return bound * 0.7")),
    ("uniform-bound", edited(certificate, "certify", "at_least = max(", "at_least = min(")),
    ("eq-11", edited(certificate, "_round_up", "return value", "return value * 0.99")),
    ("eq-11", edited(certificate, "_error_at", "error.abs_lower()", "error.abs_lower() / 2")),
    ("theorem-3.1", edited(rates, "ams", "return _rate(", "return 2 * _rate(")),
    ("theorem-3.1", edited(rates, "_ams_ball", "- w + a", "+ w + a")),
    ("theorem-3.1", edited(rates, "_rate", "np.where(outside, np.inf", "np.where(outside, 0")),
    ("sharp-tail", edited(rates, "sharp", "(k - 1) * delta", "(k + 1) * delta")),
    ("eq-11", edited(rates, "laplace_limit", "np.expm1(-tilts)", "np.expm1(tilts)")),
    ("eq-11", edited(rates, "laplace_limit", "min(-parameters", "min(parameters")),
    ("eq-23", edited(rates, "_bernoulli_ball", "(a - w)", "(w - a)")),
    ("eq-29", edited(rates, "_lopsided", "cost.min(axis=1)", "cost.min(axis=1) + 1")),
    ("eq-29", edited(rates, "fixed_levels_bound", "N * _bernoulli_ball", "_bernoulli_ball")),
    ("proportional-rate", edited(rates, "_proportional", "if J > 0 else u", "if J > 0 else alpha")),
    *(
        ("square-root-k", edited(oscillation, "oscillation", *slip))
        for slip in [
            ("logs - depth * u * (1 - u)", "logs"),
            ("min(_FLAT,", "max(_FLAT,"),  # the mean over a period, with no oscillation
            ("- phase)", "- phase - 0.05)"),
            ("/ tilt.exp() / square", "/ square"),
        ]
    ),
    ("tail-bound", scaled(law.EstimatorLaw, "_log_tails", 1e-4)),
    ("convex-order", scaled(law.EstimatorLaw, "var", -2)),
    ("sublinear-fluctuations", scaled(law.EstimatorLaw, "cdf", 1e-2)),
    ("moderate-deviations", scaled(law.EstimatorLaw, "_log_tails", 1e-2)),
    ("eq-33", GAP_SIGN),
    ("lemma-5.4", GAP_SIGN),
    ("eq-20", edited(ode, "characteristic_root_limits", "1 - radius", "1 + radius")),
    ("eq-20", edited(ode, "characteristic_roots", "centre - offset", "centre - 2 * offset")),
    ("eq-20", edited(ode, "characteristic_roots", "[K] if", "[-K] if")),
    ("eq-20", edited(ode, "characteristic_roots", "-sp.sqrt(K)]", "sp.sqrt(K)]")),
    ("eq-20", edited(ode, "characteristic_roots", "/ 27", "/ 9")),
    ("eq-20", edited(ode, "characteristic_roots", "-outer, -inner", "-outer, inner")),
    ("eq-20", edited(ode, "characteristic_roots", "range(1, k + 1)", "range(k)")),
    ("eq-32", edited(ode, "ode_coefficients", "in r[:-1]", "in r[1:]")),
    ("eq-17", edited(ode, "ode_coefficients", "return mu", "return -mu")),
    ("expansion", edited(expansions, "_terms", "+ 1", "+ (order < 4)")),
    ("variance-expansion", edited(expansions, "_written", "minimum=1))", "minimum=1) + 1)")),
    ("prop-5.6", edited(chain, "by_matrix", "+ exponent", "- exponent")),
    ("prop-5.6", scaled(chain, "by_residues")),
    ("prop-5.6", scaled(few_roots, "log_laplace")),
    ("prop-5.6", edited(sweeps, "_by_roots", "main + np.log1p", "main - np.log1p")),
    ("prop-5.6", edited(sweeps, "_by_series", "top - n * a + np", "top - n * a - np")),
    ("prop-5.6", scaled(laplace.OdeSolution, "log_laplace")),
    ("prop-5.6", changed(laplace, "solve_ode", lambda e: replace(e, weights=e.weights[::-1]))),
    ("eq-20", changed(laplace, "solve_ode", lambda e: replace(e, roots=e.roots[::-1]))),
    ("dominant-term", scaled(laplace, "limit")),
    ("eq-14", edited(symbolic.Theta, "compute", "factor(l) *", "factor(l + 1) *")),
    ("corrector", edited(runs.Runs, "corrector", "1 - self.count", "1 + self.count")),
    ("corrector", edited(runs.Runs, "iterations", "// self.k", "// self.k + 1")),
    ("corrector", edited(runs.Runs, "log_estimate", "+ np.log1p", "- np.log1p")),
    ("unbiased", edited(runs.Runs, "log_estimate", "-self.k / self.n", "-1 / self.n")),
    ("reduction", edited(runs, "_users_law", "inversion, start,", "inversion, -math.inf,")),
    ("eq-1", edited(fixed, "fixed_levels", ".a / levels", ".a / (levels + 1)")),
    ("eq-1", edited(fixed.FixedRuns, "log_estimate", ".sum(axis=1)", ".mean(axis=1)")),
    ("eq-1", changed(simulate, "crude", lambda e: replace(e, n=e.n + 1))),
    # These two keep the mean.
    ("crude-variance", edited(fixed, "crude", "        1,\n", "        2,\n")),
    (
        "fixed-levels-variance",
        edited(fixed, "fixed_levels", "    runs = p", "    n += 1\n    runs = p"),
    ),
    ("eq-11", changed(simulate, "log_laplace", lambda e: replace(e, value=e.value + 1))),
    ("k1-poisson", scaled(counts.CountLaw, "mass_at")),
    ("k1-poisson", scaled(law, "log_count_probabilities")),
    ("unbiased", scaled(law.EstimatorLaw, "mean")),
    ("unbiased", edited(law.EstimatorLaw, "mean", "exp(-self", "exp(self")),
    ("remark-3.3", scaled(law.EstimatorLaw, "var")),
    ("remark-3.3", edited(law.EstimatorLaw, "log_var", "(n - 1) * mp", "n * mp")),
    ("remark-3.3", scaled(law.EstimatorLaw, "_summed_log_var")),
    ("log-estimate-negative", scaled(law.EstimatorLaw, "logpmf")),
    ("theorem-3.1", scaled(law.EstimatorLaw, "_log_tails", 1e-4)),
    ("clt", scaled(law.EstimatorLaw, "cdf", 1e-3)),
    ("prop-3.4", scaled(estimator._LogEstimatorLaw, "cdf", 1e-3)),
    ("eq-8", scaled(law.EstimatorLaw, "log_deviation", 1e-4)),
    ("workload", scaled(counts.IterationLaw, "mean", 1e-4)),
    ("corrector", scaled(counts.CorrectorLaw, "support")),
    ("corrector", edited(counts.CorrectorLaw, "logpmf", "_position(x)", "_position(x) - 1")),
    ("paths-variance", scaled(FiniteProcess, "variance")),
]


@pytest.mark.parametrize(("id", "fault"), SLIPS, ids=named)
def test_a_slip_fails_its_claim(id, fault, monkeypatch):
    assert_refuted(id, fault, monkeypatch)


TIED = {
    rates: {
        "ams": "theorem-3.1",
        "log_ams": "prop-4.1",
        "laplace_limit": "eq-11",
        "crude": "eq-23",
        "fixed_levels": "eq-29",
        "fixed_levels_bound": "eq-29",
        "proportional": "proportional-rate",
        "sharp": "sharp-tail",
    },
    laplace: {
        "bounds": "two-sided-bound",
        "certify": "uniform-bound",
        **dict.fromkeys(["log_laplace", "enclose_log_laplace", "sweep", "solve_ode"], "prop-5.6"),
    },
    symbolic: {
        **dict.fromkeys(["density", "distribution"], "def-5.1"),
        "theta": "eq-14",
        **dict.fromkeys(["theta_derivatives", "theta_derivative_limits"], "lemma-5.4"),
        **dict.fromkeys(["ode_coefficients", "characteristic_polynomial"], "eq-17"),
        **dict.fromkeys(["characteristic_roots", "characteristic_root_limits"], "eq-20"),
        **dict.fromkeys(
            ["log_laplace_expansion", "root_expansion", "weight_expansion"], "expansion"
        ),
        "variance_expansion": "variance-expansion",
    },
}
RESULTS = {"certify": "at_least", "solve_ode": "weights"}  # the attribute to put the fault in


@pytest.mark.parametrize(
    ("module", "name"),
    [
        (module, name)
        for module in TIED
        for name in module.__all__
        if inspect.isfunction(getattr(module, name))
    ],
    ids=lambda each: getattr(each, "__name__", each),
)
def test_every_public_function_is_tied_to_a_claim(module, name, monkeypatch):
    def nudged(found):
        if hasattr(found, key := RESULTS.get(name, "")):
            return replace(found, **{key: nudged(getattr(found, key))})
        if isinstance(found, tuple):
            return tuple(map(nudged, found))
        return found * (sp.Rational("1.0000001") if isinstance(found, sp.Expr) else 1.0000001)

    assert name in TIED[module], "cross-check it in the claim whose formula it computes"
    assert_refuted(TIED[module][name], changed(module, name, nudged), monkeypatch)


@pytest.mark.parametrize("id", ["eq-11", "uniform-bound", "two-sided-bound"])
def test_the_methods_of_certify_that_a_claim_meets(id):
    met = {
        how for how in ("roots", "closed form") for e in sound(id) if f"from the {how}," in e.what
    }
    assert met == ({"closed form"} if id == "two-sided-bound" else {"roots", "closed form"})


def test_a_failing_piece_is_the_verdict(monkeypatch):
    TOO_TIGHT(monkeypatch)
    found = BUILT_IN["uniform-bound"].examine(Settings(max_k=3, digits=10))
    assert (found.verdict, found.grade, found.error) == ("fails", "certified", None)


def test_claims_still_pickle_by_id():
    assert all(pickle.loads(pickle.dumps(each)) is each for each in CLAIMS)


@pytest.mark.parametrize(
    ("value", "expected", "agrees"),
    [
        (0, 0, True),
        (math.inf, math.inf, True),
        (1e-300, 0, False),
        (2e-300, 1e-300, False),
        (1e300, math.inf, False),
        (math.inf, 1, False),
        (math.nan, 1, False),
        (1, math.nan, False),
        (1 + 1j, 1 - 1j, False),
    ],
)
def test_agreement_is_relative(value, expected, agrees):
    assert bool(agreement("", [("", value, expected)], 6)) is agrees
