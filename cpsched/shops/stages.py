"""The stages of a shop's solve, cheapest first. docs/shop-solver.md explains them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import count
from typing import TYPE_CHECKING

from cpsched.base.limits import UNLIMITED
from cpsched.errors import ModelTooLargeError
from cpsched.rules.objectives import MAKESPAN, SUMS_OF_TIMES, TARDINESS
from cpsched.shops.bounds.packing import Packing, is_packing
from cpsched.shops.bounds.quick import raise_quick_bounds
from cpsched.shops.bounds.wear_packing import WearPacking, can_pack_wear
from cpsched.shops.incumbent import ShopIncumbent, makespan_of
from cpsched.shops.parameters import Parameters
from cpsched.shops.proofs.choice import is_small_job_shop, prove, prove_job_shop, prove_whole
from cpsched.shops.proofs.deadlines import Deadlines
from cpsched.shops.search.annealing import Annealer
from cpsched.shops.search.balancing import can_balance
from cpsched.shops.search.dispatch import Dispatcher
from cpsched.shops.search.left_shift import left_shifted
from cpsched.shops.search.objectives import is_linked
from cpsched.shops.search.parameters import TieBreaking
from cpsched.shops.search.priorities import backward_order, first_order, johnson_order
from cpsched.shops.search.tie_breaking import with_ties_broken
from cpsched.shops.timing.resource_tables import shares_resources

if TYPE_CHECKING:
    from cpsched.shops.bounds.lagrangian.bound import LagrangianBound

Stage = Callable[[], object]


class Stages:
    """Runs the stages on an incumbent, in rounds of doubling effort.

    Effort is counted in work, never in seconds, so that a seed repeats a run.
    """

    def __init__(self, incumbent: ShopIncumbent) -> None:
        """Find a first timetable and bound, whatever the time limit."""
        self.incumbent, shop = incumbent, incumbent.shop
        self._annealer, self._deadlines = Annealer(incumbent), Deadlines(incumbent, Stages)
        self._packing: Packing | None = None
        self._has_searched, self._rounds_done = False, 0
        self._is_packing = incumbent.objective == MAKESPAN and is_packing(shop)
        self._is_balancing = incumbent.objective == MAKESPAN and can_balance(shop)
        if self._is_packing:
            self._packing = Packing(incumbent)
        self._dispatch_seconds = 0.0
        if not self._is_packing or not incumbent.best:
            self._dispatch()
            raise_quick_bounds(incumbent)

    def reserve_closing_time(self) -> None:
        """End the budget early enough to break ties, and to time and check the final plan.

        The latter takes about as long as dispatching did. With shared resources, timing each
        chain's last plan adds to that.
        """
        incumbent, budget = self.incumbent, self.incumbent.budget
        plans = 1 + incumbent.settings.workers / 2 * shares_resources(incumbent.shop)
        budget.reserve(min(TieBreaking.overtime, budget.remaining / 50))
        budget.reserve(self._dispatch_seconds * min(plans, 3))

    def run(self, method: str) -> None:
        """Solve until the bound is met or `method` has nothing more to try, and then break ties.

        Raises OutOfTime when the budget is spent. The incumbent has its final plan even then.
        """
        incumbent = self.incumbent
        self.reserve_closing_time()
        try:
            self._run(method)
        except KeyboardInterrupt:
            incumbent.budget.expire()  # so that the tidying below is short
            raise
        finally:
            self._annealer.finish()
            incumbent.tidy(
                left_shifted(incumbent)
                if self._is_packing or (self._is_balancing and not incumbent.earlier)
                else with_ties_broken(incumbent, self._has_searched)
            )

    def run_until(self, round_: int, with_proofs: bool) -> None:
        """Run the rounds that are left up to this one, and leave all cores free for the caller."""
        while self._rounds_done <= round_:
            try:
                self._run_round(self._rounds_done, with_proofs)
            finally:
                self._annealer.finish()
            self._rounds_done += 1

    def _run(self, method: str) -> None:
        """Run CP-SAT alone for `intervals`, all rounds for `auto`, or else two with no proofs."""
        incumbent = self.incumbent
        if method == "intervals":
            self._deadlines.decide()
            if not incumbent.settled and not prove_whole(
                incumbent, math.inf, Parameters.largest_model
            ):
                raise ModelTooLargeError("the shop is too large for the intervals model; use auto")
            return
        # `max_jobs` is the one rule that the bare solver keeps only in part.
        if (
            method == "auto"
            and self._packing
            and all(machine.max_jobs == UNLIMITED for machine in incumbent.shop.machines)
        ):
            self._packing.finish()
        for round_ in count() if method == "auto" else (0, 1):
            self._run_round(round_, with_proofs=method == "auto")
            if incumbent.settled:
                return

    def _run_round(self, round_: int, with_proofs: bool) -> None:
        """Run a round's stages until settled, and collect the search's plans after each."""
        stages = self._round(round_, with_proofs)
        while not self.incumbent.settled and (stage := next(stages, None)):
            self.incumbent.budget.check()
            stage()
            self._annealer.collect()

    def _round(self, round_: int, with_proofs: bool) -> Iterator[Stage]:
        """Yield one round's stages. Each is chosen only once the one before it has run."""
        incumbent, jobs = self.incumbent, len(self.incumbent.shop.durations)
        if incumbent.objective == MAKESPAN and can_pack_wear(incumbent.shop):
            is_main_stage = self._is_balancing and with_proofs
            for _ in range(Parameters.wear_turns if is_main_stage else 1 + bool(round_)):
                yield partial(self._wear_packing.advance, Parameters.wear_stages, round_)
        if incumbent.objective == MAKESPAN:
            is_main_stage = self._is_packing and with_proofs
            yield partial(self._pack, 25 if is_main_stage else 10 if round_ else 2)
        self._has_searched = bool(round_)
        if round_ == 1 and incumbent.objective in SUMS_OF_TIMES and jobs > Parameters.provable_jobs:
            yield partial(self._annealer.run, 1e-9)  # so that the search is compiled first
            yield partial(self._bound.advance, Parameters.bound_slice)  # it seeds the search
        if round_:
            yield partial(self._annealer.run, Parameters.first_search * 2**round_)
        else:
            yield self._annealer.first_cooling
        if incumbent.overrun:
            yield self._annealer.pause
            yield partial(self._deadlines.advance, round_, with_proofs)
        if incumbent.overrun or not with_proofs or (not round_ and jobs > Parameters.tiny_jobs):
            return
        if incumbent.objective in SUMS_OF_TIMES:
            yield partial(self._advance_bound, round_)
            if self._bound.may_prove:
                return
        if jobs > Parameters.provable_jobs and is_small_job_shop(incumbent):
            if round_ >= Parameters.job_shop_round:  # the other workers search on meanwhile
                yield partial(prove_job_shop, incumbent, round_)
        elif jobs <= Parameters.provable_jobs or round_ >= Parameters.late_round:
            yield self._annealer.pause
            yield partial(prove, incumbent, round_ - 1 if round_ else -2)

    def _advance_bound(self, round_: int) -> None:
        """Work on the Lagrangian bound in slices, and collect the search's plans between them.

        A bound that stays far below the value says little, so the search gets most of its time.
        """
        incumbent, seconds = self.incumbent, Parameters.first_bound * 2**round_
        is_large = len(incumbent.shop.durations) > Parameters.provable_jobs
        has_had_time = round_ >= Parameters.weak_bound_round or shares_resources(incumbent.shop)
        if is_large and has_had_time and 2 * incumbent.lower < incumbent.upper:
            seconds *= Parameters.weak_bound_share
        if self._annealer.is_waiting_for_code and incumbent.settings.work_limit == math.inf:
            seconds = Parameters.bound_slice  # a good plan comes first
        for _ in range(round(seconds / Parameters.bound_slice)):
            self._bound.advance(Parameters.bound_slice)
            self._annealer.collect()

    @cached_property
    def _bound(self) -> LagrangianBound:
        from cpsched.shops.bounds.lagrangian.bound import LagrangianBound  # NumPy is slow to import

        return LagrangianBound(self.incumbent)

    @cached_property
    def _wear_packing(self) -> WearPacking:
        return WearPacking(self.incumbent)

    def _dispatch(self) -> None:
        """Offer a first plan by dispatching, and while there is time, one in a second order."""
        incumbent, shop = self.incumbent, self.incumbent.shop
        is_makespan = incumbent.objective == MAKESPAN

        def offer(order: list[int], lookahead: int) -> None:
            incumbent.offer(Dispatcher(incumbent.scheduler, order, lookahead).run(), "dispatching")

        lookahead = Parameters.makespan_lookahead if is_makespan else Parameters.lookahead
        began = incumbent.budget.elapsed
        offer(first_order(shop, incumbent.objective), lookahead)
        self._dispatch_seconds = incumbent.budget.elapsed - began
        # The second would take about as long again, and cannot be interrupted.
        if not incumbent.upper or incumbent.budget.remaining <= 2 * self._dispatch_seconds:
            return
        if incumbent.objective == TARDINESS:
            offer(list(backward_order(shop, makespan_of(incumbent.plan)))[::-1], lookahead)
        elif is_makespan and is_linked(shop):
            offer(johnson_order(shop), Parameters.lookahead)

    def _pack(self, steps: int) -> None:
        """Run up to so many more of the packing solver's stages."""
        self._packing = self._packing or Packing(self.incumbent)
        self._packing.advance(steps)
