"""A bound in near-linear time: Smith's order on all machines, and the maintenance before each job.

A job ends no sooner than the work plus the maintenance that its machine has done by then. Each of
the two has its own least weighted sum, and waiting only adds to them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from cpsched.rules.ticks import NO_JOB, MachineTicks, ShopProblem

_PARTS = 8  # how many due dates are tried
_FINE = 2**20  # each job's share is rounded down to this part of a tick


class DueJob(NamedTuple):
    """A job's least `work` at speed 1, its least `setup`, its weight above 0 and its due date.

    A setup takes a machine's time as work does, but does not wear it.
    """

    work: int
    setup: int
    weight: int
    due: int


def least_tardiness(machines: Sequence[MachineTicks], jobs: Sequence[DueJob]) -> int:
    """Return a lower bound on the weighted tardiness of the jobs on these machines.

    The jobs due by some date are late by at least the sum of their ends less their dates.
    """
    slowest, per = min(machine.speed for machine in machines).as_integer_ratio()
    exact = (
        max((job.weight for job in jobs), default=0) ** 2
    )  # ratios differ by its inverse or more

    def in_smiths_order(sizes: Iterable[int]) -> list[tuple[int, int, int]]:
        sized = ((size, job.weight, job.due) for size, job in zip(sizes, jobs, strict=True))
        return sorted(sized, key=lambda job: job[0] * exact // job[1])

    by_busy = in_smiths_order(job.work + job.setup * slowest // per for job in jobs)
    by_work = in_smiths_order(job.work for job in jobs)
    dates = sorted((job.due for job in jobs), reverse=True)
    bound = 0
    for date in set(dates[:: len(dates) // _PARTS + 1]):
        ends = _work(machines, [(size, w) for size, w, due in by_busy if due <= date])
        ends += _maintenance(machines, [(size, w) for size, w, due in by_work if due <= date])
        allowed = sum(w * due for _, w, due in by_work if due <= date)
        bound = max(bound, -(-ends // 1) - allowed)
    return bound


def least_work(shop: ShopProblem) -> Sequence[int]:
    """Return each job's least product of time and speed, over the machines that it may use."""
    speeds = [machine.speed.as_integer_ratio() for machine in shop.machines]
    return [
        min(shop.lengths[at][job] * speeds[at][0] // speeds[at][1] for at in shop.allowed[job])
        if times
        else shop.durations[job]
        for job, times in enumerate(shop.machine_durations)
    ]


def _work(machines: Sequence[MachineTicks], jobs: Sequence[tuple[int, int]]) -> Fraction:
    """Return a lower bound on the weighted sum of ends if there were no maintenance.

    `jobs` are pairs of work and weight, in Smith's order. On average a job is worked on no sooner
    than if all machines shared each job in turn, and it ends at least half its time later. On equal
    machines this is the bound of Eastman, Even and Isaacs.
    """
    speeds = [machine.speed for machine in machines]
    done = middles = lengths = 0
    for duration, weight in jobs:
        middles += weight * (2 * done + duration)
        lengths += weight * duration
        done += duration
    return (Fraction(middles) / sum(speeds) + lengths / max(speeds)) / 2


def _maintenance(machines: Sequence[MachineTicks], jobs: Sequence[tuple[int, int]]) -> Fraction:
    """Return a lower bound on the weighted sum of the maintenance time before each job.

    `jobs` are pairs of work and weight, in Smith's order. The jobs that end within the first k runs
    of their machines are limited both in work and in number.
    """
    scale = lcm(*(machine.speed.denominator for machine in machines))
    room = int(sum(machine.max_run * machine.speed for machine in machines) * scale)
    done = int(sum(machine.wear * machine.speed for machine in machines) * scale)
    weights = sorted((weight for _, weight in jobs), reverse=True)

    def maintenances_before(work: int) -> int:
        """Sum, over the first `work` ticks of work, the maintenances that come before each."""
        runs, rest = divmod(work, room)
        return room * runs * (runs - 1) // 2 + runs * rest

    by_work = 0
    for duration, weight in jobs:
        begun, done = done, done + duration * scale
        if weights[0] == weights[-1]:  # the shortest jobs are the most that fit
            by_work += _FINE * weight * (max(done - 1, 0) // room)
        elif duration:  # a knapsack that may take a part of a job
            waited = maintenances_before(done) - maintenances_before(begun)
            by_work += _FINE * weight * waited // (done - begun)
    places = sum(machine.max_jobs + (machine.resumes != NO_JOB) for machine in machines)
    by_count = sum(weight * (rank // places) for rank, weight in enumerate(weights))
    return min(machine.maintenance for machine in machines) * Fraction(
        max(by_work, _FINE * by_count), _FINE
    )
