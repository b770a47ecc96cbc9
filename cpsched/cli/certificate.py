"""Certificates on the command line: where one may be saved, and what `verify` says of one."""

from __future__ import annotations

from fractions import Fraction
from os.path import realpath
from typing import Any

from cpsched import check_certificate as checker
from cpsched.base.numbers import Exact, from_ticks
from cpsched.base.text import printable
from cpsched.certificates.making import stated
from cpsched.checker import check_schedule, summary, warn_of_impossible_history
from cpsched.cli.notices import Notices
from cpsched.cli.output import facts, print_json, print_lines
from cpsched.cli.with_plan import read_with_plan
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.io.reading import read
from cpsched.schedule import FORMAT, Schedule


def require_distinct(certificate: str | None, *files: str | None) -> None:
    """Refuse to save a certificate over one of the command's inputs or other outputs."""
    if certificate and realpath(certificate) in map(realpath, filter(None, files)):
        raise InputError(f"cannot write {certificate}: the command uses that file already")


def report_on_certificate(
    path: str, file: str | None, schedule: str | None, reading: dict[str, Any], as_json: bool
) -> bool:
    """Check the certificate at `path`, print the outcome, and return whether all is well.

    It must be about the instance in `file`, if given, and the plan in `schedule` must be feasible.
    """
    if schedule is not None and file is None:
        raise InputError("--schedule needs the instance's FILE")
    instance, plan = None, None
    if file is not None and schedule is not None:
        instance, plan = read_with_plan(file, schedule, reading)
    elif file is not None:
        instance = read(file, **reading, on_notice=Notices())
    bound, refuted, fault, violations = None, None, None, []
    try:
        bound, refuted = _proven(path, instance)
    except checker.Refused as error:
        fault = str(error)
    document: dict[str, Any] = {"format": FORMAT, "proven": not fault}
    document |= {"lower_bound": bound, "fault": fault}
    proven = f"proven: no schedule has a makespan below {bound}"
    rows = {"Certificate": f"not proven: {fault}" if fault else proven}
    if refuted:
        document["refutation"] = refuted._asdict()
        rows["Refutation"] = f"proven: {refuted}"
    if instance is not None and plan is not None:
        # The bound is on whole schedules, so a replan's history must keep the rules too.
        warn_of_impossible_history(instance, plan)
        violations = check_schedule(instance, Schedule(plan.events))
        optimal = not violations and plan.makespan == bound
        document |= {"violations": violations, "makespan": plan.makespan, "optimal": optimal}
        feasible = f"feasible{' and optimal' * optimal}, with makespan {plan.makespan}"
        rows["Plan"] = f"not feasible: {summary(violations)}" if violations else feasible
    if as_json:
        print_json(document)
    else:
        print_lines(facts({label: printable(text) for label, text in rows.items()}))
    return not (fault or violations)


def _proven(path: str, instance: Instance | None) -> tuple[Exact, checker.RefutedRatio | None]:
    """Check the certificate at `path`, and return its bound and the ratio that it refutes.

    Raise Refused if it fails, or if it is about another instance than the one given.
    """
    expected = None if instance is None else _numbers(stated(instance)[1])
    try:
        with open(path, "rb") as file:
            problem, bound, refuted = checker.check(file.read(checker.MAX_BYTES + 1))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    checker.require(expected in (None, _numbers(problem)), "it is about another instance")
    return from_ticks(bound.numerator, bound.denominator), refuted


def _numbers(problem: checker.TickInstance) -> list[int | Fraction]:
    """List what makes two instances the same problem, whatever their ticks and order of jobs."""
    times = problem.max_run, problem.maintenance, *sorted(problem.jobs)
    return [problem.machines, *(from_ticks(time, problem.ticks) for time in times)]
