"""A table of text cells, which may have come from a CSV file or from a sheet."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from cpsched.base.clock import unit_named
from cpsched.base.numbers import quoted
from cpsched.base.text import abridged
from cpsched.errors import InputError

HEADER_WITHIN = 50  # the header is looked for in this many rows that are not empty
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,:/ '’\xa0\u202f]*(?:[eE][-+]?\d+)?")
_WORD = re.compile(r"[^\W\d]+")


class Stored(str):
    """The text of a number that a sheet stores as a number, so its point is a decimal point."""

    __slots__ = ()


class Elapsed(Stored):
    """A stored time whose format, such as [m], shows that 1:30 was not meant as 90 seconds."""

    __slots__ = ()


class Percentage(Stored):
    """A stored number that the sheet shows as a percentage: 0.8 stands for 80%."""

    __slots__ = ()


class Unreadable(str):
    """A cell that must not be used. The text says why, and what to do."""


class Row(NamedTuple):
    """A row of a table.

    `number` is the one that a spreadsheet would show. `line` is where the row begins in a text
    file, which differs from that after a cell with a line break.
    """

    number: int
    cells: list[str]
    line: int | None = None

    def cell(self, column: int) -> str:
        """Return the cell in `column`, counted from 0. Beyond the row's end it is empty."""
        return self.cells[column] if column < len(self.cells) else ""

    def with_cell(self, column: int, text: str) -> Row:
        """Return a copy that has `text` in `column`."""
        before = map(self.cell, range(column))
        return self._replace(cells=[*before, text, *self.cells[column + 1 :]])


class Merge(NamedTuple):
    """A sheet's merged cells: their first and last row from 1, and their first column from 0."""

    top: int
    bottom: int
    column: int


HeaderTest: TypeAlias = Callable[[Sequence[str]], bool]
"""Tells whether a row's cells could be the header of the table that is wanted."""


@dataclass(frozen=True)
class Table:
    """The rows of a file or a sheet, without the empty ones, and with trimmed cells.

    `name` is what messages call the table. `delimiter` is that of a text file.
    """

    name: str
    rows: list[Row]
    delimiter: str | None = None

    def place(self, row: Row, column: int | None = None) -> str:
        """Name a row or one of its cells, as in "jobs.csv, line 3 (cell B3)"."""
        if column is None:
            return f"{self.name}, " + (f"line {row.line}" if row.line else f"row {row.number}")
        cell = f"cell {column_letter(column)}{row.number}"
        return f"{self.place(row)} ({cell})" if row.line else f"{self.name}, {cell}"

    def error(self, row: Row, column: int | None, message: object) -> InputError:
        """Make an error whose message begins with the place of the fault."""
        return InputError(f"{self.place(row, column)}: {message}")

    def warn(self, message: str, row: Row | None = None, column: int | None = None) -> None:
        """Give a warning that begins with its place: a cell, a row, or else the whole table."""
        warnings.warn(f"{self.place(row, column) if row else self.name}: {message}", stacklevel=1)

    def text(self, row: Row, column: int) -> str:
        """Return a cell that is to be used, or raise if it is `Unreadable`."""
        cell = row.cell(column)
        if type(cell) is Unreadable:
            raise self.error(row, column, cell)
        return cell

    def texts(self, rows: Sequence[Row], column: int) -> list[str]:
        """Return `text` for each of `rows`, by a way that is faster on long tables."""
        texts = [row.cells[column] if column < len(row.cells) else "" for row in rows]
        if Unreadable in set(map(type, texts)):
            return [self.text(row, column) for row in rows]
        return texts


def header_position(rows: Sequence[Row], is_header: HeaderTest) -> int | None:
    """Find the header among the first rows, or return None.

    A title may look like a header too, so this is the last fitting row before the numbers begin.
    """
    found = None
    for position, row in enumerate(rows[:HEADER_WITHIN]):
        if is_header(row.cells):
            found = position
        elif found is not None and (
            any(map(looks_numeric, row.cells)) and filled(row.cells) <= len(rows[found].cells)
        ):
            break
    return found


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number or a time, with or without units."""
    if not _NUMERIC.match(cell):
        return False
    if cell[-1].isalpha():
        cell = _WORD.sub(lambda word: " " if unit_named(word[0]) else word[0], cell)
    return bool(_NUMERIC.fullmatch(cell))


def filled(cells: Sequence[str]) -> int:
    """Count the cells that are not empty."""
    return len(cells) - cells.count("")


def quoted_list(texts: Iterable[str], most: int = 8) -> str:
    """List the texts that are not empty for a message, and count those beyond the first `most`."""
    return abridged([quoted(str(text)) for text in texts if text], most)


def column_letter(column: int) -> str:
    """Name a column, counted from 0, as a spreadsheet does.

    >>> column_letter(0), column_letter(27)
    ('A', 'AB')
    """
    return (column_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
