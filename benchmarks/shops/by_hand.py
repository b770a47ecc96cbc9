"""A shop's rules added to the plug-in as a user would, and the ways to solve that model."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from random import Random
from unittest.mock import patch

from ortools.sat.python import cp_model

import cpsched
from benchmarks.peers import solve_cp_sat
from benchmarks.shops.kinds import Answer, Document
from benchmarks.tables import duration
from cpsched.cpsat import plugin

HINT_HEADER = ("jobs on machines", "formulation", "variables", "probing", "the hint", "a proof")


def user_model(document: Document) -> tuple[cp_model.CpModel, cpsched.Shop]:
    """Add a shop's rules to the plug-in as constraints, the way a user would.

    Only the machines' wear goes through the instance, since no constraint could add it.
    """
    durations = [job["duration"] for job in document["jobs"]]
    basics = {key: document[key] for key in ("format", "max_run", "maintenance", "machines")}
    instance = cpsched.Instance.from_dict(basics | {"jobs": durations})
    shop = cpsched.add_to_model(model := cp_model.CpModel(), instance)
    for job, rules in zip(shop.jobs.values(), document["jobs"], strict=True):
        model.add(job.start >= rules.get("release", 0))
        if "machines" in rules:
            model.add_bool_or([job.on_machine[number - 1] for number in rules["machines"]])
        for earlier in rules.get("after", []):
            model.add(shop.jobs[earlier].end <= job.start)
    if document.get("crews"):
        model.add_no_overlap(shop.maintenances)
    model.minimize(shop.makespan)
    if not instance.shop_rule:
        shop.hint(cpsched.algorithm_h(instance))
    return model, shop


def with_shop_solve(document: Document, seconds: float, workers: int) -> Answer:
    outcome = user_model(document)[1].solve(seconds, workers)
    return Answer(outcome.schedule, outcome.bound or 0)


def with_plain_solver(document: Document, seconds: float, workers: int) -> Answer:
    """Run CP-SAT alone, on the plug-in's formulation with a literal for each job and run."""
    if len(document["jobs"]) > 250:
        return Answer(None, 0)  # it would have millions of literals
    with patch.object(plugin, "LITERAL_SIZE", 10**9):
        model, shop = user_model(document)
    solver, found = solve_cp_sat(model, seconds, workers)
    return Answer(shop.schedule(solver) if found else None, solver.best_objective_bound)


def hint_rows(seed: int, workers: int) -> Iterator[list[object]]:
    """Time how soon CP-SAT gives back H's schedule, and proves few jobs, in each formulation."""
    sizes = [(12, 2, 2), (20, 2, 2), (50, 2, 2), (200, 2, 2), (200, 5, 2), (1000, 2, 0)]
    for (jobs, machines, probing), literals in product(sizes, (10**9, 0)):
        if literals and jobs * machines > 400:
            continue
        rng = Random(seed)
        instance = cpsched.Instance([rng.randint(10, 60) for _ in range(jobs)], 100, 20, machines)
        with patch.object(plugin, "LITERAL_SIZE", literals):
            shop = cpsched.add_to_model(model := cp_model.CpModel(), instance)
        model.minimize(shop.makespan)
        shop.hint(cpsched.algorithm_h(instance))
        cells: list[object] = [f"{jobs:,} on {machines}", "literals" if literals else "run numbers"]
        cells += [f"{len(model.proto.variables):,}", "on" if probing else "off"]
        for first_only in [True, False][: 1 + (jobs <= 20)]:
            solver = cp_model.CpSolver()
            solver.parameters.max_time_in_seconds, solver.parameters.num_workers = 8, workers
            solver.parameters.cp_model_probing_level = probing
            solver.parameters.stop_after_first_solution = first_only
            status = solver.solve(model)
            is_done = status == cp_model.OPTIMAL or (first_only and status == cp_model.FEASIBLE)
            cells.append(duration(solver.wall_time) if is_done else "not in 8 s")
        yield [*cells, "–"][: len(HINT_HEADER)]
