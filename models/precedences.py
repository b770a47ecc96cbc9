"""A program that minimises the makespan when some jobs must end before others start."""

from collections.abc import Iterable

from common import options, random_instance, show
from ortools.sat.python import cp_model

import cpsched


def in_order(
    instance: cpsched.Instance, pairs: Iterable[tuple[str, str]], time_limit: float = 10
) -> cpsched.Outcome:
    """Solve with the first job of each pair of names ending before the second starts."""
    model = cp_model.CpModel()
    shop = cpsched.add_to_model(model, instance)
    for before, after in pairs:
        model.add(shop.jobs[before].end <= shop.jobs[after].start)
    model.minimize(shop.makespan)
    return shop.solve(time_limit)


if __name__ == "__main__":
    given = options(__doc__)
    instance = random_instance(given.jobs)
    three_chains = zip(instance.names, instance.names[3:], strict=False)
    show(
        "Makespan with precedences", in_order(instance, three_chains, given.time_limit), given.plot
    )
