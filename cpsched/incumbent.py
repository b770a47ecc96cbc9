"""The state that the stages of one solve share: best plan, best bound, and the time left."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from cpsched.errors import CheckError
from cpsched.problem import Plan, Problem


class OutOfTime(Exception):
    """Unwinds a stage whose time is up. What it had offered to the incumbent stays."""


class Deadline:
    def __init__(self, seconds: float = math.inf) -> None:
        self.started = time.monotonic()
        self._end = self.started + seconds

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise OutOfTime

    def reserve(self, seconds: float) -> None:
        self._end -= seconds

    def expire(self) -> None:
        self._end = -math.inf


class Solution(NamedTuple):
    plan: Plan
    makespan: int
    source: str


class Bound(NamedTuple):
    value: int
    proof: str


class Incumbent:
    """Each half is replaced in one assignment, so Ctrl-C never finds it half updated."""

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline | None = None,
        on_change: Callable[[Incumbent], None] | None = None,
    ) -> None:
        self.problem = problem
        self.deadline = deadline or Deadline()
        self.best: Solution | None = None
        self.bound = Bound(0, "the total work")
        self._on_change = on_change

    @property
    def lower(self) -> int:
        return self.bound.value

    @property
    def upper(self) -> int:
        """A makespan that some schedule is known to reach."""
        if self.best:
            return self.best.makespan
        # Next fit opens a run only when two together exceed max_run, and handing each run to
        # the machine that is free first ends within one run of the average.
        problem = self.problem
        runs = min(len(problem.durations), 2 * problem.total // problem.max_run + 1)
        work = problem.total + max(runs - 1, 0) * problem.maintenance
        return min(work, work // problem.machines + min(problem.total, problem.max_run))

    @property
    def settled(self) -> bool:
        return self.best is not None and self.best.makespan == self.lower

    def offer(self, plan: Plan, source: str) -> None:
        """Keep `plan` if it is the best so far. The caller must not change it afterwards."""
        makespan = self.problem.makespan(plan)
        if self.best is None or makespan < self.best.makespan:
            self.best = Solution(plan, makespan, source)
            self._changed()

    def raise_bound(self, value: int, proof: str) -> None:
        """Record that no schedule of the whole problem ends before `value`."""
        if value > self.lower:
            self.bound = Bound(value, proof)
            self._changed()

    def _changed(self) -> None:
        if self.best and self.lower > self.best.makespan:
            raise CheckError(
                f"{self.bound.proof} gives {self.lower} ticks, "
                f"but {self.best.source} found a schedule of {self.best.makespan}"
            )
        if self._on_change:
            self._on_change(self)
