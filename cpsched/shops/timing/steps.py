"""Kernels that time one step, as early as the steps before it and the rules allow.

A step takes the machine's `state` after the step before, and changes it in place. What the machine
does is appended to `tasks`, unless that is None, as it always is in compiled code.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.rules.ticks import NO_FAMILY
from cpsched.shops.timing.calendars import job_opening, opening
from cpsched.shops.timing.resources import maintenance_opening
from cpsched.shops.timing.tables import (
    MAINTAIN,
    SETUP,
    Hours,
    MachineRow,
    OpenSpan,
    State,
    Tables,
    Task,
)


@inlined
def ready_time(shop: Tables, job: int, predecessors_end: int) -> int:
    """Return when a job may start, given the end of its last predecessor, or 0 if it has none."""
    return max(shop.jobs[job].release, predecessors_end + shop.jobs[job].lag)


@inlined
def piece_wear(wear: int, length: int, preempt: bool) -> int:
    """Return how much of a job's `wear` falls on a piece of it that takes `length`."""
    return min(wear, length) if preempt else wear


@inlined
def place(
    shop: Tables,
    machine: MachineRow,
    state: State,
    job: int,
    preempt: bool,
    ready: int,
    mounts_again: bool,
    tasks: list[Task] | None,
) -> int:
    """Time a job from `ready` on, with its setup and any maintenance that it needs.

    With `preempt` it starts as soon as any of it can be done, even if it cannot end in one piece.
    With `mounts_again` a machine that has the job's family is set up as if it had none. Returns the
    family from which the machine is set up.
    """
    length, wear = shop.amounts[machine.first_length + job], shop.amounts[machine.first_wear + job]
    family = _family_before(shop, state.family, job, mounts_again)
    setup = setup_time(shop, machine, family, job) if shop.family_count else 0
    end = max(state.free + setup, ready) + length
    state.maintenance_start = -1
    if end <= state.clear_until and wear <= state.room and state.places:  # nothing is in the way
        if tasks is not None:
            if setup:
                tasks.append((SETUP, end - length - setup, end - length))
            tasks.append((job, end - length, end))
        state.free, state.room = end, state.room - wear
        state.places -= machine.counts * (job != state.resumes)
        if shop.family_count:
            state.family = shop.jobs[job].family
    else:
        family = _place_pieces(shop, machine, state, job, preempt, ready, mounts_again, tasks)
    state.resumes = -1
    return family


@inlined
def maintain(shop: Tables, machine: MachineRow, state: State, tasks: list[Task] | None) -> None:
    """Time a maintenance, unless it would change nothing. The caller books its resources.

    A time-based run is only marked as full, since the best moment depends on the next job.
    """
    state.maintenance_start = -1
    if machine.time_based:
        state.places = 0
        return
    family = _family_after_maintenance(shop, machine, state.family)
    if (state.room, state.places, state.family) == (machine.max_run, machine.max_jobs, family):
        return
    start, hours = state.free, shop.hours[machine.number]
    if machine.needs:
        start = maintenance_opening(shop.spans, shop.hours, shop.resources, machine, start)
    elif start + machine.maintenance > state.clear_until:
        start, state.clear_until = opening(shop.spans, hours, start, machine.maintenance)
    state.maintenance_start, state.free = start, start + machine.maintenance
    state.room, state.places, state.family = machine.max_run, machine.max_jobs, family
    if tasks is not None:
        tasks.append((MAINTAIN, start, state.free))


@inlined
def setup_time(shop: Tables, machine: MachineRow, family: int, job: int) -> int:
    """Return the time to set up a machine that has `family` for a job."""
    needed = shop.jobs[job].family
    if machine.first_setup >= 0:
        listed = shop.setups[machine.first_setup + family * shop.family_count + needed]
        if listed >= 0:
            return listed
    return 0 if needed and family == needed else shop.jobs[job].setup


@inlined
def _family_before(shop: Tables, family: int, job: int, mounts_again: bool) -> int:
    """Return the family from which a machine that has `family` is set up for a job."""
    return NO_FAMILY if mounts_again and family == shop.jobs[job].family else family


@inlined
def _family_after_maintenance(shop: Tables, machine: MachineRow, family: int) -> int:
    return machine.after_maintenance if shop.family_count and machine.after_maintenance else family


