"""First fit decreasing (FFD) in O(n log n)."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence

from cpsched.instance import Instance
from cpsched.problem import MANY_JOBS


def first_fit_decreasing(instance: Instance) -> list[list[str]]:
    """Pack the jobs into batches of at most `max_run` by first fit decreasing (FFD).

    Each job, longest first, joins the first batch that has room for it, or else opens a new one.
    Jobs of equal length keep their order. This is H's first step where there is much work.

    Args:
        instance: An instance of the bare problem, which has no shop rules.

    Returns:
        The batches, as lists of job names, in the order that FFD opens them.

    Raises:
        InputError: If the instance has a shop rule.

    Examples:
        >>> from cpsched import Instance, first_fit_decreasing
        >>> first_fit_decreasing(Instance({"a": 4, "b": 7, "c": 3, "d": 5}, 10, maintenance=1))
        [['b', 'c'], ['d', 'a']]
    """
    problem = instance.bare_problem("first fit decreasing")
    batches, _ = pack(problem.durations, range(len(problem.durations)), problem.max_run)
    return [[instance.names[job] for job in batch] for batch in batches]


def pack(
    durations: Sequence[int], jobs: Sequence[int], capacity: int
) -> tuple[list[list[int]], list[int]]:
    """Return FFD's batches of `jobs`, which are positions in `durations`, and their loads.

    Filling one batch at a time, always with the longest job that fits, gives the same batches as
    placing one job at a time. Bisection finds that job, and union-find skips those already used.
    """
    order, sizes = _shortest_first(durations, jobs, capacity)
    # Position 0 is a sentinel that means "no job".
    order.insert(0, -1)
    sizes.insert(0, 0)
    # `unused_below[at]` is `at` while that job is unused, and then leads towards one that is.
    unused_below = list(range(len(order)))
    batches, loads = [], []
    for longest in range(len(order) - 1, 0, -1):
        if unused_below[longest] != longest:
            continue
        batch, room, at = [], capacity, longest
        while at:
            batch.append(order[at])
            room -= sizes[at]
            unused_below[at] = at - 1
            at -= 1
            if sizes[at] > room:
                at = bisect_right(sizes, room, 0, at) - 1
            while (below := unused_below[at]) != at:
                unused_below[at] = at = unused_below[below]
        batches.append(batch)
        loads.append(capacity - room)
    return batches, loads


def _shortest_first(
    durations: Sequence[int], jobs: Sequence[int], capacity: int
) -> tuple[list[int], list[int]]:
    """Return the jobs, shortest first, and their durations. Among equals, the first stands last."""
    if len(jobs) < MANY_JOBS or capacity >= 2**63:
        order = sorted(jobs, key=durations.__getitem__, reverse=True)[::-1]
        return order, [durations[job] for job in order]
    import numpy as np

    # tolist() also lays the numbers out in order in memory, which speeds up the bisection.
    positions = np.fromiter(jobs, np.int64, len(jobs))[::-1]
    sizes = np.fromiter(durations, np.int64, len(durations))[positions]
    ranks = np.argsort(sizes, kind="stable")
    return positions[ranks].tolist(), sizes[ranks].tolist()
