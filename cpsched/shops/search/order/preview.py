"""Kernels that refuse a move cheaply, where jobs share resources.

Timing such jobs is dear, and most moves are bad even if no job has to wait for a resource. So a
*preview* first times only the machines that the move has changed, each as if it were alone.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.costs import job_cost, setup_cost
from cpsched.shops.search.order.tables import OrderTables
from cpsched.shops.search.parameters import WORK_OF_A_PREVIEW
from cpsched.shops.timing.steps import maintain, place, ready_time
from cpsched.shops.timing.tables import Tables, copy_state


@inlined
def preview(search: OrderTables, shop: Tables) -> float:
    """Estimate the move's rise in cost, from the stale jobs and those that they hold up."""
    move, moves = search.move[0], search.control[0].moves
    at, left, change = move.first, move.stale, 0.0
    while left:
        job, at = search.order[at], at + 1
        node = search.nodes[job]
        if node.stale_in == moves:
            left -= 1
            if node.previewed_in != moves:
                change += _preview_from(search, shop, job)
    return change


@inlined
def _preview_from(search: OrderTables, shop: Tables, job: int) -> float:
    """Time a machine's jobs from this one on while they are stale or delayed, and sum the costs."""
    control, node = search.control[0], search.nodes[job]
    state = search.old_states[len(search.order)]  # the spare one
    machine, change, is_delayed = search.unshared[node.machine], 0.0, False
    copy_state(state, search.states[node.previous])
    while node.position >= 0 and (is_delayed or node.stale_in == control.moves):
        node.previewed_in, control.work = control.moves, control.work + WORK_OF_A_PREVIEW
        if node.maintains and machine.can_maintain:
            maintain(shop, machine, state, None)
        cost = setup_cost(control, shop, machine, state, job)
        place(shop, machine, state, job, False, _ready(search, shop, job), False, None)
        is_delayed = state.free > search.states[job].free
        if is_delayed or node.stale_in == control.moves:
            cost += job_cost(control, search.jobs[job], 2 * job, node.machine, state.free)
            change += cost - node.cost
        job, node = node.following, search.nodes[node.following]
    return change


@inlined
def _ready(search: OrderTables, shop: Tables, job: int) -> int:
    """Return when a job may start, by its release and its predecessors that are not stale."""
    node, ended = search.nodes[job], 0
    for arc in range(node.predecessors, node.successors):
        if search.nodes[search.arcs[arc]].stale_in != search.control[0].moves:
            ended = max(ended, search.states[search.arcs[arc]].free)
    return ready_time(shop, job, ended)
