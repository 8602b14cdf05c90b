"""Other threads, damaged caches, closed pipes and old consoles change no result."""

import json
import os
import signal
import subprocess
import sys
import threading

import flint
import mpmath
import numpy as np
import pytest
from scipy import stats
from support import ROOT, assert_digits

from amsproof import (
    EstimatorLaw,
    LimitError,
    PrecisionError,
    audit_run,
    certify,
    claims,
    dynamics,
    laplace,
    log_laplace,
    memory,
    rates,
    simulate,
    solve_ode,
)
from amsproof.cli import main
from amsproof.compiled import Compiled
from amsproof.files import write_whole
from amsproof.precision import steady_precision
from amsproof.symbolic import Gamma, a, k, lam, n

SIMULATE = ["simulate", "--n", "10", "--k", "2", "--a", "2", "--runs", "5", "--seed", "1", "--json"]


def command(*words, before="", **environment):
    program = f"{before}\nfrom amsproof.cli import main\nraise SystemExit(main())"
    line = [sys.executable, "-c", program, *words]
    return subprocess.run(line, capture_output=True, cwd=ROOT, env=os.environ | environment)


def test_a_callback_that_uses_mpmath_costs_no_digits():
    seen = []

    def meddle(done, total):
        seen.append(mpmath.mp.dps)
        mpmath.mp.dps = 15

    with mpmath.workdps(15):
        value = log_laplace(100, 12, 1, a=2, digits=50, method="paper", progress=meddle)
        weight = solve_ode(100, 12, 1, digits=50, progress=meddle).weights[5]
    assert set(seen) == {15}
    assert_digits(value, log_laplace(100, 12, 1, a=2, digits=60, method="chain"), 50)
    assert_digits(weight, solve_ode(100, 12, 1, digits=60).weights[5], 50)


def test_nor_does_another_thread():
    stop, seen = threading.Event(), set()
    expected = log_laplace(100, 40, 1, a=2, digits=60, method="chain")
    variance, interval = EstimatorLaw(10**12, 3, a=1).log_var(), sys.getswitchinterval()

    def meddle():
        while not stop.is_set():
            seen.add(mpmath.mp.prec)
            mpmath.mp.prec = 53

    sys.setswitchinterval(1e-5)
    (thread := threading.Thread(target=meddle)).start()
    try:
        values = [log_laplace(100, 40, 1, a=2, digits=50, method="paper") for _ in range(3)]
        variances = {EstimatorLaw(10**12, 3, a=1).log_var() for _ in range(20)}
    finally:
        stop.set()
        thread.join()
        sys.setswitchinterval(interval)
    assert (seen, variances) == ({53}, {variance})
    for value in values:
        assert_digits(value, expected, 50)


def test_a_change_of_flints_precision_is_seen():
    with pytest.raises(PrecisionError, match="another thread"), steady_precision(200):
        flint.ctx.prec = 20


def test_a_failed_result_is_false():
    wrong = claims.claim("w", "", statement="", scope="")(lambda _: [claims.identity("", a, 2 * a)])
    good, bad = claims.verify("eq-32"), claims.verify("eq-32", wrong)
    assert all([good, good["eq-32"], certify(1, 1, a=1, n_min=100), claims.positive("", a)])
    assert not any([bad, bad["w"], good["eq-32"].printed, claims.check(Gamma(n, k, lam, a) < 1)])
    assert not any([certify(5, -900, a=1, n_min=6), claims.positive("", -a)])


def test_a_cache_that_is_damaged_or_cannot_be_written(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    # No file may grow, as on a full disk.
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    runs = [command(*SIMULATE, before=full, **cache), command(*SIMULATE, **cache)]
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    runs.append(command(*SIMULATE, **cache))
    assert len(index.read_bytes()) > 500  # written afresh, with its entry
    assert {(each.returncode, each.stdout, each.stderr) for each in runs} == {
        (0, runs[1].stdout, b"")
    }


def count_and_spin(calls, turns):
    calls[0] += 1
    for _ in range(turns):
        calls[1] = np.sin(calls[1] + 1)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="no timer signals")
