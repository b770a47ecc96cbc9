"""Graham's list scheduling on the bare problem: each job in turn, where it would finish first."""

from __future__ import annotations

from collections.abc import Sequence

from cpsched.problem import Plan, Problem

LIST_RULES = ("list", "lpt", "spt")


def list_order(durations: Sequence[int], rule: str) -> list[int]:
    """Return the jobs as given ("list"), longest first ("lpt") or shortest first ("spt").

    Equal jobs stay in their order.
    """
    jobs = list(range(len(durations)))
    return (
        jobs if rule == "list" else sorted(jobs, key=durations.__getitem__, reverse=rule == "lpt")
    )


def list_plan(problem: Problem, rule: str) -> Plan:
    """Put each job, in the order of `rule`, at the end of the machine where it finishes first.

    A maintenance goes before a job that does not fit in the machine's current run.

    >>> list_plan(Problem([4, 7, 5, 6], max_run=10, maintenance=2, machines=2), "lpt")
    [[[1], [0]], [[3], [2]]]
    """
    count = min(problem.machines, len(problem.durations))
    plan: Plan = [[[]] for _ in range(count)]
    ends, rooms = [0] * count, [problem.max_run] * count
    for job in list_order(problem.durations, rule):
        duration = problem.durations[job]
        starts = [
            end if duration <= room else end + problem.maintenance
            for end, room in zip(ends, rooms, strict=True)
        ]
        machine = starts.index(min(starts))
        if duration > rooms[machine]:
            plan[machine].append([])
            rooms[machine] = problem.max_run
        plan[machine][-1].append(job)
        rooms[machine] -= duration
        ends[machine] = starts[machine] + duration
    return [[run for run in runs if run] for runs in plan]
