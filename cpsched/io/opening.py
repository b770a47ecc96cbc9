"""Opens a file's bytes as text or as a table, whether it is a text file or a spreadsheet."""

from __future__ import annotations

from collections.abc import Container

from cpsched.base.atomic import PathLike
from cpsched.errors import InputError
from cpsched.io.source import at, load, source_name
from cpsched.io.tables.decoding import decode
from cpsched.io.tables.delimited import text_table
from cpsched.io.tables.table import HeaderTest, Table

# The first bytes of a zip archive (xlsx and ods), and of a compound file (xls).
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def text_in(name: str, data: bytes, encoding: str | None) -> str | None:
    """Decode a text file, and refuse an empty one. Return None for a spreadsheet."""
    if data.startswith(_SPREADSHEET_MARKS):
        return None
    with at(name):
        text = decode(data, encoding)
        if not text or text.isspace():
            raise InputError("it is empty")
        return text


def table_in(
    path: PathLike, encoding: str | None, is_header: HeaderTest, advice: str, most_rows: int
) -> Table:
    """Load the table in a CSV file or a spreadsheet.

    `is_header` recognises the table's header, and `advice` tells the user what to do if several
    sheets have one. A text file may have `most_rows` lines.
    """
    name, data = source_name(path), load(path)
    if (text := text_in(name, data, encoding)) is None:
        return sheet_in(name, data, None, is_header, advice)
    return text_table(name, text, is_header, most_rows)


def sheet_in(
    name: str,
    data: bytes,
    sheet: str | int | None,
    is_header: HeaderTest,
    advice: str,
    taken: Container[str] = (),
) -> Table:
    """Call `sheet_table`, whose modules are imported only once a spreadsheet turns up."""
    from cpsched.io.sheets.workbook import sheet_table

    return sheet_table(name, data, sheet, is_header, advice, taken)
