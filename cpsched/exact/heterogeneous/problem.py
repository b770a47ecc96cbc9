"""The packing problem of machines that each have their own rules and timing."""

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
    """A problem on machines that differ.

    Durations are in units of load, and `max_run` is the largest capacity of any machine. Plans
    leave out the jobs of no length.
    """

    fleet: Sequence[PackingMachine]
    """The machines in their order. Equal ones are the same object."""

    @staticmethod
    def of(
        durations: Sequence[int], machines: Sequence[MachineTicks], resumable: bool
    ) -> HeterogeneousProblem:
        """Build the problem from `durations` in ticks, of which at least one must be positive."""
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
        fleet = [built[rules] for rules in machines]
        return HeterogeneousProblem(sizes, capacity, 0, len(fleet), fleet)

    def ending_by(self, makespan: int) -> HeterogeneousProblem:
        """Return a copy with no capacity beyond what ends by `makespan`, to keep tables small."""
        kinds = {machine: machine.ending_by(makespan) for machine in set(self.fleet)}
        capacity = max(machine.capacity for machine in kinds.values())
        return replace(self, max_run=capacity, fleet=[kinds[machine] for machine in self.fleet])

    def makespan(self, plan: Plan) -> int:
        duration = self.durations.__getitem__
        return self.makespan_of([[list(map(duration, run)) for run in runs] for runs in plan])

    def makespan_of(self, layout: Layout) -> int:
        return max(machine.end(runs) for machine, runs in zip(self.fleet, layout, strict=True))

    def arranged(self, layout: Layout) -> Layout:
        """Return `layout` with each machine's runs in their best order."""
        return [machine.arranged(runs) for machine, runs in zip(self.fleet, layout, strict=True)]

    def plan_from(self, layout: Layout) -> Plan:
        """Turn an `arranged` layout into a plan, which keeps a machine's empty first run."""
        pairs = zip(layout, with_jobs(self, layout), strict=True)
        return [[[]] * (len(runs) - len(jobs)) + list(map(sorted, jobs)) for runs, jobs in pairs]


def _unit(durations: Sequence[int], machines: Sequence[MachineTicks]) -> Fraction:
    """Return the largest load that divides each job, and each wait for a window."""
    loads = [Fraction(math.gcd(*durations))]
    for rules in machines:
        if rules.time_based and rules.min_run < rules.max_run:
            loads += [rules.speed * rules.min_run, rules.speed * max(rules.min_run - rules.wear, 0)]
    numerator = math.gcd(*(load.numerator for load in loads))
    return Fraction(numerator, math.lcm(*(load.denominator for load in loads)))
