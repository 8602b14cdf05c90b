"""The remainders of the established series, spelled out for the laws of limits."""

from functools import cache
from typing import Any

from amsproof.claims.beyond import expansions
from amsproof.claims.proving.library import defined, known
from amsproof.logic.kernel.derivation import Derivation
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.terms.chance import Variance
from amsproof.logic.terms.kinds import Term
from amsproof.symbolic.functions import Gamma, Root, Weight

# For each kind of term, the claim and the goal that give its remainder, and its series.
_SOURCES: dict[type, tuple[str, int, Any]] = {
    Gamma: ("expansion", 1, expansions.LaplaceSeries),
    Root: ("expansion", 2, expansions.RootSeries),
    Weight: ("expansion", 3, expansions.WeightSeries),
    Variance: ("variance-expansion", 1, expansions.VarianceSeries),
}


@cache
def _spelled_out(kind: type) -> Fact:
    claim, place, series = _SOURCES[kind]
    return expansions.spelled_out(Derivation(), known(claim)[place], defined(series))


def remainders(term: Term) -> list[Fact]:
    """Those that speak of the functions in a term."""
    return [_spelled_out(kind) for kind in _SOURCES if term.has(kind)]
