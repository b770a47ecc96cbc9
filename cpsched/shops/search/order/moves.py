"""Kernels that draw a move at random, and make it.

A move takes a job, or a block of a machine's jobs, to another place or machine, or lets it trade
places with another job. Or it switches a job's early maintenance or its preemption, or changes
only its turn for the resources.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.draws import below, block_length, distance, machine_for, may_use
from cpsched.shops.search.order.shifts import put_behind, shift
from cpsched.shops.search.order.sweep import predecessors_end
from cpsched.shops.search.order.tables import OrderTables
from cpsched.shops.search.parameters import MOVES_PER_POSITION, NEARBY_JOBS
from cpsched.shops.timing.steps import ready_time
from cpsched.shops.timing.tables import Tables


@inlined
def make_move(search: OrderTables, shop: Tables, threshold: float) -> bool:
    """Draw a move and make it. Return False if it is impossible, or sure to pass `threshold`."""
    control, move, nodes = search.control[0], search.move[0], search.nodes
    job = below(control, len(search.jobs))
    if shop.is_sharing:
        nearby = control.moves // MOVES_PER_POSITION + below(control, NEARBY_JOBS)
        job = search.order[nearby % len(search.order)]
    if move.critical and below(control, 256) < control.focus_share:
        job = search.critical[below(control, move.critical)]
    node = nodes[job]
    if below(control, 256) < control.maintenance_share:
        return _switch(search, shop, job)
    if control.priority_share and below(control, 256) < control.priority_share:
        position = node.position
        return put_behind(search, shop, job, node.previous, False) and node.position != position
    target = node.machine
    if below(control, 256) >= control.stay_share:
        target = machine_for(control, search.jobs[job], search.links)
    trades, carries = (
        below(control, 256) < control.swap_share,
        below(control, 256) < control.carry_share,
    )
    if control.batch_share and below(control, 256) < control.batch_share:
        return _move_batch(search, shop, job, target, trades, carries)
    anchor = _along(search, job, trades) if target == node.machine else _across(search, job, target)
    if anchor < 0:
        return False
    home, partner = node.previous, nodes[anchor].following
    if trades and not (nodes[partner].position >= 0 and _is_allowed(search, partner, node.machine)):
        return False
    if control.per_makespan and target != node.machine:
        following = nodes[partner].following if trades else partner
        longest = _path_through(search, shop, job, anchor, following)
        if trades:
            longest = max(longest, _path_through(search, shop, partner, home, node.following))
        if longest > move.makespan + threshold and not control.overrun:
            return False
    return _exchange(search, shop, job, block_length(control), anchor, int(trades), carries)


@inlined
def _move_batch(
    search: OrderTables, shop: Tables, job: int, machine: int, trades: bool, carries: bool
) -> bool:
    """Move a job, its batch or one end of that, to where no other batch is split.

    A batch is a machine's jobs of one family in a row. The jobs go beside another job of their
    family, or between two batches of `machine`. With `trades`, they swap with what follows.
    """
    control, nodes = search.control[0], search.nodes
    first = _batch_end(search, shop, job, False) if below(control, 2) else job
    last = _batch_end(search, shop, job, True) if below(control, 2) else job
    if below(control, 256) < control.join_share:
        relative = _relative(search, shop, first, last)
        if relative < 0:
            return False
        anchor = relative if below(control, 2) else nodes[relative].previous
        partners = int(trades and nodes[anchor].following == relative)
    else:
        is_along = machine == nodes[job].machine
        anchor = _along(search, job, trades) if is_along else _across(search, job, machine)
        if anchor < 0:
            return False
        anchor = _batch_end(search, shop, anchor, True)
        partner = nodes[anchor].following
        partners = _count(search, partner, _batch_end(search, shop, partner, True)) * trades
    return _exchange(search, shop, first, _count(search, first, last), anchor, partners, carries)


@inlined
def _batch_end(search: OrderTables, shop: Tables, node: int, is_last: bool) -> int:
    """Return the last or the first job of a node's batch. A head is a batch of its own."""
    nodes = search.nodes
    while nodes[node].position >= 0:
        beside = nodes[node].following if is_last else nodes[node].previous
        if nodes[beside].position < 0 or shop.jobs[beside].family != shop.jobs[node].family:
            break
        node = beside
    return node


@inlined
def _count(search: OrderTables, first: int, last: int) -> int:
    """Count a machine's nodes from `first` to `last`."""
    count = 1
    while first != last:
        first, count = search.nodes[first].following, count + 1
    return count


