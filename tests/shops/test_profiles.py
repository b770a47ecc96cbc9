"""A resource's profile under random bookings, against adding up the amounts tick by tick."""

from random import Random

from cpsched import Instance, Machine
from cpsched.shops.timing.resource_tables import NO_MACHINE, NOT_BOOKED
from cpsched.shops.timing.resources import book_amount, cancel_from, first_free, rebook_maintenance
from cpsched.shops.timing.timetable import ListScheduler, PartialSchedule

COUNT = 2
MACHINES = [Machine(maintenance=length) for length in (1, 3, 4)]


def empty_tables():
    shop = Instance([5] * 9, 5, 1, MACHINES, crews=COUNT).shop_problem
    return PartialSchedule(ListScheduler(shop))._tables


def assert_holds(tables, bookings):
    """Each booking is a start, an end and an amount."""
    (row,), _, changes = tables.resources
    in_use = [sum(n for start, end, n in bookings if start <= tick < end) for tick in range(40)]
    assert row.end - row.first == 1 + 2 * sum(start < end for start, end, _ in bookings)
    for time in range(0, 25, 3):
        fits = (start for start in range(time, 38) if max(in_use[start : start + 2]) < COUNT)
        assert first_free(changes, row, 1, time, 2, NO_MACHINE) == next(fits)


def test_the_latest_owners_bookings_are_cancelled_at_once():
    for seed in range(30):
        rng, tables, bookings = Random(seed), empty_tables(), []
        rows, _, changes = tables.resources
        for _ in range(40):
            if rng.random() < 0.2:
                del bookings[rng.randint(0, len(bookings)) :]
                cancel_from(rows, changes, len(bookings))
            start, amount = rng.randint(0, 20), rng.randint(1, COUNT)
            end = start + rng.randint(0, 4)
            book_amount(changes, rows[0], amount, len(bookings), start, end)
            bookings.append((start, end, amount))
            assert_holds(tables, bookings)


def test_maintenances_are_booked_moved_and_cancelled_in_any_order():
    for seed in range(30):
        rng, tables = Random(seed), empty_tables()
        starts = [NOT_BOOKED] * 6  # two for each machine
        machines = [tables.machines[slot % 3] for slot in range(6)]
        for _ in range(40):
            slot, start = rng.randrange(6), rng.choice([NOT_BOOKED, *rng.sample(range(12), 3)])
            rebook_maintenance(tables, machines[slot], starts[slot], start)
            starts[slot] = start
            pairs = zip(starts, machines, strict=True)
            assert_holds(tables, [(at, at + on.maintenance, 1) for at, on in pairs if at >= 0])
