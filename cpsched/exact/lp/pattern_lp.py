"""The pattern LP of Gilmore and Gomory, with run counts and load caps, by column generation."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from cpsched.base.budget import Budget
from cpsched.exact.bounds.dual_bound import DualBound
from cpsched.exact.bounds.knapsack import Knapsack, grid_unit
from cpsched.exact.layout import Pattern
from cpsched.exact.lp.master import RestrictedMaster
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Profile

Column: TypeAlias = tuple[int, Pattern]
"""The position of a group of runs, and the pattern of one run in it."""

_TOLERANCE = 1e-7  # an excess of no more than this counts as none
_MAX_PAIRED_DURATIONS = 1000  # `tight_triples` lists every pair in memory


class RunGroup(NamedTuple):
    """Runs of one kind, on machines with equal quotas. Groups of one `pool` share their `load`.

    Each run holds at most `run_limit`, and draws on `load` only for what it has above its `floor`.
    """

    runs: int
    load: int
    run_limit: int
    pool: int
    floor: int

    def cost(self, load: int) -> int:
        """Return how much a run with this `load` draws on its pool."""
        return max(load - self.floor, 0)


def groups_of(profile: Profile) -> list[RunGroup]:
    """Return a profile's groups of runs, with a pool for each distinct quota, in their order."""
    groups = []
    for pool, (quota, n) in enumerate(Counter(profile).items()):
        limits = quota.limits()
        load = n * (quota.load - sum(runs * floor for runs, _, floor in limits))
        groups += [RunGroup(n * k, load, limit, pool, floor) for k, limit, floor in limits if limit]
    return groups


