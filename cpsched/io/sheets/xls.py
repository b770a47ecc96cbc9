"""Reads an xls file through xlrd, which unlike calamine shows each cell's error and format."""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Iterator
from typing import Any

import xlrd

from cpsched.io.sheets import shown
from cpsched.io.sheets.archive import require_size
from cpsched.io.tables.table import Merge, Row

_FORMULA, _BEGIN, _END = 0x0006, 0x0809, 0x000A  # kinds of record
# A formula's cell, and its tokens: an area within the cell's column, then SUM or SUBTOTAL.
_COLUMN_SUM = re.compile(
    rb"(..)(.)\0.{18}(?:\x1e..)?[\x25\x45\x65].{4}\2.\2."
    rb"(?:\x19\x10..|[\x22\x42\x62](?:\x01\x04\0|\x02\x58\x01))",
    re.DOTALL,
)


class XlsBook:
    """The sheets of an xls file, each of which is loaded when its rows are asked for."""

    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
            logfile=io.StringIO(),
        )
        self._cells_seen = 0
        self.merges: dict[str, list[Merge]] = {}
        # xlrd has no public way to a sheet's state without loading it, nor to its records.
        titles = self._book.sheet_names()
        states = zip(titles, self._book._sheet_visibility, strict=True)
        self.visible = {title: not hidden for title, hidden in states}
        self._starts = dict(zip(titles, self._book._sh_abs_posn, strict=True))

    def rows(self, title: str) -> Iterator[Row]:
        sheet = self._book.sheet_by_name(title)
        self.merges[title] = [Merge(top + 1, end, left) for top, end, left, _ in sheet.merged_cells]
        totals = set(_totals(self._book.mem, self._starts[title]))
        for row, cells in enumerate(sheet.get_rows()):
            self._cells_seen += len(cells)
            require_size(row + 1, self._cells_seen)
            texts = [
                shown.TOTAL if (row, column) in totals else self._text(cell)
                for column, cell in enumerate(cells)
            ]
            if any(texts):
                yield Row(row + 1, texts)

    def _text(self, cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return shown.error_text(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        if isinstance(cell.value, str):
            return cell.value.strip()
        key = self._book.xf_list[cell.xf_index].format_key
        form = self._book.format_map[key].format_str or shown.BUILT_IN_FORMATS.get(key, "General")
        return shown.formatted_text(cell.value, form, bool(self._book.datemode))


def _totals(records: bytes, position: int) -> Iterator[tuple[int, int]]:
    """Yield the row and column of each cell that sums its own column.

    xlrd drops formulas, so this scans the file's binary `records`, from a sheet's start at
    `position`.
    """
    depth = 0  # a chart's records lie within its sheet's
    while position + 4 <= len(records):
        kind, size = struct.unpack_from("<HH", records, position)
        start, position = position + 4, position + 4 + size
        if kind == _FORMULA and (total := _COLUMN_SUM.fullmatch(records, start, position)):
            yield int.from_bytes(total[1], "little"), total[2][0]
        depth += (kind == _BEGIN) - (kind == _END)
        if not depth:
            return
