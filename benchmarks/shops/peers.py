"""What a user would run instead: a CP-SAT model written by hand."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.peers import solve_cp_sat
from benchmarks.shops.kinds import Answer, Document
from cpsched import Event, Schedule

_MOST_LITERALS = 100_000  # beyond, building the model alone takes the time limit


def by_hand(document: Document, seconds: float, workers: int) -> Answer:
    """Solve a model with a literal for each job, machine and run.

    Each machine has room for somewhat more runs than its share of the work needs.
    """
    jobs, machines = _jobs(document), document["machines"]
    wears = [0] * machines if type(machines) is int else [one.get("wear", 0) for one in machines]
    max_run, t = document["max_run"], document["maintenance"]
    work = sum(job["duration"] for job in jobs)
    runs = work * 5 // (4 * max_run * len(wears)) + 3
    if len(jobs) * runs * len(wears) > _MOST_LITERALS:
        return Answer(None, 0)
    model = cp_model.CpModel()
    horizon = max(job.get("release", 0) for job in jobs) + work + len(jobs) * t + t
    starts = [model.new_int_var(job.get("release", 0), horizon, "") for job in jobs]
    ends = [start + job["duration"] for start, job in zip(starts, jobs, strict=True)]
    on = [[model.new_bool_var("") for _ in wears] for _ in jobs]
    for job, start, on_machine in zip(jobs, starts, on, strict=True):
        model.add_exactly_one(on_machine)
        allowed = job.get("machines", range(1, len(wears) + 1))
        model.add_bool_or([on_machine[number - 1] for number in allowed])
        for earlier in job.get("after", []):
            model.add(start >= ends[int(earlier) - 1])
    maintenances = []
    for machine, wear in enumerate(wears):
        times = [model.new_int_var(0, horizon, "") for _ in range(runs)]
        used = [model.new_bool_var("") for _ in range(runs - 1)]
        inside = [[model.new_bool_var("") for _ in jobs] for _ in range(runs)]
        for run, holds in enumerate(inside):
            load = sum(job["duration"] * literal for job, literal in zip(jobs, holds, strict=True))
            model.add(load <= (max_run * used[run - 1] if run else max_run - wear))
            model.add(times[run] >= load + (times[run - 1] + t * used[run - 1] if run else 0))
            for start, end, literal in zip(starts, ends, holds, strict=True):
                model.add(end <= times[run]).only_enforce_if(literal)
                if run:
                    model.add(start >= times[run - 1] + t).only_enforce_if(literal)
        for earlier, later in pairwise(used):
            model.add_implication(later, earlier)
        tasks = []
        for at, job in enumerate(jobs):
            model.add(sum(holds[at] for holds in inside) == on[at][machine])
            tasks.append(
                model.new_optional_fixed_size_interval_var(
                    starts[at], job["duration"], on[at][machine], ""
                )
            )
        model.add_no_overlap(tasks)
        maintenances += [
            (machine, time, is_done) for time, is_done in zip(times, used, strict=False)
        ]
    if document.get("crews"):
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(time, t, is_done, "")
            for _, time, is_done in maintenances
        )
    model.minimize(_objective(model, document, ends, horizon))
    solver, found = solve_cp_sat(model, seconds, workers)
    if not found:
        return Answer(None, solver.best_objective_bound)
    value = solver.value
    events = [
        Event(m + 1, "maintenance", None, value(at), value(at) + t)
        for m, at, is_done in maintenances
        if value(is_done)
    ]
    for number, (start, end, on_machine) in enumerate(zip(starts, ends, on, strict=True), start=1):
        machine = [*map(value, on_machine)].index(1)
        events.append(Event(machine + 1, "job", str(number), value(start), value(end)))
    return Answer(Schedule(events), solver.best_objective_bound)


def _objective(model: cp_model.CpModel, document: Document, ends: list[Any], horizon: int) -> Any:
    if document["objective"] == "completion":
        return sum(ends)
    if document["objective"] == "makespan":
        model.add_max_equality(makespan := model.new_int_var(0, horizon, ""), ends)
        return makespan
    lates = [model.new_int_var(0, horizon, "") for _ in ends]
    for late, end, job in zip(lates, ends, _jobs(document), strict=True):
        model.add(late >= end - job["due"])
    return sum(lates)


def _jobs(document: Document) -> list[Document]:
    """Return the document's jobs as objects, also those that it gives as bare durations."""
    return [job if type(job) is dict else {"duration": job} for job in document["jobs"]]
