"""Reads an xlsx file, ordinary or Strict, from its XML.

calamine shows neither formulas, errors nor formats, and openpyxl is several times as slow.
"""

from __future__ import annotations

import io
import posixpath
from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element, fromstring, iterparse

from cpsched.base.limits import MAX_CELLS
from cpsched.errors import InputError
from cpsched.io.sheets.archive import require_size
from cpsched.io.sheets.shown import BUILT_IN_FORMATS
from cpsched.io.sheets.xlsx_cells import CellReader, string_in
from cpsched.io.tables.table import Merge, Row

_SHEET_COLUMNS = 2**14
_TOO_MANY = f"it has more than {MAX_CELLS:,} cells, or {_SHEET_COLUMNS:,} in a row"
_DIGITS = "0123456789"


class XlsxBook:
    """The sheets of an xlsx file, parsed row by row. `parts` is the unpacked archive."""

    def __init__(self, parts: dict[str, bytes]) -> None:
        self._parts = {name.replace("\\", "/").lower(): part for name, part in parts.items()}
        main = self._links("").get("officeDocument", {"": "xl/workbook.xml"}).popitem()[1]
        book, links = fromstring(self._parts[main]), self._links(main)
        self.visible: dict[str, bool] = {}
        self._paths: dict[str, str] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if path := links.get("worksheet", {}).get(link):
                self._paths[sheet.attrib["name"]] = path
                self.visible[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"

        def linked(kind: str) -> Element:
            path = next(iter(links.get(kind, {}).values()), f"xl/{kind.lower()}.xml")
            return fromstring(self._parts.get(path, b"<absent/>"))

        self._cells = CellReader(
            [string_in(item) for item in linked("sharedStrings").iterfind("{*}si")],
            _formats(linked("styles")),
            from_1904=_is_set(book, "workbookPr", "date1904"),
            stale=_is_set(book, "calcPr", "fullCalcOnLoad"),
        )
        self.merges: dict[str, list[Merge]] = {}
        self._cells_seen = 0

    def rows(self, title: str) -> Iterator[Row]:
        sheet = self._parts[self._paths[title]]
        cells = sheet.count(b"<c ") + sheet.count(b"<c/") + sheet.count(b"<c>")
        if cells > MAX_CELLS or 0 < sheet.count(b"<row") * _SHEET_COLUMNS < cells:
            raise InputError(_TOO_MANY)
        number, self.merges[title] = 0, []
        self._cells.shared_totals.clear()
        for _, element in iterparse(io.BytesIO(sheet)):
            if (tag := _local(element.tag)) == "row":
                number = int(float(element.get("r", number + 1)))
                texts = self._texts(element)
                self._cells_seen += len(texts)
                require_size(number, self._cells_seen)
                if any(texts):
                    yield Row(number, texts)
                element.clear()
            elif tag == "mergeCell":
                self.merges[title].append(_merge(element.attrib["ref"]))

    def _texts(self, row: Element) -> list[str]:
        """Read a row's cells, and put in the blanks that the file leaves out.

        A cell without an address follows the one before it.
        """
        texts: list[str] = []
        space, column = row.tag.removesuffix("row"), -1
        for cell in row.findall(space + "c"):
            letters = cell.get("r", "").rstrip(_DIGITS)
            column = _column_number(letters) if letters else column + 1
            if not 0 <= column < _SHEET_COLUMNS:
                raise InputError(_TOO_MANY)
            texts += [""] * (column + 1 - len(texts))
            texts[column] = self._cells.text(cell, space, column)
        return texts

    def _links(self, part: str) -> dict[str, dict[str, str]]:
        """Return the paths of the parts that `part` refers to, by kind and then by id."""
        folder, name = posixpath.split(part)
        links: dict[str, dict[str, str]] = {}
        path = posixpath.join(folder, "_rels", f"{name}.rels")
        for link in fromstring(self._parts.get(path, b"<absent/>")):
            target = posixpath.join("/", folder, link.attrib["Target"].replace("\\", "/").lower())
            kind = link.attrib["Type"].rpartition("/")[2]
            links.setdefault(kind, {})[link.attrib["Id"]] = posixpath.normpath(target)[1:]
        return links


def _is_set(book: Element, tag: str, key: str) -> bool:
    """Whether the workbook's element `tag` has the switch `key` turned on."""
    return any(element.get(key) in ("1", "true") for element in book.iterfind(f"{{*}}{tag}"))


def _formats(styles: Element) -> list[str]:
    """List the number format of each cell style, in the order of the styles."""
    codes = BUILT_IN_FORMATS | {
        int(form.attrib["numFmtId"]): form.get("formatCode", "")
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return [codes.get(number, "General") for number in used]


def _merge(cells: str) -> Merge:
    """Read a range of merged cells, such as "B2:B5"."""
    first, _, last = cells.partition(":")
    top, bottom = (int(cell[len(cell.rstrip(_DIGITS)) :]) for cell in (first, last or first))
    return Merge(top, bottom, _column_number(first.rstrip(_DIGITS)))


@cache
def _local(tag: str) -> str:
    """Strip the namespace from an XML tag."""
    return tag.rpartition("}")[2]


@cache
def _column_number(letters: str) -> int:
    """Turn a column's letters into its number, counted from 0.

    >>> _column_number("AB")
    27
    """
    digits = reversed(letters.upper().replace("$", "")[:4])
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(digits)) - 1
