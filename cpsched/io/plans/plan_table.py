"""A plan as the rows that CSV and xlsx files share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from heapq import merge
from itertools import chain
from operator import attrgetter
from typing import Any, TypeAlias

from cpsched.base.clock import Calendar, time_text, whole_seconds
from cpsched.base.limits import MAX_XLSX_EVENTS
from cpsched.base.numbers import Exact, digits_end, exact, quoted, text_that_reads_back
from cpsched.base.text import xlsx_text
from cpsched.cpsat.outcome import Outcome, solution_of
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.io.plans.notation import SAVED_AS, WEAR_KEYS, times_record
from cpsched.io.tables.headings import Heading
from cpsched.result import Result
from cpsched.schedule import (
    ABORTED,
    JOB,
    SETUP,
    Event,
    Notation,
    Schedule,
    closed_time,
    entries_of,
    in_time_order,
)
from cpsched.wear_levels import Level, wear_levels

AnyPlan: TypeAlias = Result | Outcome | Schedule

_LONGEST_CELL = 32_767
_PLAN_KEYS = (*Event._fields, "duration", "starttime", "endtime", "machinename", "savedas")
_RULE_COLUMNS = {"family": ["family"], "due": ["due", "late"], "deadline": ["deadline", "missed"]}
"""For each of the jobs' rules that a plan shows, its headings."""


class PlanTable:
    """A plan's headings and rows.

    The events' fields come first. Then, where they are known, come calendar times, machine names,
    each job's wear and what it leaves of the run, some of the jobs' rules, the job list's notes,
    and the record of what the numbers mean. `clocks` says for each column whether its numbers are
    shown as on a clock.
    """

    def __init__(self, plan: AnyPlan, calendar: Calendar | None) -> None:
        self.result = plan if isinstance(plan, Result) else None
        self.schedule = schedule_of(plan)
        self.instance = instance = instance_of(plan)
        self.clock = bool(instance and instance.clock)
        self.calendar = calendar
        self.notation = notation_of(plan, calendar)
        self.machine_names = self.notation.machine_names
        self._times_record = times_record(self.notation)
        self.has_record = bool(self._times_record or self.machine_names)
        self.notes = instance.notes if instance else {}
        features = {*instance.rules.features} if instance else set()
        features.update(["family"] if instance and self.schedule.families else [])
        self._rules = [
            key for rule, keys in _RULE_COLUMNS.items() if rule in features for key in keys
        ]
        self._wears = {**self.schedule.wears, **(instance.wears if instance else {})}
        unit = self.notation.wear_unit
        wear_keys = WEAR_KEYS if self._wears else ()
        wear_headings = [f"{key} ({unit})" if unit else key for key in wear_keys]
        taken = (*_PLAN_KEYS, *wear_keys, *self._rules)
        self.headings = [
            *Event._fields,
            "duration",
            *(["start_time", "end_time"] if calendar else []),
            *(["machine_name"] if self.machine_names else []),
            *wear_headings,
            *self._rules,
            *(f"listed {note}" if Heading.of(note).key in taken else note for note in self.notes),
            *([SAVED_AS] if self.has_record else []),
        ]
        no_times = ["machine", *(() if instance and instance.rules.wear_is_time else wear_headings)]
        self.clocks = [self.clock and heading not in no_times for heading in self.headings]

    @cached_property
    def levels(self) -> dict[Event, Level]:
        """What is left of the run at each job and maintenance, where jobs state their wear."""
        return wear_levels(self.instance, self.schedule)

    @cached_property
    def entries(self) -> Sequence[Event]:
        """One entry for each row: the events, and each machine's closed time up to its last."""
        instance, events = self.instance, entries_of(self.schedule)
        if not instance or not any(kind.shifts or kind.closed for kind in instance.rules.kinds):
            return events
        by_machine: dict[int, list[Event]] = defaultdict(list)
        for event in in_time_order(events):
            by_machine[event.machine].append(event)
        entries: list[Event] = []
        for number, on_machine in by_machine.items():
            closed = closed_time(instance, number, on_machine[-1].end)
            entries += merge(on_machine, closed, key=attrgetter("start"))
        return entries

    def texts(self) -> Iterable[str]:
        """All the text in the table that comes from the user."""
        jobs = (event.job or "" for event in self.schedule.events)
        of_instance = user_texts(self.instance) if self.instance else ()
        return chain(jobs, self.machine_names.values(), self.headings, of_instance)

    def rows(self) -> Iterator[list[Any]]:
        """The cells below the headings, as texts, exact numbers and dates."""
        ends = {event.job: event.end for event in self.entries if self._rules and event.kind == JOB}
        for entry in self.entries:
            machine, kind, job, start, end = entry
            row = [machine, kind, job or "", start, end, end - start]
            if self.calendar:
                row += self.calendar.wall(start), self.calendar.wall(end)
            if self.machine_names:
                row.append(self.machine_names.get(machine, ""))
            if self._wears:
                row.append(self._wears.get(str(job), "") if kind in (JOB, ABORTED) else "")
                row.append(self.levels[entry].after if entry in self.levels else "")
            if self._rules or self.notes:
                row += self._about(job, end if kind == JOB and ends.get(job) == end else None)
            if self.has_record:
                number = f"machine {machine}" if self.machine_names else ""
                row.append(", ".join(filter(None, [number, self._times_record])))
            yield row

    def _about(self, job: str | None, end: Exact | None) -> list[Any]:
        """The cells of a job's rules and notes. Its last piece gives `end`, and shows lateness."""
        assert self.instance
        if job is None or (position := self.instance.positions.get(job)) is None:
            cells: dict[str, Any] = {"family": self.schedule.families.get(job or "")}
            notes = [""] * len(self.notes)
        else:
            rules = self.instance.rules.job(position)
            cells = {"family": rules.family}
            notes = [note[position] for note in self.notes.values()]
            for name, excess in (_RULE_COLUMNS["due"], _RULE_COLUMNS["deadline"]):
                if (limit := getattr(rules, name)) is not None:
                    cells[name] = (self.calendar and self.calendar.due(limit)) or limit
                    cells[excess] = end - limit if end is not None and end > limit else None
        return ["" if cells.get(key) is None else cells[key] for key in self._rules] + notes


