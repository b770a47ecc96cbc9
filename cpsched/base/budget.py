"""The time and the work that are left."""

from __future__ import annotations

import math
import time

_WORK_OF_A_CHECK = 1e-4


class OutOfTime(Exception):
    """Unwinds a stage whose time is up. What it has reported so far stays."""


class Budget:
    """Work is counted in steps, and is the same on any machine. One unit takes about a second."""

    def __init__(self, seconds: float = math.inf, work: float = math.inf) -> None:
        self.started = time.monotonic()
        self._end, self.work_left = self.started + seconds, work

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    @property
    def cancelled(self) -> bool:
        """Whether `expire` has been called."""
        return self._end == -math.inf

    def spend(self, work: float) -> bool:
        """Counts the work since the last call. Whether both work and time are left."""
        self.work_left -= work
        return self.work_left > 0 and self.remaining > 0

    def check(self, work: float = _WORK_OF_A_CHECK) -> None:
        if not self.spend(work):
            raise OutOfTime

    def reserve(self, seconds: float) -> None:
        self._end -= seconds

    def expire(self) -> None:
        self._end = -math.inf
