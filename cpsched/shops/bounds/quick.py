"""Quick lower bounds: each job's earliest end, and the work that machines can do by some time."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from fractions import Fraction
from heapq import heappop, heappush

from cpsched.base.limits import UNLIMITED
from cpsched.rules.changeovers import least_setups
from cpsched.rules.features import Validity
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN, SUMS_OF_TIMES
from cpsched.rules.ticks import ShopProblem
from cpsched.rules.wear_as_time import wear_as_time
from cpsched.shops.bounds.bottlenecks import raise_makespan_bound, raise_tardiness_bound
from cpsched.shops.bounds.capacity import (
    fewest_maintenances,
    least_makespan,
    most_work,
    usable_time,
)
from cpsched.shops.bounds.earliest import EARLIEST_END, LAST_END, earliest_times
from cpsched.shops.bounds.resource_loads import raise_makespan_by_loads, raise_tardiness_by_loads
from cpsched.shops.bounds.smith import least_work
from cpsched.shops.incumbent import ShopIncumbent

QUICK_BOUNDS = Validity(
    honours="""max_run maintenance time_based min_run max_jobs wear speed hours unattended
        releases dues weights allowed after lags resumable machine_durations
        families setup_times setups family after_maintenance origin resumes remounts""",
    drops="crews deadlines jobs_in_run taken resources needs fixtures idle_since",
)

LATE_WEIGHT = "the work that the machines can do by each date"

_MOST_DATES = 500


def raise_quick_bounds(incumbent: ShopIncumbent) -> None:
    """Raise the incumbent's lower bound by each quick bound that suits its objective."""
    shop, dues = incumbent.shop_by_time, incumbent.dues
    if not QUICK_BOUNDS.covers(shop):
        return
    if incumbent.objective == LATE_JOBS:
        incumbent.raise_bound(least_late_weight(shop), LATE_WEIGHT)
    if incumbent.objective not in (MAKESPAN, *SUMS_OF_TIMES):
        return
    setups = least_setups(shop)
    starts, ends = earliest_times(shop, setups.each)
    if incumbent.objective != MAKESPAN:
        late = zip(shop.weights, ends, dues, strict=True)
        incumbent.raise_bound(sum(w * max(end - due, 0) for w, end, due in late), EARLIEST_END)
        raise_tardiness_bound(incumbent, starts, ends, setups.each)
        if shop.resources:
            raise_tardiness_by_loads(incumbent, ends, setups)
        return
    incumbent.raise_bound(max(ends, default=0), LAST_END)
    raise_makespan_bound(incumbent, starts)
    if shop.resources:
        raise_makespan_by_loads(incumbent, starts, setups)
    real = incumbent.shop
    if setups.total or {"machine_durations", "job_wears"} & real.features:
        count = fewest_maintenances(real.machines, sum(real.least_wears), are_fresh=False)
        end = busy_until(incumbent, setups.total, count)
        incumbent.raise_bound(end, "the time that jobs, setups and maintenance take")


def busy_until(incumbent: ShopIncumbent, setup_time: int, maintenances: int) -> int:
    """Return the least makespan with room for all jobs, this setup time and these maintenances."""
    shop = incumbent.shop
    # Under the clock, a maintenance may fall into closed time.
    shortest = min(m.maintenance * (m.hours.always or not m.time_based) for m in shop.machines)
    busy = sum(shop.shortest) + setup_time + shortest * maintenances
    return least_makespan(incumbent, usable_time, Counter(shop.machines), busy)


def least_late_weight(shop: ShopProblem) -> int:
    """Return a lower bound on the weight of the late jobs.

    It counts the jobs that are late even alone, and those for which the machines have no time. All
    machines count as one. On it, Moore and Hodgson's rule finds the fewest late jobs, and the same
    rule by weight for each tick of work finds the least weight, if jobs may be late in part.
    """
    if not QUICK_BOUNDS.covers(shop := wear_as_time(shop)):
        return 0
    ends = earliest_times(shop, least_setups(shop).each)[1]
    work = least_work(shop)
    weights = shop.weights
    dated = [job for job, due in enumerate(shop.dues) if due < UNLIMITED and weights[job]]
    hopeless = sum(weights[job] for job in dated if ends[job] > shop.dues[job])
    jobs = sorted(
        (shop.dues[job], job) for job in dated if ends[job] <= shop.dues[job] and work[job]
    )
    dates = [due for due, _ in jobs[:: -1 - len(jobs) // _MOST_DATES]][::-1]
    kinds = Counter(shop.machines)
    room = [sum(n * most_work(machine, 0, date) for machine, n in kinds.items()) for date in dates]
    longest, cheapest = list[int](), list[tuple[Fraction, int]]()
    whole, parts, late, weight = 0, 0, 0, Fraction()
    for due, job in jobs:
        heappush(longest, -work[job])
        heappush(cheapest, (Fraction(weights[job], work[job]), work[job]))
        whole, parts, most = whole + work[job], parts + work[job], room[bisect_left(dates, due)]
        if whole > most:
            whole, late = whole + heappop(longest), late + 1
        while parts > most:
            price, size = heappop(cheapest)
            cut = min(size, parts - most)
            parts, weight = parts - cut, weight + price * cut
            if cut < size:
                heappush(cheapest, (price, size - cut))
    return hopeless + max(math.ceil(weight), sum(sorted(weights[job] for _, job in jobs)[:late]))
