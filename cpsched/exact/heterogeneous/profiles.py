"""The profiles of machines that differ: a product of their quotas, pruned by what they hold."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate, islice
from operator import add, ge, mul, sub
from typing import NamedTuple

from cpsched.exact.bounds.run_count import RunCounts
from cpsched.exact.heterogeneous.machine import PackingMachine
from cpsched.exact.heterogeneous.problem import HeterogeneousProblem
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Profile, Quota, Undecided


class _Option(NamedTuple):
    quota: Quota
    holds: list[int]
    """By each measure."""


class HeterogeneousRunCounts(RunCounts):
    """Run counts say little where capacities differ, so `at_least` is ignored."""

    alike = False

    def __init__(self, problem: HeterogeneousProblem) -> None:
        super().__init__(problem)
        self.machines = problem.machines
        self._fleet, self._kinds = problem.fleet, Counter(problem.fleet)
        self._longest, self._shortest = max(problem.counts), min(problem.counts)
        self._lightest = list(accumulate(sorted(filter(None, problem.durations))))
        # One more run costs a maintenance. Counted as load, that ties the runs to the load.
        self._run_cost = min(it.rules.maintenance // it.pace for it in self._kinds)
        limited = [it for it in self._kinds if it.max_jobs]
        costs = (it.rules.maintenance // (it.pace * it.max_jobs) for it in limited)
        self._job_cost = min(costs, default=0)

    def balanced_profiles(self, makespan: int, at_least: int = 0) -> Iterator[Profile]:
        """None of their own: `profiles` has the likeliest first."""
        return iter(())

    def profiles(self, makespan: int, at_least: int = 0) -> Iterator[Profile]:
        needed = self._needed()
        quotas, complete = self._quotas(makespan)
        options = {it: [_Option(s, self._holds(s)) for s in own] for it, own in quotas.items()}
        if self.dual_bounds and sum(map(len, quotas.values())) > PackingParameters.surrogate_quotas:
            self._add_surrogate(options, needed)
        yield from self._product(options, needed)
        if not complete:
            raise Undecided

    def admits(self, profile: Profile) -> bool:
        held = map(sum, zip(*map(self._holds, profile), strict=True))
        return all(map(ge, held, self._needed()))

    def _first_bound(self) -> int:
        speed = sum(n / machine.pace for machine, n in self._kinds.items())
        alone = min(it.time(self._longest) for it in self._kinds if it.capacity >= self._longest)
        return max(alone, int(self.problem.total / speed))

    def _needed(self) -> list[int]:
        measures = self._measures(self.problem.total, self.fewest, self.jobs, 1)
        return measures + [dual_bound.needed for dual_bound in self.dual_bounds]

    def _holds(self, quota: Quota) -> list[int]:
        limits = [(n, limit) for n, limit, _ in quota.limits() if limit >= self._shortest]
        load = self.round_down(min(quota.load, sum(n * limit for n, limit in limits)))
        jobs = sum(n * min(limit // self._shortest, quota.max_jobs or limit) for n, limit in limits)
        if 0 < jobs < self.jobs:
            load = min(load, self.problem.total - self._lightest[-jobs - 1])
        runs, longest = sum(n for n, _ in limits), any(it >= self._longest for _, it in limits)
        measures = self._measures(
            load, runs, min(jobs, bisect_right(self._lightest, load)), longest
        )
        return measures + [dual_bound.holds(quota) for dual_bound in self.dual_bounds]

    def _measures(self, load: int, runs: int, jobs: int, longest: int) -> list[int]:
        with_stops = load + self._run_cost * runs, load + self._job_cost * jobs
        return [load, runs, jobs, longest, *with_stops]

    def _add_surrogate(
        self, options: dict[PackingMachine, list[_Option]], needed: list[int]
    ) -> None:
        from cpsched.exact.heterogeneous.surrogate import surrogate_weights  # loads GLOP

        kinds = ((self._kinds[it], [option.holds for option in own]) for it, own in options.items())
        weights = surrogate_weights(kinds, needed)
        for values in [needed, *(option.holds for own in options.values() for option in own)]:
            values.append(sum(map(mul, weights, values)))

    def _quotas(self, makespan: int) -> tuple[dict[PackingMachine, list[Quota]], bool]:
        """For each kind of machine the quotas with load enough, and whether these are all."""
        rest = {machine: machine.quotas(makespan) for machine in self._kinds}
        quotas = {machine: list(islice(own, 2)) for machine, own in rest.items()}
        best = {machine: max(quota.load for quota in own) for machine, own in quotas.items()}
        slack = sum(best[machine] * n for machine, n in self._kinds.items()) - self.problem.total
        most, complete = 5 + PackingParameters.listed_quotas // len(quotas), True
        for machine, own in quotas.items():
            for quota in rest[machine]:
                if quota.load < best[machine] - slack:
                    break
                if len(own) == most:
                    complete = False
                    break
                own.append(quota)
        return quotas, complete

    def _product(
        self, options: dict[PackingMachine, list[_Option]], needed: list[int]
    ) -> Iterator[Profile]:
        """Depth first, without recursion. Equal machines take their options in order."""
        best = {
            machine: list(map(max, zip(*(option.holds for option in own), strict=True)))
            for machine, own in options.items()
        }
        most = [0] * len(needed)
        for machine, n in self._kinds.items():
            most = list(map(add, most, (n * value for value in best[machine])))
        spare = [list(map(sub, most, needed))]
        if min(spare[0]) < 0:
            return
        for machine, own in options.items():
            own.sort(key=_likelihood(best[machine], most, needed), reverse=True)
        rank = {machine: (len(own), at) for at, (machine, own) in enumerate(options.items())}
        order = sorted(range(self.machines), key=lambda at: rank[self._fleet[at]])
        machines = [self._fleet[at] for at in order]
        chosen: list[int] = []
        choice = 0
        for _ in range(PackingParameters.profile_steps + 2 * len(order)):
            depth = len(chosen)
            if depth == len(order):
                quotas = (options[it][at].quota for it, at in zip(machines, chosen, strict=True))
                yield tuple(quota for _, quota in sorted(zip(order, quotas, strict=True)))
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
    """How much the tightest measures would have to spare, if all machines chose likewise."""
    scales = [
        all_ / (own * need) if own and need else 0
        for own, all_, need in zip(best, most, needed, strict=True)
    ]
    return lambda option: sorted(
        value * scale for value, scale in zip(option.holds, scales, strict=True) if scale
    )
