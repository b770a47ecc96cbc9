"""The knapsack table: Bellman's dynamic program for the most valuable run.

Weights are durations on a grid, which stays small however large T is. Each caller rounds them its
own way: down where no run may be missed, and up where every run found must fit.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpsched.base.subset_sum import bundles


def grid_unit(capacity: int, kinds: int, cells: int) -> int:
    """Return the finest unit at which a table of `kinds` rows has about `cells` cells.

    However few or many the rows, each has between about 1,000 and 250,000 cells, or one a tick.
    """
    return max(-(-capacity // max(min(cells // max(kinds, 160), 250_000), 1000)), 1)


def fill_table(
    table: NDArray[Any], items: Iterable[tuple[int, int, Any]], taken: NDArray[Any] | None = None
) -> list[Any]:
    """Add `items` to a knapsack one by one, starting from the values in the last row of `table`.

    An item is a row, a weight and a value. Once it is added, `table[row, room]` is the most that it
    and the earlier items are worth within `room`. Items in succession may share a row, so the
    caller chooses how many steps are kept. `taken[item, room]` is set where the item gained value.

    Returns, for each item, the value of the best full-size knapsack that has it as its last.

    >>> table = np.zeros((3, 6), int)
    >>> fill_table(table, [(1, 2, 3), (0, 3, 4)]), table.tolist()
    ([3, 7], [[0, 0, 3, 4, 4, 7], [0, 0, 3, 3, 3, 3], [0, 0, 0, 0, 0, 0]])
    """
    best, last_row, width = table[-1], len(table) - 1, table.shape[1]
    as_last = []
    for item, (row, weight, value) in enumerate(items):
        with_item = best[: width - weight] + value
        without = updated = best[weight:]
        as_last.append(with_item.item(-1))
        if taken is not None:
            np.greater(with_item, without, out=taken[item, weight:])
        if row != last_row:
            table[row, :weight] = best[:weight]
            best, last_row, updated = table[row], row, table[row, weight:]
        np.maximum(with_item, without, out=updated)
    return as_last


class Knapsack:
    """The bounded knapsack, for kinds of job that each have a weight, a count and a value.

    The kinds come longest first. Without `trace` it needs less memory, but has no `patterns`.
    """

    def __init__(
        self,
        weights: Sequence[int],
        counts: Sequence[int],
        values: NDArray[Any],
        capacity: int,
        trace: bool = True,
    ) -> None:
        self._capacity = capacity
        self._bundles = [
            (kind, copies, copies * weights[kind])
            for kind in np.flatnonzero(values > 0)[::-1].tolist()
            for copies in bundles(
                min(counts[kind], capacity // weights[kind]) if weights[kind] else counts[kind]
            )
        ]
        """The table's items, shortest kind first: some copies of one kind, and their weight."""
        self._taken = np.zeros((len(self._bundles) if trace else 0, capacity + 1), bool)
        self.best = np.zeros(capacity + 1, values.dtype)
        """`best[w]` is the most value that weighs at most w."""
        worth = values.tolist()
        items = ((0, weight, copies * worth[kind]) for kind, copies, weight in self._bundles)
        self._led_by = np.array(fill_table(self.best[None], items, self._taken if trace else None))
        """For each bundle, the value of the best run whose longest jobs it is."""

    def patterns(self, above: float, most: int) -> list[tuple[int, ...]]:
        """Return up to `most` runs worth more than `above`, best first, as kinds in order.

        Each is the best run for another choice of its longest jobs, which makes them diverse.
        """
        leaders = np.argsort(-self._led_by, kind="stable")[:most]
        return list(map(self._trace, leaders[self._led_by[leaders] > above].tolist()))

    def _trace(self, bundle: int) -> tuple[int, ...]:
        """Return the kinds in the best run led by `bundle`, by following `_taken` backwards."""
        pattern: list[int] = []
        room = self._capacity
        while bundle >= 0:
            kind, copies, weight = self._bundles[bundle]
            pattern += [kind] * copies
            room -= weight
            bundle = self._taken[:bundle, room].tobytes().rfind(1)
        return tuple(pattern)
