"""A program that minimises the sum of the jobs' ends."""

from common import options, random_instance, show
from ortools.sat.python import cp_model

import cpsched


def least_total_completion(instance: cpsched.Instance, time_limit: float = 10) -> cpsched.Outcome:
    model = cp_model.CpModel()
    shop = cpsched.add_to_model(model, instance)
    model.minimize(sum(job.end for job in shop.jobs.values()))
    return shop.solve(time_limit)


if __name__ == "__main__":
    given = options(__doc__)
    outcome = least_total_completion(random_instance(given.jobs), given.time_limit)
    show("Total completion time", outcome, given.plot)
