"""One solve of a shop, or of the bare problem for a sum objective."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from cpsched.approx.algorithm_h import algorithm_h
from cpsched.base.budget import Budget
from cpsched.base.incumbent import Bound
from cpsched.base.numbers import Exact, common_denominator, from_ticks
from cpsched.base.settings import Settings
from cpsched.instance import Instance
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN
from cpsched.schedule import JOB, Schedule
from cpsched.shops.bounds.quick import raise_quick_bounds
from cpsched.shops.incumbent import ShopIncumbent, makespan_of
from cpsched.shops.proofs.whole_ticks import holds_for_any_preemption
from cpsched.shops.stages import Stages
from cpsched.shops.timing.events import checked_events, timetable_of
from cpsched.shops.timing.timetable import Timetable
from cpsched.solve.snapshot import Snapshot

_CHECK_SECONDS_PER_JOB = 3e-5
"""Set aside from the time limit, for checking the schedule at the end."""


class ShopSolve:
    """Runs the shop solver, and translates between its ticks and the user's units.

    `on_change` gets a snapshot whenever the schedule or the bound improves.
    """

    def __init__(
        self,
        instance: Instance,
        objective: str,
        settings: Settings,
        budget: Budget,
        on_change: Callable[[Snapshot], None],
    ) -> None:
        self._instance, self._on_change = instance, on_change
        self._unit = instance.ticks_per_unit
        budget.reserve(len(instance.durations) * _CHECK_SECONDS_PER_JOB)
        self._incumbent = ShopIncumbent(
            instance.shop_problem, objective, settings, budget, self._changed
        )

    @property
    def has_schedule(self) -> bool:
        return self._incumbent.best is not None

    def run(self, method: str, initial: Schedule | None, warm_start: bool) -> None:
        """Search until the bound is met or the method ends. Raises OutOfTime."""
        if method == "h":
            epsilon = self._incumbent.settings.epsilon
            self.bound_beside(algorithm_h(self._instance, epsilon), "algorithm H")
            return
        if initial is not None:
            self._adopt(initial, "the initial schedule")
        Stages(self._incumbent).run(method)

    def bound_beside(self, schedule: Schedule, source: str = "another method") -> tuple[Exact, str]:
        """A quick lower bound and its proof, for another method's schedule."""
        self._adopt(schedule, source)
        self.raise_quick_bounds()
        return self._in_units(self._incumbent.lower), self._proof()

    def raise_quick_bounds(self) -> None:
        """Find the bounds that take no search. There must be a schedule."""
        raise_quick_bounds(self._incumbent)

    def snapshot(self) -> Snapshot:
        """The best schedule and bound so far. There must be a schedule."""
        return self._snapshot_of(self._incumbent)

    def _snapshot_of(self, chooser: ShopIncumbent) -> Snapshot:
        """The bound so far, with the plan of this incumbent, which may rank plans its own way."""
        found, bound, conflict = chooser.best, self._incumbent.bound, self._incumbent.conflict
        assert found is not None
        value = found.value if chooser is self._incumbent else self._incumbent.value_of(found.plan)
        return Snapshot(
            from_ticks(makespan_of(found.plan), self._unit),
            self._in_units(value),
            found.source,
            self._in_units(bound.value),
            self._proof(),
            partial(self._events, found.plan, found.source),
            sorted(self._incumbent.remarks),
            from_ticks(chooser.overrun, self._unit),
            [self._instance.names[job] for job in sorted(conflict.jobs)] if conflict else (),
        )

    def _proof(self) -> str:
        """What the bound, or the conflict of deadlines, rests on."""
        conflict = self._incumbent.conflict
        bound = Bound(1, conflict.proof) if conflict else self._incumbent.bound
        if holds_for_any_preemption(self._incumbent.shop, *bound):
            return bound.proof
        return f"{bound.proof}, for cuts on whole ticks (of {from_ticks(1, self._unit)})"

    def _adopt(self, schedule: Schedule, source: str) -> None:
        """Offer a feasible schedule as the first plan.

        This must come before any other work: if the schedule has pieces that are finer than a tick,
        the solve starts again with finer ticks.
        """
        instance, old = self._instance, self._incumbent
        if instance.rules.resumable:
            pieces = (event.end - event.start for event in schedule.events if event.kind == JOB)
            self._unit = common_denominator([Fraction(1, self._unit), *pieces])
        if self._unit != instance.ticks_per_unit:
            shop = instance.shop_in_ticks(self._unit)
            self._incumbent = ShopIncumbent(
                shop, old.objective, old.settings, old.budget, self._changed
            )
        self._incumbent.offer(timetable_of(instance, schedule, self._unit), source)

    def _events(self, timetable: Timetable, source: str) -> Schedule:
        return checked_events(self._instance, timetable, self._unit, source)

    def _in_units(self, value: int) -> Exact:
        """A value of the objective, from ticks and whole weights to the user's units."""
        objective = self._incumbent.objective
        weights = 1 if objective == MAKESPAN else self._instance.rules.weight_unit
        return from_ticks(value, weights * (1 if objective == LATE_JOBS else self._unit))

    def _changed(self, _: ShopIncumbent) -> None:
        if self.has_schedule:
            self._on_change(self.snapshot())
