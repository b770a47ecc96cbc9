"""MULTIFIT splits jobs among any number of machines, within 13/11 + ε of the best split."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from heapq import heapify, heapreplace

from cpsched.approx.ffd import pack


def multifit(durations: Sequence[int], machines: int, epsilon: Fraction) -> list[list[int]]:
    """Return each machine's jobs: the long ones by MULTIFIT, then short ones to the lightest.

    A short job is at most ε times the mean load, so a machine that takes one stays within 1 + ε.
    That leaves fewer than m/ε jobs for the bisection to pack again and again.

    >>> multifit([5, 5, 4, 4, 3, 3, 3], 3, Fraction(1, 100))
    [[0, 2], [1, 3], [4, 5, 6]]
    """
    slack = int(epsilon * sum(durations) / machines)
    long_jobs = [job for job, duration in enumerate(durations) if duration > slack]
    parts, loads = _bisected(durations, long_jobs, machines, slack)
    idle = machines - len(parts)
    parts += [[] for _ in range(idle)]
    # One integer, load × machines + machine, orders by load and then by machine.
    lightest = [load * machines + machine for machine, load in enumerate(loads + [0] * idle)]
    heapify(lightest)
    for job, duration in enumerate(durations):
        if duration <= slack:
            parts[lightest[0] % machines].append(job)
            heapreplace(lightest, lightest[0] + duration * machines)
    return parts


def _bisected(
    durations: Sequence[int], jobs: list[int], machines: int, slack: int
) -> tuple[list[list[int]], list[int]]:
    """Return FFD's batches and loads at a capacity within `slack` of one that is too small.

    A capacity is too small if FFD needs more batches than `machines`. The two ends of the bisection
    start about a mean load apart, so its steps number about log(1/ε).
    """
    sizes = [durations[job] for job in jobs]
    longest, total = max(sizes, default=0), sum(sizes)
    too_small = max(longest, -(-total // machines)) - 1
    enough = max(longest, -(-2 * total // machines))
    best = None
    while enough - too_small > max(slack, 1):
        capacity = (too_small + enough) // 2
        packing = pack(durations, jobs, capacity)
        if len(packing[0]) <= machines:
            enough, best = capacity, packing
        else:
            too_small = capacity
    return best or pack(durations, jobs, enough)
