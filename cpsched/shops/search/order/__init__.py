"""The search on one order of all jobs, for shops in which jobs link the machines."""
