"""What a replan keeps of the earlier plan, and how much of each job is left."""

from __future__ import annotations

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable
from copy import copy
from fractions import Fraction
from itertools import chain, groupby, takewhile
from operator import attrgetter

from cpsched.base.limits import MAX_RUNS
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.checker import require_feasible, rule_violations, warn_of_impossible_history
from cpsched.checker.table import EventTable
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.rules.machine import machine_label
from cpsched.schedule import ABORTED, JOB, MAINTENANCE, Event, Replanned, Schedule, in_time_order


def finished_jobs(plan: Schedule, now: Exact) -> dict[str, Exact]:
    """Return the end of each job that `plan` has finished by `now`, by name."""
    ends, unfinished = dict[str, Exact](), set[str]()
    for _, events in groupby(in_time_order(plan.events), attrgetter("machine")):
        is_past = True
        for event in events:
            is_past = is_past and event.start < now and event.end <= now
            if event.kind == JOB:
                job = str(event.job)
                ends[job] = max(ends.get(job, event.end), event.end)
                unfinished.update([] if is_past else [job])
    return {job: end for job, end in ends.items() if job not in unfinished}


def shifted(events: Iterable[Event], time: Exact) -> list[Event]:
    """Return the events, each so much later."""
    return [event._replace(start=event.start + time, end=event.end + time) for event in events]


