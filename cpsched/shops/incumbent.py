"""What the stages of a shop's solve share: the best timetable and bound, and the time left."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import NamedTuple

from cpsched.base.budget import Budget
from cpsched.base.incumbent import Incumbent, Solution
from cpsched.base.settings import Settings
from cpsched.rules.objectives import COMPLETION, LATE_JOBS, MAKESPAN
from cpsched.rules.ticks import ShopProblem
from cpsched.rules.wear_as_time import wear_as_time
from cpsched.shops.earlier_plan import EarlierPlan
from cpsched.shops.timing.timetable import ListScheduler, Step, Timetable


class Conflict(NamedTuple):
    """Jobs whose deadlines cannot all be kept."""

    jobs: list[int]
    proof: str


class ShopIncumbent(Incumbent[Timetable]):
    """A shop's best timetable and lower bound, with all else that its stages share.

    Values count ticks, whole weights, or their products. Plans rank by their `score`. While the
    best plan has an `overrun`, `upper` is no bound on the optimum and may rise. A stage may then
    raise the lower bound only by what holds without the deadlines.
    """

    def __init__(
        self,
        shop: ShopProblem,
        objective: str,
        settings: Settings,
        budget: Budget,
        on_change: Callable[[ShopIncumbent], None] | None = None,
    ) -> None:
        super().__init__(self._value, budget, on_change)
        self.shop, self.objective, self.scheduler = shop, objective, ListScheduler(shop)
        self.settings, self.rng = settings, Random(settings.seed)
        self.dues = [0] * len(shop.dues) if objective == COMPLETION else shop.dues
        """Each job's due date, or 0 under `completion`, which is then a weighted tardiness."""
        self.seeds: list[list[Step]] = []
        """Sequences that the search should start from, though they may be poor as they are."""
        self.earlier: EarlierPlan | None = None
        """In a replan, where the jobs were."""
        self.move_cost = Fraction(0)
        """What `value_of` adds for each disturbed job."""
        self.remarks: set[str] = set()
        """What held a stage back, in words for the user."""
        self.conflict: Conflict | None = None
        self.is_given_up = False
        """Whether to stop, though the bound is not met."""
        self._overrun: tuple[Timetable | None, int] = None, 0

    @cached_property
    def shop_by_time(self) -> ShopProblem:
        """The shop for the bounds that know no wear but time: itself, or else a relaxation."""
        return wear_as_time(self.shop)

    @property
    def score(self) -> tuple[int, int]:
        """The best plan's `overrun` and value, by which plans are compared in this order."""
        best, (plan, overrun) = self.best, self._overrun
        assert best
        if plan is not best.plan:
            self._overrun = best.plan, (overrun := self._overrun_of(best.plan))
        return overrun, best.value

    @property
    def overrun(self) -> int:
        """The total time by which the best plan's jobs end after their deadlines."""
        return self.score[0] if self.best else 0

    @property
    def source(self) -> str:
        """The name of the stage that found the best plan."""
        assert self.best
        return self.best.source

    @property
    def settled(self) -> bool:
        """Whether the solve is given up, or has an optimal plan that keeps all deadlines."""
        return self.is_given_up or (super().settled and not self.overrun)

    def derived(self, shop: ShopProblem, objective: str) -> ShopIncumbent:
        """Return an empty incumbent for another shop, which shares this one's time and settings."""
        return ShopIncumbent(shop, objective, self.settings, self.budget)

    def score_of(self, timetable: Timetable) -> tuple[int, int]:
        return self._overrun_of(timetable), self.value_of(timetable)

    def offer(self, plan: Timetable, source: str) -> None:
        """Make `plan` the best if its score is better. `source` names the stage that found it."""
        score = self.score_of(plan)
        if self.best is None or score < self.score:
            self.best = Solution(plan, score[1], source)
            self._changed()

    def tidy(self, plan: Timetable) -> None:
        """Put `plan`, which is a tidier form of the best plan and no worse, in its place."""
        assert self.best
        self.best = self.best._replace(plan=plan, value=self.value_of(plan))

    def offer_steps(self, steps: Iterable[Step], source: str) -> None:
        self.offer(self.scheduler.timetable(steps), source)

    def _value(self, timetable: Timetable) -> int:
        """Return a timetable's value under the objective."""
        if self.objective == MAKESPAN:
            return makespan_of(timetable)
        weights, dues, ends = self.shop.weights, self.dues, ends_of(timetable).items()
        if self.objective == LATE_JOBS:
            return sum(weights[job] for job, end in ends if end > dues[job])
        return sum(weights[job] * (end - dues[job]) for job, end in ends if end > dues[job])

    def _overrun_of(self, timetable: Timetable) -> int:
        ends = ends_of(timetable) if "deadlines" in self.shop.features else {}
        return sum(max(end - self.shop.deadlines[job], 0) for job, end in ends.items())


def is_job_shop(incumbent: ShopIncumbent) -> bool:
    """Return whether the solve is for the makespan of a shop in which most jobs follow another."""
    after = incumbent.shop.after
    return incumbent.objective == MAKESPAN and 2 * sum(map(bool, after)) > len(after)


def ends_of(timetable: Timetable) -> dict[int, int]:
    """Return the end of each job's last piece, by job."""
    return {job: end for tasks in timetable for job, _, end in tasks if job >= 0}


def makespan_of(timetable: Timetable) -> int:
    return max((tasks[-1][2] for tasks in timetable if tasks), default=0)
