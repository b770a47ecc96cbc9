"""A shop's checked rules in ticks. A rule that has no field there becomes one of `unknown`."""

from __future__ import annotations

import math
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
from cpsched.rules.shop import ShopRules
from cpsched.rules.ticks import MachineTicks, ShopProblem, job_defaults

_OF_MAINTENANCE = ("maintenance", "min_run", "wear", "after_maintenance")


def shop_in_ticks(
    rules: ShopRules, durations: Sequence[Exact], positions: Mapping[str, int], unit: int
) -> ShopProblem:
    """`allowed` is not yet narrowed to the machines that each job fits."""
    families = {name: number for number, name in enumerate(rules.families, start=1)}
    converter = _Converter(rules, Scale(unit, rules.weight_unit, positions, families))
    kinds = list(map(converter.machine, rules.kinds))
    machines = kinds if rules.own else kinds * rules.count
    jobs, defaults = list(map(rules.job, range(len(durations)))), job_defaults(rules.count)
    own: dict[str, Any] = dict.fromkeys(defaults, ())
    for name, rule in JOB_RULES.items():
        if name in rules.features and converter.has_field(name, rule, defaults):
            values = (getattr(job, name) for job in jobs)
            absent = defaults[column := rule.ticks or name]
            own[column] = [absent if it is None else converter.value(rule, it) for it in values]
    top = {k: it for k, it in rules.top.items() if k not in (*MACHINE_RULES, "policy")}
    own |= converter.fields(top, ShopProblem)
    queueing = sum(machine.maintained and machine.maintenance > 0 for machine in machines)
    if own.get("crews", math.inf) >= queueing:
        own["crews"] = None
    own.setdefault("resumable", False)
    ticks = list(map(converter.scale.time, durations))
    return ShopProblem(ticks, machines=machines, unknown=frozenset(converter.unknown), **own)


class _Converter:
    def __init__(self, rules: ShopRules, scale: Scale) -> None:
        self.scale, self.unknown, self._policy = scale, set[str](), rules.policy
        self._converted: dict[tuple[int, int], Any] = {}
        self._hours: dict[tuple[int, int], OpeningHours] = {}

    def value(self, rule: RuleDefinition, value: Any) -> Any:
        """What jobs or machines share is converted once, and stays shared."""
        if (key := (id(rule), id(value))) not in self._converted:
            self._converted[key] = rule.kind.in_ticks(self.scale, value)
        return self._converted[key]

    def has_field(self, name: str, rule: RuleDefinition, known: Mapping[str, Any]) -> bool:
        if (rule.ticks or name) not in known:
            self.unknown.add(name)
        return (rule.ticks or name) in known

    def fields(self, given: Mapping[str, Any], owner: type) -> dict[str, Any]:
        known = {it.name: it for it in fields(owner)}
        rules = ((name, definition(name), value) for name, value in given.items())
        return {
            rule.ticks or name: self.value(rule, value)
            for name, rule, value in rules
            if self.has_field(name, rule, known)
        }

    def machine(self, machine: MachineRules) -> MachineTicks:
        given, hours = stated(machine, MACHINE_RULES), self._opening_hours(machine)
        spent = ["shifts", "closed", "groups", *["unattended"] * (not hours.repeating)]
        for name in spent if machine.maintained else (*spent, *_OF_MAINTENANCE):
            given.pop(name, None)
        own = self.fields(given, MachineTicks)
        if machine.maintained and self._policy != "flexible":
            own["time_based"] = True
            if self._policy == "fixed":
                own["min_run"] = own.get("max_run", UNLIMITED)
        return MachineTicks(hours=hours, **own)

    def _opening_hours(self, machine: MachineRules) -> OpeningHours:
        if (key := (id(machine.closed), id(machine.shifts))) not in self._hours:
            shifts = self.value(definition("shifts"), machine.shifts) if machine.shifts else ()
            self._hours[key] = OpeningHours(self.scale.spans(machine.closed), *shifts)
        return self._hours[key]
