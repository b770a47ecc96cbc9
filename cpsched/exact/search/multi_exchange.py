"""The multi-exchange shifts an exact load between two machines, over many pairs of their runs.

With large numbers, one pair of runs has too few ways to split to hit a given load. The ways of many
pairs multiply, and meeting in the middle searches their product.
"""

from __future__ import annotations

from random import Random

import numpy as np

from cpsched.exact.layout import Run
from cpsched.exact.parameters import PackingParameters

Placed = tuple[Run, int]
"""A run and its capacity."""
Way = tuple[int, int]
"""One way to re-split a pair: the load that the taker gains, and a bitmask of the jobs moved."""


def multi_exchange(
    takers: list[Placed], givers: list[Placed], wanted: range, cells: int, rng: Random
) -> None:
    """Move a load as near to `wanted` as can be found, from `givers` to `takers`, in place.

    Each half of the pairs lists at most about `cells` sums.
    """
    count = min(len(takers), len(givers), PackingParameters.exchanged_pairs)
    pairs = list(zip(rng.sample(takers, count), rng.sample(givers, count), strict=True))
    options = [(_ways(taker, giver, rng), (taker[0], giver[0])) for taker, giver in pairs]
    # Small shifts put the most sums near the target, so those come first.
    options = [(ways, pair) for ways, pair in options if len(ways) > 1]
    options.sort(key=lambda option: abs(option[0][1][0]))
    halves = options[::2], options[1::2]
    largest = sum(capacity for _, capacity in takers + givers) + wanted[-1]
    exact = np.int64 if largest < 2**62 else object
    sums = []
    for half in halves:
        shifts = np.zeros(1, exact)
        for at, (ways, _) in enumerate(half):
            # Keep so few ways that this pair and the later ones multiply to about `cells`.
            room = cells // len(shifts)
            del ways[max(min(room, max(round(room ** (1 / (len(half) - at))), 3)), 1) :]
            shifts = np.add.outer(np.array([shift for shift, _ in ways], exact), shifts).ravel()
        sums.append(shifts)
    left, order = sums[0], np.argsort(sums[1], kind="stable")
    right = sums[1][order]
    above = np.searchsorted(right, wanted.start - left)
    partners = np.clip([above, above - 1], 0, len(right) - 1)
    totals = left + right[partners]
    misses = np.maximum(wanted.start - totals, totals - wanted[-1])
    side, best = divmod(int(misses.argmin()), len(left))
    for position, half in zip((best, int(order[partners[side, best]])), halves, strict=True):
        for ways, pair in half:
            position, choice = divmod(position, len(ways))
            _exchange(*pair, ways[choice][1])


def _ways(to: Placed, source: Placed, rng: Random) -> list[Way]:
    """Shuffle two runs, and return the ways to exchange their first jobs, smallest shift first.

    The first way leaves the pair as it is.
    """
    (taker, capacity), (giver, other_capacity) = to, source
    rng.shuffle(taker)
    rng.shuffle(giver)
    shifts, movable = [0], PackingParameters.exchanged_jobs
    for gain in [-size for size in taker[:movable]] + giver[:movable]:
        shifts += [shift + gain for shift in shifts]
    least, most = sum(giver) - other_capacity, capacity - sum(taker)
    ways = {shift: mask for mask, shift in enumerate(shifts) if least <= shift <= most} | {0: 0}
    return sorted(ways.items(), key=lambda way: abs(way[0]))


def _exchange(taker: Run, giver: Run, mask: int) -> None:
    """Move the jobs in `mask` to the other run. Its low bits are the taker's first jobs."""
    movable = PackingParameters.exchanged_jobs
    held = len(taker[:movable])
    pool = taker[:movable] + giver[:movable]
    to_taker = [(at < held) != bool(mask >> at & 1) for at in range(len(pool))]
    taker[:movable] = [size for size, here in zip(pool, to_taker, strict=True) if here]
    giver[:movable] = [size for size, here in zip(pool, to_taker, strict=True) if not here]
