"""A row of a job list, and the rows that give one job a choice of machines."""

from __future__ import annotations

import re
from typing import NamedTuple

from cpsched.base.numbers import Exact
from cpsched.io.jobs.operations import Operation
from cpsched.io.tables.cells import Typed
from cpsched.io.tables.chooser import Chooser
from cpsched.io.tables.table import Row, looks_numeric

_WORK_CENTRE = re.compile("cent(?:er|re)")


class ListedJob(NamedTuple):
    """A row of a job list, which makes `quantity` jobs. `name` may be empty."""

    row: Row
    name: str
    duration: Typed
    quantity: int
    operation: Operation | None = None
    lot: Exact = 1
    """The number of pieces by which its durations are multiplied."""
    choice_of: int | None = None
    """The position of the earlier row to whose jobs this one only adds a machine."""
    is_outside: bool = False
    """Whether it is an operation that is still to be done outside."""


def is_choice(columns: Chooser, first: Row, second: Row) -> bool:
    """Whether two rows of one name offer two machines for the same job.

    They may differ in the machine, the duration and numbers that are not read, such as a cost. A
    work centre is a choice already, so under that heading a second row is more likely a mistake.
    """
    if (machines := columns.of.get("machines")) is None or "duration" not in columns.of:
        return False
    if _WORK_CENTRE.search(columns.heading(machines).key):
        return False
    differing = (n for n, cell in enumerate(second.cells) if cell and cell != first.cell(n))
    others = set(differing) - set(map(columns.of.get, ("machines", "duration", "operation")))
    return len({first.cell(machines), second.cell(machines)} - {""}) == 2 and all(
        "machine" in columns.heading(n).key
        or (n not in columns.of.values() and looks_numeric(second.cell(n)))
        for n in others
    )
