"""What the page lists: the events of each machine and resource, and the jobs that end late."""

from __future__ import annotations

from datetime import date, datetime
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from cpsched.base.clock import Calendar, length_text, time_text
from cpsched.base.colours import colours_of
from cpsched.base.labels import short_forms
from cpsched.base.numbers import Exact, exact
from cpsched.base.text import abridged, counted, printable
from cpsched.explain.changes import changes_by_job
from cpsched.explain.orders import Orders
from cpsched.explain.resources import Usage, usages
from cpsched.explain.words import Wording
from cpsched.io.plans.plan_table import PlanTable
from cpsched.rules.job import NO_RULES
from cpsched.schedule import ABORTED, JOB, MAINTENANCE, SETUP, Event, closed_time, in_time_order

_COLUMNS = "Start End Job Length Wear Left Family Due Deadline Late Remark"
_RESOURCE_COLUMNS = "Start End Machine Job Length Family Takes Remark"
_DETAILS = ("Release", "Weight", "After", "Lag")
_CLASSES = {heading: heading.lower() for heading in f"{_COLUMNS} Takes".split()}
_CLASSES |= dict.fromkeys(_DETAILS, "detail") | {"Machine": "where"}
_LABEL_SEPARATOR = "\t"  # which no printable text holds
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
        is_past: Whether it had ended by a replan's now.
    """

    event: Event
    cells: dict[str, str]
    notes: list[str]
    data: dict[str, object]
    fault: str = ""
    excess: Exact = 0
    is_past: bool = False


class EventList(NamedTuple):
    """The section of a "machine" or a "resource", which is its `kind`.

    `summary` stands beside its name, and `data` is what the scripts draw in its row besides bars.
    """

    kind: str
    name: str
    summary: str
    lines: list[EventLine]
    data: dict[str, object]


class PageLists:
    """All that the page's template lists.

    Attributes:
        ends: The last piece of each job.
        colours: The colour of each family.
        notes: The headings of the instance's notes.
        columns: For each kind of list, the other headings, less those that no row fills.
        classes: The class of each heading's cells. A "detail" shows only for a chosen job.
        machines: A list for each machine with events, and for the idle ones of the first few.
        resources: A list for each resource.
        orders: The shop's orders.
        kinds: The kinds of event and of fault that occur, for the legend.
        late: The last row of each job with a fault. Missed deadlines come first, and then the
            larger excess.
        reasons: For those jobs, why they are late.
    """

    def __init__(self, table: PlanTable) -> None:
        self._table, instance = table, table.instance
        events = in_time_order(table.schedule.events + table.schedule.aborted)
        self.ends = {event.job: event for event in events if event.kind == JOB}
        self.colours = colours_of(instance.families.values()) if instance else {}
        self.notes, self.classes, self.orders = list(table.notes), _CLASSES, Orders(instance)
        self._labels, self._changes = short_forms(map(str, self.ends)), changes_by_job(table.result)
        busy = {n: list(group) for n, group in groupby(events, attrgetter("machine"))}
        idle = range(1, min(instance.machines, _MOST_IDLE) + 1) if instance else ()
        self.machines = [self._machine(n, busy.get(n, [])) for n in sorted({*busy, *idle})]
        self.resources = list(map(self._resource, usages(instance, table.schedule)))
        lines = [line for machine in self.machines for line in machine.lines]
        taking = [line for resource in self.resources for line in resource.lines]
        self.columns = {
            "machine": _filled([*_COLUMNS.split(), *_DETAILS], lines),
            "resource": _filled(_RESOURCE_COLUMNS.split(), taking),
        }
        self.kinds = {kind for line in lines for kind in (line.event.kind, line.fault)}
        self.late = [
            line for line in lines if line.fault and line.event is self.ends[line.event.job]
        ]
        self.late.sort(key=lambda line: (line.fault != "missed", -line.excess))
        wording = Wording(
            self.length, self.when, table.machine_names, table.schedule.now is not None
        )
        late_jobs = [str(line.event.job) for line in self.late]
        self.reasons = wording.reasons(instance, table.schedule, late_jobs) if instance else {}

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

    def _machine_name(self, number: int) -> str:
        return self._table.machine_names.get(number, f"Machine {number}")

    def _machine(self, number: int, events: list[Event]) -> EventList:
        table, instance, lines = self._table, self._table.instance, list(map(self._line, events))
        closed = closed_time(instance, number, table.schedule.makespan) if instance else []
        jobs = {line.event.job for line in lines if line.event.kind == JOB and not line.is_past}
        summary = counted(len(jobs), "job") if jobs else "no jobs"
        summary += " from now on" * (table.schedule.now is not None)
        data: dict[str, object] = {"closed": [_floats(span.start, span.end) for span in closed]}
        return EventList("machine", self._machine_name(number), summary, lines, data)

    def _resource(self, usage: Usage) -> EventList:
        """Make a resource's own list, with a row for each event that takes any of it."""
        count, lines = usage.resource.count, []
        for taking in usage.takings:
            line = self._line(taking.event)
            cells = line.cells | {"Takes": f"{taking.amount:,} of {count:,}" * (count > 1)}
            times = {edge: line.data[edge] for edge in ("start", "end")}
            lines.append(line._replace(cells=cells, notes=[], data=times, fault=""))
        data: dict[str, object] = {
            "closed": [_floats(*span) for span in usage.closed],
            "loads": [_floats(load.start, load.end, load.amount) for load in usage.loads],
            "count": count,
        }
        return EventList("resource", usage.resource.name, f"{count:,} in all", lines, data)

    def _line(self, event: Event) -> EventLine:
        """Make an event's row, with what a replan has made of it."""
        line, now, job = self._planned_line(event), self._table.schedule.now, str(event.job)
        remarks = self._changes.get(job, []) if event.kind == JOB else []
        is_past = now is not None and event.start < now and event.end <= now
        if now is not None and event.start < now:
            remarks = [ABORTED if event.kind == ABORTED else "done" if is_past else "under way"]
        if event.kind in (JOB, ABORTED):
            shorter = _LABEL_SEPARATOR.join(self._labels.get(job, [])[1:])
            extra = {"labels": shorter, "order": printable(self.orders.order_of(job) or "")}
            line.data.update({key: text for key, text in extra.items() if text})
        line.cells["Remark"] = ", ".join(remarks)
        return line._replace(is_past=is_past)

    def _planned_line(self, event: Event) -> EventLine:
        """Make the row of an event as such. Each piece of a job is as late as its last one."""
        instance, (machine, kind, job, start, end) = self._table.instance, event
        position = instance.positions.get(str(job)) if instance and kind != MAINTENANCE else None
        rules = instance.rules.job(position) if instance and position is not None else NO_RULES
        cells = {"Start": self.when(start), "End": self.when(end, start)}
        cells["Job"] = f"setup for {job}" if kind == SETUP else kind if job is None else job
        cells |= {"Length": self.length(end - start), "Machine": self._machine_name(machine)}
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


def _filled(headings: list[str], lines: list[EventLine]) -> list[str]:
    """Return those of the `headings` under which some line has a text."""
    used = {heading for line in lines for heading, text in line.cells.items() if text}
    return [heading for heading in headings if heading in used]


def _floats(*numbers: Exact) -> list[float]:
    return list(map(float, numbers))
