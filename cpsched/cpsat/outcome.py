"""`Outcome`, which `Shop.solve` returns and shows to its callback."""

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
    """The value of every variable of a model that holds `line`, at `unit` ticks per time unit."""

    def __init__(self, instance: Instance, line: Timeline, unit: int, values: list[int]) -> None:
        self._instance, self._line, self._unit, self._values = instance, line, unit, values
        self._later: dict[int, int] = {}
        """The timeline's variables as read off the timetable, for those added after the solve."""

    def schedule(self) -> Schedule:
        """Return the solution's schedule, checked against the instance."""
        return checked_events(
            self._instance, self._line.timetable(self._values), self._unit, "CP-SAT"
        )

    def value(self, index: int) -> int:
        """Return the value of the variable with this index."""
        if index < len(self._values):
            return self._values[index]
        if index not in self._later:  # a run's `holds` may be newer than the solution
            self._later = dict(self._line.new.values(self._line.timetable(self._values)))
        if index not in self._later:
            raise InputError("the variable was added to the model after the solve")
        return self._later[index]


@dataclass(frozen=True)
class Outcome:
    """The result of `Shop.solve`: the best solution of the whole model, and a bound on it.

    Attributes:
        status: "optimal", "feasible", "infeasible", or "unknown" if the solve ended with neither a
            solution nor a proof that there is none. "optimal" is exact if the objective's
            coefficients are whole.
        objective: The value of the model's objective, in which times count ticks, or None.
        bound: The best proven bound on that objective, or None.
        seconds: The time that the solve took.
        note: For "infeasible", the options of `add_to_model` that may be the cause. Otherwise it
            says that the model's numbers are too large for a proof, or is None.

    Examples:
        >>> from ortools.sat.python.cp_model import CpModel
        >>> from cpsched import add_to_model
        >>> model = CpModel()
        >>> shop = add_to_model(model, Instance({"a": 5, "b": 6}, 10, 2, machines=1))
        >>> model.minimize(shop.makespan)
        >>> outcome = shop.solve(workers=1)
        >>> outcome.status, outcome.objective, outcome.schedule.makespan
        ('optimal', 13, 13)
    """

    status: str
    objective: float | None
    bound: float | None
    seconds: float
    note: str | None = None
    _solution: ModelSolution | None = field(default=None, repr=False, compare=False)

    @cached_property
    def schedule(self) -> Schedule | None:
        """The best schedule, checked against the instance, or None if there is no solution."""
        return self._solution.schedule() if self._solution else None

    def value(self, expression: LinearExprT) -> Any:
        """Return the value that an expression has in the solution.

        Args:
            expression: Any variable, literal or linear expression of the model, or a constant.

        Returns:
            An int, or a float if the expression holds one. Times count ticks.

        Raises:
            InputError: If there is no solution, or you added the variable after the solve.

        Examples:
            >>> from ortools.sat.python.cp_model import CpModel
            >>> from cpsched import add_to_model
            >>> model = CpModel()
            >>> shop = add_to_model(model, Instance({"a": 5, "b": 6}, 10, 2, machines=1))
            >>> shop.solve(workers=1).value(shop.jobs["b"].end - shop.jobs["b"].start)
            6
        """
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
    """Describe the state of a search. `limits` becomes the note if the model is infeasible."""
    if search.lower == math.inf:
        return Outcome("infeasible", None, None, seconds, limits)
    status = "unknown" if solution is None else "optimal" if search.settled else "feasible"
    costs = search.upper, min(search.lower, search.upper)
    objective, bound = (search.cost.objective(cost) for cost in costs)
    note = None if search.settled or search.is_trusted else _NO_PROOF
    return Outcome(status, objective, bound, seconds, note, solution)
