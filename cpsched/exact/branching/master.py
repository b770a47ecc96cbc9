"""The restricted master problem: one GLOP model for all nodes.

GLOP keeps its basis only while rows and bounds stay as they are, so a branch changes nothing but
costs. A run that it forbids is made too dear. A joined item covers the rows of its parts, and takes
one of some spare rows for itself, which a column of no cost covers while it is not in use.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ortools.linear_solver import linear_solver_pb2

from cpsched.base.budget import Budget
from cpsched.exact.branching.items import Bin, Items
from cpsched.exact.lp.glop import new_glop, solve_glop
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Undecided

_KEPT_PER_ITEM = 3
_SPARE_ROWS = 20


class Master:
    """Cover the items with the fewest runs. It only guides: proofs come from exact pricing."""

    def __init__(self, items: Items, bins: Iterable[Bin], budget: Budget) -> None:
        self._items, self._budget = items, budget
        self._build(bins)

    def add(self, bin_: Bin) -> bool:
        """Whether it was not there yet."""
        if bin_ in self._open:
            return False
        if bin_ not in self._columns:
            self._columns[bin_] = column = self._solver.NumVar(0, self._infinity, "")
            rows = [row for item in bin_ for row in self._covers[item]]
            for row in set(rows):
                self._rows[row].SetCoefficient(column, rows.count(row))
            for item in set(bin_):
                self._with[item].append(bin_)
        self._open.add(bin_)
        self._objective.SetCoefficient(self._columns[bin_], 1)
        return True

    def holding(self, first: int, second: int) -> list[Bin]:
        least = 1 + (first == second)
        return [it for it in self._with[first] if it in self._open and it.count(second) >= least]

    def update(self, *changed: int) -> None:
        """Follow a change in the count of some items, or in what they must stay apart from."""
        items = self._items
        for item in changed:
            if items.counts[item] and item not in self._covers:
                self._enter(item)
            for bin_ in self._with[item]:
                if items.allows(bin_):
                    self.add(bin_)
                elif bin_ in self._open:
                    self._open.remove(bin_)
                    dear = 1 + sum(len(self._covers[it]) for it in bin_)
                    self._objective.SetCoefficient(self._columns[bin_], dear)
            if items.counts[item]:
                self.add((item,))

    def release(self, item: int) -> None:
        """Free the row of a joined item that has been taken apart."""
        row = self._covers[item][-1]
        self._objective.SetCoefficient(self._idle[row], 0)
        self._spare.append(row)

    def solve(self) -> float:
        if not solve_glop(self._solver, self._budget):
            raise Undecided
        self._solution = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(self._solution)
        return float(self._solution.objective_value)

    def duals(self) -> list[float]:
        by_row, duals = list(self._solution.dual_value), [0.0] * len(self._items.sizes)
        for item, rows in self._covers.items():
            duals[item] = sum(map(by_row.__getitem__, rows))
        return duals

    def used(self) -> list[tuple[float, Bin]]:
        amounts = self._solution.variable_value[len(self._idle) :]
        return [pair for pair in zip(amounts, self._columns, strict=True) if pair[0] > 1e-6]

    def make_room(self) -> None:
        """Once the model has grown slow or has no spare row, start anew from its best runs."""
        kinds, start = sum(map(bool, self._items.counts)) + 30, len(self._idle)
        if len(self._columns) > PackingParameters.master_columns * kinds or not self._spare:
            costs, amounts = self._solution.reduced_cost, self._solution.variable_value
            entries = zip(costs[start:], amounts[start:], self._columns, strict=True)
            ranked = sorted((cost - x, it) for cost, x, it in entries if it in self._open)
            self._build(bin_ for _, bin_ in ranked[: _KEPT_PER_ITEM * kinds])

    def _enter(self, item: int) -> None:
        row = self._spare.pop()
        self._objective.SetCoefficient(self._idle[row], 2)
        first, second = self._items.parts[item]
        self._covers[item] = [*self._covers[first], *self._covers[second], row]

    def _build(self, bins: Iterable[Bin]) -> None:
        items = self._items
        self._solver = solver = new_glop()
        self._infinity, self._objective = solver.infinity(), solver.Objective()
        demands = [*items.demands, *[1] * (len(items.parts) + _SPARE_ROWS)]
        self._rows = [solver.Constraint(demand, self._infinity) for demand in demands]
        self._spare = list(range(len(items.demands), len(demands)))
        self._idle = {row: solver.NumVar(0, self._infinity, "") for row in self._spare}
        for row, column in self._idle.items():
            self._rows[row].SetCoefficient(column, 1)
        self._covers = {item: [item] for item in range(len(items.demands))}
        for item in items.parts:
            self._enter(item)
        self._columns: dict[Bin, Any] = {}
        self._open: set[Bin] = set()
        self._with: dict[int, list[Bin]] = defaultdict(list)
        self.update(*self._covers)
        for bin_ in bins:
            self.add(bin_)
