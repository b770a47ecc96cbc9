"""The setup before each job."""

from __future__ import annotations

from collections.abc import Iterator

from cpsched.base.numbers import Exact, quoted
from cpsched.checker.history import state_after_history
from cpsched.checker.table import EventTable
from cpsched.rules.job import JobRules
from cpsched.rules.machine import MachineRules
from cpsched.rules.resources import fixtures_of
from cpsched.schedule import JOB, MAINTENANCE, SETUP


def setup_faults(table: EventTable, number: int) -> Iterator[str]:
    """Describe each setup on a machine that is missing, of the wrong length or out of place."""
    machine, entries = table.machine(number), table.by_machine[number]
    state = state_after_history(table, number)
    family, last_job, setup, is_first = state.family, state.set_up_for, None, True
    for entry in entries:
        if setup and (entry.kind, entry.job) != (JOB, setup.job):
            yield f"{table.timed(setup)} is followed by {entry.label}, not by its job"
            setup = None
        if entry.kind == MAINTENANCE and machine.maintained:
            family = machine.after_maintenance or family
            if machine.after_maintenance and is_first and last_job != state.working_on:
                last_job = None  # a setup in history is undone
        elif entry.kind == JOB:
            job = table.job(entry.job)
            if entry.job not in table.durations and entry.job in table.begun:
                job = job._replace(family=table.family_of(entry.job))
            # After history, a machine may be set up again though it need not be.
            resumes = entry.job == last_job and family == job.family and not (is_first and setup)
            due = 0 if resumes else table.whole(setup_time(machine, family, job))
            may_remount = family == job.family and fixtures_of(table.rules.top, [family])
            again = table.whole(job.setup) if may_remount else due
            if (setup.end - setup.start if setup else None) not in (due or None, again or None):
                found = f"{table.shown(setup.end - setup.start)}" if setup else "none"
                choice = f", or {_worded(table, again)} to mount it again" * (again != due)
                yield (
                    f"{entry.label} at {table.shown(entry.start)} needs {_worded(table, due)} "
                    f"from {_named(family)} to {_named(job.family)}{choice}, but has {found}"
                )
            family, last_job, is_first = job.family, entry.job, False
        setup = entry if entry.kind == SETUP else None
    if setup:
        yield f"{table.timed(setup)} is not followed by its job"


def setup_time(machine: MachineRules, family: str | None, job: JobRules) -> Exact:
    """The time that it takes to set up for `job`, on a machine that has `family`."""
    unlisted = 0 if family is not None and family == job.family else job.setup
    time: Exact = (machine.setups or {}).get(family, {}).get(job.family, unlisted)
    return time


def _worded(table: EventTable, length: int) -> str:
    return f"a setup of {table.shown(length)}" if length else "no setup"


def _named(family: str | None) -> str:
    return "no family" if family is None else f"family {quoted(family)}"
