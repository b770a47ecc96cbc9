"""Sequences and timetables, and list scheduling, which turns the one into the other."""

from __future__ import annotations

from bisect import insort
from collections.abc import Iterable
from copy import copy
from dataclasses import fields
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from cpsched.base.jit.kernels import Lists
from cpsched.problem import Plan
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.timing.steps import maintain, place
from cpsched.shops.timing.tables import MAINTAIN as MAINTAIN
from cpsched.shops.timing.tables import SETUP as SETUP
from cpsched.shops.timing.tables import Booking, Crews, State, copy_state, first_state, tables_of
from cpsched.shops.timing.tables import Task as Task

_STATE_FIELDS = attrgetter(*(field.name for field in fields(State)))
_BACKFILL = 16  # bookings among which a maintenance may look for a gap; more would cost n²


class Step(NamedTuple):
    """A job or a MAINTAIN on a machine. With `preempt`, a job starts even if it must pause.

    A maintenance that a job needs is added by the timing, so only an early one must be a step.
    """

    job: int
    machine: int
    preempt: bool = False


Timetable: TypeAlias = list[list[Task]]
"""Each machine's tasks in order. The last one is a job."""


class ListScheduler:
    def __init__(self, shop: ShopProblem) -> None:
        self.shop, self.tables = shop, tables_of(shop, Lists())

    def timetable(self, steps: Iterable[Step]) -> Timetable:
        """`steps` hold each job once, on an allowed machine and behind its predecessors."""
        partial = PartialSchedule(self)
        for step in steps:
            partial.add(*step)
        return partial.timetable()


class PartialSchedule:
    """The steps so far, each as early as those before it allow."""

    def __init__(self, scheduler: ListScheduler) -> None:
        self._shop = shop = scheduler.shop
        self._crews = Crews(shop.crews or 0, scheduler.tables.crews[0].longest, 0, 0)
        self._tables = scheduler.tables._replace(crews=[self._crews], bookings=[])
        self._milestones = [0] * len(shop.precedence.predecessors)
        self._tasks: Timetable = [[] for _ in shop.machines]
        self._scratch = first_state(shop.machines[0])
        self.states: list[State] = list(map(first_state, shop.machines))
        for start, end in shop.crew_spans if shop.crews else ():
            self._book(Booking(start, end, -1))

    def ready(self, job: int) -> int:
        return max(self._shop.releases[job], self._milestones[self._shop.precedence.awaits[job]])

    def end_of(self, job: int, at: int, preempt: bool, maintained: bool = False) -> int:
        """If the job came next on that machine, or next after a maintenance."""
        state, machine = self._scratch, self._tables.machines[at]
        copy_state(state, self.states[at])
        if maintained:
            maintain(self._tables, machine, state, None)
        place(self._tables, machine, state, job, preempt, self.ready(job), None)
        return state.free

    def branch(self) -> PartialSchedule:
        """A copy on which to try further steps. Its timetable lacks the steps so far."""
        branch = copy(self)
        branch._crews, branch._milestones = copy(self._crews), self._milestones.copy()
        branch._tables = self._tables._replace(
            crews=[branch._crews], bookings=self._tables.bookings.copy()
        )
        branch._tasks = [[] for _ in self.states]
        branch.states = [State(*_STATE_FIELDS(state)) for state in self.states]
        return branch

    def hold(self, at: int, until: int) -> None:
        """Keep a machine idle until then, so that its next setup or maintenance is no earlier."""
        self.states[at].free = max(self.states[at].free, until)

    def add(self, job: int, at: int, preempt: bool = False, not_before: int = 0) -> int:
        """Time one more step, and return its end. A job starts no earlier than `not_before`."""
        tables, state, tasks = self._tables, self.states[at], self._tasks[at]
        known = len(tasks)
        if job == MAINTAIN:
            maintain(tables, tables.machines[at], state, tasks)
        else:
            ready = max(self.ready(job), not_before)
            place(tables, tables.machines[at], state, job, preempt, ready, tasks)
        if self._crews.size or self._shop.precedence.feeds[job]:
            self._note(at, tasks[known:])
        return state.free

    def timetable(self) -> Timetable:
        return list(map(without_last_stops, self._tasks))

    def _note(self, at: int, tasks: list[Task]) -> None:
        """What other machines must wait for."""
        for job, start, end in tasks:
            if job == MAINTAIN and start < end and self._crews.size:
                self._book(Booking(start, end, at))
            for milestone in self._shop.precedence.feeds[job] if job >= 0 else ():
                self._milestones[milestone] = max(self._milestones[milestone], end)

    def _book(self, booking: Booking) -> None:
        crews, bookings = self._crews, self._tables.bookings
        insort(bookings, booking, key=attrgetter("start"))
        crews.booked += 1
        crews.not_before = bookings[max(crews.booked - crews.size - _BACKFILL, 0)].start * (
            crews.booked > crews.size + _BACKFILL
        )


def without_last_stops(tasks: list[Task]) -> list[Task]:
    while tasks and tasks[-1][0] == MAINTAIN:
        tasks.pop()
    return tasks


def steps_of_plan(plan: Plan, preempt: bool = False) -> list[Step]:
    """Machine after machine."""
    steps = []
    for machine, runs in enumerate(plan):
        for number, run in enumerate(runs):
            steps += [Step(MAINTAIN, machine)] * bool(number) + [
                Step(job, machine, preempt) for job in run
            ]
    return steps


def steps_of(shop: ShopProblem, timetable: Timetable) -> list[Step]:
    """In time order. Timed again they end no later, unless a job pauses or a window moves."""
    keyed: list[tuple[tuple[int, int, int], Step]] = []
    for machine, tasks in enumerate(timetable):
        previous, stop, tie = MAINTAIN, None, -1
        for job, start, end in tasks:
            if job == MAINTAIN:
                stop = stop or (start, end, tie)
            elif job == previous:
                keyed[-1], stop = (keyed[-1][0], Step(job, machine, True)), None
            elif job != SETUP:
                keyed += [(stop, Step(MAINTAIN, machine))] if stop else []
                # Of jobs that take no time at one moment, predecessors go first.
                keyed.append(((start, end, tie := shop.rank[job]), Step(job, machine)))
                previous, stop = job, None
    return [step for _, step in sorted(keyed, key=lambda pair: pair[0])]
