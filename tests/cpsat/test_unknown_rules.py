"""First plans and bounds on models that are too large for CP-SAT to find either."""

from contextlib import suppress
from random import Random
from unittest.mock import patch

import pytest
from ortools.sat.python import cp_model

import cpsched
from benchmarks.plugin.race import Trial
from benchmarks.plugin.user_models import MODELS
from cpsched import Instance
from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.cp_solver import safe_solver
from cpsched.cpsat.modelled_shop import shops_in
from cpsched.cpsat.search.model_search import UserModelSearch
from cpsched.cpsat.search.neighbourhoods import NeighbourhoodSearch
from cpsched.cpsat.user_model.relaxation import Relaxation

DURATIONS = [10 + 7 * k % 51 for k in range(60)]


def first_outcome(shop):
    return shop.solve(None, work_limit=3, callback=lambda _: True)


@pytest.mark.parametrize("name", MODELS)
def test_each_of_the_benchmarks_models_gets_a_first_plan(name):
    case = Trial(name, 60, 7, 0, 1).case()
    outcome, rule = first_outcome(case.shops[0][0]), case.value_of_rule()
    assert outcome.schedule
    assert outcome.bound >= rule if name == "profit" else outcome.bound <= rule


def test_tasks_of_the_user_that_come_before_the_jobs_are_timed_with_them():
    shop = cpsched.add_to_model(model := cp_model.CpModel(), Instance(DURATIONS, 100, 15, 3))
    starts = [model.new_int_var(0, 10**4, "") for _ in DURATIONS]
    model.add_no_overlap([model.new_fixed_size_interval_var(start, 20, "") for start in starts])
    for start, job in zip(starts, shop.jobs.values(), strict=True):
        model.add(start + 20 <= job.start)
    model.minimize(shop.makespan)
    assert first_outcome(shop).objective == 20 * len(DURATIONS) + min(DURATIONS)


def either_operator(model, jobs):
    tasks = [], []
    for job in jobs:
        is_first = model.new_bool_var("")
        for chosen, literal in zip(tasks, [is_first, ~is_first], strict=True):
            chosen.append(model.new_optional_fixed_size_interval_var(job.start, 15, literal, ""))
    for chosen in tasks:
        model.add_no_overlap(chosen)


def shared_floor(model, jobs):
    strips = [model.new_fixed_size_interval_var(model.new_int_var(0, 6, ""), 3, "") for _ in jobs]
    model.add_no_overlap_2d(strips, [job.interval for job in jobs])


def table_of_machines(model, jobs):
    for first, second in zip(jobs[::2], jobs[1::2], strict=True):
        model.add_allowed_assignments([first.on_machine[0], second.on_machine[1]], [(0, 0), (1, 1)])


def automaton_of_machines(model, jobs):
    literals = [job.on_machine[0] for job in jobs]
    model.add_automaton(literals, 0, [0, 1], [(0, 0, 0), (0, 1, 1), (1, 0, 0)])


@pytest.mark.parametrize(
    "add_rule", [either_operator, shared_floor, table_of_machines, automaton_of_machines]
)
def test_a_loose_rule_leaves_the_machines_working_at_once(add_rule):
    shop = cpsched.add_to_model(model := cp_model.CpModel(), Instance(DURATIONS, 100, 15, 3))
    add_rule(model, list(shop.jobs.values()))
    model.minimize(shop.makespan)
    assert first_outcome(shop).objective < sum(DURATIONS) / 2


def test_jobs_wait_for_their_due_dates_if_earliness_costs():
    """The dates lie so far apart that each can be met exactly."""
    shop = cpsched.add_to_model(model := cp_model.CpModel(), Instance(DURATIONS, 100, 15), 5000)
    distances = [model.new_int_var(0, 5000, "") for _ in DURATIONS]
    for number, (distance, job) in enumerate(zip(distances, shop.jobs.values(), strict=True)):
        model.add_abs_equality(distance, job.end - 80 * (1 + 7 * number % 60))
    model.minimize(sum(distances))
    outcome = shop.solve(None, work_limit=1, callback=lambda now: now.objective < 60 * 30)
    assert outcome.objective < 60 * 30


