"""`cpsched warm-start`: each named CP-SAT model, cold and from algorithm H, in one table."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import click

from cpsched.approx.algorithm_h import algorithm_h
from cpsched.base.numbers import plain
from cpsched.base.settings import Settings
from cpsched.cli import options
from cpsched.cli.notices import Notices
from cpsched.cli.output import facts, note, print_json, print_lines
from cpsched.cli.summary import described, measured
from cpsched.instance import Instance
from cpsched.io.reading import read
from cpsched.schedule import FORMAT
from cpsched.solve import MODELS

if TYPE_CHECKING:
    from cpsched.solve.warm_start import ModelRun

_HEADINGS = ("model", "start", "status", "makespan", "lower bound", "first schedule", "time")
_STATUS_TEXTS = {
    "unknown": "no schedule",
    "too-large": "too large",
    "not-applicable": "does not apply",
}


@click.command("warm-start", cls=options.GroupedCommand)
@options.one_instance
@options.time_limit(10, "Stop each of the six runs after this long.")
@click.option(
    "--work-limit",
    type=float,
    metavar="N",
    help="Stop each run after N units of work, on one worker: the same result on any machine.",
)
@options.workers
@options.seed
@options.epsilon
@options.as_json
def command(
    file: str,
    time_limit: float,
    work_limit: float | None,
    workers: int | None,
    seed: int,
    epsilon: str,
    as_json: bool,
    **reading: Any,
) -> None:
    """Run each CP-SAT model on FILE cold and from algorithm H, and compare them."""
    settings = Settings.checked(time_limit, workers, seed, epsilon, work_limit)
    instance = read(file, **reading, on_notice=Notices())
    from cpsched.solve.warm_start import measure_run  # --help should not wait for CP-SAT's import

    runs: list[ModelRun] = []
    try:
        for model, warm in product(MODELS, (False, True)):
            if sys.stderr and sys.stderr.isatty():
                note(f"running {model}, {'warm' if warm else 'cold'}")
            runs.append(measure_run(instance, model, warm, settings))
    except KeyboardInterrupt:
        _print(instance, settings, runs, as_json)
        raise
    _print(instance, settings, runs, as_json)


def _print(instance: Instance, settings: Settings, runs: Sequence[ModelRun], as_json: bool) -> None:
    h_value = None if instance.shop_rule else algorithm_h(instance, settings.epsilon).makespan
    if as_json:
        entries = [run._asdict() for run in runs]
        print_json(plain({"format": FORMAT, "h_makespan": h_value, "runs": entries}))
        return
    heading = {"Instance": described(instance)}
    if h_value is not None:
        heading["Algorithm H"] = measured(instance, h_value)
    print_lines([*facts(heading), "", *_table(instance, runs)])


def _table(instance: Instance, runs: Sequence[ModelRun]) -> Iterator[str]:
    """Yield a line for each run, and below them the reasons why any models were not run."""
    rows = [_HEADINGS, *(_cells(instance, run) for run in runs)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:  # three columns of words, then the numbers
        words, numbers = map(str.ljust, row[:3], widths), map(str.rjust, row[3:], widths[3:])
        yield "  ".join([*words, *numbers])
    if reasons := dict.fromkeys(run.note for run in runs if run.note):
        yield from ("", *(f"Not run: {reason}." for reason in reasons))


def _cells(instance: Instance, run: ModelRun) -> tuple[str, ...]:
    return (
        run.model,
        "warm" if run.warm else "cold",
        _STATUS_TEXTS.get(run.status, run.status),
        *("-" if time is None else instance.shown(time) for time in (run.value, run.lower_bound)),
        *("-" if time is None else f"{time:.3f} s" for time in (run.first_seconds, run.seconds)),
    )
