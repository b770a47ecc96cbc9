"""Gives a job list's jobs the rules in its columns, once the shop's machines are known."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from itertools import chain, count, islice
from typing import Any

from cpsched.base.numbers import Exact, exact, quoted
from cpsched.errors import InputError
from cpsched.io.jobs.choices import join_choices
from cpsched.io.jobs.columns import JobColumns
from cpsched.io.jobs.found import Found
from cpsched.io.jobs.listed import DURATION, ListedJob
from cpsched.io.jobs.notice import notes
from cpsched.io.jobs.routings import Routings
from cpsched.io.jobs.wear_column import unfit_wears, with_shares_settled
from cpsched.io.shop.needs import with_needs_joined
from cpsched.io.shop.priorities import weights
from cpsched.io.shop.rule_cells import Cells, Ids, Meanings, are_numbers, machine_labels
from cpsched.io.shop.rule_table import JOB_HEADINGS
from cpsched.io.shop.timescale import Timescale
from cpsched.io.shop.wear_scale import SOME_UNIT, Share, split_unit
from cpsched.io.source import at
from cpsched.io.tables.table import quoted_list
from cpsched.rules.job import Job
from cpsched.rules.shop import ShopRules
from cpsched.rules.values import Values

_AFTER_OUTSIDE = (
    "; to wait for an outside operation, or an order that ends with one, "
    "name the operation before it and give the time outside as a lag"
)


@dataclass(frozen=True)
class RuleColumns:
    """A job list's columns of rules and of durations by machine, which are yet to be read.

    `durations` has each row's in the list's unit. Reading adds `remarks` for the list's notice.
    """

    columns: JobColumns
    listed: Sequence[ListedJob]
    durations: Sequence[Exact]
    resources: Meanings
    remarks: list[str] = field(default_factory=list)

    def added_to(self, found: Found, scale: Timescale, ids: Ids) -> Found:
        """Return `found` with a `Job` that has its row's rules in place of each duration.

        `found` has the shop's machines. Wear that is given in percent can change their unit too.
        """
        names = iter(found.jobs) if isinstance(found.jobs, dict) else map(str, count(1))
        copies = [tuple(islice(names, job.quantity)) for job in self.listed]
        done = self._done_rows(copies, found.finished)
        finished = dict.fromkeys(chain(*done.values())) | dict(found.finished)
        shop = found.shop()
        had_unit = bool(scale.wear.unit)
        columns, remarks = self.columns, self.remarks
        routings = Routings(columns, self.listed, found.past)
        labels = self._job_labels(copies, done, finished, routings) if "after" in columns.of else {}
        cells = self._read(scale, shop, ids, labels)
        values = {rule: cells[rule, column] for rule, column in columns.rules.items()}
        routings.gather(values)
        if "priority" in values:
            with at(columns.table.name):
                values["weight"], remark = weights(values.pop("priority"))
            remarks.append(remark)
        if "wear" in values:
            if scale.wear.unit not in (None, SOME_UNIT) and not had_unit:
                remarks.append(f"the max run counts {quoted(scale.wear.unit)}, as the wear does")
            found, values["wear"] = with_shares_settled(found, shop, values["wear"], scale.wear)
        times = {name: cells[DURATION, column] for column, name in columns.by_machine.items()}
        stated = [self._stated(n, _row(values, n), _row(times, n)) for n in range(len(copies))]
        join_choices(columns, self.listed, stated)
        remarks += routings.chain(stated, done, finished)
        positions = [position for position, jobs in enumerate(copies) for _ in jobs]
        jobs = [Job(**stated[position]) for position in positions]
        rows = [self.listed[position].row for position in positions]
        kept = notes(columns, rows) if columns.unreadable else found.notes
        return found.with_jobs(jobs, notes=kept, finished=finished, has_wear_column=False)

    def _read(
        self, scale: Timescale, shop: ShopRules, ids: Ids, job_labels: Meanings
    ) -> dict[tuple[str, int], list[Any]]:
        """Read and check every column. `job_labels` says what each entry of `after` means.

        Returns the values by rule and column. A column whose heading was a guess is left out if its
        cells cannot be read.
        """
        table, columns = self.columns.table, self.columns
        rows = [job.row for job in self.listed]
        checker = shop.job_checker(dict.fromkeys(chain(*job_labels.values())))

        had_unit = bool(scale.wear.unit)

        def values(rule: str, column: int) -> list[Any]:
            if table.delimiter:
                columns.refuse_wider_rows("put a list of names in quotes")
            if rule == "lag" and "after" not in columns.of and not columns.is_routing:
                raise InputError("a lag needs a column of predecessors, or routings")
            if rule == "wear" and scale.wear.is_ruled_out:
                raise InputError(
                    "a wear needs the policy flexible, and jobs that are not resumable"
                )
            heading = columns.heading(column)
            if rule == DURATION and not heading.is_rate:  # as in "Time (Mill)"
                heading = heading._replace(measure=None)
            texts = table.texts(rows, column)
            names = job_labels if rule == "after" else {}
            names = machine_labels(shop, ids) if rule == "machines" else names
            names = self.resources if rule.startswith("needs") else names
            amounts = [split_unit(text)[0] for text in texts] if rule == "wear" else texts
            cells = Cells(rule, texts, heading, columns.number_reader(amounts), scale, names)

            def checked(cell: str) -> Any:
                if cells.is_blank(cell):
                    return None
                if rule == DURATION:
                    return Values().time(cells.length(cell), rule)
                value = JOB_HEADINGS[rule].read(cells, cell)
                if value is not None and rule != "priority" and not isinstance(value, Share):
                    checker.value(rule.partition(".")[0], value)
                return value

            def error(position: int, fault: InputError) -> InputError:
                job = quoted(self._name(position))
                may_be_outside = rule == "after" and any(row.is_outside for row in self.listed)
                advice = _AFTER_OUTSIDE * may_be_outside
                return table.error(rows[position], column, f"job {job}: {fault}{advice}")

            read = cells.values(checked, error)
            if rule == "wear":
                planned = {n: read[n] for n, job in enumerate(self.listed) if job.quantity}
                for position, fault in unfit_wears(planned, shop, scale.wear, not had_unit):
                    raise error(position, InputError(fault))
            return read

        readable = {}
        if columns.duration not in columns.by_machine:
            columns.guessed.add(DURATION)
        for rule, column in (*columns.rules.items(), *((DURATION, n) for n in columns.by_machine)):
            wear_before = copy(scale.wear)
            try:
                readable[rule, column] = values(rule, column)
            except InputError as fault:
                scale.wear = wear_before
                is_sure = rule == "setup" and are_numbers([row.cell(column) for row in rows])
                is_sure |= rule == "wear" and had_unit  # no job can do without then
                if is_sure:
                    raise
                columns.leave_out(rule, column, fault)
                if columns.is_routing or rule == "lag":
                    said = f"the whole column {columns.label(column)} is left out"
                    warnings.warn(f"{fault}; so {said}", stacklevel=1)
        columns.by_machine = {
            n: name for n, name in columns.by_machine.items() if (DURATION, n) in readable
        }
        return readable

    def _name(self, position: int) -> str:
        """Return a row's name, or its number from 1 if the list has no names."""
        return self.listed[position].name or str(position + 1)

    def _done_rows(
        self, copies: list[tuple[str, ...]], finished: Collection[str]
    ) -> dict[int, tuple[str, ...]]:
        """Return, for each row that is done, its jobs among the `finished` ones of an earlier plan.

        A row that has none there gets a name that no job of the list has.
        """
        by_row: dict[str, list[str]] = defaultdict(list)
        # Without names, a row's number is its job's only if no row has copies.
        is_traceable = bool(self.listed[0].name) or "quantity" not in self.columns.of
        for job in set(finished).difference(*copies) if is_traceable else ():
            for row in {job, job.rpartition(" #")[0]}:
                by_row[row].append(job)
        return {
            position: tuple(by_row[self._name(position)]) or (f"\0row {position}",)
            for position, job in enumerate(self.listed)
            if job.is_done
        }

    def _job_labels(
        self,
        copies: list[tuple[str, ...]],
        done: Mapping[int, tuple[str, ...]],
        finished: Collection[str],
        routings: Routings,
    ) -> Meanings:
        """Map what `after` may hold to jobs: the name of a job, or the name or ID of a row.

        The `finished` jobs need no row. `done` has those that each row which is done stands for.
        An order stands for its last operation in `routings`.
        """
        labels: dict[str, tuple[str, ...]] = {job: (job,) for job in chain(finished, *copies)}
        jobs = [done.get(position, names) for position, names in enumerate(copies)]
        # A row that is done must not hide an open one of the same name.
        positions = [*done, *(position for position, names in enumerate(copies) if names)]
        labels |= {order: jobs[position] for order, position in routings.last_rows().items()}
        labels |= {self._name(position): jobs[position] for position in positions}
        if (ids := self.columns.of.get("id")) is not None:
            labels |= {label: jobs[n] for n in positions if (label := self.listed[n].row.cell(ids))}
        return labels

    def _stated(
        self, position: int, rules: dict[str, Any], times: dict[str, Any]
    ) -> dict[str, Any]:
        """Make the arguments of a row's jobs from its `rules` and its `times` by machine.

        Copies with a setup and no family become a family, so that they need no setup in between.
        """
        columns, job = self.columns, self.listed[position]
        row, quantity, rules["duration"] = job.row, job.quantity, self.durations[position]
        times = {name: exact(time * job.lot, DURATION) for name, time in times.items()}
        if rules.get("setup") and "family" not in rules and quantity > 1:
            rules["family"] = self._name(position)
        if columns.duration in columns.by_machine or columns.lacks_duration(row):
            if not times and quantity:
                name, names = quoted(self._name(position)), quoted_list(columns.by_machine.values())
                message = f"job {name} has no duration on any machine ({names})"
                raise columns.table.error(row, columns.duration, message)
            rules["duration"] = None
        return with_needs_joined(rules) | {"durations": times or None}


def _row(columns: Mapping[str, list[Any]], position: int) -> dict[str, Any]:
    """Take each column's value at `position`, unless it is blank."""
    return {key: cells[position] for key, cells in columns.items() if cells[position] is not None}
