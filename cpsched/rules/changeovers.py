"""Which families can come before a job, and the setups that no schedule avoids.

Jobs are compared by family, never in pairs.
"""

from __future__ import annotations

from collections import Counter
from heapq import nlargest
from itertools import compress
from typing import NamedTuple

from cpsched.base.limits import UNLIMITED
from cpsched.base.sharing import map_shared
from cpsched.rules.ticks import NO_FAMILY, ShopProblem


class LeastSetups(NamedTuple):
    each: list[int]
    """Before each job."""
    total: int


def has_setups(shop: ShopProblem) -> bool:
    return any(shop.setup_times) or any(machine.setups for machine in shop.machines)


def families_on(shop: ShopProblem, at: int) -> Counter[int]:
    """How often a machine can come to have each family: at time 0, by a job or by maintenance."""
    machine, may_come = shop.machines[at], map_shared(lambda it: at in it, shop.allowed)
    own = [machine.family, *filter(None, [machine.after_maintenance])]
    return Counter([*own, *compress(shop.families, may_come)])


def least_setups(shop: ShopProblem) -> LeastSetups:
    """Each job follows some family, and some job of each family follows another.

    Only the first job of each machine may do better, by what the machine is set up for at time 0.
    """
    if not has_setups(shop):
        return LeastSetups([0] * len(shop.durations), 0)
    changes, each, total = _Changes(shop), [], 0
    known: dict[tuple[int, int], tuple[int, int, int]] = {}
    entries: dict[int, int] = {}
    savings: dict[int, list[int]] = {}
    for job, key in enumerate(zip(shop.families, shop.setup_times, strict=True)):
        first, entry, later = known.get(key) or known.setdefault(key, changes.least(job))
        each.append(min(first, later))
        total += later
        entries[key[0]] = min(entries.get(key[0], UNLIMITED), entry - later)
        savings.setdefault(key[0], []).append(later - first)
    for family, own in savings.items():
        own[own.index(max(own))] += entries[family]
    saved = nlargest(len(shop.machines), (max(it, 0) for own in savings.values() for it in own))
    return LeastSetups(each, max(total + sum(entries.values()) - sum(saved), sum(each)))


class _Changes:
    """The quickest change to each family, on any machine."""

    def __init__(self, shop: ShopProblem) -> None:
        self._shop, self._jobs = shop, Counter(shop.families)
        self._restored = {machine.after_maintenance for machine in shop.machines} - {NO_FAMILY}
        self._starts = {(it.setups, it.family): at for at, it in enumerate(shop.machines)}
        self._tables = [it.times if it else {} for it in {table for table, _ in self._starts}]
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
            self._unlisted.update(it for it in self._jobs if counts[it] < len(sources) - 1)

    def least(self, job: int) -> tuple[int, int, int]:
        """A job's setup as the first of its machine, as the first of its family, and later."""
        shop = self._shop
        family, own = shop.families[job], shop.setup_times[job]
        if family == NO_FAMILY:
            return own, own, own
        first = min(shop.setup(at, start, job) for (_, start), at in self._starts.items())
        same = min(times.get((family, family), 0) for times in self._tables)
        entries = [own] * (family in self._unlisted) + [same] * (family in self._restored)
        entries += [self._listed[family]] if family in self._listed else []
        entry = min(entries, default=first)
        return first, entry, min(entry, same) if self._jobs[family] > 1 else entry
