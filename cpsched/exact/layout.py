"""Layouts are plans by duration alone, since jobs of one duration are interchangeable."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from heapq import heapify, heappop, heapreplace
from typing import TypeAlias

from cpsched.approx.ffd import pack
from cpsched.problem import Plan, Problem

Run: TypeAlias = list[int]
"""The positive durations in one run."""
Pattern: TypeAlias = tuple[int, ...]
"""The durations in one run, longest first."""
Layout: TypeAlias = list[list[Run]]
"""For each machine its runs, of which some may be empty."""
Start: TypeAlias = tuple[Layout, list[Run]]
"""What local search starts from: a layout, and the runs that have found no place in it."""


def runs_of(problem: Problem, plan: Plan) -> list[Run]:
    """Return the runs of all machines in `plan` as durations, without the jobs of no length."""
    duration = problem.durations.__getitem__
    runs = (list(filter(None, map(duration, run))) for machine in plan for run in machine)
    return [run for run in runs if run]


def plan_from(problem: Problem, layout: Layout) -> Plan:
    """Turn a layout into a plan: machines with more runs first, and each run's jobs in order."""
    plan = with_jobs(problem, sorted(layout, key=len, reverse=True))
    return completed(problem, [[sorted(run) for run in runs] for runs in plan])


def with_jobs(problem: Problem, layout: Layout) -> Plan:
    """Put a job in place of each duration, and drop the empty runs."""
    waiting: dict[int, list[int]] = defaultdict(list)
    for job in range(len(problem.durations) - 1, -1, -1):
        waiting[problem.durations[job]].append(job)
    return [[[waiting[size].pop() for size in run] for run in runs if run] for runs in layout]


def completed(problem: Problem, plan: Plan) -> Plan:
    """Add to `plan` the machines and the jobs of no length that a layout or a model leaves out."""
    plan = plan + [[] for _ in range(problem.machines - len(plan))]
    if empty := [job for job, size in enumerate(problem.durations) if not size]:
        first, *others = plan[0] or [[]]
        plan[0] = [first + empty, *others]
    return plan


def makespan_of(problem: Problem, layout: Layout) -> int:
    """Return the makespan of a layout that has no empty runs."""
    return max(sum(map(sum, runs)) + (len(runs) - 1) * problem.maintenance for runs in layout)


def first_fit(sizes: list[int], capacity: int) -> list[Run]:
    """Pack durations into runs by first fit decreasing."""
    batches, _ = pack(sizes, range(len(sizes)), capacity)
    return [[sizes[at] for at in batch] for batch in batches]


def merged(runs: list[Run], capacity: int, load_of: Callable[[Run], int] = sum) -> list[Run]:
    """Merge runs until no two fit in one, and return them heaviest first, without empty ones."""
    heap = [(load_of(run), at) for at, run in enumerate(runs) if run]
    heapify(heap)
    runs = runs.copy()
    while len(heap) > 1 and heap[0][0] + min(heap[1:3])[0] <= capacity:
        load, at = heappop(heap)
        other_load, other = heap[0]
        runs[other] = runs[other] + runs[at]
        heapreplace(heap, (load + other_load, other))
    return [runs[at] for _, at in sorted(heap, reverse=True)]
