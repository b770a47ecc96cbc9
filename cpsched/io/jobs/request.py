"""Joins the caller's options with what a file gives, and makes an `Instance` of both."""

from __future__ import annotations

import inspect
import math
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from fractions import Fraction
from typing import Any, NamedTuple

from cpsched.base.clock import checked_unit, converted, exact_time, is_clock
from cpsched.base.dates import DATE_ORDERS
from cpsched.base.numbers import Exact, exact, quoted
from cpsched.base.zones import zone_named
from cpsched.errors import InputError, JobError
from cpsched.instance import Instance
from cpsched.io.jobs.found import NEVER, Found
from cpsched.io.jobs.listed import Past
from cpsched.io.shop.fields import COLUMN_KEYWORDS, named_columns
from cpsched.io.shop.flags import FLAGS, ShopFlags
from cpsched.io.shop.timescale import Timescale
from cpsched.io.shop.wear_scale import WearScale, split_unit
from cpsched.io.source import at
from cpsched.io.tables.cells import MARKS, Typed, typed_option
from cpsched.io.tables.chooser import folded
from cpsched.io.tables.table import Table, quoted_list
from cpsched.rules.machine import checked_rules
from cpsched.rules.values import Values, listed

FORMATS = ("bpplib", "list", "pcmax", "jobshop", "fjs")
_WEIGHTS = ("priority", "weight")
_BY_THE_CLOCK = ("window", "fixed")


class Notice(NamedTuple):
    """Says how the file at `place` was read, in case its owner meant something else."""

    place: str
    text: str

    def __str__(self) -> str:
        return f"{self.place}: {self.text}"


