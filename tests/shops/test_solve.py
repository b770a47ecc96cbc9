"""`solve` on shops, as users call it."""

from fractions import Fraction
from random import Random

import pytest

import cpsched
from benchmarks.shops.kinds import planted_shop
from cpsched import Event, InputError, Instance, Job, Machine, Schedule, check_schedule, solve
from cpsched.result import value_of
from tests.shops.campaign import copy_fault, detuned_fault, fault, replan_fault
from tests.shops.exhaustive import listed_shops, random_objective, random_shop


@pytest.mark.parametrize(
    ("shop", "makespan"),
    [
        (Instance([5, 3], 10, 2, [Machine(wear=8)]), 10),
        (Instance([10] * 4, 10, 7, crews=2), 27),
        (Instance([10] * 4, 10, 7, crews=1), 34),
        (Instance([5, 5], 8, 1, 1, policy="fixed"), 14),
        (Instance([10, 3], 8, 1, 1, resumable=True), 14),
        (Instance([1, 1], machines=[Machine(speed=3), Machine(speed=0.5)]), Fraction(2, 3)),
        (Instance([], 8, 1, crews=1), 0),
        (Instance([], 8, 1, policy="fixed"), 0),
        (Instance([Job(10**30, release=10**35), 5], 10**31, 7, 1), 10**35 + 10**30),
    ],
)
def test_worked_values(shop, makespan):
    result = solve(shop)
    assert (result.status, result.makespan, result.value) == ("optimal", makespan, makespan)


@pytest.mark.parametrize("name", ["shops-small", "policies-small", "lags-small", "wear-small"])
def test_proves_the_listed_optima(name):
    for shop, objective, optimum in listed_shops(name)[::3]:
        result = solve(shop, objective=objective)
        assert (result.lower_bound, result.value) == (optimum, optimum), shop.to_dict()


def test_agrees_with_exhaustive_search_on_random_mixes_of_all_rules():
    assert list(filter(None, map(fault, range(100, 190)))) == []


def test_agrees_with_exhaustive_search_on_lags_among_all_other_rules():
    faults = (fault(seed, format=4, deadlines=seed % 4 == 0) for seed in range(30))
    assert list(filter(None, faults)) == []


def test_agrees_with_exhaustive_search_on_wear_among_all_other_rules():
    faults = [fault(seed, format=2 + seed % 3, wear=True) for seed in range(20)]
    for check in detuned_fault, copy_fault, replan_fault:
        faults += (check(seed, wear=True) for seed in range(4))
    assert list(filter(None, faults)) == []


def test_claims_nothing_false_on_the_paths_that_large_shops_take():
    assert list(filter(None, map(detuned_fault, range(40)))) == []


def test_no_bound_passes_the_optimum_on_copies_with_large_numbers():
    assert list(filter(None, map(copy_fault, [*range(8), 180]))) == []


@pytest.mark.parametrize("rules", ["release", "crew", "release-crew-machines-after", "release-due"])
def test_reaches_a_planted_optimum(rules):
    document = planted_shop(rules, 50, 2, seed=0)
    result = solve(Instance.from_dict(document), workers=1, objective=document["objective"])
    assert (result.status, result.value) == ("optimal", document["optimum"])


def test_larger_mixes_get_a_schedule_with_no_time_and_no_needless_maintenance_or_wait():
    for seed in range(60):
        rng = Random(seed)
        objective = random_objective(rng, shop := random_shop(rng, jobs=(5, 12)))
        events = solve(shop, time_limit=0, objective=objective).schedule.events
        assert check_schedule(shop, Schedule(events)) == []
        for at, event in enumerate(events):
            others = events[:at] + events[at + 1 :]
            if event.job is None:
                assert check_schedule(shop, Schedule(others)), (seed, event)
            elif event.start < event.end:
                earlier = event._replace(start=event.start - 1, end=event.end - 1)
                assert check_schedule(shop, Schedule([*others, earlier])), (seed, event)


def test_a_job_is_cut_only_where_that_gains():
    result = solve(Instance([6, 6, 6], 8, 1, [Machine(), Machine(max_run=20)], resumable=True))
    assert result.makespan == 12
    assert sorted(event.job for event in result.schedule.events if event.job) == ["1", "2", "3"]


def test_weights_and_times_keep_their_units():
    jobs = [Job(1.5, "a", due=1, weight=0.1), Job(0.25, "b", due=-1, weight="1/3")]
    result = solve(Instance(jobs, machines=1), objective="tardiness")
    assert result.late == {"b": 1.25, "a": 0.75}
    assert result.value == result.lower_bound == Fraction(5, 12) + Fraction(3, 40)
    document = result.to_dict()
    assert (document["format"], document["objective"], document["makespan"]) == (
        2,
        "tardiness",
        1.75,
    )


def test_a_callback_sees_the_objective_and_can_stop_the_solve():
    shop, seen = Instance(range(20, 60), 100, 30), []
    result = solve(
        shop, objective="completion", callback=lambda now: seen.append(now) or len(seen) > 1
    )
    assert [now.value for now in seen] == [
        value_of(shop, now.schedule, "completion") for now in seen
    ]
    assert len(seen) == 2
    assert result.value <= seen[-1].value


def test_ctrl_c_keeps_the_best_schedule():
    def interrupt(_):
        raise KeyboardInterrupt

    shop = Instance(range(20, 60), 100, 30, crews=1)
    with pytest.raises(cpsched.Interrupted) as caught:
        solve(shop, callback=interrupt)
    assert check_schedule(shop, caught.value.result.schedule) == []


def test_an_initial_schedule_is_never_lost():
    jobs = [Job(1, due=6), Job(2, release=6, due=8), Job(4, due=4)]
    shop = Instance(jobs, 4, 0, 1, policy="window", min_run=4)
    spans = [("3", 0, 4), (None, 4, 4), ("1", 4.5, 5.5), ("2", 6, 8)]
    mine = Schedule(Event(1, "job" if job else "maintenance", job, *span) for job, *span in spans)
    result = solve(shop, time_limit=0, objective="tardiness", initial=mine)
    assert (result.value, result.proof.endswith("the initial schedule")) == (0, True)


def test_one_worker_and_a_seed_repeat_a_proven_run():
    shop = Instance.from_dict(planted_shop("release-crew", 30, 2, seed=0))
    assert solve(shop, workers=1, seed=5).schedule == solve(shop, workers=1, seed=5).schedule


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "tardiness"}, "no job has a due"),
        ({"objective": "cost"}, "unknown objective 'cost'"),
        ({"objective": "completion", "method": "assignment"}, "only the makespan"),
    ],
)
def test_an_objective_that_does_not_apply_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(Instance([5, 4], 8, 1), **options)
