"""What all the workers' chains on one shop share."""

from __future__ import annotations

from collections.abc import Sequence

from cpsched.rules.objectives import LATE_JOBS
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.search.objectives import climbs_of, costs_of
from cpsched.shops.search.parameters import Style
from cpsched.shops.search.rounding import SearchedShop


class Landscape:
    """A shop as it is `searched`, with the `costs` of its plans and the `style` of the moves.

    `climbs` says how hot a cooling is. In a replan, `homes` has each job's old machine.
    """

    def __init__(
        self, shop: ShopProblem, objective: str, style: Style, homes: Sequence[int]
    ) -> None:
        self.searched, self.style = SearchedShop(shop), style
        self.costs = costs_of(self.searched.shop, objective, style, homes)
        self.climbs = climbs_of(shop, objective)
        self._unit = 1 if objective == LATE_JOBS else self.searched.tick

    def goal(self, lower_bound: int) -> float:
        """Return the value at which a chain may stop, given a lower bound for the real shop."""
        return float(lower_bound // self._unit)
