"""When something is open, in whole ticks from 0: repeating shifts, less closed spans."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, starmap
from operator import itemgetter
from typing import TypeAlias

from cpsched.base.limits import UNLIMITED

Span: TypeAlias = tuple[int, int]
"""A start and an end."""

_END = itemgetter(1)


@dataclass(frozen=True)
class OpeningHours:
    """Open time: the `shifts`, which repeat with the period `every`, less the `closed` spans.

    With no shifts, all time that is not closed is open.

    >>> OpeningHours(closed=((30, 40),), every=24, shifts=((6, 22),)).earliest(20, 4)
    40
    """

    closed: tuple[Span, ...] = ()
    every: int = 0
    shifts: tuple[Span, ...] = ()

    @cached_property
    def always(self) -> bool:
        """Whether it is never closed."""
        return not self.closed and not self.repeating

    @cached_property
    def repeating(self) -> list[Span]:
        """The shifts that end within the first period, in order, and joined where they touch.

        The first may start before 0. There are none if the shifts leave no time uncovered.
        """
        every = self.every
        spans = [(start % every, start % every + end - start) for start, end in self.shifts]
        around = _joined(span for period in (-2, -1, 0, 1) for span in self._later(spans, period))
        if any(end - start >= every for start, end in around):
            return []
        return [(start, end) for start, end in around if 0 <= end < every]

    @cached_property
    def longest(self) -> int:
        """The length of the longest open span that keeps coming back, or UNLIMITED."""
        return max((end - start for start, end in self.repeating), default=UNLIMITED)

    def span(self, time: int) -> Span:
        """Return the first open span that ends at `time` or later."""
        while True:
            start, end = self.gaps[bisect_left(self.gaps, time, key=_END)]
            if self.repeating:
                period, offset = divmod(time, self.every)
                later, at = divmod(
                    bisect_left(self.repeating, offset, key=_END), len(self.repeating)
                )
                origin = (period + later) * self.every
                start = max(start, origin + self.repeating[at][0])
                end = min(end, origin + self.repeating[at][1])
            if start < end:
                return start, end
            time = max(start, end + 1)

    def spans(self, time: int = 0) -> Iterator[Span]:
        """Yield every open span that ends at `time` or later. With shifts there is no last one."""
        while time < UNLIMITED:
            yield (span := self.span(time))
            time = span[1] + 1

    def earliest(self, time: int, length: int) -> int:
        """Return the first moment from `time` on at which something of this length can start."""
        assert length <= self.longest
        while True:
            start, end = self.span(time + length)
            if (time := max(time, start)) + length <= end:
                return time
            time = self._skip_short_gaps(end + 1, length)

    def open_between(self, since: int, until: int) -> int:
        """Return how much open time lies between two moments."""
        return max(self._open_until(until) - self._open_until(since), 0)

    def _skip_short_gaps(self, time: int, length: int) -> int:
        """Move `time` past the gaps that hold no open span of this length, in logarithmic time."""
        at = bisect_left(self.gaps, time, key=_END)
        for level, longest in reversed(list(enumerate(self._longest_in_gaps))):
            if at < len(longest) and longest[at] < length:
                at += 2**level
        return max(time, self.gaps[at][0])

    @cached_property
    def _longest_in_gaps(self) -> list[list[int]]:
        """At [k][i], the longest open span in the 2**k gaps from the i-th on."""

        def longest_in(since: int, until: int) -> int:
            first = since // (self.every or 1)
            origins = [period * self.every for period in range(first, first + 3)]
            shifts = [(a + origin, b + origin) for a, b in self.repeating for origin in origins]
            return max(min(b, until) - max(a, since) for a, b in shifts or [(since, until)])

        levels = [list(starmap(longest_in, self.gaps))]
        while len(levels[-1]) > (half := 2 ** (len(levels) - 1)):
            levels.append(list(map(max, levels[-1], levels[-1][half:])))
        return levels

    def _open_until(self, time: int) -> int:
        at = bisect_left(self.gaps, time := min(time, UNLIMITED), key=_END)
        in_gap = self._in_shifts(time) - self._in_shifts(self.gaps[at][0])
        return self._open_before_gaps[at] + max(in_gap, 0)

    @cached_property
    def _open_before_gaps(self) -> list[int]:
        return [0, *accumulate(self._in_shifts(b) - self._in_shifts(a) for a, b in self.gaps)]

    @cached_property
    def gaps(self) -> list[Span]:
        """The spans from 0 on that are not `closed`, in order. The last one ends at UNLIMITED."""
        edges = [0, *(max(edge, 0) for span in _joined(self.closed) for edge in span), UNLIMITED]
        spans = zip(edges[::2], edges[1::2], strict=True)
        return [(start, end) for start, end in spans if start < end]

    def _in_shifts(self, time: int) -> int:
        """Return the time from 0 until `time` that lies in shifts, whether closed or not."""
        if not self.repeating:
            return time
        periods, offset = divmod(time, self.every)
        spans = self.repeating + self._later(self.repeating, 1)
        in_last_period = sum(max(min(end, offset) - max(start, 0), 0) for start, end in spans)
        return periods * sum(end - start for start, end in self.repeating) + in_last_period

    def _later(self, spans: list[Span], periods: int) -> list[Span]:
        return [(start + periods * self.every, end + periods * self.every) for start, end in spans]


def _joined(spans: Iterable[Span]) -> list[Span]:
    """Return the spans in order, with those that overlap or touch as one."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((start, end))
    return joined
