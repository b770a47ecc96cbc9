from fractions import Fraction
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpsched import InputError, Instance, ratio_bound, solve
from cpsched.approx.multifit import multifit
from tests.exhaustive import instances, listed_cases, optimum

EPSILONS = [Fraction(1, 8), Fraction(1, 100)]


@pytest.mark.parametrize("epsilon", EPSILONS)
def test_it_is_within_its_guarantee_of_listed_optima(epsilon):
    for instance, case in listed_cases():
        bound = ratio_bound(instance.beta, epsilon, "balanced", instance.machines)
        makespan = solve(instance, "balanced", epsilon=epsilon).makespan
        assert case["optimum"] <= makespan <= bound * Fraction(case["optimum"])


@given(instances(max_jobs=7, machines=(1, 3, 4, 9)), st.sampled_from(EPSILONS))
def test_multifit_is_within_its_bound_of_the_best_split(instance, epsilon):
    jobs, machines = instance.durations, instance.machines
    shares = multifit(jobs, machines, epsilon)
    assert len(shares) == machines
    assert sorted(job for share in shares for job in share) == list(range(len(jobs)))
    best = optimum(Instance(jobs, sum(jobs) + 1, 0, machines))
    heaviest = max(sum(jobs[job] for job in share) for share in shares)
    assert heaviest <= (Fraction(13, 11) + epsilon) * best


@pytest.mark.parametrize("machines", [2, 5])
def test_the_size_of_the_numbers_does_not_matter(machines):
    random = Random(0)
    jobs = [random.randrange(10**24) for _ in range(150)]
    result = solve(Instance(jobs, 10**24, 0, machines), "balanced")
    assert result.makespan * machines <= ratio_bound(0, 0.01, "balanced", machines) * sum(jobs)


def test_auto_is_never_worse_even_with_no_time():
    gains = 0
    for instance, _ in listed_cases():
        balanced = solve(instance, "balanced").makespan
        assert solve(instance, time_limit=0, workers=1).makespan <= balanced
        gains += balanced < min(solve(instance, method).makespan for method in ("h", "lpt"))
    assert gains > 10


def test_the_guarantees():
    assert ratio_bound(0.25, 0.01, "balanced") == 1 + Fraction(1, 4) + Fraction(3, 200)
    assert ratio_bound(1, 0, "balanced", 3) == Fraction(13 + 15, 11)
    assert ratio_bound(0, 0.01, "balanced", 3) == Fraction(13, 11) + Fraction(1, 100)
    assert [ratio_bound(0, 0, "lpt", m) for m in (2, 3)] == [Fraction(7, 6), Fraction(11, 9)]
    for beta, algorithm, machines in (0.1, "lpt", 2), (0, "h", 3), (0, "best", 2):
        with pytest.raises(InputError, match="no guarantee is known"):
            ratio_bound(beta, algorithm=algorithm, machines=machines)


def test_a_shop_is_refused():
    with pytest.raises(InputError, match=r"balanced is for the bare problem only.*policy fixed"):
        solve(Instance([1], 2, 1, policy="fixed"), "balanced")
