"""Plans by duration alone. Jobs of one duration are interchangeable, so the search ignores names."""

from __future__ import annotations

from collections import defaultdict
from heapq import heapify, heappop, heapreplace
from typing import TypeAlias

from cpsched.approx.ffd import pack
from cpsched.incumbent import Incumbent
from cpsched.problem import Plan, Problem

Run: TypeAlias = list[int]
"""The positive durations in one run."""
Layout: TypeAlias = list[list[Run]]
"""For each machine its runs, of which some may be empty."""


def layout_of(problem: Problem, plan: Plan) -> Layout:
    duration = problem.durations.__getitem__
    return [[list(filter(None, map(duration, run))) for run in runs] for runs in plan]


def first_fit(sizes: list[int], capacity: int) -> list[Run]:
    batches, _ = pack(sizes, range(len(sizes)), capacity)
    return [[sizes[at] for at in batch] for batch in batches]


def offer(incumbent: Incumbent, layout: Layout, source: str) -> None:
    """Name the jobs of `layout` and hand it in, if it beats the best plan."""
    problem = incumbent.problem
    layout = [_merged(runs, problem.max_run) for runs in layout]
    ends = (sum(map(sum, runs)) + (len(runs) - 1) * problem.maintenance for runs in layout)
    if max(ends) >= incumbent.upper:
        return
    waiting: dict[int, list[int]] = defaultdict(list)
    for job in range(len(problem.durations) - 1, -1, -1):
        waiting[problem.durations[job]].append(job)
    plan = [[sorted(waiting[size].pop() for size in run) for run in runs] for runs in layout]
    plan.sort(key=len, reverse=True)
    plan[0][0] += reversed(waiting[0])
    incumbent.offer(plan, source)


def _merged(runs: list[Run], capacity: int) -> list[Run]:
    """Without empty runs, and without two that fit in one."""
    heap = [(sum(run), run) for run in runs if run]
    heapify(heap)
    while len(heap) > 1 and heap[0][0] + min(heap[1:3])[0] <= capacity:
        load, run = heappop(heap)
        heapreplace(heap, (load + heap[0][0], run + heap[0][1]))
    return [run for _, run in sorted(heap, reverse=True)]
