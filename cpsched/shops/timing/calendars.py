"""Kernels that find when a machine is open. `spans` is that list of `Tables`."""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.timing.tables import MachineRow, OpenSpan


@kernel
def opening(spans: list[OpenSpan], machine: MachineRow, time: int, length: int) -> tuple[int, int]:
    """Return the first start from `time` on at which the machine stays open for `length`.

    The second result is when it closes after that. `length` must fit some span that repeats.
    """
    while True:
        gap = spans[_first_to_reach(spans, machine.first_gap, machine.first_shift, time + length)]
        time, end = max(time, gap.start), gap.end
        if machine.first_shift < machine.shifts_end:
            offset = (time + length) % machine.every
            origin = time + length - offset
            at = _first_to_reach(spans, machine.first_shift, machine.shifts_end, offset)
            if at == machine.shifts_end:
                at, origin = machine.first_shift, origin + machine.every
            time, end = max(time, origin + spans[at].start), min(end, origin + spans[at].end)
            if end <= max(gap.start, origin + spans[at].start):  # gap and shift do not overlap
                time = max(time, end + (length == 0))
                continue
        if time + length <= end:
            return time, end


@kernel
def job_opening(
    spans: list[OpenSpan], machine: MachineRow, time: int, length: int
) -> tuple[int, int]:
    """Return the `opening` for a job, which on an unattended machine may outlast its shift."""
    if not machine.unattended:
        return opening(spans, machine, time, length)
    while True:
        time, _ = opening(spans, machine, time, min(length, 1))
        begun = time + min(length, 1)
        gap = spans[_first_to_reach(spans, machine.first_gap, machine.first_shift, begun)]
        if time + length <= gap.end:
            return time, gap.end
        time = gap.end


@inlined
def _first_to_reach(spans: list[OpenSpan], first: int, last: int, time: int) -> int:
    """Return the index of the first of spans[first:last] that ends at `time` or later, or `last`.

    It is a binary search with no branch to mispredict.
    """
    count = last - first
    while count:
        half = count >> 1
        first, count = first + (spans[first + half].end < time) * (count - half), half
    return first
