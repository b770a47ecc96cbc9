"""Reads instances and schedules: finds out what a file is, and hands it to that format's reader."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from datetime import date
from difflib import get_close_matches
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

from cpsched.base.atomic import PathLike
from cpsched.base.bulk import collector_paused
from cpsched.base.limits import MAX_JOBS
from cpsched.base.numbers import Number, quoted
from cpsched.base.settings import whole_number
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.io.documents import is_json, json_instances
from cpsched.io.frames import FRAME_NAME, frame_table, is_frame
from cpsched.io.jobs.columns import is_job_header
from cpsched.io.jobs.found import Found
from cpsched.io.jobs.job_list import read_job_list
from cpsched.io.jobs.job_shops import job_shops_in
from cpsched.io.jobs.number_files import holds_only_numbers, read_numbers
from cpsched.io.jobs.pcmax import declares_pcmax, read_pcmax
from cpsched.io.jobs.periodic import periodic_columns, read_periodic_row
from cpsched.io.jobs.request import KEYWORDS, Notice, Request
from cpsched.io.opening import text_in
from cpsched.io.saved_plan import SavedPlan
from cpsched.io.sheets.workbook import Workbook
from cpsched.io.shop_files import ShopFiles
from cpsched.io.source import load, source_name
from cpsched.io.tables.chooser import folded
from cpsched.io.tables.delimited import text_table
from cpsched.io.tables.table import HEADER_WITHIN, Table, quoted_list
from cpsched.schedule import Schedule

if TYPE_CHECKING:
    from pandas import DataFrame

_SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
SUFFIXES = (".json", ".jsonl", ".ndjson", ".csv", ".tsv", ".txt", ".bpp", ".fjs", *_SHEET_SUFFIXES)
"""The endings by which the files with instances are picked out of a folder."""

Entry: TypeAlias = Callable[[], Found]
"""One instance of a file, which is read when it is called."""

_MOST_JOB_ROWS = MAX_JOBS + 1000  # with room for titles and empty lines


@collector_paused()
def read(
    path: PathLike | DataFrame,
    max_run: Number | None = None,
    maintenance: Number | None = None,
    machines: int | PathLike | None = None,
    *,
    index: int | None = None,
    **options: Any,
) -> Instance:
    """Read the instance in a file. Its format is told from its content.

    The file may be a job list (CSV, TSV, xlsx, xls or ods), JSON, JSON Lines, bare numbers, or one
    of the benchmark formats BPPLIB, P‖Cmax, LOW/MOD, .fjs and the OR-Library's job shops. A
    workbook may also have sheets of machines, changeovers, resources and settings. Arguments
    override what the file says.
    Each is named like its flag: `--name-column` is `name_column`. A time may be a
    number in the instance's unit, or a text such as `"7:30"` or `"8h"`.

    Args:
        path: The file, or `-` for standard input. A pandas DataFrame is read as a job list, with
            its index as the first column if that has a name or holds texts.
        max_run: The most work between two maintenances, or `"none"` if there are none. Where
            jobs state their wear, it may be an amount such as `"40 kWh"`.
        maintenance: The length of a maintenance, or a share of `max_run` such as `"20%"`.
        machines: The number of machines, or the path of a table with a row for each. If neither
            this nor the file gives them, there are two.
        index: Which of the file's instances to read, from 1. It is needed if there are several.
        **options: Any of the keywords below.

    Keyword Args:
        min_run (Number): The least time between two maintenances, under the policy `window`.
        max_jobs_per_run (int): The most jobs between two maintenances.
        wear (list | str): Each machine's work since its last maintenance: `[5, 0]`, `"5,0"` or
            `"60%,0"`.
        setups (PathLike): A table of changeovers: a matrix, or rows of from, to and time.
        after_maintenance (str): The family that a machine is set up for after a maintenance.
        unattended (bool): Whether a job needs a shift only to start.
        crews (int): The most maintenances at one time.
        resources (PathLike | dict): A table with a row for each resource, or as for `Instance`.
        needs (str | dict): What every machine needs of them, such as `"setter; 2 operators"`.
        fixtures (int | str | dict): The moulds that each family has: one count, or counts by
            family such as `"1; M-12=2"`.
        policy (str): When a maintenance is due: `"flexible"`, `"window"` or `"fixed"`.
        resumable (bool): Whether jobs may be preempted.
        start (datetime | str): The date and time of time 0. Dates and shifts need it.
        date_order (str): `"dmy"` or `"mdy"`, for dates such as 01/02/2027.
        timezone (str): The zone of the dates and shifts, such as `"Europe/Berlin"`.
        shift (list | str): The working hours, such as `"06:00-22:00"` or `"Fri 8-16"`.
        days (list | str): The working days, such as `"Mon-Fri"`.
        closed (list | str): Closed time, as days, as texts `"FROM/TO"`, or as a list of pairs.
        constraints (bool): Whether to read the jobs' rules from columns with their usual headings.
            Rows with an order and an operation number then make a chain, named like `WO-17/20`.
        lots (bool): Whether a row is one job of quantity × duration, and not so many copies.
        column (dict | list): The column of any field of any table, such as `{"wear": "kWh"}` or
            `["machines.max_run=Life"]`. A column is a heading, a letter, a number from 1, or
            `"none"` to read no such column.
        strict (bool): Whether to refuse a column that would be left out of a table of machines,
            changeovers or resources, and a column of rules that cannot be read.
        name_column (str | int): The jobs' names. This and the following are short for `column`.
        duration_column (str | int): The durations, or one column for each machine: `"Mill,Lathe"`.
        quantity_column (str | int): How many copies of each job there are.
        release_column (str | int): The earliest starts.
        due_column (str | int): The due dates.
        deadline_column (str | int): The ends that must be kept.
        weight_column (str | int): The weights in the objective.
        priority_column (str | int): Priorities such as High or 1, which become the weights.
        machines_column (str | int): The machines that may run each job.
        after_column (str | int): The jobs that must end first.
        family_column (str | int): What the machine must be set up for.
        setup_column (str | int): The setup times, where `setups` has none.
        status_column (str | int): The status. Jobs that are done or cancelled are left out.
        unit (str): What plain numbers count: `"seconds"`, `"minutes"`, `"hours"` or `"days"`.
        sheet (str | int): The sheet of a spreadsheet, by its name or its number from 1.
        encoding (str): The text's encoding, if it cannot be detected.
        decimal (str): `"point"` or `"comma"`, where the numbers leave a doubt.
        format (str): What a file of bare numbers is: `"list"`, `"bpplib"`, `"pcmax"`, `"jobshop"`
            or `"fjs"`.
        settings (PathLike): A file of long flags and their values, which the other arguments
            override. Those that are not about reading, such as `objective`, are left out.
        finished (Collection[str]): The jobs that an earlier plan has finished. `after` may name
            them although the file lacks them, and they need no machine that is up. A mapping
            gives each one's end, from which the `lag` of a job that follows it is counted.
        on_notice (Callable): A function such as `print`. It is called with a notice for each table,
            which names the columns that were used and left out, and any unit that was assumed.

    Returns:
        The instance.

    Raises:
        InputError: If a file cannot be read, could be read in two ways, or describes a shop that
            has no schedule, or if an option is unknown or bad. The message names the cause and the
            place.

    Examples:
        >>> import pathlib, tempfile
        >>> path = pathlib.Path(tempfile.mkdtemp(), "jobs.csv")
        >>> _ = path.write_text("Job,Duration (h),Quantity\\ngear,5.5,1\\nspindle,2:30,2")
        >>> instance = read(path, max_run="8h", maintenance="30min")
        >>> instance.jobs, instance.maintenance
        ({'gear': 5.5, 'spindle #1': 2.5, 'spindle #2': 2.5}, 0.5)
    """
    given = {"max_run": max_run, "maintenance": maintenance, "machines": machines, **options}
    with _reading(path, given) as (request, found):
        wanted = None if index is None else whole_number(index, "--index", 1, 10**9)
        count, last = max(enumerate(islice(found, wanted), start=1))
        if count != (wanted or 1):
            name = FRAME_NAME if is_frame(path) else source_name(path)
            held = f"{count:,} instances; choose one with --index, from 1 to {count}"
            raise InputError(f"{name}: it holds {held if count > 1 else 'one instance'}")
        return request.instance(last())


def read_all(path: PathLike, **options: Any) -> list[Instance]:
    """Read every instance in a file, such as one of JSON Lines or a LOW/MOD table.

    Args:
        path: The file, or `-` for standard input.
        **options: The arguments of `read` as keywords, except `index`. They apply to each instance.

    Returns:
        The instances, in the file's order.

    Raises:
        InputError: If the file or any of its instances cannot be read. The message names the cause
            and the place.

    Examples:
        >>> import pathlib, tempfile
        >>> path = pathlib.Path(tempfile.mkdtemp(), "two.jsonl")
        >>> _ = path.write_text('{"jobs": [4, 5]}\\n{"jobs": [6]}')
        >>> [instance.durations for instance in read_all(path, max_run=8, maintenance=1)]
        [(4, 5), (6,)]
    """
    with _reading(path, options) as (request, found):
        return [request.instance(entry()) for entry in found]


def each_instance(path: PathLike, **options: Any) -> Iterator[Instance | InputError]:
    """Yield a file's instances one by one, with the error in place of any that is bad.

    The options are those of `read_all`.
    """
    try:
        with _reading(path, options) as (request, found):
            for entry in found:
                try:
                    yield request.instance(entry())
                except InputError as error:
                    yield error
    except InputError as error:
        yield error


def read_schedule(
    path: PathLike,
    instance: Instance | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    timezone: str | None = None,
    start: date | str | None = None,
) -> Schedule:
    """Read a plan from a JSON, CSV, spreadsheet or HTML file. It need not be feasible.

    Args:
        path: The file, or `-` for standard input.
        instance: The shop to read it for. The plan's times are then converted to the shop's unit,
            and its machines are found by name. What a spreadsheet program did to the file is undone
            too: 7 is the job "007" again, and 0.333333333333333 a third.
        encoding: The text's encoding, if it cannot be detected.
        decimal: `"point"` or `"comma"`, where the numbers leave a doubt.
        timezone: The zone of the calendar times, such as `"Europe/Berlin"`.
        start: The date of the shop's time 0. A plan that was saved with another is shifted.

    Returns:
        The schedule.

    Raises:
        InputError: If the file cannot be read. The message names the cause and the place.

    Examples:
        >>> import cpsched, pathlib, tempfile
        >>> path = pathlib.Path(tempfile.mkdtemp(), "plan.csv")
        >>> cpsched.write(cpsched.solve(Instance({"a": 90}, unit="minutes")), path)
        >>> read_schedule(path, Instance({"a": 1.5}, unit="hours")).makespan
        1.5
    """
    request = Request.of(encoding=encoding, decimal=decimal, timezone=timezone, start=start)
    return SavedPlan(source_name(path), load(path), request).read_for(instance)


@contextmanager
def _reading(source: Any, given: dict[str, Any]) -> Iterator[tuple[Request, Iterator[Entry]]]:
    """Join the options `given` with the file's sheets and settings, and begin to read the file.

    The command line has read those already, and passes them as the option `settings`.
    """
    is_read = isinstance(given.get("settings"), ShopFiles)
    files = given["settings"] if is_read else ShopFiles(source, given)
    with files.blamed():
        request = Request.of(read, **files.options(given))
        others = [] if is_read else [key for key in files.settings if key not in KEYWORDS]
        for keyword in others:
            for nearest in get_close_matches(keyword, KEYWORDS, 1, cutoff=0.8):
                place = files.settings[keyword][0].place
                doubt = f"left out the setting {quoted(keyword)}; did you mean {nearest}?"
                warnings.warn(f"{place}: {doubt}", stacklevel=1)
        if others and request.on_notice:
            remark = f"left out the settings {quoted_list(others)}, which are not about reading"
            request.on_notice(Notice(files.settings[others[0]][0].place, remark))
        if len(files.others) > 1 and request.on_notice:
            remark = f"of the sheets {quoted_list(files.others)}, only the job list is read"
            request.on_notice(Notice(source_name(source), remark))
        if is_frame(source):
            yield request, iter([partial(read_job_list, frame_table(source), request)])
        elif files.book:
            yield request, _in_workbook(files.book, request)
        else:
            yield request, entries(source_name(source), load(source), request)


def entries(name: str, data: bytes, request: Request) -> Iterator[Entry]:
    """Yield an entry for each instance in a file's `data`, of which there is at least one.

    `name` is what messages call the file.
    """
    may_be_numbers = "duration" not in request.columns["jobs"]
    if (text := text_in(name, data, request.encoding)) is None:
        yield from _in_workbook(Workbook(name, data), request)
    elif request.sheet is not None:
        raise InputError(
            f"{name}: --sheet is for xlsx files and other spreadsheets, and this is none"
        )
    elif is_json(name, text):
        yield from json_instances(name, text)
    elif request.format == "pcmax" or declares_pcmax(text):
        yield partial(read_pcmax, name, text)
    elif may_be_numbers and (shops := job_shops_in(name, text, request.format)):
        yield from (partial(copy, shop) for shop in shops)
    elif may_be_numbers and holds_only_numbers(text):
        yield partial(read_numbers, name, text, request)
    else:
        table = text_table(name, text, partial(is_job_header, request), _MOST_JOB_ROWS)
        yield from _in_table(table, request)


def _in_workbook(book: Workbook, request: Request) -> Iterator[Entry]:
    """Return the entries of the workbook's sheet of jobs, which is none of its other tables."""
    taken = [other.table.name for other in request.tables.values() if other]
    taken += [book.place(title) for title in book.titles if folded(title) == "settings"]
    table = book.table(request.sheet, partial(is_job_header, request), "give --sheet", taken)
    return _in_table(table, request)


def _in_table(table: Table, request: Request) -> Iterator[Entry]:
    """Yield an entry for each row of a LOW/MOD table, or else one for the table as a job list."""
    for position, header in enumerate(table.rows[:-1][:HEADER_WITHIN]):
        if columns := periodic_columns(header.cells):
            for row in table.rows[position + 1 :]:
                yield partial(read_periodic_row, table, header, row, columns, request.decimal)
            return
    yield partial(read_job_list, table, request)
