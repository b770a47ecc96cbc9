"""Finds a job list's header, and what each of its columns holds."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence, Set
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.jobs.ids import referred_column
from cpsched.io.jobs.machine_columns import machine_columns, machines_headed, plain_rank, several
from cpsched.io.jobs.request import Request
from cpsched.io.shop.rule_cells import BLANKS
from cpsched.io.shop.rule_table import JOB_HEADINGS, JOB_RULES, LIKE_A_FAMILY
from cpsched.io.tables.chooser import WIDEST, Chooser, column_at, folded
from cpsched.io.tables.headings import DURATIONS, NAMES, NO_HEADING, Heading
from cpsched.io.tables.table import Row, Table, filled, header_position, looks_numeric, quoted_list
from cpsched.io.tables.units import with_unit_columns, with_unit_row


class JobColumns(NamedTuple):
    """Where a job list has what. Columns count from 0, and one that the list lacks is None."""

    header: Row | None
    rows: list[Row]
    """The rows below the header."""
    duration: int
    name: int | None
    quantity: int | None = None
    heading: Heading = NO_HEADING
    """The heading of the durations."""
    rules: Mapping[str, int] = MappingProxyType({})
    """The column of each of the jobs' rules."""
    guessed: Set[str] = frozenset()
    """The rules whose column is left out if it cannot be read."""
    by_machine: Mapping[int, str] = MappingProxyType({})
    """The machine or group of each column of durations. `duration` may be the first of them."""
    ids: int | None = None
    """The column that `after` refers to, if that is not the column of names."""
    status: int | None = None
    units: Set[int] = frozenset()
    """The columns that give each row's units, which `rows` already have behind their numbers."""

    def lacks_duration(self, row: Row) -> bool:
        """Whether a row's duration is blank, in a list that has durations by machine."""
        return bool(self.by_machine) and row.cell(self.duration).lower() in BLANKS

    def used(self) -> dict[str, int]:
        """Return each column that is read, under the words that a notice has for it."""
        roles = {"names": self.name, "durations": self.duration, "quantities": self.quantity}
        roles |= {"IDs": self.ids, "status": self.status}
        roles |= {f"units{f' {n}' * (n > 1)}": unit for n, unit in enumerate(sorted(self.units), 1)}
        if self.duration in self.by_machine:
            del roles["durations"]
        roles |= {f"durations on {name}": column for column, name in self.by_machine.items()}
        return {role: at for role, at in (roles | dict(self.rules)).items() if at is not None}


def is_job_header(request: Request, cells: Sequence[str]) -> bool:
    """Whether a row could be the header of a job list.

    It must have a heading for the durations: the one that the user names, a usual one, or a
    machine's.
    """
    wanted = None if request.duration_column is None else folded(request.duration_column)
    headings = [Heading.of(cell) for cell in cells[:WIDEST] if cell and not looks_numeric(cell)]
    if wanted and len(wanted) > 1 and not wanted.isdigit() and wanted in map(folded, cells):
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


def find_columns(table: Table, request: Request) -> JobColumns:
    """Find the header and the columns of a job list. The user's choices come first."""
    position = header_position(table.rows, lambda cells: is_job_header(request, cells))
    if position is None and request.duration_column is not None:
        position = _header_above_numbers(table, request.duration_column)
    header = None if position is None else table.rows[position]
    rows = table.rows if position is None else table.rows[position + 1 :]
    chooser = Chooser(table, header, rows)
    named = {rule: chooser.choose(rule, wanted) for rule, wanted in request.columns.items()}
    if header is None and request.duration_column is None and not named:
        return _name_and_number(table)
    by_machine = machine_columns(chooser, request)
    duration = _duration_column(chooser, request, by_machine)
    quantity = _quantity_column(chooser, request)
    name = chooser.choose("name", request.name_column, Heading.name_rank)
    for row in table.rows[: position or 0]:
        if looks_numeric(row.cell(duration)):
            place = table.place(row, duration)
            warnings.warn(f"{place}: above the header, so not read as a job", stacklevel=1)
    heading = _duration_heading(chooser, request, duration)
    rules, guessed = _rule_columns(chooser, request, named)
    status = rules.pop("status", None)
    units: set[int] = set()
    if header:
        times = [duration, *by_machine, *(rules[rule] for rule in rules if JOB_RULES[rule].is_time)]
        header, below = with_unit_row(header, rows, times, name)
        heading = heading if below is rows else Heading.of(header.cell(duration))
        amounts = [rules["wear"]] if "wear" in rules else []
        rows, units = with_unit_columns(header, below, times, amounts=amounts)
        chooser.taken |= units
    name, ids = _names_and_ids(chooser, request, rows, name, rules.get("after"))
    return JobColumns(
        header,
        rows,
        duration,
        name,
        quantity,
        heading,
        rules,
        guessed,
        by_machine,
        ids,
        status,
        units,
    )


def _duration_column(chooser: Chooser, request: Request, by_machine: Mapping[int, str]) -> int:
    """Take the column of plain durations, or else the first of those `by_machine`."""
    wanted, table = request.duration_column, chooser.table
    if chooser.header and len(set(by_machine.values())) < len(by_machine):
        message = "two columns of durations are for one machine; choose with --duration-column"
        raise table.error(chooser.header, None, message)
    if by_machine:
        column = None if wanted else chooser.choose("duration", None, plain_rank)
    else:
        column = chooser.choose("duration", wanted, Heading.duration_rank)
    if column is None and (column := next(iter(by_machine), None)) is None:
        raise InputError(f"{table.name}: it has no column of durations; give --duration-column")
    return column


