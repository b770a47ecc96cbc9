"""The stages of `Shop.solve`: the shop solver proposes schedules, and CP-SAT has the last word."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import count

from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.cp_solver import hint_of
from cpsched.base.limits import UNLIMITED
from cpsched.base.settings import Settings
from cpsched.cpsat.lns import LargeNeighbourhoodSearch, adopt
from cpsched.cpsat.side_rules import SideRules
from cpsched.rules.objectives import MAKESPAN, TARDINESS
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.model.search import ModelSearch
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.search.left_shift import left_shifted
from cpsched.shops.stages import Stages
from cpsched.shops.timing.timetable import Timetable

# These are tuned, and no value can make a result wrong.
_PROPOSING_SHARE = 0.85  # of the time: annealing is best at its end, and CP-SAT must yet adopt that
_FEW_JOBS = 40  # up to here, the whole model gets more effort than its neighbourhoods


class _Proposer:
    """Runs the shop solver for the model. `take` tries a schedule, and says if it was adopted."""

    def __init__(
        self, incumbent: ShopIncumbent, search: ModelSearch, take: Callable[[Timetable], bool]
    ) -> None:
        self.incumbent, self._search, self._take = incumbent, search, take
        self._stages = Stages(incumbent)
        self._refusals = 0
        self._last_proposed: int | None = None

    @property
    def is_useful(self) -> bool:
        """Whether to go on searching. Two refusals end it, once the model has a solution."""
        is_wanted = self._refusals < 2 or self._search.values is None
        return is_wanted and not self.incumbent.settled and self.incumbent.budget.remaining > 0

    def improve(self, round_: int) -> None:
        """Run one round of the shop solver, if that is still useful."""
        if self.is_useful:
            with suppress(OutOfTime):
                self._stages.run_until(round_, with_proofs=True)

    def propose(self) -> None:
        """Offer the best schedule to the model, unless its value has been offered before."""
        if self._last_proposed != self.incumbent.upper and not self._search.settled:
            self._last_proposed = self.incumbent.upper
            self._refusals += not self._take(left_shifted(self.incumbent))


def run_stages(
    search: ModelSearch,
    line: Timeline,
    rules: SideRules,
    fitted: Callable[[Timetable], Timetable],
    settings: Settings,
    budget: Budget,
) -> None:
    """Alternate proposals, neighbourhoods and whole searches until nothing is left to find.

    `rules` is what the shop solver understands of the user's model, and `fitted` adapts a timetable
    to the model's runs. All results go to `search`. Raises OutOfTime when `budget` is spent.
    """
    goal, hint = rules.goal(search.cost.terms), hint_of(search.model)
    if hint and all(job.start.index in hint for job in line.jobs):
        search.part(hint, [], effort=1)

    def take(timetable: Timetable) -> bool:
        return adopt(search, line, fitted(timetable))

    def pass_bound_on(incumbent: ShopIncumbent) -> None:
        """Turn the shop solver's bound into one on the model's cost, and pass on a cancellation."""
        is_beyond_horizon = incumbent.objective == MAKESPAN and incumbent.lower > line.horizon
        search.raise_bound(
            math.inf if is_beyond_horizon else goal.factor * incumbent.lower + goal.rest
        )
        if budget.cancelled:
            proposing_budget.expire()

    budget.check()
    proposing_budget = Budget(budget.remaining * _PROPOSING_SHARE)
    chief = _Proposer(
        ShopIncumbent(goal.shop, goal.objective, settings, proposing_budget, pass_bound_on),
        search,
        take,
    )
    proposers, neighbourhoods = [chief], LargeNeighbourhoodSearch()
    chief.propose()
    # If the model's deadlines refuse that, a second solver takes them as due dates to keep.
    if search.values is None and min(rules.deadlines, default=UNLIMITED) < UNLIMITED:
        punctual = replace(rules.shop, dues=rules.deadlines, weights=[1] * len(line.jobs))
        proposers.append(
            _Proposer(ShopIncumbent(punctual, TARDINESS, settings, proposing_budget), search, take)
        )
    is_small, level = len(line.jobs) <= _FEW_JOBS, 0
    for round_ in count():  # CP-SAT's effort in a round grows with `level`
        for proposer in proposers if search.values is None else [chief]:
            budget.check()
            if not search.settled:
                proposer.improve(round_)
                proposer.propose()
        before = search.upper
        for _ in range((2 if is_small else 4) * 2**level if level or not is_small else 0):
            if search.values and not search.settled:
                budget.check()
                neighbourhoods.search(search, line)
        if not search.settled and (is_small or search.values is None or level > 2):
            budget.check()
            advice = hint or dict(line.new.values(fitted(proposers[-1].incumbent.plan)))
            search.whole(4**level if is_small else 2**level / 4, advice)
            if search.has_finished:  # on large numbers, without a proof
                return
        if search.settled:
            return
        # On a large model, CP-SAT's effort grows slowly while it adds nothing to the proposals.
        is_needed = search.upper < before or search.values is None or not chief.is_useful
        level += is_small or is_needed or round_ % 4 == 3
