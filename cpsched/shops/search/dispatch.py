"""A first schedule: the machine that is free first takes an urgent job that leaves no gap."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush, merge
from itertools import chain, islice

from cpsched.base.subset_sum import subset_with_sum
from cpsched.shops.search.parameters import SearchParameters
from cpsched.shops.timing.tables import can_maintain, wears_of
from cpsched.shops.timing.timetable import MAINTAIN, ListScheduler, PartialSchedule, Timetable


class _Queues:
    """The jobs that could start now, for each machine in order of urgency.

    A job that may run anywhere is in one common queue. Any other is in its machines' queues.
    """

    def __init__(
        self, allowed: Sequence[Sequence[int]], machines: int, order: Sequence[int]
    ) -> None:
        self._allowed, self._jobs = allowed, order[::-1]
        self._urgency = {job: urgency for urgency, job in enumerate(self._jobs)}
        # Queues hold urgencies. The greatest stands last, where taking it moves no others.
        self._common: list[int] = []
        self._by_machine: list[list[int]] = [[] for _ in range(machines)]

    def add(self, jobs: list[int]) -> None:
        for job in sorted(jobs, key=self._urgency.__getitem__):
            for queue in self._queues(job):
                insort(queue, self._urgency[job])

    def remove(self, job: int) -> None:
        for queue in self._queues(job):
            del queue[bisect_left(queue, self._urgency[job])]

    def waiting(self, machine: int) -> Iterator[int]:
        """Return the jobs that a machine may take, with the most urgent first."""
        ranks: Iterator[int] = reversed(self._common)
        if queue := self._by_machine[machine]:
            ranks = merge(ranks, reversed(queue), reverse=True)
        return map(self._jobs.__getitem__, ranks)

    def _queues(self, job: int) -> list[list[int]]:
        allowed = self._allowed[job]
        is_tied = len(allowed) < len(self._by_machine)
        return [self._by_machine[machine] for machine in allowed] if is_tied else [self._common]


class Dispatcher:
    """Builds a timetable by going through time, and giving a job to each machine that comes free.

    `order` has the most urgent job first. The next `lookahead` jobs may serve to fill a run.
    """

    def __init__(self, scheduler: ListScheduler, order: Sequence[int], lookahead: int) -> None:
        self._shop = shop = scheduler.shop
        self._partial, self._lookahead = PartialSchedule(scheduler), lookahead
        self._queues = _Queues(shop.allowed, len(shop.machines), order)
        self._wears = wears_of(shop)
        # For each milestone, how many of its predecessors are still to be placed.
        self._awaited = list(map(len, shop.precedence.predecessors))
        # A heap of the jobs whose predecessors are placed, by when they are ready.
        unlinked = shop.precedence.successors[0]
        self._coming = sorted((self._partial.ready(job), job) for job in unlinked)
        # A heap of the machines, by when they can start and since when they have been free.
        self._free: list[tuple[int, int, int]] = []
        self._idle = dict.fromkeys(range(len(shop.machines)))  # those that found no job
        self._is_choosy = scheduler.tables.family_count or any(shop.machine_durations)
        self._is_sharing = scheduler.tables.is_sharing

    def run(self) -> Timetable:
        coming, free = self._coming, self._free
        while coming or free:
            if coming and (not free or coming[0][0] <= free[0][0]):
                self._admit(coming[0][0])
                continue
            now, _, machine = heappop(free)
            if (job := self._choice(machine, now)) is None:
                self._idle[machine] = None
            else:
                self._wake(machine, self._place(job, machine))
        return self._partial.timetable()

    def _admit(self, now: int) -> None:
        """Queue the jobs that are ready by `now`, and wake idle machines that may take them."""
        jobs = []
        while self._coming and self._coming[0][0] <= now:
            jobs.append(heappop(self._coming)[1])
        self._queues.add(jobs)
        allowed, machines = self._shop.allowed, len(self._shop.machines)
        tied = {machine for job in jobs if len(allowed[job]) < machines for machine in allowed[job]}
        woken = islice(self._idle, len(jobs) + SearchParameters.spare_machines)
        for machine in [*woken, *tied]:
            if machine in self._idle:
                del self._idle[machine]
                self._wake(machine, now)

    def _wake(self, machine: int, now: int) -> None:
        """Let a machine choose once it is free and open. On a tie, the longest idle goes first."""
        now = max(now, free := self._partial.states[machine].free)
        opens, _ = self._shop.machines[machine].hours.span(now + 1)
        heappush(self._free, (max(now, opens), free, machine))

    def _choice(self, at: int, now: int) -> int | None:
        """Choose a machine's next job, or return None if none is waiting for it.

        That is the most urgent one, or where setups or times differ, an urgent one that loses least
        time. Near the end of a run or shift it is the first of a set of jobs that fills it best.
        """
        shop, state, waiting = self._shop, self._partial.states[at], self._queues.waiting(at)
        machine, lengths = shop.machines[at], shop.lengths[at]
        if self._is_choosy or self._is_sharing:
            suitors = islice(waiting, SearchParameters.suitors)
            losses = {
                job: shop.setup(at, state.family, job) + lengths[job] - shop.durations[job]
                for job in suitors
            }
            waiting = iter(sorted(losses, key=losses.__getitem__))
            if self._is_sharing:
                return self._least_delayed(waiting, losses, at, now)
        if (first := next(waiting, None)) is None or shop.resumable:
            return first
        time_left = min(state.due, machine.hours.span(now)[1]) - now
        # Fill what would end first with more jobs like this one: the run's room, or the time.
        wears = self._wears[at]
        is_run_tighter = state.room * (lengths[first] or 1) < time_left * (wears[first] or 1)
        room, needs = (state.room, wears) if is_run_tighter else (time_left, lengths)
        room *= bool(state.places)
        if needs[first] <= room and (room == machine.max_run or room > 4 * needs[first]):
            return first
        unit = max(room, 0) // SearchParameters.room_cells + 1
        cells = max(room, 0) // unit
        # Bit k of layers[n] says whether some of the first n jobs fill exactly k cells.
        jobs, sizes, layers = [], [], [1]
        for job in chain([first], islice(waiting, self._lookahead)):
            if needs[job] <= room:
                jobs.append(job)
                sizes.append(min(-(-needs[job] // unit), cells))
                layers.append((layers[-1] | layers[-1] << sizes[-1]) & (2 << cells) - 1)
                if layers[-1] >> cells:
                    break
        chosen = subset_with_sum(sizes, layers, layers[-1].bit_length() - 1)
        return jobs[chosen[-1]] if chosen else first

    def _least_delayed(
        self, jobs: Iterator[int], losses: dict[int, int], at: int, now: int
    ) -> int | None:
        """Return the job that loses least time if its wait for resources counts too, or None.

        `jobs` come in the order of their other `losses`.
        """
        chosen, least = None, 0
        for job in islice(jobs, SearchParameters.waiting_suitors):
            if chosen is not None and losses[job] >= least:
                break
            loss = losses[job] + self._partial.wait_for_resources(job, at, now)
            if chosen is None or loss < least:
                chosen, least = job, loss
        return chosen

    def _place(self, job: int, at: int) -> int:
        """Add a job to a machine, announce the successors that this frees, and return its end."""
        shop, partial, machine = self._shop, self._partial, self._shop.machines[at]
        self._queues.remove(job)
        step, free = (job, at, shop.resumable), partial.states[at].free
        # A maintenance while waiting costs nothing, and is dropped later if it proves needless.
        may_wait = partial.ready(job) >= free + machine.maintenance or not machine.hours.always
        may_maintain = free and may_wait and can_maintain(shop, at)
        if may_maintain and partial.end_of(*step, maintained=True) <= partial.end_of(*step):
            partial.add(MAINTAIN, at)
        end = partial.add(job, at, shop.resumable)
        for milestone in shop.precedence.feeds[job]:
            self._awaited[milestone] -= 1
            freed = () if self._awaited[milestone] else shop.precedence.successors[milestone]
            for successor in freed:
                heappush(self._coming, (partial.ready(successor), successor))
        return end
