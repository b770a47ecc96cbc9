"""Converting a shop's checked rules into the `ShopProblem` that the solvers take.

A rule that has no field there is listed in its `unknown`, which switches all bounds off.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from cpsched.base.limits import UNLIMITED
from cpsched.base.numbers import Exact
from cpsched.base.opening_hours import OpeningHours
from cpsched.rules.definition import RuleDefinition, stated
from cpsched.rules.job import JOB_RULES
from cpsched.rules.kinds import Scale
from cpsched.rules.machine import MACHINE_RULES, MachineRules, definition
from cpsched.rules.resource_ticks import ResourceTicks
from cpsched.rules.resources import NAMED, Resource
from cpsched.rules.shop import ShopRules
from cpsched.rules.ticks import MachineTicks, ShopProblem, job_defaults

# These have no effect on a machine that is never maintained.
_OF_MAINTENANCE = ("maintenance", "min_run", "wear", "after_maintenance")


def shop_in_ticks(
    rules: ShopRules, durations: Sequence[Exact], positions: Mapping[str, int], unit: int
) -> ShopProblem:
    """Convert a shop, with `unit` ticks to each of the user's units.

    `positions` maps the jobs' names. The result's `allowed` is not yet narrowed to the machines
    that each job fits; `schedulable` does that. Its `resources` are all of `rules.resources` and
    then all of `rules.fixtures`, even those that cannot bind.
    """
    families = {name: number for number, name in enumerate(rules.families, start=1)}
    named = {shared.name: at for at, shared in enumerate(rules.resources) if shared.kind == NAMED}
    scale = Scale(unit, rules.wear_ticks(unit), rules.weight_unit, positions, families, named)
    converter = _Converter(rules, scale)
    kinds = list(map(converter.machine, rules.kinds))
    machines = kinds if rules.per_machine else kinds * rules.count
    jobs, defaults = list(map(rules.job, range(len(durations)))), job_defaults(rules.count)
    arguments: dict[str, Any] = dict.fromkeys(defaults, ())
    for name, rule in JOB_RULES.items():
        if name in rules.features and converter.has_field(name, rule, defaults):
            values = (getattr(job, name) for job in jobs)
            absent = defaults[column := rule.ticks or name]
            arguments[column] = [
                absent if value is None else converter.value(rule, value) for value in values
            ]
    if all(kind.max_run == UNLIMITED for kind in kinds):  # then wear limits nothing
        arguments["job_wears"] = ()
    skipped = (*MACHINE_RULES, "policy", "wear_unit", "crews", "resources", "fixtures")
    top = {name: rules.top[name] for name in rules.top if name not in skipped}
    arguments |= converter.fields(top, ShopProblem)
    shared = [*rules.resources, *rules.fixtures]
    arguments["resources"] = [converter.resource(resource, rules) for resource in shared]
    if rules.fixtures:
        limited = {each.name: at for at, each in enumerate(rules.fixtures, len(rules.resources))}
        arguments["fixtures"] = [limited.get(job.family) for job in jobs]
    arguments.setdefault("resumable", False)
    ticks = list(map(converter.scale.time, durations))
    return ShopProblem(ticks, machines=machines, unknown=frozenset(converter.unknown), **arguments)


class _Converter:
    """Converts rules by their kinds, and collects in `unknown` those that have no field."""

    def __init__(self, rules: ShopRules, scale: Scale) -> None:
        self.scale, self.unknown, self._policy = scale, set[str](), rules.policy
        self._converted: dict[tuple[int, int], Any] = {}
        self._hours: dict[tuple[int, int], OpeningHours] = {}

    def value(self, rule: RuleDefinition, value: Any) -> Any:
        """Convert a rule's value. One that jobs or machines share is converted once for all."""
        if (key := (id(rule), id(value))) not in self._converted:
            self._converted[key] = rule.kind.in_ticks(self.scale, value)
        return self._converted[key]

    def has_field(self, name: str, rule: RuleDefinition, known: Mapping[str, Any]) -> bool:
        """Whether the rule's field in ticks is among `known`. If not, note it as unknown."""
        if (rule.ticks or name) not in known:
            self.unknown.add(name)
        return (rule.ticks or name) in known

    def fields(self, given: Mapping[str, Any], owner: type) -> dict[str, Any]:
        """Convert the `given` rules into keyword arguments for the dataclass `owner`."""
        known = {field.name: field for field in fields(owner)}
        rules = ((name, definition(name), value) for name, value in given.items())
        return {
            rule.ticks or name: self.value(rule, value)
            for name, rule, value in rules
            if self.has_field(name, rule, known)
        }

    def machine(self, machine: MachineRules) -> MachineTicks:
        """Convert a machine, less the rules that have no effect on it.

        Its shifts and closed time become its `hours`, and the policy becomes `time_based`.
        """
        given, hours = stated(machine, MACHINE_RULES), self._opening_hours(machine)
        left_out = ["shifts", "closed", "groups", "needs", *["unattended"] * (not hours.repeating)]
        for name in left_out if machine.maintained else (*left_out, *_OF_MAINTENANCE):
            given.pop(name, None)
        arguments = self.fields(given, MachineTicks)
        if machine.maintained and self._policy != "flexible":
            arguments["time_based"] = True
            if self._policy == "fixed":
                arguments["min_run"] = arguments.get("max_run", UNLIMITED)
        return MachineTicks(hours=hours, **arguments)

    def resource(self, resource: Resource, rules: ShopRules) -> ResourceTicks:
        """Convert a resource, with what each of the shop's machines needs of it."""
        numbered = enumerate(rules.machines if resource.during else (), start=1)
        needs = tuple(resource.amount(number, machine.needs) for number, machine in numbered)
        hours = self._opening_hours(resource)
        return ResourceTicks(resource.count, frozenset(resource.during), needs, hours)

    def _opening_hours(self, owner: MachineRules | Resource) -> OpeningHours:
        """Return when `owner` is open: one object for all that share shifts and closed time."""
        if (key := (id(owner.closed), id(owner.shifts))) not in self._hours:
            shifts = self.value(definition("shifts"), owner.shifts) if owner.shifts else ()
            self._hours[key] = OpeningHours(self.scale.spans(owner.closed), *shifts)
        return self._hours[key]