@dataclass(frozen=True, kw_only=True)
class Request(ShopFlags):
    """The options of `read`, whose docstring describes them."""

    unit: str | None = None
    sheet: str | int | None = None
    constraints: bool | None = None
    lots: bool | None = None
    format: str | None = None
    finished: Collection[str] | Callable[[Timescale, Any], Past] = ()
    """The jobs that an earlier plan has finished, or a function that finds them once the shop's
    times and machines are known. They may be named in `after`, and need no machine that is up."""
    on_notice: Callable[[Notice], object] | None = None

    @staticmethod
    def of(caller: Callable[..., object] | None = None, /, **options: Any) -> Request:
        """Make a request from the keywords of `read`, and refuse any other keyword.

        The refusal names the nearest right keyword, which may also be an argument of `caller`.
        """
        known = set(KEYWORDS)
        for unknown in (name for name in options if name not in known):
            arguments = inspect.signature(caller).parameters.values() if caller else ()
            known.update(arg.name for arg in arguments if arg.kind != arg.VAR_KEYWORD)
            advice = [f"; did you mean {name!r}?" for name in get_close_matches(unknown, known, 1)]
            raise InputError("".join([f"unknown option {quoted(unknown)}", *advice]))
        options.pop("settings", None)  # `ShopFiles` has turned them into the other options
        given = {keyword: value for keyword, value in options.items() if value is not None}
        rules = {
            rule: given.pop(flag.keyword) for rule, flag in FLAGS.items() if flag.keyword in given
        }
        flagged = {field: given.pop(keyword, None) for keyword, field in COLUMN_KEYWORDS.items()}
        columns = named_columns([*listed(given.pop("column", ())), flagged])
        return Request(rules=rules, columns=columns, **given)

    def __post_init__(self) -> None:
        for name, choices in (("decimal", MARKS), ("format", FORMATS), ("date_order", DATE_ORDERS)):
            if (given := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} must be {' or '.join(choices)}, not {quoted(given)}")
        if self.timezone is not None:
            zone_named(self.timezone)
        if all(folded(self.columns["jobs"].get(key, "none")) != "none" for key in _WEIGHTS):
            raise InputError("the priorities give the weights, so name no column of weights")

    def instance(self, found: Found) -> Instance:
        """Make the instance of what was `found` in a file. The options override the file.

        The steps depend on each other: the unit comes first, then the shop's rules and machines,
        then the jobs' rules that name them, and last the changeovers between the jobs' families.
        """
        # The errors of these tables name their own files.
        tables, table, resources = self.tables, self.machine_table, self.resource_table
        guess: list[str] = []
        with _placed(found, guess):
            limits = list(self._limits(found))
            wear, amount = self._wear_scale(found, limits)
            unit = self._unit(found)
            of_machines = table.unit if table else None
            if unit is None and (unit := _unit_of(limits, found.clock, of_machines)):
                guess.append(f"numbers without a unit count as {unit} (if not, give --unit)")
            has_clock = any(map(is_clock, limits))
            found = self._with_limits(found, limits, unit)
            scale_unit = found.unit or ("hours" if found.clock or has_clock else None)
            calendar = self.start, self.date_order, self.timezone
            scale = Timescale(scale_unit, *calendar, found.measure, wear)
            if self._share() is not None:
                scale.wear.is_time = True  # since a maintenance is
            found = found if amount is None else replace(found, max_run=amount)
            top = {"max_run": found.max_run, "maintenance": found.maintenance}
            top |= self.shop_rules(found.rules, scale)
        if resources:
            top["resources"] = resources.resources(scale)
        found = replace(found, rules=top)
        with _placed(found, guess):
            checked_rules(Values(), top)
        # Errors in a table of machines, and in the jobs' rules, name their cells themselves.
        with nullcontext() if table else _placed(found, guess):
            found = replace(found, machines=self.shop_machines(found.machines, top, scale))
        finished = self.finished
        if callable(finished):
            found = replace(found, past=finished(scale, found.machines))
            finished = found.past.ends
        ends = finished if isinstance(finished, Mapping) else dict.fromkeys(listed(finished))
        found = replace(found, finished={str(job): end for job, end in ends.items()})
        if not scale.wear.unit and (top.get("resumable") or top.get("policy") in _BY_THE_CLOCK):
            scale.wear.is_ruled_out = True
        if found.with_job_rules:
            found = found.with_job_rules(found, scale, table.ids if table else {})
            top["max_run"] = found.max_run
        if found.states_wear and (scale.wear.is_time or scale.wear.unit):
            top["wear_unit"] = scale.unit if scale.wear.is_time else scale.wear.unit
        machines = self.with_families(found.job_values, top, found.machines, scale)
        found = replace(found, machines=machines)
        with at(found.place):
            self._refuse_dropped_measure(found, scale)
        with _placed(found, guess, table.table.name if table else None):
            if found.finished:
                found = found.without_finished_predecessors()
            if table and table.down:
                found = found.without_machines(table.down)
            top |= {"unit": found.unit, "clock": found.clock or scale.clock, "notes": found.notes}
            instance = Instance(found.jobs, machines=found.machines, **top)
        if unit not in (None, "hours") and has_clock:
            guess.append("a limit such as 8:00 counts as hours (for minutes, write 8min)")
        self._notify(found.place, [*found.remarks(), *guess, *self.overruled(found.machines)])
        if table:
            instance.unread_machine_columns = table.left_out
        if resources:
            _warn_of_idle_resources(resources.table, instance)
        for kind, given in tables.items():
            if given:
                self._notify(given.table.name, given.notice)
            elif self.columns[kind]:
                doubt = f"--column names a column of {kind}, but no such table is read"
                warnings.warn(doubt, stacklevel=1)
        return instance

    def _wear_scale(self, found: Found, limits: list[Any]) -> tuple[WearScale, Exact | None]:
        """Start the scale of wear from the file and from max_run, which is the first of `limits`.

        Where max_run is no time, it is taken out of `limits`, converted, and returned too.
        """
        wear = WearScale(found.rules.get("wear_unit"), found.states_wear)
        max_run, flag = limits[0], self.rules.get("max_run")
        unit = split_unit(flag)[1] if isinstance(flag, str) else None
        with at("--max-run") if flag is not None else nullcontext():
            if isinstance(max_run, Typed) or is_clock(max_run):
                wear.note_time(getattr(max_run, "unit", "hours"))
            elif unit:
                max_run = wear.converted(max_run, unit)
        if not wear.unit:
            return wear, None
        if self._share() is not None:
            fault = f"max_run counts {quoted(wear.unit)}, so --maintenance cannot be a share of it"
            raise InputError(f"{fault}; give a time")
        limits[0] = None
        return wear, max_run

    def _refuse_dropped_measure(self, found: Found, scale: Timescale) -> None:
        """Refuse durations in a measure such as weeks that have come to count as a unit of time.

        If the user gave that unit by --unit, this only warns.
        """
        if found.measure and scale.unit:
            fault = f"the heading of the durations says {quoted(found.measure)}, not {scale.unit}"
            if not self.unit:
                raise InputError(f"{fault}; convert the column, or if that is no unit, give --unit")
            warnings.warn(f"{found.place}: {fault}, but --unit overrules it", stacklevel=1)

    def _notify(self, place: str, remarks: list[str]) -> None:
        if self.on_notice and remarks:
            self.on_notice(Notice(place, "; ".join(remarks)))

    def _limits(self, found: Found) -> tuple[Any, Any]:
        """Return max_run and maintenance as they were typed, in the flags or else in the file.

        A maintenance that is a share of max_run is 0 here. Both are required, unless other options
        or the machines say how to maintain.
        """
        max_run = self._given("max_run", found.max_run)
        if self._share() is None:
            dropped = max_run == NEVER and found.max_run != NEVER and not self._is_shop(found)
            in_file = None if dropped else found.maintenance
            maintenance = self._given("maintenance", in_file)
        elif max_run == NEVER:
            raise InputError("--maintenance is a share of max_run, and there is none")
        else:
            maintenance = 0
        has_machines = self.machine_table or isinstance(found.machines, list)
        if max_run == NEVER or has_machines or "max_jobs" in {*self.rules, *found.rules}:
            return None if max_run == NEVER else max_run, maintenance
        absent = {"--max-run": max_run is None, "--maintenance": maintenance is None}
        if flags := [flag for flag in absent if absent[flag]]:
            names = " or ".join(flag[2:].replace("-", "_") for flag in flags)
            otherwise = ", or --max-run none" * (len(flags) == 2)
            raise InputError(f"it has no {names}; give {' and '.join(flags)}{otherwise}")
        return max_run, maintenance

    def _with_limits(self, found: Found, limits: list[Any], unit: str | None) -> Found:
        """Put the `limits` (max_run and maintenance) into `found`, converted to `unit`.

        If they are clock times, a bare instance's durations are converted to hours instead.
        """
        clock = found.clock
        if unit not in (None, "hours") and any(map(is_clock, limits)):
            _refuse_plain_numbers(limits, unit)
            if self._is_shop(found):  # whose other times are in its unit
                limits = [
                    Typed(exact_time(time, "a time"), "hours") if is_clock(time) else time
                    for time in limits
                ]
            else:
                hours = [
                    converted(exact(time, "a duration"), unit, "hours") for time in found.job_values
                ]
                found, unit = found.with_jobs(hours), "hours"
        for position, limit in enumerate(limits):
            if isinstance(limit, Typed):
                limits[position] = converted(limit.value, limit.unit, unit)
                clock |= unit == "hours" and (
                    limit.compound or limit.unit in ("minutes", "seconds")
                )
        max_run, maintenance = limits
        if (share := self._share()) is not None:
            maintenance = share * exact_time(max_run, "max_run")
            maintenance = math.floor(maintenance) if found.whole_numbers else maintenance
        return replace(found, max_run=max_run, maintenance=maintenance, unit=unit, clock=clock)

    def _is_shop(self, found: Found) -> bool:
        """Whether the flags or the file make the instance more than the bare problem."""
        has_rules = self.rules.keys() - {"max_run", "maintenance"}
        return bool(has_rules or self.machine_table or found.is_shop)

    def _given(self, rule: str, in_file: Any) -> Any:
        """Return the value of a limit's flag, with its text read, or else the value `in_file`."""
        if not isinstance(value := self.rules.get(rule), str):
            return in_file if value is None else value
        if rule == "max_run" and value.strip().lower() == NEVER:
            return NEVER
        number = split_unit(value)[0] if rule == "max_run" else value
        return typed_option(number, FLAGS[rule].typed, self.decimal)

    def _share(self) -> Fraction | None:
        """Return the share of max_run that a --maintenance such as 20% gives, or else None."""
        if not (isinstance(given := self.rules.get("maintenance"), str) and given.endswith("%")):
            return None
        percent = typed_option(given[:-1], "--maintenance", self.decimal)
        return Fraction(exact(percent, "--maintenance"), 100)

    def _unit(self, found: Found) -> str | None:
        """Return the unit that --unit or the file states. They must not contradict each other."""
        given, stated = (
            None if unit is None else checked_unit(unit) for unit in (self.unit, found.unit)
        )
        if given and stated and given != stated:
            raise InputError(f"its times are in {stated}, but --unit says {given}")
        return given or stated


