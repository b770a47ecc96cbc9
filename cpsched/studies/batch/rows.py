"""One instance in, one row out. This is the part of a study that runs in the workers."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from hashlib import blake2b
from typing import Any, NamedTuple

from cpsched.approx.ratios import ratio
from cpsched.base.numbers import exact_text, plain
from cpsched.base.settings import Settings
from cpsched.certificates.making import certify
from cpsched.errors import CheckError, InputError
from cpsched.instance import Instance
from cpsched.io.json_text import dumps
from cpsched.result import late_jobs, value_of
from cpsched.rules.definition import SHOP_FORMAT
from cpsched.rules.objectives import MAKESPAN
from cpsched.schedule import FORMAT
from cpsched.verify import Verification, examine
from cpsched.verify.trial import Algorithm, Trial, column_prefix
from cpsched.version import __version__

StudyRow = dict[str, Any]
Parser = Callable[[str], Any]

# The statuses of a row with an error: its instance cannot be studied, or a check failed on it.
BAD_INPUT = "bad-input"
FAILED = "failed"
CERTIFICATE = "certificate"  # no column: it travels in the row, as workers may share no disk
LISTED_JOBS = 60  # longer lists would swamp the file


def _number(text: str) -> int | float:
    return int(text) if text.isdigit() else float(text)


# The columns of every study, each with the function that reads its text. docs/studies.md explains
# them.
COLUMNS: dict[str, Parser] = {
    "index": int,
    "source": str,
    "item": int,
    "n": int,
    "machines": int,
    "beta": float,
    "status": str,
    "h_makespan": _number,
    "optimum": _number,
    "lower_bound": _number,
    "upper_bound": _number,
    "ratio_min": float,
    "ratio_max": float,
    "epsilon": float,
    "ratio_bound": float,
    "verdict": str,
    "h_branch": str,
    "h_seconds": float,
    "exact_seconds": float,
    "proof": str,
    "error": str,
    "time_limit": float,
    "seed": int,
    "version": str,
    "format": int,
    "digest": str,
    "max_run": str,
    "maintenance": str,
    "jobs": str,
}
# These follow if the study has a chosen algorithm, objective or claim.
TRIAL_COLUMNS: dict[str, Parser] = {
    "algorithm": str,
    "objective": str,
    "claim": str,
    "value": _number,
}
# These follow for each compared algorithm, after its prefix.
_RIVAL_COLUMNS: dict[str, Parser] = {
    "makespan": _number,
    "ratio_min": float,
    "ratio_max": float,
    "seconds": float,
    "error": str,
}
_BATCH_SECONDS = 0.5  # rows that a worker holds back would be lost in a kill
_LONGEST_MESSAGE = 1000


class StudyCase(NamedTuple):
    """An instance to study, or in `content` the reason why it cannot be studied.

    It gets the row number `position`, and is number `item` of its `source`, a file or a family.
    """

    position: int
    source: str
    item: int
    content: Instance | str
    objective: str = MAKESPAN

    @property
    def has_rules(self) -> bool:
        """Whether the row depends on more than the durations, the machines, T and t."""
        instance = self.content
        return isinstance(instance, Instance) and bool(
            instance.shop_rule or (instance.rules.jobs and self.objective != MAKESPAN)
        )

    @property
    def digest(self) -> str:
        """A short hash, which tells on a rerun whether a saved row is about this instance."""
        text = ""
        instance = self.content
        if isinstance(instance, Instance) and self.has_rules:
            text = dumps({key: part for key, part in instance.document().items() if key != "notes"})
        elif isinstance(instance, Instance):
            problem = instance.problem
            numbers = problem.max_run, problem.maintenance, problem.machines, *problem.durations
            text = f"{instance.ticks_per_unit} {numbers}"
        # The letter keeps a spreadsheet from reading it as a number.
        return "h" + blake2b(text.encode(), digest_size=6).hexdigest()


@dataclass(frozen=True)
class Experiment:
    """What a study does with each instance.

    It examines `trial`, runs the compared algorithms in `rivals`, and if `certified` makes a
    certificate.
    """

    time_limit: float
    seed: int
    epsilon: Fraction
    rivals: tuple[Algorithm, ...]
    trial: Trial
    certified: bool = False

    @property
    def settings(self) -> Settings:
        return Settings(self.time_limit, 1, self.seed, self.epsilon)

    @property
    def format(self) -> int:
        return FORMAT if self.trial.is_default else SHOP_FORMAT

    def columns(self) -> dict[str, Parser]:
        """Return the CSV file's columns in order, each with the function that reads its text."""
        columns, per_rival = dict(COLUMNS), _RIVAL_COLUMNS
        if not self.trial.is_default:
            columns, per_rival = columns | TRIAL_COLUMNS, per_rival | {"value": _number}
        for rival in self.rivals:
            columns |= _prefixed(rival, per_rival)
        return columns

    def stamp(self) -> StudyRow:
        """Return the settings that every row carries, so that the file alone can be resumed."""
        limit = None if self.time_limit == math.inf else self.time_limit
        effort = {"epsilon": float(self.epsilon), "time_limit": limit, "seed": self.seed}
        return effort | self.trial.document()


