"""How much time, and how many runs, a model of a shop must leave room for."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain
from operator import add

from cpsched.base.bulk import map_shared
from cpsched.base.limits import UNLIMITED
from cpsched.base.opening_hours import OpeningHours
from cpsched.rules.changeovers import has_setups
from cpsched.rules.common_hours import joint_period
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN
from cpsched.rules.ticks import MachineTicks, ShopProblem, longest_stretch
from cpsched.shops.model.validity import COSTLY_JOBS


def serial_horizon(shop: ShopProblem) -> int:
    """Return the time for all jobs in a row. No sequence that is timed without delay ends later."""
    return _last_date(shop) + sum(_serial_times(shop))


def scopes(shop: ShopProblem, objective: str, most: int) -> Iterator[tuple[list[int], int]]:
    """Yield the jobs and the horizon of each model in which to seek a value of at most `most`.

    For a sum, the first may have only the jobs that can cost anything, and their predecessors: the
    others are due so late, if at all, that they can go last. The last model has all jobs.
    """
    everyone = list(range(len(shop.durations)))
    if objective == MAKESPAN:
        yield everyone, most
        return
    # Under the clock, waiting can pay: a later maintenance moves the next window.
    may_wait = any(
        machine.time_based and machine.min_run < machine.max_run for machine in shop.machines
    )
    times, since, latest = _serial_times(shop), _last_date(shop), _latest_ends(shop, most)
    limits = zip(shop.weights, shop.dues, shop.deadlines, strict=True)
    dues = [min(due if w else UNLIMITED, deadline) for w, due, deadline in limits]
    if objective == LATE_JOBS:  # what is not on time may as well follow all that is
        latest = [max([since, *(due for due in dues if due < UNLIMITED)]) + sum(times)] * len(dues)
    costly, horizon, rest = set(), 0, sum(times)
    for job in sorted(everyone, key=dues.__getitem__):
        if dues[job] >= max(horizon, since) + rest:
            break
        costly.add(job)
        horizon, rest = max(horizon, min(latest[job], shop.deadlines[job])), rest - times[job]
    jobs = with_predecessors(shop, costly)
    if len(jobs) < len(everyone):
        if COSTLY_JOBS.is_exact_for(shop):
            yield (
                jobs,
                horizon if may_wait else min(horizon, since + sum(times[job] for job in jobs)),
            )
        horizon = max(horizon, since) + rest
    yield everyone, horizon if may_wait else min(horizon, since + sum(times))


def _latest_ends(shop: ShopProblem, most: int) -> list[int]:
    """Return each job's latest end in a schedule whose weighted tardiness is at most `most`."""
    ends = map(add, shop.releases, shop.shortest)
    jobs = list(zip(shop.weights, ends, shop.dues, strict=True))
    spare = most - sum(w * max(end - due, 0) for w, end, due in jobs)
    return [max(end, due) + spare // w if w else UNLIMITED for w, end, due in jobs]


def with_predecessors(shop: ShopProblem, jobs: set[int]) -> list[int]:
    """Return the jobs and all that must come before any of them, in rising order."""
    network, found, reached = shop.precedence, list(jobs), set()
    for job in found:
        if (milestone := network.awaits[job]) not in reached:
            reached.add(milestone)
            found += network.predecessors[milestone]
    return sorted(set(found))


def _last_date(shop: ShopProblem) -> int:
    """Return the time from which all jobs are released, and only shifts keep anything closed."""
    calendars = {machine.hours for machine in set(shop.machines)}
    calendars.update(resource.hours for resource in shop.resources)
    closures = (end for hours in calendars for _, end in hours.closed)
    taken = (use.end for resource in shop.resources for use in resource.taken)
    return max([0, *shop.releases, *closures, *taken])


def _serial_times(shop: ShopProblem) -> list[int]:
    """Return the most time that each job can add to a schedule.

    That is its lag, and its time on its worst machine after the longest maintenance and setup.
    """
    setup = max(shop.setup_times, default=0)
    worst_cases = {
        machine: _WorstCase(machine, shop.resumable, setup, joint_period(shop, machine))
        for machine in set(shop.machines)
    }
    worst_of = [worst_cases[machine] for machine in shop.machines]
    kinds = [
        (worst.key, id(lengths)) for worst, lengths in zip(worst_of, shop.lengths, strict=True)
    ]
    distinct = map_shared(lambda allowed: {kinds[at]: at for at in allowed}.values(), shop.allowed)
    return [
        max(worst_of[at].time(shop.lengths[at][job]) for at in machines) + shop.lags[job]
        for job, machines in enumerate(distinct)
    ]


class _WorstCase:
    """The most time that a machine can take for a job. Machines with equal `key`s take the same.

    `_wait` is the longest wait before a piece can start, and `_stretch` the work that a piece of a
    resumable job can count on, or 0 if jobs are not resumable.
    """

    def __init__(self, machine: MachineTicks, resumable: bool, setup: int, every: int) -> None:
        """Take the longest of the jobs' own setups, and the period of all shifts that matter."""
        self._stretch = resumable and longest_stretch(machine)
        setup = max([setup, *(machine.setups.times.values() if machine.setups else ())])
        self._wait = machine.maintenance + setup + (3 if setup else 2) * every
        if machine.time_based:
            longest = machine.max_run if machine.max_run < UNLIMITED else machine.min_run + 1
            period = longest + machine.maintenance
            # By then, runs have started at every offset against the shifts that they can.
            slack = longest - machine.min_run
            runs = every // (slack or math.gcd(period, every))
            self._wait += period * (runs + 2)
            if resumable and setup and machine.after_maintenance:  # it takes from every run
                self._stretch = 1 if every else max(self._stretch - setup, 1)
        self.key = self._wait, self._stretch

    def time(self, length: int) -> int:
        """Return the most time from when a job of this length is ready until it ends."""
        return length + self._wait * (2 * (length // self._stretch + 2) if self._stretch else 1)


def most_runs(shop: ShopProblem, at: int, horizon: int, full: bool) -> int:
    """Return the most runs that the machine `at` needs in a schedule that ends by `horizon`.

    If `full`, no two neighbouring runs fit into one. Otherwise each job may have a maintenance
    before it too. Empty runs are counted only where they can serve: as the first, to lose wear or a
    family, and as many as it takes to wait under the clock.
    """
    machine, t = shop.machines[at], shop.machines[at].maintenance
    jobs = [job for job, allowed in enumerate(shop.allowed) if at in allowed]
    lengths = sorted(shop.lengths[at][job] for job in jobs)
    if not machine.maintained or not lengths:
        return 1
    pair, by_count = machine.max_run + 1, len(lengths) // (machine.max_jobs + 1)
    spare = 0 if full else len(lengths)
    if machine.time_based:
        time = horizon + machine.wear
        most = 2 * (time // pair + by_count) + 1 + spare
        return min(most, time // (machine.min_run + t) + 1) if machine.min_run + t else most
    wear = sum(shop.wears[at][job] for job in jobs)
    if shop.resumable:
        most = 2 * ((wear + machine.wear) // pair + by_count) + 1 + spare
    else:
        ends = list(accumulate(length + t for length in lengths))
        most = bisect_right(ends, horizon + t) + machine.may_maintain_first
    while full and most > 1:
        time_left = UNLIMITED if "job_wears" in shop.features else horizon - (most - 1) * t
        most_wear = min(wear, time_left) + machine.wear
        if most_wear >= 0 and most // 2 <= most_wear // pair + by_count:
            break
        most -= 1
    return max(most, 1)


def model_size(shop: ShopProblem, horizon: int, counts: Sequence[int]) -> int:
    """Estimate the variables and closed spans of a model with a literal for each job and run."""
    size, candidates = setup_arcs(shop), _candidate_counts(shop)
    for at, (machine, runs) in enumerate(zip(shop.machines, counts, strict=True)):
        spans = closed_spans(machine.hours, horizon)
        size += candidates[at] * runs + spans * (candidates[at] + runs if shop.resumable else 1)
    return size + sum(closed_spans(resource.hours, horizon) for resource in shop.resources)


def setup_arcs(shop: ShopProblem) -> int:
    """Count the pairs of jobs that may share a machine, or 0 if their order changes no setup."""
    if "families" not in shop.features or not has_setups(shop):
        return 0
    return sum(jobs**2 for jobs in _candidate_counts(shop).values())


def _candidate_counts(shop: ShopProblem) -> Counter[int]:
    """Count, for each machine, the jobs that may run on it."""
    if "allowed" not in shop.features:
        return Counter(dict.fromkeys(range(len(shop.machines)), len(shop.durations)))
    return Counter(chain.from_iterable(shop.allowed))


def closed_spans(hours: OpeningHours, horizon: int) -> int:
    """Return about how often a machine or a resource with these hours closes before `horizon`."""
    return len(hours.closed) + len(hours.repeating) * (horizon // (hours.every or 1) + 1)
