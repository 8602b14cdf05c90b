"""Stored pickles look for the operators of probability here."""

from amsproof.logic.terms.chance import Indicator, Mean, Prob, RateOf, Variance

__all__ = ["Indicator", "Mean", "Prob", "RateOf", "Variance"]
