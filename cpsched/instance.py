"""An instance in the user's terms: named jobs, exact times, and a shop's rules."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

from cpsched.base.clock import checked_unit, exact_time, is_clock, time_text
from cpsched.base.limits import MAX_DIGITS, MAX_JOBS
from cpsched.base.numbers import Exact, Number, digits_end, from_ticks, plain, quoted
from cpsched.errors import InputError, JobError
from cpsched.problem import Problem
from cpsched.rules.conversion import shop_in_ticks
from cpsched.rules.document import instance_arguments, job_documents
from cpsched.rules.job import Job, nominal_duration
from cpsched.rules.machine import Machine, machine_label
from cpsched.rules.names import Words, distinct_names, job_label
from cpsched.rules.refusals import schedulable
from cpsched.rules.shop import ShopRules
from cpsched.rules.ticks import ShopProblem, in_ticks
from cpsched.rules.values import listed

_NOT_RULES = ("self", "jobs", "machines", "unit", "clock", "notes")


class Instance:
    """Jobs for machines that need `maintenance` after at most `max_run` of work, if that is given.

    `jobs` is a sequence of durations or Jobs, or a mapping from names to them. `machines` is a
    count or a sequence of Machines. docs/shops.md defines the rules from `crews` to `unattended`.
    `notes` maps a heading to a text for each job, to be carried into the plan.

    A time may be typed as on a clock ("1:30"): it counts as hours, and sets `clock`, which shows
    times that way. `unit` labels times and lets a calendar date them; it converts nothing.

    >>> Instance({"gear": 4.5, "shaft": 3}, max_run=8, maintenance=0.5).jobs
    {'gear': 4.5, 'shaft': 3}
    """

    def __init__(
        self,
        jobs: Iterable[Number | Job] | Mapping[Any, Number | Job],
        max_run: Number | None = None,
        maintenance: Number | None = None,
        machines: int | Iterable[Machine] = 2,
        *,
        unit: str | None = None,
        clock: bool = False,
        crews: int | None = None,
        max_jobs: int | None = None,
        closed: Iterable[Iterable[Number]] | None = (),
        shifts: Mapping[str, Any] | None = None,
        policy: str = "flexible",
        min_run: Number | None = None,
        resumable: bool = False,
        setups: Mapping[str, Mapping[str, Number | None]] | None = None,
        after_maintenance: str | None = None,
        unattended: bool = False,
        notes: Mapping[str, Iterable[object]] | None = None,
    ) -> None:
        # Every other argument is a rule, so that none can be overlooked.
        top = {name: value for name, value in locals().items() if name not in _NOT_RULES}
        self.rules = rules = ShopRules(top, machines)
        self.max_run: Exact | None = rules.top.get("max_run")
        self.maintenance: Exact = rules.top.get("maintenance", 0)
        self.machines = rules.count
        self._given_names = distinct_names(jobs) if isinstance(jobs, Mapping) else None
        values = _listed(jobs.values() if isinstance(jobs, Mapping) else jobs)
        self._count = len(values)
        if Job in (types := set(map(type, values))):
            values = self._take_rules(values)
            types = set(map(type, values))
        if not self._given_names:
            _warn_of_lost_labels(jobs)
        whole = types <= {int}
        self.clock = clock or rules.values.clock or (not whole and any(map(is_clock, values)))
        self.unit = _unit(unit, self.clock)
        self.durations: tuple[Exact, ...] = values if whole else self._exact_durations(values)
        self.ticks_per_unit = rules.tick_unit(self.durations, whole)
        self.notes = _notes(notes or {}, len(values))
        self.shop_rule = next(rules.beyond_bare(lambda position: self.names[position]), None)
        """In words, the first rule that the bare problem lacks, if there is one."""
        self.unread_machine_columns: tuple[str, ...] = ()
        """The headings that `read` left out of the table of machines."""
        self._require_a_schedule()

    @staticmethod
    def from_dict(document: Mapping[str, Any]) -> Instance:
        """The instance of a JSON document, such as `to_dict` gives."""
        return Instance(**instance_arguments(document))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self._given_names or tuple(map(str, range(1, self._count + 1)))

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    @property
    def jobs(self) -> dict[str, Exact]:
        return dict(zip(self.names, self.durations, strict=True))

    @cached_property
    def families(self) -> dict[str, str]:
        """Of the jobs that have one."""
        return {self.names[at]: job.family for at, job in self.rules.jobs.items() if job.family}

    @cached_property
    def machine_names(self) -> dict[int, str]:
        """By number, the name of each machine that has one."""
        numbered = enumerate(self.rules.per_machine, start=1)
        return {number: stated["name"] for number, stated in numbered if "name" in stated}

    @property
    def beta(self) -> Fraction:
        """The largest t/T among the machines."""
        limited = (machine for machine in self.rules.kinds if machine.max_run)
        return max((Fraction(it.maintenance, it.max_run) for it in limited), default=Fraction(0))

    @property
    def format(self) -> int:
        """The earliest format of JSON that can say all of this instance."""
        return self.rules.format

    def bare_problem(self, purpose: str) -> Problem:
        """In ticks. Refuses a shop, since `purpose` is defined for the bare problem only."""
        if self.shop_rule:
            raise InputError(
                f"{purpose} is for the bare problem only, but this has {self.shop_rule}"
            )
        return self._bare_problem

    @property
    def problem(self) -> Problem:
        return self.bare_problem("this algorithm")

    @cached_property
    def shop_problem(self) -> ShopProblem:
        return self.shop_in_ticks(self.ticks_per_unit)

    def shop_in_ticks(self, unit: int) -> ShopProblem:
        """With `unit` ticks to each of the user's: a multiple of `ticks_per_unit`."""
        words = Words(
            self.job_label,
            self.machine_label,
            lambda n: f"family {quoted(self.rules.families[n - 1])}" if n else "no family",
            lambda ticks: self.with_unit(from_ticks(ticks, unit)),
        )
        return schedulable(self._in_ticks(unit), words)

    def time_on(self, machine: int, position: int) -> Exact:
        """A job's, on a machine that is numbered from 1."""
        own, kinds = self.rules.job(position).durations or {}, self.rules.kinds
        speed = kinds[machine - 1 if 1 <= machine <= len(kinds) else 0].speed
        duration = self.durations[position]
        time: Exact = own.get(machine, duration if speed == 1 else Fraction(duration) / speed)
        return time

    def time(self, ticks: int) -> Exact:
        """Ticks in the user's units."""
        return from_ticks(ticks, self.ticks_per_unit)

    def shown(self, time: Exact) -> str:
        """A time as people read it: on a clock, if any of the instance's was given so."""
        return time_text(time, self.clock)

    def with_unit(self, time: Exact) -> str:
        unit = (self.unit or "").removesuffix("s" if time == 1 else "")
        return f"{self.shown(time)} {unit}".rstrip()

    def job_label(self, position: int) -> str:
        return job_label(self.names[position], position)

    def machine_label(self, position: int) -> str:
        return machine_label(self.machine_names.get(position + 1), position + 1)

    def positions_of(self, names: Iterable[object]) -> list[int]:
        try:
            return [self.positions[str(name)] for name in names]
        except KeyError as error:
            raise InputError(f"the instance has no job {quoted(error.args[0])}") from None

    def document(self) -> dict[str, Any]:
        """The JSON form, with its numbers still exact."""
        rules = self.rules
        speeds = (machine.speed.denominator for machine in rules.kinds)
        denominator = math.lcm(self.ticks_per_unit, rules.weight_unit, *speeds)
        return {
            **({"format": self.format} if self.format > 1 else {}),
            "max_run": None,
            **deepcopy(rules.top),
            "machines": deepcopy(rules.per_machine) or self.machines,
            **({"unit": self.unit} if self.unit else {}),
            **({"clock": True} if self.clock else {}),
            **({} if digits_end(denominator) else {"denominator": denominator}),
            "jobs": job_documents(rules, self.durations, self._given_names),
            **({"notes": {key: list(it) for key, it in self.notes.items()}} if self.notes else {}),
        }

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self.document()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((self.durations, self.names, self.max_run, self.machines))

    def __repr__(self) -> str:
        rule = f", <{self.shop_rule}>" if self.shop_rule else ""
        return (
            f"Instance(<{len(self.durations)} jobs>, max_run={self.max_run}, "
            f"maintenance={self.maintenance}, machines={self.machines}{rule})"
        )

    def _in_ticks(self, unit: int) -> ShopProblem:
        return shop_in_ticks(self.rules, self.durations, self.positions, unit)

    def _identity(self) -> tuple[object, ...]:
        rules = self.rules
        top = {"maintenance": 0} | rules.top
        return self.durations, self.names, self.machines, top, rules.per_machine, rules.jobs

    @cached_property
    def _bare_problem(self) -> Problem:
        unit, machine = self.ticks_per_unit, self.rules.kinds[0]
        ticks: Any = (
            self.durations if unit == 1 else tuple(in_ticks(d, unit) for d in self.durations)
        )
        if machine.max_run is None:
            return Problem(ticks, max(sum(ticks), 1), 0, self.machines)
        limits = in_ticks(machine.max_run, unit), in_ticks(machine.maintenance, unit)
        return Problem(ticks, *limits, self.machines)

    def _take_rules(self, jobs: tuple[Any, ...]) -> tuple[Any, ...]:
        """Returns the durations."""
        own_names = [job.name if type(job) is Job else None for job in jobs]
        if self._given_names:
            for at, (name, own) in enumerate(zip(self.names, own_names, strict=True)):
                if own is not None and str(own) != name:
                    raise JobError(f"{self.job_label(at)} is also named {quoted(own)}", at)
        elif any(name is not None for name in own_names):
            numbered = enumerate(own_names, start=1)
            self._given_names = distinct_names(n if name is None else name for n, name in numbered)
        self.rules.add_jobs(jobs, self.names)
        checked = map(self.rules.job, range(len(jobs)))
        return tuple(
            nominal_duration(job, rules) if type(job) is Job else job
            for job, rules in zip(jobs, checked, strict=True)
        )

    def _exact_duration(self, position: int, value: object) -> Exact:
        try:
            return exact_time(value, "the duration")
        except InputError as error:
            raise JobError(f"{self.job_label(position)}: {error}", position) from None

    def _exact_durations(self, values: tuple[Any, ...]) -> tuple[Exact, ...]:
        return tuple(map(self._exact_duration, range(len(values)), values))

    def _require_a_schedule(self) -> None:
        sizes: Sequence[Exact] = self.durations if self.shop_rule else self.problem.durations
        shortest, longest = min(sizes, default=0), max(sizes, default=0)
        if max(-shortest, longest) >= 10**MAX_DIGITS:
            self._exact_durations(self.durations)  # whole numbers have not been through it yet
        if shortest < 0:
            at = next(at for at, size in enumerate(sizes) if size < 0)
            fault = f"the duration {self.shown(self.durations[at])} is negative"
            raise JobError(f"{self.job_label(at)}: {fault}", at)
        if self.shop_rule or longest > self.problem.max_run:
            _ = self.shop_problem


