"""Joins the shop's rules that flags give to those that a file gives."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeGuard

from cpsched.base.atomic import PathLike
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.errors import InputError
from cpsched.io.shop.closed_time import closed_in
from cpsched.io.shop.families import Families, fixtures_in
from cpsched.io.shop.hours import days_in, on_days, repeating, shifts_in
from cpsched.io.shop.machine_table import MachineTable
from cpsched.io.shop.needs import amounts_in, needs_of, resource_key
from cpsched.io.shop.resource_table import ResourceTable
from cpsched.io.shop.rule_cells import Meanings
from cpsched.io.shop.rule_table import SHOP_RULES
from cpsched.io.shop.setup_table import ChangeoverTable
from cpsched.io.shop.timescale import Timescale
from cpsched.io.shop.wear_scale import PERCENT, Share, split_unit
from cpsched.io.source import at
from cpsched.io.tables.cells import typed_time
from cpsched.io.tables.chooser import TableOptions
from cpsched.rules.machine import OVERRIDABLE, Machine, checked_rules
from cpsched.rules.shop import ShopRules
from cpsched.rules.values import Values, listed

FLAGS = {name: rule.flag for name, rule in SHOP_RULES.items() if rule.flag}
"""The flag of each rule that has one, by the rule's name."""

# These flags have readers of their own. Any other's value goes straight to the Instance.
_READ_APART = ("max_run", "maintenance", "wear", "shifts", "days", "closed")


