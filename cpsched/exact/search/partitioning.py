"""Sequential number partitioning (Korf, Schreiber and Moffitt): one machine's jobs at a time.

Bin completion meets a machine's load cap only at its last run. Here the cap comes first: the sets
of jobs with a fitting load are listed by meeting in the middle, and only those are packed.
"""

from __future__ import annotations

import sys
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import chain, repeat
from operator import sub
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
    """Splits the jobs among a profile's machines, and raises Undecided after `steps` steps."""

    def __init__(self, search: PackingSearch, steps: int) -> None:
        self._search = search
        self._packer = BinCompletion(search, steps)
        self._sizes = tuple(search.problem.counts)
        self._dual_functions = list(_dual_functions(search))

    @cached_property
    def _all_jobs(self) -> Subsets:
        return Subsets(self._sizes, list(self._search.problem.counts.values()))

    def find(self, profile: Profile) -> Layout | None:
        """Return a layout within `profile`, or None if there is none."""
        return self._split(self._all_jobs, profile) if profile[1:] else self._packer.find(profile)

    def fullest_sets(self, profile: Profile, quota: Quota) -> list[tuple[int, ...]]:
        """Return the sets of jobs that fit `quota`, except those one job short of another.

        In any layout within `profile`, the jobs of a machine with that quota are part of one.
        """
        at = profile.index(quota)
        others = profile[:at] + profile[at + 1 :]
        candidates = self._candidates(self._all_jobs, quota, others, with_longest=False)
        fitting = [bytes(counts) for counts in candidates if self._packer.pack(counts, (quota,))]
        parts = {
            counts[:kind] + bytes([count - 1]) + counts[kind + 1 :]
            for counts in fitting
            for kind, count in enumerate(counts)
            if count
        }
        return [
            tuple(chain.from_iterable(map(repeat, self._sizes, counts)))
            for counts in fitting
            if counts not in parts and any(counts)
        ]

    def runs(self, jobs: list[int], quota: Quota) -> list[Run]:
        """Pack `jobs`, which are part of one of the `fullest_sets` of `quota`, into runs."""
        counts = [jobs.count(size) for size in self._sizes]
        layout = BinCompletion(self._search, sys.maxsize).pack(counts, (quota,))
        assert layout is not None
        return layout[0]

    def _split(self, sets: Subsets, profile: Profile) -> Layout | None:
        """Return a layout of the jobs of `sets` within `profile`, or None if there is none.

        It tries the longest job in each distinct quota, and gives that machine all its jobs at
        once.
        """
        state = (bytes(sets.counts), *profile)
        if state in self._search.nogoods:
            return None
        # Of two machines, the first one's jobs settle the other's.
        for at in sorted({profile.index(quota) for quota in profile}) if profile[2:] else [0]:
            quota, others = profile[at], profile[:at] + profile[at + 1 :]
            for chosen in self._candidates(sets, quota, others, len(others) > 1 or quota in others):
                head = self._packer.pack(chosen, (quota,))
                if head and (tail := self._rest(list(map(sub, sets.counts, chosen)), others)):
                    return tail[:at] + head + tail[at:]
        self._search.add_nogood(state)
        return None

    def _rest(self, counts: list[int], profile: Profile) -> Layout | None:
        """Like `_split`, but leaves a last machine or a few jobs to bin completion."""
        if len(profile) == 1 or sum(counts) <= PackingParameters.few_jobs:
            return self._packer.pack(counts, profile)
        return self._split(Subsets(self._sizes, counts), profile)

    def _candidates(
        self, sets: Subsets, first: Quota, others: Profile, with_longest: bool
    ) -> Iterator[list[int]]:
        """Yield the counts of each set of jobs for `first` that the dual functions allow.

        The remaining jobs must also seem to fit the `others`. If `with_longest`, each set has the
        longest job.
        """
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
    """Yield the dual feasible functions that filter the sets, the LP's latest first."""
    sizes, capacity = list(search.problem.counts), search.bounds.capacity
    for dual_bound in reversed(search.bounds.dual_bounds[-3:]):
        yield DualFunction(dual_bound.duals, dual_bound.holds_in_duals)
    # A load holds no more jobs than the shortest ones that fit.
    yield DualFunction((1,) * len(sizes), partial(_most_jobs, search.bounds.lightest))
    # A job scores one for each (k + 1)th of a run that it exceeds, so a run scores at most k.
    for k in range(1, 6):
        scores = tuple(((k + 1) * size - 1) // capacity for size in sizes)
        yield DualFunction(scores, partial(_parts, k + 1, capacity))
    # Martello and Toth's L2: jobs below `least` count for nothing, and those that leave no room for
    # it count as a whole run.
    for least in [size for size in sizes if capacity - sizes[0] < size <= capacity // 2]:
        values = (capacity if size > capacity - least else size * (size >= least) for size in sizes)
        yield DualFunction(tuple(values), lambda quota: quota.runs * capacity)


def _most_jobs(lightest: list[int], quota: Quota) -> int:
    """Return how many jobs `quota` holds at most, given the loads of the `lightest` sets."""
    return min(bisect_right(lightest, quota.load), quota.runs * quota.max_jobs or len(lightest))


def _parts(parts: int, capacity: int, quota: Quota) -> int:
    """Return the most that `quota` scores, if a run has so many `parts` for jobs to exceed."""
    return sum(runs * (max(parts * limit - 1, 0) // capacity) for runs, limit, _ in quota.limits())
