"""Reads a planner's job list, which has a row for each job, or for several copies of one."""

from __future__ import annotations

import warnings
from collections import Counter
from itertools import accumulate

from cpsched.base.clock import converted
from cpsched.base.limits import MAX_JOBS, MAX_NAME_LENGTH
from cpsched.base.numbers import Exact, quoted
from cpsched.base.text import counted
from cpsched.errors import InputError
from cpsched.io.jobs.columns import JobColumns
from cpsched.io.jobs.durations import in_one_unit
from cpsched.io.jobs.found import Found
from cpsched.io.jobs.notice import notes, remarks
from cpsched.io.jobs.request import Request
from cpsched.io.jobs.rule_columns import DURATION, ListedJob, RuleColumns
from cpsched.io.shop.rule_cells import finished_marks
from cpsched.io.tables.cells import NumberReader, Typed, short_decimal
from cpsched.io.tables.headings import TOTAL_ROW
from cpsched.io.tables.table import Row, Table, quoted_list
from cpsched.rules.machine import Machine


def read_job_list(table: Table, request: Request) -> Found:
    """Read the jobs of a table. Their rules are read later, by `Found.with_job_rules`."""
    if not table.rows:
        raise InputError(f"{table.name}: it is empty")
    columns = JobColumns(table, request)
    columns.rows = [row for row in columns.rows if not _is_side_note(columns, row)]
    if not columns.rows:
        raise InputError(f"{table.name}: there are no jobs below the header")
    reader = _JobReader(columns, request)
    for row in columns.rows:
        reader.add(row)
    return reader.found()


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
    """Collects a job list row by row.

    `listed` has the rows that were added, and `count` is the number of their jobs.
    """

    def __init__(self, columns: JobColumns, request: Request) -> None:
        self.table, self.columns, self.decimal = columns.table, columns, request.decimal
        self.heading = columns.duration_heading()
        self.name, self.quantity, self.status = map(columns.of.get, ("name", "quantity", "status"))
        headed = () if request.machine_table else columns.by_machine.values()
        self.machines = [Machine(name) for name in headed] or None
        used = [column for column in (columns.duration, self.quantity) if column is not None]
        cells = (row.cell(column) for row in columns.rows for column in used)
        self.numbers = NumberReader(cells, request.decimal, self.table.delimiter)
        self.listed: list[ListedJob] = []
        self.count = 0
        self.skipped: Counter[int] = Counter()
        """The quantity that each finished row had, by the row's position."""
        self.finished: set[str] = set()
        """The statuses of the jobs that are left out."""
        if self.status is not None:
            statuses = self.table.texts(columns.rows, self.status)
            self.finished = finished_marks(columns.heading(self.status), statuses)

    def add(self, row: Row) -> None:
        """Read one more row."""
        if self.status is not None and row.cell(self.status) in self.finished:
            copies = "" if self.quantity is None else row.cell(self.quantity)
            self.skipped[len(self.listed)] = int(short_decimal(copies) or 0) if copies else 1
            # The row stays, with no job and no rules, since others may name it in `after`.
            kept = self.name, self.columns.of.get("id"), self.status
            cells = [cell if column in kept else "" for column, cell in enumerate(row.cells)]
            name = "" if self.name is None else str(row.cell(self.name))
            self.listed.append(ListedJob(row._replace(cells=cells), name, Typed(0), 0))
            return
        self._refuse_split_number(row)
        self._refuse_total(row)
        is_blank = self.columns.lacks_duration(row)
        duration = Typed(0) if is_blank else self._number(row, self.columns.duration, DURATION)
        quantity = self._quantity(row)
        self.count += quantity
        if self.count > MAX_JOBS:
            raise self.table.error(row, self.quantity, f"more than {MAX_JOBS:,} jobs")
        self.listed.append(ListedJob(row, self._name(row), duration, quantity))

    def found(self) -> Found:
        """Make the jobs of all the rows that were added."""
        columns, cells = self.columns, [(job.row, job.duration) for job in self.listed]
        values, unit, clock, measure = in_one_unit(
            self.table, columns.duration, self.heading, cells
        )
        positions = [n for n, job in enumerate(self.listed) for _ in range(job.quantity)]
        jobs = self._numbered(values, positions) if self.name is None else self._named(values)
        rows = [cells[position][0] for position in positions]
        on_rows = self._status_remarks()
        if self.count > len(cells):
            advice = "if a duration is for its whole row, give --column quantity=none"
            on_rows.append(f"{counted(len(cells), 'row')} became {self.count:,} jobs ({advice})")
        rules = RuleColumns(columns, self.listed, self.decimal)
        return Found(
            self.table.name,
            jobs,
            machines=self.machines,
            unit=unit,
            clock=clock,
            measure=None if columns.duration in columns.by_machine else measure,
            place_of=lambda job: self.table.place(rows[job], columns.duration),
            place_of_rule=lambda job, rule: self.table.place(rows[job], columns.of.get(rule)),
            remarks=lambda: [*remarks(columns, unit), *on_rows, *rules.remarks],
            with_job_rules=rules.added_to if columns.rules or columns.by_machine else None,
            has_wear_column="wear" in columns.rules,
            notes=notes(columns, rows),
        )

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
        for (row, name, _, quantity), duration in zip(self.listed, durations, strict=True):
            for copy in range(1, quantity + 1):
                job = name if quantity == 1 else f"{name} #{copy}"
                if job in jobs:
                    raise self.table.error(
                        row,
                        self.name,
                        f"the job name {quoted(job)} is repeated; rename it, "
                        "or give --column name=HEADING (none numbers the jobs)",
                    )
                jobs[job] = duration
        return jobs

    def _name(self, row: Row) -> str:
        column = self.name
        if column is None:
            return ""
        name = str(self.table.text(row, column))
        if not name:
            message = "the job has no name; name it, or delete the row if it is a total"
            raise self.table.error(row, column, message)
        if len(name) > MAX_NAME_LENGTH:
            message = f"the name has more than {MAX_NAME_LENGTH:,} characters"
            raise self.table.error(row, column, message)
        return name

    def _number(self, row: Row, column: int, what: str) -> Typed:
        """Read a row's duration or quantity, which must not be blank."""
        cell = self.table.text(row, column)
        if column == self.columns.duration:
            cell = self.heading.cell(cell)
        try:
            if not cell:
                raise InputError(f"{what} is blank; fill it in, or delete the row")
            return self.numbers.read(cell, what)
        except InputError as error:
            name = "" if self.name is None else str(row.cell(self.name))
            job = f"job {quoted(name)}: " if name else ""
            raise self.table.error(row, column, f"{job}{error}") from None

    def _quantity(self, row: Row) -> int:
        column = self.quantity
        if column is None:
            return 1
        quantity, unit, *_ = self._number(row, column, "the quantity")
        if unit or not isinstance(quantity, int) or quantity < 0:
            message = f"the quantity must be a whole number, not {quoted(str(row.cell(column)))}"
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
        earlier = [(converted(time.value, time.unit, unit), n) for _, _, time, n in self.listed]
        plain = sum(duration for duration, _ in earlier)
        weighted = sum(duration * quantity for duration, quantity in earlier)
        return any(99 * total <= 100 * value <= 101 * total for total in (plain, weighted))
