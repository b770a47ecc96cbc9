"""Kernels that keep the resources' bookings in step with the order.

Where only maintenances take resources, all of them are always booked, and one that is timed again
yields to the others. Where jobs share resources, a job must see only those before it in the order.
So the bookings are wound back or forward to the position that is being timed, and their owner is
the number of machines plus the job's position.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined
from cpsched.shops.search.order.tables import OrderTables
from cpsched.shops.search.parameters import WORK_OF_A_BOOKING
from cpsched.shops.timing.resource_tables import NOT_BOOKED
from cpsched.shops.timing.resources import book, cancel_from, rebook_maintenance
from cpsched.shops.timing.sharing import Preparation, book_job
from cpsched.shops.timing.tables import State, Tables


@inlined
def rebook(shop: Tables, old_machine: int, old: State, machine: int, state: State) -> None:
    """Move the booking of the maintenance in a job's `old` state to that in its new `state`."""
    before = old.maintenance_start
    if old_machine != machine:
        rebook_maintenance(shop, shop.machines[old_machine], before, NOT_BOOKED)
        before = NOT_BOOKED
    rebook_maintenance(shop, shop.machines[machine], before, state.maintenance_start)


@inlined
def wind_forward(search: OrderTables, shop: Tables, position: int) -> None:
    """Book the jobs before `position` that are not booked yet."""
    move = search.move[0]
    while move.booked < position:
        job, owner = search.order[move.booked], len(shop.machines) + move.booked
        state, machine = search.states[job], shop.machines[search.nodes[job].machine]
        start = state.maintenance_start
        book(shop, machine.needs * (start >= 0), owner, start, start + machine.maintenance)
        book_job(shop, machine, job, state.free, search.prepared[job], owner)
        move.booked += 1
        search.control[0].work += WORK_OF_A_BOOKING


@inlined
def wind_back(search: OrderTables, shop: Tables, position: int) -> None:
    """Cancel the bookings of the jobs from `position` on."""
    move, (rows, _, changes) = search.move[0], shop.resources
    if position < move.booked:
        cancel_from(rows, changes, len(shop.machines) + position)
        search.control[0].work += move.booked - position + len(rows)
        move.booked = position


@inlined
def first_booking(search: OrderTables, job: int) -> int:
    """Return the first moment at which a job, its setup or its maintenance may take something."""
    prepared, maintenance = search.prepared[job], search.states[job].maintenance_start
    first = min(prepared.held_since, prepared.setup_start)
    return min(first, maintenance) if maintenance >= 0 else first


@inlined
def copy_preparation(target: Preparation, source: Preparation) -> None:
    target.setup_start, target.setup_end = source.setup_start, source.setup_end
    target.held_since = source.held_since


@inlined
def has_new_bookings(search: OrderTables, job: int, record: int) -> bool:
    """Return whether a job's bookings differ from those in this entry of `retimed`."""
    state, old = search.states[job], search.old_states[record]
    prepared, was = search.prepared[job], search.old_prepared[record]
    differences = (state.free ^ old.free) | (state.maintenance_start ^ old.maintenance_start)
    differences |= (prepared.setup_start ^ was.setup_start) | (prepared.setup_end ^ was.setup_end)
    return differences | (prepared.held_since ^ was.held_since) != 0
