"""Exhaustive search for machines that differ, written apart from the solver."""

from fractions import Fraction
from functools import cache
from random import Random
from typing import NamedTuple

from cpsched.base.limits import UNLIMITED
from cpsched.rules.ticks import MachineTicks
from tests.exhaustive import subsets


class Case(NamedTuple):
    durations: list[int]
    machines: list[MachineTicks]
    resumable: bool

    @property
    def relaxed(self):
        """Whether it has a detail that the search leaves out."""
        limited = [machine.max_jobs < UNLIMITED for machine in self.machines]
        return (self.resumable and any(limited)) or (0 in self.durations and all(limited))


def random_cases(count, seed, jobs=(4, 7)):
    rng = Random(seed)
    while count:
        scale = rng.choice([8, 20, 100, 100, 10**4, 10**9])
        policy = rng.choice(["flexible", "fixed", "window", "window"])
        speeds = rng.choice([[1], [1], [1, 2, Fraction(1, 2), Fraction(3, 2)]])
        unit, limits = (
            6 if speeds[1:] else 1,
            rng.choice([[UNLIMITED]] * 2 + [[1, 2, 3, UNLIMITED]]),
        )
        kinds = [
            _machine(rng, scale * unit, policy, rng.choice(speeds), rng.choice(limits))
            for _ in range(rng.choice([1, 2, 4]))
        ]
        machines = [rng.choice(kinds) for _ in range(rng.choice([1, 2, 2, 3, 3, 4]))]
        low, high = rng.choice([(0, 100), (0, 50), (20, 60), (30, 70)])
        sizes = scale * low // 100, scale * high // 100
        durations = [unit * rng.randint(*sizes) for _ in range(rng.randint(*jobs))]
        resumable = rng.random() < 0.15
        if resumable or any(max(durations) <= rules.max_run * rules.speed for rules in machines):
            count -= 1
            yield Case(durations, machines, resumable)


def _machine(rng, scale, policy, speed, max_jobs):
    if rng.random() < 0.08:
        maintenance = rng.randint(0, scale) * (max_jobs < UNLIMITED)
        return MachineTicks(UNLIMITED, maintenance, max_jobs=max_jobs, speed=Fraction(speed))
    max_run = rng.choice([scale, rng.randint(scale // 2, 3 * scale // 2)])
    min_run = {"flexible": 0, "fixed": max_run}.get(policy, rng.randint(max_run // 3, max_run))
    wear = rng.choice([0, 0, max_run, rng.randint(0, max_run), rng.randint(0, max_run)])
    maintenance = rng.choice([0, 1, scale // 5, rng.randint(0, 2 * scale)])
    time_based = policy != "flexible"
    return MachineTicks(max_run, maintenance, time_based, min_run, max_jobs, wear, Fraction(speed))


def optimum(case):
    """For resumable jobs under `max_jobs`, only a lower bound."""
    ends = [_ends(case, machine) for machine in case.machines]

    @cache
    def best(mask, at):
        if at == 0 or not mask:
            return ends[at][mask]
        shared = min(max(ends[at][part], best(mask ^ part, at - 1)) for part in subsets(mask))
        return min(shared, best(mask, at - 1))

    return best(2 ** len(case.durations) - 1, len(ends) - 1)


def _ends(case, machine):
    """The earliest end of each set of jobs."""
    work = [0]
    for duration in case.durations:
        work += [load + int(duration / machine.speed) for load in work]
    if case.resumable:
        return [_cut_end(machine, load, mask.bit_count()) for mask, load in enumerate(work)]

    @cache
    def end(mask, used):
        options = []
        for run in [*subsets(mask), *[0] * bool(used)]:
            if used + work[run] <= machine.max_run and run.bit_count() <= machine.max_jobs:
                period = max(work[run], machine.min_run - used) + machine.maintenance
                options.append(work[run] if run == mask else period + end(mask ^ run, 0))
        return min(options, default=UNLIMITED) if mask else 0

    return [end(mask, machine.wear) for mask in range(len(work))]


def _cut_end(machine, work, jobs):
    runs = 1
    while runs * machine.max_run < work + machine.wear or runs * machine.max_jobs < jobs:
        runs += 1
    return work + (runs - 1) * machine.maintenance


def checked_end(case, plan):
    """The makespan of a plan that must obey every rule. Resumable jobs ignore `max_jobs`."""
    placed = sorted(job for runs in plan for run in runs for job in run)
    assert placed == list(range(len(case.durations)))
    ends = []
    for machine, runs in zip(case.machines, plan, strict=True):
        assert all(runs[1:]) and (not runs or runs[0] or (machine.wear and runs[1:]))
        work = [sum(case.durations[job] / machine.speed for job in run) for run in runs]
        if case.resumable:
            assert len(runs) <= 1
            ends.append(_cut_end(machine, sum(work), 0))
            continue
        since, end = -machine.wear, 0
        for run, load in zip(runs, work, strict=True):
            end = max(since, 0) + load
            assert end - since <= machine.max_run and len(run) <= machine.max_jobs
            since = max(end, since + machine.min_run) + machine.maintenance
        ends.append(end)
    return max(ends)
