"""Restating a plan in the terms of the shop today: its unit, its start and its machines."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from datetime import datetime
from itertools import count

from cpsched.base.clock import Calendar, converted, exact_time
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.base.wear_units import converted_wear
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.schedule import Schedule, restated


def matched(plan: Schedule, instance: Instance, start: datetime | None = None) -> Schedule:
    """Return `plan` with the instance's unit and machine numbers, and with times since `start`.

    What the plan does not record is taken to be the same in both. A machine that the instance
    lacks gets a number beyond the instance's machines, and keeps its name in the notation.
    """
    timed = in_times_of(plan, instance.unit, start)
    if timed.notation.began != converted(plan.notation.began, plan.notation.unit, instance.unit):
        _warn_of_wear(instance)
    old_names = plan.notation.machine_names
    used = {event.machine for event in plan.events + plan.aborted}
    numbers = _new_numbers(old_names, used, instance)
    gone = {
        numbers[old]: old_names[old]
        for old in used
        if old in old_names and numbers[old] > instance.machines
    }
    notation = timed.notation._replace(machine_names={**instance.machine_names, **gone})
    changes = {old: new for old, new in numbers.items() if old != new}
    schedule = restated(timed, notation, new_machines=changes)
    _restate_wears(schedule, instance)
    return schedule


def _restate_wears(plan: Schedule, instance: Instance) -> None:
    """Give `plan` the instance's wears, and convert those of jobs that have left the list."""
    old_unit, wears = plan.notation.wear_unit, dict[str, Exact]()
    for job, wear in plan.wears.items():
        if job not in instance.positions:
            try:
                wears[job] = converted_wear(wear, old_unit, instance.wear_unit)
            except InputError as error:
                raise InputError(f"job {quoted(job)} of the plan: {error}") from None
    if plan.wears:  # otherwise it stays empty, which tells `History` that no wear was recorded
        plan.wears = wears | instance.wears
    unit = (instance.wear_unit or old_unit) if plan.wears or instance.wears else None
    plan.notation = plan.notation._replace(wear_unit=unit)


def in_times_of(plan: Schedule, unit: str | None, start: datetime | None) -> Schedule:
    """Return `plan` with its times in `unit`, counted from `start`. Either may be unknown."""
    old = plan.notation
    unit, shift = unit or old.unit, 0 if start is None else _time_between(start, old.start)

    def new_time(time: Exact) -> Exact:
        return exact(converted(time, old.unit, unit) + converted(shift, "hours", unit), "a time")

    notation = old._replace(unit=unit, start=start or old.start, began=new_time(old.began))
    return restated(plan, notation, new_time if shift or old.unit not in (unit, None) else None)


def _time_between(start: datetime, old_start: datetime | None) -> Exact:
    """The hours from `start` until `old_start`. If one has no zone, both are on one clock."""
    if old_start is None:
        return 0
    old_start = old_start if start.tzinfo else old_start.replace(tzinfo=None)
    return exact_time(Calendar(start, "hours").elapsed(old_start), "the start")


def _new_numbers(
    old_names: Mapping[int, str], used: set[int], instance: Instance
) -> dict[int, int]:
    """For each of a plan's `used` machines, its number in the instance, or one beyond them.

    A machine is found by its name, and one without a name is called by its number. Failing that,
    it keeps its place if that is free and at most one side has named it.
    """
    new_names = instance.machine_names
    by_name = {name: number for number, name in new_names.items()}

    def found(old: int) -> int | None:
        name = old_names.get(old, str(old))
        is_unnamed = name.isdecimal() and len(name) < 10 and int(name) not in new_names
        return by_name.get(name, int(name) if is_unnamed else None)

    numbers = {old: new for old in {*used, *old_names} if (new := found(old)) is not None}
    taken = set(numbers.values())
    if len(taken) < len(numbers):  # a name such as "2" meets the unnamed machine 2
        numbers = {old: by_name[name] for old, name in old_names.items() if name in by_name}
        taken = set(numbers.values())
    spare = (number for number in count(instance.machines + 1) if number not in taken)
    # Where an unnamed machine is down, the others are named by the numbers that they had.
    old_numbers = set(map(str, range(1, instance.machines + len(used) + 1)))
    for old in sorted(used - numbers.keys()):
        is_another = old in new_names and (old in old_names or new_names[old] in old_numbers)
        is_free = old <= instance.machines and old not in taken and not is_another
        numbers[old] = old if is_free else next(spare)
    return numbers


def _warn_of_wear(instance: Instance) -> None:
    if any(machine.wear for machine in instance.rules.kinds):
        warnings.warn(
            "the start has changed, but the machines' wear still counts from the start of the "
            "first plan, whose history adds to it; leave the wear as it was then",
            stacklevel=1,
        )
