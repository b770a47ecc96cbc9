"""Columns such as `Unit`, which give the unit of the numbers in each row."""

from __future__ import annotations

import re
from collections.abc import Iterable

from cpsched.io.tables.headings import OTHER_UNIT, Heading
from cpsched.io.tables.table import Row

_UNIT_HEADING = re.compile("(.*?)(?:time|zeit|时间)?(?:units?|uom|unitofmeasure|einheit|单位)")
_BARE_NUMBER = re.compile(r"[-+]?(?:[\d.,'’\s]*\d)(?:[eE][-+]?\d+|/\d+)?|\d+(?::\d\d)+")
_DOTTED_DATE = re.compile(r"\d+\.\d\d?\.\d+")


def with_row_units(
    header: Row, rows: list[Row], times: Iterable[int], numbers: Iterable[int] = ()
) -> tuple[list[Row], set[int]]:
    """Move the units of columns such as `Unit` or `Setup UoM` behind the numbers they are for.

    `times` are the columns that hold times, and `numbers` those that hold other numbers. A column
    of units is for the column that its heading names, or else for its left neighbour. If it is the
    only one with units of time, it is also for all times whose heading has no unit.

    Returns the new rows, and the columns of units that were used.
    """
    times, headings = list(times), [Heading.of(cell) for cell in header.cells]
    matches = enumerate(_UNIT_HEADING.fullmatch(heading.key) for heading in headings)
    subjects = {column: match[1] for column, match in matches if match}
    held = {column: {row.cell(column).casefold() for row in rows} - {""} for column in subjects}
    general = [column for column in subjects if not subjects[column]]
    # Away from the times, m is more likely metres than minutes.
    of_time = [column for column in general if _are_units(held[column] - {"m"}, of_time=True)]

    def units_for(column: int) -> int | None:
        for other, subject in subjects.items():
            is_named = subject and other != column and headings[column].stem.startswith(subject)
            if is_named and not any(map(_BARE_NUMBER.fullmatch, held[other])):
                return other
        if column + 1 in general and _are_units(held[column + 1], of_time=False):
            return column + 1
        is_served = len(of_time) == 1 and column in times and not headings[column].unit
        return of_time[0] if is_served else None

    sources = {column: units_for(column) for column in (*times, *numbers) if column < len(headings)}
    pairs = {column: source for column, source in sources.items() if source is not None}
    return [_joined(row, pairs) for row in rows] if pairs else rows, set(pairs.values())


def _are_units(words: set[str], of_time: bool) -> bool:
    """Tell units from the other things under `Unit`, such as departments.

    Among other words, m is more likely metres than minutes.
    """
    for word in words - {"m"} or words:
        stated = Heading.of(f"({word})")
        if stated.unit or (not of_time and (stated.is_rate or OTHER_UNIT.fullmatch(word))):
            return True
    return False


def _joined(row: Row, sources: dict[int, int]) -> Row:
    cells = list(row.cells)
    for column, source in sources.items():
        cell, unit = row.cell(column), row.cell(source)
        if unit.strip("-") and _BARE_NUMBER.fullmatch(cell) and not _DOTTED_DATE.fullmatch(cell):
            cells[column] = type(cell)(f"{cell} {Heading.of(f'({unit})').unit or unit}")
    return row._replace(cells=cells)
