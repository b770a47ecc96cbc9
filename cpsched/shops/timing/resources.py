"""Kernels that find when resources are free, and book them.

`spans`, `hours` and `resources` are those parts of `Tables`. `needs` is the index at which an
event's list begins in `Resources.needs`.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.timing.calendars import opening
from cpsched.shops.timing.resource_tables import (
    NO_MACHINE,
    NOT_BOOKED,
    Change,
    ResourceRow,
    Resources,
)
from cpsched.shops.timing.tables import Hours, MachineRow, OpenSpan, Tables


@kernel
def maintenance_opening(
    spans: list[OpenSpan], hours: list[Hours], resources: Resources, machine: MachineRow, time: int
) -> int:
    """Return the first start from `time` on for a machine's maintenance that needs resources.

    The machine's own bookings are ignored, so it need not cancel them to try another sequence.
    """
    own, length = machine.number, machine.maintenance
    return shared_opening(spans, hours, resources, own, machine.needs, time, length, own)


@inlined
def shared_opening(
    spans: list[OpenSpan],
    hours: list[Hours],
    resources: Resources,
    machine: int,
    needs: int,
    time: int,
    length: int,
    ignored: int,
) -> int:
    """Return the first start from `time` on with the machine open and all `needs` met."""
    rows, listed, _ = resources
    # A single need with no hours of its own is met after one wait, and need not be asked again.
    is_single = not needs or (
        not listed[needs + 1].amount and rows[listed[needs].resource].hours < 0
    )
    met_at = -1
    while True:
        start, _ = opening(spans, hours[machine], time, length)
        if start == met_at:
            return start
        time = wait_for_needs(spans, hours, resources, needs, start, length, ignored)
        if time == start:
            return time
        met_at = time if is_single else -1


@inlined
def wait_for_needs(
    spans: list[OpenSpan],
    hours: list[Hours],
    resources: Resources,
    needs: int,
    time: int,
    length: int,
    ignored: int,
) -> int:
    """Delay `time` for each of an event's needs in turn, until that one is open and free.

    If it comes back unchanged, all needs are met. Otherwise the caller must ask again.
    """
    rows, listed, changes = resources
    while listed[needs].amount:
        resource = rows[listed[needs].resource]
        if resource.hours >= 0:
            time, _ = opening(spans, hours[resource.hours], time, length)
        time = first_free(changes, resource, listed[needs].amount, time, length, ignored)
        needs += 1
    return time


@inlined
def first_free(
    changes: list[Change], resource: ResourceRow, amount: int, time: int, length: int, ignored: int
) -> int:
    """Return the first start from `time` on at which `amount` of a resource is free for `length`.

    The bookings of the machine `ignored`, which must be of this length, count as free.
    """
    time, own = max(time, changes[resource.first].time), 0
    if ignored == NO_MACHINE:
        at = _first_after_near_end(changes, resource, time)
    else:
        at = _first_after(changes, resource.first + 1, resource.end, time - length)
    while at < resource.end:
        change = changes[at]
        if changes[at - 1].level - own + amount > resource.count:
            time = max(time, change.time)
        elif change.time >= time + length:
            break
        if change.machine == ignored != NO_MACHINE:
            own = max(change.amount, 0)
        at += 1
    return time


@inlined
def book(shop: Tables, needs: int, machine: int, start: int, end: int, is_taken: bool) -> None:
    """Book an event's needs from `start` to `end`, or if not `is_taken`, cancel that booking."""
    rows, listed, changes = shop.resources
    while listed[needs].amount:
        need, needs = listed[needs], needs + 1
        book_amount(changes, rows[need.resource], need.amount, machine, start, end, is_taken)


@kernel
def book_amount(
    changes: list[Change],
    resource: ResourceRow,
    amount: int,
    machine: int,
    start: int,
    end: int,
    is_taken: bool,
) -> None:
    """Book so much of one resource, or cancel that booking. An empty span takes nothing."""
    if start < end and is_taken:
        _add(changes, resource, amount, machine, start)
        _add(changes, resource, -amount, machine, end)
    elif start < end:
        _remove(changes, resource, -amount, machine, end)
        _remove(changes, resource, amount, machine, start)


