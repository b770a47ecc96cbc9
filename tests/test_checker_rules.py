"""The checker on a shop's rules."""

import re
from itertools import product
from random import Random

import pytest

from cpsched import CheckError, Event, Instance, Job, Machine, Schedule, check_schedule, solve
from cpsched.checker import require_feasible
from cpsched.result import value_of
from tests.shops.exhaustive import optimum, random_objective, random_shop
from tests.shops.reference import may_work

NIGHTS = {"every": 10, "open": [[8, 10], [0, 3]]}


def schedule(*machines):
    """Each machine as text: `1:2-5` is job 1, `s1:0-2` its setup, and `m:5-7` a maintenance."""
    events = []
    for number, text in enumerate(machines, start=1):
        for job, span in (word.split(":") for word in text.split()):
            kind, name = ("maintenance", None) if job == "m" else ("job", job)
            kind, name = ("setup", job[1:]) if job[0] == "s" else (kind, name)
            events.append(Event(number, kind, name, *span.split("-")))
    return Schedule(events)


@pytest.mark.parametrize(
    ("jobs", "rules", "right", "wrong", "fault"),
    [
        (
            [Job(3, release=2)],
            {},
            ["1:2-5"],
            ["1:1-4"],
            "job '1' starts at 1, before its release at 2",
        ),
        ([Job(3, machines=[2])], {}, ["", "1:0-3"], ["1:0-3"], "on machine 1, which is not among"),
        ([3, Job(2, after=[1])], {}, ["1:0-3", "2:3-5"], ["1:0-3", "2:2-4"], "come after job '1'"),
        (
            [3],
            {"machines": [Machine("Mill", wear=8)]},
            ["m:0-2 1:2-5"],
            ["1:0-3"],
            "'Mill'.* wear of 8",
        ),
        ([4], {"machines": [Machine(speed=2)]}, ["1:0-2"], ["1:0-4"], "instead of 2 at speed 2"),
        (
            [1, 1],
            {"max_jobs": 1},
            ["1:0-1 m:1-3 2:3-4"],
            ["1:0-1 2:1-2"],
            "job '2' at 1 .* max_jobs",
        ),
        ([3], {"closed": [[3, 5]]}, ["1:0-3"], ["1:1-4"], "job '1' from 1 to 4 .* closed span"),
        ([0], {"closed": [[3, 5], [5, 6]]}, ["1:3-3"], ["1:5-5"], "closed span"),
        ([5], {"shifts": NIGHTS}, ["1:8-13"], ["1:9-14"], "outside the shifts at 13"),
        ([3], {"shifts": NIGHTS}, ["m:1-3 1:8-11"], ["m:2-4 1:8-11"], "a maintenance .* shifts"),
        (
            [3, 3],
            {"crews": 1},
            ["m:0-2 1:2-5", "m:2-4 2:4-7"],
            ["m:0-2 1:2-5", "m:1-3 2:3-6"],
            "machine 2: the maintenance at 1 finds no free crew",
        ),
        ([3], {"policy": "fixed"}, ["m:10-12 1:12-15"], ["m:9-11 1:11-14"], "at 9 is too early"),
        ([3], {"policy": "fixed"}, ["1:7-10"], ["1:8-11"], "job '1' ends at 11, but .* due by 10"),
        ([3], {"policy": "window"}, ["m:10-12 1:12-15"], ["m:11-13 1:13-16"], "at 11 is too late"),
        ([3], {"policy": "window"}, ["m:4-6 1:13-16"], ["m:4-7 1:13-16"], "is too long"),
        ([3], {"policy": "window", "min_run": 4}, ["m:4-6 1:6-9"], ["m:3-5 1:5-8"], "min_run"),
        ([12], {"resumable": True}, ["1:0-9 m:9-11 1:11-14"], ["1:0-9 m:9-11 1:11-13"], "duration"),
        (
            [4, 1],
            {"resumable": True},
            ["1:0-2 1:3-5 2:5-6"],
            ["1:0-2 2:2-3 1:3-5"],
            "between the pieces",
        ),
        ([2], {"resumable": True}, ["1:4-6"], ["1:0-0 1:4-6"], "from 0 to 0 is an empty piece"),
        ([3], {"machines": [Machine(wear=99)]}, ["m:0-2 1:2-5"], ["1:0-3"], "overlong"),
        (
            [Job(3, family="red", setup=1)],
            {"setups": {"blue": {"red": 2}}, "machines": [Machine(family="blue")]},
            ["s1:0-2 1:4-7"],
            ["s1:0-1 1:4-7"],
            "job '1' at 4 needs a setup of 2 from family 'blue' to family 'red', but has 1",
        ),
        (
            [Job(1, family="red", setup=1)] * 2,
            {},
            ["s1:0-1 1:1-2 m:2-4 2:4-5"],
            ["s1:0-1 1:1-2 s2:2-3 2:3-4"],
            "job '2' at 3 needs no setup",
        ),
        ([Job(1, setup=1)] * 2, {}, ["s1:0-1 1:1-2 s2:2-3 2:3-4"], ["s1:0-1 1:1-2 2:2-3"], "none"),
        ([1], {}, ["1:0-1"], ["1:0-1 s1:1-2"], "setup for job '1' .* not followed by its job"),
        ([1], {}, ["m:1-3 1:3-4"], ["s1:0-1 m:1-3 1:3-4"], "followed by a maintenance"),
        ([Job(1, setup=2)], {}, ["s1:0-2 1:2-3"], ["s1:0-2 1:1-2"], "overlaps the setup"),
        (
            [Job(10, setup=2, release=2)],
            {"max_jobs": 1},
            ["s1:0-2 1:2-12"],
            ["1:2-12"],
            "from no family to no family",
        ),
        ([Job(9, setup=1)], {"policy": "fixed"}, ["s1:0-1 1:1-10"], ["s1:1-2 1:2-11"], "due by"),
        (
            [Job(12, setup=1)],
            {"resumable": True, "after_maintenance": "clean"},
            ["s1:0-1 1:1-3 1:4-12 m:12-14 s1:14-15 1:15-17"],
            ["s1:0-1 1:1-11 m:11-13 1:13-15"],
            "at 13 needs a setup of 1 from family 'clean'",
        ),
        (
            [Job(6, setup=2)],
            {"shifts": NIGHTS, "unattended": True},
            ["s1:0-2 1:2.5-8.5"],
            ["s1:2-4 1:8-14"],
            "the setup for job '1' from 2 to 4 is outside the shifts",
        ),
        ([6], {"shifts": NIGHTS, "unattended": True}, ["1:2-8"], ["1:3-9"], "outside the shifts"),
        (
            [6],
            {"shifts": NIGHTS, "unattended": True, "closed": [[6, 7]]},
            ["1:0-6"],
            ["1:1-7"],
            "closed span",
        ),
        (
            [Job(4, durations={"G": 5, "2": 3})],
            {"machines": [Machine(groups="G", speed=2), Machine(groups="G"), Machine(speed=4)]},
            ["1:0-5"],
            ["", "1:0-5"],
            "instead of 3$",
        ),
        ([Job(durations={2: 3})], {}, ["", "1:0-3"], ["1:0-3"], "not among its machines"),
        ([Job(3, deadline=4)], {}, ["1:1-4"], ["1:2-5"], "ends at 5, after its deadline at 4"),
    ],
)
def test_each_violation_names_its_rule_job_and_time(jobs, rules, right, wrong, fault):
    shop = Instance(jobs, 10, 2, **rules)
    assert check_schedule(shop, schedule(*right)) == []
    (violation,) = check_schedule(shop, schedule(*wrong))
    assert re.search(fault, violation), violation


