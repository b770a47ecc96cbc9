"""Jobs have release dates and deadlines. Minimises the makespan."""

from collections.abc import Mapping

from common import Outcome, plot_path, show, solve
from ortools.sat.python import cp_model

import cpsched


def within_windows(
    instance: cpsched.Instance,
    releases: Mapping[str, int],
    deadlines: Mapping[str, int],
    time_limit: float = 10,
) -> Outcome | None:
    # After the last release, all jobs in a row with a maintenance before each always fit.
    in_a_row = sum(duration + instance.maintenance for duration in instance.durations)
    model = cp_model.CpModel()
    shop = cpsched.add_to_model(model, instance, max(releases.values(), default=0) + in_a_row)
    for name, release in releases.items():
        model.add(shop.jobs[name].start >= shop.ticks(release))
    for name, deadline in deadlines.items():
        model.add(shop.jobs[name].end <= shop.ticks(deadline))
    model.minimize(shop.makespan)
    return solve(model, shop, time_limit)


if __name__ == "__main__":
    plot = plot_path(__doc__)
    jobs = {"gear": 4, "shaft": 3, "hub": 5, "pin": 2, "cam": 6, "rod": 3}
    outcome = within_windows(
        cpsched.Instance(jobs, max_run=8, maintenance=2),
        releases={"cam": 10, "rod": 9, "pin": 4},
        deadlines={"hub": 5, "pin": 7, "gear": 12},
    )
    show("Makespan within the time windows", outcome, plot)
