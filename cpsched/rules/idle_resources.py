"""Leaving out the resources that can never delay anything, so that they cost no time or proof."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from cpsched.base.bulk import map_shared
from cpsched.rules.changeovers import has_setups
from cpsched.rules.resource_ticks import JOB, MAINTENANCE, SETUP, ResourceTicks
from cpsched.rules.ticks import ShopProblem


def without_idle_resources(shop: ShopProblem) -> ShopProblem:
    """Return the shop with only the resources and fixtures that can bind, numbered anew."""
    if not shop.resources:
        return shop
    absent = set() if has_setups(shop) else {SETUP}
    absent |= set() if any(machine.maintenance for machine in shop.machines) else {MAINTENANCE}
    kept: dict[int, ResourceTicks] = {}
    for at, given in enumerate(shop.resources):
        resource = replace(given, during=given.during - absent)
        if _can_run_short(shop, at, resource) if given.during else _fixtures_matter(shop, at):
            kept[at] = resource
    number = {at: new for new, at in enumerate(kept)}
    of_jobs = {at for at, resource in kept.items() if resource.during & {JOB, SETUP}}
    needs = map_shared(
        lambda stated: {number[at]: stated[at] for at in stated if at in of_jobs}, shop.needs
    )
    fixtures_kept = [None if at is None else number.get(at) for at in shop.fixtures]
    shop = replace(shop, resources=list(kept.values()), needs=needs, fixtures=fixtures_kept)
    if not shop.holders and any(machine.idle_since for machine in shop.machines):
        shop = replace(shop, machines=[replace(machine, idle_since=0) for machine in shop.machines])
    return shop


def _can_run_short(shop: ShopProblem, at: int, resource: ResourceTicks) -> bool:
    """Whether an event may find the resource closed, or too little of it free."""
    peaks = _peak_needs(shop, at, resource)
    if not any(peaks):
        return False
    first_open = [machine.hours.gaps[0][0] for machine in shop.machines]
    return not resource.hours.always or _exceeds(resource, peaks, first_open)


def _peak_needs(shop: ShopProblem, at: int, resource: ResourceTicks) -> list[int]:
    """Return, for each machine, an amount of the resource that none of its events exceeds."""
    by_jobs, by_maintenance = bool(resource.during & {JOB, SETUP}), MAINTENANCE in resource.during
    peaks = [
        resource.machine_need(number) * (by_jobs or (by_maintenance and machine.maintenance > 0))
        for number, machine in enumerate(shop.machines)
    ]
    anywhere = 0
    for stated in (needs[at] for needs in shop.needs if at in needs) if by_jobs else ():
        if isinstance(stated, int):
            anywhere = max(anywhere, stated)
        else:
            for number, amount in stated.items():
                peaks[number] = max(peaks[number], amount)
    return [max(peak, anywhere) for peak in peaks]


def _fixtures_matter(shop: ShopProblem, at: int) -> bool:
    """Whether a family's fixtures can run short, or let a job save time by mounting one again."""
    fixtures, jobs, usable = shop.resources[at], shop.holders.get(at, []), set[int]()
    for allowed in {id(shop.allowed[job]): shop.allowed[job] for job in jobs}.values():
        usable.update(allowed)
    if any(map(shop.gains_by_remounting, jobs)):
        return True
    if len(jobs) + max((use.amount for use in fixtures.taken), default=0) <= fixtures.count:
        return False
    peaks = [int(number in usable) for number in range(len(shop.machines))]
    return _exceeds(fixtures, peaks, [machine.idle_since for machine in shop.machines])


def _exceeds(resource: ResourceTicks, peaks: Sequence[int], since: Sequence[int]) -> bool:
    """Whether there is too little for all machines at once, beside what history has taken.

    Each machine takes at most its entry in `peaks`, and nothing before its entry in `since`.
    """
    return sum(peaks) > resource.count or any(
        amount + sum(peak for peak, first in zip(peaks, since, strict=True) if first < end)
        > resource.count
        for _, end, amount in resource.taken
    )
