"""`replan`: keep what has happened, and solve the shop of what is left."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Literal, get_args

from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.clock import exact_time
from cpsched.base.numbers import Number, quoted
from cpsched.base.settings import DEFAULT_EPSILON, DEFAULT_TIME_LIMIT, Settings
from cpsched.errors import InputError, require_type
from cpsched.instance import Instance
from cpsched.progress import Callback
from cpsched.replan.history import History
from cpsched.replan.solver import ReplanSolve
from cpsched.result import Changes, Interrupted, Result
from cpsched.rules.objectives import MAKESPAN, Objective, require_objective
from cpsched.schedule import Schedule
from cpsched.solve import reporter

ReplanMethod = Literal["auto", "improved", "intervals"]
_METHODS = get_args(ReplanMethod)


def replan(
    instance: Instance,
    plan: Schedule,
    now: Number,
    method: ReplanMethod = "auto",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    seed: int = 0,
    *,
    objective: Objective = MAKESPAN,
    epsilon: Number = DEFAULT_EPSILON,
    callback: Callback | None = None,
    work_limit: float | None = None,
) -> Result:
    """The best schedule for the shop as it is at `now`, which keeps what `plan` began before then.

    Among equal ones it moves few jobs to another machine. The options are those of `solve`.

    >>> from cpsched import solve
    >>> plan = solve(Instance({"a": 4, "b": 4})).schedule
    >>> replan(Instance({"a": 4, "b": 4, "rush": 1}), plan, now=2).makespan
    5
    """
    settings = Settings.checked(time_limit, workers, seed, epsilon, work_limit)
    budget = Budget(settings.time_limit, settings.work_limit)
    require_type(instance, Instance)
    require_type(plan, Schedule)
    require_objective(objective, instance.rules)
    if method not in _METHODS:
        raise InputError(
            f"method {quoted(method)} cannot replan; choose from {', '.join(_METHODS)}"
        )
    if (now := exact_time(now, "now")) < 0:
        raise InputError(f"now is {instance.shown(-now)} before the plan's time 0")
    history = History(instance, plan, now)
    work = ReplanSolve(history, objective, settings, budget, reporter(callback, budget))

    def result() -> Result:
        made = work.snapshot().result(instance, method, budget, objective)
        return replace(made, changes=Changes.between(instance, plan, made.schedule))

    try:
        with suppress(OutOfTime):
            work.run_from_plan(method)
        return result()
    except KeyboardInterrupt:
        if not work.has_schedule:
            raise
        raise Interrupted(result()) from None
