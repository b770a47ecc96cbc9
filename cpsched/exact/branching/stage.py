"""Branch and price as a stage, for the profiles that are plain bin packing."""

from __future__ import annotations

from bisect import bisect_right
from functools import partial

from cpsched.exact.branching.reduction import forced_runs
from cpsched.exact.branching.tree import BranchAndPrice
from cpsched.exact.layout import Layout, Pattern
from cpsched.exact.lp.pattern_lp import tight_triples
from cpsched.exact.lp.stage import LpStages
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Pooled, Profile, Quota, Undecided
from cpsched.exact.search.bisection import bisect_makespan
from cpsched.exact.state import PackingSearch

_NAME = "branch and price, checked in whole numbers"
_MAX_JOBS = 20_000  # the table of pricing can have a row for each
_MAX_JOBS_IN_RUN = 300  # pricing recurses for each


class Branching:
    """Branch and price for one search. The last profile's tree is kept for the next round."""

    def __init__(self, search: PackingSearch, lp: LpStages) -> None:
        self._search, self._lp = search, lp
        self._trees: dict[Profile, BranchAndPrice] = {}

    def solve(self, solves: int) -> None:
        """Bisect on the makespan, and allow each profile so many `solves` of the LP."""
        bisect_makespan(self._search, partial(self.find, solves), _NAME, from_below=True)

    def after_reduction(self, solves: int) -> None:
        """Branch at once if most runs are forced: the LP of all jobs is not worth waiting for."""
        search = self._search
        profile = search.packing_needed(search.incumbent.lower)
        if profile and (quota := profile[0]).load == search.problem.total:
            forced, left = forced_runs(search.problem.counts, quota.capacity, search.budget)
            if 2 * len(forced) > quota.runs:
                self._start_tree(profile, quota, tight_triples(left, quota.capacity, 0))
                self.solve(solves)

    def find(self, solves: int, profile: Profile) -> Layout | None:
        """Return a layout within `profile`, or None if there is none.

        Raises Undecided if the profile is not plain bin packing, is too large, or needs more
        `solves` of the LP.
        """
        search, pooled = self._search, Pooled(profile)
        counts, (quota, *others) = search.problem.counts, pooled.profile
        if others or quota.binds or not quota.plain:
            raise Undecided
        if quota.capacity < max(counts):
            return None
        if quota.capacity >= 2**62 or search.bounds.jobs > _MAX_JOBS:
            raise Undecided
        if bisect_right(search.bounds.lightest, quota.capacity) >= _MAX_JOBS_IN_RUN:
            raise Undecided
        if profile not in self._trees:
            if (root := self._lp.solved(profile)) is None:
                return None
            inherited = root.patterns()[: PackingParameters.inherited_columns * len(counts)]
            self._start_tree(profile, quota, inherited)
        runs = self._trees[profile].search(solves)
        return pooled.restored([runs]) if runs else None

    def _start_tree(self, profile: Profile, quota: Quota, patterns: list[Pattern]) -> None:
        counts, budget, rng = self._search.problem.counts, self._search.budget, self._search.rng
        tree = BranchAndPrice(counts, quota.runs, quota.capacity, patterns, budget, rng)
        self._trees = {profile: tree}
