"""The annealer's kernels against the checker, the list scheduler, and each other."""

import json
import os
import subprocess
import sys
import threading
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random
from unittest.mock import Mock

import pytest

from benchmarks.shops.kinds import planted_shop
from benchmarks.shops.weeks import busy_week
from cpsched import InputError, Instance, Interrupted, Job, Machine, solve
from cpsched.base.budget import Budget
from cpsched.shops.incumbent import ends_of
from cpsched.shops.search.annealing import Annealer
from cpsched.shops.search.objectives import costs_of, style_of
from cpsched.shops.search.order import metropolis
from cpsched.shops.search.order.chain import OrderChain
from cpsched.shops.search.order.preview import preview
from cpsched.shops.search.parameters import Climbs, SearchParameters
from cpsched.shops.search.rounding import SearchedShop
from cpsched.shops.search.routes.chain import RouteChain
from cpsched.shops.search.routes.estimate import is_promising
from cpsched.shops.search.routes.moves import propose
from cpsched.shops.search.thermostat import Thermostat
from cpsched.shops.timing.events import checked_events
from cpsched.shops.timing.resource_tables import shares_resources
from cpsched.shops.timing.timetable import MAINTAIN, ListScheduler, Step, steps_of
from cpsched.shops.timing.turns import steps_in_turn
from tests.shops.exhaustive import optimum, random_objective, random_shop
from tests.shops.test_stages import poor_start


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    assert RouteChain.code.wait()
    assert OrderChain.code.wait()


each_form = pytest.mark.parametrize("form", [RouteChain, OrderChain])


def mixed(seed):
    rng = Random(seed)
    objective = random_objective(rng, shop := random_shop(rng, jobs=(8, 14), format=2 + seed % 3))
    return shop, poor_start(shop, objective)


def loaded(incumbent, is_compiled, form=RouteChain):
    searched, objective = SearchedShop(incumbent.shop), incumbent.objective
    chain = form(searched, is_compiled)
    costs = costs_of(searched.shop, objective, style_of(incumbent.shop, objective))
    costs.control.update(carry_share=64, goal=-1)
    chain.load(searched.retimed(incumbent.plan), costs, seed=1)
    return chain


@each_form
def test_what_a_chain_finds_keeps_every_rule_and_has_the_value_that_it_counted(form):
    gains, equal = 0, 0
    for shop, incumbent in map(mixed, range(300)):
        (chain := loaded(incumbent, True, form)).run(50_000, 1.0, Budget())
        timetable = incumbent.scheduler.timetable(chain.best_steps())
        checked_events(shop, timetable, shop.ticks_per_unit, "the chain")
        value, counted = incumbent.value_of(timetable), chain.control.best_value
        gains, equal = gains + (value < incumbent.upper), equal + (value == counted)
        # The order of starts may time a crew's work, or jobs of no length, otherwise.
        assert value == counted or shop.rules.crews or not all(shop.durations), shop.to_dict()
    assert gains > 200
    assert equal > 270


@each_form
def test_compiled_and_uncompiled_code_make_the_same_moves(form):
    routing = Instance.from_dict(busy_week("unworn-nonstop-setups", "tardiness", 30, seed=0))
    seeds = *range(30), 128, 352  # in the last two, a run by the clock has no limit
    for incumbent in [poor_start(routing, "tardiness"), *(mixed(seed)[1] for seed in seeds)]:
        chains = [loaded(incumbent, is_compiled, form) for is_compiled in (False, False, True)]
        for chain in chains:
            chain.run(1500, 1.0, Budget())
        chains[1].compile()
        for chain in chains:
            chain.run(1500, 0.3, Budget())
        assert (
            len({(one.control.random, one.control.cost, *one.best_steps()) for one in chains}) == 1
        )


@pytest.mark.parametrize("objective", ["tardiness", "completion", "makespan"])
def test_the_quick_estimate_judges_every_move_as_timing_all_steps_does(objective):
    rng = Random(objective)
    jobs = [
        Job(rng.randint(1, 30), due=rng.randint(0, 150), weight=rng.randint(0, 5))
        for _ in range(30)
    ]
    incumbent = poor_start(Instance(jobs, machines=3), objective)
    (chain := loaded(incumbent, False)).run(5000, 20.0, Budget())
    search, tables, control, verdicts = chain._search, chain._tables, chain.control, Counter()
    for _ in range(3000):
        if propose(search, tables):
            control.is_sorting, threshold, answers = True, rng.uniform(0, 100), []
            for control.reach, control.checks_dues in (1, objective == "tardiness"), (1000, False):
                answers.append(is_promising(search, tables, threshold))
            verdicts[tuple(answers)] += 1
    assert verdicts.keys() == {(True, True), (False, False)}


