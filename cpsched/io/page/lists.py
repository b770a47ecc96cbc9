"""What the page lists: the events of each machine and resource, and the jobs that end late."""

from __future__ import annotations

from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from cpsched.base.numbers import Exact
from cpsched.base.text import counted
from cpsched.explain.changes import unavailable
from cpsched.explain.resources import Usage, usages
from cpsched.explain.words import Wording
from cpsched.io.page.rows import EventLine, Rows
from cpsched.io.plans.plan_table import PlanTable
from cpsched.schedule import JOB, Event, in_time_order

_COLUMNS = "Start End Job Length Wear Left Family Due Deadline Late Remark"
_RESOURCE_COLUMNS = "Start End Machine Job Length Family Takes Remark"
_DETAILS = ("Release", "Weight", "After", "Lag")
_CLASSES = {heading: heading.lower() for heading in f"{_COLUMNS} Takes".split()}
_CLASSES |= dict.fromkeys(_DETAILS, "detail") | {"Machine": "where"}
_MOST_IDLE = 12  # an idle machine with a higher number is left out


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
        rows: The writer of the rows.
        notes: The headings of the instance's notes.
        columns: For each kind of list, the other headings, less those that no row fills.
        classes: The class of each heading's cells. A "detail" shows only for a chosen job.
        machines: A list for each machine with events, and for the idle ones of the first few.
        resources: A list for each resource.
        kinds: The kinds of event and of fault that occur, for the legend.
        late: The last row of each job with a fault. Missed deadlines come first, and then the
            larger excess.
        reasons: For those jobs, why they are late.
    """

    def __init__(self, table: PlanTable) -> None:
        self._table, instance = table, table.instance
        events = in_time_order(table.schedule.events + table.schedule.aborted)
        self.rows, self.notes, self.classes = Rows(table), list(table.notes), _CLASSES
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
        last_pieces = (line for line in lines if line.event is self.rows.ends.get(line.event.job))
        self.late = [line for line in last_pieces if line.fault]
        self.late.sort(key=lambda line: (line.fault != "missed", -line.excess))
        is_replan = table.schedule.now is not None
        wording = Wording(self.rows.length, self.rows.when, table.machine_names, is_replan)
        late_jobs = [str(line.event.job) for line in self.late]
        added = table.result.changes.added if table.result and table.result.changes else ()
        self.reasons = (
            wording.reasons(instance, table.schedule, late_jobs, added) if instance else {}
        )

    def _machine(self, number: int, events: list[Event]) -> EventList:
        table, instance = self._table, self._table.instance
        lines = list(map(self.rows.line, events))
        closed = unavailable(instance, table.schedule, number, table.schedule.makespan)
        jobs = {line.event.job for line in lines if line.event.kind == JOB and not line.is_past}
        summary = counted(len(jobs), "job") if jobs else "no jobs"
        summary += " from now on" * (table.schedule.now is not None)
        data: dict[str, object] = {"closed": [_floats(*span) for span in closed]}
        return EventList("machine", self.rows.machine_name(number), summary, lines, data)

    def _resource(self, usage: Usage) -> EventList:
        """Make a resource's own list, with a row for each event that takes any of it."""
        count, lines = usage.resource.count, []
        for taking in usage.takings:
            line = self.rows.line(taking.event)
            cells = line.cells | {"Takes": f"{taking.amount:,} of {count:,}" * (count > 1)}
            times = {edge: line.data[edge] for edge in ("start", "end")}
            lines.append(line._replace(cells=cells, notes=[], data=times, fault=""))
        data: dict[str, object] = {
            "closed": [_floats(*span) for span in usage.closed],
            "loads": [_floats(load.start, load.end, load.amount) for load in usage.loads],
            "count": count,
        }
        return EventList("resource", usage.resource.name, f"{count:,} in all", lines, data)


def _filled(headings: list[str], lines: list[EventLine]) -> list[str]:
    """Return those of the `headings` under which some line has a text."""
    used = {heading for line in lines for heading, text in line.cells.items() if text}
    return [heading for heading in headings if heading in used]


def _floats(*numbers: Exact) -> list[float]:
    return list(map(float, numbers))
