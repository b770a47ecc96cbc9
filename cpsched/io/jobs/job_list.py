"""Makes the jobs of a planner's job list, whose rows are jobs, copies, lots or operations."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import accumulate

from cpsched.base.clock import checked_unit, converted
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.base.text import counted
from cpsched.errors import InputError
from cpsched.io.jobs.choices import machines_named
from cpsched.io.jobs.columns import JobColumns
from cpsched.io.jobs.durations import in_one_unit
from cpsched.io.jobs.found import Found
from cpsched.io.jobs.job_rows import NO_COPIES, JobRows
from cpsched.io.jobs.listed import DURATION
from cpsched.io.jobs.notice import notes, remarks
from cpsched.io.jobs.operations import FOR_ROUTINGS, RoutingError
from cpsched.io.jobs.request import Request
from cpsched.io.jobs.rule_columns import RuleColumns
from cpsched.io.tables.chooser import TableOptions
from cpsched.io.tables.table import Row, Table, quoted_list
from cpsched.rules.machine import Machine

# Copies are warned of if they make the list so many times as long, and into so many jobs.
_MANY_TIMES, _MANY_COPIES = 10, 100
_FOR_REPEATS = f"rename it, or give --column name=HEADING (none numbers the jobs); {FOR_ROUTINGS}"


def read_job_list(table: Table, request: Request) -> Found:
    """Read the jobs of a table. Their rules are read later, by `Found.with_job_rules`."""
    if not table.rows:
        raise InputError(f"{table.name}: it is empty")
    options = request.options("jobs")
    try:
        return _found(table, request, options)
    except RoutingError as error:
        if request.strict:
            raise
        outcome = "Until then the rows are NOT chained, and an order's operations may overlap"
        warnings.warn(f"{error}. {outcome}", stacklevel=1)
    return _found(table, request, options._replace(named={**options.named, "operation": "none"}))


def _is_side_note(columns: JobColumns, row: Row) -> bool:
    """Whether a row has text only under no heading, as a legend has. Warns if so."""
    if columns.header is None or row.cell(columns.duration):
        return False
    name = columns.of.get("name")
    if any(cell and (columns.title(n) or n == name) for n, cell in enumerate(row.cells)):
        return False
    columns.table.warn("under no heading, so not read as a job", row)
    return True


def _found(table: Table, request: Request, options: TableOptions) -> Found:
    """Find a table's columns, read its rows, and make the jobs of them all."""
    columns = JobColumns(table, request, options)
    columns.rows = [row for row in columns.rows if not _is_side_note(columns, row)]
    if not columns.rows:
        raise InputError(f"{table.name}: there are no jobs below the header")
    read = JobRows(columns, request)
    listed = read.listed
    cells = [(job.row, job.duration) for job in listed]
    times = in_one_unit(table, columns.duration, read.heading, cells)
    values, unit, clock, measure = times
    if request.lots:  # the time of a piece may be in seconds, and the plan in hours
        unit = checked_unit(request.unit) if unit and request.unit else unit
        total = cache(lambda time, lot: converted(exact(time * lot, DURATION), times.unit, unit))
        values = list(map(total, values, (job.lot for job in listed)))
        clock = unit == "hours" and (clock or times.unit != unit)
    positions = [n for n, job in enumerate(listed) for _ in range(job.quantity)]
    rows = [listed[position].row for position in positions]
    on_rows = [*_status_remarks(read), *_count_remarks(read)]
    columns.rows = [job.row for job in listed]  # without the cells that are not to be read
    rules = RuleColumns(columns, listed, values, request.resource_names)
    has_names = read.name is not None or columns.is_routing
    has_rules = columns.rules or columns.by_machine or columns.is_routing
    return Found(
        table.name,
        _named(read, values) if has_names else _numbered(read, values, positions),
        machines=_machines(read),
        unit=unit,
        clock=clock,
        measure=None if columns.duration in columns.by_machine else measure,
        place_of=lambda job, rule: table.place(rows[job], columns.holding(rule)),
        remarks=lambda: [*remarks(columns, times.unit), *on_rows, *rules.remarks],
        with_job_rules=rules.added_to if has_rules else None,
        has_wear_column="wear" in columns.rules,
        notes=notes(columns, rows),
    )