def test_the_order_stays_whole_and_its_times_are_those_of_list_scheduling():
    """Hot, so that many moves drag others along, and many are undone."""
    compared = 0
    for _, incumbent in map(mixed, range(2, 450, 3)):
        (chain := loaded(incumbent, True, OrderChain)).run(20_000, 5.0, Budget())
        shop, nodes, order = incumbent.shop, chain._search.nodes, chain._search.order.tolist()
        assert [nodes[job].position for job in order] == [*range(len(order))]
        assert all(order.index(one) < order.index(job) for job in order for one in shop.after[job])
        steps, last = [], {machine: len(order) + machine for machine in range(len(shop.machines))}
        for job in order:
            machine = int(nodes[job].machine)
            assert (nodes[job].previous, nodes[last[machine]].following) == (last[machine], job)
            assert machine in shop.allowed[job]
            is_maintained = chain._search.states[job].maintenance_start >= 0
            steps += [Step(MAINTAIN, machine)] * bool(nodes[job].maintains or is_maintained)
            steps.append(Step(job, machine))
            last[machine] = job
        if shop.crews:
            (crews,), _, changes = chain._tables.resources
            booked = changes[crews.first : crews.end]
            booked = booked[booked.amount > 0]
            starts = [
                (chain._search.states[job].maintenance_start, nodes[job].machine) for job in order
            ]
            needed = [
                pair for pair in starts if pair[0] >= 0 and shop.machines[pair[1]].maintenance
            ]
            assert sorted(zip(booked.time, booked.owner, strict=True)) == sorted(needed)
        elif not shop.resumable:
            ends = ends_of(incumbent.scheduler.timetable(steps))
            assert ends == {job: chain._search.states[job].free for job in order}
            compared += 1
    assert compared > 50


def test_the_search_alone_finds_the_published_optimum_of_a_job_shop():
    """Fisher and Thompson's 6 × 6 shop, as pairs of a machine and a time."""
    routings = [
        [(3, 1), (1, 3), (2, 6), (4, 7), (6, 3), (5, 6)],
        [(2, 8), (3, 5), (5, 10), (6, 10), (1, 10), (4, 4)],
        [(3, 5), (4, 4), (6, 8), (1, 9), (2, 1), (5, 7)],
        [(2, 5), (1, 5), (3, 5), (4, 3), (5, 8), (6, 9)],
        [(3, 9), (2, 3), (5, 5), (6, 4), (1, 3), (4, 1)],
        [(2, 3), (4, 3), (6, 9), (1, 10), (5, 4), (3, 1)],
    ]
    jobs = {
        f"{order}.{at}": Job(time, machines=[machine], after=[f"{order}.{at - 1}"] * bool(at))
        for order, routing in enumerate(routings)
        for at, (machine, time) in enumerate(routing)
    }
    result = solve(Instance(jobs, machines=6), "improved", work_limit=0.05)
    assert (result.makespan, "local search" in result.proof) == (55, True)


@pytest.mark.parametrize("factor", [1 / 30, 1, 30])
def test_the_thermostat_finds_the_same_temperature_from_any_start(factor):
    """On a chain whose share of climbs is a thousandth of its temperature."""
    thermostat, chain = Thermostat(Climbs(0.05, 0.002), factor * 30), Mock(moves=0, climbs=0)
    for _ in range(20):
        temperature = thermostat.begin_slice(chain, heat=1, progress=0)
        chain.moves, chain.climbs = chain.moves + 10**5, chain.climbs + 100 * temperature
        thermostat.end_slice(chain)
    assert temperature == pytest.approx(50, rel=0.01)


def test_two_workers_reach_a_planted_optimum_and_leave_no_thread():
    document, seen = planted_shop("release-due", 60, 2, seed=0), set()
    incumbent = poor_start(Instance.from_dict(document), "tardiness")
    incumbent.settings = replace(incumbent.settings, workers=2)
    incumbent.on_change = lambda _: seen.add(threading.current_thread())
    annealer, before = Annealer(incumbent), set(threading.enumerate())
    annealer.first_cooling()
    annealer.run(20)
    assert set(threading.enumerate()) > before
    annealer.finish()
    assert set(threading.enumerate()) <= before
    assert (incumbent.upper, seen) == (document["optimum"], {threading.current_thread()})


def test_the_cooling_before_the_code_is_loaded_is_short_even_with_a_seed():
    """A replan starts with a seed."""
    week = Instance.from_dict(busy_week("ruled-setups", "tardiness", 60, seed=0))
    incumbent = poor_start(week, "tardiness")
    incumbent.seeds.append(steps_of(incumbent.shop, incumbent.plan))
    (annealer := Annealer(incumbent)).first_cooling()
    assert 0 < annealer._walks[0].chain.control.work < 2 * SearchParameters.first_cooling


