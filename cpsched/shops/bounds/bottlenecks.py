"""Bounds that take one machine, or one group of machines, as the shop's bottleneck.

Only the jobs that can run nowhere else count. The rest of the shop gives each of them a *head*, the
least time before its start, and a *tail*, the least time from its end to that of the last job.
Floats only choose which jobs to look at; each bound is computed in whole numbers.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import heappop, heappush, nlargest, nsmallest
from itertools import accumulate, chain, islice
from typing import NamedTuple

from cpsched.base.bulk import map_shared
from cpsched.base.limits import UNLIMITED
from cpsched.rules.ticks import NO_JOB, MachineTicks, ShopProblem
from cpsched.shops.bounds.capacity import fewest_maintenances, least_makespan, most_work, work_rate
from cpsched.shops.bounds.smith import DueJob, least_tardiness, least_work
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.parameters import Parameters

_CAPACITY = "the work that the machines can do in that time"
_BOTTLENECK = "the work on a bottleneck, and the least time before and after it"


class Group(NamedTuple):
    """Some machines, and the jobs that can run on no others."""

    machines: list[MachineTicks]
    jobs: list[int]


def groups_of(shop: ShopProblem, work: Sequence[int]) -> Iterator[Group]:
    """Yield all machines, and then each set that some job is tied to, the busiest first.

    In a large shop it ends early, so that all groups together take time in proportion to the jobs.
    """
    everyone = frozenset(range(len(shop.machines)))
    yield Group(list(shop.machines), list(range(len(work))))
    tied: dict[frozenset[int], list[int]] = defaultdict(list)
    for job, allowed in enumerate(map_shared(frozenset, shop.allowed)):
        tied[allowed].append(job)
    tied.pop(everyone, None)
    loads = {key: sum(work[job] for job in jobs) // len(key) for key, jobs in tied.items()}
    steps_left = Parameters.bottleneck_steps + 2 * len(work)
    for machines in sorted(loads, key=loads.__getitem__, reverse=True):
        jobs = list(chain(*(tied[key] for key in tied if key <= machines)))
        yield Group([shop.machines[at] for at in machines], jobs)
        steps_left -= len(jobs) + Parameters.machine_steps * len(machines) + len(tied) // 8
        if steps_left < 0:
            return


def tails_of(shop: ShopProblem) -> list[int]:
    """Return, for each job, the longest chain of lags and least times among its successors."""
    network, tails = shop.precedence, [0] * len(shop.durations)
    beyond = [0] * len(network.predecessors)  # the tail of each milestone
    for job in reversed(shop.order) if len(beyond) > 1 else ():
        tails[job] = max((beyond[fed] for fed in network.feeds[job]), default=0)
        awaited = network.awaits[job]
        beyond[awaited] = max(beyond[awaited], shop.lags[job] + shop.shortest[job] + tails[job])
    return tails


def raise_makespan_bound(incumbent: ShopIncumbent, heads: Sequence[int]) -> None:
    """Require time for each group's most crowded jobs, between their heads and their tails."""
    shop = incumbent.shop_by_time
    work, tails = least_work(shop), tails_of(shop)
    for machines, jobs in groups_of(shop, work):
        jobs.sort(key=heads.__getitem__, reverse=True)
        kinds = Counter(machines)
        rate = sum(count * work_rate(kind) for kind, count in kinds.items())
        for tail in _crowded_tails(jobs, heads, tails, work, rate):
            inside = [job for job in jobs if tails[job] >= tail]
            # For each head, the work that cannot start before it.
            sums = accumulate(work[job] for job in inside)
            loads = dict(zip((heads[job] for job in inside), sums, strict=True))
            estimates = {head: head + load / rate for head, load in loads.items()}
            crowded = nlargest(Parameters.tried_heads, estimates, estimates.__getitem__)
            for head in crowded:
                end = least_makespan(incumbent, most_work, kinds, loads[head], head, tail)
                incumbent.raise_bound(end, _BOTTLENECK if tail else _CAPACITY)
            for head in {*crowded[:1], min(loads)} if any(shop.after) else ():
                part = Group(machines, [job for job in inside if heads[job] >= head])
                incumbent.raise_bound(_mean_end(shop, part, heads, tails), _BOTTLENECK)


