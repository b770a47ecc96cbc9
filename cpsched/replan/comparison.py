"""Comparing a replan with the earlier plan. Both must be in the terms of the same instance."""

from __future__ import annotations

from itertools import groupby
from operator import attrgetter

from cpsched.base.increasing import out_of_order
from cpsched.instance import Instance
from cpsched.result import Changes, late_jobs
from cpsched.schedule import JOB, Event, Schedule, in_time_order


def changes_between(instance: Instance, old: Schedule, new: Schedule) -> Changes:
    """Return how the replan `new` differs from the earlier plan `old`."""
    before, after = _last_machines(old), _last_machines(new)
    was_late, known = late_jobs(instance, old), set(old.aborted)
    old_starts, new_starts = first_pieces(old), first_pieces(new)
    stayed = [
        job
        for job, event in new_starts.items()
        if job in old_starts
        and event.machine == old_starts[job].machine
        and min(event.start, old_starts[job].start) >= (new.now or 0)
    ]
    old_ranks = {job: rank for rank, job in enumerate(old_starts)}
    resequenced = dict[str, None]()
    for _, on_machine in groupby(stayed, lambda job: new_starts[job].machine):
        jobs = list(on_machine)
        resequenced |= {jobs[at]: None for at in out_of_order([old_ranks[job] for job in jobs])}
    return Changes(
        added=[job for job in instance.names if job not in before],
        moved={job: [before[job], at] for job, at in after.items() if before.get(job, at) != at},
        restarted=[str(event.job) for event in new.aborted if event not in known],
        newly_late=[job for job in late_jobs(instance, new) if job not in was_late],
        resequenced=list(resequenced),
        retimed=[
            job
            for job in stayed
            if job not in resequenced and new_starts[job].start != old_starts[job].start
        ],
    )


def first_pieces(plan: Schedule) -> dict[str, Event]:
    """Return each job's first event by the job's name, in the order of machines and then time."""
    events = [event for event in in_time_order(plan.events) if event.kind == JOB]
    latest_first = sorted(events, key=attrgetter("start"), reverse=True)
    firsts = {event.job: event for event in latest_first}
    return {str(event.job): event for event in events if firsts[event.job] is event}


def _last_machines(plan: Schedule) -> dict[str, int]:
    """Return the machine on which each job ends, by the job's name."""
    events = sorted(plan.events, key=attrgetter("end"))
    return {str(event.job): event.machine for event in events if event.kind == JOB}
