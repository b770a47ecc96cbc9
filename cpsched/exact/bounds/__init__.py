"""Lower bounds on the runs and on the makespan, all in exact arithmetic."""
