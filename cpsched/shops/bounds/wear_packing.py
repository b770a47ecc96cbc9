"""The fewest runs that hold all jobs' wear: a bound on the makespan, and a start for a plan."""

from __future__ import annotations

import math
from itertools import islice

from cpsched.base.limits import UNLIMITED
from cpsched.exact.packer import Packer
from cpsched.problem import Plan
from cpsched.rules.changeovers import least_setups
from cpsched.rules.features import Validity
from cpsched.rules.ticks import MachineTicks, ShopProblem
from cpsched.shops.bounds.quick import busy_until
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.parameters import Parameters
from cpsched.shops.search.balancing import Balancer, can_balance
from cpsched.shops.timing.timetable import steps_of_plan

WEAR_PACKING = Validity(
    honours="job_wears max_run maintenance wear dues weights",
    drops="""speed machine_durations allowed max_jobs releases after lags deadlines crews hours
        unattended jobs_in_run resumes taken families setup_times setups family
        after_maintenance resources needs fixtures idle_since remounts""",
)

_PROOF = "the jobs' time and the maintenances that their wear forces"
_SOURCE = "balancing a packing of the wear"


def can_pack_wear(shop: ShopProblem) -> bool:
    """Return whether jobs state their wear, and it limits the runs of every machine."""
    are_limited = all(machine.max_run < UNLIMITED for machine in shop.machines)
    return "job_wears" in shop.features and WEAR_PACKING.covers(shop) and are_limited


class WearPacking:
    """Packs the wear into runs of the largest `max_run`, by the packing solver.

    If that takes K runs, then m machines need K − m maintenances between them. What a machine's
    first run lacks of the largest is packed too, as one more item. The shop must pass
    `can_pack_wear`. If it also passes `can_balance`, each packing becomes a plan.
    """

    def __init__(self, incumbent: ShopIncumbent) -> None:
        self._incumbent, shop = incumbent, incumbent.shop
        capacity = max(machine.max_run for machine in shop.machines)
        lacks = (capacity - machine.max_run + machine.wear for machine in shop.machines)
        sizes = [*shop.least_wears, *lacks]
        self._items = [item for item, size in enumerate(sizes) if size]
        """What is packed: jobs, and behind them the machines, each by its place in that list."""
        self._total, self._setups = sum(sizes), least_setups(shop).total
        self._gives_plans = can_balance(shop)
        self._balanced: Plan | None = None
        self._attempts = 0  # at balancing that packing, after the first
        # On one machine whose maintenance takes a tick, the makespan counts the runs.
        packed, one_machine = list(filter(None, sizes)), [MachineTicks(capacity, 1)]
        packer = Packer(packed, one_machine, False, incumbent.budget, incumbent.settings)
        self._packed, self._stages = packer.incumbent, packer.steps()

    def advance(self, stages: int, round_: int) -> None:
        """Run up to so many of the packing solver's stages, and use what it knows by then.

        In the first round, a packing is squeezed only once no better one can help.
        """
        incumbent, packed = self._incumbent, self._packed
        try:
            for _ in range(stages):
                is_useful = self._makespan_with(packed.upper) > incumbent.lower
                if not (is_useful and list(islice(self._stages, 1))):
                    break
        finally:  # also when time is up
            incumbent.raise_bound(self._makespan_with(packed.lower), _PROOF)
        if not self._gives_plans or incumbent.settled:
            return
        if round_ or self._makespan_with(packed.upper) <= incumbent.lower:
            self._squeeze(self._balancer(), Parameters.squeeze_patience << round_)
        elif packed.plan is not self._balanced:
            self._balancer()

    def _makespan_with(self, packed_makespan: int) -> int:
        """Return the least makespan with as many runs as this value of the packing stands for."""
        shop = self._incumbent.shop
        maintenances = max(packed_makespan - self._total + 1 - len(shop.machines), 0)
        end = busy_until(self._incumbent, self._setups, maintenances)
        if not self._gives_plans:
            return end
        grain = math.gcd(*shop.durations, *(machine.maintenance for machine in shop.machines)) or 1
        return min(-(-end // grain) * grain, self._incumbent.upper)

    def _balancer(self) -> Balancer:
        """Balance the best packing's runs by descent, and offer that plan.

        A new packing is dealt longest run first. After that the order is random, and every second
        time there are empty runs too, since more runs can be easier to balance.
        """
        incumbent, shop, packed = self._incumbent, self._incumbent.shop, self._packed
        first_runs, runs = self._runs()
        self._attempts = self._attempts + 1 if packed.plan is self._balanced else 0
        self._balanced = packed.plan
        if self._attempts:
            incumbent.rng.shuffle(runs)
        else:
            runs.sort(key=lambda jobs: sum(shop.durations[job] for job in jobs), reverse=True)
        # The packing may have joined two machines' wear, which leaves one without a first run.
        left_out = [at for at, rules in enumerate(shop.machines) if rules.wear]
        left_out = [at for at in left_out if at not in first_runs]
        if self._attempts % 2 and self._makespan_with(packed.upper + 1) < incumbent.upper:
            runs += [] if left_out else [[]]
        else:
            first_runs |= {at: runs.pop() for at in left_out if runs}  # which may overfill them
        balancer = Balancer(shop, first_runs, runs, incumbent.rng)
        balancer.descend(max(incumbent.lower, balancer.least_makespan), incumbent.budget)
        incumbent.offer_steps(steps_of_plan(balancer.plan), _SOURCE)
        return balancer

    def _squeeze(self, balancer: Balancer, patience: int) -> None:
        """Let the balancer beat the best plan by a part of the gap, for as long as it can."""
        incumbent = self._incumbent
        while (gap := incumbent.upper - max(incumbent.lower, balancer.least_makespan)) > 0:
            goal = incumbent.upper - 1 - gap // Parameters.squeeze_parts
            if not balancer.squeeze(goal, patience, incumbent.budget):
                return
            incumbent.offer_steps(steps_of_plan(balancer.plan), _SOURCE)

    def _runs(self) -> tuple[dict[int, list[int]], list[list[int]]]:
        """Return the best packing's runs: those that are a worn machine's first, and the others."""
        count, first_runs, runs = len(self._incumbent.shop.durations), {}, []
        for places in self._packed.plan[0]:
            items = [self._items[place] for place in places]
            jobs = [item for item in items if item < count]
            if len(jobs) < len(items):
                first_runs[max(items) - count] = jobs
            else:
                runs.append(jobs)
        return first_runs, runs
