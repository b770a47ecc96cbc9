"""Kernels that work a move out exactly in `draft`, and then accept or undo it.

A delay spreads to successors on other routes. A maintenance yields to those that other routes have
booked, so its resources spread no delay.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.costs import (
    end_cost,
    job_cost,
    job_slope,
    job_value,
    setup_cost,
    waste_cost,
)
from cpsched.shops.search.resequencing import pile_up
from cpsched.shops.search.routes.tables import NO_ROUTE, Route, SearchTables, Sequences
from cpsched.shops.timing.resource_tables import NOT_BOOKED
from cpsched.shops.timing.resources import rebook_maintenance
from cpsched.shops.timing.steps import maintain, place, ready_time
from cpsched.shops.timing.tables import MAINTAIN, Tables, copy_state, is_same_state


@inlined
def apply_move(search: SearchTables) -> None:
    """Write the steps of the move's pieces into `draft`, and mark them to be timed."""
    control, current, draft = search.control[0], search.current.slots, search.draft.slots
    for side in range(1 + (control.other_route != NO_ROUTE)):
        number = control.other_route if side else control.route
        first = at = changed_end = control.other_slot if side else control.slot
        for index in range(4):
            piece = search.pieces[index]
            count = (piece.last - piece.first) * (piece.to == number)
            if piece.to == number and (piece.route != number or piece.first != at):
                for offset in range(count):
                    draft[at + offset].step = current[piece.first + offset].step
                changed_end = at + count
            at += count
        search.routes[number].draft_last = at
        _mark_stale(search, number, first, changed_end)


@inlined
def _mark_stale(search: SearchTables, number: int, first: int, last: int) -> None:
    """Note that a route's slots from `first` to before `last` must be timed again."""
    control, route = search.control[0], search.routes[number]
    if not route.changed:
        search.touched[control.routes_touched] = number
        control.routes_touched += 1
        route.changed = first
        route.changed_end = first
    route.stale = min(route.stale, first) if route.stale else first
    route.stale_end, route.changed = max(route.stale_end, last), min(route.changed, first)


@inlined
def propagate(search: SearchTables, shop: Tables, passes: int) -> bool:
    """Time the stale slots, and the successors that this moves, in at most so many passes.

    Return False if some job still starts before a predecessor's end.
    """
    control, is_feasible = search.control[0], True
    for _ in range(passes):
        is_at_rest = True
        for at in range(control.routes_touched):
            if search.routes[search.touched[at]].stale:
                _time_route(search, shop, search.touched[at])
                is_at_rest = False
        if is_at_rest or not control.milestones_touched:
            return True
        is_feasible = _update_milestones(search)
    return is_feasible


@inlined
def cost_change(search: SearchTables) -> float:
    """Return by how much `draft` costs more than `current`."""
    control, change = search.control[0], 0.0
    for at in range(control.routes_touched):
        route = search.routes[search.touched[at]]
        for slot in range(route.changed, min(route.changed_end, route.draft_last)):
            change += search.draft.slots[slot].cost
        for slot in range(route.changed, min(route.changed_end, route.last)):
            change -= search.current.slots[slot].cost
        change += end_cost(control, route.penalty, search.draft.states[route.draft_last - 1])
        change -= end_cost(control, route.penalty, search.current.states[route.last - 1])
        if control.counts_order:
            route.draft_resequenced = _resequenced(search, search.touched[at])
            change += control.fee * (route.draft_resequenced - route.resequenced)
    return change


@inlined
def _resequenced(search: SearchTables, number: int) -> int:
    """Count the fewest jobs that must leave a route of `draft` to restore its old order."""
    route, stayed, piles = search.routes[number], 0, 0
    for at in range(route.first + 1, route.draft_last):
        step = search.draft.slots[at].step
        if step != MAINTAIN and search.jobs[step >> 1].home == number:
            stayed, piles = stayed + 1, pile_up(search.tops, piles, search.jobs[step >> 1].rank)
    search.control[0].work += stayed >> 2
    return stayed - piles


@inlined
def settle(search: SearchTables, shop: Tables, accept: bool) -> None:
    """Accept the move or undo it, so that `current` and `draft` are equal again."""
    control = search.control[0]
    for at in range(control.routes_touched):
        route = search.routes[search.touched[at]]
        if accept:
            _accept_route(search, route)
        else:
            _restore_route(search, search.touched[at])
            if route.has_rebooked:
                _rebook(search, shop, search.touched[at])
        route.changed, route.stale, route.stale_end, route.has_rebooked = 0, 0, 0, False
    for at in range(control.milestones_touched):
        milestone = search.milestones[search.touched[len(search.routes) + at]]
        milestone.time = milestone.draft_time = milestone.draft_time if accept else milestone.time
        milestone.is_stale = milestone.is_changed = False
    control.routes_touched, control.milestones_touched = 0, 0


