"""A schedule's events in time order, and in whole numbers, since fractions are slow."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from cpsched.base.numbers import Exact, from_ticks, quoted
from cpsched.instance import Instance
from cpsched.rules.job import NO_RULES, JobRules
from cpsched.rules.machine import MachineRules, machine_label
from cpsched.schedule import JOB, MAINTENANCE, SETUP, Schedule


class Entry(NamedTuple):
    """An event on a known machine, with whole times."""

    start: int
    end: int
    job: str | None
    kind: str

    @property
    def label(self) -> str:
        """How a message names the event."""
        if self.kind == MAINTENANCE:
            return "a maintenance"
        return f"{'the setup for ' * (self.kind == SETUP)}job {quoted(self.job)}"


class EventTable:
    """A schedule and its instance, as the checks read them. Machines are known by their numbers.

    Attributes:
        everything: Each machine's entries in time order.
        history: Of those, the ones that start before a replan's `now`.
        by_machine: The others, which must keep the rules.
        began: When the machines had the wear and the family that the instance states.
        begun: The share of each job that history has done.
    """

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self.instance, self.rules, self._schedule = instance, instance.rules, schedule
        self.durations, events = instance.jobs, schedule.aborted + schedule.events
        began = 0 if schedule.now is None else schedule.notation.began
        denominators = {event.start.denominator for event in events}
        denominators.update(event.end.denominator for event in events)
        denominators.update(wear.denominator for wear in schedule.wears.values())
        denominators.add(self.rules.wear_ticks(1))
        self._unit = math.lcm(instance.ticks_per_unit, began.denominator, *denominators)
        self.began = self.whole(began)
        whole = int if self._unit == 1 else self.whole
        by_machine: dict[int, list[Entry]] = defaultdict(list)
        for machine, kind, job, start, end in events:
            by_machine[machine].append(Entry(whole(start), whole(end), job, kind))
        # Events of no length at one moment keep the order they came in.
        self.by_machine = {
            number: sorted(by_machine[number], key=attrgetter("start", "end"))
            for number in sorted(by_machine)
        }
        self.everything, self.history = self.by_machine, dict[int, list[Entry]]()
        if schedule.now is not None:
            self._split_at(schedule.now * self._unit)
        self.begun: dict[str | None, Fraction] = defaultdict(Fraction)
        for number, entries in self.history.items():
            for start, end, job, _ in (entry for entry in entries if entry.kind == JOB):
                self.begun[job] += Fraction(end - start, self.length(number, job) or 1)

    def job_ends(self, entries: Mapping[int, list[Entry]] | None = None) -> dict[str | None, int]:
        """By name, when each job ends: in the whole schedule, or among `entries`."""
        ends: dict[str | None, int] = {}
        for of_machine in (self.everything if entries is None else entries).values():
            for _, end, name, _ in (entry for entry in of_machine if entry.kind == JOB):
                ends[name] = max(ends.get(name, end), end)
        return ends

    def last_predecessors(self, ends: Mapping[str | None, float]) -> dict[int, str]:
        """For each list `after`, by its id since jobs may share one, its job that ends last."""
        lists = {id(job.after): job.after for job in self.rules.jobs.values() if job.after}
        return {
            key: max(names, key=lambda name: ends.get(name, -math.inf))
            for key, names in lists.items()
        }

    def family_of(self, job: str | None) -> str | None:
        """A job's family: by the instance, or by the schedule for one that has left the list."""
        if job in self.durations:
            return self.job(job).family  # type: ignore[no-any-return]
        return self._schedule.families.get(str(job))

    def wear_of(self, number: int, entry: Entry) -> int:
        """What a job's event wears off a machine: its time, unless the job states its wear.

        That of a job which has left the list is the schedule's. If it is missing and cannot be a
        time, the job counts as using up the run.
        """
        if entry.job in self.durations:
            wear = self.job(entry.job).wear
        else:
            wear = self._schedule.wears.get(str(entry.job))
        if wear is not None:
            return self.whole(wear)
        if self.rules.wear_unit and not self.rules.wear_is_time:
            return self.whole(self.machine(number).max_run or 0)
        return entry.end - entry.start

    def length(self, number: int, job: str | None) -> int | None:
        """A job's time on a machine, or None for a job that is not in the instance."""
        position = self.instance.positions.get(str(job))
        return None if position is None else self.whole(self.instance.time_on(number, position))

    def machine(self, number: int) -> MachineRules:
        """A machine's rules. One that the instance lacks is given the first's."""
        kinds = self.rules.kinds
        return kinds[number - 1] if 1 <= number <= len(kinds) else kinds[0]

    def machine_label(self, number: int) -> str:
        """How a message names a machine, which may be one that has left the shop."""
        if number > self.instance.machines:
            return machine_label(self._schedule.notation.machine_names.get(number), number)
        return self.instance.machine_label(number - 1)

    def job(self, name: str | None) -> JobRules:
        """A job's rules, which are none for a job that is not in the instance."""
        if not self.rules.jobs:
            return NO_RULES
        return self.rules.job(self.instance.positions.get(str(name), -1))

    def whole(self, time: Exact) -> int:
        """One of the instance's or the schedule's times or wears, as a whole number."""
        return time.numerator * (self._unit // time.denominator)

    def exact(self, whole: int) -> Exact:
        """A whole time in the user's units."""
        return from_ticks(whole, self._unit)

    def shown(self, whole: int) -> str:
        """A whole time as the user reads it."""
        return self.instance.shown(self.exact(whole))

    def shown_wear(self, whole: int) -> str:
        """A whole wear as the user reads it."""
        if self.rules.wear_is_time:
            return self.shown(whole)
        return self.instance.wear_text(self.exact(whole))

    def timed(self, entry: Entry) -> str:
        """How a message names an event together with its times."""
        return f"{entry.label} from {self.shown(entry.start)} to {self.shown(entry.end)}"

    def _split_at(self, now: Exact) -> None:
        self.by_machine = {}
        for number, entries in self.everything.items():
            self.history[number] = [entry for entry in entries if entry.start < now]
            if later := entries[len(self.history[number]) :]:
                self.by_machine[number] = later
