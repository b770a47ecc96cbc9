"""Splits a file of bare numbers into a table, with a row of words for each line."""

from __future__ import annotations

import re

from cpsched.base.limits import MAX_JOBS
from cpsched.errors import InputError
from cpsched.io.source import lines
from cpsched.io.tables.table import Row, Table

_SEPARATOR = re.compile(r"[\s;]+")


def number_lines(name: str, text: str) -> Table:
    """Split a text at spaces and semicolons, and leave out the lines that are empty.

    A file with too many words is refused before it is split.
    """
    most = MAX_JOBS + 2
    marks = max(map(text.count, "\n\r,;"))
    if (
        marks > 2 * most
        or len(text.split(maxsplit=2 * most)) > 2 * most
        or (text.count("\n") > most + 1000)
    ):
        raise InputError(f"{name}: it has more than {MAX_JOBS:,} jobs or lines")
    split = (_SEPARATOR.split(line.strip(" \t\r\n,;")) for line in lines(text))
    rows = (Row(n, list(filter(None, words)), n) for n, words in enumerate(split, start=1))
    return Table(name, [row for row in rows if row.cells])
