"""The arc-flow model: each machine sends one unit of flow through the graph for each run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import repeat, takewhile
from typing import Any, ClassVar

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsched.base.budget import Budget
from cpsched.base.flow_graph import SOURCE, Arc, CompressedGraph, Incidence, decompose
from cpsched.cpsat.formulations.frame import Frame
from cpsched.exact.layout import Run
from cpsched.problem import Problem


class ArcFlowModel(Frame):
    """A `Frame` whose runs are paths in a graph, where each arc adds a job to a run's load.

    `flows` has, for each machine, the number of its runs that use each arc.
    """

    solver_parameters: ClassVar[dict[str, Any]] = {
        **Frame.solver_parameters,
        # The LP's flow is nearly an optimal schedule, so CP-SAT gets the whole LP at once.
        "linearization_level": 2,
        "add_lp_constraints_lazily": False,
        "extra_subsolvers": ["max_lp"],  # the same, for the first of several workers
    }

    def __init__(self, problem: Problem, lower: int, upper: int, budget: Budget) -> None:
        super().__init__(problem, lower, upper, budget)
        self.graph = CompressedGraph(problem.counts, self.capacity, budget)
        self.flows = [self._add_flow(machine) for machine in range(len(self.loads))]

    def _add_flow(self, machine: int) -> dict[Arc, IntVar]:
        model, flow = self.model, {}
        for arc in self.graph.arcs:
            self.budget.check()
            most = min(self.problem.counts[arc.size], self.run_caps[machine])
            name = f"flow_m{machine + 1}_{arc.tail}_{arc.head}_p{arc.size}"
            flow[arc] = model.new_int_var(0, most, name)
        incidence = Incidence(flow)
        incidence.entering[SOURCE].append(self.run_counts[machine])
        # A run may end at any node, so no arcs are needed for the room that it leaves unused.
        for node, amounts in incidence.leaving.items():
            self.budget.check()
            model.add(LinearExpr.sum(amounts) <= LinearExpr.sum(incidence.entering[node]))
        for size, count in self.job_counts[machine].items():
            model.add(count == LinearExpr.sum(incidence.of_size[size]))
        return flow

    def _hint_runs(self, machine: int, runs: list[Run]) -> None:
        amounts = Counter(arc for run in runs for arc in self.graph.path(run))
        for arc, variable in self.flows[machine].items():
            self.budget.check()
            self.model.add_hint(variable, amounts[arc])

    def _runs(self, machine: int, values: Sequence[int]) -> list[Run]:
        flow = {arc: values[variable.index] for arc, variable in self.flows[machine].items()}
        return list(takewhile(bool, decompose(flow, repeat(SOURCE))))
