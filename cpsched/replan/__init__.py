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
from cpsched.replan.comparison import changes_between
from cpsched.replan.history import History
from cpsched.replan.matching import matched
from cpsched.replan.solver import ReplanSolve
from cpsched.result import Interrupted, Result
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
    """Plan again at `now`, keeping what an earlier plan began before then.

    The answer is the repair of the earlier plan, which delays events only as far as the rules
    force, unless a better plan is found.

    Args:
        instance: The shop as it is now, with the jobs that are wanted.
        plan: The earlier plan. Its times are converted if the unit has changed, and its machines
            are found by name where they have one.
        now: The moment of the replan, in the instance's unit.
        method: `"auto"`, `"improved"` or `"intervals"`, as in `solve`.
        time_limit: The seconds to search, or None for no limit.
        workers: How many cores to use; all by default.
        seed: The seed of all random choices.
        objective: What to minimise, as in `solve`. It counts the jobs of the instance.
        epsilon: The accuracy of the split in algorithm H, as in `solve`.
        callback: Gets a `Progress` at each improvement, and stops the search by returning True.
        work_limit: Stops after so much counted work, as in `solve`.

    Returns:
        A result whose `changes` say what differs from `plan`, and whose schedule has `now` and
        `aborted`.

    Raises:
        InputError: If an argument is not valid, or `now` is negative.
        Interrupted: After Ctrl-C, with the best result so far.

    Examples:
        >>> from cpsched import solve
        >>> plan = solve(Instance({"a": 4, "b": 4})).schedule
        >>> result = replan(Instance({"a": 4, "b": 4, "rush": 1}), plan, now=2)
        >>> result.makespan, result.changes.added
        (5, ['rush'])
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
    plan = matched(plan, instance)
    history = History(instance, plan, now)
    work = ReplanSolve(history, objective, settings, budget, reporter(callback, budget))

    def result() -> Result:
        made = work.snapshot().result(instance, method, budget, objective)
        changes = changes_between(instance, plan, made.schedule)
        return replace(made, changes=changes, repair_value=work.repair_value)

    try:
        with suppress(OutOfTime):
            work.run_from_plan(method)
        return result()
    except KeyboardInterrupt:
        if not work.has_schedule:
            raise
        raise Interrupted(result()) from None
