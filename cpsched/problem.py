"""The bare problem as the algorithms see it: in whole ticks, with jobs known by their position."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MANY_JOBS = 100_000  # enough to repay importing NumPy
_MANY_RUNS = 100  # on one machine; from here `Problem.end` adds up with NumPy

Plan: TypeAlias = list[list[list[int]]]
"""`plan[machine][run]` lists the positions of that run's jobs. No run is empty."""


@dataclass(frozen=True)
class Problem:
    """Jobs for identical machines that need `maintenance` after at most `max_run` of work.

    `machines` is their number, and all times are whole ticks.
    """

    durations: Sequence[int]
    max_run: int
    maintenance: int
    machines: int

    @cached_property
    def total(self) -> int:
        """The sum of all durations."""
        return sum(self.durations)

    @cached_property
    def _array(self) -> NDArray[np.int64] | None:
        """The durations as an array, or None if they are few or their sum exceeds 64 bits."""
        if len(self.durations) < MANY_JOBS or self.total >= 2**63:
            return None
        import numpy as np

        return np.fromiter(self.durations, np.int64, len(self.durations))

    @cached_property
    def counts(self) -> dict[int, int]:
        """How many jobs have each positive duration, longest first. Do not change it."""
        if self._array is not None:
            import numpy as np

            sizes, repeats = np.unique(self._array[self._array > 0], return_counts=True)
            return dict(zip(sizes[::-1].tolist(), repeats[::-1].tolist(), strict=True))
        counts = Counter(self.durations)
        return {size: counts[size] for size in sorted(counts, reverse=True) if size}

    def load(self, jobs: Iterable[int]) -> int:
        """Return the total duration of the jobs at these positions."""
        return sum(map(self.durations.__getitem__, jobs))

    def end(self, runs: Sequence[Sequence[int]]) -> int:
        """Return when a machine ends that does `runs`, with a maintenance between each two."""
        jobs, downtime = chain.from_iterable(runs), max(len(runs) - 1, 0) * self.maintenance
        if len(runs) < _MANY_RUNS or self._array is None:
            return self.load(jobs) + downtime
        import numpy as np

        return int(self._array[np.fromiter(jobs, np.int64)].sum()) + downtime

    def makespan(self, plan: Plan) -> int:
        return max(map(self.end, plan), default=0)
