"""Reads settings, which are long flags with their values, from a sheet or a file of their own."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from cpsched.base.atomic import PathLike
from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.opening import Sheet, text_in
from cpsched.io.sheets.workbook import Workbook
from cpsched.io.shop.fields import COLUMN_KEYWORDS
from cpsched.io.shop.flags import is_count
from cpsched.io.shop.rule_cells import SWITCH
from cpsched.io.source import load, source_name
from cpsched.io.tables.delimited import text_table
from cpsched.io.tables.table import Percentage, Row, Table, header_position

OUTPUTS = ("output", "plot", "certificate", "save_certificate", "report", "latex")
"""The settings that name a file to write."""
_FILES = ("machines", "setups", "resources", "replan", "initial", "schedule", *OUTPUTS)
_MOST_ROWS = 10_000
_TABLE_ROW = re.compile(r"(?:sep=|\"?(?:--[\w-]+|\w[\w -]*)\"?[,;\t|])")
_FLAG = re.compile(r"""([\w-]*)[\s=:]*(["']?)(.*)\2""")


class Setting(NamedTuple):
    """A flag by its `keyword`, such as max_run, with its `text` and the `place` where it stands."""

    keyword: str
    text: str
    place: str

    def switch(self) -> bool:
        """Read the setting of a flag that takes no value, which is on unless it says no."""
        if (is_on := SWITCH.get(self.text.casefold() or "yes")) is None:
            raise InputError(f"{self.place}: it must be yes or no, not {quoted(self.text)}")
        return is_on


def settings_in(source: PathLike, encoding: str | None) -> Iterator[Setting]:
    """Read a table of two columns, or a text with lines such as `--max-run 8h`.

    A file that a setting names is found from the folder of the settings.
    """
    table = _table(source, encoding)
    position = header_position(table.rows, _is_header)
    header = table.rows[position].cells if position is not None else ["setting", "value"]
    value = [cell.casefold() for cell in header].index("value")
    name = value - 1 if value else 1
    for row in table.rows[0 if position is None else position + 1 :]:
        if row.cell(name).startswith("#") or not (row.cell(name) or row.cell(value)):
            continue
        if any(row.cells[len(header) :]):
            raise table.error(row, None, "a setting has one value; put one with a comma in quotes")
        keyword = re.sub(r"[\s-]+", "_", row.cell(name).strip(" -:").casefold())
        cell = table.text(row, value)
        text = f"{Decimal(cell) * 100:f}%" if type(cell) is Percentage else str(cell)
        if keyword in COLUMN_KEYWORDS and text:  # so that either form of the flag overrides it
            keyword, text = "column", f"{COLUMN_KEYWORDS[keyword]}={text}"
        elif keyword in _FILES and text and not is_count(text):
            text = os.path.join(os.path.dirname(source), text)
        yield Setting(keyword, text, table.place(row))


def _table(source: PathLike, encoding: str | None) -> Table:
    """Load the settings' table. In a text of flags, each flag becomes a row."""
    name, advice = source_name(source), "name one of them Settings"
    if isinstance(source, Sheet):
        return source.book.table(source.title, _is_header, advice)
    if (text := text_in(name, data := load(source), encoding)) is None:
        return Workbook(name, data).table(None, _is_header, advice)
    lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), start=1)]
    lines = [(n, line) for n, line in lines if line and not line.startswith("#")]
    rows = [line for _, line in lines if _TABLE_ROW.match(line)]
    if 2 * len(rows) > len(lines) or any("value" in line.casefold() for line in rows[:2]):
        return text_table(name, text, _is_header, _MOST_ROWS)
    flags = [(n, flag) for n, line in lines for flag in re.split(r"\s+(?=--\w)", line)]
    matches = ((n, _FLAG.fullmatch(flag)) for n, flag in flags)
    return Table(name, [Row(n, [match[1], match[3]], n) for n, match in matches if match])


def _is_header(cells: Sequence[str]) -> bool:
    """Whether a row is a header such as Setting, Value."""
    return "value" in (cell.casefold() for cell in cells) and len(cells) > 1
