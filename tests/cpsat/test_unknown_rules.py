"""First plans and bounds on models that are too large for CP-SAT to find either."""

from contextlib import suppress
from random import Random

import pytest
from ortools.sat.python import cp_model

import cpsched
from benchmarks.plugin.race import Trial
from benchmarks.plugin.user_models import MODELS
from cpsched import Instance
from cpsched.base.budget import Budget, OutOfTime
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


@pytest.mark.parametrize("jobs", [25, 60])
@pytest.mark.parametrize("factor", [2, 2**0.5])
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
