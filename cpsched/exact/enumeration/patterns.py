"""All the runs whose reduced cost still allows them in a layout within a profile."""

from __future__ import annotations

from bisect import bisect_left
from operator import neg

import numpy as np

from cpsched.base.budget import Budget
from cpsched.exact.bounds.dual_bound import DualBound
from cpsched.exact.bounds.knapsack import grid_unit
from cpsched.exact.bounds.run_count import RunCounts
from cpsched.exact.profile import Profile, Quota, RunKind, Undecided

_CELLS = 4_000_000
_STEPS_PER_RUN = 30
_MAX_JOBS_IN_RUN = 500


class _Demand:
    """The value that one dual bound asks of a run: μ, less all that the profile has to spare."""

    def __init__(
        self,
        dual_bound: DualBound,
        bounds: RunCounts,
        profile: Profile,
        quota: Quota,
        kind: RunKind,
    ) -> None:
        counts = bounds.problem.counts
        rate, best = dual_bound.line(quota, kind)
        shift = bounds.capacity.bit_length()
        self.least = best - dual_bound.spare(profile) >> shift
        # Values are rounded up and never negative, so adding a job to a viable run keeps it so.
        pairs = zip(counts, dual_bound.values, strict=True)
        self.values = [max(-(rate * size - value >> shift), 0) for size, value in pairs]
        self.unit = grid_unit(bounds.capacity, len(counts), _CELLS)
        self.reach = np.zeros((len(counts) + 1, bounds.capacity // self.unit + 1), np.int64)
        """The most value that the durations from a position on can add within some room."""
        for at, (size, count) in reversed(list(enumerate(counts.items()))):
            row, weight = self.reach[at], size // self.unit
            row[:] = self.reach[at + 1]
            for _ in range(min(count, bounds.capacity // size)):
                np.maximum(
                    row[weight:], row[: len(row) - weight] + self.values[at], out=row[weight:]
                )


def enumerate_patterns(
    bounds: RunCounts, profile: Profile, quota: Quota, kind: RunKind, most: int, budget: Budget
) -> list[tuple[int, ...]]:
    """Runs with no free room for another job. Any layout's runs of `kind` are parts of them.

    Raises Undecided if there are more than `most`.
    """
    sizes, left = list(bounds.problem.counts), list(bounds.problem.counts.values())
    _, limit, floor = kind
    # Among floors, each run pays for its own load, so only the room under its floor is free.
    paid = limit - floor if quota.floor else 0
    if min(limit // sizes[-1], bounds.jobs) > _MAX_JOBS_IN_RUN:
        raise Undecided
    demands = [
        _Demand(dual_bound, bounds, profile, quota, kind) for dual_bound in bounds.dual_bounds[-2:]
    ]
    found: list[tuple[int, ...]] = []
    steps_left = most * _STEPS_PER_RUN

    def extend(run: tuple[int, ...], start: int, room: int, lacking: list[int]) -> None:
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
            after = [
                lack - demand.values[at] for demand, lack in zip(demands, lacking, strict=True)
            ]
            if all(
                d.reach.item(at, rest // d.unit) >= lack
                for d, lack in zip(demands, after, strict=True)
            ):
                left[at] -= 1
                extend((*run, sizes[at]), at, rest, after)
                left[at] += 1

    extend((), 0, limit, [demand.least for demand in demands])
    return found
