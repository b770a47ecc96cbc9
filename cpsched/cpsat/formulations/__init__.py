"""The three named CP-SAT models of the bare problem, which models/README.md states in formulas.

This package imports CP-SAT, which is slow, so import it only once a model is to be built.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, Protocol

from ortools.sat.python.cp_model import CpModel

from cpsched.base.budget import Budget
from cpsched.cpsat.formulations.arc_flow import ArcFlowModel
from cpsched.cpsat.formulations.assignment import AssignmentModel
from cpsched.cpsat.formulations.intervals import IntervalsModel
from cpsched.problem import Plan, Problem


class Formulation(Protocol):
    """A model that minimises the makespan, with conversions between its solutions and plans."""

    model: CpModel
    solver_parameters: ClassVar[dict[str, Any]]
    """CP-SAT's parameters that suit this model, for cold and warm runs alike."""

    def hint(self, plan: Plan) -> None:
        """Give every variable its value in `plan`, rearranged to obey the symmetry breaking."""

    def plan(self, values: Sequence[int]) -> Plan:
        """Return the plan of a solution, which is given as the value of every variable."""


def build(name: str, problem: Problem, lower: int, upper: int, budget: Budget) -> Formulation:
    """Build the named model, with its makespan between `lower` and `upper` ticks.

    Raises OutOfTime if `budget` runs out.
    """
    if name == "arc-flow":
        return ArcFlowModel(problem, lower, upper, budget)
    if name == "intervals":
        return IntervalsModel(problem, lower, upper, budget)
    return AssignmentModel(problem, lower, upper, budget)
