"""A shop as flat tables, for the timing's kernels."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, TypeVar

from cpsched.base.jit.kernels import Lists, Sparse, inlined
from cpsched.base.limits import UNLIMITED
from cpsched.rules.ticks import MachineTicks, ShopProblem, longest_stretch

T = TypeVar("T")

MAINTAIN = -1
"""In place of a job: a maintenance."""
SETUP = -2
"""In place of a job in a timetable: the setup for the task that follows it."""

Task: TypeAlias = tuple[int, int, int]
"""A job, one of its pieces, a MAINTAIN or a SETUP, with its start and its end."""


@dataclass(slots=True)
class MachineRow:
    """The rules of `MachineTicks`, and where the machine's parts of the other tables begin."""

    number: int
    max_run: int
    min_run: int
    maintenance: int
    max_jobs: int
    after_maintenance: int
    longest: int  # job that needs no preemption
    lengths: int
    setups: int  # -1 for no table
    gaps: int  # between closed spans; the shifts follow them
    shifts: int
    shifts_end: int
    every: int
    wears: int  # 1 if work uses up the run, and 0 otherwise
    counts: int  # 1 if jobs do
    can_stop: bool  # for a maintenance
    time_based: bool
    unattended: bool


@dataclass(slots=True)
class State:
    """A machine after a step."""

    free: int
    room: int  # the work that the run can still take
    places: int  # and the jobs
    due: int  # when a time-based run must end
    family: int
    clear: int  # until here, neither closed time nor `due` is in the way; it may be too early
    stop: int  # when the step's maintenance started, or -1
    resumes: int  # the job that takes no place in the run if it comes next, or -1


@dataclass(slots=True)
class Span:
    start: int
    end: int


@dataclass(slots=True)
class Booking:
    """A crew at work. Bookings are sorted by their start."""

    start: int
    end: int
    machine: int


@dataclass(slots=True)
class Crews:
    size: int  # 0 for no limit
    longest: int  # maintenance
    not_before: int
    booked: int


class Tables(NamedTuple):
    machines: list[MachineRow]
    lengths: list[int]
    spans: list[Span]
    families: list[int]
    setup_times: list[int]
    setups: list[int]
    crews: list[Crews]  # one
    bookings: list[Booking]
    family_count: int  # 0 if there are no setups
    resumable: bool


@inlined
def copy_state(target: State, source: State) -> None:
    target.free, target.room, target.places = source.free, source.room, source.places
    target.due, target.family, target.clear = source.due, source.family, source.clear
    target.stop, target.resumes = source.stop, source.resumes


@inlined
def is_same_state(one: State, other: State) -> bool:
    """Whether all that follows is timed alike."""
    differences = (one.free ^ other.free) | (one.room ^ other.room) | (one.due ^ other.due)
    differences |= one.resumes ^ other.resumes
    return not differences | (one.places ^ other.places) | (one.family ^ other.family)


def can_maintain(machine: MachineTicks) -> bool:
    fits = machine.time_based or machine.maintenance <= machine.hours.longest
    return machine.maintained and fits


def first_state(machine: MachineTicks) -> State:
    left = machine.max_run - machine.wear * (machine.time_based or machine.max_run < UNLIMITED)
    room, due = (UNLIMITED, machine.origin + left) if machine.time_based else (left, UNLIMITED)
    places = machine.max_jobs - machine.jobs_in_run
    return State(machine.origin, room, places, due, machine.family, -1, -1, machine.resumes)


def tables_of(shop: ShopProblem, memory: Lists) -> Tables:
    """With no bookings. Machines share the parts in which they are equal."""
    machines, count = shop.machines, len(shop.machines)
    lengths, length_starts = pooled(shop.lengths, id, lambda it: it)
    hours = [machine.hours for machine in machines]
    spans, gaps = pooled(hours, lambda it: it, lambda it: [*it.gaps, *it.repeating])
    shifts = [at + len(it.gaps) for at, it in zip(gaps, hours, strict=True)]
    longest = {machine: longest_stretch(machine) for machine in set(machines)}
    family_count, setups, setup_starts = _setup_tables(shop)
    rules = "max_run min_run maintenance max_jobs after_maintenance time_based unattended"
    rows = memory.records(
        MachineRow,
        count,
        **{rule: [getattr(it, rule) for it in machines] for rule in rules.split()},
        number=range(count),
        longest=[longest[machine] for machine in machines],
        lengths=length_starts,
        setups=setup_starts,
        gaps=gaps,
        shifts=shifts,
        shifts_end=[at + len(it.repeating) for at, it in zip(shifts, hours, strict=True)],
        every=[it.every for it in hours],
        wears=[int(it.max_run < UNLIMITED and not it.time_based) for it in machines],
        can_stop=list(map(can_maintain, machines)),
        counts=[int(it.max_jobs < UNLIMITED) for it in machines],
    )
    slowest = max([*(it.maintenance for it in machines), *(b - a for a, b in shop.crew_spans)])
    crews_free = max((end for _, end in shop.crew_spans), default=0)  # a timetable books them
    return Tables(
        rows,
        memory.numbers(lengths),
        memory.records(Span, len(spans), start=[a for a, _ in spans], end=[b for _, b in spans]),
        memory.numbers(shop.families),
        memory.numbers(shop.setup_times),
        memory.numbers(setups),
        memory.records(
            Crews, 1, size=[shop.crews or 0], longest=[slowest], not_before=[crews_free]
        ),
        memory.records(Booking, 0),
        family_count,
        shop.resumable,
    )


def pooled(
    parts: Iterable[T], key: Callable[[T], object], contents: Callable[[T], Sequence[Any]]
) -> tuple[list[Any], list[int]]:
    """The contents of parts with distinct keys in one list, and where each part's begin."""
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
    """The number of families, a square of them for each distinct table, and where each begins."""
    tables = dict.fromkeys(machine.setups for machine in shop.machines if machine.setups)
    if not tables and not any(shop.setup_times):
        return 0, Sparse(), [-1] * len(shop.machines)
    own = (family for it in shop.machines for family in (it.family, it.after_maintenance))
    count = 1 + max([*shop.families, *own])
    starts, entries = {table: at * count**2 for at, table in enumerate(tables)}, Sparse()
    for table, start in starts.items():
        entries.update(
            {start + a * count + b: it for (a, b), it in table.times.items() if a < count > b}
        )
    entries.size = len(tables) * count**2
    return count, entries, [starts[it.setups] if it.setups else -1 for it in shop.machines]
