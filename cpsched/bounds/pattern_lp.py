"""The pattern LP of Gilmore and Gomory, with run counts and load caps, by column generation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from ortools.linear_solver import pywraplp

from cpsched.bounds.certificate import Certificate
from cpsched.bounds.knapsack import Knapsack, grid_unit
from cpsched.bounds.run_count import Shape, Slot
from cpsched.incumbent import Deadline

Pattern: TypeAlias = tuple[int, ...]
"""The kinds of job in one run. A kind is a position among the durations, longest first."""

_CELLS = 2_000_000
_COLUMNS_PER_ROUND = 40
_TOLERANCE = 1e-7
# Preprocessing would throw away the basis. The iteration limit lets the deadline be checked.
_GLOP = "use_preprocessing:false use_scaling:false max_number_of_iterations:1000"


@dataclass
class Group:
    """Machines with equal slots, pooled: the runs and the load that they have left."""

    slot: Slot
    runs: int
    load: int
    run_limit: int
    runs_row: Any
    load_row: Any
    columns: dict[Pattern, Any]


class PatternLp:
    """Cover the jobs with runs, and minimise by how many runs the groups must be overdrawn."""

    def __init__(
        self,
        counts: Mapping[int, int],
        capacity: int,
        shape: Shape,
        runs: Iterable[Iterable[int]],
        deadline: Deadline,
    ) -> None:
        self._counts, self._capacity, self._deadline = counts, capacity, deadline
        self.sizes, self.demand = list(counts), list(counts.values())
        self._unit = grid_unit(capacity, len(counts), _CELLS)
        self._weights = [-(-size // self._unit) for size in counts]
        self._shares = np.array([size / capacity for size in counts])
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString(_GLOP)
        self._overdraft = solver.NumVar(-solver.infinity(), solver.infinity(), "")
        solver.Minimize(self._overdraft)
        self._rows = [solver.Constraint(count, solver.infinity()) for count in self.demand]
        self.groups = [self._group(slot, n) for slot, n in Counter(shape).items()]
        self._using: list[list[tuple[int, Any]]] = [[] for _ in counts]
        self._exchanges = [self._exchange(kind) for kind in range(1, len(counts))]
        kinds = {size: kind for kind, size in enumerate(counts)}
        patterns = dict.fromkeys(tuple(sorted(kinds[size] for size in run)) for run in runs)
        for pattern in [*patterns, *((kind,) for kind in kinds.values())]:
            for group in self.groups:
                if pattern and self.load(pattern) <= group.run_limit:
                    self._add(group, pattern)
        self.overdraft = 0.0
        self.rounds = 0
        self._prices = np.zeros(len(counts))
        self._charges: list[float] = []

    def load(self, pattern: Pattern) -> int:
        return sum(map(self.sizes.__getitem__, pattern))

    def runs(self) -> list[list[int]]:
        """Every column so far, as durations, to start another LP from."""
        patterns = dict.fromkeys(p for group in self.groups for p in group.columns)
        return [[self.sizes[kind] for kind in pattern] for pattern in patterns]

    def used(self) -> list[tuple[float, Group, Pattern]]:
        """The last solution's columns, most used first."""
        amounts = [
            (amount, group, pattern)
            for group in self.groups
            for pattern, column in group.columns.items()
            if (amount := column.solution_value()) > 1e-6
        ]
        return sorted(amounts, key=lambda entry: -round(entry[0], 6))

    def certificate(self) -> Certificate:
        return Certificate(self._counts, self._capacity, self._prices.tolist(), self._charges)

    def solve(self, to_optimum: bool = False) -> bool:
        """Whether the shape seems to hold the jobs. Only a `certificate` can prove it does not."""
        while True:
            self.rounds += 1
            if not self._solve_master():
                return False
            fits = self.overdraft <= _TOLERANCE
            if fits and not to_optimum:
                return True
            lower, columns = self._price()
            if not columns or lower > max(_TOLERANCE, 0.9 * self.overdraft * to_optimum):
                return fits
            for group, pattern in columns:
                self._add(group, pattern)

    def fix(self, group: Group, pattern: Pattern, times: int) -> None:
        """Take `times` runs of `pattern` out of the problem; a negative number puts them back."""
        group.runs -= times
        group.load -= times * self.load(pattern)
        group.runs_row.SetUb(group.runs)
        group.load_row.SetUb(group.load / self._capacity)
        for kind, copies in Counter(pattern).items():
            self.demand[kind] -= times * copies
            self._rows[kind].SetLb(self.demand[kind])

    def forbid_exchanges(self) -> None:
        for column in self._exchanges:
            column.SetUb(0)

    def _group(self, slot: Slot, machines: int) -> Group:
        runs, load = slot.runs * machines, slot.load * machines
        rows = [
            self._solver.Constraint(-self._solver.infinity(), limit)
            for limit in (runs, load / self._capacity)
        ]
        for row in rows:
            row.SetCoefficient(self._overdraft, -1)
        return Group(slot, runs, load, min(slot.load, self._capacity), rows[0], rows[1], {})

    def _exchange(self, kind: int) -> Any:
        """A job may take the place of a longer one. This orders the duals, which steadies them."""
        column = self._solver.NumVar(0, self._solver.infinity(), "")
        self._rows[kind - 1].SetCoefficient(column, -1)
        self._rows[kind].SetCoefficient(column, 1)
        return column

    def _add(self, group: Group, pattern: Pattern) -> None:
        if pattern in group.columns:
            return
        group.columns[pattern] = column = self._solver.NumVar(0, self._solver.infinity(), "")
        group.runs_row.SetCoefficient(column, 1)
        if group.slot.load < group.slot.runs * group.run_limit:
            group.load_row.SetCoefficient(column, self.load(pattern) / self._capacity)
        for kind in dict.fromkeys(pattern):
            self._rows[kind].SetCoefficient(column, pattern.count(kind))

    def _solve_master(self) -> bool:
        for _ in range(100):
            self._deadline.check()
            status = self._solver.Solve()
            if status == pywraplp.Solver.OPTIMAL:
                self.overdraft = self._overdraft.solution_value()
                return True
            if status == pywraplp.Solver.INFEASIBLE:
                break
        return False

    def _price(self) -> tuple[float, list[tuple[Group, Pattern]]]:
        """A lower bound on the overdraft (its sign is what counts), and columns that lower it."""
        self._prices = np.array([row.dual_value() for row in self._rows])
        self._charges = [-group.load_row.dual_value() for group in self.groups]
        fees = [-group.runs_row.dual_value() for group in self.groups]
        lower = float(self._prices @ self.demand)
        columns = []
        for group, charge, fee in zip(self.groups, self._charges, fees, strict=True):
            values = self._prices - charge * self._shares
            knapsack = Knapsack(self._weights, self.demand, values, group.run_limit // self._unit)
            lower -= group.runs * max(knapsack.best[-1], fee) + charge * group.load / self._capacity
            patterns = knapsack.patterns(fee + 1e-9, _COLUMNS_PER_ROUND)
            columns += [(group, pattern) for pattern in patterns if pattern not in group.columns]
        return lower, columns
