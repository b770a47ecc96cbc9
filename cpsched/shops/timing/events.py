"""Converting between a timetable and a schedule. `unit` is the ticks in one of the user's units."""

from __future__ import annotations

import math

from cpsched.base.numbers import from_ticks
from cpsched.checker import require_feasible
from cpsched.instance import Instance
from cpsched.schedule import JOB, MAINTENANCE, SETUP, Event, Schedule, in_time_order
from cpsched.shops.timing.timetable import MAINTAIN, Timetable, without_last_maintenances
from cpsched.shops.timing.timetable import SETUP as SETUP_TASK


def checked_events(instance: Instance, timetable: Timetable, unit: int, source: str) -> Schedule:
    """Return a timetable as a schedule. Raises CheckError, naming `source`, if it is infeasible."""
    schedule = Schedule(events_of(instance, timetable, unit))
    schedule.record(instance)
    require_feasible(instance, schedule, source)
    return schedule


def events_of(instance: Instance, timetable: Timetable, unit: int) -> list[Event]:
    """Return a timetable's tasks as events, unchecked. A setup is named after its job."""
    events, names = [], instance.names
    for machine, tasks in enumerate(timetable, start=1):
        for at, (job, start, end) in enumerate(tasks):
            kind = JOB if job >= 0 else MAINTENANCE if job == MAINTAIN else SETUP
            name = None if job == MAINTAIN else names[job if job >= 0 else tasks[at + 1][0]]
            events.append(
                Event(machine, kind, name, from_ticks(start, unit), from_ticks(end, unit))
            )
    return events


def timetable_of(instance: Instance, schedule: Schedule, unit: int) -> Timetable:
    """Return a feasible schedule as a timetable, with its times rounded down to ticks.

    Each maintenance is cut to the length that it needs, or dropped if the machine needs none. The
    result is feasible too, unless the schedule has pieces whose lengths are not whole ticks.
    """
    timetable: Timetable = [[] for _ in range(instance.machines)]
    for machine, kind, job, start, end in in_time_order(schedule.events):
        rules = instance.rules.machines[machine - 1]
        if kind != MAINTENANCE:
            task = instance.positions[str(job)] if kind == JOB else SETUP_TASK
        elif rules.maintained:
            task, end = MAINTAIN, start + rules.maintenance
        else:
            continue
        timetable[machine - 1].append((task, math.floor(start * unit), math.floor(end * unit)))
    return list(map(without_last_maintenances, timetable))
