"""The peers: the models that a competent user of OR-Tools would write first.

All get H's makespan as an upper bound and the same cap on runs. Building counts against the limit.
"""

from __future__ import annotations

import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import pairwise, product
from typing import Any, NamedTuple

from ortools.linear_solver import pywraplp
from ortools.sat.python import cp_model

from cpsched import Instance, Schedule, algorithm_h

NamedRuns = list[list[list[str]]]
"""For each machine its runs, each as the names of its jobs."""


class PeerAnswer(NamedTuple):
    """A peer's best schedule, or None if it found none, and its lower bound."""

    runs: NamedRuns | None
    lower_bound: int


def textbook_cp_sat(instance: Instance, seconds: float, workers: int) -> PeerAnswer:
    """Solve a model with one Boolean for each job, machine and run, hinted with H."""
    ends_at = time.monotonic() + seconds
    model = cp_model.CpModel()
    book = _Textbook(instance, model.new_int_var, model.add, cp_model.LinearExpr.sum)
    model.minimize(book.makespan)
    for variable, value in book.hint():
        model.add_hint(variable, value)
    solver, found = solve_cp_sat(model, ends_at - time.monotonic(), workers)
    runs = book.runs(solver.value) if found else None
    return PeerAnswer(runs, round(solver.best_objective_bound))


def textbook_scip(instance: Instance, seconds: float, workers: int) -> PeerAnswer:
    """Solve the textbook model as a MIP, started from H. SCIP's tree search uses one thread."""
    ends_at = time.monotonic() + seconds
    solver = pywraplp.Solver.CreateSolver("SCIP")
    book = _Textbook(instance, solver.IntVar, solver.Add, solver.Sum)
    solver.Minimize(book.makespan)
    solver.SetHint(*map(list, zip(*book.hint(), strict=True)))
    solver.SetTimeLimit(max(int(1000 * (ends_at - time.monotonic())), 1))
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0)
    if solver.Solve(exact) not in (solver.OPTIMAL, solver.FEASIBLE):
        return PeerAnswer(None, 0)
    bound = math.ceil(max(solver.Objective().BestBound(), 0) - 1e-4)
    return PeerAnswer(book.runs(lambda variable: round(variable.solution_value())), bound)


