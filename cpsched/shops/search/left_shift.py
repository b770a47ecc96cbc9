"""Taking needless waiting, maintenance and pauses out of a timetable."""

from __future__ import annotations

from collections.abc import Sequence

from cpsched.rules.ticks import MachineTicks, ShopProblem
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.timing.steps import piece_wear
from cpsched.shops.timing.tables import wears_of
from cpsched.shops.timing.timetable import MAINTAIN, Task, Timetable
from cpsched.shops.timing.turns import steps_in_turn


def left_shifted(incumbent: ShopIncumbent, timetable: Timetable | None = None) -> Timetable:
    """Return `timetable`, or the best one, with each task as early as it can be. It is no worse."""
    shop = incumbent.shop
    joined = joined_runs(shop, timetable or incumbent.plan)
    retimed = incumbent.scheduler.timetable(steps_in_turn(incumbent.scheduler, joined))
    if incumbent.score_of(retimed) > incumbent.score_of(joined):
        return joined
    return joined_runs(shop, retimed)


def without_empty_runs(shop: ShopProblem, timetable: Timetable) -> Timetable:
    """Drop each maintenance that ends a run with no work in it. No time changes.

    Those by the clock are kept, as are a worn machine's first and any that may change a family.
    """
    return list(map(_without_empty_runs, shop.machines, timetable))


def joined_runs(shop: ShopProblem, timetable: Timetable) -> Timetable:
    """Drop each maintenance whose two runs fit into one, and join a job's pieces that touch."""
    machines = zip(shop.machines, timetable, wears_of(shop), strict=True)
    return [_joined_pieces(_joined_runs(*machine, shop.resumable)) for machine in machines]


def _without_empty_runs(machine: MachineTicks, tasks: list[Task]) -> list[Task]:
    if machine.time_based or machine.after_maintenance:
        return tasks
    kept: list[Task] = []
    for task in tasks:
        if task[0] != MAINTAIN or (kept[-1][0] != MAINTAIN if kept else machine.wear):
            kept.append(task)
    return kept


def _joined_runs(
    machine: MachineTicks, tasks: list[Task], wears: Sequence[int], resumable: bool
) -> list[Task]:
    if machine.after_maintenance or not tasks:  # a maintenance that sets a family may save a setup
        return tasks
    kept: list[Task] = []
    doubtful: int | None = None  # the place in `kept` of the maintenance that may be dropped
    # When the run before it began, and the wear and the jobs of that run and of the one since.
    begun, wear, jobs = machine.origin - machine.wear, [0, machine.wear], [0, machine.jobs_in_run]
    previous = MAINTAIN
    for task in *tasks, (MAINTAIN, tasks[-1][2], 0):  # one more closes the last run
        job, start, end = task
        if job >= 0:
            wear[1] += piece_wear(wears[job], end - start, resumable)
            jobs[1], previous = jobs[1] + (job != previous), job
        if job != MAINTAIN:
            kept.append(task)
            continue
        used = start - begun if machine.time_based else sum(wear)
        if doubtful is not None and used <= machine.max_run and sum(jobs) <= machine.max_jobs:
            del kept[doubtful]
            wear, jobs = [sum(wear), 0], [sum(jobs), 0]
        else:
            begun = begun if doubtful is None else kept[doubtful][2]
            wear, jobs = [wear[1], 0], [jobs[1], 0]
        doubtful = len(kept)
        kept.append(task)
    return kept[:-1]


def _joined_pieces(tasks: list[Task]) -> list[Task]:
    joined: list[Task] = []
    for job, start, end in tasks:
        if job >= 0 and joined and joined[-1][0] == job and joined[-1][2] == start:
            start = joined.pop()[1]
        joined.append((job, start, end))
    return joined
