"""Reads a table with a row for each machine."""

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
from cpsched.io.shop.rule_table import FLEET_HEADINGS, MACHINE_HEADINGS, SHOP_RULES, Match
from cpsched.io.shop.setup_headings import setup_columns
from cpsched.io.shop.timescale import Timescale
from cpsched.io.shop.wear_scale import Share, split_unit, unit_in
from cpsched.io.source import at
from cpsched.io.tables.cells import NumberReader
from cpsched.io.tables.chooser import WIDEST
from cpsched.io.tables.headings import NO_HEADING, Heading
from cpsched.io.tables.table import HEADER_WITHIN, Row, Table, quoted_list
from cpsched.io.tables.units import with_unit_columns, with_unit_row
from cpsched.rules.machine import Machine, checked_rules, own_rules, resolved
from cpsched.rules.values import Values, listed

_LABELS = ("name", "id")
_NUMBERS = [name for name, rule in SHOP_RULES.items() if rule.is_number]
# Its groups are the subject, a number, the word for a start if it is one, and a number again.
_EDGE = re.compile(
    r"(.+?)(\d*)(?:(starts?|begin|beginn|from)|ends?|ende|to|until)(?:time|date)?(\d*)"
)
_HEADINGS = ", ".join(
    name.replace("_", " ") for name, rule in SHOP_RULES.items() if rule.headings or rule.guesses
)


