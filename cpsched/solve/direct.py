"""Our algorithms that build one schedule and do not search."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from cpsched.approx.algorithm_h import h_plan
from cpsched.approx.balanced import balanced_plan
from cpsched.approx.list_rules import LIST_RULES, list_order, list_plan
from cpsched.approx.pack_then_assign import PACKINGS, packed_plan, plan_under_policy
from cpsched.instance import Instance
from cpsched.problem import Plan, Problem
from cpsched.rules.ticks import ShopProblem
from cpsched.schedule import PlannedSchedule, Schedule
from cpsched.shops.timing.events import checked_events
from cpsched.shops.timing.timetable import (
    ListScheduler,
    PartialSchedule,
    Step,
    Timetable,
    steps_of_plan,
)

_PLANS: dict[str, Callable[[Problem, Fraction], Plan]] = {"h": h_plan, "balanced": balanced_plan}

DIRECT = (*_PLANS, *PACKINGS, *LIST_RULES)


def direct_plan(name: str, problem: Problem, epsilon: Fraction) -> Plan:
    """The runs that the algorithm `name` makes of a bare problem."""
    if name in PACKINGS:
        return packed_plan(problem, name)
    return list_plan(problem, name) if name in LIST_RULES else _PLANS[name](problem, epsilon)


def direct_schedule(name: str, instance: Instance, epsilon: Fraction) -> Schedule:
    """The schedule that the algorithm `name` makes of an instance. The caller must check it."""
    if name not in _PLANS and instance.shop_rule:
        shop = instance.shop_problem
        timetable = (_packed_schedule if name in PACKINGS else _list_schedule)(shop, name)
        return checked_events(instance, timetable, instance.ticks_per_unit, label(name))
    problem = instance.bare_problem(label(name))
    return PlannedSchedule(instance, direct_plan(name, problem, epsilon))


def label(name: str) -> str:
    """How messages and proofs call the algorithm `name`."""
    return "algorithm H" if name == "h" else f"method {name}"


def _packed_schedule(shop: ShopProblem, name: str) -> Timetable:
    """Pack the jobs by the algorithm `name`, and time the runs under the shop's policy."""
    return ListScheduler(shop).timetable(steps_of_plan(plan_under_policy(shop, name)))


def _list_schedule(shop: ShopProblem, rule: str) -> Timetable:
    """Append each job to the machine where it ends first, and preempt it only if that gains."""
    partial, modes = PartialSchedule(ListScheduler(shop)), (False, True)[: 1 + shop.resumable]
    for job in shop.precedence.in_order(list_order(shop.durations, rule)):
        steps = (Step(job, at, preempt) for preempt in modes for at in shop.allowed[job])
        partial.add(*min(steps, key=lambda step: partial.end_of(*step)))
    return partial.timetable()
