"""Kernels for the random choices that both forms of the search make."""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.tables import Control, SearchedJob


@inlined
def below(control: Control, count: int) -> int:
    """Draw a number below `count`, by a multiply-with-carry generator that never leaves 63 bits."""
    control.random = 1967773755 * (control.random & 0xFFFFFFFF) + (control.random >> 32)
    return (control.random & 0xFFFFFFFF) * count >> 32


@inlined
def machine_for(control: Control, job: SearchedJob, links: list[int]) -> int:
    """Draw one of a job's machines. Where jobs have times by machine, it is mostly a fast one."""
    rank = below(control, job.choices_end - job.choices)
    if control.is_unrelated and below(control, 4):
        rank = below(control, below(control, rank + 1) + 1)
    return links[job.choices + rank]


@inlined
def may_use(job: SearchedJob, links: list[int], machine: int) -> bool:
    """Return whether a machine is one of a job's, as a move that has drawn it must check."""
    return links[job.allowed + (machine >> 5)] >> (machine & 31) & 1 == 1


@inlined
def distance(control: Control) -> int:
    """Draw a distance in steps on a machine, from 1 up to a power of two that is drawn first."""
    return 1 + below(control, 1 << below(control, control.distance_bits))


@inlined
def block_length(control: Control) -> int:
    """Draw a block's length: 1, or for `block_share` of the moves 2 to 9, and mostly short."""
    bits = below(control, 1 << 16)
    return 1 + (bits & 255 < control.block_share) * (1 + (bits >> 10 & (1 << (bits >> 8 & 3)) - 1))
