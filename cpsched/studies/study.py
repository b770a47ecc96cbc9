"""`study`: an algorithm, and any rivals, against the optimum on many instances."""

from __future__ import annotations

import shutil
import tempfile
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from cpsched.approx.claim import Claim
from cpsched.base.atomic import PathLike, require_writable, write_text
from cpsched.base.numbers import Number
from cpsched.base.settings import DEFAULT_EPSILON, Settings
from cpsched.certificates.making import require_makespan
from cpsched.instance import Instance
from cpsched.io.jobs.request import Request
from cpsched.io.writing import write
from cpsched.rules.objectives import MAKESPAN, Objective
from cpsched.solve import Method
from cpsched.solve.added import Function
from cpsched.studies.adversary import shrinking
from cpsched.studies.batch.checkpoint import Checkpoint
from cpsched.studies.batch.dispatch import measured
from cpsched.studies.batch.rows import CERTIFICATE, FAILED, Case, Experiment, Row
from cpsched.studies.batch.sources import Source, Sources
from cpsched.studies.batch.workers import workers_for
from cpsched.studies.families import generate
from cpsched.studies.outcome import Study
from cpsched.verify import examine
from cpsched.verify.trial import Compare, Trial, rivals_of

DEFAULT_GRID = (6, 12, 20, 30), (0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1), 20
"""The values of n and of β, and the count, of a study that is given no instances."""
DEFAULT_SECONDS = 10


def study(
    instances: Source | Iterable[Source] | None = None,
    output: PathLike | None = None,
    *,
    algorithm: Method | Function | None = None,
    objective: Objective = MAKESPAN,
    claim: Claim | None = None,
    compare: Compare = (),
    time_limit: float | None = DEFAULT_SECONDS,
    workers: int | None = None,
    seed: int = 0,
    epsilon: Number = DEFAULT_EPSILON,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    certificates: PathLike | None = None,
    **reading: Any,
) -> Study:
    """Verify H, or another `algorithm`, on each instance, for at most `time_limit` seconds each.

    `instances` are Instances, grids from `generate`, files or folders; `reading` holds the options
    of `read` for the files. Rows go to the CSV file `output` as they finish, and a rerun resumes.
    The folder `certificates` gets the certificate of each row's lower bound.

    >>> study(generate("tight", beta=[0, 0.1]), compare="lpt", workers=1)
    Study(<2 instances>, verdict='holds')
    """
    started = time.monotonic()
    Request.of(study, **reading)  # refuses an unknown option, also where no file is read
    settings = Settings.checked(time_limit, workers, seed, epsilon)
    trial = Trial.checked(algorithm, objective, claim)
    rivals = rivals_of(compare, trial.algorithm)
    proofs = None if certificates is None else Path(certificates)
    effort = settings.time_limit, settings.seed, settings.epsilon
    experiment = Experiment(*effort, rivals, trial, certified=proofs is not None)
    if instances is None:
        instances = generate("all", *DEFAULT_GRID, seed)
    evidence = shrinking.evidence_folder(output)
    own_files = [Path(path) for path in (evidence, output, proofs) if path]
    sources = Sources(instances, reading, experiment, own_files)
    checkpoint = _new_checkpoint(output, experiment, sources)
    if proofs:
        require_makespan(objective)
        shrinking.make_folder(proofs)

    def complete(row: Row) -> bool:
        return proofs is None or (proofs / _file_name(row)).exists()

    smallest: list[Instance] = []  # none or one of the violations
    with (
        workers_for(settings.workers, executor, scheduler) as crew,
        checkpoint.resumed(sources.cases(), complete) as cases,
        closing(measured(cases, experiment, crew)) as finished,
        _progress_bar(progress, sources, checkpoint.kept) as advance,
    ):
        for case, row in finished:
            _keep_evidence(case, row, evidence)
            if proofs and row.get(CERTIFICATE):
                write_text(proofs / _file_name(row), row[CERTIFICATE])
            checkpoint.append(row)
            advance()
            if row.get("verdict") == "violated" and isinstance(case.content, Instance):
                smallest = [min([*smallest, case.content], key=lambda it: len(it.durations))]
    if smallest and not trial.is_default:
        check = examine(smallest[0], trial, experiment.settings)
        if check.verdict == "violated":  # an algorithm need not repeat itself
            shrinking.save_counterexample(shrinking.shrunk(check, settings.seed), evidence)
    return Study(checkpoint, experiment, sources.description(), time.monotonic() - started)


def _new_checkpoint(
    output: PathLike | None, experiment: Experiment, sources: Sources
) -> Checkpoint:
    if output is not None:
        require_writable(output, [".csv"], sources.files())
        return Checkpoint(Path(output).absolute(), experiment)
    folder = tempfile.mkdtemp(prefix="cpsched-")
    checkpoint = Checkpoint(Path(folder, "study.csv"), experiment)
    weakref.finalize(checkpoint, shutil.rmtree, folder, ignore_errors=True)
    return checkpoint


def _keep_evidence(case: Case, row: Row, folder: Path) -> None:
    suspect = row.get("verdict") == "violated" or row["status"] == FAILED
    if suspect and isinstance(case.content, Instance):
        shrinking.make_folder(folder)
        write(case.content, folder / _file_name(row))


def _file_name(row: Row) -> str:
    return f"{row['index']}-{row['digest']}.json"


@contextmanager
def _progress_bar(shown: bool, sources: Sources, done: int) -> Iterator[Callable[[], None]]:
    if not shown:
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    layout = *Progress.get_default_columns(), MofNCompleteColumn()
    console = Console(stderr=True)
    with Progress(*layout, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("instances", total=None, completed=done)
        bar.update(task, total=sources.count())
        yield lambda: bar.advance(task)
