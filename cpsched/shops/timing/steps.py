"""Timing one step, as early as the steps before it and the rules allow. These are kernels.

Each adds what it does to `tasks`, unless that is None.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.timing.calendars import crew_opening, job_opening, opening
from cpsched.shops.timing.tables import MAINTAIN, SETUP, MachineRow, Span, State, Tables, Task


@inlined
def place(
    shop: Tables,
    machine: MachineRow,
    state: State,
    job: int,
    preempt: bool,
    ready: int,
    tasks: list[Task] | None,
) -> None:
    """A job from `ready` on, with its setup and any maintenance that it needs.

    With `preempt` it starts at once, even if it cannot end in one piece.
    """
    length, setup = shop.lengths[machine.lengths + job], 0
    if shop.family_count:
        setup = setup_time(shop, machine, state.family, job)
    end = max(state.free + setup, ready) + length
    state.stop = -1
    if end <= state.clear and length <= state.room and state.places:  # the usual case
        if tasks is not None:
            if setup:
                tasks.append((SETUP, end - length - setup, end - length))
            tasks.append((job, end - length, end))
        state.free, state.room = end, state.room - length * machine.wears
        state.places -= machine.counts * (job != state.resumes)
        if shop.family_count:
            state.family = shop.families[job]
    else:
        _place_pieces(shop, machine, state, job, preempt, ready, tasks)
    state.resumes = -1


@kernel
def maintain(shop: Tables, machine: MachineRow, state: State, tasks: list[Task] | None) -> None:
    """A time-based run is only closed: the best moment depends on the next job."""
    state.stop = -1
    if machine.time_based:
        state.places = 0
        return
    family = family_after_maintenance(shop, machine, state.family)
    if (state.room, state.places, state.family) == (machine.max_run, machine.max_jobs, family):
        return
    start, crews = state.free, shop.crews[0]
    if crews.size and machine.maintenance:
        start = crew_opening(shop.spans, machine, start, crews, shop.bookings)
    elif start + machine.maintenance > state.clear:
        start, state.clear = opening(shop.spans, machine, start, machine.maintenance)
    state.stop, state.free = start, start + machine.maintenance
    state.room, state.places, state.family = machine.max_run, machine.max_jobs, family
    if tasks is not None:
        tasks.append((MAINTAIN, start, state.free))


@inlined
def setup_time(shop: Tables, machine: MachineRow, family: int, job: int) -> int:
    needed = shop.families[job]
    if machine.setups >= 0:
        listed = shop.setups[machine.setups + family * shop.family_count + needed]
        if listed >= 0:
            return listed
    return 0 if needed and family == needed else shop.setup_times[job]


@inlined
def family_after_maintenance(shop: Tables, machine: MachineRow, family: int) -> int:
    return machine.after_maintenance if shop.family_count and machine.after_maintenance else family


@inlined
def _place_pieces(
    shop: Tables,
    machine: MachineRow,
    state: State,
    job: int,
    preempt: bool,
    ready: int,
    tasks: list[Task] | None,
) -> None:
    left, is_first, stop = shop.lengths[machine.lengths + job], True, -1
    while is_first or left:
        setup = _setup_of_piece(shop, machine, state.family, job, is_first)
        family = family_after_maintenance(shop, machine, state.family)
        fresh_setup = _setup_of_piece(shop, machine, family, job, is_first)
        in_run = fresh_setup * machine.time_based
        # Unattended, the run that leaves room for the job may not be open for its setup.
        if shop.resumable and (left + in_run > machine.longest or (in_run and machine.unattended)):
            preempt = True
        takes_place = is_first and job != state.resumes
        length, is_full = min(left, 1) if preempt else left, takes_place and not state.places
        if not machine.time_based and (is_full or length > state.room):
            maintain(shop, machine, state, tasks)
            setup, stop = fresh_setup, state.stop
        begin, start, closes = max(state.free, ready - setup), 0, state.clear
        if begin + setup + length <= closes:
            start = begin + setup
        else:
            begin, start, closes = _start(shop.spans, machine, state.free, setup, ready, length)
        if machine.time_based and (is_full or start + length > state.due):
            setup = fresh_setup
            begin, start, closes = _next_run(
                shop.spans, machine, state, setup, ready, length, tasks
            )
        if preempt and left:
            _, closes = job_opening(shop.spans, machine, start, 1)
            length = min(left, state.room, min(closes, state.due) - start)
        if tasks is not None:
            if setup:
                tasks.append((SETUP, begin, begin + setup))
            tasks.append((job, start, start + length))
        state.free, state.room = start + length, state.room - length * machine.wears
        state.clear = -1 if machine.unattended else min(closes, state.due)
        if shop.family_count:
            state.family = shop.families[job]
        state.places -= machine.counts * takes_place
        left, is_first = left - length, False
    state.stop = stop


@inlined
def _setup_of_piece(
    shop: Tables, machine: MachineRow, family: int, job: int, is_first: bool
) -> int:
    if not shop.family_count or (not is_first and family == shop.families[job]):
        return 0
    return setup_time(shop, machine, family, job)


@inlined
def _start(
    spans: list[Span], machine: MachineRow, free: int, setup: int, ready: int, length: int
) -> tuple[int, int, int]:
    """When the setup and the job start, and until when the machine is open for the job."""
    begin = opening(spans, machine, free, setup)[0] if setup else free
    start, closes = job_opening(spans, machine, max(begin + setup, ready), length)
    # Just in time, if the machine is open then.
    if start - setup > begin and (
        not setup or opening(spans, machine, start - setup, setup)[0] == start - setup
    ):
        begin = start - setup
    return begin, start, closes


@kernel
def _next_run(
    spans: list[Span],
    machine: MachineRow,
    state: State,
    setup: int,
    ready: int,
    length: int,
    tasks: list[Task] | None,
) -> tuple[int, int, int]:
    """`_start` in a later time-based run, which begins as late as it can: that moves the next."""
    t = machine.maintenance
    shortest, longest = machine.min_run + t, machine.max_run + t
    # When the next maintenance can end.
    first, last = max(state.free + t, state.due - machine.max_run + shortest), state.due + t
    start, free = max(ready, first + setup), first
    while True:
        empty_runs = max(-((last + machine.max_run - start - length) // longest), 0)
        free = max(free, first + empty_runs * shortest)
        begin, start, closes = _start(spans, machine, free, setup, start, length)
        begun = min(begin, last + empty_runs * longest)
        if start + length <= begun + machine.max_run:
            break
        if start + length > begin + machine.max_run:  # the setup lies a night too early
            free = max(begin + 1, start - setup)
    if tasks is not None:
        for run in range(empty_runs + 1):
            end = min(last + run * longest, begun - (empty_runs - run) * shortest)
            tasks.append((MAINTAIN, end - t, end))
    state.due, state.places = begun + machine.max_run, machine.max_jobs
    return begin, start, closes
