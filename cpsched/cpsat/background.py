"""CP-SAT in a thread of its own, so that the caller stays free for Ctrl-C and for callbacks."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue

from ortools.sat.python import cp_model

from cpsched.incumbent import Deadline

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.2


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, report: Callable[[list[int]], None]) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(list(self.response_proto.solution))


def solve_in_background(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    deadline: Deadline,
    on_solution: Callable[[list[int]], None],
    on_bound: Callable[[float], None],
) -> cp_model.CpSolverStatus:
    """Solve until `deadline`. Both callbacks run in the calling thread."""
    news: SimpleQueue[Callable[[], None]] = SimpleQueue()
    listener = _Listener(lambda values: news.put(partial(on_solution, values)))
    solver.best_bound_callback = lambda bound: news.put(partial(on_bound, bound))
    solver.parameters.catch_sigint_signal = False
    # In OR-Tools 9.15 this part of presolve adds coefficients in 32 bits. Past 2**31 it drops
    # solutions, and CP-SAT then proves a wrong optimum (or-tools issue 5293).
    solver.parameters.presolve_inclusion_work_limit = 0
    solver.parameters.max_time_in_seconds = deadline.remaining
    executor = ThreadPoolExecutor(1, "cp-sat")
    outcome = executor.submit(solver.solve, model, listener)
    try:
        executor.shutdown(wait=False)
        outcome.add_done_callback(lambda _: news.put(lambda: None))
        while not (outcome.done() and news.empty()):
            if not deadline.remaining:
                return cp_model.UNKNOWN
            with suppress(Empty):
                news.get(timeout=_POLL_SECONDS)()
        return outcome.result()
    finally:
        _stop(solver, outcome)


def _stop(solver: cp_model.CpSolver, outcome: Future[cp_model.CpSolverStatus]) -> None:
    """Parts of presolve are slow to notice; the thread is then left to end by itself."""
    give_up = time.monotonic() + _GRACE_SECONDS
    # Asked again and again, since a request that comes before the search begins is lost.
    while not outcome.done() and time.monotonic() < give_up:
        solver.stop_search()
        wait([outcome], _POLL_SECONDS)
