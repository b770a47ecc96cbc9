"""Where a replan's jobs were in the earlier plan, and how many of them a timetable disturbs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from cpsched.base.increasing import out_of_order
from cpsched.shops.timing.timetable import Timetable

NO_HOME = -1


class EarlierPlan(NamedTuple):
    """Each job's old place.

    Attributes:
        homes: Its machine, or NO_HOME if it is new or displaced, and so free to go anywhere.
        ranks: A number that increased along each machine's jobs.
    """

    homes: Sequence[int]
    ranks: Sequence[int]

    def disturbed(self, timetable: Timetable) -> int:
        """Count the jobs that have left their machine, and the fewest that are out of order."""
        count = 0
        for machine, tasks in enumerate(timetable):
            jobs = dict.fromkeys(job for job, _, _ in tasks if job >= 0)
            homes = [self.homes[job] for job in jobs]
            stayed = [self.ranks[job] for job in jobs if self.homes[job] == machine]
            count += len(jobs) - homes.count(NO_HOME) - len(stayed) + len(out_of_order(stayed))
        return count
