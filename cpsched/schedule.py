"""A schedule: what each machine does, and when."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from datetime import date, datetime
from functools import cached_property
from itertools import chain, islice, repeat
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from cpsched.base.clock import Calendar, closed_spans
from cpsched.base.numbers import Exact, common_denominator, digits_end, exact, plain, quoted
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.problem import Plan
from cpsched.rules.definition import WEAR_FORMAT

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT = 1
"""The format of every saved JSON document that says nothing of a shop."""
JOB = "job"
MAINTENANCE = "maintenance"
SETUP = "setup"
ABORTED = "aborted"
"""The kind of work that a breakdown spoilt."""
NOW = "now"
"""The kind of a row that marks the moment of a replan."""
CLOSED = "closed"
"""The kind of a row that shows closed time, and is not read back."""

_SETUP_FORMAT = 3
_MANY_EVENTS = 50_000  # enough to repay importing NumPy


class Event(NamedTuple):
    """One thing that a machine does, from `start` to `end`.

    Attributes:
        machine: The machine's number, from 1.
        kind: `"job"`, `"setup"` or `"maintenance"`. A preempted job has an event for each piece.
        job: The name of the job that runs or is set up for, or None for a maintenance.
        start: When it starts.
        end: When it ends.

    Examples:
        >>> Event(1, "job", "gear", 0, 4).end
        4
    """

    machine: int
    kind: str
    job: str | None
    start: Exact
    end: Exact


class Notation(NamedTuple):
    """What a plan's numbers mean, so that it can be matched to a shop that has changed since.

    Attributes:
        unit: What its times count, if that is known.
        start: The date of its time 0, if that is known.
        began: When the first plan of its history began, which is when the machines had the wear
            and the family that the shop states. It is 0 unless the start has been moved.
        machine_names: By number, the name of each machine that has one.
        wear_unit: What the jobs' wears count, if the plan has any and that is known.
    """

    unit: str | None = None
    start: datetime | None = None
    began: Exact = 0
    machine_names: Mapping[int, str] = {}
    wear_unit: str | None = None

    @staticmethod
    def of(instance: Instance) -> Notation:
        """The notation of a plan that is made for `instance`."""
        wear_unit = instance.wear_unit if instance.wears else None
        return Notation(instance.unit, machine_names=instance.machine_names, wear_unit=wear_unit)

    def document(self) -> dict[str, Any]:
        """The keys that a plan's JSON has for what is known."""
        known = {
            "unit": self.unit,
            "start": self.start and self.start.isoformat(),
            "began": self.began,
            "machine_names": {str(number): name for number, name in self.machine_names.items()},
            "wear_unit": self.wear_unit,
        }
        return {key: value for key, value in known.items() if value}


class EventArrays(NamedTuple):
    """Events as NumPy arrays, in ticks. `jobs` holds a job's position, or -1 for a maintenance."""

    machines: Any
    jobs: Any
    starts: Any
    ends: Any


