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
from cpsched.io.shop.rule_cells import Cells, Names
from cpsched.io.shop.rule_table import setup_columns
from cpsched.io.shop.timescale import Timescale
from cpsched.io.tables.cells import NumberReader
from cpsched.io.tables.chooser import folded
from cpsched.io.tables.headings import Heading
from cpsched.io.tables.table import HEADER_WITHIN, Row, filled, looks_numeric
from cpsched.rules.values import Values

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
        self._decimal, self._machines = decimal, None
        for position, row in enumerate(table.rows[:HEADER_WITHIN]):
            if columns := setup_columns(row.cells):
                source, target, times = (columns[it] for it in ("from", "to", "time"))
                self._machines = columns.get("machine")
                self.heading = Heading.of(row.cell(times))
                self.changes = [
                    Change(self._family(it, source), self._family(it, target), it, times)
                    for it in self._below(position)
                ]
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
        texts = [self.heading.cell(table.text(it.row, it.column)) for it in changes]
        numbers = NumberReader(texts, self._decimal, table.delimiter)
        cells = Cells("the setup", texts, self.heading.unit, numbers, scale, machines)

        def time(cell: str) -> Exact | None:
            return None if cells.is_blank(cell) else Values().time(cells.length(cell), cells.rule)

        times = cells.values(time, lambda n, it: table.error(changes[n].row, changes[n].column, it))
        for change, own in zip(changes, times, strict=True):
            cell = "" if self._machines is None else table.text(change.row, self._machines)
            names = cells.machines(cell) if cell else None
            for name in (it for it in names or () if it not in machines):
                raise table.error(change.row, self._machines, f"unknown machine {quoted(name)}")
            if own is not None:
                yield change, names, own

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
        if re.match(r"to\W+from", folded(header.cell(side))):
            raise table.error(header, side, "'from' must run down the side, and 'to' along the top")
        titles = [header.cell(side), *(cell for row in rows[:position] for cell in row.cells)]
        self.heading = next((it for it in map(Heading.of, titles) if it.unit), Heading())
        for row in self._below(position):
            source = self._family(row, side)
            yield from (Change(source, target, row, column) for column, target in top.items())

    def _below(self, position: int) -> list[Row]:
        header, *rows = self.table.rows[position:]
        self.table.refuse_wider_rows(header, rows, "write 1,5 as 1.5 or in quotes")
        return rows

    def _family(self, row: Row, column: int) -> str:
        if not (name := self.table.text(row, column)):
            raise self.table.error(row, column, "the family is blank; name it, or delete the row")
        return str(name)


def _is_header(cells: Sequence[str]) -> bool:
    if setup_columns(cells):
        return True
    names = [cell for cell in cells[1:] if cell]
    if len(names) < 2 or not _CORNER.match(Heading.of(cells[0]).key):
        return False
    # Another sheet may begin with an empty column.
    is_other = any(map(looks_numeric, names)) or any(
        it.name_rank() is not None or it.unit for it in map(Heading.of, names[:20])
    )
    return not is_other or bool(cells[0])
