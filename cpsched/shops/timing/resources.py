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
        if change.owner == ignored != NO_MACHINE:
            own = max(change.amount, 0)
        at += 1
    return time


@inlined
def book(shop: Tables, needs: int, owner: int, start: int, end: int) -> None:
    """Book an event's needs from `start` to `end`."""
    rows, listed, changes = shop.resources
    while listed[needs].amount:
        need, needs = listed[needs], needs + 1
        book_amount(changes, rows[need.resource], need.amount, owner, start, end)


@inlined
def book_amount(
    changes: list[Change], resource: ResourceRow, amount: int, owner: int, start: int, end: int
) -> None:
    """Book so much of one resource. An empty span takes nothing."""
    if start >= end:
        return
    hole, resource.end = resource.end, resource.end + 2
    while hole - 1 > resource.first and changes[hole - 1].time >= end:
        _copy_change(changes[hole + 1], changes[hole - 1], 0)
        changes[hole + 1].last_owner = owner
        hole -= 1
    _settle(changes, resource, hole, amount, owner, start)
    _put(changes, hole + 1, -amount, owner, end)


@kernel
def cancel_from(rows: list[ResourceRow], changes: list[Change], owner: int) -> None:
    """Cancel the bookings of this owner and all higher ones, which were made in that order."""
    for resource in rows:
        kept = resource.end
        while changes[kept - 1].last_owner >= owner:
            kept -= 1
        for at in range(kept, resource.end):
            change, before = changes[kept], changes[kept - 1]
            _copy_change(change, changes[at], 0)
            change.level = before.level + change.amount
            change.last_owner = max(before.last_owner, change.owner)
            kept += change.owner < owner
        resource.end = kept


@inlined
def rebook_maintenance(shop: Tables, machine: MachineRow, old: int, new: int) -> None:
    """Move a maintenance's booking from the start `old` to `new`. Either may be NOT_BOOKED."""
    (rows, listed, changes), needs = shop.resources, machine.needs
    while old != new and listed[needs].amount:
        resource, amount = rows[listed[needs].resource], listed[needs].amount
        _rebook_amount(changes, resource, amount, machine, old, new)
        needs += 1


@kernel
def _rebook_amount(
    changes: list[Change],
    resource: ResourceRow,
    amount: int,
    machine: MachineRow,
    old: int,
    new: int,
) -> None:
    """Do the work of `rebook_maintenance` for one resource."""
    owner, length = machine.number, machine.maintenance
    if old == NOT_BOOKED:
        book_amount(changes, resource, amount, owner, new, new + length)
        return
    later = _first_after(changes, resource.first + 1, resource.end, old + length)
    end_at = _find(changes, later, -amount, owner, old + length)
    start_at = _find(changes, end_at, amount, owner, old)
    if new == NOT_BOOKED:
        resource.end -= 2
        for hole in range(start_at, end_at - 1):
            _copy_change(changes[hole], changes[hole + 1], -amount)
        for hole in range(end_at - 1, resource.end):
            _copy_change(changes[hole], changes[hole + 2], 0)
    elif new > old:
        _move(changes, resource, end_at, new + length)
        _move(changes, resource, start_at, new)
    else:
        _move(changes, resource, start_at, new)
        _move(changes, resource, end_at, new + length)


@inlined
def _move(changes: list[Change], resource: ResourceRow, hole: int, time: int) -> None:
    """Give the change at the index `hole` a new time."""
    amount, owner = changes[hole].amount, changes[hole].owner
    while hole + 1 < resource.end and changes[hole + 1].time <= time:
        _copy_change(changes[hole], changes[hole + 1], -amount)
        hole += 1
    _settle(changes, resource, hole, amount, owner, time)


@inlined
def _settle(
    changes: list[Change], resource: ResourceRow, hole: int, amount: int, owner: int, time: int
) -> None:
    """Put a change into a `hole` of the profile, or as far before it as its time demands."""
    while hole - 1 > resource.first and changes[hole - 1].time > time - (amount < 0):
        _copy_change(changes[hole], changes[hole - 1], amount)
        changes[hole].last_owner = owner
        hole -= 1
    _put(changes, hole, amount, owner, time)


@inlined
def _put(changes: list[Change], at: int, amount: int, owner: int, time: int) -> None:
    """Write a change at an index, behind changes whose levels are right."""
    change = changes[at]
    change.time, change.amount, change.owner, change.last_owner = time, amount, owner, owner
    change.level = changes[at - 1].level + amount


@inlined
def _find(changes: list[Change], before: int, amount: int, owner: int, time: int) -> int:
    """Return the index of a change that lies somewhere before the index `before`."""
    while True:
        before -= 1
        change = changes[before]
        if change.time == time and change.amount == amount and change.owner == owner:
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
    target.time, target.amount, target.owner = source.time, source.amount, source.owner
    target.level = source.level + rise
