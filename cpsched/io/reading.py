"""Reading instances and schedules: find out what a file is, and hand it to that format's reader."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any

from cpsched.base.atomic import PathLike
from cpsched.base.bulk import collector_paused
from cpsched.base.limits import MAX_JOBS
from cpsched.base.numbers import Number
from cpsched.base.settings import whole_number
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.io.documents import is_json, json_instances
from cpsched.io.jobs.columns import is_job_header
from cpsched.io.jobs.found import Found
from cpsched.io.jobs.job_list import read_job_list
from cpsched.io.jobs.number_files import holds_only_numbers, read_numbers
from cpsched.io.jobs.pcmax import declares_pcmax, read_pcmax
from cpsched.io.jobs.periodic import periodic_columns, read_periodic_row
from cpsched.io.jobs.request import Request
from cpsched.io.opening import sheet_in, text_in
from cpsched.io.saved_plan import SavedPlan
from cpsched.io.source import load, source_name
from cpsched.io.tables.delimited import text_table
from cpsched.io.tables.table import HEADER_WITHIN
from cpsched.schedule import Schedule

_SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
SUFFIXES = (".json", ".jsonl", ".ndjson", ".csv", ".tsv", ".txt", ".bpp", *_SHEET_SUFFIXES)

_MOST_JOB_ROWS = MAX_JOBS + 1000


@collector_paused()
def read(
    path: PathLike,
    max_run: Number | None = None,
    maintenance: Number | None = None,
    machines: int | PathLike | None = None,
    *,
    index: int | None = None,
    **options: Any,
) -> Instance:
    """The instance in a file, or in standard input for `-`. Arguments override the file.

    `index` picks one of several instances, from 1. `options` settle what a file leaves open, as
    the command line's do: unit, sheet, name_column, duration_column, quantity_column, encoding,
    decimal and format. `on_notice`, such as `print`, is told which columns were used and left out.
    `max_run="none"` means that the machines are never maintained.

    A shop's options are named as their flags too, such as constraints, due_column, start and
    shift. `machines` is a count, or like `setups` the path of a table.
    """
    request = Request.of(
        read, max_run=max_run, maintenance=maintenance, machines=machines, **options
    )
    wanted = 1 if index is None else whole_number(index, "--index", 1, 10**9)
    chosen, count = None, 0
    for count, entry in enumerate(entries(source_name(path), load(path), request), start=1):
        if count == wanted:
            chosen = entry
            if index is not None:
                break
    if chosen is None or (index is None and count > 1):
        held = f"{count:,} instances; choose one with --index, from 1 to {count}"
        raise InputError(f"{source_name(path)}: it holds {held if count > 1 else 'one instance'}")
    return request.instance(chosen())


def read_all(path: PathLike, **options: Any) -> list[Instance]:
    """Every instance in a file. The options are those of `read`."""
    request = Request.of(**options)
    return [request.instance(entry()) for entry in entries(source_name(path), load(path), request)]


def each_instance(path: PathLike, **options: Any) -> Iterator[Instance | InputError]:
    """Like `read_all`, but lazy, and with the error in place of an instance that is bad."""
    request = Request.of(**options)
    try:
        for entry in entries(source_name(path), load(path), request):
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


def entries(name: str, data: bytes, request: Request) -> Iterator[Callable[[], Found]]:
    """For each instance in `data`, at least one, a function that reads it."""
    is_header = partial(is_job_header, request)
    text = text_in(name, data, request.encoding)
    if text is not None and request.sheet is not None:
        raise InputError(
            f"{name}: --sheet is for xlsx files and other spreadsheets, and this is none"
        )
    if text is not None and is_json(name, text):
        yield from json_instances(name, text)
        return
    if text is not None and (request.format == "pcmax" or declares_pcmax(text)):
        yield partial(read_pcmax, name, text)
        return
    if text is not None and request.duration_column is None and holds_only_numbers(text):
        yield partial(read_numbers, name, text, request)
        return
    if text is None:
        taken = [it.table.name for it in (request.machine_table, request.setup_table) if it]
        table = sheet_in(name, data, request.sheet, is_header, "give --sheet", taken)
    else:
        table = text_table(name, text, is_header, _MOST_JOB_ROWS)
    for position, header in enumerate(table.rows[:-1][:HEADER_WITHIN]):
        if columns := periodic_columns(header.cells):
            for row in table.rows[position + 1 :]:
                yield partial(read_periodic_row, table, header, row, columns, request.decimal)
            return
    yield partial(read_job_list, table, request)
