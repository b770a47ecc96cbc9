"""Exhaustive search one machine at a time, for when few sets of jobs have a load that suits.

The tree search meets a machine's load cap only at its last run. Here the cap comes first: the sets
of jobs with a fitting load are listed by meeting in the middle, and only those are packed.
"""

from __future__ import annotations

import math
import sys
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.bounds.run_count import Shape, Slot
from cpsched.search.layout import Layout, Run
from cpsched.search.state import Search
from cpsched.search.tree import TreeSearch

_SETS_PER_STEP = 100  # NumPy handles about this many while the tree search takes one step
_FEW_JOBS = 7
_FIRST_BATCH = 500
_LAST_BATCH = 500_000


class Measure(NamedTuple):
    """A value for each duration, and the most value that some runs with some load can hold."""

    values: tuple[int, ...]
    holds: Callable[[int, int], int]


class SplitSearch:
    """Raises Undecided after `steps` steps."""

    def __init__(self, search: Search, steps: int) -> None:
        self._search = search
        self._tree = TreeSearch(search, steps)
        self._sizes = tuple(search.problem.counts)
        self._measures = list(_measures(search))

    @cached_property
    def _all_jobs(self) -> _Sets:
        return _Sets(self._sizes, list(self._search.problem.counts.values()))

    def find(self, shape: Shape) -> Layout | None:
        """A layout within `shape`, or None if there is none."""
        return self._split(self._all_jobs, shape) if shape[1:] else self._tree.find(shape)

    def fullest_sets(self, shape: Shape, slot: Slot) -> list[tuple[int, ...]]:
        """Sets of jobs that fit `slot`. In any layout, that machine's jobs are part of one."""
        at = shape.index(slot)
        candidates = self._candidates(self._all_jobs, slot, shape[:at] + shape[at + 1 :], False)
        fitting = [bytes(own) for own in candidates if self._tree.pack(own, (slot,))]
        parts = {
            own[:kind] + bytes([count - 1]) + own[kind + 1 :]
            for own in fitting
            for kind, count in enumerate(own)
            if count
        }
        return [
            tuple(size for size, count in zip(self._sizes, own, strict=True) for _ in range(count))
            for own in fitting
            if own not in parts and any(own)
        ]

    def runs(self, jobs: list[int], slot: Slot) -> list[Run]:
        """`jobs`, a part of one of the `fullest_sets`, as runs."""
        layout = TreeSearch(self._search, sys.maxsize).pack(
            [*map(jobs.count, self._sizes)], (slot,)
        )
        assert layout is not None
        return layout[0]

    def _split(self, sets: _Sets, shape: Shape) -> Layout | None:
        """Give the longest job a machine, in each kind of slot, and that machine all its jobs."""
        state = (bytes(sets.counts), *shape)
        if state in self._search.dead_ends:
            return None
        # Of two machines, the first one's jobs settle the other's.
        for at in sorted({shape.index(slot) for slot in shape}) if shape[2:] else [0]:
            slot, others = shape[at], shape[:at] + shape[at + 1 :]
            for own in self._candidates(sets, slot, others, others[1:] != () or slot in others):
                left = [count - taken for count, taken in zip(sets.counts, own, strict=True)]
                if (head := self._tree.pack(own, (slot,))) and (tail := self._rest(left, others)):
                    return tail[:at] + head + tail[at:]
        self._search.mark_dead(state)
        return None

    def _rest(self, counts: list[int], shape: Shape) -> Layout | None:
        if len(shape) == 1 or sum(counts) <= _FEW_JOBS:
            return self._tree.pack(counts, shape)
        return self._split(_Sets(self._sizes, counts), shape)

    def _candidates(
        self, sets: _Sets, first: Slot, others: Shape, with_longest: bool
    ) -> Iterator[list[int]]:
        """The first machine's jobs, as counts, in every way that no measure rules out."""
        self._tree.spend(20 + sets.cells // _SETS_PER_STEP)
        least = sets.worth(self._sizes) - sum(slot.load for slot in others)
        for left, right in sets.within(least, first.load, with_longest):
            self._tree.spend(20 + len(left) // _SETS_PER_STEP)
            for values, holds in self._measures:
                if not len(left):
                    break
                least = sets.worth(values) - sum(holds(*slot) for slot in others)
                in_left, in_right = sets.sums(values)
                worth = in_left[left] + in_right[right]
                viable = (max(least, 0) <= worth) & (worth <= min(holds(*first), 2**62))
                left, right = left[viable], right[viable]
            yield from map(sets.members, left.tolist(), right.tolist())


class _Sets:
    """Every set of the jobs in `counts`, as a pair of positions in two half lists."""

    def __init__(self, sizes: tuple[int, ...], counts: list[int]) -> None:
        self.counts, self._sizes = counts, sizes
        choices = list(accumulate((count + 1 for count in counts), mul))
        middle = next(at for at, n in enumerate(choices) if n * n >= choices[-1]) + 1
        self._halves = range(middle), range(middle, len(counts))
        self.cells = choices[middle - 1]
        self._sums: dict[tuple[int, ...], list[NDArray[np.int64]]] = {}

    def worth(self, values: Sequence[int]) -> int:
        return sum(map(mul, values, self.counts))

    def sums(self, values: tuple[int, ...]) -> list[NDArray[np.int64]]:
        if values not in self._sums:
            self._sums[values] = [self._half_sums(values, half) for half in self._halves]
        return self._sums[values]

    def members(self, *positions: int) -> list[int]:
        taken = []
        for position, half in zip(positions, self._halves, strict=True):
            for kind in half:
                position, copies = divmod(position, self.counts[kind] + 1)
                taken.append(copies)
        return taken

    def within(
        self, least: int, most: int, with_longest: bool
    ) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
        """The sets with a load from `least` to `most`, in ever larger batches."""
        (left_order, left), (right_order, right) = self._by_load
        starts = np.searchsorted(right, max(least, 0) - left)
        lengths = np.maximum(np.searchsorted(right, most - left, "right") - starts, 0)
        if with_longest and any(self.counts):
            lengths[left_order % (next(filter(None, self.counts)) + 1) == 0] = 0
        ends = np.cumsum(lengths)
        done, batch = 0, _FIRST_BATCH
        while done < ends[-1]:
            ranks = np.arange(done, min(done + batch, ends[-1]))
            at = np.searchsorted(ends, ranks, "right")
            yield left_order[at], right_order[starts[at] + lengths[at] + ranks - ends[at]]
            done, batch = done + batch, min(4 * batch, _LAST_BATCH)

    @cached_property
    def _by_load(self) -> list[tuple[NDArray[np.intp], NDArray[np.int64]]]:
        halves = self.sums(self._sizes)
        orders = [np.argsort(loads, kind="stable") for loads in halves]
        return [(order, loads[order]) for order, loads in zip(orders, halves, strict=True)]

    def _half_sums(self, values: tuple[int, ...], half: range) -> NDArray[np.int64]:
        sums = np.zeros(math.prod(self.counts[kind] + 1 for kind in half), np.int64)
        filled = 1
        for kind in half:
            for copies in range(1, self.counts[kind] + 1):
                block = sums[copies * filled : (copies + 1) * filled]
                np.add(sums[:filled], copies * values[kind], out=block)
            filled *= self.counts[kind] + 1
        return sums


def _measures(search: Search) -> Iterator[Measure]:
    sizes, capacity = list(search.problem.counts), search.known.capacity
    for certificate in reversed(search.known.certificates[-3:]):
        yield Measure(certificate.prices, certificate.holds_in_prices)
    # A load holds no more jobs than the shortest ones that fit.
    shortest = list(accumulate(sorted(filter(None, search.problem.durations))))
    yield Measure((1,) * len(sizes), lambda _runs, load: bisect_right(shortest, load))
    # A job scores one for each (k + 1)th of a run that it exceeds, so a run scores at most k.
    for k in range(1, 6):
        yield Measure(tuple(((k + 1) * s - 1) // capacity for s in sizes), partial(_per_run, k))
    # Martello and Toth's L2.
    for least in [size for size in sizes if capacity - sizes[0] < size <= capacity // 2]:
        values = (capacity if s > capacity - least else s * (s >= least) for s in sizes)
        yield Measure(tuple(values), partial(_per_run, capacity))


def _per_run(value: int, runs: int, _load: int) -> int:
    return runs * value
