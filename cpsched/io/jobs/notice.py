"""Says which columns of a job list were used and which left out, and keeps the latter as notes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cpsched.base.text import abridged
from cpsched.io.jobs.columns import JobColumns
from cpsched.io.jobs.operations import FOR_ROUTINGS
from cpsched.io.shop.rule_table import JOB_HEADINGS
from cpsched.io.tables.headings import COPIES, OPERATIONS, ORDERS
from cpsched.io.tables.table import Row, Unreadable, column_letter

_MOST_LISTED = 6
_IN_WORDS = {"name": "names", "duration": "durations", "quantity": "quantities", "id": "IDs"}
_IN_WORDS |= {"order": "orders", "operation": "operation numbers"}


def remarks(columns: JobColumns, unit: str | None) -> Iterator[str]:
    """Yield the clauses of a job list's notice on its columns. `unit` is that of the durations."""
    unused = columns.unused()
    if columns.header is None and not unused:
        return
    fields = dict.fromkeys(field for field in (*_IN_WORDS, *columns.of) if field in columns.of)
    used = [(_IN_WORDS.get(field, field), columns.of[field]) for field in fields]
    used = [(what, column) for what, column in used if column not in columns.by_machine]
    used += [(f"durations on {name}", column) for column, name in columns.by_machine.items()]
    used += [("units", column) for column in sorted(columns.units)]
    in_unit = {columns.duration: f" in {unit}"} if unit else {}
    yield ", ".join(f"{what} from {columns.label(n)}{in_unit.get(n, '')}" for what, n in used)
    yield from columns.unreadable.values()
    if unused:
        yield f"left out {_left_out(columns, unused)}"


def notes(columns: JobColumns, rows: Sequence[Row]) -> dict[str, list[str]]:
    """Collect the notes that go into the plan: for each heading, a text for each job's row.

    They are the columns that are left out, and those of priorities, IDs, status and lots' sizes.
    """
    found: dict[str, list[str]] = {}
    fields = "priority", "id", "status", *["quantity"] * columns.has_lots
    shown = (columns.of[field] for field in fields if field in columns.of)
    for column in sorted({*columns.unused(), *columns.unreadable, *shown}):
        if heading := columns.title(column):
            cells = (row.cell(column) for row in rows)
            key = f"{heading} ({column_letter(column)})" if heading in found else heading
            found[key] = ["" if type(cell) is Unreadable else cell for cell in cells]
    return {heading: cells for heading, cells in found.items() if any(cells)}


def _left_out(columns: JobColumns, unused: list[int]) -> str:
    """Name the `unused` columns, and say how to have them read. The likeliest come first."""
    by_advice: dict[str, list[int]] = {}
    for column in unused:
        by_advice.setdefault(_advice(columns, column), []).append(column)
    if others := by_advice.pop("", None):
        by_advice[f"if one holds a rule, give {columns.flag('FIELD', others[0])}"] = others
    groups = [
        f"{abridged([columns.label(column) for column in group], _MOST_LISTED)} ({advice})"
        for advice, group in by_advice.items()
    ]
    return abridged(groups, _MOST_LISTED)


def _advice(columns: JobColumns, column: int) -> str:
    """Say how to have a column read as what its heading suggests; nothing if it suggests none."""
    heading = columns.heading(column)
    if (match := JOB_HEADINGS.match(heading)) and not columns.is_settled(match.rule):
        return "to plan by such rules, give --constraints"
    if columns.is_routing and heading.quantity_rank() is not None and "quantity" not in columns.of:
        return "if a duration is for one piece, give --lots"
    if not columns.is_routing and (heading.key in ORDERS or heading.key in OPERATIONS):
        return FOR_ROUTINGS
    if heading.key == "needs":
        return "to plan by it, give --resources FILE"
    if heading.key in COPIES and "quantity" not in columns.of:
        return f"if it is each row's quantity, give {columns.flag('quantity', column)}"
    if heading.key == "priority" and "weight" not in columns.of:
        priority, weight = columns.flag("priority", column), columns.flag("weight", column)
        return f"give {priority}, or if a larger one matters more, {weight}"
    if heading.duration_rank() is not None:
        return f"if it is the duration, give {columns.flag('duration', column)}"
    return ""
