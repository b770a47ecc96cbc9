"""Quality against time, beside PyJobShop and a plain CP-SAT model: on busy weeks, or on given sets.

PyJobShop knows no maintenance, and lets a setup run through the night, so the weeks have no
maintenance, and either shifts or setups. Where a set has maintenance, PyJobShop solves the shop
without it, and the maintenances that its sequence needs are put in afterwards.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import import_module
from itertools import product
from pathlib import Path
from statistics import mean, median
from typing import Any
from unittest.mock import patch

from ortools.sat.python import cp_model

import cpsched
from benchmarks.plot import STYLES, save_with_legend
from benchmarks.shops.kinds import Document
from benchmarks.shops.race_peers import with_plain_model, with_pyjobshop
from benchmarks.shops.weeks import busy_week
from benchmarks.tables import duration
from cpsched.plots.figures import offscreen_axes
from cpsched.result import value_of
from cpsched.shops.timing.events import checked_events
from cpsched.shops.timing.timetable import ListScheduler, Step

HEADER = ("weeks", "solver", "run", "solved", "best or equal", "median excess")
SET_HEADER = (
    "set",
    "solver",
    "run",
    "limit",
    "after 1 s",
    "at the end",
    "largest",
    "best or equal",
)

Report = Callable[[float], None]
Curve = list[tuple[float, float]]
"""The seconds and the value of each improvement in one solve."""

_KINDS = {
    "shifts": ("plain", "ruled"),
    "setups": ("nonstop-setups", "nonstop-ruled-setups-durations"),
}
_SIZES, _SECONDS = (30, 30, 60, 60, 150), 5
_EARLY = 1  # seconds


def rows(seed: int, workers: int, picture: Path | None) -> Iterator[list[object]]:
    """Race the solvers on each kind of week, and yield a row for each kind and solver.

    A solver's excess is relative to the best final value of any solver, or to 1 if that is 0.
    """
    everything: dict[str, list[Curve]] = defaultdict(list)
    for kind, mixes in _KINDS.items():
        weeks = (
            busy_week(f"unworn-{rules}", "tardiness", jobs, seed + number)
            for rules, (number, jobs) in product(mixes, enumerate(_SIZES))
        )
        for name, curves in _excesses(weeks, _SECONDS, workers).items():
            everything[name] += curves
            finals = _excesses_by(curves, math.inf)
            solved, best = sum(map(math.isfinite, finals)), finals.count(0)
            excess = f"{median(finals):,.0%}" if 2 * solved > len(finals) else "–"
            yield [kind, name, len(finals), solved, best, excess]
    if picture:
        ax = offscreen_axes(7, 3.6)
        _draw(ax, everything, _SECONDS, lambda excesses: 1 + median(excesses))
        ax.set(yscale="log", ylabel="tardiness / the best, median")
        ax.yaxis.set_major_formatter("{x:g}")
        save_with_legend(ax, picture, ncols=3)


def set_rows(
    sets: Sequence[tuple[str, Sequence[Document], float]], workers: int, picture: Path | None
) -> Iterator[list[object]]:
    """Race the solvers on each set, given with its name and time limit, and yield a row for each.

    The figures are mean gaps to the published values, over the shops that have a plan by then.
    """
    raced = []
    for title, documents, seconds in sets:
        raced.append(by_solver := _excesses(documents, seconds, workers))
        finals = {name: _excesses_by(curves, math.inf) for name, curves in by_solver.items()}
        least = list(map(min, zip(*finals.values(), strict=True)))
        for name, gaps in finals.items():
            early = _excesses_by(by_solver[name], _EARLY)
            best = sum(gap == other for gap, other in zip(gaps, least, strict=True))
            figures = _summed_up(mean, early), _summed_up(mean, gaps), _summed_up(max, gaps)
            yield [title, name, len(gaps), duration(seconds), *figures, best]
    if picture:
        figure = offscreen_axes(max(3.6 * len(sets), 6), 3.6).get_figure(root=True)
        assert figure
        figure.clear()
        axes = figure.subplots(1, len(sets), squeeze=False)[0]
        for ax, (title, _, seconds), by_solver in zip(axes, sets, raced, strict=True):
            _draw(ax, by_solver, seconds, lambda gaps: 100 * mean(gaps))
            ax.set_yscale("symlog", linthresh=1)
            ax.set(xlabel=f"seconds on {title}")
            ax.yaxis.set_major_formatter("{x:g}%")
            ax.spines[["top", "right"]].set_visible(False)
            ax.grid(alpha=0.25)
        axes[0].set(ylabel="above the published value, mean")
        save_with_legend(axes[len(sets) // 2], picture, ncols=3, fontsize=8.5)


def _summed_up(summary: Callable[[list[float]], float], gaps: list[float]) -> str:
    """Sum up the gaps of the shops that have a plan, and say how many do if not all."""
    solved = list(filter(math.isfinite, gaps))
    note = f" ({len(solved)} solved)" * (len(solved) < len(gaps))
    return f"{summary(solved):.2%}{note}" if solved else "–"


def _excesses(
    documents: Iterable[Document], seconds: float, workers: int
) -> dict[str, list[Curve]]:
    """Return each solver's curve on each shop, with its values as excesses.

    They are relative to the shop's `optimum` or `best`, or else to the best value in this race.
    """
    import_module("pyjobshop")  # which is no part of its time
    curves: dict[str, list[Curve]] = defaultdict(list)
    for document in documents:
        instance = cpsched.Instance.from_dict(document)
        runs = dict(_runs(instance, document["objective"], seconds, workers))
        least = min(value for curve in runs.values() for _, value in curve)
        if least < document.get("optimum", 0):
            raise cpsched.CheckError(f"{document['name']}: {least} is below the optimum")
        known = next((document[key] for key in ("optimum", "best") if key in document), least)
        for name, curve in runs.items():
            curves[name].append([(at, (value - known) / max(known, 1)) for at, value in curve])
    return curves


def _runs(
    instance: cpsched.Instance, objective: Any, seconds: float, workers: int
) -> Iterator[tuple[str, Curve]]:
    """Yield each solver's name and its improvements on one shop, whose times must be whole.

    A peer's last value is that of its sequence as we time and check it, which is no higher.
    """
    shop, curve, started = instance.shop_problem, Curve(), time.perf_counter()

    def report(value: Any) -> None:
        curve.append((time.perf_counter() - started, float(value)))

    cpsched.solve(
        instance,
        "auto",
        seconds,
        workers,
        objective=objective,
        callback=lambda now: report(now.value),
    )
    yield "cpsched", curve
    is_maintained = any(machine.maintained for machine in shop.machines)
    for name, peer in ("PyJobShop", with_pyjobshop), ("plain CP-SAT", with_plain_model):
        curve = []
        # Without its maintenances no value counts, so such a peer gets a short run of its own too.
        lacks_rule = is_maintained and peer is with_pyjobshop
        for limit in {min(_EARLY, seconds), seconds} if lacks_rule else {seconds}:
            started = time.perf_counter()
            with _reporting((lambda _: None) if lacks_rule else report):
                starts = peer(shop, objective, limit, workers)
            taken = min(time.perf_counter() - started, limit)
            if starts:
                steps = (Step(job, at) for _, job, at in sorted(starts))
                schedule = checked_events(instance, ListScheduler(shop).timetable(steps), 1, name)
                value = float(value_of(instance, schedule, objective))
                if curve and not lacks_rule and value > curve[-1][1]:
                    raise cpsched.CheckError(f"{name} claims {curve[-1][1]} for a plan of {value}")
                curve.append((taken, value))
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


def _excesses_by(curves: list[Curve], moment: float) -> list[float]:
    """Return each curve's least excess by `moment`, which is infinite before its first plan."""
    return [min((y for at, y in curve if at <= moment), default=math.inf) for curve in curves]


def _draw(
    ax: Any, curves: dict[str, list[Curve]], seconds: float, summary: Callable[[list[float]], float]
) -> None:
    """Draw each solver's `summary` of its excesses against time."""
    moments = [seconds * 10 ** (n / 40) for n in range(-120, 1)]
    for (name, by_shop), (colour, line) in zip(curves.items(), STYLES, strict=False):
        heights = [summary(_excesses_by(by_shop, moment)) for moment in moments]
        ax.step(moments, heights, line, where="post", color=colour, label=name)
    ax.set(xscale="log", xlabel="seconds")
    ax.xaxis.set_major_formatter("{x:g}")
