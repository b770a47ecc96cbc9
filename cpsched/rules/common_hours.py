"""Whether an event fits open time that its machine and its resources keep having in common.

Only shifts matter for that, since closed spans come to an end.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from cpsched.base.limits import UNLIMITED
from cpsched.base.opening_hours import OpeningHours, Span
from cpsched.rules.resource_ticks import JOB, MAINTENANCE
from cpsched.rules.ticks import NO_JOB, MachineTicks, ShopProblem

MOST_SHIFTS = 10_000
"""The most shifts of a machine and the resources, until all their periods begin together again."""


class _Stay(NamedTuple):
    """So long, from `offset` after a common start, something must lie in one span of `hours`."""

    hours: OpeningHours
    offset: int
    length: int


def joint_period(shop: ShopProblem, machine: MachineTicks) -> int:
    """Return the period of a machine's and all resources' shifts together, or 0 if none has any."""
    periods = [hours.every for hours in _all_shifts(shop, machine)]
    return math.lcm(*periods) if periods else 0


def joint_shifts(shop: ShopProblem, machine: MachineTicks) -> int:
    """Count the shifts of a machine and of all resources in one `joint_period`."""
    period = joint_period(shop, machine)
    return sum(len(each.repeating) * period // each.every for each in _all_shifts(shop, machine))


def maintenance_fits(shop: ShopProblem, at: int) -> bool:
    """Whether a maintenance fits the hours common to the machine at `at` and its resources."""
    machine = shop.machines[at]
    return machine.time_based or CommonHours(shop).hold(at, [(MAINTENANCE, machine.maintenance)])


class CommonHours:
    """Tests events against the shifts of a shop's machines and resources, and remembers answers.

    Attributes:
        in_shifts: For each kind of event, the positions of its resources that have shifts.
    """

    def __init__(self, shop: ShopProblem) -> None:
        self._shop = shop
        self.in_shifts = {
            kind: [at for at in resources if shop.resources[at].hours.repeating]
            for kind, resources in shop.resources_during.items()
        }
        self._known: dict[object, tuple[int, int]] = {}
        """The longest last event that fitted, and the shortest that did not, by all else."""
        kinds = {self._kind_of(at): at for at in range(len(shop.machines) * self.matter)}
        self._unlike = list(kinds.values())

    @property
    def matter(self) -> bool:
        """Whether any resource has shifts."""
        return any(self.in_shifts.values())

    def samples(self, job: int) -> Sequence[int]:
        """Return a few machines such that a job's events fit all its machines if they fit these."""
        shop = self._shop
        by_machine = any(not isinstance(amount, int) for amount in shop.needs[job].values())
        is_alike = self.matter and not by_machine and not shop.machine_durations[job]
        return self._unlike if is_alike else shop.allowed[job]

    def needed(self, kind: str, at: int, job: int | None) -> tuple[int, ...]:
        """Return the resources with shifts that an event takes; with None, that any job's may."""
        shop, resources = self._shop, self.in_shifts[kind]
        return tuple(each for each in resources if job is None or shop.need(each, at, job))

    def hold(self, at: int, events: Sequence[tuple[str, int]], job: int | None = NO_JOB) -> bool:
        """Whether a slot keeps coming back in which the machine at `at` can do `events` in a row.

        Each is a kind and a length. They are `job`'s, and with None they take every resource that
        they may. Under the clock, events that end with a job must also lie in one run.
        """
        machine, (last_kind, last_length) = self._shop.machines[at], events[-1]
        resources = [self.needed(kind, at, job) for kind, _ in events]
        key = id(machine), last_kind, *events[:-1], *resources
        longest_fit, shortest_misfit = self._known.get(key, (-1, UNLIMITED))
        if longest_fit < last_length < shortest_misfit:
            if self._find_slot(machine, events, resources):
                longest_fit = last_length
            else:
                shortest_misfit = last_length
            self._known[key] = longest_fit, shortest_misfit
        return last_length <= longest_fit

    def _kind_of(self, at: int) -> object:
        """Return all that tells a machine from others, for whether events fit it."""
        machine = self._shop.machines[at]
        needed = (self.needed(kind, at, NO_JOB) for kind in self.in_shifts)
        if machine.time_based:
            return machine, *needed
        return machine.hours, machine.unattended, machine.speed, *needed

    def _find_slot(
        self,
        machine: MachineTicks,
        events: Sequence[tuple[str, int]],
        resources: Sequence[Sequence[int]],
    ) -> bool:
        """Do the work of `hold`, given the `resources` of each event."""
        stays, total = [], 0
        for (kind, length), needed in zip(events, resources, strict=True):
            attended = min(length, 1) if kind == JOB and machine.unattended else length
            stays.append(_Stay(machine.hours, total, attended))
            stays += (_Stay(self._shop.resources[at].hours, total, length) for at in needed)
            total += length
        stays = [
            _Stay(_shifts_alone(hours.every, hours.shifts), offset, length)
            for hours, offset, length in stays
            if length and hours.repeating
        ]
        period = math.lcm(*(stay.hours.every for stay in stays))
        if machine.time_based and events[-1][0] == JOB:
            if total > machine.max_run:
                return False
            if machine.min_run == machine.max_run:
                stays.append(_Stay(_starts_in_runs(machine, total, period), 0, 1))
        return _have_common_start(stays, period)


def _all_shifts(shop: ShopProblem, machine: MachineTicks) -> set[OpeningHours]:
    calendars = machine.hours, *(resource.hours for resource in shop.resources)
    return {hours for hours in calendars if hours.repeating}


@lru_cache(maxsize=256)
def _shifts_alone(every: int, shifts: tuple[Span, ...]) -> OpeningHours:
    return OpeningHours((), every, shifts)


def _starts_in_runs(machine: MachineTicks, length: int, period: int) -> OpeningHours:
    """Return the moments of a `period` from which, in some period, a fixed run lasts `length`.

    Against the period, runs begin at every multiple of a common divisor from the first.
    """
    step = math.gcd(machine.max_run + machine.maintenance, period)
    first = machine.origin - machine.wear
    return OpeningHours((), step, ((first, first + machine.max_run - length + 1),))


def _have_common_start(stays: Sequence[_Stay], period: int) -> bool:
    """Whether one start suits all `stays`, whose hours repeat together with this period."""
    if any(stay.length > stay.hours.longest for stay in stays):
        return False
    start = 0
    while start < period:
        starts = (
            hours.earliest(start + offset, length) - offset for hours, offset, length in stays
        )
        if (later := max(starts, default=start)) == start:
            return True
        start = later
    return False
