"""Giving a job list's jobs the rules in its columns, once the shop's machines are known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.jobs.columns import Columns
from cpsched.io.jobs.found import Found
from cpsched.io.jobs.notice import notes, remarks
from cpsched.io.shop.job_rules import DURATION, JobRow, JobRuleReader
from cpsched.io.shop.priorities import weights
from cpsched.io.shop.rule_cells import are_numbers
from cpsched.io.shop.timescale import Timescale
from cpsched.io.source import at
from cpsched.io.tables.table import Row, Table
from cpsched.rules.job import Job


@dataclass(frozen=True)
class RuleColumns:
    """`kinds` has each row, its name and its quantity. `unit` is that of the durations."""

    table: Table
    columns: Columns
    kinds: Sequence[tuple[Row, str, int]]
    decimal: str | None
    unit: str | None
    on_status: list[str]

    def added_to(
        self, found: Found, scale: Timescale, machines: Any, ids: Mapping[str, str]
    ) -> Found:
        names = iter(found.jobs) if isinstance(found.jobs, dict) else map(str, count(1))
        rows = [
            JobRow(row, name or str(number), tuple(islice(names, quantity)), self._id(row))
            for number, (row, name, quantity) in enumerate(self.kinds, start=1)
        ]
        cells, unreadable = self._read(
            JobRuleReader(self.table, rows, self.decimal, scale, machines, ids, found.finished)
        )
        columns = self.columns._replace(
            rules={rule: it for rule, it in self.columns.rules.items() if it in cells},
            by_machine={it: name for it, name in self.columns.by_machine.items() if it in cells},
        )
        said = [*remarks(columns, self.unit, len(rows), len(found.jobs), unreadable)]
        said += self.on_status
        values = {rule: cells[column] for rule, column in columns.rules.items()}
        if "priority" in values:
            with at(self.table.name):
                values["weight"], remark = weights(values.pop("priority"))
            said.append(remark)
        times = {name: cells[column] for column, name in columns.by_machine.items()}
        stated = [self._stated(row, _row(values, n), _row(times, n)) for n, row in enumerate(rows)]
        copies = [number for number, row in enumerate(rows) for _ in row.jobs]
        jobs = [
            Job(**{"duration": duration} | stated[number])
            for duration, number in zip(found.job_values, copies, strict=True)
        ]
        own_notes = notes(columns, [rows[n].row for n in copies]) if unreadable else found.notes
        return found.with_jobs(jobs, remarks=said, notes=own_notes)

    def _id(self, row: Row) -> str:
        return "" if self.columns.ids is None else str(row.cell(self.columns.ids))

    def _read(self, reader: JobRuleReader) -> tuple[dict[int, list[Any]], dict[int, str]]:
        """The values of each column, and a remark on each that was a guess and is unreadable."""
        columns, cells, unreadable = self.columns, {}, {}
        guessed = {*columns.guessed, *[DURATION] * (columns.duration not in columns.by_machine)}
        for rule, column in (*columns.rules.items(), *((DURATION, n) for n in columns.by_machine)):
            try:
                cells[column] = reader.column(rule, column, columns.header)
            except InputError as error:
                is_sure = rule == "setup" and are_numbers(
                    [row.cell(column) for row, *_ in self.kinds]
                )
                if is_sure or rule not in guessed or not columns.header:
                    raise
                unreadable[column] = self.table.left_out(columns.header, column, error)
        return cells, unreadable

    def _stated(self, row: JobRow, rules: dict[str, Any], times: dict[str, Any]) -> dict[str, Any]:
        """The arguments of a row's jobs. Its copies need no setup after each other."""
        columns = self.columns
        if rules.get("setup") and "family" not in rules and len(row.jobs) > 1:
            rules["family"] = row.name
        if columns.duration in columns.by_machine or columns.lacks_duration(row.row):
            if not times and row.jobs:
                names = ", ".join(map(quoted, islice(columns.by_machine.values(), 8)))
                message = f"job {quoted(row.name)} has no duration on any machine ({names})"
                raise self.table.error(row.row, columns.duration, message)
            rules["duration"] = None
        return rules | {"durations": times or None}


def _row(columns: Mapping[str, list[Any]], number: int) -> dict[str, Any]:
    return {key: own[number] for key, own in columns.items() if own[number] is not None}
