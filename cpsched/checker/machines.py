"""The rules that one machine's events can break."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from cpsched.checker.history import state_after_history
from cpsched.checker.table import Entry, EventTable
from cpsched.schedule import JOB, MAINTENANCE


class _Run(NamedTuple):
    """The jobs between two maintenances, either of which may be missing."""

    before: Entry | None
    jobs: list[Entry]
    after: Entry | None


def machine_faults(table: EventTable, number: int) -> Iterator[str]:
    """Describe each overlap, wrong length and overlong run on a machine."""
    machine = _MachineChecks(table, number)
    yield from machine.overlaps()
    yield from machine.durations()
    yield from machine.maintenance()
    yield from machine.max_run() if table.rules.policy == "flexible" else machine.window()
    yield from machine.max_jobs()


class _MachineChecks:
    """One machine's events, with a method for each rule that yields its violations."""

    def __init__(self, table: EventTable, number: int) -> None:
        self._table, self._whole, self._shown = table, table.whole, table.shown
        self._entries = entries = table.by_machine[number]
        self._number, self._rules = number, table.machine(number)
        self._state = state_after_history(table, number)
        self._time_based = table.rules.policy != "flexible" and self._rules.maintained
        maintenances = [at for at, entry in enumerate(entries) if entry.kind == MAINTENANCE]
        edges = [(-1, None), *((at, entries[at]) for at in maintenances), (len(entries), None)]
        self._runs = [
            _Run(before, [job for job in entries[first + 1 : last] if job.kind == JOB], after)
            for (first, before), (last, after) in pairwise(edges)
        ]

    def overlaps(self) -> Iterator[str]:
        shown, busy_with = self._shown, self._state.last or self._entries[0]
        busy_until = busy_with.end if self._state.last else busy_with.start
        for entry in self._entries:
            start, end = entry.start, entry.end
            if start < 0:
                yield f"{entry.label} starts at {shown(start)}, before time 0"
            if start < busy_until:
                yield (
                    f"{entry.label} starts at {shown(start)} and overlaps {busy_with.label}, "
                    f"which ends at {shown(busy_until)}"
                )
            if end > busy_until:
                busy_until, busy_with = end, entry

    def durations(self) -> Iterator[str]:
        shown, jobs = self._shown, [entry for entry in self._entries if entry.kind == JOB]
        lengths = [entry.end - entry.start for entry in jobs]
        if self._table.rules.resumable:
            yield from self._pieces(jobs)
            jobs, lengths = _joined(jobs)
        for entry, length in zip(jobs, lengths, strict=True):
            if (needed := self._table.length(self._number, entry.job)) is None:
                continue
            if entry.job in self._table.begun:  # it may have overrun, so more may be left
                needed = max(math.ceil(needed * (1 - self._table.begun[entry.job])), length)
            if length != needed:
                stated = self._table.job(entry.job).durations or ()
                speed = 1 if self._number in stated else self._rules.speed
                yield (
                    f"{entry.label} has the wrong duration: {shown(length)} "
                    f"(from {shown(entry.start)} to {shown(entry.end)}) instead of {shown(needed)}"
                    + (f" at speed {speed}" if speed != 1 else "")
                )

    def maintenance(self) -> Iterator[str]:
        """A maintenance may take longer than needed, unless that would move the next window."""
        shown, needed = self._shown, self._whole(self._rules.maintenance)
        for start, end, _, _ in (run.after for run in self._runs if run.after):
            if end - start < needed or (end - start > needed and self._time_based):
                yield (
                    f"the maintenance at {shown(start)} is too "
                    f"{'short' if end - start < needed else 'long'}: "
                    f"{shown(end - start)} instead of {shown(needed)}"
                )

    def max_run(self) -> Iterator[str]:
        if self._rules.max_run is None:
            return
        table, max_run = self._table, self._whole(self._rules.max_run)
        wear_of = partial(table.wear_of, self._number)
        shown, what = table.shown_wear, "wear" if table.rules.has_job_wear else "work"
        for run in self._runs:
            wear = 0 if run.before else min(self._state.wear, max_run)
            if wear + (used := sum(map(wear_of, run.jobs))) > max_run:
                first = run.jobs[0]
                yield (
                    f"the run from {first.label} at {self._shown(first.start)} is overlong: "
                    f"{shown(used)} of {what} without maintenance"
                    + (f" on top of a wear of {shown(wear)}" if wear else "")
                    + f", and max_run is {shown(max_run)}"
                )

    def window(self) -> Iterator[str]:
        """Each maintenance must start in its window, which under `fixed` has no width."""
        if not self._time_based:
            return
        rules, shown, policy = self._rules, self._shown, self._table.rules.policy
        least = (rules.max_run if policy == "fixed" else rules.min_run) or 0
        began, last = self._state.run_began, self._state.last
        if last and rules.max_run is not None:  # after an overrun, it is due at once
            began = max(began, last.end - self._whole(rules.max_run))
        for run in self._runs:
            since = run.before.end if run.before else began
            if run.after and run.after.start < (opens := since + self._whole(least)):
                yield (
                    f"the maintenance at {shown(run.after.start)} is too early: "
                    f"the policy {policy} allows it from {shown(opens)}, min_run after the last"
                )
            if rules.max_run is None:
                continue
            due = since + self._whole(rules.max_run)
            rule = f"under the policy {policy}, max_run makes a maintenance due by {shown(due)}"
            if overdue := next((entry for entry in run.jobs if entry.end > due), None):
                yield f"{overdue.label} ends at {shown(overdue.end)}, but {rule}"
            elif run.after and run.after.start > due:
                yield f"the maintenance at {shown(run.after.start)} is too late: {rule}"

    def max_jobs(self) -> Iterator[str]:
        """A preempted job counts only in the run where it starts."""
        if (most := self._rules.max_jobs) is None:
            return
        previous = self._state.working_on
        for run in self._runs:
            firsts, room = [], most if run.before else max(most - self._state.jobs, 0)
            for entry in run.jobs:
                firsts += [entry] * (entry.job != previous)
                previous = entry.job
            if len(firsts) > room:
                yield (
                    f"{firsts[room].label} at {self._shown(firsts[room].start)} is job {most + 1} "
                    f"of {len(firsts) + most - room} in its run, and max_jobs is {most}"
                )

    def _pieces(self, jobs: list[Entry]) -> Iterator[str]:
        """A job's pieces may not be empty, nor have another job between them."""
        pieces = Counter(entry.job for entry in jobs)
        last_piece: dict[str | None, int] = {}
        for at, entry in enumerate(jobs):
            if entry.end < entry.start:
                yield f"{self._table.timed(entry)} ends before it starts"
            elif entry.end == entry.start and pieces[entry.job] > 1:
                yield f"{self._table.timed(entry)} is an empty piece"
            if (earlier := last_piece.get(entry.job, at - 1)) < at - 1:
                between = jobs[earlier + 1]
                yield (
                    f"{between.label} at {self._shown(between.start)} comes between the pieces of "
                    f"{entry.label}, which a resumable job does not allow"
                )
            last_piece[entry.job] = at


def _joined(pieces: list[Entry]) -> tuple[list[Entry], list[int]]:
    """Each job from its first start to its last end, and the time that its pieces add up to."""
    jobs: dict[str | None, tuple[Entry, int]] = {}
    for piece in pieces:
        first, length = jobs.get(piece.job, (piece, 0))
        jobs[piece.job] = first._replace(end=piece.end), length + piece.end - piece.start
    return [entry for entry, _ in jobs.values()], [length for _, length in jobs.values()]