@inlined
def rebook_maintenance(shop: Tables, machine: MachineRow, old: int, new: int) -> None:
    """Move a maintenance's booking from the start `old` to `new`. Either may be NOT_BOOKED."""
    (rows, listed, changes), needs, length = shop.resources, machine.needs, machine.maintenance
    if old == NOT_BOOKED or new == NOT_BOOKED:
        start = max(old, new)
        book(shop, needs * (old != new), machine.number, start, start + length, old == NOT_BOOKED)
        return
    while listed[needs].amount and old != new:
        resource, amount = rows[listed[needs].resource], listed[needs].amount
        _move_booking(changes, resource, amount, machine, old, new)
        needs += 1


@kernel
def _move_booking(
    changes: list[Change],
    resource: ResourceRow,
    amount: int,
    machine: MachineRow,
    old: int,
    new: int,
) -> None:
    """Move a maintenance's booking of one resource: first its end, and then its start."""
    length = machine.maintenance
    later = _first_after(changes, resource.first + 1, resource.end, old + length)
    end_was_at = _move(
        changes, resource, later, -amount, machine.number, old + length, new + length
    )
    _move(changes, resource, end_was_at + 1, amount, machine.number, old, new)


@inlined
def _add(
    changes: list[Change], resource: ResourceRow, amount: int, machine: int, time: int
) -> None:
    resource.end += 1
    _settle(changes, resource, resource.end - 1, amount, machine, time)


@inlined
def _remove(
    changes: list[Change], resource: ResourceRow, amount: int, machine: int, time: int
) -> None:
    at = _find(changes, resource.end, amount, machine, time)
    resource.end -= 1
    for hole in range(at, resource.end):
        _copy_change(changes[hole], changes[hole + 1], -amount)


@inlined
def _move(
    changes: list[Change],
    resource: ResourceRow,
    before: int,
    amount: int,
    machine: int,
    old: int,
    new: int,
) -> int:
    """Give a change that lies before the index `before` a new time, and return its old index."""
    hole = found = _find(changes, before, amount, machine, old)
    while hole + 1 < resource.end and changes[hole + 1].time <= new:
        _copy_change(changes[hole], changes[hole + 1], -amount)
        hole += 1
    _settle(changes, resource, hole, amount, machine, new)
    return found


@inlined
def _settle(
    changes: list[Change], resource: ResourceRow, hole: int, amount: int, machine: int, time: int
) -> None:
    """Put a change into a `hole` of the profile, or as far before it as its time demands."""
    while hole - 1 > resource.first and changes[hole - 1].time > time - (amount < 0):
        _copy_change(changes[hole], changes[hole - 1], amount)
        hole -= 1
    change = changes[hole]
    change.time, change.amount, change.machine = time, amount, machine
    change.level = changes[hole - 1].level + amount


@inlined
def _find(changes: list[Change], before: int, amount: int, machine: int, time: int) -> int:
    """Return the index of a change that lies somewhere before the index `before`."""
    while True:
        before -= 1
        change = changes[before]
        if change.time == time and change.amount == amount and change.machine == machine:
            return before


@inlined
def _first_after_near_end(changes: list[Change], resource: ResourceRow, time: int) -> int:
    """Return the index of the first change later than `time`, by a search from the end.

    Jobs are booked roughly in time order, so its steps start small and double.
    """
    last, step = resource.end, 4
    while last - step > resource.first and changes[last - step].time > time:
        last, step = last - step, 2 * step
    return _first_after(changes, max(last - step, resource.first) + 1, last, time)


@inlined
def _first_after(changes: list[Change], first: int, last: int, time: int) -> int:
    """Return the index of the first of changes[first:last] that is later than `time`, or `last`."""
    count = last - first
    while count:
        half = count >> 1
        first, count = first + (changes[first + half].time <= time) * (count - half), half
    return first


@inlined
def _copy_change(target: Change, source: Change, rise: int) -> None:
    """Copy a change, with its level raised by `rise`."""
    target.time, target.amount, target.machine = source.time, source.amount, source.machine
    target.level = source.level + rise
