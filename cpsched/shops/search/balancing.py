"""Evening out the machines' times over a given packing of the jobs' wear into runs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from heapq import heapify, heapreplace
from random import Random

from cpsched.base.budget import Budget
from cpsched.problem import Plan
from cpsched.rules.features import Validity
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.parameters import Parameters

_BALANCING = Validity("job_wears max_run maintenance wear dues weights")
_WORK_OF_AN_EXCHANGE = 1e-4


def can_balance(shop: ShopProblem) -> bool:
    """Return whether jobs state their wear, any run fits any machine, and no machine ever waits."""
    are_alike = len({machine.max_run for machine in shop.machines}) == 1
    return "job_wears" in shop.features and _BALANCING.is_exact_for(shop) and are_alike


@dataclass(slots=True, eq=False)
class _Run:
    machine: int
    jobs: list[int]
    room: int  # the wear that it can still take; negative if it is overfull
    weight: float = 1


class Balancer:
    """Deals runs out to the machines, and then exchanges jobs between runs. No run is added.

    Each of `first_runs` belongs to the worn machine that is its key. The other `runs` are dealt in
    their order, each to the machine that can start it first, and then so are the jobs in no run,
    which must wear nothing. A worn machine that has no first run gets an empty one.
    """

    def __init__(
        self,
        shop: ShopProblem,
        first_runs: Mapping[int, list[int]],
        runs: Sequence[list[int]],
        rng: Random,
    ) -> None:
        self._shop, self._rng = shop, rng
        self._runs: list[list[_Run]] = [[] for _ in shop.machines]
        self._ends, self._weights = [0] * len(shop.machines), [1.0] * len(shop.machines)
        self._overfull: dict[_Run, None] = {}  # unlike a set, it has an order that a seed repeats
        wear = sum(shop.least_wears) or 1
        self._overfill = math.ceil(Parameters.overfill * wear / len(shop.durations))
        self._pace = Parameters.wear_weight * (sum(shop.durations) or 1) / wear
        """The ticks of time that are as bad as one of wear."""
        for at, machine in enumerate(shop.machines):
            if machine.wear:
                self._append(at, first_runs.get(at, []))
        starts = [(self._next_start(at), at) for at in range(len(shop.machines))]
        heapify(starts)
        for jobs in runs:
            self._append(at := starts[0][1], jobs)
            heapreplace(starts, (self._next_start(at), at))
        for at, machine_runs in enumerate(self._runs):
            if not machine_runs:
                self._append(at, [])
        self._deal_wearless_jobs()

    @property
    def plan(self) -> Plan:
        """The runs as they are now. Only a worn machine's first may be empty."""
        return [
            [run.jobs.copy() for n, run in enumerate(runs) if run.jobs or (machine.wear and not n)]
            for machine, runs in zip(self._shop.machines, self._runs, strict=True)
        ]

    @property
    def least_makespan(self) -> int:
        """The mean of the machines' ends, which no exchange changes."""
        return -(-sum(self._ends) // len(self._ends))

    def descend(self, goal: int, budget: Budget) -> None:
        """Lower the time by which machines end after `goal`, and overfill no run further.

        It stops when none is left, when exchanges have long gained nothing, or when time is up.
        """
        least, idle_steps = math.inf, 0
        while idle_steps < Parameters.descent_patience and budget.spend(_WORK_OF_AN_EXCHANGE):
            if not (excess := sum(end - goal for end in self._ends if end > goal)):
                return
            least, idle_steps = (excess, 0) if excess < least else (least, idle_steps + 1)
            self._exchange(*self._pair(goal, to_early=True), goal, 0)

    def squeeze(self, goal: int, patience: int, budget: Budget) -> bool:
        """Try for `patience` exchanges to let all machines end by `goal`; return whether they do.

        Runs may be overfull on the way, and still are after a failure. Each overfull run and late
        machine has a weight, which grows while exchanges do not mend it (Morris's breakout method).
        """
        ends, growth = self._ends, Parameters.weight_growth
        for _ in range(patience):
            if not self._overfull and max(ends) <= goal:
                return True
            budget.check(_WORK_OF_AN_EXCHANGE)
            first, second = self._pair(goal, to_early=False)
            if not self._exchange(first, second, goal, self._overfill):
                first.weight += growth * (first.room < 0)
                self._weights[first.machine] += growth * (ends[first.machine] > goal)
        return False

    def _pair(self, goal: int, to_early: bool) -> tuple[_Run, _Run]:
        """Draw two runs. Mostly the first is overfull or on a late machine, of which there is one.

        With `to_early`, the second is then on a machine that ends before `goal`.
        """
        choice, ends, runs = self._rng.choice, self._ends, self._runs
        if self._rng.random() > Parameters.aimed_exchanges:
            return choice(choice(runs)), choice(choice(runs))
        late = [runs[at] for at, end in enumerate(ends) if end > goal]
        early = [runs[at] for at, end in enumerate(ends) if end < goal] if to_early else runs
        return choice(choice([*late, *([run] for run in self._overfull)])), choice(choice(early))

    def _exchange(self, first: _Run, second: _Run, goal: int, overfill: int) -> bool:
        """Split some jobs of two runs anew between them, and return whether that has gained.

        It takes a random one of the splits with the least weighted excess: of wear over the runs'
        room, and of time over `goal`. No split adds more than `overfill` to the former.
        """
        if first is second:
            return False
        lengths, wears, ends = self._shop.durations, self._shop.least_wears, self._ends
        pool = first.jobs + second.jobs
        if len(pool) > Parameters.exchanged_jobs:
            pool = self._rng.sample(pool, Parameters.exchanged_jobs)
        # A split is given by the wear and time that `first` gains, as wear × span + time + half.
        half = sum(lengths[job] for job in pool)
        span, held = 2 * half + 1, [job in first.jobs for job in pool]
        splits = [half]  # the split at index k moves the jobs that are the bits of k
        for job, is_held in zip(pool, held, strict=True):
            step = (wears[job] * span + lengths[job]) * (-1 if is_held else 1)
            splits += [split + step for split in splits]
        least = (min(-second.room, 0) - overfill) * span
        beyond = (max(first.room, 0) + overfill + 1) * span
        tried = [split for split in splits if least <= split < beyond]
        costs = self._costs(first, second, goal, [divmod(split, span) for split in tried], half)
        cheapest = min(costs)
        split = self._rng.choice([tried[n] for n, cost in enumerate(costs) if cost == cheapest])
        moved, (wear, time) = splits.index(split), divmod(split, span)
        for bit, job in enumerate(pool):
            if moved >> bit & 1:
                source, target = (first, second) if held[bit] else (second, first)
                source.jobs.remove(job)
                target.jobs.append(job)
        for run, sign in (first, 1), (second, -1):
            run.room -= sign * wear
            ends[run.machine] += sign * (time - half)
            self._overfull.pop(run, None)
            if run.room < 0:
                self._overfull[run] = None
        return cheapest < costs[0]

    def _costs(
        self, first: _Run, second: _Run, goal: int, gains: list[tuple[int, int]], offset: int
    ) -> list[float]:
        """Return the weighted excess for each pair of the wear and the time that `first` gains.

        The times are too large by `offset`.
        """
        one, other = first.machine, second.machine
        most_wear, least_wear = first.room, -second.room
        most_time, least_time = offset + goal - self._ends[one], offset + self._ends[other] - goal
        per_more_wear, per_less_wear = first.weight * self._pace, second.weight * self._pace
        per_more_time, per_less_time = (self._weights[at] * (one != other) for at in (one, other))
        return [
            (per_more_wear * (wear - most_wear) if wear > most_wear else 0)
            + (per_less_wear * (least_wear - wear) if wear < least_wear else 0)
            + (per_more_time * (time - most_time) if time > most_time else 0)
            + (per_less_time * (least_time - time) if time < least_time else 0)
            for wear, time in gains
        ]

    def _next_start(self, at: int) -> int:
        """Return when one more run could start on a machine."""
        return self._ends[at] + self._shop.machines[at].maintenance * bool(self._runs[at])

    def _append(self, at: int, jobs: list[int]) -> None:
        """Give a machine one more run, of these jobs."""
        shop, machine = self._shop, self._shop.machines[at]
        room = machine.max_run - (0 if self._runs[at] else machine.wear)
        room -= sum(shop.least_wears[job] for job in jobs)
        self._ends[at] = self._next_start(at) + sum(shop.durations[job] for job in jobs)
        self._runs[at].append(_Run(at, jobs.copy(), room))

    def _deal_wearless_jobs(self) -> None:
        """Add each job that wears nothing, longest first, to the machine that ends first."""
        durations = self._shop.durations
        jobs = [job for job, wear in enumerate(self._shop.least_wears) if not wear]
        ends = sorted((end, at) for at, end in enumerate(self._ends))
        for job in sorted(jobs, key=durations.__getitem__, reverse=True):
            at = ends[0][1]
            self._rng.choice(self._runs[at]).jobs.append(job)
            self._ends[at] += durations[job]
            heapreplace(ends, (self._ends[at], at))
