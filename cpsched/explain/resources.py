"""How much of each resource a plan takes over time, and when the resource is closed."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from cpsched.base.clock import closed_spans
from cpsched.base.numbers import Exact
from cpsched.base.opening_hours import OpeningHours
from cpsched.checker.usage import Taking, resource_use
from cpsched.instance import Instance
from cpsched.rules.resources import FIXTURES, Resource
from cpsched.rules.ticks import in_ticks
from cpsched.schedule import Schedule


class Load(NamedTuple):
    """A span in which the same `takings` go on, which together take `amount`."""

    start: Exact
    end: Exact
    amount: int
    takings: list[Taking]


@dataclass
class Usage:
    """A resource, or a family's fixtures, with a plan's `takings` and its own `closed` spans."""

    resource: Resource
    takings: list[Taking]
    closed: list[tuple[Exact, Exact]]

    @cached_property
    def loads(self) -> list[Load]:
        """The spans in which any of it is taken, in order of time."""
        starting: dict[Exact, list[Taking]] = defaultdict(list)
        for taking in self.takings:
            starting[taking.start].append(taking)
        loads, going_on = [], list[Taking]()
        for start, end in pairwise(sorted({*starting, *(taking.end for taking in self.takings)})):
            going_on = [taking for taking in going_on + starting[start] if taking.end > start]
            if going_on:
                loads.append(Load(start, end, sum(taking.amount for taking in going_on), going_on))
        return loads


def usages(instance: Instance | None, schedule: Schedule, *, fixtures: bool = False) -> list[Usage]:
    """Return how a plan uses the named resources, the crews, and if asked for, the `fixtures`."""
    if not instance or not (fixtures or instance.rules.resources):
        return []
    return [
        Usage(resource, takings, _closed(resource, instance.ticks_per_unit, schedule.makespan))
        for resource, takings in resource_use(instance, schedule)
        if fixtures or resource.kind != FIXTURES
    ]


def _closed(resource: Resource, unit: int, until: Exact) -> list[tuple[Exact, Exact]]:
    """Return a resource's closed spans that begin before `until`. A time has `unit` ticks."""
    shifts = resource.shifts or {"every": 0, "open": ()}
    closed, open_spans = (
        tuple((in_ticks(start, unit), in_ticks(end, unit)) for start, end in spans)
        for spans in (resource.closed, shifts["open"])
    )
    hours = OpeningHours(closed, in_ticks(shifts["every"], unit), open_spans)
    return list(closed_spans(hours, unit, until))
