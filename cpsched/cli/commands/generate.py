"""`cpsched generate`: seeded instances, one JSON line each."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from cpsched.base.atomic import replacing, require_writable
from cpsched.cli import options
from cpsched.cli.options import Decorator
from cpsched.io.json_text import dumps
from cpsched.studies.arguments import values_in, words_in
from cpsched.studies.families import FAMILIES, Grid, generate

_FAMILY_LIST = "\n".join(f"  {name:<11}{own.description}" for name, own in FAMILIES.items())


def sizes_option(default: Iterable[object]) -> Decorator:
    return _values_option(["sizes", "-n", "--n"], default, "Numbers of jobs: 10,20 or 5:30:5.")


def betas_option(default: Iterable[object]) -> Decorator:
    return _values_option(["betas", "--beta"], default, "t/T: 0.2, or 0,1/3, or 0:1:0.1.")


def count_option(default: int) -> Decorator:
    help = "Instances for each family, n and β."
    return click.option("--count", default=default, show_default=True, metavar="K", help=help)


def grid_of(
    families: Iterable[str],
    sizes: Iterable[str],
    betas: Iterable[str],
    count: int,
    seed: int,
    machines: int,
) -> Grid:
    n, beta = values_in(sizes, "n"), values_in(betas, "beta")
    return generate(words_in(families), n, beta, count, seed, machines)  # type: ignore[arg-type]


def _values_option(names: list[str], default: Iterable[object], help: str) -> Decorator:
    typed = ",".join(map(str, default))
    return click.option(
        *names, multiple=True, default=[typed], show_default=True, metavar="LIST", help=help
    )


@click.command("generate", epilog=f"\b\nFamilies:\n{_FAMILY_LIST}\n  all        every one of these")
@click.argument("families", metavar="FAMILY...", nargs=-1, required=True)
@sizes_option([20])
@betas_option([0.2])
@count_option(1)
@options.seed
@click.option("--machines", default=2, show_default=True, metavar="M", help="Number of machines.")
@click.option("--output", "-o", metavar="FILE", help="Save as .jsonl or .json instead of printing.")
@options.as_json
def command(
    families: tuple[str, ...],
    sizes: tuple[str, ...],
    betas: tuple[str, ...],
    count: int,
    seed: int,
    machines: int,
    output: str | None,
    as_json: bool,
) -> None:
    """Make seeded instances for lists of n and β, one JSON line each."""
    grid = grid_of(families, sizes, betas, count, seed, machines)
    if output:
        require_writable(output, [".jsonl", ".json"])
        with replacing(output) as temporary, temporary.open("w", newline="") as file:
            file.writelines(_lines(grid, Path(output).suffix.lower() == ".json"))
    if as_json or not output:
        sys.stdout.writelines(_lines(grid, as_json))


def _lines(grid: Grid, one_document: bool) -> Iterator[str]:
    """As one document, several instances make a JSON array."""
    listed = one_document and len(grid) > 1
    for number, instance in enumerate(grid):
        opening = ("," if number else "[") if listed else ""
        yield f"{opening}{dumps(instance.document())}\n"
    if listed:
        yield "]\n"
