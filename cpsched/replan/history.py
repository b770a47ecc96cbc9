"""What a replan keeps of the earlier plan, and how much of each job is left."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain, takewhile

from cpsched.base.limits import MAX_RUNS
from cpsched.base.numbers import Exact, quoted
from cpsched.checker import rule_violations
from cpsched.checker.timetable import Timetable
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.schedule import ABORTED, JOB, MAINTENANCE, Event, Replanned, Schedule, in_time_order


class History:
    """The lists have an entry for each machine."""

    def __init__(self, instance: Instance, plan: Schedule, now: Exact) -> None:
        self.instance, self.plan, self.now = instance, plan, now
        self.families = {
            job: it for job, it in plan.families.items() if job not in instance.positions
        } | instance.families
        planned = self._by_machine()
        self.kept = [self._begun(events) for events in planned]
        self.is_disrupted = any(
            kept != [it for it in events if it.start < now]
            for kept, events in zip(self.kept, planned, strict=True)
        )
        """Whether something that the plan began does not stand."""
        for at, events in enumerate(planned) if instance.rules.resumable else ():
            self._keep_paused_job(at, events)
        self.implied = list(map(self._stops_by_the_clock, range(instance.machines)))
        """No plan lists the maintenances after a machine's last job, yet they fall due."""
        self.later = [
            event
            for kept, events in zip(self.kept, planned, strict=True)
            for event in events[len(kept) :]
        ]
        """The rest of the plan, unless it `is_disrupted`."""
        self.left = self._fractions_left()
        """By position, the fraction of each job that is to be planned."""

    def followed_by(self, events: Iterable[Event]) -> Replanned:
        events = list(events)
        implied = (self.implied[number - 1] for number in {it.machine for it in events})
        return self._schedule(in_time_order(chain(*self.kept, *implied, events)))

    def _schedule(self, events: Iterable[Event]) -> Replanned:
        return Replanned(events, self.now, self.families)

    def _by_machine(self) -> list[list[Event]]:
        planned: list[list[Event]] = [[] for _ in range(self.instance.machines)]
        aborted = (it for it in self.plan.aborted if it.start < self.now)
        for event in in_time_order(chain(aborted, self.plan.events)):
            if event.end < event.start < self.now:
                raise InputError(f"in the plan, {self._called(event)} ends before it starts")
            if 1 <= event.machine <= len(planned):
                planned[event.machine - 1].append(event)
            elif event.start < self.now:
                raise InputError(
                    f"the plan has used machine {event.machine}, and the shop has {len(planned)}; "
                    "keep a machine that is out of use in the shop, and close it"
                )
        return planned

    def _begun(self, events: list[Event]) -> list[Event]:
        now, kept = self.now, list[Event]()
        closed = self.instance.rules.machines[events[0].machine - 1].closed if events else ()
        for event in takewhile(lambda it: it.start < now, events):
            if kept and kept[-1].end > now:
                self._warn(
                    event, f"cannot have begun behind {self._called(kept[-1])}", "planned anew"
                )
                continue
            kept.append(event)
            if event.end <= now and any(a < event.end and event.start < b for a, b in closed):
                self._warn(event, "lies in closed time", "kept as done")
        if kept and (last := kept[-1]).kind == JOB and last.end > now:
            closings = [a for a, b in closed if a < last.end and b > now]
            if closings:
                end = min(now, *closings)
                kind = JOB if self.instance.rules.resumable else ABORTED
                kept[-1:] = [last._replace(kind=kind, end=end)] * (end > last.start)
        return kept

    def _keep_paused_job(self, at: int, events: list[Event]) -> None:
        """Its later pieces stay too, with what lies between them, if they still keep the rules."""
        kept = self.kept[at]
        job = next((it.job for it in reversed(kept) if it.kind == JOB), None)
        rest = list(takewhile(lambda it: it.job in (job, None), events[len(kept) :]))
        while rest and rest[-1].kind != JOB:
            rest.pop()
        if rest and kept == events[: len(kept)]:
            trial = Timetable(self.instance, self._schedule(chain(*self.kept, rest)))
            kept += [] if rule_violations(trial) else rest

    def _stops_by_the_clock(self, at: int) -> list[Event]:
        machine, kept = self.instance.rules.machines[at], self.kept[at]
        if self.instance.rules.policy == "flexible" or machine.max_run is None:
            return []
        since = max((it.end for it in kept if it.kind == MAINTENANCE), default=-machine.wear)
        first = max([since + machine.max_run, *(it.end for it in kept)])
        period = machine.max_run + machine.maintenance
        if (count := math.ceil(Fraction(self.now - first) / period)) > MAX_RUNS:
            raise InputError(
                f"{self.instance.machine_label(at)}: now is over {MAX_RUNS:,} runs away"
            )
        starts = (first + number * period for number in range(count))
        return [Event(at + 1, MAINTENANCE, None, it, it + machine.maintenance) for it in starts]

    def _fractions_left(self) -> dict[int, Exact]:
        instance, left = self.instance, dict[int, Exact]()
        planned, done = self._fractions(self.plan.events), self._fractions(chain(*self.kept))
        for job in range(len(instance.durations)):
            if job not in done:
                left[job] = 1
            elif instance.rules.resumable and done[job] < planned[job]:
                left[job] = max(planned[job], 1) - done[job]  # an overrun is more than the job
        return left

    def _fractions(self, events: Iterable[Event]) -> dict[int, Exact]:
        instance, fractions = self.instance, defaultdict[int, Exact](int)
        for machine, kind, name, start, end in events:
            if kind == JOB and (job := instance.positions.get(str(name))) is not None:
                length = instance.rules.resumable and instance.time_on(machine, job)
                fractions[job] += Fraction(end - start) / length if length else 1
        return fractions

    def _warn(self, event: Event, fault: str, outcome: str) -> None:
        if event.kind == JOB:
            warnings.warn(
                f"in the plan, {self._called(event)} {fault}; it is {outcome}", stacklevel=1
            )

    def _called(self, event: Event) -> str:
        what = f"job {quoted(event.job)}" if event.kind == JOB else f"the {event.kind}"
        return f"{what} at {self.instance.shown(event.start)}"
