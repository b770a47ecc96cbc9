"""A program that chooses the most profitable jobs that can be done within a horizon."""

from collections.abc import Sequence

from common import options, random_instance, random_numbers, show
from ortools.sat.python import cp_model

import cpsched


def most_profit(
    instance: cpsched.Instance, profits: Sequence[int], horizon: int, time_limit: float = 10
) -> cpsched.Outcome:
    """Solve with each job earning its entry in `profits` if it is done by `horizon`."""
    model = cp_model.CpModel()
    shop = cpsched.add_to_model(model, instance, horizon, optional=True)
    jobs = shop.jobs.values()
    model.maximize(sum(profit * job.present for profit, job in zip(profits, jobs, strict=True)))
    return shop.solve(time_limit)


if __name__ == "__main__":
    given = options(__doc__)
    profits = random_numbers(given.jobs, 10, 100)
    outcome = most_profit(random_instance(given.jobs), profits, 12 * given.jobs, given.time_limit)
    show("Profit", outcome, given.plot)
