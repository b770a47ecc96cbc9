"""How a rule is defined: by one field of `Job` or `Machine`, from which all the rest is derived."""

from __future__ import annotations

from collections import namedtuple
from collections.abc import Mapping
from dataclasses import field, fields
from typing import Any, NamedTuple

from cpsched.rules.kinds import AS_GIVEN, Kind

# Versions of the JSON format. Format 1 has only the bare problem. Format 3 also has `late-jobs`.
SHOP_FORMAT, REPLAN_FORMAT, WEAR_FORMAT, LATEST_FORMAT = 2, 3, 4, 4


class RuleDefinition(NamedTuple):
    """What is known of a rule: its kind of value, its default, and where it is stored.

    The defaults here describe a field that nobody has defined as a rule.
    """

    kind: Kind = AS_GIVEN
    default: Any = None
    format: int = LATEST_FORMAT
    """The first format of JSON that has it."""
    ticks: str | None = None
    """Its field in `MachineTicks` or `ShopProblem`, if that has another name."""
    for_shop: bool = False
    """Whether the shop may state it for all machines."""

    def is_default(self, value: object) -> bool:
        """Whether a checked value says no more than leaving the rule out."""
        return value is None or value == self.default or value == []


def rule(kind: Kind, default: Any = None, **more: Any) -> Any:
    """Define a dataclass field as a rule. `more` sets further fields of `RuleDefinition`."""
    return field(default=default, metadata={"rule": RuleDefinition(kind, default, **more)})


def inherited_rule(kind: Kind, default: Any = None, **more: Any) -> Any:
    """Define a machine's rule that takes the shop's value while it is left at `...`."""
    return field(
        default=..., metadata={"rule": RuleDefinition(kind, default, for_shop=True, **more)}
    )


def rules_of(owner: type) -> dict[str, RuleDefinition]:
    """Return the definitions of the rules of `Job` or `Machine`, by name.

    Every field but the name and the duration counts, so that none can be overlooked.
    """
    members = (member for member in fields(owner) if member.name not in ("name", "duration"))
    return {
        member.name: member.metadata.get("rule", RuleDefinition(default=member.default))
        for member in members
    }


def record(rules: Mapping[str, RuleDefinition]) -> Any:
    """Make a named tuple class that holds a checked value for each of `rules`."""
    return namedtuple("Record", rules, defaults=[rules[name].default for name in rules])


def stated(checked: Any, rules: Mapping[str, RuleDefinition]) -> dict[str, Any]:
    """Return those values of the record `checked` that are not at their default, by name."""
    values = {name: getattr(checked, name) for name in rules}
    return {name: value for name, value in values.items() if not rules[name].is_default(value)}
