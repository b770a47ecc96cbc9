"""The repair of a plan: every event keeps its machine, order and start as far as the rules allow.

New jobs, and those that were stopped or have lost their machine, go in where they cost least.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from cpsched.base.numbers import common_denominator
from cpsched.checker import violations_of
from cpsched.replan.history import History, shifted
from cpsched.replan.insertion import HeldStep, Inserter, add_step, ending_first
from cpsched.replan.residual import Residual
from cpsched.rules.precedence import Precedence
from cpsched.rules.ticks import ShopProblem, in_ticks
from cpsched.schedule import JOB, MAINTENANCE, SETUP, Event, Schedule
from cpsched.shops.search.priorities import first_order
from cpsched.shops.timing.events import events_of
from cpsched.shops.timing.tables import can_maintain
from cpsched.shops.timing.timetable import MAINTAIN, ListScheduler, PartialSchedule

_ANY_MACHINE = -1
_EARLIER = "the earlier plan"


class Fallback(NamedTuple):
    """A whole, checked plan that a replan returns unless it finds a better one.

    Attributes:
        schedule: The plan.
        later: Its events that follow history.
        source: Where it comes from, in words for the user.
    """

    schedule: Schedule
    later: list[Event]
    source: str


def repair_of(history: History, residual: Residual, objective: str) -> Fallback:
    """Return the repair. An earlier plan that keeps all rules and has all jobs is its own."""
    schedule = history.followed_by(history.later)
    jobs = {event.job for event in history.later if event.kind == JOB}
    is_whole = not history.is_disrupted and jobs == set(residual.names)
    if is_whole and not violations_of(history.instance, schedule, with_deadlines=False):
        return Fallback(schedule, history.later, _EARLIER)
    events, source = repaired(history, residual, objective), f"the repair of {_EARLIER}"
    return Fallback(history.checked_plan(events, source), shifted(events, history.now), source)


def repaired(history: History, residual: Residual, objective: str) -> list[Event]:
    """The repair's events after history, with times counted from now."""
    starts = common_denominator(event.start - history.now for event in history.later)
    unit = math.lcm(residual.ticks_per_unit, starts)
    shop = (
        residual.shop_problem if unit == residual.ticks_per_unit else residual.shop_in_ticks(unit)
    )
    scheduler = ListScheduler(shop)
    kept = sorted(_kept_steps(history, residual, shop, unit), key=attrgetter("start"))
    placed = {step.job for step in kept}
    loose = [
        job for job in shop.precedence.in_order(first_order(shop, objective)) if job not in placed
    ]
    # With the loose jobs first, the kept steps change their order only where precedence demands it.
    ordered = _in_order(shop, [*(HeldStep(job, _ANY_MACHINE) for job in loose), *kept])
    inserter = Inserter(scheduler, objective, [s for s in ordered if s.machine != _ANY_MACHINE])
    rest = [HeldStep(job, _ANY_MACHINE) for job in inserter.insert_all(loose)]
    partial = PartialSchedule(scheduler)
    for step in _in_order(shop, inserter.sequence + rest) if rest else inserter.sequence:
        is_loose = step.machine == _ANY_MACHINE
        add_step(shop, partial, ending_first(shop, partial, step.job) if is_loose else step)
    return events_of(residual, partial.timetable(), unit)


def _kept_steps(
    history: History, residual: Residual, shop: ShopProblem, unit: int
) -> Iterator[HeldStep]:
    """The old plan's jobs that may stay on their machines, and the maintenances before them.

    A maintenance between the pieces of a job is left to the timing.
    """
    seen = set(history.stopped)
    for number, events in groupby(history.later, attrgetter("machine")):
        machine, steps = number - 1, list[HeldStep]()
        maintenances, setup_start = list[HeldStep](), 0
        for _, kind, name, start, _ in events if 0 <= machine < len(shop.machines) else ():
            job, tick = residual.positions.get(str(name)), in_ticks(start - history.now, unit)
            if kind == MAINTENANCE and can_maintain(shop, machine):
                maintenances.append(HeldStep(MAINTAIN, machine, start=tick))
            elif kind == JOB and steps and steps[-1].job == job:
                steps[-1], maintenances = steps[-1]._replace(preempt=shop.resumable), []
            elif (
                kind == JOB
                and job is not None
                and name not in seen
                and machine in shop.allowed[job]
            ):
                steps += [*maintenances, HeldStep(job, machine, False, tick, setup_start)]
                maintenances = []
                seen.add(str(name))
            setup_start = tick if kind == SETUP else 0
        yield from steps


def _in_order(shop: ShopProblem, steps: Sequence[HeldStep]) -> Sequence[HeldStep]:
    """Reorder `steps`, which hold every job, as little as it takes to respect precedence.

    Each machine keeps its own order too, unless that contradicts the jobs' `after`.
    """
    if not any(shop.after):
        return steps
    # Node j is job j, and the node `jobs + j` stands for the end of all its predecessors, so that
    # lists which jobs share are not copied. The maintenances follow.
    jobs = len(shop.durations)
    spare_nodes = iter(range(2 * jobs, 2 * jobs + len(steps)))
    nodes = {next(spare_nodes) if step.job == MAINTAIN else step.job: step for step in steps}
    waits: list[Sequence[int]] = [(jobs + job,) for job in range(jobs)]
    waits += [*shop.after, *[()] * (len(steps) - jobs)]
    chained, last_on_machine = list(waits), dict[int, int]()
    for node, step in nodes.items():
        if step.machine != _ANY_MACHINE and step.machine in last_on_machine:
            chained[node] = (*waits[node], last_on_machine[step.machine])
        last_on_machine[step.machine] = node
    preferred = [*range(jobs, 2 * jobs), *nodes]
    order = list(Precedence(chained).in_order(preferred))
    if len(order) < len(preferred):  # there is a cycle
        order = list(Precedence(waits).in_order(preferred))
    return [nodes[node] for node in order if node in nodes]
