"""Bounds on a model's variables, which are narrowed by propagation and can be restored.

CP-SAT propagates far more strongly, but it cannot be asked about one decision at a time. Every
bound here follows from the constraints in whole numbers, so it may be used in a proof.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Protocol

from cpsched.base.budget import Budget

_MOST_STEPS = 20_000  # a cycle of inequalities would otherwise narrow wide bounds tick by tick
_STEPS_BETWEEN_CHECKS = 1000
_WORK_OF_A_STEP = 4e-6


class Contradiction(Exception):
    """Raised when the bounds leave no solution.

    `delay` guesses how much later the last decision would have to be. It is 0 if nothing is known,
    and infinite if waiting cannot help.
    """

    def __init__(self, delay: float = 0) -> None:
        self.delay = delay


class Propagator(Protocol):
    """A constraint that can narrow bounds."""

    def watches(self) -> Iterable[tuple[int, bool]]:
        """List the bounds that it reads, each as a variable and whether it is the upper one."""

    def propagate(self, domains: Domains) -> None:
        """Narrow the bounds that it can, or raise Contradiction."""


class Affine(NamedTuple):
    """The sum of `offset` and of factor × variable, for the factors in `terms` by variable."""

    terms: dict[int, int]
    offset: int = 0

    def plus(self, other: Affine, sign: int = 1) -> Affine:
        """Return the sum with `other`, or the difference if `sign` is -1."""
        terms = dict(self.terms)
        for variable, factor in other.terms.items():
            terms[variable] = terms.get(variable, 0) + sign * factor
        kept = {variable: factor for variable, factor in terms.items() if factor}
        return Affine(kept, self.offset + sign * other.offset)


class Domains:
    """The `low` and `high` bound of each variable, by its index in the model.

    A literal is written as in CP-SAT: a variable's index, or `~index` for its negation.
    """

    def __init__(
        self, low: list[int], high: list[int], propagators: Iterable[Propagator], budget: Budget
    ) -> None:
        self.low, self.high, self._budget = low, high, budget
        self.trail: list[tuple[int, int, int]] = []
        """Each change so far, as the variable and the bounds that it had before."""
        self.on_restore: list[Callable[[], None]] = []
        """The functions that take back what propagators have recorded for themselves."""
        self._queue = deque(propagators)
        self._queued = set(self._queue)
        self._watchers: dict[tuple[int, bool], list[Propagator]] = defaultdict(list)
        for propagator in self._queue:
            budget.check(_WORK_OF_A_STEP)
            for bound in propagator.watches():
                self._watchers[bound].append(propagator)

    def span(self, expression: Affine) -> tuple[int, int]:
        """Return the least and the greatest value that an expression can have."""
        least = most = expression.offset
        for variable, factor in expression.terms.items():
            low, high = factor * self.low[variable], factor * self.high[variable]
            least, most = (least + low, most + high) if factor > 0 else (least + high, most + low)
        return least, most

    def is_true(self, literal: int) -> bool:
        """Say whether a literal is known to be true."""
        return self.low[literal] == 1 if literal >= 0 else self.high[~literal] == 0

    def at_least(self, variable: int, value: int) -> None:
        """Raise a lower bound. The consequences wait for `propagate`."""
        if value > self.low[variable]:
            self._change(variable, value, self.high[variable], is_upper=False)

    def at_most(self, variable: int, value: int) -> None:
        """Lower an upper bound. The consequences wait for `propagate`."""
        if value < self.high[variable]:
            self._change(variable, self.low[variable], value, is_upper=True)

    def fix(self, values: dict[int, int]) -> None:
        """Give these variables their values, and propagate."""
        for variable, value in values.items():
            if value > self.high[variable]:
                raise Contradiction(math.inf)
            if value < self.low[variable]:
                raise Contradiction(self.low[variable] - value)
            self.at_least(variable, value)
            self.at_most(variable, value)
        self.propagate()

    def delay_of(self, values: dict[int, int]) -> float | None:
        """Try these values, and return the delay of the contradiction, or None if there is none."""
        try:
            with self.trial():
                self.fix(values)
        except Contradiction as contradiction:
            return contradiction.delay
        return None

    def try_at_least(self, variable: int, value: int) -> None:
        """Raise a lower bound and propagate, unless that ends in a contradiction."""
        try:
            with self.trial():
                self.at_least(variable, value)
                self.propagate()
        except Contradiction:
            return
        self.at_least(variable, value)
        self.propagate()

    def lowered_since(self, known: int) -> set[int]:
        """Return the variables whose upper bound has fallen since the trail had this length."""
        return {variable for variable, _, high in self.trail[known:] if self.high[variable] < high}

    def propagate(self) -> None:
        """Draw the consequences of the latest changes. Raises Contradiction and OutOfTime."""
        steps, most = 0, len(self._queue) + _MOST_STEPS
        while self._queue and steps < most:
            self._queued.remove(propagator := self._queue.popleft())
            propagator.propagate(self)
            steps += 1
            if not steps % _STEPS_BETWEEN_CHECKS:
                self._budget.check(0)
        self._budget.check((steps + 3) * _WORK_OF_A_STEP)

    @contextmanager
    def trial(self) -> Iterator[int]:
        """Restore all bounds when the block ends. It is given the length of the trail so far."""
        changes, records = len(self.trail), len(self.on_restore)
        try:
            yield changes
        finally:
            self._queue.clear()
            self._queued.clear()
            while len(self.trail) > changes:
                variable, low, high = self.trail.pop()
                self.low[variable], self.high[variable] = low, high
            while len(self.on_restore) > records:
                self.on_restore.pop()()

    def _change(self, variable: int, low: int, high: int, is_upper: bool) -> None:
        if low > high:
            raise Contradiction
        self.trail.append((variable, self.low[variable], self.high[variable]))
        self.low[variable], self.high[variable] = low, high
        for propagator in self._watchers.get((variable, is_upper), ()):
            if propagator not in self._queued:
                self._queued.add(propagator)
                self._queue.append(propagator)
