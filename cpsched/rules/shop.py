"""All the rules of one instance, checked."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from cpsched.base.clock import unit_named
from cpsched.base.limits import MAX_DIGITS, MAX_MACHINES, MAX_TICK_DIGITS
from cpsched.base.numbers import Exact, common_denominator, quoted
from cpsched.base.settings import whole_number
from cpsched.errors import InputError, JobError
from cpsched.rules.definition import SHOP_FORMAT, stated
from cpsched.rules.features import Validity
from cpsched.rules.job import JOB_RULES, NO_RULES, Job, JobChecker, JobRules
from cpsched.rules.machine import (
    MACHINE_RULES,
    MachineRules,
    checked_rules,
    definition,
    machine_label,
    own_rules,
    resolved,
)
from cpsched.rules.names import ShopNames, job_label
from cpsched.rules.resource_ticks import MAINTENANCE
from cpsched.rules.resources import CREWS, Resource, crews_of, fixtures_of, named_resources
from cpsched.rules.values import Values

# The rules with which a shop is still the bare problem. A dropped one rules out no schedule, or
# does so only together with a rule that is not here.
_BARE = Validity(
    honours="max_run maintenance",
    drops="due weight min_run groups family after_maintenance unattended wear_unit",
)


class ShopRules:
    """The checked rules of an instance, in the user's units.

    It is made from the shop's rules and its machines, a count or `Machine`s; `add_jobs` adds the
    jobs' rules.

    Attributes:
        values: The checker of values, which remembers every time that it has read.
        top: What the shop states for all machines and for itself, as at the top of its JSON.
        per_machine: What each states for itself, as in its JSON object; empty if none does.
        count: The number of machines.
        kinds: The complete rules of each machine; without `per_machine`, one entry for all.
        names: The names of the machines and their groups.
        resources: The named resources, and then the crews if they are limited.
        jobs: The rules of the jobs that have any, by position.
        wear_is_time: Whether `max_run` and all wear are known to count the instance's time. So it
            is if `wear_unit` names a time, or failing that, unless every job states its wear.
    """

    def __init__(self, top: Mapping[str, Any], machines: Any) -> None:
        self.values = Values()
        self.top = checked_rules(self.values, top)
        self.policy: str = self.top.get("policy", "flexible")
        self.crews: int | None = self.top.get("crews")
        self.resumable: bool = self.top.get("resumable", False)
        self.resources = [*named_resources(self.top), *crews_of(self.top)]
        self._refuse_clashing_resources()
        self.wear_unit: str | None = self.top.get("wear_unit")
        self.wear_is_time = not self.wear_unit or bool(unit_named(self.wear_unit))
        self.per_machine: list[dict[str, Any]] = []
        if isinstance(machines, Iterable) and not isinstance(machines, str):
            self.per_machine = [
                self._own_rules(machine, n) for n, machine in enumerate(machines, start=1)
            ]
            machines = len(self.per_machine)
        self.count = whole_number(machines, "machines", 1, MAX_MACHINES)
        self.per_machine = self.per_machine if any(self.per_machine) else []
        self.kinds = [
            resolved(self.top, given, n)
            for n, given in enumerate(self.per_machine or [{}], start=1)
        ]
        self.names = ShopNames([(kind.name, kind.groups) for kind in self.kinds], self.count)
        self.jobs: dict[int, JobRules] = {}
        self._first_job_with: dict[str, int] = {}  # for each rule, a position to name in messages

    @cached_property
    def machines(self) -> list[MachineRules]:
        """The complete rules of every machine, also where `kinds` has one entry for all."""
        if self.per_machine:
            return self.kinds
        return [self.kinds[0]._replace(name=str(number + 1)) for number in range(self.count)]

    def job(self, position: int) -> JobRules:
        """Return the rules of the job at `position`, which are the defaults if it has none."""
        return self.jobs.get(position, NO_RULES)

    def job_checker(self, names: Iterable[str]) -> JobChecker:
        """Return a checker for the rules of jobs whose `after` may refer to these `names`."""
        self.values.know(self.names.with_jobs(names))
        return JobChecker(self.values)

    def add_jobs(self, jobs: Sequence[object], names: Sequence[str]) -> None:
        """Check and keep the rules of each `Job` among `jobs`. Other entries are durations."""
        checker = self.job_checker(names)
        for position, job in enumerate(jobs):
            try:
                checked = checker.stated(job) if isinstance(job, Job) else {}
            except InputError as error:
                label, rule = job_label(names[position], position), getattr(error, "rule", None)
                raise JobError(f"{label}: {error}", position, rule) from None
            if checked:
                self.jobs[position] = JobRules(**checked)
                self._first_job_with = dict.fromkeys(checked, position) | self._first_job_with
        self.values.know(self.names)

    @property
    def has_job_wear(self) -> bool:
        """Whether any job states its wear."""
        return "wear" in self._first_job_with

    def settle_wear(self, jobs: int, label: Callable[[int], str]) -> None:
        """Decide `wear_is_time` for a shop of so many `jobs`, and refuse what contradicts it.

        `label` names the job at a position in a message.
        """
        if not self.has_job_wear and self.wear_is_time:
            return
        if self.has_job_wear and (self.resumable or self.policy != "flexible"):
            first = self._first_job_with["wear"]
            other = "resumable jobs" if self.resumable else f"the policy {self.policy}"
            fault = f"a job's wear cannot be combined with {other}"
            raise JobError(f"{label(first)}: {fault}", first, "wear")
        by_time = next((job for job in range(jobs) if self.job(job).wear is None), None)
        if not self.wear_unit:
            self.wear_is_time = by_time is not None or self.values.has_clock_wear
        elif not self.wear_is_time:
            counts = f"max_run counts {quoted(self.wear_unit)}"
            if self.values.has_clock_wear:
                raise InputError(f"{counts}, so neither it nor a wear can be a time such as 1:30")
            if by_time is not None:
                fault = f"it has no wear, and cannot wear by its time since {counts}"
                raise JobError(f"{label(by_time)}: {fault}", by_time, "wear")

    def wear_ticks(self, unit: int) -> int:
        """Return the ticks in a unit of wear, given that a unit of time has `unit`.

        Wear that is no time has ticks of its own, so that its decimals do not make time's finer.
        """
        return unit if self.wear_is_time else common_denominator(self.values.wears, MAX_DIGITS)

    @property
    def features(self) -> frozenset[str]:
        """The names of the rules that the shop, a machine or a job states."""
        return self._machine_features.union(self._first_job_with)

    @property
    def format(self) -> int:
        """The earliest format of JSON that can say all of this."""
        is_first = set(self.top) == {"max_run", "maintenance"}
        is_first &= not (self.per_machine or self.jobs)
        rules = *map(definition, self._machine_features), *map(JOB_RULES.get, self._first_job_with)
        return max([1 if is_first else SHOP_FORMAT, *(rule.format for rule in rules if rule)])

    @cached_property
    def families(self) -> list[str]:
        """The families that a machine can come to have; none if the shop has no setups."""
        if not self.features & {"setup", "setups"}:
            return []
        names = [job.family for job in self.jobs.values()]
        names += (name for kind in self.kinds for name in (kind.family, kind.after_maintenance))
        return list(dict.fromkeys(filter(None, names)))

    @cached_property
    def fixtures(self) -> list[Resource]:
        """The fixtures of each of the jobs' families that has a limit."""
        return fixtures_of(self.top, (job.family for job in self.jobs.values()))

    @cached_property
    def weight_unit(self) -> int:
        """The factor that makes every weight whole."""
        return common_denominator((rules.weight for rules in self.jobs.values()), MAX_DIGITS)

    def tick_unit(self, durations: Iterable[Exact], are_whole: bool) -> int:
        """Return the factor that makes every time whole, also a job's time on any machine.

        `are_whole` says that all `durations` are ints, which saves looking at them.
        """
        speeds = {machine.speed for machine in self.kinds} - {1}
        distinct = set(durations) if speeds else () if are_whole else durations
        stated_times = [*self.values.times, *(self.values.wears if self.wear_is_time else ())]
        unit = common_denominator([*stated_times, *distinct], MAX_DIGITS)
        if not speeds:
            return unit
        divisor = Fraction(math.gcd(*(int(duration * unit) for duration in distinct)), unit)
        unit = math.lcm(unit, *((divisor / speed).denominator for speed in speeds))
        slowest: Exact = max(distinct, default=0) / Fraction(min(speeds))
        times = 1, slowest, *stated_times
        if any(abs(time * unit) >= 10**MAX_TICK_DIGITS for time in times):
            raise InputError(
                f"the machines' speeds give times of over {MAX_TICK_DIGITS} digits "
                "in their common unit; round the speeds"
            )
        return unit

    def beyond_bare(self, name_of: Callable[[int], str]) -> Iterator[str]:
        """Yield in words each rule that makes the shop's schedules differ from the bare problem's.

        `name_of` gives the name of the job at a position.
        """
        first, bare = self.kinds[0], {*_BARE.honours, *_BARE.drops}
        if not any(machine.maintained for machine in self.kinds):
            bare |= {"policy", "crews"}
        elif (self.crews or 0) >= self.count:
            bare.add("crews")
        words = {"resumable": "resumable jobs", "policy": f"the policy {self.policy}"}
        skipped = {*bare, *MACHINE_RULES}
        yield from (words.get(rule, rule) for rule in self.top if rule not in skipped)
        for number, machine in enumerate(self.kinds, start=1):
            where = f" on {machine_label(machine.name, number)}" if self.per_machine else ""
            yield from (rule + where for rule in stated(machine, MACHINE_RULES) if rule not in bare)
            for rule in sorted(_BARE.honours, reverse=True):
                if getattr(machine, rule) != getattr(first, rule):
                    yield f"another {rule}{where}"
        for rule, position in sorted(self._first_job_with.items(), key=lambda pair: pair[1]):
            if rule not in bare:
                yield f"{rule} on {job_label(name_of(position), position)}"

    @cached_property
    def _machine_features(self) -> frozenset[str]:
        return frozenset(self.top).union(*self.per_machine) - {"name"}

    def _refuse_clashing_resources(self) -> None:
        """Refuse resources or fixtures with preemption, and any that the clock cannot wait for."""
        for rule in "resources", "fixtures":
            if rule in self.top and self.resumable:
                raise InputError(f"{rule} cannot be combined with resumable jobs")
        for resource in self.resources if self.policy != "flexible" else ():
            if MAINTENANCE in resource.during:
                what = "crews" if resource.kind == CREWS else f"{resource.label} during maintenance"
                raise InputError(f"{what} cannot be combined with the policy {self.policy}")

    def _own_rules(self, machine: object, number: int) -> dict[str, Any]:
        """Return what a machine states, less the lifting of late rules that the shop lacks.

        Such a lifting has no effect, and is no reason to save the instance in a later format.
        """
        given = own_rules(self.values, machine, number)
        for name, value in list(given.items()):
            rule = definition(name)
            if name not in self.top and rule.format > SHOP_FORMAT and rule.is_default(value):
                del given[name]
        return given
