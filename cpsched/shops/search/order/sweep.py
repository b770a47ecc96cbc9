"""Kernels that time a move in one pass through the order, and then accept or undo it.

Only *stale* jobs are timed: those that the move has shifted, and those that wait for a job whose
times have changed. Where jobs share resources, so is each job that may meet a changed booking.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.costs import job_cost, job_value, setup_cost
from cpsched.shops.search.order.bookings import (
    copy_preparation,
    has_new_bookings,
    rebook,
    wind_back,
    wind_forward,
)
from cpsched.shops.search.order.preview import preview
from cpsched.shops.search.order.shifts import mark_stale
from cpsched.shops.search.order.tables import OrderTables
from cpsched.shops.search.parameters import WORK_OF_SHARING
from cpsched.shops.timing.sharing import place_sharing
from cpsched.shops.timing.steps import maintain, place, ready_time, setup_time
from cpsched.shops.timing.tables import MachineRow, State, Tables, copy_state, is_same_state

REFUSED = 1e300
"""The rise in cost of a move that was given up."""


@inlined
def predecessors_end(search: OrderTables, job: int) -> int:
    """Return when a job's last predecessor ends, or 0 if it has none."""
    node, ended = search.nodes[job], 0
    for arc in range(node.predecessors, node.successors):
        ended = max(ended, search.states[search.arcs[arc]].free)
    return ended


@inlined
def sweep(search: OrderTables, shop: Tables, threshold: float) -> float:
    """Time the stale jobs, and return the rise in their costs, or REFUSED if it seems too high.

    For the makespan, that is once a delayed job's end and its tail pass it by `threshold`. For a
    sum, it is once the `preview` does, or the rise so far with what the slopes expect of the rest.
    """
    control, move = search.control[0], search.move[0]
    if shop.is_sharing:
        if control.previews and preview(search, shop) > threshold:
            return REFUSED
        wind_back(search, shop, move.first)
    at, change, expected, judged_from = move.first, 0.0, 0.0, _last_stale(search)
    while (move.stale or (move.changed_until and at < len(search.order))) and change < REFUSED:
        job, at = search.order[at], at + 1
        node, state = search.nodes[job], search.states[job]
        if shop.is_sharing and search.states[node.previous].free < move.changed_until:
            mark_stale(search, job)
        if node.stale_in != control.moves:
            continue
        old = search.old_states[move.retimed]
        change += _retime(search, shop, job) - node.cost
        expected += _spread_delay(search, job, old) - node.expected
        if control.per_makespan:
            # The machine's part of the tail holds only if the move leaves that as it was.
            is_beyond = at > move.last + 1 and state.room <= old.room
            end = state.free + (node.tail if is_beyond else node.routing_tail)
            is_delayed = state.free > old.free and not control.overrun
            if is_delayed and change + end - move.makespan > threshold:
                change = REFUSED
        elif at > judged_from and change + expected > threshold + control.leeway:
            change = REFUSED
    control.work += move.retimed + (at - move.first >> 3)
    return change


@inlined
def _last_stale(search: OrderTables) -> int:
    """Return the last position of a job that the move has shifted, or put behind another."""
    nodes, last = search.nodes, search.move[0].last
    for at in range(search.move[0].shifts):
        shifted = search.shifts[at]
        new, old = nodes[shifted.job].following, nodes[shifted.previous].following
        last = max(last, nodes[new].position, nodes[old].position)
    return last


@inlined
def _spread_delay(search: OrderTables, job: int, old: State) -> float:
    """Mark the jobs that a job's new times may change, and return what that should cost."""
    node, state, expected = search.nodes[job], search.states[job], 0.0
    delay = state.free - old.free
    if not is_same_state(state, old):
        mark_stale(search, node.following)
        following = search.nodes[node.following]
        following.expected += delay * following.machine_slope
        expected += delay * following.machine_slope
    for arc in range(node.successors, node.successors_end if delay else 0):
        mark_stale(search, search.arcs[arc])
        successor = search.nodes[search.arcs[arc]]
        successor.expected += delay * successor.ready_slope
        expected += delay * successor.ready_slope
    return expected


