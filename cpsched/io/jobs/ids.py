"""Finds the column of IDs by which a job list's predecessors are named."""

from __future__ import annotations

import re

from cpsched.io.shop.rule_cells import BLANKS, SEPARATORS
from cpsched.io.shop.rule_table import JOB_HEADINGS
from cpsched.io.tables.chooser import Chooser, folded
from cpsched.io.tables.headings import Heading

_ID_WORDS = ("id", "no", "nr", "number", "code", "key", "#", "op", "step", "wbs")


def referred_column(chooser: Chooser, after: int, name: int | None) -> int | None:
    """Find the column of IDs that the cells of `after` refer to, unless the names fit as well.

    In a list without names, repeated IDs qualify too. They are then refused as names, which is
    safer than to take the references for row numbers.
    """
    rows = chooser.rows
    cells = {row.cell(after) for row in rows}
    parts = (part for cell in cells for part in re.split("|".join(SEPARATORS), cell))
    wanted = {folded(text).removesuffix(".0") for text in (*cells, *parts)} - set(BLANKS)

    def fit(column: int) -> tuple[int, bool]:
        """How many references the column holds, and whether it tells the rows apart."""
        ids = [folded(row.cell(column)).removesuffix(".0") for row in rows if row.cell(column)]
        return len(wanted.intersection(ids)), len(set(ids)) == len(ids)

    fits = {
        column: fit(column)
        for column, heading in enumerate(map(Heading.of, chooser.cells))
        if column not in chooser.taken and _may_hold_ids(heading, column)
    }
    best = max(fits, key=fits.__getitem__, default=None)
    if best is None or not fits[best][0]:
        return None
    if name is None or (fits[best][1] and fits[best][0] > fit(name)[0]):
        return best
    if fits[best] == fit(name) and any(row.cell(best) != row.cell(name) for row in rows):
        advice = f"if they are {chooser.label(best)}, give {chooser.flag('id', best)}"
        chooser.table.warn(f"the predecessors are read as {chooser.label(name)}; {advice}")
    return None


def _may_hold_ids(heading: Heading, column: int) -> bool:
    """Whether a column is headed like names or IDs, or is the first and holds no rule."""
    is_first = column == 0 and heading.key != "priority" and not JOB_HEADINGS.match(heading)
    return heading.may_be_name or is_first or any(word in _ID_WORDS for word in heading.words[-1:])
