"""A plan's file of any kind, read for the shop as it is today."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from cpsched.base.bulk import collector_paused
from cpsched.base.clock import SECONDS_PER, Calendar
from cpsched.base.limits import MAX_JOBS
from cpsched.base.numbers import Exact
from cpsched.base.zones import zone_named
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.io.documents import is_json, json_schedule
from cpsched.io.jobs.listed import Past
from cpsched.io.jobs.request import Request
from cpsched.io.json_text import loads
from cpsched.io.opening import text_in
from cpsched.io.page.embedded import is_page, unpacked
from cpsched.io.plans.fitting import fitted_to
from cpsched.io.plans.plan_reading import Today, is_plan_header, read_plan
from cpsched.io.sheets.workbook import Workbook
from cpsched.io.source import at
from cpsched.io.tables.delimited import text_table
from cpsched.replan.history import finished_jobs
from cpsched.replan.matching import in_times_of, matched
from cpsched.schedule import JOB, Schedule

_MOST_ROWS = 2 * (MAX_JOBS + 1000)


class SavedPlan:
    """The bytes of a plan's file, with the options for reading the shop that it is meant for.

    The request's encoding and decimal mark are used only where the plan leaves a doubt.
    """

    def __init__(self, name: str, data: bytes, request: Request) -> None:
        self._name, self._data, self._request = name, data, request
        self._zone = zone_named(request.timezone) if request.timezone else None
        self._start = None
        if request.start is not None:  # the unit has no bearing on the origin
            options = request.date_order, request.timezone
            self._start = Calendar.starting(request.start, "hours", *options).origin

    def read_for(self, instance: Instance | None) -> Schedule:
        """The plan in the instance's unit and machine numbers, or as it was saved for None."""
        plan = self._as_saved(instance.machine_names if instance else {}, instance)
        if instance is None:
            return in_times_of(plan, None, self._start)
        return matched(fitted_to(instance, plan), instance, self._start)

    def past(self, now: Exact | None, unit: str | None, machine_names: Mapping[int, str]) -> Past:
        """Say in `unit` when the jobs start, and which are finished by `now` or the plan's `now`.

        This serves the reading of the shop, and leaves all warnings to `read_for`.
        """
        with warnings.catch_warnings(action="ignore"):
            plan = in_times_of(self._as_saved(machine_names, None), unit, self._start)
        now = plan.now if now is None else now
        events = sorted(plan.events, key=lambda event: event.start, reverse=True)
        starts = {str(event.job): event.start for event in events if event.kind == JOB}
        return Past() if now is None else Past(now, starts, finished_jobs(plan, now))

    @collector_paused()
    def _as_saved(self, machine_names: Mapping[int, str], instance: Instance | None) -> Schedule:
        name, data, request, text = self._name, self._data, self._request, self._text()
        today = Today(machine_names, self._start, self._zone, instance)
        if text is None:
            advice = "just one must have the headings machine, job, start and end"
            plan = read_plan(Workbook(name, data).table(None, is_plan_header, advice), None, today)
            plan.notation = plan.notation._replace(unit=plan.notation.unit or self._summary_unit())
            return plan
        if is_page(text):
            with at(name):
                text = unpacked(text)
        if is_json(name, text):
            return json_schedule(name, text, self._zone, self._start)
        table = text_table(name, text, is_plan_header, _MOST_ROWS)
        return read_plan(table, None if table.delimiter == "," else request.decimal, today)

    def figures(self) -> dict[str, Any]:
        """What a result's JSON or a workbook's summary sheet says beside the plan, unchecked."""
        with suppress(InputError, ValueError):
            if (text := self._text()) is not None:
                document = loads(text) if is_json(self._name, text) else {}
                return document if isinstance(document, dict) else {}
            summary = Workbook(self._name, self._data).table("Summary", lambda _: False, "")
            return {str(row.cell(0)): row.cell(1) for row in summary.rows}
        return {}

    def _text(self) -> str | None:
        """The file's text, or None for a workbook."""
        is_plain = self._data.isascii() and b"\0" not in self._data
        return text_in(self._name, self._data, None if is_plain else self._request.encoding)

    def _summary_unit(self) -> str | None:
        """The unit on a workbook's summary sheet, which is all that earlier releases recorded."""
        unit = str(self.figures().get("unit"))
        return unit if unit in SECONDS_PER else None