@inlined
def _relative(search: OrderTables, shop: Tables, first: int, last: int) -> int:
    """Draw a job of the family of a batch's part, from near it in the order, or return -1."""
    control, order, step = search.control[0], search.order, 2 * below(search.control[0], 2) - 1
    begin = at = search.nodes[last if step > 0 else first].position
    found, left = -1, distance(control)
    while left and 0 <= at + step < len(order):
        at += step
        if shop.jobs[order[at]].family == shop.jobs[first].family:
            found, left = order[at], left - 1
    control.work += abs(at - begin) >> 4
    return found


@inlined
def _exchange(
    search: OrderTables,
    shop: Tables,
    job: int,
    length: int,
    anchor: int,
    others: int,
    carries: bool,
) -> bool:
    """Put `length` jobs from `job` on behind `anchor`, and `others` from there in their place.

    A maintenance either goes with the job that it comes before, or is left in its place. Return
    False if the move is impossible or changes nothing.
    """
    nodes = search.nodes
    home, partner = nodes[job].previous, nodes[anchor].following
    control, first = search.control[0], job
    leaves = control.leave_share > 0 and below(control, 256) < control.leave_share
    had_one = search.states[first].maintenance_start >= 0
    will_have_one = search.states[partner].maintenance_start >= 0 and nodes[partner].position >= 0
    for turn in range(length + others):
        if turn == length:
            job, anchor = partner, home
        following = nodes[job].following
        if (
            nodes[job].position < 0
            or job == anchor
            or not _is_allowed(search, job, nodes[anchor].machine)
        ):
            return False
        if nodes[job].previous != anchor and not put_behind(search, shop, job, anchor, carries):
            return False
        job, anchor = following, job
    if leaves and search.move[0].shifts:
        if not others:
            _set_maintenance(search, partner, False)
        _set_maintenance(search, first, will_have_one)
        _set_maintenance(search, nodes[home].following, had_one)
    return search.move[0].shifts > 0


@inlined
def _set_maintenance(search: OrderTables, job: int, maintains: bool) -> None:
    """Say whether a maintenance comes before a job in any case, if the move has room for that."""
    node = search.nodes[job]
    has_room = search.move[0].shifts < len(search.shifts)
    if node.position >= 0 and node.maintains != maintains and has_room:
        shift(search, job, node.previous, node.position, 0)
        node.maintains = maintains


@inlined
def _path_through(search: OrderTables, shop: Tables, job: int, anchor: int, following: int) -> int:
    """Estimate the longest chain of work through a job, if it lay between these two nodes."""
    nodes = search.nodes
    start = max(search.states[anchor].free, ready_time(shop, job, predecessors_end(search, job)))
    length = shop.amounts[shop.machines[nodes[anchor].machine].first_length + job]
    return start + length + max(nodes[job].routing_tail, nodes[following].machine_tail)


@inlined
def _switch(search: OrderTables, shop: Tables, job: int) -> bool:
    """Switch whether a job is preempted, or whether a maintenance comes first in any case."""
    node = search.nodes[job]
    shift(search, job, node.previous, node.position, 0)
    if shop.resumable and below(search.control[0], 2):
        node.preempts = not node.preempts
        return True
    node.maintains = not node.maintains
    return shop.machines[node.machine].can_maintain


@inlined
def _along(search: OrderTables, job: int, trades: bool) -> int:
    """Draw a node of the job's own machine to put it behind, or return -1 at the machine's ends."""
    control, nodes = search.control[0], search.nodes
    is_later, passed = below(control, 2), job
    for _ in range(distance(control)):
        neighbour = nodes[passed].following if is_later else nodes[passed].previous
        if nodes[neighbour].position < 0:
            break
        passed = neighbour
    if passed == job:
        return -1
    return passed if is_later and not trades else nodes[passed].previous


@inlined
def _across(search: OrderTables, job: int, machine: int) -> int:
    """Draw a node of another machine to put a job behind, near the job's time."""
    control, nodes, anchor = search.control[0], search.nodes, len(search.jobs) + machine
    at = nodes[job].position - 1
    while at >= 0 and nodes[search.order[at]].machine != machine:
        at -= 1
    control.work += nodes[job].position - at >> 3
    if at >= 0:
        anchor = search.order[at]
    is_later = below(control, 2)
    for _ in range(distance(control) - below(control, 2)):
        if nodes[nodes[anchor].following if is_later else anchor].position >= 0:
            anchor = nodes[anchor].following if is_later else nodes[anchor].previous
    return anchor


@inlined
def _is_allowed(search: OrderTables, job: int, machine: int) -> bool:
    return may_use(search.jobs[job], search.links, machine)
