"""`cpsched worst-case`: search for the instance on which an algorithm does worst."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import click

from cpsched.base.atomic import require_writable, write_text
from cpsched.base.text import printable
from cpsched.cli import options
from cpsched.cli.certificate import require_distinct
from cpsched.cli.commands.generate import values_in
from cpsched.cli.output import deferring_failure, note, print_json, print_lines
from cpsched.errors import CheckError
from cpsched.io.json_text import dumps
from cpsched.plots.figures import PICTURE_SUFFIXES, offscreen_axes, save_figure
from cpsched.plots.ratios import plot_ratios
from cpsched.rules.values import POLICIES
from cpsched.studies.adversary.shrinking import evidence_folder, save_counterexample
from cpsched.studies.finds import Find, WorstCase
from cpsched.studies.worst_case import STARTS, worst_case


@click.command("worst-case")
@click.option(
    "--beta", multiple=True, required=True, metavar="LIST", help="t/T: 0.2, or 0,1/3, or 0:1:0.1."
)
@options.trial
@click.option("--machines", default=2, show_default=True, metavar="M", help="Number of machines.")
@click.option(
    "--policy",
    type=click.Choice(POLICIES, case_sensitive=False),
    default="flexible",
    show_default=True,
    help="When maintenance is due.",
)
@options.time_limit(10, "At each β.")
@click.option(
    "--starts",
    type=click.Choice(STARTS),
    default="all",
    show_default=True,
    help="Start at random, or at families known to be bad for H.",
)
@click.option("--max-jobs", default=20, show_default=True, metavar="N", help="Largest instance.")
@click.option(
    "--late-batch", is_flag=True, help="Only where FFD's fifth or a later batch finishes last."
)
@options.seed
@options.epsilon
@click.option(
    "--output", "-o", metavar="FILE", help="Save the worst instance (.json) or every find (.jsonl)."
)
@click.option("--certificate", metavar="FILE", help="Save a proof of the worst find's optimum.")
@options.plot
@options.as_json
def command(
    beta: tuple[str, ...], output: str | None, plot: str | None, as_json: bool, **settings: Any
) -> None:
    """Search for an algorithm's worst instance. Every find has a proven optimum."""
    betas = values_in(beta, "beta")
    for path, suffixes in (output, [".json", ".jsonl"]), (plot, PICTURE_SUFFIXES):
        if path:
            require_writable(path, suffixes)
    require_distinct(settings["certificate"], output, plot)
    finds: list[Find] = []

    def keep(find: Find) -> None:
        """Save each find at once, so that an interrupted search loses none."""
        finds.append(find)
        if output:
            _save(WorstCase.of(finds), output)
        show(f"β = {float(find.beta):.4g}, {find.start} starts: {float(find.ratio):.4f}")

    try:
        # What the algorithm prints must not spoil --json.
        with redirect_stdout(sys.stderr), _status() as show:
            worst = worst_case(betas, callback=keep, **settings)
    except KeyboardInterrupt:
        if finds:
            _present(WorstCase.of(finds), output, plot, as_json)
        raise
    _present(worst, output, plot, as_json)
    if settings["certificate"]:
        note(f"saved {settings['certificate']}; {worst.verification.result.proof.split('; ')[-1]}")
    if worst.verdict == "violated":
        saved = save_counterexample(worst.verification, evidence_folder(output))
        note(f"saved the counterexample as {saved}, and its chart beside it")
        statement = worst.verification.trial.statement
        raise CheckError(f"{statement} is violated by {dumps(worst.instance.document())}")


@contextmanager
def _status() -> Iterator[Callable[[str], None]]:
    """Provide a function that shows the latest find beside a spinner, if there is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console

    with Console(stderr=True).status("searching") as status:
        yield lambda text: status.update(f"searching; last find at {text}")


def _save(worst: WorstCase, path: str) -> None:
    """Save every find's instance to a .jsonl file, or only the worst one to a .json file."""
    finds = worst.finds if Path(path).suffix.lower() == ".jsonl" else [worst]
    write_text(path, "".join(dumps(find.instance.document()) + "\n" for find in finds))


def _present(worst: WorstCase, output: str | None, plot: str | None, as_json: bool) -> None:
    """Print the outcome of the search, and save its picture if one was asked for."""
    if as_json:
        print_json(worst.document())
    else:
        print_lines([str(worst)])
        if output:
            check = f"cpsched verify {worst.verification.trial.flags()}".strip()
            print_lines(["", printable(f"Saved {output}; `{check}` reproduces the ratio.")])
    if plot:
        with deferring_failure():
            save_figure(plot_ratios(worst, ax=offscreen_axes()), plot)
