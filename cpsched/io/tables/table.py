"""Rows of text cells, whether they came from a CSV file or a sheet."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter, itemgetter
from typing import NamedTuple, TypeAlias

from cpsched.base.clock import unit_named
from cpsched.base.numbers import quoted
from cpsched.errors import InputError

HEADER_WITHIN = 50  # rows that are not empty
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,:/ '’\xa0\u202f]*(?:[eE][-+]?\d+)?")
_WORD = re.compile(r"[^\W\d]+")


class Stored(str):
    """A number that a sheet stores as one, so its point is a decimal point."""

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
    """`number` is the row that a spreadsheet shows. A cell may span several lines of a file."""

    number: int
    cells: list[str]
    line: int | None = None

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


HeaderTest: TypeAlias = Callable[[Sequence[str]], bool]


@dataclass(frozen=True)
class Table:
    """Cells are trimmed, and empty rows are left out."""

    name: str
    rows: list[Row]
    delimiter: str | None = None

    def place(self, row: Row, column: int | None = None) -> str:
        if column is None:
            return f"{self.name}, " + (f"line {row.line}" if row.line else f"row {row.number}")
        cell = f"cell {column_letter(column)}{row.number}"
        return f"{self.place(row)} ({cell})" if row.line else f"{self.name}, {cell}"

    def error(self, row: Row, column: int | None, message: object) -> InputError:
        return InputError(f"{self.place(row, column)}: {message}")

    def refuse_wider_rows(self, header: Row, rows: Iterable[Row], advice: str) -> None:
        """An unquoted comma would split a cell, and move those after it."""
        for row in rows:
            if any(row.cells[len(header.cells) :]):
                raise self.error(row, None, f"the row has more cells than the header; {advice}")

    def left_out(self, header: Row, column: int, error: InputError) -> str:
        """A notice's remark on a column whose meaning was a guess, and which cannot be read."""
        fault = str(error).removeprefix(f"{self.name}, ")
        return f"left out {quoted(str(header.cell(column)))}, which cannot be read ({fault})"

    def text(self, row: Row, column: int) -> str:
        cell = row.cell(column)
        if type(cell) is Unreadable:
            raise self.error(row, column, cell)
        return cell

    def texts(self, rows: Sequence[Row], column: int) -> list[str]:
        """`text` for each of `rows`."""
        try:
            texts: list[str] = list(map(itemgetter(column), map(attrgetter("cells"), rows)))
        except IndexError:
            texts = [row.cell(column) for row in rows]
        if Unreadable in set(map(type, texts)):
            return [self.text(row, column) for row in rows]
        return texts


def header_position(rows: Sequence[Row], is_header: HeaderTest) -> int | None:
    """The last row that could be the header before the data begins: a title may look like one."""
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
    """A number or a time, with or without units."""
    if not _NUMERIC.match(cell):
        return False
    if cell[-1].isalpha():
        cell = _WORD.sub(lambda word: " " if unit_named(word[0]) else word[0], cell)
    return bool(_NUMERIC.fullmatch(cell))


def filled(cells: Sequence[str]) -> int:
    return len(cells) - cells.count("")


def column_letter(column: int) -> str:
    """As a spreadsheet names it.

    >>> column_letter(0), column_letter(27)
    ('A', 'AB')
    """
    return (column_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
