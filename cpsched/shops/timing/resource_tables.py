"""A shop's resources as flat tables: what each event needs, and what has been booked.

A resource's bookings are kept as its *profile*: the changes of the amount in use, in time order.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from cpsched.rules.resource_ticks import JOB, MAINTENANCE, SETUP, Need
from cpsched.rules.ticks import ShopProblem

NO_MACHINE = -1
"""The machine of a booking from a replan's history."""
NOT_BOOKED = -1
"""The start of a maintenance that has no booking."""


@dataclass(slots=True)
class ResourceRow:
    """A resource, and where its profile is."""

    count: int
    hours: int  # in `Tables.hours`, or -1 if it is always open
    first: int  # in `changes`: nothing may be booked before this one, which is never moved
    end: int  # one past its last change


@dataclass(slots=True)
class NeedRow:
    """So much of a resource. An event's needs lie in a row, which ends with an amount of 0."""

    resource: int
    amount: int


@dataclass(slots=True)
class Change:
    """The start or the end of a booking. Of those at one time, the ends come first.

    A booking's `owner` is its machine, or any higher number by which it is to be cancelled.
    """

    time: int = 0
    amount: int = 0  # negative at an end
    owner: int = 0
    level: int = 0  # the amount in use from here to the next change
    last_owner: int = 0  # the highest up to here, if the bookings were made in their owners' order


class Resources(NamedTuple):
    """All that the timing knows of the resources. Booking changes `rows` and `changes`."""

    rows: list[ResourceRow]
    needs: list[NeedRow]  # the first is an empty list, so an index of 0 means "no needs"
    changes: list[Change]


class Booking(NamedTuple):
    """A span in which an event on a machine takes so much of a resource."""

    start: int
    end: int
    amount: int
    machine: int


def shares_resources(shop: ShopProblem) -> bool:
    """Return whether jobs or setups take resources or fixtures, and not only maintenances do."""
    return any(resource.during != {MAINTENANCE} for resource in shop.resources)


class NeedLists:
    """The lists of needs of all a shop's events, each stored once.

    Attributes:
        rows: The fields of `Resources.needs`.
        of_maintenance: For each machine, where its maintenance's list begins.
        of_jobs: Likewise for each machine and job. Machines with the same needs share one list.
        of_setups: The same for the jobs' setups.
    """

    def __init__(self, shop: ShopProblem) -> None:
        self._shop, self.rows, self._starts = shop, [Need(0, 0)], {tuple[Need, ...](): 0}
        self.of_maintenance = [
            self._stored(shop.needs_of(MAINTENANCE, at)) if machine.maintenance else 0
            for at, machine in enumerate(shop.machines)
        ]
        self.of_jobs, self.of_setups = self._by_machine(JOB), self._by_machine(SETUP)

    def at(self, start: int) -> list[Need]:
        """Return the list that begins at this index."""
        return self.rows[start : self.rows.index(Need(0, 0), start)]

    @cached_property
    def most_bookings(self) -> Counter[int]:
        """For each resource, how many jobs, setups and fixtures' holders may book it."""
        counts = Counter(at for at in self._shop.fixtures if at is not None)
        for by_machine in self.of_jobs, self.of_setups:
            different = {id(starts): starts for starts in by_machine}.values()
            for starts, jobs in Counter(map(frozenset, zip(*different, strict=True))).items():
                resources = {need.resource for start in starts for need in self.at(start)}
                counts.update(dict.fromkeys(resources, jobs))
        return counts

    def _by_machine(self, kind: str) -> list[list[int]]:
        """Return where each job's list for this kind of event begins, on each machine."""
        shop = self._shop
        taken = [resource for resource in shop.resources if kind in resource.during]
        if not taken:
            return [[0] * len(shop.durations) * shares_resources(shop)] * len(shop.machines)
        jobs = range(len(shop.durations))
        varying = [j for j in jobs if not all(isinstance(n, int) for n in shop.needs[j].values())]
        alike: dict[tuple[int, ...], list[int]] = {}
        lists = []
        for at in range(len(shop.machines)):
            if (key := tuple(resource.machine_need(at) for resource in taken)) not in alike:
                alike[key] = [self._stored(shop.needs_of(kind, at, job)) for job in jobs]
            lists.append(alike[key].copy() if varying else alike[key])
            for job in varying:
                lists[at][job] = self._stored(shop.needs_of(kind, at, job))
        return lists

    def _stored(self, needs: list[Need]) -> int:
        if (key := tuple(needs)) not in self._starts:
            self._starts[key] = len(self.rows)
            self.rows += [*needs, Need(0, 0)]
        return self._starts[key]


def first_profile(
    shop: ShopProblem, resource: int, bookings: Iterable[Booking] = ()
) -> Sequence[tuple[int, ...]]:
    """Return the fields of each `Change` of a resource that has these bookings and history's."""
    history = (Booking(*use, NO_MACHINE) for use in shop.resources[resource].taken)
    changes = sorted(
        change
        for start, end, amount, machine in (*history, *bookings)
        if start < end
        for change in ((start, amount, machine), (end, -amount, machine))
    )
    earliest = min(0, *(machine.idle_since for machine in shop.machines))
    earliest = min(earliest, changes[0][0]) if changes else earliest
    profile = [(earliest, 0, NO_MACHINE, 0, NO_MACHINE)]
    for time, amount, machine in changes:
        profile.append((time, amount, machine, profile[-1][3] + amount, NO_MACHINE))
    return profile
