"""The resources' profiles of list scheduling, which grow at the end and forget their past."""

from __future__ import annotations

from collections import defaultdict
from typing import cast

from cpsched.rules.ticks import ShopProblem
from cpsched.shops.timing.parameters import BACKFILL, BACKFILL_PER_MACHINE, MOST_BACKFILL
from cpsched.shops.timing.resource_tables import (
    Change,
    ResourceRow,
    Resources,
    first_profile,
    shares_resources,
)

_REGION = 2**40
"""How far apart two resources' changes begin. They are in a dict, so the gap costs nothing."""


def growing_profiles(shop: ShopProblem, resources: Resources) -> Resources:
    """Return the `resources` with history's bookings, and with room for any number more."""
    changes, rows = defaultdict[int, Change](Change), []
    for at, row in enumerate(resources.rows):
        profile = first_profile(shop, at)
        changes.update(enumerate((Change(*fields) for fields in profile), at * _REGION))
        rows.append(ResourceRow(row.count, row.hours, at * _REGION, at * _REGION + len(profile)))
    return Resources(rows, resources.needs, cast(list[Change], changes))


def copied_profiles(resources: Resources) -> Resources:
    """Return a copy of `growing_profiles`, less what they have forgotten."""
    old, changes = resources.changes, defaultdict[int, Change](Change)
    for row in resources.rows:
        for at in range(row.first, row.end):
            changes[at] = Change(old[at].time, old[at].amount, old[at].owner, old[at].level)
    rows = [ResourceRow(row.count, row.hours, row.first, row.end) for row in resources.rows]
    return Resources(rows, resources.needs, cast(list[Change], changes))


def remembered_changes(shop: ShopProblem) -> list[int]:
    """Return, for each resource, before how many of its latest changes a booking may slip in."""
    machines = len(shop.machines)
    shared = min(BACKFILL_PER_MACHINE * machines, MOST_BACKFILL) * shares_resources(shop)
    return [
        2 * (BACKFILL + min(kind.count, machines) + len(kind.taken) + shared * bool(kind.during))
        for kind in shop.resources
    ]
