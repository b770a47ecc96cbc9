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
    """Dispatching, in the order of each kind's end. For jobs on time, only the due date tells."""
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
    """`moves` are a machine and its activity, in order of position."""
    waiting = [iter(relaxed.jobs[kind]) for kind in relaxed.kinds]
    steps: dict[int, list[Step]] = {}
    stops: dict[int, list[Step]] = {}
    for at, activity in moves:
        if activity >= FIRST_JOB:
            job = next(waiting[activity - FIRST_JOB])
            steps[job] = [*stops.pop(at, []), Step(job, at, shop.resumable)]
        elif BY_TIME.covers(shop):  # so the pause is no setup
            stops.setdefault(at, []).append(Step(MAINTAIN, at))
    order = _with_the_rest(shop, list(steps))
    return [it for job in order for it in steps.get(job, [Step(job, shop.allowed[job][0])])]


def _with_the_rest(shop: ShopProblem, jobs: list[int]) -> list[int]:
    """Jobs that the relaxation leaves out come last, or first if they take no time."""
    order = dict.fromkeys([*jobs, *range(len(shop.durations))])
    return list(shop.precedence.in_order(sorted(order, key=lambda job: shop.shortest[job] > 0)))
