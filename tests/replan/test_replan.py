"""Replanning: values worked out by hand, its properties, exhaustive search, and saved files."""

import json
from fractions import Fraction
from random import Random

import pytest

from cpsched import (
    InputError,
    Instance,
    Interrupted,
    Job,
    Machine,
    Schedule,
    check_schedule,
    read_schedule,
    replan,
    solve,
    write,
)
from cpsched.schedule import Replanned
from tests.shops.campaign import replan_fault
from tests.shops.exhaustive import OBJECTIVES, random_objective, random_shop


def plan(*rows):
    """Rows of machine, job, start and end. "-" is a maintenance, and "+job" a setup."""
    kinds = {"-": "maintenance", "+": "setup"}
    return Schedule((m, kinds.get(job[0], "job"), job.lstrip("+"), a, b) for m, job, a, b in rows)


def rows(result):
    return [(event.machine, event.job, event.start, event.end) for event in result.schedule.events]


AB = plan((1, "a", 0, 4), (1, "b", 4, 7))


def test_an_overrun_is_kept_and_wears_the_machine():
    shop = Instance({"a": 4, "b": 3}, 8, 1, machines=1)
    result = replan(shop, plan((1, "a", 0, 6), (1, "b", 4, 7)), now=3)
    assert rows(result) == [(1, "a", 0, 6), (1, None, 6, 7), (1, "b", 7, 10)]
    assert (result.status, check_schedule(shop, result.schedule)) == ("optimal", [])
    with pytest.warns(UserWarning, match="'b' at 4 cannot have begun behind job 'a'"):
        assert replan(shop, plan((1, "a", 0, 6), (1, "b", 4, 7)), now=5).makespan == 10


@pytest.mark.parametrize(("resumable", "makespan"), [(False, 18), (True, 16)])
def test_a_breakdown(resumable, makespan):
    shop = Instance(
        {"a": 4, "b": 3}, 8, 1, [Machine(closed=[[2, 11 - (not resumable)]])], resumable=resumable
    )
    result = replan(shop, AB, now=3)  # the spoilt work brings on a maintenance
    assert (result.status, result.makespan) == ("optimal", makespan)
    assert result.changes.restarted == ["a"] * (not resumable)


def test_what_is_left_may_move():
    machines = [Machine(closed=[[1, 99]]), Machine(speed=3)]
    result = replan(Instance({"a": 4}, machines=machines, resumable=True), plan((1, "a", 0, 4)), 1)
    assert (rows(result), result.changes.moved) == ([(1, "a", 0, 1), (2, "a", 1, 2)], {"a": [1, 2]})


@pytest.mark.parametrize(("deadline", "makespan"), [(None, 11), (8, 14)])
def test_a_setup_that_has_begun(deadline, makespan):
    shop = Instance([Job(3, "a", setup=3), Job(2, "rush", setup=3, deadline=deadline)], machines=1)
    result = replan(shop, plan((1, "+a", 0, 3), (1, "a", 3, 6)), now=1)
    assert (result.status, result.makespan) == ("optimal", makespan)


def test_the_calendar_goes_on_while_a_machine_stands():
    shop = Instance({"a": 4, "new": 4}, 5, 1, machines=1, policy="fixed")
    assert rows(replan(shop, plan((1, "a", 0, 4)), now=14))[-1] == (1, "new", 18, 22)


def test_a_deadline_that_history_has_missed():
    result = replan(Instance([Job(4, "a", deadline=3), Job(3, "b")], machines=1), AB, now=1)
    assert (result.status, result.conflict, result.missed) == ("infeasible", ["a"], {"a": 1})


def test_no_job_moves_for_nothing():
    old = plan((1, "a", 0, 2), (1, "b", 2, 4), (2, "c", 0, 2), (2, "d", 2, 4), (3, "e", 0, 9))
    shop = Instance(dict.fromkeys("abcd", 2) | {"e": 9, "new": 3}, machines=3)
    for now in 0, 1:
        assert replan(shop, old, now).changes == (["new"], {}, [], [])


def test_an_optimal_plan_comes_back_at_any_moment():
    for rng in map(Random, range(12)):
        shop = random_shop(rng, (2, 4))
        options = {"objective": random_objective(rng, shop, OBJECTIVES), "workers": 1}
        best = solve(shop, **options)
        for now in {0, *(rng.randint(0, best.makespan + 1) for _ in range(2))}:
            again = replan(shop, best.schedule, now, **options)
            assert (again.value, again.schedule.events) == (best.value, best.schedule.events)


def test_random_mishaps():
    assert not any(replan_fault(seed, deadlines=seed % 2) for seed in range(25))


def test_random_mishaps_that_stop_a_preempted_job():
    assert not any(replan_fault(seed, stops=True) for seed in range(15))


