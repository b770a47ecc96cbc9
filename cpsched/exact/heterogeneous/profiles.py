"""The profiles of machines that differ: a product of their quotas, pruned by what they hold."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain, islice
from operator import ge, mul, sub
from typing import NamedTuple

from cpsched.exact.bounds.run_count import RunCounts
from cpsched.exact.heterogeneous.machine import PackingMachine
from cpsched.exact.heterogeneous.problem import HeterogeneousProblem
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Profile, Quota, Undecided


class _Option(NamedTuple):
    """A quota that a machine could have, with the most that it `holds` by each measure."""

    quota: Quota
    holds: list[int]


_Options = dict[PackingMachine, list[_Option]]
"""For each kind of machine, its options."""


class HeterogeneousRunCounts(RunCounts):
    """Lists the profiles of machines that differ.

    A measure is a quantity that the quotas must together hold enough of: load, runs, jobs, a place
    for the longest job, two weighted sums of these, and the value of each dual bound. Run counts
    say little where capacities differ, so `at_least` is ignored.
    """

    alike = False

    def __init__(self, problem: HeterogeneousProblem) -> None:
        super().__init__(problem)
        self.machines = problem.machines
        self._fleet, self._kinds = problem.fleet, Counter(problem.fleet)
        self._longest, self._shortest = max(problem.counts), min(problem.counts)
        # One more run costs a maintenance. Counted as load, that ties the runs to the load.
        self._run_cost = min(kind.rules.maintenance // kind.pace for kind in self._kinds)
        # Under max_jobs, each job costs its share of a maintenance in the same way.
        limited = [kind for kind in self._kinds if kind.max_jobs]
        costs = (kind.rules.maintenance // (kind.pace * kind.max_jobs) for kind in limited)
        self._job_cost = min(costs, default=0)

    def balanced_profiles(self, makespan: int, at_least: int = 0) -> Iterator[Profile]:
        """Yield nothing, since `profiles` has the likeliest first."""
        return iter(())

    def profiles(self, makespan: int, at_least: int = 0) -> Iterator[Profile]:
        needed = self._needed()
        quotas, complete = self._quotas(makespan)
        options = {kind: list(map(self._option, quotas[kind])) for kind in quotas}
        if self.dual_bounds and sum(map(len, quotas.values())) > PackingParameters.surrogate_quotas:
            self._add_surrogate(options, needed)
        yield from self._product(options, needed)
        if not complete:
            raise Undecided

    def admits(self, profile: Profile) -> bool:
        held = map(sum, zip(*(self._option(quota).holds for quota in profile), strict=True))
        return all(map(ge, held, self._needed()))

    def _first_bound(self) -> int:
        """Return the time of the longest job alone, or of all work on all machines if more."""
        speed = sum(n / machine.pace for machine, n in self._kinds.items())
        fitting = (kind for kind in self._kinds if kind.capacity >= self._longest)
        alone = min(kind.time(self._longest) for kind in fitting)
        return max(alone, int(self.problem.total / speed))

    def _needed(self) -> list[int]:
        """Return what the jobs need by each measure."""
        measures = self._measures(self.problem.total, self.fewest, self.jobs, 1)
        return measures + [dual_bound.needed for dual_bound in self.dual_bounds]

    def _option(self, quota: Quota) -> _Option:
        """Work out the most that `quota` holds by each measure."""
        limits = [(n, limit) for n, limit, _ in quota.limits() if limit >= self._shortest]
        load = self.round_down(min(quota.load, sum(n * limit for n, limit in limits)))
        jobs = sum(n * min(limit // self._shortest, quota.max_jobs or limit) for n, limit in limits)
        if 0 < jobs < self.jobs:
            load = min(load, self.problem.total - self.lightest[-jobs - 1])
        jobs = min(jobs, bisect_right(self.lightest, load))
        longest = any(limit >= self._longest for _, limit in limits)
        measures = self._measures(load, sum(n for n, _ in limits), jobs, longest)
        return _Option(quota, measures + [bound.holds(quota) for bound in self.dual_bounds])

    def _measures(self, load: int, runs: int, jobs: int, longest: int) -> list[int]:
        """Return the measures that need no dual bound."""
        with_maintenance = load + self._run_cost * runs, load + self._job_cost * jobs
        return [load, runs, jobs, longest, *with_maintenance]

    def _add_surrogate(self, options: _Options, needed: list[int]) -> None:
        """Append one more measure to `needed` and to each option: a weighted sum of the others."""
        from cpsched.exact.heterogeneous.surrogate import surrogate_weights  # loads GLOP

        holds = [[option.holds for option in options[kind]] for kind in self._kinds]
        weights = surrogate_weights(zip(self._kinds.values(), holds, strict=True), needed)
        for values in chain([needed], *holds):
            values.append(sum(map(mul, weights, values)))

    def _quotas(self, makespan: int) -> tuple[dict[PackingMachine, list[Quota]], bool]:
        """Return each kind of machine's quotas that have enough load, and whether that is all."""
        rest = {machine: machine.quotas(makespan) for machine in self._kinds}
        quotas = {machine: list(islice(rest[machine], 2)) for machine in rest}
        best = {machine: max(quota.load for quota in quotas[machine]) for machine in rest}
        slack = sum(best[machine] * n for machine, n in self._kinds.items()) - self.problem.total
        most, complete = 5 + PackingParameters.listed_quotas // len(quotas), True
        for machine, listed in quotas.items():
            for quota in rest[machine]:
                if quota.load < best[machine] - slack:
                    break
                if len(listed) == most:
                    complete = False
                    break
                listed.append(quota)
        return quotas, complete

    def _product(self, options: _Options, needed: list[int]) -> Iterator[Profile]:
        """Yield each choice of an option for every machine that holds what is `needed`.

        The search is depth first, without recursion. Equal machines take their options in order.
        Raises Undecided when its steps are used up.
        """
        best = {
            machine: list(map(max, zip(*(option.holds for option in listed), strict=True)))
            for machine, listed in options.items()
        }
        by_measure = zip(*(best[machine] for machine in self._kinds), strict=True)
        most = [sum(map(mul, values, self._kinds.values())) for values in by_measure]
        # For each depth, what is to spare by each measure if the later machines hold their best.
        spare = [list(map(sub, most, needed))]
        if min(spare[0]) < 0:
            return
        for machine, listed in options.items():
            listed.sort(key=_likelihood(best[machine], most, needed), reverse=True)
        # Machines with few options choose first, and equal ones follow each other.
        rank = {machine: (len(options[machine]), at) for at, machine in enumerate(options)}
        order = sorted(range(self.machines), key=lambda at: rank[self._fleet[at]])
        machines = [self._fleet[at] for at in order]
        chosen: list[int] = []
        choice = 0
        for _ in range(PackingParameters.profile_steps + 2 * len(order)):
            depth = len(chosen)
            if depth == len(order):
                picks = sorted(zip(order, chosen, strict=True))
                yield tuple(options[self._fleet[at]][pick].quota for at, pick in picks)
            elif choice < len(options[machine := machines[depth]]):
                lost = map(sub, best[machine], options[machine][choice].holds)
                if min(left := list(map(sub, spare[-1], lost))) < 0:
                    choice += 1
                    continue
                chosen.append(choice)
                spare.append(left)
                if machines[depth + 1 : depth + 2] != [machine]:
                    choice = 0
                continue
            if not chosen:
                return
            choice = chosen.pop() + 1
            spare.pop()
        raise Undecided


def _likelihood(
    best: list[int], most: list[int], needed: list[int]
) -> Callable[[_Option], list[float]]:
    """Return a key that ranks one machine's options, higher for the likelier.

    It is how much the tightest measures would have to spare, if all machines chose likewise. `best`
    is the most that this machine holds by each measure, and `most` that of all machines.
    """
    scales = [
        together / (alone * need) if alone and need else 0
        for alone, together, need in zip(best, most, needed, strict=True)
    ]
    return lambda option: sorted(
        value * scale for value, scale in zip(option.holds, scales, strict=True) if scale
    )
