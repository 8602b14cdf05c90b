"""What is known of the means, the probabilities and the values of Γ in a goal."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from amsproof.claims.beyond.second_proof import growth
from amsproof.claims.proving.library import known, outermost
from amsproof.logic.kernel.facts import Fact
from amsproof.logic.terms.chance import Mean, Prob, Random, Variance
from amsproof.logic.terms.kinds import ORDERS, RELATIONS, Node, Term, relate
from amsproof.symbolic.functions import Gamma
from amsproof.symbolic.symbols import a, k, n, x
from amsproof.symbolic.variables import Corrector, Count, Estimate, Iterations

_WORKLOAD = {Count: 1, Iterations: 3, Corrector: 5}  # the goal of `workload` with each lower bound


def put(term: Node, others: Mapping[Term, Term]) -> Node:
    """With these parts replaced, and a relation left undecided."""
    if isinstance(term, RELATIONS):
        return relate(term.lhs.xreplace(others), term.rel_op, term.rhs.xreplace(others))
    return term.xreplace(others)


@dataclass(frozen=True)
class Bounds:
    """A term lies between its `ends`, in either order; or its log does."""

    ends: tuple[Term, Term]
    facts: list[Fact]
    is_log: bool = False

    def corners(self, term: Term, within: Node) -> list[Node]:
        """What a larger term becomes with this one at each end."""
        end = sp.Dummy(real=True)  # so that SymPy sees that log(exp(end)) is the end
        general = put(within, {term: sp.exp(end) if self.is_log else end})
        return list(dict.fromkeys(put(general, {end: each}) for each in self.ends))


def _end(rate: Term, power: Term, span: Term) -> Term:
    """An end of the two-sided bound, with a whole power multiplied out."""
    r = sp.Dummy()
    end = span * growth(r, power)
    is_small = power.is_Integer and 0 <= power <= 12
    return (sp.expand(end) if is_small else sp.factor(end) if power.is_Integer else end).xreplace(
        {r: rate}
    )


def of(term: Term) -> Bounds | None:
    """The bounds that the established claims give."""
    if isinstance(term, Gamma):
        values = dict(zip(Gamma.parameters, term.args, strict=True))
        facts = [each.at(values) for each in known("two-sided-bound")]
        size, killed, tilt, end, start = term.args
        one, other = (_end(r, size * tilt, end - start) for r in (size, size - killed + 1))
        return Bounds((one, other), facts, is_log=True)
    if isinstance(term, Mean) and (place := _WORKLOAD.get(type(term.args[0]))):
        values = dict(zip((n, k, a, x), term.args[0].args, strict=True))
        facts = [each.at(values) for each in known("workload")[place : place + 2]]
        low, high = (each.statement.relation.rhs for each in facts)
        return Bounds((low, high), facts)
    return None


def _power_of_estimate(term: Term) -> tuple[Estimate, Term] | None:
    variables = term.atoms(Random)
    if len(variables) != 1 or not isinstance(W := variables.pop(), Estimate):
        return None
    w = sp.Dummy(real=True)
    log = sp.expand(sp.expand_log(sp.log(term.xreplace({W: sp.exp(w)})), force=True))
    power = sp.cancel(log / w)
    return None if power.has(w) else (W, power)


def as_means(term: Term) -> Term:
    """A mean or a variance as a combination of the means of products, and of powers of p̂."""
    (body,) = term.args
    if isinstance(term, Variance):
        return as_means(Mean(body**2)) - as_means(Mean(body)) ** 2
    total = sp.S.Zero
    for each in sp.Add.make_args(sp.expand(body, power_exp=False, log=False)):
        factor, rest = each.as_independent(Random, as_Add=False)
        if found := _power_of_estimate(rest):
            rest = sp.exp(found[1] * sp.log(found[0]))
        total += factor * (Mean(rest) if rest != 1 else 1)
    return total


def as_transform(mean: Mean) -> Term:
    """The value of Γ that a mean is, or else that mean."""
    if not (found := _power_of_estimate(mean.args[0])):
        return mean
    (size, killed, *levels), power = found[0].args, found[1]
    return Gamma(size, killed, power / size, *levels)


def markov(probability: Prob) -> list[Term]:
    """Means that Markov's inequality may put above a probability, the sharpest last."""
    (event,) = probability.args
    if not isinstance(event, ORDERS) or event.gts.has(Random) == event.lts.has(Random):
        return []
    ratio = event.gts / event.lts
    moving = event.gts if event.gts.has(Random) else event.lts
    powers = (2,) if isinstance(moving, sp.Abs) else (1, 2)
    found = [Mean(ratio**power) for power in powers]
    if isinstance(moving, Estimate):  # Chebyshev's, about the mean of p̂
        mean = sp.exp(moving.args[3] - moving.args[2])
        found.append(Mean(((moving - mean) / (event.gts + event.lts - moving - mean)) ** 2))
    return found


def operators(term: Node) -> list[Term]:
    return outermost(term, (Mean, Variance))
