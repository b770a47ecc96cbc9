"""Machines that differ: the whole solver, and each stage alone, against exhaustive search."""

import json
from fractions import Fraction
from itertools import islice
from pathlib import Path
from random import Random

import pytest

from cpsched import Instance, solve
from cpsched.base.budget import Budget
from cpsched.base.limits import UNLIMITED
from cpsched.base.settings import Settings
from cpsched.exact.branching.items import Items
from cpsched.exact.branching.stage import Branching
from cpsched.exact.enumeration.stage import by_machine_enumeration, by_run_enumeration
from cpsched.exact.lp.stage import LpStages
from cpsched.exact.packer import Packer
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.search.bisection import by_bin_completion, by_partitioning
from cpsched.exact.search.heuristics import rebalance
from cpsched.rules.ticks import MachineTicks
from cpsched.shops.bounds.packing import is_packing
from tests.exact.mixed_reference import Case, checked_end, optimum, random_cases
from tests.exact.support import random_dual_bound

AMPLE = 10**7
DATA = Path(__file__).parents[1] / "data"


def packer_for(case):
    return Packer(*case, Budget(), Settings.checked(None, 1, 0, 0.01))


def solved(case):
    packer = packer_for(case)
    assert len(list(islice(packer.steps(), 200))) < 200
    return packer.incumbent


def assert_sound(case, incumbent):
    """Returns whether the bound and the plan each reach the optimum."""
    best = optimum(case)
    if incumbent.best is None:
        assert case.relaxed and incumbent.lower <= best
        return incumbent.lower == best, False
    end = checked_end(case, incumbent.plan)
    assert incumbent.lower <= best <= incumbent.best.value
    assert end == incumbent.best.value or (case.resumable and case.relaxed)
    return incumbent.lower == best, incumbent.best.value == best


def test_the_optimum_is_proven(count=300, seed=1):
    for case in random_cases(count, seed):
        assert all(assert_sound(case, solved(case))) or case.relaxed


def by_lp(search):
    lp = LpStages(search)
    lp.bound()
    for careful in False, True:
        if not search.incumbent.settled:
            lp.dive(careful)


def with_any_duals(search):
    search.bounds.dual_bounds.append(random_dual_bound(search, Random(0)))
    by_bin_completion(search, AMPLE)


# With the least share of cases that the stage must settle, of those that the start leaves open.
STAGES = {
    "completion": (with_any_duals, 1, 1),
    "partitioning": (lambda search: by_partitioning(search, AMPLE), 2, 1),
    "machine enumeration": (lambda search: by_machine_enumeration(search, 100), 3, 1),
    "run enumeration": (lambda search: by_run_enumeration(search, LpStages(search), 100), 1, 0.7),
    "branching": (lambda search: Branching(search, LpStages(search)).solve(AMPLE), 1, 0.05),
    "LP": (by_lp, 1, 0.5),
    "local search": (lambda search: rebalance(search, 100), 1, 0.3),
}


@pytest.mark.parametrize("name", STAGES)
def test_each_stage_alone(name, monkeypatch, count=60, seed=2):
    monkeypatch.setattr(PackingParameters, "few_jobs", 0)
    monkeypatch.setattr(PackingParameters, "surrogate_quotas", 3)
    stage, least_machines, share = STAGES[name]
    settled = []
    for case in random_cases(count, seed):
        packer = packer_for(case)
        if len(case.machines) >= least_machines and not packer.incumbent.settled:
            if packer._search and not packer._search.incumbent.settled:
                stage(packer._search)
            outcome = all(assert_sound(case, packer.incumbent))
            settled += [outcome] * (not case.relaxed)
    assert sum(settled) >= share * len(settled) > 0


@pytest.mark.parametrize(
    ("durations", "machine", "resumable", "makespan"),
    [
        ([5, 3], MachineTicks(10, 2, wear=8), False, 10),
        ([5, 5], MachineTicks(8, 1, time_based=True, min_run=8), False, 14),
        ([5, 5], MachineTicks(8, 1), False, 11),
        ([10, 3], MachineTicks(8, 1), True, 14),
        ([6, 6], MachineTicks(UNLIMITED, 0, speed=Fraction(3, 2)), False, 8),
        ([], MachineTicks(8, 1, wear=8), False, 0),
        ([0, 0], MachineTicks(8, 1, wear=8), True, 0),
    ],
)
def test_worked_values(durations, machine, resumable, makespan):
    incumbent = solved(Case(durations, [machine], resumable))
    assert incumbent.lower == incumbent.best.value == makespan


def test_the_listed_shops_that_are_packings():
    rows = [
        json.loads(line)
        for name in ("shops-small", "policies-small")
        for line in (DATA / f"{name}.jsonl").read_text().splitlines()
    ]
    compared = 0
    for row in rows:
        objective, best = row.pop("objective"), row.pop("optimum")
        instance = Instance.from_dict(row)
        if objective == "makespan":
            shop = instance.shop_problem
            case = Case(list(shop.durations), list(shop.machines), shop.resumable)
            incumbent = solved(case)
            assert instance.time(incumbent.lower) <= best
            if is_packing(shop) and not case.relaxed:
                assert incumbent.settled and instance.time(incumbent.lower) == best
                compared += 1
    assert compared >= 10


def test_jobs_of_no_length_keep_to_max_jobs_in_the_whole_solve():
    instance = Instance([4, 0, 0, 0, 0], 10, 3, machines=1, max_jobs=2)
    result = solve(instance, workers=1)
    assert result.lower_bound == result.makespan == 4 + 2 * 3


def test_undoing_a_branch_allows_the_pair_again():
    items = Items({5: 1, 3: 2})
    for pair in (0, 1), (1, 1):
        items.separate(*pair)
        assert not items.allows(pair)
        items.unseparate(*pair)
        assert items.allows(pair)
