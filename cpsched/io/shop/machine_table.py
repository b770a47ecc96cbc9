"""A table with a row for each machine."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from cpsched.base.atomic import PathLike
from cpsched.base.limits import MAX_MACHINES
from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.opening import table_in
from cpsched.io.shop.hours import Shift, on_days, only_on, repeating
from cpsched.io.shop.rule_cells import BLANKS, Cells, are_numbers
from cpsched.io.shop.rule_table import MACHINE_HEADINGS, SHOP_RULES, Match
from cpsched.io.shop.setup_table import setup_columns
from cpsched.io.shop.timescale import Timescale
from cpsched.io.source import at
from cpsched.io.tables.cells import NumberReader
from cpsched.io.tables.chooser import WIDEST, listed_cells
from cpsched.io.tables.headings import NO_HEADING, Heading
from cpsched.io.tables.table import HEADER_WITHIN, Row
from cpsched.io.tables.units import with_unit_columns, with_unit_row
from cpsched.rules.machine import Machine, checked_rules, own_rules, resolved
from cpsched.rules.values import Values, listed

_LABELS = ("name", "id")
_NUMBERS = [name for name, it in SHOP_RULES.items() if it.is_number]
_EDGE = re.compile(
    r"(.+?)(\d*)(?:(starts?|begin|beginn|from)|ends?|ende|to|until)(?:time|date)?(\d*)"
)
_HEADINGS = ", ".join(
    name.replace("_", " ") for name, it in SHOP_RULES.items() if it.headings or it.guesses
)


class MachineTable:
    """`ids`, `down` and `remarks` are known once `machines` has been called."""

    def __init__(self, path: PathLike, encoding: str | None, decimal: str | None) -> None:
        advice = "just one must have the headings of a table of machines"
        self.table = table = table_in(path, encoding, _is_header, advice, MAX_MACHINES + 1000)
        heads = [n for n, row in enumerate(table.rows[:HEADER_WITHIN]) if _is_header(row.cells)]
        if not heads:
            needs = f"a table of machines needs some of the headings {_HEADINGS}"
            raise InputError(f"{table.name}: {needs}")
        position = max(
            heads, key=lambda n: len({it.rule for it, _ in _matches(table.rows[n].cells)})
        )
        self._header, self._rows = table.rows[position], table.rows[position + 1 :]
        self._columns: dict[str, int] = {}
        self._guessed: set[str] = set()
        for (rule, rank), column in sorted(_matches(self._header.cells)):
            if self._columns.setdefault(rule, column) == column:
                self._guessed.update([rule] if rank else [])
            elif not rank:
                message = f"a second column for the {rule}; rename or delete one"
                raise table.error(self._header, column, message)
        numeric = [column for rule, column in self._columns.items() if rule in _NUMBERS]
        times = [column for rule, column in self._columns.items() if SHOP_RULES[rule].is_time]
        label = self._columns.get("name", self._columns.get("id"))
        self._header, self._rows = with_unit_row(self._header, self._rows, numeric, label)
        self._rows, self._joined = with_unit_columns(self._header, self._rows, times, numeric)
        if not self._rows:
            raise InputError(f"{table.name}: there are no machines below the header")
        for rule, pairs in _edge_columns(self._header.cells).items():
            self._join_edges(rule, pairs)
        cells = (row.cell(column) for row in self._rows for column in numeric)
        self._numbers = NumberReader(cells, decimal, table.delimiter)
        self.ids: dict[str, str] = {}
        self.down: set[int] = set()
        """By number, from 1."""
        self.remarks: list[str] = []
        self.left_out: list[str] = []
        """The headings of the columns that were not read."""

    def _join_edges(self, rule: str, pairs: list[tuple[int, int]]) -> None:
        """Make one column of spans for `rule` from `pairs` of columns with starts and ends.

        The spans of a column that the rule already has are kept. One without digits only names
        the shifts, and is left out.
        """
        target = pairs[0][0]
        kept = [self._columns[rule]] if re.search(r"\d", "".join(self._texts(rule))) else []
        for position, row in enumerate(self._rows):
            edges = ([self.table.text(row, column) for column in pair] for pair in pairs)
            spans = [" - ".join(pair) for pair in edges if {*map(str.lower, pair)} - {*BLANKS}]
            spans += [cell for cell in map(row.cell, kept) if cell.lower() not in BLANKS]
            cells = [row.cell(column) for column in range(max(len(row.cells), target + 1))]
            cells[target] = "; ".join(spans)
            self._rows[position] = row._replace(cells=cells)
        self._joined.update(kept, *pairs)
        self._columns[rule] = target
        self._guessed.discard(rule)

    @property
    def unit(self) -> str | None:
        """That in the heading of max run."""
        return self._heading("max_run").unit if "max_run" in self._columns else None

    @cached_property
    def labels(self) -> dict[str, str]:
        """The machine or group that each run of letters and digits stands for, in a heading."""
        numbers = [str(n) for n in range(1, len(self._rows) + 1)]
        ids = self._texts("id") or numbers
        names = self._texts("name") or ids
        cells = Cells("groups", [], NO_HEADING, self._numbers, Timescale(None, None, None))
        groups = [it for cell in self._texts("groups") for it in cells.groups(cell)]
        pairs = zip([*groups, *numbers, *ids, *names], [*groups, *names * 3], strict=True)
        keyed = {re.sub(r"[\W_]", "", label.casefold()): name for label, name in pairs}
        return {key: name for key, name in keyed.items() if key and not cells.is_blank(name)}

    def machines(
        self,
        top: Mapping[str, Any],
        shifts: list[Shift],
        days: list[frozenset[int]],
        scale: Timescale,
    ) -> list[Machine]:
        """A blank cell is the whole shop's value: that of `top`, `shifts` or `days`."""
        shop, machines = checked_rules(Values(), top), []
        for number, (row, own) in enumerate(self._stated(scale), start=1):
            if label := own.pop("id", None):
                self.ids[label] = own.setdefault("name", label)
            name = own.get("name", str(number))
            if not own.pop("status", True):
                self.down.add(number)
                self.remarks.append(f"machine {quoted(name)} is down, so it gets no jobs")
                own = {"name": name, "groups": own.get("groups")}
                own |= dict.fromkeys(("max_run", "min_run", "max_jobs"))
            with at(self.table.place(row)):
                if "days" in own and "shifts" not in own and any(it.days for it in shifts):
                    own["shifts"] = only_on(on_days(shifts, days), own["days"])
                if own.get("shifts") or own.get("days"):
                    hours = on_days(own.get("shifts", shifts) or [], own.pop("days", days))
                    own["shifts"] = repeating(hours, scale)
                machines.append(Machine(**own))
                rules = resolved(shop, own_rules(Values(), machines[-1], number), number)
            if "max_run" in self._columns and "max_run" not in own and not rules.maintained:
                warnings.warn(
                    f"{self.table.place(row, self._columns['max_run'])}: machine {quoted(name)} "
                    "has no max run, so it is never maintained; if that is meant, write none",
                    stacklevel=1,
                )
        if len(self.down) == len(machines):
            raise InputError(f"{self.table.name}: every machine is down")
        return machines

    def _stated(self, scale: Timescale) -> Iterator[tuple[Row, dict[str, Any]]]:
        """Each row, with the rules that it does not leave blank."""
        self.table.refuse_wider_rows(self._header, self._rows, "put a cell with a comma in quotes")
        used, columns, self.remarks = {*self._columns.values(), *self._joined}, {}, []
        headings = enumerate(self._header.cells)
        self.left_out = [str(cell) for column, cell in headings if cell and column not in used]
        if self.left_out:
            cells = listed_cells(Row(0, self.left_out))
            self.remarks.append(f"left out {cells}; the headings read are {_HEADINGS}")
        for rule, column in self._columns.items():
            try:
                columns[rule] = self._values(rule, column, scale)
            except InputError as error:
                if rule not in self._guessed or (
                    rule in _NUMBERS and are_numbers(self._texts(rule))
                ):
                    raise
                self.left_out.append(str(self._header.cell(column)))
                self.remarks.append(self.table.left_out(self._header, column, error))
        for n, row in enumerate(self._rows):
            yield row, {rule: own[n] for rule, own in columns.items() if own[n] is not ...}

    def _values(self, rule: str, column: int, scale: Timescale) -> list[Any]:
        texts = self.table.texts(self._rows, column)
        cells = Cells(rule, texts, self._heading(rule), self._numbers, scale)

        def checked(cell: str) -> Any:
            if cells.is_blank(cell) and rule not in _LABELS:
                return None if cell.lower() == "none" and SHOP_RULES[rule].is_limit else ...
            value = SHOP_RULES[rule].read(cells, cell)
            if rule in _NUMBERS:
                checked_rules(Values(), {rule: value})
            return value

        values = cells.values(checked, lambda n, it: self.table.error(self._rows[n], column, it))
        seen = set()
        for row, label in zip(self._rows, values, strict=True) if rule in _LABELS else ():
            if label in seen:
                message = f"the machine {rule} {quoted(label)} is repeated"
                raise self.table.error(row, column, message)
            seen.add(label)
        return self._apart_from_names(values) if rule == "groups" else values

    def _apart_from_names(self, groups: list[Any]) -> list[Any]:
        """A machine may be called after its group, if it is the only one in it."""
        names = self._texts("name") or self._texts("id") or map(str, range(1, len(groups) + 1))
        rows = dict(zip(names, self._rows, strict=False))
        for row, own in zip(self._rows, groups, strict=True):
            for group in (it for it in listed(own) if rows.get(it, row) is not row):
                message = f"{quoted(group)} is the name of both a machine and a group"
                raise self.table.error(row, self._columns["groups"], message)
        return [own if own is ... else [it for it in own if it not in rows] for own in groups]

    def _texts(self, rule: str) -> list[str]:
        column = self._columns.get(rule)
        return [] if column is None else [str(row.cell(column)) for row in self._rows]

    def _heading(self, rule: str) -> Heading:
        return Heading.of(self._header.cell(self._columns[rule]))


