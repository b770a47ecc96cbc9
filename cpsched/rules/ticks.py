"""A shop as the solvers see it: whole ticks, and jobs and machines known by their position."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from cpsched.base.limits import UNLIMITED
from cpsched.base.numbers import Exact
from cpsched.base.opening_hours import OpeningHours, Span
from cpsched.base.sharing import map_shared
from cpsched.rules.precedence import Precedence

NO_JOB = -1
NO_FAMILY = 0
"""Families are numbered from 1."""


@dataclass(frozen=True, eq=False)
class SetupTicks:
    """Setup times from one family to another. Machines with equal tables share one."""

    times: Mapping[tuple[int, int], int]


@dataclass(frozen=True)
class MachineTicks:
    """A run holds `max_run` of work, or if `time_based`, lasts from `min_run` to `max_run`.

    A machine that is never maintained has UNLIMITED for `max_run` and `max_jobs`.
    """

    max_run: int = UNLIMITED
    maintenance: int = 0
    time_based: bool = False
    min_run: int = 0
    max_jobs: int = UNLIMITED
    wear: int = 0
    speed: Fraction = Fraction(1)
    hours: OpeningHours = OpeningHours()  # noqa: RUF009 (it is frozen)
    setups: SetupTicks | None = None
    family: int = NO_FAMILY
    after_maintenance: int = NO_FAMILY
    unattended: bool = False
    jobs_in_run: int = 0
    """At time 0, in a replan."""
    resumes: int = NO_JOB
    """In a replan, the job that was stopped here. If it comes first, it has been counted already
    towards `max_jobs`."""
    origin: int = 0
    """In a replan, a time-based machine is busy, and closed, until then. `wear` holds then."""

    @property
    def maintained(self) -> bool:
        return min(self.max_run, self.max_jobs) < UNLIMITED

    @property
    def may_maintain_first(self) -> bool:
        """Whether a maintenance before the first job can be of use."""
        return bool(self.wear or self.jobs_in_run or self.after_maintenance)

    def places(self, run: int) -> int:
        return self.max_jobs - (0 if run else self.jobs_in_run)

    def time_for(self, duration: int) -> int:
        """Whole for each of the shop's jobs."""
        return duration * self.speed.denominator // self.speed.numerator


class Stretch(NamedTuple):
    """How long a machine stays `open`, and can `work`, from some moment that keeps coming back.

    The two differ only on an unattended machine.
    """

    open: int
    work: int


def stretches(machine: MachineTicks) -> list[Stretch]:
    """List the stretches that a machine keeps offering, each of them within one run.

    One of length 0, where a run only touches a shift, holds a job of no length.
    """
    hours, max_run = machine.hours, machine.max_run
    found = [Stretch(min(max_run, hours.longest), max_run)]
    if machine.time_based and machine.min_run == max_run and hours.repeating:
        # Against the shifts, runs start at every offset that is a multiple of this from the first.
        step, found = math.gcd(max_run + machine.maintenance, hours.every), []
        for start, end in hours.repeating:
            before = start - (start + machine.wear - machine.origin) % step
            for run in before, before + step:
                begin = max(run, start)
                found.append(Stretch(min(run + max_run, end) - begin, run + max_run - begin))
    found = [stretch for stretch in found if stretch.open >= 0]
    return [
        stretch if machine.unattended and stretch.open else Stretch(stretch.open, stretch.open)
        for stretch in found
    ]


def longest_stretch(machine: MachineTicks) -> int:
    """Return the longest job that a machine can do in one piece."""
    return max((stretch.work for stretch in stretches(machine)), default=0)


