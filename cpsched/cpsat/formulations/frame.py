"""What the named models share.

`Frame` is the common part of the assignment and arc-flow models. All three take hints in the form
that `canonical` gives.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any, ClassVar

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsched.base.budget import Budget
from cpsched.cpsat.sizes import run_capacity, run_caps, useful_machines
from cpsched.exact.layout import Run, completed, merged, with_jobs
from cpsched.problem import Plan, Problem


class Frame(ABC):
    """A model of each machine's jobs, load and number of runs, which minimises the makespan.

    A subclass says how a machine's jobs fit into its runs. Jobs of one duration are counted, not
    told apart, and jobs of no length are left out.
    """

    solver_parameters: ClassVar[dict[str, Any]] = {
        # A hint stays the first solution, but must not draw the search towards H's packing and
        # away from the LP's.
        "use_optimization_hints": False,
        "hint_conflict_limit": 0,
    }

    def __init__(self, problem: Problem, lower: int, upper: int, budget: Budget) -> None:
        self.problem = problem
        self.budget = budget
        self.capacity = run_capacity(problem, upper)
        self.model = CpModel()
        self.makespan = self.model.new_int_var(lower, upper, "makespan")
        self.run_caps = run_caps(problem, upper)
        """The most runs of each machine. The model has only the machines that can get a job."""
        self.run_counts: list[IntVar] = []
        self.loads: list[IntVar] = []
        self.job_counts: list[dict[int, IntVar]] = []
        """For each machine, how many jobs of each duration it gets."""
        for machine, cap in enumerate(self.run_caps, start=1):
            budget.check()
            self._add_machine(machine, cap, upper)
        for size, count in problem.counts.items():
            self.model.add(LinearExpr.sum([jobs[size] for jobs in self.job_counts]) == count)
        self.model.add(LinearExpr.sum(self.loads) == problem.total)
        for more, fewer in pairwise(self.run_counts):
            self.model.add(more >= fewer)
        self.model.minimize(self.makespan)

    def hint(self, plan: Plan) -> None:
        """Give every variable its value in `plan`, rearranged to obey the symmetry breaking."""
        ends = [0]
        for machine, job_runs in enumerate(canonical(self.problem, plan)):
            self.budget.check()
            runs = [[self.problem.durations[job] for job in run] for run in job_runs]
            counts, load = Counter(chain(*runs)), sum(chain(*runs))
            self.model.add_hint(self.run_counts[machine], max(len(runs), 1))
            self.model.add_hint(self.loads[machine], load)
            for size, variable in self.job_counts[machine].items():
                self.model.add_hint(variable, counts[size])
            self._hint_runs(machine, runs)
            ends.append(load + (len(runs) - 1) * self.problem.maintenance)
        self.model.add_hint(self.makespan, max(ends))

    def plan(self, values: Sequence[int]) -> Plan:
        """Return the plan of a solution, which is given as the value of every variable."""
        layout = [self._runs(machine, values) for machine in range(len(self.loads))]
        return completed(self.problem, with_jobs(self.problem, layout))

    @abstractmethod
    def _hint_runs(self, machine: int, runs: list[Run]) -> None:
        """Hint the subclass's variables. `runs` come heaviest first, each longest job first."""

    @abstractmethod
    def _runs(self, machine: int, values: Sequence[int]) -> list[Run]:
        """Return the machine's runs in a solution, each as the durations of its jobs."""

    def _add_machine(self, machine: int, cap: int, upper: int) -> None:
        """Add the variables and the end of a machine, numbered from 1, with at most `cap` runs."""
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


def canonical(problem: Problem, plan: Plan) -> Plan:
    """Rearrange `plan` to obey the models' symmetry breaking, without making it end later.

    No two runs of a machine fit into one. Machines with more runs come first, then heavier runs,
    then longer jobs. Jobs of no length and machines that the models do not have are left out.

    >>> canonical(Problem([2, 3, 9, 4, 0], 10, 1, 2), [[[3, 4]], [[0], [2], [1]]])
    [[[2], [1, 0]], [[3]]]
    """
    machines = sorted((_canonical_runs(problem, runs) for runs in plan), key=len, reverse=True)
    return machines[: useful_machines(problem)]


def _canonical_runs(problem: Problem, runs: list[list[int]]) -> list[list[int]]:
    duration = problem.durations.__getitem__
    lasting = [list(filter(duration, run)) for run in runs]
    joined = merged(lasting, problem.max_run, problem.load)
    return [sorted(run, key=duration, reverse=True) for run in joined]
