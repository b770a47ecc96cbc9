"""Which families can come before a job, and the setups that no schedule avoids.

Jobs are compared by family, never in pairs.
"""

from __future__ import annotations

from collections import Counter
from heapq import nlargest
from itertools import chain, compress
from typing import NamedTuple

from cpsched.base.bulk import map_shared
from cpsched.base.limits import UNLIMITED
from cpsched.rules.ticks import NO_FAMILY, ShopProblem


class LeastSetups(NamedTuple):
    """Lower bounds on the setup before `each` job, and on the `total` of any schedule.

    `first_of_family` says, by family, how much longer than its entry in `each` some setup must be.
    """

    each: list[int]
    total: int
    first_of_family: dict[int, int]


def has_setups(shop: ShopProblem) -> bool:
    return any(shop.setup_times) or any(machine.setups for machine in shop.machines)


def families_on(shop: ShopProblem, at: int) -> Counter[int]:
    """Count the ways in which the machine at position `at` can come to have each family.

    Those are its family at time 0, the one that a maintenance leaves, and each job that it may run.
    """
    machine, may_come = shop.machines[at], map_shared(lambda allowed: at in allowed, shop.allowed)
    without_job = [machine.family, *filter(None, [machine.after_maintenance])]
    return Counter([*without_job, *compress(shop.families, may_come)])


def least_setups(shop: ShopProblem) -> LeastSetups:
    """Bound the setups from below: before each job, and in total.

    Each job follows some family, and some job of each family follows another family. Only the first
    job of each machine may do better, by what the machine is set up for at time 0.
    """
    if not has_setups(shop):
        return LeastSetups([0] * len(shop.durations), 0, {})
    changes, each, total = _FamilyChanges(shop), [], 0
    known: dict[tuple[int, int], tuple[int, int, int]] = {}  # `least`, by family and setup time
    entries: dict[int, int] = {}  # by family, the least that its first job costs over a later one
    savings: dict[int, list[int]] = {}  # by family, what each job gains as a machine's first
    firsts: dict[int, int] = {}
    for job, key in enumerate(zip(shop.families, shop.setup_times, strict=True)):
        first, entry, later = known.get(key) or known.setdefault(key, changes.least(job))
        each.append(min(first, later))
        total += later
        firsts[key[0]] = min(firsts.get(key[0], UNLIMITED), min(first, entry) - each[-1])
        entries[key[0]] = min(entries.get(key[0], UNLIMITED), entry - later)
        savings.setdefault(key[0], []).append(later - first)
    for family, gains in savings.items():
        gains[gains.index(max(gains))] += entries[family]
    saved = nlargest(len(shop.machines), (max(gain, 0) for gain in chain(*savings.values())))
    return LeastSetups(each, max(total + sum(entries.values()) - sum(saved), sum(each)), firsts)


class _FamilyChanges:
    """The quickest change to each family, on any machine.

    `_listed` has the least time in any table for a change to a family from another one. `_unlisted`
    has the families for which some table lacks such a change, so that a job's own setup may apply.
    `_restored` are those that a maintenance leaves, and `_starts` gives a machine for each pair of
    a table and a family at time 0.
    """

    def __init__(self, shop: ShopProblem) -> None:
        self._shop, self._jobs = shop, Counter(shop.families)
        self._restored = {machine.after_maintenance for machine in shop.machines} - {NO_FAMILY}
        self._starts = {(kind.setups, kind.family): at for at, kind in enumerate(shop.machines)}
        self._at_start = {machine.family for machine in shop.machines}
        tables = {machine.setups for machine in shop.machines}
        self._tables = [table.times if table else {} for table in tables]
        self._listed: dict[int, int] = {}
        self._unlisted: set[int] = set()
        sources = self._restored.union(self._jobs)
        for times in self._tables:
            counts = Counter[int]()
            for (source, target), time in times.items():
                if source != target and source in sources:
                    counts[target] += 1
                    if time < self._listed.get(target, UNLIMITED):
                        self._listed[target] = time
            self._unlisted |= {family for family in self._jobs if counts[family] < len(sources) - 1}

    def least(self, job: int) -> tuple[int, int, int]:
        """Return a job's least setup as its machine's first, as its family's first, and later."""
        shop = self._shop
        family, job_setup = shop.families[job], shop.setup_times[job]
        if family == NO_FAMILY:
            return job_setup, job_setup, job_setup
        first = min(shop.setup(at, start, job) for (_, start), at in self._starts.items())
        same = min(times.get((family, family), 0) for times in self._tables)
        if shop.fixtures[job] is not None:  # where it has the family, it may mount it again
            same = min(same, job_setup)
            first = min(first, job_setup) if family in self._at_start else first
        entries = [job_setup] * (family in self._unlisted) + [same] * (family in self._restored)
        entries += [self._listed[family]] if family in self._listed else []
        entry = min(entries, default=first)
        return first, entry, min(entry, same) if self._jobs[family] > 1 else entry
