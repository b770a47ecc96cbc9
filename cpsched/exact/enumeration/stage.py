"""Enumeration as two stages: a pattern is one run, or all the jobs of one machine."""

from __future__ import annotations

from collections import Counter

from cpsched.base.limits import MAX_TICKS
from cpsched.exact.enumeration.patterns import enumerate_patterns
from cpsched.exact.layout import Layout
from cpsched.exact.lp.stage import LpStages
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Pooled, Profile, Quota
from cpsched.exact.search.bisection import bisect_makespan, can_partition
from cpsched.exact.search.partitioning import Partitioning
from cpsched.exact.state import PackingSearch

_MAX_RUNS = 100_000  # each is a variable of the CP-SAT model, so this limits its memory


def by_run_enumeration(search: PackingSearch, lp: LpStages, effort: int) -> None:
    """Bisect on the makespan, and let CP-SAT choose among the runs that the LP's duals allow."""

    def find(profile: Profile) -> Layout | None:
        lp.solve_fully(profile)
        if not search.bounds.admits(profile):
            return None
        pooled = Pooled(profile)
        quotas = pooled.profile
        most = min(PackingParameters.enumerated_runs * effort, _MAX_RUNS) // len(quotas)
        viable = {
            quota: [
                enumerate_patterns(search.bounds, quotas, quota, kind, most, search.budget)
                for kind in quota.limits()
            ]
            for quota in dict.fromkeys(quotas)
        }
        from cpsched.exact.enumeration.set_covering import find_layout  # CP-SAT is slow to import

        layout = find_layout(search, [(quota, viable[quota]) for quota in quotas], effort / 4)
        return layout and pooled.restored(layout)

    if search.problem.total <= MAX_TICKS:
        bisect_makespan(search, find, "CP-SAT on all viable runs")


def by_machine_enumeration(search: PackingSearch, effort: int) -> None:
    """Bisect on the makespan, and let CP-SAT choose among the sets of jobs that fit a machine.

    This suits many machines with few jobs each.
    """

    def find(profile: Profile) -> Layout | None:
        partitioning = Partitioning(search, PackingParameters.machine_set_steps * effort)
        machines = Counter(profile)
        # To the model, the machines with one quota are one machine, and each of them is a run.
        unlimited = max(search.problem.total, search.bounds.capacity)
        choices = [
            (Quota(n, n * unlimited, unlimited), [partitioning.fullest_sets(profile, quota)])
            for quota, n in machines.items()
        ]
        from cpsched.exact.enumeration.set_covering import find_layout  # CP-SAT is slow to import

        if (groups := find_layout(search, choices, effort / 2)) is None:
            return None
        sets = dict(zip(machines, map(iter, groups), strict=True))
        return [partitioning.runs(next(sets[quota], []), quota) for quota in profile]

    if search.bounds.machines >= 3 and search.problem.total <= MAX_TICKS and can_partition(search):
        bisect_makespan(search, find, "CP-SAT on all viable sets of jobs for a machine")
