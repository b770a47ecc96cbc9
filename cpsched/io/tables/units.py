"""Units that stand outside the headings: in a second line of the header, or in a column."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cpsched.base.clock import unit_named
from cpsched.base.wear_units import is_wear_unit
from cpsched.io.tables.headings import OTHER_UNIT, Heading
from cpsched.io.tables.table import Row

_UNIT_HEADING = re.compile("(.*?)(?:time|zeit|时间)?(?:units?|uom|unitofmeasure|einheit|单位)")
_BARE_NUMBER = re.compile(r"[-+]?[\d.,．，'’\s]*\d(?:[eE][-+]?\d+|/\d+)?|\d+(?::\d\d)+")
_DOTTED_DATE = re.compile(r"\d+\.\d\d?\.\d+")
_AROUND_A_UNIT = "-–—()[]"


def with_unit_row(
    header: Row, rows: list[Row], numbers: Sequence[int], label: int | None
) -> tuple[Row, list[Row]]:
    """Move the units of a header's second line, such as "-, h, min", into its headings.

    The first of `rows` is such a line if its column `label` is blank, and one of the columns
    `numbers` holds a unit. It must contradict no heading. Returns the new header and rows.
    """
    if not rows or (label is not None and rows[0].cell(label).strip(_AROUND_A_UNIT)):
        return header, rows
    stated = {column: rows[0].cell(column).strip(_AROUND_A_UNIT) for column in numbers}
    cells = list(header.cells) + [""] * (max(numbers, default=0) + 1 - len(header.cells))
    if not any(unit_named(unit) or is_wear_unit(unit) for unit in stated.values()):
        return header, rows
    for column, unit in stated.items():
        in_heading = Heading.of(cells[column]).unit
        if unit and in_heading not in (None, unit_named(unit)):
            return header, rows
        if unit and not in_heading:
            cells[column] += f" ({unit})"
    return header._replace(cells=cells), rows[1:]


def with_unit_columns(
    header: Row, rows: list[Row], times: Sequence[int], numbers: list[int], amounts: list[int]
) -> tuple[list[Row], set[int]]:
    """Move the units of columns such as `Unit` or `Setup UoM` behind the numbers they are for.

    `times` are the columns that hold times, and `numbers` those that hold other numbers. A column
    of units is for the column that its heading names, or else for its left neighbour. If it is the
    only one with units of time, it is also for all times whose heading has no unit. Of the times,
    `amounts` may be in another measure, and get no unit if their heading states one.

    Returns the new rows, and the columns of units that were used.
    """
    headings = [Heading.of(cell) for cell in header.cells]
    matches = enumerate(_UNIT_HEADING.fullmatch(heading.key) for heading in headings)
    subjects = {column: match[1] for column, match in matches if match}
    held = {column: {row.cell(column).casefold() for row in rows} - {""} for column in subjects}
    general = [column for column in subjects if not subjects[column]]
    # Away from the times, m is more likely metres than minutes.
    of_time = [column for column in general if any(map(unit_named, held[column] - {"m"}))]

    def units_for(column: int) -> int | None:
        if column in amounts and headings[column].measure:
            return None
        for other, subject in subjects.items():
            is_named = subject and other != column and headings[column].stem.startswith(subject)
            if is_named and not any(map(_BARE_NUMBER.fullmatch, held[other])):
                return other
        beside = column + 1
        if beside in general and any(map(_is_unit, held[beside] - {"m"} or held[beside])):
            return beside
        is_served = len(of_time) == 1 and column in times and not headings[column].unit
        return of_time[0] if is_served else None

    sources = {column: units_for(column) for column in (*times, *numbers) if column < len(headings)}
    pairs = {column: source for column, source in sources.items() if source is not None}
    return [_joined(row, pairs) for row in rows] if pairs else rows, set(pairs.values())


def _is_unit(word: str) -> bool:
    """Tell a unit from the other things that stand under `Unit`, such as departments."""
    stated = Heading.of(f"({word})")
    return bool(stated.unit or stated.is_rate or OTHER_UNIT.fullmatch(word) or is_wear_unit(word))


def _joined(row: Row, sources: dict[int, int]) -> Row:
    """Append to the bare number in each key of `sources` the unit in the column that it maps to."""
    cells = list(row.cells)
    for column, source in sources.items():
        cell, unit = row.cell(column), row.cell(source)
        if unit.strip("-") and _BARE_NUMBER.fullmatch(cell) and not _DOTTED_DATE.fullmatch(cell):
            cells[column] = type(cell)(f"{cell} {Heading.of(f'({unit})').unit or unit}")
    return row._replace(cells=cells)
