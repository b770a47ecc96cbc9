"""The page: its lists are plain HTML, from which its scripts draw the chart."""

from __future__ import annotations

from base64 import b64encode
from datetime import UTC
from hashlib import sha256
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from cpsched.base.clock import SECONDS_PER, Calendar
from cpsched.base.numbers import exact_text
from cpsched.base.text import printable
from cpsched.io.page.embedded import packed
from cpsched.io.page.lists import PageLists
from cpsched.io.plans.plan_table import PlanTable, changeovers
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN

_SCRIPTS = ("axis.js", "chart.js", "gestures.js", "plan.js")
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
        lists=lists,
        axis=_axis(table.calendar) | {"clock": table.clock},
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
    facts = {"Jobs": f"{len(lists.ends):,}"}
    if calendar:
        facts |= {"From": calendar.text(0), "Until": calendar.text(makespan)}
        facts |= {"Time zone": str(calendar.zone)} if calendar.zone else {}
    if (now := table.schedule.now) is not None:
        facts["Replanned"] = lists.when(now)
    facts["Makespan"] = lists.length(makespan)
    if (setups := changeovers(table.schedule))[0]:
        facts["Changeovers"] = f"{setups[0]:,}, taking {lists.length(setups[1])}"
    if result:
        shown = exact_text if result.objective == LATE_JOBS else lists.length
        name = result.objective.replace("-", " ")
        is_weighted = result.objective != MAKESPAN and "weight" in result.instance.rules.features
        facts[("weighted " * is_weighted + name).capitalize()] = shown(result.value)
        bound = f", lower bound {shown(result.lower_bound)}" * (result.status == "feasible")
        facts["Status"] = _STATUS.get(result.status, result.status) + bound
        facts |= {"Deadlines that clash": ", ".join(result.conflict)} if result.conflict else {}
    return facts


def _axis(calendar: Calendar | None) -> dict[str, Any]:
    """Describe the calendar for axis.js: its origin and unit in seconds, and its zone.

    A calendar without a zone has a clock that never changes, so the scripts are told it is UTC's.
    """
    if not calendar:
        return {}
    origin = calendar.origin if calendar.zone else calendar.origin.replace(tzinfo=UTC)
    zone = str(calendar.zone or "UTC")
    return {"origin": origin.timestamp(), "unit": SECONDS_PER[calendar.unit], "zone": zone}
