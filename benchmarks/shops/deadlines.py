"""Busy weeks in which a third of the jobs have a deadline that a known plan only just keeps.

python -m benchmarks.shops.deadlines [FIRST_SEED]
"""

from __future__ import annotations

import sys
from random import Random

import cpsched
from benchmarks.shops.kinds import Document
from benchmarks.shops.weeks import busy_week

_RULES = ("plain", "ruled", "setups", "ruled-setups-durations")
_JOBS, _CASES, _SECONDS = 150, 20, 10
_SLACK = 30  # minutes at most; a job takes 140 on average


def tight_week(rules: str, seed: int) -> Document:
    """Generate a busy week with deadlines just after the jobs' ends in a known plan.

    That plan serves other weights, so neither the objective nor the due dates lead to it.
    """
    week, rng = busy_week(rules, "tardiness", _JOBS, seed), Random(seed)
    others = [job | {"weight": rng.randint(1, 9)} for job in week["jobs"]]
    other = cpsched.Instance.from_dict(week | {"jobs": others})
    known = cpsched.solve(other, objective="completion", work_limit=0.3).schedule
    ends = {event.job: event.end for event in known.events if event.kind == "job"}
    for at in rng.sample(range(_JOBS), _JOBS // 3):
        week["jobs"][at]["deadline"] = ends[str(at + 1)] + rng.randint(0, _SLACK)
    return week | {"format": 3}


def seconds_to_keep(week: Document) -> float | None:
    """Return how long the solver takes to keep all deadlines, or None if it does not in time."""
    shop = cpsched.Instance.from_dict(week)
    result = cpsched.solve(
        shop, time_limit=_SECONDS, objective="tardiness", callback=lambda best: not best.overrun
    )
    return None if result.missed else result.seconds


if __name__ == "__main__":
    first = int(sys.argv[1]) if sys.argv[1:] else 0
    for seed in range(first, first + _CASES):
        seconds = seconds_to_keep(tight_week(rules := _RULES[seed % len(_RULES)], seed))
        print(
            seed, rules, "missed" if seconds is None else f"kept after {seconds:.1f} s", flush=True
        )
