"""Finding a job list's header, and its columns of names, durations and quantities."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.jobs.machine_columns import machine_columns, machines_headed, plain_rank, several
from cpsched.io.jobs.request import Request
from cpsched.io.shop.rule_cells import BLANKS, SEPARATORS
from cpsched.io.shop.rule_table import JOB_HEADINGS, JOB_RULES, LIKE_A_FAMILY
from cpsched.io.tables.chooser import WIDEST, Chooser, column_at, folded
from cpsched.io.tables.headings import DURATIONS, Heading
from cpsched.io.tables.table import Row, Table, filled, header_position, looks_numeric, quoted_list
from cpsched.io.tables.units import with_unit_columns, with_unit_row

_ID_WORDS = ("id", "no", "nr", "number", "code", "key", "#", "op", "step", "wbs")


class Columns(NamedTuple):
    """`rows` are those below the header."""

    header: Row | None
    rows: list[Row]
    duration: int
    name: int | None
    quantity: int | None
    heading: Heading = Heading()
    """That of the durations."""
    rules: Mapping[str, int] = MappingProxyType({})
    guessed: frozenset[str] = frozenset()
    """The rules whose column is left out if it cannot be read."""
    by_machine: Mapping[int, str] = MappingProxyType({})
    """The machine or group of each column of durations. `duration` may be the first of them."""

    ids: int | None = None
    """The column that `after` refers to, if that is not the column of names."""
    status: int | None = None
    units: frozenset[int] = frozenset()
    """The columns that give each row's units, which `rows` already have behind their numbers."""

    def lacks_duration(self, row: Row) -> bool:
        """And may, since it could have one for some machine."""
        return bool(self.by_machine) and row.cell(self.duration).lower() in BLANKS

    def used(self) -> dict[str, int]:
        """Each column that is read, under what it holds."""
        roles = {"names": self.name, "durations": self.duration, "quantities": self.quantity}
        roles |= {"IDs": self.ids, "status": self.status}
        roles |= {f"units{f' {n}' * (n > 1)}": unit for n, unit in enumerate(sorted(self.units), 1)}
        if self.duration in self.by_machine:
            del roles["durations"]
        roles |= {f"durations on {name}": column for column, name in self.by_machine.items()}
        return {what: it for what, it in (roles | dict(self.rules)).items() if it is not None}


def is_job_header(request: Request, cells: Sequence[str]) -> bool:
    wanted = None if request.duration_column is None else folded(request.duration_column)
    headings = [Heading.of(cell) for cell in cells[:WIDEST] if cell and not looks_numeric(cell)]
    if wanted and len(wanted) > 1 and not wanted.isdigit() and wanted in map(folded, cells):
        return True
    if (parts := several(wanted, cells)) and all(_is_named(it, cells) for it in parts):
        return True
    has_names = any((h.name_rank(), h.likely_name_rank()) != (None, None) for h in headings)
    if has_names and len(headings) == filled(cells) and machines_headed(request, cells):
        return True
    if filled(cells) == 1:  # a title may mention durations
        return any(heading.stem in DURATIONS for heading in headings)
    if all(heading.duration_rank() is None for heading in headings):
        return False
    # Beside a number, "time" or "p" is more likely the name of a job.
    return len(headings) == filled(cells) or any(h.name_rank() is not None for h in headings)


