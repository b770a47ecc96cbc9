"""The one place where CP-SAT is set up and run: safely, and in a thread of its own.

The thread leaves the caller free for Ctrl-C and for callbacks.
"""

from __future__ import annotations

import atexit
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from itertools import chain
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from cpsched.base.budget import Budget
from cpsched.base.limits import MAX_PRESOLVED

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.2
_EXIT_SECONDS = 5

_stopping: set[Future[cp_model.CpSolverStatus]] = set()


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, report: Callable[[list[int]], None]) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(items(self.response_proto.solution))


def safe_solver(largest: int, workers: int, seed: int, **parameters: Any) -> cp_model.CpSolver:
    """A solver whose proofs hold for a model with this `largest_number`."""
    solver = cp_model.CpSolver()
    settings = {"num_workers": workers, "random_seed": seed, "absolute_gap_limit": 0, **parameters}
    # This step of presolve adds coefficients in 32 bits (or-tools issue 5293).
    settings["presolve_inclusion_work_limit"] = 0
    if largest > MAX_PRESOLVED:
        settings["cp_model_presolve"] = False
    for name, value in settings.items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    return solver


def items(field: Any) -> list[int]:
    """A proto's repeated numbers. Iterating over them is slow: it ends in a C++ exception."""
    return [field[at] for at in range(len(field))]


def hint_of(model: cp_model.CpModel) -> dict[int, int]:
    """Values by the variable's index."""
    if not model.proto.has_solution_hint():
        return {}
    hint = model.proto.solution_hint
    return dict(zip(items(hint.vars), items(hint.values), strict=True))


def set_hint(model: cp_model.CpModel, values: Mapping[int, int]) -> None:
    model.proto.clear_solution_hint()
    model.proto.solution_hint.vars.extend(list(values))
    model.proto.solution_hint.values.extend(list(values.values()))


class Block(NamedTuple):
    """Variables and constraints of a model, by index, that need not be read again."""

    variables: range = range(0)
    constraints: range = range(0)
    largest_number: int = 0


def outside(field: Any, known: range, budget: Budget) -> Iterator[Any]:
    """A proto's variables or constraints, other than the `known`. Raises OutOfTime."""
    for at in chain(range(known.start), range(known.stop, len(field))):
        budget.check()
        yield field[at]


def largest_number(
    model: cp_model.CpModel, known: Block | None = None, budget: Budget | None = None
) -> int:
    """The largest bound of a variable, size of a task, or sum of one constraint's coefficients."""
    proto, known, budget = model.proto, known or Block(), budget or Budget()
    numbers = [sum(map(abs, items(proto.objective.coeffs)))] if proto.has_objective() else [0]
    for variable in outside(proto.variables, known.variables, budget):
        numbers += items(variable.domain)
    for constraint in outside(proto.constraints, known.constraints, budget):
        if constraint.has_linear():
            numbers.append(sum(map(abs, items(constraint.linear.coeffs))))
        elif constraint.has_interval():
            numbers.append(constraint.interval.size.offset)
        elif constraint.has_cumulative():
            numbers.append(sum(demand.offset for demand in constraint.cumulative.demands))
    return max(known.largest_number, *map(abs, numbers))


def solve_in_background(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    budget: Budget,
    on_solution: Callable[[list[int]], None] = lambda _: None,
    on_bound: Callable[[float], None] = lambda _: None,
) -> cp_model.CpSolverStatus:
    """Solve until `budget` is spent. Both callbacks run in the calling thread.

    CP-SAT's own time limit is not used: on large models it gives up seconds early.
    """
    news: SimpleQueue[Callable[[], None]] = SimpleQueue()
    listener = _Listener(lambda values: news.put(partial(on_solution, values)))
    solver.best_bound_callback = lambda bound: news.put(partial(on_bound, bound))
    solver.parameters.catch_sigint_signal = False
    effort = min(solver.parameters.max_deterministic_time, max(budget.work_left, 0))
    solver.parameters.max_deterministic_time = effort
    # CP-SAT starts only once the block that stops it is in force, so no Ctrl-C can orphan it.
    outcome: Future[cp_model.CpSolverStatus] = Future()
    try:
        work = partial(_solve, solver, model, listener, outcome)
        Thread(target=work, name="cp-sat", daemon=True).start()
        outcome.add_done_callback(lambda _: news.put(lambda: None))
        while not (outcome.done() and news.empty()):
            if not budget.remaining:
                return cp_model.UNKNOWN
            with suppress(Empty):
                news.get(timeout=_POLL_SECONDS)()
        status = outcome.result()
        budget.work_left -= solver.deterministic_time
        return status
    finally:
        if not outcome.cancel() and not outcome.done():
            # Parts of presolve are slow to notice; CP-SAT is then left to end in its own time.
            _stopping.add(outcome)
            Thread(target=_stop, args=(solver, outcome), daemon=True).start()
            wait([outcome], _GRACE_SECONDS)


def _solve(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    listener: _Listener,
    outcome: Future[cp_model.CpSolverStatus],
) -> None:
    if outcome.set_running_or_notify_cancel():
        try:
            outcome.set_result(solver.solve(model, listener))
        except BaseException as error:
            outcome.set_exception(error)


def _stop(solver: cp_model.CpSolver, outcome: Future[cp_model.CpSolverStatus]) -> None:
    # Asked again and again, since a request that comes before the search begins is lost.
    while not outcome.done():
        solver.stop_search()
        wait([outcome], _POLL_SECONDS)
    _stopping.discard(outcome)


@atexit.register
def let_solvers_end() -> None:
    """Exiting under a running solver can crash, but one that hangs must not keep the process."""
    wait(_stopping.copy(), _EXIT_SECONDS)
