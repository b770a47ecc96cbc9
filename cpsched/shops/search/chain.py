"""One Markov chain of the annealer: its tables, and the way between them and timetables."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import fields
from itertools import accumulate
from typing import Any, cast

from cpsched.base.budget import Budget
from cpsched.base.jit.kernels import Arrays, CappedLists, Lists, as_arrays
from cpsched.base.jit.loader import Compiled
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.search.metropolis import metropolis
from cpsched.shops.search.objectives import Costs
from cpsched.shops.search.rounding import SearchedShop
from cpsched.shops.search.tables import (
    Control,
    JobRow,
    Milestone,
    Piece,
    Route,
    Search,
    Sequences,
    Slot,
    TimedStep,
)
from cpsched.shops.timing.tables import Booking, State, first_state, pooled, tables_of
from cpsched.shops.timing.timetable import MAINTAIN, Step, Timetable, steps_of

# Rounded, since the last bit of a logarithm differs between machines.
_EXPONENTIALS = [round(-math.log((n + 0.5) / 1024), 4) for n in range(1024)]


METROPOLIS = Compiled(metropolis)

_UNCOMPILED_SLICE = 10_000


class Chain:
    """Compiled or not, it makes the same moves."""

    def __init__(self, searched: SearchedShop, is_code_ready: bool) -> None:
        shop, may_compile = searched.shop, searched.may_compile
        self._shop, self._is_rounded, self._search = shop, searched.is_rounded, cast(Search, None)
        self.is_compiled = may_compile and is_code_ready
        self._memory = Arrays() if self.is_compiled else CappedLists() if may_compile else Lists()
        self._tables = tables_of(shop, self._memory)
        self._jobs, self._milestones, links = _linked(shop)
        self._links = self._memory.numbers(links)
        self._exponentials = self._memory.numbers(_EXPONENTIALS, float)

    def load(self, timetable: Timetable, costs: Costs, seed: int) -> None:
        shop, new, count = self._shop, self._memory.records, len(timetable)
        routes: list[list[int]] = [[] for _ in timetable]
        for job, machine, preempt in steps_of(shop, timetable):
            routes[machine].append(MAINTAIN if job == MAINTAIN else 2 * job + preempt)
        jobs = len(shop.durations)
        sizes = [
            1 + max(len(it), min(2 * max(len(it), jobs // count) + 16, 2 * jobs)) for it in routes
        ]
        *firsts, total = accumulate(sizes, initial=1)
        steps = [
            0,
            *(it for own, n in zip(routes, sizes, strict=True) for it in [0, *own, *[0] * n][:n]),
        ]
        begins = [first + 1 for first in firsts]
        lasts = [begin + len(own) for begin, own in zip(begins, routes, strict=True)]
        ends = {job: end for tasks in timetable for job, _, end in tasks}
        times = [max(map(ends.__getitem__, it), default=0) for it in shop.precedence.predecessors]
        booked = sorted(
            (start, end, machine)
            for machine, tasks in enumerate(timetable if shop.crews else ())
            for job, start, end in tasks
            if job == MAINTAIN and start < end
        )
        padded = zip(*booked, *[(0, 0, 0)] * (total if shop.crews else 1), strict=True)
        bookings = dict(zip(("start", "end", "machine"), padded, strict=True))
        self._tables = self._tables._replace(
            bookings=new(Booking, len(bookings["end"]), **bookings)
        )
        self._tables.crews[0].booked = len(booked)
        control = costs.control | {
            "random": seed + 1,
            "routes_touched": count,
            "has_rebooked": True,
        }
        self._search = Search(
            new(Control, 1, best_overrun=[math.inf], **{key: [it] for key, it in control.items()}),
            new(JobRow, jobs, **self._jobs, **costs.jobs),
            new(
                Route,
                count,
                first=firsts,
                last=begins,
                limit=[*firsts[1:], total],
                draft_last=lasts,
                changed=begins,
                stale=begins,
                stale_end=lasts,
                penalty=[control.get("per_makespan", 0)] * count,
            ),
            new(Milestone, len(times), time=times, draft_time=times, **self._milestones),
            self._links,
            Sequences(new(Slot, total), self._first_states(sizes)),
            Sequences(new(Slot, total, step=steps), self._first_states(sizes)),
            new(Piece, 4),
            new(State, 2),
            self._memory.numbers([*range(count), *[0] * len(times)]),
            new(Booking, len(bookings["end"])),
            self._exponentials,
            new(TimedStep, total),
        )

    @property
    def control(self) -> Control:
        return self._search.control[0]

    def compile(self) -> None:
        """Go on with the compiled code, which must be loaded."""
        self._search, self._tables = as_arrays(self._search), as_arrays(self._tables)
        self._links, self._exponentials = self._search.links, self._search.exponentials
        self._memory, self.is_compiled = Arrays(), True

    def run(self, work: int, temperature: float, budget: Budget) -> int:
        """Returns the work that was done."""
        control = self.control
        before = int(control.work)
        if self.is_compiled and METROPOLIS.function:
            METROPOLIS.function(self._search, self._tables, before + work, temperature)
        else:
            for end in range(before + work, before, -_UNCOMPILED_SLICE)[::-1]:
                metropolis(self._search, self._tables, end, temperature)
                if not budget.remaining:
                    break
        return int(control.work) - before

    def has_better_than(self, score: tuple[int, int]) -> bool:
        """Whether it has one that it has not yet given, as far as floats can tell."""
        if self._search is None or not self.control.is_new:
            return False
        own = float(self.control.best_overrun), float(self.control.best_value)
        return self._is_rounded or max(score) > 2**53 or own < score

    def best_steps(self) -> list[Step]:
        """In the order of their starts, so that list scheduling ends none of them later."""
        self.control.is_new, best = False, self._search.best[: self.control.best_count]
        columns = (self._memory.column(best, it.name) for it in fields(TimedStep))
        keyed: list[tuple[tuple[int, int, int], Step]] = []
        lengths, tie = self._shop.lengths, -1
        for step, route, end, stop in zip(*columns, strict=True):
            start = end if step == MAINTAIN else end - lengths[route][step >> 1]
            if step == MAINTAIN or (
                stop >= 0 and not (step & 1 or self._is_long(step >> 1, route))
            ):
                keyed.append(
                    ((start if stop < 0 else stop, min(start, end), tie), Step(MAINTAIN, route))
                )
            if step != MAINTAIN:
                tie = self._shop.rank[step >> 1]
                keyed.append(((start, end, tie), Step(step >> 1, route, bool(step & 1))))
        return [step for _, step in sorted(keyed, key=lambda pair: pair[0])]

    def _is_long(self, job: int, route: int) -> bool:
        """Whether it is preempted in any case, so that its maintenance may lie inside it."""
        shop = self._shop
        return shop.resumable and shop.lengths[route][job] > self._tables.machines[route].longest

    def _first_states(self, sizes: list[int]) -> list[State]:
        states = list(map(first_state, self._shop.machines))
        columns: dict[str, list[int]] = {it.name: [0] for it in fields(State)}
        for name, column in columns.items():
            for state, size in zip(states, sizes, strict=True):
                column += [getattr(state, name)] * size
        return self._memory.records(State, 1 + sum(sizes), **columns)


def _linked(shop: ShopProblem) -> tuple[dict[str, Any], dict[str, Any], list[int]]:
    """The lists of machines, jobs and milestones in one, and the columns that point into it."""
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
        sorted(allowed, key=lambda at: shop.lengths[at][job]) if own else allowed
        for job, (allowed, own) in enumerate(zip(shop.allowed, shop.machine_durations, strict=True))
    ]
    jobs = {"release": shop.releases, "milestone": network.awaits}
    jobs |= {"allowed": linked(shop.allowed, bitset)}
    for name, parts in ("feeds", network.feeds), ("choices", fastest):
        jobs |= {name: (starts := linked(parts, list)), f"{name}_end": ends(starts, parts)}
    both = [[*a, *b] for a, b in zip(network.predecessors, network.successors, strict=True)]
    starts = linked(both, list)
    milestones = {"predecessors": starts, "successors": ends(starts, network.predecessors)}
    return jobs, milestones | {"successors_end": ends(starts, both)}, links
