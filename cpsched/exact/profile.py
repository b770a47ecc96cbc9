"""Capacity profiles: the runs and the load that each machine may have, to end by a given makespan.

Runs are bins, so a profile is an instance of variable-sized bin packing with caps on sums of bins.
"""

from __future__ import annotations

from collections import Counter
from heapq import heappop, heappush
from itertools import compress
from typing import NamedTuple, TypeAlias

from cpsched.base.budget import Budget
from cpsched.exact.layout import Layout, Run, Start

Place: TypeAlias = tuple[int, int]
"""The room for one run: its capacity and its floor."""
RunKind: TypeAlias = tuple[int, int, int]
"""A number of equal places: how many, their capacity and their floor."""


class Quota(NamedTuple):
    """What one machine may do: so many `runs` of a `capacity`, which use no more than `load`.

    Each run uses its own load, and at least its `floor`, which is the wait for a maintenance
    window. `odd` has the places of the runs that differ, such as the first of a worn machine.
    `max_jobs` holds for each run, and is 0 for no limit.
    """

    runs: int
    load: int
    capacity: int
    floor: int = 0
    odd: tuple[Place, ...] = ()
    max_jobs: int = 0

    @property
    def plain(self) -> bool:
        """Whether all runs are alike, with no floor and no limit on their jobs."""
        return not (self.odd or self.floor or self.max_jobs)

    @property
    def binds(self) -> bool:
        """Whether `load` says more than the capacities do."""
        return sum(n * max(capacity, floor) for n, capacity, floor in self.kinds()) > self.load

    def kinds(self) -> list[RunKind]:
        """Return the usual runs as one kind, and then each odd run as a kind of its own."""
        usual = self.runs - len(self.odd)
        kinds = [(usual, self.capacity, self.floor)] if usual else []
        return kinds + [(1, *place) for place in self.odd] if self.odd else kinds

    def limits(self) -> list[RunKind]:
        """Return `kinds`, each capacity lowered to what `load` leaves beside the other floors."""
        if not (self.odd or self.floor):
            return [(self.runs, min(self.capacity, self.load), 0)]
        kinds = self.kinds()
        spare = self.load - sum(n * floor for n, _, floor in kinds)
        return [(n, min(capacity, floor + spare), floor) for n, capacity, floor in kinds]

    def places(self) -> list[Place]:
        """Return the place of each run, the largest first."""
        places = [(self.capacity, self.floor)] * (self.runs - len(self.odd))
        return sorted([*places, *self.odd], reverse=True) if self.odd else places


Profile: TypeAlias = tuple[Quota, ...]
"""A quota for each machine. Where machines are alike, most runs come first."""


class Undecided(Exception):
    """An exhaustive search was cut short, so its end proves nothing."""


class StepLimit:
    """The steps that an exhaustive search has `left`."""

    def __init__(self, steps: int, budget: Budget) -> None:
        self.left, self._budget = steps, budget

    def spend(self, steps: int) -> None:
        """Raise Undecided if the steps are used up, and OutOfTime if the budget is."""
        self.left -= steps
        if self.left < 0:
            raise Undecided
        self._budget.check()


def total_runs(profile: Profile) -> int:
    return sum(quota.runs for quota in profile)


def deal(runs: list[Run], profile: Profile) -> Start:
    """Deal copies of `runs`, heaviest first, each to the quota with the most spare load per run.

    The layout keeps to the quotas' places, but may exceed their loads. A quota's runs are in the
    order of its `places`.
    """
    layout: Layout = [[] for _ in profile]
    left: list[Run] = []
    places = [quota.places()[::-1] for quota in profile]
    spare = [quota.load for quota in profile]
    # Two heaps of machines: those whose largest free place fits the current run, and the others.
    ready: list[tuple[float, int]] = []
    too_small = sorted((-free[-1][0], machine) for machine, free in enumerate(places))
    for run in sorted(runs, key=sum, reverse=True):
        load = sum(run)
        while too_small and -too_small[0][0] >= load:
            _, machine = heappop(too_small)
            heappush(ready, (-spare[machine] / len(places[machine]), machine))
        if not ready:
            left.append(run.copy())
            continue
        _, machine = heappop(ready)
        layout[machine].append(run.copy())
        spare[machine] -= load
        free = places[machine]
        free.pop()
        if free and free[-1][0] >= load:
            heappush(ready, (-spare[machine] / len(free), machine))
        elif free:
            heappush(too_small, (-free[-1][0], machine))
    return layout, left


def _simplified(quota: Quota) -> Quota:
    """Turn the load cap of a quota with a single run into that run's capacity."""
    if quota.runs == 1 and quota.plain and quota.binds:
        return Quota(1, quota.load, quota.load)
    return quota


class Pooled:
    """Makes an equivalent `profile` with less symmetry.

    Where only a quota's capacities count, its runs need no machine, so all such runs of one
    capacity are pooled into one quota.
    """

    def __init__(self, profile: Profile) -> None:
        profile = tuple(map(_simplified, profile))
        self._loose = [not (quota.binds or quota.max_jobs) for quota in profile]
        """For each quota, whether it is pooled."""
        self._pool = tuple(compress(profile, self._loose))
        runs: Counter[int] = Counter()
        for quota in self._pool:
            for n, capacity, _ in quota.kinds():
                runs[capacity] += n
        self.profile = (
            *(quota for quota, loose in zip(profile, self._loose, strict=True) if not loose),
            *(Quota(n, n * capacity, capacity) for capacity, n in runs.items() if capacity),
        )

    def restored(self, layout: Layout) -> Layout:
        """Turn a layout within the pooled `profile` into one within the original."""
        kept = self._loose.count(False)
        dealt, left = deal([run for runs in layout[kept:] for run in runs if run], self._pool)
        assert not left
        sources = iter(layout), iter(dealt)
        return [next(sources[loose]) for loose in self._loose]
