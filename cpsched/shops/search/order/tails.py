"""Kernels that go through the whole order: to sort it, and to find what a delay would cost."""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.search.costs import job_slope
from cpsched.shops.search.order.bookings import first_booking, wind_back
from cpsched.shops.search.order.shifts import length_of
from cpsched.shops.search.order.sweep import predecessors_end
from cpsched.shops.search.order.tables import OrderTables
from cpsched.shops.timing.steps import ready_time, setup_time
from cpsched.shops.timing.tables import Tables


@kernel
def look_back(search: OrderTables, shop: Tables) -> None:
    """Set each node's tails and slopes, from the last job to the first, and list the critical jobs.

    Closed time is not counted in a tail.
    """
    control, move = search.control[0], search.move[0]
    move.critical = 0
    for at in range(len(search.order) - 1, -1, -1):
        job = search.order[at]
        _pass_to_causes(search, shop, job, _collect_effects(search, job))
        search.critical[move.critical] = job
        move.critical += search.nodes[job].is_critical
    control.work += len(search.order)
    move.looked_back_at, move.has_changed = control.work, False


@inlined
def _collect_effects(search: OrderTables, job: int) -> float:
    """Set a job's tail from the jobs that wait for it, and return the cost of a tick's delay."""
    control, node, end = search.control[0], search.nodes[job], search.states[job].free
    following = search.nodes[node.following]
    if control.overrun:
        node.is_critical = node.overrun > 0
    elif control.per_makespan:
        node.is_critical = end == search.move[0].makespan
    else:
        node.is_critical = node.value > 0
    node.is_critical |= following.holds_machine
    slope, node.routing_tail = job_slope(control, search.jobs[job], end), 0
    for arc in range(node.successors, node.successors_end):
        successor = search.nodes[search.arcs[arc]]
        node.routing_tail = max(node.routing_tail, successor.ready_tail)
        if end == successor.awaited_end:
            slope += successor.ready_slope
            node.is_critical |= successor.is_critical
    node.tail = max(node.routing_tail, following.machine_tail)
    return slope + following.machine_slope


@inlined
def _pass_to_causes(search: OrderTables, shop: Tables, job: int, slope: float) -> None:
    """Set the fields of a job's node that the jobs before it read.

    Its `slope` is charged to whichever came last: its machine's being free, or its being ready.
    """
    node = search.nodes[job]
    machine, before = shop.machines[node.machine], search.states[node.previous]
    setup = setup_time(shop, machine, before.family, job) if shop.family_count else 0
    maintenance = machine.maintenance * (search.states[job].maintenance_start >= 0)
    must_maintain = before.room < shop.amounts[machine.first_wear + job] or not before.places
    length, ended = length_of(search, shop, job), predecessors_end(search, job)
    node.machine_tail = maintenance * must_maintain + setup + length + node.tail
    node.ready_tail = shop.jobs[job].lag + length + node.tail
    idle = ready_time(shop, job, ended) - (before.free + maintenance + setup)
    node.holds_machine = node.is_critical and idle <= 0
    node.awaited_end = ended if idle >= 0 else -1
    node.machine_slope, node.ready_slope = slope * (idle <= 0), slope * (idle > 0)


@kernel
def sort_by_start(search: OrderTables, shop: Tables) -> None:
    """Sort the order by the jobs' starts, which changes no time. It is nearly sorted already.

    Where jobs share resources, one passes another only if it ends before that one takes any. The
    list of critical jobs serves as scratch space, so `look_back` must follow.
    """
    order, nodes, starts = search.order, search.nodes, search.critical
    for at in range(len(order)):
        job, to = order[at], at
        start = search.states[job].free - length_of(search, shop, job)
        passes_from = start
        if shop.is_sharing:
            start, passes_from = first_booking(search, job), search.states[job].free
        while to and starts[to - 1] > passes_from:
            order[to], starts[to] = order[to - 1], starts[to - 1]
            nodes[order[to]].position = to
            to -= 1
        order[to], starts[to], nodes[job].position = job, start, to
        if shop.is_sharing and to < at:
            wind_back(search, shop, to)
    search.control[0].work += len(order) >> 1
