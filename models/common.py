"""The options, the example jobs and the printing that the programs in this folder share."""

import argparse
import random

import cpsched


def options(description: str | None) -> argparse.Namespace:
    """Read a program's command line."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--jobs", type=int, default=6, help="how many random jobs")
    parser.add_argument("--time-limit", type=float, default=10, metavar="SECONDS")
    parser.add_argument("--plot", metavar="FILE", help="save the Gantt chart: .png, .svg or .pdf")
    return parser.parse_args()


def random_numbers(count: int, least: int, most: int) -> list[int]:
    """Draw whole numbers, the same ones on every run."""
    rng = random.Random(most)
    return [rng.randint(least, most) for _ in range(count)]


def random_instance(jobs: int) -> cpsched.Instance:
    """Make a shop of two machines, with jobs of 10 to 60 minutes."""
    return cpsched.Instance(random_numbers(jobs, 10, 60), max_run=100, maintenance=15)


def show(what: str, outcome: cpsched.Outcome, plot: str | None) -> None:
    """Print the outcome's value and runs, and save its Gantt chart as `plot` if that is given."""
    if outcome.schedule is None:
        print(f"No schedule: {outcome.status}")
        return
    proof = "optimal" if outcome.status == "optimal" else f"the bound is {outcome.bound}"
    print(title := f"{what}: {outcome.objective} ({proof})")
    for machine, runs in enumerate(outcome.schedule.runs, start=1):
        print(f"  machine {machine}:", " | ".join(" ".join(run) for run in runs))
    if plot:
        cpsched.plot_gantt(outcome, title=title).figure.figure.savefig(plot)
