"""The search on one sequence for each machine, for shops in which little links the machines."""
