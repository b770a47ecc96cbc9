"""Tardiness against time on busy weeks, beside PyJobShop and a plain CP-SAT model.

PyJobShop knows no maintenance, and lets a setup run through the night, so these weeks have no
maintenance, and either shifts or setups.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, permutations, product, takewhile
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

from ortools.sat.python import cp_model

import cpsched
from benchmarks.peers import solve_cp_sat
from benchmarks.plot import STYLES, save_with_legend
from benchmarks.shops.weeks import busy_week
from cpsched.plots.figures import offscreen_axes
from cpsched.result import value_of
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.model.horizon import serial_horizon
from cpsched.shops.timing.events import checked_events
from cpsched.shops.timing.timetable import ListScheduler, Step

HEADER = ("weeks", "solver", "run", "solved", "best or equal", "median excess")

Report = Callable[[float], None]
Curve = list[tuple[float, float]]
"""The seconds and the value of each improvement in one solve."""
Starts = list[tuple[int, int, int]]
"""For each job: its start, its position in the job list, and its machine."""

_KINDS = {
    "shifts": ("plain", "ruled"),
    "setups": ("nonstop-setups", "nonstop-ruled-setups-durations"),
}
_SIZES, _SECONDS = (30, 30, 60, 60, 150), 5


def rows(seed: int, workers: int, picture: Path | None) -> Iterator[list[object]]:
    """Race the solvers on each kind of week, and yield a row for each kind and solver.

    A solver's excess is relative to the best final value of any solver, or to 1 if that is 0.
    """
    curves: dict[str, list[Curve]] = {}
    for kind, mixes in _KINDS.items():
        for rules, (number, jobs) in product(mixes, enumerate(_SIZES)):
            week = busy_week(f"unworn-{rules}", "tardiness", jobs, seed + number)
            runs = dict(_runs(cpsched.Instance.from_dict(week), workers))
            least = min(values[-1][1] for values in runs.values() if values)
            for name, values in runs.items():
                curve = [(at, (value - least) / max(least, 1)) for at, value in values]
                curves.setdefault(name, []).append(curve)
        for name, by_week in curves.items():
            finals = [_excess_by(curve, float("inf")) for curve in by_week[-2 * len(_SIZES) :]]
            solved, best = sum(final < float("inf") for final in finals), finals.count(0)
            excess = f"{median(finals):,.0%}" if 2 * solved > len(finals) else "–"
            yield [kind, name, len(finals), solved, best, excess]
    if picture:
        _plot(curves, picture)


def _runs(week: cpsched.Instance, workers: int) -> Iterator[tuple[str, Curve]]:
    """Yield each solver's name and its improvements on one week.

    A peer's last value is that of its sequence as we time and check it, which is no higher.
    """
    shop, curve, started = week.shop_problem, Curve(), time.perf_counter()

    def report(value: Any) -> None:
        curve.append((time.perf_counter() - started, float(value)))

    solve = partial(cpsched.solve, week, "auto", _SECONDS, workers, objective="tardiness")
    solve(callback=lambda best: report(best.value))
    yield "cpsched", curve
    for name, peer in ("PyJobShop", _pyjobshop), ("plain CP-SAT", _plain):
        curve, started = [], time.perf_counter()
        with _reporting(report):
            starts = peer(shop, workers)
        if starts:
            steps = (Step(job, at) for _, job, at in sorted(starts))
            timetable = ListScheduler(shop).timetable(steps)
            report(value_of(week, checked_events(week, timetable, 1, name), "tardiness"))
        yield name, curve


def _reporting(report: Report) -> Any:
    """Make every CP-SAT solve within the `with` block report its solutions' values."""

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            report(self.objective_value)

    solve = cp_model.CpSolver.solve
    return patch.object(
        cp_model.CpSolver, "solve", lambda solver, model: solve(solver, model, Listener())
    )


def _closed(shop: ShopProblem) -> list[tuple[int, int]]:
    """Return the spans between the shifts, up to a horizon that a good plan stays within."""
    horizon = min(serial_horizon(shop), 4 * sum(shop.durations))
    spans = takewhile(lambda span: span[0] < horizon, shop.machines[0].hours.spans())
    return [(before[1], after[0]) for before, after in pairwise(spans)]


def _pyjobshop(shop: ShopProblem, workers: int) -> Starts:
    from pyjobshop import Model

    model, jobs = Model(), range(len(shop.durations))
    machines = [model.add_machine(_closed(shop)) for _ in shop.machines]
    orders = (model.add_job(shop.weights[j], shop.releases[j], due_date=shop.dues[j]) for j in jobs)
    tasks = list(map(model.add_task, orders))
    for job in jobs:
        for at in shop.allowed[job]:
            model.add_mode(tasks[job], machines[at], shop.lengths[at][job])
        for earlier in shop.after[job]:
            model.add_end_before_start(tasks[earlier], tasks[job])
    for (at, machine), (a, b) in product(enumerate(machines), permutations(jobs, 2)):
        if setup := shop.setup(at, shop.families[a], b):
            model.add_setup_time(machine, tasks[a], tasks[b], setup)
    model.set_objective(weight_total_tardiness=1)
    best = model.solve(time_limit=_SECONDS, display=False, num_workers=workers).best
    return [(task.start, job, task.resources[0]) for job, task in enumerate(best.tasks)]


def _plain(shop: ShopProblem, workers: int) -> Starts:
    """Solve with optional intervals and no overlap, and for setups a circuit on each machine."""
    model, jobs, horizon = cp_model.CpModel(), range(len(shop.durations)), serial_horizon(shop)
    starts = [model.new_int_var(shop.releases[job], horizon, "") for job in jobs]
    ends, lates = ([model.new_int_var(0, horizon, "") for _ in jobs] for _ in range(2))
    on = [{at: model.new_bool_var("") for at in shop.allowed[job]} for job in jobs]
    for job in jobs:
        model.add_exactly_one(on[job].values())
        model.add(lates[job] >= ends[job] - shop.dues[job])
        for earlier in shop.after[job]:
            model.add(ends[earlier] <= starts[job])
    for at, lengths in enumerate(shop.lengths):
        candidates = [job for job in jobs if at in on[job]]
        tasks = [
            model.new_optional_interval_var(starts[j], lengths[j], ends[j], on[j][at], "")
            for j in candidates
        ]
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
    model.minimize(sum(weight * late for weight, late in zip(shop.weights, lates, strict=True)))
    solver, found = solve_cp_sat(model, _SECONDS, workers)
    if not found:
        return []
    return [
        (solver.value(starts[j]), j, at)
        for j in jobs
        for at, is_on in on[j].items()
        if solver.value(is_on)
    ]


def _excess_by(curve: Curve, moment: float) -> float:
    """Return the least excess reached by `moment`, which is infinite before the first plan."""
    return min((excess for at, excess in curve if at <= moment), default=float("inf"))


def _plot(curves: dict[str, list[Curve]], path: Path) -> None:
    ax, moments = offscreen_axes(7, 3.6), [_SECONDS * 10 ** (n / 40) for n in range(-120, 1)]
    for (name, by_week), (colour, line) in zip(curves.items(), STYLES, strict=False):
        ratios = [1 + median(_excess_by(curve, moment) for curve in by_week) for moment in moments]
        ax.step(moments, ratios, line, where="post", color=colour, label=name)
    ax.set(xscale="log", yscale="log", xlabel="seconds", ylabel="tardiness / the best, median")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:g}")
    save_with_legend(ax, path, ncols=3)
