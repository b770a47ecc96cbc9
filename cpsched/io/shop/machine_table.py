"""Reads a table with a row for each machine."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.shop.hours import Shift, items, settle_hours
from cpsched.io.shop.needs import with_needs_joined
from cpsched.io.shop.rule_cells import BLANKS, LIST_MARKS, are_numbers
from cpsched.io.shop.rule_rows import RuleRows
from cpsched.io.shop.rule_table import FLEET_HEADINGS, MACHINE_HEADINGS
from cpsched.io.shop.setup_headings import setup_columns
from cpsched.io.shop.timescale import Timescale
from cpsched.io.shop.wear_scale import Share, unit_in
from cpsched.io.source import at
from cpsched.io.tables.chooser import WIDEST, Spellings
from cpsched.io.tables.headings import Heading
from cpsched.rules.machine import Machine, checked_rules, own_rules, resolved
from cpsched.rules.values import Values, listed

_WORK_CENTRE = re.compile("workcent(?:er|re)(?:id)?")


class MachineTable(RuleRows):
    """The file of --machines.

    `machines` reads its cells, and fills two attributes: `ids` maps the machines' IDs to their
    names, and `down` has the numbers (from 1) of those that are out of service.
    """

    noun, headings = "machine", MACHINE_HEADINGS
    ids: dict[str, str]
    down: set[int]

    def take_rules(self) -> None:
        """Take work centres for the groups, unless they name the machines, and then the rest.

        Numbers under Machines beside a work centre are refused, since they more likely count them.
        """
        names = self.best(partial(MACHINE_HEADINGS.rank, "name", may_guess=False))
        for column in self.best(lambda heading: 0 if _WORK_CENTRE.fullmatch(heading.key) else None):
            centres = [row.cell(column) for row in self.rows]
            is_second_name = column in names and (len(names) > 1 or self.is_settled("name"))
            repeats = len(set(centres)) < len(centres)
            if (is_second_name or repeats) and not self.is_settled("groups"):
                self._take("groups", [column])
        super().take_rules()
        if {"name", "groups"} <= self.of.keys() - self.guessed - self.options.named.keys():
            name = self.of["name"]
            if self.heading(name).key == "machines" and are_numbers(self.texts("name")):
                advice = f"give each a row, or if these are names, {self.flag('name', name)}"
                raise self.error(name, f"this looks like a count of machines; {advice}")

    @property
    def unit(self) -> str | None:
        """The unit of time in the max run's heading, or if that is no time, the maintenance's."""
        max_run = self.heading(self.of.get("max_run"))
        return self.heading(self.of.get("maintenance")).unit if unit_in(max_run) else max_run.unit

    @cached_property
    def labels(self) -> dict[str, str]:
        """Map what a job list's heading may call a machine or group to its name.

        A key is a name, an ID or a row's number, in lower case and with only its letters and
        digits.
        """
        numbers = [str(n) for n in range(1, len(self.rows) + 1)]
        ids = self.texts("id") or numbers
        names = self.texts("name") or ids
        groups = list(map(Spellings(), items(self.texts("groups"), LIST_MARKS)))
        pairs = zip([*groups, *numbers, *ids, *names], [*groups, *names * 3], strict=True)
        keyed = {re.sub(r"[\W_]", "", label.casefold()): name for label, name in pairs}
        return {key: name for key, name in keyed.items() if key and name.lower() not in BLANKS}

    def machines(
        self,
        top: Mapping[str, Any],
        shifts: list[Shift],
        days: list[frozenset[int]],
        scale: Timescale,
    ) -> list[Machine]:
        """Read all the machines, including those that are down.

        A blank cell takes the whole shop's value: that in `top`, or the flags' `shifts` and `days`.
        """
        shop, machines = checked_rules(values := Values(), top), []
        self.ids, self.down = {}, set()
        for number, (row, stated) in enumerate(self.stated(scale), start=1):
            if label := stated.pop("id", None):
                self.ids[label] = stated.setdefault("name", label)
            name = stated.get("name", str(number))
            if not stated.pop("status", True):
                self.down.add(number)
                self.notice.append(f"machine {quoted(name)} is down, so it gets no jobs")
                stated = {"name": name, "groups": stated.get("groups")}
                stated |= dict.fromkeys(("max_run", "min_run", "max_jobs"))
            with at(self.table.place(row)):
                if isinstance(wear := stated.get("wear"), Share):
                    stated["wear"] = wear.of(stated.get("max_run", shop.get("max_run")))
                settle_hours(stated, shifts, days, scale)
                machines.append(Machine(**with_needs_joined(stated, shop.get("needs"))))
                rules = resolved(shop, own_rules(values, machines[-1], number), number)
            if "max_run" in self.of and "max_run" not in stated and not rules.maintained:
                doubt = f"machine {quoted(name)} has no max run, so it is never maintained"
                self.table.warn(f"{doubt}; if that is meant, write none", row, self.of["max_run"])
        if len(self.down) == len(machines):
            raise InputError(f"{self.table.name}: every machine is down")
        self._settle_numeric_groups(machines)
        return machines

    def _settle_numeric_groups(self, machines: list[Machine]) -> None:
        """Let a number mean the work centre of that name, and not the machine in that row.

        Under a heading that was a guess, such as Type, it still means the row, with a warning.
        """
        groups = {name for one in machines for name in listed(one.groups or ()) if name.isdigit()}
        if "groups" not in self.guessed:
            self.ids = {group: group for group in groups} | self.ids
        elif clash := groups.intersection(map(str, range(1, len(machines) + 1))):
            doubt = f"a job's machine {min(clash)} is not the group {min(clash)}"
            flag = self.flag("groups", self.of["groups"])
            self.table.warn(f"{doubt}; if it should be, give {flag}")

    @property
    def left_out(self) -> tuple[str, ...]:
        """The headings of the columns that are not read."""
        return tuple(filter(None, map(self.title, [*self.unused(), *self.unreadable])))

    def is_sure(self, rule: str, scale: Timescale) -> bool:
        """Whether a column must be read as `rule`: a column of numbers must.

        But one such as Battery may be a mere remark, unless the jobs state their wear or the table
        has no other kind of heading.
        """
        if self.heading(self.of[rule]).stem not in FLEET_HEADINGS:
            return self.headings[rule].is_number and are_numbers(self.texts(rule))
        stems = {self.heading(column).stem for column in (*self.of.values(), *self.unreadable)}
        return scale.wear.is_stated or stems <= FLEET_HEADINGS

    def check(self, rule: str, value: Any) -> None:
        if self.headings[rule].is_number and not isinstance(value, Share):
            checked_rules(Values(), {rule: value})

    def values(self, rule: str, scale: Timescale) -> list[Any]:
        values = super().values(rule, scale)
        return self._apart_from_names(values) if rule == "groups" else values

    def _apart_from_names(self, groups: list[Any]) -> list[Any]:
        """Drop from each machine's `groups` one that is named like the machine.

        A group that is named like another machine is refused.
        """
        names = self.texts("name") or self.texts("id") or map(str, range(1, len(groups) + 1))
        rows = dict(zip(names, self.rows, strict=False))
        for row, listing in zip(self.rows, groups, strict=True):
            for group in (name for name in listed(listing) if rows.get(name, row) is not row):
                message = f"{quoted(group)} is the name of both a machine and a group; rename one"
                raise self.table.error(row, self.of["groups"], message)
        return [
            listing if listing is ... else [name for name in listing if name not in rows]
            for listing in groups
        ]

    def is_header(self, cells: Sequence[str]) -> bool:
        """Whether a row is the header of a table of machines.

        Another sheet of the workbook may have a column of machines too, or of IDs or a status. So
        these are not enough beside durations or changeovers.
        """
        matches = self.headings.matches(cells)
        if any(match.rule != "name" and not match.rank for match in matches.values()):
            return True
        if setup_columns(cells, {}):
            return False
        others = (Heading.of(cell) for n, cell in enumerate(cells[:WIDEST]) if n not in matches)
        return not any(heading.is_plainly_duration for heading in others) and any(
            match.rule not in ("id", "status", "family", "groups")
            or "machine" in cells[column].casefold()
            for column, match in matches.items()
        )
