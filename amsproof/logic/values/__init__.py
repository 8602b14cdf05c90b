"""The value of a term at a point."""

from amsproof.logic.values.evaluation import Computed, Evaluator
from amsproof.logic.values.probability import Variable

__all__ = ["Computed", "Evaluator", "Variable"]
