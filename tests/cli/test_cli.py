import json
import signal
import subprocess
import sys

import pytest

from amsproof import claims, log_laplace
from amsproof.cli import main


@pytest.fixture
def run_json(capsys):
    def run(line, status=0):
        assert main([*line.split(), "--json"]) == status
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


@pytest.fixture
def verified_already(verified, monkeypatch):
    monkeypatch.setattr(claims, "verify", lambda *_, **__: verified)


def test_the_verdict_fits_on_a_screen(verified_already, run):
    lines = run("verify --jobs 1").out.splitlines()
    assert len(lines) <= 40
    assert not any("fails" in line or "✗" in line for line in lines)
    whole = run("verify --jobs 1 --all").out
    assert all(each.id in whole for each in claims.CLAIMS)


def test_the_proofs_in_numbers(verified_already, run_json):
    found = run_json("verify --jobs 1 --at n=20,k=3,lam=1,a=2")["at"]
    assert not any(line["fails"] for lines in found.values() for line in lines)
    approach = {n: float(value.replace("−", "-")) for n, value in found["eq-11"][0]["approach"]}
    exact = {n: float(log_laplace(n, 3, 1, a=2, method="chain")) / n for n in (20, 200, 2000)}
    assert approach == pytest.approx(exact, rel=1e-5)


def test_verify_shows_the_whole_chain(verified_already, run_json):
    document = run_json("verify --jobs 1")
    assert "at" not in document
    seen = []
    for record in document["claims"]:
        assert set(record["depends_on"]) <= set(seen)
        assert (record["correction"] or record)["verdict"] == "holds"
        assert record["grade"] and record["scope"] and record["statement"]  # noqa: PT018
        seen.append(record["id"])
    assert seen == [each.id for each in claims.CLAIMS]
    assert any("Gärtner" in text for text in document["assumed"])
    # The keys of the last release.
    found = {"statement", "verdict", "grade", "scope", "evidence", "error"}
    theorem = document["claims"][seen.index("theorem-3.1")]
    assert {"claims", "assumed", "ok", "settings"} <= set(document)
    assert found | {"id", "section", "title", "depends_on", "weakest_link"} <= set(theorem)
    assert found | {"impact"} <= set(theorem["correction"])
    assert {"what", "verdict", "grade", "working", "counterexample", "is_cross_check"} <= set(
        theorem["evidence"][0]
    )
    assert theorem["counterexample"] == {"k": "2", "p": "1/2", "y": "1"}
    assert len(document["claims"][seen.index("prop-5.2")]["argued"]) == 2


def test_verify_lists_the_claims(run_json):
    assert [each["id"] for each in run_json("verify --list")["claims"]] == [
        each.id for each in claims.CLAIMS
    ]


def test_verify_alters_goals_and_reports_one_that_is_wrongly_derived(run_json, monkeypatch):
    verdicts = [each["verdict"] for each in run_json("verify --alter --claim eq-34")["alterations"]]
    assert verdicts.count("fails") > 10
    assert "holds" not in verdicts
    monkeypatch.setattr("amsproof.logic.kernel.context.Context.decides", lambda *_, **__: True)
    assert not run_json("verify --alter --claim eq-34", status=1)["ok"]


def test_a_crashing_check_gives_exit_1_and_the_rest_go_on(monkeypatch, capsys):
    broken = claims.claim("broken", "Broken", statement="", scope="")(lambda _: [1 / 0])
    monkeypatch.setattr(claims, "CLAIMS", (broken, claims.CLAIMS[0]))
    assert main(["verify", "--max-k", "3"]) == 1
    output = capsys.readouterr().out
    assert "crashed" in output
    assert "1 hold as stated" in output


def test_laplace_keeps_its_digits(run_json):
    document = run_json("laplace --n 1e12 --k 4 --lam 0.3 --a 50 --digits 25")
    assert document["log_laplace"] == "-12959088965916.89260982789"


def test_simulate_reports_a_seed_that_repeats_it(run_json):
    line = "simulate --n 20 --k 3 --p 1e-400 --runs 2"
    first = run_json(line)
    assert run_json(f"{line} --seed {first['seed']}") == first


def test_values_beyond_floats_are_never_zero(run_json, capsys):
    assert run_json("plan --p 1e-400 --rel-error 0.5")["n_crude"] is None
    assert run_json("law --n 1000 --k 3 --p 1e-400 --count 0")["log_pmf"] == pytest.approx(
        -921034.037
    )
    assert run_json("interval --n 1e5 --k 1 --estimate 1.0e-400")["low"] is None
    main(["interval", "--n", "1e5", "--k", "1", "--estimate", "1.0e-400"])
    assert "e-401, " in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("interval --n 10 --k 2 --estimate 0.850000", "cannot come from"),
        ("interval --n 10 --k 2 --count 3 --confidence 95", "0.95"),
        ("interval --count 3", "--n"),
        ("plan --p 0.1 --rel-error 0", "rel_error=0"),
        ("laplace --n 5 --k 5 --lam 1 --a 1", "k=5"),
        ("laplace --n 5 --k 1 --lam 1 --p 1.5", "p=1.5"),
        ("laplace --n 5 --k 1 --lam nan --a 1", "lam='nan'"),
        ("laplace --n 5 --k 1 --lam 1 --a 1 --p 0.5", "both"),
        ("laplace --n 5 --k 1 --lam 1 --a 1 --digits 1000000000", "limit"),
        ("laplace --n 5 --k 1 --a 1", "--lam"),
        ("simulate --n 1e6 --k 1 --a 100 --runs 1e5", "--max-draws"),
        ("simulate --n 5 --k 1 --a 1 --seed -1", "seed=-1"),
        ("verify --claim eq-111", "eq-11"),
        ("verify --at n=20,k=3", "lam is missing"),
        ("verify --at n=2,k=3,lam=1,a=2", "k=3"),
        ("verify --max-k 1000", "limit"),
        ("verify --list --alter", "at most one"),
        ("verify --html no/such/folder/report.html", "cannot write"),
        ("rates --p 0.1 --y nan", "y='nan'"),
        ("prove", "prove"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(line, words, capsys):
    assert main(line.split()) == 2
    output, error = capsys.readouterr()
    assert (output, error.count("\n")) == ("", 1)
    assert words in error


def test_ctrl_c_stops_one_long_run():
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from amsproof import cli, simulate\n"
        "simulate.ams(2, 1, a=1); print(flush=True)\n"
        "raise SystemExit(cli.main('simulate --n 1e6 --k 1 --a 9e4'.split()))"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(1)
            child.send_signal(signal.SIGINT)
            assert child.wait(60) in (130, -signal.SIGINT)
        finally:
            child.kill()
