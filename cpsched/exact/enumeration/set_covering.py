"""The set-covering model over the enumerated patterns, for CP-SAT."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsched.base.cp_solver import add_at_most, largest_number, safe_solver, solve_in_background
from cpsched.exact.layout import Layout, Pattern, Run
from cpsched.exact.profile import Quota, Undecided
from cpsched.exact.state import PackingSearch


def find_layout(
    search: PackingSearch, choices: Sequence[tuple[Quota, list[list[Pattern]]]], effort: float
) -> Layout | None:
    """Return a layout of all jobs in which each run is a part of a listed pattern.

    `choices` has each machine's quota, with the patterns for each of its kinds of run. Returns None
    only if CP-SAT proves that there is no such layout. Raises Undecided if it cannot tell within
    `effort` of its deterministic seconds.
    """
    model = CpModel()
    machines = [_MachineVariables(model, search, *choice) for choice in choices]
    for size, count in search.problem.counts.items():
        model.add(LinearExpr.sum([machine.jobs[size] for machine in machines]) == count)
    for at in range(1, len(choices)):  # break the symmetry of equal machines
        if choices[at] == choices[at - 1]:
            model.add(machines[at - 1].job_count >= machines[at].job_count)

    solver = safe_solver(
        largest_number(model),
        search.settings.workers,
        search.rng.randrange(2**31),
        max_deterministic_time=effort,
        linearization_level=2,
        # The patterns are already filtered, so these only use up the effort.
        cp_model_presolve=False,
        cp_model_probing_level=0,
        symmetry_level=0,
    )
    status = solve_in_background(solver, model, search.budget)
    if status == cp_model.INFEASIBLE:
        return None
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise Undecided
    return [machine.runs(solver) for machine in machines]


class _MachineVariables:
    """One machine's part of the model: its jobs of each duration, and its uses of each pattern."""

    def __init__(
        self, model: CpModel, search: PackingSearch, quota: Quota, kinds: list[list[Pattern]]
    ) -> None:
        counts = search.problem.counts
        self.jobs = {size: model.new_int_var(0, count, "") for size, count in counts.items()}
        # Redundant, but branching on it settles what the LP leaves fractional.
        self.job_count = model.new_int_var(0, search.bounds.jobs, "")
        model.add(self.job_count == LinearExpr.sum(list(self.jobs.values())))
        if quota.binds:
            add_at_most(model, list(self.jobs.items()), quota.load)
        self._uses: list[tuple[Pattern, IntVar]] = []
        places: dict[int, list[IntVar]] = defaultdict(list)
        spare, above_floor = quota.load, []
        for (runs, _, floor), patterns in zip(quota.limits(), kinds, strict=True):
            start = len(self._uses)
            spare -= runs * floor
            above_floor += [max(sum(pattern) - floor, 0) for pattern in patterns]
            for pattern in patterns:
                search.budget.check()
                # A run may leave places empty, so a pattern is of use until its last job is gone.
                most = max(-(-counts[size] // n) for size, n in Counter(pattern).items())
                self._uses.append((pattern, uses := model.new_int_var(0, min(most, runs), "")))
                for size in pattern:
                    places[size].append(uses)
            model.add(LinearExpr.sum([uses for _, uses in self._uses[start:]]) <= runs)
        if quota.floor:
            amounts = [uses for _, uses in self._uses]
            add_at_most(model, list(zip(above_floor, amounts, strict=True)), spare)
        for size, jobs in self.jobs.items():
            model.add(jobs <= LinearExpr.sum(places[size]))

    def runs(self, solver: cp_model.CpSolver) -> list[Run]:
        """Return the solution's runs: each use of a pattern takes what is left of the jobs."""
        left = Counter({size: solver.value(jobs) for size, jobs in self.jobs.items()})
        runs = []
        for pattern, uses in self._uses:
            for _ in range(solver.value(uses)):
                taken = Counter(pattern) & left
                left -= taken
                runs.append(list(taken.elements()))
        return runs
