"""A schedule's events in time order, and in whole numbers, since fractions are slow."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from operator import attrgetter

from cpsched.base.numbers import Exact, from_ticks
from cpsched.checker.history import Entry as Entry
from cpsched.checker.history import MachineState, state_after
from cpsched.instance import Instance
from cpsched.rules.job import NO_RULES, JobRules
from cpsched.rules.machine import MachineRules
from cpsched.schedule import JOB, Schedule


class Timetable:
    """`by_machine` has the entries that must keep the rules, and `history` the others."""

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self.instance, self.rules = instance, instance.rules
        self.events = schedule.aborted + schedule.events
        self.durations, self._families = instance.jobs, schedule.families
        denominators = {event.start.denominator for event in self.events}
        denominators.update(event.end.denominator for event in self.events)
        self._unit = math.lcm(instance.ticks_per_unit, *denominators)
        whole = int if self._unit == 1 else self.whole
        by_machine: dict[int, list[Entry]] = defaultdict(list)
        for machine, kind, job, start, end in self.events:
            by_machine[machine].append(Entry(whole(start), whole(end), job, kind))
        # Events of no length at one moment keep the order they came in.
        self.by_machine = {
            n: sorted(by_machine[n], key=attrgetter("start", "end")) for n in sorted(by_machine)
        }
        self.everything, self.history = self.by_machine, dict[int, list[Entry]]()
        if schedule.now is not None:
            now, machines = schedule.now * self._unit, self.everything.items()
            self.history = {n: [it for it in own if it.start < now] for n, own in machines}
            later = {n: own[len(self.history[n]) :] for n, own in machines}
            self.by_machine = {n: own for n, own in later.items() if own}
        self.begun: dict[str | None, Fraction] = defaultdict(Fraction)
        """The share of each job that history has done."""
        for number, entries in self.history.items():
            for start, end, job, _ in (it for it in entries if it.kind == JOB):
                self.begun[job] += Fraction(end - start, self.length(number, job) or 1)

    def state(self, number: int) -> MachineState:
        machine, history = self.machine(number), self.history.get(number, ())
        return state_after(history, machine, self.whole(machine.wear), self.family_of)

    def family_of(self, job: str | None) -> str | None:
        return self.job(job).family if job in self.durations else self._families.get(str(job))

    def length(self, number: int, job: str | None) -> int | None:
        """None for a job that is not in the instance."""
        position = self.instance.positions.get(str(job))
        return None if position is None else self.whole(self.instance.time_on(number, position))

    def machine(self, number: int) -> MachineRules:
        kinds = self.rules.kinds
        return kinds[number - 1] if 1 <= number <= len(kinds) else kinds[0]

    def job(self, name: str | None) -> JobRules:
        if not self.rules.jobs:
            return NO_RULES
        return self.rules.job(self.instance.positions.get(str(name), -1))

    def whole(self, time: Exact) -> int:
        return time.numerator * (self._unit // time.denominator)

    def shown(self, whole: int) -> str:
        return self.instance.shown(from_ticks(whole, self._unit))

    def timed(self, entry: Entry) -> str:
        return f"{entry.label} from {self.shown(entry.start)} to {self.shown(entry.end)}"
