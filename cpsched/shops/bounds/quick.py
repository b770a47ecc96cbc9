"""Quick lower bounds: each job's earliest end, and the work that machines can do by some time."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from heapq import heappop, heappush, nlargest
from itertools import accumulate

from cpsched.base.bulk import map_shared
from cpsched.base.limits import UNLIMITED
from cpsched.rules.changeovers import least_setups
from cpsched.rules.features import Validity
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN, SUMS_OF_TIMES
from cpsched.rules.ticks import MachineTicks, ShopProblem
from cpsched.shops.bounds.earliest import EARLIEST_END, LAST_END, earliest_times
from cpsched.shops.bounds.smith import least_tardiness, least_work
from cpsched.shops.incumbent import ShopIncumbent

QUICK_BOUNDS = Validity(
    honours="""max_run maintenance time_based min_run max_jobs wear speed hours unattended
        releases dues weights allowed after lags resumable machine_durations
        families setup_times setups family after_maintenance origin resumes""",
    drops="crews deadlines jobs_in_run crew_spans",
)

LATE_WEIGHT = "the work that the machines can do by each date"

_TRIED = 6  # how many release dates, and how many sets of machines, are tried as bottlenecks
_MOST_DATES = 500


def raise_quick_bounds(incumbent: ShopIncumbent) -> None:
    """Raise the incumbent's lower bound by each quick bound that suits its objective."""
    shop, dues = incumbent.shop, incumbent.dues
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
        incumbent.raise_bound(
            least_tardiness(shop, dues, setups.each), "the work and maintenance before each job"
        )
        return
    incumbent.raise_bound(max(ends, default=0), LAST_END)
    distinct = {machine: at for at, machine in enumerate(shop.machines)}
    kind_of = [distinct[machine] for machine in shop.machines]

    def capacity(
        of: Callable[[MachineTicks, int], int], machines: Sequence[int]
    ) -> Callable[[int], int]:
        kinds = Counter(kind_of[at] for at in machines)
        return lambda until: sum(n * of(shop.machines[at], until) for at, n in kinds.items())

    for since, work, machines in _crowded_parts(shop, starts):
        end = _time_for(incumbent, work, capacity(partial(_most_work, since), machines))
        incumbent.raise_bound(end, "the work that the machines can do in that time")
    if setups.total or "machine_durations" in shop.features:
        busy = sum(shop.shortest) + setups.total + _least_maintenance(shop)
        end = _time_for(incumbent, busy, capacity(partial(_usable_time, 0), range(len(kind_of))))
        incumbent.raise_bound(end, "the time that jobs, setups and maintenance take")


def least_late_weight(shop: ShopProblem) -> int:
    """Return a lower bound on the weight of the late jobs.

    It counts the jobs that are late even alone, and those for which the machines have no time. All
    machines count as one. On it, Moore and Hodgson's rule finds the fewest late jobs, and the same
    rule by weight for each tick of work finds the least weight, if jobs may be late in part.
    """
    if not QUICK_BOUNDS.covers(shop):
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
    room = [sum(n * _most_work(0, machine, date) for machine, n in kinds.items()) for date in dates]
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


def _time_for(incumbent: ShopIncumbent, needed: int, capacity: Callable[[int], int]) -> int:
    """Return the first time, from the present bound on, whose `capacity` is at least `needed`."""
    least = middle = incumbent.lower  # tried first, since most parts raise nothing
    most = incumbent.upper
    while least < most:
        least, most = (middle + 1, most) if capacity(middle) < needed else (least, middle)
        middle = (least + most) // 2
    return least


def _crowded_parts(
    shop: ShopProblem, starts: Sequence[int]
) -> Iterator[tuple[int, int, Sequence[int]]]:
    """Yield likely bottlenecks: a time, the work that cannot start before it, and its machines."""
    everyone, work = frozenset(range(len(shop.machines))), least_work(shop)
    sets = map_shared(frozenset, shop.allowed)
    tied = Counter(group for group in sets if len(group) < len(everyone))
    latest_first = sorted(range(len(starts)), key=starts.__getitem__, reverse=True)
    for machines in [everyone, *(group for group, _ in tied.most_common(_TRIED))]:
        is_within = map_shared(machines.issuperset, sets)
        jobs = [job for job in latest_first if is_within[job]]
        rate = sum(_rate(shop.machines[machine]) for machine in machines)
        sums = accumulate(work[job] for job in jobs)
        parts = dict(zip((starts[job] for job in jobs), sums, strict=True))
        for since in nlargest(_TRIED, parts, key=lambda since: since + parts[since] / rate):
            yield since, parts[since], sorted(machines)


def _rate(machine: MachineTicks) -> float:
    """Return the work that a machine does in each tick, in the long run."""
    hours = machine.hours
    is_open = sum(b - a for a, b in hours.repeating) / hours.every if hours.repeating else 1
    running = machine.max_run / (machine.max_run + machine.maintenance)
    return float(machine.speed) * (1 if machine.unattended else is_open) * running


def _usable_time(since: int, machine: MachineTicks, until: int) -> int:
    """Return the most time in which a machine can be busy between two moments."""
    if machine.unattended or machine.hours.always or until <= since:
        return max(until - since, 0)
    return machine.hours.open_between(since, until)


def _most_work(since: int, machine: MachineTicks, until: int) -> int:
    """Return the most work, in ticks at speed 1, that a machine can do between two moments.

    If `since` is after time 0, the machine may just have been maintained.
    """
    first = machine.max_run - (0 if since else machine.wear)
    usable = _usable_time(since, machine, until)
    # Under the clock, maintenance may fall into closed time.
    time = max(until - since, 0) if machine.time_based else usable
    runs, rest = divmod(max(time - first, 0), machine.max_run + machine.maintenance)
    work = min(time, first) + runs * machine.max_run + max(rest - machine.maintenance, 0)
    return min(work, usable) * machine.speed.numerator // machine.speed.denominator


def _least_maintenance(shop: ShopProblem) -> int:
    """Return the least usable time that all machines together spend on maintenance."""
    machines = shop.machines
    beyond_first_runs = sum(shop.shortest) - sum(rules.max_run - rules.wear for rules in machines)
    count = max(-(-beyond_first_runs // max(rules.max_run for rules in machines)), 0)
    return count * min(
        rules.maintenance * (rules.hours.always or not rules.time_based) for rules in machines
    )
