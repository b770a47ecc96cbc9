"""A shop as flat tables, which is all that the timing's kernels can read.

All times are in ticks. Lists that differ by machine lie one after another in one list, and the
machine's row says where its part begins.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, TypeAlias, TypeVar

from cpsched.base.jit.kernels import PlainMemory, Sparse, inlined
from cpsched.base.limits import UNLIMITED
from cpsched.rules.ticks import MachineTicks, ShopProblem, longest_stretch

T = TypeVar("T")

MAINTAIN = -1
"""Stands in place of a job's number for a maintenance."""
SETUP = -2
"""Stands in place of a job's number, in a timetable, for the setup of the task that follows."""

Task: TypeAlias = tuple[int, int, int]
"""A job's number, MAINTAIN or SETUP, with a start and an end. A job has a task for each piece."""


@dataclass(slots=True)
class MachineRow:
    """A machine's rules, and where its parts of the other tables begin.

    A field that `MachineTicks` also has is a copy of that one.
    """

    number: int  # from 0
    max_run: int
    min_run: int
    maintenance: int
    max_jobs: int
    after_maintenance: int
    longest: int  # the longest job that it can do without preemption
    first_length: int  # in `amounts`: the time of job 0, which those of the other jobs follow
    first_wear: int  # in `amounts`: likewise, the wear of job 0
    first_setup: int  # in `setups`, or -1 if it has no table
    first_gap: int  # in `spans`: up to `first_shift` lie the gaps between its closed spans
    first_shift: int  # in `spans`: up to `shifts_end` lie the shifts of one period
    shifts_end: int
    every: int  # the period of the shifts
    counts: int  # 1 if it has a limit on the jobs in a run, and 0 otherwise
    can_maintain: bool
    time_based: bool
    unattended: bool


@dataclass(slots=True)
class JobTiming:
    """The rules of a job that the timing reads. Each is copied from its list in `ShopProblem`."""

    release: int = field(metadata={"list": "releases"})
    lag: int = field(metadata={"list": "lags"})  # 0 for a job with no predecessor
    family: int = field(metadata={"list": "families"})
    setup: int = field(metadata={"list": "setup_times"})  # where no table has one


@dataclass(slots=True)
class State:
    """A machine's state after a step."""

    free: int  # when the step ends
    room: int  # the wear that the run can still take
    places: int  # the jobs that the run can still take
    due: int  # when the next maintenance is due, if runs are time-based
    family: int  # what the machine is set up for
    # Neither closed time nor `due` comes before this. It only saves look-ups, and may be too early.
    clear_until: int
    maintenance_start: int  # of the step's last maintenance, or -1 if it has none or is time-based
    resumes: int  # the job that takes no place in the run if it comes next, or -1


@dataclass(slots=True)
class OpenSpan:
    """A shift, or a gap between closed spans."""

    start: int
    end: int


@dataclass(slots=True)
class Booking:
    """A maintenance that takes a crew. Its machine is -1 if it is in a replan's history."""

    start: int
    end: int
    machine: int


@dataclass(slots=True)
class Crews:
    """The maintenance crews, and how far the list of their bookings is filled."""

    size: int  # how many there are, or 0 for no limit
    longest: int  # no booking is longer
    not_before: int  # no new booking starts earlier
    booked: int  # the number of bookings


class Tables(NamedTuple):
    """All that the timing knows of a shop. Only `crews` and `bookings` ever change."""

    machines: list[MachineRow]
    jobs: list[JobTiming]
    amounts: list[int]  # the jobs' times and wear on the machines
    spans: list[OpenSpan]
    setups: list[int]  # square tables, with a row for each earlier family; -1 for no entry
    crews: list[Crews]  # just one, in a list so that a kernel can change it
    bookings: list[Booking]  # the first `booked` are in use, sorted by their start
    family_count: int  # the side of a table of setups, or 0 if the shop has no setups
    resumable: bool


@inlined
def copy_state(target: State, source: State) -> None:
    target.free, target.room, target.places = source.free, source.room, source.places
    target.due, target.family, target.clear_until = source.due, source.family, source.clear_until
    target.maintenance_start, target.resumes = source.maintenance_start, source.resumes


@inlined
def is_same_state(one: State, other: State) -> bool:
    """Return whether any steps that follow get the same times after either state."""
    differences = (one.free ^ other.free) | (one.room ^ other.room) | (one.due ^ other.due)
    differences |= one.resumes ^ other.resumes
    return not differences | (one.places ^ other.places) | (one.family ^ other.family)


