"""No bound lies above a schedule that the checker accepts."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

import cpsched
from cpsched import CheckError, Event, Instance, Job, Machine, Schedule, check_schedule, solve
from cpsched.rules.changeovers import least_setups
from cpsched.shops.proofs.whole_ticks import whole_ticks_suffice
from tests.shops.copies import stretched
from tests.shops.exhaustive import listed_shops, optimum, random_objective, random_shop

FINER = Instance(
    [Job(8, "A"), Job(3, "B", release=14)],
    *(4, 2, 1),
    policy="window",
    min_run=3,
    closed=[[3, 5], [9, 11], [13, 14], [16, 18]],
    resumable=True,
)
_PIECES = [("A", 0, 3), ("A", 5.5, 9), ("A", 11.5, 13), ("B", 14, 15.5), ("B", 18, 19.5)]
HALF_TICKS = Schedule(
    [Event(1, "job", *piece) for piece in _PIECES]
    + [Event(1, "maintenance", None, start, start + 2) for start in (3.5, 9.5, 15.5)]
)


def quick_bound(shop, objective):
    return solve(shop, "list", objective=objective).lower_bound


def test_quick_bounds_on_random_mixes_of_all_rules():
    met = 0
    for seed in range(60):
        rng = Random(seed)
        objective = random_objective(rng, shop := random_shop(rng, (1, 3), format=3))
        bound, best = quick_bound(shop, objective), optimum(shop, objective)
        assert bound <= best, seed
        met += bound == best
    assert met > 30


def test_quick_bounds_on_the_listed_shops_with_setups():
    for shop, objective, best in listed_shops("setups-small"):
        assert quick_bound(shop, objective) <= best, shop.to_dict()


def test_each_family_is_set_up_once_unless_a_machine_starts_in_it():
    jobs = [Job(2, family=family, setup=3) for family in "ABCABC"]
    assert quick_bound(Instance(jobs, machines=1), "makespan") == 12 + 9
    machines = [Machine(family="A"), Machine(family="B")]
    assert least_setups(Instance(jobs, machines=machines).shop_problem).total == 3


def test_a_proof_says_when_it_is_for_whole_ticks_only():
    result = solve(FINER)
    assert (result.value, "for cuts on whole ticks" in result.proof) == (20, True)
    assert optimum(stretched(FINER, 2)) == 39
    assert "ticks" not in solve(Instance([5, Job(9, release=1)], 4, 1, 1, resumable=True)).proof


def test_an_initial_schedule_brings_its_finer_ticks():
    for limit in 0, 10:
        result = solve(FINER, time_limit=limit, initial=HALF_TICKS)
        assert result.lower_bound <= result.value == 19.5
    assert cpsched.verify(FINER, algorithm=lambda _: HALF_TICKS).ratio_max == 1


def test_a_schedule_below_the_bound_is_an_error_and_no_negative_gap():
    with pytest.raises(CheckError, match="below the bound"):
        _ = replace(solve(FINER), schedule=HALF_TICKS).gap


def test_where_whole_ticks_are_said_to_suffice_half_ticks_gain_nothing():
    shops = (random_shop(Random(seed), (2, 3)) for seed in range(400))
    for shop in shops:
        if shop.rules.resumable and shop.machines == 1 and whole_ticks_suffice(shop.shop_problem):
            assert optimum(stretched(shop, 2), "completion") == 2 * optimum(shop, "completion")


def test_an_empty_piece_takes_no_place_under_max_jobs():
    jobs = [Job(4, "A"), *(Job(1, name, after="A") for name in "BCD")]
    shop = Instance(jobs, 4, 10, 1, max_jobs=2, resumable=True)
    spans = [("A", 0, 4), ("B", 4, 4), (None, 4, 14), ("B", 14, 15), ("C", 15, 16), ("D", 16, 17)]
    plan = Schedule(Event(1, "job" if job else "maintenance", job, *span) for job, *span in spans)
    assert check_schedule(shop, plan) == ["machine 1: job 'B' from 4 to 4 is an empty piece"]
    assert solve(shop).lower_bound == 27


@pytest.mark.parametrize("resumable", [False, True])
@pytest.mark.parametrize("method", ["auto", "intervals"])
def test_a_job_of_no_length_fits_where_a_run_only_touches_a_shift(resumable, method):
    machines = [Machine(shifts={"every": 8, "open": [[4, 8]]}), Machine(closed=[[0, 20]])]
    shop = Instance([0, Job(0, release=5), 1], 4, 4, machines, policy="fixed", resumable=resumable)
    result = solve(shop, method, objective="completion")
    assert result.lower_bound == result.value == optimum(shop, "completion") == 4 + 8 + 25


@pytest.mark.parametrize("policy", ["flexible", "window", "fixed"])
def test_an_overdue_machine_is_maintained_first(policy):
    result = solve(Instance([3, 4], 8, 1, [Machine(wear=11)], policy=policy))
    assert (result.status, result.value) == ("optimal", 8)
    assert result.schedule.events[0] == (1, "maintenance", None, 0, 1)


def test_speeds_whose_common_unit_passes_64_bits(tmp_path):
    machines = [Machine(speed=percent / 100) for percent in range(70, 131)]
    result = solve(shop := Instance([7] * 61, 16, 1, machines))
    assert (result.status, result.value) == ("optimal", 10)  # one job on each machine
    chain = Instance(
        [Job(1, machines=n, after=[n - 1] * (n > 1)) for n in range(1, 62)], 8, 1, machines
    )
    for each in shop, chain:
        cpsched.write(result := solve(each), path := tmp_path / "plan.json")
        assert (cpsched.read(path), cpsched.read_schedule(path)) == (each, result.schedule)
    assert result.value == sum(Fraction(100, percent) for percent in range(70, 131))


@pytest.mark.parametrize(("objective", "value"), [("makespan", 10), ("completion", 20)])
def test_a_machine_that_all_but_stands(objective, value):
    shop = Instance([1, 2, Job(3, release=1), 4], machines=[Machine(speed=1e-19), Machine()])
    result = solve(shop, time_limit=0.2, objective=objective)
    assert result.lower_bound <= result.value == value
