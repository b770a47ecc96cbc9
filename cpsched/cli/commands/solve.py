"""`cpsched solve`: find a plan or replan one, and print, save and draw it."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import click

from cpsched.base.bulk import collector_paused
from cpsched.base.clock import Calendar
from cpsched.base.jit.loader import Compiled
from cpsched.certificates.making import require_certifiable, with_certificate
from cpsched.cli import options
from cpsched.cli.certificate import require_distinct
from cpsched.cli.delivery import deliver, require_outputs
from cpsched.cli.notices import Notices
from cpsched.cli.options import GroupedCommand, group
from cpsched.cli.output import deferring_failure, note
from cpsched.cli.running import outcome_of
from cpsched.cli.summary import stability_rows
from cpsched.cli.with_plan import moment_of, read_with_plan, stability_of
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.io.plans.plan_table import require_xlsx_room, user_texts
from cpsched.io.reading import read
from cpsched.io.writing import require_json_room, require_page_room
from cpsched.progress import Callback
from cpsched.replan import replan
from cpsched.result import Result
from cpsched.rules.objectives import Objective
from cpsched.solve import METHODS, solve

_EXAMPLES = """\b
Examples:
  cpsched solve jobs.csv --max-run 8h --maintenance 30min --output plan.xlsx
  cpsched solve week.xlsx --machines machines.csv --constraints \\
      --start "2027-01-18 06:00" --objective tardiness --plot plan.png
"""


@click.command("solve", cls=GroupedCommand, epilog=_EXAMPLES)
@options.one_instance
@group(
    "The search",
    options.objective,
    options.time_limit(),
    click.option(
        "--method",
        default="auto",
        show_default=True,
        metavar="NAME",
        help=f"{', '.join(METHODS)}, or one that an installed package adds.",
    ),
    click.option("--initial", metavar="FILE", help="Start from this schedule."),
    options.workers,
    options.seed,
    click.option(
        "--work-limit",
        type=float,
        metavar="N",
        help="Stop after N units of work, each about a second: the same plan on any machine.",
    ),
    options.epsilon,
    click.option("--no-warm-start", is_flag=True, help="Run a CP-SAT model without H's schedule."),
)
@group(
    "Replanning",
    click.option("--replan", "earlier", metavar="PLAN", help="Keep what this plan began by --now."),
    click.option("--now", metavar="MOMENT", help="A date and time, or a time since the start."),
    click.option(
        "--freeze",
        metavar="TIME",
        help="For this long after --now, change only what new jobs and new rules force.",
    ),
    click.option(
        "--move-cost",
        metavar="COST",
        help="Count this much for each job that changes its machine or its order, such as 2h.",
    ),
)
@group(
    "Output",
    click.option("--output", "-o", metavar="FILE", help="Save as .html, .xlsx, .csv or .json."),
    click.option("--certificate", metavar="FILE", help="Save a proof of the lower bound."),
    options.plot,
    options.as_json,
)
def command(
    file: str,
    method: str,
    objective: Objective,
    time_limit: float,
    workers: int | None,
    seed: int,
    work_limit: float | None,
    epsilon: str,
    no_warm_start: bool,
    initial: str | None,
    earlier: str | None,
    now: str | None,
    freeze: str | None,
    move_cost: str | None,
    output: str | None,
    certificate: str | None,
    plot: str | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Find the best schedule for the jobs in FILE.

    FILE is a job list (CSV, TSV, xlsx, xls, ods or bare numbers), a workbook with the whole shop,
    JSON, JSON Lines, or a benchmark file (BPPLIB, P||Cmax, LOW/MOD, .fjs or an OR-Library job
    shop); - reads standard input.
    """
    if (earlier is None) != (now is None):
        raise InputError("--replan PLAN and --now MOMENT go together")
    if earlier is None and (freeze, move_cost) != (None, None):
        raise InputError("--freeze and --move-cost need --replan PLAN")
    if earlier is not None and (initial or no_warm_start or certificate):
        raise InputError("--replan cannot go with --initial, --no-warm-start or --certificate")
    require_outputs(output, plot, [file, initial, *options.tables(reading)])
    require_distinct(certificate, file, initial, output, plot, *options.tables(reading))
    if (given := initial if earlier is None else earlier) is None:
        instance, plan = read(file, **reading, on_notice=Notices()), None
    else:
        instance, plan = read_with_plan(file, given, reading, now)
    calendar = options.calendar(reading, instance.unit)
    _require_room(instance, (output or "").lower(), as_json, calendar)
    stability = stability_of(freeze, move_cost, objective, instance.unit)
    if plan is None or now is None:
        run = partial(solve, instance, warm_start=not no_warm_start, initial=plan)
    else:
        run = partial(replan, instance, plan, moment_of(now, reading, instance.unit), **stability)
    run = partial(run, method, time_limit, workers, seed)
    run = partial(run, objective=objective, work_limit=work_limit, epsilon=epsilon)
    if certificate is not None:
        require_certifiable(instance, objective, certificate)
        run = partial(_certified, run, certificate, time_limit)
    with outcome_of(run, instance, objective) as result, collector_paused():
        rows = None if plan is None else stability_rows(result, plan, stability)
        deliver(result, calendar, output, plot, as_json, stability=rows)
    if result.status != "optimal" and any(kernel.is_awaited for kernel in Compiled.instances):
        note("the search ran slowly, as it is not compiled yet; `cpsched compile` does that once")
    if result.missed:
        sys.exit(1)


def _require_room(
    instance: Instance, output: str, as_json: bool, calendar: Calendar | None
) -> None:
    """Refuse before the solve what could not be saved or dated after it.

    A shop's setups and maintenances are not known yet, so its plan may still prove too large.
    """
    if instance.shop_rule:
        maintenances, end = 0, max(instance.durations, default=0)
    else:
        problem = instance.problem
        maintenances = min(len(problem.durations), 2 * problem.total // problem.max_run)
        end = instance.time(problem.total + maintenances * problem.maintenance)
    if as_json or output.endswith(".json"):
        require_json_room(instance)
    if output.endswith(".xlsx"):
        require_xlsx_room(len(instance.durations) + maintenances, user_texts(instance))
    if output.endswith(".html"):
        require_page_room(len(instance.durations) + maintenances)
    if calendar:
        calendar.moment(max([end, *(job.release for job in instance.rules.jobs.values())]))


def _certified(
    run: Callable[..., Result], path: str, time_limit: float, callback: Callback
) -> Result:
    """Solve, and save a certificate in the time that is left. If that fails, the plan stands."""
    result = run(callback=callback)
    with deferring_failure():
        return with_certificate(result, path, time_limit - result.seconds)
    return result
