"""The pricing problem, a knapsack with conflicts: a table without them guides an exact search."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from cpsched.exact.branching.items import Bin, Items
from cpsched.exact.parameters import PackingParameters

SCALE = 2**40
"""A dual of 1, as a whole number."""

_IMPOSSIBLE = -(2**61)
_MAX_CELLS = 12_000_000  # 100 MB
_GRID_CELLS = 5_000_000
_MAX_RUNS = 60
_PATIENCE = 10
_MAX_MISSES = 8


class Pricing:
    """Only runs that waste at most `slack` count, since all runs together may waste no more."""

    def __init__(self, items: Items, capacity: int, slack: int, spend: Callable[[], None]) -> None:
        self._items, self._capacity, self._spend = items, capacity, spend
        pairs = zip(items.sizes, items.counts, strict=True)
        cells = capacity * sum(min(count, capacity // size) for size, count in pairs)
        # On a grid, sizes are rounded down, so the table never understates what a run can add.
        self._unit = 1 if cells <= _MAX_CELLS else -(-cells // _GRID_CELLS)
        self._slack = slack if self._unit == 1 else capacity
        self._table = np.empty((0, capacity // self._unit + 1), np.int64)

    def runs_worth(self, duals: Sequence[int], least: int) -> list[Bin]:
        """Some of the runs that are worth at least `least`, and none only if there is none."""
        items, capacity = self._items, self._capacity
        kinds = sorted(
            (item for item, count in enumerate(items.counts) if count),
            key=items.sizes.__getitem__,
            reverse=True,
        )
        self._rows = rows = [
            item
            for item in kinds
            for _ in range(min(items.counts[item], capacity // items.sizes[item]))
        ]
        self._sizes = np.array([items.sizes[item] for item in rows])
        self._duals = np.array([duals[item] for item in rows], np.int64)
        self._positions = np.arange(1, len(rows) + 1)
        self._fill_table()
        self._uses: Counter[int] = Counter()
        found: list[Bin] = []
        misses = 0
        for row in self._candidates(0, capacity, least):
            # Only the search for the first run has to be exhaustive.
            self._patience = _PATIENCE if found else -1
            if run := self._completed([], row, capacity, least):
                found.append(tuple(sorted(run)))
                self._uses.update(run)
            else:
                misses += not self._patience
            if len(found) == _MAX_RUNS or misses == _MAX_MISSES:
                break
        return found

    def _fill_table(self) -> None:
        """`table[row, room]` is the most that the rows from there on can add within that room."""
        rows, width = len(self._rows), self._table.shape[1]
        if len(self._table) <= rows:
            self._table = np.empty((rows + 1, width), np.int64)
        table = self._table
        table[rows] = _IMPOSSIBLE
        table[rows, : self._slack + 1] = 0
        after = table[rows]
        for row, size, dual in zip(
            range(rows - 1, -1, -1),
            (self._sizes[::-1] // self._unit).tolist(),
            self._duals[::-1].tolist(),
            strict=True,
        ):
            own = table[row]
            own[:size] = after[:size]
            np.maximum(after[size:], after[: width - size] + dual, out=own[size:])
            after = own

    def _candidates(self, start: int, room: int, lacking: int) -> list[int]:
        """The rows from `start` on that could come next, best first. Of equal ones, the first."""
        rest = room - self._sizes[start:]
        first = int(rest.searchsorted(0))
        start += first
        values = (
            self._duals[start:] + self._table[self._positions[start:], rest[first:] // self._unit]
        )
        (good,) = (values >= lacking).nonzero()
        rows = self._rows
        ranked = (good[(-values[good]).argsort(kind="stable")] + start).tolist()
        return [row for row in ranked if row == start or rows[row] != rows[row - 1]]

    def _completed(self, run: list[int], row: int, room: int, lacking: int) -> list[int] | None:
        item = self._rows[row]
        if self._uses.get(item, 0) >= PackingParameters.item_uses or not self._items.conflicts[
            item
        ].isdisjoint(run):
            return None
        self._spend()
        self._patience -= 1
        run, room = [*run, item], room - self._items.sizes[item]
        lacking -= self._duals.item(row)
        if self._table.item(row + 1, room // self._unit) > 0 or lacking > 0 or room > self._slack:
            for following in self._candidates(row + 1, room, lacking):
                if not self._patience:
                    break
                if longer := self._completed(run, following, room, lacking):
                    return longer
        return run if lacking <= 0 and room <= self._slack else None
