"""Taking needless waiting, maintenance and pauses out of a timetable."""

from __future__ import annotations

from cpsched.rules.ticks import MachineTicks
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.timing.timetable import MAINTAIN, Task, Timetable, steps_of


def left_shifted(incumbent: ShopIncumbent, timetable: Timetable | None = None) -> Timetable:
    """The best timetable, or this one, with each task as early as it can be. It is no worse."""
    shop, timetable = incumbent.shop, timetable or incumbent.plan
    joined = list(map(joined_runs, shop.machines, timetable))
    retimed = incumbent.scheduler.timetable(steps_of(shop, joined))
    if incumbent.score_of(retimed) > incumbent.score_of(joined):
        return joined
    return list(map(joined_runs, shop.machines, retimed))


def without_empty_runs(machine: MachineTicks, tasks: list[Task]) -> list[Task]:
    """Time-based ones are needed, as are a worn machine's first and any that changes a family."""
    if machine.time_based or machine.after_maintenance:
        return tasks
    kept: list[Task] = []
    for task in tasks:
        if task[0] != MAINTAIN or (kept[-1][0] != MAINTAIN if kept else machine.wear):
            kept.append(task)
    return kept


def joined_runs(machine: MachineTicks, tasks: list[Task]) -> list[Task]:
    """Without each maintenance whose two runs fit into one, and with touching pieces as one."""
    if machine.after_maintenance:  # a maintenance may save a setup
        return _joined_pieces(tasks)
    kept: list[Task] = []
    stop: int | None = None  # the place in `kept` of the maintenance in question
    # What the run before it, and the run since, have used of their limits.
    begun, work, jobs = machine.origin - machine.wear, [0, machine.wear], [0, machine.jobs_in_run]
    previous = MAINTAIN
    for task in [*tasks, *([(MAINTAIN, tasks[-1][2], 0)] if tasks else [])]:
        job, start, end = task
        if job >= 0:
            work[1], jobs[1], previous = work[1] + end - start, jobs[1] + (job != previous), job
        if job != MAINTAIN:
            kept.append(task)
            continue
        used = start - begun if machine.time_based else sum(work)
        if stop is not None and used <= machine.max_run and sum(jobs) <= machine.max_jobs:
            del kept[stop]
            work, jobs = [sum(work), 0], [sum(jobs), 0]
        else:
            begun = begun if stop is None else kept[stop][2]
            work, jobs = [work[1], 0], [jobs[1], 0]
        stop = len(kept)
        kept.append(task)
    return _joined_pieces(kept[:-1])


def _joined_pieces(tasks: list[Task]) -> list[Task]:
    joined: list[Task] = []
    for job, start, end in tasks:
        if job >= 0 and joined and joined[-1][0] == job and joined[-1][2] == start:
            start = joined.pop()[1]
        joined.append((job, start, end))
    return joined
