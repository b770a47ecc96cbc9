"""Where a bound for preemptions on whole ticks holds for any. docs/shops.md has the proofs."""

from __future__ import annotations

from cpsched.rules.features import Validity
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.bounds.earliest import EARLIEST_END, LAST_END

_ALWAYS = """resumable max_run maintenance wear speed machine_durations
    releases dues weights allowed after lags deadlines origin jobs_in_run resumes"""
_FLEXIBLE = Validity(f"{_ALWAYS} max_jobs hours")
_WINDOW = Validity(f"{_ALWAYS} time_based min_run")
_FIXED = Validity(f"{_ALWAYS} time_based min_run max_jobs hours")

_FOR_ANY_PREEMPTION = (EARLIEST_END, LAST_END)


def whole_ticks_suffice(shop: ShopProblem) -> bool:
    """Whether some optimal schedule has all its times on whole ticks."""
    if not shop.resumable or _FLEXIBLE.covers(shop) or _WINDOW.covers(shop):
        return True
    is_fixed = all(rules.min_run == rules.max_run for rules in shop.machines if rules.time_based)
    return is_fixed and _FIXED.covers(shop)


def holds_for_any_preemption(shop: ShopProblem, bound: int, proof: str) -> bool:
    """Return whether a bound from this `proof` holds even if jobs are preempted between ticks."""
    return not bound or proof in _FOR_ANY_PREEMPTION or whole_ticks_suffice(shop)
