"""A shop as the solvers see it: in whole ticks, with jobs and machines known by their position."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from cpsched.base.bulk import map_shared
from cpsched.base.limits import UNLIMITED
from cpsched.base.numbers import Exact
from cpsched.base.opening_hours import OpeningHours
from cpsched.rules.precedence import Precedence
from cpsched.rules.resource_ticks import JOB, MAINTENANCE, SETUP, Need, ResourceTicks

NO_JOB = -1
NO_FAMILY = 0
"""Families are numbered from 1."""


@dataclass(frozen=True, eq=False)
class SetupTicks:
    """The setup time for each pair (from, to) of families. Equal tables are one object."""

    times: Mapping[tuple[int, int], int]


@dataclass(frozen=True)
class MachineTicks:
    """One machine's rules in ticks. A field named as one of `Machine` means the same.

    A run holds at most `max_run` of wear, or if `time_based`, lasts from `min_run` to `max_run` by
    the clock. A machine that is never maintained has UNLIMITED for `max_run` and `max_jobs`.
    `hours` combines its shifts and its closed time.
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
    """In a replan, the jobs that its run already holds at time 0."""
    resumes: int = NO_JOB
    """In a replan, the job that was stopped here. If it comes first, it has been counted already
    towards `max_jobs`."""
    origin: int = 0
    """In a replan, until when a time-based machine is busy, and closed. `wear` is as of then."""
    idle_since: int = 0
    """In a replan with fixtures, from when it holds its family's if its first job keeps that. It is
    the end of its last job in history, which may lie before 0. Of such moments, here and in
    `taken`, only the order is true."""

    @property
    def maintained(self) -> bool:
        return min(self.max_run, self.max_jobs) < UNLIMITED

    @property
    def may_maintain_first(self) -> bool:
        """Whether a maintenance before the first job can be of use."""
        return bool(self.wear or self.jobs_in_run or self.after_maintenance)

    def places(self, run: int) -> int:
        """Return how many jobs fit the run of this number, where 0 is the one under way."""
        return self.max_jobs - (0 if run else self.jobs_in_run)

    def time_for(self, duration: int) -> int:
        """Return a duration's time at this speed. The tick makes that whole for every job."""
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


def without_max_run(machine: MachineTicks) -> MachineTicks:
    """Return a machine as it limits the time of a job that states its wear: by its hours alone."""
    return replace(machine, max_run=UNLIMITED)


