"""A machine and its rules, and the rules of the whole shop."""

# ruff: noqa: RUF009 (a rule is a dataclass field)
from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from types import EllipsisType
from typing import Any

from cpsched.base.numbers import Number, quoted
from cpsched.errors import InputError
from cpsched.rules import kinds
from cpsched.rules.definition import RuleDefinition, inherited_rule, record, rule, rules_of
from cpsched.rules.values import Values


@dataclass(frozen=True)
class Machine:
    """One of an `Instance`'s machines, which checks it.

    A field left at `...` is the instance's; None lifts the instance's rule. `closed` adds to the
    instance's. At time 0, `wear` is how much of `max_run` is used up, and `family` what the machine
    is set up for. A job takes duration / `speed`. Jobs may name the machine by one of its `groups`.
    """

    name: str | None = None
    _: KW_ONLY
    max_run: Number | EllipsisType | None = inherited_rule(kinds.POSITIVE_TIME, format=1)
    min_run: Number | EllipsisType | None = inherited_rule(kinds.TIME, format=2)
    maintenance: Number | EllipsisType = inherited_rule(kinds.TIME, format=1)
    max_jobs: int | EllipsisType | None = inherited_rule(kinds.COUNT, format=2)
    shifts: Mapping[str, Any] | EllipsisType | None = inherited_rule(kinds.SHIFTS, format=2)
    wear: Number | None = rule(kinds.TIME, 0, format=2)
    speed: Number | None = rule(kinds.SPEED, 1, format=2)
    closed: Iterable[Iterable[Number]] | None = rule(kinds.SPANS, (), format=2, for_shop=True)
    groups: Iterable[str] | None = rule(kinds.LABELS, (), format=3)
    family: str | None = rule(kinds.FAMILY, format=3)
    setups: Mapping[str, Mapping[str, Number | None]] | EllipsisType | None = inherited_rule(
        kinds.SETUP_TABLE, format=3
    )
    after_maintenance: str | EllipsisType | None = inherited_rule(kinds.FAMILY, format=3)
    unattended: bool | EllipsisType | None = inherited_rule(kinds.SWITCH, False, format=3)


MACHINE_RULES = rules_of(Machine)
OVERRIDABLE = tuple(it.name for it in fields(Machine) if it.default is ...)
SHOP_RULES = {name: it for name, it in MACHINE_RULES.items() if it.for_shop} | {
    "crews": RuleDefinition(kinds.COUNT, format=2),
    "policy": RuleDefinition(kinds.POLICY, "flexible", format=2),
    "resumable": RuleDefinition(kinds.SWITCH, False, format=2),
}


class MachineRules(record({"name": RuleDefinition(), **MACHINE_RULES})):  # type: ignore[misc]
    """A machine's checked rules, with those that it takes from the shop."""

    __slots__ = ()

    @property
    def maintained(self) -> bool:
        return self.max_run is not None or self.max_jobs is not None


def definition(name: str) -> RuleDefinition:
    """Of a shop's or a machine's rule."""
    return SHOP_RULES.get(name) or MACHINE_RULES.get(name) or RuleDefinition()


def checked_rules(values: Values, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a shop's or a machine's rules that are not at their default."""
    checked = {
        name: definition(name).kind.check(values, it, name)
        for name, it in given.items()
        if it is not None
    }
    return {name: it for name, it in checked.items() if not definition(name).is_default(it)}


def own_rules(values: Values, machine: object, number: int) -> dict[str, Any]:
    """What a machine says for itself, as in its JSON object."""
    if not isinstance(machine, Machine):
        raise InputError(f"machine {number} must be a Machine, not {quoted(machine)}")
    given = {name: it for name in MACHINE_RULES if (it := getattr(machine, name)) is not ...}
    lifted = {name: definition(name).default for name in OVERRIDABLE if name in given}
    lifted.pop("maintenance", None)
    named = {} if machine.name is None else {"name": str(machine.name)}
    try:
        return named | lifted | checked_rules(values, given)
    except InputError as error:
        raise InputError(f"{machine_label(named.get('name'), number)}: {error}") from None


def resolved(shop: Mapping[str, Any], own: Mapping[str, Any], number: int) -> MachineRules:
    """Refuses rules that contradict each other."""
    rules = {name: shop[name] for name in MACHINE_RULES if name in shop} | dict(own)
    if "closed" in shop and "closed" in own:
        rules["closed"] = shop["closed"] + own["closed"]
    machine = MachineRules(**{"name": str(number), "maintenance": 0} | rules)
    if fault := _contradiction(machine, "maintenance" in rules, shop.get("policy", "flexible")):
        raise InputError(f"{machine_label(own.get('name'), number)}: {fault}" if own else fault)
    if machine.max_run is not None and machine.wear > machine.max_run:  # it is overdue
        machine = machine._replace(wear=machine.max_run)
    return machine


def machine_label(name: str | None, number: int) -> str:
    return f"machine {number if name in (None, str(number)) else quoted(name)}"


def _contradiction(machine: MachineRules, has_maintenance: bool, policy: str) -> str | None:
    max_run, min_run = machine.max_run, machine.min_run
    if machine.maintained and not has_maintenance:
        return "maintenance is missing"
    if max_run is not None and min_run is not None and min_run > max_run:
        return f"min_run ({min_run}) is above max_run ({max_run})"
    if min_run and policy != "window" and not (policy == "fixed" and max_run in (min_run, None)):
        return f"min_run needs the policy window, not {policy}"
    if policy == "fixed" and machine.maintained and max_run is None:
        return (
            "under the policy fixed, max_jobs needs a max_run, which says when maintenance is due"
        )
    return None