@inlined
def _retime(search: OrderTables, shop: Tables, job: int) -> float:
    """Time a stale job, record what it had before, and return its new cost."""
    move, node, state = search.move[0], search.nodes[job], search.states[job]
    record, old = search.retimed[move.retimed], search.old_states[move.retimed]
    move.retimed, move.stale = move.retimed + 1, move.stale - 1
    copy_state(old, state)
    if shop.is_sharing:
        wind_forward(search, shop, node.position)
        copy_preparation(search.old_prepared[move.retimed - 1], search.prepared[job])
    record.job, record.cost, record.timed_on = job, _time_job(search, shop, job), node.timed_on
    node.timed_on = node.machine
    if shop.is_sharing:
        search.control[0].work += WORK_OF_SHARING
        if has_new_bookings(search, job, move.retimed - 1):
            move.changed_until = max(move.changed_until, old.free, state.free)
    elif len(shop.resources.rows):
        rebook(shop, record.timed_on, old, node.machine, state)
    return record.cost


@inlined
def _time_job(search: OrderTables, shop: Tables, job: int) -> float:
    """Time a job after the node before it, and return its cost."""
    control, node, state = search.control[0], search.nodes[job], search.states[job]
    machine = shop.machines[node.machine]
    ready = ready_time(shop, job, predecessors_end(search, job))
    copy_state(state, search.states[node.previous])
    maintenance_start, cost = -1, 0.0
    if machine.can_maintain and (
        node.maintains or _has_time_to_maintain(shop, machine, state, job, ready)
    ):
        maintain(shop, machine, state, None)
        maintenance_start, cost = state.maintenance_start, control.per_maintenance * node.maintains
    cost += setup_cost(control, shop, machine, state, job)
    if shop.is_sharing:
        before, prepared = search.old_states[len(search.order)], search.prepared[job]
        is_first = search.nodes[node.previous].position < 0
        since = machine.idle_since if is_first else search.states[node.previous].free
        copy_state(before, state)
        place_sharing(shop, machine, before, state, job, ready, since, prepared, None)
    else:
        place(shop, machine, state, job, node.preempts, ready, False, None)
    state.maintenance_start = max(state.maintenance_start, maintenance_start)
    step = 2 * job + node.preempts
    return cost + job_cost(control, search.jobs[job], step, node.machine, state.free)


@inlined
def _has_time_to_maintain(
    shop: Tables, machine: MachineRow, state: State, job: int, ready: int
) -> bool:
    """Return whether a maintenance before the job is free, since the machine would idle so long."""
    if machine.after_maintenance or machine.needs or machine.time_based or shop.resumable:
        return False
    setup = setup_time(shop, machine, state.family, job) if shop.family_count else 0
    end = max(state.free + setup, ready) + shop.amounts[machine.first_length + job]
    idle_until = min(ready, state.clear_until) if end <= state.clear_until else state.clear_until
    return state.free + machine.maintenance + setup <= idle_until


@inlined
def keep_times(search: OrderTables) -> None:
    """Take over the costs of the jobs that the move has timed, and bring the sums up to date."""
    control = search.control[0]
    for at in range(search.move[0].retimed):
        job = search.retimed[at].job
        node, end = search.nodes[job], search.states[job].free
        value = job_value(control, search.jobs[job], node.machine, end)
        overrun = float(max(end - search.jobs[job].deadline, 0))
        control.value += value - node.value
        control.overrun += overrun - node.overrun
        node.cost, node.value, node.overrun = search.retimed[at].cost, value, overrun


@inlined
def restore_times(search: OrderTables, shop: Tables) -> None:
    """Give the jobs that the move has timed their old times and bookings back."""
    if shop.is_sharing and search.move[0].retimed:
        wind_back(search, shop, search.move[0].first)
    for at in range(search.move[0].retimed):
        record, old = search.retimed[at], search.old_states[at]
        node, state = search.nodes[record.job], search.states[record.job]
        if shop.is_sharing:
            copy_preparation(search.prepared[record.job], search.old_prepared[at])
        elif len(shop.resources.rows):
            rebook(shop, node.timed_on, state, record.timed_on, old)
        node.timed_on = record.timed_on
        copy_state(state, old)
