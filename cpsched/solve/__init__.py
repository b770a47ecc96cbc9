"""`solve`: choose a method, run it within the time limit, and check what comes out."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Literal, TypeAlias, get_args

from cpsched.approx.pack_then_assign import PACKINGS, require_only_a_policy
from cpsched.base.atomic import PathLike
from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.numbers import Number, quoted
from cpsched.base.settings import DEFAULT_EPSILON, DEFAULT_TIME_LIMIT, Settings
from cpsched.certificates.making import require_certifiable, with_certificate
from cpsched.checker import require_feasible, summary, violations_of
from cpsched.errors import InputError, require_type
from cpsched.instance import Instance
from cpsched.progress import Callback, Progress
from cpsched.result import Interrupted, Result, late_jobs, value_of
from cpsched.rules.objectives import MAKESPAN, Objective, require_objective
from cpsched.schedule import Replanned, Schedule
from cpsched.solve.added import installed_methods, load_method, run_checked
from cpsched.solve.bare import MODELS as MODELS
from cpsched.solve.bare import BareSolve
from cpsched.solve.direct import DIRECT, direct_schedule, label
from cpsched.solve.shop import ShopSolve
from cpsched.solve.snapshot import Snapshot

BuiltInMethod = Literal[
    "auto", "h", "balanced", "ffd-lpt", "bfd-lpt", "list", "lpt", "spt",
    "improved", "assignment", "arc-flow", "intervals",
]  # fmt: skip
METHODS: tuple[BuiltInMethod, ...] = get_args(BuiltInMethod)

Method: TypeAlias = BuiltInMethod | str
"""The name of a method. Editors offer the built-in ones, and a package may add any other."""

_SEARCHES = ("auto", "improved", *MODELS)
_BARE_ONLY = {
    "h": label("h"),
    "balanced": label("balanced"),
    "assignment": "the assignment model",
    "arc-flow": "the arc-flow model",
}
"""The methods that take only the bare problem, each with its name in a message."""


def solve(
    instance: Instance,
    method: Method = "auto",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    seed: int = 0,
    *,
    objective: Objective = MAKESPAN,
    epsilon: Number = DEFAULT_EPSILON,
    warm_start: bool = True,
    initial: Schedule | None = None,
    callback: Callback | None = None,
    work_limit: float | None = None,
    certificate: PathLike | None = None,
) -> Result:
    """Find the best schedule within a time limit, with a valid lower bound on the optimum.

    Args:
        instance: The jobs, machines and rules.
        method: `"auto"` is exact. `"h"`, `"balanced"`, `"ffd-lpt"`, `"bfd-lpt"`, `"list"`, `"lpt"`
            and `"spt"` each build one schedule, and `"improved"` is a quick local search.
            `"assignment"`, `"arc-flow"` and `"intervals"` are CP-SAT models. An installed package
            may add others.
        time_limit: The seconds to search, or None for no limit. With 0 you still get a schedule
            and a bound.
        workers: How many cores to use; all by default.
        seed: The seed of all random choices.
        objective: `"makespan"`, or the weighted sum of ends (`"completion"`), of tardiness
            (`"tardiness"`) or of late jobs (`"late-jobs"`).
        epsilon: The accuracy of the split in H and `balanced`, above 0 and at most 1/8.
        warm_start: False runs a CP-SAT model without H's schedule as its hint.
        initial: A feasible schedule to start from.
        callback: Gets a `Progress` at each improvement, and stops the solve by returning True.
        work_limit: Stops after so much counted work, about a second a unit, on one worker. A seed
            then gives the same plan on any machine, unless the time limit strikes first.
        certificate: A file for a proof of the lower bound that can be checked without cpsched.

    Returns:
        The best schedule found, checked, and the bound. If no schedule was found that keeps all
        deadlines, its status is `"infeasible"` or `"unknown"`.

    Raises:
        InputError: If an argument is not valid, or the method does not take this instance.
        CheckError: If another package's method fails, or gives an infeasible schedule.
        Interrupted: After Ctrl-C, with the best result so far.

    Examples:
        >>> six = Instance([5, 5, 5, 5, 5, 5], max_run=10, maintenance=2)
        >>> solve(six).makespan, solve(six, "h").makespan
        (17, 22)
    """
    settings = Settings.checked(time_limit, workers, seed, epsilon, work_limit)
    budget = Budget(settings.time_limit, settings.work_limit)
    _require_sensible_method(instance, method, objective, warm_start)
    _require_sensible_start(instance, method, warm_start, initial)
    if certificate is not None:
        require_certifiable(instance, objective, certificate)
    report = reporter(callback if method in METHODS else None, budget)
    work: BareSolve | ShopSolve
    if objective == MAKESPAN and not instance.shop_rule:
        work = BareSolve(instance, settings, budget, report)
    else:
        work = ShopSolve(instance, objective, settings, budget, report)

    def result(snapshot: Snapshot) -> Result:
        return snapshot.result(instance, method, budget, objective)

    def certified(made: Result) -> Result:
        return with_certificate(made, certificate, budget.remaining)

    if method not in (*_SEARCHES, "h"):
        if method in DIRECT:
            schedule = direct_schedule(method, instance, settings.epsilon)
            require_feasible(instance, schedule, label(method))
        else:
            schedule = run_checked(method, load_method(method), instance)
        found = schedule.makespan, value_of(instance, schedule, objective), label(method)
        overrun = sum(late_jobs(instance, schedule, "deadline").values())
        snapshot = Snapshot(*found, *work.bound_beside(schedule), lambda: schedule, overrun=overrun)
        report(snapshot)
        return certified(result(snapshot))
    try:
        with suppress(OutOfTime):
            work.run(method, initial, warm_start)
        return certified(result(work.snapshot()))
    except KeyboardInterrupt:
        if warm_start and not work.has_schedule:
            raise
        raise Interrupted(result(work.snapshot())) from None


def reporter(callback: Callback | None, budget: Budget) -> Callable[[Snapshot], None]:
    """Make a function that passes each improvement to `callback`, until that returns True."""

    def report(now: Snapshot) -> None:
        nonlocal callback
        values = now.makespan, now.value, now.lower_bound, budget.elapsed
        if callback and callback(Progress(*values, now.checked_schedule, now.overrun)):
            callback = None
            budget.expire()

    return report


def _require_sensible_method(
    instance: Instance, method: str, objective: str, warm_start: bool
) -> None:
    require_type(instance, Instance)
    require_objective(objective, instance.rules)
    if method not in METHODS and method not in (installed := installed_methods()):
        known = ", ".join([*METHODS, *installed])
        raise InputError(f"unknown method {quoted(method)}; choose from {known}")
    if not warm_start and method not in MODELS:
        raise InputError(f"a cold run needs a CP-SAT model as the method: {', '.join(MODELS)}")
    require_suited(instance, method, objective, warm_start)


def require_suited(
    instance: Instance, method: str, objective: str, warm_start: bool = True
) -> None:
    """Refuse a shop or an objective that one of our methods is not defined for."""
    if method in PACKINGS and instance.shop_rule:
        require_only_a_policy(instance.shop_problem, method)
    if purpose := _BARE_ONLY.get(method, None if warm_start else "a cold run"):
        instance.bare_problem(purpose)
        if objective != MAKESPAN and method not in DIRECT:
            raise InputError(f"{purpose} minimises only the makespan, not {objective}")


def _require_sensible_start(
    instance: Instance, method: str, warm_start: bool, initial: Schedule | None
) -> None:
    if initial is None:
        return
    if not warm_start:
        raise InputError("a cold run cannot take an initial schedule")
    if method not in _SEARCHES:
        raise InputError(f"method {quoted(method)} cannot take an initial schedule")
    if isinstance(initial, Replanned):  # a new plan has no history
        initial = Schedule(initial.events)
    if violations := violations_of(instance, initial, with_deadlines=False):
        raise InputError(f"the initial schedule is not feasible: {summary(violations)}")
