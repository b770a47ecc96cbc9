"""How early a job could end if only it and its predecessors were left to do."""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.numbers import Exact, exact
from cpsched.base.settings import DEFAULT_EPSILON, Settings
from cpsched.instance import Instance
from cpsched.replan.history import History
from cpsched.replan.residual import Residual
from cpsched.rules.objectives import MAKESPAN
from cpsched.schedule import Schedule
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.proofs.whole_ticks import holds_for_any_preemption
from cpsched.shops.stages import Stages


class EarliestEnd(NamedTuple):
    """Alone, a job cannot end before `lower_bound`, and can end at `reached`."""

    lower_bound: Exact
    reached: Exact


class EmptyShop:
    """A plan's shop with no work in it but a replan's history, in which to try one job at a time.

    Attributes:
        jobs_tried: How many jobs have been scheduled so far, as a measure of the effort.
    """

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self._instance, self._now, self.jobs_tried = instance, schedule.now or 0, 0
        if schedule.now is not None:
            with warnings.catch_warnings(action="ignore"):  # the plan's reader has had them
                self._instance = Residual(History(instance, schedule, schedule.now))

    def earliest_end(self, job: str, seconds: float) -> EarliestEnd | None:
        """Solve the shop of a job and its predecessors for so long; None if history has the job.

        With no seconds, the answer rests on dispatching and on the quick bounds.
        """
        if job not in self._instance.positions:
            return None
        jobs = self._with_predecessors(self._instance.positions[job])
        self.jobs_tried += len(jobs)
        shop = replace(self._instance.shop_problem.part(jobs), deadlines=())
        bounds = [0]

        def note_bound(incumbent: ShopIncumbent) -> None:
            if holds_for_any_preemption(shop, *incumbent.bound):
                bounds.append(incumbent.lower)

        settings = Settings.checked(seconds, 1, 0, DEFAULT_EPSILON)
        incumbent = ShopIncumbent(shop, MAKESPAN, settings, Budget(seconds), note_bound)
        stages = Stages(incumbent)
        if seconds and not incumbent.settled:
            with suppress(OutOfTime):
                stages.run("auto")
        ends = (self._now + self._instance.time(ticks) for ticks in (max(bounds), incumbent.upper))
        return EarliestEnd(*(exact(end, "the end") for end in ends))

    def _with_predecessors(self, job: int) -> list[int]:
        """Return the positions of a job and of all that must end before it."""
        after, found, unvisited = self._instance.shop_problem.after, {job}, [job]
        while unvisited:
            earlier = set(after[unvisited.pop()]) - found
            found |= earlier
            unvisited += earlier
        return sorted(found)
