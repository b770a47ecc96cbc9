"""Finding a free crew, and booking it. All but `crew_work` are kernels.

`bookings` is that list of `Tables`: its first `crews.booked` entries are sorted by their start.
"""

from __future__ import annotations

from collections.abc import Iterable

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.timing.calendars import opening
from cpsched.shops.timing.tables import MAINTAIN, Booking, Crews, MachineRow, OpenSpan, Task


def crew_work(machine: int, tasks: Iterable[Task]) -> list[tuple[int, int, int]]:
    """Return the fields of a `Booking` for each of a machine's tasks that takes a crew."""
    return [(start, end, machine) for job, start, end in tasks if job == MAINTAIN and start < end]


@inlined
def needs_crew(crews: Crews, machine: MachineRow) -> bool:
    """Return whether the machine's maintenance may have to wait for a crew."""
    return crews.size > 0 and machine.maintenance > 0


@kernel
def crew_opening(
    spans: list[OpenSpan], machine: MachineRow, time: int, crews: Crews, bookings: list[Booking]
) -> int:
    """Return the first start from `time` on at which the machine is open and a crew is free.

    The machine's own bookings are ignored. Each other one that overlaps the maintenance is taken to
    need a crew of its own.
    """
    time, first, count = max(time, crews.not_before), 0, crews.booked
    while count:  # a binary search for the first booking that may still go on
        half = count >> 1
        is_over = bookings[first + half].start + crews.longest <= time
        first, count = first + is_over * (count - half), half
    while True:
        time, _ = opening(spans, machine, time, machine.maintenance)
        busy, freed, at = 0, 0, first
        while at < crews.booked and bookings[at].start < time + machine.maintenance:
            booking, at = bookings[at], at + 1
            if booking.end > time and booking.machine != machine.number:
                busy, freed = busy + 1, min(freed, booking.end) if busy else booking.end
            elif not busy:
                first = at
        if busy < crews.size:
            return time
        time = freed


@inlined
def book(crews: Crews, bookings: list[Booking], new: list[Booking], count: int) -> None:
    """Merge the first `count` of `new`, which are sorted, into `bookings`, which must have room."""
    older = crews.booked
    crews.booked += count
    for at in range(count - 1, -1, -1):
        while older and bookings[older - 1].start > new[at].start:
            older -= 1
            copy_booking(bookings[older + at + 1], bookings[older])
        copy_booking(bookings[older + at], new[at])


@inlined
def cancel(crews: Crews, bookings: list[Booking], machine: int, since: int, until: int) -> None:
    """Remove a machine's bookings that start from `since` to before `until`; -1 is no limit."""
    kept = 0
    for at in range(crews.booked):
        booking = bookings[at]
        is_inside = since <= booking.start and (until < 0 or booking.start < until)
        if booking.machine != machine or not is_inside:
            copy_booking(bookings[kept], booking)
            kept += 1
    crews.booked = kept


@kernel
def cancel_one(crews: Crews, bookings: list[Booking], machine: int, start: int) -> None:
    """Remove one booking of a machine with this start, which must be there."""
    crews.booked, is_behind = crews.booked - 1, False
    for at in range(crews.booked):
        is_behind |= bookings[at].start == start and bookings[at].machine == machine
        if is_behind:
            copy_booking(bookings[at], bookings[at + 1])


@inlined
def copy_booking(target: Booking, source: Booking) -> None:
    target.start, target.end, target.machine = source.start, source.end, source.machine
