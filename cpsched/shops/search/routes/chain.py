"""A chain of the annealer that keeps a sequence for each machine."""

from __future__ import annotations

import math
from dataclasses import fields
from itertools import accumulate

from cpsched.base.jit.loader import Compiled
from cpsched.shops.incumbent import ends_of
from cpsched.shops.search.chain import Chain
from cpsched.shops.search.objectives import CostModel
from cpsched.shops.search.routes.metropolis import metropolis
from cpsched.shops.search.routes.tables import (
    Milestone,
    Piece,
    Route,
    RouteSlot,
    SearchTables,
    Sequences,
)
from cpsched.shops.search.tables import Control, SearchedJob, TimedStep
from cpsched.shops.timing.tables import State, first_state
from cpsched.shops.timing.timetable import MAINTAIN, Timetable, steps_of


class RouteChain(Chain):
    """A `Chain` whose moves exchange blocks of steps between the machines' sequences."""

    code = Compiled(metropolis)

    def load(self, timetable: Timetable, costs: CostModel, seed: int) -> None:
        """Start anew from a timetable of the searched shop. The next `run` times all its routes."""
        shop, new, count = self._shop, self._memory.records, len(timetable)
        routes: list[list[int]] = [[] for _ in timetable]
        for job, machine, preempt in steps_of(shop, timetable):
            routes[machine].append(MAINTAIN if job == MAINTAIN else 2 * job + preempt)
        jobs, steps, sizes = len(shop.durations), [0], []
        for route in routes:
            # A route can grow to about twice its length, or twice the average.
            room = min(2 * max(len(route), jobs // count) + 16, 2 * jobs)
            steps += [0, *route, *[0] * (room - len(route))]
            sizes.append(1 + max(len(route), room))
        *firsts, total = accumulate(sizes, initial=1)
        begins = [first + 1 for first in firsts]
        lasts = [begin + len(route) for begin, route in zip(begins, routes, strict=True)]
        ends, awaited = ends_of(timetable), shop.precedence.predecessors
        times = [max((ends[job] for job in earlier), default=0) for earlier in awaited]
        booked = [[start for job, start, _ in tasks if job == MAINTAIN] for tasks in timetable]
        booked = [starts[: size - 1] for starts, size in zip(booked, sizes, strict=True)]
        self._load_profiles(booked, total)
        booked_starts = [0]
        for starts, size in zip(booked, sizes, strict=True):
            booked_starts += starts + [0] * (size - len(starts))
        # The plan is loaded as a move that fills empty routes.
        control = costs.control | {"random": seed + 1, "routes_touched": count}
        columns = {name: [value] for name, value in control.items()}
        self._search = SearchTables(
            control=new(Control, 1, best_overrun=[math.inf], **columns),
            jobs=new(SearchedJob, jobs, **self._jobs, **costs.jobs),
            routes=new(
                Route,
                count,
                first=firsts,
                last=begins,
                limit=[*firsts[1:], total],
                draft_last=lasts,
                changed=begins,
                stale=begins,
                stale_end=lasts,
                booked=list(map(len, booked)),
                has_rebooked=[True] * count,
                penalty=[control.get("per_makespan", 0)] * count,
            ),
            milestones=new(Milestone, len(times), time=times, draft_time=times, **self._milestones),
            links=self._links,
            current=Sequences(new(RouteSlot, total), self._first_states(sizes)),
            draft=Sequences(new(RouteSlot, total, step=steps), self._first_states(sizes)),
            pieces=new(Piece, 4),
            scratch=new(State, 2),
            touched=self._memory.numbers([*range(count), *[0] * len(times)]),
            booked_starts=self._memory.numbers(booked_starts),
            tops=self._memory.numbers([0] * jobs),
            exponentials=self._exponentials,
            best=new(TimedStep, total),
        )

    def _first_states(self, sizes: list[int]) -> list[State]:
        """Return a state for each slot, which on every route is the machine's first."""
        states = list(map(first_state, self._shop.machines))
        columns: dict[str, list[int]] = {field.name: [0] for field in fields(State)}
        for name, column in columns.items():
            for state, size in zip(states, sizes, strict=True):
                column += [getattr(state, name)] * size
        return self._memory.records(State, 1 + sum(sizes), **columns)
