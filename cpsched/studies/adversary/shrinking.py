"""Making a counterexample small enough to read, and saving it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from cpsched.base.atomic import PathLike
from cpsched.base.budget import Budget
from cpsched.base.numbers import Exact
from cpsched.base.settings import Settings
from cpsched.errors import CheckError, InputError
from cpsched.instance import Instance
from cpsched.io.writing import write
from cpsched.plots.figures import save_figure
from cpsched.plots.gantt import offscreen_gantt
from cpsched.rules.document import instance_arguments
from cpsched.rules.job import Job
from cpsched.verify import Verification, examine

COUNTEREXAMPLE = "counterexample.json"

# Shrinking is a courtesy, so it gets little time, and a draft that is hard to solve is passed over.
_SECONDS = 3
_SECONDS_A_PROOF = 0.3
# The max runs to try are so many multiples of β's denominator, and then it times powers of ten.
_COARSE_UNITS = 40
# Joining tries every pair of jobs, so it and the shortening of single jobs wait until so few are
# left.
_FEW_JOBS = 20


class Draft(NamedTuple):
    """A smaller instance to try: its jobs, and in `limits` any new max run and maintenance.

    Its other rules stay as they are.
    """

    jobs: list[Job]
    limits: dict[str, Any]


def shrunk(check: Verification, seed: int, seconds: float = _SECONDS) -> Verification:
    """Shrink a violation to fewer jobs, or else smaller numbers, until none is found in time."""
    budget = Budget(seconds)
    while smaller := _smaller(check, seed, budget):
        check = smaller
    return check


def evidence_folder(output: PathLike | None) -> Path:
    """Return the folder for the instances that violate a bound or fail a check."""
    path = Path(output or "cpsched")
    return path.parent / f"{path.stem}-violations"


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None


def save_counterexample(check: Verification, folder: Path) -> Path:
    """Save the instance in `folder`, with a chart of both schedules, and return its path."""
    make_folder(folder)
    path = folder / COUNTEREXAMPLE
    write(check.instance, path)
    save_figure(offscreen_gantt(check), path.with_suffix(".png"))
    return path


def _smaller(check: Verification, seed: int, budget: Budget) -> Verification | None:
    """Return the check of the first draft that still violates the bound, or None.

    Where the optimum is proven, the draft's must be proven too.
    """
    instance = check.instance
    rules = instance_arguments(instance.document()) | {"notes": None}
    for jobs, limits in _drafts(instance):
        if not budget.remaining:
            break
        settings = Settings(min(budget.remaining, _SECONDS_A_PROOF), 1, seed, check.epsilon)
        arguments: dict[str, Any] = {**rules, **limits, "jobs": jobs}
        # A draft may break a rule, or be an instance that the algorithm cannot take.
        with suppress(InputError, CheckError):
            found = examine(Instance(**arguments), check.trial, settings)
            if found.verdict == "violated" and (found.optimum is not None or check.optimum is None):
                return found
    return None


def _drafts(instance: Instance) -> Iterator[Draft]:
    """Yield smaller instances, the boldest first.

    They drop blocks of jobs, round all times, join two jobs, or shorten one.
    """
    jobs = _jobs(instance)
    count = len(jobs)
    for size in (count >> shift for shift in range(1, count.bit_length())):
        for at in range(0, count, size):
            yield Draft(_without(jobs, range(at, at + size)), {})
    yield from _coarser(instance, jobs)
    if count > _FEW_JOBS:
        return
    durations = instance.durations
    for at in range(count):
        for other in range(at + 1, count):
            joined = _resized(jobs, at, durations[at] + durations[other])
            yield Draft(_without(joined, range(other, other + 1)), {})
    for at, duration in enumerate(durations):
        if duration >= 2:
            yield Draft(_resized(jobs, at, duration // 2), {})
            yield Draft(_resized(jobs, at, duration - 1), {})


def _coarser(instance: Instance, jobs: list[Job]) -> Iterator[Draft]:
    """Yield the instance scaled down and rounded to whole numbers at the same β, smallest first."""
    whole, step = instance.max_run or max(instance.durations), instance.beta.denominator
    small = range(step, step * _COARSE_UNITS, step)
    for size in (*small, *(step * 10**digits for digits in range(2, 9))):
        if size >= whole * instance.ticks_per_unit:
            return
        factor = Fraction(size) / whole
        limits = {"max_run": size, "maintenance": instance.maintenance * factor}
        yield Draft([_scaled(job, factor) for job in jobs], limits if instance.max_run else {})


def _jobs(instance: Instance) -> list[Job]:
    """List the jobs with their rules.

    Names that are mere numbers are dropped, so that the jobs that stay are numbered anew, unless a
    precedence needs them.
    """
    rules = instance.rules
    numbered = instance.names == tuple(map(str, range(1, len(instance.names) + 1)))
    is_named = not numbered or any(job.after for job in rules.jobs.values())
    return [
        Job(duration, name if is_named else None, **rules.job(at)._asdict())
        for at, (name, duration) in enumerate(instance.jobs.items())
    ]


def _without(jobs: list[Job], dropped: range) -> list[Job]:
    """Drop the jobs at these positions, and every precedence on them."""
    kept = jobs[: dropped.start] + jobs[dropped.stop :]
    names = {job.name for job in kept}
    return [
        replace(job, after=[name for name in job.after if name in names]) if job.after else job
        for job in kept
    ]


def _resized(jobs: list[Job], at: int, duration: Exact) -> list[Job]:
    return [*jobs[:at], replace(jobs[at], duration=duration), *jobs[at + 1 :]]


def _scaled(job: Job, factor: Fraction) -> Job:
    """Scale a job's duration, release and due date to whole numbers. It lasts at least 1."""
    times: dict[str, Any] = {"duration": job.duration, "release": job.release, "due": job.due}
    scaled = {rule: time and round(time * factor) for rule, time in times.items()}
    scaled["duration"] = max(scaled["duration"], 1)
    return replace(job, **scaled)
