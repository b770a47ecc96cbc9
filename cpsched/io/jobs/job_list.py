"""Reads a planner's job list, which has a row for each job, or for several copies of one."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import accumulate, repeat

from cpsched.base.clock import checked_unit, converted
from cpsched.base.limits import MAX_JOBS, MAX_NAME_LENGTH
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.base.text import counted
from cpsched.errors import InputError
from cpsched.io.jobs.columns import JobColumns
from cpsched.io.jobs.durations import in_one_unit
from cpsched.io.jobs.found import Found
from cpsched.io.jobs.listed import ListedJob, is_choice
from cpsched.io.jobs.notice import notes, remarks
from cpsched.io.jobs.operations import Operation, RoutingError, fault, operations_in
from cpsched.io.jobs.request import Request
from cpsched.io.jobs.routings import ORDER_RULES
from cpsched.io.jobs.rule_columns import DURATION, RuleColumns
from cpsched.io.shop.hours import items
from cpsched.io.shop.rule_cells import BLANKS, SEPARATORS, WILDCARDS, finished_marks
from cpsched.io.tables.cells import NumberReader, Typed, short_decimal
from cpsched.io.tables.chooser import Spellings
from cpsched.io.tables.headings import TOTAL_ROW
from cpsched.io.tables.table import Row, Table, quoted_list
from cpsched.rules.machine import Machine

# Copies are warned of if they make the list so many times as long, and into so many jobs.
_MANY_TIMES, _MANY_COPIES = 10, 100
_NO_COPIES = (
    "to make each row one job, give --lots if its duration is for one piece, "
    "or --column quantity=none if it is for the whole row"
)


def read_job_list(table: Table, request: Request) -> Found:
    """Read the jobs of a table. Their rules are read later, by `Found.with_job_rules`."""
    if not table.rows:
        raise InputError(f"{table.name}: it is empty")
    columns = JobColumns(table, request)
    columns.rows = [row for row in columns.rows if not _is_side_note(columns, row)]
    if not columns.rows:
        raise InputError(f"{table.name}: there are no jobs below the header")
    try:
        return _JobReader(columns, request).found()
    except RoutingError as error:
        if request.strict:
            raise
        warnings.warn(f"{error}; so the rows are left unchained, as separate jobs", stacklevel=1)
    named = {**request.columns["jobs"], "operation": "none"}
    return read_job_list(table, replace(request, columns={**request.columns, "jobs": named}))


def _is_side_note(columns: JobColumns, row: Row) -> bool:
    """Whether a row has text only under no heading, as a legend has. Warns if so."""
    header = columns.header
    if header is None or row.cell(columns.duration):
        return False
    if any(
        cell and (header.cell(c) or c == columns.of.get("name")) for c, cell in enumerate(row.cells)
    ):
        return False
    warnings.warn(
        f"{columns.table.place(row)}: under no heading, so not read as a job", stacklevel=1
    )
    return True


class _JobReader:
    """Reads a job list row by row.

    `listed` has the rows that were added, and `count` is the number of their jobs.
    """

    def __init__(self, columns: JobColumns, request: Request) -> None:
        self.table, self.columns, self.request = columns.table, columns, request
        self.heading = columns.duration_heading()
        self.name, self.quantity, self.status = map(columns.of.get, ("name", "quantity", "status"))
        used = [column for column in (columns.duration, self.quantity) if column is not None]
        cells = (row.cell(column) for row in columns.rows for column in used)
        self.numbers = NumberReader(cells, request.decimal, self.table.delimiter)
        self.listed: list[ListedJob] = []
        self.count = 0
        self.first_rows: dict[str, int] = {}
        """The position of the first open row of each name."""
        self.skipped: Counter[int] = Counter()
        """The number of jobs that each finished row had, by the row's position."""
        self.finished: set[str] = set()
        """The statuses of the jobs that are left out."""
        if self.status is not None:
            statuses = self.table.texts(columns.rows, self.status)
            self.finished = finished_marks(columns.heading(self.status), statuses)
        machines = request.machine_table.labels if request.machine_table else ()
        operations = operations_in(columns, machines) if columns.is_routing else repeat(None)
        for row, operation in zip(columns.rows, operations, strict=False):
            is_finished = self.status is not None and row.cell(self.status) in self.finished
            name = operation.name if operation else ""
            name = name if self.name is None else str(row.cell(self.name))
            self.listed.append(
                (self._finished if is_finished else self._open)(row, name, operation)
            )

    def _finished(self, row: Row, name: str, operation: Operation | None) -> ListedJob:
        """Keep a finished row without its job and its rules, since `after` may name it."""
        copies = "" if self.quantity is None or self.request.lots else row.cell(self.quantity)
        self.skipped[len(self.listed)] = int(short_decimal(copies) or 0) if copies else 1
        fields = "name", "id", "status", *ORDER_RULES * bool(operation)
        kept = set(map(self.columns.of.get, fields))
        cells = [cell if column in kept else "" for column, cell in enumerate(row.cells)]
        return ListedJob(row._replace(cells=cells), name, Typed(0), 0, operation)

    def _open(self, row: Row, name: str, operation: Operation | None) -> ListedJob:
        """Read a row that is still to be done. An outside operation makes no job, and is no lot."""
        self._refuse_split_number(row)
        self._refuse_total(row)
        columns, is_outside = self.columns, bool(operation and operation.is_outside)
        has_only_lag = is_outside and "lag" in columns.of and not row.cell(columns.duration)
        is_blank = has_only_lag or columns.lacks_duration(row)
        duration = Typed(0) if is_blank else self._number(row, columns.duration, DURATION, name)
        quantity = 0 if is_outside else self._quantity(row, name)
        copies, lot = (int(quantity > 0), quantity) if self.request.lots else (int(quantity), 1)
        self._refuse_bad_name(row)
        if (copies or is_outside) and (first := self._earlier_row(row, name)) is not None:
            return ListedJob(row, name, duration, 0, operation, self.listed[first].lot, first)
        if is_outside:
            cells = [
                "" if n == columns.of.get("machines") else cell for n, cell in enumerate(row.cells)
            ]
            return ListedJob(
                row._replace(cells=cells), name, duration, 0, operation, is_outside=True
            )
        self.count += copies
        if self.count > MAX_JOBS:
            raise self.table.error(row, self.quantity, f"more than {MAX_JOBS:,} jobs; {_NO_COPIES}")
        return ListedJob(row, name, duration, copies, operation, lot)

    def _earlier_row(self, row: Row, name: str) -> int | None:
        """Find the row of the same name to whose job this one adds a machine, if there is one.

        An operation that is repeated for any other reason is refused.
        """
        if not name or (first := self.first_rows.setdefault(name, len(self.listed))) == len(
            self.listed
        ):
            return None
        if self.listed[first].quantity and is_choice(self.columns, self.listed[first].row, row):
            return first
        if not self.columns.is_routing:
            return None
        message = (
            f"the operation {quoted(name)} is repeated from row {self.listed[first].row.number}"
        )
        advice = "renumber it, or give --column order=HEADING or --column operation=HEADING"
        raise fault(self.columns, row, "operation", f"{message}; {advice}")

    def found(self) -> Found:
        """Make the jobs of all the rows."""
        columns, cells = self.columns, [(job.row, job.duration) for job in self.listed]
        values, unit, clock, measure = in_one_unit(
            self.table, columns.duration, self.heading, cells
        )
        read_unit = unit
        if self.request.lots:  # the time of a piece may be in seconds, and the plan in hours
            unit = checked_unit(self.request.unit) if unit and self.request.unit else unit
            total = cache(lambda time, lot: converted(exact(time * lot, DURATION), read_unit, unit))
            values = list(map(total, values, (job.lot for job in self.listed)))
            clock = unit == "hours" and (clock or read_unit != unit)
        positions = [n for n, job in enumerate(self.listed) for _ in range(job.quantity)]
        has_names = self.name is not None or columns.is_routing
        rows = [cells[position][0] for position in positions]
        on_rows = [*self._status_remarks(), *self._count_remarks()]
        columns.rows = [row for row, _ in cells]  # without the cells that are not to be read
        rules = RuleColumns(
            columns, self.listed, values, self.request.resource_names, self.request.decimal
        )
        return Found(
            self.table.name,
            self._named(values) if has_names else self._numbered(values, positions),
            machines=self._machines(),
            unit=unit,
            clock=clock,
            measure=None if columns.duration in columns.by_machine else measure,
            place_of=lambda job: self.table.place(rows[job], columns.duration),
            place_of_rule=lambda job, rule: self.table.place(rows[job], columns.of.get(rule)),
            remarks=lambda: [*remarks(columns, read_unit), *on_rows, *rules.remarks],
            with_job_rules=rules.added_to
            if columns.rules or columns.by_machine or columns.is_routing
            else None,
            has_wear_column="wear" in columns.rules,
            notes=notes(columns, rows),
        )

    def _machines(self) -> list[Machine] | None:
        """Make the machines that the list itself gives, where there is no table of them.

        They are the headings of durations by machine, or what routings and choices of machine name.
        """
        columns, count = self.columns, self.request.machines
        has_choices = any(job.choice_of is not None for job in self.listed)
        if has_choices or (columns.is_routing and "operation" not in columns.guessed):
            columns.guessed.discard("machines")
        names = list(columns.by_machine.values())
        if not names and (has_choices or columns.is_routing):
            spelled, separators = Spellings(), "|".join(SEPARATORS[:2])
            listing = map(
                spelled, items(dict.fromkeys(columns.texts("machines")).keys(), separators)
            )
            names = [
                name for name in dict.fromkeys(listing) if name.lower() not in BLANKS + WILDCARDS
            ]
            names = (
                sorted(names, key=int)
                if all(name.isdecimal() and len(name) < 9 for name in names)
                else names
            )
            names *= count is None or str(count) == str(len(names))
        return None if self.request.machine_table else [Machine(name) for name in names] or None

    def _count_remarks(self) -> Iterator[str]:
        """Say how rows became jobs, and warn where that is likely not what the user meant."""
        rows = len(self.listed)
        if self.request.lots:
            yield "each row is one lot of quantity × duration"
        if choices := sum(job.choice_of is not None for job in self.listed):
            said = (
                f"{counted(choices, 'row')} of a repeated name offer another machine for that job"
            )
            if self.columns.is_routing or self.columns.heading(self.name).key.startswith("op"):
                yield said
            else:
                advice = "if they are its steps, number them in a column headed Operation"
                warnings.warn(f"{self.table.name}: {said}; {advice}", stacklevel=1)
        copied = f"{counted(rows, 'row')} became {self.count:,} jobs"
        if self.count >= max(_MANY_TIMES * rows, _MANY_COPIES):
            warnings.warn(f"{self.table.name}: {copied}; {_NO_COPIES}", stacklevel=1)
        elif self.count > rows:
            yield f"{copied} ({_NO_COPIES})"

    def _status_remarks(self) -> list[str]:
        """Say how many rows their status leaves out, and which other statuses are planned."""
        if (column := self.status) is None:
            return []
        counts = Counter(str(row.cell(column)) for row in self.columns.rows if row.cell(column))
        if self.finished and not self.count:
            message = "every job is done or cancelled; to plan them, give --column status=none"
            raise InputError(f"{self.table.name}: {message}")
        done = quoted_list(status for status in counts if status in self.finished)
        others = quoted_list(status for status in counts if status not in self.finished)
        rows = counted(sum(counts[status] for status in self.finished), "row")
        said = [f"left out {rows} with the status {done}"] if done else []
        return said + ([f"jobs with the status {others} are planned"] if others else [])

    def _numbered(
        self, durations: list[Exact], positions: list[int]
    ) -> list[Exact] | dict[str, Exact]:
        """List the durations of jobs without names. `positions` has each job's row.

        The numbers of finished jobs are skipped, so that a replan still finds the others by theirs.
        """
        if not self.skipped:
            return [durations[position] for position in positions]
        skipped = list(accumulate(self.skipped[n] for n in range(len(self.listed))))
        numbered = enumerate(positions, start=1)
        return {str(number + skipped[n]): durations[n] for number, n in numbered}

    def _named(self, durations: list[Exact]) -> dict[str, Exact]:
        """Map each job's name to its duration. Copies are named like "spindle #2"."""
        jobs: dict[str, Exact] = {}
        for (row, name, _, quantity, *_), duration in zip(self.listed, durations, strict=True):
            for copy in range(1, quantity + 1):
                job = name if quantity == 1 else f"{name} #{copy}"
                if job in jobs:
                    raise self.table.error(
                        row,
                        self.name,
                        f"the job name {quoted(job)} is repeated; rename it, "
                        "or give --column name=HEADING (none numbers the jobs); for routings, give "
                        "--constraints, or --column order=HEADING --column operation=HEADING",
                    )
                jobs[job] = duration
        return jobs

    def _refuse_bad_name(self, row: Row) -> None:
        if self.name is not None and not (name := self.table.text(row, self.name)):
            message = "the job has no name; name it, or delete the row if it is a total"
            raise self.table.error(row, self.name, message)
        if self.name is not None and len(name) > MAX_NAME_LENGTH:
            message = f"the name has more than {MAX_NAME_LENGTH:,} characters"
            raise self.table.error(row, self.name, message)

    def _number(self, row: Row, column: int, what: str, name: str = "") -> Typed:
        """Read the duration or quantity of the job `name`, which must not be blank."""
        cell = self.table.text(row, column)
        if column == self.columns.duration:
            cell = self.heading.cell(cell)
        try:
            if not cell:
                raise InputError(f"{what} is blank; fill it in, or delete the row")
            return self.numbers.read(cell, what)
        except InputError as error:
            job = f"job {quoted(name)}: " if name else ""
            raise self.table.error(row, column, f"{job}{error}") from None

    def _quantity(self, row: Row, name: str) -> Exact:
        """Read a row's quantity, which only a lot may have in fractions."""
        column = self.quantity
        if column is None:
            return 1
        quantity, unit, *_ = self._number(row, column, "the quantity", name)
        if unit or not (isinstance(quantity, int) or self.request.lots) or quantity < 0:
            kind = "plain" if self.request.lots else "whole"
            message = f"the quantity must be a {kind} number, not {quoted(str(row.cell(column)))}"
            raise self.table.error(row, column, message)
        if not quantity:
            warnings.warn(
                f"{self.table.place(row, column)}: a quantity of 0, so no job", stacklevel=1
            )
        return quantity

    def _refuse_split_number(self, row: Row) -> None:
        """Refuse a row in which a decimal comma seems to have split the duration."""
        header, column = self.columns.header, self.columns.duration
        if self.table.delimiter != "," or header is None or not row.cell(column + 1).isdigit():
            return
        if not header.cell(column + 1) or any(row.cells[len(header.cells) :]):
            number = quoted(f"{row.cell(column)},{row.cell(column + 1)}")
            raise self.table.error(
                row,
                column,
                f"the row has more cells than the header; if {number} is one number, "
                "write it with a point or put it in quotes",
            )

    def _refuse_total(self, row: Row) -> None:
        """Refuse a row whose name or first cell says that it is a total."""
        first = next(column for column, cell in enumerate(row.cells) if cell)
        for column in {first, first if self.name is None else self.name}:
            match = TOTAL_ROW.fullmatch(row.cell(column))
            if match and (not match[1] or self._is_sum_so_far(row)):
                raise self.table.error(
                    row,
                    column,
                    f"{quoted(match[0])} looks like a Total row; "
                    "delete the row, or rename it if it is a job",
                )

    def _is_sum_so_far(self, row: Row) -> bool:
        """Whether this is the last row, and within 1% of the sum of those above.

        That tells "Total hours" from a job called "Total overhaul".
        """
        if not self.listed or row is not self.columns.rows[-1]:
            return False
        if self.columns.lacks_duration(row):
            return False
        value, unit, *_ = self._number(row, self.columns.duration, DURATION)
        unit = unit or self.heading.unit
        earlier = [(converted(time.value, time.unit, unit), n) for _, _, time, n, *_ in self.listed]
        plain = sum(duration for duration, _ in earlier)
        weighted = sum(duration * quantity for duration, quantity in earlier)
        return any(99 * total <= 100 * value <= 101 * total for total in (plain, weighted))