class Schedule:
    """Events on machines. It need not be feasible: `check_schedule` says whether it is.

    Args:
        events: Each an `Event`, a tuple of its five fields, or a dict with them as keys.

    Attributes:
        events: The events, with exact times.
        now: For a replan, the moment before which all is history. Otherwise None.
        aborted: For a replan, the work that a breakdown spoilt, as events of the kind `"aborted"`.

    Raises:
        InputError: If an event lacks a field, or has one that cannot be read.

    Examples:
        >>> plan = Schedule([(1, "job", "gear", 0, 4), (1, "maintenance", None, 4, 5),
        ...                  (1, "job", "hub", 5, 8)])
        >>> plan.makespan, plan.runs
        (8, [[['gear'], ['hub']]])
    """

    now: Exact | None = None
    aborted: tuple[Event, ...] = ()
    families: Mapping[str, str] = MappingProxyType({})
    """The jobs' families, where known. A replan needs that of a job which has left the list."""
    wears: Mapping[str, Exact] = MappingProxyType({})
    """Likewise the wear of each job that states one."""
    notation = Notation()

    def __init__(self, events: Iterable[Event | Mapping[str, Any]]) -> None:
        self.events = tuple(_exact_event(event, n) for n, event in enumerate(events, start=1))
        self._denominator = common_denominator(time for event in self.events for time in event[3:])

    @staticmethod
    def from_runs(instance: Instance, runs: Iterable[Iterable[Iterable[object]]]) -> Schedule:
        """Lay out runs with a maintenance between neighbours, and with no idle time.

        Args:
            instance: An instance of the bare problem.
            runs: For each machine its runs, each a list of job names. Empty runs are left out.

        Returns:
            The schedule, which is not checked.

        Raises:
            InputError: If the instance has a shop's rules, or lacks one of the jobs.

        Examples:
            >>> three = Instance([5, 5, 5], max_run=10, maintenance=2)
            >>> Schedule.from_runs(three, [[["1"], ["2"]], [["3"]]]).makespan
            12
        """
        instance.bare_problem("a schedule without idle time")
        plan = [[jobs for jobs in map(instance.positions_of, machine) if jobs] for machine in runs]
        return PlannedSchedule(instance, plan)

    def record(self, instance: Instance) -> None:
        """Note what a later replan needs to know of the instance that this schedule is for."""
        self.families, self.wears = instance.families, instance.wears
        self.notation = Notation.of(instance)

    @cached_property
    def makespan(self) -> Exact:
        """The end of the last job."""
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
        has_setups = any(event.kind == SETUP for event in self.events)
        denominator = math.lcm(self._denominator, common_denominator(self.wears.values()))
        return {
            "format": WEAR_FORMAT if self.wears else _SETUP_FORMAT if has_setups else FORMAT,
            "makespan": self.makespan,
            **({} if digits_end(denominator) else {"denominator": denominator}),
            **self.notation.document(),
            "events": [event._asdict() for event in self.events],
            **({"wears": dict(self.wears)} if self.wears else {}),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form, with floats for times that are not whole."""
        return dict(plain(self.document()))

    def to_frame(self, start: date | str | None = None, timezone: str | None = None) -> DataFrame:
        """Return the events as a pandas DataFrame, with a row for each.

        Args:
            start: The date and time of time 0, such as `"2027-01-04 06:00"`. By default it is the
                one that the plan was saved with, if any. The instance must have a `unit`.
            timezone: The zone whose clock the dates follow, such as `"Europe/Berlin"`.

        Returns:
            The columns `machine`, `kind`, `job`, `start`, `end` and `duration`. The times are
            integers if all are whole, and otherwise floats. With a start, `start_time` and
            `end_time` hold datetimes. Machines that have names add `machine_name`.

        Raises:
            InputError: If `start` is no date, if there is no unit, or if a zone lacks a start.

        Examples:
            >>> plan = Schedule([(1, "job", "gear", 0, 4), (1, "job", "hub", 4, 6.5)])
            >>> plan.to_frame()["duration"].tolist()
            [4.0, 2.5]
        """
        import pandas as pd

        frame = pd.DataFrame(self.events, columns=list(Event._fields))
        frame["duration"] = [event.end - event.start for event in self.events]
        is_int64 = self._denominator == 1 and all(event.end < 2**63 for event in self.events)
        times = dict.fromkeys(["start", "end", "duration"], "int64" if is_int64 else "float64")
        frame = frame.astype({"machine": "int64", **times})
        if origin := start or self.notation.start:
            calendar = Calendar.starting(origin, self.notation.unit, timezone=timezone)
            for edge in "start", "end":
                moments = [calendar.moment(getattr(event, edge)) for event in self.events]
                frame[f"{edge}_time"] = pd.to_datetime(moments)
        elif timezone:
            raise InputError("a timezone needs a start")
        if self.notation.machine_names:
            frame["machine_name"] = frame["machine"].map(dict(self.notation.machine_names))
        return frame

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and (self.events, self.now) == (other.events, other.now)

    def __hash__(self) -> int:
        return hash(self.events)

    def __repr__(self) -> str:
        return f"Schedule(<{len(self.events)} events>, makespan={self.makespan})"


class Replanned(Schedule):
    """A plan whose events before `now` are history.

    Of the `entries`, aborted work is set apart from the events, so that each job still has one.
    """

    def __init__(
        self,
        entries: Iterable[Event],
        now: Exact,
        families: Mapping[str, str],
        notation: Notation = Schedule.notation,
        wears: Mapping[str, Exact] = Schedule.wears,
    ) -> None:
        self.wears = wears
        entries = [entry for entry in entries if entry.kind != NOW]
        super().__init__(entry for entry in entries if entry.kind != ABORTED)
        spoilt = Schedule(entry._replace(kind=JOB) for entry in entries if entry.kind == ABORTED)
        self.aborted = tuple(event._replace(kind=ABORTED) for event in spoilt.events)
        self.now, self.families, self.notation = exact(now, "now"), families, notation
        self._denominator = math.lcm(
            self._denominator, spoilt._denominator, self.now.denominator, notation.began.denominator
        )

    def document(self) -> dict[str, Any]:
        return super().document() | {
            "format": WEAR_FORMAT if self.wears else _SETUP_FORMAT,
            "now": self.now,
            "aborted": [event._asdict() for event in self.aborted],
            **({"families": dict(self.families)} if self.families else {}),
        }


class PlannedSchedule(Schedule):
    """Runs laid out with no idle time. Events are made on first use: a million take seconds."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.notation = instance, Notation.of(instance)
        self._plan = plan
        self._denominator = instance.ticks_per_unit
        self.makespan = instance.time(instance.problem.makespan(plan))

    @cached_property
    def arrays(self) -> EventArrays | None:
        """The events as arrays, if they are many and their times fit 64 bits."""
        problem = self.instance.problem
        latest = problem.total + len(problem.durations) * problem.maintenance
        if len(problem.durations) < _MANY_EVENTS or max(latest, problem.max_run) >= 2**62:
            return None
        import numpy as np

        sequences = [np.fromiter(_with_maintenances(runs), np.int64) for runs in self._plan]
        lengths = np.fromiter([*problem.durations, problem.maintenance], np.int64)
        jobs = np.concatenate(sequences)
        ends = np.concatenate([lengths[sequence].cumsum() for sequence in sequences])
        machines = np.repeat(np.arange(1, len(sequences) + 1), list(map(len, sequences)))
        return EventArrays(machines, jobs, ends - lengths[jobs], ends)

    @cached_property
    def events(self) -> tuple[Event, ...]:  # type: ignore[override]
        instance = self.instance
        rows = (
            zip(*(array.tolist() for array in self.arrays), strict=True)
            if self.arrays
            else self._rows()
        )
        time: Callable[[int], Exact] = int if instance.ticks_per_unit == 1 else instance.time
        names = [*instance.names, None]
        return tuple(
            Event(machine, JOB if job >= 0 else MAINTENANCE, names[job], time(start), time(end))
            for machine, job, start, end in rows
        )

    def _rows(self) -> Iterator[tuple[int, int, int, int]]:
        """Each event's machine, job, start and end, as `EventArrays` has them."""
        problem = self.instance.problem
        lengths = [*problem.durations, problem.maintenance]
        for machine, runs in enumerate(self._plan, start=1):
            end = 0
            for job in _with_maintenances(runs):
                yield machine, job, end, (end := end + lengths[job])


def _with_maintenances(runs: list[list[int]]) -> Iterator[int]:
    """One machine's jobs in order, with -1 for each maintenance."""
    return islice(chain.from_iterable(chain.from_iterable(zip(repeat((-1,)), runs))), 1, None)


def restated(
    schedule: Schedule,
    notation: Notation,
    new_time: Callable[[Exact], Exact] | None = None,
    new_machines: Mapping[int, int] | None = None,
    new_jobs: Mapping[str | None, str] | None = None,
) -> Schedule:
    """Copy `schedule` into another notation, with other times, machine numbers or job names."""
    if not (new_time or new_machines or new_jobs):
        same = copy(schedule)
        same.notation = notation
        return same
    time, machines, jobs = new_time or (lambda time: time), new_machines or {}, new_jobs or {}
    entries = (
        Event(machines.get(machine, machine), kind, jobs.get(job, job), time(start), time(end))
        for machine, kind, job, start, end in schedule.events + schedule.aborted
    )
    if schedule.now is not None:
        return Replanned(entries, time(schedule.now), schedule.families, notation, schedule.wears)
    changed = Schedule(entries)
    changed.families, changed.notation = dict(schedule.families), notation
    changed.wears = dict(schedule.wears)
    return changed


def entries_of(schedule: Schedule) -> Sequence[Event]:
    """The events, and for a replan also its aborted work and a mark of `now` on each machine."""
    if (now := schedule.now) is None:
        return schedule.events
    machines = {event.machine for event in schedule.events} or {1}
    marks = (Event(machine, NOW, None, now, now) for machine in machines)
    return in_time_order(chain(marks, schedule.aborted, schedule.events))


def closed_time(instance: Instance, machine: int, until: Exact) -> list[Event]:
    """The spans in which a machine is closed or off shift, of those that begin before `until`."""
    if not (instance.shop_rule and 1 <= machine <= instance.machines):
        return []
    hours = instance.shop_problem.machines[machine - 1].hours
    spans = closed_spans(hours, instance.ticks_per_unit, until)
    return [Event(machine, CLOSED, None, *span) for span in spans]


def in_time_order(events: Iterable[Event]) -> list[Event]:
    """Sort by machine, then time. Events of no length at one moment keep their order."""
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
