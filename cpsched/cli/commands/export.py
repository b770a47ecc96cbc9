"""`cpsched export`: write the bare problem's model as a file for another solver."""

from __future__ import annotations

from typing import Any

import click

from cpsched.base.atomic import require_writable
from cpsched.base.text import printable
from cpsched.cli import options
from cpsched.cli.notices import Notices
from cpsched.cli.options import GroupedCommand
from cpsched.cli.output import print_json
from cpsched.cpsat.export import SUFFIXES, export_model
from cpsched.io.reading import read
from cpsched.solve import MODELS


@click.command("export", cls=GroupedCommand)
@options.one_instance
@click.option(
    "--output",
    required=True,
    metavar="FILE",
    help="A .mps or .lp file, or a CP-SAT proto: .pb (binary) or .pbtxt.",
)
@click.option("--model", type=click.Choice(MODELS), default="assignment", show_default=True)
@click.option(
    "--warm-start/--no-warm-start",
    default=True,
    help="Bound the makespan by H's, and hint H's schedule in a proto.  [default: warm]",
)
@options.as_json
def command(
    file: str, output: str, model: str, warm_start: bool, as_json: bool, **reading: Any
) -> None:
    """Write a model of FILE for CP-SAT or another solver."""
    require_writable(output, SUFFIXES, [file, *options.tables(reading)])
    instance = read(file, **reading, on_notice=Notices())
    instance.bare_problem("an exported model")
    export_model(instance, output, model, warm_start=warm_start)
    ticks = instance.ticks_per_unit
    if as_json:
        print_json({"output": output, "model": model, "ticks_per_unit": ticks})
        return
    objective = "the makespan" if ticks == 1 else f"{ticks} times the makespan"
    click.echo(printable(f"Wrote the {model} model to {output}. Its objective is {objective}."))
