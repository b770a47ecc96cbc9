"""The few forms in which constraints of all kinds are propagated."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpsched.cpsat.user_model.domains import Affine, Contradiction, Domains


@dataclass(eq=False)
class Inequality:
    """`expression` is at least 0, if all the literals in `conditions` are true."""

    expression: Affine
    conditions: Sequence[int] = ()

    def watches(self) -> Iterator[tuple[int, bool]]:
        yield from ((variable, factor > 0) for variable, factor in self.expression.terms.items())
        yield from _coming_true(self.conditions)

    def propagate(self, domains: Domains) -> None:
        unmet = [literal for literal in self.conditions if not domains.is_true(literal)]
        if len(unmet) > 1:
            return
        slack = domains.span(self.expression)[1]
        if not unmet:
            _keep_within(domains, self.expression, slack)
        elif slack < 0 and unmet[0] >= 0:
            domains.at_most(unmet[0], 0)
        elif slack < 0:
            domains.at_least(~unmet[0], 1)


@dataclass(eq=False)
class Function:
    """`target` lies in the span that `bounds` computes from the bounds of the `arguments`."""

    target: Affine
    arguments: Sequence[Affine]
    bounds: Callable[[Domains, Sequence[Affine]], tuple[int, int] | None]

    def watches(self) -> Iterator[tuple[int, bool]]:
        return _both_bounds(self.arguments)

    def propagate(self, domains: Domains) -> None:
        if span := self.bounds(domains, self.arguments):
            _keep_between(domains, self.target, *span)


@dataclass(eq=False)
class Table:
    """The `arguments` equal one of the `rows`, or none of them if the table `is_forbidden`."""

    arguments: Sequence[Affine]
    rows: Sequence[Sequence[int]]
    is_forbidden: bool

    def watches(self) -> Iterator[tuple[int, bool]]:
        return _both_bounds(self.arguments)

    def propagate(self, domains: Domains) -> None:
        spans = list(map(domains.span, self.arguments))
        possible = [
            row
            for row in self.rows
            if all(low <= value <= high for value, (low, high) in zip(row, spans, strict=True))
        ]
        if self.is_forbidden:
            if possible and all(low == high for low, high in spans):
                raise Contradiction
        elif not possible:
            raise Contradiction
        else:
            for argument, values in zip(self.arguments, zip(*possible, strict=True), strict=True):
                _keep_between(domains, argument, min(values), max(values))


class Profile:
    """How much of a resource is booked over time, as a step function."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._times: list[float] = [-math.inf, math.inf]
        self._levels = [0, 0]
        """The level from each of the times until the next."""

    def book(self, start: float, end: float, demand: int) -> None:
        """Add a demand, or take one back if it is negative."""
        for step in range(self._step_at(start), self._step_at(end)):
            self._levels[step] += demand

    def earliest(self, start: float, length: float, demand: int) -> float:
        """Return the first time from `start` at which a demand fits, which may be infinite."""
        step = bisect_right(self._times, start) - 1
        while start < math.inf and self._times[step] < start + length:
            if self._levels[step] + demand > self.capacity:
                start = self._times[step + 1]
            step += 1
        return start

    def _step_at(self, time: float) -> int:
        """Return the step that begins at `time`, splitting one if need be."""
        step = bisect_right(self._times, time)
        if self._times[step - 1] == time:
            return step - 1
        self._times.insert(step, time)
        self._levels.insert(step, self._levels[step - 1])
        return step


@dataclass(eq=False)
class Usage:
    """A demand on a resource, which is booked once its times are fixed and its conditions hold.

    A change of a reservoir's level has no `end`. Since a later decision may make up for it, a usage
    only guides dispatching, and must play no part in a proof.
    """

    profile: Profile
    start: Affine
    end: Affine | None
    demand: Affine
    conditions: Sequence[int] = ()
    is_booked: bool = False

    def watches(self) -> Iterator[tuple[int, bool]]:
        yield from _both_bounds([self.start, self.end or self.start])
        yield from _coming_true(self.conditions)

    def propagate(self, domains: Domains) -> None:
        start, latest_start = domains.span(self.start)
        if self.is_booked or start < latest_start or not all(map(domains.is_true, self.conditions)):
            return
        end = domains.span(self.end)[0] if self.end else math.inf
        demand = domains.span(self.demand)[0]
        is_movable = self.start.terms and demand > 0 and start < end
        if is_movable and (fits := self.profile.earliest(start, end - start, demand)) > start:
            raise Contradiction(fits - start)

        def cancel() -> None:
            self.profile.book(start, end, -demand)
            self.is_booked = False

        self.profile.book(start, end, demand)
        self.is_booked = True
        domains.on_restore.append(cancel)


class Area(NamedTuple):
    """A rectangle that is taken from `start` to `end` in time, and from `left` to `right`."""

    start: int
    end: int
    left: int
    right: int


@dataclass(eq=False)
class Rectangle:
    """A task that needs `width` of a `floor`, and takes the leftmost place once its start is fixed.

    That fixes `left`. It is a choice, so a rectangle only guides dispatching, as a `Usage` does.
    """

    floor: list[Area]
    start: Affine
    end: Affine
    left: Affine
    width: Affine
    conditions: Sequence[int] = ()
    is_booked: bool = False

    def watches(self) -> Iterator[tuple[int, bool]]:
        yield from _both_bounds([self.start, self.end])
        yield from _coming_true(self.conditions)

    def propagate(self, domains: Domains) -> None:
        start, latest_start = domains.span(self.start)
        if self.is_booked or start < latest_start or not all(map(domains.is_true, self.conditions)):
            return
        end, width = domains.span(self.end)[0], domains.span(self.width)[0]
        left, rightmost = domains.span(self.left)
        beside = [area for area in self.floor if area.start < end and start < area.end]
        for area in sorted(beside, key=lambda area: area.left):
            if area.left < left + width and left < area.right:
                left = area.right
        if left > rightmost:
            raise Contradiction(min(area.end for area in beside) - start)
        _keep_between(domains, self.left, left, left)

        def cancel() -> None:
            self.floor.pop()
            self.is_booked = False

        self.floor.append(Area(start, end, left, left + width))
        self.is_booked = True
        domains.on_restore.append(cancel)


def _keep_between(domains: Domains, expression: Affine, least: int, most: int) -> None:
    """Narrow the bounds so that `expression` lies from `least` to `most`."""
    _keep_within(domains, expression, domains.span(expression)[1] - least)
    negated = Affine({}).plus(expression, -1)
    _keep_within(domains, negated, domains.span(negated)[1] + most)


def _keep_within(domains: Domains, expression: Affine, slack: int) -> None:
    """Narrow the bounds so that `expression` is at most `slack` below its greatest value."""
    if slack < 0:
        raise Contradiction
    for variable, factor in expression.terms.items():
        if factor > 0:
            domains.at_least(variable, domains.high[variable] - slack // factor)
        else:
            domains.at_most(variable, domains.low[variable] + slack // -factor)


def _both_bounds(expressions: Iterable[Affine]) -> Iterator[tuple[int, bool]]:
    variables = {variable for expression in expressions for variable in expression.terms}
    return ((variable, is_upper) for variable in variables for is_upper in (False, True))


def _coming_true(literals: Iterable[int]) -> Iterator[tuple[int, bool]]:
    return ((max(literal, ~literal), literal < 0) for literal in literals)