def in_ticks(time: Exact, unit: int) -> int:
    return time.numerator * (unit // time.denominator)


@dataclass(frozen=True, eq=False)
class ShopProblem:
    """Each list has an entry for each job; given empty, it is filled with `per_job`. Read only.

    A job with no due date has UNLIMITED. `weights` are scaled to whole numbers. `allowed` lists the
    machines that a job may use and fits, and `crews` is None where it could never bind.
    """

    durations: Sequence[int]
    releases: Sequence[int] = field(metadata={"per_job": 0})
    dues: Sequence[int] = field(metadata={"per_job": UNLIMITED})
    weights: Sequence[int] = field(metadata={"per_job": 1})
    allowed: Sequence[Sequence[int]] = field(metadata={"per_job": None})
    after: Sequence[Sequence[int]] = field(metadata={"per_job": ()})
    machines: Sequence[MachineTicks]
    crews: int | None = None
    resumable: bool = False
    families: Sequence[int] = field(default=(), metadata={"per_job": NO_FAMILY})
    setup_times: Sequence[int] = field(default=(), metadata={"per_job": 0})
    machine_durations: Sequence[Mapping[int, int]] = field(default=(), metadata={"per_job": {}})
    """The times that replace duration / speed, by machine."""
    deadlines: Sequence[int] = field(default=(), metadata={"per_job": UNLIMITED})
    crew_spans: Sequence[Span] = ()
    """In a replan, when a crew is taken by a maintenance of the earlier plan."""
    unknown: frozenset[str] = frozenset()
    """The rules that have no field here. As features, they switch every bound and proof off."""

    def __post_init__(self) -> None:
        for name, default in job_defaults(len(self.machines)).items():
            if not getattr(self, name):
                object.__setattr__(self, name, [default] * len(self.durations))

    @cached_property
    def features(self) -> frozenset[str]:
        """The fields, its own and its machines', that are not at their defaults."""
        defaults, plain = job_defaults(len(self.machines)), MachineTicks()
        used = {
            it.name
            for it in fields(MachineTicks)
            if any(getattr(own, it.name) != getattr(plain, it.name) for own in self.machines)
        }
        for name in {it.name for it in fields(self)} - {"durations", "machines", "unknown"}:
            value, default = getattr(self, name), defaults.get(name)
            if name == "allowed":
                value = any(len(it) < len(self.machines) for it in value)
            elif default:
                value = any(it != default for it in value)
            elif name in defaults:
                value = any(value) if default is not None else any(it is not None for it in value)
            used.update([name] if value else [])
        return self.unknown | used

    @staticmethod
    def without_job_rules(
        durations: Sequence[int], machines: Sequence[MachineTicks]
    ) -> ShopProblem:
        return ShopProblem(durations, (), (), (), (), (), machines)

    def part(self, jobs: Sequence[int]) -> ShopProblem:
        """Only these jobs, numbered anew."""
        number = {job: at for at, job in enumerate(jobs)}
        names = "durations", *job_defaults(0)
        own: Any = {name: [getattr(self, name)[job] for job in jobs] for name in names}
        own["after"] = map_shared(lambda it: [number[j] for j in it if j in number], own["after"])
        if "resumes" in self.features:
            own["machines"] = [
                replace(machine, resumes=number.get(machine.resumes, NO_JOB))
                for machine in self.machines
            ]
        return replace(self, **own)

    def length(self, machine: int, job: int) -> int:
        """One entry of `lengths`, without making them all."""
        own = self.machine_durations[job]
        return own.get(machine, self.machines[machine].time_for(self.durations[job]))

    def setup(self, machine: int, family: int, job: int) -> int:
        """The time to set up a machine that has `family` for a job."""
        table, needed = self.machines[machine].setups, self.families[job]
        if table and (family, needed) in table.times:
            return table.times[family, needed]
        return 0 if family == needed != NO_FAMILY else self.setup_times[job]

    @cached_property
    def lengths(self) -> list[Sequence[int]]:
        """For each machine, the time that each job takes on it."""
        kinds = {machine.speed: machine for machine in self.machines}
        by_speed = {speed: list(map(it.time_for, self.durations)) for speed, it in kinds.items()}
        lengths = [by_speed[machine.speed] for machine in self.machines]
        for at in {at for own in self.machine_durations for at in own}:
            stated = zip(self.machine_durations, lengths[at], strict=True)
            lengths[at] = [own.get(at, length) for own, length in stated]
        return list(lengths)

    @cached_property
    def shortest(self) -> list[int]:
        """Each job's least time on a machine that it may use."""
        lengths, allowed, speeds = self.lengths, self.allowed, [it.speed for it in self.machines]
        fastest = map_shared(lambda it: max(it, key=speeds.__getitem__), allowed)
        return [
            min(lengths[at][job] for at in allowed[job]) if own else lengths[fastest[job]][job]
            for job, own in enumerate(self.machine_durations)
        ]

    @cached_property
    def precedence(self) -> Precedence:
        return Precedence(self.after)

    @cached_property
    def order(self) -> list[int]:
        """Each job after those that it must follow. Jobs in or behind a cycle are left out."""
        jobs = range(len(self.durations))
        return list(self.precedence.in_order(jobs) if any(self.after) else jobs)

    @cached_property
    def rank(self) -> dict[int, int]:
        """Each job's place in `order`."""
        return {job: at for at, job in enumerate(self.order)}


def job_defaults(machines: int) -> dict[str, Any]:
    """For each of a ShopProblem's lists of rules, the entry of a job that has none."""
    own = {it.name: it.metadata["per_job"] for it in fields(ShopProblem) if it.metadata}
    return own | {"allowed": range(machines)}
