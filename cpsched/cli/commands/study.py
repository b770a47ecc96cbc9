"""`cpsched study`: an algorithm against the optimum on many instances."""

from __future__ import annotations

import logging
import shlex
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from cpsched.base.atomic import require_writable, write_text
from cpsched.base.text import printable
from cpsched.certificates.making import WEAKER
from cpsched.cli import options
from cpsched.cli.commands.generate import grid_of, grid_options, words_in
from cpsched.cli.notices import Notices
from cpsched.cli.options import GroupedCommand
from cpsched.cli.output import deferring_failure, note, print_json
from cpsched.errors import CheckError, InputError
from cpsched.plots.figures import PICTURE_SUFFIXES, offscreen_axes, save_figure
from cpsched.plots.ratios import plot_ratios
from cpsched.studies.adversary.shrinking import COUNTEREXAMPLE, evidence_folder
from cpsched.studies.batch.dispatch import WorkersLost
from cpsched.studies.batch.rows import BAD_INPUT, FAILED
from cpsched.studies.outcome import REPORT_SUFFIXES, Study
from cpsched.studies.report import findings, tables
from cpsched.studies.report.typesetting import plain_text
from cpsched.studies.study import DEFAULT_GRID, DEFAULT_SECONDS, study

_GRID_OPTIONS = {"families": "--family", "sizes": "--n", "betas": "--beta", "count": "--count"}


class _Recorded(GroupedCommand):
    """A command that keeps its arguments as they were typed, for the report to show."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["typed"] = shlex.join(["cpsched", "study", *args])
        return super().parse_args(ctx, args)


@click.command("study", cls=_Recorded)
@click.argument("paths", metavar="[PATH]...", nargs=-1)
@click.option(
    "--family",
    "families",
    multiple=True,
    default=["all"],
    show_default=True,
    metavar="LIST",
    help="Families to generate; see `cpsched generate --help`.",
)
@grid_options(*DEFAULT_GRID)
@options.trial
@click.option(
    "--compare",
    multiple=True,
    metavar="LIST",
    help="Further algorithms, each named as for --algorithm.",
)
@click.option("--output", "-o", metavar="FILE.csv", help="One row per instance. A rerun resumes.")
@click.option("--report", metavar="FILE.html", help="Save a self-contained page.")
@click.option("--latex", metavar="FILE.tex", help="Save the table by β and n.")
@click.option("--certificates", metavar="FOLDER", help="Save a proof of each row's lower bound.")
@options.plot
@options.time_limit(DEFAULT_SECONDS, "For each instance.")
@options.workers
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@options.seed
@options.epsilon
@options.reading
@options.as_json
@click.pass_context
def command(
    ctx: click.Context,
    /,
    paths: tuple[str, ...],
    compare: tuple[str, ...],
    output: str | None,
    report: str | None,
    latex: str | None,
    plot: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Check a ratio on many instances: files, folders, or with no PATH a generated grid."""
    instances = _instances(ctx, paths, settings)
    for path, suffixes in (report, REPORT_SUFFIXES), (latex, [".tex"]), (plot, PICTURE_SUFFIXES):
        if path:
            require_writable(path, suffixes, paths)
    if settings["scheduler"]:
        logging.disable()  # Dask logs a traceback for each fault that is reported below in a line
    live = sys.stderr.isatty()
    # What a compared algorithm prints must not spoil --json.
    with _resumable(output), redirect_stdout(sys.stderr):
        done = study(instances, output, compare=words_in(compare), progress=live, **settings)
    if done.summary.statuses[BAD_INPUT] == len(done):
        raise InputError(done.summary.errors[0]["error"] if len(done) else "there is no instance")
    saved = [output] if output else []
    if report:
        with deferring_failure():
            done.write_report(report, command=ctx.meta["typed"])
            saved.append(report)
    if latex:
        with deferring_failure():
            write_text(latex, done.to_latex())
            saved.append(latex)
    if plot:
        with deferring_failure():
            save_figure(plot_ratios(done, ax=offscreen_axes()), plot)
            saved.append(plot)
    if as_json:
        print_json(done.to_dict())
    else:
        _show(done, saved)
    if folder := settings["certificates"]:
        _show_certificates(done, folder)
    _show_troubles(done, evidence_folder(output))
    ctx.exit(0 if done.passed else 1)


def _instances(ctx: click.Context, paths: tuple[str, ...], settings: dict[str, Any]) -> Any:
    """Return the paths to study, or with none, the grid that the options describe.

    This leaves in `settings` only the keywords of `study`, and for files adds `on_notice`.
    """
    grid = {name: settings.pop(name) for name in _GRID_OPTIONS}
    if not paths:
        machines = settings.pop("machines")
        if isinstance(machines, str):
            raise InputError("a generated grid takes a count as --machines, not a file")
        return grid_of(**grid, seed=settings["seed"], machines=2 if machines is None else machines)
    for name, flag in _GRID_OPTIONS.items():
        if ctx.get_parameter_source(name) != ParameterSource.DEFAULT:
            raise InputError(f"{flag} describes a generated grid, and cannot go with a PATH")
    settings["on_notice"] = Notices()
    return paths


@contextmanager
def _resumable(output: str | None) -> Iterator[None]:
    """Tell the user how to resume, if the study is interrupted or loses its workers."""
    advice = f"the finished rows are in {output}, and the same command resumes"
    try:
        yield
    except WorkersLost as lost:
        raise CheckError(f"{lost}; {advice}" if output else str(lost)) from None
    except KeyboardInterrupt:
        if output and Path(output).exists():
            note(advice)
        raise


def _show(done: Study, saved: list[str]) -> None:
    """Print the study's summary, its time, and the names of the `saved` files."""
    summary = done.summary
    click.secho(findings.verdict(summary), bold=True)
    click.echo(" ".join(findings.coverage(summary)))
    for table in tables.overview(summary):
        click.echo(plain_text(table))
    resumed = f", with {done.resumed:,} rows from an earlier run" if done.resumed else ""
    files = f"Saved {', '.join(saved)}." if saved else "Add --output or --report to save it."
    click.echo("\n" + printable(f"Took {done.seconds:.1f} s{resumed}. {files}"))


def _show_certificates(done: Study, folder: str) -> None:
    """Say how many certificates prove their row's lower bound, and how many a weaker one."""
    weaker = Counter(WEAKER in row["proof"] for row in done if row["proof"])
    rest = f", and {weaker[True]:,} only a weaker one (see the column proof)" * bool(weaker[True])
    note(f"Of the certificates in {folder}, {weaker[False]:,} prove their row's lower bound{rest}.")


def _show_troubles(done: Study, evidence: Path) -> None:
    """List violations and faults on standard error, and say where their instances are saved."""
    lines = findings.troubles(done.summary)
    if done.verdict == "violated" or done.summary.statuses[FAILED]:
        lines.append(f"The instances at fault are saved in {evidence}")
    if done.verdict == "violated" and (evidence / COUNTEREXAMPLE).exists():
        lines.append(f"The smallest, shrunk further, is {COUNTEREXAMPLE}, beside its chart")
    for line in lines:
        note(line)
