"""Branch and price, the preemptive relaxation, and LPT, each alone."""

from collections import Counter
from itertools import combinations_with_replacement
from random import Random

import pytest

from cpsched import Instance, solve
from cpsched.base.budget import Budget
from cpsched.exact.branching import pricing
from cpsched.exact.branching.items import Items
from cpsched.exact.branching.reduction import forced_runs
from cpsched.exact.branching.stage import Branching
from cpsched.exact.branching.tree import BranchAndPrice
from cpsched.exact.layout import makespan_of
from cpsched.exact.lp.stage import LpStages
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.preemptive import PreemptiveRelaxation
from cpsched.exact.profile import Undecided
from cpsched.exact.search.lpt import lpt_layout
from cpsched.exact.stages import stage_by_stage
from cpsched.problem import Problem
from cpsched.solve.bare import checked_schedule
from tests.exact.support import poor_start
from tests.exhaustive import optimum, tight_instances


def branched(durations, runs, capacity, solves=10**6):
    counts = Problem(durations, capacity, 0, 1).counts
    tree = BranchAndPrice(counts, runs, capacity, [], Budget(), Random(0))
    while True:
        try:
            packing = tree.search(solves)
            break
        except Undecided:
            solves += 3
    if packing:
        assert Counter(size for run in packing for size in run) == Counter(durations)
        assert len(packing) <= runs and max(map(sum, packing)) <= capacity
    return packing, tree._nodes


def open_pairs(tree):
    items = tree._items
    pairs = combinations_with_replacement(range(len(items.sizes)), 2)
    fitting = ((a, b) for a, b in pairs if items.sizes[a] + items.sizes[b] <= tree._capacity)
    return list(filter(items.allows, fitting))


