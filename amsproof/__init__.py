"""Adaptive Multilevel Splitting (AMS): the proof of its large deviations principle, as tools.

The paper is C.-E. Bréhier, arXiv:1502.06780. Numbers such as (16) are the preprint's.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from amsproof.version import __version__ as __version__

# Names load on first use, so that importing the package costs nothing.
_HOMES = {
    "certify": "laplace",
    "audit": "conformance",
    "audit_run": "conformance",
    "EstimatorLaw": "law",
    "interval": "law",
    "interval_from_runs": "law",
    "plan": "law",
    "LimitError": "parameters",
    "ParameterError": "parameters",
    "PrecisionError": "precision",
    "enclose_log_laplace": "laplace",
    "log_laplace": "laplace",
    "solve_ode": "laplace",
}
_MODULES = (
    "asymptotics",
    "claims",
    "conformance",
    "dynamics",
    "plot",
    "testing",
    "laplace",
    "law",
    "rates",
    "report",
    "simulate",
    "symbolic",
)
__all__ = [
    "EstimatorLaw",
    "LimitError",
    "ParameterError",
    "PrecisionError",
    "asymptotics",
    "audit",
    "audit_run",
    "certify",
    "claims",
    "conformance",
    "dynamics",
    "enclose_log_laplace",
    "interval",
    "interval_from_runs",
    "laplace",
    "law",
    "log_laplace",
    "plan",
    "plot",
    "rates",
    "report",
    "simulate",
    "solve_ode",
    "symbolic",
    "testing",
]

if TYPE_CHECKING:
    from amsproof import (
        asymptotics,
        claims,
        conformance,
        dynamics,
        laplace,
        law,
        plot,
        rates,
        report,
        simulate,
        symbolic,
        testing,
    )
    from amsproof.conformance import audit, audit_run
    from amsproof.laplace import certify, enclose_log_laplace, log_laplace, solve_ode
    from amsproof.law import EstimatorLaw, interval, interval_from_runs, plan
    from amsproof.parameters import LimitError, ParameterError
    from amsproof.precision import PrecisionError


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"amsproof.{name}")
    if name in _HOMES:
        return getattr(import_module(f"amsproof.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'amsproof' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
