"""Reading a plan back from CSV or xlsx, also after a planner has edited it."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, tzinfo
from functools import partial
from itertools import chain
from typing import Any

from cpsched.base.clock import SECONDS_PER
from cpsched.base.numbers import Exact, common_denominator, quoted
from cpsched.base.text import from_csv_text
from cpsched.base.zones import jump
from cpsched.errors import InputError
from cpsched.io.plans.machine_names import numbered
from cpsched.io.source import at
from cpsched.io.tables.cells import NumberReader, short_decimal
from cpsched.io.tables.headings import Heading
from cpsched.io.tables.table import Row, Stored, Table, header_position
from cpsched.schedule import (
    ABORTED,
    CLOSED,
    JOB,
    MAINTENANCE,
    NOW,
    SETUP,
    Event,
    Replanned,
    Schedule,
)

_REQUIRED = ("machine", "job", "start", "end")
_new_event = partial(tuple.__new__, Event)  # a third of the time that Event() takes


def is_plan_header(cells: Sequence[str]) -> bool:
    return {Heading.of(cell).key for cell in cells[:100]} >= set(_REQUIRED)


def read_plan(
    table: Table, decimal: str | None, machine_names: Sequence[str] = (), zone: tzinfo | None = None
) -> Schedule:
    position = header_position(table.rows, is_plan_header)
    if position is None:
        raise InputError(f"{table.name}: a plan needs the headings {', '.join(_REQUIRED)}")
    reader = _PlanReader(table, table.rows[position], table.rows[position + 1 :], decimal)
    machines, (kinds, jobs) = reader.machines(machine_names), reader.kinds_and_jobs()
    starts, ends = reader.numbers("start"), reader.numbers("end")
    with at(table.name):
        events = map(_new_event, zip(machines, kinds, jobs, starts, ends, strict=True))
        families = reader.families(jobs)
        if moments := {start for kind, start in zip(kinds, starts, strict=True) if kind == NOW}:
            if len(moments) > 1:
                raise InputError("its rows of the kind now have different times")
            schedule: Schedule = Replanned(events, moments.pop(), families)
        elif ABORTED in kinds:
            raise InputError("a row of the kind aborted needs one of the kind now")
        else:
            schedule = _ReadSchedule(events, reader.denominator())
            schedule.families = families
    reader.warn_of_ignored_dates("starttime", starts, zone)
    reader.warn_of_ignored_dates("endtime", ends, zone)
    return schedule


class _ReadSchedule(Schedule):
    """Its events have been checked cell by cell, and are not checked again."""

    def __init__(self, events: Iterable[Event], denominator: int) -> None:
        self.events, self._denominator = tuple(events), denominator


class _PlanReader:
    """Reads a column at a time, which is several times as fast as a row at a time."""

    def __init__(self, table: Table, header: Row, rows: list[Row], decimal: str | None) -> None:
        self.table = table
        self.columns: dict[str, int] = {}
        for column, key in enumerate(Heading.of(cell).key for cell in header.cells[:100]):
            if self.columns.setdefault(key, column) != column and key in Event._fields:
                raise table.error(header, column, f"a second column {key}; rename or delete one")
        if (kind := self.columns.get("kind")) is not None:
            rows = [row for row in rows if row.cell(kind).lower() != CLOSED]
        self.rows = rows
        self._cells: dict[str, list[str]] = {}
        times = chain(self._texts("start"), self._texts("end"))
        self._numbers = NumberReader(times, decimal, table.delimiter)
        self._typed: dict[str, Exact] = {}
        self._stored: dict[str, Exact] = {}

    def machines(self, names: Sequence[str]) -> list[Any]:
        if names or "machinename" in self.columns:
            cells = self._texts("machine"), self._texts("machinename")
            self._cells["machine"] = numbered(self.table, self.rows, self.columns, *cells, names)
        machines = self.numbers("machine")
        if set(map(type, machines)) - {int}:
            row, machine = next(
                it for it in zip(self.rows, machines, strict=True) if type(it[1]) is not int
            )
            raise self._error(row, "machine", f"the machine must be a whole number, not {machine}")
        return machines

    def kinds_and_jobs(self) -> tuple[list[str], list[str | None]]:
        kinds: list[str] = []
        jobs: list[str | None] = []
        restored = from_csv_text if self.table.delimiter else str
        for row, kind, job in zip(self.rows, self._texts("kind"), self._texts("job"), strict=True):
            if kind != JOB and kind != MAINTENANCE:
                kind = kind.lower() or (MAINTENANCE if job.lower() in ("", MAINTENANCE) else JOB)
                if kind not in (JOB, SETUP, MAINTENANCE, ABORTED, NOW):
                    message = f"the kind must be job, setup or maintenance, not {quoted(kind)}"
                    raise self._error(row, "kind", message)
            if kind != MAINTENANCE and kind != NOW and not job:
                raise self._error(row, "job", "the job's name is blank")
            kinds.append(kind)
            jobs.append(None if kind == MAINTENANCE else restored(job))
        return kinds, jobs

    def families(self, jobs: list[str | None]) -> dict[str, str]:
        restored = from_csv_text if self.table.delimiter else str
        cells = self._texts("family") if "family" in self.columns else ()
        return {job: restored(it) for job, it in zip(jobs, cells, strict=False) if job and it}

    def numbers(self, key: str) -> list[Exact]:
        """Each text is read once, since an event mostly starts when another ends."""
        cells, stored, typed = self._texts(key), self._stored, self._typed
        values = []
        for cell in cells:
            known = stored if type(cell) is Stored else typed  # as text, 1.250 may be 1250
            if (value := known.get(cell)) is None:
                value = short_decimal(cell) if known is stored else None
                value = known[cell] = self._number(key, cell, cells) if value is None else value
            values.append(value)
        return values

    def denominator(self) -> int:
        """Common to the numbers that have been read."""
        return common_denominator(chain(self._typed.values(), self._stored.values()))

    def warn_of_ignored_dates(self, key: str, times: list[Exact], zone: tzinfo | None) -> None:
        """Calendar times are not read, so say so if one has been edited apart from its row."""
        if key not in self.columns:
            return
        dated = [
            (row, float(time), moment)
            for row, time in zip(self.rows, times, strict=True)
            if (moment := _seconds(row.cell(self.columns[key]), zone)) is not None
        ]
        if not dated:
            return

        def strays(unit: int) -> list[Row]:
            origins = [moment - time * unit for _, time, moment in dated]
            usual = Counter(map(round, origins)).most_common(1)[0][0]
            return [
                each[0] for each, own in zip(dated, origins, strict=True) if abs(own - usual) > 60
            ]

        if rows := min(map(strays, SECONDS_PER.values()), key=len):
            warnings.warn(
                f"{self.table.place(rows[0], self.columns[key])}: this calendar time does not "
                "match its row; only the columns start and end are read",
                stacklevel=1,
            )

    def _texts(self, key: str) -> list[str]:
        if key not in self._cells:
            column = self.columns.get(key)
            blank = [""] * len(self.rows)
            self._cells[key] = blank if column is None else self.table.texts(self.rows, column)
        return self._cells[key]

    def _number(self, key: str, cell: str, column: list[str]) -> Exact:
        try:
            if not cell:
                raise InputError(f"the {key} is blank; fill it in, or delete the row")
            value, unit, clock, _ = self._numbers.read(cell, f"the {key}")
            if unit and not clock:
                raise InputError(f"write the {key} without a unit, as in the other rows")
        except InputError as error:
            row = next(row for row, own in zip(self.rows, column, strict=True) if own is cell)
            raise self._error(row, key, error) from None
        return value

    def _error(self, row: Row, key: str, message: object) -> InputError:
        return self.table.error(row, self.columns[key], message)


def _seconds(cell: str, zone: tzinfo | None) -> float | None:
    """None also in an hour that comes twice, since a sheet's cell cannot say which is meant."""
    try:
        moment = datetime.fromisoformat(cell).replace(tzinfo=zone or UTC)
    except ValueError:
        return None
    return None if jump(moment) else moment.timestamp()
