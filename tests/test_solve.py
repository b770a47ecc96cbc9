import math
from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np
import pytest
from hypothesis import given

from cpsched import (
    CheckError,
    InputError,
    Instance,
    Interrupted,
    Schedule,
    algorithm_h,
    check_schedule,
    solve,
)
from cpsched.exact.bounds.run_count import RunCounts
from cpsched.exact.parameters import PackingParameters
from cpsched.solve import METHODS, MODELS
from cpsched.solve.direct import DIRECT
from tests.exhaustive import hard_instance, instances, listed_cases, optimum, tight_instances

SIX = Instance([5] * 6, 10, 2)


def triplets(runs, seed, max_run=1000, machines=2):
    """Jobs that fill `runs` runs exactly, three to a run, so that the optimum is known."""
    rng, jobs = Random(seed), []
    for _ in range(runs):
        first = rng.randint(max_run * 38 // 100, max_run * 49 // 100)
        second = rng.randint(max_run // 4, (max_run - first) // 2)
        jobs += [first, second, max_run - first - second]
    return Instance(jobs, max_run, max_run // 5, machines)


def test_auto_proves_every_listed_optimum():
    for instance, case in listed_cases():
        result = solve(instance, workers=1)
        assert (result.status, result.makespan) == ("optimal", case["optimum"])


@given(instances())
def test_auto_matches_exhaustive_search(instance):
    result = solve(instance, workers=1)
    assert result.lower_bound == result.makespan == optimum(instance)
    assert check_schedule(instance, result.schedule) == []


def test_auto_matches_exhaustive_search_on_tight_instances(count=300, seed=7):
    for instance in tight_instances(count, seed):
        result = solve(instance, workers=1)
        assert result.lower_bound == result.makespan == optimum(instance)


@given(instances())
def test_every_answer_is_valid_and_no_worse_than_h(instance):
    best, h = optimum(instance), algorithm_h(instance).makespan
    for result in solve(instance, time_limit=0), solve(instance, "improved"), solve(instance, "h"):
        assert result.lower_bound <= best <= result.makespan <= h
        assert (result.status == "optimal") == result.proof.startswith("proven")


@pytest.mark.parametrize("machines", [1, 2, 4])
def test_planted_perfect_packing_is_found(machines):
    result = solve(triplets(20, seed=machines, machines=machines), workers=1)
    runs = 20 // machines
    assert (result.status, result.makespan) == ("optimal", runs * 1000 + (runs - 1) * 200)


def test_planted_even_split_of_large_numbers_is_found():
    rng = Random(0)
    side = [rng.randrange(10**14) for _ in range(12)]
    cuts = [0, *sorted(rng.randrange(sum(side)) for _ in range(11)), sum(side)]
    result = solve(Instance(side + np.diff(cuts).tolist(), sum(side), 10**13), workers=1)
    assert (result.status, result.makespan) == ("optimal", sum(side))


def test_many_jobs_of_few_durations():
    result = solve(Instance([3, 4, 5, 8] * 2500, 10, 1, machines=1))
    # Each 8 is alone, the 5s pair up, and 4 + 3 + 3 uses the 3s with half of the 4s.
    assert result.makespan == result.lower_bound == 50_000 + (2500 + 1250 + 1250 + 625) - 1


@pytest.mark.parametrize(
    ("instance", "makespan"),
    [
        (Instance([], 10, 2), 0),
        (Instance([0, 0], 10, 2), 0),
        (Instance([7], 10, 2), 7),
        (Instance([7, 0, 3], 10, 2, machines=9), 7),
        (Instance([6, 6, 6], 10, 0), 12),
        (Instance([0.1, 0.2], 0.3, 5, machines=1), 0.3),
        (Instance(["1/3"] * 6, 1, 9), 1),
        (Instance(np.array([3, 3, 2, 2, 2]), 10**30, 1), 6),
    ],
)
def test_edge_cases(instance, makespan):
    result = solve(instance)
    assert (result.status, result.makespan) == ("optimal", makespan)


def test_one_worker_and_a_seed_repeat_a_run():
    instance = triplets(16, seed=3)
    first, second = (solve(instance, workers=1, seed=5) for _ in range(2))
    assert (first.status, first.schedule) == ("optimal", second.schedule)


def test_threads_do_not_disturb_each_other():
    def run(seed):
        return solve(triplets(14, seed), workers=1).schedule

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, range(4))) == list(map(run, range(4)))


def test_callback_sees_each_improvement_and_nothing_is_printed(capfd):
    seen = []
    result = solve(triplets(12, seed=1), callback=seen.append)
    gaps = [progress.makespan - progress.lower_bound for progress in seen]
    assert gaps == sorted(set(gaps), reverse=True)
    assert len(gaps) > 2
    assert (gaps[-1], seen[-1].schedule) == (0, result.schedule)
    assert capfd.readouterr() == ("", "")


def test_callback_can_stop_the_solve():
    result = solve(SIX, callback=lambda _: True)
    assert (result.status, result.makespan) == ("feasible", 22)


def test_ctrl_c_keeps_the_best_so_far():
    def interrupt(progress):
        if progress.lower_bound:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        solve(SIX, callback=interrupt)
    assert (caught.value.result.lower_bound, caught.value.result.makespan) == (17, 22)


def test_initial_schedule_is_kept_even_with_no_time():
    best = Schedule.from_runs(SIX, [[["1", "2"], ["3"]], [["4", "5"], ["6"]]])
    result = solve(SIX, initial=best, time_limit=0)
    assert (result.status, result.schedule) == ("optimal", best)


def test_a_bound_above_a_schedule_is_a_loud_failure(monkeypatch):
    monkeypatch.setattr(RunCounts, "bound", lambda *_: 23)
    with pytest.raises(CheckError, match="gives 23"):
        solve(SIX)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "best"}, "unknown method 'best'"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": math.nan}, "time limit"),
        ({"workers": 0}, "workers"),
        ({"seed": -1}, "seed"),
        ({"warm_start": False}, "needs a CP-SAT model"),
        ({"initial": Schedule([])}, "job '1' is missing"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(SIX, **arguments)


def test_h_under_a_sum_objective():
    result = solve(Instance([5] * 6, 10, 2), "h", objective="completion")
    assert (result.value, result.makespan) == (5 + 10 + 17 + 22 + 5 + 10, 22)


def test_instances_and_schedules_show_their_size_and_serve_as_keys():
    shop = Instance([5] * 6, 10, 2, crews=1)
    assert repr(shop) == "Instance(<6 jobs>, max_run=10, maintenance=2, machines=2, <crews>)"
    plan = solve(Instance([5] * 6, 10, 2), "h").schedule
    assert repr(plan) == "Schedule(<7 events>, makespan=22)"
    assert len({plan, Schedule(plan.events)}) == 1


def test_any_parameters_give_valid_answers(monkeypatch):
    """With these, a few jobs take the stages that are meant for thousands."""
    for name, value in {"exhaustive_jobs": 0, "first_groups": 1, "profile_steps": 3}.items():
        monkeypatch.setattr(PackingParameters, name, value)
    for number, instance in enumerate(tight_instances(60, seed=11)):
        monkeypatch.setattr(PackingParameters, "lp_durations", 3 if number % 2 else 3000)
        result = solve(instance, work_limit=0.05)
        assert result.lower_bound <= optimum(instance) <= result.makespan


def test_a_work_limit_ends_a_search_that_only_balances():
    instance = hard_instance()
    first, again = (solve(instance, time_limit=None, work_limit=0.2) for _ in range(2))
    assert (first.status, first.schedule) == ("feasible", again.schedule)


def test_the_type_of_a_method_names_every_built_in_one():
    assert ("auto", *DIRECT, "improved", *MODELS) == METHODS
