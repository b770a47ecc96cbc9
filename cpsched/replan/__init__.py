"""`replan`: keep what has happened, and solve the shop of what is left."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Literal, get_args

from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.clock import exact_time
from cpsched.base.numbers import Exact, Number, quoted
from cpsched.base.settings import DEFAULT_EPSILON, DEFAULT_TIME_LIMIT, Settings
from cpsched.errors import InputError, require_type
from cpsched.instance import Instance
from cpsched.progress import Callback
from cpsched.replan.comparison import changes_between
from cpsched.replan.freeze import FrozenSolve
from cpsched.replan.history import History
from cpsched.replan.matching import matched
from cpsched.replan.repair import repair_of
from cpsched.replan.residual import Residual
from cpsched.replan.solver import ReplanSolve, Search
from cpsched.result import Interrupted, Result, value_of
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
    freeze: Number = 0,
    move_cost: Number = 0,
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
        freeze: A length of time. What the repair starts before `now + freeze` stays as it is there,
            unless it is new or displaced. The bound is then among plans that keep those events.
        move_cost: What the search adds to the value for each job that changes its machine or its
            place in that machine's order. The result's `value` and `lower_bound` do not include
            it. With 0, the number of such jobs only breaks ties.

    Returns:
        A result whose `changes` say what differs from `plan`, and whose schedule has `now` and
        `aborted`.

    Raises:
        InputError: If an argument is not valid, or `now`, `freeze` or `move_cost` is negative.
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
    freeze, move_cost = _not_negative(freeze, "freeze"), _not_negative(move_cost, "move_cost")
    plan = matched(plan, instance)
    history = History(instance, plan, now)
    residual = Residual(history)
    repair = repair_of(history, residual, objective)
    search, report = Search(objective, move_cost, settings, budget), reporter(callback, budget)
    work = (
        FrozenSolve(history, repair, now + freeze, search, report)
        if freeze
        else ReplanSolve(history, residual, repair, search, report)
    )

    def result() -> Result:
        made = work.snapshot().result(instance, method, budget, objective)
        changes = changes_between(instance, plan, made.schedule)
        repair_value = value_of(instance, repair.schedule, objective)
        return replace(made, changes=changes, repair_value=repair_value)

    try:
        with suppress(OutOfTime):
            work.improve(method)
        return result()
    except KeyboardInterrupt:
        raise Interrupted(result()) from None


def _not_negative(given: Number | None, name: str) -> Exact:
    """Return an argument as an exact time or amount, where None counts as 0."""
    if (number := 0 if given is None else exact_time(given, name)) < 0:
        raise InputError(f"{name} must be 0 or more, not {quoted(given)}")
    return number
