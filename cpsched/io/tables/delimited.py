"""Finds the delimiter of a CSV or TSV file, and splits its text into a table."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from cpsched.base.limits import MAX_CELLS
from cpsched.errors import InputError
from cpsched.io.source import lines
from cpsched.io.tables.table import (
    HEADER_WITHIN,
    HeaderTest,
    Row,
    Table,
    header_position,
    looks_numeric,
)

_DELIMITERS = "\t;|,"  # the comma last, since it may be a decimal mark
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[ \t,;]*(?:\r\n?|\n|\Z)', re.IGNORECASE)
_SAMPLE = 2**18  # this many characters decide the delimiter


def text_table(name: str, text: str, is_header: HeaderTest, most_rows: int) -> Table:
    """Split a text into a table, at the delimiter that it declares or that fits it best.

    Excel's declaration is a first line such as `sep=;`.
    """
    if max(text.count("\n"), text.count("\r")) > most_rows:
        raise InputError(f"{name}: it has more than {most_rows:,} lines")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:_SAMPLE], is_header)
    if text.count(delimiter) > MAX_CELLS:
        raise InputError(f"{name}: it has more than {MAX_CELLS:,} cells")
    return Table(name, list(_rows(name, text, delimiter, 1 if declared else 0)), delimiter)


def _delimiter(sample: str, is_header: HeaderTest) -> str:
    """Choose the delimiter that gives the widest header, or else most rows of one width.

    A space is the last resort. A file of one column gets a tab, which splits nothing.
    """
    heads = {delimiter: _head(sample, delimiter) for delimiter in _DELIMITERS + " "}

    def header_width(delimiter: str) -> int:
        position = header_position(heads[delimiter], is_header)
        return 0 if position is None else len(heads[delimiter][position].cells)

    def agreeing_rows(delimiter: str) -> int:
        widths = Counter(len(row.cells) for row in heads[delimiter] if len(row.cells) > 1)
        return max(widths.values(), default=0)

    for score in (header_width, agreeing_rows):
        if score(best := max(_DELIMITERS, key=score)):
            return best
    words = (cell for row in heads[" "] for cell in row.cells if cell)
    if all(word[-1].isalpha() and looks_numeric(word) for word in words):  # 1h 30m is one cell
        return "\t"
    return " " if header_width(" ") or agreeing_rows(" ") == len(heads[" "]) else "\t"


def _head(sample: str, delimiter: str) -> list[Row]:
    """Split the first rows on trial, as far as they can be split."""
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(islice(_rows("", sample, delimiter, 0, strict=False), HEADER_WITHIN))
    return rows


def _rows(name: str, text: str, delimiter: str, skipped: int, strict: bool = True) -> Iterator[Row]:
    """Yield the rows that are not empty. The file `name` has `skipped` lines before `text`.

    Parsing is `strict`, because a stray quote would otherwise swallow the rows after it.
    """
    if delimiter != " " and '" ' in text:
        text = re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n]|\Z)', '"', text)
    reader = csv.reader(lines(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = skipped + 1
    try:
        for number, raw in enumerate(reader, start=1):
            if any(cells := [cell.strip() for cell in raw]):
                yield Row(number, cells, line)
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        cause = "a cell is too long, or " if "field limit" in str(error) else ""
        fault = f"{cause}a quote (\") is not closed at its cell's end"
        raise InputError(f"{name}, line {line}: {fault}") from None
