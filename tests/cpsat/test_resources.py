"""The plug-in on shops with resources and fixtures, and on a user's constraints that are such."""

from itertools import compress
from random import Random

from ortools.sat.python.cp_model import OPTIMAL, CpModel, CpSolver

from cpsched import Instance, Job, add_to_model
from cpsched.base.budget import Budget
from cpsched.cpsat.modelled_shop import shops_in
from cpsched.cpsat.user_model.relaxation import Relaxation
from cpsched.cpsat.user_model.side_rules import SideRules
from cpsched.rules.resource_ticks import JOB, MAINTENANCE
from cpsched.shops.model.cost import Cost
from tests.shops.exhaustive import listed_shops, optimum


def shop_as_read(model):
    line = shops_in(model)[0].line
    return SideRules(line, Relaxation([line], Cost(model), Budget())).shop


def small_shops():
    rows = listed_shops("resources-small")
    return [(shop, best) for shop, objective, best in rows if objective == "makespan"][::8]


def test_finds_the_listed_optima_and_takes_their_schedules_as_hints(formulation):
    for instance, best in small_shops():
        shop = add_to_model(model := CpModel(), instance)
        model.minimize(shop.makespan)
        outcome = shop.solve(workers=1)
        assert (outcome.status, outcome.objective) == ("optimal", best)
        shop.hint(outcome.schedule)
        solver = CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.num_workers = (
            True,
            1,
        )
        assert solver.solve(model) == OPTIMAL
        assert shop.schedule(solver).makespan == best


def test_an_absent_job_takes_no_resource_and_holds_no_fixture():
    rules = {"resources": {"setter": {"count": 1, "during": ["job", "setup"]}}, "fixtures": 1}
    jobs = {
        name: Job(time, family=family, setup=2, needs={"setter": int(time < 4)})
        for name, time, family in zip("abcd", [3, 4, 2, 5], "AABB", strict=True)
    }
    for present in [1, 1, 0, 1], [1, 0, 1, 0], [0, 1, 1, 1]:
        shop = add_to_model(model := CpModel(), Instance(jobs, **rules), optional=True)
        for job, is_present in zip(shop.jobs.values(), present, strict=True):
            model.add(job.present == is_present)
        model.minimize(shop.makespan)
        part = Instance({name: jobs[name] for name in compress(jobs, present)}, **rules)
        assert shop.solve(workers=1).objective == optimum(part)


def test_a_users_cumulative_is_read_as_the_same_resource_stated_as_a_rule():
    for seed in range(8):
        rng = Random(seed)
        times, amounts = ([rng.randint(1, most) for _ in range(4)] for most in (5, 3))
        shop = add_to_model(model := CpModel(), Instance(times, 6, 2))
        tasks = [job.interval for job in shop.jobs.values()] + shop.maintenances
        tasks.append(model.new_fixed_size_interval_var(4, 2, ""))
        model.add_cumulative(tasks, [*amounts, *[2] * len(shop.maintenances), 3], 3)
        model.minimize(shop.makespan)
        power = {"count": 3, "during": ["job", "maintenance"], "closed": [[4, 6]]}
        jobs = [Job(time, needs={"x": n}) for time, n in zip(times, amounts, strict=True)]
        stated = Instance(jobs, 6, 2, resources={"x": power}, needs={"x": 2})
        read, ticks = shop_as_read(model), stated.shop_problem
        assert (read.resources, read.needs) == (ticks.resources, ticks.needs)
        assert shop.solve(workers=1).objective == optimum(stated)


def test_only_tasks_that_last_throughout_a_job_are_read():
    shop = add_to_model(model := CpModel(), Instance([4, 4, 4, 4], 8, 1))
    whole, brief, on_first, conditional = shop.jobs.values()
    model.add_no_overlap(
        [
            model.new_fixed_size_interval_var(whole.start - 1, 5, ""),
            model.new_fixed_size_interval_var(brief.start, 3, ""),
            model.new_optional_fixed_size_interval_var(
                on_first.start, 4, on_first.on_machine[0], ""
            ),
            model.new_optional_fixed_size_interval_var(
                conditional.start, 4, model.new_bool_var(""), ""
            ),
            *shop.maintenances[1:],
        ]
    )
    read = shop_as_read(model)
    taken = [[len(read.needs_of(JOB, at, job)) for at in (0, 1)] for job in range(4)]
    assert taken == [[1, 1], [0, 0], [1, 0], [0, 0]]
    assert [len(read.needs_of(MAINTENANCE, at)) for at in (0, 1)] == [0, 1]


def test_a_no_overlap_on_all_maintenances_is_one_crew():
    shop = add_to_model(model := CpModel(), Instance([5] * 6, 5, 4, 3))
    model.add_no_overlap(shop.maintenances)
    assert shop_as_read(model).crews == 1
