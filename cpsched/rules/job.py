"""A job and its rules."""

# ruff: noqa: RUF009 (a rule is a dataclass field)
from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from cpsched.base.numbers import Exact, Number
from cpsched.errors import InputError, JobError
from cpsched.rules import kinds
from cpsched.rules.definition import record, rule, rules_of
from cpsched.rules.values import Values


@dataclass(frozen=True)
class Job:
    """A job with rules, which stands in an `Instance` in place of a plain duration.

    The instance checks the values, and raises `InputError` for a bad one. Times are given as for
    `Instance`. All arguments after `name` are keywords, and None leaves a rule out.

    Attributes:
        duration: How long it takes at speed 1. If it is left out, the job runs only on the machines
            in `durations`, and `Instance.jobs` shows the least of those times.
        name: Its name in plans and in other jobs' `after`. By default that is its key in a mapping
            of jobs, or its number from 1.
        release: The earliest start.
        due: The job is late if it ends after this, which may be negative. Only the objectives
            `tardiness` and `late-jobs` try to keep it.
        weight: How much it counts in every objective but the makespan; 0 or more.
        machines: Those that may run it, by name, group or number from 1; by default all.
        after: The names of the jobs that must have ended when it starts.
        lag: The least time from the end of each job in `after` to its start, as for cooling or
            transport. It runs through closed time, and the job's setup may be done during it.
        family: The colour, material or fixture that a machine must be set up for.
        setup: The time to set a machine up for it. An entry in the machine's `setups` comes before
            this, and without one a machine that already has the job's family needs no setup.
        durations: Its time on some machines or groups, in place of duration / speed, such as
            `{"Mill": 4, "CNC": 6}`. A machine's own entry beats its group's.
        deadline: The latest end, which comes before any objective. If no schedule is found that
            keeps all deadlines, the result's status is `infeasible` or `unknown`.
        wear: How much of `max_run` it uses up, at any speed: kWh of a battery, shots of a mould, or
            minutes in the cut. By default it wears its machine by its time. It needs the policy
            "flexible", and jobs that are not `resumable`.
        needs: How much it takes of the instance's `resources`, such as `{"operators": 1}`. Each
            entry replaces its machine's, and also holds for its setup. An amount may differ by
            machine or group, as in `{"operators": {"Mill": 2}}`, and is then 0 on any other.

    Examples:
        >>> from cpsched import Instance, solve
        >>> jobs = [Job(5, "hub", release=1), Job(4, "gear", after=["hub"], due=8, weight=3)]
        >>> result = solve(Instance(jobs), objective="tardiness")
        >>> result.value, result.late
        (6, {'gear': 2})
    """

    duration: Number | None = None
    name: str | None = None
    _: KW_ONLY
    release: Number | None = rule(kinds.TIME, 0, format=2, ticks="releases")
    due: Number | None = rule(kinds.MOMENT, format=2, ticks="dues")
    weight: Number | None = rule(kinds.WEIGHT, 1, format=2, ticks="weights")
    machines: Iterable[str | int] | None = rule(kinds.MACHINES, format=2, ticks="allowed")
    after: Iterable[str | int] | None = rule(kinds.JOBS, (), format=2)
    lag: Number | None = rule(kinds.TIME, 0, format=4, ticks="lags")
    family: str | None = rule(kinds.FAMILY, format=3, ticks="families")
    setup: Number | None = rule(kinds.TIME, 0, format=3, ticks="setup_times")
    durations: Mapping[Any, Number | None] | None = rule(
        kinds.TIMES_BY_MACHINE, format=3, ticks="machine_durations"
    )
    deadline: Number | None = rule(kinds.MOMENT, format=3, ticks="deadlines")
    wear: Number | None = rule(kinds.WEAR, format=4, ticks="job_wears")
    needs: Mapping[str, int | Mapping[Any, int | None] | None] | None = rule(
        kinds.NEEDS_BY_MACHINE, format=4
    )


JOB_RULES = rules_of(Job)


class JobRules(record(JOB_RULES)):  # type: ignore[misc]
    """A job's checked rules. Machines are numbers from 1, and `machines` is None for all."""

    __slots__ = ()


NO_RULES = JobRules()


class JobChecker:
    """Checks jobs' rules, with `values` that know the names in their shop."""

    def __init__(self, values: Values) -> None:
        self._values = values

    def value(self, rule: str, given: object) -> Any:
        """Check the value `given` for one rule, and return it in its exact form."""
        return JOB_RULES[rule].kind.check(self._values, given, rule)

    def stated(self, job: Job) -> dict[str, Any]:
        """Return the job's checked rules by name, less those at their default.

        A job with `durations` and no duration is limited to the machines that have a time. A bad
        value raises a JobError that names its rule.
        """
        checked: dict[str, Any] = {}
        for name, definition in JOB_RULES.items():
            if (given := getattr(job, name)) is not None and given is not definition.default:
                try:
                    value = definition.kind.check(self._values, given, name)
                except InputError as error:
                    raise JobError(str(error), rule=name) from None
                checked |= {} if definition.is_default(value) else {name: value}
        if job.duration is None and "durations" in checked:
            timed = set(checked["durations"])
            usable = timed.intersection(checked.pop("machines", timed))
            if not usable:
                raise InputError("it has no duration on any of its machines")
            if len(usable) < self._values.names.machine_count:
                checked["machines"] = tuple(sorted(usable))
        return checked


def nominal_duration(job: Job, rules: JobRules) -> Number | Exact | None:
    """Return a job's duration, which for one with only `durations` is the least of them."""
    is_implied = job.duration is None and rules.durations
    return min(rules.durations.values()) if is_implied else job.duration
