"""The race's other solvers, for the makespan or the tardiness: PyJobShop, and plain CP-SAT."""

from __future__ import annotations

from itertools import pairwise, permutations, product, takewhile
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar

from benchmarks.peers import solve_cp_sat
from cpsched.rules.changeovers import has_setups
from cpsched.rules.objectives import MAKESPAN
from cpsched.rules.resource_ticks import JOB
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.model.horizon import serial_horizon
from cpsched.shops.timing.timetable import MAINTAIN

Starts = list[tuple[int, int, int]]
"""For each job or maintenance: its start, the job's position or MAINTAIN, and its machine."""


def _closed(shop: ShopProblem) -> list[tuple[int, int]]:
    """Return the spans between the shifts, up to a horizon that a good plan stays within."""
    horizon = min(serial_horizon(shop), 4 * sum(shop.durations))
    spans = takewhile(lambda span: span[0] < horizon, shop.machines[0].hours.spans())
    return [(before[1], after[0]) for before, after in pairwise(spans)]


def with_pyjobshop(shop: ShopProblem, objective: str, seconds: float, workers: int) -> Starts:
    """Solve with PyJobShop, which leaves out any maintenance. Only jobs may take resources."""
    from pyjobshop import Model

    model, jobs = Model(), range(len(shop.durations))
    machines = [model.add_machine(_closed(shop)) for _ in shop.machines]
    renewables = [model.add_renewable(resource.count) for resource in shop.resources]
    if objective == MAKESPAN:
        tasks = [model.add_task(earliest_start=release) for release in shop.releases]
        model.set_objective(weight_makespan=1)
    else:
        rules = zip(shop.weights, shop.releases, shop.dues, strict=True)
        tasks = [model.add_task(model.add_job(w, ready, due_date=due)) for w, ready, due in rules]
        model.set_objective(weight_total_tardiness=1)
    for job in jobs:
        for at in shop.allowed[job]:
            needs = shop.needs_of(JOB, at, job)
            taken = [machines[at], *(renewables[need.resource] for need in needs)]
            demands = [0, *(need.amount for need in needs)]
            model.add_mode(tasks[job], taken, shop.lengths[at][job], demands)
        for earlier in shop.after[job]:
            model.add_end_before_start(tasks[earlier], tasks[job], shop.lags[job])
    pairs = permutations(jobs if has_setups(shop) else (), 2)
    for (at, machine), (a, b) in product(enumerate(machines), pairs):
        if setup := shop.setup(at, shop.families[a], b):
            model.add_setup_time(machine, tasks[a], tasks[b], setup)
    best = model.solve(time_limit=seconds, display=False, num_workers=workers).best
    return [(task.start, job, min(task.resources)) for job, task in enumerate(best.tasks)]


def with_plain_model(shop: ShopProblem, objective: str, seconds: float, workers: int) -> Starts:
    """Solve with optional intervals and no overlap, a circuit for setups and a cumulative."""
    model, jobs, horizon = cp_model.CpModel(), range(len(shop.durations)), serial_horizon(shop)
    starts = [model.new_int_var(shop.releases[job], horizon, "") for job in jobs]
    ends = [model.new_int_var(0, horizon, "") for _ in jobs]
    on = [{at: model.new_bool_var("") for at in shop.allowed[job]} for job in jobs]
    for job in jobs:
        model.add_exactly_one(on[job].values())
        for earlier in shop.after[job]:
            model.add(ends[earlier] + shop.lags[job] <= starts[job])
    maintenances, demands = [], [dict[Any, int]() for _ in shop.resources]
    for at, lengths in enumerate(shop.lengths):
        candidates = [job for job in jobs if at in on[job]]
        tasks = [
            model.new_optional_interval_var(starts[j], lengths[j], ends[j], on[j][at], "")
            for j in candidates
        ]
        for job, task in zip(candidates, tasks, strict=True):
            for resource, amount in shop.needs_of(JOB, at, job):
                demands[resource][task] = amount
        if shop.machines[at].maintained:
            times = {job: (starts[job], ends[job], on[job][at]) for job in candidates}
            for start, is_done in _add_runs(model, shop, at, times, horizon):
                length = shop.machines[at].maintenance
                tasks.append(model.new_optional_fixed_size_interval_var(start, length, is_done, ""))
                maintenances.append((start, is_done, at))
        model.add_no_overlap(
            tasks + [model.new_interval_var(a, b - a, b, "") for a, b in _closed(shop)]
        )
        if shop.machines[at].setups:
            arcs: list[Any] = [(0, 0, model.new_bool_var(""))]
            for j in candidates:
                arcs += [(0, j + 1, model.new_bool_var("")), (j + 1, 0, model.new_bool_var(""))]
                arcs.append((j + 1, j + 1, ~on[j][at]))
            for a, b in permutations(candidates, 2):
                arcs.append((a + 1, b + 1, is_next := model.new_bool_var("")))
                setup = shop.setup(at, shop.families[a], b)
                model.add(ends[a] + setup <= starts[b]).only_enforce_if(is_next)
            model.add_circuit(arcs)
    for kind, by_task in zip(shop.resources, demands, strict=True):
        model.add_cumulative(list(by_task), list(by_task.values()), kind.count)
    if objective == MAKESPAN:
        model.add_max_equality(makespan := model.new_int_var(0, horizon, ""), ends)
        model.minimize(makespan)
    else:
        lates = {j: model.new_int_var(0, horizon, "") for j in jobs if shop.dues[j] < horizon}
        for job, late in lates.items():
            model.add(late >= ends[job] - shop.dues[job])
        model.minimize(sum(shop.weights[job] * late for job, late in lates.items()))
    solver, found = solve_cp_sat(model, seconds, workers)
    chosen = [(starts[j], j, at, is_on) for j in jobs for at, is_on in on[j].items()]
    chosen += [(start, MAINTAIN, at, is_done) for start, is_done, at in maintenances]
    return [
        (solver.value(start), job, at)
        for start, job, at, is_chosen in (chosen if found else ())
        if solver.value(is_chosen)
    ]


def _add_runs(
    model: cp_model.CpModel,
    shop: ShopProblem,
    at: int,
    times: dict[int, tuple[IntVar, IntVar, IntVar]],
    horizon: int,
) -> list[tuple[IntVar, IntVar]]:
    """Put a machine's jobs into runs, and return each maintenance's start and whether it is done.

    `times` has each job's start, its end, and whether it is on this machine. There are somewhat
    more runs than twice the machine's share of the work needs, if it may take that much.
    """
    machine, lengths = shop.machines[at], shop.lengths[at]
    work = sum(lengths[job] * min(2 / len(shop.allowed[job]), 1) for job in times)
    count = int(1.25 * (work + machine.wear) / machine.max_run) + 1
    between = [(model.new_int_var(0, horizon, ""), model.new_bool_var("")) for _ in range(count)]
    for (start, is_done), (later, is_done_later) in pairwise(between):
        model.add(start + machine.maintenance * is_done <= later)
        model.add_implication(is_done_later, is_done)
    inside = {job: [model.new_bool_var("") for _ in range(count + 1)] for job in times}
    for job, (start, end, is_here) in times.items():
        model.add(sum(inside[job]) == is_here)
        for run, (begins, _) in enumerate(between):
            model.add(end <= begins).only_enforce_if(inside[job][run])
            model.add(start >= begins + machine.maintenance).only_enforce_if(inside[job][run + 1])
    for run in range(count + 1):
        room = machine.max_run * between[run - 1][1] if run else machine.max_run - machine.wear
        model.add(sum(lengths[job] * inside[job][run] for job in times) <= room)
    return between
