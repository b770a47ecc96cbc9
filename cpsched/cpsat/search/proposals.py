"""The shop solver's part in solving a user's model: it gives a bound, and proposes timetables."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.limits import UNLIMITED
from cpsched.base.settings import Settings
from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.user_model.relaxation import Relaxation
from cpsched.cpsat.user_model.side_rules import SideRules
from cpsched.rules.objectives import MAKESPAN, TARDINESS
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
        self._rules = SideRules(line, relaxation)
        self._goal = goal = self._rules.goal(search.cost.terms)
        share = Parameters.proposing_time
        self._allowance = Budget(budget.remaining * share, budget.work_left * share)
        self._incumbent = self._relaxed = ShopIncumbent(
            goal.shop, goal.objective, settings, self._allowance, self._pass_bound_on
        )
        self._stages = Stages(self._incumbent)
        self._punctual: tuple[ShopIncumbent, Stages] | None = None

    @property
    def timetable(self) -> Timetable:
        """The latest proposal."""
        return left_shifted(self._incumbent)

    @property
    def least_cost(self) -> float:
        """What the latest proposal costs the model at least, as far as the shop solver knows."""
        return self._cost_of(self._relaxed.value_of(self._incumbent.plan))

    @property
    def can_improve(self) -> bool:
        """Whether another round may give a better proposal."""
        is_open = not self._relaxed.settled or self._needs_punctuality
        return is_open and self._allowance.spend(0)

    def improve(self) -> None:
        """Run the shop solver's next round, which takes about twice as long as the last.

        While the model has no solution, the aim is to keep its deadlines.
        """
        self._incumbent, stages = self._relaxed, self._stages
        if self._needs_punctuality:
            self._incumbent, stages = self._punctual = self._punctual or self._against_deadlines()
        work = self._allowance.work_left
        with suppress(OutOfTime):
            stages.run_until(self._round, with_proofs=True)
        self._round += 1
        self._budget.spend(work - self._allowance.work_left)

    @property
    def _needs_punctuality(self) -> bool:
        has_deadlines = min(self._rules.deadlines, default=UNLIMITED) < UNLIMITED
        is_done = self._punctual and self._punctual[0].settled
        return has_deadlines and self._search.values is None and not is_done

    def _against_deadlines(self) -> tuple[ShopIncumbent, Stages]:
        deadlines = self._rules.deadlines
        shop = replace(self._rules.shop, dues=deadlines, weights=[1] * len(deadlines))
        incumbent = ShopIncumbent(shop, TARDINESS, self._relaxed.settings, self._allowance)
        return incumbent, Stages(incumbent)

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
