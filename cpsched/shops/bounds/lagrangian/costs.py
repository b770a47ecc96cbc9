"""What a job costs by its end: a piecewise linear function that never falls.

`after` is relaxed by moving cost. A job ends at least its lag and its length after its predecessor,
so that can pay any rising part of the job's cost, by its own end plus that time.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Whole: TypeAlias = NDArray[np.int64]
Slopes: TypeAlias = tuple[tuple[int, int], ...]
"""Rising times, each with the slope from there on. Before the first, the cost is 0."""

_MOST_PIECES = 12
_MOST_PREDECESSORS = 4
_ROUNDS = 3


class Costs:
    """Several cost functions in one table, with an entry for each linear piece.

    A piece belongs to the function `owners`, and from `since` to before `until` its cost is `bases`
    + `slopes` × time.
    """

    def __init__(self, functions: Sequence[Slopes], last_moment: int) -> None:
        rows, self._apart = [], last_moment + 1
        for owner, slopes in enumerate(functions):
            since = slope = base = 0
            for until, following in [*slopes, (self._apart, 0)]:
                rows += [(owner, since, until, slope, base)] * (since < until)
                since, slope, base = until, following, base + (slope - following) * until
        self.owners, self.since, self.until, self.slopes, self.bases = np.array(rows).T.copy()
        self._keys = self.owners * self._apart + self.since

    def at(self, owners: Whole | int, times: Whole | int) -> Whole:
        """Return the costs of these functions at these times."""
        pieces = self._keys.searchsorted(owners * self._apart + times, "right") - 1
        costs: Whole = self.bases[pieces] + self.slopes[pieces] * times
        return costs


def share_with_predecessors(
    slopes: list[Slopes],
    lengths: Sequence[int],
    lags: Sequence[int],
    after: Sequence[Sequence[int]],
    order: list[int],
) -> None:
    """Move cost from each job to its predecessors, by changing `slopes` in place.

    At each time, a job gives up slope until its predecessor has as much for its length. `order` has
    each job after its predecessors.
    """
    for job in order[::-1] * _ROUNDS:
        for earlier in after[job][:_MOST_PREDECESSORS]:
            length, both = lengths[job], lengths[job] + lengths[earlier]
            lead = lags[job] + length
            later = tuple((time + lead, slope) for time, slope in slopes[earlier])
            kept, taken = [], []
            for time in sorted({time for time, _ in slopes[job] + later}):
                slope_of_job, slope_before = _slope_at(slopes[job], time), _slope_at(later, time)
                given = max(slope_of_job * lengths[earlier] - slope_before * length, 0) // (
                    both or 1
                )
                given *= time >= lead
                kept.append((time, slope_of_job - given))
                taken.append((time - lead, slope_before + given))
            if len(kept) <= _MOST_PIECES:
                slopes[job], slopes[earlier] = _joined(kept), _joined(taken)


def _slope_at(slopes: Slopes, time: int) -> int:
    pieces = bisect_right(slopes, time, key=lambda piece: piece[0])
    return slopes[pieces - 1][1] if pieces else 0


def _joined(slopes: list[tuple[int, int]]) -> Slopes:
    """Leave out each entry whose slope is that of the one before."""
    before = [0, *(slope for _, slope in slopes)]
    return tuple(piece for piece, slope in zip(slopes, before, strict=False) if piece[1] != slope)