class MachineTable:
    """The file of --machines.

    Its columns are found at once, and `machines` reads their cells. That call also fills four
    attributes: `ids` maps the machines' IDs to their names, `down` has the numbers (from 1) of
    those that are out of service, `left_out` has the headings that were not read, and `remarks` go
    into the file's notice.
    """

    def __init__(self, path: PathLike, encoding: str | None, decimal: str | None) -> None:
        advice = "just one must have the headings of a table of machines"
        self.table = table = table_in(path, encoding, _is_header, advice, MAX_MACHINES + 1000)
        position = _header_position(table)
        self._header, self._rows = table.rows[position], table.rows[position + 1 :]
        self._columns: dict[str, int] = {}  # by rule
        self._guessed: set[str] = set()  # the rules whose heading is only a guess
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
        # The columns in _joined have been merged into others.
        amounts = [column for rule, column in self._columns.items() if SHOP_RULES[rule].is_wear]
        self._rows, self._joined = with_unit_columns(
            self._header, self._rows, times, numeric, amounts
        )
        if not self._rows:
            raise InputError(f"{table.name}: there are no machines below the header")
        for rule, pairs in _edge_columns(self._header.cells).items():
            self._join_edges(rule, pairs)
        cells = (split_unit(row.cell(column))[0] for row in self._rows for column in numeric)
        self._numbers = NumberReader(cells, decimal, table.delimiter)
        self.ids: dict[str, str] = {}
        self.down: set[int] = set()
        self.remarks: list[str] = []
        self.left_out: list[str] = []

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
        """The unit of time in the max run's heading, or if that is no time, the maintenance's."""
        max_run = self._heading("max_run")
        return self._heading("maintenance").unit if unit_in(max_run) else max_run.unit

    @cached_property
    def labels(self) -> dict[str, str]:
        """Map what a job list's heading may call a machine or group to its name.

        A key is a name, an ID or a row's number, in lower case and with only its letters and
        digits.
        """
        numbers = [str(n) for n in range(1, len(self._rows) + 1)]
        ids = self._texts("id") or numbers
        names = self._texts("name") or ids
        cells = Cells("groups", [], NO_HEADING, self._numbers, Timescale(None, None, None))
        groups = [group for cell in self._texts("groups") for group in cells.groups(cell)]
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
        """Read all the machines, including those that are down.

        A blank cell takes the whole shop's value: that in `top`, or the flags' `shifts` and `days`.
        """
        shop, machines = checked_rules(Values(), top), []
        for number, (row, stated) in enumerate(self._stated(scale), start=1):
            if label := stated.pop("id", None):
                self.ids[label] = stated.setdefault("name", label)
            name = stated.get("name", str(number))
            if not stated.pop("status", True):
                self.down.add(number)
                self.remarks.append(f"machine {quoted(name)} is down, so it gets no jobs")
                stated = {"name": name, "groups": stated.get("groups")}
                stated |= dict.fromkeys(("max_run", "min_run", "max_jobs"))
            with at(self.table.place(row)):
                if isinstance(wear := stated.get("wear"), Share):
                    stated["wear"] = wear.of(stated.get("max_run", shop.get("max_run")))
                if (
                    "days" in stated
                    and "shifts" not in stated
                    and any(shift.days for shift in shifts)
                ):
                    stated["shifts"] = only_on(on_days(shifts, days), stated["days"])
                if stated.get("shifts") or stated.get("days"):
                    hours = on_days(stated.get("shifts", shifts) or [], stated.pop("days", days))
                    stated["shifts"] = repeating(hours, scale)
                machines.append(Machine(**stated))
                rules = resolved(shop, own_rules(Values(), machines[-1], number), number)
            is_read = self._header.cell(self._columns.get("max_run", 0)) not in self.left_out
            is_blank = "max_run" in self._columns and is_read and "max_run" not in stated
            if is_blank and not rules.maintained:
                warnings.warn(
                    f"{self.table.place(row, self._columns['max_run'])}: machine {quoted(name)} "
                    "has no max run, so it is never maintained; if that is meant, write none",
                    stacklevel=1,
                )
        if len(self.down) == len(machines):
            raise InputError(f"{self.table.name}: every machine is down")
        return machines

    def _stated(self, scale: Timescale) -> Iterator[tuple[Row, dict[str, Any]]]:
        """Yield each row with the rules that it does not leave blank."""
        self.table.refuse_wider_rows(self._header, self._rows, "put a cell with a comma in quotes")
        used, columns, self.remarks = {*self._columns.values(), *self._joined}, {}, []
        headings = enumerate(self._header.cells)
        self.left_out = [str(cell) for column, cell in headings if cell and column not in used]
        if self.left_out:
            cells = quoted_list(self.left_out)
            self.remarks.append(f"left out {cells}; the headings read are {_HEADINGS}")
        # The max run comes first, so that its unit is the one to which a wear is converted.
        for rule, column in sorted(self._columns.items(), key=lambda pair: pair[0] != "max_run"):
            try:
                columns[rule] = self._values(rule, column, scale)
            except InputError as error:
                is_sure = rule in _NUMBERS and are_numbers(self._texts(rule))
                if self._heading(rule).stem in FLEET_HEADINGS:
                    is_sure = self._is_fleet(scale)
                if is_sure or rule not in self._guessed:
                    raise
                self.left_out.append(str(self._header.cell(column)))
                self.remarks.append(self.table.left_out(self._header, column, error))
        for n, row in enumerate(self._rows):
            yield row, {rule: values[n] for rule, values in columns.items() if values[n] is not ...}

    def _is_fleet(self, scale: Timescale) -> bool:
        """Whether a column such as Battery must be meant as a rule, and is no mere remark.

        So it is if the jobs state their wear, or if the table has no other kind of heading.
        """
        stems = {self._heading(rule).stem for rule in self._columns}
        return scale.wear.is_stated or stems <= FLEET_HEADINGS

    def _values(self, rule: str, column: int, scale: Timescale) -> list[Any]:
        """Read a rule's value for each machine. A blank is `...`, and a lifted limit None."""
        texts = self.table.texts(self._rows, column)
        cells = Cells(rule, texts, self._heading(rule), self._numbers, scale)

        def checked(cell: str) -> Any:
            if cells.is_blank(cell) and rule not in _LABELS:
                return None if cell.lower() == "none" and SHOP_RULES[rule].is_limit else ...
            value = SHOP_RULES[rule].read(cells, cell)
            if rule in _NUMBERS and not isinstance(value, Share):
                checked_rules(Values(), {rule: value})
            return value

        values = cells.values(
            checked, lambda n, fault: self.table.error(self._rows[n], column, fault)
        )
        seen = set()
        for row, label in zip(self._rows, values, strict=True) if rule in _LABELS else ():
            if label in seen:
                message = f"the machine {rule} {quoted(label)} is repeated"
                raise self.table.error(row, column, message)
            seen.add(label)
        return self._apart_from_names(values) if rule == "groups" else values

    def _apart_from_names(self, groups: list[Any]) -> list[Any]:
        """Drop from each machine's `groups` one that is named like the machine.

        A group that is named like another machine is refused.
        """
        names = self._texts("name") or self._texts("id") or map(str, range(1, len(groups) + 1))
        rows = dict(zip(names, self._rows, strict=False))
        for row, listing in zip(self._rows, groups, strict=True):
            for group in (name for name in listed(listing) if rows.get(name, row) is not row):
                message = f"{quoted(group)} is the name of both a machine and a group"
                raise self.table.error(row, self._columns["groups"], message)
        return [
            listing if listing is ... else [name for name in listing if name not in rows]
            for listing in groups
        ]

    def _texts(self, rule: str) -> list[str]:
        """Return the cells of a rule's column, or nothing if the table has none."""
        column = self._columns.get(rule)
        return [] if column is None else [str(row.cell(column)) for row in self._rows]

    def _heading(self, rule: str) -> Heading:
        column = self._columns.get(rule)
        return NO_HEADING if column is None else Heading.of(self._header.cell(column))


def _header_position(table: Table) -> int:
    """Find the header: of the first rows that could be one, that which names the most rules."""
    named = {
        position: {match.rule for match, _ in _matches(row.cells)}
        for position, row in enumerate(table.rows[:HEADER_WITHIN])
        if _is_header(row.cells)
    }
    if not named:
        raise InputError(
            f"{table.name}: a table of machines needs some of the headings {_HEADINGS}"
        )
    return max(named, key=lambda position: len(named[position]))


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
    """List the rule and the column of each heading that stands for a machine's rule."""
    matches = (MACHINE_HEADINGS.match(Heading.of(cell)) for cell in cells[:WIDEST])
    return [(match, column) for column, match in enumerate(matches) if match]


def _is_header(cells: Sequence[str]) -> bool:
    """Whether a row is the header of a table of machines.

    Another sheet of the workbook may have a column of machines too, or of IDs or a status. So these
    are not enough beside durations or changeovers.
    """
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
