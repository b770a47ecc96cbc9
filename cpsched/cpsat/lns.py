"""Large neighbourhood search: free the jobs of a few runs, and keep the others in theirs.

The method is Shaw's (1998), with CP-SAT to repair.
"""

from __future__ import annotations

from collections.abc import Container
from itertools import pairwise
from random import Random

from cpsched.shops.model.search import ModelSearch
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.model.variables import Amount, Facts
from cpsched.shops.timing.timetable import MAINTAIN, SETUP, Timetable

# These are tuned, and no value can make a result wrong.
_EFFORT = 0.1  # CP-SAT's deterministic seconds; many small searches gain more than a few long ones
_FEWEST_JOBS, _FIRST_JOBS, _MOST_JOBS = 4, 10, 60  # fewer rarely gain, and more rarely finish
_SLIDING_JOBS = 120  # the most jobs that may move in time behind a neighbourhood; more are slow


class LargeNeighbourhoodSearch:
    """Improves a model's best solution, one neighbourhood at a time.

    The number of free jobs adapts, so that about half of the neighbourhoods are searched to the
    end.
    """

    def __init__(self) -> None:
        self._size = float(_FIRST_JOBS)

    def search(self, search: ModelSearch, line: Timeline) -> None:
        """Search one neighbourhood of the best solution.

        The free jobs may go anywhere. Later jobs keep their runs and their order, but may slide in
        time unless there are too many of them.
        """
        assert search.values is not None
        timetable = line.timetable(search.values)
        facts = Facts(timetable)
        free = _free_jobs(facts, round(self._size), search.rng)
        since = min((facts.starts[job] for job in free), default=0)
        later = {job for job, end in facts.ends.items() if end > since} - free
        sliding = later if len(later) <= _SLIDING_JOBS else set()
        fixed = _fixed_values(line, search.values, timetable, facts, free, sliding)
        order = _in_order(line, timetable, sliding)
        search.part(fixed, order, _EFFORT)
        growth = 1.1 if search.has_finished else 0.85
        self._size = min(max(self._size * growth, _FEWEST_JOBS), _MOST_JOBS)


def adopt(search: ModelSearch, line: Timeline, timetable: Timetable) -> bool:
    """Try to make a timetable the model's best solution, and return whether that worked.

    CP-SAT first gets all of the timetable, then only its runs and the order of its jobs, and, if
    there is no solution yet, only its runs. A solution that is worse than the best does not count.
    """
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
        search.part(fixed, in_order, 3 * _EFFORT)
        if search.values is not before:
            return True
    return False


def _in_order(
    line: Timeline, timetable: Timetable, jobs: Container[int]
) -> list[tuple[Amount, Amount]]:
    """Return the (end, start) pairs that keep `jobs` in their order on each machine."""
    sequences = ([line.jobs[job] for job, *_ in tasks if job in jobs] for tasks in timetable)
    return [(one.end, other.start) for sequence in sequences for one, other in pairwise(sequence)]


def _free_jobs(facts: Facts, size: int, rng: Random) -> set[int]:
    """Choose about `size` jobs from the runs near the makespan or near a random moment.

    Nearness is blurred at random, so that distant runs get a chance. A run gives all its jobs, or a
    sample of `size` / 2 if it has more.
    """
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
    """Return, by index, the variables that keep their values in a neighbourhood.

    A job that is not free keeps its run, and also its start unless it slides. A maintenance keeps
    its start unless a job beside it moves. Each machine may open one more run.
    """
    kept = []
    for job, variables in enumerate(line.jobs):
        if job not in free:
            machine, run = facts.runs[job]
            kept += [variables.on_machine[machine], line.membership.run_of(job, machine, run)]
            kept += [variables.start] * (job not in sliding)
    moving = free | sliding
    for runs, tasks in zip(line.runs, timetable, strict=True):
        jobs = [job for job, _, _ in tasks if job != SETUP]
        maintenances = [at for at, job in enumerate(jobs) if job == MAINTAIN]
        for before, at in zip(runs, maintenances, strict=False):
            if not moving.intersection(jobs[max(at - 1, 0) : at + 2]):
                kept.append(before.end)
        kept += [run.used for run in runs[len(maintenances) + 2 :]]
    return {variable.index: values[variable.index] for variable in kept}
