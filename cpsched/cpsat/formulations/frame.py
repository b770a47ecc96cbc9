"""What the assignment and arc-flow models share: each machine's jobs, load and number of runs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any, ClassVar, TypeAlias

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsched.base.budget import Budget
from cpsched.cpsat.formulations.canonical import canonical
from cpsched.cpsat.sizes import run_capacity, run_caps
from cpsched.exact.layout import completed, with_jobs
from cpsched.problem import Plan, Problem

Runs: TypeAlias = list[list[int]]
"""One machine's runs, each as the durations of its jobs."""


class Frame(ABC):
    """Minimises the makespan. A subclass says how a machine's jobs fit into its runs.

    Jobs of one duration are counted, not told apart, and jobs of no length are left out.
    """

    solver_parameters: ClassVar[dict[str, Any]] = {}

    def __init__(self, problem: Problem, lower: int, upper: int, budget: Budget) -> None:
        self.problem = problem
        self.budget = budget
        self.capacity = run_capacity(problem, upper)
        self.model = CpModel()
        self.makespan = self.model.new_int_var(lower, upper, "makespan")
        self.run_caps = run_caps(problem, upper)
        self.run_counts: list[IntVar] = []
        self.loads: list[IntVar] = []
        self.job_counts: list[dict[int, IntVar]] = []
        for machine, cap in enumerate(self.run_caps, start=1):
            budget.check()
            self._add_machine(machine, cap, upper)
        for size, count in problem.counts.items():
            self.model.add(LinearExpr.sum([own[size] for own in self.job_counts]) == count)
        self.model.add(LinearExpr.sum(self.loads) == problem.total)
        for more, fewer in pairwise(self.run_counts):
            self.model.add(more >= fewer)
        self.model.minimize(self.makespan)

    def hint(self, plan: Plan) -> None:
        """Give every variable its value in `plan`, rearranged to obey the symmetry breaking."""
        ends = [0]
        for machine, own in enumerate(canonical(self.problem, plan)):
            self.budget.check()
            runs = [[self.problem.durations[job] for job in run] for run in own]
            counts, load = Counter(chain(*runs)), sum(chain(*runs))
            self.model.add_hint(self.run_counts[machine], max(len(runs), 1))
            self.model.add_hint(self.loads[machine], load)
            for size, variable in self.job_counts[machine].items():
                self.model.add_hint(variable, counts[size])
            self._hint_runs(machine, runs)
            ends.append(load + (len(runs) - 1) * self.problem.maintenance)
        self.model.add_hint(self.makespan, max(ends))

    def plan(self, values: Sequence[int]) -> Plan:
        """The plan of a solution, given as the value of every variable."""
        layout = [self._runs(machine, values) for machine in range(len(self.loads))]
        return completed(self.problem, with_jobs(self.problem, layout))

    @abstractmethod
    def _hint_runs(self, machine: int, runs: Runs) -> None:
        """Hint the subclass's variables. `runs` come heaviest first, each longest job first."""

    @abstractmethod
    def _runs(self, machine: int, values: Sequence[int]) -> Runs: ...

    def _add_machine(self, machine: int, cap: int, upper: int) -> None:
        model = self.model
        # A machine with no job counts as one empty run, which keeps its end linear.
        runs = model.new_int_var(1, cap, f"runs_m{machine}")
        load = model.new_int_var(0, min(upper, self.problem.total), f"load_m{machine}")
        counts = {
            size: model.new_int_var(0, min(count, upper // size), f"jobs_m{machine}_p{size}")
            for size, count in self.problem.counts.items()
        }
        model.add(load == LinearExpr.weighted_sum(list(counts.values()), list(counts)))
        model.add(load <= self.capacity * runs)
        maintenance = self.problem.maintenance if cap > 1 else 0
        model.add(load + maintenance * (runs - 1) <= self.makespan)
        self.run_counts.append(runs)
        self.loads.append(load)
        self.job_counts.append(counts)
