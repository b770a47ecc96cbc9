"""Solves, bounds and replans of shops with resources and fixtures."""

from itertools import combinations_with_replacement

import pytest

from cpsched import Instance, Job, Machine, Schedule, replan, solve
from cpsched.rules.weighings import weighings
from cpsched.shops.bounds.quick import raise_quick_bounds
from tests.shops.campaign import copy_fault, detuned_fault, fault, replan_fault, steady_fault
from tests.shops.exhaustive import listed_shops, optimum
from tests.shops.test_stages import poor_start

SETTER = {"resources": {"setter": {"count": 1, "during": ["setup"]}}, "needs": {"setter": 1}}
MOULDED = [Job(3, family="A", setup=2)] * 2


def quick_bound(shop, objective="makespan"):
    raise_quick_bounds(incumbent := poor_start(shop, objective))
    return incumbent.lower


@pytest.mark.parametrize(
    ("shop", "makespan"),
    [
        (Instance([Job(4, needs={"operator": 1})] * 3, resources={"operator": 1}), 12),
        (Instance([Job(3, family=family, setup=2) for family in "AB"], **SETTER), 7),
        (Instance(MOULDED), 5),
        (Instance(MOULDED, fixtures=1), 8),
    ],
)
def test_worked_values(shop, makespan):
    result = solve(shop, workers=1)
    assert result.value == result.lower_bound == optimum(shop) == makespan
    assert not shop.shop_problem.resources or quick_bound(shop) == makespan


def test_mounting_again_may_beat_keeping_however_many_fixtures_there_are():
    rules = {"machines": 1, "setups": {"A": {"A": 5}}}
    assert solve(Instance(MOULDED, **rules), workers=1).value == 13
    for objective, best in ("makespan", 10), ("completion", 15):
        result = solve(Instance(MOULDED, fixtures=9, **rules), workers=1, objective=objective)
        assert result.value == result.lower_bound == best


def test_proves_the_listed_optima():
    for shop, objective, best in listed_shops("resources-small")[::20]:
        result = solve(shop, workers=1, objective=objective)
        assert result.value == result.lower_bound == best, shop.to_dict()


def test_no_quick_bound_passes_a_listed_optimum():
    for shop, objective, best in listed_shops("resources-small"):
        assert quick_bound(shop, objective) <= best, shop.to_dict()


def test_the_loads_bound_shops_of_any_size():
    crowded = Instance([5] * 60, machines=9, resources={"hands": 10}, needs={"hands": 6})
    assert quick_bound(crowded) == 60 * 5
    by_day = {"count": 2, "shifts": {"every": 24, "open": [[6, 16]]}}
    in_shifts = Instance([5] * 60, machines=9, resources={"hands": by_day}, needs={"hands": 1})
    assert quick_bound(in_shifts) == 14 * 24 + 16
    moulded = Instance([Job(5, family=f) for f in "ABC" * 20], machines=9, fixtures=1)
    assert quick_bound(moulded, "completion") == 3 * sum(range(5, 101, 5))


def test_amounts_that_fit_together_still_do_when_weighed():
    for count in range(1, 10):
        for weights, capacity in weighings(count, range(count + 1)):
            for amounts in combinations_with_replacement(range(count + 1), 4):
                assert sum(amounts) > count or sum(map(weights.get, amounts)) <= capacity


def test_a_fixture_that_history_has_used_elsewhere_must_be_mounted_again():
    jobs = {name: Job(3, family="A", setup=2) for name in "ab"}
    plan = Schedule(
        [
            (1, "setup", "a", 0, 2),
            (1, "job", "a", 2, 5),
            (2, "setup", "b", 5, 7),
            (2, "job", "b", 7, 10),
        ]
    )
    for machine, end in (1, 16), (2, 14):
        shop = Instance(jobs | {"c": Job(3, family="A", setup=2, machines=[machine])}, fixtures=1)
        result = replan(shop, plan, now=11, workers=1)
        assert result.value == result.lower_bound == end


def test_a_job_under_way_that_has_left_the_list_still_takes_its_machines_needs():
    rules = {"resources": {"hands": 1}, "machines": [Machine(needs={"hands": 1})] * 2}
    plan = Schedule([(1, "job", "gone", 0, 6)])
    result = replan(Instance({"new": Job(2, machines=[2])}, **rules), plan, now=1, workers=1)
    assert result.value == result.lower_bound == 8


def test_agrees_with_exhaustive_search_among_all_other_rules():
    faults = [fault(seed, format=4, resources=True) for seed in range(8)]
    for check in detuned_fault, copy_fault, replan_fault, steady_fault:
        faults += (check(seed, resources=True) for seed in range(3))
    assert list(filter(None, faults)) == []
