"""Exact search as bisection on the makespan, with an oracle that fills a profile or refutes it."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

from cpsched.exact.layout import Layout
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Profile, Undecided, total_runs
from cpsched.exact.search.bin_completion import BinCompletion
from cpsched.exact.search.heuristics import rebalance
from cpsched.exact.state import PackingSearch

ProfileOracle = Callable[[Profile], Layout | None]
"""Returns a layout within a profile, or None if there is none, or else raises Undecided."""

_MAX_SUBSETS = 2**40  # each half then lists a million sums
_MAX_SUBSETS_BIG_INTEGERS = 2**34  # sums beyond 64 bits take far more memory and time


def can_partition(search: PackingSearch, sets: int = _MAX_SUBSETS) -> bool:
    """Return whether number partitioning applies, and the jobs have at most `sets` subsets."""
    bounds, counts = search.bounds, search.problem.counts
    most = _MAX_SUBSETS if search.problem.total < 2**62 else _MAX_SUBSETS_BIG_INTEGERS
    return (
        bounds.machines > 1
        and bounds.jobs <= PackingParameters.exhaustive_jobs
        and math.prod(count + 1 for count in counts.values()) <= min(sets, most)
    )


def by_partitioning(search: PackingSearch, steps: int) -> None:
    """Bisect on the makespan by number partitioning, if the jobs are few enough for `steps`."""
    if can_partition(search, (50 * steps) ** 2):
        from cpsched.exact.search.partitioning import Partitioning  # loads NumPy

        bisect_makespan(search, Partitioning(search, steps).find, "exhaustive search of the splits")


def by_bin_completion(search: PackingSearch, steps: int) -> None:
    """Bisect on the makespan by bin completion, if the jobs are few enough."""
    if search.bounds.jobs <= PackingParameters.exhaustive_jobs:
        bisect_makespan(search, BinCompletion(search, steps).find, "exhaustive tree search")


def bisect_makespan(
    search: PackingSearch, find: ProfileOracle, name: str, from_below: bool = False
) -> None:
    """Find better layouts, or rule out every profile for a makespan, until `find` cannot tell.

    `name` is recorded as the source of each plan and bound. `from_below` tries the lower bound
    first, for when it is likely to be the optimum and proofs are cheap.
    """
    incumbent = search.incumbent
    proofs = tries = 0
    with suppress(Undecided):
        while not incumbent.settled:
            target, tries = (incumbent.lower + incumbent.upper - 1) // 2, tries + 1
            if from_below and tries <= 2:
                target = incumbent.lower
            elif proofs and not from_below:
                # Proofs cost most, so after the first one ask only for a single tick less.
                target = incumbent.upper - 1
            if profile := search.packing_needed(target):
                if layout := find(profile):
                    search.keep([run for run in layout[0] if run])
                    rebalance(search, PackingParameters.probe_patience)
                else:
                    search.rule_out_runs(total_runs(profile), name)
            elif layout := _any_layout(search, find, target):
                search.offer(layout, name)
            else:
                incumbent.raise_bound(target + 1, name)
                proofs += 1


def _any_layout(search: PackingSearch, find: ProfileOracle, makespan: int) -> Layout | None:
    """Return a layout that ends by `makespan`, or None if `find` refutes every profile."""
    for profile in search.bounds.profiles(makespan):
        if profile not in search.nogoods:
            if layout := find(profile):
                return layout
            search.add_nogood(profile)
    return None
