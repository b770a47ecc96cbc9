"""Which loads the jobs can add up to."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cache

from cpsched.subset_sum import reachable_sums

_BITSET_WORK = 30_000_000  # bits shifted: a few milliseconds
LISTED_JOBS = 36  # two lists of 2^18 sums


def load_rounder(counts: Mapping[int, int], thorough: bool = False) -> Callable[[int], int]:
    """A function that lowers a limit towards the largest load within it, and never past that.

    It is exact where a bitset of all sums is cheap, or if `thorough` and the jobs are few.

    >>> load_rounder({7: 2, 5: 1})(11)
    7
    """
    total = sum(size * count for size, count in counts.items())
    step = math.gcd(*counts) or 1
    if total // step * len(counts) <= _BITSET_WORK:
        sums = reachable_sums({size // step: n for size, n in counts.items()}, total // step)

        def by_bitset(limit: int) -> int:
            within = (2 << min(limit, total) // step) - 1
            return ((sums & within).bit_length() - 1) * step

        return cache(by_bitset)
    if thorough and sum(counts.values()) <= LISTED_JOBS and total < 2**62:
        return cache(_by_halves([size for size, n in counts.items() for _ in range(n)]))
    return lambda limit: min(limit, total) // step * step


def _by_halves(sizes: list[int]) -> Callable[[int], int]:
    import numpy as np

    halves = []
    for half in sizes[::2], sizes[1::2]:
        sums = np.zeros(1, np.int64)
        for size in half:
            sums = np.concatenate([sums, sums + size])
        halves.append(np.sort(sums))
    left, right = halves

    def round_down(limit: int) -> int:
        limit = min(limit, sum(sizes))
        own = left[: np.searchsorted(left, limit, "right")]
        return int((own + right[np.searchsorted(right, limit - own, "right") - 1]).max())

    return round_down
