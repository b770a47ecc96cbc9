"""Finding the temperature at which a chain climbs as often as its cooling asks."""

from __future__ import annotations

import math

from cpsched.shops.search.parameters import Climbs, SearchParameters
from cpsched.shops.search.tables import Control

_QUENCH_BEGINS = 0.9  # of a cooling
_QUENCH = 0.02  # by which the temperature then falls further


class Thermostat:
    """Sets the temperature of each slice of a chain's coolings.

    A *climb* is an accepted move that raises the cost by over half the temperature. Which
    temperatures melt and freeze a plan differs a hundredfold between shops, but the share of climbs
    at them differs far less among shops of one kind. So a cooling lowers that share, and the
    temperature is the share times a scale that is corrected after each slice. `unit` is the cost of
    an average job.
    """

    def __init__(self, climbs: Climbs, unit: float) -> None:
        self._climbs, self._first_scale = climbs, SearchParameters.first_scale * unit
        self._scale = self._first_scale
        self._share = 0.0  # of climbs that the present slice should have; 0 in the quench
        self._counts = 0, 0  # of the chain's moves and climbs when that slice began

    def begin_slice(self, control: Control, heat: float, progress: float) -> float:
        """Return the next slice's temperature, in a cooling that starts at `heat` times hot."""
        hot, cold = max(self._climbs.hot * heat, self._climbs.cold), self._climbs.cold
        share = _rounded(hot * (cold / hot) ** min(progress / _QUENCH_BEGINS, 1))
        quenched = max(progress - _QUENCH_BEGINS, 0) / (1 - _QUENCH_BEGINS)
        self._share, self._counts = share * (not quenched), (control.moves, control.climbs)
        return _rounded(self._scale * share * _QUENCH**quenched)

    def end_slice(self, control: Control) -> None:
        """Correct the scale by how often the chain has climbed since `begin_slice`."""
        if not self._share:
            return
        (moves, climbs), tuned = self._counts, SearchParameters
        wanted, counted = self._share * (control.moves - moves), control.climbs - climbs
        ratio = (wanted + tuned.few_climbs) / (counted + tuned.few_climbs)
        self._scale *= min(max(math.sqrt(ratio), 0.5), 2)
        reach = self._climbs.scale_range
        self._scale = min(max(self._scale, self._first_scale / reach), self._first_scale * reach)


def _rounded(number: float) -> float:
    """Round to four digits, since the last bit of a power differs between computers."""
    return float(f"{number:.4g}")
