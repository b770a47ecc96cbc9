"""`cpsched generate`: seeded instances, one JSON line each."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from cpsched.base.atomic import replacing, require_writable
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.cli import options
from cpsched.cli.options import Decorator, group
from cpsched.errors import InputError
from cpsched.io.json_text import dumps
from cpsched.studies.families import FAMILIES, Grid, generate

_MOST_VALUES = 10_000  # a longer range is a slip, which should not fill the memory
_FAMILY_LIST = "\n".join(f"  {name:<11}{family.description}" for name, family in FAMILIES.items())


def grid_options(sizes: Iterable[object], betas: Iterable[object], count: int) -> Decorator:
    """Return the options --n, --beta and --count as one decorator, with these defaults."""
    help = "Instances for each family, n and β."
    return group(
        None,
        _values_option(["sizes", "-n", "--n"], sizes, "Numbers of jobs: 10,20 or 5:30:5."),
        _values_option(["betas", "--beta"], betas, "t/T: 0.2, or 0,1/3, or 0:1:0.1."),
        click.option("--count", default=count, show_default=True, metavar="K", help=help),
    )


def grid_of(
    families: Iterable[str],
    sizes: Iterable[str],
    betas: Iterable[str],
    count: int,
    seed: int,
    machines: int,
) -> Grid:
    """Make the grid that the options describe, from their texts as they were typed."""
    n, beta = values_in(sizes, "n"), values_in(betas, "beta")
    return generate(words_in(families), n, beta, count, seed, machines)  # type: ignore[arg-type]


def values_in(texts: Iterable[str], what: str) -> list[Exact]:
    """Read numbers as typed on a command line: lists with commas, and ranges first:last:step.

    >>> values_in(["0:0.2:0.1,1/3", "5:7"], "beta")
    [0, 0.1, 0.2, 1/3, 5, 6, 7]
    """
    values: list[Exact] = []
    for text in words_in(texts):
        parts = [exact(part, what) for part in text.split(":")]
        values += parts if len(parts) == 1 else _range(parts, f"{what}: the range {quoted(text)}")
    return values


def words_in(texts: Iterable[str]) -> list[str]:
    """Split the texts of a repeated option at their commas."""
    return [word.strip() for text in texts for word in text.split(",") if word.strip()]


def _range(parts: list[Exact], what: str) -> list[Exact]:
    """List the values of first:last:step.

    The step may be left out between whole numbers, but not in 0:1, which is hardly meant as 0, 1.
    """
    first, last, step, *excess = *parts, 1
    if len(excess) > 1 or step <= 0 or last < first:
        raise InputError(f"{what} must be first:last:step, and go upwards")
    if not excess and (first % 1 or last % 1 or last == 1):
        raise InputError(f"{what} needs a step, as in 0:1:0.1")
    if (count := (last - first) // step + 1) > _MOST_VALUES:
        raise InputError(f"{what} has more than {_MOST_VALUES:,} values")
    return [exact(first + step * number, what) for number in range(count)]


def _values_option(names: list[str], default: Iterable[object], help: str) -> Decorator:
    typed = ",".join(map(str, default))
    return click.option(
        *names, multiple=True, default=[typed], show_default=True, metavar="LIST", help=help
    )


@click.command("generate", epilog=f"\b\nFamilies:\n{_FAMILY_LIST}\n  all        every one of these")
@click.argument("families", metavar="FAMILY...", nargs=-1, required=True)
@grid_options([20], [0.2], 1)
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
    """Yield a line of JSON for each instance. As `one_document`, several make a JSON array."""
    listed = one_document and len(grid) > 1
    for number, instance in enumerate(grid):
        opening = ("," if number else "[") if listed else ""
        yield f"{opening}{dumps(instance.document())}\n"
    if listed:
        yield "]\n"
