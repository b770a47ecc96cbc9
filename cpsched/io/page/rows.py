"""The rows of the page's lists: an event's cells as text, and the data for its bar."""

from __future__ import annotations

from datetime import date, datetime
from typing import NamedTuple

from cpsched.base.clock import Calendar, length_text, time_text
from cpsched.base.colours import colours_of
from cpsched.base.labels import short_forms
from cpsched.base.numbers import Exact, exact
from cpsched.base.text import abridged, printable
from cpsched.explain.changes import changes_by_job
from cpsched.explain.orders import Orders
from cpsched.io.plans.plan_table import PlanTable
from cpsched.rules.job import NO_RULES
from cpsched.schedule import ABORTED, JOB, MAINTENANCE, SETUP, Event, in_time_order

_LABEL_SEPARATOR = "\t"  # which no printable text holds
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


class Rows:
    """Writes the rows of one plan, and its times and lengths as the page shows them.

    Attributes:
        ends: The last piece of each job.
        colours: The colour of each family.
        orders: The shop's orders.
    """

    def __init__(self, table: PlanTable) -> None:
        self._table, instance = table, table.instance
        events = in_time_order(table.schedule.events)
        self.ends = {event.job: event for event in events if event.kind == JOB}
        self.colours = colours_of(instance.families.values()) if instance else {}
        self.orders = Orders(instance)
        self._labels, self._changes = short_forms(map(str, self.ends)), changes_by_job(table.result)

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

    def machine_name(self, number: int) -> str:
        return self._table.machine_names.get(number, f"Machine {number}")

    def line(self, event: Event) -> EventLine:
        """Make an event's row, with what a replan has made of it."""
        line, now, job = self._planned_line(event), self._table.schedule.now, str(event.job)
        remarks = self._changes.get(job, []) if event.kind == JOB else []
        is_past = now is not None and event.start < now and event.end <= now
        if now is not None and event.start < now:
            remarks = [ABORTED if event.kind == ABORTED else "done" if is_past else "under way"]
        if event.kind in (JOB, ABORTED):
            order, labels = printable(self.orders.order_of(job) or ""), self._labels.get(job, [job])
            shorter = [*labels[1:], order] if 0 < len(order) < len(labels[-1]) else labels[1:]
            extra = {"labels": _LABEL_SEPARATOR.join(shorter), "order": order}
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
        cells |= {"Length": self.length(end - start), "Machine": self.machine_name(machine)}
        cells |= {"Family": rules.family} if rules.family else {}
        data: dict[str, object] = {"start": float(start), "end": float(end)}
        if level := self._table.levels.get(event):
            cells["Left"] = self._wear(level.after)
            cells["Wear"] = self._wear(level.before - level.after) if kind == JOB else ""
            data["before"], data["after"] = (f"{share:.3f}" for share in level.shares)
        if kind != JOB or position is None:
            return EventLine(event, cells, [""] * len(self._table.notes), data)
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
