"""Reading a plan back from CSV or xlsx, also after a planner has edited it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, tzinfo
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from cpsched.base.clock import converted
from cpsched.base.numbers import Exact, common_denominator, quoted
from cpsched.base.text import from_csv_text
from cpsched.base.wear_units import wear_unit_named
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.io.plans.machine_names import MachineColumn
from cpsched.io.plans.notation import WEAR_KEYS, notation_by_dates, read_record
from cpsched.io.source import at
from cpsched.io.tables.cells import NumberReader, short_decimal
from cpsched.io.tables.headings import Heading
from cpsched.io.tables.table import Row, Stored, Table, header_position
from cpsched.rules.values import Values
from cpsched.schedule import (
    ABORTED,
    CLOSED,
    JOB,
    MAINTENANCE,
    NOW,
    SETUP,
    Event,
    Notation,
    Replanned,
    Schedule,
)

_REQUIRED = ("machine", "job", "start", "end")
_new_event = partial(tuple.__new__, Event)  # a third of the time that Event() takes


class Today(NamedTuple):
    """What is known of the shop for which a plan is read.

    Attributes:
        machine_names: By number, the names that the plan may call machines by.
        start: The date of the shop's time 0.
        zone: The clock of the plan's calendar times.
        instance: The shop itself, if it has been read already.
    """

    machine_names: Mapping[int, str]
    start: datetime | None
    zone: tzinfo | None
    instance: Instance | None


def is_plan_header(cells: Sequence[str]) -> bool:
    return {Heading.of(cell).key for cell in cells[:100]} >= set(_REQUIRED)


def read_plan(table: Table, decimal: str | None, today: Today) -> Schedule:
    """The plan in `table`, in the notation in which it was saved."""
    position = header_position(table.rows, is_plan_header)
    if position is None:
        raise InputError(f"{table.name}: a plan needs the headings {', '.join(_REQUIRED)}")
    reader = _PlanReader(table, table.rows[position], table.rows[position + 1 :], decimal, today)
    (machines, machine_names), (kinds, jobs) = reader.machines(), reader.kinds_and_jobs()
    starts, ends = reader.numbers("start"), reader.numbers("end")
    notation = reader.notation(starts, ends)._replace(machine_names=machine_names)
    events = list(map(_new_event, zip(machines, kinds, jobs, starts, ends, strict=True)))
    reader.warn_of_edited_durations(events, notation.unit)
    wears, wear_unit = reader.wears(jobs)
    notation = notation._replace(wear_unit=wear_unit)
    with at(table.name):
        families = reader.families(jobs)
        if moments := {start for kind, start in zip(kinds, starts, strict=True) if kind == NOW}:
            if len(moments) > 1:
                raise InputError("its rows of the kind now have different times")
            return Replanned(events, moments.pop(), families, notation, wears)
        if ABORTED in kinds:
            raise InputError("a row of the kind aborted needs one of the kind now")
    schedule = _ReadSchedule(events, reader.denominator())
    schedule.families, schedule.notation, schedule.wears = families, notation, wears
    return schedule


class _ReadSchedule(Schedule):
    """A schedule whose events have been checked cell by cell, and are not checked again."""

    def __init__(self, events: Iterable[Event], denominator: int) -> None:
        self.events, self._denominator = tuple(events), denominator


class _PlanReader:
    """Reads a plan a column at a time, which is several times as fast as a row at a time.

    Columns are known by the keys of their headings, such as `starttime` for start_time.
    """

    def __init__(
        self, table: Table, header: Row, rows: list[Row], decimal: str | None, today: Today
    ) -> None:
        self._table, self._header, self._today = table, header, today
        self._columns: dict[str, int] = {}
        for column, key in enumerate(Heading.of(cell).key for cell in header.cells[:100]):
            if self._columns.setdefault(key, column) != column and key in Event._fields:
                raise table.error(header, column, f"a second column {key}; rename or delete one")
        for column in range(100, len(header.cells))[-1:]:  # the record follows any number of notes
            self._columns.setdefault(Heading.of(header.cell(column)).key, column)
        if (kind := self._columns.get("kind")) is not None:
            rows = [row for row in rows if row.cell(kind).lower() != CLOSED]
        self._rows, self._restored = rows, from_csv_text if table.delimiter else str
        self._cells: dict[str, list[str]] = {}
        self._has_wears = self._columns.keys() >= set(WEAR_KEYS)  # one alone is a note
        keys = ("start", "end", *(WEAR_KEYS if self._has_wears else ()))
        self._numbers = NumberReader(chain(*map(self._texts, keys)), decimal, table.delimiter)
        self._typed: dict[str, Exact] = {}
        self._stored: dict[str, Exact] = {}
        self._records = self._read_once("savedas", read_record)

    def machines(self) -> tuple[list[Any], dict[int, str]]:
        """Each row's machine, and by number the names that the plan gives its machines."""
        labels, typed = self._texts("machinename"), self._texts("machine")
        column = MachineColumn(self._saved_machines(labels, typed), self._today.machine_names)
        if self._today.machine_names or "machinename" in self._columns:
            numbers = self._read_once(
                "machine", lambda cell: column.number_in(self._restored(cell))
            )
            self._cells["machine"] = [numbers.get(cell, cell) for cell in typed]
        machines = self.numbers("machine")
        if set(map(type, machines)) - {int}:
            position = next(at for at, machine in enumerate(machines) if type(machine) is not int)
            message = f"the machine must be a whole number, not {machines[position]}"
            raise self._error(self._rows[position], "machine", message)
        if "machinename" in self._columns:
            self._warn_of_ignored_names(column, machines, labels, typed)
        return machines, column.names

    def kinds_and_jobs(self) -> tuple[list[str], list[str | None]]:
        """Each row's kind and job. A row with no kind is a job, if it names one."""
        kinds: list[str] = []
        jobs: list[str | None] = []
        for row, kind, job in zip(self._rows, self._texts("kind"), self._texts("job"), strict=True):
            if kind != JOB and kind != MAINTENANCE:
                kind = kind.lower() or (MAINTENANCE if job.lower() in ("", MAINTENANCE) else JOB)
                if kind not in (JOB, SETUP, MAINTENANCE, ABORTED, NOW):
                    message = f"the kind must be job, setup or maintenance, not {quoted(kind)}"
                    raise self._error(row, "kind", message)
            if kind != MAINTENANCE and kind != NOW and not job:
                raise self._error(row, "job", "the job's name is blank")
            kinds.append(kind)
            jobs.append(None if kind == MAINTENANCE else self._restored(job))
        return kinds, jobs

    def families(self, jobs: list[str | None]) -> dict[str, str]:
        """The family of each of the rows' `jobs` that has one."""
        pairs = zip(jobs, self._texts("family"), strict=True)
        return {job: self._restored(family) for job, family in pairs if job and family}

    def wears(self, jobs: list[str | None]) -> tuple[dict[str, Exact], str | None]:
        """The wear of each of the rows' `jobs` that has one, and the unit in its heading."""
        if not self._has_wears:
            return {}, None
        numbers = self._read_once(
            "wear", lambda cell: Values().wear(self._numbers.read(cell, "wear").value, "wear")
        )
        pairs = zip(jobs, self._texts("wear"), strict=True)
        heading = Heading.of(self._header.cell(self._columns["wear"]))
        unit = heading.unit or (heading.measure and wear_unit_named(heading.measure))
        return {job: numbers[cell] for job, cell in pairs if job and cell}, unit

    def numbers(self, key: str) -> list[Exact]:
        """A column's numbers. Each text is read once, since events mostly start when others end."""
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
        """The common denominator of the numbers that have been read."""
        return common_denominator(chain(self._typed.values(), self._stored.values()))

    def notation(self, starts: list[Exact], ends: list[Exact]) -> Notation:
        """The plan's unit and start: as recorded, or else as its calendar or clock times show.

        Calendar times set no event's time, so one that was edited apart from its row is warned of.
        """
        dated = zip(starts + ends, self._texts("starttime") + self._texts("endtime"), strict=True)
        notation, strays = notation_by_dates(dated, self._today.zone, self._today.start)
        if strays:
            is_end, position = divmod(strays[0], len(starts))
            row, column = self._rows[position], self._columns["endtime" if is_end else "starttime"]
            doubt = "this calendar time does not match its row"
            self._table.warn(f"{doubt}; only the columns start and end are read", row, column)
        recorded = {times[:3] for _, times in self._records.values()}
        if len(recorded) > 1:
            raise InputError(f"{self._table.name}: its rows differ in the times of column saved_as")
        if recorded:
            return Notation(*recorded.pop())
        is_clock = any(":" in cell for cell in chain(self._typed, self._stored))
        return notation._replace(unit="hours") if is_clock else notation

    def warn_of_edited_durations(self, events: list[Event], unit: str | None) -> None:
        """Warn of a job's duration that is neither its end minus its start nor its listed time.

        The column is not read, and one that is stale because the end was edited is no mistake.
        """
        if not (instance := self._today.instance) or "duration" not in self._columns:
            return
        for row, cell, event in zip(self._rows, self._texts("duration"), events, strict=True):
            if event.kind != JOB or (job := instance.positions.get(str(event.job))) is None:
                continue
            try:
                length = self._numbers.read(cell, "the duration").value
            except InputError:
                continue
            if math.isclose(length, event.end - event.start, rel_tol=1e-6):
                continue
            stated = converted(length, unit, instance.unit)
            times = (instance.time_on(n, job) for n in range(1, len(instance.rules.kinds) + 1))
            if not any(math.isclose(stated, time, rel_tol=1e-6) for time in times):
                advice = f"to make job {quoted(event.job)} longer or shorter, edit its end"
                column = self._columns["duration"]
                self._table.warn(f"the duration is not read; {advice}", row, column)

    def _saved_machines(self, labels: list[str], typed: list[str]) -> Iterable[tuple[int, str]]:
        """For each row that names its machine, the number that it had when the plan was saved.

        Without a record, that is the number in the row. A table with no column kind is not one
        that cpsched saved, and its numbers are the shop's.
        """
        if not {"machinename", "kind"} <= self._columns.keys():
            return
        for label, cell, record in zip(labels, typed, self._texts("savedas"), strict=True):
            is_number = not self._records and cell.isdecimal() and len(cell) < 10
            number = self._records[record][0] if record else int(cell) if is_number else None
            if label and number:
                yield number, self._restored(label)

    def _warn_of_ignored_names(
        self, column: MachineColumn, machines: list[Any], labels: list[str], typed: list[str]
    ) -> None:
        """Warn of a row whose machine_name is not that of the number beside it.

        Without a record, a number that was edited cannot be told from a shop whose machines have
        changed their order, so that is warned of too.
        """
        shop, rows = self._today.machine_names, zip(machines, labels, typed, strict=True)
        for (number, label, cell), row in dict(zip(rows, self._rows, strict=True)).items():
            if not (label and cell == str(number) and (shop or column.names)):
                continue
            name = column.names.get(number)
            if not column.is_called(number, self._restored(label)):
                doubt = "this name does not match its row; only the column machine is read"
            elif not self._records and name != shop.get(number) and name in shop.values():
                doubt = (
                    "this machine has another number now, and is found by its name; "
                    "to move a job, edit the column machine"
                )
            else:
                continue
            self._table.warn(f"{doubt}, and it takes a name too", row, self._columns["machinename"])
            return

    def _read_once(self, key: str, read: Any) -> dict[str, Any]:
        """What `read` makes of each distinct text in a column, other than a blank."""
        texts, values = self._texts(key), {}
        for text in filter(None, dict.fromkeys(texts)):
            try:
                values[text] = read(text)
            except InputError as error:
                raise self._error(self._rows[texts.index(text)], key, error) from None
        return values

    def _texts(self, key: str) -> list[str]:
        """A column's cells, which are all blank if there is no such column."""
        if key not in self._cells:
            column = self._columns.get(key)
            blank = [""] * len(self._rows)
            self._cells[key] = blank if column is None else self._table.texts(self._rows, column)
        return self._cells[key]

    def _number(self, key: str, cell: str, column: list[str]) -> Exact:
        try:
            if not cell:
                raise InputError(f"the {key} is blank; fill it in, or delete the row")
            value, unit, clock, _ = self._numbers.read(cell, f"the {key}")
            if unit and not clock:
                raise InputError(f"write the {key} without a unit, as in the other rows")
        except InputError as error:
            row = next(row for row, text in zip(self._rows, column, strict=True) if text is cell)
            raise self._error(row, key, error) from None
        return value

    def _error(self, row: Row, key: str, message: object) -> InputError:
        return self._table.error(row, self._columns[key], message)
