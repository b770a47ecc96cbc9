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
from cpsched.base.numbers import Exact, Number, digits_end, exact_text, from_ticks, plain, quoted
from cpsched.errors import InputError, JobError
from cpsched.problem import Problem
from cpsched.rules.conversion import shop_in_ticks
from cpsched.rules.document import instance_arguments, job_documents
from cpsched.rules.idle_resources import without_idle_resources
from cpsched.rules.job import Job, nominal_duration
from cpsched.rules.machine import Machine, machine_label
from cpsched.rules.names import Words, distinct_names, job_label
from cpsched.rules.refusals import schedulable
from cpsched.rules.shop import ShopRules
from cpsched.rules.ticks import ShopProblem, in_ticks
from cpsched.rules.values import listed

_NOT_RULES = ("self", "jobs", "machines", "unit", "clock", "notes")


class Instance:
    """Jobs for parallel machines that need a maintenance after a limited amount of work.

    With only the first four arguments, durations and a count of machines, this is the bare problem.
    The further keywords, a `Job` for a duration and a list of `Machine` objects for the count make
    it a shop. Every instance that is accepted has a schedule that keeps all rules but perhaps
    deadlines. A `Machine` may state its own value for each rule here but `crews`, `policy`,
    `resumable`, `wear_unit`, `resources` and `fixtures`.

    A time may be an `int`, `float`, `Decimal`, `Fraction`, `timedelta`, or text such as `"1/3"` or
    `"1:30"`. A float means the decimal that it prints as. A `timedelta` or a time with a colon
    counts as hours, and sets `clock`. Times come back exactly: as an `int` if whole, else as a
    `Fraction` that prints as a decimal and equals the float of that decimal.

    Args:
        jobs: A duration or a `Job` for each job. In a sequence, also from NumPy or pandas, jobs are
            named "1" to "n" unless a `Job` has a name. In a mapping, the keys are the names.
        max_run: The longest run between two maintenances. With neither this nor `max_jobs`, a
            machine is never maintained.
        maintenance: How long one maintenance takes. It is required with `max_run` or `max_jobs`.
        machines: The number of identical machines, or a `Machine` for each.
        unit: What the times count: "seconds", "minutes", "hours" or "days". It labels them and
            lets a calendar date them, and converts nothing.
        clock: Whether to show times as hours:minutes. The unit is then hours.
        crews: The most maintenances that may go on at once. It needs the policy "flexible".
        max_jobs: The most jobs in one run.
        closed: Spans in which all machines stand, such as `[[48, 72]]`.
        shifts: Open time that repeats, such as `{"every": 24, "open": [[6, 22]]}`. A job lies
            within one open span, and shifts that touch make one span.
        policy: When a maintenance is due. Under "flexible" that is after at most `max_run` of
            wear, and waiting does not count. Under "window" it is from `min_run` to `max_run` by
            the clock after the last one ended, and under "fixed" exactly `max_run` after it.
        min_run: The shortest run, under the policy "window".
        resumable: Whether a job may be preempted, and so be longer than a run or a shift. Its
            pieces stay on one machine, with no other job between them.
        setups: The time to change from one family to another, such as
            `{"white": {"black": 0.25}}`. Where it has no entry, a job's own `setup` applies.
        after_maintenance: The family that a maintenance leaves a machine in. By default the
            machine keeps the one that it had.
        unattended: Whether a job needs a shift only to start, and runs on after it. It still never
            runs through `closed` time, and setups and maintenance need the shift.
        wear_unit: What `max_run` and all wear count, such as "kWh" or "shots". It labels them and
            converts nothing. Unless it is the instance's `unit`, every job needs a `wear`.
        resources: What the machines share, by name: a count, as in `{"operators": 3}`, or a mapping
            with `count` and any of `during`, `shifts` and `closed`. `during` lists which of "job",
            "setup" and "maintenance" take it; by default only jobs do.
        needs: How much of each resource such an event takes, as in `{"setter": 1}`, unless its
            machine or its job says otherwise.
        fixtures: How many moulds, dies or jigs each family has: one count for all, or a count by
            family. A job holds one from its setup to its end. On a machine that has its family, it
            either keeps the fixture from the previous job on, or mounts it again in its `setup`.
        notes: A text for each job under each heading, such as `{"Customer": ["Ito", "Roy"]}`,
            which the saved plan carries.

    Attributes:
        durations: The jobs' durations, in the order of `names`.
        max_run: The shop's longest run, or None.
        maintenance: The length of the shop's maintenance, or 0.
        machines: The number of machines.
        unit: The unit of the times, or None.
        wear_unit: The unit of `max_run` and of all wear, or None if it is not known.
        clock: Whether times are shown as hours:minutes.
        notes: The texts of each heading, as a tuple with one for each job.

    Raises:
        InputError: If a value is bad, rules contradict each other, `after` has a cycle, or a job,
            a setup or a maintenance fits nowhere. The message names the job or the machine.

    Examples:
        >>> instance = Instance({"gear": 4.5, "shaft": 3}, max_run=8, maintenance=0.5)
        >>> instance.jobs, instance.machines, instance.beta
        ({'gear': 4.5, 'shaft': 3}, 2, Fraction(1, 16))
        >>> Instance(["1:30", "0:45"], machines=[Machine("Mill"), Machine("Lathe")]).durations
        (1.5, 0.75)
    """

    _hidden_times: Iterable[Exact] = ()
    """Times that no rule states, but that must be whole ticks. A replan's shop has some."""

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
        wear_unit: str | None = None,
        resources: Mapping[str, int | Mapping[str, Any]] | None = None,
        needs: Mapping[str, int | None] | None = None,
        fixtures: int | Mapping[str, int | None] | None = None,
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
        rules.settle_wear(self._count, self.job_label)
        whole = types <= {int}
        self.clock = clock or rules.values.clock or (not whole and any(map(is_clock, values)))
        self.unit = _unit(unit, self.clock)
        self.wear_unit = _wear_unit(rules, self.unit)
        self.durations: tuple[Exact, ...] = values if whole else self._exact_durations(values)
        rules.values.times.update(self._hidden_times)
        self.ticks_per_unit = rules.tick_unit(self.durations, whole)
        self.notes = _notes(notes or {}, len(values))
        self.shop_rule = next(rules.beyond_bare(lambda position: self.names[position]), None)
        """The first rule that goes beyond the bare problem, in words; None if there is none."""
        self.unread_machine_columns: tuple[str, ...] = ()
        """The headings that `read` left out of the table of machines."""
        self._require_a_schedule()

    @staticmethod
    def from_dict(document: Mapping[str, Any]) -> Instance:
        """Make the instance that a JSON document describes. This undoes `to_dict`.

        An unknown key is ignored with a warning, as is a rule of a later format than the
        document's.

        Args:
            document: A mapping with the key "jobs", and the other arguments of `Instance` as
                further keys. A job or a machine with rules is a mapping of its keywords. The
                document of a result stands for its instance.

        Returns:
            The instance.

        Raises:
            InputError: If the document has no jobs, is of a later format than this release knows,
                or describes an instance that `Instance` refuses.

        Examples:
            >>> Instance.from_dict({"max_run": 10, "maintenance": 2, "jobs": {"a": 5, "b": 3}}).jobs
            {'a': 5, 'b': 3}
        """
        return Instance(**instance_arguments(document))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The jobs' names, in order. A job that was given none is named by its number, from "1"."""
        return self._given_names or tuple(map(str, range(1, self._count + 1)))

    @cached_property
    def positions(self) -> dict[str, int]:
        """The position of each job, from 0, by its name."""
        return {name: position for position, name in enumerate(self.names)}

    @property
    def jobs(self) -> dict[str, Exact]:
        """Each job's duration, by name. One that has only `durations` shows the least of them."""
        return dict(zip(self.names, self.durations, strict=True))

    @cached_property
    def families(self) -> dict[str, str]:
        """The family of each job that has one, by name."""
        return {self.names[at]: job.family for at, job in self.rules.jobs.items() if job.family}

    @cached_property
    def wears(self) -> dict[str, Exact]:
        """The wear of each job that states one, by name."""
        jobs = self.rules.jobs.items()
        return {self.names[at]: job.wear for at, job in jobs if job.wear is not None}

    @cached_property
    def machine_names(self) -> dict[int, str]:
        """The name of each machine that has one, by its number."""
        numbered = enumerate(self.rules.per_machine, start=1)
        return {number: stated["name"] for number, stated in numbered if "name" in stated}

    @property
    def beta(self) -> Fraction:
        """β: the largest ratio of maintenance to `max_run` among the machines, or 0 with none."""
        limited = (machine for machine in self.rules.kinds if machine.max_run)
        betas = (Fraction(machine.maintenance, machine.max_run) for machine in limited)
        return max(betas, default=Fraction(0))

    @property
    def format(self) -> int:
        """The earliest format of JSON that can say all of this instance."""
        return self.rules.format

    def bare_problem(self, purpose: str) -> Problem:
        """Return the bare problem in ticks, or refuse a shop, for which `purpose` is undefined."""
        if self.shop_rule:
            raise InputError(
                f"{purpose} is for the bare problem only, but this has {self.shop_rule}"
            )
        return self._bare_problem

    @property
    def problem(self) -> Problem:
        """The bare problem in ticks. For a shop this raises an InputError."""
        return self.bare_problem("this algorithm")

    @cached_property
    def shop_problem(self) -> ShopProblem:
        """The instance in ticks, as the shop solver takes it."""
        return self.shop_in_ticks(self.ticks_per_unit)

    def shop_in_ticks(self, unit: int) -> ShopProblem:
        """Convert the shop to `unit` ticks for each user's unit, a multiple of `ticks_per_unit`.

        A shop that might have no schedule is refused.
        """
        words = Words(
            self.job_label,
            self.machine_label,
            lambda n: f"family {quoted(self.rules.families[n - 1])}" if n else "no family",
            lambda ticks: self.with_unit(from_ticks(ticks, unit)),
            lambda ticks: self.wear_text(from_ticks(ticks, self.rules.wear_ticks(unit))),
            lambda at: self.rules.resources[at].label,
        )
        return without_idle_resources(schedulable(self._in_ticks(unit), words))

    def time_on(self, machine: int, position: int) -> Exact:
        """Return the time that the job at `position` takes on a machine, numbered from 1."""
        times, kinds = self.rules.job(position).durations or {}, self.rules.kinds
        speed = kinds[machine - 1 if 1 <= machine <= len(kinds) else 0].speed
        duration = self.durations[position]
        time: Exact = times.get(machine, duration if speed == 1 else Fraction(duration) / speed)
        return time

    def time(self, ticks: int) -> Exact:
        """Convert ticks into the user's units."""
        return from_ticks(ticks, self.ticks_per_unit)

    def shown(self, time: Exact) -> str:
        """Write a time as people read it: on a clock, if any of the instance's was given so."""
        return time_text(time, self.clock)

    def with_unit(self, time: Exact) -> str:
        """Write a time followed by the instance's unit, if it has one."""
        unit = (self.unit or "").removesuffix("s" if time == 1 else "")
        return f"{self.shown(time)} {unit}".rstrip()

    def wear_text(self, wear: Exact) -> str:
        """Write a wear or a `max_run`, followed by its unit if that is known."""
        if self.rules.wear_is_time:
            return self.with_unit(wear)
        return f"{exact_text(wear)} {self.wear_unit or ''}".rstrip()

    def job_label(self, position: int) -> str:
        """Name the job at `position` in a message, such as "job 'gear'"."""
        return job_label(self.names[position], position)

    def machine_label(self, position: int) -> str:
        """Name the machine at `position`, from 0, in a message, such as "machine 2"."""
        return machine_label(self.machine_names.get(position + 1), position + 1)

    def positions_of(self, names: Iterable[object]) -> list[int]:
        try:
            return [self.positions[str(name)] for name in names]
        except KeyError as error:
            raise InputError(f"the instance has no job {quoted(error.args[0])}") from None

    def document(self) -> dict[str, Any]:
        """Return the JSON form, with its numbers still exact."""
        rules = self.rules
        speeds = (machine.speed.denominator for machine in rules.kinds)
        denominator = math.lcm(self.ticks_per_unit, rules.wear_ticks(1), rules.weight_unit, *speeds)
        notes = {heading: list(texts) for heading, texts in self.notes.items()}
        return {
            **({"format": self.format} if self.format > 1 else {}),
            "max_run": None,
            **deepcopy(rules.top),
            "machines": deepcopy(rules.per_machine) or self.machines,
            **({"unit": self.unit} if self.unit else {}),
            **({"clock": True} if self.clock else {}),
            **({} if digits_end(denominator) else {"denominator": denominator}),
            "jobs": job_documents(rules, self.durations, self._given_names),
            **({"notes": notes} if notes else {}),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the instance as a JSON document, in the earliest format that has all its rules.

        Returns:
            A dict of plain values, which `from_dict` takes. Times that are not whole are floats;
            `write` keeps every digit.

        Examples:
            >>> Instance([5, 2.5], max_run=10, maintenance=2).to_dict()
            {'max_run': 10, 'maintenance': 2, 'machines': 2, 'jobs': [5, 2.5]}
        """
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
        """Convert the shop without checking it. A replan's shop overrides this to add state."""
        return shop_in_ticks(self.rules, self.durations, self.positions, unit)

    def _identity(self) -> tuple[object, ...]:
        """Return what equality compares. The units, the clock and the notes do not count."""
        rules = self.rules
        top = {"maintenance": 0} | rules.top | {"wear_unit": None}
        return self.durations, self.names, self.machines, top, rules.per_machine, rules.jobs

    @cached_property
    def _bare_problem(self) -> Problem:
        """The problem in ticks. Without a max_run, one run is made long enough for all jobs."""
        unit, machine = self.ticks_per_unit, self.rules.kinds[0]
        ticks: Any = (
            self.durations if unit == 1 else tuple(in_ticks(d, unit) for d in self.durations)
        )
        if machine.max_run is None:
            return Problem(ticks, max(sum(ticks), 1), 0, self.machines)
        limits = in_ticks(machine.max_run, unit), in_ticks(machine.maintenance, unit)
        return Problem(ticks, *limits, self.machines)

    def _take_rules(self, jobs: tuple[Any, ...]) -> tuple[Any, ...]:
        """Take the names and the rules from the `Job`s among `jobs`, and return all durations."""
        job_names = [job.name if type(job) is Job else None for job in jobs]
        if self._given_names:
            for at, (name, job_name) in enumerate(zip(self.names, job_names, strict=True)):
                if job_name is not None and str(job_name) != name:
                    raise JobError(f"{self.job_label(at)} is also named {quoted(job_name)}", at)
        elif any(name is not None for name in job_names):
            numbered = enumerate(job_names, start=1)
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
        """Refuse a duration that is negative or absurdly long, or a shop with no schedule."""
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
    """Check that each heading of the notes has one entry for each job, and make them text."""
    columns = given.items() if isinstance(given, Mapping) else [("", None)]
    notes = {str(key): tuple(map(str, listed(text))) for key, text in columns if text is not None}
    if len(notes) < len(columns) or any(len(column) != jobs for column in notes.values()):
        raise InputError("notes must map each heading to a list with one text for each job")
    return notes


def _unit(given: str | None, clock: bool) -> str | None:
    """Check the unit. With a `clock` it must be hours, and is hours if none is given."""
    unit = None if given is None else checked_unit(given)
    if clock and unit not in (None, "hours"):
        raise InputError(f"times such as 1:30 count as hours, so the unit cannot be {unit}")
    return "hours" if clock else unit


def _wear_unit(rules: ShopRules, unit: str | None) -> str | None:
    """Return the unit of wear. One of time must be the instance's `unit`."""
    if not rules.wear_is_time:
        return rules.wear_unit
    if rules.wear_unit not in (None, unit):
        raise InputError(f"the wear is in {rules.wear_unit}, so the unit must be that too")
    return unit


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
    """Return the jobs as a tuple, from any flat iterable, NumPy array or pandas Series."""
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