def in_ticks(time: Exact, unit: int) -> int:
    """Convert a time into ticks, `unit` of them to each of the user's. It must come out whole."""
    return time.numerator * (unit // time.denominator)


@dataclass(frozen=True, eq=False)
class ShopProblem:
    """A shop in ticks. It must not be changed, since much that follows from it is cached.

    Each list but `machines` and `resources` has an entry for each job. One that is given empty is
    filled with its field's `per_job`, the entry of a job that lacks the rule: UNLIMITED for a due
    date or a deadline. `weights` are scaled to whole numbers. `allowed` lists the machines that a
    job may use and fits.
    """

    durations: Sequence[int]
    releases: Sequence[int] = field(metadata={"per_job": 0})
    dues: Sequence[int] = field(metadata={"per_job": UNLIMITED})
    weights: Sequence[int] = field(metadata={"per_job": 1})
    allowed: Sequence[Sequence[int]] = field(metadata={"per_job": None})
    after: Sequence[Sequence[int]] = field(metadata={"per_job": ()})
    machines: Sequence[MachineTicks]
    resources: Sequence[ResourceTicks] = ()
    resumable: bool = False
    families: Sequence[int] = field(default=(), metadata={"per_job": NO_FAMILY})
    setup_times: Sequence[int] = field(default=(), metadata={"per_job": 0})
    machine_durations: Sequence[Mapping[int, int]] = field(default=(), metadata={"per_job": {}})
    """For each job, the times that replace duration / speed, by the machine's position."""
    deadlines: Sequence[int] = field(default=(), metadata={"per_job": UNLIMITED})
    lags: Sequence[int] = field(default=(), metadata={"per_job": 0})
    """The least time from each predecessor's end to the job's start; 0 if it has no predecessor."""
    job_wears: Sequence[int | None] = field(default=(), metadata={"per_job": None})
    """Each job's wear, or None where that is its time. If no job has None, then these, `max_run`
    and a machine's `wear` may have other ticks than times, and cannot be compared with one."""
    needs: Sequence[Mapping[int, int | Mapping[int, int]]] = field(
        default=(), metadata={"per_job": {}}
    )
    """For each job, the amounts that replace its machine's, by the resource's position. An amount
    may be given by the machine's position, and is then 0 on any other."""
    fixtures: Sequence[int | None] = field(default=(), metadata={"per_job": None})
    """For each job, the position in `resources` of its family's fixtures, or None for no limit."""
    unknown: frozenset[str] = frozenset()
    """The rules that have no field here. As features, they switch every bound and proof off."""

    def __post_init__(self) -> None:
        for name, default in job_defaults(len(self.machines)).items():
            if not getattr(self, name):
                object.__setattr__(self, name, [default] * len(self.durations))
        if any(self.lags):
            jobs = zip(self.lags, self.after, strict=True)
            object.__setattr__(self, "lags", [lag if earlier else 0 for lag, earlier in jobs])

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of the fields, its own and its machines', that are not at their defaults.

        If the only resource is the crews, "crews" stands in place of "resources". "taken" says that
        a replan's history has taken some resource, and "remounts" that a job `gains_by_remounting`.
        """
        defaults, plain = job_defaults(len(self.machines)), MachineTicks()
        used = {
            name
            for name, default in vars(plain).items()
            if any(getattr(machine, name) != default for machine in self.machines)
        }
        for name in {member.name for member in fields(self)} - {"durations", "machines", "unknown"}:
            value, default = getattr(self, name), defaults.get(name)
            if name == "allowed":
                value = any(len(machines) < len(self.machines) for machines in value)
            elif default or (name in defaults and default is None):
                value = any(entry != default for entry in value)
            elif name in defaults:
                value = any(value)
            used.update([name] if value else [])
        if self.crews:
            used = used - {"resources"} | {"crews"}
        if any(resource.taken for resource in self.resources):
            used.add("taken")
        if "fixtures" in used and any(map(self.gains_by_remounting, range(len(self.durations)))):
            used.add("remounts")
        return self.unknown | used

    @property
    def crews(self) -> int | None:
        """How many maintenances may go on at once, if that is all that the resources say."""
        is_alone = len(self.resources) == 1 and self.resources[0].is_crews
        return self.resources[0].count if is_alone else None

    def needs_of(self, kind: str, machine: int, job: int = NO_JOB) -> list[Need]:
        """List what an event of this kind takes on a machine, if it has any length.

        A job's fixture is not among these. For a maintenance, `job` is left out.
        """
        job = NO_JOB if kind == MAINTENANCE else job
        needs = (Need(at, self.need(at, machine, job)) for at in self.resources_during[kind])
        return [need for need in needs if need.amount]

    def need(self, resource: int, machine: int, job: int = NO_JOB) -> int:
        """Return a job's amount of a resource on a machine, or with no job, the machine's own."""
        if job == NO_JOB or (stated := self.needs[job].get(resource)) is None:
            return self.resources[resource].machine_need(machine)
        return stated if isinstance(stated, int) else stated.get(machine, 0)

    @cached_property
    def resources_during(self) -> dict[str, list[int]]:
        """For each kind of event, the positions of the resources that it may take."""
        return {
            kind: [at for at, resource in enumerate(self.resources) if kind in resource.during]
            for kind in (JOB, SETUP, MAINTENANCE)
        }

    @cached_property
    def holders(self) -> dict[int, list[int]]:
        """The jobs that hold each family's fixtures, by the position of those in `resources`."""
        holders: dict[int, list[int]] = {}
        for job, fixtures in enumerate(self.fixtures):
            if fixtures is not None:
                holders.setdefault(fixtures, []).append(job)
        return holders

    def gains_by_remounting(self, job: int) -> bool:
        """Whether mounting a job's fixture again is quicker than keeping it, on some machine.

        That needs a table with a time from the job's family to itself.
        """
        same = self.families[job], self.families[job]
        return self.fixtures[job] is not None and any(
            table.times.get(same, 0) > self.setup_times[job] for table in self._setup_tables
        )

    @cached_property
    def _setup_tables(self) -> set[SetupTicks]:
        return {machine.setups for machine in self.machines if machine.setups}

    @staticmethod
    def without_job_rules(
        durations: Sequence[int], machines: Sequence[MachineTicks]
    ) -> ShopProblem:
        """Make a shop whose jobs have only their durations."""
        return ShopProblem(durations, (), (), (), (), (), machines)

    def part(self, jobs: Sequence[int]) -> ShopProblem:
        """Return the shop of only these jobs, numbered anew, less predecessors outside it."""
        number = {job: at for at, job in enumerate(jobs)}
        names = "durations", *job_defaults(0)
        changes: Any = {name: [getattr(self, name)[job] for job in jobs] for name in names}
        changes["after"] = map_shared(
            lambda jobs_before: [number[j] for j in jobs_before if j in number], changes["after"]
        )
        if "resumes" in self.features:
            changes["machines"] = [
                replace(machine, resumes=number.get(machine.resumes, NO_JOB))
                for machine in self.machines
            ]
        return replace(self, **changes)

    def length(self, machine: int, job: int) -> int:
        """Return the time that a job takes on a machine, without computing all `lengths`."""
        times = self.machine_durations[job]
        return times.get(machine, self.machines[machine].time_for(self.durations[job]))

    def setup(self, machine: int, family: int, job: int) -> int:
        """Return the time to set up a machine that has `family` for a job."""
        table, needed = self.machines[machine].setups, self.families[job]
        if table and (family, needed) in table.times:
            return table.times[family, needed]
        return 0 if family == needed != NO_FAMILY else self.setup_times[job]

    @cached_property
    def lengths(self) -> list[Sequence[int]]:
        """The time that each job takes on each machine, as `lengths[machine][job]`."""
        kinds = {machine.speed: machine for machine in self.machines}
        by_speed = {
            speed: list(map(machine.time_for, self.durations)) for speed, machine in kinds.items()
        }
        lengths = [by_speed[machine.speed] for machine in self.machines]
        for at in {at for times in self.machine_durations for at in times}:
            stated = zip(self.machine_durations, lengths[at], strict=True)
            lengths[at] = [times.get(at, length) for times, length in stated]
        return list(lengths)

    @cached_property
    def shortest(self) -> list[int]:
        """Each job's least time on a machine that it may use."""
        lengths, allowed = self.lengths, self.allowed
        speeds = [machine.speed for machine in self.machines]
        fastest = map_shared(lambda machines: max(machines, key=speeds.__getitem__), allowed)
        return [
            min(lengths[at][job] for at in allowed[job]) if times else lengths[fastest[job]][job]
            for job, times in enumerate(self.machine_durations)
        ]

    @cached_property
    def wears(self) -> list[Sequence[int]]:
        """How much of a run each job uses up on each machine, as `wears[machine][job]`."""
        if "job_wears" not in self.features:
            return self.lengths
        if None not in self.job_wears:
            return [self.least_wears] * len(self.machines)
        return map_shared(self._wears_given, self.lengths)

    @cached_property
    def least_wears(self) -> Sequence[int]:
        """Each job's least wear on a machine that it may use."""
        return self._wears_given(self.shortest)

    def _wears_given(self, lengths: Sequence[int]) -> Sequence[int]:
        """Return each job's wear if the jobs take these times."""
        jobs = zip(self.job_wears, lengths, strict=True)
        return [length if wear is None else wear for wear, length in jobs]

    @cached_property
    def precedence(self) -> Precedence:
        return Precedence(self.after)

    @cached_property
    def order(self) -> list[int]:
        """All jobs, each after its predecessors. Jobs in or behind a cycle are left out."""
        jobs = range(len(self.durations))
        return list(self.precedence.in_order(jobs) if any(self.after) else jobs)

    @cached_property
    def rank(self) -> dict[int, int]:
        """Each job's place in `order`."""
        return {job: at for at, job in enumerate(self.order)}


def job_defaults(machines: int) -> dict[str, Any]:
    """Return, for each of a ShopProblem's lists of rules, the entry of a job without the rule."""
    defaults = {
        member.name: member.metadata["per_job"] for member in fields(ShopProblem) if member.metadata
    }
    return defaults | {"allowed": range(machines)}