@pytest.mark.parametrize("limits", [{"time_limit": 600}, {"work_limit": 600}])
def test_after_ctrl_c_little_uncompiled_work_is_done(monkeypatch, limits):
    """On a clock of its own, by which each call of the kernel takes 20 ms."""
    calls, real_run, real_kernel = [], Annealer.run, RouteChain.code.plain

    def interrupted_run(annealer, _):
        real_run(annealer, 1e-9)
        calls.clear()
        raise KeyboardInterrupt

    monkeypatch.setattr(RouteChain.code, "function", None)
    monkeypatch.setattr(RouteChain.code, "failure", "it is switched off")
    monkeypatch.setattr(RouteChain.code, "plain", lambda *args: calls.append(real_kernel(*args)))
    monkeypatch.setattr("cpsched.base.budget.time", Mock(monotonic=lambda: 0.02 * len(calls)))
    monkeypatch.setattr(Annealer, "run", interrupted_run)
    week = Instance.from_dict(busy_week("ruled-setups", "tardiness", 150, seed=0))
    with pytest.raises(Interrupted) as raised:
        solve(week, "improved", objective="tardiness", **limits)
    assert "without its compiled code: it is switched off" in raised.value.result.proof
    assert 0 < len(calls) < 12


def test_tie_breaking_keeps_the_time_limit_when_work_is_limited_too(monkeypatch):
    """On a clock of its own, by which each call of the uncompiled kernel takes 20 ms."""
    calls, real_kernel = [], RouteChain.code.plain
    monkeypatch.setattr(RouteChain.code, "function", None)
    monkeypatch.setattr(RouteChain.code, "failure", "it is switched off")
    monkeypatch.setattr(RouteChain.code, "plain", lambda *args: calls.append(real_kernel(*args)))
    monkeypatch.setattr("cpsched.base.budget.time", Mock(monotonic=lambda: 0.02 * len(calls)))
    jobs = [Job(3, due=10**4, family=family, setup=2) for family in "ABCD" * 8]
    result = solve(Instance(jobs, 20, 2), objective="tardiness", time_limit=1, work_limit=600)
    assert (result.value, 0.3 < result.seconds < 1.5) == (0, True)


def with_long_decimals(document, rng):
    """Most jobs become a hair shorter or longer, so that many fits are decided by that hair."""
    for job in document["jobs"]:
        if job.get("duration"):
            job["duration"] += Fraction(rng.choice([-7, -1, 0, 1]), 10**17)
    return Instance.from_dict(document)


def test_a_sequence_found_on_rounded_times_is_no_worse_when_timed_exactly():
    kinds = Counter()
    for seed in range(200):
        rng = Random(seed)
        document = random_shop(rng, jobs=(8, 14), format=3, deadlines=True).to_dict()
        document["jobs"] = [
            job if isinstance(job, dict) else {"duration": job} for job in document["jobs"]
        ]
        try:
            shop = with_long_decimals(document, rng)
        except InputError:
            continue
        incumbent = poor_start(shop, random_objective(rng, shop))
        searched = SearchedShop(incumbent.shop)
        assert searched.may_compile, shop.to_dict()
        (chain := loaded(incumbent, True)).run(20_000, 1e8, Budget())
        steps = chain.best_steps()
        exact = incumbent.scheduler.timetable(steps)
        checked_events(shop, exact, shop.ticks_per_unit, "the chain")
        rounded = ends_of(ListScheduler(searched.shop).timetable(steps))
        no_later = all(end <= rounded[job] * searched.tick for job, end in ends_of(exact).items())
        assert no_later or shop.rules.resumable, shop.to_dict()
        kinds[no_later, searched.is_rounded] += 1
    assert kinds[True, True] > 15 * kinds[False, True] + 100


@pytest.mark.parametrize(
    ("durations", "max_run", "runs"),
    [
        ([68.57142857142857] * 7, 480, 1),  # a hair less than a run together
        ([26.666666666666668] * 3, 80, 2),  # a hair more
        ([300, 180, 66.00055000550006], 480, 2),
        ([66.00055000550006] * 2, 66.00055000550006, 2),
    ],
)
def test_rounding_keeps_what_just_fits_a_run_and_what_just_does_not(durations, max_run, runs):
    shop = Instance([Job(duration, due=10**4) for duration in durations], max_run, 30, 1)
    searched = SearchedShop(shop.shop_problem)
    (tasks,) = ListScheduler(searched.shop).timetable(Step(job, 0) for job in range(len(durations)))
    assert searched.is_rounded
    assert len(tasks) == len(durations) + runs - 1


