"""What a solve returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from cpsched.base.numbers import Exact, plain
from cpsched.errors import CheckError
from cpsched.instance import Instance
from cpsched.rules.definition import REPLAN_FORMAT, SHOP_FORMAT, WEAR_FORMAT
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN, Objective, tardiness, value_of_ends
from cpsched.schedule import JOB, Schedule


class _ChangesTuple(NamedTuple):
    added: list[str]
    moved: dict[str, list[int]]
    restarted: list[str]
    newly_late: list[str]


class Changes(_ChangesTuple):
    """How a replan differs from the earlier plan. As a tuple, it has the first four attributes.

    Attributes:
        added: The jobs that the earlier plan lacked.
        moved: For each job that has changed its machine, the old number and the new.
        restarted: The jobs whose work a breakdown has spoilt.
        newly_late: The jobs that are late, and were not before.
        resequenced: Of the other jobs that had not begun, the fewest that must be taken out to
            restore each machine's old order. With the moved ones, they are the *disturbed* jobs.
        retimed: The jobs that keep their machine and their order, but start at another time.
    """

    resequenced: Sequence[str] = ()
    retimed: Sequence[str] = ()

    def __new__(
        cls, *four: Any, resequenced: Sequence[str] = (), retimed: Sequence[str] = (), **named: Any
    ) -> Changes:
        changes = super().__new__(cls, *four, **named)
        changes.resequenced, changes.retimed = list(resequenced), list(retimed)
        return changes

    def document(self) -> dict[str, Any]:
        """The JSON form, with a key for each attribute."""
        return self._asdict() | {"resequenced": self.resequenced, "retimed": self.retimed}


@dataclass(frozen=True)
class Result:
    """A checked schedule and a valid lower bound on its value. A notebook draws its Gantt chart.

    Attributes:
        instance: What was solved.
        schedule: The best schedule found, which has passed the checker.
        lower_bound: No schedule that keeps all rules has a lower value.
        proof: In words, where the bound and the schedule come from, and what held the solve back.
        method: The method that was asked for.
        seconds: How long the solve took.
        objective: What was minimised.
        conflict: Jobs whose deadlines are proven not to be possible together.
        changes: For a replan, how it differs from the earlier plan: the jobs that are `added`,
            `moved` (each with its old and new machine), `resequenced`, `retimed`, `restarted` and
            `newly_late`.
        repair_value: For a replan, the value of the earlier plan's repair.

    Examples:
        >>> import cpsched
        >>> result = cpsched.solve(Instance([5] * 6, max_run=10, maintenance=2))
        >>> result.status, result.value, result.lower_bound, result.gap
        ('optimal', 17, 17, 0.0)
    """

    instance: Instance
    schedule: Schedule
    lower_bound: Exact
    proof: str
    method: str
    seconds: float
    objective: Objective = MAKESPAN
    conflict: list[str] = field(default_factory=list, hash=False)
    changes: Changes | None = field(default=None, hash=False)
    repair_value: Exact | None = None

    @cached_property
    def makespan(self) -> Exact:
        """The end of the last job."""
        return value_of(self.instance, self.schedule, MAKESPAN)

    @cached_property
    def value(self) -> Exact:
        """The schedule's value under the objective."""
        return value_of(self.instance, self.schedule, self.objective)

    @cached_property
    def late(self) -> dict[str, Exact]:
        """By name, how far each late job ends after its due date."""
        return late_jobs(self.instance, self.schedule)

    @cached_property
    def missed(self) -> dict[str, Exact]:
        """By name, how far each job that misses its deadline ends after it."""
        return late_jobs(self.instance, self.schedule, "deadline")

    @property
    def status(self) -> str:
        """`"optimal"` if the value equals the bound, and otherwise `"feasible"`.

        If the schedule misses a deadline, it is `"infeasible"` where every schedule is proven to,
        and otherwise `"unknown"`.
        """
        if self.missed:
            return "infeasible" if self.conflict else "unknown"
        return "optimal" if self.lower_bound == self.value else "feasible"

    @property
    def gap(self) -> float:
        """The share of the value by which it lies above the lower bound."""
        if self.value < self.lower_bound:
            raise CheckError(
                f"a schedule of value {self.value} is below the bound {self.lower_bound}, "
                f"{self.proof}"
            )
        # History before time 0 can make a replan's value negative.
        return float(Fraction(self.value - self.lower_bound) / (abs(Fraction(self.value)) or 1))

    @property
    def format(self) -> int:
        """The earliest format of JSON that can say all of this result."""
        needed = {MAKESPAN: 1, LATE_JOBS: REPLAN_FORMAT}.get(self.objective, SHOP_FORMAT)
        needed = needed if self.schedule.now is None else REPLAN_FORMAT
        return max(self.instance.format, WEAR_FORMAT if self.schedule.wears else needed)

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
            **({"changes": self.changes.document()} if self.changes else {}),
            **({} if self.repair_value is None else {"repair_value": self.repair_value}),
            "instance": self.instance.document(),
            **{key: value for key, value in schedule.items() if key not in ("format", "makespan")},
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form, with floats for times that are not whole."""
        return dict(plain(self.document()))


def value_of(instance: Instance, schedule: Schedule, objective: str) -> Exact:
    """A schedule's value over the instance's jobs. A replan's history may hold others."""
    if objective == MAKESPAN and schedule.now is None:
        return schedule.makespan
    return value_of_ends(instance.rules, _ends(instance, schedule), objective)


def value_text(instance: Instance, objective: str, value: Exact) -> str:
    """Show an objective's value as a time, unless it counts jobs."""
    return str(value) if objective == LATE_JOBS else instance.shown(value)


def late_jobs(instance: Instance, schedule: Schedule, rule: str = "due") -> dict[str, Exact]:
    """By name, how far each job ends after its `rule`, "due" or "deadline", if it does."""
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
    """Raised by Ctrl-C during a solve that has found a schedule.

    Args:
        result: What the solve would have returned, had its time been up.

    Attributes:
        result: That result, which is checked like any other.

    Examples:
        >>> import cpsched
        >>> try:
        ...     result = cpsched.solve(Instance([5] * 6, max_run=10, maintenance=2))
        ... except Interrupted as interruption:
        ...     result = interruption.result
        >>> result.makespan
        17
    """

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
