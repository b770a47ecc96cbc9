"""What a callback sees while a solve runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from cpsched.base.numbers import Exact
from cpsched.schedule import Schedule


@dataclass(frozen=True)
class Progress:
    """The state of a running solve, which its `callback` gets at each improvement.

    An improvement is a better schedule or a higher lower bound. The callback stops the solve by
    returning True.

    Attributes:
        makespan: When the last job of the best schedule so far ends.
        value: That schedule's value under the objective.
        lower_bound: A value that no schedule can beat.
        seconds: The time since the solve began.
        overrun: The schedule's total time past deadlines. Deadlines come before the objective, so
            an improvement that lowers this may raise `value`.

    Examples:
        >>> from cpsched import Instance, solve
        >>> seen = []
        >>> result = solve(Instance([5] * 6, max_run=10, maintenance=2), callback=seen.append)
        >>> seen[-1].value, seen[-1].lower_bound, seen[-1].schedule.makespan
        (17, 17, 17)
    """

    makespan: Exact
    value: Exact
    lower_bound: Exact
    seconds: float
    _checked_schedule: Callable[[], Schedule] = field(repr=False, compare=False)
    overrun: Exact = 0

    @cached_property
    def schedule(self) -> Schedule:
        """The best schedule so far. It is built and checked only if it is asked for."""
        return self._checked_schedule()


Callback = Callable[[Progress], bool | None]
