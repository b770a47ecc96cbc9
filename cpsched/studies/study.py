"""`study`: an algorithm, and any compared ones, against the optimum on many instances."""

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
from cpsched.studies.batch.rows import CERTIFICATE, FAILED, Experiment, StudyCase, StudyRow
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
    """Verify an algorithm on many instances, and compare it with others.

    An instance that violates the bound or fails a check is saved in the folder `NAME-violations`
    beside `output`, or else in `cpsched-violations`. Neither ends the study, nor does an instance
    that cannot be read: each gets a row that says what happened.

    Args:
        instances: An `Instance`, a grid from `generate`, a file or a folder, or several of them.
            The default is a grid of 4,500 instances from all families.
        output: A CSV file that gets each row as it finishes. Running the same study again resumes
            from that file.
        algorithm: The algorithm that gets a verdict, as in `verify`; H by default.
        objective: What the schedules are compared by, as in `solve`.
        claim: A bound to test in place of the known guarantee, as in `verify`.
        compare: Further algorithms, each given like `algorithm`, or a dict of them by name. Their
            columns begin with their names, and H's with `algorithm_h`.
        time_limit: The seconds for each instance's optimum, or `None` for no limit. It does not
            stop a function of your own.
        workers: The number of processes; by default one for each core. With 1, the study runs in
            this process, and no function is pickled. With `executor`, give its size.
        seed: The seed of the solver, and of the default grid.
        epsilon: The accuracy of H and `balanced`, which their guarantees allow for.
        executor: A `concurrent.futures.Executor` to run on. It is not shut down.
        scheduler: The address of a Dask scheduler to run on.
        progress: Whether to show a progress bar on standard error.
        certificates: A folder that gets a certificate for each row. It proves the lower bound, and
            for a violation also refutes the bound.
        **reading: The options of `read`, for the files. A grid takes only `policy`.

    Returns:
        The finished `Study`.

    Raises:
        InputError: If an option is unknown or bad, a path is missing or cannot be written, or
            `output` holds another study.
        RuntimeError: If the executor or the cluster fails.

    Examples:
        >>> study(generate("tight", beta=[0, 0.1]), compare="lpt", workers=1)
        Study(<2 instances>, verdict='holds')
        >>> done = study(generate("tight"), algorithm="balanced", compare=["h"], workers=1)
        >>> [(row["value"], row["algorithm_h_value"]) for row in done]
        [(697, 902)]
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
    outputs = [Path(path) for path in (evidence, output, proofs) if path]
    sources = Sources(instances, reading, experiment, outputs)
    checkpoint = _new_checkpoint(output, experiment, sources)
    if proofs:
        require_makespan(objective)
        shrinking.make_folder(proofs)

    def complete(row: StudyRow) -> bool:
        """Tell whether a saved row has its certificate, where the study wants one."""
        return proofs is None or (proofs / _file_name(row)).exists()

    smallest: list[Instance] = []  # none or one of the violations
    with (
        workers_for(settings.workers, executor, scheduler) as pool,
        checkpoint.resumed(sources.cases(), complete) as cases,
        closing(measured(cases, experiment, pool)) as finished,
        _progress_bar(progress, sources, checkpoint.kept) as advance,
    ):
        for case, row in finished:
            _keep_evidence(case, row, evidence)
            if proofs and row.get(CERTIFICATE):
                write_text(proofs / _file_name(row), row[CERTIFICATE])
            checkpoint.append(row)
            advance()
            if row.get("verdict") == "violated" and isinstance(case.content, Instance):
                smallest = [
                    min([*smallest, case.content], key=lambda instance: len(instance.durations))
                ]
    if smallest and not trial.is_default:
        check = examine(smallest[0], trial, experiment.settings)
        if check.verdict == "violated":  # an algorithm need not repeat itself
            shrinking.save_counterexample(shrinking.shrunk(check, settings.seed), evidence)
    return Study(checkpoint, experiment, sources.description(), time.monotonic() - started)


def _new_checkpoint(
    output: PathLike | None, experiment: Experiment, sources: Sources
) -> Checkpoint:
    """Return the study's CSV file: `output`, or a temporary one that lasts while it is used."""
    if output is not None:
        require_writable(output, [".csv"], sources.files())
        return Checkpoint(Path(output).absolute(), experiment)
    folder = tempfile.mkdtemp(prefix="cpsched-")
    checkpoint = Checkpoint(Path(folder, "study.csv"), experiment)
    weakref.finalize(checkpoint, shutil.rmtree, folder, ignore_errors=True)
    return checkpoint


def _keep_evidence(case: StudyCase, row: StudyRow, folder: Path) -> None:
    """Save the instance in `folder` if its row is a violation or a failed check."""
    suspect = row.get("verdict") == "violated" or row["status"] == FAILED
    if suspect and isinstance(case.content, Instance):
        shrinking.make_folder(folder)
        write(case.content, folder / _file_name(row))


def _file_name(row: StudyRow) -> str:
    """Return the name of the file for a row's instance or certificate."""
    return f"{row['index']}-{row['digest']}.json"


@contextmanager
def _progress_bar(shown: bool, sources: Sources, done: int) -> Iterator[Callable[[], None]]:
    """Provide a function that counts one more finished row, on a bar if that is `shown`."""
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
