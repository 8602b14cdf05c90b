"""The exact law of p̂ at finite n, and the intervals and the planner that rest on it.

The count M of replicas that fell below the threshold fixes p̂, and as a function of a it is a
pure-birth chain. So its law is known for every n and k, in the idealized setting.

>>> from amsproof import EstimatorLaw
>>> print(f"{EstimatorLaw(100, 1, a=20).log_deviation(0.5):.6f}")
-1.491476
"""

from amsproof.law.estimator import EstimatorLaw
from amsproof.law.from_runs import interval_from_runs
from amsproof.law.interval_coverage import coverage
from amsproof.law.intervals import Interval, UnreliableIntervalWarning, interval
from amsproof.law.planner import Plan, plan
from amsproof.law.series import log_count_probabilities

__all__ = [
    "EstimatorLaw",
    "Interval",
    "Plan",
    "UnreliableIntervalWarning",
    "coverage",
    "interval",
    "interval_from_runs",
    "log_count_probabilities",
    "plan",
]
