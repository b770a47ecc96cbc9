"""A user's model, together with the answer of a dispatching rule that was written for it."""

from __future__ import annotations

from random import Random
from typing import TYPE_CHECKING

from ortools.sat.python.cp_model import OPTIMAL, CpModel, CpSolver, IntVar

import cpsched
from benchmarks.plugin.line import MAINTENANCE, MAX_RUN, Line

if TYPE_CHECKING:
    from cpsched.shops.model.variables import JobVariables


class Case:
    """An empty model and a source of random numbers, from which one of the models is built."""

    def __init__(self, jobs: int, seed: int) -> None:
        self.size, self.rng, self.model = jobs, Random(f"{jobs} {seed}"), CpModel()
        self.shops: list[tuple[cpsched.Shop, Line]] = []
        self.decisions: list[tuple[IntVar, int]] = []
        """The values that the rule gives to those variables of the user that are free choices."""

    def draw(self, least: int, most: int) -> list[int]:
        """Draw a number for each job."""
        return [self.rng.randint(least, most) for _ in range(self.size)]

    def add_shop(
        self,
        line: Line,
        horizon: int | None = None,
        optional: bool = False,
        run_limit: int | None = None,
    ) -> tuple[cpsched.Shop, list[JobVariables]]:
        """Add the line's jobs and machines to the model. Return the shop and its jobs."""
        shop = cpsched.add_to_model(
            self.model, line.instance, horizon, optional=optional, run_limit=run_limit
        )
        self.shops.append((shop, line))
        return shop, list(shop.jobs.values())

    def value_of_rule(self) -> int:
        """Have CP-SAT verify the rule's schedule with all decisions fixed, and return its value."""
        for shop, line in self.shops:
            shop.hint(line.schedule)
        for variable, value in self.decisions:
            self.model.add_hint(variable, value)
        solver = CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.fix_variables_to_their_hinted_value = True
        if solver.solve(self.model) != OPTIMAL:
            raise RuntimeError("the dispatching rule's schedule breaks the model")
        self.model.proto.clear_solution_hint()
        return round(solver.objective_value)


def busy_time(line: Line) -> int:
    """Estimate the makespan, if all runs were full and no machine waited."""
    return sum(line.durations) * (MAX_RUN + MAINTENANCE) // (MAX_RUN * len(line.free))
