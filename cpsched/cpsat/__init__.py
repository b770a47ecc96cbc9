"""The CP-SAT plug-in, and the named models of the bare problem with their runner and export."""
