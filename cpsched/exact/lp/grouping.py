"""Linear grouping: the LP for any number of distinct durations, with similar ones made equal.

With each job as long as the longest of its group, any plan is a plan of the real jobs. With each as
short as the shortest, any bound is a bound on them. The idea is Fernandez de la Vega and Lueker's.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from cpsched.exact.lp.stage import LpStages
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Quota
from cpsched.exact.search.heuristics import rebalance
from cpsched.exact.state import PackingSearch

_PROOF = "the pattern LP of grouped durations, checked in whole numbers"


def pack_in_groups(search: PackingSearch, groups: int) -> None:
    """Dive for a plan with the durations rounded up to so many `groups`, and offer it."""
    longer = _grouped(search, groups, max)
    lp = LpStages(longer)
    try:
        lp.pack(careful=False)
        if not longer.bounds.alike:
            lp.bound()
            if not longer.incumbent.settled:
                lp.dive(careful=False)
                rebalance(longer, PackingParameters.patience)
    finally:
        search.adopt(longer.incumbent.plan, "diving with grouped durations")


def bound_in_groups(search: PackingSearch, groups: int) -> None:
    """Raise the bound by the LP with the durations rounded down to so many `groups`."""
    shorter = _grouped(search, groups, min)
    try:
        LpStages(shorter).bound()
    finally:
        search.incumbent.raise_bound(shorter.incumbent.lower, _PROOF)
        # Unlike the bound on the makespan, that on the runs loses nothing to the shorter work.
        bounds = shorter.bounds
        run = Quota(1, bounds.capacity, bounds.capacity)
        for dual_bound in bounds.dual_bounds if bounds.alike else ():
            search.rule_out_runs((dual_bound.needed - 1) // (dual_bound.holds(run) or 1), _PROOF)


def _grouped(
    search: PackingSearch, groups: int, choose: Callable[[Iterable[int]], int]
) -> PackingSearch:
    """Start a search in which each duration is the one that `choose` picks from its group."""
    sizes = sorted(set(search.durations) - {0})
    step = -(-len(sizes) // groups)
    rounded = {0: 0}
    for at in range(0, len(sizes), step):
        rounded |= dict.fromkeys(sizes[at : at + step], choose(sizes[at : at + step]))
    search.budget.check()
    return search.with_durations([rounded[size] for size in search.durations])
