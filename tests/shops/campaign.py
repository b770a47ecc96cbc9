"""The solver and its replans against exhaustive search, on random mixes of all rules.

python -m tests.shops.campaign CASES [FIRST_SEED]
"""

import json
import math
import sys
import warnings
from contextlib import nullcontext, suppress
from fractions import Fraction
from random import Random
from unittest.mock import patch

from cpsched import CheckError, InputError, check_schedule, replan, solve
from cpsched.base.budget import Budget, OutOfTime
from cpsched.errors import ModelTooLargeError
from cpsched.replan.history import History
from cpsched.replan.residual import Residual
from cpsched.shops.bounds.lagrangian import relaxation
from cpsched.shops.bounds.lagrangian.bound import LagrangianBound
from cpsched.shops.bounds.packing import Packing
from cpsched.shops.bounds.quick import raise_quick_bounds
from cpsched.shops.bounds.wear_packing import WearPacking, can_pack_wear
from cpsched.shops.proofs.choice import prove
from tests.shops.copies import loosened, solved_shop, ticks_per_value
from tests.shops.detuned import detuned
from tests.shops.exhaustive import (
    OBJECTIVES,
    is_minimal_conflict,
    is_searchable,
    optimum,
    random_objective,
    random_shop,
)
from tests.shops.replans import optimum_after, random_mishap, random_stop
from tests.shops.test_stages import poor_start


def fault(seed, **kind):
    """`kind` has the options of `random_shop`."""
    rng = Random(seed)
    while not is_searchable(shop := random_shop(rng, **kind)):
        pass
    objective, method = random_objective(rng, shop, OBJECTIVES), rng.choice(["auto", "intervals"])
    try:
        result = solve(shop, method, 3, workers=1, seed=seed, objective=objective)
        found = _difference(result, optimum(shop, objective))
        if not found and result.conflict and not is_minimal_conflict(shop, result.conflict):
            found = f"the conflict {result.conflict} is not minimal"
    except (CheckError, InputError) as error:
        found = str(error)
    return found and f"seed {seed}, {method}, {objective}: {found}\n{json.dumps(shop.to_dict())}"


def detuned_fault(seed, seconds=1, **rules):
    """On one or two workers. A result need not be proven, but nothing that it claims is false."""
    rng = Random(seed)
    kind = {"format": rng.choice([2, 3, 4]), "deadlines": rng.random() < 0.5, **rules}
    while not is_searchable(shop := random_shop(rng, rng.choice([(3, 4), (5, 6)]), **kind)):
        pass
    best = optimum(shop, objective := random_objective(rng, shop, OBJECTIVES))
    try:
        with detuned(rng):
            result = solve(shop, "auto", seconds, rng.choice([1, 2]), seed, objective=objective)
        found = _false_claim(result, best)
    except (CheckError, InputError) as error:
        found = str(error)
    return found and f"seed {seed}, detuned, {objective}: {found}\n{json.dumps(shop.to_dict())}"


def copy_fault(seed, **rules):
    """Solve a copy with large numbers. No bound may pass the original's optimum, enlarged."""
    rng = Random(seed)
    shop, objective, best = solved_shop(rng, **rules)
    for check in [_bound_of_solve, *[_bound_of_stages] * 4]:
        copy = loosened(rng, shop, int(10 ** rng.uniform(2, 11)), rng.choice([1, 1, 1, 10**4]))
        ceiling = copy.ceiling(best, objective)
        try:
            bound, proof = check(rng, copy.shop, objective, ceiling)
            found = bound > ceiling and f"{bound} for at most {ceiling}, {proof}"
        except Exception as error:  # CP-SAT's own failures come as any type
            found = repr(error)
        if found:
            return f"seed {seed}, copy, {objective}: {found}\n{json.dumps(copy.shop.to_dict())}"
    return None


def _bound_of_solve(rng, shop, objective, _ceiling):
    method = rng.choice(["auto", "intervals"])
    with detuned(rng) if method == "auto" else nullcontext():
        try:
            result = solve(shop, method, 3, 1, objective=objective, work_limit=0.1)
        except ModelTooLargeError:
            return 0, "refused"
    return math.inf if result.conflict else result.lower_bound, result.proof


def _bound_of_stages(rng, shop, objective, ceiling):
    """Run the bounds and proofs alone, with no good plan in sight, which would cap their claims."""
    incumbent, unit = poor_start(shop, objective), ticks_per_value(shop, objective)
    poor = incumbent.best
    incumbent.best = poor._replace(value=math.floor(ceiling * unit) + 1)
    cells = rng.choice([20, 60, 200, 600])
    with patch.object(incumbent, "offer"), patch.object(relaxation, "_MOST_CELLS", cells):
        raise_quick_bounds(incumbent)
        if objective == "makespan":
            Packing(incumbent).advance(5)
            if can_pack_wear(incumbent.shop):
                wear_packing = WearPacking(incumbent)
                with patch.object(wear_packing, "_gives_plans", False):
                    wear_packing.advance(5, 0)
        elif objective != "late-jobs":
            LagrangianBound(incumbent).advance(0.05)
    incumbent.best = poor
    if incumbent.lower < poor.value and not incumbent.overrun:
        incumbent.budget = Budget(2)  # on large numbers CP-SAT can take long over little work
        with suppress(OutOfTime):
            prove(incumbent, -1)
    return Fraction(incumbent.lower, unit), incumbent.bound.proof


def _false_claim(result, best):
    if best is None:
        is_right = bool(result.missed)
    else:
        is_right = not result.conflict and result.lower_bound <= best
        is_right &= bool(result.missed) or best <= result.value
    return None if is_right else _difference(result, best)


