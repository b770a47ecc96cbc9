"""The search on machines that differ, and its first layout."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from heapq import heappush, heapreplace

from cpsched.base.budget import Budget
from cpsched.base.settings import Settings
from cpsched.exact.bounds.run_count import RUN_COUNT_BOUND
from cpsched.exact.heterogeneous.machine import PackingMachine, ResumableMachine
from cpsched.exact.heterogeneous.problem import HeterogeneousProblem
from cpsched.exact.heterogeneous.profiles import HeterogeneousRunCounts
from cpsched.exact.layout import Layout, Run
from cpsched.exact.search.min_slack import fill
from cpsched.exact.state import BareIncumbent, PackingSearch
from cpsched.rules.ticks import MachineTicks


class HeterogeneousSearch(PackingSearch):
    """A search that judges each layout by its machines' own timing.

    It begins with a plan and a bound. At least one of `durations` must be positive.
    """

    problem: HeterogeneousProblem

    def __init__(
        self,
        machines: Sequence[MachineTicks],
        resumable: bool,
        durations: Sequence[int],
        budget: Budget,
        settings: Settings,
    ) -> None:
        problem = HeterogeneousProblem.of(durations, machines, resumable)
        layout = problem.arranged(_first_layout(problem))
        problem = problem.ending_by(problem.makespan_of(layout))
        incumbent = BareIncumbent(problem, budget)
        incumbent.offer(problem.plan_from(layout), "longest first")
        super().__init__(incumbent, HeterogeneousRunCounts(problem), settings)
        self.durations, self.begin = durations, partial(HeterogeneousSearch, machines, resumable)
        self.update_bound(RUN_COUNT_BOUND)

    def offer(self, layout: Layout, source: str) -> None:
        layout = self.problem.arranged(layout)
        if self.problem.makespan_of(layout) < self.incumbent.upper:
            self.packing = [run for runs in layout for run in runs if run]
            self.incumbent.offer(self.problem.plan_from(layout), source)


def _first_layout(problem: HeterogeneousProblem) -> Layout:
    """Build a layout in near-linear time, by LPT and then FFD.

    Longest first, each job goes to the least busy machine that it fits. Each machine's jobs are
    then packed into runs.
    """
    fleet = problem.fleet
    jobs: list[list[int]] = [[] for _ in fleet]
    waiting = sorted(range(len(fleet)), key=lambda at: fleet[at].capacity)
    costs = {machine: _costs(machine) for machine in set(fleet)}
    busy: list[tuple[float, float, int]] = []
    for size, count in problem.counts.items():
        while waiting and fleet[waiting[-1]].capacity >= size:
            at = waiting.pop()
            heappush(busy, (0.0, costs[fleet[at]][0], at))
        for _ in range(count):
            time, per_load, at = busy[0]
            jobs[at].append(size)
            time += max(size * per_load, size * costs[fleet[at]][1] + costs[fleet[at]][2])
            heapreplace(busy, (time, per_load, at))
    return [_packed(machine, sizes) for machine, sizes in zip(fleet, jobs, strict=True)]


def _costs(machine: PackingMachine) -> tuple[float, float, float]:
    """Return three estimates in ticks, for spreading the maintenances over the jobs.

    They are the time for a unit of load with its share of maintenance, the same without, and each
    job's share of a maintenance under `max_jobs`.
    """
    rules, pace = machine.rules, float(machine.pace)
    pause = rules.maintenance + rules.min_run * rules.time_based
    return pace * (1 + rules.maintenance / rules.max_run), pace, pause / rules.max_jobs


def _packed(machine: PackingMachine, jobs: list[int]) -> list[Run]:
    """Pack one machine's `jobs`, given as durations, into runs by FFD."""
    if isinstance(machine, ResumableMachine) or not jobs:
        return [jobs]
    places = [(1, machine.first_capacity), (len(jobs), machine.capacity)]
    return fill(Counter(jobs), places, Budget(), exactly=False, max_jobs=machine.max_jobs)
