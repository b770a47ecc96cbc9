"""Each bound and stage of the shop solver alone, against exhaustive search."""

from functools import cache
from random import Random

from cpsched.base.budget import Budget
from cpsched.base.opening_hours import OpeningHours
from cpsched.base.settings import Settings
from cpsched.shops.bounds.packing import Packing
from cpsched.shops.bounds.quick import raise_quick_bounds
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.timing.events import checked_events
from cpsched.shops.timing.timetable import Step
from tests.shops.exhaustive import optimum, random_objective, random_shop


def poor_start(instance, objective="makespan"):
    """Each job on its first machine. Every later schedule goes through the checker."""

    def check(incumbent):
        checked_events(instance, incumbent.plan, instance.ticks_per_unit, incumbent.best.source)

    shop = instance.shop_problem
    incumbent = ShopIncumbent(shop, objective, Settings.checked(None, 1, 0, 0.01), Budget(), check)
    incumbent.offer_steps([Step(job, shop.allowed[job][0]) for job in shop.order], "a poor start")
    return incumbent


@cache
def tiny(seed):
    rng = Random(seed)
    objective = random_objective(rng, shop := random_shop(rng, jobs=(2, 3)))
    return shop, objective, optimum(shop, objective)


def test_no_bound_is_above_the_optimum_and_most_reach_it():
    reached = 0
    for shop, objective, least in map(tiny, range(120)):
        raise_quick_bounds(incumbent := poor_start(shop, objective))
        if objective == "makespan":
            Packing(incumbent).advance(5)
        assert incumbent.lower <= least, shop.to_dict()
        reached += incumbent.lower == least
    assert reached > 60


def test_a_long_job_does_not_walk_past_each_closed_span(monkeypatch):
    lunches = tuple((24 * day + 10, 24 * day + 11) for day in range(3000) if day != 2000)
    hours, span, calls = OpeningHours(lunches, 24, ((6, 14),)), OpeningHours.span, []
    monkeypatch.setattr(OpeningHours, "span", lambda *both: calls.append(both) or span(*both))
    assert [hours.earliest(time, 5) for time in (0, 50_000)] == [24 * 2000 + 6, 24 * 3000 + 6]
    assert len(calls) < 10


def test_opening_hours_agree_with_counting_ticks():
    for seed in range(300):
        rng = Random(seed)
        every, *spans = (
            rng.randint(3, 9),
            *(
                tuple(
                    (start := rng.randint(-3, 12), start + rng.randint(1, 5))
                    for _ in range(rng.randint(0, 2))
                )
                for _ in range(2)
            ),
        )
        spans[0] += tuple((at, at + 1) for at in rng.sample(range(30), rng.choice([0, 4, 9])))
        hours = OpeningHours(spans[0], every, spans[1])
        is_open = [
            not any(a <= tick < b for a, b in spans[0])
            and (not spans[1] or any((tick - a) % every < b - a for a, b in spans[1]))
            for tick in range(60)
        ]
        time, length = rng.randint(0, 20), rng.randint(1, min(hours.longest, 6))
        assert hours.open_between(time, 40) == sum(is_open[time:40])
        assert hours.earliest(time, length) == next(
            at for at in range(time, 50) if all(is_open[at : at + length])
        )
