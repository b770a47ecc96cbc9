"""The shop that is left at `now`, which is its time 0. History becomes its ordinary rules."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from operator import attrgetter
from typing import Any

from cpsched.base.numbers import Exact, common_denominator
from cpsched.instance import Instance
from cpsched.replan.history import History
from cpsched.replan.taken import Taken
from cpsched.rules.job import Job
from cpsched.rules.machine import Machine, MachineRules
from cpsched.rules.resources import fixtures_of, named_resources
from cpsched.rules.ticks import NO_JOB, MachineTicks, ShopProblem, in_ticks
from cpsched.schedule import ABORTED, JOB, MAINTENANCE, SETUP, Event

_SetupTimes = Mapping[str, Mapping[str, Exact]]

_FINEST_DIVISION = 60
"""Into how many parts a tick may be divided, to state exactly what is left of stopped jobs."""


class _AfterHistory:
    """The state in which history leaves a machine. The checker derives its own, on purpose.

    Attributes:
        free: When its last event ends, or now if that is later.
        wear: The wear of its current run, or under the clock that run's age when it comes free.
        jobs: How many jobs have started in that run.
        family: What it is set up for.
        set_up_for: The job that needs no setup if it comes next.
        working_on: The job of its last piece of work, unless that was aborted.
    """

    def __init__(self, history: History, number: int) -> None:
        rules = history.instance.rules
        machine = rules.machines[number - 1]
        events = history.kept[number] + history.implied[number]
        self.free = max([history.now, *(event.end for event in events)])
        self.wear, self.jobs, self.family = machine.wear, 0, machine.family
        self.set_up_for: str | None = None
        self.working_on: str | None = None
        run_began = history.notation.began - machine.wear
        for _, kind, job, start, end in events:
            if kind == MAINTENANCE and machine.maintained:
                run_began, self.wear, self.jobs = end, 0, 0
                self.family = machine.after_maintenance or self.family
                if machine.after_maintenance and self.set_up_for != self.working_on:
                    self.set_up_for = None
            elif kind != MAINTENANCE:
                self.family = history.families.get(str(job))
                self.set_up_for = None if kind == ABORTED else job
            if kind not in (MAINTENANCE, SETUP):
                self.wear += history.wears.get(str(job), end - start)
                self.jobs += job != self.working_on
                self.working_on = job if kind == JOB else None
        if rules.policy != "flexible":
            self.wear = self.free - run_began


class Residual(Instance):
    """The jobs that history has left, on machines in the state that it has left them in.

    What no public rule can say is added in ticks, so the checker cannot judge its schedules.

    Attributes:
        ends: By name, the end of each job that needs no more planning.
        rounded_to: The time to which the rest of a stopped job was rounded up, or None.
    """

    def __init__(self, history: History) -> None:
        self._history, self._whole, self._now = history, history.instance, history.now
        rules, kept = self._whole.rules, sorted(history.kept_events(), key=attrgetter("end"))
        self._states = [_AfterHistory(history, number + 1) for number in range(rules.count)]
        self._last_ends = {event.job: event.end for event in kept if event.kind == JOB}
        unfinished = {self._whole.names[job] for job in history.left}
        self.ends = {job: end for job, end in self._last_ends.items() if job not in unfinished}
        self.rounded_to = self._rounding(kept)
        self._taken = Taken(history, [state.family for state in self._states])
        self._hidden_times = self._taken.times
        self._inexact = {"an empty job at closing time"} if self._loses_an_edge() else set()
        self._twin_families: dict[str, str] = {}
        for machine, state in zip(rules.machines, self._states, strict=True):
            self._keep_setup(machine, state)
        self._predecessors: dict[int, tuple[list[str], Exact | None]] = {}
        jobs = {self._whole.names[job]: self._job(job, left) for job, left in history.left.items()}
        machines = list(map(self._machine, rules.machines, self._states))
        shared: dict[str, Any] = {
            name: rules.top[name] for name in ("crews", "policy", "resumable") if name in rules.top
        }
        shared["fixtures"] = {fixtures.name: fixtures.count for fixtures in rules.fixtures}
        shared["resources"] = {
            resource.name: {"count": resource.count, "during": resource.during}
            | _hours_from(self._now, resource.shifts, resource.closed)
            for resource in named_resources(rules.top)
        }
        super().__init__(jobs, machines=machines, clock=self._whole.clock, **shared)

    def machine_label(self, position: int) -> str:
        return self._whole.machine_label(position)

    def _in_ticks(self, unit: int) -> ShopProblem:
        shop = super()._in_ticks(unit)

        def with_state(
            machine: MachineTicks, rules: MachineRules, state: _AfterHistory
        ) -> MachineTicks:
            machine = replace(
                machine, origin=in_ticks(state.free - self._now, unit) * machine.time_based
            )
            if not rules.max_jobs:
                return machine
            resumes = (
                NO_JOB if state.working_on is None else self.positions.get(state.working_on, NO_JOB)
            )
            return replace(machine, jobs_in_run=min(state.jobs, machine.max_jobs), resumes=resumes)

        machines = list(map(with_state, shop.machines, self.rules.machines, self._states))
        shop = replace(shop, machines=machines, unknown=shop.unknown | self._inexact)
        return self._taken.added_to(shop, [*self.rules.resources, *self.rules.fixtures], unit)

    def _rounding(self, kept: list[Event]) -> Fraction | None:
        """The time to which rests must be rounded, or None if ticks for exact ones are affordable.

        A share of a job's time on one machine is an odd fraction of its time on another, and
        without a limit every replan would make the ticks finer.
        """
        whole = self._whole
        speeds = common_denominator(machine.speed for machine in whole.rules.kinds)
        ticks = math.lcm(whole.ticks_per_unit, self._now.denominator) * speeds
        pieces = (event.end - event.start for event in self._history.later)
        needed = math.lcm(ticks, common_denominator([*(event.end for event in kept), *pieces]))
        rests = (
            time * share
            for job, share in self._history.left.items()
            if share != 1
            for time in (whole.durations[job], *(whole.rules.job(job).durations or {}).values())
        )
        exact = math.lcm(needed, common_denominator(rests))
        return None if exact <= max(needed, ticks * _FINEST_DIVISION) else Fraction(1, needed)

    def _job(self, position: int, share: Exact) -> Job:
        """What is left of a job, with its dates counted from now."""
        whole, now = self._whole, self._now
        name, rules = whole.names[position], whole.rules.job(position)
        if id(rules.after) not in self._predecessors:  # jobs may share one long list
            done = [self.ends[job] for job in rules.after if job in self.ends]
            waiting = [job for job in rules.after if job not in self.ends]
            self._predecessors[id(rules.after)] = waiting, max(done, default=None)
        after, predecessors_end = self._predecessors[id(rules.after)]

        def rest(time: Exact) -> Exact:
            if share == 1 or self.rounded_to is None:
                return time * share
            return math.ceil(time * share / self.rounded_to) * self.rounded_to

        lag = 0 if name in self._last_ends else rules.lag  # it delays only a job's first piece
        lag_ends = now if predecessors_end is None else predecessors_end + lag
        ready = max(now, rules.release, lag_ends, self._last_ends.get(name, now))
        left = rules._replace(
            release=ready - now,
            due=None if rules.due is None else rules.due - now,
            deadline=None if rules.deadline is None else rules.deadline - now,
            after=after,
            lag=lag,
            family=self._twin_families.get(name, rules.family),
            durations=rules.durations and {n: rest(time) for n, time in rules.durations.items()},
        )
        return Job(rest(whole.durations[position]), **left._asdict())

    def _machine(self, rules: MachineRules, state: _AfterHistory) -> Machine:
        """A machine as history has left it. It counts as closed until it comes free."""
        busy = [[self._now, state.free]] * (state.free > self._now)
        setups = rules.setups
        for job, family in self._twin_families.items():
            setups = _with_twin(setups or {}, self._history.families.get(job), family)
        left: Any = rules._replace(
            name=None,
            groups=(),
            wear=state.wear,
            family=state.family,
            setups=setups,
            **_hours_from(self._now, rules.shifts, [*rules.closed, *busy]),
        )
        return Machine(**left._asdict())

    def _keep_setup(self, machine: MachineRules, state: _AfterHistory) -> None:
        """Spare a second setup to the job that a machine is set up for.

        Where the job's family does not do that, the job and the machine get a twin of that family.
        """
        whole, name = self._whole, str(state.set_up_for)
        if state.set_up_for is None or whole.positions.get(name) not in self._history.left:
            return
        job = whole.rules.job(whole.positions[name])
        again = (machine.setups or {}).get(job.family, {}).get(job.family, 0)
        if state.family != job.family or not (again if job.family else job.setup):
            return
        if fixtures_of(whole.rules.top, [job.family]):  # a twin would not share them
            self._inexact.update(["a setup that may be repeated"] if job.setup else [])
            return
        restored = {kind.after_maintenance for kind in whole.rules.kinds if whole.rules.resumable}
        if job.family and job.family in restored:  # a twin would pay again after each pause
            self._inexact.add("a setup that may be repeated")
            return
        taken = {*self._history.families.values(), *whole.rules.families}
        labels = (f"that of job {whole.positions[name] + 1}{'.' * dots}" for dots in count())
        state.family = self._twin_families.setdefault(
            name, next(label for label in labels if label not in taken)
        )

    def _loses_an_edge(self) -> bool:
        """Whether a job of no length is left while a machine comes free just as it closes.

        The job would fit that very moment, which the residual shop has as closed.
        """
        whole, shop = self._whole, self._whole.shop_problem
        ticks = (state.free * whole.ticks_per_unit for state in self._states)
        return any(not shop.shortest[job] for job in self._history.left) and any(
            tick == machine.hours.span(int(tick))[1]
            for machine, tick in zip(shop.machines, ticks, strict=True)
        )


def _hours_from(
    now: Exact, shifts: Mapping[str, Any] | None, closed: Iterable[Sequence[Exact]]
) -> dict[str, Any]:
    """Return the rules `shifts` and `closed` of a machine or a resource, counted from `now`."""
    return {
        "shifts": shifts and {**shifts, "open": [[a - now, b - now] for a, b in shifts["open"]]},
        "closed": [[a - now, b - now] for a, b in closed if b > now],
    }


def _with_twin(table: _SetupTimes, family: str | None, twin: str) -> _SetupTimes:
    """Add `twin`, which is set up just as `family` is, but needs no setup after itself."""
    if family is None:
        return table
    rows = {source: dict(row) for source, row in table.items()}
    from_family = rows.setdefault(family, {})
    from_family.setdefault(family, 0)
    rows[twin] = dict(from_family)
    for source, row in rows.items():
        if family in row and source != twin:
            row[twin] = row[family]
    return rows
