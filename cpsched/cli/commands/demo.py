"""`cpsched demo`: solve a bundled example, and set H beside its optimum."""

from __future__ import annotations

from pathlib import Path

import click

from cpsched.base.atomic import require_writable
from cpsched.cli import options
from cpsched.cli.output import print_json, print_lines
from cpsched.cli.running import save_chart
from cpsched.cli.summary import result_lines, verification_lines
from cpsched.io.reading import read
from cpsched.plots.figures import PICTURE_SUFFIXES
from cpsched.verify import verify

_EXAMPLE = Path(__file__).parents[2] / "examples" / "workshop.csv"


@click.command("demo")
@options.plot
@options.as_json
def command(plot: str | None, as_json: bool) -> None:
    """Solve and verify a bundled example."""
    if plot is not None:
        require_writable(plot, PICTURE_SUFFIXES)
    check = verify(read(_EXAMPLE, max_run=8, maintenance=1))
    if as_json:
        print_json({**check.document(), **check.result.document()})
    else:
        print_lines(
            [
                click.style("The best plan for a workshop's jobs\n", bold=True),
                *result_lines(check.result),
                click.style("\nThe fast algorithm H against that plan\n", bold=True),
                *verification_lines(check),
                "\nYour own file goes where this example's stands:",
                f"  cpsched solve {click.format_filename(_EXAMPLE)} --max-run 8 --maintenance 1",
            ]
        )
    save_chart(check, plot)
