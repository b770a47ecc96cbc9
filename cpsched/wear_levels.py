"""What is left of each machine's run as a schedule goes on, for plans and charts to show."""

from __future__ import annotations

from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from cpsched.base.numbers import Exact, exact
from cpsched.instance import Instance
from cpsched.schedule import ABORTED, JOB, MAINTENANCE, Event, Schedule, in_time_order


class Level(NamedTuple):
    """What is left of a machine's `max_run`, `before` an event and `after` it."""

    before: Exact
    after: Exact
    max_run: Exact

    @property
    def shares(self) -> tuple[float, float]:
        """The same two as shares of `max_run`, and never below 0."""
        before, after = (float(max(left, 0) / self.max_run) for left in (self.before, self.after))
        return before, after


def wear_levels(instance: Instance | None, schedule: Schedule) -> dict[Event, Level]:
    """Return the level at each job and maintenance, on the machines that have a `max_run`.

    There are none unless some job states its wear, since the times show it otherwise.
    """
    if not instance or not instance.wears:
        return {}
    wears, levels = {**schedule.wears, **instance.wears}, dict[Event, Level]()
    events = in_time_order(schedule.aborted + schedule.events)
    for number, on_machine in groupby(events, attrgetter("machine")):
        machine = instance.rules.machines[number - 1] if 1 <= number <= instance.machines else None
        if not machine or machine.max_run is None:
            continue
        left = exact(machine.max_run - machine.wear, "the wear")
        for event in on_machine:
            if event.kind == MAINTENANCE:
                after = machine.max_run
            elif event.kind in (JOB, ABORTED):
                after = exact(left - wears.get(str(event.job), event.end - event.start), "the wear")
            else:
                continue
            levels[event], left = Level(left, after, machine.max_run), after
    return levels