@inlined
def _time_route(search: SearchTables, shop: Tables, number: int) -> None:
    """Time a route's stale slots, and those after them until they fall back into their times."""
    control, (slots, states), state = search.control[0], search.draft, search.scratch[0]
    route, machine = search.routes[number], shop.machines[number]
    first, at, must_rebook = route.stale, route.stale, route.draft_last != route.last
    copy_state(state, states[at - 1])
    while at < route.draft_last:
        slot, old, room = slots[at], states[at], state.room
        if slot.step == MAINTAIN:
            maintain(shop, machine, state, None)
            slot.cost, slot.value, slot.overrun, slot.slope = control.per_maintenance, 0.0, 0.0, 0.0
        else:
            job = search.jobs[slot.step >> 1]
            ready = ready_time(shop, slot.step >> 1, search.milestones[job.milestone].draft_time)
            slot.cost = setup_cost(control, shop, machine, state, slot.step >> 1)
            place(shop, machine, state, slot.step >> 1, bool(slot.step & 1), ready, False, None)
            job.route, job.slot, end = number, at, state.free
            slot.cost += job_cost(control, job, slot.step, number, end)
            slot.value = job_value(control, job, number, end)
            slot.slope = job_slope(control, job, end)
            slot.overrun = float(max(end - job.deadline, 0))
            for link in range(job.feeds, job.feeds_end):
                _touch_milestone(search, search.links[link])
        if control.per_waste and state.maintenance_start >= 0:
            slot.cost += waste_cost(control, room)
        must_rebook |= state.maintenance_start != old.maintenance_start
        at += 1
        is_back = at >= route.stale_end and is_same_state(state, old)
        copy_state(old, state)
        if is_back:
            break
    control.work += 2 * (at - first)
    route.changed_end = max(route.changed_end, at if at < route.draft_last else max(at, route.last))
    route.stale = route.stale_end = 0
    if machine.needs and (must_rebook or route.has_rebooked):
        _rebook(search, shop, number)


@inlined
def _rebook(search: SearchTables, shop: Tables, number: int) -> None:
    """Move a route's bookings to where its maintenances are in `draft`."""
    route, machine, starts = search.routes[number], shop.machines[number], search.booked_starts
    at, booked_end = route.first, route.first + route.booked
    for slot in range(route.first + 1, route.draft_last):
        start = search.draft.states[slot].maintenance_start
        if start >= 0:
            old = starts[at] if at < booked_end else NOT_BOOKED
            rebook_maintenance(shop, machine, old, start)
            starts[at], at = start, at + 1
    for surplus in range(at, booked_end):
        rebook_maintenance(shop, machine, starts[surplus], NOT_BOOKED)
    route.booked, route.has_rebooked = at - route.first, True
    search.control[0].work += route.booked + (route.draft_last - route.first >> 3)


@inlined
def _touch_milestone(search: SearchTables, number: int) -> None:
    """Note that one of a milestone's predecessors has been timed again."""
    control, milestone = search.control[0], search.milestones[number]
    if not milestone.is_changed:
        search.touched[len(search.routes) + control.milestones_touched] = number
        control.milestones_touched += 1
    milestone.is_stale = milestone.is_changed = True


@inlined
def _update_milestones(search: SearchTables) -> bool:
    """Time the stale milestones, and mark the successors of those that move as stale.

    Return whether none has become later.
    """
    control, is_feasible = search.control[0], True
    for at in range(control.milestones_touched):
        milestone, time = search.milestones[search.touched[len(search.routes) + at]], 0
        if milestone.is_stale:
            for link in range(milestone.predecessors, milestone.successors):
                time = max(time, search.draft.states[search.jobs[search.links[link]].slot].free)
            if time != milestone.draft_time:
                for link in range(milestone.successors, milestone.successors_end):
                    job = search.jobs[search.links[link]]
                    _mark_stale(search, job.route, job.slot, job.slot + 1)
            control.work += milestone.successors_end - milestone.predecessors
            is_feasible &= time <= milestone.draft_time
            milestone.draft_time, milestone.is_stale = time, False
    return is_feasible


@inlined
def _accept_route(search: SearchTables, route: Route) -> None:
    """Copy a route's changed slots into `current`, and bring the sums up to date."""
    control, slots = search.control[0], search.current.slots
    for at in range(route.changed, min(route.changed_end, route.last)):
        control.value -= slots[at].value
        control.overrun -= slots[at].overrun
    control.value += control.per_move * (route.draft_resequenced - route.resequenced)
    route.resequenced = route.draft_resequenced
    route.last, end = route.draft_last, min(route.changed_end, route.draft_last)
    slopes = slots[end - 1].slopes
    for at in range(route.changed, end):
        _copy_slot(search.current, search.draft, at)
        control.value += slots[at].value
        control.overrun += slots[at].overrun
        slots[at].slopes = slots[at - 1].slopes + slots[at].slope
    rise = slots[end - 1].slopes - slopes
    if abs(rise) > 1e-9:  # more than rounding
        control.work += route.last - end >> 4
        for at in range(end, route.last):
            slots[at].slopes += rise


@inlined
def _restore_route(search: SearchTables, number: int) -> None:
    """Copy a route's changed slots back from `current`, and tell their jobs where they are."""
    route = search.routes[number]
    route.draft_last = route.last
    for at in range(route.changed, min(route.changed_end, route.last)):
        _copy_slot(search.draft, search.current, at)
        if search.current.slots[at].step != MAINTAIN:
            job = search.jobs[search.current.slots[at].step >> 1]
            job.route, job.slot = number, at


@inlined
def _copy_slot(target: Sequences, source: Sequences, at: int) -> None:
    new, old = target.slots[at], source.slots[at]
    new.step, new.cost, new.value, new.overrun = old.step, old.cost, old.value, old.overrun
    new.slope = old.slope
    copy_state(target.states[at], source.states[at])
