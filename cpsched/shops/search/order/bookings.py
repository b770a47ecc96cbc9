"""Kernels that keep the resources' bookings in step with the order.

Where only maintenances take resources, all of them are always booked, and one that is timed again
yields to the others. Where jobs share resources, a job must see only those before it in the order.
So the bookings are wound back or forward to the position that is being timed.
"""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.search.order.tables import OrderTables
from cpsched.shops.search.parameters import WORK_OF_A_BOOKING
from cpsched.shops.timing.resource_tables import NOT_BOOKED
from cpsched.shops.timing.resources import book, rebook_maintenance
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
def wind_to(search: OrderTables, shop: Tables, position: int) -> None:
    """Book or cancel jobs until exactly those before `position` are booked.

    A booked job must be cancelled before its times change, or its position does for good.
    """
    move = search.move[0]
    while move.booked != position:
        is_taken = move.booked < position
        if is_taken:
            search.booked[move.booked] = search.order[move.booked]
        move.booked += 1 if is_taken else -1
        job = search.booked[move.booked - is_taken]
        state, machine = search.states[job], shop.machines[search.nodes[job].timed_on]
        start = state.maintenance_start
        needs = machine.needs * (start >= 0)
        book(shop, needs, machine.number, start, start + machine.maintenance, is_taken)
        book_job(shop, machine, job, state.free, search.prepared[job], is_taken)
        search.control[0].work += WORK_OF_A_BOOKING


@kernel
def wind_back(search: OrderTables, shop: Tables, position: int) -> None:
    """Cancel the jobs from `position` on, if any are booked."""
    wind_to(search, shop, min(position, search.move[0].booked))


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