def find_columns(table: Table, request: Request) -> Columns:
    position = header_position(table.rows, lambda cells: is_job_header(request, cells))
    if position is None and request.duration_column is not None:
        position = _header_above_numbers(table, request.duration_column)
    header = None if position is None else table.rows[position]
    rows = table.rows if position is None else table.rows[position + 1 :]
    chooser = Chooser(table, header, rows)
    rules = {rule: chooser.choose(rule, it, lambda _: None) for rule, it in request.columns.items()}
    if header is None and request.duration_column is None and not rules:
        return _name_and_number(table)
    by_machine = machine_columns(chooser, request)
    if header and len(set(by_machine.values())) < len(by_machine):
        message = "two columns of durations are for one machine; choose with --duration-column"
        raise table.error(header, None, message)
    if by_machine:
        duration = chooser.choose(
            "duration", "none" if request.duration_column else None, plain_rank
        )
    else:
        duration = chooser.choose("duration", request.duration_column, Heading.duration_rank)
    if duration is None and (duration := next(iter(by_machine), None)) is None:
        raise InputError(f"{table.name}: it has no column of durations; give --duration-column")
    quantity = chooser.choose("quantity", request.quantity_column, Heading.quantity_rank)
    if header and quantity is not None and request.quantity_column is None:
        _refuse_measured_quantity(table, header, quantity)
    name = chooser.choose("name", request.name_column, Heading.name_rank)
    for row in table.rows[: position or 0]:
        if looks_numeric(row.cell(duration)):
            place = table.place(row, duration)
            warnings.warn(f"{place}: above the header, so not read as a job", stacklevel=1)
    heading = Heading.of(header.cell(duration) if header else "")
    if heading.key == f"{heading.stem}min" and f"{heading.stem}max" in (
        Heading.of(it).key for it in chooser.cells
    ):
        if header and request.duration_column is None:
            message = "it has a least and a greatest duration; choose with --duration-column"
            raise table.error(header, duration, message)
        heading = heading._replace(unit=None)
    guessed = set()
    rules |= {"weight": None} if rules.get("priority") is not None else {}
    for rule in JOB_RULES if request.constraints else ["family"] * ("setups" in request.rules):
        if rule not in rules:
            rules[rule] = chooser.choose(rule, None, partial(_rule_rank, rule, False))
            if rules[rule] is None:
                rules[rule] = chooser.guess(partial(_rule_rank, rule, True))
                guessed.add(rule)
    if "setups" in request.rules and rules["family"] is None and "family" in guessed:
        rules["family"] = _likely_family(chooser, request)
    status = rules.pop("status", None)
    found = {rule: column for rule in JOB_RULES if (column := rules.get(rule)) is not None}
    times = [duration, *by_machine, *(found[rule] for rule in found if JOB_RULES[rule].is_time)]
    units: set[int] = set()
    if header:
        header, below = with_unit_row(header, rows, times, name)
        heading = heading if below is rows else Heading.of(header.cell(duration))
        rows, units = with_unit_columns(header, below, times)
    chooser.taken |= units
    is_unnamed = name is None and request.name_column is None
    name = chooser.likely_names(rows) if is_unnamed else name
    ids = _referred_column(chooser, rows, found["after"], name) if "after" in found else None
    if ids is not None and name is None and not is_unnamed:  # --name-column none
        ids = ids if len({row.cell(ids) for row in rows}) == len(rows) else None
    if is_unnamed and name is None:
        name, ids = ids, None
        if name is None:
            chooser.warn_of_unused_text()
    return Columns(
        header,
        rows,
        duration,
        name,
        quantity,
        heading,
        found,
        frozenset(guessed),
        by_machine,
        ids,
        status,
        frozenset(units),
    )


def _refuse_measured_quantity(table: Table, header: Row, column: int) -> None:
    if unit := Heading.of(header.cell(column)).unit_unfit_for_count:
        raise table.error(
            header,
            column,
            f"a quantity counts a job's copies, but the heading says {quoted(unit)}; give "
            f"--quantity-column none, or name this column with that flag if it does count them",
        )


def _likely_family(chooser: Chooser, request: Request) -> int | None:
    """Find the column that the changeovers are about: `SKU` for `From SKU`, or one like Colour."""
    keys = [Heading.of(cell).key for cell in chooser.cells]
    if request.setup_table and (subject := request.setup_table.subject) and subject in keys:
        chooser.taken.add(keys.index(subject))
        return keys.index(subject)
    likely = {key: rank for rank, key in enumerate(LIKE_A_FAMILY.split())}
    return chooser.guess(lambda heading: likely.get(heading.key))


