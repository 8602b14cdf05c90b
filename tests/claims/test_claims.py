from dataclasses import replace

import pytest
import sympy as sp
from flint import arb

from amsproof.claims import CLAIMS, Correction, Settings, claim, identity, positive, summary, verify
from amsproof.claims.cross_checks.measures import FALSE_ALARM, certain
from amsproof.symbolic import a, k, lam

QUICK = Settings(max_k=4, digits=15)
ENUMERATED = {"ties-unbiased", "paths-unbiased", "families-unbiased"}  # for small n only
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
def test_verdicts(each, verified, false_alarm):
    finding = verified[each.id].printed
    assert (finding.verdict, finding.error) == (
        "fails" if each.id in FALSE_AS_PRINTED else "holds",
        None,
    )
    assert (
        sum(piece.grade == "statistical" for piece in finding.evidence) * FALSE_ALARM <= false_alarm
    )
    if each.id in FALSE_AS_PRINTED:
        assert finding.counterexample
        finding = verified[each.id].corrected
    assert finding.verdict == "holds"
    assert len(finding.points) >= 2 * len(each.final_goals)
    if any(k in point for point in finding.points) and each.id not in ENUMERATED:
        ks = [point[k] for point in finding.points if k in point]
        assert (min(ks), max(ks) > 10) == (1, True)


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


def test_a_check_with_formulas_and_a_correction_of_its_own():
    def slope(settings, value=a):
        yield identity("differentiate", (a * sp.exp(-lam)).diff(lam).subs(lam, 0), value)

    fix = Correction("It is −a.", {"value": -a}, "None.")
    result = verify(own("slope", slope, correction=fix, depends_on=["eq-34"]))["slope"]
    assert (result.printed.verdict, result.corrected.verdict) == ("fails", "holds")
    assert (result.status, result.final.standing) == ("corrected", "symbolic")


def test_on_the_way_to_the_theorem_only_probability_is_argued(verified):
    ends = (verified["theorem-3.1"], verified["sublinear-k"])
    results = {name: verified[name] for e in ends for name in (*summary.ancestors(e), e.claim.id)}
    argued = {name for name, result in results.items() if result.final.argued}
    assert argued == {"def-5.1", "eq-14", "prop-5.2", "k1-poisson", "reduction", "two-sided-bound"}
    first, second = (set(summary.ancestors(result)) for result in summary.proofs(results))
    assert first & second == {"eq-12", "reduction"}
    assert "by two proofs" in summary.verdict(results)[0]

    # With one link undecided, only the other proof is left.
    broken = replace(results["eq-11"], printed=own("empty", lambda _: []).examine())
    results["prop-4.1"] = replace(results["prop-4.1"], parents=(broken,))
    results["theorem-3.1"] = replace(results["theorem-3.1"], parents=(results["prop-4.1"],))
    assert "by the second proof" in summary.verdict(results)[0]
    del results["sublinear-k"]
    assert summary.verdict(results)[0] == "This run did not establish Theorem 3.1: see eq-11."