@pytest.mark.parametrize(
    ("later", "fault"),
    [
        ([(1, "b", 5, 8)], "overlaps job 'a'"),
        ([(1, "b", 6, 9)], "on top of a wear of 6"),
        ([(1, "b", 6, 9)], "is job 2 of 2 in its run"),
        ([(1, "-", 6, 7), (1, "b", 7, 10)], "needs a setup of 1 from family 'A'"),
        ([(1, "-", 6, 7), (1, "a", 7, 11)], "'a' is repeated"),
        ([], "'b' is missing"),
    ],
)
def test_the_checker_holds_the_rest_against_history(later, fault):
    jobs = [Job(4, "a", family="A"), Job(3, "b", family="B", setup=1)]
    schedule = Replanned(plan((1, "a", 0, 6), *later).events, 2, {})
    assert fault in " ".join(check_schedule(Instance(jobs, 8, 1, 1, max_jobs=1), schedule))


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "html"])
def test_saved_plans_remember_history(tmp_path, suffix):
    def shop(*jobs, closed=()):
        return Instance(jobs, 9, 1, [Machine(closed=closed)], setups={"A": {"B": 2}})

    a, b, path = Job(4, "a", family="A"), Job(3, "b", family="B"), tmp_path / f"plan.{suffix}"
    write(solve(shop(a)), path)
    first = replan(shop(b), read_schedule(path, shop(b)), now=Fraction(1, 3))
    assert rows(first) == [(1, "a", 0, 4), (1, "b", 4, 6), (1, "b", 6, 9)]
    write(first, path)
    broken = shop(b, closed=[[7, 8]])
    second = replan(broken, read_schedule(path, broken), now=Fraction(22, 3))
    write(second, path)
    saved = read_schedule(path, broken)
    assert (saved, saved.aborted) == (second.schedule, ((1, "aborted", "b", 6, 7),))
    assert (check_schedule(broken, saved), second.makespan) == ([], 11)


def test_ctrl_c_keeps_a_plan():
    def interrupt(_):
        if not seen:
            seen.append(1)
            raise KeyboardInterrupt

    seen, shop = [], Instance({"a": 4, "b": 3, "c": 2})
    with pytest.raises(Interrupted) as caught:
        replan(shop, AB, now=1, callback=interrupt)
    assert check_schedule(shop, caught.value.result.schedule) == []
    assert json.dumps(caught.value.result.to_dict()["changes"]["added"]) == '["c"]'


@pytest.mark.parametrize(
    ("old", "options", "message"),
    [
        (AB, {"now": -1}, "before the plan's time 0"),
        (AB, {"now": 1, "method": "h"}, "cannot replan"),
        (plan((0, "a", 0, 4)), {"now": 1}, "has used machine 0"),
        (plan((1, "a", 2, 1)), {"now": 3}, "ends before it starts"),
    ],
)
def test_what_is_refused(old, options, message):
    with pytest.raises(InputError, match=message):
        replan(Instance({"a": 4}, machines=1), old, **options)


@pytest.mark.parametrize(("second_setup", "is_feasible"), [(True, True), (False, False)])
@pytest.mark.parametrize("now", [2, 3])
def test_a_maintenance_undoes_a_setup_of_history(now, second_setup, is_feasible):
    shop = Instance([Job(3, "a", family="A", setup=2)], 8, 1, 1, after_maintenance="clean")
    rest = [(1, "+a", 3, 5), (1, "a", 5, 8)] if second_setup else [(1, "a", 3, 6)]
    schedule = Replanned(plan((1, "+a", 0, 2), (1, "-", 2, 3), *rest).events, now, {})
    assert (check_schedule(shop, schedule) == []) == is_feasible
    assert replan(shop, schedule, now).makespan == (8 if now == 3 else 5)


def test_the_model_waits_for_a_crew_that_history_has_taken():
    shop = Instance(
        [Job(1, name, machines=[n]) for n, name in enumerate("ab", 1)],
        8,
        4,
        [Machine(wear=8)] * 2,
        crews=1,
    )
    old = plan((1, "-", 0, 4), (1, "a", 4, 5), (2, "-", 9, 13), (2, "b", 13, 14))
    result = replan(shop, old, 1, "intervals", objective="completion")
    assert (result.status, result.value) == ("optimal", 5 + 9)


def test_a_stopped_job_goes_on_in_a_full_run_on_a_machine_that_cannot_be_maintained():
    hours = {"shifts": {"every": 7, "open": [[1, 3]]}, "closed": [[9, 10]]}
    shop = Instance([3], machines=1, max_jobs=1, maintenance=3, resumable=True, **hours)
    old = Schedule([(1, "job", "1", 2, 3), (1, "job", "1", 8, 10)])
    assert replan(shop, old, 9).value == 16
