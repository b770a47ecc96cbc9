"""Turns the XML of an xlsx cell into its text."""

from __future__ import annotations

import re
from datetime import datetime
from functools import lru_cache
from xml.etree.ElementTree import Element

from cpsched.base.text import from_xlsx_text
from cpsched.io.sheets import shown
from cpsched.io.tables.table import Unreadable, column_letter

_COLUMN_SUM = re.compile(r"(?:SUM\(|SUBTOTAL\(\d+,)\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"T?(\d\d):(\d\d)(?::([\d.]+))?Z?")
_UNCLEAR_DAY = Unreadable(
    "this time is stored as a date, which leaves its length in doubt; "
    "save the file as an ordinary xlsx workbook, not as Strict"
)


class CellReader:
    """Reads the cells of one workbook.

    `strings` is its table of shared strings, and `forms` has each style's number format. `stale`
    says that the file asks to be recalculated, so that a formula's saved 0 cannot be trusted.
    """

    def __init__(self, strings: list[str], forms: list[str], from_1904: bool, stale: bool) -> None:
        self._strings, self._from_1904, self._stale = strings, from_1904, stale
        self._forms = {str(style): form for style, form in enumerate(forms)}
        self._remembered = lru_cache(maxsize=2**12)(self._text)  # in a plan, most cells repeat
        self.shared_totals: set[str] = set()
        """The ids of a sheet's shared formulas that sum their own column."""

    def text(self, cell: Element, space: str, column: int) -> str:
        """Read a cell in `column`. `space` is the sheet's XML namespace, in braces."""
        kind, inline = cell.get("t"), cell.find(space + "is")
        value = cell.findtext(space + "v", "") if inline is None else string_in(inline)
        if (formula := cell.find(space + "f")) is not None:
            summed, shared = _COLUMN_SUM.fullmatch(formula.text or ""), formula.get("si")
            if shared in self.shared_totals or (
                summed and summed[1].upper() == column_letter(column)
            ):
                self.shared_totals.update(filter(None, [shared]))
                return shown.TOTAL
            # Libraries that cannot calculate save nothing, or 0 and a request to recalculate.
            is_zero = kind in (None, "n", "b") and value and float(value) == 0
            if (not value and kind != "str") or (self._stale and is_zero):
                return shown.NO_VALUE
        return self._remembered(kind, cell.get("s"), value) if value else ""

    def _text(self, kind: str | None, style: str | None, value: str) -> str:
        """Read a cell's saved `value`, given its type and style attributes."""
        if kind in ("inlineStr", "str", "s"):
            return from_xlsx_text((self._strings[int(value)] if kind == "s" else value).strip())
        if kind == "e":
            return shown.error_text(value)
        if kind == "b":
            return "TRUE" if value.strip() in ("1", "true") else "FALSE"
        form = self._forms.get(style or "0", "General")
        if kind == "d":
            return _iso_text(value.strip(), form)
        number = int(value) if value.isdigit() else float(value)
        return shown.formatted_text(number, form, self._from_1904)


def string_in(item: Element) -> str:
    """Return the text of a plain or formatted string element, without its phonetic guide."""
    if len(item) == 1 and not len(item[0]):
        return item[0].text or ""
    pieces = [*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")]
    return "".join(piece.text or "" for piece in pieces)


def _iso_text(value: str, form: str) -> str:
    """Read a time, duration or date in ISO 8601, which is how Strict files store them."""
    if time := _TIME_OF_DAY.fullmatch(value):
        return shown.clock_text(int(time[1]) * 3600 + int(time[2]) * 60 + float(time[3] or 0))
    if "P" in value:
        return shown.duration_text(value)
    moment, letters = datetime.fromisoformat(value), shown.time_letters(form)
    if moment.year < shown.FIRST_YEAR and shown.may_be_length(form):
        return _UNCLEAR_DAY
    return shown.date_text(moment, "h" in letters)
