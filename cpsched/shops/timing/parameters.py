"""The timing's tuning constants. No value here can make a result wrong."""

BACKFILL = 16
"""How many of a resource's latest bookings, beyond those at one time, an event may slip in before.

Looking for a gap among all of them would make list scheduling quadratic.
"""
BACKFILL_PER_MACHINE, MOST_BACKFILL = 8, 100
"""So many more where jobs share resources, since the search's order is only roughly by time."""
