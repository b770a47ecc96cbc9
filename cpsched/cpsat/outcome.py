"""What `Shop.solve` returns, and shows to its callback."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ortools.sat.python.cp_model import FlatFloatExpr, FlatIntExpr, LinearExpr, LinearExprT

from cpsched.base.limits import MAX_TRUSTED
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.schedule import Schedule
from cpsched.shops.model.search import ModelSearch
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.timing.events import checked_events

_NO_PROOF = (
    f"the model has numbers above {MAX_TRUSTED:,}, so CP-SAT's bounds are not taken as proofs; "
    "round the times, shorten the horizon, or narrow your own variables"
)


class ModelSolution:
    """The value of every variable of a model that holds `line`."""

    def __init__(self, instance: Instance, line: Timeline, unit: int, values: list[int]) -> None:
        self._instance, self._line, self._unit, self._values = instance, line, unit, values
        self._later: dict[int, int] = {}

    def schedule(self) -> Schedule:
        return checked_events(
            self._instance, self._line.timetable(self._values), self._unit, "CP-SAT"
        )

    def value(self, index: int) -> int:
        if index < len(self._values):
            return self._values[index]
        if index not in self._later:  # a run's `holds` may be newer than the solution
            self._later = dict(self._line.new.values(self._line.timetable(self._values)))
        if index not in self._later:
            raise InputError("the variable was added to the model after the solve")
        return self._later[index]


@dataclass(frozen=True)
class Outcome:
    """`status` is "optimal", "feasible", "infeasible" or "unknown".

    `objective` and `bound` are the model's own, so they count ticks; each is None where there is
    none. `note` gives a likely cause of "infeasible", or says that the model's numbers are too
    large for a proof.
    """

    status: str
    objective: float | None
    bound: float | None
    seconds: float
    note: str | None = None
    _solution: ModelSolution | None = field(default=None, repr=False, compare=False)

    @cached_property
    def schedule(self) -> Schedule | None:
        """Checked against the instance."""
        return self._solution.schedule() if self._solution else None

    def value(self, expression: LinearExprT) -> Any:
        """Of any variable, literal or linear expression of the model."""
        if self._solution is None:
            raise InputError(f"there is no solution to read: the status is {self.status}")
        if not isinstance(expression, LinearExpr):
            return expression
        flat: Any = (
            FlatIntExpr(expression) if expression.is_integer() else FlatFloatExpr(expression)
        )
        values = (self._solution.value(variable.index) for variable in flat.vars)
        return flat.offset + sum(a * b for a, b in zip(flat.coeffs, values, strict=True))


OutcomeCallback = Callable[[Outcome], bool | None]


def outcome_of(
    search: ModelSearch, solution: ModelSolution | None, seconds: float, limits: str
) -> Outcome:
    if search.lower == math.inf:
        return Outcome("infeasible", None, None, seconds, limits)
    status = "unknown" if solution is None else "optimal" if search.settled else "feasible"
    costs = search.upper, min(search.lower, search.upper)
    objective, bound = (search.cost.objective(cost) for cost in costs)
    note = None if search.settled or search.is_trusted else _NO_PROOF
    return Outcome(status, objective, bound, seconds, note, solution)
