"""Listing what each machine does: run by run, or in a shop event by event."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from heapq import merge
from itertools import groupby, islice
from operator import attrgetter
from typing import Any

import click

from cpsched.base.clock import in_hours_and_minutes
from cpsched.base.numbers import Exact
from cpsched.base.text import shortened, width
from cpsched.cli.output import screen_width
from cpsched.cli.text_chart import by_machine
from cpsched.instance import Instance
from cpsched.result import Result
from cpsched.schedule import (
    ABORTED,
    CLOSED,
    JOB,
    MAINTENANCE,
    NOW,
    SETUP,
    Event,
    Schedule,
    closed_time,
    entries_of,
)
from cpsched.wear_levels import wear_levels

_MOST_NAME_LINES = 3  # for the jobs of one run
# A plan of more jobs or events than the first number gets only the second's lines for each machine.
_FULL_LIST_JOBS, _SHORT_LIST_STEPS = 300, 5
_STYLES: dict[str, dict[str, Any]] = {
    MAINTENANCE: {"fg": "yellow"},
    SETUP: {"fg": "magenta"},
    NOW: {"fg": "cyan"},
    CLOSED: {"dim": True},
    ABORTED: {"dim": True},
}


def run_lines(
    instance: Instance, schedule: Schedule, when: Callable[[Exact], str]
) -> Iterator[str]:
    """Yield each machine's runs, with their jobs, and the maintenances between them.

    `when` writes a time. Of a large plan only the first few are listed.
    """
    machines = by_machine(instance, schedule)
    steps = {machine: _steps(events) for machine, events in machines.items()}
    most = _FULL_LIST_JOBS * 2 if len(instance.durations) <= _FULL_LIST_JOBS else _SHORT_LIST_STEPS
    spans = {
        machine: [f"{when(step[0].start)} to {when(step[-1].end)}" for step in machine_steps[:most]]
        for machine, machine_steps in steps.items()
    }
    widest = max((len(span) for texts in spans.values() for span in texts), default=0)
    for machine, machine_steps in steps.items():
        yield _heading(instance, machine, is_idle=not machine_steps)
        run = 0
        for step, span in zip(machine_steps, spans[machine], strict=False):
            if step[0].kind == JOB:
                run += 1
                yield from _wrapped(f"  {span:<{widest}}  run {run}: ", step)
            else:
                yield click.style(f"  {span:<{widest}}  maintenance", fg="yellow")
        if more := sum(step[0].kind == JOB for step in machine_steps[most:]):
            yield f"  and {more:,} more runs (--output saves them all)"
    yield from _more_machines(instance, len(machines))


def event_lines(result: Result, when: Callable[[Exact], str]) -> Iterator[str]:
    """Yield each machine's events, closed spans and a replan's marks, in order of time.

    `when` writes a time. Of a large plan only the first few are listed, from a replan's now on.
    """
    instance, now = result.instance, result.schedule.now
    machines = by_machine(instance, result.schedule)
    is_short = len(result.schedule.events) <= _FULL_LIST_JOBS
    most = _FULL_LIST_JOBS * 2 if is_short else _SHORT_LIST_STEPS
    marks = [entry for entry in entries_of(result.schedule) if entry.kind in (NOW, ABORTED)]
    levels = wear_levels(instance, result.schedule)
    for machine, events in machines.items():
        yield _heading(instance, machine, is_idle=not events)
        closed = closed_time(instance, machine, events[-1].end if events else 0)
        machine_marks = [mark for mark in marks if mark.machine == machine]
        if now is not None and not is_short:
            events, closed, machine_marks = (
                [entry for entry in entries if entry.end > now or entry.start >= now]
                for entries in (events, closed, machine_marks)
            )
        listed = list(islice(merge(machine_marks, events, closed, key=attrgetter("start")), most))
        spans = [f"{when(event.start)} to {when(event.end)}" for event in listed]
        widest = max(map(len, spans), default=0)
        last_pieces, begun = {event.job: event for event in events}, set()
        for event, span in zip(listed, spans, strict=True):
            lead = f"  {span:<{widest}}  "
            if event.kind != JOB:
                lead = f"  {when(event.start):<{widest}}  " if event.kind == NOW else lead
                yield click.style(lead + _other_event(result, event), **_STYLES[event.kind])
                continue
            name = shortened(str(event.job), max(screen_width() - len(lead), 24))
            line = lead + name + " (resumed)" * (event.job in begun)
            begun.add(event.job)
            if event in levels:
                line += f", {instance.wear_text(levels[event].after)} left"
            if event is last_pieces[event.job] and (late := result.late.get(str(event.job))):
                by = tardiness_text(instance, late) or instance.shown(late)
                line += click.style(f", late by {by}", fg="red")
            yield line
        if more := len(events) - sum(event.kind not in (CLOSED, NOW, ABORTED) for event in listed):
            yield f"  and {more:,} more events (--output saves them all)"
    yield from _more_machines(instance, len(machines))


def tardiness_text(instance: Instance, late: Exact) -> str | None:
    """Write a tardiness in hours and minutes; None if the instance's way is as clear."""
    return None if ":" in instance.shown(late) else in_hours_and_minutes(late, instance.unit)


def _other_event(result: Result, event: Event) -> str:
    """Describe an event that is no job, such as "setup for white"."""
    if event.kind == ABORTED:
        return f"{shortened(str(event.job), 40)} (aborted)"
    family = (result.schedule.families or result.instance.families).get(str(event.job))
    return f"{SETUP} for {shortened(family, 40)}" if event.kind == SETUP and family else event.kind


def _heading(instance: Instance, machine: int, is_idle: bool) -> str:
    name = shortened(instance.machine_names.get(machine, f"Machine {machine}"), screen_width())
    return click.style(name, bold=True) + ": idle" * is_idle


def _more_machines(instance: Instance, shown: int) -> Iterator[str]:
    """Yield a line that counts the machines beyond the `shown` ones, if there are any."""
    if instance.machines > shown:
        yield f"and {instance.machines - shown:,} more machines (--output saves them all)"


def _steps(events: list[Event]) -> list[list[Event]]:
    """Group a machine's events into steps: a run of jobs, or the maintenance after it."""
    return [list(step) for _, step in groupby(events, key=lambda event: event.kind)]


def _wrapped(prefix: str, jobs: list[Event]) -> Iterator[str]:
    """Yield the jobs' names after `prefix`, wrapped to the screen and cut after a few lines."""
    room = max(screen_width() - len(prefix), 24)
    lines = [""]
    for done, job in enumerate(jobs):
        name = shortened(str(job.job), room - 2) + ("," if done + 1 < len(jobs) else "")
        if lines[-1] and width(lines[-1]) + 1 + width(name) > room:
            if len(lines) == _MOST_NAME_LINES:
                lines.append(f"and {len(jobs) - done:,} more")
                break
            lines.append("")
        lines[-1] = f"{lines[-1]} {name}" if lines[-1] else name
    yield prefix + lines[0]
    yield from (" " * len(prefix) + line for line in lines[1:])
