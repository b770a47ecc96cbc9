"""Turning a sequence of steps into times.

The search and the final schedule share these kernels, so a rule is timed in one place: `tables.py`
says how long a job takes and how much it wears, `steps.py` when it is ready and when it runs,
`calendars.py` when a machine is open, and `resources.py` when a resource is free. `sharing.py`
delays a job and its setup until their resources and their fixture are free too.
"""
