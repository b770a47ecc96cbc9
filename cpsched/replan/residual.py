"""The shop that is left at `now`, which is its time 0. History becomes its ordinary rules."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from heapq import nlargest
from itertools import chain, count
from typing import Any

from cpsched.base.numbers import Exact, common_denominator
from cpsched.instance import Instance
from cpsched.replan.history import History
from cpsched.rules.job import Job
from cpsched.rules.machine import Machine, MachineRules
from cpsched.rules.ticks import ShopProblem, in_ticks
from cpsched.schedule import ABORTED, JOB, MAINTENANCE, SETUP, Event

Table = Mapping[str, Mapping[str, Exact]]


class _State:
    """A machine after its history."""

    def __init__(self, history: History, at: int) -> None:
        rules = history.instance.rules
        machine, events = rules.machines[at], history.kept[at] + history.implied[at]
        self.free = max([history.now, *(it.end for it in events)])
        self.wear, self.jobs, self.family = machine.wear, 0, machine.family
        self.set_up_for: str | None = None
        since, previous = -machine.wear, None
        for _, kind, job, start, end in events:
            if kind == MAINTENANCE and machine.maintained:
                since, self.wear, self.jobs = end, 0, 0
                self.family = machine.after_maintenance or self.family
                if machine.after_maintenance and self.set_up_for != previous:
                    self.set_up_for = None
            elif kind != MAINTENANCE:
                self.family = history.families.get(str(job))
                self.set_up_for = None if kind == ABORTED else job
            if kind not in (MAINTENANCE, SETUP):
                self.wear, self.jobs = self.wear + end - start, self.jobs + (job != previous)
                previous = job if kind == JOB else None
        if rules.policy != "flexible":
            self.wear = self.free - since


class Residual(Instance):
    """What no public rule can say is added in ticks, so the checker cannot judge its schedules."""

    def __init__(self, history: History) -> None:
        self._history, self._whole, self._now = history, history.instance, history.now
        rules, kept = self._whole.rules, list(chain(*history.kept))
        self._states = [_State(history, at) for at in range(rules.count)]
        self.ends = {it.job: it.end for it in sorted(kept, key=lambda it: it.end) if it.kind == JOB}
        """Of the jobs that need no more planning."""
        for job in history.left:
            self.ends.pop(self._whole.names[job], None)
        grains = [Fraction(1, self._whole.ticks_per_unit), self._now, *(it.end for it in kept)]
        speeds = common_denominator(it.speed for it in rules.kinds)
        self._grid = common_denominator(grains) * speeds
        self._crew_work = self._coming_maintenance([*kept, *chain(*history.implied)])
        self._inexact = {"an empty job at closing time"} if self._loses_an_edge() else set()
        self._own_families: dict[str, str] = {}
        for machine, state in zip(rules.machines, self._states, strict=True):
            self._keep_setup(machine, state)
        self._after: dict[int, tuple[list[str], Exact]] = {}
        jobs = {self._whole.names[job]: self._job(job, it) for job, it in history.left.items()}
        machines = list(map(self._machine, rules.machines, self._states))
        shared = {
            name: rules.top[name] for name in ("crews", "policy", "resumable") if name in rules.top
        }
        super().__init__(jobs, machines=machines, clock=self._whole.clock, **shared)

    def machine_label(self, position: int) -> str:
        return self._whole.machine_label(position)

    def _in_ticks(self, unit: int) -> ShopProblem:
        shop = super()._in_ticks(unit)
        machines = [
            replace(
                it,
                origin=in_ticks(state.free - self._now, unit) * it.time_based,
                jobs_in_run=min(state.jobs, it.max_jobs) if rules.max_jobs else 0,
            )
            for it, rules, state in zip(
                shop.machines, self.rules.machines, self._states, strict=True
            )
        ]
        spans = [(in_ticks(a, unit), in_ticks(b, unit)) for a, b in self._crew_work if shop.crews]
        return replace(
            shop, machines=machines, crew_spans=spans, unknown=shop.unknown | self._inexact
        )

    def _job(self, position: int, fraction: Exact) -> Job:
        whole, now = self._whole, self._now
        rules, duration = whole.rules.job(position), whole.durations[position]
        if id(rules.after) not in self._after:
            done = [self.ends[it] - now for it in rules.after if it in self.ends]
            waiting = [it for it in rules.after if it not in self.ends]
            self._after[id(rules.after)] = waiting, max(done, default=0)
        after, ready = self._after[id(rules.after)]

        def rest(time: Exact) -> Exact:
            """Rounded up, since fractions of unrelated times would make the ticks ever finer."""
            return (
                time
                if fraction == 1
                else Fraction(math.ceil(time * fraction * self._grid), self._grid)
            )

        own = rules._replace(
            release=max(rules.release - now, ready, 0),
            due=None if rules.due is None else rules.due - now,
            deadline=None if rules.deadline is None else rules.deadline - now,
            after=after,
            family=self._own_families.get(whole.names[position], rules.family),
            durations=rules.durations and {n: rest(it) for n, it in rules.durations.items()},
        )
        return Job(rest(duration), **own._asdict())

    def _machine(self, rules: MachineRules, state: _State) -> Machine:
        now, shifts = self._now, rules.shifts
        busy = [[now, state.free]] * (state.free > now)
        if busy:  # it is closed then anyway, and the ticks must be fine enough for these
            busy += [[a + now, b + now] for a, b in self._crew_work if b + now <= state.free]
        setups = rules.setups
        for job, family in self._own_families.items():
            setups = _with_twin(setups or {}, self._history.families.get(job), family)
        own: Any = rules._replace(
            name=None,
            groups=(),
            wear=state.wear,
            family=state.family,
            setups=setups,
            closed=[[a - now, b - now] for a, b in [*rules.closed, *busy] if b > now],
            shifts=shifts and shifts | {"open": [[a - now, b - now] for a, b in shifts["open"]]},
        )
        return Machine(**own._asdict())

    def _keep_setup(self, machine: MachineRules, state: _State) -> None:
        """Where its family does not spare a job a second setup, it gets a family of its own."""
        whole, name = self._whole, str(state.set_up_for)
        if state.set_up_for is None or whole.positions.get(name) not in self._history.left:
            return
        job = whole.rules.job(whole.positions[name])
        again = (machine.setups or {}).get(job.family, {}).get(job.family, 0)
        if state.family != job.family or not (again if job.family else job.setup):
            return
        restored = {it.after_maintenance for it in whole.rules.kinds if whole.rules.resumable}
        if job.family and job.family in restored:  # a twin would pay again after each pause
            self._inexact.add("a setup that may be repeated")
            return
        taken = {*self._history.families.values(), *whole.rules.families}
        labels = (f"that of job {whole.positions[name] + 1}{'.' * dots}" for dots in count())
        state.family = self._own_families.setdefault(
            name, next(it for it in labels if it not in taken)
        )

    def _coming_maintenance(self, events: list[Event]) -> list[tuple[Exact, Exact]]:
        """An edited history may have more going on than there are crews."""
        now, crews = self._now, self._whole.rules.crews
        stops = [
            (it.start - now, it.end - now) for it in events if it.kind == MAINTENANCE and crews
        ]
        going_on = nlargest(crews or 0, (end for start, end in stops if start < 0 < end))
        return [(0, end) for end in going_on] + [it for it in stops if 0 <= it[0] < it[1]]

    def _loses_an_edge(self) -> bool:
        """A job of no length fits the very end of an open span, though all of that span is past."""
        whole, shop = self._whole, self._whole.shop_problem
        ticks = (state.free * whole.ticks_per_unit for state in self._states)
        return any(not shop.shortest[job] for job in self._history.left) and any(
            tick == it.hours.span(int(tick))[1]
            for it, tick in zip(shop.machines, ticks, strict=True)
        )


def _with_twin(table: Table, family: str | None, twin: str) -> Table:
    """`twin` is set up just as `family` is, except that it needs no setup after itself."""
    if family is None:
        return table
    rows = {source: dict(row) for source, row in table.items()}
    own = rows.setdefault(family, {})
    own.setdefault(family, 0)
    rows[twin] = dict(own)
    for source, row in rows.items():
        if family in row and source != twin:
            row[twin] = row[family]
    return rows
