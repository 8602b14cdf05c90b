"""A seeded sample of the kernel's fuzzer, and checks that its oracle can be believed."""

import random

import fuzzing
import pytest
import sympy as sp
from fuzzing_families import FAMILIES
from fuzzing_oracle import MISSING, refutation
from sympy import I, Implies, Limit, Sum, exp, log, oo

from amsproof.logic.terms.kinds import equal, relate
from amsproof.symbolic.rate_functions import Rate
from amsproof.symbolic.symbols import j, m, n, p, x, y, z

EACH = 130  # statements of one family


@pytest.mark.parametrize("family", FAMILIES)
def test_the_kernel_derives_nothing_that_evaluation_refutes(family):
    tally = fuzzing.fuzz(EACH, family, families=[family], share=0.5)
    wrong = [str(each) for each in tally.findings if each.column != "unjudged"]
    assert not wrong, "\n".join(wrong)
    counts = tally.counts[family]
    assert counts["tried"] == EACH
    assert min(counts["derived"], counts["refuted"]) >= EACH // 20, counts
    assert counts["slow"] + counts["unjudged"] <= EACH // 20, counts
    assert counts["unbuilt"] <= EACH // 4, counts


def test_a_kernel_that_derives_everything_is_caught_in_every_family(monkeypatch):
    monkeypatch.setattr(fuzzing, "derives", lambda goal, rule: True)
    tally = fuzzing.fuzz(20 * len(FAMILIES), 0)
    assert [each for each in FAMILIES if not tally.counts[each]["faults"]] == []


def test_an_error_in_the_kernel_is_a_crash(monkeypatch):
    monkeypatch.setattr(fuzzing, "derives", lambda goal, rule: 1 / 0)
    assert fuzzing.fuzz(10, 0).total("crashes") == 10


WAVE = Limit(sp.sin(z), z, oo)
BELOW_THE_CUT = Limit(sp.sqrt(-1 - I * x), x, 0, "+")
# A true statement, and a neighbour that is false or undefined.
PAIRS = {
    "a tie": (relate(log(exp(x)), ">=", x), relate(log(exp(x)), ">", x)),
    "a gap too small to see": (relate(1 + exp(-exp(9 + m)), ">", 1), relate(exp(x), ">", 1 + x)),
    "a pole": (Implies(x > 0, relate(x**-2, ">", 0)), relate(x**-2, ">", 0)),
    "an order": (relate(I * x, "!=", 1), relate(I * x, "<=", I * x)),
    "a range": (equal(Sum(0, (j, 0, m)), 0), equal(Sum(0, (j, 0, m / 2)), 0)),
    "an estimate": (relate(Limit(1 / n, n, oo), ">=", 0), relate(Limit(1 / n, n, oo), ">=", 0.01)),
    "a cut": (equal(BELOW_THE_CUT, -I), equal(BELOW_THE_CUT, I)),
    "no limit": (equal(Limit(sp.sin(n) / n, n, oo), 0), equal(Limit(WAVE / n, n, oo), 0)),
    "infinity": (relate(Rate(y, p), "<=", oo), equal(Limit(Rate(y, p) / n, n, oo), 0)),
}


@pytest.mark.parametrize("name", PAIRS)
def test_the_oracle_tells_a_true_statement_from_its_neighbour(name):
    true, false = (refutation(e, {WAVE: MISSING}, random.Random(0), 16) for e in PAIRS[name])
    assert true is None
    assert false is not None