class History:
    """A plan, split at `now` into what stands and what is to be planned again.

    The plan must be in the instance's terms (see `matched`). Machines are known by their numbers,
    and one beyond the instance's machines is gone from the shop.

    Attributes:
        kept: For each machine, the events that stand.
        later: The plan's other events, but for those of stopped jobs that had begun.
        stopped: The jobs whose machine closed or went away while they ran.
        paused: The preempted jobs that keep pieces which start after `now`.
        is_disrupted: Whether something that the plan began does not stand as written.
        implied: For each of the shop's machines, the maintenances that fell due by the clock
            before `now`. No plan lists those after a machine's last job.
        wears: By name, the wear of each job that does not wear by its time.
        left: By a job's position, the share of it that is still to be planned.
    """

    def __init__(self, instance: Instance, plan: Schedule, now: Exact) -> None:
        self.instance, self.plan, self.now = instance, plan, now
        self.families = {
            job: family for job, family in plan.families.items() if job not in instance.positions
        } | instance.families
        self.kept: dict[int, list[Event]] = defaultdict(list)
        self.stopped, self.paused, self.is_disrupted = set[str](), list[str](), False
        later = {
            machine: self._keep_begun(machine, list(events))
            for machine, events in groupby(self._planned_events(), attrgetter("machine"))
        }
        has_begun = any(self.kept.values())
        self.notation = plan.notation if has_begun else plan.notation._replace(began=0)
        self.wears = self._wears_of_gone_jobs() | instance.wears
        warn_of_impossible_history(instance, self._schedule(self.kept_events()))
        for machine, events in later.items() if instance.rules.resumable else ():
            self._keep_paused_job(machine, events)
        self.later = list(chain(*later.values()))
        self.implied = {
            machine: self._maintenances_by_the_clock(machine)
            for machine in range(1, instance.machines + 1)
        }
        self.left = self._shares_left()
        self._warn_of_lengthened_jobs()

    def kept_events(self) -> list[Event]:
        """The events that stand, on all machines."""
        return list(chain(*self.kept.values()))

    def followed_by(self, events: Iterable[Event]) -> Replanned:
        """The whole plan that consists of this history and then `events`."""
        events = list(events)
        implied = (self.implied.get(machine, ()) for machine in {event.machine for event in events})
        return self._schedule(in_time_order(chain(self.kept_events(), *implied, events)))

    def checked_plan(self, events: Iterable[Event], source: str) -> Replanned:
        """Like `followed_by` for events timed from now, once the plan has passed the checker."""
        schedule = self.followed_by(shifted(events, self.now))
        require_feasible(self.instance, schedule, source)
        return schedule

    def events_after(self, plan: Schedule) -> list[Event]:
        """The events that follow this history in a whole plan."""
        history = Counter(chain(self.kept_events(), *self.implied.values()))
        return in_time_order((Counter(plan.events) - history).elements())

    def extended_by(self, events: list[Event], later: list[Event]) -> History:
        """A copy in which these whole jobs and other `events` stand too, and `later` follows."""
        extended, positions = copy(self), self.instance.positions
        extended.kept, extended.later = defaultdict(list, self.kept), later
        extended.implied = self.implied | {event.machine: [] for event in events}
        for machine, own in groupby(in_time_order(events), attrgetter("machine")):
            extended.kept[machine] = [*self.kept[machine], *self.implied[machine], *own]
        done = {positions[str(event.job)] for event in events if event.kind == JOB}
        extended.left = {job: share for job, share in self.left.items() if job not in done}
        return extended

    def _schedule(self, events: Iterable[Event]) -> Replanned:
        return Replanned(events, self.now, self.families, self.notation, self.wears)

    def _wears_of_gone_jobs(self) -> dict[str, Exact]:
        """The wear of each job in history that has left the list, unless it wore by its time.

        Where the plan has lost a wear that is no time, the job counts as using up its run.
        """
        instance, recorded, wears = self.instance, self.plan.wears, dict[str, Exact]()
        rules = instance.rules
        may_be_by_time = rules.wear_is_time or (recorded and not rules.wear_unit)
        for event in self.kept_events():
            if event.kind not in (JOB, ABORTED) or (job := str(event.job)) in instance.positions:
                continue
            if job in recorded:
                wears[job] = recorded[job]
            elif not may_be_by_time:
                wears[job] = max(machine.max_run or 0 for machine in rules.kinds)
                warnings.warn(
                    f"neither the list nor the plan has the wear of job {quoted(job)}, "
                    "so it counts as using up its run",
                    stacklevel=1,
                )
        return wears

    def _planned_events(self) -> list[Event]:
        """The plan's events and its aborted work, by machine and time."""
        aborted = (event for event in self.plan.aborted if event.start < self.now)
        events = in_time_order(chain(aborted, self.plan.events))
        for event in (event for event in events if event.start < self.now):
            if event.end < event.start:
                raise InputError(f"in the plan, {self._called(event)} ends before it starts")
            if event.machine < 1:
                raise InputError(f"the plan has used machine {event.machine}; they count from 1")
        return events

    def _keep_begun(self, machine: int, events: list[Event]) -> list[Event]:
        """Keep those of a machine's events that have begun, and return the others."""
        now, kept, later = self.now, self.kept[machine], list[Event]()
        closed = self._closed_spans(machine, events)
        for event in events:
            if event.start >= now:
                later.append(event)
            elif kept and kept[-1].end > now:
                self._warn(
                    event, f"cannot have begun behind {self._called(kept[-1])}", "planned anew"
                )
                self.is_disrupted = True
                later.append(event)
            else:
                kept.append(event)
                if event.end <= now and any(a < event.end and event.start < b for a, b in closed):
                    self._warn(event, "lies in closed time", "kept as done")
        running = kept[-1] if kept and kept[-1].kind == JOB and kept[-1].end > now else None
        if running and (closings := [a for a, b in closed if a < running.end and b > now]):
            end = min(now, *closings)
            kind = JOB if self.instance.rules.resumable else ABORTED
            kept[-1:] = [running._replace(kind=kind, end=end)] if end > running.start else []
            self.stopped.add(str(running.job))
            self.is_disrupted = True
        return later

    def _closed_spans(self, machine: int, events: list[Event]) -> list[tuple[Exact, Exact]]:
        """When a machine is closed. One that is gone is closed from now until its events end."""
        if 1 <= machine <= self.instance.machines:
            return list(self.instance.rules.machines[machine - 1].closed)
        if (until := max(event.end for event in events)) <= self.now:
            return []
        label = machine_label(self.plan.notation.machine_names.get(machine), machine)
        warnings.warn(
            f"{label} of the plan is down or not in the shop, "
            "so it keeps its history and its other work is planned anew",
            stacklevel=1,
        )
        return [(self.now, until)]

    def _keep_paused_job(self, machine: int, later: list[Event]) -> None:
        """Move the pieces of the machine's current job from `later` to the kept events.

        The maintenances and setups between the pieces go with them. Nothing moves if the pieces
        no longer keep the rules.
        """
        kept = self.kept[machine]
        job = next((event.job for event in reversed(kept) if event.kind == JOB), None)
        rest = list(takewhile(lambda event: event.job in (job, None), later))
        while rest and rest[-1].kind != JOB:
            rest.pop()
        if not rest or job in self.stopped or rest[0].start < self.now:
            return
        if not rule_violations(
            EventTable(self.instance, self._schedule(self.kept_events() + rest))
        ):
            kept += rest
            del later[: len(rest)]
            self.paused.append(str(job))

    def _maintenances_by_the_clock(self, number: int) -> list[Event]:
        """The maintenances that fell due between a machine's last kept event and now."""
        machine, kept = self.instance.rules.machines[number - 1], self.kept[number]
        if self.instance.rules.policy == "flexible" or machine.max_run is None:
            return []
        run_began = max(
            (event.end for event in kept if event.kind == MAINTENANCE),
            default=self.notation.began - machine.wear,
        )
        first = max([run_began + machine.max_run, *(event.end for event in kept)])
        period = machine.max_run + machine.maintenance
        if (count := math.ceil(Fraction(self.now - first) / period)) > MAX_RUNS:
            label = self.instance.machine_label(number - 1)
            raise InputError(f"{label}: now is over {MAX_RUNS:,} runs away")
        starts = (first + run * period for run in range(count))
        return [
            Event(number, MAINTENANCE, None, start, start + machine.maintenance) for start in starts
        ]

    def _shares_left(self) -> dict[int, Exact]:
        instance, left = self.instance, dict[int, Exact]()
        planned, done = self._shares(self.plan.events), self._shares(self.kept_events())
        for job in range(len(instance.durations)):
            if job not in done:
                left[job] = 1
            elif instance.rules.resumable and done[job] < planned[job]:
                left[job] = max(planned[job], 1) - done[job]  # an overrun is more than the job
        return left

    def _shares(self, events: Iterable[Event]) -> dict[int, Exact]:
        """By a job's position, the share of its time in the list that these events take."""
        instance, shares = self.instance, defaultdict[int, Exact](int)
        for machine, kind, name, start, end in events:
            if kind == JOB and (job := instance.positions.get(str(name))) is not None:
                length = instance.time_on(machine, job)
                shares[job] += Fraction(end - start) / length if length else 1
        return shares

    def _warn_of_lengthened_jobs(self) -> None:
        """Warn of each kept job that, by its time in the list, would run past its end and now."""
        instance, events = self.instance, sorted(self.kept_events(), key=attrgetter("end"))
        last_pieces = {
            instance.positions.get(str(event.job)): event for event in events if event.kind == JOB
        }
        for job, share in self._shares(events).items():
            last = last_pieces[job]
            end = last.end + (1 - share) * instance.time_on(last.machine, job)
            is_settled = job not in self.left and last.machine <= instance.machines
            if is_settled and end > max(last.end, self.now):
                warnings.warn(
                    f"job {quoted(last.job)} has begun, so it ends at {instance.shown(last.end)} "
                    "as in the plan, though the list gives it more time; if it overruns, "
                    f"set its end in the plan to {instance.shown(exact(end, 'the end'))}",
                    stacklevel=1,
                )

    def _warn(self, event: Event, fault: str, outcome: str) -> None:
        if event.kind == JOB:
            warnings.warn(
                f"in the plan, {self._called(event)} {fault}; it is {outcome}", stacklevel=1
            )

    def _called(self, event: Event) -> str:
        what = f"job {quoted(event.job)}" if event.kind == JOB else f"the {event.kind}"
        return f"{what} at {self.instance.shown(event.start)}"
