"""A first schedule: the machine that is free first takes an urgent job that leaves no gap."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush, merge
from itertools import chain, islice

from cpsched.base.subset_sum import subset_with_sum
from cpsched.shops.timing.tables import can_maintain
from cpsched.shops.timing.timetable import MAINTAIN, ListScheduler, PartialSchedule, Timetable

_GRID = 2000  # the finest division of a run's room in which fills are compared
_SPARE_MACHINES = 10  # idle ones that look at new jobs, beyond one for each
_SUITORS = 24  # jobs among which a machine looks for a short setup or time


class _Queues:
    """The jobs that could start now, by their place in the order."""

    def __init__(
        self, allowed: Sequence[Sequence[int]], machines: int, order: Sequence[int]
    ) -> None:
        self._allowed, self._jobs = allowed, order[::-1]
        self._urgency = {job: urgency for urgency, job in enumerate(self._jobs)}
        # The most urgent job stands last, where taking it moves no others.
        self._common: list[int] = []
        self._own: list[list[int]] = [[] for _ in range(machines)]

    def add(self, jobs: list[int]) -> None:
        for job in sorted(jobs, key=self._urgency.__getitem__):
            for queue in self._queues(job):
                insort(queue, self._urgency[job])

    def remove(self, job: int) -> None:
        for queue in self._queues(job):
            del queue[bisect_left(queue, self._urgency[job])]

    def waiting(self, machine: int) -> Iterator[int]:
        ranks: Iterator[int] = reversed(self._common)
        if own := self._own[machine]:
            ranks = merge(ranks, reversed(own), reverse=True)
        return map(self._jobs.__getitem__, ranks)

    def _queues(self, job: int) -> list[list[int]]:
        allowed = self._allowed[job]
        return [self._own[m] for m in allowed] if len(allowed) < len(self._own) else [self._common]


class Dispatcher:
    """`order` has the most urgent job first. The next `lookahead` may serve to fill a run."""

    def __init__(self, scheduler: ListScheduler, order: Sequence[int], lookahead: int) -> None:
        self._shop = shop = scheduler.shop
        self._partial, self._lookahead = PartialSchedule(scheduler), lookahead
        self._queues = _Queues(shop.allowed, len(shop.machines), order)
        self._awaited = list(map(len, shop.precedence.predecessors))
        self._coming = sorted((shop.releases[job], job) for job in shop.precedence.successors[0])
        self._free: list[tuple[int, int, int]] = []
        self._idle = dict.fromkeys(range(len(shop.machines)))
        self._is_choosy = scheduler.tables.family_count or any(shop.machine_durations)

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
        jobs = []
        while self._coming and self._coming[0][0] <= now:
            jobs.append(heappop(self._coming)[1])
        self._queues.add(jobs)
        allowed, machines = self._shop.allowed, len(self._shop.machines)
        tied = {machine for job in jobs if len(allowed[job]) < machines for machine in allowed[job]}
        for machine in [*islice(self._idle, len(jobs) + _SPARE_MACHINES), *tied]:
            if machine in self._idle:
                del self._idle[machine]
                self._wake(machine, now)

    def _wake(self, machine: int, now: int) -> None:
        """Of machines that are ready together, the one that has stood longest goes first."""
        now = max(now, free := self._partial.states[machine].free)
        opens, _ = self._shop.machines[machine].hours.span(now + 1)
        heappush(self._free, (max(now, opens), free, machine))

    def _choice(self, at: int, now: int) -> int | None:
        """The most urgent of the jobs that fill the run best, or of all if the run is new."""
        shop, state, waiting = self._shop, self._partial.states[at], self._queues.waiting(at)
        machine, lengths = shop.machines[at], shop.lengths[at]
        if self._is_choosy:
            suitors = islice(waiting, _SUITORS)
            losses = {
                job: shop.setup(at, state.family, job) + lengths[job] - shop.durations[job]
                for job in suitors
            }
            waiting = iter(sorted(losses, key=losses.__getitem__))
        if (first := next(waiting, None)) is None or shop.resumable:
            return first
        room = min(state.room, state.due - now, machine.hours.span(now)[1] - now) * bool(
            state.places
        )
        if lengths[first] <= room and (room == machine.max_run or room > 4 * lengths[first]):
            return first
        unit = max(room, 0) // _GRID + 1
        cells = max(room, 0) // unit
        jobs, sizes, layers = [], [], [1]
        for job in chain([first], islice(waiting, self._lookahead)):
            if lengths[job] <= room:
                jobs.append(job)
                sizes.append(min(-(-lengths[job] // unit), cells))
                layers.append((layers[-1] | layers[-1] << sizes[-1]) & (2 << cells) - 1)
                if layers[-1] >> cells:
                    break
        chosen = subset_with_sum(sizes, layers, layers[-1].bit_length() - 1)
        return jobs[chosen[-1]] if chosen else first

    def _place(self, job: int, at: int) -> int:
        """Returns the job's end."""
        shop, partial, machine = self._shop, self._partial, self._shop.machines[at]
        self._queues.remove(job)
        step, free = (job, at, shop.resumable), partial.states[at].free
        # A maintenance while waiting costs nothing, and is dropped later if it proves needless.
        may_wait = partial.ready(job) >= free + machine.maintenance or not machine.hours.always
        may_stop = free and may_wait and can_maintain(machine)
        if may_stop and partial.end_of(*step, maintained=True) <= partial.end_of(*step):
            partial.add(MAINTAIN, at)
        end = partial.add(job, at, shop.resumable)
        for milestone in shop.precedence.feeds[job]:
            self._awaited[milestone] -= 1
            for successor in (
                () if self._awaited[milestone] else shop.precedence.successors[milestone]
            ):
                heappush(self._coming, (partial.ready(successor), successor))
        return end
