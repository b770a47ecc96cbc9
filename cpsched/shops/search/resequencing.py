"""A kernel that counts, in a replan, how many of a machine's jobs have left their old order."""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined


@inlined
def pile_up(tops: list[int], piles: int, rank: int) -> int:
    """Put the next job's old rank on one of so many piles, and return how many there are then.

    This is patience sorting: `tops` has the last rank on each pile. There are as many piles as the
    most jobs that are still in their old order, so each job that opens none is one resequenced.
    """
    at = piles
    while at and tops[at - 1] > rank:
        at -= 1
    tops[at] = rank
    return max(piles, at + 1)
