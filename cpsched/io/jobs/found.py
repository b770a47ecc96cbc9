"""An instance as a file gives it, before the caller's options join it."""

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
"""As `max_run`: the machines are never maintained."""


@dataclass(frozen=True)
class Found:
    """`place_of` names where the job at a position stands."""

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
    place_of: Callable[[int], str] | None = None
    rules: Mapping[str, Any] = field(default_factory=dict)
    """Further arguments of Instance."""
    with_job_rules: Callable[[Found, Timescale, Any, Mapping[str, str]], Found] | None = None
    """Reads a job list's columns of rules, once the machines and their IDs are known."""
    place_of_after: Callable[[int], str] | None = None
    finished: Collection[str] = ()
    """The jobs that an earlier plan has finished, whether or not the file lists them."""
    notes: Mapping[str, Any] | None = None
    remarks: Sequence[str] = ()
    """The clauses of its Notice."""

    @property
    def job_values(self) -> list[Any]:
        return list(self.jobs.values() if isinstance(self.jobs, Mapping) else self.jobs)

    @property
    def is_shop(self) -> bool:
        has_rules = self.rules or self.with_job_rules or isinstance(self.machines, list)
        return bool(has_rules) or Job in map(type, self.job_values)

    def place_at_fault(self, error: JobError) -> str:
        is_cycle = str(error).startswith("there is a cycle")
        place_of = self.place_of_after if is_cycle else self.place_of
        return place_of(error.position) if place_of else self.place

    def with_jobs(self, jobs: list[Any], **changes: Any) -> Found:
        """Under the same names."""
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
        """The jobs' names. One that has none is called by its number."""
        if isinstance(self.jobs, Mapping):
            return list(map(str, self.jobs))
        names = (getattr(job, "name", None) for job in self.jobs)
        return [str(number if name is None else name) for number, name in enumerate(names, start=1)]

    def without_machines(self, down: set[int]) -> Found:
        """`down` are numbers from 1. The others keep their names, and jobs keep to them."""
        checker = ShopRules({"maintenance": 0}, self.machines).job_checker(())
        up = {n: it for n, it in enumerate(self.machines, start=1) if n not in down}
        up = {n: replace(it, name=it.name or str(n)) for n, it in up.items()}
        jobs, job_names = self.job_values, self._names()
        for position, job in enumerate(jobs):
            if isinstance(job, Job) and (job.machines is not None or job.durations):
                own = checker.stated(replace(job, after=None))
                allowed = own.get("machines", up)
                times = {up[n].name: it for n, it in own.get("durations", {}).items() if n in up}
                if names := [up[n].name for n in allowed if n in up]:
                    jobs[position] = replace(job, machines=names, durations=times or None)
                elif job_names[position] in self.finished:
                    duration = nominal_duration(job, JobRules(**own))
                    jobs[position] = replace(job, duration=duration, machines=None, durations=None)
                else:
                    needed = ", ".join(quoted(self.machines[n - 1].name) for n in allowed)
                    raise JobError(f"the job needs a machine that is down: {needed}", position)
        return self.with_jobs(jobs, machines=list(up.values()))
