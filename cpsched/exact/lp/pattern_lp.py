"""The pattern LP of Gilmore and Gomory, with run counts and load caps, by column generation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cpsched.base.budget import Budget
from cpsched.exact.bounds.dual_bound import FINE_CELLS, DualBound
from cpsched.exact.bounds.knapsack import Knapsack, grid_unit
from cpsched.exact.lp.glop import new_glop, solve_glop
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Profile

Pattern: TypeAlias = tuple[int, ...]
"""The durations in one run, longest first."""

_TOLERANCE = 1e-7


class RunGroup(NamedTuple):
    """Runs of one kind, on machines with equal quotas. Groups of one `pool` share their `load`.

    A run draws on `load` only for what it has above its `floor`.
    """

    runs: int
    load: int
    run_limit: int
    pool: int
    floor: int = 0

    def cost(self, load: int) -> int:
        return max(load - self.floor, 0)


def groups_of(profile: Profile) -> list[RunGroup]:
    """The budgets follow the order of the distinct quotas."""
    groups = []
    for pool, (quota, n) in enumerate(Counter(profile).items()):
        limits = quota.limits()
        load = quota.load - sum(runs * floor for runs, _, floor in limits)
        groups += [
            RunGroup(runs * n, load * n, limit, pool, floor=floor)
            for runs, limit, floor in limits
            if limit
        ]
    return groups


class PatternLp:
    """Cover the jobs with runs, and minimise the excess over each group's runs and load."""

    def __init__(
        self,
        counts: Mapping[int, int],
        groups: Sequence[RunGroup],
        patterns: Iterable[Pattern],
        budget: Budget,
        dual_cuts: bool = True,
    ) -> None:
        self.counts, self.groups, self.budget = counts, groups, budget
        self._capacity = capacity = max(group.run_limit for group in groups)
        self._cells = PackingParameters.coarse_cells
        self._solver = solver = new_glop()
        self._infinity = infinity = solver.infinity()
        self._excess = solver.NumVar(-infinity, infinity, "")
        solver.Minimize(self._excess)
        self._job_rows = {size: solver.Constraint(n, infinity) for size, n in counts.items()}
        self._run_rows = [solver.Constraint(-infinity, group.runs) for group in groups]
        self._loads = {group.pool: group.load / capacity for group in groups}
        self._load_rows = {at: solver.Constraint(-infinity, it) for at, it in self._loads.items()}
        room: Counter[int] = Counter()
        for group in groups:
            room[group.pool] += group.runs * group.cost(group.run_limit)
        self._binds = [group.load < room[group.pool] for group in groups]
        for row in [*self._run_rows, *self._load_rows.values()]:
            row.SetCoefficient(self._excess, -1)
        if dual_cuts:
            self._add_dual_cuts()
        self._columns: dict[tuple[int, Pattern], Any] = {}
        for pattern in [*patterns, *((size,) for size in counts)]:
            budget.check()
            for at, group in enumerate(groups):
                if sum(pattern) <= group.run_limit:
                    self._add(at, pattern)
        self.solved = False
        """Whether there is a solution to read; GLOP can fail on rounding errors."""

    def solve(self, to_optimum: bool = False) -> bool:
        """Whether the groups seem to hold the jobs. Only a `dual_bound` proves they do not."""
        while self._solve_master():
            fits: bool = self._excess.solution_value() <= _TOLERANCE
            if fits and not to_optimum:
                return True
            lower, columns = self._price()
            done = not columns or (lower > _TOLERANCE and not to_optimum)
            if done and not self._refine():
                return fits
            for column in columns:
                self._add(*column)
        return False

    def used(self) -> list[tuple[float, int, Pattern]]:
        """The solution: how often each group runs each pattern."""
        amounts = ((column.solution_value(), *key) for key, column in self._columns.items())
        return [entry for entry in amounts if entry[0] > 1e-6]

    def patterns(self) -> list[Pattern]:
        """The patterns known so far, the most promising first."""
        columns = self._columns
        ranked = sorted(
            columns, key=lambda key: columns[key].reduced_cost() - columns[key].solution_value()
        )
        return list(dict.fromkeys(pattern for _, pattern in ranked))

    def dual_bound(self, capacity: int) -> DualBound:
        duals = [row.dual_value() for row in self._job_rows.values()]
        load_duals = [self._load_dual(it) * capacity / self._capacity for it in self._loads]
        return DualBound(self.counts, capacity, duals, load_duals)

    def _load_dual(self, pool: int) -> float:
        return -float(self._load_rows[pool].dual_value())

    def _add_dual_cuts(self) -> None:
        """A job may take the place of a longer one. This orders the duals, which steadies them."""
        for longer, shorter in pairwise(self._job_rows.values()):
            column = self._solver.NumVar(0, self._infinity, "")
            longer.SetCoefficient(column, -1)
            shorter.SetCoefficient(column, 1)

    def _add(self, at: int, pattern: Pattern) -> None:
        if (at, pattern) in self._columns:
            return
        self._columns[at, pattern] = column = self._solver.NumVar(0, self._infinity, "")
        self._run_rows[at].SetCoefficient(column, 1)
        if self._binds[at]:
            group = self.groups[at]
            share = group.cost(sum(pattern)) / self._capacity
            self._load_rows[group.pool].SetCoefficient(column, share)
        for size in set(pattern):
            self._job_rows[size].SetCoefficient(column, pattern.count(size))

    def _solve_master(self) -> bool:
        self.solved = solve_glop(self._solver, self.budget)
        return self.solved

    def _refine(self) -> bool:
        """Price on a finer grid from now on, if there is one."""
        if self._cells >= FINE_CELLS or self._unit() == 1:
            return False
        self._cells = min(self._cells * 6, FINE_CELLS)
        return True

    def _unit(self) -> int:
        return grid_unit(self._capacity, len(self.counts), self._cells)

    def _price(self) -> tuple[float, list[tuple[int, Pattern]]]:
        """A number that is positive if the groups cannot hold the jobs, and columns to add."""
        sizes, demand = list(self.counts), list(self.counts.values())
        unit = self._unit()
        shares = np.array([size / self._capacity for size in sizes])
        duals = np.array([row.dual_value() for row in self._job_rows.values()])
        lower = float(duals @ demand)
        lower -= sum(self._load_dual(pool) * load for pool, load in self._loads.items())
        columns = []
        for at, group in enumerate(self.groups):
            run_dual, charge = -self._run_rows[at].dual_value(), self._load_dual(group.pool)
            # Weights are rounded up, so that every pattern found is a real run.
            room = group.run_limit // unit
            weights = [
                min(-(-size // unit), room) if size <= group.run_limit else room + 1
                for size in sizes
            ]
            values, paid = duals.copy(), 0.0
            if group.floor and charge > 0:
                # The charge is not linear, so first find the best load, and then runs within it.
                above = np.arange(room + 1) * (unit / self._capacity) - group.floor / self._capacity
                charges = charge * np.maximum(above, 0)
                best = Knapsack(weights, demand, values, room, trace=False).best
                room = int(np.argmax(best - charges))
                paid = float(charges[room])
            else:
                values -= charge * shares
            knapsack = Knapsack(weights, demand, values, room)
            lower -= group.runs * max(knapsack.best[-1] - paid, run_dual)
            for kinds in knapsack.patterns(
                run_dual + paid + 1e-9, PackingParameters.columns_per_round
            ):
                column = at, tuple(sizes[kind] for kind in kinds)
                if column not in self._columns and sum(column[1]) <= group.run_limit:
                    columns.append(column)
        return lower, columns
