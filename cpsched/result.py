"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

from cpsched.base.numbers import Exact, plain
from cpsched.errors import CheckError
from cpsched.instance import Instance
from cpsched.rules.definition import LATEST_FORMAT, SHOP_FORMAT
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN, Objective, tardiness, value_of_ends
from cpsched.schedule import JOB, Schedule

_END = attrgetter("end")


class Changes(NamedTuple):
    """Of a replan. `moved` has each job's old and new machine."""

    added: list[str]
    moved: dict[str, list[int]]
    restarted: list[str]
    newly_late: list[str]

    @staticmethod
    def between(instance: Instance, old: Schedule, new: Schedule) -> Changes:
        before, after = (
            {str(it.job): it.machine for it in sorted(plan.events, key=_END) if it.kind == JOB}
            for plan in (old, new)
        )
        was_late, known = late_jobs(instance, old), set(old.aborted)
        return Changes(
            [job for job in instance.names if job not in before],
            {job: [before[job], at] for job, at in after.items() if before.get(job, at) != at},
            [str(event.job) for event in new.aborted if event not in known],
            [job for job in late_jobs(instance, new) if job not in was_late],
        )


@dataclass(frozen=True)
class Result:
    """A checked schedule, a valid lower bound on its value, and in `proof` what that rests on."""

    instance: Instance
    schedule: Schedule
    lower_bound: Exact
    proof: str
    method: str
    seconds: float
    objective: Objective = MAKESPAN
    conflict: list[str] = field(default_factory=list, hash=False)
    """Jobs whose deadlines are proven not to be possible together."""
    changes: Changes | None = field(default=None, hash=False)

    @cached_property
    def makespan(self) -> Exact:
        return value_of(self.instance, self.schedule, MAKESPAN)

    @cached_property
    def value(self) -> Exact:
        """The schedule's value under the objective."""
        return value_of(self.instance, self.schedule, self.objective)

    @cached_property
    def late(self) -> dict[str, Exact]:
        """By how much each late job is late."""
        return late_jobs(self.instance, self.schedule)

    @cached_property
    def missed(self) -> dict[str, Exact]:
        """By how much each job that ends after its deadline does so."""
        return late_jobs(self.instance, self.schedule, "deadline")

    @property
    def status(self) -> str:
        if self.missed:
            return "infeasible" if self.conflict else "unknown"
        return "optimal" if self.lower_bound == self.value else "feasible"

    @property
    def gap(self) -> float:
        """(value − lower bound) / value."""
        if self.value < self.lower_bound:
            raise CheckError(
                f"a schedule of value {self.value} is below the bound {self.lower_bound}, "
                f"{self.proof}"
            )
        return float(1 - Fraction(self.lower_bound, self.value)) if self.value else 0.0

    @property
    def format(self) -> int:
        own = {MAKESPAN: 1, LATE_JOBS: LATEST_FORMAT}.get(self.objective, SHOP_FORMAT)
        return max(self.instance.format, own if self.schedule.now is None else LATEST_FORMAT)

    def document(self) -> dict[str, Any]:
        """The JSON form, with its numbers still exact."""
        schedule = self.schedule.document()
        features = self.instance.rules.features
        deadlines = {"missed": dict(self.missed), "conflict": list(self.conflict)}
        return {
            "format": self.format,
            "status": self.status,
            "objective": self.objective,
            "value": self.value,
            "makespan": self.makespan,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "proof": self.proof,
            "method": self.method,
            "seconds": round(self.seconds, 6),
            **({"late": dict(self.late)} if "due" in features else {}),
            **(deadlines if "deadline" in features else {}),
            **({"changes": self.changes._asdict()} if self.changes else {}),
            "instance": self.instance.document(),
            **{key: value for key, value in schedule.items() if key not in ("format", "makespan")},
        }

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self.document()))


def value_of(instance: Instance, schedule: Schedule, objective: str) -> Exact:
    """Over the instance's jobs: the history of a replan may hold others."""
    if objective == MAKESPAN and schedule.now is None:
        return schedule.makespan
    return value_of_ends(instance.rules, _ends(instance, schedule), objective)


def value_text(instance: Instance, objective: str, value: Exact) -> str:
    """A count of jobs is not shown as a time."""
    return str(value) if objective == LATE_JOBS else instance.shown(value)


def late_jobs(instance: Instance, schedule: Schedule, rule: str = "due") -> dict[str, Exact]:
    if rule not in instance.rules.features:
        return {}
    late = tardiness(instance.rules, _ends(instance, schedule), rule)
    return {instance.names[position]: time for position, time in late.items()}


def _ends(instance: Instance, schedule: Schedule) -> dict[int, Exact]:
    """When each of the instance's jobs ends, by position."""
    ends: dict[int, Exact] = {}
    for event in schedule.events:
        if event.kind == JOB and (at := instance.positions.get(str(event.job))) is not None:
            ends[at] = max(event.end, ends.get(at, event.end))
    return ends


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` is what it would have returned, had its time been up."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
