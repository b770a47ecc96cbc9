"""The intervals model: the plug-in's timeline, with the shortcuts that the bare problem allows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, ClassVar

from ortools.sat.python.cp_model import CpModel, LinearExpr

from cpsched.base.budget import Budget
from cpsched.cpsat.formulations.frame import canonical
from cpsched.cpsat.sizes import run_caps
from cpsched.exact.layout import completed
from cpsched.problem import Plan, Problem
from cpsched.rules.ticks import MachineTicks, ShopProblem
from cpsched.shops.model.by_literal import ByLiteral
from cpsched.shops.model.dominance import break_machine_symmetry, require_full_runs
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.timing.timetable import ListScheduler, steps_of_plan


class IntervalsModel:
    """A `Formulation` that gives every job and maintenance a start, and every job a run."""

    solver_parameters: ClassVar[dict[str, Any]] = {
        # A search that only asks for one tick less than the best keeps the number of runs that it
        # started with, and H often has one too many. So it aims near the lower bound instead.
        "use_objective_lb_search": True,
        # The LP knows nothing of packing, and makes the search several times slower.
        "linearization_level": 0,
        "extra_subsolvers": ["objective_lb_search_no_lp"],  # both, for the first of several workers
    }

    def __init__(self, problem: Problem, lower: int, upper: int, budget: Budget) -> None:
        self.problem = problem
        self.model = model = CpModel()
        self._jobs = [job for job, size in enumerate(problem.durations) if size]
        """The position in `problem` of each of the timeline's jobs. The rest have no length."""
        counts = run_caps(problem, upper)
        machines = [MachineTicks(problem.max_run, problem.maintenance)] * len(counts)
        shop = ShopProblem.without_job_rules(
            [problem.durations[job] for job in self._jobs], machines
        )
        self._timeline = line = Timeline(model, shop, upper, counts, ByLiteral, budget)
        require_full_runs(line)
        break_machine_symmetry(line)
        for runs in line.runs:
            for heavier, lighter in pairwise(runs):
                model.add(heavier.load >= lighter.load)
        # This sum of the machines' ends is implied, but tells the search at once, with no LP, how
        # many maintenances a makespan leaves time for.
        maintenances = LinearExpr.sum([run.used for runs in line.runs for run in runs[1:]])
        model.add(problem.total + line.maintenance(0) * maintenances <= len(counts) * line.makespan)
        model.add(line.makespan >= lower)
        model.minimize(line.makespan)

    def hint(self, plan: Plan) -> None:
        number = {job: number for number, job in enumerate(self._jobs)}
        plan = [
            [[number[job] for job in run] for run in runs] for runs in canonical(self.problem, plan)
        ]
        timetable = ListScheduler(self._timeline.shop).timetable(steps_of_plan(plan))
        self._timeline.new.hint(timetable)

    def plan(self, values: Sequence[int]) -> Plan:
        line = self._timeline
        tasks = (line.membership.tasks(machine, values) for machine in range(len(line.runs)))
        plan = [[[self._jobs[job] for job, *_ in run] for run in runs if run] for runs in tasks]
        return completed(self.problem, plan)
