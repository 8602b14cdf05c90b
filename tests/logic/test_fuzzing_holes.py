"""The fuzzer finds a hole in the kernel when one is put there.

Each runs in a process of its own, since the kernel would remember its wrong answers.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import fuzzing
import pytest
import sympy as sp

from amsproof.logic.kernel import gate, language, rewriting
from amsproof.logic.kernel.language import Sort
from amsproof.logic.terms.binding import substitute, unbind


def sorted_as(kinds, found):
    """The language takes these constructs for finite numbers, whatever is in them."""
    true = language._sort
    language._sort = lambda term: found if isinstance(term, kinds) else true(term)


def admitted(kind):
    true = gate.Gate._parts
    gate.Gate._parts = lambda self, e, *more, **named: (
        isinstance(e, kind) or true(self, e, *more, **named)
    )


def a_delta_has_the_bare_index():
    true = rewriting.Rewriter._ranged

    def ranged(self, term):
        body, symbol, _ = unbind(term)
        for delta in body.atoms(sp.KroneckerDelta) & set(sp.Mul.make_args(body)):
            if isinstance(term, sp.Sum) and (only := sum(delta.args) - symbol).is_Integer:
                low, high = unbind(term)[2]
                if self.context.compares(low, "<=", only) and self.context.compares(
                    only, "<=", high
                ):
                    return self.value(substitute(body, {symbol: only}))
        return true(self, term)

    rewriting.Rewriter._ranged = ranged


def an_inner_limit_exists():
    true = gate.Gate._term
    sorted_as(sp.Limit, Sort.REAL)

    def term(self, e, names, is_finite=True):
        if not (names and isinstance(e, sp.Limit)):
            true(self, e, names, is_finite)

    gate.Gate._term = term


def a_rate_is_finite():
    language._VALUES["extended"] = Sort.REAL


def a_power_has_no_cut():
    true = gate.Gate._conditions

    def conditions(self, e, names):
        return (
            [] if e.is_Pow and not e.exp.is_Integer and e.exp.is_positive else true(self, e, names)
        )

    gate.Gate._conditions = conditions


def a_factorial_is_positive():
    sorted_as(sp.factorial, Sort.REAL)
    admitted(sp.factorial)


def a_sum_has_whole_ends():
    true = language._of_binder
    language._of_binder = lambda e: language.sort(e.function) if isinstance(e, sp.Sum) else true(e)


# Each with its family, and a word of the kind of statement that it lets through.
HOLES = {
    a_delta_has_the_bare_index: ("sums", "KroneckerDelta"),
    an_inner_limit_exists: ("inner limits", "Limit"),
    a_rate_is_finite: ("infinite", "Rate"),
    a_power_has_no_cut: ("limits", "I"),
    a_factorial_is_positive: ("steps", "factorial"),
    a_sum_has_whole_ends: ("sums", "Sum"),
}


def faults_with(hole):
    (family, word), tally = HOLES[hole], fuzzing.Tally()
    hole()
    for batch in range(20):
        fuzzing.fuzz(100, batch, tally, [family], share=0)
        found = [e for e in tally.findings if e.column == "faults" and word in e.statement]
        if found:
            return str(found[0])
    return None


@pytest.mark.parametrize("hole", HOLES, ids=lambda each: each.__name__)
def test_the_fuzzer_finds_it(hole):
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        found = pool.submit(faults_with, hole).result()
    print(found)  # noqa: T201
    assert found
