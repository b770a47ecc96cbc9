"""Closed time and shifts."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate

from cpsched.checker.table import EventTable
from cpsched.rules.machine import MachineRules
from cpsched.rules.resources import Resource
from cpsched.schedule import JOB, MAINTENANCE


def hours_faults(table: EventTable, number: int) -> Iterator[str]:
    """Describe each event on a machine that lies in closed time or outside the shifts."""
    machine, entries = table.machine(number), table.by_machine[number]
    if not machine.closed and not machine.shifts:
        return
    if table.rules.policy != "flexible" and machine.maintained:  # maintenance ignores the hours
        entries = [entry for entry in entries if entry.kind != MAINTENANCE]
    hours = Hours(table, machine)
    for entry in entries:
        if entry.start < entry.end:
            is_left_alone = machine.unattended and entry.kind == JOB
            faults = hours.faults(entry.start, entry.end, is_left_alone)
        else:  # it needs open time on one side
            faults = hours.faults(entry.start, entry.start + 1)
            if entry.start > 0 and not hours.faults(entry.start - 1, entry.start):
                continue
        yield from (f"{table.timed(entry)} {fault}" for fault in faults)


class Hours:
    """The closed spans and shifts of a machine or a resource.

    `_reach` has the latest end of the closed spans up to each.
    """

    def __init__(self, table: EventTable, owner: MachineRules | Resource) -> None:
        self._shown, whole = table.shown, table.whole
        self._closed = sorted((whole(a), whole(b)) for a, b in owner.closed)
        self._reach = list(accumulate((b for _, b in self._closed), max))
        self._every, self._shifts = 1, [(0, 1)]
        if shifts := owner.shifts:
            self._every = whole(shifts["every"])
            self._shifts = [(whole(a), whole(b)) for a, b in shifts["open"]]

    def faults(self, start: int, end: int, is_left_alone: bool = False) -> list[str]:
        """Say how a span breaks the hours. A job that is left alone needs a shift only to start."""
        faults, at = [], bisect_right(self._reach, start)
        if at < len(self._closed) and self._closed[at][0] < end:
            since, until = map(self._shown, self._closed[at])
            faults.append(f"falls in the closed span from {since} to {until}")
        moment, end = start, min(end, start + (1 if is_left_alone else self._every))
        while moment < end and (step := self._open_for(moment)):
            moment += step
        if moment < end:
            faults.append(f"is outside the shifts at {self._shown(moment)}")
        return faults

    def _open_for(self, moment: int) -> int:
        """For how long some shift stays open from `moment`, or 0 if none is open then."""
        return max(0, *(b - a - (moment - a) % self._every for a, b in self._shifts))
