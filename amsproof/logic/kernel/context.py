"""What follows from a list of hypotheses, of terms that the gate has admitted."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

import sympy as sp

from amsproof.logic.kernel import solver
from amsproof.logic.kernel.language import CONNECTIVES, CONTINUOUS, StuckError, is_extended, is_real
from amsproof.logic.kernel.normal import Normalizer
from amsproof.logic.kernel.oracle import Effort
from amsproof.logic.terms.chance import Indicator
from amsproof.logic.terms.kinds import RELATIONS, Formula, Node, relate


@lru_cache(maxsize=4096)
def context(hypotheses: tuple[Formula, ...]) -> "Context":
    return Context(hypotheses)


class Context(Normalizer):
    """Each hypothesis must be defined wherever those before it hold."""

    def __init__(self, hypotheses: tuple[Formula, ...]) -> None:
        super().__init__(hypotheses)
        self._answers: dict[Formula, bool] = {}

    def given(self, *more: Formula) -> "Context":
        return context((*self.hypotheses, *(each for each in more if each is not sp.true)))

    @cached_property
    def _known(self) -> list[Formula]:
        if not self.hypotheses:
            return []
        before = context(self.hypotheses[:-1])
        return [*before._known, *before._forms_of(self.hypotheses[-1])]

    def _forms_of(self, formula: Formula) -> list[Formula]:
        """What the solver is told of a true formula."""
        with suppress(StuckError):
            return [self.normal(formula), *self._links(formula)]
        return []

    def _links(self, term: Node) -> Iterator[Formula]:
        """The normal form splits exp(u + v) and log(uv), so give the sign of each whole."""
        # A branch, or the inside of a binder, need not be defined here.
        if not isinstance(term, (*CONTINUOUS, *CONNECTIVES, *RELATIONS, Indicator)):
            return
        if isinstance(term, sp.exp):
            u, v = term.args[0], term
        elif isinstance(term, sp.log) and self.sign(term.args[0]) == 1:
            u, v = term, term.args[0]
        elif term.is_Pow and not term.exp.is_Integer and self.sign(term.base) == 1:
            u, v = term.exp * sp.log(term.base), term
        else:
            u = None
        if u is not None and is_real(u):
            u, v = self.normal(u), self.normal(v)
            for sign in "<>" if not (u.is_Symbol and v.is_Symbol) else "":
                yield sp.Equivalent(relate(u, sign, 0), relate(v, sign, 1), evaluate=False)
        for each in term.args:
            yield from self._links(each)

    def follows(self, condition: Formula) -> bool:
        if condition not in self._answers:
            try:
                self._answers[condition] = self._follows(condition)
            except StuckError:
                self._answers[condition] = False
        return self._answers[condition]

    def _follows(self, condition: Formula) -> bool:
        if condition is sp.true or condition in self.hypotheses:
            return True
        if isinstance(condition, RELATIONS) and all(e.is_Rational for e in condition.args):
            return bool(condition.func(*condition.args))
        return solver.entails([*self._known, *self._links(condition)], self.normal(condition))

    @cached_property
    def is_absurd(self) -> bool:
        return solver.entails(self._known, sp.false)

    def decides(
        self,
        goal: Formula,
        facts: Sequence[tuple[Sequence[Formula], Formula]],
        effort: Effort = Effort.THOROUGH,
    ) -> bool:
        """Whether a goal follows from the hypotheses and these facts, each under its conditions."""
        form, known = self.normal(goal), [*self._known, *self._links(goal)]
        sure = []
        for conditions, fact in facts:
            forms = self._forms_of(fact)
            sure += forms[:1] * (not conditions)
            with suppress(StuckError):
                unless = [sp.Not(self.normal(each), evaluate=False) for each in conditions]
                known += [sp.Or(*unless, each, evaluate=False) for each in forms]
        if isinstance(form, sp.Eq | sp.Le | sp.Ge):
            if form.lhs == form.rhs:
                return True
            zeros = [e.lhs - e.rhs for e in sure if isinstance(e, sp.Eq) and not is_extended(e)]
            if not is_extended(form) and self.vanishes(form.lhs - form.rhs, zeros):
                return True
        return solver.entails(known, form, effort)
