"""Working a move out exactly, and then accepting or undoing it. These are kernels.

A delay spreads to successors on other routes. A maintenance yields to those of other routes, so a
crew spreads nothing.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.search.costs import end_cost, job_cost, job_slope, job_value, waste_cost
from cpsched.shops.search.tables import NO_ROUTE, Route, Search, Sequences
from cpsched.shops.timing.steps import maintain, place
from cpsched.shops.timing.tables import (
    MAINTAIN,
    Booking,
    Crews,
    MachineRow,
    State,
    Tables,
    copy_state,
    is_same_state,
)


@inlined
def apply_move(search: Search) -> None:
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
        mark_stale(search, number, first, changed_end)


@inlined
def mark_stale(search: Search, number: int, first: int, last: int) -> None:
    control, route = search.control[0], search.routes[number]
    if not route.changed:
        search.touched[control.routes_touched] = number
        control.routes_touched += 1
        route.changed = first
        route.changed_end = first
    route.stale = min(route.stale, first) if route.stale else first
    route.stale_end, route.changed = max(route.stale_end, last), min(route.changed, first)


@kernel
def propagate(search: Search, shop: Tables, passes: int) -> bool:
    """Time what is stale. False if some job still starts before a predecessor's end."""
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
def cost_change(search: Search) -> float:
    control, change = search.control[0], 0.0
    for at in range(control.routes_touched):
        route = search.routes[search.touched[at]]
        for slot in range(route.changed, min(route.changed_end, route.draft_last)):
            change += search.draft.slots[slot].cost
        for slot in range(route.changed, min(route.changed_end, route.last)):
            change -= search.current.slots[slot].cost
        change += end_cost(control, route, search.draft.states[route.draft_last - 1])
        change -= end_cost(control, route, search.current.states[route.last - 1])
    return change


@kernel
def settle(search: Search, shop: Tables, accept: bool) -> None:
    """Make `current` and `draft` equal again."""
    control, crews = search.control[0], shop.crews[0]
    for at in range(control.routes_touched):
        if accept:
            _accept_route(search, search.routes[search.touched[at]])
        else:
            _restore_route(search, search.touched[at])
        route = search.routes[search.touched[at]]
        route.changed = route.stale = route.stale_end = 0
    for at in range(control.milestones_touched):
        milestone = search.milestones[search.touched[len(search.routes) + at]]
        milestone.time = milestone.draft_time = milestone.draft_time if accept else milestone.time
        milestone.is_stale = milestone.is_changed = False
    if control.has_rebooked:
        crews.booked = control.accepted_bookings = (
            crews.booked if accept else control.accepted_bookings
        )
        for at in range(crews.booked):
            drafted, accepted = shop.bookings[at], search.accepted_bookings[at]
            _copy_booking(accepted if accept else drafted, drafted if accept else accepted)
    control.routes_touched, control.milestones_touched, control.has_rebooked = 0, 0, False


@inlined
def _time_route(search: Search, shop: Tables, number: int) -> None:
    """Until it falls back into its old times."""
    control, (slots, states), state = search.control[0], search.draft, search.scratch[0]
    route, machine = search.routes[number], shop.machines[number]
    first, at, has_new_stops = route.stale, route.stale, route.draft_last != route.last
    copy_state(state, states[at - 1])
    while at < route.draft_last:
        slot, old, room = slots[at], states[at], state.room
        if slot.step == MAINTAIN:
            maintain(shop, machine, state, None)
            slot.cost, slot.value, slot.overrun, slot.slope = control.per_stop, 0.0, 0.0, 0.0
        else:
            job = search.jobs[slot.step >> 1]
            ready = max(job.release, search.milestones[job.milestone].draft_time)
            place(shop, machine, state, slot.step >> 1, bool(slot.step & 1), ready, None)
            job.route, job.slot, end = number, at, state.free
            slot.cost = job_cost(control, job, slot.step, number, end)
            slot.value = job_value(control, job, number, end)
            slot.slope = job_slope(control, job, end)
            slot.overrun = float(max(end - job.deadline, 0))
            for link in range(job.feeds, job.feeds_end):
                _touch_milestone(search, search.links[link])
        if control.per_waste and state.stop >= 0:
            slot.cost += waste_cost(control, room)
        at, has_new_stops = at + 1, has_new_stops | (state.stop != old.stop)
        is_back = at >= route.stale_end and is_same_state(state, old)
        copy_state(old, state)
        if is_back:
            break
    control.work += 2 * (at - first)
    route.changed_end = max(route.changed_end, at if at < route.draft_last else max(at, route.last))
    route.stale = route.stale_end = 0
    if shop.crews[0].size and machine.maintenance and has_new_stops:
        control.work += shop.crews[0].booked >> 2
        control.has_rebooked = True
        _rebook(states, first, at, at == route.draft_last, machine, shop.crews[0], shop.bookings)


@kernel
def _rebook(
    states: list[State],
    first: int,
    last: int,
    is_tail: bool,
    machine: MachineRow,
    crews: Crews,
    bookings: list[Booking],
) -> None:
    """Replace the bookings of states[first:last] by a merge from the back."""
    since, until, kept = states[first - 1].free, states[last - 1].free, 0
    for at in range(crews.booked):
        booking = bookings[at]
        is_inside = since <= booking.start and (is_tail or booking.start < until)
        if booking.machine != machine.number or not is_inside:
            _copy_booking(bookings[kept], booking)
            kept += 1
    at = kept
    for slot in range(first, last):
        at += states[slot].stop >= 0
    crews.booked = at
    for slot in range(last - 1, first - 1, -1):
        start = states[slot].stop
        if start >= 0:
            while kept and bookings[kept - 1].start > start:
                at, kept = at - 1, kept - 1
                _copy_booking(bookings[at], bookings[kept])
            at -= 1
            new = bookings[at]
            new.start, new.end, new.machine = start, start + machine.maintenance, machine.number


@inlined
def _touch_milestone(search: Search, number: int) -> None:
    control, milestone = search.control[0], search.milestones[number]
    if not milestone.is_changed:
        search.touched[len(search.routes) + control.milestones_touched] = number
        control.milestones_touched += 1
    milestone.is_stale = milestone.is_changed = True


@inlined
def _update_milestones(search: Search) -> bool:
    """Whether none has been put off."""
    control, is_feasible = search.control[0], True
    for at in range(control.milestones_touched):
        milestone, time = search.milestones[search.touched[len(search.routes) + at]], 0
        if milestone.is_stale:
            for link in range(milestone.predecessors, milestone.successors):
                time = max(time, search.draft.states[search.jobs[search.links[link]].slot].free)
            if time != milestone.draft_time:
                for link in range(milestone.successors, milestone.successors_end):
                    job = search.jobs[search.links[link]]
                    mark_stale(search, job.route, job.slot, job.slot + 1)
            control.work += milestone.successors_end - milestone.predecessors
            is_feasible &= time <= milestone.draft_time
            milestone.draft_time, milestone.is_stale = time, False
    return is_feasible


@inlined
def _accept_route(search: Search, route: Route) -> None:
    control, slots = search.control[0], search.current.slots
    for at in range(route.changed, min(route.changed_end, route.last)):
        control.value -= slots[at].value
        control.overrun -= slots[at].overrun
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
def _restore_route(search: Search, number: int) -> None:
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


@inlined
def _copy_booking(target: Booking, source: Booking) -> None:
    target.start, target.end, target.machine = source.start, source.end, source.machine
