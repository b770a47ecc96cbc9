"""Sequences of the shop, made from solutions of the relaxation."""

from __future__ import annotations

from cpsched.rules.ticks import ShopProblem
from cpsched.shops.bounds.lagrangian.axes import BY_TIME
from cpsched.shops.bounds.lagrangian.relaxation import FIRST_JOB, Real, Relaxation
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.parameters import Parameters
from cpsched.shops.search.dispatch import Dispatcher
from cpsched.shops.timing.timetable import MAINTAIN, Step, steps_of


def steps_by_start(incumbent: ShopIncumbent, relaxed: Relaxation, starts: Real) -> list[Step]:
    """Return the steps of dispatching in the order in which the kinds end, given their `starts`.

    A job that would be on time is ordered by its due date.
    """
    shop, ends = incumbent.shop, ((starts + relaxed.lengths) * float(relaxed.unit)).tolist()
    keys = {
        job: max(end, incumbent.dues[job])
        for kind, end in zip(relaxed.kinds, ends, strict=True)
        for job in relaxed.jobs[kind]
    }
    order = _with_the_rest(shop, sorted(keys, key=keys.__getitem__))
    return steps_of(shop, Dispatcher(incumbent.scheduler, order, Parameters.lookahead).run())


def steps_of_moves(
    shop: ShopProblem, relaxed: Relaxation, moves: list[tuple[int, int]]
) -> list[Step]:
    """Return the steps for `moves`, which are each a machine and an activity, by position."""
    waiting = [iter(relaxed.jobs[kind]) for kind in relaxed.kinds]
    steps: dict[int, list[Step]] = {}
    maintenances: dict[int, list[Step]] = {}
    for at, activity in moves:
        if activity >= FIRST_JOB:
            job = next(waiting[activity - FIRST_JOB])
            steps[job] = [*maintenances.pop(at, []), Step(job, at, shop.resumable)]
        elif BY_TIME.covers(shop):  # so the pause is no setup
            maintenances.setdefault(at, []).append(Step(MAINTAIN, at))
    order = _with_the_rest(shop, list(steps))
    return [step for job in order for step in steps.get(job, [Step(job, shop.allowed[job][0])])]


def _with_the_rest(shop: ShopProblem, jobs: list[int]) -> list[int]:
    """Extend an order of `jobs` to all of the shop's, each after its predecessors.

    Jobs that the relaxation leaves out come last, or first if they take no time.
    """
    order = dict.fromkeys([*jobs, *range(len(shop.durations))])
    return list(shop.precedence.in_order(sorted(order, key=lambda job: shop.shortest[job] > 0)))
