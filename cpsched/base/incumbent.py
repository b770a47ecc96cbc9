"""The best solution and the best lower bound of a minimisation."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from cpsched.base.budget import Budget
from cpsched.errors import CheckError

P = TypeVar("P")


class Solution(NamedTuple, Generic[P]):
    """A plan, its value, and the name of the method that found it."""

    plan: P
    value: int
    source: str


class Bound(NamedTuple):
    """A lower bound, and the name of the argument that proves it."""

    value: int
    proof: str


class Incumbent(Generic[P]):
    """Keeps the `best` solution and the highest `bound` so far, and tells `on_change` of each gain.

    Each of the two is replaced in one assignment, so Ctrl-C never finds it half updated.
    """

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
        """Whether the bound has met the best solution's value."""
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

    def relay(
        self,
        on_solution: Callable[[P, str], object],
        on_bound: Callable[[int, str], object] = lambda _value, _proof: None,
    ) -> None:
        """Pass what is known of this problem, now and at each gain, to the one it was derived from.

        The callbacks take the arguments of `offer` and `raise_bound`, and replace `on_change`.
        Pass a bound on as it is only if this problem is a relaxation of the other.
        """
        sent_bound: Bound | None = None
        sent_best: Solution[P] | None = None

        def send(_: object) -> None:
            nonlocal sent_bound, sent_best
            if self.bound is not sent_bound:
                on_bound(*(sent_bound := self.bound))
            if self.best and self.best is not sent_best:
                sent_best = self.best
                on_solution(self.best.plan, self.best.source)

        self.on_change = send
        send(self)

    def _changed(self) -> None:
        """Tell `on_change`. Raises CheckError if the bound has passed the best solution's value."""
        if self.best and self.lower > self.best.value:
            raise CheckError(
                f"{self.bound.proof} gives {self.lower} ticks, "
                f"but {self.best.source} found a schedule of {self.best.value}"
            )
        if self.on_change:
            self.on_change(self)