def _duration_heading(chooser: Chooser, request: Request, column: int) -> Heading:
    """Read the durations' heading. In `time_min` beside `time_max`, min is no unit."""
    header = chooser.header
    heading = Heading.of(header.cell(column) if header else "")
    keys = (Heading.of(cell).key for cell in chooser.cells)
    if not header or heading.key != f"{heading.stem}min" or f"{heading.stem}max" not in keys:
        return heading
    if request.duration_column is None:
        message = "it has a least and a greatest duration; choose with --duration-column"
        raise chooser.table.error(header, column, message)
    return heading._replace(unit=None)


def _quantity_column(chooser: Chooser, request: Request) -> int | None:
    """Take the column of quantities. One such as Qty (kg) is refused unless the user names it."""
    column = chooser.choose("quantity", request.quantity_column, Heading.quantity_rank)
    if column is None or request.quantity_column is not None or not chooser.header:
        return column
    if unit := Heading.of(chooser.cells[column]).unit_unfit_for_count:
        advice = "give --quantity-column none, or name this column with that flag if it counts them"
        message = f"a quantity counts a job's copies, but the heading says {quoted(unit)}; {advice}"
        raise chooser.table.error(chooser.header, column, message)
    return column


def _rule_columns(
    chooser: Chooser, request: Request, named: Mapping[str, int | None]
) -> tuple[dict[str, int], set[str]]:
    """Add the columns of rules that --constraints or --setups asks for to those the user `named`.

    Returns the column of each rule, and the rules whose heading is only a guess.
    """
    columns, guessed, has_setups = dict(named), set(), "setups" in request.rules
    if columns.get("priority") is not None:
        columns["weight"] = None
    for rule in JOB_RULES if request.constraints else ["family"] * has_setups:
        if rule not in columns:
            columns[rule] = chooser.choose(rule, None, partial(_rule_rank, rule, False))
            if columns[rule] is None:
                columns[rule] = chooser.guess(partial(_rule_rank, rule, True))
                guessed.add(rule)
    if has_setups and columns["family"] is None and "family" in guessed:
        columns["family"] = _likely_family(chooser, request)
    return {rule: at for rule in JOB_RULES if (at := columns.get(rule)) is not None}, guessed


def _names_and_ids(
    chooser: Chooser, request: Request, rows: list[Row], name: int | None, after: int | None
) -> tuple[int | None, int | None]:
    """Settle the column of names, and the column of IDs that the column `after` refers to.

    If no usual heading gave a `name`, a less usual one will do, or else the IDs.
    """
    is_open = name is None and request.name_column is None
    name = chooser.likely_names(rows) if is_open else name
    ids = None if after is None else referred_column(chooser, rows, after, name)
    if name is not None:
        return name, ids
    if not is_open:  # --name-column none
        is_distinct = ids is not None and len({row.cell(ids) for row in rows}) == len(rows)
        return None, ids if is_distinct else None
    if ids is None:
        chooser.warn_of_unused_text()
    return ids, None


def _likely_family(chooser: Chooser, request: Request) -> int | None:
    """Find the column that the changeovers are about: `SKU` for `From SKU`, or one like Colour."""
    keys = [Heading.of(cell).key for cell in chooser.cells]
    if request.setup_table and (subject := request.setup_table.subject) and subject in keys:
        chooser.taken.add(keys.index(subject))
        return keys.index(subject)
    likely = {key: rank for rank, key in enumerate(LIKE_A_FAMILY.split())}
    return chooser.guess(lambda heading: likely.get(heading.key))


def _rule_rank(rule: str, guessing: bool, heading: Heading) -> int | None:
    """Rank a heading for `rule`. A doubtful heading fits only when `guessing`."""
    match = JOB_HEADINGS.match(heading)
    return match.rank if match and match.rule == rule and (guessing or not match.rank) else None


def _header_above_numbers(table: Table, wanted: str | int) -> int | None:
    """Find a header of unknown headings by the column that --duration-column wants.

    It is the row with that heading, or the row above that column's first number.
    """
    wanted = next(iter(several(wanted, table.rows[0].cells)), wanted)
    named = header_position(table.rows, lambda cells: _is_named(wanted, cells))
    if named is not None or (column := column_at(wanted, table)) is None:
        return named
    first = next((n for n, row in enumerate(table.rows) if looks_numeric(row.cell(column))), 0)
    above = table.rows[first - 1].cells if first else None
    return first - 1 if above and not any(map(looks_numeric, above)) else None


def _is_named(wanted: str | int, cells: Sequence[str]) -> bool:
    """Whether a row without numbers has the heading `wanted`."""
    key = Heading.of(str(wanted)).key
    keys = (Heading.of(cell).key for cell in cells[:WIDEST] if cell)
    return not any(map(looks_numeric, cells)) and key in keys


def _name_and_number(table: Table) -> JobColumns:
    """Find the columns of a list without a header.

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
        return JobColumns(None, table.rows, used[-1], used[0] if len(used) == 2 else None)
    widest = max(table.rows[:20], key=lambda row: filled(row.cells))
    raise table.error(
        widest,
        None,
        f"no heading such as 'duration' among {quoted_list(widest.cells)}; give --duration-column",
    )
