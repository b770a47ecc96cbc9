"""What machines share, in the user's terms: named resources, the crews and families' fixtures."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from cpsched.base.numbers import Exact, quoted
from cpsched.rules.resource_ticks import JOB, MAINTENANCE

NAMED, CREWS, FIXTURES = "resource", "crews", "fixtures"
"""The kinds of `Resource`: an entry of `resources`, the `crews`, or one family's `fixtures`."""


class Resource(NamedTuple):
    """Something of which the machines share `count` units.

    Attributes:
        kind: NAMED, CREWS or FIXTURES.
        name: Its key in `resources`, "crews", or the family whose fixtures these are.
        count: The most that may be taken at any moment.
        during: The kinds of event that take it. Fixtures have none; jobs hold them.
        shifts: Its open time that repeats, as a machine has it, or None.
        closed: The spans in which it cannot be taken.
    """

    kind: str
    name: str
    count: int  # type: ignore[assignment]
    during: Sequence[str] = (JOB,)
    shifts: Mapping[str, Any] | None = None
    closed: Sequence[Sequence[Exact]] = ()

    @property
    def label(self) -> str:
        """How a message names it, such as "resource 'setter'"."""
        if self.kind == FIXTURES:
            return f"the fixtures of family {quoted(self.name)}"
        return "the crews" if self.kind == CREWS else f"resource {quoted(self.name)}"

    def amount(
        self,
        machine: int,
        machine_needs: Mapping[str, int] | None,
        job_needs: Mapping[str, int | Mapping[int, int]] | None = None,
    ) -> int:
        """Return how much an event of a kind in `during` takes on the machine of this number."""
        if self.kind == CREWS:
            return 1
        stated = (job_needs or {}).get(self.name, (machine_needs or {}).get(self.name, 0))
        return stated if isinstance(stated, int) else stated.get(machine, 0)


def named_resources(top: Mapping[str, Any]) -> list[Resource]:
    """List the `resources` among a shop's checked rules."""
    return [
        Resource(NAMED, name, **given) if isinstance(given, dict) else Resource(NAMED, name, given)
        for name, given in top.get("resources", {}).items()
    ]


def crews_of(top: Mapping[str, Any]) -> list[Resource]:
    """List the `crews` among a shop's checked rules as one resource, if it has any."""
    return [Resource(CREWS, "crews", top["crews"], (MAINTENANCE,))] if "crews" in top else []


def fixtures_of(top: Mapping[str, Any], families: Iterable[str | None]) -> list[Resource]:
    """List the fixtures of each of these `families` that a shop's checked rules limit."""
    given = top.get("fixtures", {})
    counts = {
        family: given.get(family) if isinstance(given, dict) else given
        for family in families
        if family is not None
    }
    return [Resource(FIXTURES, family, count, ()) for family, count in counts.items() if count]
