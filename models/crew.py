"""A program that minimises the makespan with one crew, so that no maintenances overlap."""

from common import options, random_instance, show
from ortools.sat.python import cp_model

import cpsched


def one_crew(instance: cpsched.Instance, time_limit: float = 10) -> cpsched.Outcome:
    model = cp_model.CpModel()
    # Dropping a needless maintenance only frees the crew, so full runs lose nothing here.
    shop = cpsched.add_to_model(model, instance, full_runs=True)
    model.add_no_overlap(shop.maintenances)
    model.minimize(shop.makespan)
    return shop.solve(time_limit)


if __name__ == "__main__":
    given = options(__doc__)
    outcome = one_crew(random_instance(given.jobs), given.time_limit)
    show("Makespan with one crew", outcome, given.plot)
