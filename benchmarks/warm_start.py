"""`scripts/benchmark warm-start`: each named CP-SAT model, cold and from algorithm H."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import product
from statistics import mean

import click
from loky import ProcessPoolExecutor

from benchmarks.tables import duration, markdown, percent
from cpsched import Instance, generate
from cpsched.base.settings import DEFAULT_EPSILON, Settings, available_cores
from cpsched.solve import MODELS
from cpsched.solve.warm_start import ModelRun, measure_run

FAMILIES = ("uniform", "low", "mod", "triplets")
BETAS = (0, 0.1, 0.25, 0.5, 1)
SIZES = (10, 20, 50, 100, 200)
HEADER = (
    "model",
    "jobs",
    "instances",
    "found",
    "proven",
    "first schedule",
    "mean time",
    "mean gap",
    "warm gap, all",
    "warm better : worse",
)

Pair = tuple[ModelRun, ModelRun]
"""The cold and the warm run of one model on one instance."""


@click.command(context_settings={"show_default": True})
@click.option("--jobs", "sizes", multiple=True, default=SIZES, help="A size of instance.")
@click.option("--model", "models", multiple=True, default=MODELS, type=click.Choice(MODELS))
@click.option("--time-limit", default=2.0, help="For each solve.")
@click.option("--work-limit", type=float, help="For each solve. A busy machine cannot change it.")
@click.option("--seed", default=1000, help="Of the instances. The models were tuned on lower ones.")
@click.option(
    "--processes", default=available_cores(), help="Solves at a time, of one worker each."
)
def main(
    sizes: tuple[int, ...],
    models: tuple[str, ...],
    time_limit: float,
    work_limit: float | None,
    seed: int,
    processes: int,
) -> None:
    """Run the models cold and warm on 20 generated instances of each size."""
    settings = Settings.checked(time_limit, 1, 0, DEFAULT_EPSILON, work_limit)
    sizes, models = tuple(dict.fromkeys(sizes)), tuple(dict.fromkeys(models))
    rows = []
    with ProcessPoolExecutor(processes) as pool:
        pending = {
            (model, jobs): pool.map(
                partial(_cold_and_warm, model, settings), generate(FAMILIES, jobs, BETAS, seed=seed)
            )
            for model, jobs in product(models, sizes)
        }
        for model in models:
            by_size = {str(jobs): list(pending.pop((model, jobs))) for jobs in sizes}
            by_size["all"] = [pair for pairs in by_size.values() for pair in pairs]
            rows += [[f"`{model}`", jobs, *summary(pairs)] for jobs, pairs in by_size.items()]
    click.echo(f"Arrows lead from cold to warm.\n\n{markdown(HEADER, rows)}")


def _cold_and_warm(model: str, settings: Settings, instance: Instance) -> Pair:
    cold, warm = (measure_run(instance, model, warm, settings) for warm in (False, True))
    return cold, warm


def summary(pairs: Sequence[Pair]) -> list[object]:
    """Return a row's cells from "instances" on. Instances that the model refuses are left out."""
    pairs = [(cold, warm) for cold, warm in pairs if not (cold.note or warm.note)]
    # Gaps are compared on the same instances, or a cold run would gain by failing on hard ones.
    both_found = [(cold, warm) for cold, warm in pairs if cold.value is not None]
    cold_figures, warm_figures = (
        _figures([pair[side] for pair in pairs], [pair[side] for pair in both_found])
        for side in (0, 1)
    )
    # A warm run always has a schedule, which beats having none.
    gains = [1 if cold.value is None else cold.value - (warm.value or 0) for cold, warm in pairs]
    return [
        len(pairs),
        *(f"{cold} → {warm}" for cold, warm in zip(cold_figures, warm_figures, strict=True)),
        _mean_gap([warm for _, warm in pairs]),
        f"{sum(gain > 0 for gain in gains)} : {sum(gain < 0 for gain in gains)}",
    ]


def _figures(runs: Sequence[ModelRun], for_gap: Sequence[ModelRun]) -> list[object]:
    """Return the cold or the warm half of the cells from "found" to "mean gap"."""
    firsts = [run.first_seconds for run in runs if run.first_seconds is not None]
    times = [run.seconds for run in runs if run.seconds is not None]
    return [
        len(firsts),
        sum(run.status == "optimal" for run in runs),
        *(duration(mean(seconds)) if seconds else "–" for seconds in (firsts, times)),
        _mean_gap(for_gap),
    ]


def _mean_gap(runs: Sequence[ModelRun]) -> str:
    gaps = [float(run.value / run.lower_bound - 1) for run in runs if run.value and run.lower_bound]
    return percent(mean(gaps)) if gaps else "–"


if __name__ == "__main__":
    main(prog_name="scripts/benchmark warm-start")
