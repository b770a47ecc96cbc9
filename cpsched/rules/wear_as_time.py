"""A relaxation of a shop whose jobs state their wear, for the bounds that know only time."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from cpsched.base.limits import UNLIMITED
from cpsched.rules.ticks import MachineTicks, ShopProblem


def wear_as_time(shop: ShopProblem) -> ShopProblem:
    """Return a shop in which every job wears by its time, and which has all schedules of `shop`.

    Each of its runs may last as long as any jobs do whose wear fits the original run.
    """
    if "job_wears" not in shop.features:
        return shop
    knapsacks: dict[int, _Knapsack] = {}
    relaxed: dict[tuple[MachineTicks, int], MachineTicks] = {}
    machines = []
    for machine, lengths, wears in zip(shop.machines, shop.lengths, shop.wears, strict=True):
        if id(lengths) not in knapsacks:
            knapsacks[id(lengths)] = _Knapsack(lengths, wears)
        if (key := (machine, id(lengths))) not in relaxed:
            relaxed[key] = _limited_by_time(machine, knapsacks[id(lengths)])
        machines.append(relaxed[key])
    return replace(shop, machines=machines, job_wears=())


class _Knapsack:
    """Dantzig's bound on the time of the jobs that fit into some room for wear."""

    def __init__(self, lengths: Sequence[int], wears: Sequence[int]) -> None:
        jobs = list(zip(lengths, wears, strict=True))
        exact = max(wears) ** 2  # two ratios differ by its inverse or more
        self._jobs = [(length, wear) for length, wear in jobs if wear]
        self._jobs.sort(key=lambda job: job[0] * exact // job[1], reverse=True)
        free = sum(length for length, wear in jobs if not wear)
        self._times = list(accumulate((length for length, _ in self._jobs), initial=free))
        self._wears = list(accumulate((wear for _, wear in self._jobs), initial=0))

    def most_time(self, room: int) -> int:
        whole = bisect_right(self._wears, room) - 1
        if whole == len(self._jobs):
            return self._times[whole]
        length, wear = self._jobs[whole]
        return self._times[whole] + length * (room - self._wears[whole]) // wear


def _limited_by_time(machine: MachineTicks, knapsack: _Knapsack) -> MachineTicks:
    """Restate a machine's `max_run` and `wear` as times."""
    if machine.max_run == UNLIMITED:
        return replace(machine, wear=0)
    max_run = knapsack.most_time(machine.max_run) or 1
    first_run = knapsack.most_time(machine.max_run - machine.wear) if machine.wear else max_run
    return replace(machine, max_run=max_run, wear=max_run - first_run)
