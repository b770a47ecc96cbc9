"""Reads a table of changeovers: a matrix, or a list with rows of from, to and time."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from cpsched.base.atomic import PathLike
from cpsched.base.limits import MAX_JOBS
from cpsched.base.numbers import Exact, quoted
from cpsched.errors import InputError
from cpsched.io.opening import table_in
from cpsched.io.shop.fields import FIELDS
from cpsched.io.shop.rule_cells import WILDCARDS, Cells, Meanings
from cpsched.io.shop.setup_headings import (
    directions_in,
    is_setup_header,
    setup_columns,
    split_direction,
)
from cpsched.io.shop.timescale import Timescale
from cpsched.io.tables.chooser import Chooser, TableOptions, folded
from cpsched.io.tables.headings import NO_HEADING, Heading
from cpsched.io.tables.table import HEADER_WITHIN, Row, Table, filled
from cpsched.rules.values import Values

_GROUPS = re.compile("group|type", re.IGNORECASE)
_NO_FAMILY = re.compile("|(?:note|comment|remark)s?")
_LAYOUTS = "it needs the same families along the top and down the side, or the headings from and to"
_LAYOUTS += ", and one for the time"


class Change(NamedTuple):
    """A change from the family `source` to `target`, whose time is in `row` and `column`."""

    source: str
    target: str
    row: Row
    column: int


class ChangeoverTable(Chooser):
    """The file of --setups. Its `changes` are found at once, and their times by `times`.

    Attributes:
        times_heading: The heading, corner or title that gives the unit of the times.
        subject: What the families are, as the key of a heading: "skuid" for `from_sku_id`.
        wildcards: The words for any family.
        notice: The remarks on the file, once `times` has read its cells.
    """

    def __init__(self, path: PathLike, options: TableOptions) -> None:
        advice = "just one must have From in its corner, or the headings from and to"
        is_header = partial(is_setup_header, options.named)
        table = table_in(path, options.encoding, is_header, advice, MAX_JOBS)
        heads = (setup_columns(row.cells, options.named) for row in table.rows[:HEADER_WITHIN])
        listed = next(((n, columns) for n, columns in enumerate(heads) if columns), None)
        position, side = (listed[0], listed[1]["from"]) if listed else _matrix_corner(table)
        super().__init__(table, position, options)
        self.refuse_wider_rows("write 1,5 as 1.5 or in quotes")
        self._above = table.rows[:position]
        self.wildcards = WILDCARDS if listed else WILDCARDS[:2]  # a pivot table's All has totals
        self.changes = self._list(listed[1]) if listed else list(self._matrix(side))
        self.subject = split_direction(self.title(side))[1]
        if not self.changes:
            raise InputError(f"{table.name}: there are no setups below the header")

    def times(
        self, scale: Timescale, machines: Meanings
    ) -> Iterator[tuple[Change, tuple[str, ...] | None, Exact]]:
        """Yield each change that has a time, with the machines that it is for and that time.

        The machines are names of machines or groups, or None for all. `machines` has what the table
        may call them.
        """
        table, changes = self.table, self.changes
        texts = [table.text(change.row, change.column) for change in changes]
        numbers = self.number_reader(texts)
        cells = Cells("the setup", texts, self.times_heading, numbers, scale, machines)

        def time_in(cell: str) -> Exact | None:
            return None if cells.is_blank(cell) else Values().time(cells.length(cell), cells.rule)

        times = cells.values(time_in, lambda n, fault: table.error(*changes[n][2:], fault))
        self.notice, column = list(self._layout), self.of.get("machine")
        is_of_groups = column is not None and _GROUPS.search(self.title(column))
        group, *others = set(self.texts("machine")) if is_of_groups else [""]
        if group and not others and all(name.isdigit() or name in WILDCARDS for name in machines):
            self.notice.append(f"the group {quoted(group)} counts as every machine")
            column = None
        for change, time in zip(changes, times, strict=True):
            cell = "" if column is None else table.text(change.row, column)
            names = cells.jobs(cell) if cell else None
            for name in (name for name in names or () if name not in machines):
                raise table.error(change.row, column, f"unknown machine {quoted(name)}")
            if time is not None:
                yield change, names, time

    def _list(self, columns: dict[str, int]) -> list[Change]:
        """Read the rows of a list of changes, whose `columns` are known by their fields."""
        source, target, times = (columns[field] for field in ("from", "to", "time"))
        self.of |= {field: n for field, n in columns.items() if not self.is_settled(field)}
        self.taken.update(self.of.values())
        self.take_units(source, [times], [], [])
        self.times_heading = self._with_title_unit(self.heading(times))
        self._layout = self.remarks(FIELDS["setups"])
        return [
            Change(self._family(row, source), self._family(row, target), row, times)
            for row in self.rows
        ]

    def _with_title_unit(self, heading: Heading) -> Heading:
        """Replace a heading that has no unit by a title above it that has one."""
        titles = (Heading.of(cell) for row in self._above for cell in row.cells)
        if heading.unit or heading.measure:
            return heading
        return next((title for title in titles if title.unit), heading)

    def _matrix(self, side: int) -> Iterator[Change]:
        """Yield a change for each cell of a matrix, whose families run down the column `side`."""
        assert self.header
        beside = enumerate(self.header.cells[side + 1 :], start=side + 1)
        free = ((n, cell) for n, cell in beside if n not in self.taken)
        top = {n: str(cell) for n, cell in free if not _NO_FAMILY.fullmatch(folded(cell))}
        if {folded(row.cell(side)) for row in self.rows}.isdisjoint(map(folded, top.values())):
            flags = " ".join(map(self.options.flag, FIELDS["setups"][:3]))
            raise InputError(f"{self.table.name}: {_LAYOUTS}; or give {flags}")
        is_turned, corner = self._is_turned(side), self.heading(side)
        if directions_in(corner.measure or ""):  # as in "Colour (from/to)"
            corner = NO_HEADING
        self.times_heading = self._with_title_unit(corner)
        self.taken |= {side, *top}
        self.of.clear()  # a matrix has no fields
        direction = f"each row is a family to change {'to' if is_turned else 'from'}"
        self._layout = [direction, *self.remarks(())]
        for row in self.rows:
            family = self._family(row, side)
            for column, other in top.items():
                yield Change(*((other, family) if is_turned else (family, other)), row, column)

    def _is_turned(self, side: int) -> bool:
        r"""Whether a matrix has "to" down the side. Raises if it may have, but does not say so.

        Arrows, or the words "row" and "column", settle it in a title or in the corner. Without
        them, the first word of a corner such as `to \ from` is for the side, and a word above the
        matrix is for the top.
        """
        corner = self.title(side)
        titles = " ".join(cell for row in self._above for cell in row.cells)
        for text in (titles, corner):
            order = directions_in(text)
            axes = re.findall(r"(↓|\brow)|→|\bcol(?!o)", text.casefold())
            if len(order) == len(axes) == len(set(map(bool, axes))) == 2:
                return order[0 if axes[0] else 1] == "to"
        if order == ["to", "from"] and "\\" in corner:
            return True
        above = " ".join(self._above[-1].cells[side + 1 :]) if self._above else ""
        if order[:1] == ["to"] or (not order and split_direction(above)[0] == "from"):
            raise self.error(
                side,
                "it is not clear which way the changes go; write 'from \\ to' in the corner if "
                "'from' runs down the side, or 'to \\ from' if it runs along the top",
            )
        return False

    def _family(self, row: Row, column: int) -> str:
        if not (name := self.table.text(row, column)):
            raise self.table.error(row, column, "the family is blank; name it, or delete the row")
        return str(name)


def _matrix_corner(table: Table) -> tuple[int, int]:
    """Find a matrix below any titles: the position of its top row, and the column of its side."""
    if not (rows := table.rows):
        raise InputError(f"{table.name}: it is empty")
    widest = max(reversed(rows[:HEADER_WITHIN]), key=lambda row: filled(row.cells))
    side = min(next(n for n, cell in enumerate(row.cells) if cell) for row in (widest, rows[-1]))
    least = min(filled(widest.cells[side + 1 :]), 2)  # a title has one cell
    return next(n for n, row in enumerate(rows) if filled(row.cells[side + 1 :]) >= least), side