@pytest.mark.parametrize("name", ["prices", "squared-lateness"])
def test_a_rule_derived_from_the_objective_comes_near_to_one_written_for_it(name):
    case = Trial(name, 80, 0, 0, 1).case()
    shop, goal = case.shops[0][0], 1.02 * case.value_of_rule()
    with patch.object(NeighbourhoodSearch, "step"):
        outcome = shop.solve(None, work_limit=2, callback=lambda now: now.objective <= goal)
    assert outcome.objective <= goal


def test_absent_boxes_bind_no_times():
    """Here OR-Tools 9.15, with its default parameters, calls 163 optimal."""
    model = cp_model.CpModel()
    starts, ends = ([model.new_int_var(0, 28, "") for _ in range(2)] for _ in range(2))
    tasks = [
        model.new_optional_interval_var(start, length, end, model.new_bool_var(""), "")
        for start, length, end in zip(starts, (3, 4), ends, strict=True)
    ]
    strips = [model.new_fixed_size_interval_var(model.new_int_var(0, 2, ""), 2, "") for _ in tasks]
    model.add_no_overlap_2d(tasks, strips)
    model.add_linear_constraint(starts[1] - ends[0], 1, 3)
    model.maximize(5 * starts[0] + starts[1])
    solver = safe_solver(28, 1, 0)
    assert (solver.solve(model), solver.objective_value) == (cp_model.OPTIMAL, 6 * 28)


@pytest.mark.parametrize("factor", [1, 3, 0.5])
def test_the_shop_solvers_bound_reaches_the_users_objective(factor):
    shop = cpsched.add_to_model(model := cp_model.CpModel(), Instance(DURATIONS, 100, 15))
    done = model.new_int_var(0, 10**4, "")
    for job in shop.jobs.values():
        model.add(done >= job.end + 5)
    model.minimize(factor * done)
    least = factor * (cpsched.solve(Instance(DURATIONS, 100, 15)).makespan + 5)
    outcome = shop.solve(None, work_limit=3)
    assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", least, least)


@pytest.mark.parametrize(("jobs", "factor"), [(25, 2), (25, 2**0.5), (45, 2)])
def test_cp_sats_bound_on_a_profit_is_kept(jobs, factor):
    """Each tick of work earns the same, and two machines have 200 ticks less a maintenance."""
    instance = Instance(DURATIONS[:jobs], 100, 15)
    shop = cpsched.add_to_model(model := cp_model.CpModel(), instance, 200, optional=True)
    model.maximize(
        sum(factor * instance.jobs[name] * job.present for name, job in shop.jobs.items())
    )
    outcome = shop.solve(None, work_limit=20, callback=lambda now: now.bound <= factor * 400)
    assert factor * 370 - 1e-6 <= outcome.bound <= factor * 400


@pytest.mark.parametrize("max_run", [100, None])
def test_a_sweep_carries_idle_time_out_at_the_end(max_run):
    instance = Instance([25] * 16, max_run, max_run and 15, machines=1)
    shop = cpsched.add_to_model(model := cp_model.CpModel(), instance, 1000)
    model.minimize(shop.makespan)
    best = cpsched.solve(instance).schedule
    shop.hint(cpsched.Schedule(e._replace(start=e.start + 50, end=e.end + 50) for e in best.events))
    search = UserModelSearch(model, 1, Random(0), budget := Budget(work=1), lambda _: None)
    search.part(dict(enumerate(model.proto.solution_hint.values)), [], 1)
    assert search.upper == best.makespan + 50
    relaxation = Relaxation([shops_in(model)[0].line], search.cost, budget)
    neighbourhoods = NeighbourhoodSearch(search, relaxation)
    with suppress(OutOfTime):
        while search.upper > best.makespan:
            neighbourhoods.step()
    assert search.upper == best.makespan
