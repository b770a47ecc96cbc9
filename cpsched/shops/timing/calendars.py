"""Kernels that find when a machine or a resource is open. `spans` is that list of `Tables`."""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.timing.tables import Hours, OpenSpan


@kernel
def opening(spans: list[OpenSpan], hours: Hours, time: int, length: int) -> tuple[int, int]:
    """Return the first start from `time` on at which it stays open for `length`.

    The second result is when it closes after that. `length` must fit some span that repeats.
    """
    while True:
        gap = spans[_first_to_reach(spans, hours.first_gap, hours.first_shift, time + length)]
        time, end = max(time, gap.start), gap.end
        if hours.first_shift < hours.shifts_end:
            offset = (time + length) % hours.every
            origin = time + length - offset
            at = _first_to_reach(spans, hours.first_shift, hours.shifts_end, offset)
            if at == hours.shifts_end:
                at, origin = hours.first_shift, origin + hours.every
            time, end = max(time, origin + spans[at].start), min(end, origin + spans[at].end)
            if end <= max(gap.start, origin + spans[at].start):  # gap and shift do not overlap
                time = max(time, end + (length == 0))
                continue
        if time + length <= end:
            return time, end


@kernel
def job_opening(spans: list[OpenSpan], hours: Hours, time: int, length: int) -> tuple[int, int]:
    """Return the `opening` for a job, which on an unattended machine may outlast its shift."""
    if not hours.unattended:
        return opening(spans, hours, time, length)
    while True:
        time, _ = opening(spans, hours, time, min(length, 1))
        begun = time + min(length, 1)
        gap = spans[_first_to_reach(spans, hours.first_gap, hours.first_shift, begun)]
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
