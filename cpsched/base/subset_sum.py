"""Exact subset sum: on big-integer bitsets, or on explicit sums where the numbers are large."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations


def best_subset(sizes: Sequence[int], capacity: int) -> list[int]:
    """Return the positions of a subset with the largest sum that is at most `capacity`.

    >>> best_subset([5, 4, 4, 3], 11)
    [3, 2, 1]
    """
    # One explicit sum costs about as much as shifting 4,096 bits.
    if (len(sizes) + 1) * capacity > 4096 << min(len(sizes) // 2 + 1, 64):
        return _meet_in_the_middle(sizes, capacity)
    within = (2 << capacity) - 1
    layers = [1]
    for size in sizes:
        if layers[-1] >> capacity:
            break
        layers.append(
            (layers[-1] | layers[-1] << size) & within if size <= capacity else layers[-1]
        )
    return subset_with_sum(sizes, layers, layers[-1].bit_length() - 1)


def best_subset_of(lengths: range, sizes: Sequence[int], capacity: int) -> list[int]:
    """Like `best_subset`, among the subsets whose number of members is in `lengths`.

    It tries them all, so `sizes` must be few. If none fits, it returns the one with the least sum.

    >>> best_subset_of(range(1, 3), [5, 4, 4, 3], 11)
    [0, 1]
    """
    subsets = (
        (abs(capacity - total) + (total > capacity) * capacity, chosen)
        for length in range(max(lengths.start, 0), min(lengths.stop, len(sizes) + 1))
        for chosen, total in zip(
            combinations(range(len(sizes)), length),
            map(sum, combinations(sizes, length)),
            strict=True,
        )
    )
    return list(min(subsets)[1])


def subset_with_sum(sizes: Sequence[int], layers: Sequence[int], total: int) -> list[int]:
    """Return the positions of a subset that adds up to `total`, preferring early sizes.

    `layers[i]` is the bitset of the sums that the first i sizes can make, and the last has `total`.
    """
    chosen = []
    for position in range(len(layers) - 2, -1, -1):
        if not layers[position] >> total & 1:
            chosen.append(position)
            total -= sizes[position]
    return chosen


def reachable_sums(counts: Mapping[int, int], capacity: int) -> int:
    """Return a bitset of the sums up to `capacity`, from up to `counts[size]` of each size."""
    within = (2 << capacity) - 1
    sums = 1
    for size, count in counts.items():
        for copies in bundles(min(count, capacity // size)):
            sums = (sums | sums << copies * size) & within
    return sums


def bundles(count: int) -> Iterator[int]:
    """Yield 1, 2, 4, ... and a rest: few numbers whose subsets make all from 0 to `count`."""
    copies = 1
    while count > 0:
        yield min(copies, count)
        count -= copies
        copies *= 2


def _meet_in_the_middle(sizes: Sequence[int], capacity: int) -> list[int]:
    """Find the best subset by pairing each sum of one half with the best of the other."""
    half = len(sizes) // 2
    left, right = _sums(sizes[:half], capacity), _sums(sizes[half:], capacity)
    ordered = sorted(right)
    pairs = ((total, ordered[bisect_right(ordered, capacity - total) - 1]) for total in left)
    first, second = max(pairs, key=sum)
    members = left[first] | right[second] << half
    return [position for position in range(len(sizes)) if members >> position & 1]


def _sums(sizes: Sequence[int], capacity: int) -> dict[int, int]:
    """Map each sum up to `capacity` to a bitmask of one subset that makes it."""
    sums = {0: 0}
    for position, size in enumerate(sizes):
        bit, room = 1 << position, capacity - size
        sums = {
            total + size: members | bit for total, members in sums.items() if total <= room
        } | sums
    return sums
