"""Meet in the middle: all subsets of some jobs as two half lists, so 2^40 take 2^21 cells."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpsched.exact.parameters import PackingParameters

_LAST_BATCH = 200_000  # subsets; larger batches only take more memory
_KEPT_CELLS = 2**23  # the most sums that are cached for each half: 64 MB


class Subsets:
    """The subsets of some jobs, of which `counts[k]` have the duration `sizes[k]`.

    The durations are cut into two halves. A subset is a position in each half: a number whose
    digits, in a mixed radix, say how many jobs of each duration it has.
    """

    def __init__(self, sizes: tuple[int, ...], counts: list[int]) -> None:
        self.counts, self._sizes = counts, sizes
        choices = list(accumulate((count + 1 for count in counts), mul))
        larger = [max(n, choices[-1] // n) for n in choices]
        self.cells = min(larger)
        """The number of positions in the larger half."""
        # The last of the best cuts, which keeps the longest job in the first half.
        middle = len(larger) - larger[::-1].index(self.cells)
        self._halves = range(middle), range(middle, len(counts))
        self._sums: dict[tuple[int, ...], list[NDArray[Any]]] = {}

    def worth(self, values: Sequence[int]) -> int:
        """Return the value of all the jobs, given the `values` of one job of each duration."""
        return sum(map(mul, values, self.counts))

    def sums(self, values: tuple[int, ...]) -> list[NDArray[Any]]:
        """Return for each half what each of its positions is worth, at these `values`."""
        sums = self._sums.get(values) or [self._half_sums(values, half) for half in self._halves]
        if (len(self._sums) + 1) * self.cells <= _KEPT_CELLS:
            self._sums[values] = sums
        return sums

    def members(self, *positions: int) -> list[int]:
        """Return how many jobs of each duration are in the subset at these two `positions`."""
        taken = []
        for position, half in zip(positions, self._halves, strict=True):
            for kind in half:
                position, copies = divmod(position, self.counts[kind] + 1)
                taken.append(copies)
        return taken

    def within(
        self, least: int, most: int, with_longest: bool
    ) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
        """Yield the subsets with a load from `least` to `most`, in ever larger batches.

        A batch is an array of positions for each half. If `with_longest`, only subsets that have
        the longest job count.
        """
        (left_order, left), (right_order, right) = self._by_load
        most = min(most, self.worth(self._sizes))
        starts = np.searchsorted(right, max(least, 0) - left)
        lengths = np.maximum(np.searchsorted(right, most - left, "right") - starts, 0)
        if with_longest and any(self.counts):
            lengths[left_order % (next(filter(None, self.counts)) + 1) == 0] = 0
        ends = np.cumsum(lengths)
        done, batch = 0, PackingParameters.first_batch
        while done < ends[-1]:
            ranks = np.arange(done, min(done + batch, ends[-1]))
            at = np.searchsorted(ends, ranks, "right")
            yield left_order[at], right_order[starts[at] + lengths[at] + ranks - ends[at]]
            done, batch = done + batch, min(4 * batch, _LAST_BATCH)

    @cached_property
    def _by_load(self) -> list[tuple[NDArray[np.intp], NDArray[Any]]]:
        """For each half, its positions in order of their load, and those loads."""
        halves = self.sums(self._sizes)
        orders = [np.argsort(loads, kind="stable") for loads in halves]
        return [(order, loads[order]) for order, loads in zip(orders, halves, strict=True)]

    def _half_sums(self, values: tuple[int, ...], half: range) -> NDArray[Any]:
        """List what each position of `half` is worth, in Python integers if 64 bits are too few."""
        exact = np.int64 if self.worth(values) < 2**62 else object
        sums = np.zeros(math.prod(self.counts[kind] + 1 for kind in half), exact)
        filled = 1
        for kind in half:
            for copies in range(1, self.counts[kind] + 1):
                block = sums[copies * filled : (copies + 1) * filled]
                np.add(sums[:filled], copies * values[kind], out=block)
            filled *= self.counts[kind] + 1
        return sums
