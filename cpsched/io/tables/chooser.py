"""Finds the column of each field of a table, as the user names it or else by its heading."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from cpsched.base.numbers import quoted
from cpsched.base.text import abridged
from cpsched.errors import InputError
from cpsched.io.tables.cells import NumberReader
from cpsched.io.tables.headings import NO_HEADING, Heading
from cpsched.io.tables.table import Table, Unreadable, column_letter, looks_numeric, quoted_list
from cpsched.io.tables.units import with_unit_columns, with_unit_row

WIDEST = 1000  # headings are looked for in this many columns
IGNORE = "ignore"
"""The field under which the user lists the columns that are left out on purpose."""
_ROWS_SEEN = 1000  # a column with neither heading nor content in these is passed over

Rank: TypeAlias = Callable[[Heading], int | None] | Mapping[str, int]
"""Says how well a heading, or its key, fits a field: 0 is best, and None or no entry is no fit."""
CellTest: TypeAlias = Callable[[Iterable[str]], bool]


class TableOptions(NamedTuple):
    """What the user says about one table, by --column, --strict, --encoding and --decimal.

    `named` gives fields a heading, a letter, a number or "none". `prefix` stands before the
    table's fields in the flag, as "machines." does.
    """

    named: Mapping[str, str | int]
    prefix: str
    is_strict: bool | None
    encoding: str | None
    decimal: str | None

    def flag(self, field: str, heading: str = "HEADING") -> str:
        """Write the flag that reads `field` from the column with this heading."""
        pair = f"{self.prefix}{field}={' '.join(heading[:80].split())}"
        return f"--column {pair}" if re.fullmatch(r"[\w.=-]+", pair) else f'--column "{pair}"'


class Chooser:
    """Hands out the columns of a table to its fields, and keeps track of those that are left out.

    Attributes:
        rows: The rows below the `header`.
        of: The column of each field that has one, counted from 0.
        taken: The columns that have been handed out, to a field or for another use.
        units: The columns of units, which the rows already have behind their numbers.
        guessed: The fields whose column is left out if it cannot be read.
        unreadable: The remark on each column that was left out for that reason.
    """

    skips_empty_columns = True
    """Whether a column with content beats an empty one whose heading fits better."""

    def __init__(self, table: Table, position: int | None, options: TableOptions) -> None:
        """Take the columns that the user names, under the header at `position` if there is one."""
        self.table, self.options = table, options
        self.header = None if position is None else table.rows[position]
        self.rows = table.rows if position is None else table.rows[position + 1 :]
        self.of: dict[str, int] = {}
        self.taken: set[int] = set()
        self.guessed: set[str] = set()
        self.units: set[int] = set()
        self.unreadable: dict[int, str] = {}
        for field, wanted in options.named.items():
            parts = several(wanted, self.cells) if field in ("duration", IGNORE) else []
            for part in parts or [str(wanted)]:
                self._take(field, self.called(part, field))
        self.of.pop(IGNORE, None)

    @property
    def cells(self) -> list[str]:
        """The cells of the header."""
        return self.header.cells[:WIDEST] if self.header else []

    def choose(self, field: str, rank: Rank) -> int | None:
        """Return a field's column. Unless the user names it, take the one of the lowest `rank`.

        A tie is refused.
        """
        return self.of.get(field) if self.is_settled(field) else self._take(field, self.best(rank))

    def guess(self, field: str, rank: Rank, fits: CellTest | None = None) -> int | None:
        """Do as `choose` does, but let the first column win a tie, and note it as a guess."""
        if not self.is_settled(field) and self._take(field, self.best(rank, fits)[:1]) is not None:
            self.guessed.add(field)
        return self.of.get(field)

    def is_settled(self, field: str) -> bool:
        """Whether a field has its column, or the user says that it has none."""
        return field in self.of or field in self.options.named

    def best(self, rank: Rank, fits: CellTest | None = None) -> list[int]:
        """List the free columns of the lowest rank, among those whose cells pass `fits`."""
        rank_of = rank if callable(rank) else lambda heading: rank.get(heading.key)
        ranks = {
            column: column_rank
            for column, cell in enumerate(self.cells)
            if column not in self.taken
            and (column_rank := rank_of(Heading.of(cell))) is not None
            and (fits is None or fits(row.cell(column) for row in self.rows))
        }
        filled = [column for column in ranks if any(row.cell(column) for row in self.rows)]
        fitting = filled if filled and self.skips_empty_columns else ranks
        best = min(map(ranks.__getitem__, fitting), default=None)
        return [column for column in fitting if ranks[column] == best]

    def called(self, wanted: str, field: str) -> list[int]:
        """List the columns that the user may mean by `wanted`, and refuse a name that none has."""
        first = self.header or self.table.rows[0]
        found = columns_called(wanted, self.cells, max(len(row.cells) for row in self.table.rows))
        if not found and folded(wanted) != "none":
            message = f"{self.options.flag(field, wanted)} names none of {quoted_list(first.cells)}"
            raise self.table.error(first, None, message)
        return found

    def take_units(
        self, label: int | None, times: list[int], numbers: list[int], amounts: list[int]
    ) -> None:
        """Move units from a second line of the header, and from columns, to their numbers.

        The arguments are columns, as for `with_unit_row` and `with_unit_columns`.
        """
        if self.header:
            self.header, rows = with_unit_row(self.header, self.rows, [*times, *numbers], label)
            self.rows, self.units = with_unit_columns(self.header, rows, times, numbers, amounts)
            self.taken |= self.units

    def number_reader(self, cells: Iterable[str]) -> NumberReader:
        """Make a reader for those of the table's `cells` that share their decimal mark."""
        return NumberReader(cells, self.options.decimal, self.table.delimiter)

    def texts(self, field: str) -> list[str]:
        """Return the cells of a field's column, or nothing if the table has none."""
        column = self.of.get(field)
        return [] if column is None else [row.cell(column) for row in self.rows]

    def heading(self, column: int | None) -> Heading:
        return NO_HEADING if column is None else Heading.of(self.title(column))

    def title(self, column: int) -> str:
        """Return the text of a column's heading, which may be empty."""
        return str(self.header.cell(column)) if self.header else ""

    def label(self, column: int) -> str:
        """Name a column in a message: by its heading, or else by its letter."""
        return quoted(title) if (title := self.title(column)) else f"column {column_letter(column)}"

    def flag(self, field: str, column: int) -> str:
        """Write the flag that reads `field` from `column`."""
        is_unique = self.title(column) and self.cells.count(self.title(column)) == 1
        return self.options.flag(field, self.title(column) if is_unique else column_letter(column))

    def holds_text(self, column: int) -> bool:
        """Whether one of a column's first 20 cells is neither empty nor a number."""
        return any((cell := row.cell(column)) and not looks_numeric(cell) for row in self.rows[:20])

    def tells_apart(self, column: int) -> bool:
        """Whether each row has a text of its own in `column`."""
        names = {cell for row in self.rows if type(cell := row.cell(column)) is not Unreadable}
        return len(names - {""}) == len(self.rows)

    def error(self, column: int | None, message: str) -> InputError:
        """Make an error about a column's heading, or about the whole header."""
        return self.table.error(self.header or self.rows[0], column, message)

    def refuse_wider_rows(self, advice: str) -> None:
        """Refuse a row with more cells than the header.

        An unquoted comma makes such a row: it splits a cell, and moves those after it.
        """
        width = len(self.header.cells) if self.header else WIDEST
        for row in (row for row in self.rows if any(row.cells[width:])):
            raise self.table.error(row, None, f"the row has more cells than the header; {advice}")

    def leave_out(self, field: str, column: int, error: InputError) -> None:
        """Give up a column that cannot be read if its `field` was a guess, or else raise."""
        if field not in self.guessed or not self.header or self.options.is_strict:
            raise error
        fault = str(error).removeprefix(f"{self.table.name}, ")
        self.unreadable[column] = f"left out {self.label(column)}, which cannot be read ({fault})"
        self.of = {other: at for other, at in self.of.items() if (other, at) != (field, column)}

    def unused(self) -> list[int]:
        """List the columns that have a heading or content, and were not handed out."""
        rows = [self.cells, *(row.cells[:WIDEST] for row in self.rows[:_ROWS_SEEN])]
        filled = {column for cells in rows for column, cell in enumerate(cells) if cell}
        return sorted(filled - self.taken)

    def remarks(self, fields: Iterable[str]) -> list[str]:
        """Word the remarks on the columns that are left out, which might hold one of `fields`.

        Under --strict such a column is refused.
        """
        if not (unused := self.unused()):
            return list(self.unreadable.values())
        columns = abridged([self.label(column) for column in unused], 8)
        free = ", ".join(field for field in fields if field not in self.of)
        flag = self.flag("FIELD", unused[0])
        advice = f"; to read one, give {flag}, where FIELD is one of {free}" if free else ""
        if self.options.is_strict:
            ignore = self.options.flag(
                IGNORE, ",".join(self.title(n) or str(n + 1) for n in unused)
            )
            fault = f"--strict leaves out no column: {columns}{advice}"
            raise self.error(unused[0], f"{fault}; to do without, give {ignore}")
        return [f"left out {columns}{advice}", *self.unreadable.values()]

    def _take(self, field: str, found: list[int]) -> int | None:
        """Hand the one column that was `found` to a field. Of names, texts come before numbers."""
        if len(found) > 1 and field == "name":
            found = list(filter(self.holds_text, found)) or found
        if len(found) > 1:
            row = (self.header or self.rows[0]).number
            both = " and ".join(
                f"{self.label(n)} (cell {column_letter(n)}{row})" for n in found[:2]
            )
            advice = f"choose one, as with {self.flag(field, found[0])}"
            raise self.error(None, f"{both} could both be the {field}; {advice}")
        self.taken.update(found)
        return self.of.setdefault(field, found[0]) if found else None


def columns_called(wanted: str | int, cells: Sequence[str], width: int) -> list[int]:
    """Find the columns with the heading `wanted`, or else with that letter or number from 1."""
    for form in (folded, lambda text: Heading.of(str(text)).key):
        if found := [column for column, cell in enumerate(cells) if form(cell) == form(wanted)]:
            return found
    label = str(wanted).strip().upper()
    return [n for n in range(min(width, WIDEST)) if label in (column_letter(n), str(n + 1))]


def has_heading(cells: Sequence[str], named: Iterable[str | int]) -> bool:
    """Whether a row has one of the `named` headings. A letter or a number is no such sign."""
    wanted = set(map(folded, named)) - {"none"}
    return any(len(cell) > 1 and not cell.isdigit() and folded(cell) in wanted for cell in cells)


def several(wanted: str | int | None, cells: Sequence[str]) -> list[str]:
    """Split a list of headings such as Mill,Lathe. Return nothing if it names one column."""
    parts = [part.strip() for part in re.split("[,;]", str(wanted))]
    return parts if len(parts) > 1 and folded(wanted) not in map(folded, cells) else []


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