KEYWORDS = {option.name for option in fields(Request)} - {"rules", "columns"}
"""The keywords of `read`."""
KEYWORDS |= {"column", "settings", *COLUMN_KEYWORDS, *(flag.keyword for flag in FLAGS.values())}


@contextmanager
def _placed(found: Found, guess: list[str], machine_table: str | None = None) -> Iterator[None]:
    """Put the place of the fault before an InputError of the block, and any `guess` after it.

    The place is the job's cell, the table of machines, or else the file. A flag's fault has none.
    """
    try:
        yield
    except InputError as error:
        if str(error).startswith(tuple(f"{flag.typed}:" for flag in FLAGS.values())):
            raise
        if isinstance(error, JobError):
            place = found.place_of(error.position, error.rule) if found.place_of else found.place
        elif machine_table and str(error).startswith("machine "):
            place = machine_table
        else:
            place = found.place + (f" with {machine_table}" if machine_table else "")
        raise InputError("; ".join([f"{place}: {error}", *guess])) from None


def _warn_of_idle_resources(table: Table, instance: Instance) -> None:
    """Warn of resources that no job and no machine needs, and which so limit nothing."""
    rules = instance.rules
    users: list[Any] = [*rules.kinds, *rules.jobs.values()]
    needed = {name for user in users for name in user.needs or ()}
    if idle := [name for name in rules.top["resources"] if name not in needed]:
        advice = f"give --needs {quoted(idle[0])}, or the jobs or machines a column of that name"
        table.warn(f"nothing needs {quoted_list(idle)}; {advice}")


def _unit_of(limits: list[Any], clock: bool, of_machines: str | None) -> str | None:
    """Choose the unit for a file that states none, if a limit or the machines' max run has one.

    `clock` says that the file has times such as 1:30.
    """
    max_run, maintenance = limits
    if not isinstance(max_run, Typed) and not isinstance(maintenance, Typed) and not of_machines:
        return None
    if clock or is_clock(max_run) or is_clock(maintenance):
        return "hours"
    if isinstance(max_run, Typed):
        return max_run.unit
    if of_machines:
        return of_machines
    raise InputError("--maintenance has a unit, but the other times have none; give --unit")


def _refuse_plain_numbers(limits: list[Any], unit: str | None) -> None:
    """Refuse a plain limit beside a clock time: it could be in hours or in `unit`."""
    if not all(is_clock(time) or isinstance(time, Typed) or time in (0, None) for time in limits):
        raise InputError(
            f"the durations are in {unit}; give max_run and maintenance "
            f"both in {unit}, or both as times such as 8:00"
        )
