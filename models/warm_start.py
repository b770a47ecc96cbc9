"""Measures what a warm start from algorithm H buys each CP-SAT model, on generated instances."""

import argparse
import math
import random
import statistics
import tempfile
from pathlib import Path
from typing import NamedTuple

from ortools.sat.python import cp_model

import cpsched


class Trial(NamedTuple):
    """A time is infinite if what it measures never came."""

    first_solution: float
    gap: float
    proof: float


class Stopwatch(cp_model.CpSolverSolutionCallback):
    first_solution = math.inf

    def on_solution_callback(self) -> None:
        self.first_solution = min(self.first_solution, self.wall_time)


def trial(instance: cpsched.Instance, name: str, warm_start: bool, time_limit: float) -> Trial:
    """Runs the exported model, since `solve` would answer with H before CP-SAT had started."""
    model = cp_model.CpModel()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.pbtxt")
        cpsched.export_model(instance, path, name, warm_start=warm_start)
        model.proto.parse_text_format(path.read_text())
    solver, stopwatch = cp_model.CpSolver(), Stopwatch()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.presolve_inclusion_work_limit = 0  # as in `solve`
    status = solver.solve(model, stopwatch)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    gap = 1 - solver.best_objective_bound / solver.objective_value if found else math.inf
    proof = solver.wall_time if status == cp_model.OPTIMAL else math.inf
    return Trial(stopwatch.first_solution, gap, proof)


def summary(values: tuple[float, ...], form: str) -> str:
    """The mean of those that came, and their number unless all did."""
    came = [value for value in values if value < math.inf]
    if not came:
        return "none"
    some = f" ({len(came)} of {len(values)})" if len(came) < len(values) else ""
    return form.format(statistics.mean(came)) + some


def instance(jobs: int, seed: int) -> cpsched.Instance:
    rng = random.Random(seed)
    return cpsched.Instance([rng.randint(20, 100) for _ in range(jobs)], 150, maintenance=30)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", default=["assignment", "arc-flow", "intervals"])
    parser.add_argument("--jobs", type=int, nargs="+", default=[20, 100])
    parser.add_argument("--seeds", type=int, default=3, help="instances of each size")
    parser.add_argument("--time-limit", type=float, default=4)
    given = parser.parse_args()
    print("| model | jobs | start | first solution | final gap | proof |")
    print("|---" * 6 + "|")
    for name in given.models:
        for jobs in given.jobs:
            for start in ("warm", "cold"):
                cases = (instance(jobs, seed) for seed in range(given.seeds))
                trials = [trial(case, name, start == "warm", given.time_limit) for case in cases]
                forms = "{:.2f} s", "{:.1%}", "{:.2f} s"
                cells = " | ".join(map(summary, zip(*trials, strict=True), forms))
                print(f"| {name} | {jobs} | {start} | {cells} |", flush=True)
