"""A function of numbers, given a symbol, says where symbols go."""

import subprocess
import sys

import pytest
import sympy as sp

from amsproof import EstimatorLaw, rates
from amsproof.parameters import ParameterTypeError

v = sp.Symbol("v")
ESTIMATE = "symbolic.Estimate(n, k, a) with Mean, Variance or Prob."


@pytest.mark.parametrize(
    ("call", "end"),
    [
        (lambda: rates.ams(v, 0.1), "symbolic.Rate(y, p)."),
        (lambda: rates.ams([0.1, v / 2], a=1), "symbolic.Rate(y, p)."),
        (lambda: rates.log_ams(-1, a=v), "symbolic.Rate(y, p) at y = exp(z)."),
        (lambda: rates.crude(0.1, sp.exp(-v)), "symbolic.CrudeRate(y, p)."),
        (lambda: EstimatorLaw(v, 1, a=1), ESTIMATE),
        (lambda: EstimatorLaw(10, 1, p=v), ESTIMATE),
        (lambda: EstimatorLaw(10, 1, a=1).sf(v), ESTIMATE),
        (lambda: rates.sharp(0.1, v, 1, a=1), "needs numbers."),
        (lambda: rates.laplace_limit(v, a=1), "needs numbers."),
        (lambda: rates.fixed_levels(v, 0.1, 3), "needs numbers."),
        (lambda: rates.fixed_levels_bound(0.1, 0.1, v), "needs numbers."),
        (lambda: rates.proportional(0.1, 0.1, v), "needs numbers."),
        (lambda: rates.ams(None, 0.1), "'1e-400'."),
    ],
)
def test_the_error_names_the_symbolic_twin(call, end):
    with pytest.raises(ParameterTypeError) as caught:
        call()
    assert caught.type is ParameterTypeError
    assert str(caught.value).endswith(end)


def test_a_refusal_does_not_load_sympy():
    code = """
import sys, amsproof
try:
    amsproof.rates.ams(None, 0.1)
except TypeError:
    sys.exit("sympy" in sys.modules)
sys.exit(1)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
