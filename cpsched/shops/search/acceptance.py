"""Kernels with which both forms of the search accept a move, and keep their best solution."""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.draws import below
from cpsched.shops.search.tables import Control


@inlined
def draw_threshold(control: Control, exponentials: list[float], temperature: float) -> float:
    """Draw the most by which a move may raise the cost, by Metropolis's rule.

    It is drawn before the move is timed, so that most moves are refused after a few steps.
    """
    control.temperature = temperature
    return temperature * exponentials[below(control, len(exponentials))]


@inlined
def note_accepted(control: Control, change: float) -> None:
    """Count a move that has been accepted, and has changed the cost by `change`."""
    control.cost += change
    control.climbs += change > control.temperature / 2


@inlined
def begin_new_best(control: Control, value: float) -> bool:
    """Return whether the current solution, of this value, is the best so far.

    If so, the caller must copy its steps and then set `is_new`, which is off until the copy is
    whole, since Ctrl-C can stop uncompiled code anywhere.
    """
    best = control.best_overrun, control.best_value, control.best_cost
    if (control.overrun, value, control.cost) >= best:
        return False
    control.is_new = False
    control.best_overrun, control.best_value = control.overrun, value
    control.best_cost = control.cost
    control.is_halted = not control.overrun and value <= control.goal
    return True
