"""The models by name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, Protocol

from ortools.sat.python.cp_model import CpModel

from cpsched.base.budget import Budget
from cpsched.cpsat.formulations.arc_flow import ArcFlow
from cpsched.cpsat.formulations.assignment import Assignment
from cpsched.cpsat.formulations.intervals import Intervals
from cpsched.problem import Plan, Problem


class Formulation(Protocol):
    """A model that minimises the makespan, and the ways between its solutions and plans."""

    model: CpModel
    solver_parameters: ClassVar[dict[str, Any]]
    """CP-SAT's parameters that suit this model, for cold and warm runs alike."""

    def hint(self, plan: Plan) -> None: ...

    def plan(self, values: Sequence[int]) -> Plan: ...


def build(name: str, problem: Problem, lower: int, upper: int, budget: Budget) -> Formulation:
    """The named model, with its makespan between `lower` and `upper`."""
    if name == "arc-flow":
        return ArcFlow(problem, lower, upper, budget)
    if name == "intervals":
        return Intervals(problem, lower, upper, budget)
    return Assignment(problem, lower, upper, budget)
