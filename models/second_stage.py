"""A program that minimises the last end when one bench finishes each job after its machine."""

from collections.abc import Sequence

from common import options, random_instance, random_numbers, show
from ortools.sat.python import cp_model

import cpsched


def with_a_bench(
    instance: cpsched.Instance, finishing: Sequence[int], time_limit: float = 10
) -> cpsched.Outcome:
    """Solve with each job taking its time in `finishing` on the bench."""
    model = cp_model.CpModel()
    shop = cpsched.add_to_model(model, instance)
    latest = shop.ticks(sum(p + instance.maintenance for p in instance.durations) + sum(finishing))
    done, on_bench = model.new_int_var(0, latest, "done"), []
    for (name, job), time in zip(shop.jobs.items(), finishing, strict=True):
        start = model.new_int_var(0, latest, f"bench {name}")
        on_bench.append(model.new_fixed_size_interval_var(start, shop.ticks(time), name))
        model.add(start >= job.end)
        model.add(done >= start + shop.ticks(time))
    model.add_no_overlap(on_bench)
    model.minimize(done)
    return shop.solve(time_limit)


if __name__ == "__main__":
    given = options(__doc__)
    finishing = random_numbers(given.jobs, 5, 30)
    outcome = with_a_bench(random_instance(given.jobs), finishing, given.time_limit)
    show("End on the bench", outcome, given.plot)
