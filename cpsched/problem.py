"""The problem as the algorithms see it: whole ticks, and jobs known by their position."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TypeAlias

Plan: TypeAlias = list[list[list[int]]]
"""For each machine its runs, none empty; for each run the positions of its jobs."""


@dataclass(frozen=True)
class Problem:
    durations: Sequence[int]
    max_run: int
    maintenance: int
    machines: int

    @cached_property
    def total(self) -> int:
        return sum(self.durations)

    @cached_property
    def counts(self) -> dict[int, int]:
        """How many jobs have each positive duration, longest first. Read only."""
        counts = Counter(self.durations)
        return {size: counts[size] for size in sorted(counts, reverse=True) if size}

    def load(self, jobs: Iterable[int]) -> int:
        return sum(map(self.durations.__getitem__, jobs))

    def end(self, runs: Sequence[Sequence[int]]) -> int:
        """When a machine that works through `runs` without a pause ends."""
        return self.load(chain.from_iterable(runs)) + max(len(runs) - 1, 0) * self.maintenance

    def makespan(self, plan: Plan) -> int:
        return max(map(self.end, plan), default=0)
