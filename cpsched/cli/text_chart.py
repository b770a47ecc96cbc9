"""A compact Gantt chart in the terminal."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import groupby

import click

from cpsched.base.numbers import Exact
from cpsched.base.text import shortened, width
from cpsched.cli.output import screen_width
from cpsched.instance import Instance
from cpsched.schedule import JOB, MAINTENANCE, SETUP, Event, Schedule, closed_time

_MOST_MACHINES, _LONGEST_LABEL = 12, 14
_JOB_MARKS, _LATE_MARK, _CLOSED_MARK = "█▓", "▒", "·"
_OTHER_MARKS = {MAINTENANCE: "░", SETUP: "/"}
_COLOURS = {"█": "blue", "▓": "blue", "░": "yellow", "/": "magenta", _LATE_MARK: "red"}


def gantt_lines(
    instance: Instance, schedule: Schedule, horizon: Exact, late: Container[str | None] = ()
) -> Iterator[str]:
    """Yield a strip from time 0 to `horizon` for each machine. `late` names the late jobs.

    Each machine's events must be in order of time.
    """
    labels = _labels(instance)
    columns = screen_width() - 1 - width(labels[0])
    for machine, events in by_machine(instance, schedule).items():
        closed = closed_time(instance, machine, horizon)
        cells = _strip(events, closed, late, float(horizon), columns)
        parts = (click.style("".join(same), fg=_COLOURS.get(mark)) for mark, same in groupby(cells))
        yield labels[machine - 1] + "".join(parts)


def axis_lines(instance: Instance, horizon: Exact, has_late: bool = False) -> Iterator[str]:
    """Yield the time axis under the strips, with the legend in it or, lacking room, below."""
    legend = f"{_JOB_MARKS} jobs  {_OTHER_MARKS[MAINTENANCE]} maintenance"
    legend += f"  {_OTHER_MARKS[SETUP]} setup" * bool(instance.rules.features & {"setup", "setups"})
    legend += f"  {_LATE_MARK} late" * has_late
    if any(machine.shifts or machine.closed for machine in instance.rules.kinds):
        legend += f"  {_CLOSED_MARK} closed"
    end, indent = instance.shown(horizon), " " * width(_labels(instance)[0])
    room = screen_width() - 2 - len(indent) - len(end)
    fits = len(legend) + 2 <= room
    yield f"{indent}0{(legend * fits).center(room)}{end}"
    if not fits:
        yield legend


def by_machine(instance: Instance, schedule: Schedule) -> dict[int, list[Event]]:
    """Return the events of each machine that the terminal shows, which are the first few."""
    machines: dict[int, list[Event]] = defaultdict(list)
    for machine, events in groupby(schedule.events, key=lambda event: event.machine):
        machines[machine].extend(events)
    return {m: machines[m] for m in range(1, min(instance.machines, _MOST_MACHINES) + 1)}


def _labels(instance: Instance) -> list[str]:
    """Return the names of the machines that are shown, padded to one width."""
    numbers = range(1, min(instance.machines, _MOST_MACHINES) + 1)
    names = [shortened(instance.machine_names.get(n, f"M{n}"), _LONGEST_LABEL) for n in numbers]
    widest = max(3, *map(width, names)) + 1
    return [name + " " * (widest - width(name)) for name in names]


def _strip(
    events: list[Event],
    closed: list[Event],
    late: Container[str | None],
    horizon: float,
    columns: int,
) -> list[str]:
    """Return for each column the mark of what happens at its middle.

    Neighbouring jobs differ in shade.
    """
    cells = [" "] * columns
    previous, shade = None, 1
    for column in range(columns):
        moment = (column + 0.5) * horizon / columns
        if not (event := _going_on(events, moment)):
            cells[column] = _CLOSED_MARK if _going_on(closed, moment) else " "
        elif event.kind != JOB:
            cells[column] = _OTHER_MARKS[event.kind]
        else:
            shade ^= event.job != previous
            previous = event.job
            cells[column] = _LATE_MARK if event.job in late else _JOB_MARKS[shade]
    others = [event for event in events if event.kind != JOB and event.start >= 0]
    if horizon > 0 and len(others) <= columns // 4:  # show even the shortest, while there is room
        for other in others:
            middle = float(other.start + other.end) / 2
            cells[min(int(middle / horizon * columns), columns - 1)] = _OTHER_MARKS[other.kind]
    return cells


def _going_on(events: list[Event], moment: float) -> Event | None:
    """Return the event that covers `moment`, if any. `events` are in order of time."""
    position = bisect_right(events, moment, key=lambda event: float(event.start)) - 1
    return events[position] if position >= 0 and moment < float(events[position].end) else None
