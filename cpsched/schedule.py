"""A schedule: what each machine does, and when."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice, repeat
from types import MappingProxyType
from typing import Any, NamedTuple

from cpsched.base.clock import closed_spans
from cpsched.base.numbers import Exact, common_denominator, digits_end, exact, plain, quoted
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.problem import Plan

FORMAT = 1  # of every saved JSON document that says nothing of a shop
_SETUP_FORMAT = 3
JOB = "job"
MAINTENANCE = "maintenance"
SETUP = "setup"
ABORTED = "aborted"
NOW = "now"
CLOSED = "closed"
"""The kind of a row that is only there to be seen."""

_MANY_EVENTS = 50_000  # enough to repay importing NumPy


class Event(NamedTuple):
    """A job, its setup, or a maintenance, whose `job` is None. Machines count from 1."""

    machine: int
    kind: str
    job: str | None
    start: Exact
    end: Exact


class Columns(NamedTuple):
    """Events as NumPy arrays in ticks. A job is its position, and a maintenance is -1."""

    machines: Any
    jobs: Any
    starts: Any
    ends: Any


class Schedule:
    """Events on machines. It need not be feasible: `check_schedule` says whether it is."""

    now: Exact | None = None
    """Of a replan: what starts before it is history."""
    aborted: tuple[Event, ...] = ()
    families: Mapping[str, str] = MappingProxyType({})
    """The jobs', where known: a replan needs that of a job which has left the list."""

    def __init__(self, events: Iterable[Event | Mapping[str, Any]]) -> None:
        self.events = tuple(_exact_event(event, n) for n, event in enumerate(events, start=1))
        self._denominator = common_denominator(time for event in self.events for time in event[3:])

    @staticmethod
    def from_runs(instance: Instance, runs: Iterable[Iterable[Iterable[object]]]) -> Schedule:
        """Lay out `runs[machine][run]`, each a list of job names, with no idle time."""
        instance.bare_problem("a schedule without idle time")
        plan = [[jobs for jobs in map(instance.positions_of, own) if jobs] for own in runs]
        return PlannedSchedule(instance, plan)

    @cached_property
    def makespan(self) -> Exact:
        return max((event.end for event in self.events if event.kind == JOB), default=0)

    @cached_property
    def runs(self) -> list[list[list[str]]]:
        """The job names of each run of each machine, up to the last machine that has a job."""
        machines: dict[int, list[list[str]]] = {}
        for event in in_time_order(self.events):
            runs = machines.setdefault(event.machine, [[]])
            if event.kind == JOB:
                runs[-1].append(str(event.job))
            elif event.kind == MAINTENANCE:
                runs.append([])
        numbers = range(1, max(machines, default=0) + 1)
        return [[run for run in machines.get(number, []) if run] for number in numbers]

    def document(self) -> dict[str, Any]:
        """The JSON form, with its numbers still exact."""
        return {
            "format": _SETUP_FORMAT if any(it.kind == SETUP for it in self.events) else FORMAT,
            "makespan": self.makespan,
            **({} if digits_end(self._denominator) else {"denominator": self._denominator}),
            "events": [event._asdict() for event in self.events],
        }

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self.document()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and (self.events, self.now) == (other.events, other.now)

    def __hash__(self) -> int:
        return hash(self.events)

    def __repr__(self) -> str:
        return f"Schedule(<{len(self.events)} events>, makespan={self.makespan})"


class Replanned(Schedule):
    """Work that a breakdown spoilt is `aborted`. It is no event, so that each job still has one."""

    def __init__(self, entries: Iterable[Event], now: Exact, families: Mapping[str, str]) -> None:
        entries = [it for it in entries if it.kind != NOW]
        super().__init__(it for it in entries if it.kind != ABORTED)
        spoilt = Schedule(it._replace(kind=JOB) for it in entries if it.kind == ABORTED)
        self.aborted = tuple(it._replace(kind=ABORTED) for it in spoilt.events)
        self.now, self.families = exact(now, "now"), families
        self._denominator = math.lcm(self._denominator, spoilt._denominator, self.now.denominator)

    def document(self) -> dict[str, Any]:
        return super().document() | {
            "format": _SETUP_FORMAT,
            "now": self.now,
            "aborted": [event._asdict() for event in self.aborted],
            **({"families": dict(self.families)} if self.families else {}),
        }


