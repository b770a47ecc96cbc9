"""How a rule is defined: by one field of `Job` or `Machine`, from which all the rest is derived."""

from __future__ import annotations

from collections import namedtuple
from collections.abc import Mapping
from dataclasses import field, fields
from typing import Any, NamedTuple

from cpsched.rules.kinds import AS_GIVEN, Kind

SHOP_FORMAT, LATEST_FORMAT = 2, 3


class RuleDefinition(NamedTuple):
    """The defaults are those of a field that nobody has defined as a rule."""

    kind: Kind = AS_GIVEN
    default: Any = None
    format: int = LATEST_FORMAT
    """The first format of JSON that has it."""
    ticks: str | None = None
    """Its field in `MachineTicks` or `ShopProblem`, if that has another name."""
    for_shop: bool = False
    """Whether the shop may state it for all machines."""

    def is_default(self, value: object) -> bool:
        return value is None or value == self.default or value == []


def rule(kind: Kind, default: Any = None, **more: Any) -> Any:
    return field(default=default, metadata={"rule": RuleDefinition(kind, default, **more)})


def inherited_rule(kind: Kind, default: Any = None, **more: Any) -> Any:
    """A machine's rule that is the shop's while it is left at `...`."""
    return field(
        default=..., metadata={"rule": RuleDefinition(kind, default, for_shop=True, **more)}
    )


def rules_of(owner: type) -> dict[str, RuleDefinition]:
    """Every field counts, so that none can be overlooked."""
    own = (it for it in fields(owner) if it.name not in ("name", "duration"))
    return {it.name: it.metadata.get("rule", RuleDefinition(default=it.default)) for it in own}


def record(rules: Mapping[str, RuleDefinition]) -> Any:
    """A named tuple for checked values."""
    return namedtuple("Record", rules, defaults=[it.default for it in rules.values()])


def stated(checked: Any, rules: Mapping[str, RuleDefinition]) -> dict[str, Any]:
    """Those values of a record that are not at their default."""
    values = ((name, it, getattr(checked, name)) for name, it in rules.items())
    return {name: value for name, it, value in values if not it.is_default(value)}
