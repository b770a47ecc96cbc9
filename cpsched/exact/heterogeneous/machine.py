"""One machine as the packing solver sees it: when some runs end on it, and its quotas."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from fractions import Fraction
from typing import NamedTuple

from cpsched.exact.layout import Run, merged
from cpsched.exact.profile import Quota
from cpsched.rules.ticks import MachineTicks


class JobLoads(NamedTuple):
    """What a machine needs to know of the jobs that have a length, in units of load."""

    longest: list[int]
    """`longest[k]` is the load of the k longest jobs."""
    shortest: int
    round_down: Callable[[int], int]
    """Lowers a limit towards the largest load that the jobs make within it."""


class PackingMachine:
    """A machine whose jobs are never interrupted. One unit of load takes `pace` ticks on it."""

    def __init__(self, rules: MachineTicks, pace: Fraction, jobs: JobLoads) -> None:
        self.rules, self.pace, self._jobs = rules, pace, jobs
        self._ticks, self._units = pace.numerator, pace.denominator
        self._count = len(jobs.longest) - 1
        self.max_jobs = rules.max_jobs if rules.max_jobs < self._count else 0
        """The limit on the jobs in a run, or 0 if there is none that could bind."""
        self._floor = rules.min_run if rules.time_based else 0
        """The least time that a run takes if a maintenance follows it."""
        self._first_floor = max(self._floor - rules.wear, 0)
        self.capacity = self._most_within(rules.max_run)
        self.first_capacity = self._most_within(rules.max_run - rules.wear)
        """The capacity of the first run, which the wear at time 0 lowers."""

    def ending_by(self, makespan: int) -> PackingMachine:
        """Return a copy whose capacities are no more than the load that ends by `makespan`."""
        machine = copy(self)
        machine.capacity = min(self.capacity, self._jobs.round_down(self._load(makespan)))
        machine.first_capacity = min(self.first_capacity, machine.capacity)
        return machine

    def time(self, load: int) -> int:
        """Return the ticks that `load` takes."""
        return load * self._ticks // self._units

    def end(self, runs: list[Run]) -> int:
        """Return the time at which `runs` end, in this order."""
        if not runs:
            return 0
        *before, last = (self.time(sum(run)) for run in runs)
        floors = [self._first_floor, *[self._floor] * len(before)]
        return sum(map(max, before, floors)) + len(before) * self.rules.maintenance + last

    def arranged(self, runs: list[Run]) -> list[Run]:
        """Return `runs` in their best order, merged where that does no harm.

        The first may be empty, which means that a worn machine is maintained before any job.
        """
        runs = sorted(filter(None, runs), key=sum, reverse=True)
        fewer = merged(runs, self.capacity)
        if self.max_jobs and any(len(run) > self.max_jobs for run in fewer):
            fewer = runs
        return min((*self._orders(fewer), *self._orders(runs)), key=self.end)

    def quotas(self, makespan: int) -> Iterator[Quota]:
        """Yield quotas such that any runs that end by `makespan` fit one of them.

        They have ever more runs, and after the second their loads only fall.
        """
        least, most = self._useful_runs(makespan)
        quota = self._quota(least, makespan) or Quota(1, 0, self.first_capacity)
        for runs in range(least + 1, most + 1):
            if (following := self._quota(runs, makespan)) is None:
                break
            if following.binds:
                yield quota
            quota = following
        yield quota

    def _orders(self, runs: list[Run]) -> Iterator[list[Run]]:
        """Yield the orders worth timing, for `runs` that come heaviest first.

        The lightest suit the two ends: a worn machine's first run is short, and the last run need
        not wait for a window.
        """
        if not (runs and self.rules.wear):
            yield runs
            return
        for at in range(max(len(runs) - 2, 0), len(runs)):
            if sum(runs[at]) <= self.first_capacity:
                yield [runs[at], *runs[:at], *runs[at + 1 :]]
        yield [[], *runs]

    def _load(self, time: int) -> int:
        """Return the most load that is done within `time`."""
        return time * self._units // self._ticks

    def _most_within(self, time: int) -> int:
        """Return the capacity of a run that may last `time`, in view of the jobs that exist."""
        longest = self._jobs.longest[self.max_jobs or -1]
        return self._jobs.round_down(min(self._load(time), longest))

    def _useful_runs(self, makespan: int) -> tuple[int, int]:
        """Return the least and the most runs worth giving to the machine, to end by `makespan`.

        Fewer runs than fit when all are full gain nothing. Nor do two that could be merged.
        """
        rules, t = self.rules, self.rules.maintenance
        most = max(2 * (makespan + t + rules.wear) // (rules.max_run + 2 * t), 1)
        if self.max_jobs:
            most += self._count // (self.max_jobs // 2 + 1)
        most = min(most, self._count + bool(rules.wear))
        if not (t or self._floor):
            return most, most
        first = max(self.time(self.first_capacity), self._first_floor)
        period = max(self.time(self.capacity), self._floor) + t
        return min(max((makespan - first) // period + 1, 1), most), most

    def _quota(self, runs: int, makespan: int) -> Quota | None:
        """Return the quota of so many `runs`, or None if the last starts too late for any job."""
        work_time = makespan - (runs - 1) * self.rules.maintenance
        capacity, first, round_down = self.capacity, self.first_capacity, self._jobs.round_down
        if runs == 1:
            load = min(first, round_down(self._load(work_time)))
            return Quota(1, load, first, max_jobs=self.max_jobs)
        last = self._load(work_time - self._first_floor - (runs - 2) * self._floor)
        if last < self._jobs.shortest:
            return None
        last = min(round_down(last), capacity) if self._floor else capacity
        slowest = max(self.time(first), self._first_floor) + self.time(last)
        slowest += (runs - 2) * max(self.time(capacity), self._floor)
        floor = first_floor = 0
        if slowest <= work_time:  # even full runs end in time, so only the capacities count
            load = first + (runs - 2) * capacity + last
        elif self._floor:
            load, floor, first_floor = map(self._load, (work_time, self._floor, self._first_floor))
        else:
            load = round_down(self._load(work_time))
        ends = (first, first_floor), (last, 0)
        odd = tuple(place for place in ends if place != (capacity, floor))
        return Quota(runs, load, capacity, floor, odd, self.max_jobs)


class ResumableMachine(PackingMachine):
    """A machine whose jobs a maintenance may interrupt, so that they all count as one run.

    `max_jobs` is relaxed to a limit on the jobs of all runs together.
    """

    def __init__(self, rules: MachineTicks, pace: Fraction, jobs: JobLoads) -> None:
        super().__init__(rules, pace, jobs)
        self.capacity = self.first_capacity = jobs.longest[-1]

    def end(self, runs: list[Run]) -> int:
        rules, work = self.rules, self.time(sum(map(sum, runs)))
        maintenances = max((work + rules.wear - 1) // rules.max_run, 0)
        maintenances = max(maintenances, (sum(map(len, runs)) - 1) // rules.max_jobs)
        return work + maintenances * rules.maintenance

    def arranged(self, runs: list[Run]) -> list[Run]:
        jobs = [size for run in runs for size in run]
        return [jobs] if jobs else []

    def quotas(self, makespan: int) -> Iterator[Quota]:
        """Yield quotas of one run each. More maintenances leave less load, but allow more jobs."""
        rules, t = self.rules, self.rules.maintenance

        def work(runs: int) -> int:
            """Return the most working time that ends by `makespan` in so many `runs`."""
            return min(runs * rules.max_run - rules.wear, makespan - (runs - 1) * t)

        full = max((makespan + rules.wear + t) // (rules.max_run + t), 1)
        least = max(full + 1, full, key=work)
        most = max(-(-self._count // rules.max_jobs), least)
        for runs in range(least if t else most, most + 1):
            if work(runs) < 0:
                return
            load = min(self._jobs.round_down(self._load(work(runs))), self.capacity)
            yield Quota(1, load, self.capacity, max_jobs=runs * self.max_jobs * (runs < most))
