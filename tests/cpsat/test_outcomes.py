"""`Shop.solve` behaves as `solve` does: its limits, callback, messages, files and charts."""

import pickle

import pytest
from matplotlib.figure import Figure
from ortools.sat.python import cp_model

import cpsched
from benchmarks.plugin.race import Trial
from cpsched import InputError, Instance, Job

SIX = Instance([5] * 6, max_run=10, maintenance=2)


def shop_of(instance, *arguments, **options):
    model = cp_model.CpModel()
    return model, cpsched.add_to_model(model, instance, *arguments, **options)


def hard_shop():
    return Trial("operator", 24, 0, 0, 1).case().shops[0][0]


@pytest.fixture(scope="module")
def chosen():
    """An outcome in which "b" is absent, and "c", which would wait for it, is not."""
    jobs = [Job(4.5, "a", due=3), Job(20, "b"), Job(3, "c", after=["a", "b"], lag=1)]
    instance = Instance(
        jobs, 20, 1, [cpsched.Machine("Mill")], unit="hours", notes={"For": [*"xyz"]}
    )
    model, shop = shop_of(instance, 10, optional=["b", "c"])
    model.maximize(sum(100 * job.present - job.end for job in shop.jobs.values()))
    return shop, shop.solve(workers=1)


def test_an_absent_job_is_on_no_machine_and_holds_up_no_other(chosen):
    shop, outcome = chosen
    assert [outcome.value(job.present) for job in shop.jobs.values()] == [1, 0, 1]
    assert outcome.value(shop.jobs["b"].on_machine[0]) == 0
    assert [(e.job, e.start) for e in outcome.schedule.events] == [("a", 0), ("c", 5.5)]
    assert outcome.instance.notes == {"For": ("x", "z")}
    assert cpsched.check_schedule(outcome.instance, outcome.schedule) == []
    assert (outcome.lower_bound, outcome.gap, outcome.makespan) == (200 - 9 - 17, 0, 8.5)


def test_a_hint_may_lack_optional_jobs_only():
    model, shop = shop_of(SIX, optional=[1, 2])
    shop.hint(cpsched.Schedule.from_runs(SIX, [[[3, 4]], [[5, 6]]]))
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    assert solver.solve(model) == cp_model.OPTIMAL
    assert shop.schedule(solver).runs == [[["3", "4"]], [["5", "6"]]]
    with pytest.raises(InputError, match="job '3' is missing"):
        shop.hint(cpsched.Schedule.from_runs(SIX, [[[4]], [[5, 6]]]))


@pytest.mark.parametrize(("optional", "message"), [(["x"], "no job 'x'"), (1, "True, False or")])
def test_a_bad_optional_is_refused_and_leaves_the_model_unchanged(optional, message):
    with pytest.raises(InputError, match=message):
        cpsched.add_to_model(model := cp_model.CpModel(), SIX, optional=optional)
    assert not len(model.proto.variables)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "html"])
def test_an_outcome_is_written_and_read_back(chosen, suffix, tmp_path):
    _, outcome = chosen
    cpsched.write(outcome, path := tmp_path / f"plan.{suffix}", start="2027-01-04 06:00")
    assert cpsched.read_schedule(path).events == outcome.schedule.events
    assert suffix != "json" or cpsched.read(path) == outcome.instance


def test_an_outcome_is_drawn_and_pickled(chosen):
    shop, outcome = chosen
    axes = cpsched.plot_gantt(outcome, ax=Figure().add_subplot())
    assert axes.get_title("left") == "Objective 174, proven optimal"
    assert outcome._repr_png_().startswith(b"\x89PNG")
    copy = pickle.loads(pickle.dumps(outcome))
    assert (copy, copy.schedule.events) == (outcome, outcome.schedule.events)
    assert copy.value(shop.jobs["c"].start) == 11


def test_an_outcome_with_no_solution_says_so(tmp_path):
    outcome = pickle.loads(pickle.dumps(shop_of(SIX)[1].solve(0)))
    assert (outcome._repr_png_(), outcome.makespan, outcome.gap) == (None, None, None)
    for use in cpsched.plot_gantt, lambda what: cpsched.write(what, tmp_path / "plan.csv"):
        with pytest.raises(InputError, match="no solution to read: the status is unknown"):
            use(outcome)


def test_each_shop_reads_its_schedule_off_one_outcome():
    model, first = shop_of(Instance([4], machines=1), 20)
    second = cpsched.add_to_model(model, Instance({"late": 3}, machines=1), 20)
    model.add(second.jobs["late"].start >= first.makespan)
    model.minimize(second.makespan)
    outcome = first.solve(workers=1)
    assert (outcome.makespan, second.schedule(outcome).makespan) == (4, 7)
    with pytest.raises(InputError, match="not of a model that holds this shop"):
        shop_of(Instance([4], machines=1))[1].schedule(outcome)


def test_a_work_limit_repeats_a_solve():
    first, second = (hard_shop().solve(None, work_limit=0.4) for _ in range(2))
    assert first.status == "feasible"
    assert (first.schedule.events, first.bound) == (second.schedule.events, second.bound)


def test_a_callback_sees_what_it_would_in_solve_and_is_not_called_after_it_stops():
    seen = []
    hard_shop().solve(callback=lambda now: seen.append(now) or len(seen) == 2)
    assert len(seen) == 2
    for now in seen:
        assert 0 < now.lower_bound < now.makespan == now.schedule.makespan == now.objective


def test_cp_sats_parameters_reach_it(capfd):
    hard_shop().solve(work_limit=0.3, parameters={"log_search_progress": True})
    assert "Starting CP-SAT solver" in capfd.readouterr().out


@pytest.mark.parametrize(
    "parameters",
    [
        {"relative_gap_limit": 0.5},
        {"absolute_gap_limit": 200},
        {"stop_after_first_solution": True},
        {"max_deterministic_time": 0.3},
    ],
)
def test_a_parameter_that_ends_the_solve_early_proves_nothing(parameters):
    outcome = hard_shop().solve(None, 1, parameters=parameters)
    assert outcome.status == "feasible"
    assert outcome.bound < outcome.objective


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"log_progress": True}, "no parameter 'log_progress'"),
        ({"linearization_level": "high"}, "linearization_level cannot be 'high'"),
        ({"subsolvers": ["mine"]}, "subsolvers cannot be"),
        ({"num_workers": -1}, "workers must be"),
        ({"enumerate_all_solutions": True}, "a CpSolver of your own"),
        ("log_search_progress", "must be a dict"),
    ],
)
def test_a_bad_parameter_is_named(parameters, message):
    with pytest.raises(InputError, match=message):
        shop_of(SIX)[1].solve(parameters=parameters)


def test_floats_count_as_ticks_and_numbers_as_names():
    _, shop = shop_of(Instance({10: 1.5, "cam": 2}, 4, 1))
    assert (shop.time(17.0), shop.time(0.5)) == (8.5, 0.25)
    assert shop.jobs[10] is shop.jobs["10"] is shop.jobs.get(10)
    assert (10 in shop.jobs, 1 in shop.jobs) == (True, False)
    with pytest.raises(KeyError, match="no job '1'"):
        shop.jobs[1]


@pytest.mark.parametrize("limited", ["makespan", "ends"])
def test_a_users_own_limit_is_not_blamed_on_the_horizon(limited):
    model, shop = shop_of(SIX)
    for time in [shop.makespan] if limited == "makespan" else [j.end for j in shop.jobs.values()]:
        model.add(time <= 16)
    with pytest.warns(UserWarning, match="no schedule keeps all of its constraints$"):
        assert shop.solve(workers=1).status == "infeasible"
