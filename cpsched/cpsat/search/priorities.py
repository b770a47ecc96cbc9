"""Priority rules for dispatching a user's model, some of them derived from the model itself."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from random import Random

from cpsched.cpsat.search import regret
from cpsched.cpsat.search.cost_curves import CostCurves
from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.user_model.domains import Domains
from cpsched.cpsat.user_model.relaxation import Relaxation
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.timing.timetable import Timetable


@dataclass(frozen=True)
class Rule:
    """How to dispatch.

    Attributes:
        order: Given a shop and the time, lists the shop's jobs by priority.
        wants: Given a shop, an optional job and the time, says whether the job is worth starting.
        releases: For some jobs' starts, by the variable's index, the time until which to hold them.
        shortlist: So many jobs of the highest priority go first, even if others could start sooner.
        is_cautious: Whether to keep every order of two jobs that some condition could demand.
        maintains_when_idle: Whether a machine that must wait long enough is maintained meanwhile.
        is_serial: Whether each job, and its maintenance, waits until all machines are idle.
    """

    order: Callable[[int, int], Sequence[int]]
    wants: Callable[[int, int, int], bool] | None = None
    releases: Mapping[int, int] = field(default_factory=dict)
    shortlist: int | None = None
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


def by_latest_end(lines: Sequence[Timeline], domains: Domains) -> Rule:
    """Make a rule that takes the job first that must end first."""
    return _by(lines, lambda line, job: domains.high[line.jobs[job].end.index])


def further_rules(relaxation: Relaxation, domains: Domains, ends: Sequence[int]) -> Iterator[Rule]:
    """Yield rules of different kinds, and leave out those that the model gives no reason for.

    `ends` has the time at which each shop is likely to finish.
    """
    lines = relaxation.lines

    def share_of_resources(line: Timeline, job: int) -> float:
        return sum(
            domains.span(usage.demand)[0] / max(usage.profile.capacity, 1)
            for usage in relaxation.usages.get(line.jobs[job].start.index, ())
            if usage.end
        )

    if len(relaxation.cost.terms) > len(lines):  # so there may be a cost for each job
        curves = [
            CostCurves(relaxation.cost, domains, line, end + end // 4)
            for line, end in zip(lines, ends, strict=True)
        ]
        if all(curve.is_rising for curve in curves):
            rule = _by_regret(curves, list(map(regret.of_waiting, curves)))
            yield from (replace(rule, shortlist=Parameters.shortlist), rule)
        elif all(curve.has_one_valley for curve in curves):
            yield from _just_in_time(lines, curves)
        yield _by_regret(curves, list(map(regret.of_competing, curves, ends)))
    shares = {
        (line, job): share_of_resources(line, job)
        for line in lines
        for job in range(len(line.jobs))
    }
    if len(set(shares.values())) > 1:
        yield _by(lines, lambda line, job: -shares[line, job] * line.shop.shortest[job])
        yield _by(lines, lambda line, job: -shares[line, job])
    if any(len({domains.high[job.end.index] for job in line.jobs}) > 1 for line in lines):
        yield _by(lines, lambda line, job: -line.shop.shortest[job])  # else `by_latest_end` is this
    yield _by(lines, lambda _line, job: job)
    yield _by(lines, lambda line, job: line.shop.shortest[job])


def _by(lines: Sequence[Timeline], key: Callable[[Timeline, int], float]) -> Rule:
    """Make a rule that takes the job of least `key` first, and of equal ones the longest."""
    orders = [
        sorted(range(len(line.jobs)), key=lambda job: (key(line, job), -line.shop.shortest[job]))
        for line in lines
    ]
    return Rule(lambda shop, _now: orders[shop])


def _just_in_time(lines: Sequence[Timeline], curves: Sequence[CostCurves]) -> Iterator[Rule]:
    """Yield rules that hold each job until some time before its cheapest start."""
    best = {
        line.jobs[job].start.index: curve.cheapest_start(job)
        for line, curve in zip(lines, curves, strict=True)
        for job in range(len(line.jobs))
    }
    rule = _by(lines, lambda line, job: best[line.jobs[job].start.index])
    length = max(curve.lengths.mean() for curve in curves)
    for lead in Parameters.leads:
        releases = {start: time - round(lead * length) for start, time in best.items()}
        yield replace(rule, releases=releases, shortlist=Parameters.shortlist)


def _by_regret(curves: Sequence[CostCurves], regrets: Sequence[regret.Regret]) -> Rule:
    """Make a rule from each shop's regrets. It starts an optional job only if that pays."""

    @cache
    def order(shop: int, moment: int) -> list[int]:
        return regret.order_by(regrets[shop], curves[shop], moment)

    def wants(shop: int, job: int, now: int) -> bool:
        curve = curves[shop]
        return bool(curve.costs[job, curve.moment(now)] <= curve.if_absent[job])

    return Rule(lambda shop, now: order(shop, curves[shop].moment(now)), wants)
