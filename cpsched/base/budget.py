"""The time and the work that a solve has left."""

from __future__ import annotations

import math
import time

_WORK_OF_A_CHECK = 1e-4  # counted between two checks, where the caller has no better estimate


class OutOfTime(Exception):
    """Raised to leave a stage whose budget is spent. What it has reported so far stays."""


class Budget:
    """A limit on the seconds that may pass from now on, and on the work that may be done.

    Work is counted from an algorithm's steps, so that it is the same on any machine. One unit of it
    takes about a second.
    """

    def __init__(self, seconds: float = math.inf, work: float = math.inf) -> None:
        self.started = time.monotonic()
        self._end, self.work_left = self.started + seconds, work

    @property
    def elapsed(self) -> float:
        """The seconds since the budget was made."""
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        """The seconds that are left, never below 0. The limit on work plays no part in it."""
        return max(self._end - time.monotonic(), 0.0)

    @property
    def cancelled(self) -> bool:
        """Whether `expire` has been called."""
        return self._end == -math.inf

    def spend(self, work: float) -> bool:
        """Count the `work` done since the last call; return whether work and time are left."""
        self.work_left -= work
        return self.work_left > 0 and self.remaining > 0

    def check(self, work: float = _WORK_OF_A_CHECK) -> None:
        """Count `work` like `spend`, and raise OutOfTime if work or time has run out."""
        if not self.spend(work):
            raise OutOfTime

    def reserve(self, seconds: float) -> None:
        """End `seconds` sooner, to keep that time for what follows."""
        self._end -= seconds

    def expire(self) -> None:
        """End the time at once, as when a callback stops the solve."""
        self._end = -math.inf
