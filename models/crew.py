"""One crew does all maintenance, so no two maintenances overlap. Minimises the makespan."""

from common import Outcome, plot_path, show, solve
from crew_cuts import limit_jobs_per_run, order_first_maintenances, require_room_for_all_jobs
from crew_start import queued
from ortools.sat.python import cp_model

import cpsched


def build(
    instance: cpsched.Instance, warm_start: bool = True
) -> tuple[cp_model.CpModel, cpsched.Shop]:
    without_crew = cpsched.solve(instance, time_limit=1)
    start = queued(instance, without_crew.schedule) if warm_start else None
    model = cp_model.CpModel()
    # Dropping a needless maintenance only frees the crew, so full runs lose nothing here.
    shop = cpsched.add_to_model(model, instance, start.makespan if start else None, full_runs=True)
    model.add_no_overlap(shop.maintenances)
    model.minimize(shop.makespan)

    model.add(shop.makespan >= shop.ticks(without_crew.lower_bound))
    require_room_for_all_jobs(model, shop, instance)
    order_first_maintenances(model, shop, shop.ticks(instance.maintenance))
    limit_jobs_per_run(model, shop, instance)
    if start:
        shop.hint(start)
    return model, shop


def one_crew(
    instance: cpsched.Instance, time_limit: float = 10, warm_start: bool = True
) -> Outcome | None:
    return solve(*build(instance, warm_start), time_limit)


if __name__ == "__main__":
    plot = plot_path(__doc__)
    example = cpsched.Instance([7, 6, 5, 5, 4, 4, 3, 3, 2], max_run=10, maintenance=4)
    print(f"Makespan with a crew for each machine: {cpsched.solve(example).makespan}")
    show("Makespan with one crew", one_crew(example), plot)
