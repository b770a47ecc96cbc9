"""Orders: jobs named ORDER/NUMBER and chained by `after`, such as WO-17/10 and WO-17/20."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal
from itertools import pairwise

from cpsched.base.labels import OPERATION
from cpsched.base.text import counted
from cpsched.instance import Instance


class Orders:
    """The orders of a shop. An order's dates and weight are those of its last operation.

    A single job with such a name is an order only in a shop that has longer ones, since elsewhere
    its name may be just a name, such as "bolt 3/8".

    Attributes:
        operations: For each order, the names of its jobs, first to last.

    >>> from cpsched import Job
    >>> orders = Orders(Instance([Job(1, "A/10"), Job(1, "A/20", after=["A/10"]), Job(1, "pin")]))
    >>> orders.operations, orders.counted(["A/20", "pin"])
    ({'A': ['A/10', 'A/20']}, '1 order and 1 job')
    """

    def __init__(self, instance: Instance | None) -> None:
        self._instance = instance
        chains = _chains(instance) if instance and "after" in instance.rules.features else {}
        self.operations = chains if any(len(jobs) > 1 for jobs in chains.values()) else {}
        self._ended_by = {jobs[-1]: order for order, jobs in self.operations.items()}

    def jobs_called(self, name: str) -> list[str]:
        """Return the jobs of the order `name`, even in a shop of one-job orders, or else [name]."""
        if name in self.operations or not self._instance or name in self._instance.positions:
            return self.operations.get(name, [name])
        return _chains(self._instance).get(name, [name])

    def order_of(self, job: str) -> str | None:
        """Return the order of a job, which may be a finished operation that has left the list."""
        named = OPERATION.fullmatch(job)
        return named["order"] if named and named["order"] in self.operations else None

    def reported(self, job: str) -> str:
        """Return the name under which a job is late: its order's, if it is the last operation."""
        return self._ended_by.get(job, job)

    def counted(self, jobs: Collection[str]) -> str:
        """Count late jobs in words, with each last operation as an order."""
        orders = sum(job in self._ended_by for job in jobs)
        counts = {"order": orders, "job": len(jobs) - orders}
        return " and ".join(counted(count, noun) for noun, count in counts.items() if count)


def _chains(instance: Instance) -> dict[str, list[str]]:
    """Group the jobs by the order in their names, and keep the groups that `after` chains."""
    numbered: dict[str, list[tuple[Decimal, str]]] = defaultdict(list)
    for job in instance.names:
        if named := OPERATION.fullmatch(job):
            numbered[named["order"]].append((Decimal(named["number"]), job))
    groups = {order: [job for _, job in sorted(jobs)] for order, jobs in numbered.items()}
    return {
        order: jobs
        for order, jobs in groups.items()
        if order not in instance.positions
        and all(
            earlier in instance.rules.job(instance.positions[later]).after
            for earlier, later in pairwise(jobs)
        )
    }
