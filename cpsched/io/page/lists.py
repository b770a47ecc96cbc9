"""What the page lists: each machine's events, and the jobs that end too late."""

from __future__ import annotations

from datetime import date, datetime
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from cpsched.base.clock import Calendar, length_text, time_text
from cpsched.base.colours import colours_of
from cpsched.base.numbers import Exact, exact
from cpsched.base.text import abridged
from cpsched.io.plans.plan_table import PlanTable
from cpsched.rules.job import NO_RULES
from cpsched.schedule import JOB, MAINTENANCE, Event, closed_time, in_time_order

_COLUMNS = ("Start", "End", "Job", "Length", "Wear", "Left", "Family", "Due", "Deadline", "Late")
_DETAILS = ("For", "Release", "Weight", "After", "Lag")
_MOST_IDLE = 12  # an idle machine with a higher number is left out
_MOST_NAMED = 5  # of a job's predecessors
_DAYS_WITHOUT_YEAR = 180  # this near to the start, a day and month leave no doubt


class EventLine(NamedTuple):
    """One event's row in its machine's list.

    Attributes:
        event: The job's piece, setup or maintenance.
        cells: Its text under each column's heading.
        notes: Its text in each column of the instance's notes.
        data: The row's data attributes, from which the scripts draw its bar.
        fault: "missed" for a job past its deadline, else "late" for one past its due date.
        excess: By how much the job ends after that date.
    """

    event: Event
    cells: dict[str, str]
    notes: list[str]
    data: dict[str, object]
    fault: str = ""
    excess: Exact = 0


class MachineList(NamedTuple):
    """A machine's section of the page: its rows, its closed spans and its number of jobs."""

    name: str
    lines: list[EventLine]
    closed: list[tuple[float, float]]
    jobs: int


class PageLists:
    """All that the page's template lists.

    Attributes:
        ends: The last piece of each job.
        colours: The colour of each family.
        notes: The headings of the instance's notes.
        columns: The headings of the other columns, less those that no row fills.
        details: The headings that are shown only for a chosen job.
        machines: A list for each machine with events, and for the idle ones of the first few.
        kinds: The kinds of event and of fault that occur, for the legend.
        late: The machine's name and last row of each job with a fault. Missed deadlines come first,
            and then the larger excess.
    """

    def __init__(self, table: PlanTable) -> None:
        self._table, instance = table, table.instance
        events = in_time_order(table.schedule.events)
        self.ends = {event.job: event for event in events if event.kind == JOB}
        self.colours = (
            colours_of(job.family for job in instance.rules.jobs.values()) if instance else {}
        )
        self.notes, self.details = list(table.notes), _DETAILS
        busy = {n: list(group) for n, group in groupby(events, attrgetter("machine"))}
        idle = range(1, min(instance.machines, _MOST_IDLE) + 1) if instance else ()
        self.machines = [self._machine(n, busy.get(n, [])) for n in sorted({*busy, *idle})]
        lines = [(machine.name, line) for machine in self.machines for line in machine.lines]
        used = {heading for _, line in lines for heading, text in line.cells.items() if text}
        self.columns = [heading for heading in (*_COLUMNS, *_DETAILS) if heading in used]
        self.kinds = {kind for _, line in lines for kind in (line.event.kind, line.fault)}
        faulty = ((name, line) for name, line in lines if line.fault)
        self.late = [
            (name, line) for name, line in faulty if line.event is self.ends[line.event.job]
        ]
        self.late.sort(key=lambda pair: (pair[1].fault != "missed", -pair[1].excess))

    def when(self, time: Exact, since: Exact | None = None) -> str:
        """Write a time, or with a calendar its date, less the day if `since` is on that day too."""
        if not (calendar := self._table.calendar):
            return time_text(time, self._table.clock)
        day, hour = calendar.wall(time).date(), calendar.text(time).split()[1]
        is_known = since is not None and calendar.wall(since).date() == day
        return hour if is_known else f"{self._day(day, calendar)} {hour}"

    def length(self, time: Exact) -> str:
        """Write a length with a short unit."""
        instance = self._table.instance
        return length_text(time, self._table.clock, instance.unit if instance else None)

    def _wear(self, wear: Exact) -> str:
        """Write a wear with its unit."""
        instance, wear = self._table.instance, exact(wear, "the wear")
        assert instance
        return self.length(wear) if instance.rules.wear_is_time else instance.wear_text(wear)

    def _machine(self, number: int, events: list[Event]) -> MachineList:
        table, instance = self._table, self._table.instance
        closed = closed_time(instance, number, table.schedule.makespan) if instance else []
        name = table.machine_names.get(number, f"Machine {number}")
        jobs = {event.job for event in events if event.kind == JOB}
        spans = [(float(span.start), float(span.end)) for span in closed]
        return MachineList(name, list(map(self._line, events)), spans, len(jobs))

    def _line(self, event: Event) -> EventLine:
        """Make an event's row. Each piece of a preempted job is as late as its last one."""
        instance, (_, kind, job, start, end) = self._table.instance, event
        position = instance.positions.get(str(job)) if instance and kind != MAINTENANCE else None
        rules = instance.rules.job(position) if instance and position is not None else NO_RULES
        cells = {"Start": self.when(start), "End": self.when(end, start), "Job": str(job)}
        cells["Length"] = self.length(end - start)
        if kind != JOB:
            cells |= {"Job": kind, "For": job or ""}
        cells |= {"Family": rules.family} if rules.family else {}
        data: dict[str, object] = {"start": float(start), "end": float(end)}
        if level := self._table.levels.get(event):
            cells["Left"] = self._wear(level.after)
            cells["Wear"] = self._wear(level.before - level.after) if kind == JOB else ""
            data["before"], data["after"] = (f"{share:.3f}" for share in level.shares)
        if kind != JOB or position is None:
            return EventLine(event, cells, [""] * len(self.notes), data)
        data |= {"colour": self.colours[rules.family]} if rules.family else {}
        fault, excess, finish = "", 0, self.ends[job].end
        for rule, name, words in ("due", "late", "late"), ("deadline", "missed", "past deadline"):
            if (limit := getattr(rules, rule)) is not None:
                cells[rule.title()], data[rule] = self._limit(limit), float(limit)
                if finish > limit:
                    fault, excess = name, finish - limit
                    cells["Late"] = f"{self.length(excess)} {words}"
        cells["After"] = abridged(rules.after, _MOST_NAMED)
        cells["Lag"] = self.length(rules.lag) if rules.lag and rules.after else ""
        cells["Release"] = self.when(rules.release) if rules.release else ""
        cells["Weight"] = time_text(rules.weight, clock=False) if rules.weight != 1 else ""
        notes = [column[position] for column in self._table.notes.values()]
        return EventLine(event, cells, notes, data, fault, excess)

    def _limit(self, time: Exact) -> str:
        """Write a due date or a deadline. One at midnight is shown as the day that it ends."""
        calendar = self._table.calendar
        if calendar and (due := calendar.due(time)):
            return self.when(time) if isinstance(due, datetime) else self._day(due, calendar)
        return time_text(time, self._table.clock)

    @staticmethod
    def _day(day: date, calendar: Calendar) -> str:
        """Write a day such as "Mon 4 Jan", with its year only if it is far from the start."""
        is_far = abs((day - calendar.origin.date()).days) > _DAYS_WITHOUT_YEAR
        return f"{day:%a} {day.day} {day:%b}" + f" {day.year}" * is_far
