"""The stages that need no LP: pack the jobs tightly, then even out the machines."""

from __future__ import annotations

from collections import Counter

from cpsched.exact.layout import Start
from cpsched.exact.profile import Profile, Quota, deal, total_runs
from cpsched.exact.search.local_search import LocalSearch
from cpsched.exact.search.min_slack import can_fill_exactly, fill, worst_fit
from cpsched.exact.state import PackingSearch


def pack_min_slack(search: PackingSearch) -> None:
    """Pack the jobs by minimum bin slack, and keep that packing unless it has more runs.

    Even where it saves no run, full runs and one gap are easier to balance.
    """
    bounds, counts = search.bounds, search.problem.counts
    if bounds.alike and can_fill_exactly(counts, bounds.capacity):
        search.keep(fill(counts, [(bounds.jobs, bounds.capacity)], search.budget))


def rebalance(search: PackingSearch, patience: int) -> None:
    """Aim local search at the best makespan that the packing allows.

    Failing that, improve the best plan in steps of a quarter of the gap, and then in far smaller
    ones, each until a step fails.
    """
    incumbent = search.incumbent
    ideal = search.best_with_packing()
    if ideal >= incumbent.upper or _reach(search, ideal, patience):
        return
    for caution in 3, 40:
        while (target := (ideal + caution * incumbent.upper) // (caution + 1)) > ideal:
            if not _reach(search, target, patience // 2):
                ideal = target
                break


def polish(search: PackingSearch, start: Start, profile: Profile, patience: int, name: str) -> bool:
    """Return whether local search brings `start` within `profile`.

    The result is offered to `search` under `name` either way, if all jobs have found a place.
    """
    search.budget.check()
    layout, left = start
    for runs, quota in zip(layout, profile, strict=True):
        for run in runs if quota.max_jobs else ():
            left += [[run.pop()] for _ in range(len(run) - quota.max_jobs)]
    machines = len(profile)
    if left:
        # The runs without a place stand on a further machine that may carry nothing.
        layout, profile = [*layout, left], (*profile, Quota(len(left), 0, search.bounds.capacity))
    local = LocalSearch(layout, profile, search.rng)
    reached = local.search(patience, search.budget)
    if not any(map(any, local.layout[machines:])):
        search.offer(local.layout[:machines], name)
    return reached


def _reach(search: PackingSearch, target: int, patience: int) -> bool:
    """Return whether local search fills one of the likely profiles for the makespan `target`."""
    return any(
        polish(search, _start(search, profile), profile, patience, "local search")
        for profile in search.likely_profiles(target, len(search.packing))
    )


def _start(search: PackingSearch, profile: Profile) -> Start:
    """Return a start within the places of `profile`, for local search to start from."""
    bounds, counts = search.bounds, search.problem.counts
    if bounds.alike:
        return deal(search.packing, profile)
    if any(quota.max_jobs for quota in profile):
        return worst_fit(counts, profile)
    places: Counter[int] = Counter()
    for quota in profile:
        for runs, limit, _ in quota.limits():
            places[limit] += runs
    # Short runs come first, while there is still a choice of jobs.
    order = [*((places[limit], limit) for limit in sorted(places)), (bounds.jobs, max(places))]
    exactly = can_fill_exactly(counts, max(places))
    filled = deal(fill(counts, order, search.budget, exactly), profile)
    if filled[1] and total_runs(profile) > len(profile):
        # A dive may have packed more tightly than filling does.
        return min(filled, deal(search.packing, profile), key=lambda start: sum(map(sum, start[1])))
    return filled
