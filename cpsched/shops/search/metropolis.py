"""The annealer's inner loop. These are kernels."""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.search.draft import apply_move, cost_change, propagate, settle
from cpsched.shops.search.estimate import is_promising
from cpsched.shops.search.moves import below, propose, refocus
from cpsched.shops.search.tables import Search
from cpsched.shops.timing.tables import Tables

_WORK_OF_A_MOVE = 5  # in steps timed
_PASSES = 8  # a job before its own predecessor would delay itself for ever


@kernel
def metropolis(search: Search, shop: Tables, until: int, temperature: float) -> None:
    """Moves until so much work is done in all."""
    control = search.control[0]
    if control.routes_touched:  # a sequence has been loaded
        _work_out(search, shop, 1e300, 4 * _PASSES)
    while control.work < until and not control.is_halted:
        if control.focus_share and not control.moves & 63:
            refocus(search)
        if control.per_makespan and not control.moves & 255:
            _adapt_penalties(search)
        control.moves, control.work = control.moves + 1, control.work + _WORK_OF_A_MOVE
        if propose(search, shop):
            # Drawn before the move is timed, so that most are refused after a few steps.
            threshold = temperature * search.exponentials[below(control, len(search.exponentials))]
            if is_promising(search, shop, threshold):
                apply_move(search)
                _work_out(search, shop, threshold, _PASSES)


@inlined
def _adapt_penalties(search: Search) -> None:
    """Like multipliers, they come to price the time of each machine."""
    control = search.control[0]
    control.work += len(search.routes) >> 1
    for number in range(len(search.routes)):
        route = search.routes[number]
        route.penalty *= (
            1.05 if search.current.states[route.last - 1].free > control.target else 0.99
        )
        route.penalty = min(max(route.penalty, 1.0), control.most_penalty)


@kernel
def _work_out(search: Search, shop: Tables, threshold: float, passes: int) -> None:
    control, is_feasible = search.control[0], propagate(search, shop, passes)
    change = cost_change(search)
    accept = change <= threshold and (is_feasible or passes > _PASSES)
    settle(search, shop, accept)
    if accept:
        control.cost += change
        _keep_if_best(search)


@inlined
def _keep_if_best(search: Search) -> None:
    control, (slots, states), makespan = search.control[0], search.current, 0
    if control.per_makespan:
        control.work += len(search.routes) >> 2
        for number in range(len(search.routes)):
            end = states[search.routes[number].last - 1].free
            if end > makespan:
                makespan, control.critical = end, number
    value = control.value + control.per_makespan * makespan
    best = control.best_overrun, control.best_value, control.best_cost
    if (control.overrun, value, control.cost) >= best:
        return
    control.is_new = False  # until `best` is whole, since Ctrl-C can stop uncompiled code anywhere
    control.best_overrun = control.overrun
    control.best_value = value
    control.best_cost = control.cost
    control.is_halted = not control.overrun and value <= control.goal
    if control.per_makespan and not control.overrun:
        control.target = makespan - 1
    count = 0
    for number in range(len(search.routes)):
        for at in range(search.routes[number].first + 1, search.routes[number].last):
            kept, count = search.best[count], count + 1
            kept.step, kept.route = slots[at].step, number
            kept.end, kept.stop = states[at].free, states[at].stop
    control.best_count, control.work = count, control.work + (count >> 2)
    control.is_new = True
