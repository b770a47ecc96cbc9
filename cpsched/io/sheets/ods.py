"""Reads an OpenDocument spreadsheet from its XML, since calamine drops its errors and formulas."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element, iterparse

from cpsched.base.limits import MAX_NAME_LENGTH
from cpsched.errors import InputError
from cpsched.io.sheets import shown
from cpsched.io.sheets.archive import require_size
from cpsched.io.tables.table import Elapsed, Merge, Percentage, Row, column_letter

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}"
    for space in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_BLANKS = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_DAYS_AND_CLOCK = re.compile(r"\d+[^\d:]+\d+(?::\d\d)+")
_COLUMN_SUM = re.compile(
    r"\w+:=(?:SUM\(|SUBTOTAL\(\d+;)\[\.\$?([A-Z]+)\$?\d+:\.\$?\1\$?\d+\]\)", re.IGNORECASE
)


class OdsBook:
    """The sheets of an ods file, which are all read at once. `parts` is the unpacked archive."""

    def __init__(self, parts: dict[str, bytes]) -> None:
        if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
            raise InputError("it has a password; save it without one")
        self.visible: dict[str, bool] = {}
        self._sheets: dict[str, list[Row]] = {}
        self.merges: dict[str, list[Merge]] = {}
        self._merges: list[Merge] = []
        self._cells_seen = 0
        self._read(parts["content.xml"])

    def rows(self, title: str) -> Iterator[Row]:
        return iter(self._sheets[title])

    def _read(self, content: bytes) -> None:
        """Parse content.xml, and keep each sheet's rows, merged cells and visibility."""
        hidden_styles = set()
        rows: list[Row] = []
        number = 1
        for _, element in iterparse(io.BytesIO(content)):
            if element.tag == f"{_TABLE}table-row":
                after = number + _repeats(element, "rows")
                if texts := self._texts(element, number):
                    self._cells_seen += len(texts) * (after - number)
                    require_size(after - 1, self._cells_seen)
                    rows += (Row(copy, texts.copy()) for copy in range(number, after))
                number = after
                element.clear()
            elif element.tag == f"{_TABLE}table":
                if title := element.get(f"{_TABLE}name"):
                    self.visible[title] = element.get(f"{_TABLE}style-name") not in hidden_styles
                    self._sheets[title], self.merges[title] = rows, self._merges
                rows, self._merges, number = [], [], 1
            elif element.tag == f"{_STYLE}style" and any(
                child.get(f"{_TABLE}display") == "false" for child in element
            ):
                hidden_styles.add(element.get(f"{_STYLE}name"))

    def _texts(self, row: Element, number: int) -> list[str]:
        """Read the row numbered `number`, and note its merged cells.

        The list ends at the last cell with content, since files repeat empty ones to the sheet's
        edge.
        """
        texts: list[str] = []
        column = 0
        for cell in row:
            repeats = _repeats(cell, "columns")
            if cell.tag == f"{_TABLE}table-cell" and (text := _text(cell, column)):
                require_size(0, self._cells_seen + column + repeats)
                texts += [""] * (column - len(texts)) + [text] * repeats
                if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    self._merges.append(Merge(number, number + height - 1, column))
            column += repeats
        return texts


def _repeats(element: Element, what: str) -> int:
    """Return for how many equal "rows" or "columns" an element stands."""
    return max(int(element.get(f"{_TABLE}number-{what}-repeated", 1)), 1)


def _text(cell: Element, column: int) -> str:
    """Read a cell in `column` by its stored value. One that sums that column is a total."""
    paragraphs = cell.findall(f"{_TEXT}p")
    text = "\n".join(map(_written, paragraphs)).strip()
    kind = cell.get(f"{_OFFICE}value-type")
    if formula := cell.get(f"{_TABLE}formula"):
        summed = _COLUMN_SUM.fullmatch(formula)
        if summed and summed[1].upper() == column_letter(column):
            return shown.TOTAL
        if not kind and not paragraphs:
            return shown.NO_VALUE
    if "error" in (kind, cell.get(_CALC_TYPE)):
        return shown.error_text(text)
    if kind == "percentage":
        return Percentage(shown.stored_text(float(cell.attrib[f"{_OFFICE}value"])))
    if kind in ("float", "currency") and text not in ("TRUE", "FALSE"):
        width = len(text) if text.isdigit() and text.startswith("0") else 0
        return shown.stored_text(float(cell.attrib[f"{_OFFICE}value"]), width)
    if kind == "time":
        return shown.duration_text(cell.attrib[f"{_OFFICE}time-value"], text)
    if kind == "date":
        moment = datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        if moment.year < shown.FIRST_YEAR and _DAYS_AND_CLOCK.fullmatch(text):
            return Elapsed(shown.clock_text((moment - shown.DAY_0).total_seconds()))
        return shown.date_text(moment, ":" in text)
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"].upper()
    return text or cell.get(f"{_OFFICE}string-value", "").strip()


def _written(element: Element) -> str:
    """Return the text inside an element, with its tags for spaces and breaks spelled out."""
    if blank := _BLANKS.get(element.tag):
        return blank * min(int(element.get(f"{_TEXT}c", 1)), MAX_NAME_LENGTH)
    return (element.text or "") + "".join(_written(child) + (child.tail or "") for child in element)
