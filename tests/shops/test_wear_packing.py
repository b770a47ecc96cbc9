"""The packing of the jobs' wear, as a bound and as the start of a balanced plan."""

from itertools import pairwise
from random import Random

import pytest

from cpsched import Instance, Job, Machine, check_schedule, solve
from cpsched.shops.bounds.wear_packing import WearPacking
from cpsched.shops.timing.events import checked_events
from tests.shops.exhaustive import optimum
from tests.shops.test_stages import poor_start


def parts(rng, total, count):
    cuts = sorted(rng.choices(range(total + 1), k=count - 1))
    return [b - a for a, b in pairwise([0, *cuts, total])]


def test_the_bound_and_the_plans_enclose_the_optimum_of_tiny_fleets():
    rng, met = Random(0), 0
    for _ in range(60):
        step = rng.choice([1, 1, 2])
        jobs = [Job(step * rng.randint(0, 5), wear=rng.randint(0, 6)) for _ in range(5)]
        machines = [
            Machine(wear=rng.choice([0, 0, 2, 6]), maintenance=step * rng.randint(0, 3))
            for _ in range(rng.randint(1, 2))
        ]
        machines += [Machine(max_run=4, maintenance=2)] * (rng.random() < 0.15)
        best = optimum(fleet := Instance(jobs, 6, 0, machines))
        WearPacking(incumbent := poor_start(fleet, "makespan")).advance(9, 0)
        assert incumbent.lower <= best <= checked_events(fleet, incumbent.plan, 1, "").makespan
        met += incumbent.settled
    assert met > 20


def test_the_bound_counts_runs_that_the_total_wear_does_not_force():
    """No two of these share a run, though their total would fit six."""
    result = solve(Instance([Job(2, wear=6)] * 10, 10, 5, 2), "improved")
    assert result.lower_bound == result.value == 5 * 2 + 4 * 5


@pytest.mark.parametrize("wears", [[0] * 4, [0, 30, 55, 10]])
def test_reaches_a_planted_optimum(wears):
    """Each machine has 600 of time in five runs, which are nearly full."""
    rng, jobs = Random(1), []
    for worn in wears:
        amounts = [wear for room in (97 - worn, *[97] * 4) for wear in parts(rng, room, 5)]
        jobs += [Job(time, wear=w) for time, w in zip(parts(rng, 600, 25), amounts, strict=True)]
    rng.shuffle(jobs)
    fleet = Instance(jobs, 100, 60, [Machine(wear=worn) for worn in wears])
    result = solve(fleet, work_limit=1)
    assert result.lower_bound == result.value == 600 + 4 * 60
    assert "balancing" in result.proof and check_schedule(fleet, result.schedule) == []
