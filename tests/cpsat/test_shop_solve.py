"""The plug-in with a shop's rules, and `Shop.solve` on a user's whole model."""

import _thread
import warnings
from itertools import combinations
from random import Random

import pytest
from ortools.sat.python import cp_model

import cpsched
from benchmarks.shops.by_hand import user_model
from benchmarks.shops.kinds import planted_shop
from cpsched import InputError, Instance
from tests.cpsat.support import best_with_side_constraints, hinted_solution, solved
from tests.exhaustive import optimum as bare_optimum
from tests.large_numbers import large_instance
from tests.shops.exhaustive import optimum, random_shop

SIX = Instance([5] * 6, max_run=10, maintenance=2)


def shop_of(instance, *arguments, **options):
    model = cp_model.CpModel()
    return model, cpsched.add_to_model(model, instance, *arguments, **options)


def test_a_shops_rules_are_honoured_and_its_schedules_hinted(formulation):
    for seed in range(30):
        instance = random_shop(Random(seed), jobs=(2, 3), resumable=False)
        model, shop = shop_of(instance)
        model.minimize(shop.makespan)
        assert shop.schedule(solved(model)).makespan == optimum(instance), instance.to_dict()
        start = cpsched.solve(instance, time_limit=0, objective="completion").schedule
        shop.hint(start)
        assert set(shop.schedule(hinted_solution(model)).events) == set(start.events)


@pytest.mark.filterwarnings("ignore:the model is infeasible")
def test_setups_and_deadlines_are_honoured_and_their_schedules_hinted(formulation):
    for seed in range(30):
        rng = Random(seed)
        instance = random_shop(rng, (2, 3), resumable=False, format=3, deadlines=seed % 3 == 0)
        model, shop = shop_of(instance)
        model.minimize(shop.makespan)
        outcome = shop.solve(workers=1)
        assert outcome.objective == optimum(instance), instance.to_dict()
        if outcome.schedule:
            shop.hint(outcome.schedule)
            assert shop.schedule(hinted_solution(model)).events == outcome.schedule.events


def test_a_proposal_with_setups_is_the_first_solution_of_a_large_model():
    jobs = [cpsched.Job(5 + n % 7, family="ABC"[n % 3], setup=4) for n in range(45)]
    model, shop = shop_of(instance := Instance(jobs, 40, 3, after_maintenance="A"))
    model.minimize(shop.makespan)
    dispatched = []
    cpsched.solve(instance, callback=lambda now: dispatched.append(now.makespan) or True)
    assert shop.solve(workers=1, callback=lambda _: True).objective <= dispatched[0]


def with_side_constraints(seed):
    """Each rule in one of the forms that users write it in, of which some are not recognised."""
    rng = Random(seed)
    instance = Instance(
        [rng.randint(0, 6) for _ in range(4)], 7, rng.randint(0, 4), rng.randint(1, 3)
    )
    model, shop = shop_of(instance, 80)
    jobs, names, always = shop.jobs, instance.names, model.new_constant(1)
    rules = {
        "releases": {name: rng.randint(0, 12) for name in names if rng.random() < 0.3},
        "deadlines": {name: rng.randint(3, 20) for name in names if rng.random() < 0.2},
        "pairs": [pair for pair in combinations(names, 2) if rng.random() < 0.2],
        "eligible": {
            name: [rng.randrange(instance.machines)] for name in names if rng.random() < 0.3
        },
        "crew": instance.maintenance > 0 and rng.random() < 0.4,
        "combine": rng.choice([max, sum]),
    }

    def add(*forms):
        model.add(rng.choice(forms)).only_enforce_if([always] * (rng.random() < 0.25))

    for name, time in rules["releases"].items():
        add(jobs[name].start >= time, jobs[name].end > time + instance.jobs[name] - 1)
    for name, time in rules["deadlines"].items():
        add(jobs[name].end <= time, jobs[name].start + instance.jobs[name] <= time)
    for one, other in rules["pairs"]:
        add(
            jobs[one].end <= jobs[other].start,
            jobs[other].start - jobs[one].start >= instance.jobs[one],
        )
    for name, (machine,) in rules["eligible"].items():
        on = jobs[name].on_machine
        add(on[machine] == 1, sum(on) - on[machine] == 0)
    if rules["crew"]:
        model.add_cumulative(shop.maintenances, [1] * len(shop.maintenances), 1)
    cost = shop.makespan if rules["combine"] is max else sum(job.end for job in jobs.values())
    return model, shop, cost, best_with_side_constraints(instance, **rules)


@pytest.mark.filterwarnings("ignore:the model is infeasible")
def test_agrees_with_exhaustive_search_under_random_side_constraints(formulation):
    for seed in range(50):
        model, shop, cost, least = with_side_constraints(seed)
        model.maximize(7 - 3 * cost) if seed % 2 else model.minimize(cost)
        before = str(model.proto)
        outcome = shop.solve(workers=1)
        assert str(model.proto) == before
        if least is None:
            assert (outcome.status, outcome.schedule, solved(model)) == ("infeasible", None, None)
            continue
        expected = 7 - 3 * least if seed % 2 else least
        assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", expected, expected)
        assert outcome.value(cost) == least
        assert round(solved(model).objective_value) == expected


