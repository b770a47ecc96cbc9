"""Lists all the runs whose reduced cost still allows them in a layout within a profile."""

from __future__ import annotations

from bisect import bisect_left
from operator import neg

import numpy as np

from cpsched.base.budget import Budget
from cpsched.base.subset_sum import bundles
from cpsched.exact.bounds.knapsack import fill_table, grid_unit
from cpsched.exact.bounds.run_count import RunCounts
from cpsched.exact.layout import Pattern
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Profile, Quota, RunKind, Undecided

_CELLS = 4_000_000  # of each table: 32 MB
_MAX_JOBS_IN_RUN = 500  # the enumeration recurses for each


def enumerate_patterns(
    bounds: RunCounts, profile: Profile, quota: Quota, kind: RunKind, most: int, budget: Budget
) -> list[Pattern]:
    """Return the viable runs of `kind` that have no free room for another job.

    In any layout within `profile`, each run of that kind in `quota` is a part of one of them.
    Raises Undecided if there are more than `most`, or if finding them takes too many steps.
    """
    sizes, left = list(bounds.problem.counts), list(bounds.problem.counts.values())
    _, limit, floor = kind
    # Among floors, each run pays for its own load, so only the room under its floor is free.
    paid = limit - floor if quota.floor else 0
    if min(limit // sizes[-1], bounds.jobs) > _MAX_JOBS_IN_RUN:
        raise Undecided
    # Each of the two latest dual bounds asks a least value of a run. No job's value is negative,
    # so a viable run stays viable as jobs are added.
    demands = [dual_bound.required(profile, quota, kind) for dual_bound in bounds.dual_bounds[-2:]]
    unit = grid_unit(bounds.capacity, len(sizes), _CELLS)
    reach = np.zeros((len(demands), len(sizes) + 1, bounds.capacity // unit + 1), np.int64)
    for table, (values, _) in zip(reach, demands, strict=True):
        # `table[at, room]` becomes the most that `sizes[at:]` can add. Weights are rounded down.
        items = (
            (at, copies * (sizes[at] // unit), copies * values[at])
            for at in reversed(range(len(sizes)))
            for copies in bundles(min(left[at], bounds.capacity // sizes[at]))
        )
        fill_table(table, items)
    found: list[Pattern] = []
    steps_left = most * PackingParameters.steps_per_pattern

    def extend(run: Pattern, start: int, room: int, lacking: list[int]) -> None:
        """Add jobs from `sizes[start:]` to `run`, which is `lacking` so much of each demand."""
        nonlocal steps_left
        budget.check()
        fitting = bisect_left(sizes, -room, key=neg)
        free = bisect_left(sizes, paid - room, key=neg) if paid > 0 else fitting
        if run and len(run) == quota.max_jobs:
            free = fitting = len(sizes)
        if run and max(lacking, default=0) <= 0 and not any(left[free:]):
            found.append(run)
        for at in range(max(start, fitting), len(sizes)):
            steps_left -= 1
            if steps_left < 0 or len(found) > most:
                raise Undecided
            if not left[at]:
                continue
            rest = room - sizes[at]
            after = [lack - values[at] for (values, _), lack in zip(demands, lacking, strict=True)]
            if all(reach.item(n, at, rest // unit) >= lack for n, lack in enumerate(after)):
                left[at] -= 1
                extend((*run, sizes[at]), at, rest, after)
                left[at] += 1

    extend((), 0, limit, [least for _, least in demands])
    return found
