"""A search that judges each layout by its machines' own timing."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from cpsched.base.budget import Budget
from cpsched.base.settings import Settings
from cpsched.exact.bounds.run_count import RUN_COUNT_BOUND
from cpsched.exact.heterogeneous.problem import HeterogeneousProblem
from cpsched.exact.heterogeneous.profiles import HeterogeneousRunCounts
from cpsched.exact.heterogeneous.start import first_layout
from cpsched.exact.layout import Layout
from cpsched.exact.state import BareIncumbent, PackingSearch
from cpsched.rules.ticks import MachineTicks


class HeterogeneousSearch(PackingSearch):
    """Begins with a plan and a bound. Some duration must be positive."""

    problem: HeterogeneousProblem

    def __init__(
        self,
        machines: Sequence[MachineTicks],
        resumable: bool,
        durations: Sequence[int],
        budget: Budget,
        settings: Settings,
    ) -> None:
        problem = HeterogeneousProblem.of(durations, machines, resumable)
        layout = problem.arranged(first_layout(problem))
        problem = problem.ending_by(problem.makespan_of(layout))
        incumbent = BareIncumbent(problem, budget)
        incumbent.offer(problem.plan_from(layout), "longest first")
        super().__init__(incumbent, HeterogeneousRunCounts(problem), settings)
        self.durations, self.begin = durations, partial(HeterogeneousSearch, machines, resumable)
        self.update_bound(RUN_COUNT_BOUND)

    def offer(self, layout: Layout, source: str) -> None:
        layout = self.problem.arranged(layout)
        if self.problem.makespan_of(layout) < self.incumbent.upper:
            self.packing = [run for runs in layout for run in runs if run]
            self.incumbent.offer(self.problem.plan_from(layout), source)