def test_a_preempted_job_stays_on_one_machine():
    faults = check_schedule(Instance([4], 10, 2, resumable=True), schedule("1:0-2", "1:2-4"))
    assert "job '1' is on 2 machines, but a resumable job stays on one" in faults


def test_a_solvers_plan_may_miss_a_deadline_but_nothing_else():
    shop = Instance([Job(3, deadline=2)])
    require_feasible(shop, schedule("1:0-3"), "a solver")
    with pytest.raises(CheckError, match="wrong duration"):
        require_feasible(shop, schedule("1:0-2"), "a solver")


def test_a_machine_that_is_never_maintained_keeps_its_family():
    shop = Instance([Job(1, family="a", setup=5)], after_maintenance="a")
    assert "needs a setup of 5" in check_schedule(shop, schedule("m:0-0 1:0-1"))[0]


def test_no_change_to_an_optimum_passes_as_better():
    better = 0
    for seed in range(40):
        rng = Random(seed)
        objective = random_objective(
            rng, shop := random_shop(rng, (2, 3), seed % 2 == 0, format=2 + seed % 2)
        )
        least, events = (
            optimum(shop, objective),
            solve(shop, time_limit=0, objective=objective).schedule.events,
        )
        for _ in range(40):
            shift, kept = (
                rng.randint(0, 3),
                [event for event in events if event.job or rng.random() < 0.8],
            )
            moved = Schedule(
                e._replace(start=e.start - shift, end=e.end - shift) if rng.random() < 0.6 else e
                for e in kept
            )
            if value_of(shop, moved, objective) < least:
                better += 1
                assert check_schedule(shop, moved), (seed, moved.events)
    assert better > 200


def test_a_job_of_no_length_does_not_fit_where_closed_time_meets_the_edge_of_a_shift():
    machine = Machine(shifts={"every": 8, "open": [[4, 8]]}, closed=[[4, 7]])
    shop = Instance([0], machines=[machine])
    assert [at for at in range(9) if not check_schedule(shop, schedule(f"1:{at}-{at}"))] == [7, 8]
    assert solve(shop, workers=1).makespan == 7


@pytest.mark.parametrize("seed", range(40))
def test_working_hours_agree_with_a_check_of_each_tick(seed):
    rng = Random(seed)
    closed = [[a := rng.randrange(12), a + rng.randint(1, 3)] for _ in range(rng.randint(0, 3))]
    opens = [[a := rng.randrange(6), a + rng.randint(3, 5)] for _ in range(rng.randint(0, 2))]
    shifts = {"every": 7, "open": opens} if opens else None
    machine = {"closed": closed, "shifts": shifts, "unattended": seed % 3 == 0}
    for length, start in product(range(4), range(16)):
        shop = Instance([length], machines=[Machine(**machine)])
        faults = check_schedule(shop, schedule(f"1:{start}-{start + length}"))
        assert (not faults) == may_work(machine, start, length), (length, start)