def schedule_of(plan: AnyPlan) -> Schedule:
    """Return a plan's schedule, or raise InputError for an outcome that has none."""
    if isinstance(plan, Outcome):
        return solution_of(plan).plan[1]
    return plan.schedule if isinstance(plan, Result) else plan


def instance_of(plan: AnyPlan) -> Instance | None:
    """Return the instance that a plan brings with it, if any."""
    return None if isinstance(plan, Schedule) else plan.instance


def notation_of(plan: AnyPlan, calendar: Calendar | None) -> Notation:
    """What a saved plan records: its schedule's notation, completed by its instance and start."""
    notation = schedule_of(plan).notation
    if instance := instance_of(plan):
        names = {**notation.machine_names, **instance.machine_names}
        unit = instance.unit or notation.unit
        wear_unit = Notation.of(instance).wear_unit or notation.wear_unit
        notation = notation._replace(unit=unit, machine_names=names, wear_unit=wear_unit)
    return notation._replace(start=calendar.origin) if calendar else notation


def changeovers(schedule: Schedule) -> tuple[int, Exact]:
    """The number of setups in a schedule, and their total time."""
    times = [event.end - event.start for event in schedule.events if event.kind == SETUP]
    return len(times), exact(sum(times), "the time of all setups")


def require_xlsx_room(rows: int, texts: Iterable[str]) -> None:
    """Refuse a plan with more rows, or a longer text, than an xlsx file holds."""
    advice = "save it as CSV or JSON"
    if rows > MAX_XLSX_EVENTS:
        raise InputError(f"an xlsx plan holds {MAX_XLSX_EVENTS:,} rows; {advice}")
    # An escape takes 7 characters, and Excel counts in UTF-16.
    for text in (text for text in texts if 7 * len(text) > _LONGEST_CELL):
        if len(xlsx_text(text).encode("utf-16-le")) > 2 * _LONGEST_CELL:
            limit = f"an xlsx cell holds {_LONGEST_CELL:,} characters"
            raise InputError(f"{limit}, and {quoted(text)} has more; shorten it, or {advice}")


def user_texts(instance: Instance) -> Iterable[str]:
    """The user's texts that a plan carries besides the jobs' names."""
    rules, notes = instance.rules, instance.notes
    families = (job.family or "" for job in rules.jobs.values())
    return chain((machine.name for machine in rules.kinds), families, notes, *notes.values())


def number_text(value: Exact, clock: bool) -> str:
    """Write a number exactly. A third is "0 1/3", since a spreadsheet takes "1/3" for a date."""
    if clock and whole_seconds(value) is not None:
        return time_text(value, clock)
    if digits_end(value.denominator):
        return text_that_reads_back(value)
    whole, rest = divmod(value.numerator, value.denominator)
    return f"{whole} {rest}/{value.denominator}" if whole >= 0 else str(value)
