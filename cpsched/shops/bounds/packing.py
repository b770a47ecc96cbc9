"""A bound on a shop's makespan from the packing solver, which only packs jobs into runs."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

from cpsched.exact.packer import Packer
from cpsched.problem import Plan
from cpsched.rules.features import Validity
from cpsched.rules.ticks import MachineTicks, ShopProblem
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.timing.resource_tables import shares_resources
from cpsched.shops.timing.timetable import ListScheduler, steps_of, steps_of_plan

_OF_MACHINES = "max_run maintenance time_based min_run max_jobs wear speed"
PACKING = Validity(
    honours=f"{_OF_MACHINES} resumable dues weights allowed",  # the last if `takes_any_plan`
    drops="""releases after lags deadlines crews hours unattended origin jobs_in_run taken
        families setup_times setups family after_maintenance
        resources needs fixtures idle_since remounts""",
)


def is_packing(shop: ShopProblem) -> bool:
    """Return whether the shop has no rule that the packing solver drops."""
    return PACKING.is_exact_for(shop) and takes_any_plan(shop)


class Packing:
    """Runs the packing solver on the shop's jobs and machines, with all other rules dropped.

    That gives a bound on the makespan, and plans where the jobs' rules allow any plan. It does
    nothing for a shop that `PACKING` does not cover.
    """

    def __init__(self, incumbent: ShopIncumbent) -> None:
        self._incumbent, shop = incumbent, incumbent.shop_by_time
        self._packer: Packer | None = None
        if PACKING.covers(shop):
            self._gives_plans = takes_any_plan(shop) and not shares_resources(shop)
            machines = [
                MachineTicks(**{rule: getattr(machine, rule) for rule in _OF_MACHINES.split()})
                for machine in shop.machines
            ]
            effort = incumbent.budget, incumbent.settings
            self._packer = Packer(shop.durations, machines, shop.resumable, *effort)
            self._steps = self._packer.steps()
            self._packer.incumbent.relay(self._offer, incumbent.raise_bound)

    def advance(self, steps: int) -> None:
        """Run up to so many of the packing solver's stages, while it may still raise the bound."""
        if not self._packer:
            return
        incumbent, packed = self._incumbent, self._packer.incumbent
        for _ in range(steps):
            if incumbent.settled or (packed.best and packed.upper <= incumbent.lower):
                return
            if not list(islice(self._steps, 1)):
                return

    def finish(self) -> None:
        """Give the packing solver all the time that is left, and a second core."""
        if self._packer:
            self._packer.finish()

    def _offer(self, plan: Plan, source: str) -> None:
        """Time a packing by all the shop's rules, and offer the result."""
        if not self._gives_plans:
            return
        shop = self._incumbent.shop
        steps = steps_of_plan(plan, shop.resumable)
        if shop.resources:  # they serve the steps in turn, so sort those by time
            unshared = replace(shop, resources=(), needs=(), fixtures=())
            steps = steps_of(shop, ListScheduler(unshared).timetable(steps))
        self._incumbent.offer_steps(steps, source)


def takes_any_plan(shop: ShopProblem) -> bool:
    """Return whether each job may go, in any order, on every machine whose runs it fits."""
    for job, allowed in enumerate(shop.allowed):
        if len(allowed) < len(shop.machines):
            machines = zip(shop.lengths, shop.machines, strict=True)
            fits = (lengths[job] <= machine.max_run for lengths, machine in machines)
            if shop.resumable or len(allowed) < sum(fits):
                return False
    return not any(shop.after)
