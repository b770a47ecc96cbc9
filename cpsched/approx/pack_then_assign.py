"""`ffd-lpt` and `bfd-lpt`: pack the jobs into runs, then deal the runs out, heaviest first."""

from __future__ import annotations

from cpsched.approx.bfd import best_fit
from cpsched.approx.ffd import pack
from cpsched.approx.greedy import deal
from cpsched.base.bulk import collector_paused
from cpsched.errors import InputError
from cpsched.problem import Plan, Problem
from cpsched.rules.features import Validity
from cpsched.rules.ticks import ShopProblem

PACKINGS = {"ffd-lpt": pack, "bfd-lpt": best_fit}

_POLICIES = Validity(honours="max_run maintenance time_based min_run", drops="dues weights")


@collector_paused()
def packed_plan(problem: Problem, name: str, min_run: int = 0) -> Plan:
    """Return the plan of the method `name`. A run that another follows takes at least `min_run`.

    >>> packed_plan(Problem([7, 4, 4, 1], max_run=10, maintenance=2, machines=2), "bfd-lpt")
    [[[1, 2, 3]], [[0]]]
    """
    jobs = range(len(problem.durations))
    return deal(problem, *PACKINGS[name](problem.durations, jobs, problem.max_run), min_run)


def plan_under_policy(shop: ShopProblem, name: str) -> Plan:
    """Return the plan of the method `name` for identical machines under any maintenance policy."""
    require_only_a_policy(shop, name)
    first = shop.machines[0]
    problem = Problem(shop.durations, first.max_run, first.maintenance, len(shop.machines))
    return packed_plan(problem, name, first.min_run)


def require_only_a_policy(shop: ShopProblem, name: str) -> None:
    """Raise InputError unless the machines are identical, and a policy is the shop's only rule."""
    if not _POLICIES.covers(shop) or len(set(shop.machines)) > 1:
        raise InputError(
            f"method {name} is for identical machines with no rule but a policy and its min_run; "
            "the methods list, lpt and spt take any shop"
        )
