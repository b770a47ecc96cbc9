"""The items at a node of branch and price: jobs, some of them joined, and pairs kept apart."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations
from typing import TypeAlias

Bin: TypeAlias = tuple[int, ...]
"""The items in one run, by number and in order."""


class Items:
    """An item is a kind of job, or several jobs that must share a run.

    Each list has an entry for each item, by its number. Changes are undone in reverse order.
    """

    def __init__(self, counts: Mapping[int, int]) -> None:
        self.sizes, self.counts = list(counts), list(counts.values())
        self.demands = self.counts.copy()
        """The counts before any join, of the first items, which are the jobs themselves."""
        self.parts: dict[int, tuple[int, int]] = {}
        """For each joined item, the two that it was made of."""
        self.jobs: list[tuple[int, ...]] = [(size,) for size in counts]
        """The durations of each item's jobs."""
        self.conflicts: list[set[int]] = [set() for _ in counts]
        """For each item, those that it may not share a run with."""

    def allows(self, bin_: Bin) -> bool:
        """Return whether enough of each item is left for a run, and no two of them conflict."""
        return all(bin_.count(item) <= self.counts[item] for item in bin_) and not any(
            second in self.conflicts[first] for first, second in combinations(bin_, 2)
        )

    def join(self, first: int, second: int) -> int:
        """Join one copy each of two items, and return the new item, with their conflicts."""
        item = len(self.sizes)
        self.sizes.append(self.sizes[first] + self.sizes[second])
        self.jobs.append(tuple(sorted(self.jobs[first] + self.jobs[second])))
        self.conflicts.append(self.conflicts[first] | self.conflicts[second])
        for other in self.conflicts[item]:
            self.conflicts[other].add(item)
        self.parts[item] = first, second
        self.counts.append(1)
        self.counts[first] -= 1
        self.counts[second] -= 1
        return item

    def unjoin(self, item: int) -> None:
        """Take a joined item apart. Its number stays in the lists, with a count of 0."""
        first, second = self.parts.pop(item)
        self.counts[item] = 0
        self.counts[first] += 1
        self.counts[second] += 1

    def separate(self, first: int, second: int) -> None:
        """Forbid two items to share a run."""
        self.conflicts[first].add(second)
        self.conflicts[second].add(first)

    def unseparate(self, first: int, second: int) -> None:
        for one, other in (first, second), (second, first):
            self.conflicts[one].discard(other)
