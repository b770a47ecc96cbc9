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
from cpsched.io.tables.cells import NumberReader
from cpsched.io.tables.chooser import Chooser, Named, folded
from cpsched.io.tables.headings import NO_HEADING, Heading
from cpsched.io.tables.table import HEADER_WITHIN, Row, filled
from cpsched.rules.values import Values

_GROUPS = re.compile("group|type", re.IGNORECASE)
_REMARKS = re.compile("(?:note|comment|remark)s?")
_LAYOUTS = "it needs the same families along the top and down the side, or the headings from and to"


class Change(NamedTuple):
    """A change from the family `source` to `target`, whose time is in `row` and `column`."""

    source: str
    target: str
    row: Row
    column: int


class ChangeoverTable:
    """The file of --setups.

    Its `changes` are found at once, but their times only when the instance's unit is known.
    `heading` gives the unit of those times. `wildcards` are the words for any family, and `remarks`
    go into the file's notice.
    """

    def __init__(
        self, path: PathLike, named: Named, encoding: str | None, decimal: str | None
    ) -> None:
        advice = "just one must have From in its corner, or the headings from and to"
        is_header = partial(is_setup_header, named.columns)
        self.table = table = table_in(path, encoding, is_header, advice, MAX_JOBS)
        self._named, self._decimal = named, decimal
        self._machines: int | None = None  # the column that says which machines a row is for
        self.heading = NO_HEADING
        self.subject = ""
        """What the families are, as the key of a heading: "skuid" for `from_sku_id`."""
        self.wildcards: tuple[str, ...] = WILDCARDS
        self.remarks: list[str] = []
        self._only_group = ""
        """The group that all rows are for, if any. It is the whole shop if no machine is named."""
        for position, row in enumerate(table.rows[:HEADER_WITHIN]):
            if columns := setup_columns(row.cells, named.columns):
                self.changes = self._list(position, columns)
                break
        else:
            self.changes = list(self._matrix())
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
        numbers = NumberReader(texts, self._decimal, table.delimiter)
        cells = Cells("the setup", texts, self.heading, numbers, scale, machines)

        def time_in(cell: str) -> Exact | None:
            return None if cells.is_blank(cell) else Values().time(cells.length(cell), cells.rule)

        times = cells.values(time_in, lambda n, fault: table.error(*changes[n][2:], fault))
        if self._only_group and all(name.isdigit() or name in WILDCARDS for name in machines):
            self.remarks.append(f"the group {quoted(self._only_group)} counts as every machine")
            self._machines = None
        for change, time in zip(changes, times, strict=True):
            cell = "" if self._machines is None else table.text(change.row, self._machines)
            names = cells.jobs(cell) if cell else None
            for name in (name for name in names or () if name not in machines):
                raise table.error(change.row, self._machines, f"unknown machine {quoted(name)}")
            if time is not None:
                yield change, names, time

    def _list(self, position: int, columns: dict[str, int]) -> list[Change]:
        """Read the rows below the header at `position`, whose `columns` are known by role."""
        chooser, times = self._chooser(position), columns["time"]
        chooser.of |= {field: n for field, n in columns.items() if not chooser.is_settled(field)}
        chooser.taken.update(chooser.of.values())
        chooser.take_units(columns["from"], [times], [], [])
        self._machines = chooser.of.get("machine")
        self.subject = split_direction(chooser.title(columns["from"]))[1]
        self.heading = self._with_title_unit(chooser.heading(times), position)
        if self._machines is not None and _GROUPS.search(chooser.title(self._machines)):
            groups = set(chooser.texts("machine"))
            self._only_group = groups.pop() if len(groups) == 1 else ""
        self.remarks += chooser.remarks(FIELDS["setups"])
        return [
            Change(self._family(row, columns["from"]), self._family(row, columns["to"]), row, times)
            for row in chooser.rows
        ]

    def _with_title_unit(self, heading: Heading, position: int) -> Heading:
        """Replace a heading that has no unit by a title above it that has one."""
        titles = (Heading.of(cell) for row in self.table.rows[:position] for cell in row.cells)
        if heading.unit or heading.measure:
            return heading
        return next((title for title in titles if title.unit), heading)

    def _matrix(self) -> Iterator[Change]:
        """Find the matrix below any titles, and yield a change for each of its cells.

        `side` is the column with the families, and `top` maps every other column to its family.
        """
        table, rows = self.table, self.table.rows
        if not rows:
            raise InputError(f"{table.name}: it is empty")
        widest = max(reversed(rows[:HEADER_WITHIN]), key=lambda row: filled(row.cells))
        side = min(
            next(n for n, cell in enumerate(row.cells) if cell) for row in (widest, rows[-1])
        )
        least = min(filled(widest.cells[side + 1 :]), 2)  # a title has one cell
        position = next(n for n, row in enumerate(rows) if filled(row.cells[side + 1 :]) >= least)
        header = rows[position]
        top = {n: str(cell) for n, cell in enumerate(header.cells) if n > side and cell}
        top = {n: name for n, name in top.items() if not _REMARKS.fullmatch(folded(name))}
        chooser = self._chooser(position)
        top = {n: name for n, name in top.items() if n not in chooser.taken}
        beside = {folded(row.cell(side)) for row in rows[position + 1 :]}
        if beside.isdisjoint(map(folded, top.values())):
            flags = " ".join(map(self._named.flag, FIELDS["setups"][:3]))
            raise InputError(f"{table.name}: {_LAYOUTS}, and one for the time; or give {flags}")
        is_turned = self._is_turned(position, side)
        self.remarks.append(f"each row is a family to change {'to' if is_turned else 'from'}")
        self.wildcards = WILDCARDS[:2]  # in a pivot table, All holds the totals
        self.subject = split_direction(header.cell(side))[1]
        corner = Heading.of(header.cell(side))
        if directions_in(corner.measure or ""):  # as in "Colour (from/to)"
            corner = NO_HEADING
        self.heading = self._with_title_unit(corner, position)
        chooser.taken |= {side, *top}
        self.remarks += chooser.remarks(())
        for row in chooser.rows:
            family = self._family(row, side)
            for column, other in top.items():
                yield Change(*((other, family) if is_turned else (family, other)), row, column)

    def _is_turned(self, position: int, side: int) -> bool:
        r"""Whether a matrix has "to" down the side. Raises if it may have, but does not say so.

        Arrows, or the words "row" and "column", settle it in a title or in the corner. Without
        them, the first word of a corner such as `to \ from` is for the side, and a word above the
        matrix is for the top.
        """
        header = self.table.rows[position]
        corner = header.cell(side)
        titles = " ".join(cell for row in self.table.rows[:position] for cell in row.cells)
        for text in (titles, corner):
            order = directions_in(text)
            axes = re.findall(r"(↓|\brow)|→|\bcol(?!o)", text.casefold())
            if len(order) == len(axes) == len(set(map(bool, axes))) == 2:
                return order[0 if axes[0] else 1] == "to"
        if order == ["to", "from"] and "\\" in corner:
            return True
        above = " ".join(self.table.rows[position - 1].cells[side + 1 :]) if position else ""
        if order[:1] == ["to"] or (not order and split_direction(above)[0] == "from"):
            raise self.table.error(
                header,
                side,
                "it is not clear which way the changes go; write 'from \\ to' in the corner if "
                "'from' runs down the side, or 'to \\ from' if it runs along the top",
            )
        return False

    def _chooser(self, position: int) -> Chooser:
        """Begin to hand out the columns under the header at `position`."""
        chooser = Chooser(self.table, position, self._named)
        chooser.refuse_wider_rows("write 1,5 as 1.5 or in quotes")
        return chooser

    def _family(self, row: Row, column: int) -> str:
        if not (name := self.table.text(row, column)):
            raise self.table.error(row, column, "the family is blank; name it, or delete the row")
        return str(name)
