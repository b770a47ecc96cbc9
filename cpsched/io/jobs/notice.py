"""Says which columns of a job list were used and which left out, and keeps the latter as notes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from cpsched.base.numbers import quoted
from cpsched.base.text import abridged, counted
from cpsched.io.jobs.columns import JobColumns
from cpsched.io.shop.rule_table import JOB_HEADINGS
from cpsched.io.tables.chooser import WIDEST
from cpsched.io.tables.headings import COPIES, Heading
from cpsched.io.tables.table import Row, Unreadable, column_letter


class _Hint(NamedTuple):
    """Advice on a column that is left out, if its heading `fits`. {} is the column's letter."""

    fits: Callable[[Heading, JobColumns], bool]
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
    columns: JobColumns, unit: str | None, rows: int, jobs: int, unreadable: Mapping[int, str]
) -> Iterator[str]:
    """Yield the clauses of a job list's notice. `rows` and `jobs` are their counts.

    `unreadable` has the remark on each column that was tried, and then left out.
    """
    if columns.header is None and not _unused(columns):
        return
    used = (
        f"{what} from {_label(columns, column)}"
        + (f" in {unit}" * bool(unit and column == columns.duration))
        for what, column in columns.used().items()
    )
    yield ", ".join(used)
    yield from unreadable.values()
    if unused := [column for column in _unused(columns) if column not in unreadable]:
        yield f"left out {abridged(list(_left_out(columns, unused)), _MOST_LISTED)}"
    if jobs > rows:
        yield (
            f"{counted(rows, 'row')} became {jobs:,} jobs "
            "(if a duration is for its whole row, give --quantity-column none)"
        )


def _unused(columns: JobColumns) -> list[int]:
    """List the columns that have a heading or content, and are not read."""
    rows = chain(filter(None, [columns.header]), islice(columns.rows, _ROWS_SEEN))
    filled = {column for row in rows for column, cell in enumerate(row.cells[:WIDEST]) if cell}
    return sorted(filled - set(columns.used().values()))


def notes(columns: JobColumns, rows: Sequence[Row]) -> dict[str, list[str]]:
    """Collect the notes that go into the plan: for each heading, a text for each job's row.

    They are the columns that are left out, and those of priorities, IDs and status.
    """
    found: dict[str, list[str]] = {}
    rules = {rule: column for rule, column in columns.rules.items() if rule != "priority"}
    for column in _unused(columns._replace(rules=rules, ids=None, status=None)):
        if columns.header and (heading := str(columns.header.cell(column))):
            cells = (row.cell(column) for row in rows)
            key = f"{heading} ({column_letter(column)})" if heading in found else heading
            found[key] = ["" if type(cell) is Unreadable else cell for cell in cells]
    return {heading: cells for heading, cells in found.items() if any(cells)}


def _left_out(columns: JobColumns, unused: list[int]) -> Iterator[str]:
    """Name the `unused` columns. Those with advice on how to have them read come first."""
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


def _label(columns: JobColumns, column: int) -> str:
    """Name a column by its heading, or else by its letter."""
    heading = columns.header.cell(column) if columns.header else ""
    return quoted(str(heading)) if heading else f"column {column_letter(column)}"
