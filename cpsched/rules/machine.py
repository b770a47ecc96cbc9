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
    """A machine with rules of its own, for the list of an `Instance`'s `machines`.

    The instance checks the values, and raises `InputError` for a bad one. Times are given as for
    `Instance`, and all arguments after `name` are keywords. One whose default is `...` takes the
    instance's value, and None lifts the instance's rule for this machine. A machine with neither
    `max_run` nor `max_jobs` is never maintained.

    Attributes:
        name: Its name in plans, charts and a job's `machines`. Events keep its number, from 1.
        max_run: The longest run between two maintenances. The instance's `policy` says whether it
            counts the jobs' wear or time by the clock.
        min_run: The shortest run, under the policy `window`.
        maintenance: How long one maintenance takes.
        max_jobs: The most jobs in one run.
        shifts: Open time that repeats, such as `{"every": 24, "open": [[6, 22]]}`.
        wear: The part of `max_run` that is used up at time 0, so that a maintenance may come first.
            More than `max_run` counts as `max_run`.
        speed: A job takes its duration divided by this, and wears the machine for that long unless
            it states its `wear`.
        closed: Spans in which it stands, such as `[[48, 72]]`. They add to the instance's. Closed
            time neither wears the machine nor restores it.
        groups: Names that stand for it in a job's `machines` and `durations`.
        family: What it is set up for at time 0.
        setups: The time to change from one family to another, such as `{"white": {"black": 0.25}}`.
            The table need be neither symmetric nor complete.
        after_maintenance: The family that a maintenance leaves it in. With none, it keeps the one
            that it had.
        unattended: Whether a job needs a shift only to start, and runs on after it. It still never
            runs through `closed` time, and setups and maintenance need the shift.
        needs: How much of the instance's `resources` its events take, such as `{"setter": 1}`. They
            replace all the instance's `needs`, and a job's replace these one by one.

    Examples:
        >>> from cpsched import Instance, solve
        >>> machines = [Machine("Mill", wear=6), Machine("Lathe", speed=2, max_run=None)]
        >>> solve(Instance([4, 4, 4, 4], max_run=8, maintenance=1, machines=machines)).makespan
        6
    """

    name: str | None = None
    _: KW_ONLY
    max_run: Number | EllipsisType | None = inherited_rule(kinds.POSITIVE_WEAR, format=1)
    min_run: Number | EllipsisType | None = inherited_rule(kinds.TIME, format=2)
    maintenance: Number | EllipsisType = inherited_rule(kinds.TIME, format=1)
    max_jobs: int | EllipsisType | None = inherited_rule(kinds.COUNT, format=2)
    shifts: Mapping[str, Any] | EllipsisType | None = inherited_rule(kinds.SHIFTS, format=2)
    wear: Number | None = rule(kinds.WEAR, 0, format=2)
    speed: Number | None = rule(kinds.SPEED, 1, format=2)
    closed: Iterable[Iterable[Number]] | None = rule(kinds.SPANS, (), format=2, for_shop=True)
    groups: Iterable[str] | None = rule(kinds.LABELS, (), format=3)
    family: str | None = rule(kinds.FAMILY, format=3)
    setups: Mapping[str, Mapping[str, Number | None]] | EllipsisType | None = inherited_rule(
        kinds.SETUP_TABLE, format=3
    )
    after_maintenance: str | EllipsisType | None = inherited_rule(kinds.FAMILY, format=3)
    unattended: bool | EllipsisType | None = inherited_rule(kinds.SWITCH, False, format=3)
    needs: Mapping[str, int | None] | EllipsisType | None = inherited_rule(kinds.NEEDS, format=4)


MACHINE_RULES = rules_of(Machine)
# The rules that a machine takes from the shop, unless it states or lifts them.
OVERRIDABLE = tuple(member.name for member in fields(Machine) if member.default is ...)
# The rules that the shop may state: for all its machines, and for itself.
SHOP_RULES = {name: defined for name, defined in MACHINE_RULES.items() if defined.for_shop} | {
    "crews": RuleDefinition(kinds.COUNT, format=2),
    "policy": RuleDefinition(kinds.POLICY, "flexible", format=2),
    "resumable": RuleDefinition(kinds.SWITCH, False, format=2),
    "wear_unit": RuleDefinition(kinds.WEAR_UNIT, format=4),
    "resources": RuleDefinition(kinds.RESOURCES, format=4),
    "fixtures": RuleDefinition(kinds.COUNTS_BY_FAMILY, format=4),
}


class MachineRules(record({"name": RuleDefinition(), **MACHINE_RULES})):  # type: ignore[misc]
    """A machine's checked rules, with those that it takes from the shop."""

    __slots__ = ()

    @property
    def maintained(self) -> bool:
        return self.max_run is not None or self.max_jobs is not None


def definition(name: str) -> RuleDefinition:
    """Return the definition of a shop's or a machine's rule; a blank one if it has none."""
    return SHOP_RULES.get(name) or MACHINE_RULES.get(name) or RuleDefinition()


def checked_rules(values: Values, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check a shop's or a machine's rules, and return those that are not at their default."""
    checked = {
        name: definition(name).kind.check(values, given[name], name)
        for name in sorted(given, key="needs".__eq__)  # last, since they refer to the resources
        if given[name] is not None
    }
    return {
        name: value for name, value in checked.items() if not definition(name).is_default(value)
    }


def own_rules(values: Values, machine: object, number: int) -> dict[str, Any]:
    """Check a `Machine`, and return what it states for itself, as in its JSON object.

    A rule of the shop that it lifts is included, with the rule's default as its value.
    """
    if not isinstance(machine, Machine):
        raise InputError(f"machine {number} must be a Machine, not {quoted(machine)}")
    given = {name: value for name in MACHINE_RULES if (value := getattr(machine, name)) is not ...}
    lifted = {name: definition(name).default for name in OVERRIDABLE if name in given}
    lifted.pop("maintenance", None)
    named = {} if machine.name is None else {"name": str(machine.name)}
    try:
        return named | lifted | checked_rules(values, given)
    except InputError as error:
        raise InputError(f"{machine_label(named.get('name'), number)}: {error}") from None


def resolved(shop: Mapping[str, Any], stated: Mapping[str, Any], number: int) -> MachineRules:
    """Combine the `shop`'s rules with those `stated` by a machine, and refuse contradictions."""
    rules = {name: shop[name] for name in MACHINE_RULES if name in shop} | dict(stated)
    if "closed" in shop and "closed" in stated:
        rules["closed"] = shop["closed"] + stated["closed"]
    machine = MachineRules(**{"name": str(number), "maintenance": 0} | rules)
    if fault := _contradiction(machine, "maintenance" in rules, shop.get("policy", "flexible")):
        label = machine_label(stated.get("name"), number)
        raise InputError(f"{label}: {fault}" if stated else fault)
    if machine.max_run is not None and machine.wear > machine.max_run:  # it is overdue
        machine = machine._replace(wear=machine.max_run)
    return machine


def machine_label(name: str | None, number: int) -> str:
    """Name a machine in a message, such as "machine 2" or "machine 'Mill'"."""
    return f"machine {number if name in (None, str(number)) else quoted(name)}"


def _contradiction(machine: MachineRules, has_maintenance: bool, policy: str) -> str | None:
    """Say how a machine's rules contradict each other, or return None if they do not."""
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
