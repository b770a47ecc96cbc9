"""The solve of the residual shop, reported in terms of the whole plan."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from cpsched.base.budget import Budget
from cpsched.base.numbers import Exact, exact
from cpsched.base.settings import Settings
from cpsched.base.text import abridged
from cpsched.checker import require_feasible, violations_of
from cpsched.replan.history import History
from cpsched.replan.repair import repaired
from cpsched.replan.residual import Residual
from cpsched.result import late_jobs, value_of
from cpsched.rules.objectives import COMPLETION, MAKESPAN, tardiness, value_of_ends
from cpsched.schedule import JOB, Event, Schedule
from cpsched.shops.timing.events import events_of
from cpsched.shops.timing.timetable import Timetable, steps_of
from cpsched.solve.shop import ShopSolve
from cpsched.solve.snapshot import Snapshot

_EARLIER, _HISTORY = "the earlier plan", "what has already begun"
_MOST_NAMED = 3


class _Repair(NamedTuple):
    """The whole repaired plan, with its figures in the user's units."""

    overrun: Exact
    value: Exact
    makespan: Exact
    schedule: Schedule
    source: str


class ReplanSolve(ShopSolve):
    """Searches the shop that `history` leaves, and answers with the repair unless it is beaten."""

    def __init__(
        self,
        history: History,
        objective: str,
        settings: Settings,
        budget: Budget,
        on_change: Callable[[Snapshot], None],
    ) -> None:
        self._history, self._whole, self._residual = history, history.instance, Residual(history)
        super().__init__(self._residual, objective, settings, budget, on_change)
        positions, ends = self._whole.positions, self._residual.ends
        self._ends = {positions[job]: end for job, end in ends.items() if job in positions}
        self._missed = tardiness(self._whole.rules, self._ends, "deadline")
        self._repair: _Repair | None = None

    @property
    def repair_value(self) -> Exact | None:
        return self._repair and self._repair.value

    def run_from_plan(self, method: str) -> None:
        """Repair the old plan, and search on from there unless the repair meets the bound."""
        self._start_from_repair()
        if (best := self.snapshot()).value > best.lower_bound or self._incumbent.overrun:
            self.run(method, None, warm_start=True)

    def snapshot(self) -> Snapshot:
        """The best plan and bound so far, with history's share of each figure added."""
        rest, objective, missed = super().snapshot(), self._incumbent.objective, self._missed
        whole = rest._replace(
            makespan=self._with_history(rest.makespan, MAKESPAN),
            value=self._with_history(rest.value, objective),
            lower_bound=self._with_history(rest.lower_bound, objective),
            overrun=exact(rest.overrun + sum(missed.values()), "the overrun"),
        )
        if missed:
            whole = whole._replace(conflict=[self._whole.names[min(missed)]])
        sunk = value_of_ends(self._whole.rules, self._ends, objective)
        if missed or (self._ends and whole.lower_bound == sunk and not rest.conflict):
            whole = whole._replace(proof=_HISTORY)
        whole = whole._replace(proof=whole.proof + self._assumptions())
        if (repair := self._repair) and repair[:2] <= (whole.overrun, whole.value):
            return whole._replace(
                makespan=repair.makespan,
                value=repair.value,
                overrun=repair.overrun,
                source=repair.source,
                checked_schedule=lambda: repair.schedule,
            )
        return whole

    def _assumptions(self) -> str:
        """What the bound takes for granted beyond history, as the end of a proof's text."""
        paused, rounded_to = self._history.paused, self._residual.rounded_to
        text = f", with the pieces of {abridged(paused, _MOST_NAMED)} as planned" if paused else ""
        if rounded_to is not None:
            text += f", with the rest of a stopped job in whole ticks (of {exact(rounded_to, '')})"
        return text

    def _with_history(self, value: Exact, objective: str) -> Exact:
        """The whole plan's value, if the residual shop's is `value`."""
        rules, history = self._whole.rules, self._history
        sunk = value_of_ends(rules, self._ends, objective)
        if objective == MAKESPAN:
            return exact(max(sunk, history.now + value) if history.left else sunk, "the value")
        if objective == COMPLETION:
            value += history.now * sum(rules.job(job).weight for job in history.left)
        return exact(sunk + value, "the value")

    def _start_from_repair(self) -> None:
        """Make the repair the first plan. An old plan that keeps all rules is its own repair."""
        history, whole, objective = self._history, self._whole, self._incumbent.objective
        schedule: Schedule = history.followed_by(history.later)
        source, events = _EARLIER, _shifted(history.later, -history.now)
        if not self._still_holds(schedule):
            source, events = (
                f"the repair of {_EARLIER}",
                repaired(history, self._residual, objective),
            )
            schedule = self._checked(events, source)
        overrun = sum(late_jobs(whole, schedule, "deadline").values())
        values = value_of(whole, schedule, objective), value_of(whole, schedule, MAKESPAN)
        self._repair = _Repair(overrun, *values, schedule, source)
        self._adopt(Schedule(events), source)
        incumbent, shop, positions = self._incumbent, self._incumbent.shop, self._residual.positions
        homes = {
            positions[event.job]: event.machine - 1
            for event in sorted(history.plan.events, key=lambda event: event.end)
            if event.kind == JOB and event.job in positions
        }
        incumbent.homes = [
            homes[job] if homes.get(job) in allowed else -1
            for job, allowed in enumerate(shop.allowed)
        ]
        incumbent.seeds.append(steps_of(shop, incumbent.plan))

    def _still_holds(self, schedule: Schedule) -> bool:
        """Whether the old plan keeps the rules, and goes on only with jobs that are in the list."""
        jobs = {event.job for event in self._history.later if event.kind == JOB}
        return (
            not self._history.is_disrupted
            and jobs == set(self._residual.names)
            and not violations_of(self._whole, schedule, with_deadlines=False)
        )

    def _events(self, timetable: Timetable, source: str) -> Schedule:
        return self._checked(events_of(self._instance, timetable, self._unit), source)

    def _checked(self, events: list[Event], source: str) -> Schedule:
        """The whole plan with these events of the residual shop, once it has passed the checker."""
        schedule = self._history.followed_by(_shifted(events, self._history.now))
        require_feasible(self._whole, schedule, source)
        return schedule

    def _changed(self, _: object) -> None:
        """Report news, and stop once the whole plan meets its bound.

        A job that has begun may end last, so that a shorter rest would gain nothing.
        """
        if self.has_schedule:
            self._on_change(best := self.snapshot())
            if best.value == best.lower_bound and not self._incumbent.overrun:
                self._incumbent.is_given_up = True


def _shifted(events: list[Event], time: Exact) -> list[Event]:
    return [event._replace(start=event.start + time, end=event.end + time) for event in events]
