"""The exhaustive searches, against each other and against values found elsewhere."""

from random import Random

import pytest

from cpsched import Instance, Job, Machine, solve
from tests.shops.by_sequences import optimum_by_sequences
from tests.shops.by_ticks import optimum_by_ticks
from tests.shops.exhaustive import (
    OBJECTIVES,
    is_searchable,
    listed_shops,
    optimum,
    random_objective,
    random_shop,
)
from tests.shops.reference import Reference

ALTERNATING = [Job(2, family=family, setup=3) for family in "ABAB"]
PAINT = {"K": {"W": 9, "G": 2}, "G": {"W": 2, "K": 1}, "W": {"G": 1, "K": 1}}
CLEANED = {"machines": 1, "after_maintenance": "clean"}


@pytest.mark.parametrize(
    ("shop", "makespan"),
    [
        (Instance(ALTERNATING, machines=1), 14),
        (Instance([Job(2, "a"), Job(1, "b", after=["a"], lag=5), Job(4, "c")], machines=1), 8),
        (Instance([Job(1, wear=6), Job(1, wear=6), Job(20, wear=4)], 10, 5, 1), 27),
        (Instance([Job(9, wear=1), Job(1, wear=9)] * 2, 10, 5, 2), 10),
        (Instance(ALTERNATING, machines=[Machine(family="B")]), 11),
        (
            Instance(
                [Job(1, family=f) for f in "WGK"], machines=[Machine(family="K")], setups=PAINT
            ),
            7,
        ),
        (Instance([Job(4, family="A", setup=2)] * 2, 4, 1, 1), 11),
        (Instance([Job(4, family="A", setup=2)] * 2, 4, 1, **CLEANED), 13),
        (Instance([Job(6, setup=2)], 4, 1, resumable=True, **CLEANED), 11),
        (Instance([Job(durations={1: a, 2: b}) for a, b in [(2, 9), (9, 3), (4, 4)]]), 6),
        (
            Instance([16, 5], machines=1, shifts={"every": 24, "open": [[0, 8]]}, unattended=True),
            21,
        ),
    ],
)
def test_worked_values(shop, makespan):
    assert optimum(shop) == optimum_by_ticks(Reference(shop.to_dict(), "makespan")) == makespan
    result = solve(shop, time_limit=0.1)
    assert result.lower_bound <= makespan == result.value


@pytest.mark.parametrize("method", ["auto", "intervals"])
def test_jobs_of_no_length_may_swap_against_after_to_save_a_setup(method):
    jobs = [Job(0, family="W"), Job(0, family="K", after=["1"]), Job(3, family="W", after=["2"])]
    shop = Instance(jobs, machines=[Machine(family="K")], setups={"W": {"K": 5}})
    assert optimum_by_sequences(Reference(shop.to_dict(), "makespan")) == 8
    result = solve(shop, method, workers=1)
    assert result.lower_bound == result.value == optimum(shop) == 3


def test_deadlines_that_cannot_be_kept():
    shop = Instance([Job(3, deadline=deadline) for deadline in (4, 5, 20)], machines=1)
    assert optimum(shop) is optimum_by_ticks(Reference(shop.to_dict(), "makespan")) is None


@pytest.mark.parametrize("name", ["setups-small", "deadlines-small", "lags-small", "wear-small"])
def test_finds_the_listed_optima(name):
    for shop, objective, listed in listed_shops(name)[::4]:
        assert optimum(shop, objective) == listed, shop.to_dict()


def test_finds_the_listed_optima_with_resources():
    for shop, objective, listed in listed_shops("resources-small")[::10]:
        assert not is_searchable(shop) or optimum(shop, objective) == listed, shop.to_dict()


def test_the_two_searches_agree_on_resources():
    for seed in range(25):
        rng = Random(seed)
        shop = random_shop(rng, (2, 3), format=4, wear=True, resources=True)
        reference = Reference(shop.to_dict(), random_objective(rng, shop, OBJECTIVES))
        assert optimum_by_ticks(reference) == optimum(shop, reference.objective), seed


def test_the_two_searches_agree():
    for seed in range(55):
        rng = Random(seed)
        shop = random_shop(rng, (2, 3), False, format=4, deadlines=seed % 2, wear=seed >= 40)
        reference = Reference(shop.to_dict(), random_objective(rng, shop, OBJECTIVES))
        assert optimum_by_ticks(reference) == optimum_by_sequences(reference), seed
