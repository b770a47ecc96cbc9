"""A numerically safe dual bound: the LP's duals, rounded, limit what a machine can hold."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpsched.exact.bounds.knapsack import Knapsack, grid_unit
from cpsched.exact.profile import Quota, RunKind

FINE_CELLS = 40_000_000
_PRECISION = 2**36  # leaves room in an int64 for the value of millions of jobs


class DualBound:
    """Valid for any duals at all: an LP's rounding errors can only make it weaker.

    Give each job its dual as a whole value, and charge λ ≥ 0 for each tick of load. If no run is
    worth more than μ after that charge, k runs with load at most L hold jobs worth at most
    k·μ + λ·L. The machines together must hold `needed`, the value of all jobs.
    """

    def __init__(
        self,
        counts: Mapping[int, int],
        capacity: int,
        duals: Sequence[float],
        load_duals: Iterable[float],
    ) -> None:
        """`duals` follow the order of `counts`. A load dual is λ for a whole `capacity`."""
        scale = _PRECISION / max(*duals, 1e-9)
        self._shift = shift = capacity.bit_length()
        self._capacity = capacity
        self._unit = unit = grid_unit(capacity, len(counts), FINE_CELLS)
        self.duals = tuple(max(int(dual * scale), 0) for dual in duals)
        self.values = [dual << shift for dual in self.duals]
        """The duals in a finer unit, in which the charge for one tick is whole."""
        self.needed = sum(value * n for value, n in zip(self.values, counts.values(), strict=True))
        # Weights are rounded down and values up, so the tables never understate a real run.
        weights = [size // unit for size in counts]
        self._tables = {}
        self._floored: dict[tuple[int, int], NDArray[Any]] = {}
        rates = ((max(int(dual * scale), 0) << shift) // capacity for dual in load_duals)
        self.rates = tuple(sorted({0, *rates}))
        for rate in self.rates:
            pairs = zip(counts, self.values, strict=True)
            net = [max(-((rate * size - value) >> shift), 0) for size, value in pairs]
            knapsack = Knapsack(weights, [*counts.values()], np.array(net), capacity // unit, False)
            self._tables[rate] = knapsack.best

    def holds(self, quota: Quota, relaxed: bool = False) -> int:
        """The most value in `quota`. If `relaxed`, concave in a plain quota's runs and load."""
        limits = [(quota.runs, self._capacity, 0)] if relaxed else quota.limits()
        return min(self._in_runs(rate, limits) + rate * quota.load for rate in self._tables)

    def holds_in_duals(self, quota: Quota) -> int:
        return self.holds(quota) >> self._shift

    def line(self, quota: Quota, kind: RunKind) -> tuple[int, int]:
        """The λ behind `holds`, and μ for one kind of run."""
        limits = quota.limits()
        rate = min(self._tables, key=lambda rate: self._in_runs(rate, limits) + rate * quota.load)
        return rate, self._in_runs(rate, [(1, *kind[1:])])

    def spare(self, profile: Iterable[Quota]) -> int:
        """How much more the quotas can hold than they must. Below 0, the profile is ruled out."""
        return sum(map(self.holds, profile)) - self.needed

    def _in_runs(self, rate: int, limits: list[RunKind]) -> int:
        table, value = self._tables[rate], 0
        for runs, limit, floor in limits:
            at = min(limit, self._capacity) // self._unit
            best = table.item(at) << self._shift
            if floor and rate:
                best = min(best, self._with_floor(rate, floor).item(at) << self._shift)
            value += runs * best
        return value

    def _with_floor(self, rate: int, floor: int) -> NDArray[Any]:
        """Like a table, for runs that pay for at least `floor`. Charges are rounded down."""
        if (rate, floor) not in self._floored:
            loads = np.arange(len(self._tables[0]), dtype=object) * self._unit
            charges = np.minimum(np.maximum(loads, floor) * rate >> self._shift, 2**62)
            self._floored[rate, floor] = np.maximum.accumulate(
                self._tables[0] - charges.astype(np.int64)
            )
        return self._floored[rate, floor]
