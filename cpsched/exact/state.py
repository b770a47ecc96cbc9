"""What the stages of one solve share: the best plan and bound, and what they have learnt."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from random import Random

from cpsched.approx.algorithm_h import h_plan
from cpsched.base.budget import Budget
from cpsched.base.incumbent import Bound, Incumbent
from cpsched.base.settings import MAX_SEED, Settings
from cpsched.exact.bounds.run_count import RUN_COUNT_BOUND, RunCounts
from cpsched.exact.layout import Layout, Run, makespan_of, merged, plan_from, runs_of
from cpsched.exact.profile import Profile, Quota, Undecided, total_runs
from cpsched.problem import Plan, Problem

_MAX_NOGOODS = 500_000  # about 250 MB


class BareIncumbent(Incumbent[Plan]):
    """The best plan and the best lower bound on the makespan of a packing problem."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget | None = None,
        on_change: Callable[[BareIncumbent], None] | None = None,
    ) -> None:
        super().__init__(problem.makespan, budget, on_change)
        self.problem, self.bound = problem, Bound(0, "the total work")

    @property
    def upper(self) -> int:
        """A makespan that some schedule is known to reach, even before there is a plan."""
        if self.best:
            return self.best.value
        # Next fit opens a run only when two together exceed max_run, and handing each run to
        # the machine that is free first ends within one run of the average.
        problem = self.problem
        runs = min(len(problem.durations), 2 * problem.total // problem.max_run + 1)
        work = problem.total + max(runs - 1, 0) * problem.maintenance
        return min(work, work // problem.machines + min(problem.total, problem.max_run))


class PackingSearch:
    """The state of one solve, which every stage reads and improves. `incumbent` has a plan."""

    def __init__(self, incumbent: BareIncumbent, bounds: RunCounts, settings: Settings) -> None:
        assert incumbent.best is not None
        self.incumbent, self.bounds, self.settings = incumbent, bounds, settings
        self.problem, self.budget = incumbent.problem, incumbent.budget
        self.durations = self.problem.durations
        """The jobs' durations in ticks. Those of `problem` may be in another unit."""
        self.rng = Random(settings.seed)
        self.packing = runs_of(self.problem, incumbent.best.plan)
        """The packing of all jobs with the fewest runs so far, whatever their machines."""
        self.nogoods: set[tuple[object, ...]] = set()
        """Profiles that cannot hold all jobs, or the jobs whose counts precede the quotas."""

    @cached_property
    def begin(self) -> Callable[[Sequence[int], Budget, Settings], PackingSearch]:
        """A function that starts a search for other durations on the same machines.

        It can be pickled, and so sent to another process.
        """
        return partial(bare_search, replace(self.problem, durations=()))

    def with_durations(self, durations: Sequence[int]) -> PackingSearch:
        """Start a search for other jobs on the same machines, with a seed of its own."""
        settings = replace(self.settings, seed=self.rng.randrange(MAX_SEED))
        return self.begin(durations, self.budget, settings)

    def adopt(self, plan: Plan, source: str) -> None:
        """Offer the plan of another search on the same machines."""
        self.offer([runs_of(self.problem, [runs]) for runs in plan], source)

    def add_nogood(self, state: tuple[object, ...]) -> None:
        """Remember that `state` has no solution, unless too many are stored already."""
        if len(self.nogoods) < _MAX_NOGOODS:
            self.nogoods.add(state)

    def keep(self, packing: list[Run]) -> None:
        """Make `packing` the search's own, unless it has more runs."""
        if len(packing) <= len(self.packing):
            self.packing = packing

    def offer(self, layout: Layout, source: str) -> None:
        """Offer `layout` as the best plan, and its runs as the tightest packing."""
        layout = [merged(runs, self.bounds.capacity) for runs in layout]
        if sum(map(len, layout)) < len(self.packing):
            self.packing = [run for runs in layout for run in runs]
        if makespan_of(self.problem, layout) < self.incumbent.upper:
            self.incumbent.offer(plan_from(self.problem, layout), source)

    def update_bound(self, proof: str) -> None:
        """Raise the lower bound after `bounds` has learnt something, and credit that to `proof`."""
        self.incumbent.raise_bound(self.bounds.bound(self.incumbent.lower), proof)

    def rule_out_runs(self, runs: int, proof: str) -> None:
        """Record that the jobs do not fit into so many `runs`, and raise the bound to match."""
        self.bounds.fewest = max(self.bounds.fewest, runs + 1)
        self.update_bound(proof)

    def best_with_packing(self) -> int:
        """Return the least makespan that is not ruled out with as many runs as `packing` has."""
        return self.bounds.bound(self.incumbent.lower, len(self.packing))

    def likely_profiles(self, makespan: int, at_least: int = 0) -> list[Profile]:
        """Return a few profiles with `at_least` runs that are worth trying, balanced ones first."""
        profiles = dict.fromkeys(islice(self.bounds.balanced_profiles(makespan, at_least), 2))
        with suppress(Undecided):
            profiles.update(dict.fromkeys(islice(self.bounds.profiles(makespan, at_least), 2)))
        return list(profiles)

    def packing_needed(self, makespan: int) -> Profile | None:
        """Return the bin packing problem that must be solved first to reach `makespan`, if any.

        That is when the likely profiles all have fewer runs than `packing`. The answer is a profile
        of a single quota, with the most runs that one of them has.
        """
        capacity = self.bounds.capacity
        if not self.bounds.alike or any(self.likely_profiles(makespan, len(self.packing))):
            return None
        runs = max(map(total_runs, self.likely_profiles(makespan)), default=0)
        return (Quota(runs, runs * capacity, capacity),) if runs else None


def bare_search(
    machines: Problem, durations: Sequence[int], budget: Budget, settings: Settings
) -> PackingSearch:
    """Start a search for `durations` on the machines of another problem.

    It has H's plan and the run-count bound.
    """
    problem = replace(machines, durations=durations)
    incumbent, bounds = BareIncumbent(problem, budget), RunCounts(problem)
    incumbent.offer(h_plan(problem, settings.epsilon), "algorithm H")
    incumbent.raise_bound(bounds.bound(), RUN_COUNT_BOUND)
    return PackingSearch(incumbent, bounds, settings)
