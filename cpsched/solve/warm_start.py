"""Measuring what a warm start gains: one run of a named CP-SAT model, cold or from algorithm H."""

from __future__ import annotations

from contextlib import suppress
from importlib import import_module
from typing import Literal, NamedTuple

from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.cp_solver import let_solvers_end
from cpsched.base.numbers import Exact
from cpsched.base.settings import Settings
from cpsched.errors import InputError, ModelTooLargeError
from cpsched.instance import Instance
from cpsched.solve.bare import BareSolve

Status = Literal["optimal", "feasible", "unknown", "too-large", "not-applicable"]


class ModelRun(NamedTuple):
    """What one run of a named model achieved. A figure that the run did not produce is None.

    Attributes:
        model: The model's name.
        warm: Whether the run started from H's schedule.
        status: "unknown" means that no schedule was found within the limit. With "too-large" or
            "not-applicable" the model was not run, and `note` says why.
        value: The makespan of the best schedule, which has been checked.
        lower_bound: The better of the run-count bound and CP-SAT's bound.
        first_seconds: The time until the run had a schedule. In a warm run that is H's.
        seconds: The time until the proof or the limit, including H and building the model.
        note: Why the model was not run.
    """

    model: str
    warm: bool
    status: Status
    value: Exact | None = None
    lower_bound: Exact | None = None
    first_seconds: float | None = None
    seconds: float | None = None
    note: str | None = None


def measure_run(instance: Instance, model: str, warm: bool, settings: Settings) -> ModelRun:
    """Run the named model as `solve` does, except that a cold run never falls back on H."""
    try:
        instance.bare_problem("a warm start from algorithm H")
    except InputError as error:
        return ModelRun(model, warm, "not-applicable", note=str(error))
    # No run is timed on the import, or shares the cores with an earlier solver that is stopping.
    import_module("cpsched.cpsat.formulations")
    let_solvers_end()
    budget = Budget(settings.time_limit, settings.work_limit)
    improved_at: list[float] = []
    work = BareSolve(instance, settings, budget, lambda _: improved_at.append(budget.elapsed))
    try:
        with suppress(OutOfTime):
            work.run(model, None, warm)
    except ModelTooLargeError as error:
        return ModelRun(model, warm, "too-large", note=str(error))
    seconds, bound = budget.elapsed, work.lower_bound
    if not work.has_schedule:
        return ModelRun(model, warm, "unknown", None, bound, None, seconds)
    value = work.snapshot().checked_schedule().makespan
    status: Status = "optimal" if value == bound else "feasible"
    return ModelRun(model, warm, status, value, bound, improved_at[0], seconds)
