"""Reads who needs how much of which resource: from a list, or from a column for each resource."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from cpsched.io.shop.hours import items
from cpsched.io.tables.cells import whole_or_text
from cpsched.io.tables.chooser import Chooser
from cpsched.io.tables.headings import Heading

_NAME_FIRST = re.compile(r"(?P<name>.+?) *[=:] *(?P<amount>\S+)")
_AMOUNT_FIRST = re.compile(r"(?P<amount>\d+)(?: *[x×])? +(?P<name>.+)")


def resource_key(name: str) -> str:
    """Reduce a resource's name so that its letter case, its spaces and a plural s do not matter."""
    return re.sub(r"[\W_]", "", name.casefold()).removesuffix("s") or name


def amounts_in(given: object) -> dict[str, Any]:
    """Read a list of names with amounts. A name alone has the amount 1.

    >>> amounts_in("setter; 2 operators, M-12=3")
    {'setter': 1, 'operators': 2, 'M-12': 3}
    """
    amounts = {}
    for item in items(given, "[;,\n]"):
        match = _NAME_FIRST.fullmatch(item[:200]) or _AMOUNT_FIRST.fullmatch(item[:200])
        amounts[match["name"] if match else item] = whole_or_text(match["amount"]) if match else 1
    return amounts


def needs_of(
    amounts: Mapping[str, Any], resources: Mapping[str, tuple[str, ...]]
) -> dict[str, Any]:
    """Spell the names in `amounts` as the `resources` do, which are given by their keys."""
    return {resources.get(resource_key(name), (name,))[0]: amounts[name] for name in amounts}


def take_needs(columns: Chooser, resources: Mapping[str, tuple[str, ...]]) -> None:
    """Take a column Needs, and those headed by a resource, as the fields needs and needs.KEY."""

    def rank(key: str, heading: Heading) -> int | None:
        return 0 if resource_key("".join(heading.words)) == key else None

    for key in resources:
        columns.choose(f"needs.{key}", partial(rank, key))
    if resources:
        columns.choose("needs", partial(rank, "need"))


def with_needs_joined(
    rules: dict[str, Any], of_shop: Mapping[str, int] | None = None
) -> dict[str, Any]:
    """Join a row's columns of needs into its one rule. What they leave blank is as `of_shop`."""
    stated = [rules.pop(field) for field in sorted(rules) if field.startswith("needs")]
    if stated:
        parts = stated if None in stated else [of_shop, *stated]
        rules["needs"] = {name: amount for part in parts for name, amount in (part or {}).items()}
    return rules
