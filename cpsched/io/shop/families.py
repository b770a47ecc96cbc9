"""Joining the families that the job list, the table of machines and the changeovers name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import permutations
from typing import Any, TypeAlias

from cpsched.base.numbers import Exact, quoted
from cpsched.base.text import abridged
from cpsched.errors import InputError
from cpsched.io.shop.job_rules import machine_labels
from cpsched.io.shop.setup_table import SetupTable
from cpsched.io.shop.timescale import Timescale
from cpsched.io.tables.chooser import Spellings
from cpsched.rules.job import Job
from cpsched.rules.machine import Machine
from cpsched.rules.shop import ShopRules

Setups: TypeAlias = dict[str, dict[str, Exact]]

_FAMILY_RULES = ("family", "after_maintenance")
_MOST_LISTED = 6


class Families:
    """A family is spelled as the jobs spell it."""

    def __init__(self, jobs: Iterable[object]) -> None:
        named = (str(it.family) for it in jobs if type(it) is Job and it.family is not None)
        self._of_jobs = dict.fromkeys(named)
        self._spelled = Spellings(self._of_jobs)
        self._of_machines: dict[str, None] = {}

    def respelled(self, rules: Mapping[str, Any]) -> dict[str, str]:
        """Those of a machine's or the shop's rules that name a family."""
        own = {it: self._spelled(rules[it]) for it in _FAMILY_RULES if type(rules.get(it)) is str}
        self._of_machines |= dict.fromkeys(own.values())
        return own

    def setups(
        self, table: SetupTable, machines: Any, ids: Mapping[str, str], scale: Timescale
    ) -> tuple[Setups, Any]:
        """The shop's table, and the machines, whose rows add to their groups' and the shop's."""
        if not self._of_jobs:
            raise InputError(f"{table.table.name}: no job has a family; give --family-column")
        shop = ShopRules({"maintenance": 0}, machines)
        tables: dict[str | None, Setups] = {None: {}}
        for change, names, time in table.times(scale, machine_labels(shop, ids)):
            source, target = self._spelled(change.source), self._spelled(change.target)
            for name in names or [None]:
                row = tables.setdefault(name, {}).setdefault(source, {})
                if row.setdefault(target, time) != time:
                    message = f"a second time from {quoted(source)} to {quoted(target)}"
                    raise table.table.error(change.row, change.column, message)
        self._tables = list(tables.values())
        if len(tables) > 1:
            machines = list(machines) if isinstance(machines, list) else [Machine()] * shop.count
            for at, machine in enumerate(shop.machines):
                if own := [tables[it] for it in (*machine.groups, machine.name) if it in tables]:
                    machines[at] = replace(machines[at], setups=_merged([tables[None], *own]))
        return tables[None], machines

    def remarks(self, table: SetupTable, unit: str | None) -> Iterator[str]:
        """Once `setups` has read the table."""
        unit = table.heading.unit or unit
        times = _merged(self._tables)
        yield f"{sum(map(len, times.values())):,} setups" + f" in {unit}" * bool(unit)
        ends = dict.fromkeys(end for change in table.changes for end in change[:2])
        in_table = dict.fromkeys(map(self._spelled, ends))
        in_shop = self._of_jobs | self._of_machines
        if unused := [it for it in in_table if it not in in_shop]:
            yield f"no job or machine has the family {_listed(unused)}"
        if unknown := [it for it in in_shop if it not in in_table]:
            yield f"it lacks {_listed(unknown)}, whose changes take the job's own setup, or no time"
        pairs = permutations([it for it in self._of_jobs if it in in_table], 2)
        if gap := next(((a, b) for a, b in pairs if b not in times.get(a, {})), None):
            example = " to ".join(map(quoted, gap))
            yield f"a change that it leaves open, such as {example}, takes the job's setup or none"


def _merged(tables: list[Setups]) -> Setups:
    merged: Setups = {}
    for table in tables:
        for source, row in table.items():
            merged.setdefault(source, {}).update(row)
    return merged


def _listed(names: list[str]) -> str:
    return abridged(list(map(quoted, names)), _MOST_LISTED)
