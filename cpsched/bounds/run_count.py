"""The run-count bound: the least makespan at which some numbers of runs can carry the work."""

from __future__ import annotations

import math
from itertools import accumulate

from cpsched.bounds.bin_packing import fewest_runs
from cpsched.problem import Problem
from cpsched.subset_sum import reachable_sums

_BITSET_WORK = 200_000_000  # bits shifted: about 10 ms


def run_count_bound(problem: Problem) -> int:
    """No schedule ends earlier than this."""
    if not problem.counts:
        return 0
    sizes = sorted(problem.durations, reverse=True)
    m, t = problem.machines, problem.maintenance
    capacity = problem.max_run
    if capacity * len(problem.counts) < _BITSET_WORK:
        capacity = reachable_sums(problem.counts, capacity).bit_length() - 1
    fewest = max(fewest_runs(problem.counts, capacity), m)
    best = math.inf
    for runs in range(fewest, fewest + 2 * m):
        few, extra = divmod(runs, m)
        value = max(
            -(-(problem.total + (runs - m) * t) // m),
            few * t - ((m - extra) * few * capacity - problem.total) // extra if extra else 0,
        )
        best = min(best, value)
    return max(int(best), next(accumulate(sizes)))
