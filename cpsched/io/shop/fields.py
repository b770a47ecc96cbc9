"""Lists the fields of every table, and reads the --column flags that name their columns."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.shop.needs import resource_key
from cpsched.io.shop.rule_table import JOB_RULES, RESOURCE_RULES, SHOP_RULES
from cpsched.io.tables.chooser import IGNORE
from cpsched.rules.values import listed

FIELDS = {
    "jobs": ["name", "duration", "quantity", "id", "order", "operation", "outside", *JOB_RULES],
    "machines": [
        *(name for name, rule in SHOP_RULES.items() if rule.headings or rule.guesses),
        "needs",
    ],
    "setups": ["from", "to", "time", "machine"],
    "resources": list(RESOURCE_RULES),
}
"""The fields of each table, by the name that --column has for the table."""

FLAGGED = "name duration quantity release due weight priority machines after family setup deadline"
COLUMN_KEYWORDS = {f"{field}_column": field for field in [*FLAGGED.split(), "status"]}
"""The job list's fields that also have a flag such as --due-column, by its keyword in `read`."""


def named_columns(given: Any) -> dict[str, dict[str, str | int]]:
    """Sort the values of --column by table and field. Of two for one field, the later holds.

    Each is a text FIELD=HEADING, or a mapping from fields to headings.

    >>> named_columns(["machines.max-run=Life", {"wear": "kWh"}])["machines"]
    {'max_run': 'Life'}
    """
    named: dict[str, dict[str, str | int]] = {table: {} for table in FIELDS}
    for item in listed(given):
        pairs = item.items() if isinstance(item, Mapping) else [str(item).partition("=")[::2]]
        for key, heading in pairs:
            path, _, resource = re.sub("[- ]", "_", str(key).strip().lower()).partition("needs.")
            table, _, field = (f"{path}needs" if resource else path).rpartition(".")
            table = "setups" if table == "changeovers" else table or "jobs"
            if table not in FIELDS or field not in (*FIELDS[table], IGNORE):
                tables = [table] if table in FIELDS else FIELDS
                known = "; ".join(f"{name} has {', '.join(FIELDS[name])}" for name in tables)
                advice = "write it like due=Needed or machines.max_run=Life"
                raise InputError(f"--column: there is no field {quoted(key)}; {advice} ({known})")
            if heading == "" and not isinstance(item, Mapping):
                raise InputError(f"--column needs FIELD=HEADING, not {quoted(item)}")
            if heading is not None:
                named[table][f"needs.{resource_key(resource)}" if resource else field] = heading
    return named
