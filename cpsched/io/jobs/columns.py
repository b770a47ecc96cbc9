"""Finds a job list's header, and what each of its columns holds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.jobs.ids import referred_column
from cpsched.io.jobs.machine_columns import machine_columns, machines_headed, plain_rank
from cpsched.io.jobs.operations import FOR_ROUTINGS, note_unread_outside, take_routing
from cpsched.io.jobs.request import Request
from cpsched.io.shop.needs import take_needs
from cpsched.io.shop.rule_cells import BLANKS
from cpsched.io.shop.rule_table import JOB_HEADINGS, JOB_RULES, LIKE_A_FAMILY, LIKE_A_FIXTURE
from cpsched.io.tables.chooser import (
    WIDEST,
    Chooser,
    TableOptions,
    columns_called,
    has_heading,
    several,
)
from cpsched.io.tables.headings import DURATIONS, LIKELY_NAMES, NAMES, Heading
from cpsched.io.tables.table import (
    Row,
    Table,
    filled,
    header_position,
    looks_numeric,
    quoted_list,
)

_PER_TIME = re.compile(r"(?:/|per)[-_ ]*(?:h|hr|hour|min|minute|s|sec|second|day)\.?$", re.I)
_OPERATION_IDS = {"opid": 0, "operationid": 0}


class JobColumns(Chooser):
    """Where a job list has what. The user's choices come first.

    Attributes:
        by_machine: The machine or group of each column of durations by machine.
        duration: The column of durations, which may be the first of those.
        has_lots: Whether a quantity multiplies its row's duration.
        is_routing: Whether its rows are the operations of orders.
    """

    def __init__(self, table: Table, request: Request, options: TableOptions) -> None:
        position = header_position(table.rows, partial(is_job_header, request))
        if position is None and "duration" in options.named:
            position = _header_above_numbers(table, options.named["duration"])
        if position is None and "duration" not in options.named:
            options = options._replace(named={**options.named, **_name_and_number(table)})
        super().__init__(table, position, options)
        # A column that is named for the names or the quantities may hold the durations too.
        shared = {self.of[field] for field in ("name", "quantity") if field in self.of}
        self.taken -= shared
        self.by_machine = machine_columns(self, request)
        self.duration = self._take_durations()
        self.is_routing = take_routing(self, bool(request.constraints))
        self.has_lots = bool(request.lots)
        if self.has_lots or not self.is_routing:
            self._take_quantities()
        self.taken |= shared
        name = self.of["order"] if self.is_routing else self.choose("name", NAMES)
        for row in table.rows[: position or 0]:
            if looks_numeric(row.cell(self.duration)):
                table.warn("above the header, so not read as a job", row, self.duration)
        self._take_rules(request)
        times = [column for rule, column in self.rules.items() if JOB_HEADINGS[rule].is_time]
        amounts = [self.of["wear"]] if "wear" in self.of else []
        self.take_units(name, [self.duration, *self.by_machine, *times], [], amounts)
        if self.is_routing:
            self._join_work_centres()
            if "after" in self.of and self.tells_apart(self.of["operation"]):
                self.of.setdefault("id", self.of["operation"])
        else:
            self._take_names_and_ids()
            note_unread_outside(self, bool(request.constraints))

    @property
    def rules(self) -> dict[str, int]:
        """The column of each of the jobs' rules that is read once the machines are known."""
        fields = [*JOB_RULES, *(field for field in self.of if field.startswith("needs."))]
        return {rule: self.of[rule] for rule in fields if rule in self.of and rule != "status"}

    def holding(self, rule: str | None) -> int | None:
        """Return the column of a rule if it has one, or for None that of the durations."""
        return self.of.get(rule) if rule else self.duration

    def lacks_duration(self, row: Row) -> bool:
        """Whether a row's duration is blank, in a list that has durations by machine."""
        return bool(self.by_machine) and row.cell(self.duration).lower() in BLANKS

    def duration_heading(self) -> Heading:
        """Read the durations' heading. In `time_min` beside `time_max`, min is no unit.

        A rate such as Pcs/h is refused for lots, and otherwise warned of.
        """
        heading, keys = self.heading(self.duration), (Heading.of(cell).key for cell in self.cells)
        may_be_rate = heading.unit and heading.duration_rank() is None
        if may_be_rate and _PER_TIME.search(self.title(self.duration)):
            fault = f"{self.label(self.duration)} looks like a rate, which is no length of time"
            if self.has_lots:
                raise self.error(self.duration, f"{fault}; give a column with one piece's time")
            self.table.warn(f"{fault}, but is read as one", self.header, self.duration)
        if heading.key != f"{heading.stem}min" or f"{heading.stem}max" not in keys:
            return heading
        if "duration" not in self.options.named:
            advice = f"choose one, as with {self.flag('duration', self.duration)}"
            raise self.error(self.duration, f"it has a least and a greatest duration; {advice}")
        return heading._replace(unit=None)

    def _take_durations(self) -> int:
        """Take the column of plain durations, or else the first of those by machine."""
        if self.header and len(set(self.by_machine.values())) < len(self.by_machine):
            advice = f"choose with {self.options.flag('duration', 'HEADING,HEADING')}"
            raise self.error(None, f"two columns of durations are for one machine; {advice}")
        column = self.choose("duration", plain_rank if self.by_machine else Heading.duration_rank)
        if column is None and (column := next(iter(self.by_machine), None)) is None:
            advice = f"give {self.options.flag('duration')}"
            raise InputError(f"{self.table.name}: it has no column of durations; {advice}")
        return column

    def _take_quantities(self) -> None:
        """Take the column of quantities. One such as Qty (kg) is refused unless it is named."""
        column = self.choose("quantity", Heading.quantity_rank)
        if column is None and self.has_lots:
            raise self.error(None, "--lots needs quantities; give --column quantity=HEADING")
        unit = self.heading(column).unit_unfit_for_count
        if column is not None and unit and "quantity" not in self.options.named:
            raise self.error(
                column,
                f"a quantity counts a job's copies, but the heading says {quoted(unit)}; give "
                f"--column quantity=none, or if it counts them, {self.flag('quantity', column)}",
            )

    def _take_rules(self, request: Request) -> None:
        """Take the columns of rules that --constraints, or another flag, asks for."""
        needs_family = bool(request.rules.keys() & {"setups", "fixtures"})
        rules = list(JOB_RULES) if request.constraints else ["family"] * needs_family
        if "priority" in self.of and "weight" in rules:
            rules.remove("weight")
        JOB_HEADINGS.take(self, rules)
        take_needs(self, request.resource_names)
        if not needs_family or self.is_settled("family"):
            return
        # The changeovers are about `SKU` if they are headed `From SKU`, or else about a colour.
        keys = [Heading.of(cell).key for cell in self.cells]
        if request.setup_table and (subject := request.setup_table.subject) and subject in keys:
            self._take("family", [keys.index(subject)])
            self.guessed.add("family")
        keys = (LIKE_A_FIXTURE if "fixtures" in request.rules else LIKE_A_FAMILY).split()
        self.guess("family", {key: rank for rank, key in enumerate(keys)})

    def _join_work_centres(self) -> None:
        """Fill the blanks in a column of machines from a second one, such as Work Center."""
        if "machines" in self.options.named or (column := self.of.get("machines")) is None:
            return
        centres = self.guess("work centre", partial(JOB_HEADINGS.rank, "machines"))
        for position, row in enumerate(self.rows):
            if centres is not None and row.cell(column).lower() in BLANKS:
                self.rows[position] = row.with_cell(column, row.cell(centres))

    def _take_names_and_ids(self) -> None:
        """Settle the column of names, and the column of IDs that the column `after` refers to.

        If no usual heading gave the names, one such as SKU will do, or else the IDs. So will IDs of
        operations that repeat for each machine which may run them.
        """
        if not self.is_settled("name") and "machines" in self.of:
            self.guess("name", _OPERATION_IDS, _repeats)
        if not self.is_settled("name"):
            likely = list(filter(self.tells_apart, self.best(LIKELY_NAMES)))
            self._take("name", likely[:1])
        if "after" in self.of and not self.is_settled("id"):
            ids = referred_column(self, self.of["after"], self.of.get("name"))
            if ids is not None and not self.is_settled("name"):
                self._take("name", [ids])
            elif ids is not None and (
                "name" in self.of or len({row.cell(ids) for row in self.rows}) == len(self.rows)
            ):
                self._take("id", [ids])
        if not self.is_settled("name") and (texts := list(filter(self.holds_text, self.unused()))):
            doubt = "no heading says where the names are, so the jobs are numbered"
            advice = f"to name them, give {self.flag('name', texts[0])}"
            may_be_orders = _repeats(row.cell(texts[0]) for row in self.rows)
            self.table.warn(f"{doubt}; {advice}" + f"; {FOR_ROUTINGS}" * may_be_orders)


