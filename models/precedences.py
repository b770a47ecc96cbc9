"""Some jobs must end before others start. Minimises the makespan."""

from collections.abc import Iterable

from common import Outcome, plot_path, show, solve
from ortools.sat.python import cp_model

import cpsched


def in_order(
    instance: cpsched.Instance, pairs: Iterable[tuple[str, str]], time_limit: float = 10
) -> Outcome | None:
    model = cp_model.CpModel()
    # The machines are alike under these constraints, so they may be sorted.
    shop = cpsched.add_to_model(model, instance, identical_machines=True)
    for before, after in pairs:
        model.add(shop.jobs[before].end <= shop.jobs[after].start)
    model.minimize(shop.makespan)
    return solve(model, shop, time_limit)


if __name__ == "__main__":
    plot = plot_path(__doc__)
    jobs = {"cut": 3, "turn": 5, "mill": 6, "drill": 2, "grind": 4, "assemble": 5}
    outcome = in_order(
        cpsched.Instance(jobs, max_run=8, maintenance=2),
        [
            ("cut", "turn"),
            ("cut", "mill"),
            ("turn", "grind"),
            ("mill", "drill"),
            ("grind", "assemble"),
            ("drill", "assemble"),
        ],
    )
    show("Makespan with precedences", outcome, plot)
