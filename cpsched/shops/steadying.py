"""The search of a replan in which each disturbed job has a cost."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import count
from typing import cast

from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.parameters import Parameters
from cpsched.shops.search.annealing import Annealer
from cpsched.shops.search.parameters import TieBreaking
from cpsched.shops.search.tie_breaking import with_ties_broken
from cpsched.shops.stages import Stages
from cpsched.shops.timing.timetable import Timetable


class SteadyIncumbent(ShopIncumbent):
    """The best plan by the objective plus `move_cost` for each job that it disturbs.

    The bounds and proofs take the best value for that of the objective alone. So they work on the
    `plain` incumbent, which this one stands beside, and whose plan it starts from.
    """

    def __init__(
        self, plain: ShopIncumbent, move_cost: Fraction, on_change: Callable[[ShopIncumbent], None]
    ) -> None:
        super().__init__(plain.shop, plain.objective, plain.settings, plain.budget)
        self.plain, self.earlier, self.remarks = plain, plain.earlier, plain.remarks
        self.move_cost = move_cost
        self.offer(plain.plan, plain.source)
        self.on_change = on_change

    def _value(self, timetable: Timetable) -> int:
        assert self.earlier
        # Values are only compared, so a fraction serves as well.
        return cast(
            int, super()._value(timetable) + self.move_cost * self.earlier.disturbed(timetable)
        )


def search_steadily(steady: SteadyIncumbent, method: str) -> None:
    """Improve a steady incumbent, and give the plain one's stages a turn for the lower bound.

    Nothing proves a plan best with its move costs, so the search ends some coolings after the
    plain incumbent is settled, or after `method` has ended there. Raises OutOfTime.
    """
    plain, jobs = steady.plain, len(steady.shop.durations)
    stages, annealer = Stages(plain), Annealer(steady)
    seconds_left = max(Parameters.steady_search * jobs**2, Parameters.first_search)
    reserved = min(steady.budget.remaining * TieBreaking.steady_share, TieBreaking.most_seconds)
    steady.budget.reserve(reserved)
    stages.reserve_closing_time()
    try:
        annealer.first_cooling()
        if method == "intervals":
            stages.run(method)
        for round_ in count():
            is_worth_it = round_ < 2 or jobs <= Parameters.provable_jobs or plain.overrun
            if is_worth_it and method == "auto":
                annealer.pause()
                stages.run_until(round_, with_proofs=True)
            steady.offer(plain.plan, plain.source)
            steady.raise_bound(*plain.bound)
            annealer.run(seconds := Parameters.first_search * 2**round_)
            seconds_left -= seconds
            if steady.settled or (seconds_left <= 0 and (plain.settled or method != "auto")):
                return
    except KeyboardInterrupt:
        steady.budget.expire()  # so that the tidying below is short
        raise
    finally:
        annealer.finish()
        steady.offer(plain.plan, plain.source)
        steady.tidy(with_ties_broken(steady, has_searched=True, reserved=reserved))
