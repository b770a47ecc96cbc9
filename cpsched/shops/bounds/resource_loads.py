"""Bounds from the load on each resource and on each family's fixtures.

A job's *load* is its time multiplied by its amount. A resource can carry no more than its count
multiplied by its open time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from cpsched.base.bulk import map_shared
from cpsched.base.limits import UNLIMITED
from cpsched.base.opening_hours import OpeningHours
from cpsched.rules.changeovers import LeastSetups
from cpsched.rules.resource_ticks import JOB, MAINTENANCE, SETUP
from cpsched.rules.ticks import ShopProblem
from cpsched.rules.weighings import weighings
from cpsched.shops.bounds.bottlenecks import tails_of
from cpsched.shops.bounds.capacity import fewest_maintenances, least_makespan
from cpsched.shops.incumbent import ShopIncumbent

_RESOURCE, _FIXTURES = "the load on a resource", "the load on a family's fixtures"

_TRIED_DATES = 8  # due dates for a sum, on each resource
_MOST_WEIGHED = 20_000  # pairs of a job and a resource, beyond which amounts are taken as they are


class _Option(NamedTuple):
    """An amount of a resource that a job may take, and the least time for which it then does."""

    amount: int
    length: int


def raise_makespan_by_loads(
    incumbent: ShopIncumbent, heads: Sequence[int], setups: LeastSetups
) -> None:
    """Require time for each resource's load. `heads` are the jobs' earliest starts."""
    shop = incumbent.shop
    tails = tails_of(shop)
    is_weighed = len(heads) * len(shop.resources_during[JOB]) <= _MOST_WEIGHED
    for at, resource in enumerate(shop.resources):
        require = partial(_require_room, incumbent, at)
        options = _options(shop, at)
        besides = _load_besides_jobs(shop, at, options, setups)
        if JOB not in resource.during and resource.during:
            require(besides, resource.count, 0, min(shop.shortest, default=0))
            continue
        amounts = {option.amount for of_job in options.values() for option in of_job}
        ways = weighings(resource.count, amounts)
        jobs = sorted(options, key=heads.__getitem__, reverse=True)
        for number, (weights, capacity) in enumerate(ways if is_weighed else ways[:1]):
            loads = [min(weights[amount] * time for amount, time in options[job]) for job in jobs]
            _require_room_for_jobs(require, capacity, jobs, loads, heads, tails)
            require(sum(loads) + (0 if number else besides), capacity, 0, 0)


def raise_tardiness_by_loads(
    incumbent: ShopIncumbent, ends: Sequence[int], setups: LeastSetups
) -> None:
    """Add to the cost of the jobs' earliest `ends` what queueing for a resource must cost.

    Families share no job, so the costs of their fixtures add up.
    """
    shop, dues = incumbent.shop, incumbent.dues
    alone = [w * max(end - due, 0) for w, end, due in zip(shop.weights, ends, dues, strict=True)]
    for_fixtures = 0
    for at, resource in enumerate(shop.resources):
        by_job, by_setup = (kind in resource.during or not resource.during for kind in (JOB, SETUP))
        loads = {
            job: min(
                amount * (time * by_job + setups.each[job] * by_setup) for amount, time in ways
            )
            for job, ways in _options(shop, at).items()
            if shop.weights[job] and dues[job] < UNLIMITED
        }
        queueing = _cost_of_queueing(shop, dues, alone, loads, resource.count)
        if resource.during:
            incumbent.raise_bound(sum(alone) + queueing, _RESOURCE)
        else:
            for_fixtures += queueing
    incumbent.raise_bound(sum(alone) + for_fixtures, _FIXTURES)


def _options(shop: ShopProblem, at: int) -> dict[int, list[_Option]]:
    """Map each job that takes some of a resource on every machine to the ways in which it can.

    The amounts are also those of its setup.
    """
    resource = shop.resources[at]
    if not resource.during & {JOB, SETUP}:
        return {job: [_Option(1, shop.shortest[job])] for job in shop.holders.get(at, ())}
    of_machines = map_shared(lambda allowed: min(map(resource.machine_need, allowed)), shop.allowed)
    found = {}
    for job, needs in enumerate(shop.needs):
        stated = needs.get(at, of_machines[job])
        if isinstance(stated, int):
            if stated:
                found[job] = [_Option(stated, shop.shortest[job])]
        elif all(stated.get(machine) for machine in shop.allowed[job]):
            found[job] = [_Option(stated[m], shop.lengths[m][job]) for m in shop.allowed[job]]
    return found


def _load_besides_jobs(
    shop: ShopProblem, at: int, options: dict[int, list[_Option]], setups: LeastSetups
) -> int:
    """Return the least load that setups and maintenances put on a resource."""
    resource, load = shop.resources[at], 0
    if not resource.during:
        mounting = (setups.first_of_family.get(shop.families[job], 0) for job in options)
        return sum(setups.each[job] for job in options) + max(mounting, default=0)
    if SETUP in resource.during:
        amounts = {job: min(ways).amount for job, ways in options.items()}
        load = sum(amount * setups.each[job] for job, amount in amounts.items())
        if len(amounts) == len(shop.durations):
            load = max(load, setups.total * min(amounts.values(), default=0))
    if MAINTENANCE in resource.during:
        count = fewest_maintenances(shop.machines, sum(shop.least_wears), are_fresh=False)
        numbered = enumerate(shop.machines)
        load += count * min(resource.machine_need(m) * rules.maintenance for m, rules in numbered)
    return load


def _require_room_for_jobs(
    require: Callable[[int, int, int, int], None],
    capacity: int,
    jobs: list[int],
    loads: list[int],
    heads: Sequence[int],
    tails: Sequence[int],
) -> None:
    """Require room for the most crowded of the sets of `jobs` that cannot start before some head.

    The jobs are in falling order of head, and each has an entry in `loads`.
    """
    sets = zip(accumulate(loads), jobs, accumulate((tails[job] for job in jobs), min), strict=True)
    ends = (
        (load + capacity * (heads[job] + tail), load, heads[job], tail) for load, job, tail in sets
    )
    _, load, head, tail = max(ends, default=(0, 0, 0, 0))
    require(load, capacity, head, tail)


def _require_room(
    incumbent: ShopIncumbent, at: int, load: int, capacity: int, head: int, tail: int
) -> None:
    """Raise the makespan until a resource carries `load` from `head` to `tail` before the end.

    It can carry `capacity` while it is open, and if all machines close together, while they are.
    """
    shop, resource = incumbent.shop, incumbent.shop.resources[at]
    if not load:
        return
    first, calendars = shop.machines[0], {resource.hours}
    if all(machine.hours == first.hours and not machine.unattended for machine in shop.machines):
        calendars.add(first.hours)
    for hours in calendars:
        end = least_makespan(
            incumbent, OpeningHours.open_between, {hours: capacity}, load, head, tail
        )
        incumbent.raise_bound(end, _RESOURCE if resource.during else _FIXTURES)


def _cost_of_queueing(
    shop: ShopProblem, dues: Sequence[int], alone: Sequence[int], loads: dict[int, int], count: int
) -> int:
    """Return how much more than `alone` the jobs cost that put these `loads` on a resource.

    On average a job is served no sooner than if the whole resource served each in turn, in Smith's
    order, and it ends at least half its time later. The jobs due by some date are late by at least
    the sum of their ends less their dates.
    """
    weights = shop.weights
    exact = max((weights[job] for job in loads), default=0) ** 2  # ratios differ by 1/that or more
    jobs = sorted(loads, key=lambda job: loads[job] * exact // weights[job])
    dates, most = sorted((dues[job] for job in jobs), reverse=True), 0
    for date in set(dates[:: len(dates) // _TRIED_DATES + 1]):
        served = scaled_ends = allowed = 0
        for job in (job for job in jobs if dues[job] <= date):
            scaled_ends += weights[job] * (2 * served + loads[job] + count * shop.shortest[job])
            served, allowed = served + loads[job], allowed + weights[job] * dues[job] + alone[job]
        most = max(most, -(-scaled_ends // (2 * count)) - allowed)
    return most
