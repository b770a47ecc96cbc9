"""A row of a job list as it has been read, and what an earlier plan says about the list."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from cpsched.base.numbers import Exact
from cpsched.io.jobs.operations import Operation
from cpsched.io.tables.cells import Typed
from cpsched.io.tables.table import Row

DURATION = "the duration"
"""What errors call a duration. It also stands in for a rule's name in a column by machine."""


class Past(NamedTuple):
    """A replan's `now`, each job's start in the earlier plan, and the finished jobs' ends."""

    now: Exact = 0
    starts: Mapping[str, Exact] = {}
    ends: Mapping[str, Any] = {}

    def back_at(self, job: str, away: Exact) -> Exact:
        """Say when a job's parts are back, if they are `away` for so long from an unknown moment.

        That is counted from now, unless the earlier plan has the job start sooner.
        """
        return min(self.now + away, self.starts.get(job, self.now + away))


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
