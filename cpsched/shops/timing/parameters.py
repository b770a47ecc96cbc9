"""The timing's tuning constants. No value here can make a result wrong."""

BACKFILL = 16
"""How many of a resource's latest bookings, beyond those at one time, an event may slip in before.

Looking for a gap among all of them would make list scheduling quadratic.
"""
BACKFILL_PER_MACHINE, MOST_BACKFILL = 8, 100
"""So many more where jobs share resources, since the search's order is only roughly by time."""
FORGETTING_STEPS = 16
"""After how many steps the older bookings are forgotten, which takes a look at each resource."""
TURNS_TRIED = 40
"""How many of a timetable's next jobs are tried, to find whose turn it is for the resources."""
MOST_TURNS = 1500
"""With more jobs that takes too long, and they have their turns in the order of their starts."""
