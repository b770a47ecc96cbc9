"""The page: its lists are plain HTML, from which its scripts draw the chart."""

from __future__ import annotations

from base64 import b64encode
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from cpsched.base.clock import SECONDS_PER
from cpsched.base.numbers import exact_text
from cpsched.base.text import abridged, printable
from cpsched.explain.changes import change_counts, change_lists
from cpsched.io.page.embedded import packed
from cpsched.io.page.lists import PageLists
from cpsched.io.plans.plan_table import PlanTable, changeovers
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN

_SCRIPTS = ("axis.js", "chart.js", "gestures.js", "lists.js", "details.js", "sheets.js", "plan.js")
_MOST_NAMED = 10  # of the jobs with one kind of change
_STATUS = {
    "infeasible": "no plan keeps every deadline",
    "unknown": "no plan that keeps every deadline was found",
}


def page(table: PlanTable, title: str) -> str:
    """Return the HTML of a plan's page, which holds its style and scripts and loads nothing."""
    lists = PageLists(table)
    script = "\n".join(map(_source, _SCRIPTS))
    templates = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["printable"] = printable
    return templates.from_string(_source("plan.html")).render(
        title=title,
        facts=_facts(table, lists),
        changes=_changes(table),
        edition=_edition(table, lists),
        lists=lists,
        axis=_axis(table),
        schedule=packed(table.schedule, table.notation),
        style=_source("plan.css"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


def _source(name: str) -> str:
    """Read a template, style sheet or script that lies beside this module."""
    return Path(__file__).with_name(name).read_text("utf-8")


def _facts(table: PlanTable, lists: PageLists) -> dict[str, str]:
    """Return the page's header, as a text for each label."""
    result, calendar, makespan = table.result, table.calendar, table.schedule.makespan
    facts = {"Jobs": f"{len(lists.rows.ends):,}"}
    if calendar:
        facts |= {"From": calendar.text(0), "Until": calendar.text(makespan)}
        facts |= {"Time zone": str(calendar.zone)} if calendar.zone else {}
    if (now := table.schedule.now) is not None:
        facts["Replanned"] = lists.rows.when(now)
    if result and result.changes:
        facts["Changes"] = change_counts(result)
    facts["Makespan"] = lists.rows.length(makespan)
    if (setups := changeovers(table.schedule))[0]:
        facts["Changeovers"] = f"{setups[0]:,}, taking {lists.rows.length(setups[1])}"
    if result:
        shown = exact_text if result.objective == LATE_JOBS else lists.rows.length
        name = result.objective.replace("-", " ")
        is_weighted = result.objective != MAKESPAN and "weight" in result.instance.rules.features
        facts[("weighted " * is_weighted + name).capitalize()] = shown(result.value)
        bound = f", lower bound {shown(result.lower_bound)}" * (result.status == "feasible")
        facts["Status"] = _STATUS.get(result.status, result.status) + bound
        facts |= {"Deadlines that clash": ", ".join(result.conflict)} if result.conflict else {}
    return facts


def _changes(table: PlanTable) -> dict[str, str]:
    """Return what a replan has changed, as the first few jobs under each label that has any."""
    changed = change_lists(table.result) if table.result else {}
    return {label: abridged(jobs, _MOST_NAMED) for label, jobs in changed.items() if jobs}


def _edition(table: PlanTable, lists: PageLists) -> str:
    """Say from when the plan holds and when it was saved, to tell its sheets from another's."""
    now, saved = table.schedule.now, f"saved {datetime.now():%Y-%m-%d %H:%M}"
    if now is not None:
        return f"replanned at {lists.rows.when(now)}, {saved}"
    return f"from {lists.rows.when(0)}, {saved}" if table.calendar else saved


def _axis(table: PlanTable) -> dict[str, Any]:
    """Describe the time axis for the scripts: a replan's now, and a calendar or else a `caption`.

    A calendar without a zone has a clock that never changes, so the scripts are told it is UTC's.
    """
    calendar, now = table.calendar, table.schedule.now
    axis = {"clock": table.clock, "now": None if now is None else float(now)}
    if not calendar:
        return axis | {"caption": "hours:minutes" if table.clock else table.notation.unit or "time"}
    origin = calendar.origin if calendar.zone else calendar.origin.replace(tzinfo=UTC)
    zone = str(calendar.zone or "UTC")
    return axis | {"origin": origin.timestamp(), "unit": SECONDS_PER[calendar.unit], "zone": zone}
