"""Best fit decreasing (BFD) in O(n log n)."""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heappop, heappush


def best_fit(
    durations: Sequence[int], jobs: Sequence[int], capacity: int
) -> tuple[list[list[int]], list[int]]:
    """Return BFD's batches of `jobs`, and their loads.

    Each job, longest first, joins the fullest batch that has room, and the earliest on a tie.

    >>> best_fit([7, 4, 4, 1], range(4), 10)
    ([[0], [1, 2, 3]], [7, 9])
    """
    batches: list[list[int]] = []
    loads: list[int] = []
    # Jobs only get shorter, so a batch that has room keeps it until it takes a job.
    roomy: list[tuple[int, int]] = []  # fullest first
    full: list[tuple[int, int]] = []  # lightest first
    for job in sorted(jobs, key=durations.__getitem__, reverse=True):
        while full and full[0][0] + durations[job] <= capacity:
            load, at = heappop(full)
            heappush(roomy, (-load, at))
        at = heappop(roomy)[1] if roomy else len(batches)
        if at == len(batches):
            batches.append([])
            loads.append(0)
        batches[at].append(job)
        loads[at] += durations[job]
        heappush(full, (loads[at], at))
    return batches, loads
