"""Each stage alone, from a poor start, so that no other stage can hide its faults."""

import math
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from cpsched.exact import portfolio
from cpsched.exact.enumeration.patterns import enumerate_patterns
from cpsched.exact.enumeration.set_covering import find_layout
from cpsched.exact.enumeration.stage import by_machine_enumeration, by_run_enumeration
from cpsched.exact.lp.stage import LpStages
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.search import partitioning
from cpsched.exact.search.bin_completion import BinCompletion
from cpsched.exact.search.bisection import by_bin_completion, by_partitioning
from cpsched.exact.search.heuristics import pack_min_slack, rebalance
from cpsched.exact.search.multi_exchange import multi_exchange
from cpsched.solve.bare import checked_schedule
from tests.exact.support import borderline_profiles, poor_start, random_dual_bound
from tests.exhaustive import fits, optimum, tight_instances

AMPLE = 10**7


def by_enumeration(search, profile):
    viable = [
        [
            enumerate_patterns(search.bounds, profile, quota, kind, AMPLE, search.budget)
            for kind in quota.limits()
        ]
        for quota in profile
    ]
    return find_layout(search, list(zip(profile, viable, strict=True)), 100)


FINDERS = {
    "completion": lambda search, profile: BinCompletion(search, AMPLE).find(profile),
    "partitioning": lambda search, profile: partitioning.Partitioning(search, AMPLE).find(profile),
    "run enumeration": by_enumeration,
}

EXACT_STAGES = {
    "completion": lambda search: by_bin_completion(search, AMPLE),
    "partitioning": lambda search: by_partitioning(search, AMPLE),
    "run enumeration": lambda search: by_run_enumeration(search, LpStages(search), 100),
    "machine enumeration": lambda search: by_machine_enumeration(search, 100),
}


@pytest.fixture(autouse=True)
def split_to_the_last_job(monkeypatch):
    monkeypatch.setattr(PackingParameters, "few_jobs", 0)


def applies(stage, instance):
    least_machines = {"partitioning": 2, "machine enumeration": 3}.get(stage, 1)
    small_numbers = stage in ("completion", "partitioning") or instance.max_run <= 10**9
    return instance.machines >= least_machines and small_numbers


@pytest.mark.parametrize("name", FINDERS)
def test_a_layout_is_found_exactly_when_one_exists(name, count=50, seed=4):
    outcomes = Counter()
    for instance in tight_instances(count, seed, jobs=(5, 8)):
        if not applies(name, instance):
            continue
        search = poor_start(instance)
        for number, profile in enumerate(borderline_profiles(search, 4)):
            if number == 1:
                search.bounds.dual_bounds.append(random_dual_bound(search, Random(0)))
            elif number:
                LpStages(search).solve_fully(profile)
            layout = FINDERS[name](search, profile)
            assert (layout is not None) == fits(instance, profile)
            outcomes[layout is None] += 1
            if layout:
                assert_within(layout, profile, instance)
    assert min(outcomes[True], outcomes[False]) > 20


def assert_within(layout, profile, instance):
    placed = [size for runs in layout for run in runs for size in run]
    assert sorted(placed) == sorted(instance.durations)
    for runs, quota in zip(layout, profile, strict=True):
        assert len(runs) <= quota.runs
        assert sum(map(sum, runs)) <= quota.load
        assert all(sum(run) <= instance.max_run for run in runs)


@pytest.mark.parametrize("name", EXACT_STAGES)
def test_exact_stage_proves_the_optimum(name, count=100, seed=5):
    for instance in tight_instances(count, seed):
        if applies(name, instance):
            search = poor_start(instance)
            EXACT_STAGES[name](search)
            schedule = checked_schedule(instance, search.incumbent.best)
            assert search.incumbent.lower == schedule.makespan == optimum(instance)


@pytest.mark.parametrize("name", EXACT_STAGES)
def test_exact_stage_proves_the_optimum_in_a_portfolio(name, monkeypatch):
    monkeypatch.setattr(PackingParameters, "portfolio_delay", math.inf)
    for instance in tight_instances(15, seed=7):
        if applies(name, instance):
            search = poor_start(instance)
            search.settings = replace(search.settings, workers=2)
            with portfolio.portfolio(search, EXACT_STAGES[name]):
                EXACT_STAGES[name](search)
            assert search.incumbent.lower == search.incumbent.upper == optimum(instance)


def test_heuristics_keep_schedules_feasible_and_bounds_valid(count=120, seed=6):
    reached = 0
    for instance in tight_instances(count, seed):
        search = poor_start(instance)
        lp = LpStages(search)
        pack_min_slack(search)
        for careful in False, True:
            lp.pack(careful)
            rebalance(search, 100)
            if not search.incumbent.settled:
                lp.dive(careful)
        makespan, best = (
            checked_schedule(instance, search.incumbent.best).makespan,
            optimum(instance),
        )
        assert search.incumbent.lower <= best <= makespan
        reached += makespan == best
    assert reached > 0.8 * count


@pytest.mark.parametrize("scale", [1, 10**15])
def test_recombining_finds_a_planted_shift(scale):
    rng = Random(0)
    takers, givers = ([[rng.randrange(10**6) * scale] for _ in range(6)] for _ in range(2))
    jobs, before = sorted(job for run in takers + givers for job in run), sum(map(sum, takers))
    shift = givers[0][0] + givers[3][0] - takers[1][0] - takers[2][0] - takers[5][0]
    placed = ([(run, 2 * 10**6 * scale) for run in runs] for runs in (takers, givers))
    multi_exchange(*placed, range(shift, shift + 1), 4096, rng)
    assert sum(map(sum, takers)) == before + shift
    assert sorted(job for run in takers + givers for job in run) == jobs