def is_job_header(request: Request, cells: Sequence[str]) -> bool:
    """Whether a row could be the header of a job list.

    It must have a heading for the durations: the one that the user names, a usual one, or a
    machine's.
    """
    wanted = request.columns["jobs"].get("duration", "")
    headings = [Heading.of(cell) for cell in cells[:WIDEST] if cell and not looks_numeric(cell)]
    if wanted and has_heading(cells, [wanted]):
        return True
    if (parts := several(wanted, cells)) and all(_is_named(part, cells) for part in parts):
        return True
    has_names = any(heading.may_be_name for heading in headings)
    if has_names and len(headings) == filled(cells) and machines_headed(request, cells):
        return True
    if filled(cells) == 1:  # a title may mention durations
        return any(heading.stem in DURATIONS for heading in headings)
    if all(heading.duration_rank() is None for heading in headings):
        return False
    # Beside a number, "time" or "p" is more likely the name of a job.
    return len(headings) == filled(cells) or any(heading.key in NAMES for heading in headings)


def _header_above_numbers(table: Table, wanted: str | int) -> int | None:
    """Find a header of unknown headings by the column of durations that the user names.

    It is the row with that heading, or the row above that column's first number.
    """
    wanted = next(iter(several(wanted, table.rows[0].cells)), wanted)
    named = header_position(table.rows, lambda cells: _is_named(wanted, cells))
    columns = columns_called(wanted, (), max(len(row.cells) for row in table.rows))
    if named is not None or not columns:
        return named
    first = next((n for n, row in enumerate(table.rows) if looks_numeric(row.cell(columns[0]))), 0)
    above = table.rows[first - 1].cells if first else None
    return first - 1 if above and not any(map(looks_numeric, above)) else None


