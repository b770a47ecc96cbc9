from fractions import Fraction

import pytest

import cpsched
from cpsched import InputError, algorithm_h, generate
from cpsched.studies.families import FAMILIES
from tests.exhaustive import fewest_runs_by_subset, optimum


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_has_the_asked_shape(family):
    grid = generate(family, n=[3, 17, 250], beta=[0, "1/3", 0.25], count=2, machines=3)
    instances = list(grid)
    assert len(instances) == len(grid)
    assert {len(each.jobs) for each in instances} == ({6} if family == "tight" else {3, 17, 250})
    assert {each.beta for each in instances} == {0, Fraction(1, 3), Fraction(1, 4)}
    assert {each.machines for each in instances} == {3}
    assert all(min(each.durations) > 0 for each in instances)


def test_an_instance_depends_on_the_seed_but_not_on_the_rest_of_the_grid():
    alone = list(generate("mod", n=12, beta=0.5, count=3, seed=7))
    assert set(alone) <= set(generate("all", n=[5, 12], beta=[0, "1/2"], count=4, seed=7))
    assert len(set(alone)) == 3
    assert not set(alone) & set(generate("mod", n=12, beta=0.5, count=3, seed=8))


def test_a_seed_gives_the_same_instance_in_every_release():
    (instance,) = generate("uniform", n=5, seed=1)
    assert instance.durations == (65, 99, 47, 10, 45)


@pytest.mark.parametrize(("family", "least", "most"), [("low", 150, 200), ("mod", 50, 100)])
def test_the_published_recipes_cover_their_ranges(family, least, most):
    instances = list(generate(family, n=5, count=600))
    assert {each.max_run for each in instances} == set(range(least, most + 1))
    assert {job for each in instances for job in each.durations} == set(range(1, 51))


def test_triplets_fill_their_runs_exactly():
    for instance in generate("triplets", n=9, count=5):
        loads, runs = fewest_runs_by_subset(instance.durations, instance.max_run)
        assert (loads[-1], runs[-1]) == (3 * instance.max_run, 3)


def test_near_2t_falls_on_both_sides_of_2t():
    shares = [sum(each.durations) / each.max_run for each in generate("near-2t", count=100)]
    assert 1.9 <= min(shares) < 2 < max(shares) <= 2.1


def test_partition_has_an_even_split():
    for instance in generate("partition", n=[2, 5, 8], beta=0.5, count=4):
        assert sum(instance.durations) == 2 * instance.max_run == 2 * optimum(instance)


def test_the_tight_family_meets_the_first_term():
    for instance in generate("tight", beta=[0, 0.1, 0.2], count=2):
        ratio = Fraction(algorithm_h(instance).makespan) / optimum(instance)
        assert ratio == cpsched.ratio_bound(instance.beta)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"family": "normal"}, "unknown family 'normal'"),
        ({"n": 0}, "n must be a whole number"),
        ({"n": []}, "n needs at least one value"),
        ({"beta": [0, -1]}, "beta must not be negative"),
        ({"beta": "x"}, "beta is not a number"),
        ({"count": 1.5}, "count must be a whole number"),
        ({"family": "near-2t", "n": 2}, "needs n of 3 or more"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        generate(**{"family": "uniform", **arguments})
