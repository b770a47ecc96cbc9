import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cpsched
from cpsched import Instance, Schedule
from cpsched.base.budget import Budget
from cpsched.base.limits import MAX_TICKS
from cpsched.base.settings import Settings
from cpsched.cpsat import formulations
from cpsched.cpsat.runner import run_model
from cpsched.cpsat.sizes import variable_count
from cpsched.exact.state import BareIncumbent
from cpsched.schedule import plan_of
from cpsched.solve import MODELS
from tests.cpsat.support import hinted_solution, schedules
from tests.exhaustive import instances, listed_cases, optimum

each_model = pytest.mark.parametrize("name", MODELS)


@pytest.fixture
def believed(monkeypatch):
    """Take CP-SAT's word at any size, so that a model's own fault on large numbers shows."""
    monkeypatch.setattr("cpsched.base.cp_solver.MAX_TRUSTED", math.inf)


def unaided(name, instance, warm, workers=1):
    """The model's own verdict: it is given no lower bound that could hide a fault."""
    incumbent = BareIncumbent(instance.problem, Budget(60))
    if warm:
        incumbent.offer(plan_of(instance, cpsched.algorithm_h(instance)), "H")
    run_model(name, incumbent, Settings.checked(None, workers, 0, 0.01))
    schedule = cpsched.schedule.PlannedSchedule(instance, incumbent.best.plan)
    assert cpsched.check_schedule(instance, schedule) == []
    return incumbent.lower, schedule.makespan


@pytest.mark.parametrize("name", ["assignment", "arc-flow"])
def test_proves_every_listed_optimum(name, believed):
    for instance, case in listed_cases():
        result = cpsched.solve(instance, name, workers=1)
        assert (result.status, result.makespan) == ("optimal", case["optimum"]), case
        assert f"the CP-SAT {name} model" in result.proof


@each_model
def test_proves_listed_optima_from_cold(name, believed):
    for instance, case in listed_cases()[::15]:
        result = cpsched.solve(instance, name, warm_start=False)
        assert (result.status, result.makespan) == ("optimal", case["optimum"]), case


@each_model
@settings(max_examples=60)
@given(instance=instances(max_jobs=7), warm=st.booleans())
def test_agrees_with_exhaustive_search(name, instance, warm):
    assert unaided(name, instance, warm) == (optimum(instance),) * 2


@each_model
@pytest.mark.parametrize("digits", [9, 10, 11, 12])
def test_is_exact_on_near_ties_up_to_the_limit_on_numbers(name, digits, believed):
    rng = random.Random(digits)
    twelfth = min(10**digits, MAX_TICKS) // 60
    for warm, workers in [(True, 1), (True, 2), (False, 1), (False, 2)]:
        jobs = [twelfth * rng.randint(2, 7) + rng.randint(-3, 3) for _ in range(7)]
        instance = Instance(jobs, 12 * twelfth, rng.choice([1, twelfth]))
        assert unaided(name, instance, warm, workers) == (optimum(instance),) * 2


@each_model
@settings(max_examples=60)
@given(pair=schedules())
def test_any_schedule_is_a_complete_and_feasible_hint(name, pair):
    instance, schedule = pair
    plan = plan_of(instance, schedule)
    upper = instance.problem.makespan(plan)
    formulation = formulations.build(name, instance.problem, 0, upper, Budget())
    formulation.hint(plan)
    solver = hinted_solution(formulation.model)
    found = formulation.plan(list(solver.response_proto.solution))
    assert instance.problem.makespan(found) == solver.objective_value <= upper
    assert len(formulation.model.proto.variables) <= 1 + variable_count(
        name, instance.problem, upper
    )


@each_model
def test_a_warm_run_hands_cp_sat_the_start_and_a_cold_run_nothing(name, monkeypatch):
    instance, seen = Instance([5] * 6, 10, 2), []
    solve = cp_model.CpSolver.solve

    def spy(solver, model, listener):
        proto = model.proto
        hints = dict(zip(proto.solution_hint.vars, proto.solution_hint.values, strict=True))
        seen.append((hints.get(proto.objective.vars[0]), len(hints) / len(proto.variables)))
        return solve(solver, model, listener)

    monkeypatch.setattr(cp_model.CpSolver, "solve", spy)
    best = Schedule.from_runs(instance, [[[1, 2], [3]], [[4, 5], [6]]])
    cpsched.solve(instance, name)
    cpsched.solve(instance, name, initial=best)
    monkeypatch.setattr("cpsched.approx.algorithm_h.pack", lambda *_: pytest.fail("H ran"))
    assert cpsched.solve(instance, name, warm_start=False).makespan == 17
    assert seen == [(22, 1), (17, 1), (None, 0)]


@each_model
@pytest.mark.parametrize("warm_start", [True, False])
def test_no_time_still_gives_a_schedule(name, warm_start):
    result = cpsched.solve(Instance([5] * 6, 10, 2), name, 0, warm_start=warm_start)
    assert (result.status, result.lower_bound, result.makespan) == ("feasible", 17, 22)


@each_model
def test_decimals_come_back_in_the_users_units(name):
    assert cpsched.solve(Instance([0.1, 0.2, 0.3], 0.3, 0.05, machines=1), name).makespan == 0.65


@each_model
def test_a_huge_limit_or_maintenance_that_plays_no_part_is_accepted(name):
    for instance in (Instance([3, 4, 5], 10**30, 1), Instance([3, 4, 5], 7, 10**30)):
        result = cpsched.solve(instance, name)
        assert (result.status, result.makespan) == ("optimal", 7)


@each_model
def test_what_is_too_large_is_refused_in_words(name):
    with pytest.raises(cpsched.InputError, match=f"numbers are too large for the {name} model"):
        cpsched.solve(Instance([10**18] * 3, 10**18, 1), name)
    with pytest.raises(cpsched.InputError, match=f"too large for the {name} model, which takes"):
        cpsched.solve(Instance(range(1, 3000), 10_000, 1), name)