def test_an_error_from_a_signal_ends_compiled_code_and_does_not_restart_it():
    def expire(*_):
        raise TimeoutError

    simulate.ams(10, 1, a=1)
    spin, calls = Compiled(count_and_spin), np.zeros(2)
    spin(np.zeros(2), 1)
    before = signal.signal(signal.SIGVTALRM, expire)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
        with pytest.raises(TimeoutError):
            simulate.ams(1000, 1, a=20, runs=20_000, rng=1)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
        with pytest.raises(TimeoutError):
            spin(calls, 5 * 10**7)
        assert calls[0] == 1
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@pytest.mark.parametrize(
    ("line", "status"), [("verify --list", 0), ("certify --k 5 --lam -900 --a 1 --n-min 6", 1)]
)
def test_a_closed_pipe_leaves_the_status(line, status):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "amsproof", *line.split()],
        stdout=writer,
        stderr=subprocess.PIPE,
        cwd=ROOT,
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (status, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_that_cannot_be_written_is_an_error(unbuffered):
    full = "import os; os.dup2(os.open('/dev/full', os.O_WRONLY), 1)"
    done = command("--version", before=full, PYTHONUNBUFFERED=unbuffered)
    assert (done.returncode, b"no space" in done.stderr) == (2, True)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_legacy_console(encoding):
    line = ["laplace", "--n", "10", "--k", "2", "--lam", "1", "--a", "2"]
    rows = command(*line, PYTHONIOENCODING=encoding).stdout.decode(encoding).splitlines()
    assert rows[0].startswith("log Gamma = log E[p_hat^(n*lambda)]")
    assert rows[2].startswith("its limit a(exp(-lambda) - 1)")
    assert len({row.rindex(" ") for row in rows}) == 1


def test_all_our_text_can_be_spelt_in_ascii():
    text = "".join(
        path.read_text(encoding="utf-8") for path in ROOT.glob("amsproof/claims/**/*.py")
    )
    assert [e for e in set(text) - {"\\"} if b"\\" in e.encode("ascii", "amsproof")] == []


def test_a_simulation_that_will_not_fit_is_refused_before_it_starts():
    cap = "import resource; resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))"
    done = command(
        "simulate", "--n", "1e8", "--k", "1", "--a", "1", before=cap, OPENBLAS_NUM_THREADS="1"
    )
    assert (done.returncode, b"needs about 3.5 GiB" in done.stderr) == (2, True)


def test_every_simulator_asks_for_its_memory(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 10**8)
    for run in (
        lambda: simulate.ams(10**7, 1, a=1),
        lambda: simulate.ams(2, 1, a=1, runs=10**7),
        lambda: simulate.ams(10**4, 10, a=5, record=True),
        lambda: simulate.ams(10**7, 10**6, law=stats.norm(), threshold=1),
        lambda: simulate.log_laplace(10**7, 1, 1, a=1, runs=2),
        lambda: simulate.fixed_levels(1, 10**4, a=1, runs=10**3),
        lambda: simulate.Watermarking().run(10**6, 10**5),
    ):
        with pytest.raises(LimitError, match="GiB of memory"):
            run()


def test_overwriting_keeps_the_permissions(tmp_path):
    (path := tmp_path / "page").write_text("old")
    path.chmod(0o640)
    write_whole(path, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o640)


def test_help_and_a_flag_given_twice(capsys):
    assert main(["-h"]) == main(["plan", "-h"]) == 0
    assert main(["law", "--n", "10", "--k", "1", "--a", "1", "--n=10"]) == 0
    assert main(["law", "--n", "10", "--k", "1", "--a", "1", "--n=100"]) == 2
    assert "--n is given twice, as 10 and 100" in capsys.readouterr().err


def test_several_files_and_their_warnings(tmp_path, capsys):
    for name in "ab":
        (tmp_path / name).write_text("log10_p\n-6.1\n-5.9\n-6.2\n")
    assert (
        main(["interval", str(tmp_path / "a"), str(tmp_path / "b"), "--from-runs", "--json"]) == 0
    )
    printed = capsys.readouterr()
    found = json.loads(printed.out)
    assert (found["runs"], found["low"] < 0.9e-6 < found["high"]) == (6, True)
    assert found["warnings"][0].startswith("3 of the 6 runs repeat")
    assert found["warnings"][0] in printed.err


@pytest.mark.parametrize(
    ("own", "tree", "name"),
    [("0::/a/b/c", "", "memory.max"), ("4:cpu,memory:/a/b/c", "memory", "memory.limit_in_bytes")],
)
def test_the_limit_of_a_nested_cgroup(own, tree, name, tmp_path, monkeypatch):
    (tmp_path / tree / "a/b/c").mkdir(parents=True)
    (tmp_path / "own").write_text(f"9:name=systemd:/\n{own}\n")
    for group, limit in (("", 2**40), ("a/b", 2**30), ("a/b/c", "max")):
        (tmp_path / tree / group / name).write_text(f"{limit}\n")
    monkeypatch.setattr(memory, "_ROOT", tmp_path)
    monkeypatch.setattr(memory, "_OWN", tmp_path / "own")
    assert memory.available() < 2**30


def test_memory_that_runs_out_unforeseen_is_one_line(run, monkeypatch):
    monkeypatch.setattr(simulate, "ams", lambda *_, **__: bytearray(2**60))
    assert run(" ".join(SIMULATE), 2).err.startswith("error: the memory ran out")


def test_what_is_too_large_to_build_is_refused_first(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 10**8)
    with pytest.raises(LimitError, match="4,000,000 moves needs about"):
        dynamics.FiniteProcess(np.full((2000, 2000), 1 / 2000), start=1, failure=0, target=2)
    with pytest.raises(LimitError, match="1,000,000 values"):
        laplace.sweep(range(3, 10**10), 2, 1, a=1)
    with pytest.raises(LimitError, match="10,000,000 values"):
        rates.ams(range(10**30), p=0.5)


def test_advice_names_only_what_the_function_takes():
    with pytest.raises(LimitError, match="several calls"):
        dynamics.GamblersRuin().run(10**4, 1, score=range(11), runs=10**8)
    functions = dict.fromkeys(("step", "score", "failure", "target"), lambda *_: 0)
    with pytest.raises(LimitError, match="several calls"):
        simulate.trajectories(10**4, 1, runs=10**8, start=0.0, **functions)


def test_scores_that_floats_would_tie():
    ruin, steps = dynamics.GamblersRuin(), np.arange(11)
    for score in (
        2**60 + steps,
        [10**30 + e for e in range(11)],
        [f"1.{e:030}" for e in range(11)],
    ):
        assert ruin.variance(score) == ruin.variance(steps)
    assert ruin.variance([0.5, *(2**63 - 5 + e for e in range(9)), np.inf]) == ruin.variance(steps)
    with pytest.raises(LimitError, match="tie"):
        ruin.run(10, 1, score=2**60 + steps, record=True)
    with pytest.raises(LimitError, match="would tie"):
        audit_run(2**60 + steps, 2**60 + 1 + steps)
    with pytest.raises(LimitError, match="would tie"):
        simulate.markov(
            20,
            1,
            initial=lambda size, rng: rng.integers(50, size=size),
            score=lambda x: 2**60 + x,
            kernel=lambda x, rng: x + 1,
            threshold=2**61,
        )


def test_an_approximate_probability_is_at_most_1():
    with pytest.warns(UserWarning, match="cut off"):
        assert rates.sharp(1 - 1e-9, 100, 5, a=0.01) == 0