def _machines(read: JobRows) -> list[Machine] | None:
    """Make the machines that the list itself gives, where there is no table of them.

    They are the headings of durations by machine, or those that routings and choices name, unless
    --machines gives another count. Routings and choices make their column of machines sure,
    and routings also their lags.
    """
    columns, count = read.columns, read.request.machines
    has_choices = any(job.choice_of is not None for job in read.listed)
    if has_choices or (columns.is_routing and "operation" not in columns.guessed):
        columns.guessed -= {"machines", "lag"} if columns.is_routing else {"machines"}
    names = list(columns.by_machine.values())
    if not names and (has_choices or columns.is_routing):
        named = machines_named(columns.texts("machines"))
        names = named if count is None or str(count) == str(len(named)) else []
    return None if read.request.machine_table else [Machine(name) for name in names] or None


def _count_remarks(read: JobRows) -> Iterator[str]:
    """Say how rows became jobs, and warn where that is likely not what the user meant."""
    if read.request.lots:
        yield "each row is one lot of quantity × duration"
    if choices := sum(job.choice_of is not None for job in read.listed):
        said = f"a repeated name offers the job another machine, in {counted(choices, 'row')}"
        if read.columns.is_routing or read.columns.heading(read.name).key.startswith("op"):
            yield said
        else:
            advice = "if they are its steps, number them in a column headed Operation"
            read.table.warn(f"{said}; {advice}")
    copied = f"{counted(len(read.listed), 'row')} became {read.count:,} jobs"
    if read.count >= max(_MANY_TIMES * len(read.listed), _MANY_COPIES):
        read.table.warn(f"{copied}; {NO_COPIES}")
    elif read.count > len(read.listed):
        yield f"{copied} ({NO_COPIES})"


def _status_remarks(read: JobRows) -> list[str]:
    """Say how many rows their status leaves out, and which other statuses are planned."""
    if (column := read.status) is None:
        return []
    counts = Counter(str(row.cell(column)) for row in read.columns.rows if row.cell(column))
    if read.finished and not read.count:
        message = "every job is done or cancelled; to plan them, give --column status=none"
        raise InputError(f"{read.table.name}: {message}")
    done = quoted_list(status for status in counts if status in read.finished)
    others = quoted_list(status for status in counts if status not in read.finished)
    rows = counted(sum(counts[status] for status in read.finished), "row")
    said = [f"left out {rows} with the status {done}"] if done else []
    return said + ([f"jobs with the status {others} are planned"] if others else [])


def _numbered(
    read: JobRows, durations: list[Exact], positions: list[int]
) -> list[Exact] | dict[str, Exact]:
    """List the durations of jobs without names. `positions` has each job's row.

    The numbers of finished jobs are skipped, so that a replan still finds the others by theirs.
    """
    if not read.skipped:
        return [durations[position] for position in positions]
    skipped = list(accumulate(read.skipped[n] for n in range(len(read.listed))))
    numbered = enumerate(positions, start=1)
    return {str(number + skipped[n]): durations[n] for number, n in numbered}


def _named(read: JobRows, durations: list[Exact]) -> dict[str, Exact]:
    """Map each job's name to its duration. Copies are named like "spindle #2"."""
    jobs: dict[str, Exact] = {}
    for listed, duration in zip(read.listed, durations, strict=True):
        for copy in range(1, listed.quantity + 1):
            name = listed.name if listed.quantity == 1 else f"{listed.name} #{copy}"
            if name in jobs:
                message = f"the job name {quoted(name)} is repeated; {_FOR_REPEATS}"
                if "machines" in read.columns.of:
                    message += "; rows for a choice of machines may differ only in the duration"
                elif not read.request.constraints:
                    message += ", or under the usual headings --constraints"
                raise read.table.error(listed.row, read.name, message)
            jobs[name] = duration
    return jobs
