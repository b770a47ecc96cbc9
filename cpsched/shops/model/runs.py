"""Each machine's runs and maintenances in time, whatever jobs the runs hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExpr

from cpsched.base.budget import Budget
from cpsched.base.bulk import map_shared
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.model.variables import Amount, Facts, RunVariables, Variables


class RunSum(NamedTuple):
    """Each run of a machine has one of `totals`: the sum of its jobs' `sizes`, up to `most`."""

    totals: list[IntVar]
    sizes: Sequence[int]
    most: int


class Runs:
    """Adds the runs and the maintenances between them to a model.

    Machine i has `counts[i]` optional runs. `holds` gives a run's literal for each job, and
    `holds_all_jobs` says that no job may be left out. `maintenances` has each machine's optional
    intervals, one between each two of its `runs`.
    """

    def __init__(
        self,
        model: CpModel,
        shop: ShopProblem,
        horizon: int,
        counts: Sequence[int],
        budget: Budget,
        holds: Callable[[int, int], list[IntVar]] = lambda _machine, _run: [],
        holds_all_jobs: bool = True,
    ) -> None:
        self.model, self.shop, self.horizon, self._holds = model, shop, horizon, holds
        self.new = Variables(model, budget)
        self.makespan = self.new.integer(0, horizon, "makespan", lambda facts: facts.makespan)
        self.states_wear = "job_wears" in shop.features
        """Whether a run's wear is another variable than its load."""
        self._all_wear = map_shared(sum, shop.wears)
        self.runs = [self._add_runs(machine, count) for machine, count in enumerate(counts)]
        self.maintenances = list(map(self._add_maintenances, range(len(counts))))
        if holds_all_jobs and all(lengths == shop.lengths[0] for lengths in shop.lengths):
            loads = [run.load for runs in self.runs for run in runs]
            model.add(LinearExpr.sum(loads) == sum(shop.lengths[0]))
        if holds_all_jobs and self.states_wear:
            wears = [run.wear for runs in self.runs for run in runs]
            model.add(LinearExpr.sum(wears) >= sum(shop.least_wears))

    def maintenance(self, machine: int) -> int:
        """Return the length of a machine's maintenance, cut to just beyond the horizon."""
        return min(self.shop.machines[machine].maintenance, self.horizon + 1)

    def begin(self, machine: int, run: int) -> Amount:
        """Return when a used run's jobs may start."""
        return self.runs[machine][run - 1].end + self.maintenance(machine) if run else 0

    def capacity(self, machine: int, run: int) -> int:
        """Return the most wear that a run can take. The first has lost the machine's wear."""
        rules = self.shop.machines[machine]
        most = self._all_wear[machine] if self.states_wear else self.horizon
        return min(rules.max_run - (0 if run else rules.wear), most)

    def run_sums(self, machine: int) -> list[RunSum]:
        """Return what a machine's runs add up over their jobs: time, and any wear that differs."""
        shop, runs, capacity = self.shop, self.runs[machine], self.capacity(machine, 1)
        loads, wears = [run.load for run in runs], [run.wear for run in runs]
        by_wear = RunSum(wears, shop.wears[machine], capacity)
        by_time = RunSum(loads, shop.lengths[machine], self.horizon)
        return [by_time, by_wear] if self.states_wear else [by_wear]

    def busy_time(self, machine: int) -> LinearExpr:
        """Return the time that a machine spends on jobs and maintenance."""
        runs, t = self.runs[machine], self.maintenance(machine)
        return LinearExpr.sum([run.load for run in runs] + [t * run.used for run in runs[1:]])

    def require_contents(self, machine: int, contents: Sequence[Amount]) -> None:
        """Forbid a used run that is empty, unless it serves the maintenance that follows it.

        `contents` has an amount for each run that is 0 exactly if the run is empty.
        """
        rules, runs = self.shop.machines[machine], self.runs[machine]
        may_lead = rules.may_maintain_first
        for at, (run, held) in enumerate(zip(runs, contents, strict=True)):
            may_be_empty = at + 1 < len(runs) and (rules.time_based or (may_lead and not at))
            self.model.add(held + (runs[at + 1].used if may_be_empty else 0) >= run.used)

    def _add_runs(self, machine: int, count: int) -> list[RunVariables]:
        """Add the variables of a machine's runs. The last run ends at the makespan."""
        work, wears = sum(self.shop.lengths[machine]), self.shop.wears[machine]

        def add_run(run: int) -> RunVariables:
            new, key, name = self.new, (machine, run), f"m{machine + 1}_r{run + 1}"
            capacity = self.capacity(machine, run)
            most = min(self.horizon if self.states_wear else capacity, work)
            used = new.boolean(f"used_{name}", lambda facts: key in facts.loads)
            load = new.integer(0, most, f"load_{name}", lambda facts: facts.loads.get(key, 0))
            self.model.add(load <= most * used)
            wear, end = load, self.makespan
            if self.states_wear:
                wear = new.integer(0, capacity, f"wear_{name}", partial(_run_wear, key, wears))
                self.model.add(wear <= capacity * used)
            if run + 1 < count:
                end = new.integer(0, self.horizon, f"end_{name}", partial(_run_end, key))
            return RunVariables(used, load, wear, end, lambda: self._holds(*key))

        return list(map(add_run, range(count)))

    def _add_maintenances(self, machine: int) -> list[IntervalVar]:
        """Put a machine's runs in order, and return the maintenance between each two."""
        model, runs = self.model, self.runs[machine]
        t = self.maintenance(machine)
        # The sums are implied by the jobs' times, but give the LP its strength.
        model.add(runs[0].load <= runs[0].end)
        maintenances = []
        for run, following in pairwise(runs):
            model.add(run.end + t * following.used + following.load <= following.end)
            model.add_implication(following.used, run.used)
            model.add(run.end == self.makespan).only_enforce_if(~following.used)
            name = f"maintenance_at_{run.end.name}"
            maintenances.append(
                model.new_optional_fixed_size_interval_var(run.end, t, following.used, name)
            )
        return maintenances


def _run_wear(key: tuple[int, int], wears: Sequence[int], facts: Facts) -> int:
    return sum(wears[job] for job in facts.members.get(key, ()))


def _run_end(key: tuple[int, int], facts: Facts) -> int:
    return facts.maintenance_starts.get(key, facts.makespan)
