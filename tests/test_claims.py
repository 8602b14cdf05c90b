import pytest
import sympy as sp
from flint import arb

from amsproof.claims import CLAIMS, Settings, claim, identity, positive, verify
from amsproof.claims.measures import FALSE_ALARM, certain
from amsproof.symbolic import a, lam

QUICK = Settings(max_k=4, digits=15)
FALSE_AS_PRINTED = {
    "eq-32",
    "dominant-term",
    "eq-12",
    "prop-4.1",
    "theorem-3.1",
    "eq-8",
    "remark-3.3",
    "log-estimate-negative",
    "eq-23",
    "prop-6.1-proof",
    "tail-ratios",
    "intro-variance",
}


@pytest.mark.parametrize("each", CLAIMS, ids=lambda each: each.id)
def test_verdicts(each, false_alarm):
    finding = each.examine(QUICK)
    assert (finding.verdict, finding.error) == (
        "fails" if each.id in FALSE_AS_PRINTED else "holds",
        None,
    )
    assert (
        sum(piece.grade == "statistical" for piece in finding.evidence) * FALSE_ALARM <= false_alarm
    )
    if each.id in FALSE_AS_PRINTED:
        assert each.examine(QUICK, **each.correction.formulas).verdict == "holds"


@pytest.mark.parametrize("each", CLAIMS, ids=lambda each: each.id)
def test_nearby_wrong_statements_fail(each):
    true = each.correction.formulas if each.correction else {}
    verdicts = {
        name: each.examine(QUICK, **{**true, **wrong}).verdict for name, wrong in each.wrong.items()
    }
    assert set(verdicts.values()) == {"fails"}, verdicts


def own(name, check, **more):
    return claim(name, name, statement=name, scope="all a", **more)(check)


def test_a_crash_is_reported_and_weakens_what_rests_on_it():
    broken = own("broken", lambda _: [1 / 0])
    later = own("later", lambda _: [positive("a > 0", a)], depends_on=["broken"])
    results = verify(broken, later)
    assert results["broken"].printed.verdict == "undecided"
    assert "ZeroDivisionError" in results["broken"].error
    assert results["later"].ok
    assert results["later"].weakest_link is results["broken"]


def test_no_evidence_is_no_verdict():
    assert own("empty", lambda _: []).examine().verdict == "undecided"


def test_a_cycle_is_refused():
    with pytest.raises(ValueError, match="depends on itself"):
        verify(own("loop", lambda _: [], depends_on=["loop"]))


def test_a_ball_that_straddles_zero_decides_nothing():
    verdicts = [certain("", [("", arb(middle, 1))]).verdict for middle in (2, 0, -2)]
    assert verdicts == ["holds", "undecided", "fails"]


def test_algebra_is_three_valued():
    assert identity("", sp.exp(2 * lam), sp.exp(lam) ** 2).verdict == "holds"
    assert identity("", sp.sqrt(lam**2), lam + 1).verdict == "fails"
    assert identity("", sp.Function("f")(a), a).verdict == "undecided"
    assert identity("", sp.nan, sp.nan).verdict == "undecided"
    assert positive("", -a).verdict == "fails"
    assert positive("", sp.exp(a) - 1 - a).verdict == "undecided"
