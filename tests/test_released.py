"""Programs written against the last release keep working, and its files still open."""

import gzip
import json
import math
import pickle

import interface
import pytest
import sympy as sp

from amsproof import interval
from amsproof.cli import main
from amsproof.symbolic import Gamma, a, k, lam, n

RELEASED = json.loads((interface.RELEASED / "interface.json").read_text())
RUNS = interface.RELEASED / "simulate-v1.json"


def breaks(old, new):
    """Why a call that fits the old arguments may not fit the new ones."""
    places = [[name for name, kind, _ in each if "POSITIONAL" in kind] for each in (old, new)]
    was, now = ({name: (kind, needed) for name, kind, needed in each} for each in (old, new))
    yield from ["the order"] * (places[1][: len(places[0])] != places[0])
    yield from (name for name in was if name not in now or was[name][0] != now[name][0])
    for name, (kind, needed) in now.items():
        if needed and not kind.startswith("VAR") and not was.get(name, (kind, False))[1]:
            yield name


def test_a_break_would_be_seen():
    old = interface.arguments(lambda n, k=1, *, p=None: 0)
    assert not list(breaks(old, interface.arguments(lambda n=2, k=1, x=0, *, a=0, p=None: 0)))
    for new in (lambda k, n: 0, lambda n, k=1: 0, lambda n, k=1, *, p: 0, lambda n, *, k=1, p=1: 0):
        assert list(breaks(old, interface.arguments(new)))


def test_names_and_arguments():
    now = interface.names()
    assert RELEASED["names"].keys() <= now.keys()
    found = {name: list(breaks(old, now[name])) for name, old in RELEASED["names"].items() if old}
    assert {name: why for name, why in found.items() if why} == {}


def test_flags():
    now = interface.flags()
    assert [name for name, old in RELEASED["flags"].items() if set(old) - set(now[name])] == []


@pytest.mark.parametrize("line", RELEASED["keys"])
def test_json_keys(line):
    assert set(RELEASED["keys"][line]) <= set(interface.keys(line))


@pytest.mark.parametrize("column", [[], ["--column", "count"], ["--column", "log_estimate"]])
def test_version_1_of_simulate_opens_whole(column, capsys, false_alarm):
    line = [str(RUNS), "--n", "20", "--k", "4", "--json", *column]
    assert main(["audit", *line, "--a", "5", "--false-alarm", str(false_alarm)]) == 0
    assert json.loads(capsys.readouterr().out)["runs"] == 40
    assert main(["interval", *line]) == 0
    found = json.loads(capsys.readouterr().out)
    exact = interval(20, 4, count=json.loads(RUNS.read_text())["count"])
    assert (found["log_low"], found["log_high"]) == (exact.log_low, exact.log_high)


def test_version_1_of_a_recorded_run_opens_whole(capsys):
    path = interface.RELEASED / "run-v1.csv"
    assert main(["audit-run", str(path), "--level", "3", "--json"]) == 0
    found, rows = json.loads(capsys.readouterr().out), path.read_text().splitlines()[2:]
    assert (found["points"], found["n"], found["k"]) == (len(rows), 10, 2)
    assert found["intervals"][0]["count"] == sum(float(row.split(",")[1]) <= 3 for row in rows)


def test_version_1_of_pickled_results_opens_whole():
    stored = pickle.loads((interface.RELEASED / "results-v1.pickle").read_bytes())
    assert all(map(repr, stored.values()))
    assert stored["term"] == Gamma(n, k, lam, a)
    assert stored["finding"].counterexample == {k: 1, n: 2, a: 1, lam: -1}
    assert (stored["result"].status, stored["result"].claim.id) == ("printed", "eq-34")
    assert stored["law"].mean() == pytest.approx(math.exp(-5), rel=1e-12)
    assert (stored["plan"].n, stored["certificate"].constant) == (104, 0.124)
    assert (stored["runs"].estimate.size, stored["paths"].estimate.size) == (5, 5)


def test_version_1_of_every_pickled_claim_and_goal_opens():
    stored = pickle.loads(
        gzip.decompress((interface.RELEASED / "claims-v1.pickle.gz").read_bytes())
    )
    assert len(stored["goals"]) == 56
    assert all(sp.latex(goal) for goals in stored["goals"].values() for goal in goals)
    assert all(fix.latex[0] for fix in stored["corrections"])
    assert float(stored["slope"].evalf()) == pytest.approx(math.exp(-1), rel=1e-12)
    assert stored["results"]["eq-32"].status == "corrected"
