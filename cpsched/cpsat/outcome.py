"""`Outcome`, which `Shop.solve` returns and shows to its callback."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from cpsched.base.numbers import Exact, plain
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.schedule import Schedule

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import LinearExprT

    from cpsched.cpsat.modelled_shop import ModelledShop


class ModelSolution:
    """The `values` of a model's variables, and the plan of one `shop` in it.

    A pickle holds the plan in place of the shop, so it needs no model.
    """

    def __init__(self, shop: ModelledShop, values: Sequence[int]) -> None:
        self.shop: ModelledShop | None = shop
        self.values = values
        self._later: Mapping[int, int] = {}
        """The values of those `holds` that were added to the model after the solve."""

    @cached_property
    def plan(self) -> tuple[Instance, Schedule]:
        """The instance of the present jobs, and its checked schedule."""
        assert self.shop
        return self.shop.solution(self.values)

    def value(self, index: int) -> int:
        """Return the value of the variable with this index."""
        if index < len(self.values):
            return self.values[index]
        if index not in self._later and self.shop:
            line = self.shop.line
            self._later = dict(line.new.values(line.timetable(self.values)))
        if index not in self._later:
            raise InputError("the variable was added to the model after the solve")
        return self._later[index]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"plan": self.plan, "shop": None}


@dataclass(frozen=True)
class Outcome:
    """The result of `Shop.solve`: the best solution of the whole model, and a bound on it.

    It can be pickled, and given to `write` and `plot_gantt`. A notebook draws its Gantt chart.

    Attributes:
        status: "optimal", "feasible", "infeasible", or "unknown" if the solve ended with neither a
            solution nor a proof that there is none. "optimal" is exact if the objective's
            coefficients are whole.
        objective: The value of the model's objective, in which times count ticks, or None.
        bound: The best proven bound on that objective, or None.
        seconds: The time that the solve took.
        note: For "infeasible", what may be the cause. Otherwise it says that the model's numbers
            are too large for a proof, or is None.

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
    _maximises: bool = field(default=False, repr=False)

    @property
    def schedule(self) -> Schedule | None:
        """The best schedule, checked against the instance, or None if there is no solution."""
        return self._solution.plan[1] if self._solution else None

    @property
    def instance(self) -> Instance | None:
        """The instance less its absent jobs, which `schedule` is feasible for, or None."""
        return self._solution.plan[0] if self._solution else None

    @property
    def makespan(self) -> Exact | None:
        """The end of the last job in the instance's units, or None if there is no solution."""
        return self.schedule.makespan if self.schedule else None

    @property
    def lower_bound(self) -> float | None:
        """What the optimum is at least: `bound`, or `objective` if the model maximises."""
        return self.objective if self._maximises else self.bound

    @property
    def gap(self) -> float | None:
        """The distance of the objective from the bound, as a share of the objective, or None."""
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / (abs(self.objective) or 1)

    def document(self) -> dict[str, Any]:
        """Return the JSON form with its numbers still exact, as `to_dict` describes it."""
        instance, schedule = solution_of(self).plan
        figures = {name: getattr(self, name) for name in ("status", "objective", "bound")}
        document = figures | {"seconds": round(self.seconds, 6), "instance": instance.document()}
        events = schedule.document()
        return document | events | {"format": max(instance.format, events.get("format", 1))}

    def to_dict(self) -> dict[str, Any]:
        """Return the outcome as a JSON document.

        Returns:
            The status, objective, bound, seconds and instance, and the keys of the schedule. Times
            that are not whole are floats; `write` keeps every digit.

        Raises:
            InputError: If there is no solution.

        Examples:
            >>> from ortools.sat.python.cp_model import CpModel
            >>> from cpsched import add_to_model
            >>> shop = add_to_model(CpModel(), Instance([5], 10, 2))
            >>> shop.solve(workers=1).to_dict()["makespan"]
            5
        """
        return dict(plain(self.document()))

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
        from ortools.sat.python.cp_model import FlatFloatExpr, FlatIntExpr, LinearExpr

        solution = solution_of(self)
        if not isinstance(expression, LinearExpr):
            return expression
        flat: Any = (
            FlatIntExpr(expression) if expression.is_integer() else FlatFloatExpr(expression)
        )
        values = (solution.value(variable.index) for variable in flat.vars)
        return flat.offset + sum(a * b for a, b in zip(flat.coeffs, values, strict=True))


def solution_of(outcome: Outcome) -> ModelSolution:
    """Return an outcome's solution, or raise InputError if it has none."""
    if outcome._solution is None:
        raise InputError(f"there is no solution to read: the status is {outcome.status}")
    return outcome._solution


OutcomeCallback = Callable[[Outcome], bool | None]
