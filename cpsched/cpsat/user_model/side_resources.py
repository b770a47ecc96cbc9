"""Reading a user's no-overlap and cumulative constraints as resources of the shop.

A task counts if it lasts throughout a job or is a maintenance, and a fixed one that takes the whole
capacity closes the resource. Other tasks are left out, which only relaxes the constraint.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from cpsched.base.cp_solver import items
from cpsched.base.opening_hours import OpeningHours, Span
from cpsched.cpsat.user_model.reading import affine_of, declared_span
from cpsched.rules.idle_resources import without_idle_resources
from cpsched.rules.resource_ticks import JOB, MAINTENANCE, ResourceTicks
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.model.timeline import Timeline

_MOST_RESOURCES = 100  # those with the most jobs, since each makes the shop solver's start slower


class _Read(NamedTuple):
    """A resource, and by job what it takes of that on each machine."""

    resource: ResourceTicks
    amounts: dict[int, Counter[int]]


def with_side_resources(
    shop: ShopProblem, line: Timeline, constraints: Iterable[Any]
) -> ShopProblem:
    """Return `shop`, which is that of `line`, with the resources that `constraints` state."""
    reader = _Reader(line)
    found = sorted(filter(None, map(reader.read, constraints)), key=lambda read: -len(read.amounts))
    if not found:
        return shop
    resources, needs = list(shop.resources), [dict(stated) for stated in shop.needs]
    for at, (resource, amounts) in enumerate(found[:_MOST_RESOURCES], start=len(resources)):
        resources.append(resource)
        # A job that stated nothing would take what its machine's maintenance does.
        for job in range(len(needs)) if resource.machine_needs and amounts else amounts:
            taken = amounts.get(job, Counter())
            there = {machine: min(taken[machine], resource.count) for machine in shop.allowed[job]}
            needs[job][at] = there if len(set(there.values())) > 1 else max(there.values())
    return without_idle_resources(replace(shop, resources=resources, needs=needs))


class _Reader:
    """Reads constraints on the intervals of one shop. Variables are known by their index."""

    def __init__(self, line: Timeline) -> None:
        self._line, self._proto = line, line.model.proto
        self._jobs = {variables.start.index: job for job, variables in enumerate(line.jobs)}

    def read(self, constraint: Any) -> _Read | None:
        """Return the resource that a constraint states, or None if it takes none of the shop's."""
        count, demands = self._capacity_and_demands(constraint)
        if count <= 0:
            return None
        amounts, closed = defaultdict[int, Counter[int]](Counter), list[Span]()
        for index, demand in demands.items():
            task = self._proto.constraints[index]
            for job, machine in self._covered(task):
                amounts[job][machine] += demand
            start, end = affine_of(task.interval.start), affine_of(task.interval.end)
            is_fixed = not (start.terms or end.terms or len(task.enforcement_literal))
            if is_fixed and demand >= count and start.offset < end.offset:
                closed.append((start.offset, end.offset))
        by_machine = self._maintenance_needs(demands, count)
        during = frozenset([JOB] * bool(amounts) + [MAINTENANCE] * bool(by_machine))
        resource = ResourceTicks(count, during, by_machine, OpeningHours(tuple(closed)))
        return _Read(resource, amounts) if during else None

    def _capacity_and_demands(self, constraint: Any) -> tuple[int, Counter[int]]:
        """Return a constraint's greatest capacity, and each interval's least demand above 0."""
        demands = Counter[int]()
        if len(constraint.enforcement_literal):
            return 0, demands
        if constraint.has_no_overlap():
            return 1, Counter(items(constraint.no_overlap.intervals))
        if not constraint.has_cumulative():
            return 0, demands
        cumulative = constraint.cumulative
        for index, demand in zip(items(cumulative.intervals), cumulative.demands, strict=True):
            demands[index] += declared_span(self._proto, affine_of(demand))[0]
        return declared_span(self._proto, affine_of(cumulative.capacity))[1], +demands

    def _covered(self, task: Any) -> list[tuple[int, int]]:
        """List the pairs of a job and a machine for which an interval lasts throughout the job."""
        start, end = affine_of(task.interval.start), affine_of(task.interval.end)
        if list(start.terms.values()) != [1] or start.offset > 0:
            return []
        if (job := self._jobs.get(next(iter(start.terms)))) is None:
            return []
        shop, variables = self._line.shop, self._line.jobs[job]
        conditions = set(items(task.enforcement_literal)) - {variables.present.index}
        ends_with_it = end.terms == {variables.end.index: 1} and end.offset >= 0
        return [
            (job, machine)
            for machine in shop.allowed[job]
            if conditions <= {variables.on_machine[machine].index}
            and (
                ends_with_it
                or (end.terms == start.terms and end.offset >= shop.lengths[machine][job])
            )
        ]

    def _maintenance_needs(self, demands: Counter[int], count: int) -> tuple[int, ...]:
        """Return what every maintenance of each machine takes, or nothing if all those are 0.

        Under the clock, the shop solver cannot make a maintenance wait.
        """
        if "time_based" in self._line.shop.features:
            return ()
        needs = [
            min((min(demands[interval.index], count) for interval in intervals), default=None)
            for intervals in self._line.maintenances
        ]
        # Any amount is true of a machine that the model never maintains.
        most = max(filter(None, needs), default=0)
        return tuple(most if need is None else need for need in needs) if most else ()
