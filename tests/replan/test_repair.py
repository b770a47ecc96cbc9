"""The repair, against delaying each event a tick at a time, and against all insertions."""

import warnings
from random import Random

import pytest

from cpsched import InputError, Instance, Job, Schedule, check_schedule, replan, solve
from cpsched.replan import insertion
from cpsched.replan.history import History
from cpsched.replan.repair import repaired
from cpsched.replan.residual import Residual
from cpsched.result import value_of
from tests.replan.test_replan import plan, rows
from tests.shops.exhaustive import OBJECTIVES


def repair(shop, old, objective="makespan"):
    history = History(shop, old, 0)
    return Schedule(repaired(history, Residual(history), objective))


def week(rng, jobs):
    listed = [
        {"name": f"j{n}", "duration": rng.randint(1, 4), "due": rng.randint(0, 20)}
        | {"weight": rng.randint(1, 3), "release": rng.choice([0, 0, rng.randint(0, 9)])}
        | {"after": [f"j{rng.randrange(n)}"] if n and rng.random() < 0.3 else []}
        for n in range(jobs)
    ]
    shifts = {"every": 12, "open": [[0, 9]]}
    return {"format": 3, "max_run": 9, "maintenance": 2, "shifts": shifts, "jobs": listed}


def delayed(shop, events):
    """Give each event in turn the first start, from its old one on, that the checker accepts."""
    done, free = [], {}
    for event in events:
        length = shop.jobs.get(event.job, shop.maintenance)
        for start in range(max(event.start, free.get(event.machine, 0)), 200):
            trial = event._replace(start=start, end=start + length)
            if all("missing" in fault for fault in check_schedule(shop, Schedule([*done, trial]))):
                break
        else:
            return None  # it takes another maintenance
        done.append(trial)
        free[event.machine] = trial.end
    return Schedule(done)


def test_events_are_delayed_only_as_far_as_the_rules_force():
    compared = 0
    for rng in map(Random, range(25)):
        document = week(rng, 9) | {"crews": rng.choice([1, 2])}
        old = solve(Instance.from_dict(document), "improved", 0).schedule
        rng.choice(document["jobs"])["duration"] += rng.choice([-1, 1, 1])
        document["closed"] = [[start := rng.randint(0, 15), start + 1]]
        shop = Instance.from_dict(document)
        if expected := delayed(shop, sorted(old.events, key=lambda event: event[3:])):
            assert set(repair(shop, old).events) == set(expected.events)
            assert replan(shop, old, 0, time_limit=0).value <= expected.makespan
            compared += 1
    assert compared > 15


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_new_job_goes_where_it_costs_least(objective):
    for rng in map(Random, range(6)):
        document = week(rng, 5) | {"max_run": None}
        old = solve(Instance.from_dict(document), "improved", 0).schedule
        document["jobs"].append({"name": "rush", "duration": 3, "due": 8, "weight": 3})
        shop, events = Instance.from_dict(document), sorted(old.events, key=lambda e: e[3:])
        values = [
            value_of(shop, delayed(shop, [*events[:at], rush, *events[at:]]), objective)
            for rush in plan((1, "rush", 0, 3), (2, "rush", 0, 3)).events
            for at in range(len(events) + 1)
        ]
        assert value_of(shop, repair(shop, old, objective), objective) == min(values)


def test_a_rush_order_of_several_steps_goes_first():
    old = {f"j{n}": 2 for n in range(6)}
    rush = [Job(1, "cut"), Job(1, "mill", after=["cut"], due=2)]
    shop = Instance([*(Job(2, name) for name in old), *rush], machines=1)
    repaired_plan = repair(shop, solve(Instance(old, machines=1)).schedule, "tardiness")
    assert value_of(shop, repaired_plan, "tardiness") == 0


def test_the_repair_comes_back_unless_it_is_beaten():
    shop = Instance({"a": 3, "b": 2, "long": 20})
    old = plan((1, "b", 1, 3), (1, "a", 5, 7), (2, "long", 0, 20))
    result = replan(shop, old, 0)
    assert rows(result) == [(1, "b", 1, 3), (1, "a", 5, 8), (2, "long", 0, 20)]
    assert "schedule from the repair" in result.proof


@pytest.mark.parametrize("work", [0, 300, insertion._STEPS_TO_TIME])
def test_any_change_of_jobs_and_precedences_is_repaired(work, monkeypatch):
    monkeypatch.setattr(insertion, "_STEPS_TO_TIME", work)
    for rng in map(Random, range(30)):
        old = solve(Instance.from_dict(week(rng, 8)), "improved", 0).schedule
        document = week(rng, 12) | {"machines": rng.randint(1, 3)}
        for job, name in zip(document["jobs"], rng.sample(range(12), 12), strict=True):
            job["name"] = f"j{name}"
        try:
            shop = Instance.from_dict(document)
        except InputError:  # a cycle
            continue
        with warnings.catch_warnings(action="ignore"):
            assert check_schedule(shop, repair(shop, old, "tardiness")) == []


def test_a_new_operation_on_an_idle_machine_leaves_its_successor_every_place():
    """The first operation is as cheap anywhere in the sequence, but its successor is not."""
    old = Schedule((2, "job", f"j{n}", 2 * n, 2 * n + 2) for n in range(5))
    jobs = [Job(2, f"j{n}", machines=[2]) for n in range(5)]
    jobs += [Job(1, "cut", machines=[1]), Job(1, "mill", machines=[2], after=["cut"], due=3)]
    shop = Instance(jobs)
    assert value_of(shop, repair(shop, old, "tardiness"), "tardiness") == 0
