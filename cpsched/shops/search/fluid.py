"""A shop's *fluid* form, in which work flows with no regard to shifts and runs.

Where jobs must fit shifts and runs, nearly every move spoils some fit, so the search is slow to
form batches and to put them in order. The fluid shop has no such fits. Its best sequences are a
start for the real one, where a cool search then only has to make them fit. It is no relaxation, and
bounds nothing.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache

from cpsched.base.limits import UNLIMITED
from cpsched.rules.changeovers import has_setups
from cpsched.rules.resource_ticks import SETUP
from cpsched.rules.ticks import MachineTicks, SetupTicks, ShopProblem
from cpsched.shops.search.parameters import SearchParameters


def fluid_shop(shop: ShopProblem, makespan: int) -> ShopProblem | None:
    """Return the shop with no closed time, maintenance or resources, on a clock of work alone.

    Each date becomes the time that an average machine can have worked by then. `makespan` is that
    of some plan. The result is None if the shop loses no time so, or its machines lose very
    different shares.
    """
    kinds = Counter(shop.machines)
    if not makespan or len(kinds) > SearchParameters.most_fluid_kinds:
        return None
    pace = Fraction(sum(shop.shortest) or 1, sum(shop.least_wears) or 1)
    capacities = [_work_until(machine, makespan, pace) for machine in kinds]
    is_uneven = min(capacities) <= SearchParameters.least_fluid_share * max(capacities)
    never_stops = all(machine.hours.always and not machine.maintained for machine in kinds)
    if is_uneven or (never_stops and not shop.resources):
        return None

    @cache
    def fluid_time(time: int) -> int:
        if not 0 < time < UNLIMITED:
            return time
        work = sum(count * _work_until(machine, time, pace) for machine, count in kinds.items())
        return work // len(shop.machines)

    # While a shared setter is at one machine, others wait. So the setups count as longer.
    stretch = max(_machines_per_setter(shop) * SearchParameters.waiting_share, Fraction(1))

    @cache
    def stretched(table: SetupTicks | None) -> SetupTicks | None:
        if not table or stretch == 1:
            return table
        return SetupTicks({pair: int(time * stretch) for pair, time in table.times.items()})

    never_stopped = {
        machine: MachineTicks(
            speed=machine.speed, setups=stretched(machine.setups), family=machine.family
        )
        for machine in kinds
    }
    return replace(
        shop,
        machines=[never_stopped[machine] for machine in shop.machines],
        releases=list(map(fluid_time, shop.releases)),
        dues=list(map(fluid_time, shop.dues)),
        deadlines=list(map(fluid_time, shop.deadlines)),
        lags=[lag * fluid_time(makespan) // makespan for lag in shop.lags],
        setup_times=[int(time * stretch) for time in shop.setup_times],
        job_wears=(),
        resumable=False,
        resources=(),
        needs=(),
        fixtures=(),
    )


def _machines_per_setter(shop: ShopProblem) -> Fraction:
    """Return how many machines share a unit of the scarcest resource that setups take, or 0."""
    counts = [shop.resources[at].count for at in shop.resources_during[SETUP]]
    return Fraction(len(shop.machines) * has_setups(shop), min(counts)) if counts else Fraction(0)


def _work_until(machine: MachineTicks, time: int, pace: Fraction) -> int:
    """Estimate how long a machine can have worked by `time`, if a tick of wear lasts `pace`."""
    run = machine.max_run * pace
    share = SearchParameters.filled_share * run / (run + machine.maintenance)
    return machine.hours.open_between(0, time) * share.numerator // share.denominator
