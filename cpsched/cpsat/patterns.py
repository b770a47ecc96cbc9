"""The last stage of `auto`: list every run that the LP's prices allow, and let CP-SAT choose."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpsched.bounds.run_count import Shape
from cpsched.cpsat.sizes import MAX_TICKS
from cpsched.search.closing import close_gap
from cpsched.search.layout import Layout
from cpsched.search.state import Search

if TYPE_CHECKING:
    from cpsched.search.lp_stages import LpStages

_RUNS_PER_EFFORT = 2000
_MAX_RUNS = 100_000


def close_with_cp_sat(search: Search, lp: LpStages, effort: int) -> None:
    from cpsched.bounds.viable_runs import viable_runs

    def find(shape: Shape) -> Layout | None:
        lp.price(shape)
        if not search.known.admits(shape):
            return None
        most = min(_RUNS_PER_EFFORT * effort, _MAX_RUNS) // len(shape)
        viable = {
            slot: viable_runs(search.known, shape, slot, most, search.deadline)
            for slot in dict.fromkeys(shape)
        }
        from cpsched.cpsat.pattern_model import find_layout  # CP-SAT is slow to import

        return find_layout(search, shape, viable, effort / 4)

    if search.problem.total <= MAX_TICKS:
        close_gap(search, find, "CP-SAT on all viable runs")
