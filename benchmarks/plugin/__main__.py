"""The command `scripts/benchmark plugin`."""

from __future__ import annotations

from itertools import product
from pathlib import Path

import click

from benchmarks.plugin import ablation, race
from benchmarks.plugin.user_models import MODELS
from benchmarks.shops.compiled import wait_for_all


@click.command()
@click.option("--model", "models", multiple=True, type=click.Choice(list(MODELS)), default=MODELS)
@click.option("--jobs", "sizes", multiple=True, type=int, default=[30, 100, 300], show_default=True)
@click.option("--seed", default=11, show_default=True, help="The search was tuned on other seeds.")
@click.option("--time-limit", default=10.0, show_default=True, metavar="SECONDS")
@click.option("--workers", default=2, show_default=True)
@click.option(
    "--results",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Add each case to this file, and do not run those again that it holds.",
)
@click.option(
    "--without",
    multiple=True,
    type=click.Choice(list(ablation.PARTS)),
    help="Instead, compare the search with and without this part. The limit then counts work.",
)
def main(
    models: tuple[str, ...],
    sizes: tuple[int, ...],
    seed: int,
    time_limit: float,
    workers: int,
    results: Path | None,
    without: tuple[str, ...],
) -> None:
    """Run `shop.solve`, a plain CpSolver and a dispatching rule on users' models."""
    wait_for_all()
    trials = [race.Trial(*case, seed, time_limit, workers) for case in product(models, sizes)]
    for line in ablation.report(trials, without) if without else race.report(trials, results):
        click.echo(line)


if __name__ == "__main__":
    main(prog_name="scripts/benchmark plugin")
