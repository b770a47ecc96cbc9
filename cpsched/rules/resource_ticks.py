"""A resource as the solvers see it. The crews are one, and so are each family's fixtures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpsched.base.opening_hours import OpeningHours

JOB, SETUP, MAINTENANCE = "job", "setup", "maintenance"
"""The kinds of event."""


class Need(NamedTuple):
    """So much of the resource at this position in `ShopProblem.resources`."""

    resource: int
    amount: int


class Use(NamedTuple):
    """A span in which so much of a resource is taken."""

    start: int
    end: int
    amount: int


@dataclass(frozen=True)
class ResourceTicks:
    """Something of which the machines share `count` units.

    Attributes:
        count: The most that may be taken at any moment.
        during: The kinds of event that take it. Fixtures have none, since jobs hold them by a rule
            of their own.
        machine_needs: For each machine, the amount that its events take unless their job states
            another. If it is empty, all are 0.
        hours: When it can be taken.
        taken: In a replan, what the earlier plan's events have taken. The spans do not overlap, and
            one may begin before 0.
    """

    count: int
    during: frozenset[str] = frozenset()
    machine_needs: Sequence[int] = ()
    hours: OpeningHours = OpeningHours()  # noqa: RUF009 (it is frozen)
    taken: Sequence[Use] = ()

    @staticmethod
    def crews(count: int, machines: int) -> ResourceTicks:
        """Make the resource of which every maintenance takes one."""
        return ResourceTicks(count, frozenset([MAINTENANCE]), (1,) * machines)

    @property
    def is_crews(self) -> bool:
        """Whether every maintenance takes one of it, at any hour, and no other event takes any."""
        takes_one = set(self.machine_needs) == {1}
        return takes_one and self.during == {MAINTENANCE} and self.hours.always

    def machine_need(self, machine: int) -> int:
        return self.machine_needs[machine] if self.machine_needs else 0
