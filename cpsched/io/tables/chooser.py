"""Chooses a table's columns, by their headings or as the user names them."""

from __future__ import annotations

import unicodedata
import warnings
from collections.abc import Callable, Iterable

from cpsched.base.numbers import quoted
from cpsched.io.tables.headings import Heading
from cpsched.io.tables.table import (
    Row,
    Table,
    Unreadable,
    column_letter,
    looks_numeric,
    quoted_list,
)

WIDEST = 1000  # headings are looked for in this many columns


class Chooser:
    """Hands out the columns of a table, each for at most one meaning.

    `rows` are those below the `header`. `cells` are the headings, and `taken` has the columns that
    have been handed out.
    """

    def __init__(self, table: Table, header: Row | None, rows: list[Row]) -> None:
        self.table, self.header, self.rows = table, header, rows
        self.cells = header.cells[:WIDEST] if header else []
        self.taken: set[int] = set()

    def choose(
        self,
        what: str,
        wanted: str | int | None,
        rank: Callable[[Heading], int | None] = lambda _: None,
    ) -> int | None:
        """Take the column for `what`, such as "duration", or return None if there is none.

        `wanted` is the user's choice: a heading, a letter, a number or "none". Without it, the
        heading with the lowest `rank` wins, where a rank of None means no fit. A tie is refused.
        """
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
        """Take the column of the lowest `rank`. Unlike in `choose`, the first wins a tie."""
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
        """List the free columns of the lowest rank. Empty ones count only if no other fits."""
        ranks = {
            column: column_rank
            for column, cell in enumerate(self.cells)
            if column not in self.taken and (column_rank := rank(Heading.of(cell))) is not None
        }
        used = [column for column in ranks if any(row.cell(column) for row in self.rows)]
        best = min(map(ranks.__getitem__, used or ranks), default=None)
        return [column for column in used or ranks if ranks[column] == best]

    def _named(self, wanted: str | int, what: str) -> list[int]:
        """List the columns that the user may mean: by heading first, then by position."""
        for form in (folded, lambda text: Heading.of(str(text)).key):
            if found := [c for c, cell in enumerate(self.cells) if form(cell) == form(wanted)]:
                return found
        if folded(wanted) == "none":
            return []
        column = column_at(wanted, self.table)
        if column is None:
            first = self.header or self.table.rows[0]
            message = f"--{what}-column {quoted(wanted)} is none of {quoted_list(first.cells)}"
            raise self.table.error(first, None, message)
        return [column]

    def _holds_text(self, column: int) -> bool:
        """Whether one of a column's first 20 cells is neither empty nor a number."""
        return any((cell := row.cell(column)) and not looks_numeric(cell) for row in self.rows[:20])

    def _described(self, column: int) -> str:
        assert self.header
        return f"{quoted(self.cells[column])} (cell {column_letter(column)}{self.header.number})"


def column_at(wanted: str | int, table: Table) -> int | None:
    """Find the column that has the letter `wanted`, or that number counted from 1."""
    width = min(max(len(row.cells) for row in table.rows), WIDEST)
    label = str(wanted).strip().upper()
    return next((c for c in range(width) if label in (column_letter(c), str(c + 1))), None)


def folded(text: object) -> str:
    """Normalise a text so that letter case, spacing and character width do not matter."""
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


class Spellings:
    """Maps names that differ only in letter case and spaces to one spelling.

    That is the one among `names`, or else the first that it was called with.
    """

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._known = {name: name for name in names}
        self._first = {folded(name): name for name in reversed(self._known)}

    def __call__(self, name: str) -> str:
        if name not in self._known:
            self._known[name] = self._first.setdefault(folded(name), " ".join(name.split()))
        return self._known[name]
