"""Saying how a job list was read: the columns used, and those left out, which become notes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from cpsched.base.numbers import quoted
from cpsched.base.text import abridged, counted
from cpsched.io.jobs.columns import Columns
from cpsched.io.shop.rule_table import JOB_HEADINGS
from cpsched.io.tables.chooser import WIDEST
from cpsched.io.tables.headings import COPIES, Heading
from cpsched.io.tables.table import Row, Unreadable, column_letter


class _Hint(NamedTuple):
    """What to say of a column that is left out, if its heading `fits`. {} is its letter."""

    fits: Callable[[Heading, Columns], bool]
    advice: str


_HINTS = (
    _Hint(
        lambda heading, columns: heading.key in COPIES and columns.quantity is None,
        "if it counts each job's copies, give --quantity-column {}",
    ),
    _Hint(
        lambda heading, columns: heading.key == "priority" and "weight" not in columns.rules,
        "give --priority-column {0}, or if a larger one matters more, --weight-column {0}",
    ),
    _Hint(
        lambda heading, _: heading.duration_rank() is not None,
        "if it is the duration, give --duration-column {}",
    ),
)
_MOST_LISTED = 6
_ROWS_SEEN = 1000  # a column with neither heading nor content in these is passed over


def remarks(
    columns: Columns, unit: str | None, rows: int, jobs: int, unreadable: Mapping[int, str]
) -> Iterator[str]:
    """`unreadable` has the remark for each column that was tried, and left out."""
    if columns.header is None and not _unused(columns):
        return
    used = (
        f"{what} from {_label(columns, column)}"
        + (f" in {unit}" * bool(unit and column == columns.duration))
        for what, column in columns.used().items()
    )
    yield ", ".join(used)
    yield from unreadable.values()
    if unused := [it for it in _unused(columns) if it not in unreadable]:
        yield f"left out {abridged(list(_left_out(columns, unused)), _MOST_LISTED)}"
    if jobs > rows:
        yield (
            f"{counted(rows, 'row')} became {jobs:,} jobs "
            "(if a duration is for its whole row, give --quantity-column none)"
        )


def _unused(columns: Columns) -> list[int]:
    rows = chain(filter(None, [columns.header]), islice(columns.rows, _ROWS_SEEN))
    filled = {column for row in rows for column, cell in enumerate(row.cells[:WIDEST]) if cell}
    return sorted(filled - set(columns.used().values()))


def notes(columns: Columns, rows: Sequence[Row]) -> dict[str, list[str]]:
    """The text of each headed column that is left out, or holds priorities, IDs or a status."""
    found: dict[str, list[str]] = {}
    rules = {rule: column for rule, column in columns.rules.items() if rule != "priority"}
    for column in _unused(columns._replace(rules=rules, ids=None, status=None)):
        if columns.header and (heading := str(columns.header.cell(column))):
            cells = (row.cell(column) for row in rows)
            key = f"{heading} ({column_letter(column)})" if heading in found else heading
            found[key] = ["" if type(cell) is Unreadable else cell for cell in cells]
    return {heading: cells for heading, cells in found.items() if any(cells)}


def _left_out(columns: Columns, unused: list[int]) -> Iterator[str]:
    """Those with a hint come first."""
    plain = []
    rules = []
    for column in unused:
        heading = Heading.of(columns.header.cell(column) if columns.header else "")
        if (match := JOB_HEADINGS.match(heading)) and match.rule not in columns.rules:
            rules.append(_label(columns, column))
        elif hint := next((hint for hint in _HINTS if hint.fits(heading, columns)), None):
            yield f"{_label(columns, column)} ({hint.advice.format(column_letter(column))})"
        else:
            plain.append(_label(columns, column))
    if rules:
        them = "them" if len(rules) > 1 else "it"
        yield f"{', '.join(rules[:_MOST_LISTED])} (to plan by {them}, give --constraints)"
    yield from plain


def _label(columns: Columns, column: int) -> str:
    heading = columns.header.cell(column) if columns.header else ""
    return quoted(str(heading)) if heading else f"column {column_letter(column)}"