def test_a_week_with_long_decimals_is_searched_as_well_as_one_without():
    week = busy_week("ruled-setups", "tardiness", 60, seed=0)
    whole = Instance.from_dict(week)
    for job in week["jobs"]:
        job["duration"] -= 0.00055000550006
    totals = Counter()
    for shop, seed in product((whole, fine := Instance.from_dict(week)), range(3)):
        result = solve(shop, "improved", None, 1, seed, objective="tardiness", work_limit=0.2)
        assert "compiled" not in result.proof
        totals[shop is fine] += result.value
    assert totals[True] < 1.1 * totals[False]


def test_a_preempted_job_finds_a_run_that_is_open_for_its_setup():
    """Whole, the job and its setup fit only a run that begins too late in the shift."""
    rules = {"shifts": {"every": 8, "open": [[0, 4]]}, "unattended": True, "resumable": True}
    shop = Instance([Job(2, setup=3)], 5, 1, [Machine(wear=1)], policy="fixed", **rules)
    assert solve(shop, "lpt").makespan >= solve(shop).makespan == optimum(shop)


def test_a_set_amount_of_work_gives_the_same_plan_without_the_compiled_code(tmp_path):
    week = busy_week("ruled-setups", "makespan", 60, seed=0)
    (file := tmp_path / "week.json").write_text(json.dumps(week))
    command = [sys.executable, "-m", "cpsched", "solve", file, "--work-limit", "0.004", "--json"]
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    theirs = json.loads(subprocess.run(command, env=env, capture_output=True, check=True).stdout)
    ours = solve(Instance.from_dict(week), work_limit=0.004, workers=2)
    assert "without its compiled code" in theirs["proof"]
    assert "without its compiled code" not in ours.proof
    assert (theirs["events"], "local search" in ours.proof) == (ours.to_dict()["events"], True)


def test_what_is_proven_at_once_never_imports_numba():
    code = """
import sys, cpsched
jobs = [cpsched.Job(5, due=4), cpsched.Job(4, release=2, due=8, weight=3), 3, 2]
shop = cpsched.Instance(jobs, 8, 1, crews=1)
results = [cpsched.solve(cpsched.Instance([5] * 6, 10, 2))]
results += [cpsched.solve(shop, objective=name) for name in ("makespan", "completion", "tardiness")]
print({result.status for result in results}, "numba" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "{'optimal'} False\n"


def test_of_plans_with_no_tardiness_one_that_ends_first_is_returned():
    shifts = {"every": 24, "open": [[0, 8]]}
    shop = Instance([Job(5, due=1000)] * 4, machines=1, shifts=shifts, resumable=True)
    assert solve(shop, objective="tardiness").makespan == 52


def sharing(seed):
    """A poor start for a random shop in which jobs share resources or fixtures."""
    rng = Random(seed)
    while not shares_resources((shop := random_shop(rng, (8, 14), resources=True)).shop_problem):
        pass
    return shop, poor_start(shop, random_objective(rng, shop))


def test_where_jobs_share_resources_the_chain_counts_the_value_that_list_scheduling_gives():
    """Hot, so that bookings are often wound back. Rounded shops and empty jobs may differ."""
    equal = 0
    for shop, incumbent in map(sharing, range(120)):
        (chain := loaded(incumbent, True, OrderChain)).run(100_000, 3.0, Budget())
        timetable = incumbent.scheduler.timetable(chain.best_steps())
        checked_events(shop, timetable, shop.ticks_per_unit, "the chain")
        equal += incumbent.value_of(timetable) == chain.control.best_value
    assert equal > 115


def test_the_preview_refuses_many_moves_and_few_that_would_be_accepted(monkeypatch):
    shop = Instance.from_dict(busy_week("moulding", "tardiness", 60, seed=0))
    (chain := loaded(poor_start(shop, "tardiness"), False, OrderChain)).run(1, 100.0, Budget())
    chain.control.previews, verdicts, work_out = False, Counter(), metropolis._work_out

    def both(search, tables, threshold):
        passes = preview(search, tables) <= threshold
        verdicts[passes, is_accepted := work_out(search, tables, threshold)] += 1
        return is_accepted

    monkeypatch.setattr(metropolis, "_work_out", both)
    chain.run(300_000, 100.0, Budget())
    assert verdicts[False, False] > verdicts.total() / 3
    assert verdicts[False, True] < verdicts[True, True] / 5


def test_the_turns_for_resources_are_found_again_from_a_timetable():
    shop = Instance.from_dict(busy_week("moulding", "tardiness", 60, seed=0))
    incumbent = poor_start(shop, "tardiness")
    (chain := loaded(incumbent, True, OrderChain)).run(2_000_000, 300.0, Budget())
    timetable = incumbent.scheduler.timetable(chain.best_steps())
    assert incumbent.scheduler.timetable(steps_in_turn(incumbent.scheduler, timetable)) == timetable
