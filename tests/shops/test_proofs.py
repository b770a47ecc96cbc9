"""Each exact search of a shop alone, against exhaustive search."""

from functools import cache
from itertools import compress, product
from random import Random

import pytest

from cpsched import InputError, Instance, Job, Machine
from cpsched.base.budget import Budget
from cpsched.shops.model.horizon import most_runs
from cpsched.shops.proofs.choice import prove, prove_whole
from cpsched.shops.proofs.crew import close_by_loads
from cpsched.shops.proofs.subsets import SubsetSearch, heaviest_runs
from tests.shops.exhaustive import optimum, random_objective, random_shop
from tests.shops.test_stages import poor_start, tiny


def worn_machines(rng):
    def machine():
        max_run = rng.choice([5, 5, 7])
        return Machine(max_run=max_run, maintenance=rng.randint(0, 4), wear=rng.randint(0, max_run))

    return rng.choice([rng.randint(2, 3), [machine() for _ in range(rng.randint(1, 3))]])


def test_the_whole_model_proves_the_optimum():
    for shop, objective, least in map(tiny, range(80)):
        incumbent = poor_start(shop, objective)
        assert incumbent.settled or prove_whole(incumbent, 10, 10**6)
        assert incumbent.lower == incumbent.upper == least, shop.to_dict()


def test_the_whole_model_proves_the_optimum_with_setups():
    for seed in range(40):
        objective = random_objective(
            rng := Random(seed), shop := random_shop(rng, (2, 3), format=3)
        )
        incumbent = poor_start(shop, objective)
        assert incumbent.settled or prove_whole(incumbent, 10, 10**6)
        assert incumbent.lower == incumbent.upper == optimum(shop, objective), shop.to_dict()


@pytest.mark.parametrize(
    ("shop", "objective", "least"),
    [
        (  # the job with no due date is a detour
            Instance(
                [Job(1, family="W", due=0), Job(1, family="G")],
                machines=[Machine(family="K")],
                setups={"K": {"W": 9, "G": 2}, "G": {"W": 2}},
            ),
            "tardiness",
            6,
        ),
        (  # each maintenance saves a setup, the first too
            Instance(
                [Job(1, family=family, setup=5) for family in "AB"],
                9,
                1,
                1,
                after_maintenance="C",
                setups={"C": {"A": 0, "B": 0}},
            ),
            "makespan",
            4,
        ),
        (
            Instance([Job(6, setup=2)], 4, 1, 1, resumable=True, after_maintenance="C"),
            "makespan",
            11,
        ),
        (Instance([Job(5, deadline=5), Job(1)], machines=1), "completion", 11),
    ],
)
def test_the_whole_model_where_a_reduction_would_be_wrong(shop, objective, least):
    prove_whole(incumbent := poor_start(shop, objective), 10, 2500)
    assert incumbent.lower == incumbent.upper == least


def test_the_search_of_all_sets_proves_the_optimum():
    for seed in range(30):
        rng = Random(seed)
        machines = worn_machines(rng)
        rules = [{"release": rng.randint(0, 6)}, {"machines": [1]}, {"durations": {1: 2}}, {}]
        jobs = [Job(rng.randint(0, 5), **rng.choice(rules)) for _ in range(3 + (seed % 3 == 0))]
        shop = Instance(jobs, 5, rng.randint(0, 3), machines)
        SubsetSearch(incumbent := poor_start(shop)).close()
        assert incumbent.lower == incumbent.upper == optimum(shop), shop.to_dict()


@pytest.mark.parametrize("with_flow", [False, True])
def test_the_crews_model_bounds_by_loads_and_proves_with_the_flow(with_flow):
    for seed in range(16):
        incumbent = poor_start((shop := crew_shop(seed))[0])
        counts = [
            most_runs(incumbent.shop, at, incumbent.upper - 1, True)
            for at in range(shop[0].machines)
        ]
        close_by_loads(incumbent, counts, 10, with_flow)
        assert incumbent.lower <= shop[1] <= incumbent.upper
        assert incumbent.settled or not with_flow


def test_the_heaviest_runs_agree_with_trying_every_packing():
    for seed in range(10):
        rng = Random(seed)
        durations, most = [rng.randint(1, 9) for _ in range(5)], {}
        for runs in product(range(4), repeat=5):
            loads = [
                sum(compress(durations, (chosen == run for chosen in runs))) for run in range(4)
            ]
            for few in range(5) if max(loads) <= 10 else ():
                most[few] = max(most.get(few, -1), sum(loads[:few]))
        table = heaviest_runs(durations, 10, 4, Budget())
        assert [table[few][4 - few] for few in range(5)] == [most.get(few, -1) for few in range(5)]


def test_the_crews_model_agrees_with_the_whole_model_on_more_jobs():
    for seed in range(5):
        rng = Random(seed)
        shop = Instance([rng.randint(2, 9) for _ in range(7)], 10, rng.randint(2, 9), 3, crews=1)
        prove_whole(whole := poor_start(shop), 10, 2500)
        counts = [most_runs(whole.shop, at, poor_start(shop).upper - 1, True) for at in range(3)]
        close_by_loads(incumbent := poor_start(shop), counts, 10, with_flow=True)
        assert incumbent.lower == incumbent.upper == whole.lower == whole.upper


@cache
def crew_shop(seed):
    rng = Random(seed)
    jobs = [rng.choice([1, 2, 3, 4, 5, 5]) for _ in range(4 + seed % 2)]
    machines = worn_machines(rng) if len(jobs) == 4 else 2
    shop = Instance(jobs, 5, rng.randint(1, 6), machines, crews=1)
    return shop, optimum(shop)


@pytest.mark.parametrize("policy", ["window", "fixed", "flexible"])
def test_a_due_date_years_away_does_not_stop_the_proof(policy):
    def shop(far):
        jobs = [Job(3, due=4), Job(4, due=5, weight=2), Job(2, due=3), Job(3, due=far)]
        return Instance(jobs, 5, 1, 1, policy=policy, min_run=3 if policy == "window" else None)

    assert prove_whole(incumbent := poor_start(shop(26_000), "tardiness"), 10, 2500)
    assert incumbent.lower == incumbent.upper == optimum(shop(None), "tardiness")


def test_a_duration_of_many_digits_is_proven_or_explained():
    shop = Instance([Job(100 / 30, release=1), Job(5), Job(5, release=2)], 8, 1, 1)
    prove(incumbent := poor_start(shop), 0)
    assert shop.time(incumbent.lower) == shop.time(incumbent.upper) == shop.jobs["1"] + 12
    prove(incumbent := poor_start(shop, "completion"), 0)
    assert "too many digits" in incumbent.remarks.pop()


def test_a_release_years_away_under_the_clock_is_explained():
    shop = Instance([Job(3), Job(4, release=26_000)], 5, 1, 1, policy="window")
    prove(incumbent := poor_start(shop), 0)
    assert "too many runs" in incumbent.remarks.pop()


def test_an_unknown_rule_switches_every_proof_off():
    for crews in None, 1:
        incumbent = poor_start(Instance([5, 4, 3, 3], 5, 2, crews=crews))
        vars(incumbent.shop)["features"] = incumbent.shop.features | {"colours"}
        before = incumbent.best
        prove(incumbent, 0)
        assert (incumbent.lower, incumbent.best) == (0, before)
        with pytest.raises(InputError, match="does not know the rule colours"):
            prove_whole(incumbent, 1, 2500)
