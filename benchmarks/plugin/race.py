"""`shop.solve` beside a plain CpSolver and a dispatching rule, each on the same model."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ortools.sat.python import cp_model

from benchmarks.plugin.case import Case
from benchmarks.plugin.user_models import MODELS

_HEADER = "model", "jobs", "cpsched", "rule", "plain", "bound", "plain bound", "first, s"


class Trial(NamedTuple):
    """One model at one size, and the limits under which it is solved."""

    model: str
    jobs: int
    seed: int
    limit: float
    workers: int

    def case(self) -> Case:
        """Build the model, and the schedule of its rule."""
        MODELS[self.model](case := Case(self.jobs, self.seed))
        return case


class Run(NamedTuple):
    """What one solver reached, and when it had its first schedule. None stands for nothing."""

    value: float | None
    bound: float | None
    first_seconds: float | None


class Row(NamedTuple):
    """The results of a trial. `sign` is 1 if the model minimises, and -1 if it maximises."""

    trial: Trial
    ours: Run
    plain: Run
    rule: int
    sign: int

    def __str__(self) -> str:
        numbers = self.ours.value, self.rule, self.plain.value, self.ours.bound, self.plain.bound
        cells = [self.trial.model, str(self.trial.jobs)]
        cells += ["none" if number is None else f"{round(number):,}" for number in numbers]
        cells += ["none" if (time := self.ours.first_seconds) is None else f"{time:.1f}"]
        return f"| {' | '.join(cells)} |"

    def is_within(self, other: float | None, share: float = 0) -> bool:
        """Say whether cpsched's value is at most `share` worse than another."""
        if self.ours.value is None or other is None:
            return other is None
        return self.sign * (self.ours.value - other) <= share * abs(other)

    def has_as_good_a_bound(self) -> bool:
        """Say whether cpsched's bound is at least as good as the plain solver's."""
        if self.ours.bound is None or self.plain.bound is None:
            return self.plain.bound is None
        return self.sign * (self.ours.bound - self.plain.bound) >= 0


_TARGETS: dict[str, Callable[[Row], bool]] = {
    "A schedule": lambda row: row.ours.value is not None,
    "The first within 2 s": lambda row: (row.ours.first_seconds or math.inf) <= 2,
    "No worse than the rule": lambda row: row.is_within(row.rule),
    "At most 1% worse than the plain solver": lambda row: row.is_within(row.plain.value, 0.01),
    "A bound as good as the plain solver's": Row.has_as_good_a_bound,
}


def report(trials: Sequence[Trial], results: Path | None) -> Iterator[str]:
    """Yield a table's lines as the trials end, and then a line for each target.

    A trial that the file `results` holds is not run again, and the others are added to it.
    """
    saved = results.read_text("utf-8").splitlines() if results and results.exists() else []
    rows = {
        Trial(*trial): Row(Trial(*trial), Run(*ours), Run(*plain), *rest)
        for trial, ours, plain, *rest in map(json.loads, saved)
    }
    yield f"| {' | '.join(_HEADER)} |\n|---|{'--:|' * (len(_HEADER) - 1)}"
    for trial in trials:
        if trial not in rows:
            rows[trial] = _race(trial)
            if results:
                with results.open("a", encoding="utf-8") as file:
                    print(json.dumps(rows[trial]), file=file)
        yield str(rows[trial])
    yield ""
    for target, is_met in _TARGETS.items():
        missed = [f"{trial.model} {trial.jobs}" for trial in trials if not is_met(rows[trial])]
        exceptions = f" (not {', '.join(missed)})" if missed else ""
        yield f"- {target}: {len(trials) - len(missed)} of {len(trials)}{exceptions}."


def _race(trial: Trial) -> Row:
    """Run both solvers and the rule. Neither solver is told of the rule's schedule."""
    case, times = trial.case(), list[float]()
    sign = -1 if case.model.proto.objective.scaling_factor < 0 else 1
    outcome = case.shops[0][0].solve(
        trial.limit, trial.workers, trial.seed, callback=lambda now: times.append(now.seconds)
    )
    ours = Run(outcome.objective, outcome.bound, min(times, default=None))
    return Row(trial, ours, _run_plain(case, trial), case.value_of_rule(), sign)


class _Stopwatch(cp_model.CpSolverSolutionCallback):
    first_seconds: float | None = None

    def on_solution_callback(self) -> None:
        self.first_seconds = self.first_seconds or self.wall_time


def _run_plain(case: Case, trial: Trial) -> Run:
    """Run a CpSolver with its default parameters."""
    solver, stopwatch, bounds = cp_model.CpSolver(), _Stopwatch(), list[float]()
    solver.parameters.max_time_in_seconds = trial.limit
    solver.parameters.num_workers = trial.workers
    solver.parameters.random_seed = trial.seed
    # Without a solution, the response's bound is 0 whether or not that has been proven.
    solver.best_bound_callback = bounds.append
    if solver.solve(case.model, stopwatch) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Run(solver.objective_value, solver.best_objective_bound, stopwatch.first_seconds)
    return Run(None, bounds[-1] if bounds else None, None)
