"""A job list's columns of rules."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.shop.rule_cells import Cells, machine_labels
from cpsched.io.shop.rule_cells import Meanings as Names
from cpsched.io.shop.rule_table import JOB_RULES
from cpsched.io.shop.timescale import Timescale
from cpsched.io.tables.cells import NumberReader
from cpsched.io.tables.headings import Heading
from cpsched.io.tables.table import Row, Table
from cpsched.rules.shop import ShopRules
from cpsched.rules.values import Values

DURATION = "the duration"
"""In place of a rule, for a column of durations on one machine."""


class JobRow(NamedTuple):
    """A row, its name (or its number in the list), and the names of the jobs that it makes."""

    row: Row
    name: str
    jobs: tuple[str, ...]
    id: str = ""


class JobRuleReader:
    """`machine_ids` maps the IDs in a table of machines to their names.

    The `finished` jobs of an earlier plan may be named as predecessors, though they have no row.
    """

    def __init__(
        self,
        table: Table,
        rows: Sequence[JobRow],
        decimal: str | None,
        scale: Timescale,
        machines: Any,
        machine_ids: Mapping[str, str],
        finished: Collection[str],
    ) -> None:
        self._finished: Names = dict.fromkeys(finished, ())
        self._table, self._rows, self._decimal, self._scale = table, rows, decimal, scale
        self._shop, self._ids = ShopRules({"maintenance": 0}, machines), machine_ids
        self._checker = self._shop.job_checker(job for row in rows for job in row.jobs)

    def column(self, rule: str, column: int, header: Row | None) -> list[Any]:
        """The rule's value for each row."""
        table, rows = self._table, self._rows
        read = Cells.length if rule == DURATION else JOB_RULES[rule].read
        if header and table.delimiter:
            advice = "put a list of names in quotes"
            table.refuse_wider_rows(header, (it.row for it in rows), advice)
        heading = Heading.of(header.cell(column) if header else "")
        if rule == DURATION and not heading.is_rate:  # as in "Time (Mill)"
            heading = heading._replace(measure=None)
        texts = table.texts([it.row for it in rows], column)
        numbers = NumberReader(texts, self._decimal, table.delimiter)
        cells = Cells(rule, texts, heading, numbers, self._scale, self._names(read))

        def checked(cell: str) -> Any:
            value = None if cells.is_blank(cell) else read(cells, cell)
            if value is not None and rule == DURATION:
                Values().time(value, rule)
            elif value is not None and rule != "priority":
                self._checker.value(rule, value)
            return value

        def error(at: int, fault: InputError) -> InputError:
            return table.error(rows[at].row, column, f"job {quoted(rows[at].name)}: {fault}")

        return cells.values(checked, error)

    def _names(self, read: object) -> Names:
        if read is Cells.jobs:
            copies: Names = {job: (job,) for row in self._rows for job in row.jobs}
            # A finished row has no jobs, and must not hide an open one of the same name.
            rows = sorted(self._rows, key=lambda row: bool(row.jobs))
            ids = {row.id: row.jobs for row in rows if row.id}
            return {**self._finished, **copies, **{row.name: row.jobs for row in rows}, **ids}
        return machine_labels(self._shop, self._ids) if read is Cells.machines else {}
