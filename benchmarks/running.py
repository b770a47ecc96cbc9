"""Run solvers on cases, each in a process that can be killed, and keep one line for each run."""

from __future__ import annotations

import json
import resource
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from loky import ProcessPoolExecutor

import cpsched
from benchmarks import peers
from benchmarks.cases import Case
from cpsched import CheckError, Instance, Schedule, check_schedule

CPSCHED = "cpsched"
PEERS = {
    "textbook CP-SAT": peers.textbook_cp_sat,
    "arc-flow CP-SAT": peers.arc_flow_cp_sat,
    "textbook SCIP": peers.textbook_scip,
}
_GRACE_SECONDS = 3


class Setting(NamedTuple):
    machines: int
    maintenance: str | None
    time_limit: float
    workers: int


class Row(NamedTuple):
    """`makespan` is that of a checked schedule, or None if the solver gave none."""

    set: str
    case: str
    solver: str
    jobs: int
    seconds: float
    makespan: int | None
    lower_bound: int
    peak_mb: int

    @property
    def proven(self) -> bool:
        return self.makespan == self.lower_bound


class Log:
    """Rows on disk, each with its setting, so that a rerun does only what is missing."""

    def __init__(self, path: Path | None, setting: Setting) -> None:
        self.setting, self._path = setting, path
        self._rows: dict[tuple[str, str, str], Row] = {}
        if path and path.exists():
            # A run that was killed may have left half a line.
            whole, _, torn = path.read_bytes().rpartition(b"\n")
            for line in map(json.loads, whole.splitlines()):
                if Setting(**line.pop("setting")) == setting:
                    self._keep(Row(**line))
            with path.open("r+b") as file:
                file.truncate(path.stat().st_size - len(torn))

    def rows(self, set_name: str, cases: Sequence[Case], solver: str) -> Iterator[Row]:
        pool = None
        try:
            for case in cases:
                if (set_name, case.name, solver) not in self._rows:
                    pool = pool or _warm_pool()
                    try:
                        self._save(Row(set_name, case.name, solver, *self._run(pool, solver, case)))
                    except TimeoutError:
                        pool.shutdown(kill_workers=True)
                        pool, jobs = None, len(case.instance.durations)
                        self._save(
                            Row(set_name, case.name, solver, jobs, self._patience, None, 0, 0)
                        )
                yield self._rows[set_name, case.name, solver]
        finally:
            if pool:
                pool.shutdown(kill_workers=True)

    @property
    def _patience(self) -> float:
        return self.setting.time_limit + _GRACE_SECONDS

    def _run(
        self, pool: ProcessPoolExecutor, solver: str, case: Case
    ) -> tuple[int, float, int | None, int, int]:
        instance = case.instance
        future = pool.submit(_timed, solver, instance, self.setting)
        seconds, (runs, bound), peak_mb = future.result(self._patience)
        makespan = None
        if runs is not None:
            schedule = Schedule.from_runs(instance, runs)
            if violations := check_schedule(instance, schedule):
                raise CheckError(f"{solver} on {case.name}: {violations[0]}")
            makespan = int(schedule.makespan)
        return len(instance.durations), seconds, makespan, bound, peak_mb

    def _keep(self, row: Row) -> None:
        self._rows[row.set, row.case, row.solver] = row

    def _save(self, row: Row) -> None:
        self._keep(row)
        if self._path:
            with self._path.open("a", encoding="utf-8") as file:
                print(json.dumps(row._asdict() | {"setting": self.setting._asdict()}), file=file)


def peak_megabytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak >> (20 if sys.platform == "darwin" else 10)


def _warm_pool() -> ProcessPoolExecutor:
    """No solver is timed on importing OR-Tools."""
    # loky renews a worker that a large model has swollen, which is welcome and no news.
    warnings.filterwarnings("ignore", "A worker was restarted")
    pool = ProcessPoolExecutor(1)
    pool.submit(peak_megabytes).result()
    return pool


def _timed(solver: str, instance: Instance, setting: Setting) -> tuple[float, peers.Answer, int]:
    started = time.perf_counter()
    if solver == CPSCHED:
        result = cpsched.solve(instance, "auto", setting.time_limit, setting.workers)
        seconds = time.perf_counter() - started
        answer = peers.Answer(result.schedule.runs, int(result.lower_bound))
    else:
        answer = PEERS[solver](instance, setting.time_limit, setting.workers)
        seconds = time.perf_counter() - started
    return seconds, answer, peak_megabytes()
