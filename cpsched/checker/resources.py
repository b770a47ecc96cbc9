"""What each event takes of resources, crews and fixtures, and where that is too much."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from cpsched.checker.hours import Hours
from cpsched.checker.setups import setup_time
from cpsched.checker.table import Entry, EventTable
from cpsched.rules.resources import CREWS, FIXTURES, Resource, fixtures_of
from cpsched.schedule import ABORTED, JOB, MAINTENANCE, SETUP


class Claim(NamedTuple):
    """So much of a resource, which an entry on a machine takes from `start` to `end`."""

    start: int
    end: int
    machine: int
    amount: int
    entry: Entry
    is_history: bool


def claims_of(table: EventTable) -> list[tuple[Resource, list[Claim]]]:
    """List each resource with its claims in time order. None of them is empty.

    The named resources come first, then the crews, and then the fixtures of each limited family.
    """
    found = [(resource, list[Claim]()) for resource in table.rules.resources]
    for resource, claims in found:
        claims += _claims_on(table, resource)
    if "fixtures" in table.rules.top:
        entries = (entry for of_machine in table.everything.values() for entry in of_machine)
        families = [*table.instance.families.values(), *(table.family_of(e.job) for e in entries)]
        fixtures = [
            (of_family, list[Claim]()) for of_family in fixtures_of(table.rules.top, families)
        ]
        by_family = {of_family.name: claims for of_family, claims in fixtures}
        for number in table.everything:
            for hold in _holds(table, number):
                if (
                    hold.start < hold.end
                    and (family := table.family_of(hold.entry.job)) in by_family
                ):
                    by_family[family].append(hold)
        found += fixtures
    return [(resource, sorted(claims, key=lambda claim: claim[:3])) for resource, claims in found]


def resource_faults(table: EventTable) -> Iterator[str]:
    """Describe each event that finds a resource closed, or too little of it free."""
    for resource, claims in claims_of(table):
        yield from _shortages(table, resource, claims)
        if resource.shifts or resource.closed:
            hours = Hours(table, resource)
            for claim in (claim for claim in claims if not claim.is_history):
                needs = f"{table.timed(claim.entry)} needs {resource.label}"
                for fault in hours.faults(claim.start, claim.end):
                    yield f"{table.machine_label(claim.machine)}: {needs}, and {fault}"


def _claims_on(table: EventTable, resource: Resource) -> Iterator[Claim]:
    """Yield what the events take of a named resource or of the crews.

    A job that has left the list has its machine's needs, and a machine that is gone the shop's.
    """
    kinds = {*resource.during, *[ABORTED] * (JOB in resource.during)}
    for number, entries in table.everything.items():
        is_known, past = number <= table.instance.machines, len(table.history.get(number, ()))
        needs = table.machine(number).needs if is_known else table.rules.top.get("needs")
        for at, entry in enumerate(entries):
            if entry.kind in kinds and entry.start < entry.end:
                job_needs = None if entry.kind == MAINTENANCE else table.job(entry.job).needs
                if amount := resource.amount(number, needs, job_needs):
                    yield Claim(entry.start, entry.end, number, amount, entry, at < past)


def _holds(table: EventTable, number: int) -> Iterator[Claim]:
    """Yield the span in which each job on a machine holds a fixture, whether limited or not.

    A setup in history whose job is not there too has a span of its own. The job may then go on from
    its end, as one that keeps the fixture does.
    """
    machine, entries = table.machine(number), table.everything[number]
    family, idle_since, past = machine.family, table.began, len(table.history.get(number, ()))
    setup: Entry | None = None
    for at, entry in enumerate(entries):
        if entry.kind == MAINTENANCE:
            family = machine.after_maintenance or family if machine.maintained else family
            continue
        if entry.kind == SETUP:
            setup, following = entry, entries[at + 1 : at + 2]
            if at + 1 != past and any(e.job == entry.job and e.kind != SETUP for e in following):
                continue
        job = table.job(entry.job)._replace(family=table.family_of(entry.job))
        length = setup.end - setup.start if setup else 0
        lengths_if_kept = {0, table.whole(setup_time(machine, family, job))}
        is_kept = family == job.family and length in lengths_if_kept - {table.whole(job.setup)}
        start = idle_since if is_kept else (setup or entry).start
        yield Claim(start, entry.end, number, 1, entry, at < past)
        family, idle_since, setup = job.family, max(idle_since, entry.end), None


def _shortages(table: EventTable, resource: Resource, claims: list[Claim]) -> Iterator[str]:
    """Describe each claim with which more is taken than there is, unless history alone takes it."""
    going_on: list[tuple[int, int]] = []  # a heap of ends, each with its claim's position
    taken = 0
    for at, claim in enumerate(claims):
        while going_on and going_on[0][0] <= claim.start:
            taken -= claims[heappop(going_on)[1]].amount
        if taken + claim.amount > resource.count:
            others = (claims[other] for _, other in going_on)
            if not claim.is_history:
                yield _shortage(table, resource, claim, next(others))
            elif planned := next((other for other in others if not other.is_history), None):
                yield _shortage(table, resource, planned, claim)
        heappush(going_on, (claim.end, at))
        taken += claim.amount


def _shortage(table: EventTable, resource: Resource, claim: Claim, rival: Claim) -> str:
    """Say that `claim` finds too little of the resource free, and name one `rival` for it."""
    shown, entry, count = table.shown, claim.entry, resource.count
    lack = f"needs {claim.amount} of {resource.label} and finds too few free: its count is {count}"
    if resource.kind == CREWS:
        lack = f"finds no free crew: crews is {count}"
    elif resource.kind == FIXTURES:
        lack = f"holds one of {resource.label} from {shown(claim.start)}, but fixtures is {count}"
    return (
        f"{table.machine_label(claim.machine)}: "
        f"{'the maintenance' if entry.kind == MAINTENANCE else entry.label} "
        f"at {shown(entry.start)} {lack}, and {table.machine_label(rival.machine)} "
        f"has {'one' if rival.amount == 1 else rival.amount} until {shown(rival.end)}"
    )
