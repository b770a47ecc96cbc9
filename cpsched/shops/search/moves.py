"""Drawing a move at random. These are kernels.

Every move is a CROSS exchange: two blocks of steps trade places, and one may be empty. That covers
insertion, swap and or-opt. With a block from the spare slot, it also adds or drops a maintenance,
and switches preemption.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.tables import NO_ROUTE, SPARE_SLOT, Control, JobRow, Piece, Search
from cpsched.shops.timing.steps import setup_time
from cpsched.shops.timing.tables import MAINTAIN, Tables


@inlined
def below(control: Control, count: int) -> int:
    """At random, by multiply-with-carry, which never leaves 63 bits."""
    control.random = 1967773755 * (control.random & 0xFFFFFFFF) + (control.random >> 32)
    return (control.random & 0xFFFFFFFF) * count >> 32


@inlined
def propose(search: Search, shop: Tables) -> bool:
    """Describe a move in `search.pieces`. False if the one that was drawn is not allowed."""
    control, states, pieces = search.control[0], search.current.states, search.pieces
    job = search.jobs[below(control, len(search.jobs))]
    a, i = job.route, job.slot
    if below(control, 256) < control.focus_share:
        a, i = search.jobs[control.focus].route, search.jobs[control.focus].slot
        i = max(i + 1 - _distance(control), search.routes[a].first + 1)
        job = search.jobs[_job_in(search, i)]
    if below(control, 256) < control.stop_share:
        return _propose_spare(search, shop, a, i)
    b = a if below(control, 256) < control.stay_share else _machine_for(search, job)
    route, other = search.routes[a], search.routes[b]
    length = min(_block(control), route.last - i)
    other_length = _block(control) * (below(control, 256) < control.swap_share)
    near = i if a == b else _slot_at(search, b, states[i].free)
    j = _partner(search, shop, a, i, length, b, near, other_length)
    if not j:
        return False
    if control.sorts:
        passed = j if other_length or states[j - 1].free < states[i].free else j - 1
        is_later = states[passed].free > states[i].free
        control.is_sorting = is_later == (job.due > search.jobs[_job_in(search, passed)].due)
    if control.chases_setups and length > 1 and not other_length:
        length = _block_for_setups(search, shop, a, i, b, j)
    if a == b:
        if j < i:
            i, j, length, other_length = j, i, other_length, length
        control.route, control.slot, control.other_route = a, i, NO_ROUTE
        _set(pieces[1], a, i + length, j, a)
        _set(pieces[2], a, i, i + length, a)
    else:
        control.route, control.slot, control.other_route, control.other_slot = a, i, b, j
        _set(pieces[1], a, i, i + length, b)
        _set(pieces[2], a, i + length, route.last, a)
    _set(pieces[0], b, j, j + other_length, a)
    _set(pieces[3], b, j + other_length, other.last, b)
    growth = (other_length - length) * (a != b)
    return route.last + growth <= route.limit and other.last - growth <= other.limit


@inlined
def refocus(search: Search) -> None:
    """On a job that counts in the objective or ends a run with room, if one is found soon."""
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
            counts = states[at].room > 0 and (is_last or states[at + 1].stop >= 0)
        else:
            counts = (slots[at].overrun if control.overrun else slots[at].value) > 0
        if counts:
            control.focus = job
            return
        job = job + 1 if job + 1 < count else 0


@inlined
def _partner(
    search: Search, shop: Tables, a: int, i: int, length: int, b: int, near: int, other_length: int
) -> int:
    """Where the other block begins, or 0. The best of a few, by its setup or its work."""
    control, route, j, least = search.control[0], search.routes[b], 0, 0
    work = _work(search, shop, a, i, length) if control.matches_work else 0
    for _ in range(1 + below(control, control.tries)):
        at = near + _distance(control) if below(control, 2) else near + 1 - _distance(control)
        if not route.first < at <= route.last - other_length:
            at = route.first + 1 + below(control, route.last - route.first)
        is_apart = at + max(other_length, 1) <= i or at > i + length - min(other_length, 1)
        if (is_apart or a != b) and at + other_length <= route.last:
            misfit = _setup(search, shop, b, at - 1, i) if control.chases_setups else 0
            if control.matches_work:
                misfit += abs(work - _work(search, shop, a, at, other_length))
            if not j or misfit < least:
                j, least = at, misfit
    return j


@inlined
def _block_for_setups(search: Search, shop: Tables, a: int, i: int, b: int, j: int) -> int:
    """The length of the block from `i` that goes before `j` with the least setups."""
    control, last, length, least = search.control[0], search.routes[a].last, 1, 0
    most = min(j - i - 1 if a == b and j > i else last - i, 2 + below(control, 32))
    for at in range(i, i + most):
        change = _setup(search, shop, b, at, j) if j < search.routes[b].last else 0
        if at + 1 < last:
            change += _setup(search, shop, a, i - 1, at + 1) - _setup(search, shop, a, at, at + 1)
        if at == i or change < least:
            length, least = at + 1 - i, change
    control.work += most >> 1
    return length


@inlined
def _propose_spare(search: Search, shop: Tables, a: int, i: int) -> bool:
    """Drop the maintenance before slot `i`, or add one, or switch the preemption of its job."""
    control, slots, route = search.control[0], search.current.slots, search.routes[a]
    spare, dropped, added = slots[SPARE_SLOT], 0, 1
    if slots[i].step == MAINTAIN or slots[i - 1].step == MAINTAIN:
        i, dropped, added = i - (slots[i].step != MAINTAIN), 1, 0
    elif shop.resumable and below(control, 2):
        spare.step, dropped = slots[i].step ^ 1, 1
    elif shop.machines[a].can_stop and route.last < route.limit:
        spare.step = MAINTAIN
    else:
        return False
    spare.cost = slots[i].cost * dropped
    control.route, control.slot, control.other_route = a, i, NO_ROUTE
    _set(search.pieces[0], NO_ROUTE, SPARE_SLOT, SPARE_SLOT + added, a)
    _set(search.pieces[1], a, i, i, a)
    _set(search.pieces[2], a, i, i, a)
    _set(search.pieces[3], a, i + dropped, route.last, a)
    return True


@inlined
def _machine_for(search: Search, job: JobRow) -> int:
    """If its times differ, mostly one of its fastest."""
    control = search.control[0]
    rank = below(control, job.choices_end - job.choices)
    if control.is_unrelated and below(control, 4):
        rank = below(control, below(control, rank + 1) + 1)
    return search.links[job.choices + rank]


@inlined
def _distance(control: Control) -> int:
    """From 1 on, with each power of two as likely."""
    return 1 + below(control, 1 << below(control, control.distance_bits))


@inlined
def _block(control: Control) -> int:
    bits = below(control, 1 << 16)
    return 1 + (bits & 255 < control.block_share) * (1 + (bits >> 10 & (1 << (bits >> 8 & 3)) - 1))


@inlined
def _slot_at(search: Search, route: int, time: int) -> int:
    """The first whose step ends at `time` or later."""
    first = search.routes[route].first + 1
    count = search.routes[route].last - first
    while count:
        half = count >> 1
        is_early = search.current.states[first + half].free < time
        first, count = first + is_early * (count - half), half
    return first


@inlined
def _work(search: Search, shop: Tables, route: int, first: int, count: int) -> int:
    machine, work = shop.machines[route], 0
    for at in range(first, first + count):
        step = search.current.slots[at].step
        work += (
            machine.maintenance if step == MAINTAIN else shop.lengths[machine.lengths + (step >> 1)]
        )
    return work


@inlined
def _setup(search: Search, shop: Tables, route: int, one: int, other: int) -> int:
    """If the slot `other` came next after `one`."""
    family = search.current.states[one].family
    return setup_time(shop, shop.machines[route], family, _job_in(search, other))


@inlined
def _job_in(search: Search, slot: int) -> int:
    """Any job stands in for a maintenance."""
    return max(search.current.slots[slot].step, 0) >> 1


@inlined
def _set(piece: Piece, route: int, first: int, last: int, to: int) -> None:
    piece.route, piece.first, piece.last, piece.to = route, first, last, to
