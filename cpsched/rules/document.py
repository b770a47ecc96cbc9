"""An instance's JSON document: from its rules, and back to the arguments of `Instance`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from functools import partial
from itertools import starmap
from typing import Any

from cpsched.base.limits import MAX_JOBS
from cpsched.base.numbers import Exact, exact, on_grid, quoted
from cpsched.errors import InputError
from cpsched.rules.definition import LATEST_FORMAT, SHOP_FORMAT, RuleDefinition, stated
from cpsched.rules.job import JOB_RULES, Job, JobRules
from cpsched.rules.machine import MACHINE_RULES, SHOP_RULES, Machine, checked_rules
from cpsched.rules.names import job_label
from cpsched.rules.shop import ShopRules
from cpsched.rules.values import Values

_KEYS = ("jobs", "machines", "unit", "clock", "notes", "format", "denominator")
_JOB_KEYS = ("name", "duration", "quantity")
# Keys with which collections of instances describe one. They are ignored without a warning.
_DESCRIPTIONS = ("name", "objective", "optimum", "h_makespan", "best", "bound", "seconds")


def instance_arguments(document: Any, place: str = "the document") -> dict[str, Any]:
    """Return the arguments of `Instance` that a JSON document states, and no others.

    The rules of a later format than the document's are left out with a warning. Without a format,
    so is a rule that cannot be read, since files of format 1 may hold any other keys. `place` names
    the document in warnings; errors leave that to the caller.
    """
    fields = fields_of({"jobs": document} if type(document) is list else document, "an instance")
    if "jobs" not in fields and isinstance(fields.get("instance"), Mapping):
        fields = fields_of(fields["instance"], "an instance")
    if not isinstance(fields.get("jobs"), list | tuple | Mapping):
        raise InputError('it has no list of "jobs"')
    for wrong in ("machine", "m", "num_machines", "n_machines"):
        if wrong in fields and "machines" not in fields:
            raise InputError(f'the key "{wrong}" is not known; write "machines"')
    reader = _Reader(fields)
    arguments = reader.arguments()
    for remark in reader.remarks.values():
        warnings.warn(f"{place}: {remark}", stacklevel=3)
    return arguments


def job_documents(
    rules: ShopRules, durations: Sequence[Exact], names: Sequence[str] | None
) -> list[Any]:
    """Return the JSON form of each job. One with neither name nor rule is just its duration."""
    jobs: list[Any] = list(durations)
    if names:
        jobs = [{"name": name, "duration": time} for name, time in zip(names, jobs, strict=True)]
    names_given = [machine.get("name") for machine in rules.per_machine] or [None] * rules.count
    called = [name or number for number, name in enumerate(names_given, start=1)]
    for position, job_rules in rules.jobs.items():
        job = _as_object(jobs[position]) | {
            name: JOB_RULES[name].kind.saved(called, value)
            for name, value in stated(job_rules, JOB_RULES).items()
        }
        implied = _implied_by_durations(job_rules, durations[position], rules.count)
        jobs[position] = {key: value for key, value in job.items() if key not in implied}
    return jobs


def _implied_by_durations(job: JobRules, duration: Exact, machines: int) -> tuple[str, ...]:
    """Return the keys that a job's JSON can leave out, since its `durations` imply them."""
    usable = set(job.machines or range(1, machines + 1)) if job.durations else set()
    if not usable or not usable.issubset(job.durations) or duration != min(job.durations.values()):
        return ()
    return ("duration", "machines") if len(usable) == len(job.durations) else ("duration",)


def fields_of(document: Any, what: str) -> dict[str, Any]:
    """Return a JSON object with its keys in lower case, and refuse one of a later format.

    Keys count in any case, since a misread "Machines" would silently become the default. `what`
    names the object in an error.
    """
    if not isinstance(document, Mapping):
        raise InputError(f"{what} must be a JSON object, not {quoted(document)}")
    fields = {str(key).strip().lower(): value for key, value in document.items()}
    if len(fields) < len(document):
        raise InputError(f"{what} has two keys that differ only in case or spaces")
    version = fields.get("format")
    if type(version) is int and version > LATEST_FORMAT:
        raise InputError(f"it is in format {quoted(version)}, from a later cpsched; upgrade")
    return fields


def restorer(fields: Mapping[str, Any]) -> Callable[[Any], Any]:
    """Return a function that undoes the rounding of numbers whose digits never end.

    It takes any JSON value of the document `fields`, whose "denominator" tells the exact numbers.
    """
    denominator = fields.get("denominator", 1)
    if type(denominator) is not int or denominator < 1:
        raise InputError(f"the denominator must be a whole number, not {quoted(denominator)}")
    return partial(_restored, denominator)


