"""Solving and showing, for the programs in this folder."""

import argparse
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python import cp_model

import cpsched


class Outcome(NamedTuple):
    """`objective` and `bound` are in the instance's units."""

    schedule: cpsched.Schedule
    objective: int | Fraction
    bound: int | Fraction


def solve(model: cp_model.CpModel, shop: cpsched.Shop, time_limit: float) -> Outcome | None:
    """None if no schedule exists. Raises TimeoutError if that is still open when time ends."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    # With few cores CP-SAT runs one complete search. These two together prove much more.
    solver.parameters.subsolvers.extend(["no_lp", "max_lp"])
    solver.parameters.num_full_subsolvers = 2
    solver.parameters.presolve_inclusion_work_limit = 0  # unsound on very large numbers
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return None
    if status == cp_model.UNKNOWN:
        raise TimeoutError(f"no schedule found in {time_limit} s")
    objective, bound = round(solver.objective_value), round(solver.best_objective_bound)
    return Outcome(shop.schedule(solver), shop.time(objective), shop.time(bound))


def plot_path(description: str | None) -> str | None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--plot", metavar="FILE", help="save the Gantt chart: .png, .svg or .pdf")
    path: str | None = parser.parse_args().plot
    return path


def show(what: str, outcome: Outcome | None, plot: str | None) -> None:
    if outcome is None:
        print("No schedule meets the constraints.")
        return
    proof = "optimal" if outcome.bound == outcome.objective else f"at least {outcome.bound}"
    title = f"{what}: {outcome.objective} ({proof})"
    print(title)
    for event in outcome.schedule.events:
        label = event.job or "(maintenance)"
        print(f"  machine {event.machine}  {event.start!s:>5} to {event.end!s:>5}  {label}")
    if plot:
        cpsched.plot_gantt(outcome.schedule, title=title).figure.figure.savefig(plot)
