"""A first layout for machines that differ, in near-linear time."""

from __future__ import annotations

from collections import Counter
from heapq import heappush, heapreplace

from cpsched.base.budget import Budget
from cpsched.exact.heterogeneous.machine import PackingMachine, ResumableMachine
from cpsched.exact.heterogeneous.problem import HeterogeneousProblem
from cpsched.exact.layout import Layout, Run
from cpsched.exact.search.min_slack import fill


def first_layout(problem: HeterogeneousProblem) -> Layout:
    """Longest first, each job to the least busy machine that it fits; then first fit on each."""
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
    return [_packed(machine, own) for machine, own in zip(fleet, jobs, strict=True)]


def _costs(machine: PackingMachine) -> tuple[float, float, float]:
    """A unit of load with its share of maintenance, the same without, and a job's share."""
    rules, pace = machine.rules, float(machine.pace)
    stop = rules.maintenance + rules.min_run * rules.time_based
    return pace * (1 + rules.maintenance / rules.max_run), pace, stop / rules.max_jobs


def _packed(machine: PackingMachine, jobs: list[int]) -> list[Run]:
    if isinstance(machine, ResumableMachine) or not jobs:
        return [jobs]
    places = [(1, machine.first_capacity), (len(jobs), machine.capacity)]
    return fill(Counter(jobs), places, Budget(), exactly=False, max_jobs=machine.max_jobs)
