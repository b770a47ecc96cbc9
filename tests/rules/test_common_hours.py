"""Whether events fit the hours common to a machine and its resources, against trying each tick."""

from math import lcm
from random import Random

from cpsched.base.opening_hours import OpeningHours
from cpsched.rules.common_hours import CommonHours
from cpsched.rules.resource_ticks import JOB, SETUP, ResourceTicks
from cpsched.rules.ticks import MachineTicks, ShopProblem


def random_hours(rng):
    shift = (start := rng.randint(0, 5)), start + rng.randint(2, 6)
    return OpeningHours(((3, 9),), rng.choice([6, 8, 9]), (shift,))


def is_in_shift(hours, start, length):
    ((opens, closes),) = hours.shifts
    return all(
        (tick - opens) % hours.every < closes - opens for tick in range(start, start + length)
    )


def fits_at(shop, start, setup, length):
    machine, (setter, hands) = shop.machines[0], shop.resources
    into_run = (start + machine.wear) % (machine.max_run + machine.maintenance)
    return (
        is_in_shift(machine.hours, start, setup + (1 if machine.unattended else length))
        and is_in_shift(setter.hours, start, setup)
        and is_in_shift(hands.hours, start + setup, length)
        and (into_run if machine.min_run else 0) + setup + length <= machine.max_run
    )


def test_a_setup_and_its_job_fit_a_run_exactly_if_some_start_suits_them():
    for seed in range(150):
        rng = Random(seed)
        max_run, maintenance = rng.randint(3, 7), rng.randint(0, 3)
        machine = MachineTicks(
            max_run,
            maintenance,
            time_based=True,
            min_run=rng.choice([0, max_run]),
            wear=rng.randint(0, 3),
            hours=random_hours(rng),
            unattended=rng.random() < 0.3,
        )
        resources = [
            ResourceTicks(1, frozenset([kind]), (1,), random_hours(rng)) for kind in (SETUP, JOB)
        ]
        shop = ShopProblem([1], (), (), (), (), (), [machine], resources)
        common, starts = CommonHours(shop), range(lcm(72, max_run + maintenance))
        for setup, length in ((rng.randint(0, 2), rng.randint(1, 4)) for _ in range(5)):
            fits = any(fits_at(shop, start, setup, length) for start in starts)
            assert common.hold(0, [(SETUP, setup), (JOB, length)], 0) == fits, seed
