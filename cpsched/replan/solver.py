"""The solve of the residual shop, reported in terms of the whole plan."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain

from cpsched.base.budget import Budget
from cpsched.base.numbers import Exact, exact
from cpsched.base.settings import Settings
from cpsched.checker import require_feasible, violations_of
from cpsched.replan.history import History
from cpsched.replan.residual import Residual
from cpsched.result import late_jobs, value_of
from cpsched.rules.objectives import COMPLETION, MAKESPAN, tardiness, value_of_ends
from cpsched.schedule import JOB, Event, Schedule
from cpsched.shops.timing.events import events_of
from cpsched.shops.timing.timetable import PartialSchedule, Step, Timetable
from cpsched.solve.shop import ShopSolve
from cpsched.solve.snapshot import Snapshot

_EARLIER, _HISTORY = "the earlier plan", "what has already begun"


class ReplanSolve(ShopSolve):
    def __init__(
        self,
        history: History,
        objective: str,
        settings: Settings,
        budget: Budget,
        on_change: Callable[[Snapshot], None],
    ) -> None:
        self._history, self._whole, residual = history, history.instance, Residual(history)
        super().__init__(residual, objective, settings, budget, on_change)
        whole, positions = self._whole, self._whole.positions
        self._ends = {positions[it]: end for it, end in residual.ends.items() if it in positions}
        self._missed = tardiness(whole.rules, self._ends, "deadline")
        self._unchanged: tuple[tuple[Exact, Exact], Schedule] | None = None

    def run_from_plan(self, method: str) -> None:
        history, whole = self._history, self._whole
        old = history.followed_by(history.later)
        if not history.is_disrupted and not violations_of(whole, old, with_deadlines=False):
            overrun = sum(late_jobs(whole, old, "deadline").values())
            self._unchanged = (overrun, value_of(whole, old, self._incumbent.objective)), old
            self._adopt(Schedule(_shifted(history.later, -history.now)), _EARLIER)
        self._start_from_its_order()
        if (now := self.snapshot()).value > now.lower_bound or self._incumbent.overrun:
            self.run(method, None, warm_start=True)

    def snapshot(self) -> Snapshot:
        own, objective, missed = super().snapshot(), self._incumbent.objective, self._missed
        whole = own._replace(
            makespan=self._with_history(own.makespan, MAKESPAN),
            value=self._with_history(own.value, objective),
            lower_bound=self._with_history(own.lower_bound, objective),
            overrun=exact(own.overrun + sum(missed.values()), "the overrun"),
        )
        if missed:
            whole = whole._replace(conflict=[self._whole.names[min(missed)]])
        sunk = value_of_ends(self._whole.rules, self._ends, objective)
        if missed or (self._ends and whole.lower_bound == sunk and not own.conflict):
            whole = whole._replace(proof=_HISTORY)
        if self._unchanged and self._unchanged[0] <= (whole.overrun, whole.value):
            (overrun, value), old = self._unchanged
            makespan = value_of(self._whole, old, MAKESPAN)
            whole = whole._replace(makespan=makespan, value=value, overrun=overrun)
            return whole._replace(source=_EARLIER, checked_schedule=lambda: old)
        return whole

    def _with_history(self, value: Exact, objective: str) -> Exact:
        rules, history = self._whole.rules, self._history
        sunk = value_of_ends(rules, self._ends, objective)
        if objective == MAKESPAN:
            return exact(max(sunk, history.now + value) if history.left else sunk, "the value")
        if objective == COMPLETION:
            value += history.now * sum(rules.job(job).weight for job in history.left)
        return exact(sunk + value, "the value")

    def _start_from_its_order(self) -> None:
        """Each job stays on its machine if it may, and new jobs go where they end first."""
        incumbent, shop, positions = self._incumbent, self._incumbent.shop, self._instance.positions
        events = sorted(self._history.plan.events, key=lambda it: (it.start, it.end))
        old = {
            positions[it.job]: it.machine - 1
            for it in events
            if it.kind == JOB and it.job in positions
        }
        jobs = range(len(shop.durations))
        incumbent.homes = [old[job] if old.get(job) in shop.allowed[job] else -1 for job in jobs]
        partial, steps = PartialSchedule(incumbent.scheduler), []
        for job in shop.precedence.in_order(list(dict.fromkeys(chain(old, jobs)))):
            if (machine := incumbent.homes[job]) < 0:
                machine = min((partial.end_of(job, at, False), at) for at in shop.allowed[job])[1]
            steps.append(Step(job, machine))
            partial.add(job, machine)
        incumbent.seeds.append(steps)
        incumbent.offer(partial.timetable(), f"the order of {_EARLIER}")

    def _events(self, timetable: Timetable, source: str) -> Schedule:
        events = events_of(self._instance, timetable, self._unit)
        schedule = self._history.followed_by(_shifted(events, self._history.now))
        require_feasible(self._whole, schedule, source)
        return schedule

    def _changed(self, _: object) -> None:
        """A job that has begun may end last, so that a shorter rest gains nothing."""
        if self.has_schedule:
            self._on_change(now := self.snapshot())
            if now.value == now.lower_bound and not self._incumbent.overrun:
                self._incumbent.is_given_up = True


def _shifted(events: list[Event], time: Exact) -> list[Event]:
    return [it._replace(start=it.start + time, end=it.end + time) for it in events]
