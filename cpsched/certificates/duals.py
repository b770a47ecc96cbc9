"""Weights for a certificate, from the exact solver's pattern LP."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from cpsched.base.budget import Budget
from cpsched.base.settings import DEFAULT_EPSILON, Settings
from cpsched.check_certificate import Weights
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Quota
from cpsched.exact.state import PackingSearch, bare_search
from cpsched.problem import Plan, Problem

if TYPE_CHECKING:
    from cpsched.exact.lp.stage import LpStages


class Duals:
    """Finds weights for a proof among the dual values of the pattern LP.

    The runs of `plan` are the LP's first patterns. Most proofs never ask for weights, so the LP is
    imported and built only on first use.
    """

    def __init__(self, problem: Problem, plan: Plan, budget: Budget) -> None:
        if not problem.maintenance:  # as in the checker, each machine then has one run
            problem = replace(problem, max_run=max(problem.makespan(plan), 1))
        self._problem, self._plan, self._budget = problem, plan, budget

    @cached_property
    def _search(self) -> PackingSearch:
        settings = Settings.checked(None, 1, 0, DEFAULT_EPSILON)
        search = bare_search(self._problem, self._problem.durations, self._budget, settings)
        search.adopt(self._plan, "the schedule")
        return search

    @cached_property
    def _lp(self) -> LpStages:
        from cpsched.exact.lp.stage import LpStages

        return LpStages(self._search)

    def against(self, runs: list[int], makespan: int) -> list[Weights]:
        """Find weights that rule out ending by `makespan` with these numbers of runs by machine.

        Where the runs are fewer than the best packing has, weights that show too few runs in all
        are tried first. Return a list of one, or an empty list if the LP finds none or is too
        large.
        """
        if len(self._problem.counts) > PackingParameters.lp_durations:
            return []
        bounds, total = self._search.bounds, sum(runs)
        profiles = [tuple(bounds.quota(k, makespan) for k in runs)]
        if total < len(self._search.packing) and self._problem.maintenance:
            profiles.insert(0, (Quota(total, total * bounds.capacity, bounds.capacity),))
        for profile in profiles:
            bounds.dual_bounds.clear()
            if self._lp.solved(profile) is None and bounds.dual_bounds:
                last = bounds.dual_bounds[-1]
                return [Weights(tuple(last.values), last.rates)]
        return []
