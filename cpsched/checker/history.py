"""A replan's history: it stands as written, and sets the state in which each machine goes on."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from cpsched.base.numbers import quoted
from cpsched.checker.table import Entry, EventTable
from cpsched.schedule import ABORTED, JOB, MAINTENANCE


@dataclass
class MachineState:
    """A machine after its history.

    Attributes:
        wear: The wear of its current run.
        run_began: When that run began, by the clock.
        family: What it is set up for.
        jobs: How many jobs have started in that run.
        last: The event that ends last.
        working_on: The job of its last piece of work, unless that was aborted.
        set_up_for: The job that needs no setup if it comes next.
    """

    wear: int
    run_began: int
    family: str | None
    jobs: int = 0
    last: Entry | None = None
    working_on: str | None = None
    set_up_for: str | None = None


def state_after_history(table: EventTable, number: int) -> MachineState:
    """The state of a machine when its events after history begin."""
    machine = table.machine(number)
    wear = table.whole(machine.wear)
    state = MachineState(wear, table.began - wear, machine.family)
    for entry in table.history.get(number, ()):
        _, end, job, kind = entry
        state.last = entry if not state.last or end >= state.last.end else state.last
        if kind != MAINTENANCE:
            state.family, state.set_up_for = table.family_of(job), None if kind == ABORTED else job
        elif machine.maintained:
            state.wear, state.run_began, state.jobs = 0, end, 0
            state.family = machine.after_maintenance or state.family
            if machine.after_maintenance and state.set_up_for != state.working_on:
                state.set_up_for = None
        if kind in (JOB, ABORTED):
            state.wear += table.wear_of(number, entry)
            state.jobs += job != state.working_on
            state.working_on = job if kind == JOB else None
    return state


def history_faults(table: EventTable) -> Iterator[str]:
    """Describe what cannot have happened as history has it. An overrun can have."""
    pieces: dict[str, list[Entry]] = {}
    for number, entries in table.history.items():
        machine, busy_with = table.machine_label(number), None
        for entry in entries:
            if entry.start < table.began:
                yield f"{table.timed(entry)} starts before the plan does"
            if entry.end < entry.start:
                yield f"{table.timed(entry)} ends before it starts"
            if busy_with and entry.start < busy_with.end:
                yield f"{table.timed(entry)} overlaps {table.timed(busy_with)} on {machine}"
            busy_with = entry if not busy_with or entry.end > busy_with.end else busy_with
            if entry.kind == JOB:
                pieces.setdefault(str(entry.job), []).append(entry)
    yield from _faults_of_jobs(table, {job: sorted(entries) for job, entries in pieces.items()})


def _faults_of_jobs(table: EventTable, pieces: dict[str, list[Entry]]) -> Iterator[str]:
    """Describe the jobs whose `pieces` in history are repeated, or come too early."""
    # A job that history has not begun ends after all that it has.
    ends = dict.fromkeys(table.durations, math.inf) | table.job_ends(table.history)
    last_predecessors = table.last_predecessors(ends)
    for name, (first, *others) in pieces.items():
        if others and not table.rules.resumable:
            yield f"job {quoted(name)} appears {len(others) + 1} times"
        elif any(later.start < earlier.end for earlier, later in pairwise([first, *others])):
            yield f"job {quoted(name)} has two pieces at once"
        rules = table.job(name)
        if rules.release and first.start < table.whole(rules.release):
            yield f"{table.timed(first)} starts before its release"
        if (awaited := last_predecessors.get(id(rules.after))) and first.start < ends[awaited]:
            yield f"{table.timed(first)} starts before job {quoted(awaited)} has ended"
        elif awaited and first.start < ends[awaited] + table.whole(rules.lag):
            yield f"{table.timed(first)} starts within its lag after job {quoted(awaited)}"
