"""The longest increasing subsequence, which tells how far an order is from an earlier one."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence


def out_of_order(ranks: Sequence[int]) -> list[int]:
    """Return the positions of the fewest `ranks` without which the others increase.

    >>> out_of_order([0, 3, 1, 2])
    [1]
    """
    # Patience sorting: `tops[k]` ends the increasing subsequence of length k + 1 that ends lowest.
    tops: list[int] = []
    previous: list[int] = []
    for position, rank in enumerate(ranks):
        length = bisect_left(tops, rank, key=ranks.__getitem__)
        previous.append(tops[length - 1] if length else -1)
        tops[length : length + 1] = [position]
    kept, position = set[int](), tops[-1] if tops else -1
    while position >= 0:
        kept.add(position)
        position = previous[position]
    return [position for position in range(len(ranks)) if position not in kept]
