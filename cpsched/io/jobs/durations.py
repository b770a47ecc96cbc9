"""Brings a column of plain numbers, clock times and numbers with units to one unit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from cpsched.base.clock import SECONDS_PER, converted
from cpsched.base.numbers import Exact, quoted
from cpsched.errors import InputError
from cpsched.io.tables.cells import Typed
from cpsched.io.tables.headings import Heading, not_a_time
from cpsched.io.tables.table import Elapsed, Row, Stored, Table


class Times(NamedTuple):
    """A column's `values` in one `unit`. `clock` says that they are best shown like 1:30.

    `measure` is what the heading says that plain numbers count, if that is no unit of time.
    """

    values: list[Exact]
    unit: str | None
    clock: bool
    measure: str | None


def in_one_unit(
    table: Table, column: int, heading: Heading, cells: Sequence[tuple[Row, Typed]]
) -> Times:
    """Convert the `cells` of a column to one unit, and refuse any that could be meant two ways.

    The unit is the heading's, or else the cells' own. Of several, it is the largest up to hours.
    """

    def error(row: Row, message: str) -> InputError:
        return table.error(row, column, message.format(quoted(str(row.cell(column)))))

    plain = next((row for row, typed in cells if typed.value and not typed.unit), None)
    units = {typed.unit for _, typed in cells if typed.unit}
    if plain and heading.measure and (heading.is_rate or units):
        raise table.error(plain, column, not_a_time(heading))
    mixed = len(units) > 1 or any(typed.compound for _, typed in cells)
    unit = heading.unit or max(units, key=SECONDS_PER.__getitem__, default=None)
    if mixed and not heading.unit and unit == "days":
        unit = "hours"
    clocks = [(row, typed.value) for row, typed in cells if typed.clock]
    doubtful = [(row, hours) for row, hours in clocks if type(row.cell(column)) is not Elapsed]
    if doubtful and heading.minutes_first:
        # Typed into a spreadsheet, 3:30 becomes 3:30:00.
        long = [row for row, hours in doubtful if hours >= 1]
        if long and all((hours * 60).denominator == 1 for _, hours in doubtful):
            raise error(
                long[0],
                "the heading says mm:ss, but {} is stored as hours; "
                "retype 3:30 as 0:03:30, or correct the heading",
            )
    elif doubtful and (unit != "hours" or "seconds" in units):
        other = "has seconds" if unit == "hours" else f"is in {unit}"
        advice = "write it like 1h 30m or 1m 30s"
        raise error(doubtful[0][0], f"{{}} counts as hours, but the column {other}; {advice}")
    for row, typed in cells if (mixed or clocks) and not heading.unit else ():
        if not typed.unit and mixed and typed.value:
            raise error(row, "{} has no unit, and the column has several; add its unit")
        if not typed.unit and type(row.cell(column)) is Stored and 0 < typed.value < 1:
            raise error(
                row, "among time cells, this number could be hours or days; retype it, such as 0:30"
            )
    values = [converted(typed.value, typed.unit, unit) for _, typed in cells]
    clock = unit == "hours" and (mixed or bool(clocks or units - {unit}))
    return Times(values, unit, clock, heading.measure if plain else None)
