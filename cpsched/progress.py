"""What a callback sees while a solve runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from cpsched.checker import require_feasible
from cpsched.incumbent import Incumbent, Solution
from cpsched.instance import Instance
from cpsched.schedule import PlannedSchedule, Schedule
from cpsched.times import Exact


@dataclass(frozen=True)
class Progress:
    """The best makespan and lower bound after `seconds`."""

    makespan: Exact
    lower_bound: Exact
    seconds: float
    _instance: Instance = field(repr=False)
    _solution: Solution = field(repr=False)

    @cached_property
    def schedule(self) -> Schedule:
        return checked_schedule(self._instance, self._solution)


Callback = Callable[[Progress], bool | None]


def checked_schedule(instance: Instance, solution: Solution) -> Schedule:
    schedule = PlannedSchedule(instance, solution.plan)
    require_feasible(instance, schedule, solution.source)
    return schedule


def reporter(instance: Instance, callback: Callback) -> Callable[[Incumbent], None]:
    """Pass each improvement to `callback`, until it returns True to stop the solve."""
    stopped = False

    def report(incumbent: Incumbent) -> None:
        nonlocal stopped
        best = incumbent.best
        if best is None or stopped:
            return
        times = instance.time(best.makespan), instance.time(incumbent.lower)
        if callback(Progress(*times, incumbent.deadline.elapsed, instance, best)):
            stopped = True
            incumbent.deadline.expire()

    return report
