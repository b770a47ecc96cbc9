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
from benchmarks.cases import Case, Changes
from benchmarks.policy_peer import periods_cp_sat
from cpsched import CheckError, Event, Instance, Schedule, check_schedule
from cpsched.base.numbers import Exact

CPSCHED = "cpsched"
PEERS = {
    "textbook CP-SAT": peers.textbook_cp_sat,
    "arc-flow CP-SAT": peers.arc_flow_cp_sat,
    "textbook SCIP": peers.textbook_scip,
}
POLICY_PEERS = {"periods CP-SAT": periods_cp_sat}
_GRACE_SECONDS = 3


class Setting(NamedTuple):
    """All that a run depends on, apart from its case and solver."""

    changes: Changes
    time_limit: float
    workers: int

    def document(self) -> dict[str, object]:
        return self.changes._asdict() | {"time_limit": self.time_limit, "workers": self.workers}


class Row(NamedTuple):
    """One solver's run on one case.

    `makespan` and `lower_bound` count ticks. `makespan` is that of a checked schedule, or None if
    the solver gave none.
    """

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
    """Runs solvers and keeps their rows on disk, so that a rerun does only what is missing."""

    def __init__(self, path: Path | None, setting: Setting) -> None:
        self.setting, self._path = setting, path
        self._rows: dict[tuple[str, str, str], Row] = {}
        if path and path.exists():
            # A run that was killed may have left half a line.
            whole, _, torn = path.read_bytes().rpartition(b"\n")
            for line in map(json.loads, whole.splitlines()):
                if line.pop("setting") == setting.document():
                    self._keep(Row(**line))
            with path.open("r+b") as file:
                file.truncate(path.stat().st_size - len(torn))

    def rows(self, set_name: str, cases: Sequence[Case], solver: str) -> Iterator[Row]:
        """Yield each case's row for `solver`, running it unless the log has it for this setting."""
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
        """The seconds after which a solver that overruns its limit is killed."""
        return self.setting.time_limit + _GRACE_SECONDS

    def _run(
        self, pool: ProcessPoolExecutor, solver: str, case: Case
    ) -> tuple[int, float, int | None, int, int]:
        """Run and check one solve, and return the fields of its `Row` from `jobs` on."""
        instance = case.instance
        future = pool.submit(_timed, solver, instance, self.setting)
        seconds, events, bound, peak_mb = future.result(self._patience)
        makespan, unit = None, instance.ticks_per_unit
        if events is not None:
            schedule = Schedule(events)
            if violations := check_schedule(instance, schedule):
                raise CheckError(f"{solver} on {case.name}: {violations[0]}")
            makespan = int(schedule.makespan * unit)
        return len(instance.durations), seconds, makespan, int(bound * unit), peak_mb

    def _keep(self, row: Row) -> None:
        self._rows[row.set, row.case, row.solver] = row

    def _save(self, row: Row) -> None:
        self._keep(row)
        if self._path:
            with self._path.open("a", encoding="utf-8") as file:
                print(json.dumps(row._asdict() | {"setting": self.setting.document()}), file=file)


def peak_megabytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak >> (20 if sys.platform == "darwin" else 10)


def _warm_pool() -> ProcessPoolExecutor:
    """Start a worker that has done its imports, so that no solver is timed on them."""
    # loky renews a worker that a large model has swollen, which is welcome and no news.
    warnings.filterwarnings("ignore", "A worker was restarted")
    pool = ProcessPoolExecutor(1)
    pool.submit(peak_megabytes).result()
    return pool


def peers_for(instance: Instance) -> list[str]:
    """Name the peers that can solve `instance`.

    Those for shops know the policies and resumable jobs, but only on machines that are alike.
    """
    if not instance.shop_rule:
        return list(PEERS)
    return [] if instance.rules.per_machine else list(POLICY_PEERS)


def _timed(
    solver: str, instance: Instance, setting: Setting
) -> tuple[float, tuple[Event, ...] | None, Exact, int]:
    """Solve in the worker. Return the seconds, the events, the lower bound and the peak MB."""
    arguments, started = (setting.time_limit, setting.workers), time.perf_counter()
    schedule: Schedule | None
    if solver == CPSCHED:
        result = cpsched.solve(instance, "auto", *arguments)
        schedule, bound = result.schedule, result.lower_bound
    elif solver in PEERS:
        runs, bound = PEERS[solver](instance, *arguments)
        schedule = None if runs is None else Schedule.from_runs(instance, runs)
    else:
        schedule, bound = POLICY_PEERS[solver](instance, *arguments)
    seconds, peak_mb = time.perf_counter() - started, peak_megabytes()
    return seconds, schedule.events if schedule else None, bound, peak_mb
