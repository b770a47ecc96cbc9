"""Deadlines and late jobs, against exhaustive search and values worked out by hand."""

import json
from itertools import combinations
from random import Random

import pytest

from cpsched import InputError, Instance, Job, Machine, solve, verify
from cpsched.base.budget import Budget
from cpsched.base.settings import Settings
from cpsched.shops.bounds.quick import least_late_weight
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.stages import Stages
from tests.shops.campaign import fault
from tests.shops.exhaustive import is_minimal_conflict, listed_shops, optimum, random_shop

CLASH = Instance(
    [Job(3, n, deadline=time) for n, time in zip("abc", (4, 5, 20), strict=True)], machines=1
)


@pytest.mark.parametrize("method", ["auto", "intervals"])
def test_the_worked_values(method):
    result = solve(CLASH, method)
    assert (result.status, result.conflict, result.missed) == ("infeasible", ["a", "b"], {"b": 1})
    saved = json.loads(json.dumps(result.to_dict()))
    assert (saved["conflict"], saved["missed"]) == (["a", "b"], {"b": 1})
    halves = Instance([Job(eighths / 8, due=0.5) for eighths in (4, 2, 2)], machines=1)
    result = solve(halves, method, objective="late-jobs")
    assert (result.status, result.value, result.to_dict()["format"]) == ("optimal", 1, 3)


def test_a_method_that_proves_nothing_says_unknown():
    shop = Instance([Job(5), Job(1, deadline=1, release=1)], machines=1)
    assert (solve(shop, "lpt").status, solve(shop, "lpt").conflict) == ("unknown", [])
    with pytest.raises(InputError, match="after its deadline"):
        verify(shop, algorithm="lpt")


def test_the_listed_shops():
    for shop, objective, best in listed_shops("deadlines-small")[::7]:
        result = solve(shop, objective=objective, workers=1)
        if best is None:
            assert result.status == "infeasible"
            assert is_minimal_conflict(shop, result.conflict)
        else:
            assert (result.status, result.value) == ("optimal", best)


def test_random_shops():
    assert not any(fault(seed, format=3, deadlines=True, jobs=(2, 3)) for seed in range(15))


def test_a_callback_sees_the_deadlines_come_first():
    seen, jobs = [], [Job(2, weight=9), Job(5, release=1, deadline=6)]
    result = solve(Instance(jobs, machines=1), objective="completion", callback=seen.append)
    scores = [(progress.overrun, progress.value) for progress in seen]
    assert scores == sorted(scores, reverse=True)
    assert (scores[0][0] > 0, scores[-1], result.status) == (True, (0, 78), "optimal")


def test_the_objective_still_counts_when_a_deadline_is_lost():
    jobs = [Job(5, "lost", deadline=2), *(Job(time) for time in (9, 3, 7, 1))]
    result = solve(Instance(jobs, machines=1), objective="completion")
    assert (result.missed, result.value) == ({"lost": 3}, 5 + 6 + 9 + 16 + 25)


@pytest.mark.parametrize("setup", [0, 1])
def test_a_few_jobs_conflict_in_a_large_shop(setup):
    jobs = [Job(3, deadline=500 + n, family="AB"[n % 2], setup=setup) for n in range(60)]
    jobs += [Job(8, name, deadline=10) for name in "xyz"]
    settings = Settings.checked(None, 1, 0, 0.01)
    incumbent = ShopIncumbent(Instance(jobs).shop_problem, "makespan", settings, Budget())
    Stages(incumbent).run_until(0, with_proofs=False)
    assert incumbent.conflict.jobs == [60, 61, 62]


def test_a_conflict_that_no_quick_bound_sees_is_found_among_the_first_deadlines():
    """Three jobs of 5 fit two machines by 9 only if one is split."""
    jobs = [Job(3, deadline=500 + n) for n in range(60)]
    jobs += [Job(5, name, deadline=9) for name in "xyz"]
    result = solve(Instance(jobs), work_limit=1)
    assert result.status == "infeasible"
    assert set(result.conflict) == set("xyz")


def test_the_bound_on_late_jobs():
    for rng in map(Random, range(60)):
        shop = random_shop(rng, (1, 3), format=3)
        assert least_late_weight(shop.shop_problem) <= optimum(shop, "late-jobs"), shop.to_dict()
        jobs = sorted((rng.randint(0, 20), rng.randint(1, 6)) for _ in range(7))
        most = max(
            size
            for size in range(8)
            for kept in combinations(jobs, size)
            if all(sum(p for _, p in kept[: at + 1]) <= kept[at][0] for at in range(size))
        )
        plain = Instance([Job(p, due=due) for due, p in jobs], machines=1)
        assert least_late_weight(plain.shop_problem) == 7 - most


def test_no_guarantee_is_claimed_beside_setups():
    def bound(setup):
        shop = Instance([Job(2, setup=setup), 3], 8, 1, machines=1, policy="fixed")
        return verify(shop, algorithm="lpt").ratio_bound

    assert (bound(0), bound(1)) == (2, None)


def test_a_conflict_over_the_crew_is_found_among_the_first_deadlines():
    """Both machines need the crew before anything else, which no relaxation sees."""
    jobs = [Job(3, deadline=500 + n) for n in range(60)]
    jobs += [Job(5, name, deadline=9) for name in "xy"]
    shop = Instance(jobs, 8, 4, [Machine(wear=8)] * 2, crews=1)
    assert solve(shop, work_limit=1).conflict == ["x", "y"]
