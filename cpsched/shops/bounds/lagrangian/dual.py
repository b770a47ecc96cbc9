"""The Lagrangian dual: the best multipliers so far, their bound, and the arcs that they fix."""

from __future__ import annotations

import math
from itertools import count

import numpy as np

from cpsched.base.jit.kernels import NEVER
from cpsched.shops.bounds.lagrangian.network import Network
from cpsched.shops.bounds.lagrangian.parameters import LagrangianParameters
from cpsched.shops.bounds.lagrangian.r_algorithm import r_algorithm, scales
from cpsched.shops.bounds.lagrangian.relaxation import DEAREST, FIRST_JOB, Real, Whole
from cpsched.shops.bounds.lagrangian.running import Work
from cpsched.shops.incumbent import ShopIncumbent


class LagrangianDual:
    """Keeps the `best` multipliers and their bound, `cost`, in the relaxation's units.

    If it `is_thorough`, an ascent goes on for longer, as befits a proof.
    """

    def __init__(self, incumbent: ShopIncumbent, network: Network, is_thorough: bool) -> None:
        self._incumbent, self._network, self._relaxed = incumbent, network, network.relaxed
        self.cost, self.best = -NEVER, np.zeros_like(self._relaxed.counts)
        self._is_thorough = is_thorough

    @property
    def gap(self) -> int:
        """By how much the cost of a better schedule can exceed the bound."""
        return min(self._relaxed.cost_below(self._incumbent.upper) - self.cost, NEVER // 4)

    def raise_bound(self, reduced_cost: int, source: str) -> None:
        """Report that no schedule in the network costs less than `cost` + `reduced_cost`.

        Those that were pruned from it are no better than the best plan, which so caps the bound.
        """
        value = self._relaxed.value(self.cost + reduced_cost)
        self._incumbent.raise_bound(min(value, self._incumbent.upper), source)

    def improve(self, first: Real | Whole) -> Work[None]:
        """Ascend from the multipliers `first`, and then prune the network.

        A large network is represented by its core of cheap arcs, which is widened if it misleads.
        """
        self.best = self._projected(first)
        share = LagrangianParameters.core_share / int(self._relaxed.counts.sum())
        is_over = len(first) > LagrangianParameters.most_kinds
        while not is_over:
            yield from self._evaluate(self.best)
            core = yield from self._core(share)
            is_over, share = (yield from self._maximise(core)), 4 * share
        yield from self.prune()

    def prune(self) -> Work[None]:
        """Remove the arcs that no schedule better than the best plan can use."""
        yield from self._evaluate(self.best)
        yield from self._network.prune(self.gap)

    def _core(self, share: float) -> Work[Network]:
        """Return a copy of the network with only the arcs within this share of the gap.

        Where that would save little time, it returns the network itself, pruned.
        """
        whole = self._network
        if whole.seconds > LagrangianParameters.slow_pass and share < 4:
            reach = min(self.gap, (abs(self.cost) + self.gap) // 32)  # the upper bound may be poor
            yield from (core := whole.copy()).prune(int(reach * share))
            if core.seconds < whole.seconds / 3:
                return core
        yield from whole.prune(self.gap)
        return whole

    def _maximise(self, network: Network) -> Work[bool]:
        """Improve the multipliers on the network or a core of it, until the bound stalls.

        Returns False if it is a core whose bound proved far above that of the whole network.
        """
        points, kinds = r_algorithm(self.best.astype(float), scales(self._relaxed)), len(self.best)
        wanted, top, tops, pruned_at = next(points), (-NEVER, self.best), [], self.gap
        for passes in count(1):
            multipliers, is_whole = self._projected(wanted), network is self._network
            cost = (
                yield from self._evaluate(multipliers) if is_whole else network.bound(multipliers)
            )
            subgradient = (self._relaxed.counts - network.uses[FIRST_JOB:]).astype(float)
            top = max(top, (cost, multipliers), key=lambda pair: pair[0])
            tops.append(top[0])
            if (
                is_whole
                and cost == self.cost
                and self.gap < LagrangianParameters.narrower * pruned_at
            ):
                yield from network.prune(pruned_at := self.gap)
            yield (seconds := 4e-5 + 3e-9 * kinds**2)
            most = math.inf if self._is_thorough else 0.4 / (seconds + network.seconds)
            since = passes - 30 - int(min((2 + 2 * self._is_thorough) * kinds, most))
            is_over = since > 0 and top[0] - tops[since] <= LagrangianParameters.stalled * self.gap
            # Where a multiplier was clipped, steer it back towards its allowed range.
            back = np.sign(multipliers - wanted) / 10 * (abs(multipliers - wanted) > 1)
            try:
                wanted = points.send(
                    np.where(back * subgradient > 0, subgradient, np.where(back, back, subgradient))
                )
            except StopIteration:
                is_over = True
            is_due = (
                is_over
                or passes % LagrangianParameters.passes_per_check == 0
                or top[0] > self.cost + self.gap
            )
            if is_due and top[0] > self.cost:
                yield from self._evaluate(top[1])
                if top[0] - self.cost > 5 * LagrangianParameters.stalled * self.gap:
                    return False
            if is_over:
                break
        return True

    def _evaluate(self, multipliers: Whole) -> Work[int]:
        """Return the whole network's bound for these multipliers, and keep them if the best."""
        cost = yield from self._network.bound(multipliers)
        if cost > self.cost or multipliers is self.best:
            self.cost, self.best = cost, multipliers
            self.raise_bound(0, "the machines' cheapest paths")
        return cost

    def _projected(self, multipliers: Real | Whole) -> Whole:
        """Return the nearest whole multipliers for which the bound is valid."""
        return np.clip(multipliers, -DEAREST, self._relaxed.ceilings).astype(np.int64)
