"""Estimating each model's size without importing CP-SAT, and refusing what is too large."""

from __future__ import annotations

from collections.abc import Sequence

from cpsched.base.flow_graph import arc_tails
from cpsched.base.limits import MAX_TICKS
from cpsched.errors import ModelTooLargeError
from cpsched.problem import Problem
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.model.horizon import closed_spans, setup_arcs

MAX_VARIABLES = {"assignment": 150_000, "arc-flow": 150_000, "intervals": 50_000}
"""The largest size of each named model. Like the plug-in's below, it caps time and memory."""
MAX_INTERVALS = 2_000_000
MAX_SETUP_ARCS = 500_000


def require_fit(name: str, problem: Problem, upper: int) -> None:
    """Raise ModelTooLargeError if the named model, with makespans up to `upper`, is too large."""
    _require_safe_numbers(f"the {name} model", upper, "use the method auto")
    if variable_count(name, problem, upper) > MAX_VARIABLES[name]:
        raise ModelTooLargeError(
            f"the instance is too large for the {name} model, which takes up to "
            f"{MAX_VARIABLES[name]:,} variables; use the method auto"
        )


def require_plugin_fit(shop: ShopProblem, horizon: int, counts: Sequence[int]) -> None:
    """Raise ModelTooLargeError if the plug-in cannot take `counts[i]` runs on machine i."""
    longest = max(horizon, *map(sum, shop.lengths))
    _require_safe_numbers("the plug-in", longest, "shorten the horizon")
    if (wear := sum(filter(None, shop.job_wears))) > MAX_TICKS:
        raise ModelTooLargeError(
            f"the numbers are too large for the plug-in: the jobs' wear adds up to {wear:,} ticks "
            f"and its limit is {MAX_TICKS:,}; round it"
        )
    if (arcs := setup_arcs(shop)) > MAX_SETUP_ARCS:
        raise ModelTooLargeError(
            f"the instance is too large for the plug-in: its setups need {arcs:,} pairs of jobs "
            f"on a machine, and its limit is {MAX_SETUP_ARCS:,}; use solve"
        )
    calendars = [owner.hours for owner in shop.machines] + [each.hours for each in shop.resources]
    spans = sum(closed_spans(hours, horizon) for hours in calendars)
    if (size := len(shop.durations) * len(counts) + sum(counts) + spans) > MAX_INTERVALS:
        raise ModelTooLargeError(
            f"the instance is too large for the plug-in: it needs {size:,} intervals for jobs, "
            f"maintenances and closed time, and its limit is {MAX_INTERVALS:,}; "
            "shorten the horizon, or set run_limit or full_runs"
        )


def _require_safe_numbers(what: str, ticks: int, way_out: str) -> None:
    if ticks > MAX_TICKS:
        raise ModelTooLargeError(
            f"the numbers are too large for {what}: times reach {ticks:,} ticks and "
            f"its limit is {MAX_TICKS:,}; round the times, or {way_out}"
        )


def variable_count(name: str, problem: Problem, upper: int) -> int:
    """Estimate the named model's variables from above. Counting may stop once past its limit."""
    machines, sizes = useful_machines(problem), len(problem.counts)
    count = machines * (sizes + 2)
    if count > MAX_VARIABLES[name]:
        return count
    if name == "assignment":
        return count + sum(run_caps(problem, upper)) * (sizes + 2)
    if name == "intervals":
        jobs = sum(problem.counts.values())
        return (sum(run_caps(problem, upper)) + machines + 2) * (jobs + 3)
    for _, tails in arc_tails(problem.counts, run_capacity(problem, upper), MAX_VARIABLES[name]):
        count += machines * len(tails)
        if count > MAX_VARIABLES[name]:
            break
    return count


def useful_machines(problem: Problem) -> int:
    """Return how many machines a model needs: no more than there are jobs of positive length."""
    return max(min(problem.machines, sum(problem.counts.values())), 1)


def run_capacity(problem: Problem, upper: int) -> int:
    """Return the most work that one run can hold in a schedule that ends by `upper`."""
    return min(problem.max_run, problem.total, upper)


def run_caps(problem: Problem, upper: int) -> list[int]:
    """Return the most runs that each machine needs, with the machines sorted by their runs.

    Two runs of a machine that fit into one can be merged, so k ≥ 2 runs carry at least k(T + 1)/2.
    The machine must end by `upper`, and those before it have as many runs.

    >>> run_caps(Problem([5, 5, 5, 5, 5, 5], 10, 2, 2), 22)
    [3, 2]
    """
    jobs, pair, t = sum(problem.counts.values()), problem.max_run + 1, problem.maintenance
    by_time = 2 * (upper + t) // (pair + 2 * t)
    by_work = min(jobs, 2 * problem.total // pair)
    ranks = range(1, useful_machines(problem) + 1)
    return [max(min(by_time, by_work // rank), 1) for rank in ranks]
