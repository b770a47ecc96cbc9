"""The packing solver's entry for a shop, when all that matters is how its jobs are packed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpsched.base.budget import Budget
from cpsched.base.opening_hours import OpeningHours
from cpsched.base.settings import Settings
from cpsched.exact.heterogeneous.search import HeterogeneousSearch
from cpsched.exact.search.lpt import offer_lpt
from cpsched.exact.stages import run_on_all_cores, stage_by_stage
from cpsched.exact.state import BareIncumbent, PackingSearch, bare_search
from cpsched.problem import Plan, Problem
from cpsched.rules.ticks import MachineTicks


class Packer:
    """Minimises the makespan of jobs with no rules of their own, on machines that are always open.

    `incumbent` has a valid bound at once, and a plan unless `max_jobs` leaves no place for a job of
    no length. In a plan, a machine that is maintained before its first job has an empty first run,
    and resumable jobs are all in one run. For those two kinds of job `max_jobs` is relaxed, so the
    caller must time each plan itself.
    """

    def __init__(
        self,
        durations: Sequence[int],
        machines: Sequence[MachineTicks],
        resumable: bool,
        budget: Budget,
        settings: Settings,
    ) -> None:
        self._machines = machines = [replace(rules, hours=OpeningHours()) for rules in machines]
        self._resumable = resumable
        self._empty_jobs = [job for job, duration in enumerate(durations) if not duration]
        self._search: PackingSearch | None = None
        problem = Problem(durations, 0, 0, len(machines))
        if any(durations):
            self._search = _search(durations, machines, resumable, budget, settings)
            problem = self._search.problem
        self.incumbent = BareIncumbent(problem, budget)
        if self._search:
            self._search.incumbent.relay(self._offer, self.incumbent.raise_bound)
        else:
            self._offer([[] for _ in machines], "first fit")

    def steps(self) -> Iterator[None]:
        """Run the stages, cheapest first, and yield after each until nothing more can be had.

        Raises OutOfTime when the budget is used up.
        """
        if self._search:
            yield from stage_by_stage("auto", self._search)

    def finish(self) -> None:
        """Run all the stages at once, which lets a second process help."""
        if self._search:
            run_on_all_cores("auto", self._search)

    def _offer(self, plan: Plan, source: str) -> None:
        """Offer `plan` with the jobs of no length, which take only a place under `max_jobs`."""
        if left := self._empty_jobs.copy():
            plan = [[run.copy() for run in runs] or [[]] for runs in plan]
            for machine, runs in zip(self._machines, plan, strict=True):
                for run in runs:
                    while left and (self._resumable or len(run) < machine.max_jobs):
                        run.append(left.pop())
        if not left:
            self.incumbent.offer([runs if any(runs) else [] for runs in plan], source)


def _search(
    durations: Sequence[int],
    machines: Sequence[MachineTicks],
    resumable: bool,
    budget: Budget,
    settings: Settings,
) -> PackingSearch:
    """Start the search of the bare problem where that applies, and else the general one."""
    first = machines[0]
    bare = MachineTicks(first.max_run, first.maintenance)
    alike = first.maintained and all(machine == bare for machine in machines)
    if resumable or not (alike and all(durations)):
        return HeterogeneousSearch(machines, resumable, durations, budget, settings)
    problem = Problem((), first.max_run, first.maintenance, len(machines))
    search = bare_search(problem, durations, budget, settings)
    offer_lpt(search.incumbent)
    return search
