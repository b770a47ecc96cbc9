"""Holds an instance as a file gives it, before the caller's options join it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cpsched.base.bulk import map_shared
from cpsched.base.numbers import quoted
from cpsched.errors import JobError
from cpsched.io.shop.timescale import Timescale
from cpsched.rules.job import Job, JobRules, nominal_duration
from cpsched.rules.shop import ShopRules
from cpsched.rules.values import listed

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
    place_of: Callable[[int], str] | None = None
    """Names where the duration of the job at a position stands."""
    rules: Mapping[str, Any] = field(default_factory=dict)
    """Further arguments of Instance."""
    with_job_rules: Callable[[Found, Timescale, Any, Mapping[str, str]], Found] | None = None
    """Reads a job list's columns of rules, once the machines and their IDs are known."""
    place_of_after: Callable[[int], str] | None = None
    """Names where the predecessors of the job at a position stand."""
    finished: Collection[str] = ()
    """The jobs that an earlier plan has finished, whether or not the file lists them."""
    notes: Mapping[str, Any] | None = None
    remarks: Sequence[str] = ()
    """The clauses of the file's notice."""

    @property
    def job_values(self) -> list[Any]:
        """A new list of the durations or Jobs, without their names."""
        return list(self.jobs.values() if isinstance(self.jobs, Mapping) else self.jobs)

    @property
    def is_shop(self) -> bool:
        """Whether the file gives any rule beyond those of the bare problem."""
        has_rules = self.rules or self.with_job_rules or isinstance(self.machines, list)
        return bool(has_rules) or Job in map(type, self.job_values)

    def place_at_fault(self, error: JobError) -> str:
        """Name the cell or line of the job that `error` is about."""
        is_cycle = str(error).startswith("there is a cycle")
        place_of = self.place_of_after if is_cycle else self.place_of
        return place_of(error.position) if place_of else self.place

    def with_jobs(self, jobs: list[Any], **changes: Any) -> Found:
        """Return a copy with other `jobs` under the same names, and with further `changes`."""
        named = dict(zip(self.jobs, jobs, strict=True)) if isinstance(self.jobs, Mapping) else jobs
        return replace(self, jobs=named, **changes)

    def without_finished_predecessors(self) -> Found:
        """Take out of each job's `after` the finished jobs that have left the list."""
        jobs, names = self.job_values, self._names()
        if not (gone := set(self.finished).difference(names)):
            return self

        def still_awaited(after: Any) -> Any:
            awaited = listed(after)
            is_unchanged = gone.isdisjoint(map(str, awaited))
            return after if is_unchanged else [job for job in awaited if str(job) not in gone]

        lists = map_shared(still_awaited, [getattr(job, "after", ()) for job in jobs])
        pairs = zip(jobs, lists, strict=True)
        return self.with_jobs(
            [replace(job, after=after) if isinstance(job, Job) else job for job, after in pairs]
        )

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
        checker = ShopRules({"maintenance": 0}, self.machines).job_checker(())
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
