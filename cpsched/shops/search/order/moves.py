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
    length = block_length(control)
    for turn in range(length + trades):
        if turn == length:
            job, anchor = partner, home
        following = nodes[job].following
        if job == anchor or not _is_allowed(search, job, nodes[anchor].machine):
            return False
        if nodes[job].previous != anchor and not put_behind(search, shop, job, anchor, carries):
            return False
        job, anchor = following, job
        if turn + 1 < length and nodes[job].position < 0:
            return False
    return move.shifts > 0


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
