"""What a solve minimises, and what a schedule's events add up to under each objective."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Literal, get_args

from cpsched.base.numbers import Exact, from_ticks, quoted
from cpsched.errors import InputError
from cpsched.rules.shop import ShopRules

Objective = Literal["makespan", "completion", "tardiness", "late-jobs"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)
MAKESPAN, COMPLETION, TARDINESS, LATE_JOBS = OBJECTIVES
SUMS_OF_TIMES = (COMPLETION, TARDINESS)
BY_DUE_DATES = (TARDINESS, LATE_JOBS)


def require_objective(objective: str, rules: ShopRules | None = None) -> None:
    """Refuse an unknown objective, or one that needs due dates where `rules` have none."""
    if objective not in OBJECTIVES:
        known = ", ".join(OBJECTIVES)
        raise InputError(f"unknown objective {quoted(objective)}; choose from {known}")
    if rules and objective in BY_DUE_DATES and "due" not in rules.features:
        raise InputError(f"the objective {objective} needs due dates, and no job has a due")


def title_of(objective: str) -> str:
    return objective.replace("-", " ").capitalize()


def tardiness(rules: ShopRules, ends: Mapping[int, Exact], rule: str = "due") -> dict[int, Exact]:
    """Return by how much each late job ends after its `rule`: "due" or "deadline".

    Here and in `ends`, jobs are known by their position.
    """
    dates = ((at, getattr(job, rule)) for at, job in rules.jobs.items() if at in ends)
    return {at: _tidy(ends[at] - due) for at, due in dates if due is not None and ends[at] > due}


def value_of_ends(rules: ShopRules, ends: Mapping[int, Exact], objective: str) -> Exact:
    """Return the objective's value if the jobs, by position, end at `ends`."""
    if objective == MAKESPAN:
        return max(ends.values(), default=0)
    times = ends if objective == COMPLETION else tardiness(rules, ends)
    times = dict.fromkeys(times, 1) if objective == LATE_JOBS else times
    return _tidy(sum(rules.job(at).weight * time for at, time in times.items()))


def _tidy(number: int | Fraction) -> Exact:
    """Return a whole number as an int, and any other as a fraction that prints as a decimal."""
    return from_ticks(number.numerator, number.denominator)