def replan_fault(seed, deadlines=False, stops=False, **rules):
    """Two mishaps in a row, of which the first is held against the search.

    With `stops`, the first closes a machine while it works on a resumable job.
    """
    rng = Random(seed)
    mishap = None
    while not mishap:
        shop = random_shop(rng, (2, 3), format=rng.choice([3, 4]), deadlines=deadlines, **rules)
        if shop.rules.resumable or not stops:
            plan = solve(shop, "improved", workers=1, time_limit=0).schedule
            mishap = (random_stop if stops else random_mishap)(rng, shop, plan)
    options = {"objective": random_objective(rng, shop, OBJECTIVES), "workers": 1, "time_limit": 3}
    try:
        with warnings.catch_warnings(action="ignore"):
            residual = Residual(history := History(*mishap))
            is_provable = not residual.shop_problem.unknown
            method = rng.choice(["auto", "intervals"]) if is_provable else "improved"
            result = replan(*mishap, method, **options)
            best = None if result.missed else result.value
            # The search has whole ticks, and holds no job to pieces that are still to come.
            if not history.paused and (residual.ticks_per_unit == 1 or not shop.rules.resumable):
                best = optimum_after(mishap, options["objective"])
            is_bounded = best is None or (result.lower_bound <= best and not result.conflict)
            found = None if is_bounded and not is_provable else _difference(result, best)
            same = replan(mishap.shop, result.schedule, mishap.now, method, **options)
            if not found and (same.schedule != result.schedule and not shop.rules.resumable):
                found = "a second replan at the same moment changes the plan"
            again = random_mishap(rng, mishap.shop, result.schedule)
            replan(
                again.shop,
                result.schedule,
                max(again.now, mishap.now),
                **options | {"time_limit": 0},
            )
    except (CheckError, InputError) as error:
        found = str(error)
    case = f"{json.dumps(mishap.shop.to_dict())}\n{[tuple(event) for event in mishap.plan.events]}"
    return found and f"seed {seed}, replan at {mishap.now}, {options['objective']}: {found}\n{case}"


def steady_fault(seed, **rules):
    """A replan with a move cost, a freeze or both. It need not be proven, but its claims hold."""
    rng = Random(seed)
    shop = random_shop(
        rng, (2, 3), False, format=rng.choice([3, 4]), deadlines=seed % 4 == 0, **rules
    )
    mishap = random_mishap(rng, shop, solve(shop, "improved", workers=1, time_limit=0).schedule)
    objective = random_objective(rng, shop, OBJECTIVES)
    freeze, move_cost = rng.choice([(0, 2), (2, 0), (5, 0), (4, 1)])
    options = {"objective": objective, "workers": 1}
    try:
        with warnings.catch_warnings(action="ignore"):
            repair = replan(*mishap, time_limit=0, freeze=10**4, **options).schedule
            frozen = _frozen_events(mishap, repair, mishap.now + freeze)
            steady = {"freeze": freeze, "move_cost": move_cost, "time_limit": 1, "work_limit": 0.05}
            result = replan(*mishap, **options | steady)
        found = None
        if lost := set(frozen) - set(result.schedule.events):
            found = f"the freeze has lost {lost}"
        elif all(event.kind == "job" or event.start < event.end for event in frozen):
            found = _false_claim(result, optimum_after(mishap, objective, frozen))
    except (CheckError, InputError) as error:
        found = str(error)
    case = f"{json.dumps(mishap.shop.to_dict())}\n{[tuple(event) for event in mishap.plan.events]}"
    terms = f"at {mishap.now}, freeze {freeze}, move cost {move_cost}, {objective}"
    return found and f"seed {seed}, replan {terms}: {found}\n{case}"


def _frozen_events(mishap, repair, until):
    """The repair's events from now `until` then, but for those of new and displaced jobs."""
    homes = {event.job: event.machine for event in mishap.plan.events if event.kind == "job"}
    homes |= dict.fromkeys(History(*mishap).stopped)
    soon = (event for event in repair.events if mishap.now <= event.start < until)
    return [event for event in soon if event.job is None or homes.get(event.job) == event.machine]


def _difference(result, best):
    if check_schedule(result.instance, result.schedule):  # it misses a deadline
        is_right = best is None and result.status == "infeasible"
    else:
        is_right = result.lower_bound == result.value == best
    found = f"{result.status}, [{result.lower_bound}, {result.value}] for {best}, {result.proof}"
    return None if is_right else found


def any_fault(seed):
    """Of seven cases, one is a large copy, two are replans and two are detuned.

    A third of the replans have a freeze or a move cost. In a quarter of all cases jobs state their
    wear, and half have resources or fixtures.
    """
    rng = Random(f"wear {seed}")
    rules = {"wear": rng.random() < 0.25, "resources": rng.random() < 0.5}
    if seed % 7 == 6:
        return copy_fault(seed, **rules)
    if seed % 3 == 1:
        return detuned_fault(seed, **rules)
    if not seed % 3 and rng.random() < 1 / 3:
        return steady_fault(seed, **rules)
    if not seed % 3:
        stops = seed % 5 < 2 and not any(rules.values())
        return replan_fault(seed, deadlines=seed % 2, stops=stops, **rules)
    kind = {"format": 3 + seed // 12 % 2, "deadlines": seed % 2} if seed % 4 else {}
    return fault(seed, **rules, **kind | ({} if seed % 5 else {"jobs": (5, 7), "resumable": False}))


if __name__ == "__main__":
    cases, first, *_ = *map(int, sys.argv[1:]), 0
    faults = map(any_fault, range(first, first + cases))
    count = len([print(found, flush=True) for found in faults if found])
    print(f"{count} faults in {cases:,} cases")
    sys.exit(bool(count))