class _Reader:
    """Reads one instance's document, and collects remarks on the keys that it ignores.

    A document that states a shop's format is read strictly: a rule that cannot be read is kept, for
    `Instance` to refuse.
    """

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields, self._restored = fields, restorer(fields)
        self._strict = fields.get("format") in range(SHOP_FORMAT, LATEST_FORMAT + 1)
        self._format = fields["format"] if self._strict else SHOP_FORMAT
        self.remarks: dict[object, str] = {}
        """The warnings to give: one for each kind of fault, however many jobs have it."""

    def arguments(self) -> dict[str, Any]:
        """Return the stated arguments. Of the nulls only max_run's stays: it means no limit."""
        fields = self._fields
        rules = self._rules(fields, SHOP_RULES, (*_KEYS, *_DESCRIPTIONS), "")
        for rule in [] if self._strict else sorted(rules.keys() - {"max_run", "maintenance"}):
            self._keep_if_readable(rules, rule, _check_shop_rule, "")
        arguments = rules | {key: fields[key] for key in ("machines", "unit") if key in fields}
        if isinstance(fields.get("machines"), list | tuple):
            arguments["machines"] = list(starmap(self._machine, enumerate(fields["machines"], 1)))
        if self._strict or _are_notes(fields.get("notes"), len(fields["jobs"])):
            arguments["notes"] = fields.get("notes")
        arguments["clock"] = fields.get("clock") is True
        arguments["jobs"] = self._jobs(fields["jobs"], arguments.get("machines"))
        return {
            key: value for key, value in arguments.items() if value is not None or key == "max_run"
        }

    def _machine(self, number: int, given: Any) -> Machine:
        fields = fields_of({"name": given} if type(given) is str else given, f"machine {number}")
        rules = self._rules(fields, MACHINE_RULES, ("name",), f" of machine {number}")
        return Machine(fields.get("name"), **rules)

    def _jobs(self, given: Any, machines: Any) -> list[Any] | dict[str, Any]:
        """Return the jobs as a list of durations, or by name if any is a JSON object."""
        if len(given) > MAX_JOBS:
            raise InputError(f"there are more than {MAX_JOBS:,} jobs")
        if isinstance(given, Mapping):
            given = [{"name": name} | _as_object(job) for name, job in given.items()]
        if dict not in map(type, given):
            return list(map(self._restored, given))
        objects: dict[str, dict[str, Any]] = {}
        for number, job in enumerate(given, start=1):
            fields = fields_of(_as_object(job), "a job")
            rules = self._rules(fields, JOB_RULES, _JOB_KEYS, f" of job {number}")
            if fields.get("quantity", 1) != 1:
                raise InputError(f"job {number}: JSON has no quantities; list each job")
            name = number if fields.get("name") is None else fields["name"]
            if type(name) not in (str, int):
                raise InputError(f"job {number}: the name must be text, not {quoted(name)}")
            if str(name) in objects:
                raise InputError(f"job {number}: the job name {quoted(str(name))} is repeated")
            objects[str(name)] = {"duration": self._restored(fields.get("duration")), **rules}
        if not self._strict and any(len(job) > 1 for job in objects.values()):
            self._drop_unreadable(objects, 2 if machines is None else machines)
        return {name: _job(**job) for name, job in objects.items()}

    def _drop_unreadable(self, jobs: dict[str, dict[str, Any]], machines: Any) -> None:
        """Delete from `jobs` each rule whose value does not pass its check."""
        checker = ShopRules({"maintenance": 0}, machines).job_checker(jobs)
        for position, (name, job) in enumerate(jobs.items()):
            for rule in sorted(job.keys() - {"duration"}):
                self._keep_if_readable(job, rule, checker.value, f"{job_label(name, position)}: ")

    def _keep_if_readable(
        self, rules: dict[str, Any], rule: str, check: Callable[[str, Any], object], owner: str
    ) -> None:
        """Delete `rule` from `rules` if `check` refuses it, with a remark on its `owner`."""
        try:
            if rules[rule] is not None:
                check(rule, rules[rule])
        except InputError as error:
            del rules[rule]
            self.remarks.setdefault(rule, f"{owner}{error}; each such {rule} is ignored")

    def _rules(
        self,
        fields: dict[str, Any],
        rules: Mapping[str, RuleDefinition],
        others: tuple[str, ...],
        owner: str,
    ) -> dict[str, Any]:
        """Pick from `fields` the `rules` that the format has, and remark on unknown keys.

        `others` are the keys that are known but are no rules. `owner` is such as " of job 3".
        """
        picked = {}
        for key, value in fields.items():
            if (rule := rules.get(key)) and rule.format <= self._format:
                picked[key] = self._restored(value) if rule.kind.has_numbers else value
            elif key not in others and (key, others) not in self.remarks and len(self.remarks) < 20:
                nearest = get_close_matches(key, [*rules, *others], 1)
                advice = "".join(f'; did you mean "{known}"?' for known in nearest)
                advice = f'; it needs "format": {rule.format}' if rule else advice
                self.remarks[key, others] = (
                    f"the unknown key {quoted(key)}{owner} is ignored{advice}"
                )
        return picked


def _check_shop_rule(rule: str, value: Any) -> None:
    checked_rules(Values(), {rule: value})


def _as_object(job: Any) -> dict[str, Any]:
    return job if type(job) is dict else {"duration": job}


def _job(duration: Any = None, **rules: Any) -> Any:
    return Job(duration, **rules) if rules else duration


def _are_notes(notes: Any, jobs: int) -> bool:
    """Whether `notes` maps each heading to a list with an entry for each job."""
    columns = notes.values() if type(notes) is dict else [None]
    return all(type(column) is list and len(column) == jobs for column in columns)


def _restored(denominator: int, value: Any) -> Any:
    """Restore the exact numbers in a JSON value, as multiples of 1/`denominator`.

    What is no number is left for Instance or Schedule to refuse, since they name the place.
    """
    if denominator == 1:
        return value
    if type(value) is list:
        return [_restored(denominator, each) for each in value]
    if type(value) is dict:
        return {key: _restored(denominator, each) for key, each in value.items()}
    try:
        return (
            on_grid(exact(value, "a time"), denominator) if type(value) in (str, float) else value
        )
    except InputError:
        return value
