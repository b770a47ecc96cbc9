"""A row of a job list, as it has been read."""

from __future__ import annotations

from typing import NamedTuple

from cpsched.base.numbers import Exact
from cpsched.io.jobs.operations import Operation
from cpsched.io.tables.cells import Typed
from cpsched.io.tables.table import Row

DURATION = "the duration"
"""What errors call a duration. It also stands in for a rule's name in a column by machine."""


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

    @property
    def is_done(self) -> bool:
        """Whether nothing of it is left to do."""
        return not (self.quantity or self.is_outside) and self.choice_of is None
