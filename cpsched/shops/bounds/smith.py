"""A bound in near-linear time: Smith's order on all machines, and the maintenance before each job.

A job ends no sooner than the work plus the maintenance that its machine has done by then. Each of
the two has its own least weighted sum, and waiting only adds to them.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import lcm

from cpsched.base.limits import UNLIMITED
from cpsched.rules.ticks import NO_JOB, ShopProblem

_PARTS = 8  # how many due dates are tried
_FINE = 2**20  # each job's share is rounded down to this part of a tick


def least_tardiness(shop: ShopProblem, dues: Sequence[int], setups: Sequence[int] = ()) -> int:
    """Return a lower bound on the weighted tardiness against `dues`.

    The jobs due by some date are late by at least the sum of their ends less their dates. `setups`
    has each job's least setup, which takes a machine's time as work does, but does not wear it.
    """
    weights, work = shop.weights, least_work(shop)
    slowest, busy = min(machine.speed for machine in shop.machines), work
    if any(setups):
        busy = [size + int(setup * slowest) for size, setup in zip(work, setups, strict=True)]
    jobs = [job for job, due in enumerate(dues) if weights[job] and due < UNLIMITED]
    exact = max(weights, default=0) ** 2  # distinct ratios differ by at least its inverse
    by_busy, by_work = (
        sorted(jobs, key=lambda job: sizes[job] * exact // weights[job]) for sizes in (busy, work)
    )
    dates = sorted((dues[job] for job in jobs), reverse=True)
    bound = 0
    for date in set(dates[:: len(dates) // _PARTS + 1]):
        ends = _work(shop, [(busy[j], weights[j]) for j in by_busy if dues[j] <= date])
        ends += _maintenance(shop, [(work[j], weights[j]) for j in by_work if dues[j] <= date])
        allowed = sum(weights[job] * dues[job] for job in jobs if dues[job] <= date)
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


def _work(shop: ShopProblem, jobs: Sequence[tuple[int, int]]) -> Fraction:
    """Return a lower bound on the weighted sum of ends if there were no maintenance.

    `jobs` are pairs of work and weight, in Smith's order. On average a job is worked on no sooner
    than if all machines shared each job in turn, and it ends at least half its time later. On equal
    machines this is the bound of Eastman, Even and Isaacs.
    """
    speeds = [machine.speed for machine in shop.machines]
    done = middles = lengths = 0
    for duration, weight in jobs:
        middles += weight * (2 * done + duration)
        lengths += weight * duration
        done += duration
    return (Fraction(middles) / sum(speeds) + lengths / max(speeds)) / 2


def _maintenance(shop: ShopProblem, jobs: Sequence[tuple[int, int]]) -> Fraction:
    """Return a lower bound on the weighted sum of the maintenance time before each job.

    `jobs` are pairs of work and weight, in Smith's order. The jobs that end within the first k runs
    of their machines are limited both in work and in number.
    """
    machines = shop.machines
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
