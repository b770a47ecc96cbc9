"""The options of one solve, checked once."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from fractions import Fraction

from cpsched.base.numbers import Number, exact
from cpsched.errors import InputError

DEFAULT_TIME_LIMIT = 60
DEFAULT_EPSILON = 0.01
MAX_EPSILON = Fraction(1, 8)
MAX_WORKERS = 1024
MAX_SEED = 2**31 - 1  # CP-SAT's seed is a 32-bit integer


@dataclass(frozen=True)
class Settings:
    """The checked options of a solve. A limit that was not given is infinite."""

    time_limit: float
    workers: int
    seed: int
    epsilon: Fraction
    work_limit: float = math.inf

    @staticmethod
    def checked(
        time_limit: float | None,
        workers: int | None,
        seed: int,
        epsilon: Number,
        work_limit: float | None = None,
    ) -> Settings:
        """Check a user's options, and fill in the defaults. A work limit allows one worker."""
        seconds, work = _limit(time_limit, "the time limit"), _limit(work_limit, "the work limit")
        count = (
            available_cores()
            if workers is None
            else whole_number(workers, "workers", 1, MAX_WORKERS)
        )
        seed = whole_number(seed, "the seed", 0, MAX_SEED)
        # Workers that race would not repeat a run.
        return Settings(
            seconds, count if work == math.inf else 1, seed, checked_epsilon(epsilon), work
        )


def _limit(value: float | None, what: str) -> float:
    limit = math.inf if value is None or value == math.inf else float(exact(value, what))
    if limit < 0:
        raise InputError(f"{what} must not be negative: {value}")
    return limit


def checked_epsilon(epsilon: Number) -> Fraction:
    """Return epsilon exactly, and refuse one outside (0, 1/8].

    Above 1/8, the FPTAS's heavier side could need three runs.
    """
    value = exact(epsilon, "epsilon")
    if not 0 < value <= MAX_EPSILON:
        raise InputError(f"epsilon must be above 0 and at most 1/8, not {value}")
    return Fraction(value)


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def whole_number(value: object, what: str, least: int, most: int) -> int:
    """Read a whole number from `least` to `most`. `what` names it in an error."""
    number = exact(value, what)
    if not isinstance(number, int) or not least <= number <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most:,}, not {number}")
    return number
