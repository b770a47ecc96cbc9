"""What all the workers' chains on one shop share."""

from __future__ import annotations

from cpsched.rules.objectives import LATE_JOBS
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.search.objectives import climbs_of, costs_of
from cpsched.shops.search.parameters import Style
from cpsched.shops.search.rounding import SearchedShop


class Landscape:
    """A shop as it is `searched`, with the `costs` of its plans and the `style` of the moves.

    `climbs` says how hot a cooling is. The objective, and in a replan what a disturbed job costs,
    are those of the `incumbent`, whose shop may be another.
    """

    def __init__(self, shop: ShopProblem, style: Style, incumbent: ShopIncumbent) -> None:
        objective, self.searched, self.style = incumbent.objective, SearchedShop(shop), style
        self._unit = 1 if objective == LATE_JOBS else self.searched.tick
        move_cost = float(incumbent.move_cost / self._unit)
        self.costs = costs_of(self.searched.shop, objective, style, incumbent.earlier, move_cost)
        self.climbs = climbs_of(shop, objective)

    def goal(self, lower_bound: int) -> float:
        """Return the value at which a chain may stop, given a lower bound for the real shop."""
        return float(lower_bound // self._unit)
