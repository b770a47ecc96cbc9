"""Branch and price as a stage, for the profiles that are plain bin packing."""

from __future__ import annotations

from functools import partial
from heapq import nsmallest

from cpsched.exact.branching.reduction import forced_runs
from cpsched.exact.branching.tree import BranchAndPrice
from cpsched.exact.layout import Layout
from cpsched.exact.lp.initial_columns import tight_triples
from cpsched.exact.lp.stage import LpStages
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Pooled, Profile, Undecided
from cpsched.exact.search.bisection import bisect_makespan
from cpsched.exact.state import PackingSearch

_NAME = "branch and price, checked in whole numbers"
_MAX_JOBS = 20_000
_MAX_JOBS_IN_RUN = 300  # pricing recurses for each


class Branching:
    def __init__(self, search: PackingSearch, lp: LpStages) -> None:
        self._search, self._lp = search, lp
        self._trees: dict[Profile, BranchAndPrice] = {}

    def solve(self, solves: int) -> None:
        bisect_makespan(self._search, partial(self.find, solves), _NAME, from_below=True)

    def after_reduction(self, solves: int) -> None:
        """Where most runs are forced, the LP of all jobs is not worth waiting for."""
        search = self._search
        counts, profile = search.problem.counts, search.packing_needed(search.incumbent.lower)
        if profile and profile[0].load == search.problem.total:
            runs, _, capacity, *_ = profile[0]
            forced, left = forced_runs(counts, capacity, search.budget)
            if 2 * len(forced) > runs:
                columns = tight_triples(left, capacity, 0) if left else []
                tree = BranchAndPrice(counts, runs, capacity, columns, search.budget, search.rng)
                self._trees = {profile: tree}
                self.solve(solves)

    def find(self, solves: int, profile: Profile) -> Layout | None:
        search, pooled = self._search, Pooled(profile)
        counts, (quota, *others) = search.problem.counts, pooled.profile
        if others or quota.binds or not quota.plain:
            raise Undecided
        if quota.capacity < max(counts):
            return None
        if quota.capacity >= 2**62 or search.bounds.jobs > _MAX_JOBS:
            raise Undecided
        shortest = nsmallest(_MAX_JOBS_IN_RUN, filter(None, search.problem.durations))
        if len(shortest) == _MAX_JOBS_IN_RUN and sum(shortest) <= quota.capacity:
            raise Undecided
        if profile not in self._trees:
            if (root := self._lp.solved(profile)) is None:
                return None
            patterns = (
                root.patterns()[: PackingParameters.inherited_columns * len(counts)]
                if root.solved
                else []
            )
            self._trees = {
                profile: BranchAndPrice(
                    counts, quota.runs, quota.capacity, patterns, search.budget, search.rng
                )
            }
        runs = self._trees[profile].search(solves)
        return pooled.restored([runs]) if runs else None
