"""`cpsched show`: check a saved plan, and print, save and draw it as it is."""

from __future__ import annotations

import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any

import click

from cpsched.base.bulk import collector_paused
from cpsched.base.clock import Calendar
from cpsched.checker import violations_of
from cpsched.cli import options
from cpsched.cli.delivery import deliver, require_outputs
from cpsched.cli.options import GroupedCommand, group
from cpsched.cli.output import note
from cpsched.cli.plan_check import check_plan
from cpsched.cli.with_plan import read_with_plan, saved_plan
from cpsched.explain.why import Explainer
from cpsched.instance import Instance
from cpsched.replan import replan
from cpsched.replan.comparison import changes_between
from cpsched.result import Changes, Result
from cpsched.rules.objectives import OBJECTIVES, Objective
from cpsched.schedule import Schedule
from cpsched.solve import solve

_EXAMPLES = """\b
Examples:
  cpsched show shop.json --schedule plan.xlsx --output plan.html
  cpsched show shop.json --schedule plan.xlsx --why WO-17
"""
_SECONDS_ALONE = 3  # the most for finding how early a job could end alone
_BY_DEFAULT = click.core.ParameterSource.DEFAULT
_PROOF = "checked as it is, with no search; the lower bound is a quick one"


@click.command("show", cls=GroupedCommand, epilog=_EXAMPLES)
@group(
    "The plan",
    click.option(
        "--schedule", required=True, metavar="PLAN", help="As .json, .csv, .xlsx or .html."
    ),
    click.option("--since", metavar="PLAN", help="Say what has changed since this earlier plan."),
    click.option("--why", metavar="JOB", help="Explain the end of this job or order."),
    options.objective,
)
@options.one_instance
@group(
    "Output",
    click.option("--output", "-o", metavar="FILE", help="Save as .html, .xlsx, .csv or .json."),
    options.plot,
    options.as_json,
)
def command(
    file: str,
    schedule: str,
    since: str | None,
    why: str | None,
    objective: Objective,
    output: str | None,
    plot: str | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Hand out a saved plan for the jobs in FILE as it is.

    Checks the plan, and then prints, saves or draws it as `solve` would, but with no search.
    """
    require_outputs(output, plot, [file, schedule, since, *options.tables(reading)])
    saved = saved_plan(schedule, reading)
    (instance, plan), figures = read_with_plan(file, saved, reading), saved.figures()
    is_unstated = click.get_current_context().get_parameter_source("objective") == _BY_DEFAULT
    if is_unstated and figures.get("objective") in OBJECTIVES:
        objective = figures["objective"]
    calendar = options.calendar(reading, instance.unit)
    if calendar is None and plan.notation.start and instance.unit:
        calendar = Calendar(plan.notation.start, instance.unit)
    if violations_of(instance, plan, with_deadlines=False):
        search = {"objective": objective, "time_limit": 0}
        check_plan(instance, plan, search, calendar, plot, as_json)
        if output:
            note(f"{output} was not saved, since the plan breaks the shop's rules")
        sys.exit(1)
    if since is None:
        changes = _recorded_changes(figures.get("changes"), instance, plan)
    else:
        changes = changes_between(instance, saved_plan(since, reading).read_for(instance), plan)
    result = replace(_result_of(instance, plan, objective), changes=changes)
    added = changes.added if changes else ()
    explained = None if why is None else Explainer(instance, plan, added).why(why, _SECONDS_ALONE)
    with collector_paused():
        deliver(result, calendar, output, plot, as_json, explained)
    if result.missed:
        sys.exit(1)


def _result_of(instance: Instance, plan: Schedule, objective: Objective) -> Result:
    """Put a feasible plan beside the lower bound that a solve finds before its search."""
    if plan.now is None:
        quick = solve(instance, time_limit=0, objective=objective, initial=plan)
    else:
        quick = replan(instance, plan, plan.now, time_limit=0, objective=objective)
    return replace(quick, schedule=plan, proof=_PROOF, repair_value=None)


def _recorded_changes(document: Any, instance: Instance, plan: Schedule) -> Changes | None:
    """Return the changes that a replan's JSON lists, unless they no longer fit the plan."""
    with suppress(TypeError, ValueError, AttributeError):  # it is missing, or of another shape
        changes = Changes(**document)
        work = {(event.job, event.machine) for event in plan.events}
        listed = changes.document().values()
        is_known = all(job in instance.positions for jobs in listed for job in jobs)
        moves = changes.moved.items()
        if is_known and all(type(old) is int and (job, new) in work for job, (old, new) in moves):
            return changes
    return None
