"""The features for which the model, and each proof and reduction around it, is known to be right.

A new feature joins none of the groups. Name it in each entry for which it has been thought through.
"""

from __future__ import annotations

from cpsched.errors import InputError
from cpsched.rules.features import Validity
from cpsched.rules.ticks import ShopProblem

_WEAR = "max_run maintenance wear dues weights"
_JOBS = f"{_WEAR} job_wears speed max_jobs releases deadlines"
_ORDER = "after lags"
_ELIGIBILITY = "allowed machine_durations"
_CALENDAR = "time_based min_run hours unattended crews origin taken"
_SETUPS = "families setup_times setups family"
_RESOURCES = "resources needs fixtures idle_since remounts"
_NONPREEMPTIVE = f"""{_JOBS} {_ORDER} {_ELIGIBILITY} {_CALENDAR} {_SETUPS} {_RESOURCES}
    after_maintenance jobs_in_run"""

MODEL = Validity(f"{_NONPREEMPTIVE} resumable resumes")
HORIZON = Validity(f"{_NONPREEMPTIVE} resumable resumes")
RUN_COUNT = Validity(f"{_NONPREEMPTIVE} resumable resumes")
SIDE_RULES = Validity(_NONPREEMPTIVE)
"""Reading a user's constraints as rules needs a job's start and end to differ by its length."""
RESTATED_RUNS = Validity(_NONPREEMPTIVE)
"""Restating a model's `packing` run by run needs a run's load and wear to be its jobs' sums."""

FULL_RUNS = Validity(
    f"{_JOBS} {_ORDER} {_ELIGIBILITY} {_CALENDAR} {_SETUPS} {_RESOURCES} resumable"
)
"""Leaving out a maintenance that no limit needs must disturb nothing, so it saves no setup."""
LATE_PREEMPTION = Validity(f"{_JOBS} {_ORDER} {_ELIGIBILITY} time_based {_SETUPS} resumable")
"""Moving a maintenance later within a job must disturb nothing."""
MACHINE_SYMMETRY = Validity(
    f"{_JOBS} {_ORDER} {_CALENDAR} {_SETUPS} {_RESOURCES} after_maintenance resumable"
)
"""No job may tell equal machines apart. See also `are_interchangeable`."""
COSTLY_JOBS = Validity(
    f"{_JOBS} {_ORDER} {_ELIGIBILITY} {_CALENDAR} {_RESOURCES} setup_times resumable "
    "jobs_in_run resumes"
)
"""Leaving out a job must make no other later, as it can where it is a detour between families."""
SHIFT_LOADS = Validity(
    f"{_JOBS} {_ORDER} {_ELIGIBILITY} time_based min_run hours crews",
    drops=f"{_SETUPS} {_RESOURCES} after_maintenance",
)
"""A knapsack for each shift needs each job to lie in one open span."""

SUBSETS = Validity(f"{_WEAR} speed releases {_ELIGIBILITY}")
LOADS = Validity(f"{_WEAR} crews allowed")
"""The proof by loads honours `allowed` only where that says which machines' runs a job fits."""


def are_interchangeable(shop: ShopProblem) -> bool:
    """Whether any two machines can swap their work in any schedule."""
    return (
        MACHINE_SYMMETRY.is_exact_for(shop)
        and len(set(shop.machines)) == 1
        and all(len(set(resource.machine_needs)) <= 1 for resource in shop.resources)
        and all(isinstance(amount, int) for needs in shop.needs for amount in needs.values())
    )


def unmodelled(shop: ShopProblem) -> list[str]:
    """Return the shop's features that the model, its horizon or its count of runs does not know."""
    return sorted(shop.features - (MODEL.honours & HORIZON.honours & RUN_COUNT.honours))


def require_modelled(shop: ShopProblem) -> None:
    """Raise InputError if the shop has a rule that the model does not know."""
    if unknown := unmodelled(shop):
        raise InputError(f"the CP-SAT model does not know the rule {unknown[0]}; use solve")
