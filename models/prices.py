"""A program that minimises the bill when each job pays the price of its starting period."""

from collections.abc import Sequence

from common import options, random_instance, random_numbers, show
from ortools.sat.python import cp_model

import cpsched


def least_bill(
    instance: cpsched.Instance,
    energies: Sequence[int],
    tariff: Sequence[int],
    period: int,
    time_limit: float = 10,
) -> cpsched.Outcome:
    """Solve with jobs that use `energies`. The `tariff` has a price for each `period` there is."""
    model, bills = cp_model.CpModel(), []
    shop = cpsched.add_to_model(model, instance, horizon=period * len(tariff))
    for (name, job), energy in zip(shop.jobs.items(), energies, strict=True):
        number = model.new_int_var(0, len(tariff) - 1, f"period of {name}")
        price = model.new_int_var(min(tariff), max(tariff), f"price of {name}")
        model.add_division_equality(number, job.start, shop.ticks(period))
        model.add_element(number, tariff, price)
        bills.append(energy * price)
    model.minimize(sum(bills))
    return shop.solve(time_limit)


if __name__ == "__main__":
    given = options(__doc__)
    energies = random_numbers(given.jobs, 1, 20)
    tariff = [(2, 5, 9, 9, 5, 2)[hour % 6] for hour in range(given.jobs * 2 // 5 + 2)]
    outcome = least_bill(random_instance(given.jobs), energies, tariff, 60, given.time_limit)
    show("Bill", outcome, given.plot)
