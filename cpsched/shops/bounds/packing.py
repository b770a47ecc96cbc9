"""The bare solver at work for a shop: a relaxation of it to the packing of jobs into runs."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

from cpsched.base.incumbent import Solution
from cpsched.exact.packer import Packer
from cpsched.exact.state import BareIncumbent
from cpsched.problem import Plan
from cpsched.rules.features import Validity
from cpsched.rules.ticks import MachineTicks, ShopProblem
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.timing.timetable import ListScheduler, Step, steps_of, steps_of_plan

_OF_MACHINES = "max_run maintenance time_based min_run max_jobs wear speed"
PACKING = Validity(
    honours=f"{_OF_MACHINES} resumable dues weights allowed",  # the last if `takes_any_plan`
    drops="""releases after deadlines crews hours unattended origin jobs_in_run crew_spans
        families setup_times setups family after_maintenance""",
)


def is_packing(shop: ShopProblem) -> bool:
    """Whether nothing is dropped."""
    return PACKING.is_exact_for(shop) and takes_any_plan(shop)


class Packing:
    """A bound on the makespan, and plans to start from where the jobs' rules allow any plan.

    It does nothing for a shop that `PACKING` does not cover.
    """

    def __init__(self, incumbent: ShopIncumbent) -> None:
        self._incumbent, shop = incumbent, incumbent.shop
        self._offered: Solution[Plan] | None = None
        self._packer: Packer | None = None
        if PACKING.covers(shop):
            self._gives_plans = takes_any_plan(shop)
            kept = ({it: getattr(own, it) for it in _OF_MACHINES.split()} for own in shop.machines)
            machines = [MachineTicks(**rules) for rules in kept]
            effort = incumbent.budget, incumbent.settings
            self._packer = Packer(shop.durations, machines, shop.resumable, *effort, self._relay)
            self._steps = self._packer.steps()
            self._relay(self._packer.incumbent)

    def advance(self, steps: int) -> None:
        """Only while its bound could still rise above the shop's."""
        if not self._packer:
            return
        incumbent, own = self._incumbent, self._packer.incumbent
        for _ in range(steps):
            if incumbent.settled or (own.best and own.upper <= incumbent.lower):
                return
            if not list(islice(self._steps, 1)):
                return

    def finish(self) -> None:
        """With all the time, and a second core."""
        if self._packer:
            self._packer.finish()

    def _relay(self, own: BareIncumbent) -> None:
        if self._gives_plans and own.best and own.best is not self._offered:
            self._offered = own.best
            self._incumbent.offer_steps(
                _steps(self._incumbent.shop, own.best.plan), own.best.source
            )
        self._incumbent.raise_bound(own.lower, own.bound.proof)


def takes_any_plan(shop: ShopProblem) -> bool:
    """Whether each job may go, in any order, on every machine whose runs are long enough."""
    for job, allowed in enumerate(shop.allowed):
        if len(allowed) < len(shop.machines):
            runs = zip(shop.lengths, shop.machines, strict=True)
            if len(allowed) < sum(shop.resumable or own[job] <= it.max_run for own, it in runs):
                return False
    return not any(shop.after)


def _steps(shop: ShopProblem, plan: Plan) -> list[Step]:
    steps = steps_of_plan(plan, shop.resumable)
    # The crew serves the machines in the order of the steps.
    return (
        steps_of(shop, ListScheduler(replace(shop, crews=None)).timetable(steps))
        if shop.crews
        else steps
    )
