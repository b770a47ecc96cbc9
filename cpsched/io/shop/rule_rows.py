"""Reads a table that has a row for each machine or resource, and a column for each rule."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from cpsched.base.atomic import PathLike
from cpsched.base.limits import MAX_MACHINES
from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.opening import table_in
from cpsched.io.shop.fields import FIELDS
from cpsched.io.shop.needs import take_needs
from cpsched.io.shop.rule_cells import BLANKS, Cells, Meanings
from cpsched.io.shop.rule_table import MACHINE_HEADINGS, RuleHeadings
from cpsched.io.shop.timescale import Timescale
from cpsched.io.shop.wear_scale import split_unit
from cpsched.io.tables.chooser import WIDEST, Chooser, TableOptions, has_heading
from cpsched.io.tables.headings import Heading
from cpsched.io.tables.table import HEADER_WITHIN, Row, Table

_LABELS = ("name", "id")
# Its groups are the subject, a number, the word for a start if it is one, and a number again.
_EDGE = re.compile(
    r"(.+?)(\d*)(?:(starts?|begin|beginn|from)|ends?|ende|to|until)(?:time|date)?(\d*)"
)


class RuleRows(Chooser):
    """Such a table, whose rows are each a `noun`. Its columns are found at once.

    A subclass gives the `headings` of its rules. Its cells may need the shop's `resources`.
    `notice` has the remarks on the file, once `stated` has read its cells.
    """

    noun: ClassVar[str]
    headings: ClassVar[RuleHeadings]
    skips_empty_columns = False

    def __init__(self, path: PathLike, options: TableOptions, resources: Meanings) -> None:
        advice = f"just one must have the headings of a table of {self.noun}s"
        self.options, self._resources, self.fields = options, resources, FIELDS[f"{self.noun}s"]
        table = table_in(
            path, options.encoding, lambda cells: any(self._fit(cells)), advice, MAX_MACHINES + 1000
        )
        super().__init__(table, self._header_position(table), options)
        self.take_rules()
        numeric, times, amounts = (
            [column for rule, column in self.of.items() if getattr(self.headings[rule], kind)]
            for kind in ("is_number", "is_time", "is_wear")
        )
        self.take_units(self.of.get("name", self.of.get("id")), times, numeric, amounts)
        if not self.rows:
            raise InputError(f"{table.name}: there are no {self.noun}s below the header")
        for rule, pairs in _edge_columns(self.cells).items():
            if rule not in options.named:
                self._join_edges(rule, pairs)
        cells = (split_unit(row.cell(column))[0] for row in self.rows for column in numeric)
        self.numbers = self.number_reader(cells)
        self.notice: list[str] = []

    def is_header(self, cells: Sequence[str]) -> bool:
        """Whether a row could be the header, to judge by the usual headings."""
        return bool(self.headings.matches(cells))

    def take_rules(self) -> None:
        """Take the columns that have the usual headings."""
        self.headings.take(self, self.fields)
        take_needs(self, self._resources)

    def is_sure(self, rule: str, scale: Timescale) -> bool:
        """Whether a column must be read as `rule`, even if its heading was a guess."""
        return True

    def check(self, rule: str, value: Any) -> None:
        """Refuse a value that a cell cannot have."""

    def stated(self, scale: Timescale) -> Iterator[tuple[Row, dict[str, Any]]]:
        """Yield each row with the rules that it states."""
        self.refuse_wider_rows("put a cell with a comma in quotes")
        columns = {}
        # The max run comes first, so that its unit is the one to which a wear is converted.
        for rule in sorted(self.of, key=lambda rule: (rule != "max_run", rule)):
            try:
                columns[rule] = self.values(rule, scale)
            except InputError as error:
                if self.is_sure(rule, scale):
                    raise
                self.leave_out(rule, self.of[rule], error)
        self.notice = self.remarks(self.fields)
        for n, row in enumerate(self.rows):
            yield row, {rule: values[n] for rule, values in columns.items() if values[n] is not ...}

    def values(self, rule: str, scale: Timescale) -> list[Any]:
        """Read a rule's value in each row. A blank is `...`, and a lifted limit None."""
        column, syntax = self.of[rule], self.headings[rule]
        texts = self.table.texts(self.rows, column)
        names = self._resources if rule.startswith("needs") else {}
        cells = Cells(rule, texts, self.heading(column), self.numbers, scale, names)

        def checked(cell: str) -> Any:
            if rule in _LABELS and not cell:
                raise InputError(f"the {self.noun} has no name; name it, or delete the row")
            if cells.is_blank(cell) and rule not in _LABELS:
                return None if cell.lower() == "none" and syntax.is_limit else ...
            self.check(rule, value := syntax.read(cells, cell))
            return value

        values = cells.values(
            checked, lambda n, fault: self.table.error(self.rows[n], column, fault)
        )
        seen = set()
        for row, label in zip(self.rows, values, strict=True) if rule in _LABELS else ():
            if label in seen:
                message = f"the {self.noun} {rule} {quoted(label)} is repeated"
                raise self.table.error(row, column, message)
            seen.add(label)
        return values

    def _fit(self, cells: Sequence[str]) -> tuple[bool, int]:
        """Rate a row as the header: by having a heading that the user names, then by its rules."""
        rules = {match.rule for match in self.headings.matches(cells).values()}
        is_named = has_heading(cells, self.options.named.values())
        return is_named, len(rules) if self.is_header(cells) else 0

    def _header_position(self, table: Table) -> int:
        """Find the best header among the first rows. If columns are named, any may do."""
        fits = [self._fit(row.cells) for row in table.rows[:HEADER_WITHIN]]
        if not fits or not (any(max(fits)) or self.options.named):
            raise InputError(
                f"{table.name}: a table of {self.noun}s needs some of the headings "
                f"{', '.join(self.fields)}; or give {self.options.flag('name')}"
            )
        return fits.index(max(fits))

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
            self.rows[position] = row.with_cell(target, "; ".join(spans))
        self.taken.update(kept, *pairs)
        self.of[rule] = target
        self.guessed.discard(rule)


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
