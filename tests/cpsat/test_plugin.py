from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cpsched
from cpsched import Event, InputError, Instance, Schedule
from tests.cpsat.support import best_with_side_constraints, hinted_solution, schedules, solved
from tests.exhaustive import instances, optimum

pytestmark = pytest.mark.usefixtures("formulation")
SIX = Instance([5] * 6, max_run=10, maintenance=2)
shortcuts = st.fixed_dictionaries({"full_runs": st.booleans(), "identical_machines": st.booleans()})


def shop_of(instance, *arguments, **options):
    model = cp_model.CpModel()
    return model, cpsched.add_to_model(model, instance, *arguments, **options)


def shortest(model, shop):
    model.minimize(shop.makespan)
    solver = solved(model)
    return shop.schedule(solver) if solver else None


@settings(max_examples=30)
@given(instances(max_jobs=5), shortcuts)
def test_reaches_the_optimum_of_exhaustive_search(instance, options):
    schedule = shortest(*shop_of(instance, **options))
    assert cpsched.check_schedule(instance, schedule) == []
    assert schedule.makespan == optimum(instance)


@settings(max_examples=50)
@given(schedules())
def test_cuts_off_no_schedule_and_hints_each_completely(pair):
    instance, schedule = pair
    model, shop = shop_of(instance, schedule.makespan)
    shop.hint(schedule)
    assert set(shop.schedule(hinted_solution(model)).events) == set(schedule.events)


@settings(max_examples=30)
@given(schedules(), shortcuts)
def test_a_hint_is_fitted_to_the_shortcuts(pair, options):
    instance, schedule = pair
    model, shop = shop_of(instance, schedule.makespan, **options)
    shop.hint(schedule)
    assert shop.schedule(hinted_solution(model)).makespan == schedule.makespan


@settings(max_examples=15)
@given(instances(max_jobs=4, machines=(2, 3)), st.data())
def test_machines_may_differ(instance, data):
    machines = st.frozensets(st.integers(0, instance.machines - 1), min_size=1)
    eligible = {name: data.draw(machines) for name in instance.names}
    model, shop = shop_of(instance)
    for name, allowed in eligible.items():
        model.add_bool_or([shop.jobs[name].on_machine[machine] for machine in allowed])
    assert shortest(model, shop).makespan == best_with_side_constraints(instance, eligible=eligible)


def test_a_side_constraint_may_need_a_run_for_every_job():
    for options, makespan in [({}, 13), ({"full_runs": True}, None), ({"run_limit": 2}, None)]:
        model, shop = shop_of(Instance([1, 1, 1], 10, 5, machines=1), **options)
        for run in shop.runs[0]:
            model.add_at_most_one(run.holds)
        assert getattr(shortest(model, shop), "makespan", None) == makespan


def test_adds_no_objective_and_the_makespan_is_the_last_end():
    model, shop = shop_of(SIX, 100)
    assert not model.has_objective()
    model.add(shop.makespan == 70)
    assert shop.schedule(solved(model)).makespan == 70


def test_two_shops_share_a_model_and_a_crew():
    model = cp_model.CpModel()
    instance = Instance([10, 10], 10, 4, machines=1)
    first, second = (cpsched.add_to_model(model, instance, 50) for _ in range(2))
    for shop in (first, second):
        shop.hint(cpsched.algorithm_h(instance))
    hinted_solution(model)
    model.add_no_overlap(first.maintenances + second.maintenances)
    model.minimize(first.makespan + second.makespan)
    solver = solved(model)
    assert sorted(shop.schedule(solver).makespan for shop in (first, second)) == [24, 28]


def test_a_new_hint_replaces_the_old_and_keeps_the_users_own():
    model, shop = shop_of(SIX)
    extra = model.new_int_var(0, 9, "extra")
    model.add_hint(extra, 7)
    shop.hint(cpsched.algorithm_h(SIX))
    shop.hint(cpsched.solve(SIX).schedule)
    solver = hinted_solution(model)
    assert (solver.value(extra), solver.value(shop.makespan)) == (7, 17)


