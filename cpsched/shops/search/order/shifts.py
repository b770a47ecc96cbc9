"""Kernels that put a job in another place, with those that it drags along, and take that back."""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.search.draws import below
from cpsched.shops.search.order.tables import Node, OrderTables
from cpsched.shops.timing.steps import ready_time
from cpsched.shops.timing.tables import Tables


@inlined
def length_of(search: OrderTables, shop: Tables, job: int) -> int:
    """Return a job's time on its present machine."""
    return shop.amounts[shop.machines[search.nodes[job].machine].first_length + job]


@inlined
def mark_stale(search: OrderTables, number: int) -> None:
    """Note that a node must be timed again for the present move, unless it is a head."""
    node, move_number = search.nodes[number], search.control[0].moves
    if node.stale_in != move_number and node.position >= 0:
        node.stale_in, node.expected = move_number, 0.0
        search.move[0].stale += 1


@inlined
def put_behind(search: OrderTables, shop: Tables, job: int, anchor: int, carries: bool) -> bool:
    """Make a job the next after the node `anchor` on that one's machine.

    The successors or predecessors that it passes in the order are dragged along. With `carries`, so
    are those that its new time would delay, or that would delay it. Return False if those are too
    many, in which case the move must be undone.
    """
    nodes, move = search.nodes, search.move[0]
    if move.shifts == len(search.shifts):
        return False
    position, following = nodes[job].position, nodes[anchor].following
    if nodes[anchor].position > position:
        position = nodes[anchor].position
    elif 0 <= nodes[following].position < position:
        position = nodes[following].position
    if shop.is_sharing:
        position = _any_position(search, job, anchor)
    done, start = move.shifts, search.states[anchor].free
    is_later = position > nodes[job].position or (
        position == nodes[job].position
        and start + length_of(search, shop, job) > search.states[job].free
    )
    shift(search, job, anchor, position, start)
    while done < move.shifts:
        moved, start = search.shifts[done].job, search.shifts[done].start
        node, done = nodes[moved], done + 1
        first = node.successors if is_later else node.predecessors
        for arc in range(first, node.successors_end if is_later else node.successors):
            if move.shifts == len(search.shifts):
                return False
            if is_later:
                _drag_later(search, shop, search.arcs[arc], moved, start, carries)
            else:
                _drag_earlier(search, shop, search.arcs[arc], moved, start, carries)
    return True


@inlined
def _any_position(search: OrderTables, job: int, anchor: int) -> int:
    """Draw one of the positions at which a job is the next after `anchor` on that one's machine."""
    nodes, own = search.nodes, search.nodes[job].position
    following = nodes[anchor].following
    last = nodes[nodes[job].following if following == job else following].position
    last = len(search.order) - 1 if last < 0 else last - (last > own)
    first = nodes[anchor].position + (nodes[anchor].position < own)
    return first + below(search.control[0], last - first + 1)


@inlined
def _drag_later(
    search: OrderTables, shop: Tables, job: int, predecessor: int, start: int, carries: bool
) -> None:
    """Keep a job behind a predecessor that is now meant to start at `start`."""
    nodes, states = search.nodes, search.states
    ready = ready_time(shop, job, start + length_of(search, shop, predecessor))
    length, position = length_of(search, shop, job), nodes[predecessor].position
    if nodes[job].position > position and not (carries and states[job].free - length < ready):
        return
    anchor, following = nodes[job].previous, nodes[job].following
    while nodes[following].position >= 0 and (
        nodes[following].position <= position
        or (
            carries
            and states[following].free - length_of(search, shop, following) // 2 < ready + length
        )
    ):
        anchor, following = following, nodes[following].following
    position = max(position, nodes[anchor].position, nodes[job].position)
    shift(search, job, anchor, position, ready)


@inlined
def _drag_earlier(
    search: OrderTables, shop: Tables, job: int, successor: int, start: int, carries: bool
) -> None:
    """Keep a job before a successor that is now meant to start at `start`."""
    nodes, states = search.nodes, search.states
    excess = ready_time(shop, successor, states[job].free) - start
    position = nodes[successor].position
    if nodes[job].position < position and not (carries and excess > 0):
        return
    begin = states[job].free - length_of(search, shop, job) - max(excess, 0)
    anchor, position = nodes[job].previous, min(position, nodes[job].position)
    while nodes[anchor].position >= 0 and (
        nodes[anchor].position >= position
        or (carries and states[anchor].free - length_of(search, shop, anchor) // 2 > begin)
    ):
        anchor, position = nodes[anchor].previous, min(position, nodes[anchor].position)
    shift(search, job, anchor, position, begin)


@inlined
def shift(search: OrderTables, job: int, anchor: int, position: int, start: int) -> None:
    """Put a job behind `anchor` on its machine and at `position` in the order, and record that."""
    move, node = search.move[0], search.nodes[job]
    record, move.shifts = search.shifts[move.shifts], move.shifts + 1
    record.job, record.previous, record.position = job, node.previous, node.position
    record.maintains, record.preempts, record.start = node.maintains, node.preempts, start
    move.first = min(move.first, position, node.position)
    move.last = max(move.last, position, node.position)
    if len(search.prepared):  # the jobs that it passes meet other bookings
        move.changed_until = max(move.changed_until, search.states[job].free)
    search.control[0].work += 2 + (abs(position - node.position) >> 3)
    mark_stale(search, job)
    mark_stale(search, node.following)
    if search.control[0].counts_order:
        for machine in node.machine, search.nodes[anchor].machine:
            search.nodes[len(search.order) + machine].stale_in = search.control[0].moves
    _relink(search.nodes, search.order, job, anchor, position)
    mark_stale(search, node.following)


@inlined
def undo_shifts(search: OrderTables) -> None:
    """Put the jobs of the present move back where they were."""
    for at in range(search.move[0].shifts - 1, -1, -1):
        record = search.shifts[at]
        _relink(search.nodes, search.order, record.job, record.previous, record.position)
        node = search.nodes[record.job]
        node.maintains, node.preempts = record.maintains, record.preempts


@kernel
def _relink(nodes: list[Node], order: list[int], job: int, anchor: int, position: int) -> None:
    node = nodes[job]
    nodes[node.previous].following, nodes[node.following].previous = node.following, node.previous
    node.machine, node.previous, node.following = (
        nodes[anchor].machine,
        anchor,
        nodes[anchor].following,
    )
    nodes[node.previous].following = nodes[node.following].previous = job
    at, step = node.position, 1 if position > node.position else -1
    while at != position:
        order[at] = order[at + step]
        nodes[order[at]].position = at
        at += step
    order[position], node.position = job, position
