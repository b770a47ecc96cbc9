"""The kernels of the annealer's inner loop: Metropolis's rule at one temperature."""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.search.acceptance import begin_new_best, draw_threshold, note_accepted
from cpsched.shops.search.parameters import (
    LOADING_PASSES,
    MOVES_PER_FOCUS,
    MOVES_PER_PENALTY,
    PASSES,
    PENALTY_FALL,
    PENALTY_RISE,
    WORK_OF_A_MOVE,
)
from cpsched.shops.search.routes.draft import apply_move, cost_change, propagate, settle
from cpsched.shops.search.routes.estimate import is_promising
from cpsched.shops.search.routes.moves import propose, refocus
from cpsched.shops.search.routes.tables import SearchTables
from cpsched.shops.timing.tables import Tables


@kernel
def metropolis(search: SearchTables, shop: Tables, until: int, temperature: float) -> None:
    """Make moves until `control.work` reaches `until`, or the goal is met."""
    control = search.control[0]
    if control.routes_touched:  # a plan has just been loaded, and is still to be timed
        _work_out(search, shop, 1e300, LOADING_PASSES)
    while control.work < until and not control.is_halted:
        if control.focus_share and not control.moves % MOVES_PER_FOCUS:
            refocus(search)
        if control.per_makespan and not control.moves % MOVES_PER_PENALTY:
            _adapt_penalties(search)
        control.moves, control.work = control.moves + 1, control.work + WORK_OF_A_MOVE
        if propose(search, shop):
            threshold = draw_threshold(control, search.exponentials, temperature)
            if is_promising(search, shop, threshold):
                apply_move(search)
                _work_out(search, shop, threshold, PASSES)


@inlined
def _adapt_penalties(search: SearchTables) -> None:
    """Raise the penalty of each machine that ends too late, and lower the others'.

    Like Lagrange multipliers, they come to price each machine's time.
    """
    control = search.control[0]
    control.work += len(search.routes) >> 1
    for number in range(len(search.routes)):
        route = search.routes[number]
        is_late = search.current.states[route.last - 1].free > control.target
        route.penalty *= PENALTY_RISE if is_late else PENALTY_FALL
        route.penalty = min(max(route.penalty, 1.0), control.most_penalty)


@kernel
def _work_out(search: SearchTables, shop: Tables, threshold: float, passes: int) -> None:
    """Time the draft, and accept it if it is feasible and its cost rises by `threshold` at most."""
    control, is_feasible = search.control[0], propagate(search, shop, passes)
    change = cost_change(search)
    accept = change <= threshold and (is_feasible or passes == LOADING_PASSES)
    settle(search, shop, accept)
    if accept:
        note_accepted(control, change)
        _keep_if_best(search)


@inlined
def _keep_if_best(search: SearchTables) -> None:
    """Copy the current solution into `search.best` if it is better."""
    control, (slots, states), makespan = search.control[0], search.current, 0
    if control.per_makespan:
        control.work += len(search.routes) >> 2
        for number in range(len(search.routes)):
            end = states[search.routes[number].last - 1].free
            if end > makespan:
                makespan, control.critical = end, number
    value = control.value + control.per_makespan * makespan
    if not begin_new_best(control, value):
        return
    if control.per_makespan and not control.overrun:
        control.target = makespan - 1
    count = 0
    for number in range(len(search.routes)):
        for at in range(search.routes[number].first + 1, search.routes[number].last):
            kept, count = search.best[count], count + 1
            kept.step, kept.route = slots[at].step, number
            kept.end, kept.maintenance_start = states[at].free, states[at].maintenance_start
    control.best_count, control.work = count, control.work + (count >> 2)
    control.is_new = True
