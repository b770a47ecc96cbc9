"""The command behind scripts/benchmark, which measures the packing solver."""

from __future__ import annotations

from itertools import chain
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import track

from benchmarks import tables
from benchmarks.ablation import STAGES, ablation_table
from benchmarks.cases import Case, Changes, evenly_spaced, find_sets, published_runs
from benchmarks.certificates import certificate_table
from benchmarks.families import FAMILIES
from benchmarks.plot import plot_proven
from benchmarks.running import CPSCHED, Log, Row, Setting, peers_for
from benchmarks.scale import scale_table
from cpsched import CheckError, InputError
from cpsched.base.atomic import require_writable
from cpsched.base.settings import available_cores
from cpsched.plots.figures import PICTURE_SUFFIXES

_EXISTING = click.Path(exists=True, path_type=Path)
_NEW = click.Path(dir_okay=False, path_type=Path)


@click.command(context_settings={"show_default": True})
@click.argument("paths", nargs=-1, type=_EXISTING)
@click.option("--family", multiple=True, type=click.Choice(list(FAMILIES)), help="Generated sets.")
@click.option("--sample", type=click.IntRange(1), help="Instances per set. Default: all.")
@click.option("--machines", type=click.IntRange(1), help="Default: the file's own, or 2.")
@click.option("--maintenance", help="t, or a share of T such as 20%. Default: the file's own.")
@click.option("--policy", type=click.Choice(["flexible", "fixed", "window"]))
@click.option("--min-run", help="For the policy window: a time, or a share of T.")
@click.option("--resumable", is_flag=True)
@click.option("--time-limit", default=10.0, type=click.FloatRange(0, min_open=True))
@click.option("--workers", default=available_cores(), type=click.IntRange(1))
@click.option("--peers", default=3, type=click.IntRange(0), help="Instances per set for the peers.")
@click.option("--log", type=_NEW, help="Keep every run in this file, and resume from it.")
@click.option("--plot", type=_NEW, help="Draw instances proven against time.")
@click.option("--fewest-runs", type=_EXISTING, help="A CSV of instance,fewest_runs to check.")
@click.option("--scale", is_flag=True, help="Measure large generated instances and start-up.")
@click.option("--ablate", multiple=True, type=click.Choice(list(STAGES)), help="Take a stage out.")
@click.option("--certify", is_flag=True, help="Count certified optima, and time the checker.")
def main(
    paths: tuple[Path, ...],
    family: tuple[str, ...],
    sample: int | None,
    time_limit: float,
    workers: int,
    peers: int,
    log: Path | None,
    plot: Path | None,
    fewest_runs: Path | None,
    scale: bool,
    ablate: tuple[str, ...],
    certify: bool,
    **options: Any,
) -> None:
    """Run cpsched on all instances in PATHS, and its peers on an evenly spaced sample.

    The other benchmarks are `scripts/benchmark shops`, `files`, `warm-start` and `plugin`.
    """
    changes = Changes(**options)
    if not (paths or family or scale):
        raise click.UsageError("give files or folders of instances, --family or --scale")
    if fewest_runs and changes.machines != 1:
        raise click.UsageError("--fewest-runs needs --machines 1")
    try:
        if plot:
            require_writable(plot, PICTURE_SUFFIXES, paths)
        if scale:
            click.echo(scale_table(workers))
        sets = find_sets(paths, changes) if paths else {}
        for name in family:
            sets |= FAMILIES[name]()
        if not sets:
            return
        sets = {name: evenly_spaced(cases, sample) for name, cases in sets.items()}
        if certify:
            click.echo(certificate_table(sets, time_limit, workers))
            return
        if ablate:
            click.echo(ablation_table(sets, ablate, time_limit, workers))
            return
        rows = _run(sets, Log(log, Setting(changes, time_limit, workers)), peers)
    except InputError as error:
        raise click.UsageError(str(error)) from None
    except CheckError as error:
        raise click.ClickException(str(error)) from None
    click.echo(tables.cpsched_table(rows))
    if peers:
        click.echo(f"{tables.peer_table(rows)}\n{tables.speed_up(rows, time_limit)}")
    if plot:
        plot_proven(rows, time_limit, plot)
    faults = list(tables.contradictions(rows))
    cases, published = (
        list(chain(*sets.values())),
        published_runs(fewest_runs) if fewest_runs else {},
    )
    compared, exceptions = tables.against_published(rows, cases, published)
    if compared:
        click.echo(f"{compared} compared with a published value: {len(exceptions)} exceptions.")
    for line in tables.newly_settled(rows, cases):
        click.echo(line)
    faults += exceptions
    if faults:
        raise click.ClickException("\n".join(faults))


def _run(sets: dict[str, list[Case]], log: Log, peers: int) -> list[Row]:
    """Run cpsched on every case, and each peer on `peers` cases of every set."""
    rows: list[Row] = []
    console = Console(stderr=True)
    for name, cases in sets.items():
        for solver in [CPSCHED, *peers_for(cases[0].instance)]:
            chosen = cases if solver == CPSCHED else evenly_spaced(cases, peers)
            rows += track(
                log.rows(name, chosen, solver),
                solver,
                total=len(chosen),
                console=console,
                transient=True,
                disable=not console.is_terminal,
            )
    return rows


if __name__ == "__main__":
    main(prog_name="scripts/benchmark")
