"""A job's wear, from its definition to the checker, replans, saved plans and the plug-in."""

from fractions import Fraction
from random import Random

import pytest
from ortools.sat.python import cp_model

import cpsched
from cpsched import InputError, Instance, Job, Machine, Schedule, check_schedule
from cpsched.cpsat import plugin
from cpsched.shops.search.rounding import SearchedShop
from tests.shops.exhaustive import listed_shops

TRIPS = [Job(1, "a", wear=6), Job(1, "b", wear=6), Job(20, "c", wear=4)]
VAN = Instance(TRIPS, 10, 5, 1, unit="hours", wear_unit="kWh")


def plan(*events):
    return Schedule((1, "job" if job else "maintenance", job, *times) for job, *times in events)


def test_the_document_is_format_4_and_keeps_a_wear_of_0():
    shop = Instance([Job(2, wear=0), Job(1, wear=Fraction(1, 3))], 1, 1, wear_unit="KWH")
    again = Instance.from_dict(shop.to_dict())
    assert (again, again.format, again.wear_unit) == (shop, 4, "kWh")
    assert again.wears == {"1": 0, "2": Fraction(1, 3)}
    assert Instance([2, 1], 4, 1, [Machine(wear=1)]).format == 2


def test_the_decimals_of_a_wear_that_is_no_time_leave_the_ticks_alone():
    assert Instance([Job(2, wear=0.125)], 1.5, 1).ticks_per_unit == 1
    assert Instance([Job(2, wear=0.125), 1], 1.5, 1).ticks_per_unit == 8


def test_a_speed_changes_the_time_but_not_the_wear():
    shop = Instance([Job(8, wear=6)] * 2, 10, 1, [Machine(speed=4)])
    assert cpsched.solve(shop).makespan == 2 + 1 + 2


@pytest.mark.parametrize(
    ("jobs", "rules", "message"),
    [
        ([Job(1, "a", wear=-1)], {}, "job 'a': wear must not be negative"),
        ([Job(1, "a", wear=11)], {"wear_unit": "kWh"}, r"'a': the wear 11 kWh .* \(10 kWh\)"),
        (TRIPS, {"resumable": True}, "'a': a job's wear cannot be combined with resumable"),
        (TRIPS, {"policy": "window"}, "wear cannot be combined with the policy window"),
        (TRIPS, {"policy": "fixed"}, "wear cannot be combined with the policy fixed"),
        ([*TRIPS, 2], {"wear_unit": "shots"}, "job 4: it has no wear.*'shots'"),
        ([Job(1, wear="1:30")], {"wear_unit": "kWh"}, "counts 'kWh', so neither"),
        (TRIPS, {"wear_unit": "min", "unit": "hours"}, "the wear is in minutes"),
        (TRIPS, {"shifts": {"every": 24, "open": [[0, 8]]}}, r"'c'.*longest open span \(8\)$"),
    ],
)
def test_refusals_name_the_cause(jobs, rules, message):
    with pytest.raises(InputError, match=message):
        Instance(jobs, 10, 5, **rules)


@pytest.mark.parametrize("method", ["h", "balanced", "arc-flow", "certificate"])
def test_what_is_for_the_bare_problem_refuses_it_by_name(method, tmp_path):
    options = (
        {"certificate": tmp_path / "c.json"} if method == "certificate" else {"method": method}
    )
    with pytest.raises(InputError, match="this has wear on job 'a'"):
        cpsched.solve(VAN, **options)


def test_the_checker_adds_up_wear_and_not_time():
    assert check_schedule(VAN, plan(("a", 0, 1), ("c", 1, 21), (None, 21, 26), ("b", 26, 27))) == []
    assert check_schedule(VAN, plan(("a", 0, 1), ("b", 1, 2), (None, 2, 7), ("c", 7, 27))) == [
        "machine 1: the run from job 'a' at 0 is overlong: 12 kWh of wear without maintenance, "
        "and max_run is 10 kWh"
    ]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "html"])
@pytest.mark.filterwarnings("error")
def test_a_job_that_has_left_the_list_has_worn_its_machine(suffix, tmp_path):
    """The plan has 6 kWh for it, and the shop now counts Wh."""
    first = cpsched.solve(Instance(TRIPS[:1], 10, 5, 1, wear_unit="kWh"))
    cpsched.write(first, path := tmp_path / f"plan.{suffix}")
    for wear, makespan in (4000, 2), (4001, 7):
        shop = Instance([Job(1, "b", wear=wear)], 10_000, 5, 1, wear_unit="Wh")
        result = cpsched.replan(shop, cpsched.read_schedule(path, shop), 1)
        assert (result.makespan, result.schedule.wears["a"]) == (makespan, 6000)
    with pytest.raises(InputError, match=r"'a' of the plan.*'kWh'.*'shots'"):
        cpsched.read_schedule(path, Instance([Job(1, "b", wear=1)], 9, 5, 1, wear_unit="shots"))


def test_a_job_whose_wear_is_lost_uses_up_its_run():
    shop, old = Instance([Job(1, "b", wear=1)], 10, 5, 1), plan(("a", 0, 1), ("b", 1, 2))
    with pytest.warns(UserWarning, match="wear of job 'a'"):
        assert cpsched.replan(shop, old, 1).makespan == 7


def test_aborted_work_has_taken_all_its_wear():
    shop = Instance([Job(4, "a", wear=6)], 10, 5, 1, closed=[[1, 2]])
    assert cpsched.replan(shop, plan(("a", 0, 4)), 1).makespan == 2 + 5 + 4


def test_long_decimals_of_wear_are_rounded_up_for_the_search():
    rng = Random(0)
    jobs = [Job(rng.randint(1, 9), wear=Fraction(rng.randrange(10**25), 10**25)) for _ in range(30)]
    searched = SearchedShop(Instance(jobs, 3, 2).shop_problem)
    real, rounded = searched.real, searched.shop
    assert searched.may_compile and list(rounded.durations) == list(real.durations)
    for wear, rounded_wear in zip(real.job_wears, rounded.job_wears, strict=True):
        assert rounded_wear * real.machines[0].max_run >= wear * rounded.machines[0].max_run


@pytest.mark.parametrize("literal_size", [0, plugin.LITERAL_SIZE])
def test_the_plug_in_finds_the_listed_optima(literal_size, monkeypatch):
    monkeypatch.setattr(plugin, "LITERAL_SIZE", literal_size)
    listed = [row for row in listed_shops("wear-small") if row[1] == "makespan"]
    for number, (instance, _, optimum) in enumerate(listed[:8]):
        shop = cpsched.add_to_model(model := cp_model.CpModel(), instance, full_runs=number % 2)
        model.minimize(shop.makespan)
        (solver := cp_model.CpSolver()).parameters.num_workers = 1
        assert solver.solve(model) == cp_model.OPTIMAL
        assert shop.schedule(solver).makespan == optimum


def test_a_user_may_keep_a_reserve_in_every_run():
    rng = Random(1)
    jobs = [Job(rng.randint(1, 9), wear=rng.randint(5, 40) / 10) for _ in range(40)]
    shop = cpsched.add_to_model(model := cp_model.CpModel(), fleet := Instance(jobs, 10, 5))
    for runs in shop.runs:
        for run in runs:
            model.add(run.wear <= shop.wear_ticks(8))
    model.minimize(shop.makespan)
    schedule = shop.solve(work_limit=0.5).schedule
    assert check_schedule(fleet, schedule) == check_schedule(Instance(jobs, 8, 5), schedule) == []