def _notes(given: Mapping[str, Iterable[object]], jobs: int) -> dict[str, tuple[str, ...]]:
    columns = given.items() if isinstance(given, Mapping) else [("", None)]
    notes = {str(key): tuple(map(str, listed(it))) for key, it in columns if it is not None}
    if len(notes) < len(columns) or any(len(column) != jobs for column in notes.values()):
        raise InputError("notes must map each heading to a list with one text for each job")
    return notes


def _unit(given: str | None, clock: bool) -> str | None:
    unit = None if given is None else checked_unit(given)
    if clock and unit not in (None, "hours"):
        raise InputError(f"times such as 1:30 count as hours, so the unit cannot be {unit}")
    return "hours" if clock else unit


def _warn_of_lost_labels(jobs: Any) -> None:
    """Warn if `jobs` is a pandas Series whose index does more than count from 0 or 1."""
    if hasattr(getattr(jobs, "index", None), "tolist"):
        labels = jobs.index.tolist()
        if all(labels != list(range(first, first + len(labels))) for first in (0, 1)):
            warnings.warn(
                f"the jobs are named 1 to {len(labels)}, not by the index of the Series; "
                "pass series.to_dict() to keep its labels, or series.to_numpy() to drop them",
                stacklevel=3,
            )


def _listed(jobs: Any) -> tuple[Any, ...]:
    if isinstance(jobs, str | bytes) or getattr(jobs, "ndim", 1) != 1:
        raise InputError("jobs must be one sequence of durations, or a mapping from names to them")
    if hasattr(jobs, "to_numpy"):
        jobs = jobs.to_numpy()
    # tolist() is much faster, but would widen a float32 0.1 to 0.10000000149.
    if getattr(getattr(jobs, "dtype", None), "kind", None) in ("i", "u"):
        jobs = jobs.tolist()
    if not isinstance(jobs, Iterable):
        raise InputError(f"jobs must be a sequence or a mapping, not {quoted(jobs)}")
    values = tuple(islice(jobs, MAX_JOBS + 1))
    if len(values) > MAX_JOBS:
        raise InputError(f"there are more than {MAX_JOBS:,} jobs")
    return values
