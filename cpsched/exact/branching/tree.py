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
from cpsched.exact.branching.node_lp import NodeLp
from cpsched.exact.branching.pricing import SCALE, Pricing
from cpsched.exact.branching.reduction import forced_runs
from cpsched.exact.layout import Pattern, Run, first_fit
from cpsched.exact.lp.master import NOISE
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import StepLimit, Undecided


class _Branch(NamedTuple):
    """One decision on the path from the root, about the items `first` and `second`."""

    first: int
    second: int
    joined: int | None
    """The item that they make, or None in the branch that keeps them apart."""
    node: int
    """The number of the node that branched."""


class BranchAndPrice:
    """Decides whether some jobs fit into `runs` runs of one capacity, starting from `patterns`."""

    def __init__(
        self,
        counts: Mapping[int, int],
        runs: int,
        capacity: int,
        patterns: Iterable[Pattern],
        budget: Budget,
        rng: Random,
    ) -> None:
        self._slack = runs * capacity - sum(map(mul, counts, counts.values()))
        self._forced: list[Run] = []
        if not self._slack:
            self._forced, counts = forced_runs(counts, capacity, budget)
        self._runs = runs - len(self._forced)
        self._capacity, self._steps, self._rng = capacity, StepLimit(0, budget), rng
        self._items = items = Items(counts)
        number = {size: item for item, size in enumerate(counts)}
        fitting = (run for run in patterns if sum(run) <= capacity and set(run) <= number.keys())
        bins = (tuple(sorted(map(number.__getitem__, pattern))) for pattern in fitting)
        self._lp = NodeLp(items, filter(items.allows, bins), budget)
        self._pricing = Pricing(items, capacity, self._slack, self._steps)
        self._path: list[_Branch] = []
        self._pseudocosts: dict[tuple[tuple[int, ...], ...], float] = defaultdict(float)
        """For each pair by its `_name`, a score that grows as it closes small subtrees."""
        self._nodes = 0

    def search(self, solves: int) -> list[Run] | None:
        """Return the runs, or None if there are none. Raises Undecided after so many LP `solves`.

        Each call starts at the root, with the columns and pseudocosts that earlier ones found.
        """
        if not self._runs:
            return self._forced
        self._steps.left = solves * PackingParameters.pricing_steps
        # Near 1 this prefers pairs that the LP all but joins, and near 0 those it is unsure of.
        self._leaning = self._rng.uniform(0, 1 if self._nodes else 0.4)
        while self._path:
            self._undo()
        while self._slack >= 0:
            self._nodes += 1
            if self._may_fit():
                used = self._lp.master.used()
                if len(packing := self._rounded(used)) <= self._runs:
                    return self._forced + packing
                self._lp.make_room()
                self._join(*self._pair(used))
            elif not self._backtrack():
                break
        return None

    def _may_fit(self) -> bool:
        """Generate columns for this node, and return False only if it is proven infeasible.

        The proof is a set of whole duals at which no run is worth its share of all the items.
        """
        lp = self._lp
        while True:
            self._steps.spend(PackingParameters.pricing_steps)
            if not lp.master.optimise():
                raise Undecided
            if lp.master.solution.objective_value <= self._runs + NOISE:
                return True
            duals = [int(min(max(dual, 0), 1) * SCALE) for dual in lp.duals()]
            needed = sum(map(mul, duals, self._items.counts))
            bins = self._pricing.runs_worth(duals, -(-needed // self._runs))
            if needed and not bins:
                return False
            if not sum(map(lp.add, bins)):
                return True

    def _rounded(self, used: list[tuple[float, Bin]]) -> list[Run]:
        """Round the LP's solution to a packing: its most used runs, and FFD for the rest."""
        jobs, left = self._items.jobs, self._items.counts.copy()
        packing = []
        for amount, bin_ in sorted(used, reverse=True):
            for _ in range(int(amount + 0.5 - NOISE)):
                run: Run = []
                for item in bin_:
                    if left[item]:
                        left[item] -= 1
                        run += jobs[item]
                packing.append(run)
        rest = [size for item, count in enumerate(left) for size in jobs[item] * count]
        return [run for run in packing if run] + first_fit(rest, self._capacity)

    def _pair(self, used: list[tuple[float, Bin]]) -> tuple[int, int]:
        """Choose two items to branch on, among those that share a run in the LP's solution.

        A pair that does so a fractional number of times comes first, then one with a high
        pseudocost, and then a long one whose fraction suits `_leaning`.
        """
        together: dict[tuple[int, int], float] = defaultdict(float)
        for amount, bin_ in used:
            for pair in set(combinations(bin_, 2)):
                together[pair] += amount
        if not together:
            raise Undecided
        sizes, leaning = self._items.sizes, self._leaning

        def promise(pair: tuple[int, int]) -> tuple[bool, float, float]:
            part = (together[pair] + NOISE) % 1
            size = (sizes[pair[0]] + sizes[pair[1]]) / self._capacity
            score = size + leaning * part - (1 - leaning) * abs(part - 0.5)
            return part > 2 * NOISE, self._pseudocosts.get(self._name(*pair), 0), score

        return max(together, key=promise)

    def _name(self, first: int, second: int) -> tuple[tuple[int, ...], ...]:
        """Name a pair by its jobs, since a joined item has a new number each time it is made."""
        return self._items.jobs[first], self._items.jobs[second]

    def _join(self, first: int, second: int) -> None:
        """Enter the branch where two items share a run, and carry over the runs that hold both."""
        bins = self._lp.holding(first, second)
        item = self._items.join(first, second)
        self._path.append(_Branch(first, second, item, self._nodes))
        self._lp.update(first, second, item)
        for bin_ in bins:
            others = list(bin_)
            others.remove(first)
            others.remove(second)
            if self._items.allows(joined := (*others, item)):
                self._lp.add(joined)

    def _backtrack(self) -> bool:
        """Go to the next branch that is still open. Returns False if there is none."""
        while self._path:
            first, second, joined, node = self._undo()
            if joined is not None:
                self._items.separate(first, second)
                self._lp.update(first, second)
                self._path.append(_Branch(first, second, None, node))
                return True
            # A pair that has closed a node is likely to close its neighbours too.
            self._pseudocosts[self._name(first, second)] += 1 / (self._nodes - node)
        return False

    def _undo(self) -> _Branch:
        """Leave the deepest branch, and return it."""
        first, second, joined, _ = branch = self._path.pop()
        if joined is None:
            self._items.unseparate(first, second)
            self._lp.update(first, second)
        else:
            self._items.unjoin(joined)
            self._lp.release(joined)
            self._lp.update(first, second, joined)
        return branch
