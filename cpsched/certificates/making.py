"""Making a result's certificate: of its lower bound, or of the best one that time allows."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from cpsched import check_certificate as checker
from cpsched.base.atomic import PathLike, require_writable, write_text
from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.numbers import Exact, digits_end, from_ticks, text_that_reads_back
from cpsched.certificates.duals import Duals
from cpsched.certificates.prover import ProofStep, Prover
from cpsched.errors import CheckError, InputError
from cpsched.exact.bounds.run_count import RunCounts
from cpsched.instance import Instance
from cpsched.problem import Problem
from cpsched.result import Interrupted, Result
from cpsched.rules.objectives import MAKESPAN
from cpsched.schedule import JOB, MAINTENANCE, Schedule, in_time_order, plan_of

# A result's `proof` has these words where its certificate falls short of its lower bound.
WEAKER = "the certificate proves only"

# A solve that has used up its time limit should still get a useful certificate.
_LEAST_SECONDS = 2
_FIRST_SHARE = 0.6  # of the time, for the bound itself; the rest is for weaker ones
# Each weaker bound gets this share of the time that is left.
_LATER_SHARE = 0.3


class Counterexample(NamedTuple):
    """A schedule of the named algorithm whose makespan exceeds `ratio` times the best one's."""

    algorithm: str
    schedule: Schedule
    ratio: Fraction


class Certificate(NamedTuple):
    """A certificate's JSON text, the bound that it proves, and the ratio that it refutes."""

    text: str
    lower_bound: Exact
    refuted: checker.RefutedRatio | None

    def noted_in(self, result: Result) -> Result:
        """Return the result with what the certificate proves added to its `proof`."""
        proves = WEAKER if self.lower_bound < result.lower_bound else "the certificate proves"
        note = f"{proves} {result.instance.shown(self.lower_bound)}"
        note += f", and refutes the ratio {self.refuted.ratio}" if self.refuted else ""
        return replace(result, proof=f"{result.proof}; {note}")


def require_certifiable(instance: Instance, objective: str, path: PathLike | None = None) -> None:
    """Refuse an instance, objective or path that can have no certificate, before any solving."""
    require_makespan(objective)
    stated(instance)
    if path is not None:
        require_writable(path)


def require_makespan(objective: str) -> None:
    if objective != MAKESPAN:
        raise InputError(f"a certificate is for the makespan only, not for {objective}")


