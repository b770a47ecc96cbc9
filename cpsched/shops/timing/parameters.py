"""The timing's tuning constants. No value here can make a result wrong."""

BACKFILL = 16
"""How many of the latest bookings, beyond one for each crew, a maintenance may slip in before.

Looking for a gap among all of them would make list scheduling quadratic.
"""
