"""Feeding cases to workers, a bounded number at a time, and collecting their rows."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import NoReturn

from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.studies.batch.rows import (
    FAILED,
    Experiment,
    StudyCase,
    StudyRow,
    error_row,
    measure_batch,
)
from cpsched.studies.batch.workers import Workers, require_own_version

Finished = tuple[StudyCase, StudyRow]
_BatchFuture = Future[tuple[list[StudyRow], float]]

# A batch this long repays sending it, and loses little when the study is killed.
_TARGET_SECONDS = 0.2
_MOST_CASES = 200
_WAKE_SECONDS = 0.2


class WorkersLost(RuntimeError):
    """The executor failed. `unfinished` holds the cases that it had taken."""

    def __init__(self, reason: str, unfinished: Iterable[StudyCase] = ()) -> None:
        super().__init__(reason)
        self.unfinished = list(unfinished)


def measured(
    cases: Iterator[StudyCase], experiment: Experiment, workers: Workers | None
) -> Generator[Finished]:
    """Yield each case with its row, as they finish. With no `workers`, work in this process.

    When a worker dies, the cases under way are tried one by one to find out which is to blame.
    """
    if workers is None:
        yield from ((case, measure_batch([case], experiment)[0][0]) for case in cases)
        return
    while True:
        try:
            yield from _in_batches(cases, experiment, workers)
            return
        except WorkersLost as lost:
            if not isinstance(lost.__cause__, workers.death):
                raise
            suspects = lost.unfinished
        workers.recover()
        yield from ((case, _with_care(case, experiment, workers)) for case in suspects)


def _in_batches(
    cases: Iterator[StudyCase], experiment: Experiment, workers: Workers
) -> Iterator[Finished]:
    """Keep every worker supplied with batches that take about a fifth of a second.

    A worker may stop before the end of a slow batch, and the rest is then sent out again.
    """
    running: dict[_BatchFuture, list[StudyCase]] = {}
    returned: deque[StudyCase] = deque()
    size = 1

    @contextmanager
    def watched(batch: list[StudyCase]) -> Iterator[None]:
        """Turn a failure of the executor into WorkersLost, with `batch` and all under way."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            taken = [case for held in (batch, returned, *running.values()) for case in held]
            raise WorkersLost(workers.explain(error), taken) from error

    try:
        while True:
            with watched([]):
                slots = 2 * workers.count()
            while len(running) < slots:
                batch = [returned.popleft() for _ in range(min(size, len(returned)))]
                batch += islice(cases, size - len(batch))
                if not batch:
                    break
                with watched(batch):
                    running[workers.executor.submit(measure_batch, batch, experiment)] = batch
            if not running:
                return
            for future in _first_done(running):
                batch = running.pop(future)
                with watched(batch):
                    rows, seconds = _outcome(future)
                returned.extend(batch[len(rows) :])
                fitting = int(len(rows) * _TARGET_SECONDS / max(seconds, 1e-6))
                size = max(min(fitting, 2 * size, _MOST_CASES), 1)
                yield from zip(batch, rows, strict=False)
    finally:
        workers.abandon(running)


def _first_done(tasks: Collection[_BatchFuture]) -> set[_BatchFuture]:
    """Wait until a task is done, in short spells, since on Windows Ctrl-C interrupts no wait."""
    while not (done := wait(tasks, _WAKE_SECONDS, FIRST_COMPLETED).done):
        pass
    return done


def _outcome(task: _BatchFuture) -> tuple[list[StudyRow], float]:
    """Return a finished task's rows and seconds, if its worker has this version of cpsched.

    That worker may have joined since the versions were compared.
    """
    rows, seconds = task.result()
    require_own_version("a worker", rows[0]["version"])
    return rows, seconds


def _with_care(case: StudyCase, experiment: Experiment, workers: Workers) -> StudyRow:
    """Make the row of a case that may kill its worker.

    If it does, each compared algorithm is tried alone, so that only a guilty one gets the error.
    """

    def attempt(variant: Experiment) -> StudyRow | None:
        """Return the case's row under `variant`, or None if the worker dies."""
        try:
            (done,) = _first_done([workers.executor.submit(measure_batch, [case], variant)])
            return _outcome(done)[0][0]
        except InputError:
            raise
        except workers.death:
            workers.recover()
            return None
        except Exception as error:
            raise WorkersLost(workers.explain(error)) from error

    if row := attempt(experiment):
        return row
    rivals = tuple(
        rival if attempt(replace(experiment, rivals=(rival,))) else rival._replace(method=_crashed)
        for rival in experiment.rivals
    )
    row = attempt(replace(experiment, rivals=rivals))
    return row or error_row(case, experiment, FAILED, "the worker process died on this instance")


def _crashed(_: Instance) -> NoReturn:
    """Stand in for a compared algorithm that takes its whole process down, and report that."""
    raise RuntimeError("the worker process died")
