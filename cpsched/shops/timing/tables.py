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
from cpsched.base.opening_hours import Span
from cpsched.rules.common_hours import maintenance_fits
from cpsched.rules.ticks import MachineTicks, ShopProblem, longest_stretch
from cpsched.shops.timing.resource_tables import (
    Change,
    NeedLists,
    NeedRow,
    ResourceRow,
    Resources,
    shares_resources,
)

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
    idle_since: int
    longest: int  # the longest job that it can do without preemption
    first_length: int  # in `amounts`: the time of job 0, which those of the other jobs follow
    first_wear: int  # in `amounts`: likewise, the wear of job 0
    first_needs: int  # in `amounts`, if jobs share resources: likewise, where job 0's needs are
    first_setup_needs: int  # the same for its setup
    first_setup: int  # in `setups`, or -1 if it has no table
    needs: int  # in `Resources.needs`: those of its maintenance
    counts: int  # 1 if it has a limit on the jobs in a run, and 0 otherwise
    can_maintain: bool
    time_based: bool
    unattended: bool


@dataclass(slots=True)
class Hours:
    """Where the open time of a machine or a resource is in `Tables.spans`."""

    first_gap: int  # up to `first_shift` lie the gaps between its closed spans
    first_shift: int  # up to `shifts_end` lie the shifts of one period
    shifts_end: int
    every: int  # the period of the shifts
    unattended: bool


@dataclass(slots=True)
class JobTiming:
    """The rules of a job that the timing reads. Each is copied from its list in `ShopProblem`."""

    release: int = field(metadata={"list": "releases"})
    lag: int = field(metadata={"list": "lags"})  # 0 for a job with no predecessor
    family: int = field(metadata={"list": "families"})
    setup: int = field(metadata={"list": "setup_times"})  # where no table has one
    fixture: int = field(metadata={"list": "fixtures"})  # a resource, or -1 for no limit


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


class Tables(NamedTuple):
    """All that the timing knows of a shop. Only the resources' profiles ever change."""

    machines: list[MachineRow]
    jobs: list[JobTiming]
    amounts: list[int]  # the jobs' times, wear and needs on the machines
    hours: list[Hours]  # of each machine, and then of each resource
    spans: list[OpenSpan]
    setups: list[int]  # square tables, with a row for each earlier family; -1 for no entry
    resources: Resources
    family_count: int  # the side of a table of setups, or 0 if the shop has no setups
    resumable: bool
    is_sharing: bool  # whether jobs must be timed by `place_sharing`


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


def can_maintain(shop: ShopProblem, at: int) -> bool:
    """Return whether the machine `at` is ever maintained, and has the open time for that."""
    return shop.machines[at].maintained and maintenance_fits(shop, at)


def first_state(machine: MachineTicks) -> State:
    """Return a machine's state before its first step."""
    left = machine.max_run - machine.wear * (machine.time_based or machine.max_run < UNLIMITED)
    room, due = (UNLIMITED, machine.origin + left) if machine.time_based else (left, UNLIMITED)
    places = machine.max_jobs - machine.jobs_in_run
    return State(machine.origin, room, places, due, machine.family, -1, -1, machine.resumes)


def tables_of(shop: ShopProblem, memory: PlainMemory, needs: NeedLists | None = None) -> Tables:
    """Build a shop's tables, with no profiles. Machines share the parts in which they are equal."""
    machines, count, needs = shop.machines, len(shop.machines), needs or NeedLists(shop)
    by_machine = [*shop.lengths, *wears_of(shop), *needs.of_jobs, *needs.of_setups]
    amounts, amount_starts = pooled(by_machine, id, list)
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
        first_wear=amount_starts[count : 2 * count],
        first_needs=amount_starts[2 * count : 3 * count],
        first_setup_needs=amount_starts[3 * count :],
        first_setup=setup_starts,
        needs=needs.of_maintenance,
        can_maintain=[can_maintain(shop, at) for at in range(count)],
        counts=[int(machine.max_jobs < UNLIMITED) for machine in machines],
    )
    job_columns = {rule.name: getattr(shop, rule.metadata["list"]) for rule in fields(JobTiming)}
    job_columns["fixture"] = [-1 if at is None else at for at in shop.fixtures]
    resources = [
        (resource.count, -1 if resource.hours.always else count + at, 0, 0)
        for at, resource in enumerate(shop.resources)
    ]
    hours, spans = _hours_tables(shop)
    return Tables(
        machines=rows,
        jobs=memory.records(JobTiming, len(shop.durations), **job_columns),
        amounts=memory.numbers(amounts),
        hours=memory.rows(Hours, hours),
        spans=memory.rows(OpenSpan, spans),
        setups=memory.numbers(setups),
        resources=Resources(
            memory.rows(ResourceRow, resources),
            memory.rows(NeedRow, needs.rows),
            memory.records(Change, 0),
        ),
        family_count=family_count,
        resumable=shop.resumable,
        is_sharing=shares_resources(shop),
    )


def _hours_tables(shop: ShopProblem) -> tuple[list[tuple[int, ...]], list[Span]]:
    """Return the fields of each entry of `hours` and of `spans` in `Tables`."""
    calendars = [machine.hours for machine in shop.machines]
    calendars += (resource.hours for resource in shop.resources)
    spans, gaps = pooled(calendars, lambda same: same, lambda hours: hours.gaps + hours.repeating)
    unattended = [machine.unattended for machine in shop.machines] + [False] * len(shop.resources)
    rows: list[tuple[int, ...]] = []
    for hours, first_gap, is_unattended in zip(calendars, gaps, unattended, strict=True):
        first_shift = first_gap + len(hours.gaps)
        shifts_end = first_shift + len(hours.repeating)
        rows.append((first_gap, first_shift, shifts_end, hours.every, is_unattended))
    return rows, spans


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
