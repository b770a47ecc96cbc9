"""Sequential number partitioning (Korf, Schreiber and Moffitt): one machine's jobs at a time.

Bin completion meets a machine's load cap only at its last run. Here the cap comes first: the sets
of jobs with a fitting load are listed by meeting in the middle, and only those are packed.
"""

from __future__ import annotations

import sys
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import accumulate
from typing import NamedTuple

from cpsched.exact.layout import Layout, Run
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Profile, Quota
from cpsched.exact.search.bin_completion import BinCompletion
from cpsched.exact.search.subsets import Subsets
from cpsched.exact.state import PackingSearch


class DualFunction(NamedTuple):
    """A dual feasible function: a value for each duration, and the most that a quota can hold."""

    values: tuple[int, ...]
    holds: Callable[[Quota], int]


class Partitioning:
    """Raises Undecided after `steps` steps."""

    def __init__(self, search: PackingSearch, steps: int) -> None:
        self._search = search
        self._packer = BinCompletion(search, steps)
        self._sizes = tuple(search.problem.counts)
        self._dual_functions = list(_dual_functions(search))

    @cached_property
    def _all_jobs(self) -> Subsets:
        return Subsets(self._sizes, list(self._search.problem.counts.values()))

    def find(self, profile: Profile) -> Layout | None:
        """A layout within `profile`, or None if there is none."""
        return self._split(self._all_jobs, profile) if profile[1:] else self._packer.find(profile)

    def fullest_sets(self, profile: Profile, quota: Quota) -> list[tuple[int, ...]]:
        """Sets of jobs that fit `quota`. In any layout, that machine's jobs are part of one."""
        at = profile.index(quota)
        candidates = self._candidates(
            self._all_jobs, quota, profile[:at] + profile[at + 1 :], False
        )
        fitting = [bytes(own) for own in candidates if self._packer.pack(own, (quota,))]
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

    def runs(self, jobs: list[int], quota: Quota) -> list[Run]:
        """`jobs`, a part of one of the `fullest_sets`, as runs."""
        counts = [jobs.count(size) for size in self._sizes]
        layout = BinCompletion(self._search, sys.maxsize).pack(counts, (quota,))
        assert layout is not None
        return layout[0]

    def _split(self, sets: Subsets, profile: Profile) -> Layout | None:
        """Give the longest job a machine, in each kind of quota, and that machine all its jobs."""
        state = (bytes(sets.counts), *profile)
        if state in self._search.nogoods:
            return None
        # Of two machines, the first one's jobs settle the other's.
        for at in sorted({profile.index(quota) for quota in profile}) if profile[2:] else [0]:
            quota, others = profile[at], profile[:at] + profile[at + 1 :]
            for own in self._candidates(sets, quota, others, others[1:] != () or quota in others):
                left = [count - taken for count, taken in zip(sets.counts, own, strict=True)]
                if (head := self._packer.pack(own, (quota,))) and (
                    tail := self._rest(left, others)
                ):
                    return tail[:at] + head + tail[at:]
        self._search.add_nogood(state)
        return None

    def _rest(self, counts: list[int], profile: Profile) -> Layout | None:
        if len(profile) == 1 or sum(counts) <= PackingParameters.few_jobs:
            return self._packer.pack(counts, profile)
        return self._split(Subsets(self._sizes, counts), profile)

    def _candidates(
        self, sets: Subsets, first: Quota, others: Profile, with_longest: bool
    ) -> Iterator[list[int]]:
        """The first machine's jobs, as counts, in every way that the dual functions allow."""
        self._packer.spend(20 + sets.cells // PackingParameters.sets_per_step)
        least = sets.worth(self._sizes) - sum(quota.load for quota in others)
        for left, right in sets.within(least, first.load, with_longest):
            self._packer.spend(20 + len(left) // PackingParameters.sets_per_step)
            for values, holds in self._dual_functions:
                if not len(left):
                    break
                total = sets.worth(values)
                least = total - sum(holds(quota) for quota in others)
                in_left, in_right = sets.sums(values)
                worth = in_left[left] + in_right[right]
                viable = (max(least, 0) <= worth) & (worth <= min(holds(first), total))
                left, right = left[viable], right[viable]
            yield from map(sets.members, left.tolist(), right.tolist())


def _dual_functions(search: PackingSearch) -> Iterator[DualFunction]:
    sizes, capacity = list(search.problem.counts), search.bounds.capacity
    for dual_bound in reversed(search.bounds.dual_bounds[-3:]):
        yield DualFunction(dual_bound.duals, dual_bound.holds_in_duals)
    # A load holds no more jobs than the shortest ones that fit.
    shortest = list(accumulate(sorted(filter(None, search.problem.durations))))
    yield DualFunction((1,) * len(sizes), partial(_most_jobs, shortest))
    # A job scores one for each (k + 1)th of a run that it exceeds, so a run scores at most k.
    for k in range(1, 6):
        yield DualFunction(
            tuple(((k + 1) * s - 1) // capacity for s in sizes), partial(_parts, k + 1, capacity)
        )
    # Martello and Toth's L2.
    for least in [size for size in sizes if capacity - sizes[0] < size <= capacity // 2]:
        values = (capacity if s > capacity - least else s * (s >= least) for s in sizes)
        yield DualFunction(tuple(values), partial(_per_run, capacity))


def _most_jobs(shortest: list[int], quota: Quota) -> int:
    return min(bisect_right(shortest, quota.load), quota.runs * quota.max_jobs or len(shortest))


def _parts(parts: int, capacity: int, quota: Quota) -> int:
    return sum(runs * (max(parts * limit - 1, 0) // capacity) for runs, limit, _ in quota.limits())


def _per_run(value: int, quota: Quota) -> int:
    return quota.runs * value
