"""The shop solver's part in solving a user's model: it gives a bound, and proposes timetables."""

from __future__ import annotations

from contextlib import suppress

from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.settings import Settings
from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.user_model.relaxation import Relaxation
from cpsched.cpsat.user_model.side_rules import SideRules
from cpsched.rules.objectives import MAKESPAN
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.model.search import ModelSearch
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.search.left_shift import left_shifted
from cpsched.shops.stages import Stages
from cpsched.shops.timing.timetable import Timetable


class Proposer:
    """Solves one shop under those of the user's constraints that the shop solver knows.

    That is a relaxation, so its bounds go to `search`. The shop must have no optional jobs.
    """

    def __init__(
        self,
        line: Timeline,
        relaxation: Relaxation,
        search: ModelSearch,
        settings: Settings,
        budget: Budget,
    ) -> None:
        self._line, self._relaxation, self._search = line, relaxation, search
        self._budget, self._round, self._passed_on = budget, 0, -1
        self._goal = goal = SideRules(line, relaxation).goal(search.cost.terms)
        share = Parameters.proposing_time
        self._allowance = Budget(budget.remaining * share, budget.work_left * share)
        self._incumbent = ShopIncumbent(
            goal.shop, goal.objective, settings, self._allowance, self._pass_bound_on
        )
        self._stages = Stages(self._incumbent)

    @property
    def timetable(self) -> Timetable:
        """The latest proposal."""
        return left_shifted(self._incumbent)

    @property
    def least_cost(self) -> float:
        """What the latest proposal costs the model at least, as far as the shop solver knows."""
        return self._cost_of(self._incumbent.value_of(self._incumbent.plan))

    @property
    def is_late(self) -> bool:
        """Whether the latest proposal misses a deadline, so that the model cannot take it."""
        return self._incumbent.overrun > 0

    @property
    def can_improve(self) -> bool:
        """Whether another round may give a better proposal."""
        return not self._incumbent.settled and self._allowance.spend(0)

    def improve(self) -> None:
        """Run the shop solver's next round, which takes about twice as long as the last."""
        work = self._allowance.work_left
        with suppress(OutOfTime):
            self._stages.run_until(self._round, with_proofs=True)
        self._round += 1
        self._budget.spend(work - self._allowance.work_left)

    def _cost_of(self, value: int) -> float:
        """Turn a value of the shop solver's objective into a bound on the model's cost."""
        if self._goal.objective == MAKESPAN:
            return self._relaxation.least_cost(self._line, value)
        return value + self._goal.rest

    def _pass_bound_on(self, incumbent: ShopIncumbent) -> None:
        """Give the search any new bound, and stop the shop solver if the solve is cancelled."""
        if incumbent.lower > self._passed_on:
            self._passed_on = incumbent.lower
            self._search.raise_bound(self._cost_of(incumbent.lower))
        if self._budget.cancelled or self._search.settled:
            self._allowance.expire()