def _referred_column(chooser: Chooser, rows: list[Row], after: int, name: int | None) -> int | None:
    """Find the column of IDs that the cells of `after` refer to, unless the names fit as well.

    In a list without names, repeated IDs qualify too. They are then refused as names, which is
    safer than to take the references for row numbers.
    """
    cells = {row.cell(after) for row in rows}
    parts = (part for cell in cells for part in re.split("|".join(SEPARATORS), cell))
    wanted = {folded(text).removesuffix(".0") for text in (*cells, *parts)} - set(BLANKS)

    def fit(column: int) -> tuple[int, bool]:
        """How many references the column holds, and whether it tells the rows apart."""
        ids = [folded(row.cell(column)).removesuffix(".0") for row in rows if row.cell(column)]
        return len(wanted.intersection(ids)), len(set(ids)) == len(ids)

    fits = {
        column: fit(column)
        for column, heading in enumerate(map(Heading.of, chooser.cells))
        if column not in chooser.taken and _may_hold_ids(heading, column)
    }
    best = max(fits, key=fits.__getitem__, default=None)
    if best is None or not fits[best][0]:
        return None
    if name is None or (fits[best][1] and fits[best][0] > fit(name)[0]):
        return best
    if fits[best] == fit(name) and any(row.cell(best) != row.cell(name) for row in rows):
        names, ids = (quoted(str(chooser.cells[column])) for column in (name, best))
        doubt = f"the predecessors are read as {names}; if they are {ids}, give it as --name-column"
        warnings.warn(f"{chooser.table.name}: {doubt}", stacklevel=1)
    return None


def _may_hold_ids(heading: Heading, column: int) -> bool:
    is_name = (heading.name_rank(), heading.likely_name_rank()) != (None, None)
    is_first = column == 0 and heading.key != "priority" and not JOB_HEADINGS.match(heading)
    return is_name or is_first or any(word in _ID_WORDS for word in heading.words[-1:])


def _rule_rank(rule: str, guessing: bool, heading: Heading) -> int | None:
    match = JOB_HEADINGS.match(heading)
    return match.rank if match and match.rule == rule and (guessing or not match.rank) else None


def _header_above_numbers(table: Table, wanted: str | int) -> int | None:
    """For headings that we do not know: the one that --duration-column names or points at."""
    wanted = next(iter(several(wanted, table.rows[0].cells)), wanted)
    named = header_position(table.rows, lambda cells: _is_named(wanted, cells))
    if named is not None or (column := column_at(wanted, table)) is None:
        return named
    first = next((n for n, row in enumerate(table.rows) if looks_numeric(row.cell(column))), 0)
    above = table.rows[first - 1].cells if first else None
    return first - 1 if above and not any(map(looks_numeric, above)) else None


def _is_named(wanted: str | int, cells: Sequence[str]) -> bool:
    key = Heading.of(str(wanted)).key
    keys = (Heading.of(cell).key for cell in cells[:WIDEST] if cell)
    return not any(map(looks_numeric, cells)) and key in keys


def _name_and_number(table: Table) -> Columns:
    """With no header, only a column of numbers, alone or after a column of names, is clear."""
    first = table.rows[0]
    used = [column for column, cell in enumerate(first.cells) if cell]
    kinds = [looks_numeric(first.cells[column]) for column in used]
    if kinds in ([True], [False, True]):
        for row in table.rows:
            if filled(row.cells) > len(used):
                message = "more cells than the first row, and no header says what they are; add one"
                raise table.error(row, None, message)
        return Columns(None, table.rows, used[-1], used[0] if len(used) == 2 else None, None)
    widest = max(table.rows[:20], key=lambda row: filled(row.cells))
    raise table.error(
        widest,
        None,
        f"no heading such as 'duration' among {quoted_list(widest.cells)}; give --duration-column",
    )
