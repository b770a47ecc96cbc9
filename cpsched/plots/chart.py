"""The contents of a Gantt chart, apart from how they are drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cpsched.base.clock import length_text
from cpsched.base.numbers import Exact, exact_text
from cpsched.base.text import shortened
from cpsched.explain.resources import Usage
from cpsched.instance import Instance
from cpsched.schedule import Event
from cpsched.wear_levels import Level


class ChartRow(NamedTuple):
    """A machine's events and closed spans, or a resource's `usage`, or with neither, a heading."""

    label: str
    events: list[Event] | None
    closed: Sequence[tuple[Exact, Exact]] = ()
    levels: Mapping[Event, Level] = {}
    """What is left of the run at each job and maintenance, where jobs state their wear."""
    usage: Usage | None = None

    @property
    def height(self) -> float:
        """Its height, where a machine's row has 1."""
        return 0.6 if self.usage else 0.4 if self.events is None else 1


class GanttChart(NamedTuple):
    """The rows of a chart, and what is marked in them.

    `lower_bound` is drawn as a line, so it is None unless it bounds the makespan. `late` has the
    tardiness of each late job, by name. `now` is the moment of a replan.
    """

    rows: list[ChartRow]
    title: str
    instance: Instance | None
    lower_bound: Exact | None
    late: Mapping[str, Exact]
    now: Exact | None = None

    def families(self) -> dict[str, str]:
        """Return the family of each job that has one."""
        return self.instance.families if self.instance else {}

    @property
    def left_label(self) -> str:
        """The legend's name for what is left of a run, with its unit."""
        unit = self.instance and self.instance.wear_unit
        return f"run left ({shortened(unit, 12)})" if unit else "run left"

    def shown(self, time: Exact) -> str:
        """Write a time as the instance does, or as a plain number if there is none."""
        return self.instance.shown(time) if self.instance else exact_text(time)

    def tardiness(self, job: str) -> str:
        """Write how late a late job is, with a short unit."""
        assert self.instance
        return length_text(self.late[job], self.instance.clock, self.instance.unit)