def _prefixed(rival: Algorithm, values: dict[str, Any]) -> dict[str, Any]:
    """Put the compared algorithm's prefix before each key."""
    return {f"{column_prefix(rival.name)}_{key}": value for key, value in values.items()}


def measure_batch(
    cases: Sequence[StudyCase], experiment: Experiment
) -> tuple[list[StudyRow], float]:
    """Return the rows of the first cases, and the seconds that they took.

    It stops after half a second, even if cases are left, so that rows soon reach the disk.
    """
    started, rows = time.monotonic(), []
    for case in cases:
        rows.append(_measure(case, experiment))
        if time.monotonic() - started > _BATCH_SECONDS:
            break
    return rows, time.monotonic() - started


def error_row(case: StudyCase, experiment: Experiment, status: str, message: str) -> StudyRow:
    return _identity(case, experiment) | {"status": status, "error": message[:_LONGEST_MESSAGE]}


def _measure(case: StudyCase, experiment: Experiment) -> StudyRow:
    """Make one case's row. Any error becomes a part of the row."""
    if isinstance(case.content, str):
        return error_row(case, experiment, BAD_INPUT, case.content)
    try:
        checked = examine(case.content, experiment.trial, experiment.settings)
        certificate = None
        if experiment.certified:
            certificate = certify(checked.result, experiment.time_limit, checked.counterexample)
            checked = replace(checked, result=certificate.noted_in(checked.result))
        row = {
            key: value for key, value in checked.document().items() if key in (*COLUMNS, "value")
        }
        row.update(
            format=experiment.format, ratio_min=checked.ratio_min, ratio_max=checked.ratio_max
        )
        row["status"] = checked.result.status
        row[CERTIFICATE] = certificate and certificate.text
        row["h_seconds"] = round(checked.h_seconds, 6)
        row["exact_seconds"] = round(checked.result.seconds, 6)
        for rival in experiment.rivals:
            row |= _prefixed(rival, _measure_rival(rival, checked, experiment))
    except Exception as error:  # one instance must not end a study of thousands
        return error_row(case, experiment, FAILED, f"{type(error).__name__}: {error}")
    return _identity(case, experiment) | dict(plain(row))


def _measure_rival(rival: Algorithm, checked: Verification, experiment: Experiment) -> StudyRow:
    """Run a compared algorithm, and return its figures, or its error, without their prefix.

    A schedule below the lower bound is the solver's fault, and raises a CheckError.
    """
    try:
        schedule, seconds = rival.run(checked.instance, experiment.settings, checked.objective)
    except (CheckError, InputError) as error:
        return {"error": str(error)[:_LONGEST_MESSAGE]}
    if missed := late_jobs(checked.instance, schedule, "deadline"):
        return {"error": f"it misses {len(missed):,} of the deadlines"}
    value = value_of(checked.instance, schedule, checked.objective)
    if value < checked.lower_bound:
        raise CheckError(
            f"{rival.name} found a schedule of {value}, below the lower bound {checked.lower_bound}"
        )
    return {
        "makespan": schedule.makespan,
        "value": value,
        "ratio_min": ratio(value, min(value, checked.upper_bound)),
        "ratio_max": ratio(value, checked.lower_bound),
        "seconds": round(seconds, 6),
    }


def _identity(case: StudyCase, experiment: Experiment) -> StudyRow:
    """Return the columns that say which instance and settings a row is about."""
    row = experiment.stamp() | {"index": case.position, "source": case.source, "item": case.item}
    row.update(digest=case.digest, version=__version__, format=experiment.format)
    if isinstance(instance := case.content, Instance):
        n = len(instance.durations)
        row.update(n=n, machines=instance.machines, beta=plain(instance.beta))
        row["max_run"] = exact_text(instance.max_run) if instance.max_run else None
        row["maintenance"] = exact_text(instance.maintenance)
        if n <= LISTED_JOBS and not case.has_rules:
            row["jobs"] = " ".join(map(str, instance.durations))
    return row