class PlannedSchedule(Schedule):
    """A plan laid out with no idle time. Events are made on first use: a million take seconds."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance = instance
        self._plan = plan
        self._denominator = instance.ticks_per_unit
        self.makespan = instance.time(instance.problem.makespan(plan))

    @cached_property
    def columns(self) -> Columns | None:
        """The events as arrays, if they are many and their times fit 64 bits."""
        problem, plan = self.instance.problem, self._plan
        latest = problem.total + len(problem.durations) * problem.maintenance
        if len(problem.durations) < _MANY_EVENTS or max(latest, problem.max_run) >= 2**62:
            return None
        import numpy as np

        own = [np.fromiter(_with_stops(runs), np.int64) for runs in plan]
        lengths = np.fromiter([*problem.durations, problem.maintenance], np.int64)
        jobs, ends = np.concatenate(own), np.concatenate([lengths[it].cumsum() for it in own])
        machines = np.repeat(np.arange(1, len(own) + 1), list(map(len, own)))
        return Columns(machines, jobs, ends - lengths[jobs], ends)

    @cached_property
    def events(self) -> tuple[Event, ...]:  # type: ignore[override]
        instance = self.instance
        rows = (
            zip(*(it.tolist() for it in self.columns), strict=True)
            if self.columns
            else self._rows()
        )
        time: Callable[[int], Exact] = int if instance.ticks_per_unit == 1 else instance.time
        names = [*instance.names, None]
        return tuple(
            Event(machine, JOB if job >= 0 else MAINTENANCE, names[job], time(start), time(end))
            for machine, job, start, end in rows
        )

    def _rows(self) -> Iterator[tuple[int, int, int, int]]:
        problem = self.instance.problem
        lengths = [*problem.durations, problem.maintenance]
        for machine, runs in enumerate(self._plan, start=1):
            end = 0
            for job in _with_stops(runs):
                yield machine, job, end, (end := end + lengths[job])


def _with_stops(runs: list[list[int]]) -> Iterator[int]:
    """One machine's jobs in order, with -1 for each maintenance."""
    return islice(chain.from_iterable(chain.from_iterable(zip(repeat((-1,)), runs))), 1, None)


def entries_of(schedule: Schedule) -> Sequence[Event]:
    """The events. Among a replan's stand its aborted work, and `now` on each machine."""
    if (now := schedule.now) is None:
        return schedule.events
    machines = {event.machine for event in schedule.events} or {1}
    marks = (Event(machine, NOW, None, now, now) for machine in machines)
    return in_time_order(chain(marks, schedule.aborted, schedule.events))


def closed_time(instance: Instance, machine: int, until: Exact) -> list[Event]:
    if not (instance.shop_rule and 1 <= machine <= instance.machines):
        return []
    hours = instance.shop_problem.machines[machine - 1].hours
    spans = closed_spans(hours, instance.ticks_per_unit, until)
    return [Event(machine, CLOSED, None, *span) for span in spans]


def in_time_order(events: Iterable[Event]) -> list[Event]:
    """By machine, then time. Events of no length at one moment keep the order they came in."""
    return sorted(events, key=lambda event: (event.machine, event.start, event.end))


def plan_of(instance: Instance, schedule: Schedule) -> Plan:
    """The runs of a feasible schedule, one list for each of the instance's machines."""
    plan = [[instance.positions_of(run) for run in runs] for runs in schedule.runs]
    return plan + [[] for _ in range(instance.machines - len(plan))]


def _exact_event(given: Event | Mapping[str, Any], number: int) -> Event:
    try:
        fields = [given.get(key) for key in Event._fields] if isinstance(given, Mapping) else given
        machine, kind, job, start, end = fields
    except (TypeError, ValueError):
        raise InputError(f"event {number} must have {', '.join(Event._fields)}") from None
    machine = exact(machine, f"event {number}: the machine")
    if not isinstance(machine, int):
        raise InputError(f"event {number}: the machine must be a whole number, not {machine}")
    if kind not in (JOB, SETUP, MAINTENANCE):
        raise InputError(
            f"event {number}: the kind must be job, setup or maintenance, not {quoted(kind)}"
        )
    if kind != MAINTENANCE and job is None:
        raise InputError(f"event {number}: the job's name is missing")
    return Event(
        machine,
        kind,
        None if kind == MAINTENANCE else str(job),
        exact(start, f"event {number}: the start"),
        exact(end, f"event {number}: the end"),
    )
