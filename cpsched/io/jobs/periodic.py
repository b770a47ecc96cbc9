"""Reads ODM-Lab/BSGEM's LOW/MOD table, which has an instance a row under n, T, t and p_j."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.jobs.found import Found
from cpsched.io.source import at
from cpsched.io.tables.cells import NumberReader, whole_or_text
from cpsched.io.tables.headings import Heading
from cpsched.io.tables.table import Row, Table


def periodic_columns(cells: Sequence[str]) -> list[int] | None:
    """Find the columns of n, T, t and p_j, or return None if this is no such header.

    If T and t are in the same letter case, T is the first.
    """
    keys = [Heading.of(cell).key for cell in cells[:100]]
    limits = [column for column, key in enumerate(keys) if key == "t"]
    if len(limits) != 2 or "n" not in keys or "pj" not in keys:
        return None
    limits.sort(key=lambda column: cells[column].startswith("t"))
    return [keys.index("n"), *limits, keys.index("pj")]


def read_periodic_row(
    table: Table, header: Row, row: Row, columns: list[int], decimal: str | None
) -> Found:
    """Read one row as an instance. `columns` are those of n, T, t and p_j."""
    heading, *others = (Heading.of(header.cell(column)) for column in columns[1:])
    if any((other.unit, other.measure) != (heading.unit, heading.measure) for other in others):
        raise table.error(header, None, "T, t and p_j must have the same unit")
    cells = [table.text(row, column) for column in columns]
    listed = re.fullmatch(r"\[([^\]]*)\]", cells[3])
    if not listed:
        message = f'p_j must be a quoted list such as "[4, 2]", not {quoted(str(cells[3]))}'
        raise table.error(row, columns[3], message)
    words = re.findall(r"[^\s,;]+", listed[1])
    with at(place := table.place(row)):
        numbers = NumberReader(cells[:3], decimal, table.delimiter)
        count, max_run, maintenance = (
            numbers.plain(cell, what) for cell, what in zip(cells, "nTt", strict=False)
        )
        if count != len(words):
            raise InputError(f"n is {count}, but p_j lists {len(words)} jobs")
    durations = list(map(whole_or_text, words))
    return Found(place, durations, max_run, maintenance, unit=heading.unit, measure=heading.measure)
