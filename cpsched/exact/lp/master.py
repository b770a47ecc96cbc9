"""The restricted master problem of column generation, on GLOP."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Generic, TypeVar

from ortools.linear_solver import linear_solver_pb2, pywraplp

from cpsched.base.budget import Budget

Key = TypeVar("Key", bound=Hashable)

NOISE = 1e-6
"""An amount in the LP's solution that is this close to a whole number counts as that number."""

# Preprocessing would throw away the basis. The iteration limit lets the budget be checked.
_GLOP = "use_preprocessing:false use_scaling:false max_number_of_iterations:1000"
_MAX_RESUMPTIONS = 100  # of a solve that has reached that limit


class RestrictedMaster(Generic[Key]):
    """A minimisation with fixed rows, which is solved again from its last basis as columns come.

    The first rows must each reach one of `demands`, and the others stay within one of `limits`.
    All is in floating point, so the solution guides a search but proves nothing.
    """

    def __init__(self, demands: Iterable[float], limits: Iterable[float], budget: Budget) -> None:
        self.budget = budget
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString(_GLOP)
        self._objective = solver.Objective()
        self._rows = [solver.Constraint(demand, math.inf) for demand in demands]
        self._rows += [solver.Constraint(-math.inf, limit) for limit in limits]
        self._variables: list[Any] = []
        self.columns: dict[Key, int] = {}
        """The number of each column that stands for a run. Auxiliary columns have no key."""
        self.solution = linear_solver_pb2.MPSolutionResponse()
        self.solved = False
        """Whether `solution` holds an optimum; GLOP can fail on rounding errors."""

    def add_column(self, entries: Mapping[int, float], least: float = 0) -> int:
        """Add a column of no cost, with `entries` by row, and return its number."""
        self._variables.append(variable := self._solver.NumVar(least, math.inf, ""))
        for row, entry in entries.items():
            self._rows[row].SetCoefficient(variable, entry)
        return len(self._variables) - 1

    def set_cost(self, column: int, cost: float) -> None:
        self._objective.SetCoefficient(self._variables[column], cost)

    def optimise(self) -> bool:
        """Solve the LP over the columns that it has, and return whether it is `solved`."""
        solver, self.solved = self._solver, False
        for _ in range(_MAX_RESUMPTIONS):
            self.budget.check()
            if (status := solver.Solve()) in (solver.OPTIMAL, solver.INFEASIBLE):
                break
        if status == solver.OPTIMAL:
            solver.FillSolutionResponseProto(self.solution)
            self.solved = True
        return self.solved

    def used(self) -> list[tuple[float, Key]]:
        """Return the amount and the key of each run that the solution uses."""
        amounts = list(self.solution.variable_value)
        return [(amounts[at], key) for key, at in self.columns.items() if amounts[at] > NOISE]

    def scores(self) -> dict[Key, float]:
        """Return each run's reduced cost less its amount, so the most promising score lowest."""
        costs, amounts = list(self.solution.reduced_cost), list(self.solution.variable_value)
        return {key: costs[at] - amounts[at] for key, at in self.columns.items()}
