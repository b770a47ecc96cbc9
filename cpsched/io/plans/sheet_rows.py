"""A plan's rows as a sheet's XML. A library's cell objects would take ten times as long."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from html import escape
from typing import Any, NamedTuple

from openpyxl.utils.datetime import to_excel

from cpsched.base.clock import whole_seconds
from cpsched.base.numbers import Exact
from cpsched.base.text import xlsx_text
from cpsched.io.plans.plan_table import PlanTable, number_text
from cpsched.io.tables.table import column_letter
from cpsched.result import late_jobs
from cpsched.schedule import JOB

_PLAIN, _TEXT, _TIME, _DATE = "General", "@", "[h]:mm", "yyyy-mm-dd hh:mm"
LATE = "late"
_DAY = "yyyy-mm-dd"
FORMS = (_PLAIN, _TEXT, _DAY, _TIME, f"{_TIME}:ss", _DATE, f"{_DATE}:ss")

_DIGITS_IN_A_CELL = 15
_LONGEST_TIME_CELL = 9999 * 3600  # seconds; Excel takes no longer time from the keyboard


class Look(NamedTuple):
    """A cell's style: its number format, its `shade`, and whether it is centred.

    The shade is named by a kind of row or by "late", and is empty for none.
    """

    form: str
    shade: str
    centred: bool


def xml_rows(table: PlanTable, styles: Mapping[tuple[str, str, bool], int]) -> Iterator[str]:
    """The rows below the header. `styles` has the number of each Look."""
    letters = list(map(column_letter, range(len(table.headings))))
    attributes = {look: f' s="{style}"' if style else "" for look, style in styles.items()}
    late = late_jobs(table.instance, table.schedule) if table.instance else {}
    for number, values in enumerate(table.rows(), start=2):
        shade = values[1] if values[1] != JOB else LATE if values[2] in late else ""
        cells = []
        for letter, value, clock in zip(letters, values, table.clocks, strict=True):
            content, form = stored(value, clock)
            style = attributes[form, shade, letter == "A"]
            cells.append(f'<c r="{letter}{number}"{style}{_rest_of_cell(content)}')
        yield f'<row r="{number}">{"".join(cells)}</row>'


def stored(value: str | date | Exact, clock: bool) -> tuple[Any, str]:
    """What a cell must hold to show `value` exactly, and the number format for it."""
    if isinstance(value, str):
        return xlsx_text(value) or None, _PLAIN if not value or value[0].isalpha() else _TEXT
    if isinstance(value, datetime):
        days = to_excel(value.replace(tzinfo=None))  # type: ignore[no-untyped-call]
        return days, f"{_DATE}:ss" if value.second else _DATE
    if isinstance(value, date):
        return to_excel(value), _DAY  # type: ignore[no-untyped-call]
    seconds = whole_seconds(value) if clock else None
    if seconds is not None and seconds <= _LONGEST_TIME_CELL:
        return seconds / 86400, f"{_TIME}:ss" if seconds % 60 else _TIME
    text = number_text(value, clock=False)
    if "/" in text or len(text.replace(".", "")) > _DIGITS_IN_A_CELL:
        return text, _TEXT
    return float(text) if "." in text else int(text), _PLAIN


def _rest_of_cell(content: str | float | None) -> str:
    """A cell's XML from after its place and style to its end."""
    if isinstance(content, str):
        return f' t="inlineStr"><is><t>{escape(content, quote=False)}</t></is></c>'
    return "/>" if content is None else f"><v>{content!r}</v></c>"
