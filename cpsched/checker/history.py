"""In a replan, what started before `now` breaks no rule. It only sets each machine's state."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from cpsched.base.numbers import quoted
from cpsched.rules.machine import MachineRules
from cpsched.schedule import ABORTED, JOB, MAINTENANCE, SETUP


class Entry(NamedTuple):
    start: int
    end: int
    job: str | None
    kind: str

    @property
    def label(self) -> str:
        if self.kind == MAINTENANCE:
            return "a maintenance"
        return f"{'the setup for ' * (self.kind == SETUP)}job {quoted(self.job)}"


@dataclass
class MachineState:
    wear: int
    run_began: int
    family: str | None
    jobs: int = 0
    """In the run."""
    last: Entry | None = None
    """The event that ends last."""
    working_on: str | None = None
    set_up_for: str | None = None


def state_after(
    history: Iterable[Entry],
    machine: MachineRules,
    wear: int,
    family_of: Callable[[str | None], str | None],
) -> MachineState:
    state = MachineState(wear, -wear, machine.family)
    for entry in history:
        start, end, job, kind = entry
        state.last = entry if not state.last or end >= state.last.end else state.last
        if kind != MAINTENANCE:
            state.family, state.set_up_for = family_of(job), None if kind == ABORTED else job
        elif machine.maintained:
            state.wear, state.run_began, state.jobs = 0, end, 0
            state.family = machine.after_maintenance or state.family
            if machine.after_maintenance and state.set_up_for != state.working_on:
                state.set_up_for = None
        if kind in (JOB, ABORTED):
            state.wear += end - start
            state.jobs += job != state.working_on
            state.working_on = job if kind == JOB else None
    return state
