"""Each bound for the sum objectives, alone, against exhaustive search."""

import math
from functools import cache
from itertools import accumulate, product
from random import Random

import numpy as np
import pytest

from cpsched import Instance, Job, solve
from cpsched.base.budget import Budget
from cpsched.base.jit.loader import Compiled
from cpsched.base.settings import Settings
from cpsched.shops.bounds.lagrangian import bound, branch_and_bound, dual, network
from cpsched.shops.bounds.lagrangian.axes import BY_TIME, TimeAxis, WorkAxis
from cpsched.shops.bounds.lagrangian.bound import LagrangianBound
from cpsched.shops.bounds.lagrangian.parameters import LagrangianParameters
from cpsched.shops.bounds.lagrangian.relaxation import Relaxation
from cpsched.shops.bounds.quick import raise_quick_bounds
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.stages import Stages
from cpsched.shops.timing.events import checked_events
from cpsched.shops.timing.timetable import Step
from tests.shops.exhaustive import listed_shops, optimum, random_objective, random_shop
from tests.shops.test_stages import poor_start


class Told(ShopIncumbent):
    """It is told of a value, so that the bound prunes against that from the start."""

    told = math.inf

    @property
    def upper(self):
        return min(self.best.value, self.told)


def started(instance, objective="completion", work=math.inf):
    settings = Settings(60, 1, 0, 1)
    incumbent = Told(instance.shop_problem, objective, settings, Budget(work=work))
    Stages(incumbent)._dispatch()
    return incumbent


def in_ticks(instance, value):
    return value * instance.ticks_per_unit * instance.rules.weight_unit


@cache
def solved_shops(seeds=range(80), every=6):
    names = "shops-small", "policies-small", "setups-small"
    shops = [listed for name in names for listed in listed_shops(name)[::every]]
    for seed in seeds:
        shop = random_shop(rng := Random(seed), format=2 + seed % 2)
        if (objective := random_objective(rng, shop)) != "makespan":
            shops.append((shop, objective, optimum(shop, objective)))
    return [
        (shop, goal, in_ticks(shop, value)) for shop, goal, value in shops if goal != "makespan"
    ]


def bare_optimum(jobs, machines, max_run, maintenance):
    """Whatever takes time delays all the jobs that are still to come on its machine."""

    @cache
    def alone(left, room):
        weight = sum(jobs[job][1] for job in left)
        costs = [
            weight * jobs[job][0] + alone(left - {job}, room - jobs[job][0])
            for job in left
            if jobs[job][0] <= room
        ]
        if room < max_run:
            costs.append(weight * maintenance + alone(left, max_run))
        return min(costs, default=0)

    @cache
    def shared(left, machines):
        parts = [frozenset()]
        for job in left if machines > 1 else ():
            parts += [part | {job} for part in parts]
        return min(
            alone(left - part, max_run) + ((part and shared(part, machines - 1)) or 0)
            for part in parts
        )

    return shared(frozenset(range(len(jobs))), machines)


