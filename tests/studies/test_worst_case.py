from fractions import Fraction
from random import Random

import pytest

from cpsched import InputError, Instance, algorithm_h, verify, worst_case
from cpsched.base.budget import Budget
from cpsched.base.settings import Settings
from cpsched.studies.adversary.annealing import InstanceAnnealer
from cpsched.studies.adversary.planted import random_start
from cpsched.studies.adversary.search_space import SearchSpace
from cpsched.verify.trial import Trial
from tests.exhaustive import optimum

SETTINGS = Settings.checked(1, 1, 0, 0.01)


def six_equal_jobs(beta):
    return (4 + 2 * beta) / (3 + 2 * beta)


@pytest.mark.parametrize("beta", [Fraction(0), Fraction(1, 10)])
def test_a_few_random_climbs_reach_the_first_term(beta):
    annealer = InstanceAnnealer(SearchSpace(Trial(), beta, SETTINGS), 20, False, Random(0))
    for _ in range(6):
        annealer.climb(random_start(annealer.random, 20), "", Budget())
    assert annealer.records[-1].estimate >= 0.99 * six_equal_jobs(beta)


@pytest.mark.parametrize("epsilon", [0.125, 0.01, 0.0001])
@pytest.mark.parametrize("seed", range(4))
def test_known_starts_reach_the_known_ratios_without_any_search(seed, epsilon):
    betas = [0, 0.1, 0.25, 0.28, "1/3", 0.5, 1, 17, 1000]
    finds = list(worst_case(betas, 0, seed, starts="known", epsilon=epsilon))
    assert len(finds) == len(betas)
    for find in finds:
        assert max(six_equal_jobs(find.beta), 1 + find.beta) <= find.ratio <= find.ratio_bound


def test_each_kind_of_start_has_its_own_confirmed_find():
    seen = []
    worst = worst_case([0.1, 0.6], 0.3, max_jobs=8, callback=seen.append)
    assert [(float(find.beta), find.start) for find in worst] == [
        (0.1, "random"),
        (0.1, "known"),
        (0.6, "random"),
        (0.6, "known"),
    ]
    assert seen == list(worst)
    assert worst.ratio == max(find.ratio for find in worst)
    for find in worst:
        assert len(find.instance.jobs) <= 8
        assert find.optimum == optimum(find.instance)
        assert find.h_makespan == algorithm_h(find.instance).makespan
        again = verify(Instance(**find.to_dict()["instance"]), second_opinion=False)
        assert again.ratio_min == again.ratio_max == find.ratio


def test_late_batch_counts_only_a_third_run_that_ends_last():
    worst = worst_case(0.28, 0.4, late_batch=True)
    for find in worst:
        schedule = algorithm_h(find.instance)
        last = {event.machine for event in schedule.events if event.end == schedule.makespan}
        assert max(len(schedule.runs[machine - 1]) for machine in last) >= 3
    assert 1.287 < worst.ratio < (19 + 16 * 0.28) / (16 + 8 * 0.28)


def test_a_planted_schedule_is_never_better_than_the_optimum():
    random = Random(1)
    for _ in range(40):
        planted = random_start(random, 6)
        for _ in range(20):
            moved = planted.neighbour(random)
            planted = moved if moved.jobs <= 7 else planted
        space = SearchSpace(Trial(), Fraction(2, 7), SETTINGS)
        jobs, makespan = space.laid_out(planted)
        instance = space.instance(jobs)
        assert instance.beta == Fraction(2, 7)
        assert optimum(instance) <= makespan


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"beta": -1}, "beta must not be negative"),
        ({"time_limit": None}, "needs a time limit"),
        ({"starts": "best"}, "unknown starts"),
        ({"max_jobs": 1}, "max_jobs must be a whole number from 2"),
        ({"max_jobs": 3, "starts": "known"}, "found no instance"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        worst_case(**{"beta": 0, "time_limit": 0.1, **arguments})
