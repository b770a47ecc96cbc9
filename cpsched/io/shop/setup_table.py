"""A table of changeovers: a matrix with "from" down the side, or rows of from, to and time."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpsched.base.atomic import PathLike
from cpsched.base.limits import MAX_JOBS
from cpsched.base.numbers import Exact, quoted
from cpsched.errors import InputError
from cpsched.io.opening import table_in
from cpsched.io.shop.rule_cells import WILDCARDS, Cells, Names
from cpsched.io.shop.timescale import Timescale
from cpsched.io.tables.cells import NumberReader
from cpsched.io.tables.chooser import folded, listed_cells
from cpsched.io.tables.headings import NO_HEADING, Heading
from cpsched.io.tables.table import HEADER_WITHIN, Row, filled, looks_numeric
from cpsched.io.tables.units import with_unit_columns, with_unit_row
from cpsched.rules.values import Values

_FROM = "from von prev previous preceding predecessor before current old source 从"
_TO = "to nach next following succeeding successor after new target 到"
_DIRECTIONS = dict.fromkeys(_FROM.split(), "from") | dict.fromkeys(_TO.split(), "to")
_RUN_TOGETHER = re.compile("(family|product|colou?r|material|type|group|job|item)")
_NO_FAMILY = re.compile("valid|effective|date|time|shift|available|open|closed|work(?:ing)?$")
_MACHINES = re.compile(
    "(?:machine|maschine|resource|line|workcent(?:er|re)|group)(?:s|id|no|code|name|group|type)?"
)
_TIMES = re.compile("(?:setup|changeover|cleaning|rüst)?(?:time|duration|zeit|dauer|时间)?")
_CORNER = re.compile("$|from|von|setup|changeover|rüst|family$")
_REMARKS = re.compile("(?:note|comment|remark)s?")
_LAYOUTS = "it needs the same families along the top and down the side, or the headings from and to"


class Change(NamedTuple):
    """`row` and `column` are where its time stands."""

    source: str
    target: str
    row: Row
    column: int


class SetupTable:
    def __init__(self, path: PathLike, encoding: str | None, decimal: str | None) -> None:
        advice = "just one must have From in its corner, or the headings from and to"
        self.table = table = table_in(path, encoding, _is_header, advice, MAX_JOBS)
        self._decimal = decimal
        self._machines: int | None = None
        self.heading = NO_HEADING
        self.subject = ""
        """What the families are, as the key of a heading: "skuid" for `from_sku_id`."""
        self.wildcards: tuple[str, ...] = WILDCARDS
        self.remarks: list[str] = []
        self._only_group = ""
        """The group that all rows are for, if any. It is the whole shop if no machine is named."""
        for position, row in enumerate(table.rows[:HEADER_WITHIN]):
            if columns := setup_columns(row.cells):
                self.changes = self._list(position, columns)
                break
        else:
            self.changes = list(self._matrix())
        if not self.changes:
            raise InputError(f"{table.name}: there are no setups below the header")

    def times(
        self, scale: Timescale, machines: Names
    ) -> Iterator[tuple[Change, tuple[str, ...] | None, Exact]]:
        """Each change that has a time, with the machines or groups that it is for, if not all."""
        table, changes = self.table, self.changes
        texts = [table.text(it.row, it.column) for it in changes]
        numbers = NumberReader(texts, self._decimal, table.delimiter)
        cells = Cells("the setup", texts, self.heading, numbers, scale, machines)

        def time(cell: str) -> Exact | None:
            return None if cells.is_blank(cell) else Values().time(cells.length(cell), cells.rule)

        times = cells.values(time, lambda n, it: table.error(changes[n].row, changes[n].column, it))
        if self._only_group and all(name.isdigit() or name in WILDCARDS for name in machines):
            self.remarks.append(f"the group {quoted(self._only_group)} counts as every machine")
            self._machines = None
        for change, own in zip(changes, times, strict=True):
            cell = "" if self._machines is None else table.text(change.row, self._machines)
            names = cells.jobs(cell) if cell else None
            for name in (it for it in names or () if it not in machines):
                raise table.error(change.row, self._machines, f"unknown machine {quoted(name)}")
            if own is not None:
                yield change, names, own

    def _list(self, position: int, columns: dict[str, int]) -> list[Change]:
        """Read the rows below the header at `position`, whose `columns` are known by role."""
        header, times = self.table.rows[position], columns["time"]
        self._machines = columns.get("machine")
        self.subject = _direction(header.cell(columns["from"]))[1]
        header, rows = with_unit_row(header, self._below(position), [times], columns["from"])
        rows, units = with_unit_columns(header, rows, [times])
        self.heading = self._with_title_unit(Heading.of(header.cell(times)), position)
        if self._machines is not None and re.search(
            "group|type", folded(header.cell(self._machines))
        ):
            groups = {str(row.cell(self._machines)) for row in rows}
            self._only_group = groups.pop() if len(groups) == 1 else ""
        used = {*columns.values(), *units}
        if any(unused := [cell for column, cell in enumerate(header.cells) if column not in used]):
            self.remarks.append(f"left out {listed_cells(Row(0, unused))}")
        return [
            Change(self._family(row, columns["from"]), self._family(row, columns["to"]), row, times)
            for row in rows
        ]

    def _with_title_unit(self, heading: Heading, position: int) -> Heading:
        """Replace a heading that has no unit by a title above it that has one."""
        titles = (Heading.of(cell) for row in self.table.rows[:position] for cell in row.cells)
        if heading.unit or heading.measure:
            return heading
        return next((title for title in titles if title.unit), heading)

    def _matrix(self) -> Iterator[Change]:
        table, rows = self.table, self.table.rows
        if not rows:
            raise InputError(f"{table.name}: it is empty")
        widest = max(reversed(rows[:HEADER_WITHIN]), key=lambda row: filled(row.cells))
        side = min(next(n for n, it in enumerate(row.cells) if it) for row in (widest, rows[-1]))
        least = min(filled(widest.cells[side + 1 :]), 2)  # a title has one cell
        position = next(n for n, it in enumerate(rows) if filled(it.cells[side + 1 :]) >= least)
        header = rows[position]
        top = {n: str(cell) for n, cell in enumerate(header.cells) if n > side and cell}
        top = {n: it for n, it in top.items() if not _REMARKS.fullmatch(folded(it))}
        beside = {folded(row.cell(side)) for row in rows[position + 1 :]}
        if beside.isdisjoint(map(folded, top.values())):
            raise InputError(f"{table.name}: {_LAYOUTS}, and one for the time")
        is_turned = self._is_turned(position, side)
        self.wildcards = WILDCARDS[:2]  # in a pivot table, All holds the totals
        self.subject = _direction(header.cell(side))[1]
        corner = Heading.of(header.cell(side))
        if _directions(corner.measure or ""):  # as in "Colour (from/to)"
            corner = NO_HEADING
        self.heading = self._with_title_unit(corner, position)
        for row in self._below(position):
            family = self._family(row, side)
            for column, other in top.items():
                yield Change(*((other, family) if is_turned else (family, other)), row, column)

    def _is_turned(self, position: int, side: int) -> bool:
        """Whether a matrix has "to" down the side. Raises if it may have, but does not say so.

        In a corner such as `to \\ from`, the first word is for the side, unless arrows or the words
        "row" and "column" say otherwise. A word above the matrix is for the top.
        """
        header = self.table.rows[position]
        corner = header.cell(side)
        order = _directions(corner)
        axes = re.findall("(↓|row)|→|col(?!o)", corner.casefold())
        if len(order) == len(axes) == len(set(map(bool, axes))) == 2:
            return order[0 if axes[0] else 1] == "to"
        if order == ["to", "from"] and "\\" in corner:
            return True
        above = " ".join(self.table.rows[position - 1].cells[side + 1 :]) if position else ""
        if order[:1] == ["to"] or (not order and _direction(above)[0] == "from"):
            raise self.table.error(
                header,
                side,
                "it is not clear which way the changes go; write 'from \\ to' in the corner if "
                "'from' runs down the side, or 'to \\ from' if it runs along the top",
            )
        return False

    def _below(self, position: int) -> list[Row]:
        header, *rows = self.table.rows[position:]
        self.table.refuse_wider_rows(header, rows, "write 1,5 as 1.5 or in quotes")
        return rows

    def _family(self, row: Row, column: int) -> str:
        if not (name := self.table.text(row, column)):
            raise self.table.error(row, column, "the family is blank; name it, or delete the row")
        return str(name)


def setup_columns(cells: Sequence[str]) -> dict[str, int]:
    """The columns "from", "to", "time" and perhaps "machine" in the header of a list of changes.

    The result is empty for any other row.
    """
    found: dict[str, int] = {}
    other_times = []
    for column, cell in enumerate(cells[:20]):
        heading, (direction, subject) = Heading.of(cell), _direction(cell)
        if heading.stem and (heading.is_plainly_duration or _TIMES.fullmatch(heading.stem)):
            found.setdefault("time", column)
        elif direction and not _NO_FAMILY.search(subject):
            found.setdefault(direction, column)
        elif _MACHINES.fullmatch(heading.key):
            found.setdefault("machine", column)
        elif not direction and (heading.unit or heading.words[-1:] in [("time",), ("duration",)]):
            other_times.append(column)
    if len(other_times) == 1:
        found.setdefault("time", other_times[0])
    return found if found.keys() >= {"from", "to", "time"} else {}


def _words(cell: str) -> list[str]:
    return _RUN_TOGETHER.sub(r" \1 ", " ".join(Heading.of(cell).words)).split()


def _directions(cell: str) -> list[str]:
    """Which of "from" and "to" a text mentions, in any of their spellings, and in its order."""
    words = _words(re.sub(r"[()\[\]]", " ", cell))
    return list(dict.fromkeys(_DIRECTIONS[word] for word in words if word in _DIRECTIONS))


def _direction(cell: str) -> tuple[str | None, str]:
    """Split a heading that begins or ends with "from" or "to" into that and its other words.

    >>> _direction("from_sku_id"), _direction("Colour after"), _direction("Total")
    (('from', 'skuid'), ('to', 'colour'), (None, 'total'))
    """
    words = _words(cell)
    ends = {_DIRECTIONS[word] for word in words[:1] + words[-1:] if word in _DIRECTIONS}
    subject = "".join(word for word in words if word not in _DIRECTIONS)
    return ends.pop() if len(ends) == 1 else None, subject


def _is_header(cells: Sequence[str]) -> bool:
    if setup_columns(cells):
        return True
    names = [cell for cell in cells[1:] if cell]
    if len(names) < 2 or not (_CORNER.match(Heading.of(cells[0]).key) or _directions(cells[0])):
        return False
    # Another sheet may begin with an empty column.
    is_other = any(map(looks_numeric, names)) or any(
        it.name_rank() is not None or it.unit for it in map(Heading.of, names[:20])
    )
    return not is_other or bool(cells[0])
