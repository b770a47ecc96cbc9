"""A chain of the annealer that keeps one order of all jobs."""

from __future__ import annotations

import math
from dataclasses import astuple, fields
from itertools import accumulate, chain, pairwise

from cpsched.base.jit.loader import Compiled
from cpsched.shops.search.chain import Chain
from cpsched.shops.search.objectives import CostModel
from cpsched.shops.search.order.metropolis import reorder
from cpsched.shops.search.order.tables import Move, Node, OrderTables, Retimed, Shift
from cpsched.shops.search.parameters import MOST_SHIFTS
from cpsched.shops.search.tables import Control, SearchedJob, TimedStep
from cpsched.shops.timing.sharing import Preparation
from cpsched.shops.timing.tables import MachineRow, State, first_state
from cpsched.shops.timing.timetable import MAINTAIN, Step, Timetable, steps_of
from cpsched.shops.timing.turns import steps_in_turn


class OrderChain(Chain):
    """A `Chain` whose moves take jobs to other places in one order of them all."""

    code = Compiled(reorder)

    def load(self, timetable: Timetable, costs: CostModel, seed: int) -> None:
        """Start anew from a timetable of the searched shop. The next `run` times all its jobs."""
        shop, memory, new = self._shop, self._memory, self._memory.records
        jobs, machines = len(shop.durations), len(shop.machines)
        size = jobs + machines
        order, rings = list[int](), [[jobs + machine] for machine in range(machines)]
        on, positions = [*[0] * jobs, *range(machines)], [-1] * size
        maintains, preempts, is_maintained = [False] * size, [False] * size, [False] * machines
        for job, machine, preempt in self._steps(timetable):
            if job != MAINTAIN:
                on[job], positions[job] = machine, len(order)
                maintains[job], preempts[job] = is_maintained[machine], preempt
                order.append(job)
                rings[machine].append(job)
            is_maintained[machine] = job == MAINTAIN
        previous, following = [0] * size, [0] * size
        for ring in rings:
            for one, other in pairwise([*ring, ring[0]]):
                following[one], previous[other] = other, one
        successors: list[list[int]] = [[] for _ in range(jobs)]
        for job, earlier in enumerate(shop.after):
            for predecessor in earlier:
                successors[predecessor].append(job)
        lists = [*chain(*zip(shop.after, successors, strict=True)), *[()] * 2 * machines]
        starts = list(accumulate(map(len, lists), initial=0))
        self._load_profiles([], jobs)
        sharing = jobs * self._tables.is_sharing
        control = costs.control | {"random": seed + 1, "best_overrun": math.inf}
        firsts = [astuple(first_state(machine)) for machine in shop.machines]
        names = [field.name for field in fields(MachineRow) if field.name != "needs"]
        unshared = {name: memory.column(self._tables.machines, name) for name in names}
        self._search = OrderTables(
            control=new(Control, 1, **{name: [value] for name, value in control.items()}),
            move=new(Move, 1, stale=[jobs], last=[jobs]),
            jobs=new(SearchedJob, jobs, **self._jobs, **costs.jobs),
            links=self._links,
            nodes=new(
                Node,
                size,
                machine=on,
                position=positions,
                previous=previous,
                following=following,
                maintains=maintains,
                preempts=preempts,
                predecessors=starts[:-1:2],
                successors=starts[1::2],
                successors_end=starts[2::2],
            ),
            arcs=memory.numbers(list(chain(*lists))),
            order=memory.numbers(order),
            states=memory.rows(State, firsts[:1] * jobs + firsts),
            shifts=new(Shift, MOST_SHIFTS),
            retimed=new(Retimed, jobs),
            old_states=new(State, jobs + 1),
            critical=memory.numbers([0] * (jobs + 1)),
            prepared=new(Preparation, sharing),
            old_prepared=new(Preparation, sharing),
            unshared=new(MachineRow, machines, **unshared),
            tops=memory.numbers([0] * jobs),
            exponentials=self._exponentials,
            best=new(TimedStep, 2 * jobs),
        )

    def _steps(self, timetable: Timetable) -> list[Step]:
        if self._tables.is_sharing:
            return steps_in_turn(self._searched.scheduler, timetable)
        return steps_of(self._shop, timetable)