def wears_of(shop: ShopProblem) -> list[Sequence[int]]:
    """Return, for each machine, how much of a run's room each job uses up.

    That is the job's wear, or nothing where runs are limited by the clock or not at all.
    """
    nothing = [0] * len(shop.durations)
    return [
        nothing if machine.time_based or machine.max_run >= UNLIMITED else wears
        for machine, wears in zip(shop.machines, shop.wears, strict=True)
    ]


def can_maintain(machine: MachineTicks) -> bool:
    """Return whether the machine is ever maintained, and has the open time for that."""
    fits = machine.time_based or machine.maintenance <= machine.hours.longest
    return machine.maintained and fits


def first_state(machine: MachineTicks) -> State:
    """Return a machine's state before its first step."""
    left = machine.max_run - machine.wear * (machine.time_based or machine.max_run < UNLIMITED)
    room, due = (UNLIMITED, machine.origin + left) if machine.time_based else (left, UNLIMITED)
    places = machine.max_jobs - machine.jobs_in_run
    return State(machine.origin, room, places, due, machine.family, -1, -1, machine.resumes)


def tables_of(shop: ShopProblem, memory: PlainMemory) -> Tables:
    """Build a shop's tables, with no bookings. Machines share the parts in which they are equal."""
    machines, count = shop.machines, len(shop.machines)
    amounts, amount_starts = pooled([*shop.lengths, *wears_of(shop)], id, list)
    calendars = [machine.hours for machine in machines]
    spans, gaps = pooled(calendars, lambda same: same, lambda hours: hours.gaps + hours.repeating)
    shifts = [at + len(hours.gaps) for at, hours in zip(gaps, calendars, strict=True)]
    longest = {machine: longest_stretch(machine) for machine in set(machines)}
    family_count, setups, setup_starts = _setup_tables(shop)
    copied = (name for name in MachineRow.__slots__ if name in MachineTicks.__dataclass_fields__)
    rows = memory.records(
        MachineRow,
        count,
        **{name: [getattr(machine, name) for machine in machines] for name in copied},
        number=range(count),
        longest=[longest[machine] for machine in machines],
        first_length=amount_starts[:count],
        first_wear=amount_starts[count:],
        first_setup=setup_starts,
        first_gap=gaps,
        first_shift=shifts,
        shifts_end=[at + len(hours.repeating) for at, hours in zip(shifts, calendars, strict=True)],
        every=[hours.every for hours in calendars],
        can_maintain=list(map(can_maintain, machines)),
        counts=[int(machine.max_jobs < UNLIMITED) for machine in machines],
    )
    job_columns = {rule.name: getattr(shop, rule.metadata["list"]) for rule in fields(JobTiming)}
    crew_times = [end - start for crews in shop.resources for start, end, _ in crews.taken]
    crew_times += (machine.maintenance for machine in machines)
    # The search waits for the last crew of a replan's history; list scheduling books each instead.
    crews_free = max((end for crews in shop.resources for _, end, _ in crews.taken), default=0)
    return Tables(
        machines=rows,
        jobs=memory.records(JobTiming, len(shop.durations), **job_columns),
        amounts=memory.numbers(amounts),
        spans=memory.rows(OpenSpan, spans),
        setups=memory.numbers(setups),
        crews=memory.rows(Crews, [(shop.crews or 0, max(crew_times), crews_free, 0)]),
        bookings=memory.records(Booking, 0),
        family_count=family_count,
        resumable=shop.resumable,
    )


def pooled(
    parts: Iterable[T], key: Callable[[T], object], contents: Callable[[T], Sequence[Any]]
) -> tuple[list[Any], list[int]]:
    """Join the parts' contents into one list, and return it with the index where each part begins.

    Parts with equal keys are stored once.
    """
    pool: list[Any] = []
    starts: list[int] = []
    known: dict[object, int] = {}
    for part in parts:
        if (name := key(part)) not in known:
            known[name] = len(pool)
            pool += contents(part)
        starts.append(known[name])
    return pool, starts


def _setup_tables(shop: ShopProblem) -> tuple[int, Sparse, list[int]]:
    """Return `family_count` and `setups` of `Tables`, and each machine's `first_setup`."""
    machines = shop.machines
    tables = dict.fromkeys(machine.setups for machine in machines if machine.setups)
    if not tables and not any(shop.setup_times):
        return 0, Sparse(), [-1] * len(machines)
    given = (max(machine.family, machine.after_maintenance) for machine in machines)
    count = 1 + max([*shop.families, *given])
    starts, entries = {table: at * count**2 for at, table in enumerate(tables)}, Sparse()
    for table, start in starts.items():
        for (before, after), time in table.times.items():
            if before < count and after < count:
                entries[start + before * count + after] = time
    entries.size = len(tables) * count**2
    firsts = [starts[machine.setups] if machine.setups else -1 for machine in machines]
    return count, entries, firsts
