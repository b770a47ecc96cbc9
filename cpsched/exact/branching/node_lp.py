"""The LP of the current node of branch and price, kept in one master for the whole tree.

GLOP keeps its basis only while rows and bounds stay as they are, so a branch changes nothing but
costs. A run that it forbids is made too dear. A joined item covers the rows of its parts, and takes
one of some spare rows for itself, which a column of no cost covers while it is not in use.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

from cpsched.base.budget import Budget
from cpsched.exact.branching.items import Bin, Items
from cpsched.exact.lp.master import RestrictedMaster
from cpsched.exact.parameters import PackingParameters


class NodeLp:
    """Covers the items with the fewest runs. It only guides: proofs come from exact pricing."""

    def __init__(self, items: Items, bins: Iterable[Bin], budget: Budget) -> None:
        self._items, self._budget = items, budget
        self._build(bins)

    def add(self, bin_: Bin) -> bool:
        """Let the LP use a run. Returns False if it already could."""
        if bin_ in self._open:
            return False
        master = self.master
        if bin_ not in master.columns:
            rows = Counter(row for item in bin_ for row in self._covers[item])
            master.columns[bin_] = master.add_column(rows)
            for item in set(bin_):
                self._with[item].append(bin_)
        self._open.add(bin_)
        master.set_cost(master.columns[bin_], 1)
        return True

    def holding(self, first: int, second: int) -> list[Bin]:
        """Return the usable runs that hold both items, which may be two of one kind."""
        usable = filter(self._open.__contains__, self._with[first])
        return [bin_ for bin_ in usable if bin_.count(second) > (first == second)]

    def update(self, *changed: int) -> None:
        """Follow a change in the count of some items, or in what they must stay apart from."""
        items = self._items
        for item in changed:
            if items.counts[item] and item not in self._covers:
                self._enter(item)
            for bin_ in self._with[item]:
                if items.allows(bin_):
                    self.add(bin_)
                elif bin_ in self._open:
                    self._open.remove(bin_)
                    # That is more than it costs to cover each of its rows by a run of its own.
                    dear = 1 + sum(len(self._covers[member]) for member in bin_)
                    self.master.set_cost(self.master.columns[bin_], dear)
            if items.counts[item]:
                self.add((item,))

    def release(self, item: int) -> None:
        """Free the row of a joined item that has been taken apart."""
        row = self._covers[item][-1]
        self.master.set_cost(self._idle[row], 0)
        self._spare.append(row)

    def duals(self) -> list[float]:
        """Return each item's dual value, which is the sum over the rows that it covers."""
        by_row, duals = list(self.master.solution.dual_value), [0.0] * len(self._items.sizes)
        for item, rows in self._covers.items():
            duals[item] = sum(map(by_row.__getitem__, rows))
        return duals

    def make_room(self) -> None:
        """Start anew from the best runs, if the master has grown slow or has no spare row."""
        kinds = sum(map(bool, self._items.counts)) + 30  # a small LP can afford more columns
        if len(self.master.columns) > PackingParameters.master_columns * kinds or not self._spare:
            scores = self.master.scores()
            ranked = sorted(self._open, key=lambda bin_: (scores[bin_], bin_))
            self._build(ranked[: PackingParameters.kept_columns * kinds])

    def _enter(self, item: int) -> None:
        """Give a joined item a spare row, and make that row's idle column dearer than a run."""
        row = self._spare.pop()
        self.master.set_cost(self._idle[row], 2)
        first, second = self._items.parts[item]
        self._covers[item] = [*self._covers[first], *self._covers[second], row]

    def _build(self, bins: Iterable[Bin]) -> None:
        """Make a new master for the current items, with `bins` as its first runs."""
        items = self._items
        demands = [*items.demands, *[1] * (len(items.parts) + PackingParameters.spare_rows)]
        self.master: RestrictedMaster[Bin] = RestrictedMaster(demands, (), self._budget)
        self._spare = list(range(len(items.demands), len(demands)))
        self._idle = {row: self.master.add_column({row: 1}) for row in self._spare}
        """For each row that a joined item may take, the column that covers it until then."""
        self._covers = {item: [item] for item in range(len(items.demands))}
        """For each item the rows that it covers, ending with its own."""
        for item in items.parts:
            self._enter(item)
        self._open: set[Bin] = set()
        """The master's runs that the current node allows."""
        self._with: dict[int, list[Bin]] = defaultdict(list)
        """For each item the master's runs that hold it, allowed or not."""
        self.update(*self._covers)
        for bin_ in bins:
            self.add(bin_)
