"""A program that minimises the makespan when one operator loads all jobs and maintains."""

from common import options, random_instance, show
from ortools.sat.python import cp_model

import cpsched


def with_one_operator(
    instance: cpsched.Instance, loading: int, time_limit: float = 10
) -> cpsched.Outcome:
    """Solve with the operator busy for the first `loading` of each job."""
    model = cp_model.CpModel()
    shop = cpsched.add_to_model(model, instance)
    loadings = [
        model.new_fixed_size_interval_var(job.start, shop.ticks(loading), f"load {name}")
        for name, job in shop.jobs.items()
    ]
    model.add_no_overlap(loadings + shop.maintenances)
    model.minimize(shop.makespan)
    return shop.solve(time_limit)


if __name__ == "__main__":
    given = options(__doc__)
    outcome = with_one_operator(random_instance(given.jobs), 8, given.time_limit)
    show("Makespan with one operator", outcome, given.plot)
