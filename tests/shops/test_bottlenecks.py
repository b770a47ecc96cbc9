"""The bounds by bottlenecks, and CP-SAT's stage, each alone on shops whose orders have routings."""

from random import Random

import pytest

from cpsched import InputError, Instance, Job, Machine
from cpsched.shops.bounds.quick import raise_quick_bounds
from cpsched.shops.parameters import Parameters
from cpsched.shops.proofs.choice import is_small_job_shop, prove_job_shop
from tests.shops.copies import loosened, ticks_per_value
from tests.shops.exhaustive import optimum
from tests.shops.test_stages import poor_start


def bound(shop, objective):
    """The plan in hand is made to look worse than it is, since its value would cap the bound."""
    incumbent = poor_start(shop, objective)
    incumbent.best = incumbent.best._replace(value=2 * incumbent.upper + 9)
    raise_quick_bounds(incumbent)
    return incumbent.bound


def flow_shop(orders, machines, **rules):
    """An order has a time for each of the groups A, B, ..., and only its last job has a weight."""
    jobs = [
        Job(
            time,
            f"{n}.{step}",
            machines=["ABC"[step]],
            after=[f"{n}.{step - 1}"] * bool(step),
            weight=int(step == len(times) - 1),
            **rules,
        )
        for n, times in enumerate(orders)
        for step, time in enumerate(times)
    ]
    return Instance(jobs, machines=machines)


def stages(groups, **rules):
    return [Machine(groups=[group], **rules) for group in groups]


@pytest.mark.parametrize(
    ("shop", "objective", "value"),
    [
        # B waits for the shortest head, works for 18, and is followed by the shortest tail.
        (flow_shop([(1, 9, 3), (2, 9, 1)], stages("ABC")), "makespan", 1 + 18 + 1),
        (flow_shop([(1, 9, 3), (2, 9, 1)], stages("ABC"), lag=2), "makespan", 3 + 18 + 3),
        (flow_shop([(1, 9, 1)] * 2, stages("ABC", max_run=9, maintenance=4)), "makespan", 24),
        # The two machines of B cannot both start with the shortest head.
        (flow_shop([(1, 12), (3, 8), (3, 2)], stages("AABB")), "makespan", 13),
        (flow_shop([(5, 1), (5, 1), (5, 1)], stages("AB")), "completion", 6 + 11 + 16),
        (flow_shop([(2, 9, 1)] * 2, stages("ABC"), due=12), "tardiness", 9),
    ],
)
def test_worked_values(shop, objective, value):
    assert bound(shop, objective).value == optimum(shop, objective) == value


def routed_shop(rng):
    """Two or three orders of six jobs in all, on two groups, with a mix of the machines' rules."""
    max_run = rng.choice([None, 6, 9])
    machines = [
        {"groups": [group], "max_run": max_run and rng.choice([6, max_run])}
        | {"maintenance": rng.randint(1, 3), "wear": rng.choice([0, 0, 4])}
        | rng.choice([{}, {}, {}, {"speed": 2}, {"closed": [[3, 5]]}, {"max_jobs": 2}])
        for group in rng.choice(["AB", "ABB"])
    ]
    jobs, steps = [], rng.choice([2, 3])
    for number in range(6):
        job = {"duration": rng.choice([0, 2, 2, 4, 6]), "machines": [rng.choice("AB")]}
        if number % steps:
            job |= {"after": [str(number)], "lag": rng.choice([0, 0, 1, 4])}
        job |= {"due": rng.randint(0, 12), "weight": rng.choice([0, 1, 3])}
        jobs.append(job | rng.choice([{}, {}, {}, {"release": 3}, {"setup": 1}]))
    try:
        return Instance.from_dict({"format": 4, "machines": machines, "jobs": jobs})
    except InputError:
        return routed_shop(rng)


def test_no_bound_passes_the_optimum_at_any_size_of_numbers():
    decisive = 0
    for seed in range(60):
        rng = Random(seed)
        shop, objective = routed_shop(rng), ("makespan", "completion", "tardiness")[seed % 3]
        best, found = optimum(shop, objective), bound(shop, objective)
        assert found.value <= best * ticks_per_value(shop, objective), seed
        decisive += "bottleneck" in found.proof
        copy = loosened(rng, shop, 10**17)
        ceiling = copy.ceiling(best, objective) * ticks_per_value(copy.shop, objective)
        assert bound(copy.shop, objective).value <= ceiling, seed
    assert decisive >= 10


def test_the_stage_for_job_shops_proves_the_optimum_from_a_poor_plan(monkeypatch):
    monkeypatch.setattr(Parameters, "provable_jobs", 0)  # so that it refutes from below first
    tried = 0
    for shop in map(routed_shop, map(Random, range(40))):
        if is_small_job_shop(incumbent := poor_start(shop)):
            prove_job_shop(incumbent, 8)
            best = optimum(shop) * shop.ticks_per_unit
            assert incumbent.lower == incumbent.upper == best, shop.to_dict()
            tried += 1
    assert tried >= 10
