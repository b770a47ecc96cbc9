"""Move costs, freezes and the count of disturbed jobs, against trying every plan."""

import pickle
import warnings
from fractions import Fraction
from itertools import combinations, permutations, product
from random import Random

import pytest

from benchmarks.shops.weeks import busy_week
from cpsched import InputError, Instance, Job, Machine, Schedule, replan, solve
from tests.shops.exhaustive import random_objective, random_shop
from tests.shops.replans import random_mishap


def small_case(seed):
    """Five jobs in some order on two machines, of which one then closes for a while."""
    rng = Random(seed)
    jobs = [
        Job(rng.randint(1, 5), name, due=rng.randint(2, 12), weight=rng.randint(1, 3), release=at)
        for name, at in zip("abcde", (0, 0, 0, rng.randint(0, 8), rng.randint(0, 8)), strict=True)
    ]
    mixed, cut = rng.sample(jobs, 5), rng.randint(2, 3)
    old = Schedule(timed([mixed[:cut], mixed[cut:]], (0, 0), {}))
    closed = (start := rng.randint(0, 4)), start + rng.randint(1, 3)
    jobs += [Job(2, "rush", due=3, weight=4, release=0)] * (seed % 2)
    return jobs, Instance(jobs, machines=[Machine(closed=[closed]), Machine()]), old, closed


def timed(sequences, closed, pinned):
    """Start each job as early as it can, or where it is `pinned`. None if that is not possible."""
    events = []
    for machine, sequence in enumerate(sequences, start=1):
        free = 0
        for job in sequence:
            start = max(free, job.release)
            if machine == 1 and start < closed[1] and start + job.duration > closed[0]:
                start = closed[1]
            if pin := pinned.get(job.name):
                if pin.machine != machine or pin.start < start:
                    return None
                start = pin.start
            events.append((machine, "job", job.name, start, free := start + job.duration))
    return events


def all_plans(jobs, closed, pinned):
    for order, cut in product(permutations(jobs), range(len(jobs) + 1)):
        if events := timed([order[:cut], order[cut:]], closed, pinned):
            yield events


def tardiness(jobs, events):
    ends = {name: end for _, _, name, _, end in events}
    return sum(job.weight * max(ends[job.name] - job.due, 0) for job in jobs)


def disturbed(old, events):
    """Try all sets of jobs, the largest first, for one that is as it was on its machine."""
    count = len(old.events)
    for machine in 1, 2:
        was = [event.job for event in old.events if event.machine == machine]
        now = [name for at, _, name, _, _ in sorted(events, key=lambda e: e[3]) if at == machine]
        subsets = (kept for size in range(5, -1, -1) for kept in combinations(was, size))
        count -= len(next(kept for kept in subsets if kept == tuple(j for j in now if j in kept)))
    return count


@pytest.mark.parametrize("move_cost", [0, Fraction(3, 2), 6])
def test_the_value_plus_the_move_costs_is_the_least_of_all_plans(move_cost):
    for seed in range(0, 8, 2):
        jobs, shop, old, closed = small_case(seed)
        result = replan(shop, old, 0, workers=1, objective="tardiness", move_cost=move_cost)
        plans = {(tardiness(jobs, p), disturbed(old, p)) for p in all_plans(jobs, closed, {})}
        count = len(result.changes.moved) + len(result.changes.resequenced)
        assert count == disturbed(old, result.schedule.events)
        assert result.value + move_cost * count == min(v + move_cost * n for v, n in plans)
        assert result.lower_bound == min(plans)[0]
        assert move_cost or (result.value, count) == min(plans)


def test_a_freeze_gives_the_best_of_all_plans_that_keep_it():
    for seed in range(16):
        jobs, shop, old, closed = small_case(seed)
        repair = replan(
            shop, old, 0, time_limit=0, objective="tardiness", move_cost=10**6, freeze=99
        )
        frozen = {e.job: e for e in repair.schedule.events if e.start < 5 and e.job != "rush"}
        result = replan(shop, old, 0, workers=1, objective="tardiness", freeze=5)
        assert set(frozen.values()) <= set(result.schedule.events)
        best = min(tardiness(jobs, plan) for plan in all_plans(jobs, closed, frozen))
        assert (result.value, result.status) == (best, "optimal")
        assert result.repair_value == repair.value


