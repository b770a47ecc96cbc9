from collections import Counter
from itertools import combinations
from random import Random

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cpsched.base.subset_sum import best_subset
from cpsched.exact.bounds.bin_packing import fewest_runs, load_rounder
from cpsched.exact.bounds.dual_bound import DualBound
from cpsched.exact.bounds.knapsack import Knapsack, fill_table
from cpsched.exact.bounds.run_count import RunCounts
from cpsched.exact.lp.stage import LpStages
from cpsched.exact.profile import Quota
from tests.exact.support import borderline_profiles, poor_start, random_dual_bound
from tests.exhaustive import fewest_runs_by_subset, fits, instances, optimum, tight_instances


def all_subsets(items):
    return (part for n in range(len(items) + 1) for part in combinations(items, n))


@given(instances())
def test_bin_packing_bound_is_valid(instance):
    positive = [duration for duration in instance.durations if duration]
    _, runs = fewest_runs_by_subset(positive, instance.max_run)
    bound = fewest_runs(instance.problem.counts, instance.max_run)
    assert -(-sum(positive) // instance.max_run) <= bound <= runs[-1]


@given(instances())
def test_run_count_bound_is_valid(instance):
    bound = RunCounts(instance.problem).bound()
    assert max(instance.durations, default=0) <= bound <= optimum(instance)


def test_some_profile_holds_the_optimum_and_none_holds_less():
    for instance in tight_instances(150, seed=1, jobs=(4, 8)):
        search, best = poor_start(instance), optimum(instance)
        search.bounds.dual_bounds.append(random_dual_bound(search, Random(best)))
        assert any(fits(instance, profile) for profile in search.bounds.profiles(best))
        assert not any(fits(instance, profile) for profile in search.bounds.profiles(best - 1))


def test_dual_bounds_never_rule_out_a_profile_that_fits():
    ruled_out = 0
    for instance in tight_instances(60, seed=2, jobs=(5, 8)):
        search = poor_start(instance)
        search.bounds.dual_bounds.append(random_dual_bound(search, Random(0)))
        for profile in borderline_profiles(search, 3):
            LpStages(search).solve_fully(profile)
            if not search.bounds.admits(profile):
                ruled_out += 1
                assert not fits(instance, profile)
    assert ruled_out > 20


def test_no_set_of_jobs_is_worth_more_than_a_dual_bound_allows():
    rng = Random(0)
    for instance in tight_instances(40, seed=11, jobs=(4, 7)):
        counts, durations = instance.problem.counts, instance.durations
        duals = [size / instance.max_run + rng.uniform(-0.1, 0.3) for size in counts]
        load_duals = [rng.random(), rng.random() / 3]
        dual_bound = DualBound(counts, instance.max_run, duals, load_duals)
        value = dict(zip(counts, dual_bound.values, strict=True))
        loads, runs = fewest_runs_by_subset(durations, instance.max_run)
        for mask, quota in enumerate(zip(runs, loads, strict=True)):
            held = [value[size] for job, size in enumerate(durations) if mask >> job & 1]
            assert sum(held) <= dual_bound.holds(Quota(*quota, instance.max_run))


def test_lp_bound_is_valid_and_often_stronger():
    stronger = 0
    for instance in tight_instances(150, seed=3):
        search = poor_start(instance)
        cheap = search.incumbent.lower
        LpStages(search).bound()
        assert search.incumbent.lower <= optimum(instance)
        stronger += search.incumbent.lower > cheap
    assert stronger > 20


@given(st.lists(st.integers(1, 40) | st.integers(1, 10**12), max_size=8), st.data())
def test_loads_are_never_rounded_past_a_sum_that_exists(sizes, data):
    limit = data.draw(st.integers(0, sum(sizes) + 5))
    best = max(total for total in map(sum, all_subsets(sizes)) if total <= limit)
    assert best <= load_rounder(Counter(sizes))(limit) <= limit
    assert sum(sizes[at] for at in best_subset(sizes, limit)) == best


@given(st.lists(st.tuples(st.integers(1, 20), st.integers(1, 3), st.integers(0, 50)), max_size=4))
def test_knapsack_finds_the_most_valuable_run(kinds):
    weights, counts, values = (list(column) for column in zip((20, 1, 1), *kinds, strict=True))
    jobs = [kind for kind, count in enumerate(counts) for _ in range(count)]
    fitting = (run for run in all_subsets(jobs) if sum(weights[kind] for kind in run) <= 30)
    best = max(sum(values[kind] for kind in run) for run in fitting)
    knapsack = Knapsack(weights, counts, np.array(values), 30)
    (pattern,) = knapsack.patterns(0, 1)
    assert knapsack.best[-1] == best == sum(values[kind] for kind in pattern)
    assert sum(weights[kind] for kind in pattern) <= 30


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 12), st.integers(0, 50)), max_size=7))
def test_each_row_of_a_knapsack_table_has_the_best_of_the_items_so_far(items):
    items.sort(reverse=True)
    table = np.zeros((5, 13), np.int64)
    fill_table(table, items)
    for row in {row for row, _, _ in items}:
        subsets = all_subsets([item[1:] for item in items if item[0] >= row])
        totals = [(sum(w for w, _ in part), sum(v for _, v in part)) for part in subsets]
        assert table[row].tolist() == [max(v for w, v in totals if w <= room) for room in range(13)]
