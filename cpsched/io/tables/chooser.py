"""Choosing a table's columns, by their headings or as the user names them."""

from __future__ import annotations

import unicodedata
import warnings
from collections.abc import Callable, Iterable

from cpsched.base.numbers import quoted
from cpsched.io.tables.headings import Heading
from cpsched.io.tables.table import Row, Table, Unreadable, column_letter, looks_numeric

WIDEST = 1000  # headings are looked for in this many columns


class Chooser:
    """Gives each column at most one meaning."""

    def __init__(self, table: Table, header: Row | None, rows: list[Row]) -> None:
        self.table, self.header, self.rows = table, header, rows
        self.cells = header.cells[:WIDEST] if header else []
        self.taken: set[int] = set()

    def choose(
        self, what: str, wanted: str | int | None, rank: Callable[[Heading], int | None]
    ) -> int | None:
        found = self._best(rank) if wanted is None else self._named(wanted, what)
        if len(found) > 1 and what == "name":
            found = [column for column in found if self._holds_text(column)] or found
        if len(found) > 1 and self.header:
            both = " and ".join(self._described(column) for column in found[:2])
            message = f"{both} could both be the {what}; choose with --{what}-column"
            raise self.table.error(self.header, None, message)
        self.taken.update(found)
        return found[0] if found else None

    def guess(self, rank: Callable[[Heading], int | None]) -> int | None:
        """The first of the columns that fit best."""
        self.taken.update(found := self._best(rank)[:1])
        return found[0] if found else None

    def likely_names(self, rows: list[Row]) -> int | None:
        """Take a column such as SKU or Description for the names, if it tells the rows apart."""
        for column in self._best(Heading.likely_name_rank):
            names = {cell for row in rows if type(cell := row.cell(column)) is not Unreadable}
            if len(names - {""}) == len(rows):
                self.taken.add(column)
                return column
        return None

    def warn_of_unused_text(self) -> None:
        """For jobs that have no names, point to a column that could give them some."""
        columns = range(len(self.rows[0].cells[:WIDEST]) if self.rows else 0)
        if unused := [c for c in columns if c not in self.taken and self._holds_text(c)]:
            warnings.warn(
                f"{self.table.name}: no heading says where the names are, so the jobs are "
                f"numbered; to name them, give --name-column {column_letter(unused[0])}",
                stacklevel=1,
            )

    def _best(self, rank: Callable[[Heading], int | None]) -> list[int]:
        ranks = {
            column: own
            for column, cell in enumerate(self.cells)
            if column not in self.taken and (own := rank(Heading.of(cell))) is not None
        }
        used = [column for column in ranks if any(row.cell(column) for row in self.rows)]
        best = min(map(ranks.__getitem__, used or ranks), default=None)
        return [column for column in used or ranks if ranks[column] == best]

    def _named(self, wanted: str | int, what: str) -> list[int]:
        for form in (folded, lambda text: Heading.of(str(text)).key):
            if found := [c for c, cell in enumerate(self.cells) if form(cell) == form(wanted)]:
                return found
        if folded(wanted) == "none":
            return []
        column = column_at(wanted, self.table)
        if column is None:
            first = self.header or self.table.rows[0]
            message = f"--{what}-column {quoted(wanted)} is none of {listed_cells(first)}"
            raise self.table.error(first, None, message)
        return [column]

    def _holds_text(self, column: int) -> bool:
        return any((cell := row.cell(column)) and not looks_numeric(cell) for row in self.rows[:20])

    def _described(self, column: int) -> str:
        assert self.header
        return f"{quoted(self.cells[column])} (cell {column_letter(column)}{self.header.number})"


def column_at(wanted: str | int, table: Table) -> int | None:
    """The column with this letter, or this number from 1."""
    width = min(max(len(row.cells) for row in table.rows), WIDEST)
    label = str(wanted).strip().upper()
    return next((c for c in range(width) if label in (column_letter(c), str(c + 1))), None)


def folded(text: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


class Spellings:
    """Gives a name the first spelling that was seen, whatever its letter case and spaces."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._known = {name: name for name in names}
        self._first = {folded(name): name for name in reversed(self._known)}

    def __call__(self, name: str) -> str:
        if name not in self._known:
            self._known[name] = self._first.setdefault(folded(name), " ".join(name.split()))
        return self._known[name]


def listed_cells(row: Row) -> str:
    cells = [quoted(str(cell)) for cell in row.cells[:WIDEST] if cell]
    return ", ".join(cells[:8]) + (", ..." if len(cells) > 8 else "")
