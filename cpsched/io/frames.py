"""Turns a pandas DataFrame into a table of cells, as a spreadsheet's sheet is."""

from __future__ import annotations

import sys
from datetime import datetime, timedelta
from numbers import Integral, Real
from typing import Any

from cpsched.errors import InputError
from cpsched.io.sheets import shown
from cpsched.io.tables.table import Elapsed, Row, Stored, Table

FRAME_NAME = "the DataFrame"


class FrameTable(Table):
    """A DataFrame's cells. The first row is the header, and the others are numbered from 0."""

    def place(self, row: Row, column: int | None = None) -> str:
        """Name a row by its position, as `iloc` does, and a column by its heading."""
        where = f"{self.name}, " + (f"row {row.number}" if row.number >= 0 else "header")
        return where if column is None else f"{where}, column {self.rows[0].cell(column)!r}"


def is_frame(source: object) -> bool:
    """Say whether `source` is a DataFrame, without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def frame_table(frame: Any) -> Table:
    """Return a DataFrame's cells. An index that has a name, or holds texts, is the first column."""
    if frame.columns.nlevels > 1:
        raise InputError(f"{FRAME_NAME}: its columns have several levels; flatten them to one")
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.inferred_type == "string":
        frame = frame.reset_index(names="job", allow_duplicates=True)
    series = (frame.iloc[:, column] for column in range(frame.shape[1]))
    columns = [
        [
            "" if is_missing else _text(value)
            for value, is_missing in zip(cells.array, cells.isna(), strict=True)
        ]
        for cells in series
    ]
    rows = [Row(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True))]
    header = Row(-1, [str(heading).strip() for heading in frame.columns])
    if not any(header.cells):
        raise InputError(f"{FRAME_NAME}: it has no columns")
    return FrameTable(FRAME_NAME, [header, *(row for row in rows if any(row.cells))])


def _text(value: Any) -> str:
    """Write a value as the text that the readers of tables take."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, Integral):
        return Stored(value)
    if isinstance(value, Real):
        # By way of its text, a float32 of 0.1 stays 0.1, and a Fraction stays exact.
        return Stored(value) if "/" in str(value) else shown.stored_text(float(str(value)))
    if isinstance(value, timedelta):
        return Elapsed(shown.clock_text(value.total_seconds()))
    if isinstance(value, datetime):
        return shown.date_text(value, shows_time=False)
    if isinstance(value, list | tuple | set):
        return "; ".join(map(_text, value))
    return str(value).strip()
