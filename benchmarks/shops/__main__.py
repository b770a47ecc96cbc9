"""The command behind `scripts/benchmark shops`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import click

from benchmarks.shops import (
    ablation,
    by_hand,
    fleets,
    peers,
    published,
    race,
    replans,
    scale,
    trials,
)
from benchmarks.shops.compiled import wait_for_all
from benchmarks.shops.kinds import Document, planted_shop, random_shop
from benchmarks.shops.trials import Group, Solver, with_cpsched
from benchmarks.shops.weeks import busy_week
from benchmarks.tables import markdown
from cpsched.base.settings import available_cores

PARTS = (
    "small",
    "planted",
    "proofs",
    "completion",
    "weeks",
    "race",
    "replans",
    "plug-in",
    "hints",
    "scale",
    "fleets",
    "ablation",
)

_LISTED = Path(__file__).parents[2] / "tests" / "data"
_OURS: dict[str, Solver] = {"cpsched": with_cpsched}
_BESIDE_HAND = _OURS | {"CP-SAT by hand": peers.by_hand}


@click.command(context_settings={"show_default": True})
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option(
    "--planted",
    type=click.Path(exists=True, path_type=Path),
    help="JSON Lines of shops with an `optimum`, in place of generated ones.",
)
@click.option(
    "--set",
    "sets",
    multiple=True,
    type=(click.Path(exists=True, path_type=Path), float),
    metavar="FILE SECONDS",
    help="JSON Lines of shops with an `optimum` or a `best` value.",
)
@click.option(
    "--battery",
    "batteries",
    multiple=True,
    type=(click.Path(exists=True, path_type=Path), float),
    metavar="FILE SECONDS",
    help="JSON Lines of the ASP-BC set, to run beside a plain CP-SAT model.",
)
@click.option("--every", default=1, help="Of each set, run the second row and every so many on.")
@click.option("--proofs", is_flag=True, help="In a set, go on after reaching the optimum.")
@click.option("--race", "races", is_flag=True, help="Run the sets beside PyJobShop and CP-SAT.")
@click.option("--plot", type=click.Path(path_type=Path), help="Draw the race into this file.")
@click.option("--seed", default=1000, help="The first seed. The solver was tuned on lower ones.")
@click.option("--workers", default=available_cores(), type=click.IntRange(1))
def main(
    parts: tuple[str, ...],
    planted: Path | None,
    sets: tuple[tuple[Path, float], ...],
    batteries: tuple[tuple[Path, float], ...],
    every: int,
    proofs: bool,
    races: bool,
    plot: Path | None,
    seed: int,
    workers: int,
) -> None:
    """Measure the solver for shops, and the plug-in, beside their peers."""
    wait_for_all()
    chosen = [(path.stem, _listed(path)[every > 1 :: every], limit) for path, limit in sets]
    if races:
        if not sets or (plot and "race" in parts):
            raise click.UsageError(
                "--race needs a --set, and cannot share --plot with the part race"
            )
        click.echo(markdown(race.SET_HEADER, race.set_rows(chosen, workers, plot)))
    elif sets:
        set_rows = (published.row(*one_set, workers, proofs) for one_set in chosen)
        click.echo(markdown(published.HEADER, set_rows))
    for path, limit in batteries:
        for table in fleets.tables(_listed(path), limit, workers):
            click.echo(table)
    for part in parts:
        if part == "scale":
            click.echo(markdown(scale.HEADER, scale.rows()))
        elif part == "fleets":
            click.echo(markdown(fleets.SCALE_HEADER, fleets.scale_rows(seed, workers)))
        elif part == "ablation":
            click.echo(markdown(ablation.HEADER, ablation.rows(seed, workers)))
        elif part == "race":
            click.echo(markdown(race.HEADER, race.rows(seed, workers, plot)))
        elif part == "replans":
            click.echo(markdown(replans.HEADER, replans.rows(seed, workers)))
        elif part == "hints":
            click.echo(markdown(by_hand.HINT_HEADER, by_hand.hint_rows(seed, workers)))
        else:
            groups = _groups(part, _listed(planted) if planted else None, seed)
            rows = (row for group in groups for row in trials.rows(group, workers))
            click.echo(markdown(trials.HEADER, rows))


def _groups(part: str, planted: list[Document] | None, seed: int) -> Iterator[Group]:
    """Yield the groups of shops that make up a part, each with its time limit and solvers."""
    if part == "small":
        for name in "shops", "policies", "setups", "wear", "lags", "resources":
            yield Group(f"{name}-small", _listed(_LISTED / f"{name}-small.jsonl"), 3, _OURS)
    elif part == "planted":
        for objective in ("makespan", "tardiness"):
            shops = [shop for shop in planted or _planted(seed) if shop["objective"] == objective]
            yield Group(f"planted, {objective}", sorted(shops, key=_size), 5, _BESIDE_HAND, 5)
    elif part == "proofs":
        for rule in ("crew", "wear", "release"):
            shops = [random_shop(rule, 20, seed + n) for n in range(24)]
            yield Group(f"20 jobs, {rule}", shops, 10, _BESIDE_HAND, 3)
    elif part == "completion":
        for jobs, count in ((20, 24), (200, 8)):
            shops = [random_shop("completion", jobs, seed + n) for n in range(count)]
            yield Group(f"{jobs} jobs, completion", shops, 10, _BESIDE_HAND, 2)
    elif part == "weeks":
        for objective, rules in product(
            ("makespan", "completion", "tardiness"), ("plain", "ruled", "ruled-setups-durations")
        ):
            shops = [busy_week(rules, objective, 150, seed + n) for n in range(4)]
            yield Group(f"{objective}, {rules}", shops, 10, _OURS)
    else:
        ruled = [
            shop
            for shop in planted or _planted(seed)
            if shop["objective"] == "makespan" and "release" in shop["jobs"][0]
        ]
        solvers = {"shop.solve": by_hand.with_shop_solve, "plain solver": by_hand.with_plain_solver}
        for jobs, seconds in ((200, 10), (1000, 30)):
            shops = [shop for shop in ruled if 0.8 < _size(shop) / jobs < 1.2]
            yield Group(f"{jobs:,} jobs, {seconds} s", shops, seconds, dict(solvers))


def _planted(seed: int) -> list[Document]:
    kinds = ("release", "crew", "release-crew-machines-after", "release-due")
    sizes = ((50, 2), (100, 2), (200, 2), (200, 5), (1000, 2), (1000, 5), (2000, 2))
    return [planted_shop(rules, *size, seed) for rules, size in product(kinds, sizes)]


def _listed(path: Path) -> list[Document]:
    return [json.loads(line) for line in path.read_text("utf-8").splitlines()]


def _size(document: Document) -> int:
    return len(document["jobs"])


if __name__ == "__main__":
    main(prog_name="scripts/benchmark shops")
