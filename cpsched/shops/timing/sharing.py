"""Kernels that time a job which shares resources or a fixture with other machines' jobs.

This is the serial schedule generation scheme: a job goes into the first gap that the bookings so
far leave for it. `place` proposes a time by the machine's rules, and the job is delayed until all
that it needs is free then. Such jobs are never preempted.
"""

from __future__ import annotations

from dataclasses import dataclass

from cpsched.base.jit.kernels import inlined
from cpsched.rules.ticks import NO_FAMILY
from cpsched.shops.timing.resource_tables import NO_MACHINE
from cpsched.shops.timing.resources import (
    book,
    book_amount,
    first_free,
    shared_opening,
    wait_for_needs,
)
from cpsched.shops.timing.steps import maintain, place, setup_time
from cpsched.shops.timing.tables import SETUP, MachineRow, State, Tables, Task, copy_state


@dataclass(slots=True)
class Preparation:
    """When a job's setup is done, and from when it holds its fixture."""

    setup_start: int
    setup_end: int
    held_since: int


@inlined
def place_sharing(
    shop: Tables,
    machine: MachineRow,
    before: State,
    state: State,
    job: int,
    ready: int,
    idle_since: int,
    prepared: Preparation,
    tasks: list[Task] | None,
) -> None:
    """Time a job from `ready` on, and set `state` and `prepared`. It books nothing.

    `before` is the machine's state, and is changed by a maintenance that the job needs.
    `idle_since` is the end of the machine's previous job. A fixture is kept from then on if no
    other machine has needed it since, unless mounting it again is as quick.
    """
    timing, length = shop.jobs[job], shop.amounts[machine.first_length + job]
    before.maintenance_start, needs = -1, shop.amounts[machine.first_needs + job]
    is_full = shop.amounts[machine.first_wear + job] > before.room or not before.places
    if is_full and not machine.time_based:
        maintain(shop, machine, before, tasks)
    has_fixture, earliest = timing.fixture >= 0, before.free
    mounts_again = has_fixture and setup_time(shop, machine, timing.family, job) >= timing.setup
    prepared.setup_start = prepared.setup_end = -1
    while True:
        copy_state(state, before)
        family = place(shop, machine, state, job, False, ready, mounts_again, None)
        start = state.free - length
        keeps = has_fixture and family == timing.family != NO_FAMILY
        setup = setup_time(shop, machine, family, job) if shop.family_count else 0
        if machine.time_based:  # the setup must lie in the job's run
            earliest = max(earliest, state.due - machine.max_run)
        _prepare(shop, machine, job, setup, start, earliest, prepared)
        later = max(start, prepared.setup_end)
        if has_fixture:
            since = prepared.held_since = idle_since if keeps else prepared.setup_start
            free = _fixture_free(shop, timing.fixture, since, later + length)
            if free > since:
                if not keeps:
                    earliest, ready = free, max(ready, free + setup)
                mounts_again |= keeps
                continue
        if length:
            later = _wait(shop, needs, later, length)
        if later == start:
            break
        ready = later
    if tasks is not None:
        copy_state(state, before)
        place(shop, machine, state, job, False, ready, mounts_again, tasks)
        if prepared.setup_start < prepared.setup_end:
            tasks[-2] = SETUP, prepared.setup_start, prepared.setup_end
    state.maintenance_start = before.maintenance_start


@inlined
def _prepare(
    shop: Tables,
    machine: MachineRow,
    job: int,
    setup: int,
    start: int,
    earliest: int,
    prepared: Preparation,
) -> None:
    """Time a setup of this length, from `earliest` on, for a job that is proposed to `start` then.

    One that needs a resource is done as early as it can be, which leaves the most to the jobs that
    follow; so it stays where an earlier proposal has put it, if it can. Any other is done just
    before its job if the machine is open then.
    """
    needs, begin = shop.amounts[machine.first_setup_needs + job], start - setup
    if setup and needs:
        is_timed = prepared.setup_end - setup == prepared.setup_start >= earliest
        begin = (
            prepared.setup_start
            if is_timed
            else _setup_opening(shop, machine, needs, earliest, setup)
        )
    elif setup and (begin < earliest or _setup_opening(shop, machine, 0, begin, setup) > begin):
        begin = _setup_opening(shop, machine, 0, earliest, setup)
    prepared.setup_start, prepared.setup_end, prepared.held_since = begin, begin + setup, begin


@inlined
def _setup_opening(shop: Tables, machine: MachineRow, needs: int, time: int, length: int) -> int:
    spans, hours, resources = shop.spans, shop.hours, shop.resources
    return shared_opening(spans, hours, resources, machine.number, needs, time, length, NO_MACHINE)


@inlined
def _wait(shop: Tables, needs: int, time: int, length: int) -> int:
    return wait_for_needs(shop.spans, shop.hours, shop.resources, needs, time, length, NO_MACHINE)


@inlined
def _fixture_free(shop: Tables, fixture: int, since: int, until: int) -> int:
    """Return the first moment from `since` on at which a fixture can be held for as long."""
    if since >= until:
        return since
    rows, _, changes = shop.resources
    return first_free(changes, rows[fixture], 1, since, until - since, NO_MACHINE)


def resources_free(shop: Tables, machine: MachineRow, job: int, time: int) -> int:
    """Return a moment from `time` on before which a job cannot have its needs and its fixture."""
    length, fixture = shop.amounts[machine.first_length + job], shop.jobs[job].fixture
    if fixture >= 0:
        time = _fixture_free(shop, fixture, time, time + length)
    needs = shop.amounts[machine.first_needs + job] if length else 0
    return _wait(shop, needs, time, length)


@inlined
def book_job(
    shop: Tables, machine: MachineRow, job: int, end: int, prepared: Preparation, owner: int
) -> None:
    """Book what a job that has this `end` takes, with its setup and its fixture."""
    amounts, fixture = shop.amounts, shop.jobs[job].fixture
    needs = amounts[machine.first_setup_needs + job]
    book(shop, needs, owner, prepared.setup_start, prepared.setup_end)
    start = end - amounts[machine.first_length + job]
    book(shop, amounts[machine.first_needs + job], owner, start, end)
    if fixture >= 0:
        rows, _, changes = shop.resources
        book_amount(changes, rows[fixture], 1, owner, prepared.held_since, end)