@dataclass(frozen=True, kw_only=True)
class ShopFlags:
    """The options of `read` that describe the shop. The tables that they name are read once."""

    rules: Mapping[str, Any] = field(default_factory=dict)
    """The values of the flags that were given, by their keys in FLAGS."""
    columns: Mapping[str, Mapping[str, str | int]]
    """The columns that the user names, by their table and their field."""
    strict: bool | None = None
    machines: int | PathLike | None = None
    encoding: str | None = None
    decimal: str | None = None
    start: date | str | None = None
    date_order: str | None = None
    timezone: str | None = None

    def options(self, table: str) -> TableOptions:
        """Return what the user says about a table, which is a key of FIELDS."""
        prefix = "" if table == "jobs" else f"{table}."
        return TableOptions(self.columns[table], prefix, self.strict, self.encoding, self.decimal)

    @property
    def tables(self) -> dict[str, MachineTable | ChangeoverTable | ResourceTable | None]:
        """The tables beside the job list, by their keys in FIELDS. Those not given are None."""
        tables = self.machine_table, self.setup_table, self.resource_table
        return dict(zip(("machines", "setups", "resources"), tables, strict=True))

    @cached_property
    def machine_table(self) -> MachineTable | None:
        """The table that `machines` names, or None if that is a count or not given."""
        if not is_path(self.machines):
            return None
        if self.machines != "-" and not os.path.exists(self.machines):
            given = quoted(os.fspath(self.machines))
            raise InputError(f"--machines must be a count or a file, and there is no file {given}")
        return MachineTable(self.machines, self.options("machines"), self.resource_names)

    @cached_property
    def setup_table(self) -> ChangeoverTable | None:
        """The table that --setups names, or None if it is not given as a path."""
        if not isinstance(path := self.rules.get("setups"), str | os.PathLike):
            return None
        return ChangeoverTable(path, self.options("setups"))

    @cached_property
    def resource_table(self) -> ResourceTable | None:
        """The table that --resources names, or None if it is not given as a path."""
        if not isinstance(path := self.rules.get("resources"), str | os.PathLike):
            return None
        return ResourceTable(path, self.options("resources"), {})

    @cached_property
    def resource_names(self) -> Meanings:
        """The name of each resource that the options give, by its `resource_key`."""
        table, given = self.resource_table, self.rules.get("resources")
        names = table.texts("name") if table else given if isinstance(given, Mapping) else ()
        return {resource_key(str(name)): (str(name),) for name in names if name}

    def shop_rules(self, in_file: Mapping[str, Any], scale: Timescale) -> dict[str, Any]:
        """Return the rules of the whole shop: those `in_file`, with the flags applied.

        Closed time adds to the file's, and any other flag replaces its rule. --max-run,
        --maintenance and --wear are applied elsewhere.
        """
        rules = dict(in_file)
        if self._drops_min_run:
            rules.pop("min_run", None)
        for name, value in self.rules.items():
            if name in _READ_APART or self.tables.get(name):
                continue
            if SHOP_RULES[name].is_limit and str(value).lower() == "none":
                rules[name] = None
            elif name == "needs" and isinstance(value, str):
                rules[name] = needs_of(amounts_in(value), self.resource_names)
            elif name == "fixtures" and isinstance(value, str):
                with at("--fixtures"):
                    rules[name] = fixtures_in(value)
                    checked_rules(Values(), {name: rules[name]})
            elif SHOP_RULES[name].is_time:
                with at(FLAGS[name].typed):
                    rules[name] = scale.length(typed_time(value, "the time", self.decimal))
            else:
                rules[name] = value
        shifts, days, closed = map(self.rules.get, ("shifts", "days", "closed"))
        if shifts or days:
            with at("--shift or --days" if days else "--shift"):
                rules["shifts"] = repeating(on_days(shifts_in(shifts), days_in(days)), scale)
        if closed:
            with at("--closed"):
                rules["closed"] = [*listed(rules.get("closed", [])), *closed_in(closed, scale)]
        return rules

    def shop_machines(self, in_file: Any, top: Mapping[str, Any], scale: Timescale) -> Any:
        """Return the machines, as a count or a list: the flag's, the file's, or else two.

        `top` has the rules of the whole shop, which a table's blank cells inherit.
        """
        machines = next(given for given in (self.machines, in_file, 2) if given is not None)
        if table := self.machine_table:
            shifts, days = map(self.rules.get, ("shifts", "days"))
            machines = table.machines(top, shifts_in(shifts), days_in(days), scale)
        elif isinstance(in_file, list):
            if self.machines is not None and exact(self.machines, "machines") != len(in_file):
                raise InputError(
                    f"it lists {len(in_file)} machines, and --machines {self.machines} would drop "
                    "their rules; edit the list, or give a table of machines"
                )
            machines = in_file
            if self._drops_min_run:
                machines = [replace(machine, min_run=...) for machine in in_file]
        return self._worn(machines, top, scale) if "wear" in self.rules else machines

    def with_families(
        self, jobs: list[Any], top: dict[str, Any], machines: Any, scale: Timescale
    ) -> Any:
        """Spell all families as the `jobs` do, and add the changeovers to `top` in place.

        Returns the machines with their own changeovers.
        """
        table, setups = self.machine_table, self.setup_table
        if not (table or setups or self.rules.keys() & {"after_maintenance", "fixtures"}):
            return machines
        families = Families(jobs)
        top |= families.respelled(top)
        if "fixtures" in self.rules and top["fixtures"] is not None:
            top["fixtures"] = families.fixtures(top["fixtures"])
        if isinstance(machines, list) and (table or setups):
            machines = [
                replace(machine, **families.respelled(vars(machine))) for machine in machines
            ]
        ids = table.ids if table else {}
        return families.with_setups(setups, top, machines, ids, scale) if setups else machines

    def overruled(self, machines: Any) -> Iterator[str]:
        """Yield a remark for each flag that some machine overrides by a rule of its own."""
        for name in self.rules if isinstance(machines, list) else ():
            rule = "shifts" if name == "days" else name
            is_overridable = rule in OVERRIDABLE and rule not in ("setups", "needs")
            if is_overridable and any(getattr(machine, rule) is not ... for machine in machines):
                yield f"{FLAGS[name].typed} is for the machines that do not state their own"

    @property
    def _drops_min_run(self) -> bool:
        """Whether --policy names one that has no use for the file's min_run."""
        return self.rules.get("policy") in ("flexible", "fixed")

    def _worn(self, machines: Any, top: Mapping[str, Any], scale: Timescale) -> list[Machine]:
        """List the machines, each with its value of --wear."""
        wear = self.rules["wear"]
        if isinstance(wear, str):
            wear = re.split(";" if ";" in wear or self.decimal == "comma" else ",", wear)
        wears = listed(wear)
        if not isinstance(machines, list):
            machines = [Machine()] * ShopRules({}, machines).count
        if len(wears) != len(machines):
            raise InputError(
                f"--wear needs one value for each of the {len(machines)} machines, "
                f"such as 5,0 for two, but has {len(wears)}"
            )
        return [
            replace(machine, wear=self._wear(given, machine, top.get("max_run"), scale))
            for machine, given in zip(machines, wears, strict=True)
        ]

    def _wear(self, given: Any, machine: Machine, of_shop: Any, scale: Timescale) -> Exact:
        """Convert one value of --wear, which may be a percentage of `max_run`.

        That is the machine's own, or else the one `of_shop`.
        """
        max_run = of_shop if machine.max_run is ... else machine.max_run
        with at(FLAGS["wear"].typed):
            number, unit = split_unit(given) if isinstance(given, str) else (given, None)
            typed = typed_time(number, "the time", self.decimal)
            if unit == PERCENT:
                return Share(Fraction(typed.value, 100)).of(max_run)
            return scale.amount_of_wear(typed, unit)


def is_path(given: object) -> TypeGuard[PathLike]:
    """Whether a flag's value names a file, which a count of machines does not."""
    return isinstance(given, str | os.PathLike) and not is_count(given)


def is_count(machines: object) -> bool:
    """Whether the text of --machines is a number rather than a file's name."""
    return isinstance(machines, str) and bool(re.fullmatch(r"\s*[-+]?[\d.]+\s*", machines))
