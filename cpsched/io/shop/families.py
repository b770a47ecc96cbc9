"""Joining the families that the job list, the table of machines and the changeovers name."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import permutations, product
from typing import Any, TypeAlias

from cpsched.base.limits import MAX_JOBS
from cpsched.base.numbers import Exact, quoted
from cpsched.base.text import abridged, counted
from cpsched.errors import InputError
from cpsched.io.shop.job_rules import machine_labels
from cpsched.io.shop.setup_table import SetupTable
from cpsched.io.shop.timescale import Timescale
from cpsched.io.tables.chooser import Spellings, folded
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
        tables = {name: self._without_wildcards(table, times) for name, times in tables.items()}
        self._tables = list(tables.values())
        if len(tables) > 1:
            machines = list(machines) if isinstance(machines, list) else [Machine()] * shop.count
            for at, machine in enumerate(shop.machines):
                if own := [tables[it] for it in (*machine.groups, machine.name) if it in tables]:
                    machines[at] = replace(machines[at], setups=_merged([tables[None], *own]))
        return tables[None], machines

    def _is_wildcard(self, table: SetupTable, name: str) -> bool:
        is_family = name in self._of_jobs or name in self._of_machines
        return folded(name) in table.wildcards and not is_family

    def _without_wildcards(self, table: SetupTable, times: Setups) -> Setups:
        """Spell out the changes from and to "any", for the shop's families that differ.

        A change that names both families holds over one that names one, and that over "any to any".
        """
        named = {*times, *(target for row in times.values() for target in row)}
        if not (wild := {name for name in named if self._is_wildcard(table, name)}):
            return times
        sources = self._of_jobs | self._of_machines
        if len(sources) * len(self._of_jobs) > MAX_JOBS:
            raise InputError(f"{table.table.name}: its wildcards make over {MAX_JOBS:,} setups")
        spelled = {
            source: {target: time for target, time in row.items() if target not in wild}
            for source, row in times.items()
            if source not in wild
        }

        def stated(*pairs: Iterable[tuple[str, str]]) -> set[Exact]:
            return {times[a][b] for some in pairs for a, b in some if b in times.get(a, {})}

        for source, target in product(sources, self._of_jobs):
            if source == target or target in spelled.get(source, {}):
                continue
            found = stated(product([source], wild), product(wild, [target]))
            if len(found := found or stated(product(wild, wild))) > 1:
                raise InputError(
                    f"{table.table.name}: its wildcards give the change from {quoted(source)} to "
                    f"{quoted(target)} different times; add a row for that change"
                )
            if found:
                spelled.setdefault(source, {})[target] = found.pop()
        return spelled

    def remarks(self, table: SetupTable, unit: str | None) -> Iterator[str]:
        """Once `setups` has read the table."""
        unit = table.heading.unit or unit
        times = _merged(self._tables)
        yield f"{sum(map(len, times.values())):,} setups" + f" in {unit}" * bool(unit)
        yield from table.remarks
        ends = dict.fromkeys(end for change in table.changes for end in change[:2])
        names = [*map(self._spelled, ends), *times, *(end for row in times.values() for end in row)]
        in_table = {
            name: None for name in dict.fromkeys(names) if not self._is_wildcard(table, name)
        }
        in_shop = self._of_jobs | self._of_machines
        if unused := [it for it in in_table if it not in in_shop]:
            yield f"no job or machine has the family {_listed(unused)}"
        if unknown := [it for it in in_shop if it not in in_table]:
            yield f"it lacks {_listed(unknown)}, whose changes take the job's own setup, or no time"
        _warn_of_gaps(table, times, [family for family in self._of_jobs if family in in_table])


def _warn_of_gaps(table: SetupTable, times: Setups, families: list[str]) -> None:
    """Count the changes between `families` that have no time, as when one triangle is empty."""
    known = set(families)
    stated = sum(len(times.get(source, {}).keys() & known - {source}) for source in families)
    if gaps := len(families) * (len(families) - 1) - stated:
        example = next(
            pair for pair in permutations(families, 2) if pair[1] not in times.get(pair[0], {})
        )
        warnings.warn(
            f"{table.table.name}: it has no time for {counted(gaps, 'change')} between the jobs' "
            f"families, such as {' to '.join(map(quoted, example))}; such a change takes the job's "
            "own setup, or no time (write 0 where that is meant)",
            stacklevel=1,
        )


def _merged(tables: list[Setups]) -> Setups:
    merged: Setups = {}
    for table in tables:
        for source, row in table.items():
            merged.setdefault(source, {}).update(row)
    return merged


def _listed(names: list[str]) -> str:
    return abridged(list(map(quoted, names)), _MOST_LISTED)