def stated(instance: Instance) -> tuple[str, checker.TickInstance]:
    """Return the instance as a certificate's JSON text, and what the checker reads in that text.

    If the full document is too long, or has rules that bind nothing but that the checker does not
    know, only the instance's numbers are written.
    """
    problem, fault = instance.bare_problem("a certificate"), ""
    limits = instance.time(problem.max_run), instance.time(problem.maintenance), problem.machines
    for numbers_only in (False, True):
        text = _json(
            (Instance(instance.durations, *limits) if numbers_only else instance).document()
        )
        try:
            checker.require(len(text) <= checker.MAX_BYTES // 2, "it is too large")
            return text, checker.read_instance(checker.parsed(text.encode()))
        except checker.Refused as error:
            fault = str(error)
    raise InputError(f"this instance cannot have a certificate: {fault}")


def with_certificate(
    result: Result,
    path: PathLike | None,
    seconds: float,
    counterexample: Counterexample | None = None,
) -> Result:
    """Save a certificate to `path`, if there is one, and note in the result what it proves."""
    if path is None:
        return result
    try:
        certificate = certify(result, seconds, counterexample)
    except KeyboardInterrupt:
        raise Interrupted(result) from None
    write_text(path, certificate.text)
    return certificate.noted_in(result)


def certify(
    result: Result, seconds: float, counterexample: Counterexample | None = None
) -> Certificate:
    """Make a certificate of the result's lower bound, or of a weaker one if time runs out.

    The search takes at most `seconds`, or 2 s if that is more. With a `counterexample`, the
    result's schedule is the better one that refutes the ratio. The certificate has passed the
    checker.
    """
    document, problem = stated(result.instance)
    for_solver, known = Problem(*problem[:4]), list[checker.Weights]()
    plan = plan_of(result.instance, result.schedule)
    budget = Budget(max(seconds, _LEAST_SECONDS))
    opening = _opening(document, result, counterexample)

    def attempt(bound: int, seconds: float) -> str | None:
        """Return the text of a certificate for `bound`, in ticks, or None if none is found."""
        time = Budget(seconds)
        prover = Prover(problem, bound - 1, time, known, Duals(for_solver, plan, time).against)
        with suppress(OutOfTime, checker.Refused):
            prover.prove()
            text = _text(opening, from_ticks(bound, problem.ticks), known, prover.steps)
            return text if len(text) <= checker.MAX_BYTES else None
        return None

    wanted = math.ceil(result.lower_bound * problem.ticks)
    text = (
        attempt(wanted, budget.remaining * _FIRST_SHARE)
        or _weaker(attempt, for_solver, wanted, budget)
        or _text(opening, 0, [], [])
    )
    try:
        _, bound, refuted = checker.check(text.encode())
    except checker.Refused as fault:
        raise CheckError(f"the certificate fails its check: {fault}") from None
    return Certificate(text, from_ticks(bound.numerator, bound.denominator), refuted)


def _weaker(
    attempt: Callable[[int, float], str | None], problem: Problem, failed: int, budget: Budget
) -> str | None:
    """Return the text of a certificate for the highest bound below `failed` that time allows.

    The machines' average end comes first: it takes two steps, and has no time limit. A bisection
    follows, which begins at the run-count bound.
    """
    maintenances = max(-(-problem.total // problem.max_run) - problem.machines, 0)
    average = -(-(problem.total + maintenances * problem.maintenance) // problem.machines)
    proven = min(max(average, *problem.durations), failed)
    best, guess = attempt(proven, math.inf), RunCounts(problem).bound()
    while failed - proven > 1 and budget.remaining:
        bound = guess if proven < guess < failed else (proven + failed) // 2
        if text := attempt(bound, budget.remaining * _LATER_SHARE):
            best, proven = text, bound
        else:
            failed = bound
    return best


def _opening(document: str, result: Result, counterexample: Counterexample | None) -> str:
    """Write a certificate's first keys: its format, its instance and any refutation.

    A refutation is left out if its schedules would leave the proof no room in the file.
    """
    if counterexample:
        algorithm, schedule, ratio = counterexample
        opening = (
            f'"certificate": 2,\n "instance": {document},\n'
            f' "refutation": {{"algorithm": {_json(algorithm)}, "ratio": "{ratio}",\n'
            f'  "schedule": {_schedule_text(result.instance, schedule)},\n'
            f'  "better_schedule": {_schedule_text(result.instance, result.schedule)}}}'
        )
        if len(opening) <= checker.MAX_BYTES // 2:
            return opening
    return f'"certificate": 1,\n "instance": {document}'


def _schedule_text(instance: Instance, schedule: Schedule) -> str:
    """Write a schedule as its makespan and, in the instance's order, where each job is placed."""
    maintenances, places = Counter[int](), {}
    for machine, kind, job, start, _ in in_time_order(schedule.events):
        maintenances[machine] += kind == MAINTENANCE
        if kind == JOB:
            places[job] = {"machine": machine, "run": maintenances[machine] + 1, "start": start}
    jobs = _lines([places[name] for name in instance.names], indent=3)
    return f'{{"makespan": {_json(schedule.makespan)}, "jobs": {jobs}}}'


def _text(opening: str, bound: Exact, known: list[checker.Weights], steps: list[ProofStep]) -> str:
    """Write a certificate, with a line for each step and only the weights that the steps use."""
    used = sorted({step["weights"] for step in steps if "weights" in step})
    steps = [
        step | {"weights": used.index(step["weights"])} if "weights" in step else step
        for step in steps
    ]
    return (
        f'{{{opening},\n "lower_bound": {_json(bound)},\n'
        f' "weights": {_lines([known[at]._asdict() for at in used])},\n'
        f' "steps": {_lines(steps)}}}\n'
    )


def _lines(items: list[Any], indent: int = 2) -> str:
    """Write a JSON list with a line for each item."""
    return "[" + ",".join("\n" + " " * indent + _json(item) for item in items) + "]"


def _json(value: Any) -> str:
    """Write a value as JSON. Unlike other files, a certificate rounds nothing: a third is "1/3"."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_json(key)}: {_json(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_json, value)) + "]"
    if isinstance(value, Fraction):
        return text_that_reads_back(value) if digits_end(value.denominator) else f'"{value}"'
    return json.dumps(value)
