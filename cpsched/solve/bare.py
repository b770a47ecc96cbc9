"""Solving the bare problem for the makespan, by the packing solver or a named CP-SAT model."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from cpsched.approx.algorithm_h import h_plan
from cpsched.approx.balanced import balanced_plan
from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.incumbent import Solution
from cpsched.base.numbers import Exact
from cpsched.base.settings import Settings
from cpsched.checker import require_feasible
from cpsched.cpsat.runner import run_model
from cpsched.exact.bounds.run_count import RUN_COUNT_BOUND, RunCounts
from cpsched.exact.stages import STAGES, run_stages
from cpsched.exact.state import BareIncumbent
from cpsched.instance import Instance
from cpsched.problem import Plan
from cpsched.schedule import PlannedSchedule, Schedule, plan_of
from cpsched.solve.snapshot import Snapshot

MODELS = ("assignment", "arc-flow", "intervals")

_CHECK_SECONDS_PER_JOB = 1e-5  # kept back from the time limit for checking the final schedule


class BareSolve:
    """The state of one solve. Once it has a schedule, `on_change` sees each improvement."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        budget: Budget,
        on_change: Callable[[Snapshot], None],
    ) -> None:
        self._instance, self._settings, self._on_change = instance, settings, on_change
        problem = instance.problem
        budget.reserve((len(problem.durations) + problem.machines) * _CHECK_SECONDS_PER_JOB)
        self._incumbent = BareIncumbent(problem, budget, self._changed)

    @property
    def has_schedule(self) -> bool:
        return self._incumbent.best is not None

    @property
    def lower_bound(self) -> Exact:
        return self._instance.time(self._incumbent.lower)

    def run(self, method: str, initial: Schedule | None, warm_start: bool) -> None:
        """Search by `method`, starting from H's schedule or from `initial`. May raise OutOfTime.

        A named model that is given `initial` starts from that alone, and a cold run from nothing.
        """
        incumbent, settings = self._incumbent, self._settings
        if initial is not None:
            incumbent.offer(plan_of(self._instance, initial), "the initial schedule")
        if warm_start and (initial is None or method not in MODELS):
            incumbent.offer(h_plan(incumbent.problem, settings.epsilon), "algorithm H")
        bounds = RunCounts(incumbent.problem)
        incumbent.raise_bound(bounds.bound(), RUN_COUNT_BOUND)
        if method in STAGES:
            with suppress(OutOfTime):
                run_stages(method, incumbent, bounds, settings)
        elif method in MODELS:
            run_model(method, incumbent, settings)
        # Last, so that a solve which closes its gap never pays for this guarantee.
        if method == "auto" and not (incumbent.settled or incumbent.budget.cancelled):
            incumbent.offer(balanced_plan(incumbent.problem, settings.epsilon), "method balanced")

    def bound_beside(self, _: Schedule) -> tuple[Exact, str]:
        """Return a quick lower bound and its proof, to report beside another method's schedule."""
        return self._instance.time(RunCounts(self._incumbent.problem).bound()), RUN_COUNT_BOUND

    def snapshot(self) -> Snapshot:
        """Return the best schedule and bound so far. A cold run with no schedule is given H's."""
        incumbent, time = self._incumbent, self._instance.time
        if incumbent.best is None:
            fallback = h_plan(incumbent.problem, self._settings.epsilon)
            incumbent.offer(fallback, "algorithm H, as the cold run found none")
        best, bound = incumbent.best, incumbent.bound
        assert best is not None
        schedule = partial(checked_schedule, self._instance, best)
        makespan = time(best.value)
        return Snapshot(makespan, makespan, best.source, time(bound.value), bound.proof, schedule)

    def _changed(self, _: BareIncumbent) -> None:
        if self.has_schedule:
            self._on_change(self.snapshot())


def checked_schedule(instance: Instance, solution: Solution[Plan]) -> Schedule:
    """Return a solution's schedule, and raise CheckError if the checker finds a fault in it."""
    schedule = PlannedSchedule(instance, solution.plan)
    require_feasible(instance, schedule, solution.source)
    return schedule