@inlined
def _place_pieces(
    shop: Tables,
    machine: MachineRow,
    state: State,
    job: int,
    preempt: bool,
    ready: int,
    mounts_again: bool,
    tasks: list[Task] | None,
) -> int:
    """Do the work of `place` where closed time or the end of a run may be in the way.

    Each turn of the loop times one piece. A job that is not preempted is a single piece.
    """
    left, wear = shop.amounts[machine.first_length + job], shop.amounts[machine.first_wear + job]
    is_first, maintenance_start, family, hours = True, -1, NO_FAMILY, shop.hours[machine.number]
    while is_first or left:
        family = _family_before(shop, state.family, job, mounts_again)
        setup = _setup_of_piece(shop, machine, family, job, is_first)
        fresh_family = _family_after_maintenance(shop, machine, state.family)
        fresh_family = _family_before(shop, fresh_family, job, mounts_again)
        fresh_setup = _setup_of_piece(shop, machine, fresh_family, job, is_first)
        in_run = fresh_setup * machine.time_based  # only the clock counts a setup towards the run
        # A job that fits no run must be preempted. So must one with such a setup on an unattended
        # machine, where the run that leaves room for the job may not be open for its setup.
        if shop.resumable and (left + in_run > machine.longest or (in_run and machine.unattended)):
            preempt = True
        takes_place = is_first and job != state.resumes
        # A piece that may be cut needs room for one tick, and grows once its start is known.
        length, is_full = min(left, 1) if preempt else left, takes_place and not state.places
        if not machine.time_based and (is_full or piece_wear(wear, length, preempt) > state.room):
            maintain(shop, machine, state, tasks)
            family, setup, maintenance_start = fresh_family, fresh_setup, state.maintenance_start
        begin, start, closes = max(state.free, ready - setup), 0, state.clear_until
        if begin + setup + length <= closes:
            start = begin + setup
        else:
            begin, start, closes = _start(shop.spans, hours, state.free, setup, ready, length)
        if machine.time_based and (is_full or start + length > state.due):
            family, setup = fresh_family, fresh_setup
            begin, start, closes = _next_run(
                shop.spans, hours, machine, state, setup, ready, length, tasks
            )
        if preempt and left:
            _, closes = job_opening(shop.spans, hours, start, 1)
            length = min(left, state.room, min(closes, state.due) - start)
        if tasks is not None:
            if setup:
                tasks.append((SETUP, begin, begin + setup))
            tasks.append((job, start, start + length))
        state.free, state.room = start + length, state.room - piece_wear(wear, length, preempt)
        state.clear_until = -1 if machine.unattended else min(closes, state.due)
        if shop.family_count:
            state.family = shop.jobs[job].family
        state.places -= machine.counts * takes_place
        left, is_first = left - length, False
    state.maintenance_start = maintenance_start
    return family


@inlined
def _setup_of_piece(
    shop: Tables, machine: MachineRow, family: int, job: int, is_first: bool
) -> int:
    """Return a piece's setup time. A later piece has one only if the family was lost meanwhile."""
    if not shop.family_count or (not is_first and family == shop.jobs[job].family):
        return 0
    return setup_time(shop, machine, family, job)


@inlined
def _start(
    spans: list[OpenSpan], hours: Hours, free: int, setup: int, ready: int, length: int
) -> tuple[int, int, int]:
    """Return when the setup begins, when the job starts, and when the machine then closes."""
    begin = opening(spans, hours, free, setup)[0] if setup else free
    start, closes = job_opening(spans, hours, max(begin + setup, ready), length)
    # The setup is done just before the job, if the machine is open then.
    if start - setup > begin and (
        not setup or opening(spans, hours, start - setup, setup)[0] == start - setup
    ):
        begin = start - setup
    return begin, start, closes


@kernel
def _next_run(
    spans: list[OpenSpan],
    hours: Hours,
    machine: MachineRow,
    state: State,
    setup: int,
    ready: int,
    length: int,
    tasks: list[Task] | None,
) -> tuple[int, int, int]:
    """End a time-based run, and return the job's `_start` in the first later run that can hold it.

    Empty runs may lie between. The job's run begins as late as it can, so that it lasts longest.
    """
    maintenance = machine.maintenance
    # The least and the most time from the beginning of one run to that of the next.
    shortest, longest = machine.min_run + maintenance, machine.max_run + maintenance
    # The first and the last moment at which the next maintenance can end.
    first = max(state.free + maintenance, state.due - machine.max_run + shortest)
    last = state.due + maintenance
    start, free = max(ready, first + setup), first
    while True:
        empty_runs = max(-((last + machine.max_run - start - length) // longest), 0)
        free = max(free, first + empty_runs * shortest)
        begin, start, closes = _start(spans, hours, free, setup, start, length)
        run_begins = min(begin, last + empty_runs * longest)
        if start + length <= run_begins + machine.max_run:
            break
        if start + length > begin + machine.max_run:  # closed time parts the setup from the job
            free = max(begin + 1, start - setup)
    if tasks is not None:
        for run in range(empty_runs + 1):
            end = min(last + run * longest, run_begins - (empty_runs - run) * shortest)
            tasks.append((MAINTAIN, end - maintenance, end))
    state.due, state.places = run_begins + machine.max_run, machine.max_jobs
    return begin, start, closes