@pytest.mark.parametrize("seed", range(40))
def test_with_any_rules_frozen_events_stay_and_the_repair_is_never_better(seed):
    rng = Random(seed)
    objective = random_objective(rng, shop := random_shop(rng, jobs=(4, 7), format=2 + seed % 3))
    first = solve(shop, "improved", 0, objective=objective).schedule
    shop, old, now = random_mishap(rng, shop, first)
    options = {"objective": objective, "workers": 1}
    with warnings.catch_warnings(action="ignore"):
        repair = replan(shop, old, now, time_limit=0, freeze=10**4, **options)
        freeze, move_cost = rng.randint(1, 9), rng.choice([0, 1])
        result = replan(
            shop,
            old,
            now,
            "improved",
            freeze=freeze,
            move_cost=move_cost,
            work_limit=0.01,
            **options,
        )
    changes = repair.changes
    loose = {*changes.added, *changes.moved, *changes.restarted}
    loose |= {e.job for e in set(old.events) - set(repair.schedule.events) if e.start < now}
    frozen = {e for e in repair.schedule.events if e.start < now + freeze and e.job not in loose}
    assert frozen <= set(result.schedule.events)
    assert (sum(result.missed.values()), result.value) <= (
        sum(repair.missed.values()),
        repair.value,
    )


def test_the_summary_of_changes_tells_a_new_order_from_a_new_time():
    jobs = [Job(2, "a", due=9), Job(2, "b", due=9), Job(2, "c", due=2), Job(2, "d", due=9)]
    old = Schedule((1, "job", job, 2 * at, 2 * at + 2) for at, job in enumerate("abcd"))
    result = replan(Instance(jobs, machines=1), old, 0, objective="tardiness")
    changes = pickle.loads(pickle.dumps(result.changes))
    assert (changes.resequenced, changes.retimed, result.repair_value) == (["c"], ["a", "b"], 4)
    assert tuple(changes) == ([], {}, [], [])


@pytest.mark.parametrize("rules", ["setups", "routed"])
def test_a_short_stop_disturbs_few_jobs_where_all_are_still_on_time(rules):
    week = busy_week(rules, "tardiness", 60, seed=0)
    for job in week["jobs"]:
        job |= {"due": job["due"] + 10**4} if "due" in job else {}
    options = {"objective": "tardiness", "workers": 1, "work_limit": 0.5}
    old = solve(Instance.from_dict(week), **options).schedule
    ends = {event.job: event.end for event in old.events if event.kind == "job"}
    for number, job in enumerate(week["jobs"], start=1):
        job["due"] = ends[str(number)] + 1440
    week["machines"][0]["closed"] = [[200, 230]]
    result = replan(Instance.from_dict(week), old, 0, **options)
    assert result.value == 0
    assert len(result.changes.moved) + len(result.changes.resequenced) <= 3


def test_of_plans_that_are_all_on_time_one_with_the_least_setup_time_is_chosen():
    """Five families take five setups at least, and the due dates leave room for that."""
    jobs = [Job(3, family=str(n % 5), setup=2, due=200 + n) for n in range(40)]
    result = solve(Instance(jobs, machines=2), objective="tardiness", workers=1, work_limit=1)
    assert result.value == 0
    assert sum(event.kind == "setup" for event in result.schedule.events) == 5


@pytest.mark.parametrize("option", ["freeze", "move_cost"])
def test_a_negative_freeze_or_move_cost_is_refused(option):
    with pytest.raises(InputError, match=f"{option} must be 0 or more"):
        replan(Instance([1]), Schedule([]), 0, **{option: -1})
