"""What a schedule takes of each resource, in the user's terms: for charts, lists and replans."""

from __future__ import annotations

from typing import NamedTuple

from cpsched.base.numbers import Exact
from cpsched.checker.resources import claims_of
from cpsched.checker.table import EventTable
from cpsched.instance import Instance
from cpsched.rules.resources import Resource
from cpsched.schedule import Event, Schedule


class Taking(NamedTuple):
    """So much of a resource, which an `event` takes from `start` to `end`.

    These are the event's own times, but for a fixture: the event is then the job, and `start` is
    that of its setup, or if it keeps the fixture, the end of the machine's previous job.
    """

    start: Exact
    end: Exact
    amount: int
    event: Event


def resource_use(instance: Instance, schedule: Schedule) -> list[tuple[Resource, list[Taking]]]:
    """List each of the shop's resources with what the schedule takes of it, in time order.

    The named resources come first, then the crews, and then the fixtures of each limited family. A
    replan's history and aborted work are included, and the schedule need not be feasible.
    """
    if not instance.rules.features & {"resources", "crews", "fixtures"}:
        return []
    table = EventTable(instance, schedule)
    use = []
    for resource, claims in claims_of(table):
        takings = []
        for start, end, machine, amount, entry, _ in claims:
            times = table.exact(entry.start), table.exact(entry.end)
            event = Event(machine, entry.kind, entry.job, *times)
            takings.append(Taking(table.exact(start), table.exact(end), amount, event))
        use.append((resource, takings))
    return use
