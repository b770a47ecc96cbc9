"""Reads a table with a row for each resource, such as the setters or the operators."""

from __future__ import annotations

from typing import Any

from cpsched.io.shop.hours import settle_hours
from cpsched.io.shop.needs import resource_key
from cpsched.io.shop.rule_rows import RuleRows
from cpsched.io.shop.rule_table import RESOURCE_HEADINGS
from cpsched.io.shop.timescale import Timescale
from cpsched.io.source import at
from cpsched.rules.values import Values


class ResourceTable(RuleRows):
    """The file of --resources."""

    noun, headings = "resource", RESOURCE_HEADINGS

    def take_rules(self) -> None:
        super().take_rules()
        for field in (field for field in ("name", "count") if field not in self.of):
            advice = f"give {self.options.flag(field)}"
            raise self.error(None, f"no column has each resource's {field}; {advice}")

    def resources(self, scale: Timescale) -> dict[str, Any]:
        """Read the shop's rule `resources`. One without shifts or days is there at all times."""
        resources: dict[str, Any] = {}
        first_rows: dict[str, int] = {}
        for row, stated in self.stated(scale):
            if (
                first := first_rows.setdefault(resource_key(stated["name"]), row.number)
            ) < row.number:
                raise self.table.error(row, self.of["name"], f"it repeats the name in row {first}")
            with at(self.table.place(row)):
                settle_hours(stated, [], [], scale)
                resources |= Values().resources({stated.pop("name"): stated}, "resources") or {}
        return resources
