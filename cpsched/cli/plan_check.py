"""What `verify --schedule` says of a plan: its faults, or how far it is from the best."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import click

from cpsched.base.clock import Calendar
from cpsched.base.text import counted, printable
from cpsched.checker import impossible_history, violations_of
from cpsched.cli.output import facts, print_json, print_lines
from cpsched.cli.running import outcome_of, save_chart
from cpsched.cli.summary import (
    WEAK_BOUND,
    WEAK_GAP,
    described,
    late_count,
    late_lines,
    replan_rows,
    value_and_bound,
    valued,
)
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.replan import replan
from cpsched.result import Result
from cpsched.schedule import Schedule
from cpsched.solve import solve

_MOST_VIOLATIONS = 50


def check_plan(
    instance: Instance,
    plan: Schedule,
    search: dict[str, Any],
    calendar: Calendar | None,
    plot: str | None,
    as_json: bool,
) -> bool:
    violations = violations_of(instance, plan, with_deadlines=True)  # a replan warns of history
    # A broken plan needs its list of faults now, not a better bound in a minute.
    effort = {"time_limit": min(search["time_limit"], 0)} if violations else {}
    run = partial(solve, instance, initial=None if violations else plan)
    if plan.now is not None:
        if search.pop("certificate", None):
            raise InputError("a replan has no certificate")
        run = partial(replan, instance, plan, plan.now)
    with outcome_of(partial(run, **search | effort), instance, search["objective"]) as best:
        checked = replace(best, schedule=plan, changes=None)
        if as_json:
            print_json(_plan_document(checked, best, violations))
        else:
            print_lines(_plan_lines(checked, best, violations, calendar))
        warning = f"Not feasible: {counted(len(violations), 'violation')}" if violations else ""
        save_chart(checked, plot, calendar, warning)
    return not violations


def _plan_document(checked: Result, best: Result, violations: list[str]) -> dict[str, Any]:
    return {
        "format": checked.format,
        "feasible": not violations,
        "violations": violations,
        "objective": checked.objective,
        "value": checked.value,
        "makespan": checked.makespan,
        "late": checked.late,
        **({} if checked.schedule.now is None else {"now": checked.schedule.now}),
        "lower_bound": checked.lower_bound,
        "gap": None if violations else checked.gap,
        "optimum": best.value if best.status == "optimal" else None,
    }


def _plan_lines(
    checked: Result, best: Result, violations: list[str], calendar: Calendar | None
) -> Iterator[str]:
    instance = checked.instance
    if violations:
        verdict = click.style(f"not feasible: {counted(len(violations), 'violation')}", fg="red")
    elif checked.status == "optimal":
        verdict = click.style("feasible and optimal", fg="green")
        if impossible_history(instance, checked.schedule):
            verdict = "feasible from now on, but its history cannot have happened as written"
    elif checked.gap >= WEAK_GAP and best.status != "optimal":
        verdict = f"{click.style('feasible', fg='green')}; {WEAK_BOUND}"
        if best.value < checked.value and not best.missed:
            verdict += f", but a plan of {valued(best, best.value)} was found"
    else:
        excess = valued(checked, checked.value - checked.lower_bound)
        mark = "the optimum" if best.status == "optimal" else "the lower bound"
        verdict = f"{click.style('feasible', fg='green')}, {excess} above {mark}"
        verdict += f" (gap {100 * checked.gap:.3g}%)"
    yield from facts(
        {
            "Instance": described(instance),
            "Plan": verdict,
            **replan_rows(checked, calendar),
            **value_and_bound(checked, calendar),
            **late_count(checked),
        }
    )
    yield from late_lines(checked, calendar)
    yield from (f"- {printable(violation)}" for violation in violations[:_MOST_VIOLATIONS])
    if len(violations) > _MOST_VIOLATIONS:
        yield f"and {len(violations) - _MOST_VIOLATIONS:,} more (--json lists them all)"
