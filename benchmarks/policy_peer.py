"""The peer for the other policies: the model that a user of CP-SAT would write first."""

from __future__ import annotations

import time
from collections.abc import Iterator
from itertools import pairwise

from ortools.sat.python import cp_model

from benchmarks.peers import solve_cp_sat
from cpsched import Event, Instance, Schedule
from cpsched.approx.ffd import pack
from cpsched.base.numbers import Exact

_total = cp_model.LinearExpr.sum


def periods_cp_sat(
    instance: Instance, seconds: float, workers: int
) -> tuple[Schedule | None, Exact]:
    """Return the best schedule, if any, and the lower bound of a plain CP-SAT model.

    The model has a Boolean for each job, machine and run; or for each job and machine, if jobs may
    be cut. A machine has one run more than its share of FFD's. Machines are alike and not worn.
    """
    ends_at, shop = time.monotonic() + seconds, instance.shop_problem
    durations, machine = shop.durations, shop.machines[0]
    max_run, t = min(machine.max_run, sum(durations)), machine.maintenance
    one_run = shop.resumable or not machine.maintained
    needed = len(durations) if one_run else len(pack(durations, range(len(durations)), max_run)[0])
    runs = 1 if one_run else -(-needed // instance.machines) + 1
    horizon = sum(durations) + (sum(durations) // max_run + runs) * (max_run + t)
    model = cp_model.CpModel()
    makespan = model.new_int_var(0, horizon, "")
    holds = [
        [[model.new_bool_var("") for _ in durations] for _ in range(runs)] for _ in shop.machines
    ]
    for job in range(len(durations)):
        model.add_exactly_one(run[job] for by_run in holds for run in by_run)
    for by_run in holds:
        loads = [cp_model.LinearExpr.weighted_sum(run, durations) for run in by_run]
        if one_run:
            maintenances = model.new_int_var(0, horizon // max_run, "")
            model.add(loads[0] <= max_run * (maintenances + 1))
            model.add(loads[0] + t * maintenances <= makespan)
            continue
        used = [model.new_bool_var("") for _ in by_run]
        spans = [model.new_int_var(0, max_run, "") for _ in by_run]
        for load, span, in_use in zip(loads, spans, used, strict=True):
            model.add(load <= span)
            model.add(load <= max_run * in_use)
        for span, (earlier, later) in zip(spans, pairwise(used), strict=False):
            model.add(earlier >= later)
            model.add(span >= machine.min_run * later)
        model.add(_total(spans) + t * _total(used[1:]) <= makespan)
    model.minimize(makespan)
    solver, found = solve_cp_sat(model, ends_at - time.monotonic(), workers)
    bound = instance.time(round(solver.best_objective_bound))
    if not found:
        return None, bound
    plan = [
        [[job for job, x in enumerate(run) if solver.value(x)] for run in by_run]
        for by_run in holds
    ]
    return Schedule(_events(instance, plan)), bound


def _events(instance: Instance, plan: list[list[list[int]]]) -> Iterator[Event]:
    """Time each machine's runs of jobs, and cut a job wherever a maintenance falls due."""
    shop, shown = instance.shop_problem, instance.time
    machine = shop.machines[0]
    for number, runs in enumerate(plan, start=1):
        now = since = 0
        for at, run in enumerate(filter(None, runs)):
            for job in run:
                left = shop.durations[job]
                while left:
                    if (at and job == run[0]) or now - since == machine.max_run:
                        start = max(now, since + machine.min_run)
                        now = since = start + machine.maintenance
                        yield Event(number, "maintenance", None, shown(start), shown(now))
                    piece = min(left, since + machine.max_run - now)
                    yield Event(number, "job", instance.names[job], shown(now), shown(now + piece))
                    now, left = now + piece, left - piece