def bare_case(seed, count, scale=1):
    rng = Random(seed)
    max_run = rng.randint(10, 120) * scale
    maintenance, machines = rng.randint(0, max_run), rng.randint(1, 3)
    longest, heaviest = rng.choice([max_run, max_run // 3]), rng.choice([1, 9 * scale])
    jobs = [(rng.randint(1, longest), rng.randint(1, heaviest)) for _ in range(count)]
    document = {"format": 2, "max_run": max_run, "maintenance": maintenance, "machines": machines}
    listed = [{"duration": duration, "weight": weight} for duration, weight in jobs]
    return Instance.from_dict(document | {"jobs": listed}), (jobs, machines, max_run, maintenance)


def quick_bound(shop, objective):
    raise_quick_bounds(incumbent := started(shop, objective))
    return incumbent.lower


def test_the_quick_bound_is_valid_and_often_exact():
    exact = 0
    for shop, objective, value in solved_shops():
        bound = quick_bound(shop, objective)
        assert bound <= value, shop.to_dict()
        exact += 0 < bound == value
    assert exact >= 5


def test_the_quick_bound_counts_maintenance():
    shop = Instance.from_dict({"jobs": [5] * 4, "machines": 1, "max_run": 10, "maintenance": 3})
    assert quick_bound(shop, "completion") == 5 + 10 + 18 + 23


@pytest.mark.parametrize("coarseness", [1, 2])
@pytest.mark.parametrize("axis", [TimeAxis, WorkAxis])
def test_each_axis_gives_a_valid_bound_and_prunes_no_optimum(axis, coarseness, monkeypatch):
    def finest_axes(incumbent):
        relaxed = Relaxation(incumbent, coarseness)
        return relaxed, [axis(relaxed, bank) for bank in relaxed.banks if relaxed.kinds]

    monkeypatch.setattr(bound, "finest_axes", finest_axes)
    for shop, objective, value in solved_shops():
        if axis is WorkAxis or BY_TIME.covers(shop.shop_problem):
            incumbent = started(shop, objective)
            incumbent.told, incumbent.offer = value + 1, lambda *_: None
            LagrangianBound(incumbent).advance(1)
            assert incumbent.lower <= value, shop.to_dict()


@pytest.mark.parametrize("has_pairs", [False, True])
def test_the_enumeration_proves_most_shops_from_any_multipliers(has_pairs, monkeypatch):
    def any_multipliers(self, first):
        self.best = (self._relaxed.ceilings * rng.uniform(-0.1, 0.5, len(first))).astype(int)
        yield from self.prune()

    rng, proven = np.random.default_rng(0), 0
    monkeypatch.setattr(dual.LagrangianDual, "improve", any_multipliers)
    monkeypatch.setattr(LagrangianParameters, "arc_time_nodes", 10**6 * has_pairs)
    for shop, objective, value in solved_shops():
        LagrangianBound(incumbent := started(shop, objective)).advance(1)
        assert incumbent.lower <= value <= incumbent.upper, shop.to_dict()
        checked_events(shop, incumbent.plan, shop.ticks_per_unit, "the enumeration")
        proven += incumbent.settled
    assert proven > len(solved_shops()) * 0.6


def test_pairs_and_merged_states_keep_the_relaxations_optimum(monkeypatch):
    """On more jobs than the exhaustive search takes, where ties are many."""
    for rng in map(Random, range(30)):
        shop, optima = random_shop(rng, (7, 9)), set()
        for most in 0, 10**6:
            monkeypatch.setattr(LagrangianParameters, "arc_time_nodes", most)
            (incumbent := started(shop)).offer = lambda *_: None
            LagrangianBound(incumbent).advance(5)
            optima.add(incumbent.lower)
        assert len(optima) == 1, shop.to_dict()


def test_a_predecessor_takes_on_its_followers_urgency():
    jobs = [{"duration": 4}, {"duration": 4, "due": 8, "after": ["1"], "weight": 9}]
    jobs += [{"duration": 4, "due": 8}] * 2
    shop = Instance.from_dict({"format": 2, "max_run": None, "machines": 1, "jobs": jobs})
    LagrangianBound(incumbent := started(shop, "tardiness")).advance(1)
    assert incumbent.lower == optimum(shop, "tardiness") == 12


def test_compiled_and_uncompiled_kernels_take_the_same_steps(monkeypatch):
    def course():
        incumbent, seen = started(bare_case(3, 9)[0], work=100), []
        incumbent.on_change = lambda now: seen.append((now.lower, now.upper, now.budget.work_left))
        LagrangianBound(incumbent).advance(100)
        return seen

    assert network.SWEEP.wait() and branch_and_bound.EXPLORE.wait()
    compiled = course()
    monkeypatch.setattr(Compiled, "get", lambda *_: None)
    for entry in network.SWEEP, branch_and_bound.EXPLORE:
        monkeypatch.setattr(entry, "function", None)
    assert course() == compiled
    assert compiled[-1][0] == compiled[-1][1]


@pytest.mark.parametrize(
    ("seed", "scale"), [*product(range(16), [1]), *product(range(1, 4), [10**12 + 1])]
)
def test_bare_optima_are_proven_and_large_numbers_come_close(seed, scale):
    shop, numbers = bare_case(seed, 7, scale)
    LagrangianBound(incumbent := started(shop)).advance(5)
    value = bare_optimum(*numbers)
    assert (
        incumbent.lower == value == incumbent.upper
        if scale == 1
        else 0.95 * value < incumbent.lower <= value
    )


def test_twenty_jobs_are_proven():
    result = solve(bare_case(1, 20)[0], time_limit=60, workers=1, objective="completion")
    assert result.lower_bound == result.value


def test_multipliers_found_on_a_core_of_the_network_still_prove_the_optimum(monkeypatch):
    monkeypatch.setattr(LagrangianParameters, "slow_pass", 0)
    for seed in range(4):
        shop, numbers = bare_case(seed, 7)
        LagrangianBound(incumbent := started(shop)).advance(5)
        assert incumbent.lower == bare_optimum(*numbers)


def test_a_plan_that_misses_a_deadline_prunes_nothing():
    """Its value is no upper bound: the plans that keep the deadline all cost more."""
    for seed, work in product(range(3), [0.004, 0.02, 0.1]):
        rng = Random(seed)
        jobs = [Job(rng.randint(1, 9), weight=rng.randint(1, 5)) for _ in range(6)]
        shop = Instance([*jobs, Job(20, deadline=20)], machines=1)
        incumbent = poor_start(shop, "completion")
        stage = LagrangianBound(incumbent)
        stage.advance(work)
        incumbent.offer_steps([Step(job, 0) for job in reversed(range(7))], "the deadline first")
        stage.advance(1)
        assert incumbent.lower <= optimum(shop, "completion") <= incumbent.upper


def test_a_better_plan_wakes_the_bound(monkeypatch):
    monkeypatch.setattr(LagrangianParameters, "enumerated_arcs", 0)
    monkeypatch.setattr(LagrangianParameters, "most_kinds", 0)
    shop, numbers = bare_case(1, 7)
    incumbent = poor_start(shop, "completion")
    incumbent.offer = lambda *_: None
    (stage := LagrangianBound(incumbent)).advance(5)
    assert stage.is_done and incumbent.lower < bare_optimum(*numbers)
    monkeypatch.undo()
    del incumbent.offer
    incumbent.offer(started(shop).plan, "dispatching")
    stage.advance(5)
    assert incumbent.lower == incumbent.upper == bare_optimum(*numbers)


def test_the_enumeration_counts_more_jobs_than_one_word_holds():
    """With no maintenance and one machine, Smith's rule is optimal."""
    rng = Random(0)
    jobs = rng.sample(list(product(range(1, 10), range(1, 10))), 70)
    jobs.sort(key=lambda job: job[0] / job[1])
    value = sum(w * end for (_, w), end in zip(jobs, accumulate(p for p, _ in jobs), strict=True))
    incumbent = poor_start(
        Instance([Job(p, weight=w) for p, w in jobs[::-1]], machines=1), "completion"
    )
    own_offer = incumbent.offer
    incumbent.offer = lambda plan, source: "enumeration" in source and own_offer(plan, source)
    LagrangianBound(incumbent).advance(20)
    assert incumbent.lower == incumbent.upper == value
