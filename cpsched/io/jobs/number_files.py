"""Reads files of numbers alone: BPPLIB's two formats, and a bare list of durations."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from cpsched.base.limits import MAX_JOBS
from cpsched.base.numbers import Exact, exact
from cpsched.errors import InputError
from cpsched.io.jobs.found import Found
from cpsched.io.jobs.number_lines import number_lines
from cpsched.io.jobs.pcmax import likely_counts
from cpsched.io.jobs.request import Request
from cpsched.io.source import at
from cpsched.io.tables.cells import NumberReader, whole_or_text
from cpsched.io.tables.table import Row, Table

_NOT_A_NUMBER = re.compile(r"[^\d\s.,;:/eE+\-]")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_NO_HEADER = "this could be several columns, and there is no header; give --column duration=LETTER"
_PART_THEM = "put a space after a comma between two, or give --decimal comma or --decimal point"
_SPREADSHEET_SUFFIXES = (".csv", ".tsv")


def holds_only_numbers(text: str) -> bool:
    """Whether a text has nothing but numbers, times and the marks between them."""
    return not _NOT_A_NUMBER.search(text) and not text.lstrip().startswith(("e", "E"))


def read_numbers(name: str, text: str, request: Request) -> Found:
    """Read a file of numbers as BPPLIB or as a list of durations.

    Where it could be either, or a P‖Cmax file, --format must say which. A .csv or .tsv file that
    comes with --max-run is a list.
    """
    table = number_lines(name, text)
    if not (rows := table.rows):
        raise InputError(f"{name}: it is empty")
    fault = _why_not_bpplib(rows)
    if request.format == "bpplib" and fault:
        raise InputError(f"{name}: it is not a BPPLIB file: {fault}")
    if request.format == "list":
        return _bare_list(table, request)
    if not fault and (request.format or "max_run" not in request.rules or len(rows[-1].cells) == 2):
        return _bpplib(table)
    counts = likely_counts(rows)
    pcmax = "a P||Cmax file of {} jobs on {} machines".format(*counts) if counts else None
    if "max_run" not in request.rules:
        why = f"as {pcmax}, --format pcmax" if pcmax else f"it is not a BPPLIB file: {fault}"
        raise InputError(
            f"{name}: as a list of durations it needs --max-run and --maintenance "
            f"(or --max-run none), and {why}"
        )
    if (fault and not pcmax) or name.lower().endswith(_SPREADSHEET_SUFFIXES):
        found = _bare_list(table, request)
        doubt = f"read as a list of durations; if it is {pcmax}, give --format pcmax"
        return replace(found, remarks=lambda: [doubt]) if pcmax else found
    other, flag = (
        (pcmax, "pcmax") if fault else (f"a BPPLIB file of {len(rows) - 2} jobs", "bpplib")
    )
    doubt = f"this could be a list of {sum(len(row.cells) for row in rows)} durations, or {other}"
    raise table.error(rows[0], None, f"{doubt}; give --format list or --format {flag}")


def _why_not_bpplib(rows: list[Row]) -> str | None:
    """Say why the lines are no BPPLIB file, or return None if they are one."""
    if len(rows) < 3:
        return "it has fewer than three lines"
    for position, row in enumerate(rows):
        width = 1 if position < 2 else min(len(rows[2].cells), 2)
        if len(row.cells) != width or not all(map(str.isdecimal, row.cells)):
            expected = "two whole numbers" if width > 1 else "one whole number"
            return f"line {row.number} is not {expected}"
    announced, found = rows[0].cells[0][:20], len(rows) - 2
    if int(announced) != found:
        return f"line {rows[0].number} announces {announced} lines of jobs, and {found} follow"
    return None


def _bpplib(table: Table) -> Found:
    """Read the number of lines, then T, and then on each line a duration and perhaps its count."""
    durations: list[Exact] = []
    rows: list[Row] = []
    for row in table.rows[2:]:
        duration, *count = map(whole_or_text, row.cells)
        with at(table.place(row)):
            copies = int(exact(count[0], "the count")) if count else 1
            if len(durations) + copies > MAX_JOBS:
                raise InputError(f"more than {MAX_JOBS:,} jobs")
            durations += [exact(duration, "the duration")] * copies
        rows += [row] * copies
    return Found(
        table.name,
        durations,
        max_run=table.rows[1].cells[0],
        whole_numbers=True,
        place_of=lambda position, _: table.place(rows[position]),
    )


def _bare_list(table: Table, request: Request) -> Found:
    """Read durations that stand one on each line, or all on one line."""
    in_rows = len(table.rows) == 1 or request.format == "list"
    words = _in_rows(table, request) if in_rows else _one_column(table, request)
    numbers = NumberReader((word for _, word in words), request.decimal, None)
    typed = []
    for row, word in words:
        try:
            typed.append(numbers.read(word, "the duration"))
        except InputError as error:
            raise table.error(row, None, error) from None
    return Found(
        table.name,
        [duration.value for duration in typed],
        clock=any(duration.clock for duration in typed),
        place_of=lambda position, _: table.place(words[position][0]),
    )


def _in_rows(table: Table, request: Request) -> list[tuple[Row, str]]:
    """List each duration's line and text, where a line may have several.

    A comma may part two durations, or stand within one. Where some commas have a space after them,
    those without one part durations too, unless they look like decimal marks or group thousands.
    """
    typed = [(row, word) for row in table.rows for word in row.cells]
    words = [(row, bare) for row, word in typed if (bare := word.strip(","))]
    joined = [(row, word) for row, word in words if "," in word]
    if not joined or request.decimal == "comma":
        return words
    if len(words) > 1:
        if typed == words and all(w.count(",") == 1 or _THOUSANDS.fullmatch(w) for _, w in joined):
            return words
        if not request.decimal and [word.count(",") for _, word in words] == [1] * len(words):
            table.warn("its commas without a space are read as decimal")
            return words
    kept = {word for _, word in joined if len(words) > 1 and _THOUSANDS.fullmatch(word)}
    for row, word in [] if request.decimal else joined:
        if "." not in word and (word in kept or (len(words) == 1 and word.count(",") == 1)):
            raise table.error(row, None, f"{word[:40]} could be one duration or two; {_PART_THEM}")
    return [
        (row, part) for row, word in words for part in ([word] if word in kept else word.split(","))
    ]


def _one_column(table: Table, request: Request) -> list[tuple[Row, str]]:
    """List each duration's line and text, and refuse what may be a table without a header."""
    if wide := next((row for row in table.rows if len(row.cells) > 1), None):
        message = f"{_NO_HEADER}, or --format list if every number is a duration"
        raise table.error(wide, None, message)
    words = [(row, row.cells[0]) for row in table.rows]
    if not request.decimal and all("," in word for _, word in words):
        if _could_be_job_numbers([word.partition(",")[0] for _, word in words]):
            raise table.error(table.rows[0], None, f"{_NO_HEADER}, or --decimal comma")
        table.warn("its commas are read as decimal commas")
    return words


def _could_be_job_numbers(words: Sequence[str]) -> bool:
    """Whether whole numbers rise strictly, as a column of job numbers would."""
    keys = [(len(word), word) for word in words]
    return keys == sorted(set(keys))
