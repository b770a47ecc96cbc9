"""Sequences of steps, timetables, and list scheduling, which turns the one into the other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import fields
from operator import attrgetter, itemgetter
from typing import NamedTuple, TypeAlias

from cpsched.base.jit.kernels import PlainMemory
from cpsched.problem import Plan
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.timing.parameters import FORGETTING_STEPS
from cpsched.shops.timing.profiles import copied_profiles, growing_profiles, remembered_changes
from cpsched.shops.timing.resources import book
from cpsched.shops.timing.sharing import Preparation, book_job, place_sharing, resources_free
from cpsched.shops.timing.steps import maintain, place, ready_time
from cpsched.shops.timing.tables import MAINTAIN as MAINTAIN
from cpsched.shops.timing.tables import SETUP as SETUP
from cpsched.shops.timing.tables import State, copy_state, first_state, tables_of
from cpsched.shops.timing.tables import Task as Task

_STATE_FIELDS = attrgetter(*(field.name for field in fields(State)))


class Step(NamedTuple):
    """A job, or MAINTAIN, on a machine. With `preempt`, a job starts even if it must pause.

    The timing adds any maintenance that a job needs, so only an early one must be a step.
    """

    job: int
    machine: int
    preempt: bool = False


Timetable: TypeAlias = list[list[Task]]
"""Each machine's tasks in time order. The last one is a job."""


class ListScheduler:
    """Times sequences of steps in one shop, in plain Python and with numbers of any size."""

    def __init__(self, shop: ShopProblem) -> None:
        self.shop, self.tables = shop, tables_of(shop, PlainMemory())

    def timetable(self, steps: Iterable[Step]) -> Timetable:
        """Time `steps`, which hold each job once, on an allowed machine, after its predecessors."""
        partial = PartialSchedule(self)
        for step in steps:
            partial.add(*step)
        return partial.timetable()


