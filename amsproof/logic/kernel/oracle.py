"""Putting a question to Z3, so that its answer depends neither on the clock nor on the past.

Z3 lives in a thread of its own, since its finalizers and its handler of Ctrl-C would swallow one.
"""

import os
from concurrent.futures import Future
from contextlib import suppress
from enum import IntEnum
from queue import SimpleQueue
from threading import Thread

import z3

from amsproof.parameters import LimitError

_QUICK, _THOROUGH = 100_000, 3_000_000  # units of Z3's own count of work
_PATIENCE = 300  # seconds, after which a Z3 that ignores that count is an error
# A script writes whatever is not linear with these two functions.
_UNKNOWN = "(declare-fun times (Real Real) Real)(declare-fun inverse (Real) Real)"
_DEFINED = (
    "(define-fun times ((u Real) (v Real)) Real (* u v))"
    "(define-fun inverse ((u Real)) Real (/ 1.0 u))"
)


class Effort(IntEnum):
    LINEAR = 0
    QUICK = 1
    TANGENTS = 2  # as quick, but also told that exp is convex
    THOROUGH = 3


class _Worker:
    def __init__(self) -> None:
        self.questions = SimpleQueue[tuple[str, Effort, Future[bool]]]()
        self.busy: z3.Context | None = None
        self._thread = Thread(target=self._serve, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Again and again, as Z3 forgets an interrupt that comes just before it starts."""
        for _ in range(400):
            with suppress(z3.Z3Exception):
                if self.busy and self._thread.is_alive():
                    self.busy.interrupt()
            self._thread.join(0.05)

    def _serve(self) -> None:
        # With products left unknown a question is easy, and one solver decides all of those.
        linear = z3.SimpleSolver(ctx=z3.Context())
        while True:
            script, effort, answer = self.questions.get()
            attempts = [("qfnra-nlsat", _QUICK), ("smt", _QUICK), ("qfnra-nlsat", _THOROUGH)]
            try:
                found = self._check(linear, _UNKNOWN + script, _THOROUGH)
                if found == z3.sat and ("(times " in script or "(inverse " in script):
                    found = z3.unknown
                # The search on a harder one does depend on the past, so each gets a new Z3.
                for method, work in attempts[: (0, 2, 2, 3)[effort]]:
                    if found == z3.unknown and not answer.cancelled():
                        new = z3.Tactic(method, z3.Context()).solver()
                        found = self._check(new, _DEFINED + script, work)
                answer.set_result(found == z3.unsat)
            except Exception as error:
                if answer.cancelled():
                    return
                answer.set_exception(error)

    def _check(self, solver: z3.Solver, script: str, work: int) -> z3.CheckSatResult:
        self.busy = solver.ctx
        solver.set(rlimit=work, ctrl_c=False)
        solver.push()
        try:
            solver.add(z3.parse_smt2_string(script, ctx=solver.ctx))
            return solver.check()
        finally:
            solver.pop()


_IDLE: list[_Worker] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_IDLE.clear)  # their threads are not copied


def is_impossible(script: str, effort: Effort) -> bool:
    """Whether Z3 shows that these assertions contradict one another."""
    answer = Future[bool]()
    try:
        worker = _IDLE.pop()
    except IndexError:
        worker = _Worker()
    try:
        worker.questions.put((script, effort, answer))
        found = answer.result(_PATIENCE)
    except BaseException as error:
        if answer.cancel():  # an interrupted worker is not used again
            worker.stop()
        if isinstance(error, TimeoutError):
            raise LimitError(
                f"Z3 gave no answer in {_PATIENCE} s, so there is no verdict."
            ) from None
        raise
    _IDLE.append(worker)
    return found
