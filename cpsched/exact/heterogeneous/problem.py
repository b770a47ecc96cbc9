"""The packing problem of a shop's machines, and a search that knows each machine's own timing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate

from cpsched.exact.bounds.bin_packing import load_rounder
from cpsched.exact.heterogeneous.machine import JobLoads, PackingMachine, ResumableMachine
from cpsched.exact.layout import Layout, with_jobs
from cpsched.problem import Plan, Problem
from cpsched.rules.ticks import MachineTicks


@dataclass(frozen=True)
class HeterogeneousProblem(Problem):
    """Durations are in units of load, and `max_run` is the largest capacity of any machine.

    Plans leave out the jobs of no length.
    """

    fleet: Sequence[PackingMachine]
    """Equal machines are the same object."""

    @staticmethod
    def of(
        durations: Sequence[int], machines: Sequence[MachineTicks], resumable: bool
    ) -> HeterogeneousProblem:
        """Some duration must be positive."""
        kinds = dict.fromkeys(machines)
        unit = _unit(durations, [] if resumable else list(kinds))
        sizes = [duration * unit.denominator // unit.numerator for duration in durations]
        ordered = sorted(filter(None, sizes), reverse=True)
        longest = [0, *accumulate(ordered)]
        runs = (rules.max_run * rules.speed // unit for rules in kinds)
        run = max((load for load in runs if load < longest[-1]), default=0)
        jobs = JobLoads(longest, ordered[-1], load_rounder(Problem(sizes, 0, 0, 0).counts, run))
        build = ResumableMachine if resumable else PackingMachine
        built = {rules: build(rules, unit / rules.speed, jobs) for rules in kinds}
        capacity = max(machine.capacity for machine in built.values())
        return HeterogeneousProblem(
            sizes, capacity, 0, len(machines), [built[it] for it in machines]
        )

    def ending_by(self, makespan: int) -> HeterogeneousProblem:
        """With no capacity above what could be of use, which keeps tables small."""
        kinds = {machine: machine.ending_by(makespan) for machine in set(self.fleet)}
        capacity = max(machine.capacity for machine in kinds.values())
        return replace(self, max_run=capacity, fleet=[kinds[machine] for machine in self.fleet])

    def makespan(self, plan: Plan) -> int:
        duration = self.durations.__getitem__
        return self.makespan_of([[list(map(duration, run)) for run in runs] for runs in plan])

    def makespan_of(self, layout: Layout) -> int:
        return max(machine.end(runs) for machine, runs in zip(self.fleet, layout, strict=True))

    def arranged(self, layout: Layout) -> Layout:
        return [machine.arranged(runs) for machine, runs in zip(self.fleet, layout, strict=True)]

    def plan_from(self, layout: Layout) -> Plan:
        """For an `arranged` layout."""
        pairs = zip(layout, with_jobs(self, layout), strict=True)
        return [[[]] * (len(runs) - len(own)) + list(map(sorted, own)) for runs, own in pairs]


def _unit(durations: Sequence[int], machines: Sequence[MachineTicks]) -> Fraction:
    """The largest load that divides each job, and each wait for a window."""
    loads = [Fraction(math.gcd(*durations))]
    for rules in machines:
        if rules.time_based and rules.min_run < rules.max_run:
            loads += [rules.speed * rules.min_run, rules.speed * max(rules.min_run - rules.wear, 0)]
    numerator = math.gcd(*(load.numerator for load in loads))
    return Fraction(numerator, math.lcm(*(load.denominator for load in loads)))
