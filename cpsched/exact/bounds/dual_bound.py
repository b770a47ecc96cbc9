"""A numerically safe dual bound: the LP's duals, rounded, limit what a machine can hold."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpsched.exact.bounds.knapsack import Knapsack, grid_unit
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Profile, Quota, RunKind

_PRECISION = 2**36  # the largest dual; it leaves room in an int64 for the value of millions of jobs


class DualBound:
    """A bound that is valid for any duals, so an LP's rounding errors can only make it weaker.

    Give each job its dual as a whole value, and charge a rate λ ≥ 0 for each tick of load. If no
    run is worth more than μ after that charge, k runs with load at most L hold jobs worth at most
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
        self._counts, self._capacity = counts, capacity
        self._unit = unit = grid_unit(capacity, len(counts), PackingParameters.fine_cells)
        self.duals = tuple(max(int(dual * scale), 0) for dual in duals)
        self.values = [dual << shift for dual in self.duals]
        """The duals in a finer unit, in which the charge for one tick is whole."""
        self.needed = sum(value * n for value, n in zip(self.values, counts.values(), strict=True))
        rates = ((max(int(dual * scale), 0) << shift) // capacity for dual in load_duals)
        self.rates = tuple(sorted({0, *rates}))
        # Weights are rounded down and values up, so the tables never understate a real run.
        weights, copies = [size // unit for size in counts], list(counts.values())
        self._tables = {
            rate: Knapsack(weights, copies, np.array(self._net(rate)), capacity // unit, False).best
            for rate in self.rates
        }
        """For each λ, the μ of each capacity on the grid, in the unit of `duals`."""
        self._floored: dict[tuple[int, int], NDArray[Any]] = {}

    def holds(self, quota: Quota, relaxed: bool = False) -> int:
        """Return the most that the jobs within `quota` can be worth, in the unit of `values`.

        If `relaxed`, the answer is weaker, but concave in a plain quota's runs and load.
        """
        limits = [(quota.runs, self._capacity, 0)] if relaxed else quota.limits()
        return min(self._in_runs(rate, limits) + rate * quota.load for rate in self.rates)

    def holds_in_duals(self, quota: Quota) -> int:
        """Like `holds`, in the coarser unit of `duals`."""
        return self.holds(quota) >> self._shift

    def required(self, profile: Profile, quota: Quota, kind: RunKind) -> tuple[list[int], int]:
        """Return a value for each duration, and the least that a run of `kind` must be worth.

        This is reduced-cost fixing: in a layout within `profile`, no run of `quota` can fall short
        of its μ by more than the whole profile has to spare.
        """
        limits = quota.limits()
        rate = min(self.rates, key=lambda rate: self._in_runs(rate, limits) + rate * quota.load)
        spare = sum(map(self.holds, profile)) - self.needed
        return self._net(rate), (self._in_runs(rate, [(1, *kind[1:])]) - spare) >> self._shift

    def _net(self, rate: int) -> list[int]:
        """Return each duration's dual less its charge, rounded up and never negative."""
        pairs = zip(self._counts, self.values, strict=True)
        return [max(-((rate * size - value) >> self._shift), 0) for size, value in pairs]

    def _in_runs(self, rate: int, limits: list[RunKind]) -> int:
        """Return the sum of μ over some runs."""
        table, value = self._tables[rate], 0
        for runs, limit, floor in limits:
            at = min(limit, self._capacity) // self._unit
            best = table.item(at) << self._shift
            if floor and rate:
                best = min(best, self._with_floor(rate, floor).item(at) << self._shift)
            value += runs * best
        return value

    def _with_floor(self, rate: int, floor: int) -> NDArray[Any]:
        """Return the table of μ for runs that pay for at least `floor`. Charges round down."""
        if (rate, floor) not in self._floored:
            loads = np.arange(len(self._tables[0]), dtype=object) * self._unit
            charges = np.minimum(np.maximum(loads, floor) * rate >> self._shift, 2**62)
            net = self._tables[0] - charges.astype(np.int64)
            self._floored[rate, floor] = np.maximum.accumulate(net)
        return self._floored[rate, floor]
