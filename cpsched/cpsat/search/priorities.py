"""Priority rules for dispatching a user's model, some of them derived from the model itself."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from random import Random
from statistics import fmean

import numpy as np

from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.user_model.domains import Contradiction, Domains
from cpsched.cpsat.user_model.relaxation import Relaxation
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.timing.timetable import Timetable


@dataclass(frozen=True)
class Rule:
    """How to dispatch.

    Attributes:
        order: Given a shop and the time, lists the shop's jobs by priority.
        wants: Given a shop, an optional job and the time, says whether the job is worth starting.
        is_cautious: Whether to keep every order of two jobs that some condition could demand.
        maintains_when_idle: Whether a machine that must wait long enough is maintained meanwhile.
        is_serial: Whether each job, and its maintenance, waits until all machines are idle.
    """

    order: Callable[[int, int], Sequence[int]]
    wants: Callable[[int, int, int], bool] | None = None
    is_cautious: bool = True
    maintains_when_idle: bool = True
    is_serial: bool = False

    def varied(self, rng: Random) -> Rule:
        """Return a rule whose priorities are shaken, and whose other settings may differ."""
        noise = cache(lambda _shop, _job: rng.random())
        strength = rng.choice([0.02, 0.05, 0.15, 0.4])

        @cache
        def shaken(shop: int, order: tuple[int, ...]) -> list[int]:
            reach = 2 + strength * len(order)
            ranks = {job: rank + reach * noise(shop, job) for rank, job in enumerate(order)}
            return sorted(order, key=ranks.__getitem__)

        return replace(
            self,
            order=lambda shop, now: shaken(shop, tuple(self.order(shop, now))),
            is_cautious=self.is_cautious != (rng.random() < 0.3),
            maintains_when_idle=self.maintains_when_idle != (rng.random() < 0.2),
        )


def following(timetables: Sequence[Timetable], lines: Sequence[Timeline]) -> Rule:
    """Make a rule that takes each shop's jobs in the order in which its timetable starts them."""
    starts = {
        (line, job): start
        for line, timetable in zip(lines, timetables, strict=True)
        for tasks in timetable
        for job, start, _ in tasks
    }
    return _by(lines, lambda line, job: starts.get((line, job), math.inf))


def standard_rules(relaxation: Relaxation, domains: Domains) -> Iterator[Rule]:
    """Yield rules of different kinds, and leave out those that the model gives no reason for."""
    lines = relaxation.lines

    def share_of_resources(line: Timeline, job: int) -> float:
        return sum(
            domains.span(usage.demand)[0] / max(usage.profile.capacity, 1)
            for usage in relaxation.usages.get(line.jobs[job].start.index, ())
            if usage.end
        )

    yield _by(lines, lambda line, job: domains.high[line.jobs[job].end.index])
    if len(relaxation.cost.terms) > len(lines):  # so there may be a cost for each job
        curves = [CostCurves(relaxation, domains, line) for line in lines]
        yield from (_by_regret(curves, lookahead) for lookahead in Parameters.lookaheads)
    shares = {
        (line, job): share_of_resources(line, job)
        for line in lines
        for job in range(len(line.jobs))
    }
    if len(set(shares.values())) > 1:
        yield _by(lines, lambda *job: -shares[job])
        # The greediest jobs beside the most modest, so that all machines stay busy.
        mean = fmean(shares.values())
        yield _by(lines, lambda *job: -shares[job] if shares[job] > mean else shares[job])
    yield _by(lines, lambda _line, job: job)
    yield _by(lines, lambda line, job: line.shop.shortest[job])


def _by(lines: Sequence[Timeline], key: Callable[[Timeline, int], float]) -> Rule:
    """Make a rule that takes the job of least `key` first, and of equal ones the longest."""
    orders = [
        sorted(range(len(line.jobs)), key=lambda job: (key(line, job), -line.shop.shortest[job]))
        for line in lines
    ]
    return Rule(lambda shop, _now: orders[shop])


class CostCurves:
    """What each job of a shop adds to the model's cost, as far as propagation can tell.

    The time that the shop is likely to need is cut into moments, `step` ticks apart. A few jobs are
    probed at every moment. Nearby moments at which those cost about the same are taken to be alike
    for all jobs, so that a tariff is seen sharply with few probes.

    Attributes:
        costs: For each job, its cost if it starts at each moment.
        if_absent: For each job, the cost of leaving it out, which may be infinite.
    """

    def __init__(self, relaxation: Relaxation, domains: Domains, line: Timeline) -> None:
        self._domains, self._factors, self._line = domains, dict(relaxation.cost.terms), line
        self.lengths, jobs = np.array(line.shop.shortest, float), range(len(line.jobs))
        work = sum(line.shop.shortest) // len(line.runs)
        span = min(line.horizon, 3 * work // 2 + max(line.shop.releases, default=0))
        self.step = span // min(Parameters.moments, 4 * len(jobs) + 1) + 1
        times = range(self.step // 2, max(span, self.step), self.step)
        sampled = self._probe(jobs[:: len(jobs) // 3 + 1], times).sum(axis=0)
        levels = (sampled - sampled.min()) / (np.ptp(sampled) or 1) * (Parameters.cost_levels - 0.5)
        periods = max(Parameters.probes // (len(jobs) * len(set(levels.astype(int))) + 1), 2)
        kinds = np.arange(len(times)) * min(periods, 30) // len(times) * Parameters.cost_levels
        _, firsts, kind_of = np.unique(kinds + levels.astype(int), True, True)
        self.costs = self._probe(jobs, [times[first] for first in firsts])[:, kind_of]
        self.if_absent = np.array([self._rise({job.present.index: 0}) for job in line.jobs], float)

    def moment(self, time: int) -> int:
        """Return the moment that a time belongs to."""
        return int(min(time // self.step, self.costs.shape[1] - 1))

    def _probe(self, jobs: Sequence[int], times: Sequence[int]) -> np.ndarray:
        """Return each job's cost at each start. A start that it cannot have costs its worst."""
        low, high, costs = self._domains.low, self._domains.high, np.zeros((len(jobs), len(times)))
        for row, job in zip(costs, jobs, strict=True):
            start, present = self._line.jobs[job].start.index, self._line.jobs[job].present.index
            starts = (min(max(time, low[start]), high[start]) for time in times)
            row[:] = [self._rise({present: 1, start: time}) for time in starts]
            row[row == math.inf] = max(row[row < math.inf], default=0)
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


def _by_regret(curves: Sequence[CostCurves], lookahead: float) -> Rule:
    """Make a rule that prefers the job which, for its length, would cost most if it were put off.

    A job that is put off is taken to start at a later moment, whose weight fades over the share
    `lookahead` of all moments. If it is optional, it is taken to be left out. For a weighted sum of
    ends this is Smith's rule, and for tardiness it is like the apparent tardiness cost.
    """

    @cache
    def order(shop: int, moment: int) -> list[int]:
        curve = curves[shop]
        future = curve.costs[:, moment:]
        weights = np.exp(-np.arange(future.shape[1]) / (1 + lookahead * curve.costs.shape[1]))
        rise = ((future - future[:, :1]) * weights).sum(axis=1) / weights.sum()
        regret = np.where(curve.if_absent < math.inf, curve.if_absent - future[:, 0], rise)
        return list(np.lexsort((-curve.lengths, -regret / np.maximum(curve.lengths, 1))).tolist())

    def wants(shop: int, job: int, now: int) -> bool:
        curve = curves[shop]
        return bool(curve.costs[job, curve.moment(now)] <= curve.if_absent[job])

    return Rule(lambda shop, now: order(shop, curves[shop].moment(now)), wants)
