"""The least makespan of few jobs with release dates, by dynamic programming over all their sets.

Seen backwards from the makespan, a release date is a budget and no machine waits. Of two ways to
do a set of jobs, the one with fewer runs, and then the lighter open run, is thus never worse. The
machines' sets are joined by inclusion and exclusion (Björklund, Husfeldt and Koivisto 2009).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpsched.base.budget import Budget
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.timing.timetable import MAINTAIN, Step

_NAME = "dynamic programming over all sets of jobs"
NEVER = 2**62


class SubsetSearch:
    """Finds a shop's least makespan. A set of jobs is a bit mask, which indexes the arrays.

    `_layers` lists the sets of each size.
    """

    def __init__(self, incumbent: ShopIncumbent) -> None:
        self._incumbent, self._shop = incumbent, incumbent.shop
        self._jobs = range(len(incumbent.shop.durations))
        sizes = _sums([1] * len(self._jobs)).astype(np.int8)
        self._layers = np.split(
            np.argsort(sizes, kind="stable"), np.cumsum(np.bincount(sizes))[:-1]
        )

    def close(self) -> None:
        """Test makespans until the best plan is proven optimal.

        Most often it is optimal or nearly so already, so the steps down from it start small.
        """
        incumbent, step = self._incumbent, 1
        while not incumbent.settled:
            target = max(incumbent.upper - step, (incumbent.lower + incumbent.upper - 1) // 2)
            if (steps := self._schedule(target)) is None:
                incumbent.raise_bound(target + 1, _NAME)
            else:
                incumbent.offer_steps(steps, _NAME)
                step *= 4

    def _schedule(self, target: int) -> list[Step] | None:
        """Return the steps of a schedule that ends by `target`, or None if there is none."""
        shop = self._shop
        kinds = [
            (
                machine,
                *((job, shop.lengths[at][job]) for job in self._jobs if at in shop.allowed[job]),
            )
            for at, machine in enumerate(shop.machines)
        ]
        tables = {
            kind: _MachineSets(self._incumbent, self._layers, kinds.index(kind), target)
            for kind in set(kinds)
        }
        table_of = [tables[kind] for kind in kinds]
        # For each machine, the sets that those before it can do together.
        before = [np.arange(len(table_of[0].possible)) == 0, table_of[0].possible]
        for table in table_of[1:-1]:
            self._incumbent.budget.check()
            before.append(_unions(before[-1], table.possible))
        left, steps = len(before[0]) - 1, []
        for machine in reversed(range(len(table_of))):
            sets = np.flatnonzero(table_of[machine].possible)
            sets = sets[(sets & ~left == 0) & before[machine][left & ~sets]]
            if not len(sets):
                return None
            left ^= int(sets[0])
            steps += [Step(job, machine) for job in table_of[machine].order(int(sets[0]))]
        return steps


class _MachineSets:
    """Which sets of jobs are `possible` for one machine by `target`, and in what order.

    Time runs backwards from `target`. A set's label is the least number of maintenances × `_base` +
    the load of the open run, or NEVER if a job of the set would start before its release.
    """

    def __init__(
        self, incumbent: ShopIncumbent, layers: list[NDArray[np.intp]], at: int, target: int
    ) -> None:
        shop = incumbent.shop
        self._machine, self._lengths = shop.machines[at], shop.lengths[at]
        self._jobs = [job for job, allowed in enumerate(shop.allowed) if at in allowed]
        self._deadlines = [target - release for release in shop.releases]
        self._base = min(self._machine.max_run, target) + 1
        self._t = min(self._machine.maintenance, target + 1)
        self._work = _sums(self._lengths)
        self._labels = labels = np.full(len(self._work), NEVER)
        labels[0] = 0
        for layer in layers:
            sets = layer[labels[layer] < NEVER]
            for job in self._jobs:
                incumbent.budget.check()
                larger = sets[sets >> job & 1 == 0] | 1 << job
                labels[larger] = np.minimum(labels[larger], self._label_with(job, larger))
        maintenances, load = np.divmod(labels, self._base)
        maintenances = np.minimum(maintenances, len(layers)) + (load > self._room())
        self.possible: NDArray[np.bool_] = (labels < NEVER) & (
            self._work + maintenances * self._t <= target
        )

    def order(self, jobs: int) -> Iterator[int]:
        """Yield a possible set's jobs forwards in time, with a MAINTAIN for each maintenance."""
        if self._labels[jobs] % self._base > self._room():
            yield MAINTAIN
        while jobs:
            label, one = self._labels[jobs], np.array([jobs])
            members = (job for job in self._jobs if jobs >> job & 1)
            yield (job := next(job for job in members if self._label_with(job, one)[0] == label))
            jobs ^= 1 << job
            if self._labels[jobs] // self._base < label // self._base:
                yield MAINTAIN

    def _label_with(self, job: int, sets: NDArray[np.intp]) -> NDArray[Any]:
        """Return the label that each of `sets`, which all hold `job`, has if that is added last."""
        length, without = self._lengths[job], self._labels[sets ^ 1 << job]
        maintenances, load = np.divmod(without, self._base)
        overflows = load + length >= self._base
        end = (
            self._work[sets] + (np.minimum(maintenances, len(self._lengths)) + overflows) * self._t
        )
        label = without + length + overflows * (self._base - load)
        return np.where((without < NEVER) & (end <= self._deadlines[job]), label, NEVER)

    def _room(self) -> int:
        """Return the work that still fits the run that the machine is in at time 0."""
        return min(self._machine.max_run - self._machine.wear, self._base)


def heaviest_runs(
    durations: Sequence[int], capacity: int, runs: int, budget: Budget
) -> list[list[int]]:
    """Return a table of how much work some runs can hold.

    At [a][b] is the most work in a runs if the other jobs fit b more, or -1 if they cannot.
    """
    work = _sums(durations)
    fewest = np.minimum(work, 1)  # for each set, the fewest runs that hold it
    for count in range(runs):
        budget.check()
        packed = _over_subsets(work * (fewest <= count), np.maximum)
        fewest += work - packed > capacity
        if fewest[-1] <= count + 1:
            break
    most = np.full((runs + 2, runs + 2), -1)
    np.maximum.at(most, (fewest, fewest[::-1]), work)
    table: list[list[int]] = np.maximum.accumulate(np.maximum.accumulate(most), axis=1).tolist()
    return table


def _sums(values: Sequence[int]) -> NDArray[np.int64]:
    """Return the sum of each subset of `values`, indexed by its bit mask."""
    sums = np.zeros(1, np.int64)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def _unions(first: NDArray[np.bool_], second: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark each set that is a union of one marked in `first` and one marked in `second`."""
    return (
        _over_subsets(_over_subsets(first, np.add) * _over_subsets(second, np.add), np.subtract) > 0
    )


def _over_subsets(values: NDArray[Any], operation: np.ufunc) -> NDArray[np.int64]:
    """Return, for each set, `operation` folded over the values of all its subsets.

    With `np.subtract` it undoes the fold with `np.add`.
    """
    totals = values.astype(np.int64)
    for bit in range(len(totals).bit_length() - 1):
        halves = totals.reshape(-1, 2, 1 << bit)
        operation(halves[:, 1], halves[:, 0], out=halves[:, 1])
    return totals