class PartialSchedule:
    """A schedule that grows by one step at a time, each as early as those before it allow.

    Machines are known by their position, `at`. `states` has each one's state after its last step.
    """

    def __init__(self, scheduler: ListScheduler) -> None:
        self._shop = shop = scheduler.shop
        profiles = growing_profiles(shop, scheduler.tables.resources)
        self._tables = scheduler.tables._replace(resources=profiles)
        self._remembered, self._steps_booked = remembered_changes(shop), 0
        # For each milestone, the last end so far of the jobs that it waits for.
        self._milestones = [0] * len(shop.precedence.predecessors)
        self._idle_since = [machine.idle_since for machine in shop.machines]
        self._tasks: Timetable = [[] for _ in shop.machines]
        self._before, self._trial = first_state(shop.machines[0]), first_state(shop.machines[0])
        self._prepared = Preparation(0, 0, 0)
        self.states: list[State] = list(map(first_state, shop.machines))

    def ready(self, job: int) -> int:
        """Return when a job may start, once all its predecessors have been added."""
        return ready_time(self._tables, job, self._milestones[self._shop.precedence.awaits[job]])

    def end_of(self, job: int, at: int, preempt: bool, maintained: bool = False) -> int:
        """Return when a job would end if it came next, or if `maintained`, after a maintenance."""
        copy_state(self._trial, self.states[at])
        if maintained:
            maintain(self._tables, self._tables.machines[at], self._trial, None)
        self._place(self._trial, job, at, preempt, self.ready(job), None)
        return self._trial.free

    def wait_for_resources(self, job: int, at: int, time: int) -> int:
        """Estimate how long a job would wait for its needs and its fixture from `time` on."""
        return resources_free(self._tables, self._tables.machines[at], job, time) - time

    def would_do(self, tasks: Sequence[Task], at: int) -> bool:
        """Return whether a job that shares resources would get these very tasks if it came next.

        They are any maintenance and setup, and then the job.
        """
        (job, _, end), starts = tasks[-1], {kind: start for kind, start, _ in tasks}
        copy_state(state := self._trial, self.states[at])
        if MAINTAIN in starts:
            maintain(self._tables, self._tables.machines[at], state, None)
            if 0 <= state.maintenance_start < starts[MAINTAIN]:
                return False
        self._place(state, job, at, False, self.ready(job), None)
        return state.free == end and self._prepared.setup_start >= starts.get(SETUP, 0)

    def branch(self) -> PartialSchedule:
        """Return a copy on which to try further steps. Its timetable lacks the steps so far."""
        branch = copy(self)
        if self._shop.resources:
            branch._tables = self._tables._replace(
                resources=copied_profiles(self._tables.resources)
            )
        branch._milestones, branch._idle_since = self._milestones.copy(), self._idle_since.copy()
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
            self._place(state, job, at, preempt, max(self.ready(job), not_before), tasks)
            self._idle_since[at] = state.free
            for milestone in self._shop.precedence.feeds[job]:
                self._milestones[milestone] = max(self._milestones[milestone], state.free)
        if self._remembered:
            self._book(at, tasks[known:])
        return state.free

    def timetable(self) -> Timetable:
        return list(map(without_last_maintenances, self._tasks))

    def _place(
        self, state: State, job: int, at: int, preempt: bool, ready: int, tasks: list[Task] | None
    ) -> None:
        """Time a job on the machine `at`, whose `state` it changes."""
        tables, machine = self._tables, self._tables.machines[at]
        if tables.is_sharing:
            copy_state(before := self._before, state)
            since = self._idle_since[at]
            place_sharing(tables, machine, before, state, job, ready, since, self._prepared, tasks)
        else:
            place(tables, machine, state, job, preempt, ready, False, tasks)

    def _book(self, at: int, tasks: list[Task]) -> None:
        """Book the tasks of the latest step, and close the gaps that now lie too far back."""
        tables, machine = self._tables, self._tables.machines[at]
        for job, start, end in tasks:
            if job == MAINTAIN:
                book(tables, machine.needs, at, start, end)
            elif job != SETUP and tables.is_sharing:
                book_job(tables, machine, job, end, self._prepared, at)
        self._steps_booked += 1
        if not self._steps_booked % FORGETTING_STEPS:
            for resource, remembered in zip(tables.resources.rows, self._remembered, strict=True):
                resource.first = max(resource.first, resource.end - remembered)


def without_last_maintenances(tasks: list[Task]) -> list[Task]:
    """Remove the maintenances after a machine's last job, in place, and return the list."""
    while tasks and tasks[-1][0] == MAINTAIN:
        tasks.pop()
    return tasks


def steps_of_plan(plan: Plan, preempt: bool = False) -> list[Step]:
    """Return the steps of a plan's runs, machine after machine, with a maintenance between runs."""
    steps = []
    for machine, runs in enumerate(plan):
        for number, run in enumerate(runs):
            steps += [Step(MAINTAIN, machine)] * bool(number)
            steps += [Step(job, machine, preempt) for job in run]
    return steps


def steps_of(shop: ShopProblem, timetable: Timetable) -> list[Step]:
    """Return a timetable's steps in time order.

    When they are timed again they end no later, unless a job pauses or a window moves.
    """
    # A step's key is its start, its end and its job's rank. So of jobs that take no time at one
    # moment, predecessors go first. A maintenance takes the rank of the job before it.
    keyed: list[tuple[tuple[int, int, int], Step]] = []
    for machine, tasks in enumerate(timetable):
        previous, maintenance_key, rank = MAINTAIN, None, -1
        for job, start, end in tasks:
            if job == MAINTAIN:
                maintenance_key = maintenance_key or (start, end, rank)
            elif job == previous:  # a later piece, before which the timing maintains as needed
                keyed[-1], maintenance_key = (keyed[-1][0], Step(job, machine, True)), None
            elif job != SETUP:
                keyed += [(maintenance_key, Step(MAINTAIN, machine))] if maintenance_key else []
                keyed.append(((start, end, rank := shop.rank[job]), Step(job, machine)))
                previous, maintenance_key = job, None
    return [step for _, step in sorted(keyed, key=itemgetter(0))]