@pytest.mark.parametrize("form", ["add_bool_and", "add_bool_or", "add_exactly_one"])
def test_allowed_machines_stated_as_clauses(form):
    model, shop = shop_of(instance := Instance([4, 5, 3, 6], 7, 2))
    for name, job in list(shop.jobs.items())[:3]:
        getattr(model, form)([~job.on_machine[0] if name == "1" else job.on_machine[1]])
    model.minimize(shop.makespan)
    ruled = Instance([*(cpsched.Job(p, machines=[2]) for p in instance.durations[:3]), 6], 7, 2)
    assert shop.solve(workers=1).objective == optimum(ruled) == 14


@pytest.mark.parametrize("form", ["at least", "maximum", "in floats"])
def test_a_users_own_lateness_variables(form):
    jobs = [
        cpsched.Job(p, due=due, weight=w)
        for p, due, w in [(4, 3, 2), (5, 6, 1), (3, 9, 3), (4, 2, 1)]
    ]
    model, shop = shop_of(Instance([job.duration for job in jobs], 7, 2, machines=1))
    cost = 0
    for job, variables in zip(jobs, shop.jobs.values(), strict=True):
        late = model.new_int_var(0, 99, "")
        if form == "maximum":
            model.add_max_equality(late, [0, variables.end - job.due])
        else:
            model.add(late >= variables.end - job.due)
        cost += late * job.weight * (0.5 if form == "in floats" else 1)
    model.minimize(cost)
    least = optimum(Instance(jobs, 7, 2, machines=1), "tardiness") * (
        0.5 if form == "in floats" else 1
    )
    outcome = shop.solve()
    assert (outcome.status, outcome.objective, outcome.value(cost)) == ("optimal", least, least)


def test_reaches_a_planted_optimum_where_hs_schedule_is_infeasible():
    document = planted_shop("release", 200, 2, seed=0)
    model, shop = user_model(document)
    assert len(model.proto.variables) < 12 * len(document["jobs"])
    outcome = shop.solve(workers=1)
    assert (outcome.status, outcome.objective) == ("optimal", document["optimum"])


def test_neighbourhoods_gain_on_a_rule_that_only_cp_sat_knows():
    """Each job has a machine on which it costs nothing."""
    model, shop = shop_of(Instance([10 + job % 37 for job in range(60)], 100, 20))
    model.minimize(sum(job.on_machine[n % 2] for n, job in enumerate(shop.jobs.values())))
    seen = []
    shop.solve(
        workers=1, callback=lambda now: seen.append(now.objective) or now.objective <= seen[0] - 10
    )
    assert seen[-1] <= seen[0] - 10


def test_a_night_that_every_job_must_avoid_gets_a_first_solution():
    model, shop = shop_of(Instance([10 + job % 37 for job in range(100)], 100, 20))
    nights = [model.new_fixed_size_interval_var(start, 60, "") for start in range(300, 3000, 360)]
    for job in shop.jobs.values():
        model.add_no_overlap([job.interval, *nights])
    model.minimize(shop.makespan)
    jobs = [event for event in shop.solve(callback=lambda _: True).schedule.events if event.job]
    assert not any(e.start < at + 60 and at < e.end for e in jobs for at in range(300, 3000, 360))


def test_infeasible_names_the_horizon_as_a_possible_cause():
    model, shop = shop_of(SIX, run_limit=5)
    model.add(shop.jobs["1"].start >= 1000)
    with pytest.warns(UserWarning, match="horizon, 40.* later horizon, or leave out run_limit"):
        outcome = shop.solve()
    assert (outcome.status, outcome.objective) == ("infeasible", None)
    with pytest.raises(InputError, match="no solution"):
        outcome.value(shop.makespan)


def test_with_no_time_the_status_is_unknown_and_with_no_objective_any_solution_is_optimal():
    _, shop = shop_of(SIX)
    assert (shop.solve(0).status, shop.solve(0).schedule) == ("unknown", None)
    assert (shop.solve().status, shop.solve().objective) == ("optimal", None)


def test_ctrl_c_keeps_the_best_solution():
    model, shop = shop_of(Instance(range(20, 60), 100, 30))
    model.minimize(sum(job.end for job in shop.jobs.values()))
    with pytest.raises(cpsched.Interrupted) as caught:
        shop.solve(callback=lambda _: _thread.interrupt_main())
    assert caught.value.result.status == "feasible"
    assert len(caught.value.result.schedule.events) > 40


def test_large_numbers_get_safe_parameters():
    for instance in map(large_instance, range(15)):
        with warnings.catch_warnings(action="ignore"):
            model, shop = shop_of(instance)
        model.add(shop.makespan == (doubled := model.new_int_var(0, 10**13, "")) - shop.makespan)
        model.minimize(doubled)
        with warnings.catch_warnings(action="ignore"):
            assert shop.solve(workers=1).objective == 2 * bare_optimum(instance)


def test_holds_can_be_read_at_any_time(formulation):
    model, shop = shop_of(SIX)
    shop.hint(cpsched.algorithm_h(SIX))
    model.add(shop.runs[0][0].holds[0] == 1)
    hinted_solution(model)
    model.minimize(shop.makespan)
    outcome = shop.solve()
    for runs, places in zip(outcome.schedule.runs, shop.runs, strict=True):
        for run, place in zip(runs, places, strict=False):
            held = [
                name
                for name, held in zip(shop.jobs, place.holds, strict=True)
                if outcome.value(held)
            ]
            assert (held, outcome.value(~place.used)) == (sorted(run), 0)
            assert outcome.value(place.load) == 5 * len(run)
