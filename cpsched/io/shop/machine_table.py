"""Reads a table with a row for each machine."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

from cpsched.base.atomic import PathLike
from cpsched.base.limits import MAX_MACHINES
from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.opening import table_in
from cpsched.io.shop.fields import FIELDS
from cpsched.io.shop.hours import Shift, on_days, only_on, repeating
from cpsched.io.shop.rule_cells import BLANKS, Cells, are_numbers
from cpsched.io.shop.rule_table import FLEET_HEADINGS, MACHINE_HEADINGS, SHOP_RULES, Match
from cpsched.io.shop.setup_headings import setup_columns
from cpsched.io.shop.timescale import Timescale
from cpsched.io.shop.wear_scale import Share, split_unit, unit_in
from cpsched.io.source import at
from cpsched.io.tables.cells import NumberReader
from cpsched.io.tables.chooser import WIDEST, Chooser, Named
from cpsched.io.tables.headings import NO_HEADING, Heading
from cpsched.io.tables.table import HEADER_WITHIN, Row, Table
from cpsched.rules.machine import Machine, checked_rules, own_rules, resolved
from cpsched.rules.values import Values, listed

_LABELS = ("name", "id")
# Its groups are the subject, a number, the word for a start if it is one, and a number again.
_EDGE = re.compile(
    r"(.+?)(\d*)(?:(starts?|begin|beginn|from)|ends?|ende|to|until)(?:time|date)?(\d*)"
)
_WORK_CENTRE = re.compile("workcent(?:er|re)(?:id)?")


class MachineTable(Chooser):
    """The file of --machines.

    Its columns are found at once, and `machines` reads their cells. That call also fills three
    attributes: `ids` maps the machines' IDs to their names, `down` has the numbers (from 1) of
    those that are out of service, and `notice` has the remarks on the file.
    """

    skips_empty_columns = False

    def __init__(
        self, path: PathLike, named: Named, encoding: str | None, decimal: str | None
    ) -> None:
        def is_header(cells: Sequence[str]) -> bool:
            return named.are_headings_in(cells) or _is_header(cells)

        advice = "just one must have the headings of a table of machines"
        table = table_in(path, encoding, is_header, advice, MAX_MACHINES + 1000)
        super().__init__(table, _header_position(table, named), named)
        self._take_work_centres()
        MACHINE_HEADINGS.take(self, FIELDS["machines"])
        numeric, times, amounts = (
            [column for rule, column in self.of.items() if getattr(SHOP_RULES[rule], kind)]
            for kind in ("is_number", "is_time", "is_wear")
        )
        self.take_units(self.of.get("name", self.of.get("id")), times, numeric, amounts)
        if not self.rows:
            raise InputError(f"{table.name}: there are no machines below the header")
        for rule, pairs in _edge_columns(self.cells).items():
            if rule not in named.columns:
                self._join_edges(rule, pairs)
        cells = (split_unit(row.cell(column))[0] for row in self.rows for column in numeric)
        self._numbers = NumberReader(cells, decimal, table.delimiter)
        self.ids: dict[str, str] = {}
        self.down: set[int] = set()
        self.notice: list[str] = []

    def _take_work_centres(self) -> None:
        """Take a column of work centres for the groups, unless it is what names the machines."""
        names = self.best(partial(MACHINE_HEADINGS.rank, "name", may_guess=False))
        for column in self.best(lambda heading: 0 if _WORK_CENTRE.fullmatch(heading.key) else None):
            centres = [row.cell(column) for row in self.rows]
            is_second_name = column in names and (len(names) > 1 or self.is_settled("name"))
            if (is_second_name or len(set(centres)) < len(centres)) and not self.is_settled(
                "groups"
            ):
                self._take("groups", [column])

    def _join_edges(self, rule: str, pairs: list[tuple[int, int]]) -> None:
        """Make one column of spans for `rule` from `pairs` of columns with starts and ends.

        The spans of a column that the rule already has are kept. One without digits only names
        the shifts, and is left out.
        """
        target = pairs[0][0]
        kept = [self.of[rule]] if re.search(r"\d", "".join(self.texts(rule))) else []
        for position, row in enumerate(self.rows):
            edges = ([self.table.text(row, column) for column in pair] for pair in pairs)
            spans = [" - ".join(pair) for pair in edges if {*map(str.lower, pair)} - {*BLANKS}]
            spans += [cell for cell in map(row.cell, kept) if cell.lower() not in BLANKS]
            cells = [row.cell(column) for column in range(max(len(row.cells), target + 1))]
            cells[target] = "; ".join(spans)
            self.rows[position] = row._replace(cells=cells)
        self.taken.update(kept, *pairs)
        self.of[rule] = target
        self.guessed.discard(rule)

    @property
    def unit(self) -> str | None:
        """The unit of time in the max run's heading, or if that is no time, the maintenance's."""
        max_run = self.heading(self.of.get("max_run"))
        return self.heading(self.of.get("maintenance")).unit if unit_in(max_run) else max_run.unit

    @cached_property
    def labels(self) -> dict[str, str]:
        """Map what a job list's heading may call a machine or group to its name.

        A key is a name, an ID or a row's number, in lower case and with only its letters and
        digits.
        """
        numbers = [str(n) for n in range(1, len(self.rows) + 1)]
        ids = self.texts("id") or numbers
        names = self.texts("name") or ids
        cells = Cells("groups", [], NO_HEADING, self._numbers, Timescale(None, None, None))
        groups = [group for cell in self.texts("groups") for group in cells.groups(cell)]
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
                self.notice.append(f"machine {quoted(name)} is down, so it gets no jobs")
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
            if "max_run" in self.of and "max_run" not in stated and not rules.maintained:
                warnings.warn(
                    f"{self.table.place(row, self.of['max_run'])}: machine {quoted(name)} "
                    "has no max run, so it is never maintained; if that is meant, write none",
                    stacklevel=1,
                )
        if len(self.down) == len(machines):
            raise InputError(f"{self.table.name}: every machine is down")
        return machines

    def _stated(self, scale: Timescale) -> Iterator[tuple[Row, dict[str, Any]]]:
        """Yield each row with the rules that it does not leave blank."""
        self.refuse_wider_rows("put a cell with a comma in quotes")
        columns = {}
        # The max run comes first, so that its unit is the one to which a wear is converted.
        for rule in sorted(self.of, key=lambda rule: (rule != "max_run", rule)):
            try:
                columns[rule] = self._values(rule, self.of[rule], scale)
            except InputError as error:
                is_sure = SHOP_RULES[rule].is_number and are_numbers(self.texts(rule))
                if self.heading(self.of[rule]).stem in FLEET_HEADINGS:
                    is_sure = self._is_fleet(scale)
                if is_sure:
                    raise
                self.leave_out(rule, self.of[rule], error)
        self.notice = self.remarks(FIELDS["machines"])
        for n, row in enumerate(self.rows):
            yield row, {rule: values[n] for rule, values in columns.items() if values[n] is not ...}

    @property
    def left_out(self) -> tuple[str, ...]:
        """The headings of the columns that are not read."""
        return tuple(filter(None, map(self.title, [*self.unused(), *self.unreadable])))

    def _is_fleet(self, scale: Timescale) -> bool:
        """Whether a column such as Battery must be meant as a rule, and is no mere remark.

        So it is if the jobs state their wear, or if the table has no other kind of heading.
        """
        stems = {self.heading(column).stem for column in (*self.of.values(), *self.unreadable)}
        return scale.wear.is_stated or stems <= FLEET_HEADINGS

    def _values(self, rule: str, column: int, scale: Timescale) -> list[Any]:
        """Read a rule's value for each machine. A blank is `...`, and a lifted limit None."""
        texts = self.table.texts(self.rows, column)
        cells = Cells(rule, texts, self.heading(column), self._numbers, scale)

        def checked(cell: str) -> Any:
            if cells.is_blank(cell) and rule not in _LABELS:
                return None if cell.lower() == "none" and SHOP_RULES[rule].is_limit else ...
            value = SHOP_RULES[rule].read(cells, cell)
            if SHOP_RULES[rule].is_number and not isinstance(value, Share):
                checked_rules(Values(), {rule: value})
            return value

        values = cells.values(
            checked, lambda n, fault: self.table.error(self.rows[n], column, fault)
        )
        seen = set()
        for row, label in zip(self.rows, values, strict=True) if rule in _LABELS else ():
            if label in seen:
                message = f"the machine {rule} {quoted(label)} is repeated"
                raise self.table.error(row, column, message)
            seen.add(label)
        return self._apart_from_names(values) if rule == "groups" else values

    def _apart_from_names(self, groups: list[Any]) -> list[Any]:
        """Drop from each machine's `groups` one that is named like the machine.

        A group that is named like another machine is refused.
        """
        names = self.texts("name") or self.texts("id") or map(str, range(1, len(groups) + 1))
        rows = dict(zip(names, self.rows, strict=False))
        for row, listing in zip(self.rows, groups, strict=True):
            for group in (name for name in listed(listing) if rows.get(name, row) is not row):
                message = f"{quoted(group)} is the name of both a machine and a group"
                raise self.table.error(row, self.of["groups"], message)
        return [
            listing if listing is ... else [name for name in listing if name not in rows]
            for listing in groups
        ]


