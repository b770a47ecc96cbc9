"""A knapsack for each open span. Implied, but it lets the LP see that shifts must be filled."""

from __future__ import annotations

from itertools import pairwise, takewhile

from ortools.sat.python.cp_model import LinearExpr

from cpsched.shops.model.timeline import Timeline


def add_shift_loads(line: Timeline, machine: int, least_makespan: int) -> None:
    """Put each of a machine's tasks into one open span, and limit each span's load.

    `least_makespan` is a known lower bound. The span that holds it is limited by the makespan too.
    """
    model, rules, lengths = line.model, line.shop.machines[machine], line.shop.lengths[machine]
    spans = list(takewhile(lambda span: span[0] < line.horizon, rules.hours.spans()))
    tasks = [
        (line.jobs[job].start, lengths[job], line.jobs[job].on_machine[machine])
        for job in line.candidates(machine)
    ]
    if not rules.time_based:
        runs = pairwise(line.runs[machine])
        tasks += [(run.end, line.maintenance(machine), following.used) for run, following in runs]
    loads: list[list[LinearExpr]] = [[] for _ in spans]
    for start, length, is_present in (task for task in tasks if task[1]):
        inside = [model.new_bool_var("") for _ in spans]
        model.add_exactly_one([~is_present, *inside])
        for (opens, closes), load, is_inside in zip(spans, loads, inside, strict=True):
            latest = min(closes, line.horizon) - length
            model.add_linear_constraint(start, opens, latest).only_enforce_if(is_inside)
            load.append(length * is_inside)
    for (opens, closes), load in zip(spans, loads, strict=True):
        model.add(opens + LinearExpr.sum(load) <= min(closes, line.horizon))
        if opens <= least_makespan <= closes:
            model.add(opens + LinearExpr.sum(load) <= line.makespan)
