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
    """The state of a solve at one moment.

    Attributes:
        makespan: That of the best schedule.
        value: The best schedule's value under the objective.
        source: The stage or algorithm that found that schedule.
        lower_bound: The best bound on the objective.
        proof: What the bound rests on, or the conflict if there is one.
        checked_schedule: Builds and checks the best schedule, which is too slow to do each time.
        remarks: What held the solve back.
        overrun: The best schedule's total time past deadlines.
        conflict: The jobs whose deadlines are proven not to be possible together.
    """

    makespan: Exact
    value: Exact
    source: str
    lower_bound: Exact
    proof: str
    checked_schedule: Callable[[], Schedule]
    remarks: Sequence[str] = ()
    overrun: Exact = 0
    conflict: Sequence[str] = ()

    def result(
        self, instance: Instance, method: str, budget: Budget, objective: Objective
    ) -> Result:
        """Make the result. Raises CheckError unless the schedule bears out all that it says."""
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
