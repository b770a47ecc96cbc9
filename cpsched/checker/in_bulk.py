"""The bare problem's rules on arrays of events, for schedules too large to check one by one."""

from __future__ import annotations

import numpy as np

from cpsched.instance import Instance
from cpsched.schedule import EventArrays


def is_feasible(instance: Instance, events: EventArrays) -> bool:
    """Whether the events keep every rule, and are in order of machine and time."""
    machines, jobs, starts, ends = events
    problem = instance.problem
    durations, is_job, lengths = np.array(problem.durations), jobs >= 0, ends - starts
    changes = np.diff(machines, prepend=0)
    run_starts = np.flatnonzero((changes != 0) | ~is_job)
    return bool(
        len(jobs)
        and np.array_equal(np.sort(jobs[is_job]), np.arange(len(durations)))
        and np.array_equal(lengths[is_job], durations[jobs[is_job]])
        and (lengths[~is_job] >= problem.maintenance).all()
        and changes[0] > 0
        and changes.min() >= 0
        and machines[-1] <= instance.machines
        and starts.min() >= 0
        and ((starts[1:] >= ends[:-1]) | (changes[1:] > 0)).all()
        and np.add.reduceat(lengths * is_job, run_starts).max() <= problem.max_run
    )
