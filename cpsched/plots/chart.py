"""What a Gantt chart shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cpsched.base.clock import length_text
from cpsched.base.numbers import Exact, exact_text
from cpsched.instance import Instance
from cpsched.schedule import Event


class ChartRow(NamedTuple):
    """A machine, or with None for events, a heading between schedules."""

    label: str
    events: list[Event] | None
    closed: Sequence[tuple[Exact, Exact]] = ()


class GanttChart(NamedTuple):
    rows: list[ChartRow]
    title: str
    instance: Instance | None
    lower_bound: Exact | None
    late: Mapping[str, Exact]

    def families(self) -> dict[str, str]:
        """Of the jobs that have one."""
        return self.instance.families if self.instance else {}

    def shown(self, time: Exact) -> str:
        return self.instance.shown(time) if self.instance else exact_text(time)

    def tardiness(self, job: str) -> str:
        assert self.instance
        return length_text(self.late[job], self.instance.clock, self.instance.unit)