class PatternLp(RestrictedMaster[Column]):
    """Covers the jobs with runs, and minimises the largest excess over a limit on runs or load.

    It has a row for each duration, then one for each group's runs, and then one for each pool's
    load, which is measured in full runs. It starts from `patterns` and from each job alone.
    """

    def __init__(
        self,
        counts: Mapping[int, int],
        groups: Sequence[RunGroup],
        patterns: Iterable[Pattern],
        budget: Budget,
        dual_cuts: bool = True,
    ) -> None:
        self.counts, self.groups = counts, groups
        self._capacity = capacity = max(group.run_limit for group in groups)
        self._cells = PackingParameters.coarse_cells
        self._loads = {group.pool: group.load / capacity for group in groups}
        limits = [*(group.runs for group in groups), *self._loads.values()]
        super().__init__(counts.values(), limits, budget)
        self._job_row = {size: row for row, size in enumerate(counts)}
        self._load_row = {pool: len(counts) + len(groups) + n for n, pool in enumerate(self._loads)}
        room: Counter[int] = Counter()
        for group in groups:
            room[group.pool] += group.runs * group.cost(group.run_limit)
        self._binds = [group.load < room[group.pool] for group in groups]
        """For each group, whether its pool's load says more than the runs' own limits do."""
        excess = {len(counts) + at: -1 for at in range(len(limits))}
        self.set_cost(self.add_column(excess, least=-math.inf), 1)
        # A dual cut lets a job take the place of a longer one. That orders the duals, which
        # steadies them.
        for row in range(1, len(counts)) if dual_cuts else ():
            self.add_column({row - 1: -1, row: 1})
        for pattern in [*patterns, *((size,) for size in counts)]:
            budget.check()
            for at, group in enumerate(groups):
                if sum(pattern) <= group.run_limit:
                    self._add(at, pattern)

    def solve(self, to_optimum: bool = False) -> bool:
        """Return whether the groups seem to hold the jobs. Only a `dual_bound` proves they do not.

        Unless `to_optimum`, columns are generated only until the answer is clear.
        """
        while self.optimise():
            fits: bool = self.solution.objective_value <= _TOLERANCE
            if fits and not to_optimum:
                return True
            lower, columns = self._price()
            done = not columns or (lower > _TOLERANCE and not to_optimum)
            if done and not self._refine():
                return fits
            for column in columns:
                self._add(*column)
        return False

    def patterns(self) -> list[Pattern]:
        """Return the patterns known so far, the most promising first, or none if not `solved`."""
        scores = self.scores() if self.solved else {}
        return list(dict.fromkeys(pattern for _, pattern in sorted(scores, key=scores.__getitem__)))

    def dual_bound(self, capacity: int) -> DualBound:
        """Return the exact bound that the solution's duals give for runs of up to `capacity`."""
        duals = self.solution.dual_value
        load_duals = [-duals[row] * capacity / self._capacity for row in self._load_row.values()]
        return DualBound(self.counts, capacity, duals[: len(self.counts)], load_duals)

    def _add(self, at: int, pattern: Pattern) -> None:
        """Add `pattern` as a column of the group at position `at`, unless it is one already."""
        if (at, pattern) in self.columns:
            return
        rows = self._job_row
        entries: dict[int, float] = {rows[size]: pattern.count(size) for size in set(pattern)}
        entries[len(self.counts) + at] = 1
        if self._binds[at]:
            group = self.groups[at]
            entries[self._load_row[group.pool]] = group.cost(sum(pattern)) / self._capacity
        self.columns[at, pattern] = self.add_column(entries)

    def _refine(self) -> bool:
        """Price on a finer grid from here on. Returns False if there is none."""
        if self._cells >= PackingParameters.fine_cells or self._unit() == 1:
            return False
        self._cells = min(self._cells * PackingParameters.refinement, PackingParameters.fine_cells)
        return True

    def _unit(self) -> int:
        """Return the ticks in one cell of the current grid for pricing."""
        return grid_unit(self._capacity, len(self.counts), self._cells)

    def _price(self) -> tuple[float, list[Column]]:
        """Solve a knapsack for each group, to find columns of negative reduced cost.

        Returns a number that is positive if the groups seem unable to hold the jobs, and the
        columns.
        """
        sizes, demand, unit = list(self.counts), list(self.counts.values()), self._unit()
        shares = np.array([size / self._capacity for size in sizes])
        by_row = list(self.solution.dual_value)
        duals = np.array(by_row[: len(sizes)])
        rates = {pool: -by_row[row] for pool, row in self._load_row.items()}
        lower = float(duals @ demand) - sum(rates[pool] * n for pool, n in self._loads.items())
        columns = []
        for at, group in enumerate(self.groups):
            run_dual, rate = -by_row[len(sizes) + at], rates[group.pool]
            # Weights are rounded up, so that the patterns found fit. A job that fits alone stays
            # within the room, though, so each pattern's true load is tested below.
            room = group.run_limit // unit
            weights = [
                min(-(-size // unit), room) if size <= group.run_limit else room + 1
                for size in sizes
            ]
            if group.floor and rate > 0:
                # The charge is not linear, so first find the best load, and then runs within it.
                above = np.arange(room + 1) * (unit / self._capacity) - group.floor / self._capacity
                charges = rate * np.maximum(above, 0)
                room = int(np.argmax(Knapsack(weights, demand, duals, room, False).best - charges))
                values, paid = duals, float(charges[room])
            else:
                values, paid = duals - rate * shares, 0.0
            knapsack = Knapsack(weights, demand, values, room)
            lower -= group.runs * max(knapsack.best[-1] - paid, run_dual)
            for kinds in knapsack.patterns(run_dual + paid + 1e-9, PackingParameters.new_columns):
                column = at, tuple(sizes[kind] for kind in kinds)
                if column not in self.columns and sum(column[1]) <= group.run_limit:
                    columns.append(column)
        return lower, columns


def is_part(counts: Mapping[int, int], run: Sequence[int]) -> bool:
    """Return whether `counts` has enough jobs of each duration for `run`."""
    return all(run.count(size) <= counts.get(size, 0) for size in run)


def tight_triples(counts: Mapping[int, int], capacity: int, waste: int) -> list[Pattern]:
    """Return runs of three jobs that leave at most `waste` unused, as columns to start from.

    Pricing is slow to find them where almost no room may be wasted. Each duration gets a few, and
    the durations with the fewest to choose from get theirs first.

    >>> tight_triples({6: 1, 4: 2, 3: 1, 2: 1, 1: 1}, 10, 0)
    [(6, 3, 1), (4, 4, 2)]
    """
    if capacity >= 2**62 or not 0 < len(counts) <= _MAX_PAIRED_DURATIONS:
        return []
    sizes, few = np.array(sorted(counts)), PackingParameters.triples_per_duration
    second, first = np.triu_indices(len(sizes))
    rest = capacity - sizes[first] - sizes[second]
    third = np.minimum(np.searchsorted(sizes, rest, "right") - 1, second)
    triples = np.stack([first, second, third], 1)[(third >= 0) & (rest - sizes[third] <= waste)]
    choices = np.bincount(triples.ravel(), minlength=len(sizes))[triples].min(1, initial=2**30)
    # Most candidates are passed over, so twenty are looked at for each one that is wanted.
    candidates = triples[np.argsort(choices, kind="stable")[: 20 * few * len(sizes)]]
    uses: Counter[int] = Counter()
    found = []
    for run in sizes[candidates].tolist():
        if min(uses[size] for size in run) < few and is_part(counts, run):
            uses.update(run)
            found.append(tuple(run))
    return sorted(found, reverse=True)
