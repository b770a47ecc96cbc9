"""One Markov chain of the annealer: its tables, and the conversion between them and plans."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import astuple, fields
from operator import itemgetter
from typing import Any, ClassVar, cast

from cpsched.base.budget import Budget
from cpsched.base.jit.kernels import ArrayMemory, CappedMemory, PlainMemory, as_arrays
from cpsched.base.jit.loader import Compiled
from cpsched.rules.resource_ticks import MAINTENANCE
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.search.objectives import CostModel
from cpsched.shops.search.parameters import SearchParameters
from cpsched.shops.search.rounding import SearchedShop
from cpsched.shops.search.tables import Control, TimedStep
from cpsched.shops.timing.resource_tables import Booking, Change, NeedLists, first_profile
from cpsched.shops.timing.tables import pooled, tables_of
from cpsched.shops.timing.timetable import MAINTAIN, Step, Timetable

# Rounded, since the last bit of a logarithm differs between computers.
_EXPONENTIALS = [round(-math.log((n + 0.5) / 1024), 4) for n in range(1024)]


class Chain(ABC):
    """A solution that moves at random. It makes the same moves whether it is compiled or not.

    A subclass gives the solution its form. Its `code` takes the tables that its `load` builds, the
    timing's tables, the work at which to stop, and the temperature.
    """

    code: ClassVar[Compiled[Any]]

    def __init__(self, searched: SearchedShop, is_code_ready: bool) -> None:
        shop, may_compile = searched.shop, searched.may_compile
        self._searched, self._shop = searched, shop
        self._search: Any = None
        self.is_compiled = may_compile and is_code_ready
        uncompiled = CappedMemory() if may_compile else PlainMemory()
        self._memory = ArrayMemory() if self.is_compiled else uncompiled
        self._needs = NeedLists(shop)
        self._tables = tables_of(shop, self._memory, self._needs)
        self._jobs, self._milestones, links = _linked(shop)
        self._links = self._memory.numbers(links)
        self._exponentials = self._memory.numbers(_EXPONENTIALS, float)

    @abstractmethod
    def load(self, timetable: Timetable, costs: CostModel, seed: int) -> None:
        """Start anew from a timetable of the searched shop. The next `run` times it."""

    @property
    def control(self) -> Control:
        return cast(Control, self._search.control[0])

    def compile(self) -> None:
        """Go on with the compiled code, which must be loaded."""
        self._search, self._tables = as_arrays(self._search), as_arrays(self._tables)
        self._links, self._exponentials = self._search.links, self._search.exponentials
        self._memory, self.is_compiled = ArrayMemory(), True

    def run(self, work: int, temperature: float, budget: Budget) -> int:
        """Make moves for about so much work, and return the work that was done."""
        control = self.control
        before = int(control.work)
        if self.is_compiled and self.code.function:
            self.code.function(self._search, self._tables, before + work, temperature)
        else:
            for end in reversed(range(before + work, before, -SearchParameters.uncompiled_slice)):
                self.code.plain(self._search, self._tables, end, temperature)
                if not budget.remaining:
                    break
        return int(control.work) - before

    def has_better_than(self, score: tuple[int, int]) -> bool:
        """Return whether it has a plan that may beat `score`, and that has not yet been read.

        Where floats or rounded times cannot tell, any new plan may.
        """
        if self._search is None or not self.control.is_new:
            return False
        best = float(self.control.best_overrun), float(self.control.best_value)
        return self._searched.is_rounded or max(score) > 2**53 or best < score

    def best_steps(self) -> list[Step]:
        """Return the best solution by its steps' starts, so that list scheduling ends none later.

        A maintenance that the timing has added before a job becomes a step too. Where jobs share
        resources, the steps keep the chain's own order instead, which says who gets them first.
        """
        self.control.is_new, best = False, self._search.best[: self.control.best_count]
        columns = (self._memory.column(best, field.name) for field in fields(TimedStep))
        keyed: list[tuple[tuple[int, int, int], Step]] = []  # with the keys of `steps_of`
        lengths, rank = self._shop.lengths, -1
        for step, route, end, maintained_at in zip(*columns, strict=True):
            start = end if step == MAINTAIN else end - lengths[route][step >> 1]
            if step == MAINTAIN or (maintained_at >= 0 and not self._may_pause(step, route)):
                key = start if maintained_at < 0 else maintained_at, min(start, end), rank
                keyed.append((key, Step(MAINTAIN, route)))
            if step != MAINTAIN:
                rank = self._shop.rank[step >> 1]
                keyed.append(((start, end, rank), Step(step >> 1, route, bool(step & 1))))
        if not self._tables.is_sharing:
            keyed.sort(key=itemgetter(0))
        return [step for _, step in keyed]

    def _may_pause(self, step: int, route: int) -> bool:
        """Return whether a job may be preempted, so that its maintenance may lie inside it."""
        is_long = self._shop.lengths[route][step >> 1] > self._tables.machines[route].longest
        return bool(step & 1) or (self._shop.resumable and is_long)

    def _load_profiles(self, maintenances: Sequence[Sequence[int]], most: int) -> None:
        """Book the maintenances that start at these times on each machine, and nothing else.

        Each resource gets room for `most` maintenances, and for all jobs that may take it.
        """
        shop, needs, changes = self._shop, self._needs, list[tuple[int, ...]]()
        bookings: list[list[Booking]] = [[] for _ in shop.resources]
        for at, starts in enumerate(maintenances):
            length = shop.machines[at].maintenance
            for resource, amount in needs.at(needs.of_maintenance[at]):
                bookings[resource] += (Booking(time, time + length, amount, at) for time in starts)
        for at, row in enumerate(self._tables.resources.rows):
            profile = first_profile(shop, at, bookings[at])
            row.first, row.end = len(changes), len(changes) + len(profile)
            room = needs.most_bookings[at] + most * (MAINTENANCE in shop.resources[at].during)
            changes += [*profile, *[astuple(Change())] * 2 * room]
        resources = self._tables.resources._replace(changes=self._memory.rows(Change, changes))
        self._tables = self._tables._replace(resources=resources)


def _linked(shop: ShopProblem) -> tuple[dict[str, Any], dict[str, Any], list[int]]:
    """Return the columns of `SearchedJob` and `Milestone` that point into `links`, and `links`."""
    network, links = shop.precedence, list[int]()

    def linked(parts: Sequence[Any], contents: Callable[[Any], Sequence[int]]) -> list[int]:
        pool, starts = pooled(parts, id, contents)
        links.extend(pool)
        return [len(links) - len(pool) + start for start in starts]

    def ends(starts: list[int], parts: Sequence[Sequence[int]]) -> list[int]:
        return [start + len(part) for start, part in zip(starts, parts, strict=True)]

    def bitset(machines: Sequence[int]) -> list[int]:
        words = [0] * (len(shop.machines) // 32 + 1)
        for machine in machines:
            words[machine >> 5] |= 1 << (machine & 31)
        return words

    fastest = [
        sorted(allowed, key=lambda at: shop.lengths[at][job]) if times else allowed
        for job, (allowed, times) in enumerate(
            zip(shop.allowed, shop.machine_durations, strict=True)
        )
    ]
    jobs = {"milestone": network.awaits, "allowed": linked(shop.allowed, bitset)}
    for name, parts in ("feeds", network.feeds), ("choices", fastest):
        jobs |= {name: (starts := linked(parts, list)), f"{name}_end": ends(starts, parts)}
    sides = zip(network.predecessors, network.successors, strict=True)
    both = [[*earlier, *later] for earlier, later in sides]
    starts = linked(both, list)
    milestones = {"predecessors": starts, "successors": ends(starts, network.predecessors)}
    return jobs, milestones | {"successors_end": ends(starts, both)}, links
