"""Large neighbourhood search: free the jobs of a few runs, and keep the others in theirs.

The method is Shaw's (1998), with CP-SAT to repair.
"""

from __future__ import annotations

from collections.abc import Container
from itertools import pairwise
from random import Random

from cpsched.cpsat.parameters import Parameters
from cpsched.shops.model.search import ModelSearch
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.model.variables import Amount, Facts
from cpsched.shops.timing.timetable import MAINTAIN, SETUP, Timetable


class LargeNeighbourhoodSearch:
    """The size adapts, so that about half of the neighbourhoods are searched to the end."""

    def __init__(self) -> None:
        self._least, first, self._most = Parameters.neighbourhood_jobs
        self._size = float(first)

    def search(self, search: ModelSearch, line: Timeline) -> None:
        """One neighbourhood of the best solution."""
        assert search.values is not None
        timetable = line.timetable(search.values)
        facts = Facts(timetable)
        free = _free_jobs(facts, round(self._size), search.rng)
        since = min((facts.starts[job] for job in free), default=0)
        later = {job for job, end in facts.ends.items() if end > since} - free
        sliding = later if len(later) <= Parameters.sliding_jobs else set()
        fixed = _fixed_values(line, search.values, timetable, facts, free, sliding)
        order = _in_order(line, timetable, sliding)
        search.part(fixed, order, Parameters.neighbourhood_effort)
        is_complete = search.has_finished
        self._size = min(max(self._size * (1.1 if is_complete else 0.85), self._least), self._most)


def adopt(search: ModelSearch, line: Timeline, timetable: Timetable) -> bool:
    """Look for a solution, no worse than the best, with this timetable or else with its runs."""
    before = search.values
    values, job_runs = dict(line.new.values(timetable)), Facts(timetable).runs
    if any(run >= len(line.runs[machine]) for machine, run in job_runs.values()):
        return False
    kept = [run.used for runs in line.runs for run in runs]
    for job, (machine, run) in job_runs.items():
        kept += line.jobs[job].on_machine[machine], line.membership.run_of(job, machine, run)
    runs = {variable.index: values[variable.index] for variable in kept}
    order = _in_order(line, timetable, job_runs)
    for fixed, in_order in [(values, []), (runs, order), *([] if before else [(runs, [])])]:
        search.part(fixed, in_order, 3 * Parameters.neighbourhood_effort)
        if search.values is not before:
            return True
    return False


def _in_order(
    line: Timeline, timetable: Timetable, jobs: Container[int]
) -> list[tuple[Amount, Amount]]:
    sequences = ([line.jobs[job] for job, *_ in tasks if job in jobs] for tasks in timetable)
    return [(one.end, other.start) for own in sequences for one, other in pairwise(own)]


def _free_jobs(facts: Facts, size: int, rng: Random) -> set[int]:
    """Whole runs: the last ones, those around some moment, or any."""
    runs: dict[tuple[int, int], list[int]] = {}
    for job, key in facts.runs.items():
        runs.setdefault(key, []).append(job)
    moment = rng.choice([facts.makespan, rng.uniform(0, facts.makespan)])
    blur = rng.choice([1, 1, 4]) * facts.makespan * size / (len(facts.runs) or 1)
    jobs = sorted(
        runs.values(), key=lambda run: abs(facts.starts[run[0]] - moment) + blur * rng.random()
    )
    free: set[int] = set()
    for run in jobs:
        if len(free) < size:
            free.update(run if len(run) <= size // 2 else rng.sample(run, size // 2))
    return free


def _fixed_values(
    line: Timeline,
    values: list[int],
    timetable: Timetable,
    facts: Facts,
    free: set[int],
    sliding: set[int],
) -> dict[int, int]:
    kept = []
    for job, variables in enumerate(line.jobs):
        if job not in free:
            machine, run = facts.runs[job]
            kept += [variables.on_machine[machine], line.membership.run_of(job, machine, run)]
            kept += [variables.start] * (job not in sliding)
    moving = free | sliding
    for runs, tasks in zip(line.runs, timetable, strict=True):
        jobs = [job for job, _, _ in tasks if job != SETUP]
        stops = [at for at, job in enumerate(jobs) if job == MAINTAIN]
        for before, at in zip(runs, stops, strict=False):
            if not moving.intersection(jobs[max(at - 1, 0) : at + 2]):
                kept.append(before.end)
        kept += [run.used for run in runs[len(stops) + 2 :]]
    return {variable.index: values[variable.index] for variable in kept}
