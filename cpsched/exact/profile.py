"""Capacity profiles: the runs and the load that each machine may have, to end by a given makespan.

Runs are bins, so a profile is an instance of variable-sized bin packing with caps on sums of bins.
"""

from __future__ import annotations

from collections import Counter
from heapq import heappop, heappush
from typing import NamedTuple, TypeAlias

from cpsched.base.budget import Budget
from cpsched.exact.layout import Layout, Run

Place: TypeAlias = tuple[int, int]
"""For one run: its capacity and its floor."""
RunKind: TypeAlias = tuple[int, int, int]
"""A number of equal places: how many, their capacity and their floor."""


class Quota(NamedTuple):
    """Runs that together use no more than `load`. Each uses its load, and at least its floor.

    `odd` has those of the runs that differ, such as the first of a worn machine. A floor is the
    wait for a maintenance window. `max_jobs` holds for each run, and is 0 for no limit.
    """

    runs: int
    load: int
    capacity: int
    floor: int = 0
    odd: tuple[Place, ...] = ()
    max_jobs: int = 0

    @property
    def plain(self) -> bool:
        return not (self.odd or self.floor or self.max_jobs)

    @property
    def binds(self) -> bool:
        """Whether `load` says more than the capacities do."""
        return sum(n * max(capacity, floor) for n, capacity, floor in self.kinds()) > self.load

    def kinds(self) -> list[RunKind]:
        usual = self.runs - len(self.odd)
        kinds = [(usual, self.capacity, self.floor)] if usual else []
        return kinds + [(1, *place) for place in self.odd] if self.odd else kinds

    def limits(self) -> list[RunKind]:
        """`kinds`, with each capacity lowered to what `load` leaves beside the other floors."""
        if not (self.odd or self.floor):
            return [(self.runs, min(self.capacity, self.load), 0)]
        kinds = self.kinds()
        spare = self.load - sum(n * floor for n, _, floor in kinds)
        return [(n, min(capacity, floor + spare), floor) for n, capacity, floor in kinds]

    def places(self) -> list[Place]:
        """The largest first."""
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


def deal(runs: list[Run], profile: Profile) -> tuple[Layout, list[Run]]:
    """Copies of `runs`, heaviest first, each to the quota with the most load to spare per run.

    A quota's runs are in the order of its `places`. Also returns the runs that found no place.
    """
    layout: Layout = [[] for _ in profile]
    left: list[Run] = []
    places = [quota.places()[::-1] for quota in profile]
    spare = [quota.load for quota in profile]
    ready: list[tuple[float, int]] = []
    too_small = sorted((-own[-1][0], machine) for machine, own in enumerate(places))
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
        own = places[machine]
        own.pop()
        if own and own[-1][0] >= load:
            heappush(ready, (-spare[machine] / len(own), machine))
        elif own:
            heappush(too_small, (-own[-1][0], machine))
    return layout, left


def _simplified(quota: Quota) -> Quota:
    if quota.runs == 1 and quota.plain and quota.binds:
        return Quota(1, quota.load, quota.load)
    return quota


class Pooled:
    """A profile with less symmetry: where only capacities count, runs need no machine."""

    def __init__(self, profile: Profile) -> None:
        profile = tuple(map(_simplified, profile))
        self._loose = [not (quota.binds or quota.max_jobs) for quota in profile]
        self._pool = tuple(
            quota for quota, loose in zip(profile, self._loose, strict=True) if loose
        )
        runs: Counter[int] = Counter()
        for quota in self._pool:
            for n, capacity, _ in quota.kinds():
                runs[capacity] += n
        self.profile = (
            *(quota for quota, loose in zip(profile, self._loose, strict=True) if not loose),
            *(Quota(n, n * capacity, capacity) for capacity, n in runs.items() if capacity),
        )

    def restored(self, layout: Layout) -> Layout:
        """A layout of `self.profile` as one of the original."""
        kept = self._loose.count(False)
        dealt, left = deal([run for runs in layout[kept:] for run in runs if run], self._pool)
        assert not left
        sources = iter(layout), iter(dealt)
        return [next(sources[loose]) for loose in self._loose]
