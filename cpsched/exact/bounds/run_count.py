"""The run-count bound: the least makespan at which some numbers of runs can hold the jobs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, chain, count, islice, repeat
from typing import TYPE_CHECKING

from cpsched.exact.bounds.bin_packing import fewest_runs, load_rounder
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Profile, Quota, Undecided
from cpsched.problem import Problem

if TYPE_CHECKING:
    from cpsched.exact.bounds.dual_bound import DualBound

RUN_COUNT_BOUND = "the run-count bound"


class RunCounts:
    """Lists the profiles that a schedule of a given makespan could have, on identical machines.

    The stages make it stronger as they go, by raising `fewest` and adding to `dual_bounds`.

    >>> RunCounts(Problem([5] * 6, max_run=10, maintenance=2, machines=2)).bound()
    17
    """

    alike = True
    """Whether any run fits any machine, so that one packing of the jobs serves every profile."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        counts = problem.counts
        self.jobs = sum(counts.values())
        """The number of jobs that have a length."""
        self.machines = min(problem.machines, self.jobs)
        self.round_down = load_rounder(counts, problem.max_run)
        self.capacity = self.round_down(problem.max_run)
        """The most that a run can hold, which may be less than `max_run`."""
        self.fewest = fewest_runs(counts, self.capacity)
        """A lower bound on the number of runs of all machines together."""
        self.dual_bounds: list[DualBound] = []

    @cached_property
    def lightest(self) -> list[int]:
        """`lightest[k]` is the load of the k + 1 shortest jobs that have a length."""
        return list(accumulate(sorted(filter(None, self.problem.durations))))

    def bound(self, lower: int = 0, at_least: int = 0) -> int:
        """Return the least makespan from `lower` up that is not ruled out with `at_least` runs."""
        if not self.jobs:
            return 0
        lower = max(lower, self._first_bound())
        step = 1  # gallop to a makespan that is possible, and then bisect
        while not self._possible(lower + step - 1, at_least):
            lower += step
            step *= 4
        upper = lower + step - 1
        while lower < upper:
            middle = (lower + upper) // 2
            if self._possible(middle, at_least):
                upper = middle
            else:
                lower = middle + 1
        return lower

    def balanced_profiles(self, makespan: int, at_least: int = 0) -> Iterator[Profile]:
        """Yield the profile with the most even run counts, for each total from `at_least` up."""
        for total in self._totals(makespan, at_least):
            few, extra = divmod(total, self.machines)
            more, fewer = self.quota(few + bool(extra), makespan), self.quota(few, makespan)
            if self._admits([(more, extra), (fewer, self.machines - extra)]):
                yield (more,) * extra + (fewer,) * (self.machines - extra)

    def profiles(self, makespan: int, at_least: int = 0) -> Iterator[Profile]:
        """Yield every profile for `makespan` that is not ruled out and has `at_least` runs.

        If a schedule ends by `makespan`, then one does that fits one of these. Raises Undecided if
        they are too many to list.
        """
        steps = count()
        least, most = self._useful_runs(makespan)
        for total in self._totals(makespan, at_least):
            if self.machines > PackingParameters.listed_machines:
                raise Undecided
            yield from self._complete((), total, range(least, most + 1), makespan, steps)

    def admits(self, profile: Profile) -> bool:
        """Return False if the jobs' load or a dual bound proves that they do not fit `profile`."""
        return self._admits([(quota, 1) for quota in profile])

    def _possible(self, makespan: int, at_least: int) -> bool:
        """Return False only if every profile for `makespan` is ruled out."""
        try:
            return any(self.profiles(makespan, at_least))
        except Undecided:
            return True

    def _first_bound(self) -> int:
        """Return a bound that needs no profiles, from the mean work and from the longest jobs."""
        problem = self.problem
        work = problem.total + max(self.fewest - self.machines, 0) * problem.maintenance
        return max(-(-work // self.machines), self._longest_jobs_bound())

    def _longest_jobs_bound(self) -> int:
        """Return the pigeonhole bound: of the longest k·m + 1 jobs, one machine has k + 1."""
        m, problem = self.machines, self.problem
        jobs = chain.from_iterable(repeat(*pair) for pair in problem.counts.items())
        sums = [0, *accumulate(islice(jobs, 20 * m))]
        load = max(sums[k * m + 1] - sums[k * m - k] for k in range((len(sums) - 2) // m + 1))
        return load + (load - 1) // self.capacity * problem.maintenance

    def _useful_runs(self, makespan: int) -> tuple[int, int]:
        """Return the least and the most runs worth giving to a machine; runs may stay empty.

        Fewer runs than fit when all are full gain nothing. Nor do so many that two of them could be
        merged, so k runs carry more than k/2 times the capacity.
        """
        t, capacity = self.problem.maintenance, self.capacity
        most = max(min(2 * (makespan + t) // (capacity + 2 * t), self.jobs), 1)
        return (min(max((makespan + t) // (capacity + t), 1), most) if t else most), most

    def _unrounded(self, runs: int, makespan: int) -> Quota:
        """Return the quota with which a machine that has so many `runs` ends by `makespan`."""
        work_time = makespan - (runs - 1) * self.problem.maintenance
        return Quota(runs, min(runs * self.capacity, work_time), self.capacity)

    def quota(self, runs: int, makespan: int) -> Quota:
        """Return the quota of so many `runs`, with its load lowered towards a sum that exists."""
        return Quota(runs, self.round_down(self._unrounded(runs, makespan).load), self.capacity)

    def _totals(self, makespan: int, at_least: int) -> Iterator[int]:
        """Yield each total of runs, from `at_least` up, that may hold the jobs by `makespan`."""
        m, problem = self.machines, self.problem
        least, most = self._useful_runs(makespan)
        for total in range(max(self.fewest, at_least, m * least), m * most + 1):
            if problem.total + (total - m) * problem.maintenance > m * makespan:
                return
            if self._admits(self._spread(total, m, makespan), relaxed=True):
                yield total

    def _spread(self, total: int, machines: int, makespan: int) -> list[tuple[Quota, int]]:
        """Spread `total` runs evenly, and return each quota with its number of machines.

        The loads are not rounded. What such a quota holds is concave in its runs, so no other
        spread holds more.
        """
        few, extra = divmod(total, machines)
        pairs = (few + 1, extra), (few, machines - extra)
        return [(self._unrounded(runs, makespan), n) for runs, n in pairs if n]

    def _complete(
        self, start: Profile, total: int, useful: range, makespan: int, steps: Iterator[int]
    ) -> Iterator[Profile]:
        """Yield the profiles that begin with `start` and give the other machines `total` runs.

        Each machine's runs are in the range `useful`, and no more than those of the one before.
        """
        others = self.machines - len(start) - 1
        if others < 0:
            if self.admits(start):
                yield start
            return
        most = min(useful[-1], total - others * useful[0])
        for runs in range(-(-total // (others + 1)), most + 1):
            if next(steps) > PackingParameters.profile_steps:
                raise Undecided
            rest = self._spread(total - runs, others, makespan) if others else []
            chosen = (self._unrounded(runs, makespan), 1)
            if not self._admits([*((quota, 1) for quota in start), chosen, *rest], relaxed=True):
                return
            quotas, no_more = (*start, self.quota(runs, makespan)), range(useful[0], runs + 1)
            yield from self._complete(quotas, total - runs, no_more, makespan, steps)

    def _admits(self, groups: list[tuple[Quota, int]], relaxed: bool = False) -> bool:
        """Like `admits`, for pairs of a quota and its number of machines."""
        return sum(quota.load * n for quota, n in groups) >= self.problem.total and all(
            sum(dual_bound.holds(quota, relaxed) * n for quota, n in groups) >= dual_bound.needed
            for dual_bound in reversed(self.dual_bounds)
        )
