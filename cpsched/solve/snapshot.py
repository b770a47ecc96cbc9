"""The best schedule and bound of a solve so far, in the user's units."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cpsched.base.budget import Budget
from cpsched.base.numbers import Exact
from cpsched.errors import CheckError
from cpsched.instance import Instance
from cpsched.result import Result
from cpsched.rules.objectives import Objective
from cpsched.schedule import Schedule


class Snapshot(NamedTuple):
    """The best schedule is made and checked only when asked for."""

    makespan: Exact
    value: Exact
    source: str
    lower_bound: Exact
    proof: str
    checked_schedule: Callable[[], Schedule]
    remarks: Sequence[str] = ()
    """What held the solve back."""
    overrun: Exact = 0
    """The total time past deadlines."""
    conflict: Sequence[str] = ()
    """With one, `proof` is the conflict's."""

    def result(
        self, instance: Instance, method: str, budget: Budget, objective: Objective
    ) -> Result:
        """Raises CheckError unless the schedule bears out all that is said of it."""
        bound, claim = self.lower_bound, "not proven; lower bound from"
        if self.conflict:
            claim = "the deadlines conflict, proven by"
        elif self.overrun:
            claim = "no plan was found that keeps the deadlines; lower bound from"
        elif self.value == bound:
            claim = "proven by"
        proof = "; ".join([f"{claim} {self.proof}", f"schedule from {self.source}", *self.remarks])
        schedule, conflict = self.checked_schedule(), list(self.conflict)
        made = Result(instance, schedule, bound, proof, method, budget.elapsed, objective, conflict)
        if made.value != self.value or bound > made.value:
            raise CheckError(f"{proof}: its value is {made.value}, not in [{bound}, {self.value}]")
        if self.conflict and made.missed.keys().isdisjoint(self.conflict):
            raise CheckError(f"{proof}: it keeps the deadlines that are said to conflict")
        return made