def _edge_columns(cells: Sequence[str]) -> dict[str, list[tuple[int, int]]]:
    """Find the pairs of columns such as Shift start and Shift end, for shifts and closed time."""
    starts: dict[tuple[str, str], int] = {}
    ends: dict[tuple[str, str], int] = {}
    for column, cell in enumerate(cells[:WIDEST]):
        if edge := _EDGE.fullmatch(Heading.of(cell).key):
            (starts if edge[3] else ends)[edge[1], edge[2] + edge[4]] = column
    pairs: dict[str, list[tuple[int, int]]] = {}
    for span, start in starts.items():
        match = MACHINE_HEADINGS.match(Heading.of(span[0]))
        if match and match.rule in ("shifts", "closed") and span in ends:
            pairs.setdefault(match.rule, []).append((start, ends[span]))
    return pairs


def _matches(cells: Sequence[str]) -> list[tuple[Match, int]]:
    """Each with its column."""
    matches = (MACHINE_HEADINGS.match(Heading.of(cell)) for cell in cells[:WIDEST])
    return [(match, column) for column, match in enumerate(matches) if match]


def _is_header(cells: Sequence[str]) -> bool:
    """Another sheet of the workbook may have a column of machines too, or of IDs or a status."""
    matches = {column: match for match, column in _matches(cells)}
    if any(match.rule != "name" and not match.rank for match in matches.values()):
        return True
    if setup_columns(cells):
        return False
    others = (Heading.of(cell) for n, cell in enumerate(cells[:WIDEST]) if n not in matches)
    return not any(heading.is_plainly_duration for heading in others) and any(
        match.rule not in ("id", "status", "family", "groups")
        or "machine" in cells[column].casefold()
        for column, match in matches.items()
    )
