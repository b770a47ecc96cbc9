"""The form of a plan that the models' symmetry breaking leaves, for hints and for solutions."""

from __future__ import annotations

from heapq import heapify, heappop, heappush

from cpsched.cpsat.sizes import useful_machines
from cpsched.problem import Plan, Problem


def canonical(problem: Problem, plan: Plan) -> Plan:
    """`plan` for the useful machines, without the jobs of no length, and ending no later.

    No two runs of a machine fit into one. Machines with more runs come first, then heavier runs,
    then longer jobs.

    >>> canonical(Problem([2, 3, 9, 4, 0], 10, 1, 2), [[[3, 4]], [[0], [2], [1]]])
    [[[2], [1, 0]], [[3]]]
    """
    machines = sorted((_merged(problem, runs) for runs in plan), key=len, reverse=True)
    return machines[: useful_machines(problem)]


def completed(problem: Problem, plan: Plan) -> Plan:
    """`plan` with the machines and the jobs of no length that a model leaves out."""
    plan = plan + [[] for _ in range(problem.machines - len(plan))]
    if empty := [job for job, size in enumerate(problem.durations) if not size]:
        first, *others = plan[0] or [[]]
        plan[0] = [first + empty, *others]
    return plan


def _merged(problem: Problem, runs: list[list[int]]) -> list[list[int]]:
    duration = problem.durations.__getitem__
    heap = [(load, list(filter(duration, run))) for run in runs if (load := problem.load(run))]
    heapify(heap)
    while len(heap) > 1 and heap[0][0] + min(heap[1:3])[0] <= problem.max_run:
        (light, first), (heavy, second) = heappop(heap), heappop(heap)
        second += first
        heappush(heap, (light + heavy, second))
    return [sorted(run, key=duration, reverse=True) for _, run in sorted(heap, reverse=True)]
