"""The order of the parts: the dual, the same on the arc-time network, and branch and bound."""

from __future__ import annotations

import math
from fractions import Fraction

from cpsched.base.jit.kernels import NEVER
from cpsched.shops.bounds.lagrangian.arc_time import PAIRS, remember_last_move
from cpsched.shops.bounds.lagrangian.axes import finest_axes
from cpsched.shops.bounds.lagrangian.branch_and_bound import BranchAndBound, is_enumerable
from cpsched.shops.bounds.lagrangian.dual import LagrangianDual
from cpsched.shops.bounds.lagrangian.network import Network, network_of
from cpsched.shops.bounds.lagrangian.parameters import LagrangianParameters
from cpsched.shops.bounds.lagrangian.relaxation import RELAXATION
from cpsched.shops.bounds.lagrangian.running import Uncompiled, Work
from cpsched.shops.bounds.lagrangian.sequences import steps_by_start, steps_of_moves
from cpsched.shops.bounds.lagrangian.transportation import first_flow
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.timing.resource_tables import shares_resources

_ENUMERATION = "an enumeration of the machines' paths"
_TOO_LARGE = "The shop is too large for the stronger lower bound."
_COARSE = "The lower bound rounds times down, since the shop has too many ticks for it."


class LagrangianBound:
    """Raises an incumbent's bound on a sum of times, in slices of work, and offers it plans."""

    def __init__(self, incumbent: ShopIncumbent) -> None:
        self._incumbent, self._work = incumbent, self._stages()
        self._credit, self._resumes_at, self._is_provable = 0.0, math.inf, False

    @property
    def is_done(self) -> bool:
        """Whether there is nothing to gain until a better plan is found.

        The value of one that misses a deadline is no upper bound, so nothing may be pruned by it.
        """
        incumbent = self._incumbent
        return incumbent.settled or bool(incumbent.overrun) or incumbent.upper > self._resumes_at

    @property
    def may_prove(self) -> bool:
        """Whether a proof is in reach, so that CP-SAT would only take time from it."""
        return self._is_provable and not self.is_done

    def advance(self, work: float) -> None:
        """Work on for about so many seconds' worth of counted steps. Raises OutOfTime."""
        budget = self._incumbent.budget
        self._credit = min(self._credit, 0) + work
        while self._credit > 0 and not self.is_done:
            if (spent := next(self._work, None)) is None:
                self._resumes_at = -1
                return
            is_counted = not isinstance(spent, Uncompiled)
            self._credit -= spent * (is_counted or budget.work_left == math.inf)
            budget.check(spent * is_counted)

    def _stages(self) -> Work[None]:
        """Do all the work, from the first multipliers to the proof. `advance` drives it."""
        incumbent, shop = self._incumbent, self._incumbent.shop_by_time
        jobs, machines = len(shop.durations), len(shop.machines)
        if (
            jobs > LagrangianParameters.most_jobs
            or machines > LagrangianParameters.most_machines
            or jobs * machines > LagrangianParameters.most_pairs
        ):
            incumbent.remarks.add(_TOO_LARGE)
            return
        if not RELAXATION.covers(shop):
            return
        relaxed, axes = finest_axes(incumbent)
        incumbent.remarks.update([_COARSE] if relaxed.rounding else [])
        if not relaxed.kinds:
            return
        is_exact = relaxed.is_exact and all(axis.is_exact for axis in axes)
        self._is_provable = is_exact and jobs <= (
            LagrangianParameters.provable_on_one
            if machines == 1
            else LagrangianParameters.provable_jobs
        )
        flow = yield from first_flow(relaxed)
        seed = steps_by_start(incumbent, relaxed, flow.starts)
        if not shares_resources(incumbent.shop):  # a seed that ignores those is of no use
            incumbent.seeds.append(seed)
        incumbent.offer_steps(seed, "dispatching by the lower bound's prices")
        network = yield from network_of(relaxed, axes, incumbent.budget)
        dual, lacks_pairs = LagrangianDual(incumbent, network, is_exact), PAIRS.covers(shop)
        yield from dual.improve(flow.multipliers)
        while True:
            if lacks_pairs and (yield from remember_last_move(network, dual.gap)):
                lacks_pairs = False
                yield from dual.improve(dual.best)
            if is_enumerable(network) and (yield from self._enumerate(network, dual)):
                return
            # Rest until a better schedule has narrowed the gap.
            gap = incumbent.upper - incumbent.lower
            self._resumes_at = incumbent.lower + int(Fraction(LagrangianParameters.narrower) * gap)
            yield 0
            self._resumes_at = math.inf
            yield from dual.improve(dual.best)  # an ascent ends by its share of the gap

    def _enumerate(self, network: Network, dual: LagrangianDual) -> Work[bool]:
        """Run branch and bound with a limit that rises, so that the bound does too.

        Returns whether it reached the relaxation's optimum, which it does not if it grows too fast.
        """
        incumbent, (least, most) = self._incumbent, LagrangianParameters.enumeration_steps
        search = BranchAndBound(network, incumbent.budget)
        yield 4e-7 * network.arc_count
        limit, stride, best = -1, dual.gap // 16 + 1, NEVER
        while limit < min(dual.gap, best):
            limit, before = min(limit + stride, dual.gap), search.steps
            nearness = limit / (dual.gap + 1) * self._is_provable
            search.begin(int(least * (most / least) ** nearness))
            while found := (yield from search.next_within(min(limit, dual.gap, best - 1))):
                best, moves = found
                steps = steps_of_moves(incumbent.shop, network.relaxed, moves)
                incumbent.offer_steps(steps, _ENUMERATION)
            if not search.is_complete:
                return False
            dual.raise_bound(min(limit + 1, best), _ENUMERATION)
            stride *= 2 if search.steps < 3 * before else 1
        return True
