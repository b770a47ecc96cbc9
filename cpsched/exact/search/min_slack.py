"""Packing heuristics for runs of given capacities: minimum bin slack, FFD and worst fit.

In minimum bin slack, each run takes the longest job left, and subset sum fills the rest.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping
from heapq import heapify, heappop, heapreplace

from cpsched.base.budget import Budget
from cpsched.base.subset_sum import subset_with_sum
from cpsched.exact.layout import Layout, Run, Start
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Profile


def can_fill_exactly(counts: Mapping[int, int], capacity: int) -> bool:
    """Return whether the bitsets of minimum bin slack are small enough for these jobs."""
    cells = min(capacity, PackingParameters.exact_fill_jobs * max(counts)) * len(counts)
    in_all = cells * len(counts)
    return cells <= PackingParameters.slack_run_work and in_all <= PackingParameters.slack_work


def fill(
    counts: Mapping[int, int],
    places: Iterable[tuple[int, int]],
    budget: Budget,
    exactly: bool = True,
    max_jobs: int = 0,
) -> list[Run]:
    """Fill `places`, pairs of a number of runs and their capacity, in order while jobs are left.

    If not `exactly`, this is first fit decreasing, which alone heeds `max_jobs`.

    >>> fill({5: 1, 4: 2, 3: 1, 2: 2}, [(6, 10)], Budget())
    [[5, 2, 3], [4, 2, 4]]
    """
    left, sizes = dict(counts), sorted(counts)
    runs: list[Run] = []
    for free, capacity in places:
        while free and sizes and sizes[0] <= capacity:
            budget.check()
            if exactly:
                run = _fullest_run(sizes, left, capacity)
            else:
                run = _longest_jobs(sizes, left, capacity, max_jobs or capacity)
            copies = Counter(run).items()
            times = min([free] + [left[size] // n for size, n in copies])
            runs += [run.copy() for _ in range(times)]
            free -= times
            for size, n in copies:
                left[size] -= times * n
                if not left[size]:
                    del sizes[bisect_left(sizes, size)]
    return runs


def worst_fit(counts: Mapping[int, int], profile: Profile) -> Start:
    """Put each job, longest first, into the run with the most room, to even out the job counts.

    This is worst fit decreasing, where a run's room is its share of its quota's load. Each job that
    finds no room is left over as a run of its own.
    """
    places = [quota.places() for quota in profile]
    layout: Layout = [[[] for _ in runs] for runs in places]
    rooms = []  # a heap of runs: minus the share left, the capacity left, machine and position
    for machine, (quota, runs) in enumerate(zip(profile, places, strict=True)):
        total = sum(capacity for capacity, _ in runs) or 1
        for at, (capacity, _) in enumerate(runs):
            rooms.append((-capacity * min(quota.load, total) // total, capacity, machine, at))
    heapify(rooms)
    left = []
    for size, count in counts.items():
        for _ in range(count):
            if not rooms or rooms[0][1] < size:
                left.append([size])
                continue
            share, room, machine, at = rooms[0]
            layout[machine][at].append(size)
            if len(layout[machine][at]) == profile[machine].max_jobs:
                heappop(rooms)
            else:
                heapreplace(rooms, (share + size, room - size, machine, at))
    return layout, left


def _longest_jobs(sizes: list[int], left: dict[int, int], room: int, most: int) -> Run:
    """Return FFD's next run: up to `most` jobs, each the longest that still fits the `room`."""
    run: Run = []
    at = len(sizes)
    while len(run) < most and (at := bisect_right(sizes, room, 0, at)):
        at -= 1
        copies = min(left[sizes[at]], room // sizes[at], most - len(run))
        run += [sizes[at]] * copies
        room -= copies * sizes[at]
    return run


def _fullest_run(sizes: list[int], left: dict[int, int], capacity: int) -> Run:
    """Return the run of the longest job that fits, filled as full as subset sum can.

    Short jobs are tried last, to be kept for the gaps in later runs.
    """
    longest = sizes[bisect_right(sizes, capacity) - 1]
    run, taken = [longest], {longest: 1}
    if (greedy := capacity - PackingParameters.exact_fill_jobs * longest) > longest:
        run = _longest_jobs(sizes, left, greedy, greedy)
        taken = Counter(run)
    room = min(capacity - sum(run), 2 * PackingParameters.exact_fill_jobs * longest)
    within = (2 << room) - 1
    sums, layers, tried = 1, [1], []
    for size in reversed(sizes[: bisect_right(sizes, room)]):
        for _ in range(min(left[size] - taken.get(size, 0), room // size)):
            sums = (sums | sums << size) & within
            layers.append(sums)
            tried.append(size)
        if sums >> room:
            break
    return run + [tried[at] for at in subset_with_sum(tried, layers, sums.bit_length() - 1)]