def _crowded_tails(
    jobs: list[int], heads: Sequence[int], tails: Sequence[int], work: Sequence[int], rate: float
) -> set[int]:
    """Return the least tail of `jobs`, and the one above which they are most crowded.

    That is the tail of the job that finishes last under Jackson's rule: one machine of this `rate`
    always works on the released job with the longest tail. `jobs` are in falling order of head.
    """
    distinct = {tails[job] for job in jobs}
    if len(distinct) < 2:
        return distinct
    coming, released = list(jobs), list[tuple[int, float]]()
    now, last = 0.0, (0.0, 0)
    while coming or released:
        if coming and (not released or heads[coming[-1]] <= now):
            now = max(now, heads[job := coming.pop()])
            heappush(released, (-tails[job], work[job] / rate))
            continue
        minus_tail, time = heappop(released)
        if coming and now + time > heads[coming[-1]]:
            heappush(released, (minus_tail, now + time - heads[coming[-1]]))
            now = heads[coming[-1]]
        else:
            now += time
            last = max(last, (now - minus_tail, -minus_tail))
    return {min(distinct), last[1]}


def _mean_end(shop: ShopProblem, group: Group, heads: Sequence[int], tails: Sequence[int]) -> int:
    """Return Carlier's bound on the makespan, with the maintenances that the group's load forces.

    Each machine begins with another job's head, and ends with another job's tail. That holds even
    if some machine is unused: a copy of the best machine could take over another's last job.
    """
    jobs = [job for job in group.jobs if shop.shortest[job]]
    if not (count := min(len(group.machines), len(jobs))):
        return 0
    time = sum(shop.shortest[job] for job in jobs)
    best = [max(group.machines, key=lambda rules: rules.max_run)] * count
    shortest_maintenance = min(rules.maintenance for rules in group.machines)
    time += fewest_maintenances(best, time, are_fresh=True) * shortest_maintenance
    time += sum(sum(nsmallest(count, (times[job] for job in jobs))) for times in (heads, tails))
    return -(-time // count)


def raise_tardiness_bound(
    incumbent: ShopIncumbent, heads: Sequence[int], ends: Sequence[int], setups: Sequence[int]
) -> None:
    """Apply Smith's bound to each group, whose jobs also answer for the cost of later ones.

    `ends` are the jobs' earliest, and `setups` their least.
    """
    shop, dues = incumbent.shop_by_time, incumbent.dues
    work = least_work(shop)
    costly = [job for job, due in enumerate(dues) if shop.weights[job] and due < UNLIMITED]
    groups = islice(groups_of(shop, work), Parameters.tardy_steps // (len(work) + 1) + 1)
    mean_load = sum(work) / len(shop.machines)
    for number, (machines, jobs) in enumerate(groups):
        if sum(work[job] for job in jobs) < Parameters.busy_share * mean_load * len(machines):
            continue
        proxies, elsewhere = _proxies(shop, jobs, ends), 0
        weights, weighted_dues = Counter[int](), Counter[int]()
        for job in costly:
            if job in proxies:
                proxy, time = proxies[job]
                weights[proxy] += shop.weights[job]
                weighted_dues[proxy] += shop.weights[job] * (dues[job] - time)
            else:
                elsewhere += shop.weights[job] * max(ends[job] - dues[job], 0)
        # A group's machines wait for the first head, and may be maintained and set up meanwhile.
        if head := min((heads[job] for job in weights), default=0) if number else 0:
            machines = [replace(rules, wear=0) for rules in machines]
        # Tardiness is convex, so several due dates cost at least what their weighted mean does.
        due_jobs = [
            DueJob(work[job], 0 if head else setups[job], w, -(-weighted_dues[job] // w) - head)
            for job, w in weights.items()
        ]
        proof = _BOTTLENECK if number else "the work and maintenance before each job"
        incumbent.raise_bound(elsewhere + least_tardiness(machines, due_jobs), proof)


def _proxies(shop: ShopProblem, jobs: list[int], ends: Sequence[int]) -> dict[int, tuple[int, int]]:
    """Map each job that is one of `jobs`, or follows one, to the nearest such and the time between.

    That is the least time from the end of the one to the end of the other. Of several predecessors,
    only the one with the latest of the earliest `ends` is followed.
    """
    network, proxies = shop.precedence, {job: (job, 0) for job in jobs}
    if len(jobs) == len(ends):
        return proxies
    latest = [
        max(earlier, key=ends.__getitem__, default=NO_JOB) for earlier in network.predecessors
    ]
    for job in shop.order:
        if job not in proxies and (found := proxies.get(latest[network.awaits[job]])):
            proxies[job] = found[0], found[1] + shop.lags[job] + shop.shortest[job]
    return proxies
