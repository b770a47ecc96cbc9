"""The best solution and the best lower bound of a minimisation."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from cpsched.base.budget import Budget
from cpsched.errors import CheckError

P = TypeVar("P")


class Solution(NamedTuple, Generic[P]):
    plan: P
    value: int
    source: str


class Bound(NamedTuple):
    value: int
    proof: str


class Incumbent(Generic[P]):
    """Each half is replaced in one assignment, so Ctrl-C never finds it half updated."""

    def __init__(
        self,
        value_of: Callable[[P], int],
        budget: Budget | None = None,
        on_change: Callable[[Any], None] | None = None,
    ) -> None:
        self.value_of, self.budget, self.on_change = value_of, budget or Budget(), on_change
        self.best: Solution[P] | None = None
        self.bound = Bound(0, "the objective's least value")

    @property
    def lower(self) -> int:
        return self.bound.value

    @property
    def upper(self) -> int:
        assert self.best is not None
        return self.best.value

    @property
    def plan(self) -> P:
        assert self.best is not None
        return self.best.plan

    @property
    def settled(self) -> bool:
        return self.best is not None and self.best.value == self.lower

    def offer(self, plan: P, source: str) -> None:
        """Keep `plan` if it is the best so far. The caller must not change it afterwards."""
        value = self.value_of(plan)
        if self.best is None or value < self.best.value:
            self.best = Solution(plan, value, source)
            self._changed()

    def raise_bound(self, value: int, proof: str) -> None:
        """Record that no solution of the whole problem has a value below this."""
        if value > self.lower:
            self.bound = Bound(value, proof)
            self._changed()

    def _changed(self) -> None:
        if self.best and self.lower > self.best.value:
            raise CheckError(
                f"{self.bound.proof} gives {self.lower} ticks, "
                f"but {self.best.source} found a schedule of {self.best.value}"
            )
        if self.on_change:
            self.on_change(self)
