"""Longest processing time first (LPT) in O(n log m), a far better start than H on many machines."""

from __future__ import annotations

from heapq import heappop, heappush

from cpsched.exact.layout import Layout, makespan_of, merged, plan_from
from cpsched.exact.state import BareIncumbent
from cpsched.problem import Problem


def offer_lpt(incumbent: BareIncumbent) -> None:
    """Offer LPT's plan whatever the time limit, unless the caller has cancelled the solve."""
    problem = incumbent.problem
    if incumbent.settled or incumbent.budget.cancelled:
        return
    if layout := lpt_layout(problem, incumbent.upper):
        layout = [merged(runs, problem.max_run) for runs in layout]
        if makespan_of(problem, layout) < incumbent.upper:
            incumbent.offer(plan_from(problem, layout), "longest first")


def lpt_layout(problem: Problem, to_beat: int) -> Layout | None:
    """Put each job, longest first, at the end of the machine where it would finish first.

    Returns None as soon as so much room is wasted that the layout cannot end before `to_beat`.

    >>> lpt_layout(Problem([4, 7, 5, 6], max_run=10, maintenance=2, machines=2), 99)
    [[[7], [4]], [[6], [5]]]
    """
    max_run, t = problem.max_run, problem.maintenance
    machines = min(problem.machines, len(problem.durations))
    layout: Layout = [[[]] for _ in range(machines)]
    ends, rooms, in_use = [0] * machines, [max_run] * machines, problem.total
    # `in_use` is all the work, plus the room that closed runs have wasted. The heap `starts` has
    # each machine at the time when it could start a job. One whose run is too full is put back by
    # t, and also waits in the heap `too_full` for the jobs to get short enough. An entry ends with
    # the machine's end at that moment, and is stale once the machine has taken another job.
    starts = [(0, machine, 0) for machine in range(machines)]
    too_full: list[tuple[int, int, int]] = []
    for size, count in problem.counts.items():
        while too_full and -too_full[0][0] >= size:
            _, machine, end = heappop(too_full)
            if end == ends[machine]:
                heappush(starts, (end, machine, end))
        while count:
            start, machine, end = heappop(starts)
            if end != ends[machine]:
                continue
            if size > rooms[machine]:
                if start < end + t:
                    heappush(starts, (end + t, machine, end))
                    heappush(too_full, (-rooms[machine], machine, end))
                    continue
                in_use += rooms[machine]
                maintenances = -(-in_use // max_run) - machines
                if problem.total + maintenances * t > machines * (to_beat - 1):
                    return None
                layout[machine].append([])
                rooms[machine] = max_run
            layout[machine][-1].append(size)
            rooms[machine] -= size
            ends[machine] = end = start + size
            heappush(starts, (end, machine, end))
            count -= 1
    return layout
