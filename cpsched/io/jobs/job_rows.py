"""Reads the name, duration and quantity in each row of a job list, and counts its jobs."""

from __future__ import annotations

from collections import Counter
from itertools import repeat

from cpsched.base.clock import converted
from cpsched.base.limits import MAX_JOBS, MAX_NAME_LENGTH
from cpsched.base.numbers import Exact, quoted
from cpsched.errors import InputError
from cpsched.io.jobs.choices import is_choice
from cpsched.io.jobs.columns import JobColumns
from cpsched.io.jobs.listed import DURATION, ListedJob
from cpsched.io.jobs.operations import Operation, fault, operations_in
from cpsched.io.jobs.request import Request
from cpsched.io.jobs.routings import ORDER_RULES
from cpsched.io.shop.rule_cells import finished_marks
from cpsched.io.tables.cells import Typed, short_decimal
from cpsched.io.tables.headings import TOTAL_ROW
from cpsched.io.tables.table import Row

NO_COPIES = (
    "to make each row one job, give --lots if its duration is for one piece, "
    "or --column quantity=none if it is for the whole row"
)


class JobRows:
    """The rows of a job list. `listed` has each as it was read, and `count` counts their jobs."""

    def __init__(self, columns: JobColumns, request: Request) -> None:
        self.table, self.columns, self.request = columns.table, columns, request
        self.heading = columns.duration_heading()
        self.name, self.quantity, self.status = map(columns.of.get, ("name", "quantity", "status"))
        used = [column for column in (columns.duration, self.quantity) if column is not None]
        cells = (row.cell(column) for row in columns.rows for column in used)
        self.numbers = columns.number_reader(cells)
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
            read = self._finished if is_finished else self._open
            self.listed.append(read(row, name, operation))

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
        if name and (copies or is_outside) and (first := self._earlier_row(row, name)) is not None:
            return ListedJob(row, name, duration, 0, operation, self.listed[first].lot, first)
        if is_outside:
            row = row.with_cell(columns.of["machines"], "") if "machines" in columns.of else row
            return ListedJob(row, name, duration, 0, operation, is_outside=True)
        self.count += copies
        if self.count > MAX_JOBS:
            raise self.table.error(row, self.quantity, f"more than {MAX_JOBS:,} jobs; {NO_COPIES}")
        return ListedJob(row, name, duration, copies, operation, lot)

    def _earlier_row(self, row: Row, name: str) -> int | None:
        """Find the row of the same name to whose job this one adds a machine, if there is one.

        An operation that is repeated for any other reason is refused.
        """
        if (position := self.first_rows.setdefault(name, len(self.listed))) < len(self.listed):
            first = self.listed[position]
            if first.quantity and is_choice(self.columns, first.row, row):
                return position
            if self.columns.is_routing:
                said = f"the operation {quoted(name)} is repeated from row {first.row.number}"
                advice = "renumber it, or give --column order=HEADING or --column operation=HEADING"
                raise fault(self.columns, row, "operation", f"{said}; {advice}")
        return None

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
            self.table.warn("a quantity of 0, so no job", row, column)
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