def test_a_hint_beyond_the_horizon_or_the_run_limit_does_no_harm():
    model, shop = shop_of(SIX, 18, run_limit=2)
    shop.hint(Schedule.from_runs(SIX, [[[job] for job in SIX.names]]))
    assert shortest(model, shop).makespan == 17


def test_a_hint_may_have_odd_times_and_surplus_maintenance():
    instance = Instance([4, 4], 5, 1, machines=1)
    spans = [(None, 0, 1), ("1", 1.5, 5.5), (None, 5.5, 8), (None, 8, 9), ("2", 9.5, 13.5)]
    events = [Event(1, "job" if job else "maintenance", job, *span) for job, *span in spans]
    model, shop = shop_of(instance, 20)
    shop.hint(Schedule([*events, Event(1, "maintenance", None, 14, 15)]))
    assert [event.start for event in shop.schedule(hinted_solution(model)).events] == [1, 5, 9]


def test_times_are_converted_exactly():
    instance = Instance({"gear": 4.5, "shaft": 3}, max_run=8, maintenance=0.5)
    model, shop = shop_of(instance, 100, time_step=0.2)
    model.add(shop.jobs["gear"].start >= shop.ticks(0.2))
    model.add(shop.jobs["gear"].end <= shop.jobs["shaft"].start)
    assert (shop.ticks(1), shop.time(15)) == (10, 1.5)
    assert shortest(model, shop).makespan == Fraction(77, 10)
    with pytest.raises(InputError, match="finer time_step"):
        shop.ticks(0.25)


def test_a_solution_callback_can_read_schedules():
    model, shop = shop_of(SIX)
    model.minimize(shop.makespan)
    makespans = []

    class Reader(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            makespans.append(shop.schedule(self).makespan)

    cp_model.CpSolver().solve(model, Reader())
    assert makespans[-1] == 17


@pytest.mark.parametrize("horizon", [0, 4, 16.5])
def test_too_short_a_horizon_is_infeasible_and_has_no_schedule(horizon):
    model, shop = shop_of(SIX, horizon)
    solver = cp_model.CpSolver()
    with pytest.raises(InputError, match="no solution"):
        shop.schedule(solver)
    assert solver.solve(model) == cp_model.INFEASIBLE
    with pytest.raises(InputError, match="no solution"):
        shop.schedule(solver)


@pytest.mark.parametrize(
    ("instance", "options", "message"),
    [
        ([5, 5], {}, "expected a CpModel and an Instance"),
        (SIX, {"horizon": -1}, "must not be negative"),
        (SIX, {"horizon": float("nan")}, "not a finite number"),
        (SIX, {"horizon": 10**13}, "numbers are too large"),
        (SIX, {"time_step": 0}, "time_step must be above 0"),
        (SIX, {"run_limit": 0}, "run_limit must be a whole number"),
        (Instance([1] * 2000, 10, 1, 1001), {}, "set run_limit or full_runs"),
        (Instance([cpsched.Job(1, family="A", setup=1)] * 600), {}, "720,000 pairs of jobs"),
        (Instance([5], 10, 1, resumable=True), {}, "preempts no job"),
    ],
)
def test_bad_arguments_are_refused_and_leave_the_model_unchanged(instance, options, message):
    model = cp_model.CpModel()
    with pytest.raises(InputError, match=message):
        cpsched.add_to_model(model, instance, **options)
    assert not len(model.proto.variables)


def test_an_infeasible_hint_is_refused():
    with pytest.raises(InputError, match="job '2' is missing"):
        shop_of(SIX)[1].hint(Schedule.from_runs(SIX, [[[1]]]))


def test_numbers_that_presolve_can_get_wrong_draw_a_warning():
    with pytest.warns(UserWarning, match="cp_model_presolve = False"):
        shop_of(Instance([2**30, 2**30], 2**31, 1))


def test_many_jobs_after_many_others_need_no_constraint_for_each_pair():
    first = [f"a{n}" for n in range(100)]
    jobs = [*(cpsched.Job(1, name) for name in first), *[cpsched.Job(2, after=first)] * 100]
    model, shop = shop_of(Instance(jobs, machines=3))
    assert len(model.proto.constraints) < 30 * len(jobs)
    model.minimize(shop.makespan)
    assert shop.solve(callback=lambda _: True).schedule.makespan >= 34 + 68
