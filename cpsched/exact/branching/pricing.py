"""The pricing problem, a knapsack with conflicts: a table without them guides an exact search."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cpsched.exact.bounds.knapsack import fill_table
from cpsched.exact.branching.items import Bin, Items
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import StepLimit

SCALE = 2**40
"""A dual of 1, as a whole number."""

_IMPOSSIBLE = -(2**61)  # stays negative whatever duals are added to it
_MAX_CELLS = 12_000_000  # of a table with a cell for each tick: 100 MB
_GRID_CELLS = 5_000_000  # of the table on a grid that replaces a larger one


class Pricing:
    """Finds valuable runs of the current items, by depth-first branch and bound.

    Only runs that waste at most `slack` count, since all runs together may waste no more. On a
    grid the waste is not known exactly, so there every run counts.
    """

    def __init__(self, items: Items, capacity: int, slack: int, steps: StepLimit) -> None:
        self._items, self._capacity, self._steps = items, capacity, steps
        pairs = zip(items.sizes, items.counts, strict=True)
        cells = capacity * sum(min(count, capacity // size) for size, count in pairs)
        # On a grid, sizes are rounded down, so the table never understates what a run can add.
        self._unit = 1 if cells <= _MAX_CELLS else -(-cells // _GRID_CELLS)
        self._slack = slack if self._unit == 1 else capacity
        self._table = np.empty((0, capacity // self._unit + 1), np.int64)
        """`_table[row, room]` is the most that the rows from there on can add within that room."""

    def runs_worth(self, duals: Sequence[int], least: int) -> list[Bin]:
        """Return some runs that are worth at least `least`, and none only if there is none."""
        sizes, counts, capacity = self._items.sizes, self._items.counts, self._capacity
        kinds = sorted(filter(counts.__getitem__, range(len(sizes))), key=lambda at: -sizes[at])
        rows = [item for item in kinds for _ in range(min(counts[item], capacity // sizes[item]))]
        self._rows = rows
        """The item in each row of the table, longest first, once for each copy that fits a run."""
        self._sizes = np.array([sizes[item] for item in rows])
        self._duals = np.array([duals[item] for item in rows], np.int64)
        self._next_rows = np.arange(1, len(rows) + 1)
        if len(self._table) <= len(rows):
            self._table = np.empty((len(rows) + 1, self._table.shape[1]), np.int64)
        table = self._table[: len(rows) + 1]
        table[-1] = _IMPOSSIBLE
        table[-1, : self._slack + 1] = 0
        copies = [(row, sizes[item] // self._unit, duals[item]) for row, item in enumerate(rows)]
        fill_table(table, reversed(copies))
        self._uses: Counter[int] = Counter()
        found: list[Bin] = []
        misses = 0
        for row in self._candidates(0, capacity, least):
            # Only the search for the first run has to be exhaustive; -1 never counts down to 0.
            self._patience = PackingParameters.pricing_patience if found else -1
            if run := self._completed([], row, capacity, least):
                found.append(tuple(sorted(run)))
                self._uses.update(run)
            else:
                misses += not self._patience
            if len(found) == PackingParameters.priced_runs or misses == PackingParameters.misses:
                break
        return found

    def _candidates(self, start: int, room: int, lacking: int) -> list[int]:
        """Return the rows from `start` on with which a run could still gain `lacking`, best first.

        Of the copies of one item, only the first is a candidate.
        """
        rest = room - self._sizes[start:]
        first = int(rest.searchsorted(0))
        start += first
        later = self._table[self._next_rows[start:], rest[first:] // self._unit]
        values = self._duals[start:] + later
        (good,) = (values >= lacking).nonzero()
        rows = self._rows
        ranked = (good[(-values[good]).argsort(kind="stable")] + start).tolist()
        return [row for row in ranked if row == start or rows[row] != rows[row - 1]]

    def _completed(self, run: list[int], row: int, room: int, lacking: int) -> list[int] | None:
        """Extend `run` by the item in `row` and by later ones, to gain `lacking` within `room`."""
        item = self._rows[row]
        overused = self._uses.get(item, 0) >= PackingParameters.item_uses
        if overused or not self._items.conflicts[item].isdisjoint(run):
            return None
        self._steps.spend(1)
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
