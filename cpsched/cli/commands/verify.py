"""`cpsched verify`: check an algorithm's ratio, a plan or a certificate."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from typing import Any

import click

from cpsched.base.atomic import require_writable
from cpsched.base.clock import Calendar
from cpsched.base.text import counted
from cpsched.cli import options
from cpsched.cli.certificate import report_on_certificate, require_distinct
from cpsched.cli.notices import Notices
from cpsched.cli.options import GroupedCommand
from cpsched.cli.output import note, print_json, print_lines
from cpsched.cli.plan_check import check_plan
from cpsched.cli.running import outcome_of, save_chart
from cpsched.cli.summary import verification_lines
from cpsched.cli.with_plan import read_with_plan
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.io.reading import read
from cpsched.plots.figures import PICTURE_SUFFIXES
from cpsched.progress import Callback
from cpsched.rules.objectives import MAKESPAN
from cpsched.studies.adversary.shrinking import evidence_folder, save_counterexample, shrunk
from cpsched.verify import Verification, verify


@click.command("verify", cls=GroupedCommand)
@options.one_instance
@click.option("--schedule", metavar="FILE", help="Check this plan instead: JSON, CSV or xlsx.")
@click.option("--certificate", metavar="FILE", help="Check this proof of a lower bound instead.")
@click.option("--save-certificate", metavar="FILE", help="Save a proof of the lower bound.")
@options.trial
@options.time_limit()
@options.workers
@options.seed
@options.epsilon
@options.plot
@options.as_json
def command(
    file: str | None,
    schedule: str | None,
    certificate: str | None,
    save_certificate: str | None,
    algorithm: str | None,
    objective: str,
    claim: str | None,
    time_limit: float,
    workers: int | None,
    seed: int,
    epsilon: str,
    plot: str | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Check an algorithm's ratio on FILE, or check a plan.

    Compares H, or --algorithm, with the optimum, and their ratio with its guarantee or --claim.
    With --schedule, lists every rule that the plan breaks, or says how far it is from the best.
    With --certificate, checks that proof without solving, and FILE may be left out.
    """
    if certificate is not None:
        if algorithm or claim or plot or save_certificate or objective != MAKESPAN:
            raise InputError("--certificate checks a proof: give only FILE and --schedule with it")
        sys.exit(0 if report_on_certificate(certificate, file, schedule, reading, as_json) else 1)
    if file is None:
        raise click.MissingParameter(param_hint="'FILE'", param_type="argument")
    require_distinct(save_certificate, file, schedule, plot, *options.tables(reading))
    if schedule is not None and (algorithm, claim) != (None, None):
        raise InputError("--schedule checks a plan, so it cannot go with --algorithm or --claim")
    if plot is not None:
        require_writable(plot, PICTURE_SUFFIXES, [file, schedule, *options.tables(reading)])
    if schedule is None:
        instance, plan = read(file, **reading, on_notice=Notices()), None
    else:
        instance, plan = read_with_plan(file, schedule, reading)
    search: dict[str, Any] = {"objective": objective, "time_limit": time_limit, "workers": workers}
    search |= {"seed": seed, "epsilon": epsilon, "certificate": save_certificate}
    calendar = options.calendar(reading, instance.unit)
    if plan is None:
        if algorithm is None:
            _require_bare(instance)
        search |= {"algorithm": algorithm, "claim": claim}
        passed = _check_ratio(instance, search, calendar, plot, as_json)
    else:
        passed = check_plan(instance, plan, search, calendar, plot, as_json)
    if not passed:
        sys.exit(1)


command.params[0].required = False  # FILE: a certificate holds its instance


def _require_bare(instance: Instance) -> None:
    """Refuse a shop, which H cannot schedule, and name the options that the user may want."""
    try:
        instance.bare_problem("algorithm H")
    except InputError as error:
        advice = "give --algorithm for another, or --schedule to check a plan"
        raise InputError(f"{error}; {advice}") from None


def _check_ratio(
    instance: Instance,
    search: dict[str, Any],
    calendar: Calendar | None,
    plot: str | None,
    as_json: bool,
) -> bool:
    """Verify the algorithm and show the outcome. Return False if it violates its bound.

    `search` holds the keywords of `verify`.
    """
    quiet = redirect_stdout(sys.stderr)  # what the algorithm prints must not spoil --json

    def run(callback: Callback) -> Verification:
        with quiet:
            return verify(instance, callback=callback, **search)

    with outcome_of(run, instance, search["objective"]) as check:
        if as_json:
            print_json(check.document())
        else:
            print_lines(verification_lines(check))
        save_chart(check, plot, calendar)
    if check.verdict == "violated" and not check.trial.is_default:
        with quiet:
            _keep_counterexample(check, search["seed"])
    return check.verdict != "violated"


def _keep_counterexample(check: Verification, seed: int) -> None:
    """Shrink a violation, save it with its chart, and say where."""
    small = shrunk(check, seed)
    path = save_counterexample(small, evidence_folder(None))
    jobs = counted(len(small.instance.durations), "job")
    note(f"saved a counterexample of {jobs} as {path}, and its chart beside it")
