"""`--scale`: very large instances, and start-up time. Each measurement gets a fresh process."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from random import Random

from loky import ProcessPoolExecutor

import cpsched
from benchmarks.running import peak_megabytes
from benchmarks.tables import duration, markdown, percent
from cpsched import CheckError, Instance
from cpsched.solve.direct import direct_schedule

Comparison = tuple[str, str, str]
"""A row of the table: the work, cpsched's figures, and those that it is compared with."""


def scale_table(workers: int) -> str:
    return markdown(
        ["work", "cpsched", "beside it"], map(_in_fresh_process, _measurements(workers))
    )


def _measurements(workers: int) -> Iterator[Callable[[], Comparison]]:
    yield partial(_h_on_a_million, "T = 10⁶", 10**6)
    yield partial(_h_on_a_million, "P ≤ 2T", 3 * 10**11)
    for machines in 2, 10:
        yield partial(_balanced_on_a_million, "T = 10⁶", 10**6, machines)
    yield partial(_balanced_on_a_million, "P ≤ 2T", 3 * 10**11, 2)
    yield _solve_a_million
    yield _ffd_beside_prtpy
    cases = [(max_run, max_run) for max_run in range(50, 201, 10)]
    yield partial(
        _solves, "100,000 jobs of 1 to 50, T = 50, 60, …, 200", 10**5, 50, cases, 5, workers
    )
    cases = [(10**9, seed) for seed in range(20)]
    yield partial(
        _solves, "200 jobs of up to 9 digits, T = 10⁹", 200, 10**9 - 1, cases, 10, workers
    )
    yield _start_up


def _in_fresh_process(measure: Callable[[], Comparison]) -> Comparison:
    with ProcessPoolExecutor(1) as pool:
        line: Comparison = pool.submit(measure).result()
    return line


def _uniform(jobs: int, longest: int, seed: int) -> list[int]:
    rng = Random(seed)
    return [rng.randint(1, longest) for _ in range(jobs)]


def _best_time(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def _h_on_a_million(label: str, max_run: int) -> Comparison:
    jobs = _uniform(10**6, 10**6, seed=0)

    def h() -> cpsched.Schedule:
        return cpsched.algorithm_h(Instance(jobs, max_run, max_run // 5))

    seconds, sorting, memory = _best_time(h), _best_time(lambda: sorted(jobs)), peak_megabytes()
    if violations := cpsched.check_schedule(Instance(jobs, max_run, max_run // 5), h()):
        raise CheckError(violations[0])
    return (
        f"H on 1,000,000 jobs of up to 10⁶, {label}",
        f"{duration(seconds)}, {memory} MB",
        f"`sorted()`: {duration(sorting)}; H takes {seconds / sorting:.1f} times that",
    )


def _balanced_on_a_million(label: str, max_run: int, machines: int) -> Comparison:
    jobs = _uniform(10**6, 10**6, seed=0)

    def schedule(name: str) -> cpsched.Schedule:
        instance = Instance(jobs, max_run, max_run // 5, machines)
        return direct_schedule(name, instance, Fraction(1, 100))

    seconds, h = (_best_time(partial(schedule, name)) for name in ("balanced", "h"))
    instance = Instance(jobs, max_run, max_run // 5, machines)
    if violations := cpsched.check_schedule(instance, schedule("balanced")):
        raise CheckError(violations[0])
    return (
        f"`balanced` on 1,000,000 jobs of up to 10⁶, {label}, {machines} machines",
        duration(seconds),
        f"H: {duration(h)}; `balanced` takes {seconds / h:.2f} times that",
    )


def _solve_a_million() -> Comparison:
    jobs = _uniform(10**6, 10**6, seed=0)
    seconds = _best_time(lambda: cpsched.solve(Instance(jobs, 10**6, 10**6 // 5), time_limit=0))
    sorting = _best_time(lambda: sorted(jobs))
    return (
        "`solve(time_limit=0)` on 1,000,000 jobs of up to 10⁶, T = 10⁶, check included",
        f"{duration(seconds)}, {peak_megabytes()} MB",
        f"`sorted()`: {duration(sorting)}; `solve` takes {seconds / sorting:.1f} times that",
    )


def _ffd_beside_prtpy() -> Comparison:
    import prtpy

    jobs, capacity = _uniform(5000, 10**6, seed=0), 10**6
    theirs = partial(prtpy.pack, prtpy.packing.first_fit_decreasing, capacity, jobs)

    def ours() -> list[list[str]]:
        return cpsched.first_fit_decreasing(Instance(jobs, capacity, 0))

    if [[jobs[int(name) - 1] for name in batch] for batch in ours()] != theirs():
        raise CheckError("FFD's batches differ from prtpy's")
    peer = f"prtpy: {duration(_best_time(theirs))}, same batches"
    return "FFD on 5,000 jobs", duration(_best_time(ours)), peer


def _solves(
    label: str, jobs: int, longest: int, cases: Sequence[tuple[int, int]], limit: int, workers: int
) -> Comparison:
    """Solve a uniform instance for each pair of T and seed in `cases`, and report the worst."""
    proven, slowest, gap, h_gap = 0, 0.0, 0.0, 0.0
    for max_run, seed in cases:
        instance = Instance(_uniform(jobs, longest, seed), max_run, max_run // 5)
        result = cpsched.solve(instance, "auto", limit, workers)
        proven += result.status == "optimal"
        slowest = max(slowest, result.seconds)
        gap = max(gap, float(result.makespan / result.lower_bound - 1))
        h_gap = max(h_gap, float(cpsched.algorithm_h(instance).makespan / result.lower_bound - 1))
    rest = f", largest gap {percent(gap)}" if gap else ""
    return (
        f"{label}; limit {limit} s",
        f"{proven} of {len(cases)} proven{rest}; worst {duration(slowest)}, {peak_megabytes()} MB",
        f"H alone: up to {percent(h_gap)} above the bound",
    )


def _start_up() -> Comparison:
    """Time a whole `cpsched solve` process beside one that only imports CP-SAT."""

    def process(*arguments: str) -> float:
        run = partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)
        return _best_time(run, repeats=10)

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "jobs.json")
        file.write_text(json.dumps(Instance(_uniform(100, 50, seed=0), 150, 30).to_dict()))
        seconds = process("-m", "cpsched", "solve", str(file))
    peer = process("-c", "from ortools.sat.python import cp_model")
    return (
        "the whole `cpsched solve` process, 100 jobs",
        duration(seconds),
        f"importing `cp_model`: {duration(peer)}",
    )
