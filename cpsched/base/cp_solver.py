"""The one place where CP-SAT is set up and run: safely, and in a thread of its own.

The thread leaves the caller free for Ctrl-C and for callbacks.
"""

from __future__ import annotations

import atexit
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from itertools import filterfalse
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from cpsched.base.budget import Budget
from cpsched.base.limits import MAX_PRESOLVED, MAX_TRUSTED

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.2
_EXIT_SECONDS = 5

_GUARDS: dict[str, Any] = {
    # This step of presolve adds coefficients in 32 bits (or-tools issue 5293).
    "presolve_inclusion_work_limit": 0,
    # These relations bind the times of absent boxes too, and so prove a wrong optimum.
    "no_overlap_2d_boolean_relations_limit": 0,
}
# On large numbers, each of these steps drops solutions and then proves a wrong optimum.
_LARGE_NUMBER_GUARDS: dict[str, Any] = {
    "cp_model_presolve": False,
    "auto_detect_greater_than_at_least_one_of": False,
}

_stopping: set[Future[cp_model.CpSolverStatus]] = set()


class _Listener(cp_model.CpSolverSolutionCallback):
    """Passes the values of all variables in each solution to `report`."""

    def __init__(self, report: Callable[[list[int]], None]) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(items(self.response_proto.solution))


class SafeSolver(cp_model.CpSolver):
    """A CP-SAT solver that knows whether its claims count as proofs. Make one by `safe_solver`."""

    is_trusted = True
    """Whether the model's numbers are small enough for a proof."""
    has_finished = False
    """Whether the last solve ended with nothing left to try, be that a proof or not."""


def safe_solver(largest: int, workers: int, seed: int, **parameters: Any) -> SafeSolver:
    """Return a solver for a model with this `largest_number`, with CP-SAT's known faults avoided.

    `parameters` are CP-SAT's own. Run the solver by `solve_in_background`.
    """
    solver = SafeSolver()
    solver.is_trusted = largest <= MAX_TRUSTED
    settings = {"num_workers": workers, "random_seed": seed, "absolute_gap_limit": 0, **parameters}
    settings |= _GUARDS | (_LARGE_NUMBER_GUARDS if largest > MAX_PRESOLVED else {})
    for name, value in settings.items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    return solver


def add_at_most(model: cp_model.CpModel, terms: Sequence[tuple[int, Any]], limit: int) -> None:
    """Require the sum of `factor * variable` over `terms` to be at most `limit`, in small numbers.

    No factor or variable may be negative. Factors too large for a proof are split into digits,
    as in written addition: the low digits make one constraint, and pass a carry to the others.
    """
    if sum(factor for factor, _ in terms) <= MAX_TRUSTED:
        factors, variables = [factor for factor, _ in terms], [variable for _, variable in terms]
        model.add(cp_model.LinearExpr.weighted_sum(variables, factors) <= limit)
        return
    base = max(MAX_TRUSTED // (len(terms) + 1), 2)
    carry = model.new_int_var(0, sum(variable.domain.max() for _, variable in terms), "")
    low = cp_model.LinearExpr.sum([factor % base * variable for factor, variable in terms])
    model.add(low - base * carry <= limit % base)
    high = [(factor // base, variable) for factor, variable in terms]
    add_at_most(model, [*high, (1, carry)], limit // base)


def items(field: Any) -> list[int]:
    """Return a proto's repeated numbers as a list.

    It goes by index, because iterating over them ends in a C++ exception, which is slow.
    """
    return [field[at] for at in range(len(field))]


def hint_of(model: cp_model.CpModel) -> dict[int, int]:
    """Return the model's hinted values, by the variable's index."""
    if not model.proto.has_solution_hint():
        return {}
    hint = model.proto.solution_hint
    return dict(zip(items(hint.vars), items(hint.values), strict=True))


def set_hint(model: cp_model.CpModel, values: Mapping[int, int]) -> None:
    """Replace the model's hint with these values, which are by the variable's index."""
    model.proto.clear_solution_hint()
    model.proto.solution_hint.vars.extend(list(values))
    model.proto.solution_hint.values.extend(list(values.values()))


class Block(NamedTuple):
    """A part of a model whose `largest_number` is known, so that it need not be read again.

    Its variables and constraints are given by their indices.
    """

    variables: Collection[int] = ()
    constraints: Collection[int] = ()
    largest_number: int = 0


def outside(field: Any, known: Collection[int], budget: Budget) -> Iterator[Any]:
    """Yield a proto's variables or constraints but for the `known` indices. Raises OutOfTime."""
    for at in filterfalse(known.__contains__, range(len(field))):
        budget.check()
        yield field[at]


def largest_number(
    model: cp_model.CpModel, known: Block | None = None, budget: Budget | None = None
) -> int:
    """Return the number that decides whether CP-SAT can be trusted with a model.

    That is the largest bound of a variable, size of a task, or sum of one constraint's
    coefficients.
    """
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
    solver: SafeSolver,
    model: cp_model.CpModel,
    budget: Budget,
    on_solution: Callable[[list[int]], None] = lambda _: None,
    on_bound: Callable[[float], None] = lambda _: None,
) -> cp_model.CpSolverStatus:
    """Solve until `budget` is spent, and pass on only what may be taken as proven.

    Unless the solver `is_trusted`, it only finds solutions: `on_bound` is never called, the status
    is FEASIBLE or UNKNOWN, and a failure of CP-SAT counts as UNKNOWN. Both callbacks run in the
    calling thread. CP-SAT's own time limit is not used: on large models it gives up seconds early.
    """
    solver.has_finished = False
    news: SimpleQueue[Callable[[], None]] = SimpleQueue()
    listener = _Listener(lambda values: news.put(partial(on_solution, values)))
    if solver.is_trusted:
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
        if outcome.exception() and not solver.is_trusted:
            solver.has_finished = True
            return cp_model.UNKNOWN
        status = outcome.result()
        budget.work_left -= solver.deterministic_time
        solver.has_finished = status not in (cp_model.FEASIBLE, cp_model.UNKNOWN)
        if solver.has_finished and not solver.is_trusted:
            return cp_model.FEASIBLE if status == cp_model.OPTIMAL else cp_model.UNKNOWN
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
    """Run CP-SAT in this thread, unless `outcome` was cancelled, and put its status there."""
    if outcome.set_running_or_notify_cancel():
        try:
            outcome.set_result(solver.solve(model, listener))
        except BaseException as error:
            outcome.set_exception(error)


def _stop(solver: cp_model.CpSolver, outcome: Future[cp_model.CpSolverStatus]) -> None:
    """Ask CP-SAT to stop until it has, since a request before its search begins is lost."""
    while not outcome.done():
        solver.stop_search()
        wait([outcome], _POLL_SECONDS)
    _stopping.discard(outcome)


@atexit.register
def let_solvers_end() -> None:
    """Wait a while for the solvers that were asked to stop, since exiting under one can crash."""
    wait(_stopping.copy(), _EXIT_SECONDS)