def _header_position(table: Table, named: Named) -> int:
    """Find the header: of the first rows that could be one, that which names the most rules.

    A row with a heading that the user has `named` comes first.
    """
    fits = {
        position: (is_named, len({match.rule for match in _matches(row.cells).values()}))
        for position, row in enumerate(table.rows[:HEADER_WITHIN])
        if (is_named := named.are_headings_in(row.cells)) or _is_header(row.cells)
    }
    if not fits and not (named.columns and table.rows):
        raise InputError(
            f"{table.name}: a table of machines needs some of the headings "
            f"{', '.join(FIELDS['machines'])}; or give {named.flag('name')}"
        )
    return max(fits, key=fits.__getitem__, default=0)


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


def _matches(cells: Sequence[str]) -> dict[int, Match]:
    """Map each column whose heading stands for a machine's rule to that rule."""
    matches = (MACHINE_HEADINGS.match(Heading.of(cell)) for cell in cells[:WIDEST])
    return {column: match for column, match in enumerate(matches) if match}


def _is_header(cells: Sequence[str]) -> bool:
    """Whether a row is the header of a table of machines.

    Another sheet of the workbook may have a column of machines too, or of IDs or a status. So these
    are not enough beside durations or changeovers.
    """
    matches = _matches(cells)
    if any(match.rule != "name" and not match.rank for match in matches.values()):
        return True
    if setup_columns(cells, {}):
        return False
    others = (Heading.of(cell) for n, cell in enumerate(cells[:WIDEST]) if n not in matches)
    return not any(heading.is_plainly_duration for heading in others) and any(
        match.rule not in ("id", "status", "family", "groups")
        or "machine" in cells[column].casefold()
        for column, match in matches.items()
    )
