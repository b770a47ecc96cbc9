"""Kernels that draw a move at random.

Every move is a CROSS exchange: two blocks of steps trade places, and one may be empty. That covers
insertion, swap and or-opt. With a block from the spare slot, it also adds or drops a maintenance,
and switches preemption.

One block begins at `slot` on the route `source`, and the other at `partner` on the route `target`.
The move is described by four pieces. On one route they are the later block, what lies between, the
earlier block and the tail. On two they are the target's block, the source's, and then the source's
tail and the target's.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.draws import below, block_length, distance, machine_for
from cpsched.shops.search.routes.tables import NO_ROUTE, SPARE_SLOT, Piece, SearchTables
from cpsched.shops.timing.steps import setup_time
from cpsched.shops.timing.tables import MAINTAIN, Tables


@inlined
def propose(search: SearchTables, shop: Tables) -> bool:
    """Describe a move in `search.pieces`. Return False if the one that was drawn is impossible."""
    control, states, pieces = search.control[0], search.current.states, search.pieces
    job = search.jobs[below(control, len(search.jobs))]
    source, slot = job.route, job.slot
    if below(control, 256) < control.focus_share:
        source, slot = search.jobs[control.focus].route, search.jobs[control.focus].slot
        slot = max(slot + 1 - distance(control), search.routes[source].first + 1)
        job = search.jobs[_job_in(search, slot)]
    if below(control, 256) < control.maintenance_share:
        return _propose_spare(search, shop, source, slot)
    stays = below(control, 256) < control.stay_share
    target = source if stays else machine_for(control, job, search.links)
    length = min(block_length(control), search.routes[source].last - slot)
    other_length = block_length(control) * (below(control, 256) < control.swap_share)
    near = slot if source == target else _slot_at(search, target, states[slot].free)
    partner = _partner(search, shop, source, slot, length, target, near, other_length)
    if not partner:
        return False
    route, other = search.routes[source], search.routes[target]
    if control.sorts:
        passed = (
            partner if other_length or states[partner - 1].free < states[slot].free else partner - 1
        )
        is_later = states[passed].free > states[slot].free
        control.is_sorting = is_later == (job.due > search.jobs[_job_in(search, passed)].due)
    if control.chases_setups and length > 1 and not other_length:
        length = _block_for_setups(search, shop, source, slot, target, partner)
    if source == target:
        if partner < slot:
            slot, partner, length, other_length = partner, slot, other_length, length
        control.route, control.slot, control.other_route = source, slot, NO_ROUTE
        _set(pieces[1], source, slot + length, partner, source)
        _set(pieces[2], source, slot, slot + length, source)
    else:
        control.route, control.slot, control.other_route, control.other_slot = (
            source,
            slot,
            target,
            partner,
        )
        _set(pieces[1], source, slot, slot + length, target)
        _set(pieces[2], source, slot + length, route.last, source)
    _set(pieces[0], target, partner, partner + other_length, source)
    _set(pieces[3], target, partner + other_length, other.last, target)
    growth = (other_length - length) * (source != target)
    return route.last + growth <= route.limit and other.last - growth <= other.limit


@inlined
def refocus(search: SearchTables) -> None:
    """Move the focus to a job near which a gain is likely, if one is found soon.

    That is a job which misses its deadline or counts in the objective. For the makespan it is the
    job that ends last, or one that ends a run with room to spare.
    """
    control, (slots, states), count = search.control[0], search.current, len(search.jobs)
    seeks_waste = control.per_makespan and not control.overrun
    if seeks_waste:
        control.focus = _job_in(search, search.routes[control.critical].last - 1)
        if not control.per_waste or not below(control, 8):
            return
    job = below(control, count)
    for _ in range(min(count, 256)):
        at = search.jobs[job].slot
        if seeks_waste:
            is_last = at + 1 == search.routes[search.jobs[job].route].last
            counts = states[at].room > 0 and (is_last or states[at + 1].maintenance_start >= 0)
        else:
            counts = (slots[at].overrun if control.overrun else slots[at].value) > 0
        if counts:
            control.focus = job
            return
        job = job + 1 if job + 1 < count else 0


@inlined
def _partner(
    search: SearchTables,
    shop: Tables,
    source: int,
    slot: int,
    length: int,
    target: int,
    near: int,
    other_length: int,
) -> int:
    """Return a slot around `near` at which the other block can begin, or 0 if none is found.

    Of a few tries it is the one with the shortest setup, or with the most nearly equal work.
    """
    control, route, partner, least = search.control[0], search.routes[target], 0, 0
    work = _work(search, shop, source, slot, length) if control.matches_work else 0
    for _ in range(1 + below(control, control.tries)):
        at = near + distance(control) if below(control, 2) else near + 1 - distance(control)
        if not route.first < at <= route.last - other_length:
            at = route.first + 1 + below(control, route.last - route.first)
        is_apart = _are_apart(slot, length, at, other_length)
        if (is_apart or source != target) and at + other_length <= route.last:
            misfit = _setup(search, shop, target, at - 1, slot) if control.chases_setups else 0
            if control.matches_work:
                misfit += abs(work - _work(search, shop, source, at, other_length))
            if not partner or misfit < least:
                partner, least = at, misfit
    return partner


@inlined
def _are_apart(slot: int, length: int, partner: int, other_length: int) -> bool:
    """Return whether two blocks of one route can trade places, and that changes the route."""
    return partner + max(other_length, 1) <= slot or partner > slot + length - min(other_length, 1)


@inlined
def _block_for_setups(
    search: SearchTables, shop: Tables, source: int, slot: int, target: int, partner: int
) -> int:
    """Return the length of the block from `slot` that adds least setup time before `partner`."""
    control, last, length, least = search.control[0], search.routes[source].last, 1, 0
    most = min(
        partner - slot - 1 if source == target and partner > slot else last - slot,
        2 + below(control, 32),
    )
    for at in range(slot, slot + most):
        change = (
            _setup(search, shop, target, at, partner) if partner < search.routes[target].last else 0
        )
        if at + 1 < last:
            change += _setup(search, shop, source, slot - 1, at + 1) - _setup(
                search, shop, source, at, at + 1
            )
        if at == slot or change < least:
            length, least = at + 1 - slot, change
    control.work += most >> 1
    return length


@inlined
def _propose_spare(search: SearchTables, shop: Tables, source: int, slot: int) -> bool:
    """Propose to drop a maintenance at or before `slot`, to add one, or to switch a preemption."""
    control, slots, route = search.control[0], search.current.slots, search.routes[source]
    spare, dropped, added = slots[SPARE_SLOT], 0, 1
    if slots[slot].step == MAINTAIN or slots[slot - 1].step == MAINTAIN:
        slot, dropped, added = slot - (slots[slot].step != MAINTAIN), 1, 0
    elif shop.resumable and below(control, 2):
        spare.step, dropped = slots[slot].step ^ 1, 1
    elif shop.machines[source].can_maintain and route.last < route.limit:
        spare.step = MAINTAIN
    else:
        return False
    spare.cost = slots[slot].cost * dropped
    control.route, control.slot, control.other_route = source, slot, NO_ROUTE
    _set(search.pieces[0], NO_ROUTE, SPARE_SLOT, SPARE_SLOT + added, source)
    _set(search.pieces[1], source, slot, slot, source)
    _set(search.pieces[2], source, slot, slot, source)
    _set(search.pieces[3], source, slot + dropped, route.last, source)
    return True


@inlined
def _slot_at(search: SearchTables, route: int, time: int) -> int:
    """Return a route's first slot whose step ends at `time` or later, or else its `last`."""
    first = search.routes[route].first + 1
    count = search.routes[route].last - first
    while count:
        half = count >> 1
        is_early = search.current.states[first + half].free < time
        first, count = first + is_early * (count - half), half
    return first


@inlined
def _work(search: SearchTables, shop: Tables, route: int, first: int, count: int) -> int:
    """Return the time that `count` steps from the slot `first` would take on `route`."""
    machine, work = shop.machines[route], 0
    for at in range(first, first + count):
        step = search.current.slots[at].step
        if step == MAINTAIN:
            work += machine.maintenance
        else:
            work += shop.amounts[machine.first_length + (step >> 1)]
    return work


@inlined
def _setup(search: SearchTables, shop: Tables, route: int, one: int, other: int) -> int:
    """Return the setup time on `route` if the job in the slot `other` came next after `one`."""
    family = search.current.states[one].family
    return setup_time(shop, shop.machines[route], family, _job_in(search, other))


@inlined
def _job_in(search: SearchTables, slot: int) -> int:
    """Return the job in a slot. Job 0 stands in for a maintenance, which only blurs a guess."""
    return max(search.current.slots[slot].step, 0) >> 1


@inlined
def _set(piece: Piece, route: int, first: int, last: int, to: int) -> None:
    piece.route, piece.first, piece.last, piece.to = route, first, last, to
