"""Kernels that estimate a move's cost. Most moves are refused on that alone.

Only the move's own routes are timed, against the others as they stand. A piece that stays on its
route is timed until it falls back into its old times, or for `reach` steps; the rest is taken to
shift as a whole. In a shop where no machine idles that is exact, and a reach of 1 is enough.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.costs import end_cost, job_cost, setup_cost, waste_cost
from cpsched.shops.search.draws import below, may_use
from cpsched.shops.search.routes.tables import NO_ROUTE, Piece, SearchTables
from cpsched.shops.timing.steps import maintain, place, ready_time
from cpsched.shops.timing.tables import MAINTAIN, State, Tables, copy_state, is_same_state

_REFUSED = 1e300
"""The rise in cost of a piece that is not allowed on its route, or is known to cost too much."""


@inlined
def is_promising(search: SearchTables, shop: Tables, threshold: float) -> bool:
    """Return whether the move in `search.pieces` seems to raise the cost by `threshold` at most."""
    control, states, pieces = search.control[0], search.current.states, search.pieces
    has_two_routes, change, moved, flip = control.other_route != NO_ROUTE, 0.0, 0, 0
    if control.counts_order:  # the move may restore the old order, which only the draft can tell
        other = search.routes[control.other_route if has_two_routes else control.route]
        threshold += control.fee * bool(
            search.routes[control.route].resequenced + other.resequenced
        )
    copy_state(search.scratch[0], states[control.slot - 1])
    if has_two_routes:
        copy_state(search.scratch[1], states[control.other_slot - 1])
    for number in range(4):
        # Of two routes' tails, the one that gains goes first, so that the other can be cut short.
        if number == 2 and has_two_routes:
            shift = search.scratch[0].free - states[pieces[2].first - 1].free
            flip = int(shift > search.scratch[1].free - states[pieces[3].first - 1].free)
        piece = pieces[number ^ flip]
        state, route = search.scratch[int(piece.to != control.route)], search.routes[piece.to]
        change += _follow(
            search, shop, piece, state, threshold - change if number == 3 else _REFUSED
        )
        if change > _REFUSED / 2:
            return False
        if number + has_two_routes >= 3:  # the piece ends its route
            change += end_cost(control, route.penalty, state) - end_cost(
                control, route.penalty, states[route.last - 1]
            )
        moved += (piece.last - piece.first) * (number < 3 or has_two_routes)
    # Moves that change nothing abound, and the long ones are dear to work out. So the more
    # steps such a move shifts, the less often it is taken.
    is_idle = abs(change) < 1e-6 and not control.is_sorting
    if change > threshold or (is_idle and below(control, moved + 100 * control.sorts) > 2):
        return False
    return not control.checks_dues or _keeps_dues(search, threshold - change)


@inlined
def _follow(
    search: SearchTables, shop: Tables, piece: Piece, state: State, allowance: float
) -> float:
    """Take `state` through a piece on its new route, and return by how much its cost rises.

    Give up once that is more than `allowance` while the steps are no earlier than before.
    """
    control, (slots, states) = search.control[0], search.current
    route, at, last, change = piece.to, piece.first, piece.last, 0.0
    machine, stays = shop.machines[route], piece.route == route
    until = min(last, at + control.reach) if stays else last
    while at < until:
        step, room = slots[at].step, state.room
        if step == MAINTAIN:
            if not machine.can_maintain:
                return _REFUSED
            maintain(shop, machine, state, None)
            change += control.per_maintenance
        else:
            job = search.jobs[step >> 1]
            if not (stays or may_use(job, search.links, route)):
                return _REFUSED
            ended = 0
            if job.milestone:  # it has predecessors
                awaited = search.milestones[job.milestone]
                ended = awaited.guess if awaited.guessed_in == control.moves else awaited.time
            ready = ready_time(shop, step >> 1, ended)
            change += setup_cost(control, shop, machine, state, step >> 1)
            place(shop, machine, state, step >> 1, bool(step & 1), ready, False, None)
            change += job_cost(control, job, step, route, state.free)
            for link in range(job.feeds, job.feeds_end):
                fed = search.milestones[search.links[link]]
                if max(states[at].free, state.free) >= fed.time:
                    fed.guess, fed.guessed_in = state.free, control.moves
                    # Its first successor may gain as much, which only the draft can tell.
                    slope = slots[search.jobs[search.links[fed.successors]].slot].slope
                    change += min(state.free - fed.time, 0) * slope
        if control.per_waste and state.maintenance_start >= 0:
            change += waste_cost(control, room)
        change, at, control.work = change - slots[at].cost, at + 1, control.work + 1
        if stays and is_same_state(state, states[at - 1]):
            break
        if change > allowance and state.free >= states[at - 1].free:
            return _REFUSED
    piece.shifted, piece.shift = at, state.free - states[at - 1].free
    if at < last:
        change += piece.shift * (slots[last - 1].slopes - slots[at - 1].slopes)
        copy_state(state, states[last - 1])
        state.free = min(state.free + piece.shift, state.due)  # no run may outlast `due`
    return change


@inlined
def _keeps_dues(search: SearchTables, allowance: float) -> bool:
    """Return whether the jobs that a shift takes across their due dates add at most `allowance`.

    The slopes, by which `_follow` prices a shift, miss that part.
    """
    control, (slots, states) = search.control[0], search.current
    for number in range(4):
        piece = search.pieces[number]
        for at in range(piece.shifted, piece.last if piece.shift else 0):
            job = search.jobs[slots[at].step >> 1]
            late = states[at].free - job.due
            allowance -= job.weight * max((late + piece.shift) * (-1 if late > 0 else 1), 0)
            control.work += not at & 3
            if allowance < 0:
                return False
    return True
