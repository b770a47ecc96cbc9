"""Holds an instance as a file gives it, before the caller's options join it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cpsched.base.bulk import map_shared
from cpsched.base.numbers import exact, quoted
from cpsched.errors import JobError
from cpsched.io.jobs.listed import Past
from cpsched.io.shop.timescale import Timescale
from cpsched.rules.job import Job, JobRules, nominal_duration
from cpsched.rules.shop import ShopRules
from cpsched.rules.values import Values, listed

NEVER = "none"
"""The value of `max_run` which says that the machines are never maintained."""


@dataclass(frozen=True)
class Found:
    """The unchecked arguments of an `Instance`, with what messages need to know about their file.

    `place` names the file, and the sheet or line where it has several instances.
    """

    place: str
    jobs: Sequence[Any] | Mapping[str, Any]
    max_run: Any = None
    maintenance: Any = None
    machines: Any = None
    unit: str | None = None
    clock: bool = False
    measure: str | None = None
    """What the durations' heading gives in place of a unit of time, such as "weeks"."""
    whole_numbers: bool = False
    """Whether the format has whole numbers only, so that a share of max_run is rounded down."""
    place_of: Callable[[int, str | None], str] | None = None
    """Names where a rule of the job at a position stands, or for None its duration."""
    rules: Mapping[str, Any] = field(default_factory=dict)
    """Further arguments of Instance."""
    with_job_rules: Callable[[Found, Timescale, Mapping[str, str]], Found] | None = None
    """Reads a job list's columns of rules, once the machines and their IDs are known."""
    has_wear_column: bool = False
    """Whether one of those is for the jobs' wear."""
    finished: Mapping[str, Any] = field(default_factory=dict)
    """The jobs that are finished, whether or not the file lists them, each with its end or None."""
    past: Past = field(default_factory=Past)
    notes: Mapping[str, Any] | None = None
    remarks: Callable[[], list[str]] = list
    """Words the clauses of the file's notice, once all its columns have been read."""

    @property
    def job_values(self) -> list[Any]:
        """A new list of the durations or Jobs, without their names."""
        return list(self.jobs.values() if isinstance(self.jobs, Mapping) else self.jobs)

    @property
    def is_shop(self) -> bool:
        """Whether the file gives any rule beyond those of the bare problem."""
        has_rules = self.rules or self.with_job_rules or isinstance(self.machines, list)
        return bool(has_rules) or Job in map(type, self.job_values)

    @property
    def states_wear(self) -> bool:
        """Whether any job has a wear of its own, or will once the columns of rules are read."""
        wears = (job.wear for job in self.job_values if type(job) is Job)
        return self.has_wear_column or any(wear is not None for wear in wears)

    def shop(self) -> ShopRules:
        """Check as much of the shop as a job's rules refer to: machines, resources and max_run."""
        top = {"maintenance": 0, "max_run": self.max_run, "resources": self.rules.get("resources")}
        return ShopRules(top, self.machines)

    def with_jobs(self, jobs: list[Any], **changes: Any) -> Found:
        """Return a copy with other `jobs` under the same names, and with further `changes`."""
        named = dict(zip(self.jobs, jobs, strict=True)) if isinstance(self.jobs, Mapping) else jobs
        return replace(self, jobs=named, **changes)

    def without_finished_predecessors(self) -> Found:
        """Take out of each job's `after` the finished jobs that have left the list.

        A lag after such a job becomes a release. Where that job's end is not known, it is warned
        of.
        """
        jobs, names = self.job_values, self._names()
        if not (gone := set(self.finished).difference(names)):
            return self

        def split(after: Any) -> tuple[list[Any], list[Any]]:
            """Return the predecessors that are still awaited, and the ends of the others."""
            earlier = listed(after)
            ends = {self.finished[str(job)] for job in earlier if str(job) in gone}
            return [job for job in earlier if str(job) not in gone], list(ends)

        uncounted, values = [], Values()
        lists = map_shared(split, [getattr(job, "after", ()) for job in jobs])
        for position, (job, (after, ends)) in enumerate(zip(jobs, lists, strict=True)):
            if not ends:
                continue
            release = job.release
            if job.lag and (lag := values.time(job.lag, "lag")):
                ready = [exact(end, "a job's end") + lag for end in ends if end is not None]
                release = max([values.time(release or 0, "release"), *ready])
                uncounted += [names[position]] * (None in ends)
            jobs[position] = replace(job, after=after, release=release)
        if uncounted:
            more = f" and of {len(uncounted) - 1:,} more" if len(uncounted) > 1 else ""
            warnings.warn(
                f"{self.place}: the lag of job {quoted(uncounted[0])}{more} follows a finished job "
                "whose end is not known, so it counts as over; if it is not, give a release",
                stacklevel=1,
            )
        return self.with_jobs(jobs)

    def _names(self) -> list[str]:
        """List the jobs' names. One that has none is called by its number."""
        if isinstance(self.jobs, Mapping):
            return list(map(str, self.jobs))
        names = (getattr(job, "name", None) for job in self.jobs)
        return [str(number if name is None else name) for number, name in enumerate(names, start=1)]

    def without_machines(self, down: set[int]) -> Found:
        """Remove the machines that are `down`, which are given by their numbers from 1.

        The others keep their names, by which jobs then refer to them. A job that only a machine
        which is down could run is refused, unless it is finished.
        """
        checker = self.shop().job_checker(())
        up = {n: machine for n, machine in enumerate(self.machines, start=1) if n not in down}
        up = {n: replace(machine, name=machine.name or str(n)) for n, machine in up.items()}
        jobs, job_names = self.job_values, self._names()
        for position, job in enumerate(jobs):
            if isinstance(job, Job) and (job.machines is not None or job.durations):
                stated = checker.stated(replace(job, after=None))
                allowed = stated.get("machines", up)
                durations = stated.get("durations", {})
                times = {up[n].name: time for n, time in durations.items() if n in up}
                if names := [up[n].name for n in allowed if n in up]:
                    jobs[position] = replace(job, machines=names, durations=times or None)
                elif job_names[position] in self.finished:
                    duration = nominal_duration(job, JobRules(**stated))
                    jobs[position] = replace(job, duration=duration, machines=None, durations=None)
                else:
                    needed = ", ".join(quoted(self.machines[n - 1].name) for n in allowed)
                    raise JobError(f"the job needs a machine that is down: {needed}", position)
        return self.with_jobs(jobs, machines=list(up.values()))
