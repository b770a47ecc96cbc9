"""Algorithm H, exactly as defined. Improvements belong in `cpsched.exact`."""

from __future__ import annotations

from fractions import Fraction

from cpsched.approx.balanced import balanced_plan
from cpsched.approx.ffd import pack
from cpsched.approx.greedy import deal
from cpsched.base.bulk import collector_paused
from cpsched.base.numbers import Number
from cpsched.base.settings import DEFAULT_EPSILON, checked_epsilon
from cpsched.instance import Instance
from cpsched.problem import Plan, Problem
from cpsched.schedule import PlannedSchedule, Schedule


def algorithm_h(instance: Instance, epsilon: Number = DEFAULT_EPSILON) -> Schedule:
    """Return the schedule of algorithm H, by Hua, Pan and Yan.

    On two machines with at most 2 · `max_run` of work, H splits the jobs by `fptas`, and packs a
    side that exceeds `max_run` into two runs. Otherwise it packs the jobs by
    `first_fit_decreasing`, and gives the batches to `greedy`, heaviest first.

    On two machines the makespan is at most `ratio_bound(instance.beta, epsilon)` times the optimum;
    on any other number no ratio is claimed. Pass `epsilon` to `ratio_bound` too: its default is 0,
    and here it is 0.01, so with default arguments H can exceed `ratio_bound(instance.beta)`.

    Args:
        instance: An instance of the bare problem, which has no shop rules.
        epsilon: The accuracy ε of the FPTAS, above 0 and at most 1/8.

    Returns:
        H's schedule.

    Raises:
        InputError: If the instance has a shop rule, or `epsilon` is out of range.

    Examples:
        >>> from cpsched import Instance, algorithm_h, ratio_bound
        >>> algorithm_h(Instance([5, 5, 5, 5, 5, 5], max_run=10, maintenance=2)).makespan
        22

        Here the optimum is 100,000 and β is 1. The FPTAS misses the even split by one, which costs
        a maintenance, so the ratio is 2.00001. That is above the bound for ε = 0, and within the
        bound for the ε that H used. A smaller ε finds the split.

        >>> instance = Instance([53560, 53559, 46441, 46440], max_run=100_000, maintenance=100_000)
        >>> algorithm_h(instance).makespan
        200001
        >>> float(ratio_bound(1)), float(ratio_bound(1, epsilon=0.01))
        (2.0, 2.02)
        >>> algorithm_h(instance, epsilon=0.00001).makespan
        100000
    """
    problem = instance.bare_problem("algorithm H")
    return PlannedSchedule(instance, h_plan(problem, checked_epsilon(epsilon)))


def h_branch(problem: Problem) -> str:
    """Return which of H's two cases applies to `problem`: "fptas" or "ffd"."""
    return "fptas" if problem.machines == 2 and problem.total <= 2 * problem.max_run else "ffd"


@collector_paused()
def h_plan(problem: Problem, epsilon: Fraction) -> Plan:
    """Return H's plan, with the accuracy `epsilon` for its FPTAS."""
    if h_branch(problem) == "fptas":
        return balanced_plan(problem, epsilon)
    durations = problem.durations
    return deal(problem, *pack(durations, range(len(durations)), problem.max_run))
