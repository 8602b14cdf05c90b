"""Ctrl-C stops Z3, and neither it nor the clock leaves a verdict behind."""

import signal
import threading

import pytest
import z3

from amsproof import LimitError, claims
from amsproof.logic.kernel import oracle
from amsproof.symbolic import x


@pytest.fixture
def stalling(monkeypatch):
    """Z3 is set a pigeonhole problem, with no limit on its work. Says when it starts and stops."""
    started, stopped = threading.Event(), threading.Event()

    def check(self, solver, *_):
        holes = [[z3.Bool(f"{i} {j}", solver.ctx) for j in range(20)] for i in range(21)]
        apart = (
            z3.Not(z3.And(p[j], q[j]))
            for i, p in enumerate(holes)
            for q in holes[:i]
            for j in range(20)
        )
        text = "".join(f"(declare-const {e.sexpr()} Bool)" for row in holes for e in row)
        text += "".join(f"(assert {e.sexpr()})" for e in (*map(z3.Or, holes), *apart))
        started.set()
        try:
            return true(self, solver, text, 0)
        finally:
            stopped.set()

    true = oracle._Worker._check
    monkeypatch.setattr(oracle._Worker, "_check", check)
    return started, stopped


def test_ctrl_c_stops_z3_and_is_not_remembered_as_an_answer(stalling, monkeypatch):
    goal, main = x**4 + 17 >= 3 * x, threading.main_thread().ident
    started, stopped = stalling

    def press():
        started.wait()
        stopped.wait(0.5)
        signal.pthread_kill(main, signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            claims.check(goal)
    finally:
        signal.signal(signal.SIGINT, before)
    assert stopped.wait(60)
    monkeypatch.undo()
    assert claims.check(goal).grade == "symbolic"


def test_running_out_of_patience_is_an_error_and_no_verdict(stalling, monkeypatch):
    goal = x**4 + 19 >= 3 * x
    monkeypatch.setattr(oracle, "_PATIENCE", 1)
    with pytest.raises(LimitError, match="no verdict"):
        claims.check(goal)
    assert stalling[1].wait(60)
    monkeypatch.undo()
    assert claims.check(goal).grade == "symbolic"
