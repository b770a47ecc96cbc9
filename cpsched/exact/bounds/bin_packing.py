"""The cheap bounds of bin packing: how many runs the jobs need, and how full one can be."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping
from functools import cache
from itertools import accumulate
from operator import mul

from cpsched.base.subset_sum import reachable_sums
from cpsched.exact.parameters import PackingParameters


def fewest_runs(counts: Mapping[int, int], capacity: int) -> int:
    """Return a lower bound on the number of runs: the best of Martello and Toth's L2 and a count.

    `counts` has the number of jobs of each duration, which is positive and at most `capacity`.

    >>> fewest_runs({6: 3, 4: 1}, 10), fewest_runs({4: 5}, 11)
    (3, 3)
    """
    sizes = sorted(counts)
    repeats = [counts[size] for size in sizes]
    # `jobs[k]` and `work[k]` are the number and the load of the jobs of the k shortest durations.
    jobs = [0, *accumulate(repeats)]
    work = [0, *accumulate(map(mul, repeats, sizes))]
    over_half = bisect_right(sizes, capacity // 2)
    best = jobs[-1] - jobs[over_half]
    for at in range(over_half):
        # Martello and Toth's L2: leave out jobs below this size; longer ones that leave no room
        # for it count as a whole run.
        alone = bisect_left(sizes, capacity - sizes[at] + 1)
        by_work = -((work[at] - work[alone]) // capacity)
        best = max(best, jobs[-1] - jobs[alone] + by_work)
        if jobs[-1] - jobs[at] <= 2 * best:
            continue  # counting jobs then adds nothing to L2
        # A run holds no more of the remaining jobs than the shortest of them that fit.
        whole = bisect_right(work, work[at] + capacity) - 1
        per_run = jobs[whole] - jobs[at]
        if whole < len(sizes):
            per_run += (work[at] + capacity - work[whole]) // sizes[whole]
        best = max(best, -((jobs[at] - jobs[-1]) // per_run))
    return best


def load_rounder(counts: Mapping[int, int], run: int = 0) -> Callable[[int], int]:
    """Return a function that lowers a limit towards the largest load that the jobs make within it.

    It never goes below that load. It is exact where a bitset of all sums is cheap, or failing that,
    for limits up to `run` if their bitset is. Otherwise it only rounds down to the durations'
    common divisor.

    >>> load_rounder({7: 2, 5: 1})(11)
    7
    """
    step = math.gcd(*counts) or 1
    total = sum(size * count for size, count in counts.items()) // step
    is_cheap = total * len(counts) <= PackingParameters.all_loads_work
    span = total if is_cheap else min(run // step, total)
    if span * len(counts) > PackingParameters.run_loads_work:
        span = 0
    sums = reachable_sums({size // step: n for size, n in counts.items()}, span) if span else 1

    @cache
    def round_down(limit: int) -> int:
        steps = min(limit // step, total)
        if steps <= span:
            steps = (sums & (2 << steps) - 1).bit_length() - 1
        return steps * step

    return round_down
