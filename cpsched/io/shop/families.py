"""Matches the families that the job list, the table of machines and the changeovers name."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import permutations, product
from typing import Any, TypeAlias

from cpsched.base.limits import MAX_JOBS
from cpsched.base.numbers import Exact, quoted
from cpsched.base.text import counted
from cpsched.errors import InputError
from cpsched.io.shop.needs import amounts_in
from cpsched.io.shop.rule_cells import Ids, machine_labels
from cpsched.io.shop.setup_table import ChangeoverTable
from cpsched.io.shop.timescale import Timescale
from cpsched.io.tables.chooser import Spellings, folded
from cpsched.io.tables.table import quoted_list
from cpsched.rules.job import Job
from cpsched.rules.machine import Machine
from cpsched.rules.shop import ShopRules

Setups: TypeAlias = dict[str, dict[str, Exact]]
"""Setup times, by the family before the change and then by the family after it."""

_FAMILY_RULES = ("family", "after_maintenance")


class Families:
    """The families of a shop. Wherever else one is named, it gets the jobs' spelling."""

    def __init__(self, jobs: Iterable[object]) -> None:
        named = (str(job.family) for job in jobs if type(job) is Job and job.family is not None)
        self._of_jobs = dict.fromkeys(named)
        self._spelled = Spellings(self._of_jobs)
        self._of_machines: dict[str, None] = {}

    def respelled(self, rules: Mapping[str, Any]) -> dict[str, str]:
        """Return those of a machine's or the shop's rules that name a family, respelled."""
        named = {
            rule: self._spelled(rules[rule])
            for rule in _FAMILY_RULES
            if type(rules.get(rule)) is str
        }
        self._of_machines |= dict.fromkeys(named.values())
        return named

    def fixtures(self, given: Any) -> Any:
        """Spell the families in the rule `fixtures`, and give `*` to all that it does not list."""
        self._require_some("--fixtures")
        if not isinstance(given, Mapping):
            return given
        counts = {self._spelled(str(family)): count for family, count in given.items()}
        counts = dict.fromkeys(self._of_jobs, counts.pop("*", None)) | counts
        if unknown := [family for family in counts if family not in self._of_jobs]:
            warnings.warn(f"--fixtures: no job has the family {quoted_list(unknown)}", stacklevel=1)
        return counts

    def with_setups(
        self, table: ChangeoverTable, top: dict[str, Any], machines: Any, ids: Ids, scale: Timescale
    ) -> Any:
        """Put the whole shop's setups into its rules `top`, and return the machines with their own.

        A machine's rows add to and override those of its groups, and these the general rows.
        `machines` is a count or a list. The table's notice gets the remarks on the families.
        """
        self._require_some(table.table.name)
        shop = ShopRules({"maintenance": 0, "resources": top.get("resources")}, machines)
        tables: dict[str | None, Setups] = {None: {}}
        for change, names, time in table.times(scale, machine_labels(shop, ids)):
            source, target = self._spelled(change.source), self._spelled(change.target)
            for name in names or [None]:
                row = tables.setdefault(name, {}).setdefault(source, {})
                if row.setdefault(target, time) != time:
                    message = f"a second time from {quoted(source)} to {quoted(target)}"
                    raise table.table.error(change.row, change.column, message)
        tables = {name: self._without_wildcards(table, times) for name, times in tables.items()}
        top["setups"] = tables[None]
        table.notice = list(self._remarks(table, _merged(tables.values()), scale.unit))
        if len(tables) > 1:
            machines = list(machines) if isinstance(machines, list) else [Machine()] * shop.count
            for at, machine in enumerate(shop.machines):
                if own := [name for name in (*machine.groups, machine.name) if name in tables]:
                    setups = _merged(tables[name] for name in (None, *own))
                    machines[at] = replace(machines[at], setups=setups)
        return machines

    def _require_some(self, place: str) -> None:
        if not self._of_jobs:
            raise InputError(f"{place}: no job has a family; give --column family=HEADING")

    def _is_wildcard(self, table: ChangeoverTable, name: str) -> bool:
        """Whether a name means any family, which it does not if a family is so named."""
        is_family = name in self._of_jobs or name in self._of_machines
        return folded(name) in table.wildcards and not is_family

    def _without_wildcards(self, table: ChangeoverTable, times: Setups) -> Setups:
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

    def _remarks(self, table: ChangeoverTable, times: Setups, unit: str | None) -> Iterator[str]:
        """Yield the remarks for the table's notice, and warn of changes that it leaves open.

        `times` has the setups of all machines, and `unit` is that of the instance.
        """
        unit = table.times_heading.unit or unit
        yield f"{sum(map(len, times.values())):,} setups" + f" in {unit}" * bool(unit)
        yield from table.notice
        ends = dict.fromkeys(end for change in table.changes for end in change[:2])
        names = [*map(self._spelled, ends), *times, *(end for row in times.values() for end in row)]
        families = (name for name in dict.fromkeys(names) if not self._is_wildcard(table, name))
        in_table = dict.fromkeys(families)
        in_shop = self._of_jobs | self._of_machines
        if unused := [name for name in in_table if name not in in_shop]:
            yield f"no job or machine has the family {quoted_list(unused, 6)}"
        if unknown := [name for name in in_shop if name not in in_table]:
            lacking = quoted_list(unknown, 6)
            yield f"it lacks {lacking}, whose changes take the job's own setup, or no time"
        _warn_of_gaps(table, times, [family for family in self._of_jobs if family in in_table])


def fixtures_in(text: str) -> Any:
    """Read --fixtures: one count, or counts by family, among which a bare one is for the others.

    >>> fixtures_in("2"), fixtures_in("1; M-12=2")
    ('2', {'*': 1, 'M-12': 2})
    """
    return (
        amounts_in(re.sub(r"(^|[;,]) *(?=\d+ *($|[;,]))", r"\1*=", text)) if "=" in text else text
    )


def _warn_of_gaps(table: ChangeoverTable, times: Setups, families: list[str]) -> None:
    """Count the changes between `families` that have no time, as when one triangle is empty."""
    known = set(families)
    stated = sum(len(times.get(source, {}).keys() & known - {source}) for source in families)
    if gaps := len(families) * (len(families) - 1) - stated:
        example = next((a, b) for a, b in permutations(families, 2) if b not in times.get(a, {}))
        table.table.warn(
            f"it has no time for {counted(gaps, 'change')} between the jobs' families, such as "
            f"{' to '.join(map(quoted, example))}; such a change takes the job's own setup, or no "
            "time (write 0 where that is meant)"
        )


def _merged(tables: Iterable[Setups]) -> Setups:
    """Merge tables of setups. A later table's time replaces an earlier one's."""
    merged: Setups = {}
    for table in tables:
        for source, row in table.items():
            merged.setdefault(source, {}).update(row)
    return merged