def arc_flow_cp_sat(instance: Instance, seconds: float, workers: int) -> PeerAnswer:
    """Solve for one integer flow per machine in Valério de Carvalho's graph, longest jobs first."""
    ends_at = time.monotonic() + seconds
    problem, h = instance.problem, algorithm_h(instance)
    arcs, reached = [], {0}
    for size, count in problem.counts.items():
        tails = {
            load + k * size for load in reached for k in range(min(count, problem.max_run // size))
        }
        fitting = sorted(tail for tail in tails if tail + size <= problem.max_run)
        arcs += [(tail, size) for tail in fitting]
        reached.update(tail + size for tail in fitting)
    model, total = cp_model.CpModel(), cp_model.LinearExpr.sum
    makespan = model.new_int_var(0, int(h.makespan), "")
    flows, run_counts, of_size = [], [], defaultdict(list)
    for _ in range(problem.machines):
        flow = {arc: model.new_int_var(0, problem.counts[arc[1]], "") for arc in arcs}
        runs = model.new_int_var(1, _run_cap(instance, h), "")
        leaving, entering = defaultdict(list), defaultdict(list, {0: [runs]})
        for (tail, size), amount in flow.items():
            leaving[tail].append(amount)
            entering[tail + size].append(amount)
            of_size[size].append(amount)
        for node, amounts in leaving.items():
            model.add(total(amounts) <= total(entering[node]))
        load = cp_model.LinearExpr.weighted_sum(list(flow.values()), [size for _, size in flow])
        model.add(load + problem.maintenance * (runs - 1) <= makespan)
        flows.append(flow)
        run_counts.append(runs)
    for size, count in problem.counts.items():
        model.add(total(of_size[size]) == count)
    for more, fewer in pairwise(run_counts):
        model.add(more >= fewer)
    model.minimize(makespan)
    # This model lives by its LP, which CP-SAT's default search adds only bit by bit.
    solver, found = solve_cp_sat(model, ends_at - time.monotonic(), workers, "max_lp")
    if not found:
        return PeerAnswer(None, round(solver.best_objective_bound))
    amounts_by_machine = [Counter({a: solver.value(x) for a, x in f.items()}) for f in flows]
    return PeerAnswer(_paths(instance, amounts_by_machine), round(solver.best_objective_bound))


class _Textbook:
    """The model with a Boolean for each job, machine and run, for both CP-SAT and SCIP.

    It is given the solver's functions that add a variable, add a constraint and form a sum.
    """

    def __init__(
        self,
        instance: Instance,
        variable: Callable[[int, int, str], Any],
        add: Callable[[Any], Any],
        total: Callable[[list[Any]], Any],
    ) -> None:
        problem, self._h = instance.problem, algorithm_h(instance)
        self._machines, self._runs = range(problem.machines), range(_run_cap(instance, self._h))
        slots = list(product(self._machines, self._runs))
        self.makespan = variable(max(problem.durations), int(self._h.makespan), "")
        self._used = {slot: variable(0, 1, "") for slot in slots}
        self._holds = {slot: {job: variable(0, 1, "") for job in instance.names} for slot in slots}
        loads = {
            slot: total([p * x for p, x in zip(problem.durations, holds.values(), strict=True)])
            for slot, holds in self._holds.items()
        }
        for job in instance.names:
            add(total([self._holds[slot][job] for slot in slots]) == 1)
        for slot in slots:
            add(loads[slot] <= problem.max_run * self._used[slot])
        for machine in self._machines:
            used = [self._used[machine, run] for run in self._runs]
            for earlier, later in pairwise(used):
                add(earlier >= later)
            work = total([loads[machine, run] for run in self._runs])
            add(work + problem.maintenance * total(used[1:]) <= self.makespan)

    def hint(self) -> list[tuple[Any, int]]:
        """Return every variable with its value in H's schedule."""
        of_h = {(m, r): run for m, runs in enumerate(self._h.runs) for r, run in enumerate(runs)}
        values = [(self.makespan, int(self._h.makespan))]
        for slot, holds in self._holds.items():
            values.append((self._used[slot], int(slot in of_h)))
            values += [(x, int(job in of_h.get(slot, ()))) for job, x in holds.items()]
        return values

    def runs(self, value: Callable[[Any], int]) -> NamedRuns:
        """Read the schedule off a solution, in which `value` gives each variable's value."""
        return [
            [
                [job for job, x in self._holds[machine, run].items() if value(x)]
                for run in self._runs
            ]
            for machine in self._machines
        ]


def _run_cap(instance: Instance, h: Schedule) -> int:
    """Return the most runs that a machine needs.

    Any two runs of a machine can be taken to exceed T, and it ends no later than H does.
    """
    problem = instance.problem
    t = problem.maintenance
    cap = 2 * (int(h.makespan) + t) // (problem.max_run + 1 + 2 * t)
    return max(min(cap, len(problem.durations)), 1)


def solve_cp_sat(
    model: cp_model.CpModel, seconds: float, workers: int, *subsolvers: str
) -> tuple[cp_model.CpSolver, bool]:
    """Run a plain CP-SAT solver. Return it, and whether it found a solution."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.subsolvers.extend(subsolvers)
    solver.parameters.max_time_in_seconds = max(seconds, 0)
    return solver, solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)


def _paths(instance: Instance, flows: list[Counter[tuple[int, int]]]) -> NamedRuns:
    """Split each machine's flow, counted by (tail, duration) of its arcs, into runs of jobs."""
    waiting = defaultdict(list)
    for name, duration in instance.jobs.items():
        waiting[duration].append(name)
    machines: NamedRuns = []
    for flow in flows:
        sizes_from = defaultdict(list)
        for tail, size in flow.elements():
            sizes_from[tail].append(size)
        machines.append([])
        while sizes_from[0]:
            run, load = [], 0
            while sizes_from[load]:
                size = sizes_from[load].pop()
                run.append(waiting[size].pop())
                load += size
            machines[-1].append(run)
    machines[0] = machines[0] or [[]]
    machines[0][0] += waiting[0]
    return machines