def least_capacity(durations, runs):
    """By trying every run for every job."""

    def fits(jobs, rooms):
        return not jobs or any(
            fits(jobs[1:], (*rooms[:at], room - jobs[0], *rooms[at + 1 :]))
            for at, room in enumerate(rooms)
            if room >= jobs[0] and room not in rooms[:at]
        )

    capacity = max(*durations, -(-sum(durations) // runs))
    while not fits(sorted(durations, reverse=True), (capacity,) * runs):
        capacity += 1
    return capacity


@pytest.mark.parametrize("solves", [10**6, 2])
def test_branching_finds_a_packing_exactly_when_one_exists(solves, count=50, seed=0):
    rng, branched_on = Random(seed), 0
    for _ in range(count):
        runs, (low, high) = rng.randint(3, 5), rng.choice([(5, 14), (10, 40), (20, 100), (1, 60)])
        durations = [rng.randint(low, high) for _ in range(rng.randint(11, 14))]
        capacity = least_capacity(durations, runs)
        packing, nodes = branched(durations, runs, capacity, solves)
        assert packing
        branched_on += nodes > 1
        if capacity > max(durations):
            assert branched(durations, runs, capacity - 1, solves)[0] is None
    assert branched_on > count // 10


@pytest.mark.parametrize("cells", [10**6, 200])
def test_no_packing_is_lost_by_branching_on_poor_pairs(monkeypatch, cells, count=30, seed=3):
    """Random pairs, and no rounding, make it backtrack and price among many conflicts."""
    rng, rounded, separate = Random(seed), BranchAndPrice._rounded, Items.separate
    separations = []

    def at_leaves(tree, used):
        return [[]] * 99 if open_pairs(tree) else rounded(tree, used)

    monkeypatch.setattr(pricing, "_MAX_CELLS", cells)
    monkeypatch.setattr(pricing, "_GRID_CELLS", cells)
    monkeypatch.setattr(BranchAndPrice, "_pair", lambda tree, _: rng.choice(open_pairs(tree)))
    monkeypatch.setattr(BranchAndPrice, "_rounded", at_leaves)
    monkeypatch.setattr(Items, "separate", lambda *given: separations.append(separate(*given)))
    for _ in range(count):
        durations = [rng.randint(5, rng.choice([12, 60])) for _ in range(12)]
        assert branched(durations, 4, least_capacity(durations, 4))[0]
    assert len(separations) > 3 * count


def test_forced_runs_lose_no_exact_packing(count=150, seed=5):
    rng, outcomes = Random(seed), Counter()
    for _ in range(count):
        capacity = rng.choice([12, 20, 40])
        durations = [rng.randint(1, 2 * capacity // 3) for _ in range(8)]
        durations.append(-sum(durations) % capacity or capacity)
        runs = sum(durations) // capacity
        fits = least_capacity(durations, runs) == capacity
        assert bool(branched(durations, runs, capacity)[0]) == fits
        instance = Instance(durations, capacity, 1, machines=1)
        search = poor_start(instance)
        Branching(search, LpStages(search)).after_reduction(1000)
        checked_schedule(instance, search.incumbent.best)
        assert (search.incumbent.lower < sum(durations) + runs) >= fits
        outcomes[fits] += bool(forced_runs(Counter(durations), capacity, Budget())[0])
    assert min(outcomes[True], outcomes[False]) > count // 10


def test_one_tiny_job_does_not_turn_branching_off():
    instance = Instance([1, 1500, 1000, 1000, 600, 600, 600, 600], 3000, 7, machines=1)
    search = poor_start(instance)
    Branching(search, LpStages(search)).solve(1000)
    assert search.incumbent.lower == search.incumbent.upper == optimum(instance)


def test_the_preemptive_relaxation_is_valid_and_often_settles(count=80, seed=7):
    settled = 0
    for instance in tight_instances(count, seed):
        search = poor_start(instance)
        relaxed = PreemptiveRelaxation(search)
        list(stage_by_stage("auto", relaxed.search))
        makespan = checked_schedule(instance, search.incumbent.best).makespan
        assert search.incumbent.lower <= optimum(instance) <= makespan
        settled += search.incumbent.settled
    assert settled > count // 3


def test_no_solve_is_worse_than_lpt():
    rng = Random(0)
    for _ in range(150):
        max_run, jobs = rng.choice([10, 100, 10**4]), rng.randint(1, 60)
        durations = [rng.randint(0, min(max_run, 100)) for _ in range(jobs)]
        instance = Instance(durations, max_run, rng.choice([0, 3, 40]), rng.choice([1, 2, 5, 25]))
        lpt = solve(instance, "lpt").makespan
        assert makespan_of(instance.problem, lpt_layout(instance.problem, lpt + 1)) == lpt
        for method in "auto", "improved":
            assert solve(instance, method, time_limit=0).makespan <= lpt


def test_many_machines_reach_a_planted_optimum():
    rng, durations = Random(1), []
    for _ in range(70):
        first, second = rng.randint(25, 60), rng.randint(25, 60)
        durations += [first, second, 150 - first - second]
    result = solve(Instance(durations, 120, 30, machines=70), workers=1)
    assert result.lower_bound == result.makespan == 180


def test_branching_refutes_where_the_lp_does_not(monkeypatch):
    """With a blind LP, only the tree can tell. Its model is built anew at every node."""

    def may_fit(tree):
        return by_the_lp(tree) or bool(open_pairs(tree))

    rng, by_the_lp, nodes = Random(0), BranchAndPrice._may_fit, 0
    monkeypatch.setattr(PackingParameters, "master_columns", 0)
    monkeypatch.setattr(BranchAndPrice, "_may_fit", may_fit)
    monkeypatch.setattr(BranchAndPrice, "_pair", lambda tree, _: rng.choice(open_pairs(tree)))
    for _ in range(20):
        durations = [rng.randint(20, 60) for _ in range(7)]
        capacity = least_capacity(durations, 3)
        assert branched(durations, 3, capacity)[0]
        packing, tried = branched(durations, 3, capacity - 1)
        assert packing is None
        nodes += tried
    assert nodes > 200
