"""A program that minimises the makespan of jobs with release dates and deadlines."""

from collections.abc import Mapping

from common import options, random_instance, show
from ortools.sat.python import cp_model

import cpsched


def within_windows(
    instance: cpsched.Instance,
    releases: Mapping[str, int],
    deadlines: Mapping[str, int],
    time_limit: float = 10,
) -> cpsched.Outcome:
    """Solve with the given releases and deadlines, both by job name. A job may have neither."""
    # After the last release, all jobs in a row with a maintenance before each always fit.
    in_a_row = sum(duration + instance.maintenance for duration in instance.durations)
    model = cp_model.CpModel()
    shop = cpsched.add_to_model(model, instance, max(releases.values(), default=0) + in_a_row)
    for name, release in releases.items():
        model.add(shop.jobs[name].start >= shop.ticks(release))
    for name, deadline in deadlines.items():
        model.add(shop.jobs[name].end <= shop.ticks(deadline))
    model.minimize(shop.makespan)
    return shop.solve(time_limit)


if __name__ == "__main__":
    given = options(__doc__)
    instance = random_instance(given.jobs)
    releases = {name: 25 * number for number, name in enumerate(instance.names)}
    deadlines = {name: release + 400 for name, release in releases.items()}
    outcome = within_windows(instance, releases, deadlines, given.time_limit)
    show("Makespan within the time windows", outcome, given.plot)
