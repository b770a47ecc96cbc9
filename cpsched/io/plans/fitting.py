"""Undoing what a spreadsheet program did to a plan."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

from cpsched.base.clock import SECONDS_PER
from cpsched.base.numbers import digits_end, on_grid
from cpsched.instance import Instance
from cpsched.schedule import Schedule, restated


def fitted_to(instance: Instance, schedule: Schedule) -> Schedule:
    """Undo a spreadsheet's rounding of thirds, and its trimming of job names."""
    named = {event.job for event in schedule.events + schedule.aborted}
    absent: dict[str, list[str]] = defaultdict(list)
    for name in instance.names:
        if name not in named:
            absent[as_a_sheet_saves(name)].append(name)
    unknown = [job for job in named if job and job not in instance.positions] if absent else []
    restored: dict[str | None, str] = {
        job: names[0] for job in unknown if len(names := absent[as_a_sheet_saves(job)]) == 1
    }
    # A replan's times, and those in another unit than the instance's, may be any second.
    is_on_ticks = schedule.now is None and schedule.notation.unit in (None, instance.unit)
    grid = instance.ticks_per_unit * (1 if is_on_ticks else SECONDS_PER["days"])
    snapped = None if digits_end(grid) else partial(on_grid, denominator=grid)
    return restated(schedule, schedule.notation, snapped, new_jobs=restored)


def as_a_sheet_saves(name: str) -> str:
    """A name without the spaces and leading zeros that a spreadsheet program may drop."""
    name = " ".join(name.split())  # also a no-break space
    return name.lstrip("0") if name.isdecimal() else name
