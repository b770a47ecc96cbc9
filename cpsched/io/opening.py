"""Opens a file's bytes as text or as a table, whether it is a text file or a spreadsheet."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import NamedTuple

from cpsched.base.atomic import PathLike
from cpsched.errors import InputError
from cpsched.io.sheets.workbook import Workbook
from cpsched.io.source import at, load, source_name
from cpsched.io.tables.decoding import decode
from cpsched.io.tables.delimited import text_table
from cpsched.io.tables.table import HeaderTest, Table

# The first bytes of a zip archive (xlsx and ods), and of a compound file (xls).
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Sheet(NamedTuple):
    """A sheet of an open workbook, which can stand in for the path of a table's file."""

    book: Workbook
    title: str

    def __fspath__(self) -> str:
        return self.book.name


def workbook_at(path: object) -> Workbook | None:
    """Open the spreadsheet at `path`, or return None for any other file, and for a pipe."""
    if isinstance(path, str | os.PathLike) and os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            if file.read(4) in _SPREADSHEET_MARKS:
                return Workbook(source_name(path), load(path))
    return None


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
    if isinstance(path, Sheet):
        return path.book.table(path.title, is_header, advice)
    name, data = source_name(path), load(path)
    if (text := text_in(name, data, encoding)) is None:
        return Workbook(name, data).table(None, is_header, advice)
    return text_table(name, text, is_header, most_rows)
