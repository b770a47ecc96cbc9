"""What each job adds to a model's cost at each start, found by fixing it and propagating."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.user_model.domains import Contradiction, Domains
from cpsched.shops.model.cost import Cost
from cpsched.shops.model.timeline import Timeline


class CostCurves:
    """What each job of a shop adds to the model's cost, as far as propagation can tell.

    The time until `span` is cut into moments, `step` ticks apart. Probing every job at every moment
    would take too long, so only a few are, and they show how to probe the others.

    Attributes:
        has_one_valley: Whether no cost of the few jobs falls again once it has risen.
        if_absent: For each job, the cost of leaving it out, which may be infinite.
        is_rising: Whether waiting never pays, as far as the few jobs show.
        lengths: Each job's least length, but at least 1.
    """

    def __init__(self, cost: Cost, domains: Domains, line: Timeline, span: int) -> None:
        self._domains, self._factors, self._line = domains, dict(cost.terms), line
        jobs = range(len(line.jobs))
        self.lengths = np.maximum(np.array(line.shop.shortest, float), 1)
        self.step = span // min(Parameters.moments, 4 * len(jobs) + 1) + 1
        times = range(self.step // 2, max(span, self.step), self.step)
        sampled = np.array([self._probe(job, times) for job in jobs[:: len(jobs) // 3 + 1]])
        self._times, self._sampled = times, sampled.sum(axis=0)
        changes = np.diff(sampled)
        self.is_rising = bool(np.all(changes >= 0))
        has_risen = np.maximum.accumulate(changes > 0, axis=1)
        self.has_one_valley = not np.any(has_risen & (changes < 0))
        self.if_absent = np.array([self._rise({job.present.index: 0}) for job in line.jobs], float)

    @cached_property
    def costs(self) -> np.ndarray:
        """For each job, its cost if it starts at each moment."""
        if self.is_rising:
            return np.array([self._rising(job, self._times) for job in range(len(self.lengths))])
        return self._by_level(self._sampled, self._times)

    def cheapest_start(self, job: int) -> int:
        """Find about where a job's cost reaches its least, if that has one valley."""
        start = self._line.jobs[job].start.index
        times = range(self._domains.low[start], self._domains.high[start] + 1, self.step)

        def is_past_the_valley(time: int) -> bool:
            now, later = self._probe(job, [time, time + self.step])
            return bool(later >= now)

        return times[min(bisect_left(times, True, key=is_past_the_valley), len(times) - 1)]

    def moment(self, time: int) -> int:
        """Return the moment that a time belongs to."""
        return int(min(time // self.step, self.costs.shape[1] - 1))

    def _rising(self, job: int, times: range) -> np.ndarray:
        """Find a job's curve if waiting never pays, as with a due date.

        It is probed at ever greater distances from where it starts to rise. Beyond the job's latest
        start it rises on, so that the job stays urgent.
        """
        latest = self._domains.high[self._line.jobs[job].start.index]
        possible = range(times.start, max(min(times.stop, latest + 1), times.start + 1), times.step)
        least = self._probe(job, possible[:1])[0]
        rise = bisect_left(possible, True, key=lambda time: self._probe(job, [time])[0] != least)
        offsets = [0, *(2**power for power in range(len(possible).bit_length() + 1))]
        moments = sorted({min(max(rise - 1, 0) + offset, len(possible) - 1) for offset in offsets})
        costs = self._probe(job, [possible[moment] for moment in moments])
        slope = (costs[-1] - costs[0]) / max(moments[-1] - moments[0], 1)
        every = np.arange(len(times))
        curve: np.ndarray = np.interp(every, moments, costs)
        curve += 2 * slope * np.maximum(every - moments[-1], 0)
        return curve

    def _by_level(self, sampled: np.ndarray, times: range) -> np.ndarray:
        """Find all jobs' curves if costs rise and fall, as with a tariff.

        Nearby moments at which the `sampled` cost is about the same are taken to be alike.
        """
        jobs = range(len(self._line.jobs))
        shares = (sampled - sampled.min()) / (np.ptp(sampled) or 1)
        levels = (shares * (Parameters.cost_levels - 0.5)).astype(int)
        periods = min(max(Parameters.probes // (len(jobs) * len(set(levels)) + 1), 2), 30)
        kinds = np.arange(len(times)) * periods // len(times) * Parameters.cost_levels + levels
        _, firsts, kind_of = np.unique(kinds, return_index=True, return_inverse=True)
        probed = [times[first] for first in firsts]
        return np.array([self._probe(job, probed) for job in jobs])[:, kind_of]

    def _probe(self, job: int, times: Sequence[int]) -> np.ndarray:
        """Return a job's cost at each start. A start that it cannot have costs its worst."""
        start, present = self._line.jobs[job].start.index, self._line.jobs[job].present.index
        low, high = self._domains.low[start], self._domains.high[start]
        starts = (min(max(time, low), high) for time in times)
        costs = np.array([self._rise({present: 1, start: time}) for time in starts], float)
        costs[costs == math.inf] = max(costs[costs < math.inf], default=0)
        return costs

    def _rise(self, values: dict[int, int]) -> float:
        """Return by how much these values raise the least cost, or infinity if they contradict."""
        domains = self._domains
        with suppress(Contradiction), domains.trial() as known:
            domains.fix(values)
            before = {at: (low, high) for at, low, high in reversed(domains.trail[known:])}
            rise: float = sum(
                factor * (domains.low[at] - low if factor > 0 else domains.high[at] - high)
                for at, (low, high) in before.items()
                if (factor := self._factors.get(at))
            )
            return rise
        return math.inf
