"""Dual feasible functions: other weights for a resource's amounts, under which loads may be higher.

Any amounts that fit a resource together still do once they are weighed. Three jobs that each need 6
of 10 operators weigh as much as if each needed all 10.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

_MOST_THRESHOLDS = 6
_MOST_PARTS = 4


class Weighing(NamedTuple):
    """A weight for each amount, and the most that may be taken at once by these weights."""

    weights: dict[int, int]
    capacity: int


def weighings(count: int, amounts: Collection[int]) -> list[Weighing]:
    """List ways to weigh these `amounts` of a resource. The first leaves them as they are.

    The others are those of Martello and Toth (1990) and of Fekete and Schepers (2001), as far as
    they give some amount a greater share.
    """

    def without_small(amount: int, least: int) -> int:
        return count if amount > count - least else amount * (amount >= least)

    def in_parts(amount: int, parts: int) -> int:
        whole, rest = divmod(amount * parts, count)
        return whole * count if rest else amount * (parts - 1)

    thresholds = sorted({count - amount + 1 for amount in amounts if 2 * amount > count + 1})
    found = [
        Weighing({amount: without_small(amount, least) for amount in amounts}, count)
        for least in thresholds[:: len(thresholds) // _MOST_THRESHOLDS + 1]
    ]
    found += (
        Weighing({amount: in_parts(amount, parts) for amount in amounts}, count * (parts - 1))
        for parts in range(2, _MOST_PARTS + 1)
    )
    return [Weighing({amount: amount for amount in amounts}, count)] + [
        weighing
        for weighing in found
        if any(weighing.weights[amount] * count > amount * weighing.capacity for amount in amounts)
    ]