def _repeats(cells: Iterable[str]) -> bool:
    """Whether a column has no empty cell, and has a text twice."""
    counts = Counter(cells)
    return "" not in counts and len(counts) < counts.total()


def _is_named(wanted: str | int, cells: Sequence[str]) -> bool:
    """Whether a row without numbers has the heading `wanted`."""
    key = Heading.of(str(wanted)).key
    keys = (Heading.of(cell).key for cell in cells[:WIDEST] if cell)
    return not any(map(looks_numeric, cells)) and key in keys


def _name_and_number(table: Table) -> dict[str, str | int]:
    """Find the columns of a list without a header, by their numbers from 1.

    Only a column of numbers is clear, alone or after a column of names. Anything else is refused.
    """
    first = table.rows[0]
    used = [column for column, cell in enumerate(first.cells) if cell]
    kinds = [looks_numeric(first.cells[column]) for column in used]
    if kinds in ([True], [False, True]):
        for row in table.rows:
            if filled(row.cells) > len(used):
                message = "more cells than the first row, and no header says what they are; add one"
                raise table.error(row, None, message)
        name = used[0] + 1 if len(used) == 2 else "none"
        return {"duration": used[-1] + 1, "name": name, "quantity": "none"}
    widest = max(table.rows[:20], key=lambda row: filled(row.cells))
    fault = f"no heading such as 'duration' among {quoted_list(widest.cells)}"
    raise table.error(widest, None, f"{fault}; give --column duration=HEADING")
