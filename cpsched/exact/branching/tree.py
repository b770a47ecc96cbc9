"""Branch and price with Ryan and Foster's rule: two items either share some run, or never do.

Da Silva and Schouery (arXiv:2308.03595) extend the rule to items with several copies.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import combinations
from operator import mul
from random import Random
from typing import NamedTuple

from cpsched.base.budget import Budget
from cpsched.exact.branching.items import Bin, Items
from cpsched.exact.branching.master import Master
from cpsched.exact.branching.pricing import SCALE, Pricing
from cpsched.exact.branching.reduction import forced_runs
from cpsched.exact.layout import Run, first_fit
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Undecided

_NOISE = 1e-6


class _Branch(NamedTuple):
    first: int
    second: int
    joined: int | None
    """The item that they make, or None in the branch that keeps them apart."""
    node: int


class BranchAndPrice:
    """Whether some jobs fit into `runs` runs of one capacity."""

    def __init__(
        self,
        counts: Mapping[int, int],
        runs: int,
        capacity: int,
        patterns: Iterable[tuple[int, ...]],
        budget: Budget,
        rng: Random,
    ) -> None:
        self._slack = runs * capacity - sum(map(mul, counts, counts.values()))
        self._forced: list[Run] = []
        if not self._slack:
            self._forced, counts = forced_runs(counts, capacity, budget)
        self._runs = runs - len(self._forced)
        self._capacity, self._budget, self._rng = capacity, budget, rng
        self._items = items = Items(counts)
        number = {size: item for item, size in enumerate(counts)}
        fitting = (it for it in patterns if sum(it) <= capacity and set(it) <= number.keys())
        bins = (tuple(sorted(map(number.__getitem__, pattern))) for pattern in fitting)
        self._master = Master(items, filter(items.allows, bins), budget)
        self._pricing = Pricing(items, capacity, self._slack, self._spend)
        self._path: list[_Branch] = []
        self._pseudocosts: dict[tuple[tuple[int, ...], ...], float] = {}
        self._nodes = self._steps_left = 0

    def search(self, solves: int) -> list[Run] | None:
        """The runs, or None if there are none. Raises Undecided after so many solves of the LP.

        Each call starts at the root, with the columns and pseudocosts that earlier ones found.
        """
        if not self._runs:
            return self._forced
        self._steps_left = solves * PackingParameters.pricing_steps
        # Towards pairs that the LP all but joins, or those that it is unsure of.
        self._leaning = self._rng.uniform(0, 1 if self._nodes else 0.4)
        while self._path:
            self._undo()
        while self._slack >= 0:
            self._nodes += 1
            if self._may_fit():
                used = self._master.used()
                if len(packing := self._rounded(used)) <= self._runs:
                    return self._forced + packing
                self._master.make_room()
                self._join(*self._pair(used))
            elif not self._backtrack():
                break
        return None

    def _spend(self, steps: int = 1) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise Undecided
        self._budget.check()

    def _may_fit(self) -> bool:
        """False only if, at some whole duals, the runs cannot hold the value of the items."""
        master = self._master
        while True:
            self._spend(PackingParameters.pricing_steps)
            if master.solve() <= self._runs + _NOISE:
                return True
            duals = [int(min(max(dual, 0), 1) * SCALE) for dual in master.duals()]
            needed = sum(map(mul, duals, self._items.counts))
            bins = self._pricing.runs_worth(duals, -(-needed // self._runs))
            if needed and not bins:
                return False
            if not sum(map(master.add, bins)):
                return True

    def _rounded(self, used: list[tuple[float, Bin]]) -> list[Run]:
        """The runs that the LP uses most, and first fit for the rest."""
        jobs, left = self._items.jobs, self._items.counts.copy()
        packing = []
        for amount, bin_ in sorted(used, reverse=True):
            for _ in range(int(amount + 0.5 - _NOISE)):
                run: Run = []
                for item in bin_:
                    if left[item]:
                        left[item] -= 1
                        run += jobs[item]
                packing.append(run)
        rest = [size for item, count in enumerate(left) for size in jobs[item] * count]
        return [run for run in packing if run] + first_fit(rest, self._capacity)

    def _pair(self, used: list[tuple[float, Bin]]) -> tuple[int, int]:
        together: dict[tuple[int, int], float] = defaultdict(float)
        for amount, bin_ in used:
            for pair in set(combinations(bin_, 2)):
                together[pair] += amount
        if not together:
            raise Undecided
        sizes = self._items.sizes

        def promise(pair: tuple[int, int]) -> tuple[bool, float, float]:
            part = (together[pair] + _NOISE) % 1
            size = (sizes[pair[0]] + sizes[pair[1]]) / self._capacity
            pseudocost = self._pseudocosts.get(self._name(*pair), 0)
            return (
                part > 2 * _NOISE,
                pseudocost,
                size + self._leaning * part - (1 - self._leaning) * abs(part - 0.5),
            )

        return max(together, key=promise)

    def _name(self, first: int, second: int) -> tuple[tuple[int, ...], ...]:
        return self._items.jobs[first], self._items.jobs[second]

    def _join(self, first: int, second: int) -> None:
        bins = self._master.holding(first, second)
        item = self._items.join(first, second)
        self._path.append(_Branch(first, second, item, self._nodes))
        self._master.update(first, second, item)
        for bin_ in bins:
            others = list(bin_)
            others.remove(first)
            others.remove(second)
            if self._items.allows(joined := (*others, item)):
                self._master.add(joined)

    def _backtrack(self) -> bool:
        """Go to the next branch that is still open, if there is one."""
        while self._path:
            first, second, joined, node = self._undo()
            if joined is not None:
                self._items.separate(first, second)
                self._master.update(first, second)
                self._path.append(_Branch(first, second, None, node))
                return True
            # A pair that has closed a node is likely to close its neighbours too.
            name = self._name(first, second)
            self._pseudocosts[name] = self._pseudocosts.get(name, 0) + 1 / (self._nodes - node)
        return False

    def _undo(self) -> _Branch:
        first, second, joined, _ = branch = self._path.pop()
        if joined is None:
            self._items.unseparate(first, second)
            self._master.update(first, second)
        else:
            self._items.unjoin(joined)
            self._master.release(joined)
            self._master.update(first, second, joined)
        return branch
