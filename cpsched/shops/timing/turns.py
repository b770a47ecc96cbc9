"""Finding the order in which a timetable's jobs have had their turns for the resources."""

from __future__ import annotations

from cpsched.shops.timing.parameters import MOST_TURNS, TURNS_TRIED
from cpsched.shops.timing.timetable import (
    MAINTAIN,
    ListScheduler,
    PartialSchedule,
    Step,
    Task,
    Timetable,
    steps_of,
)


def steps_in_turn(scheduler: ListScheduler, timetable: Timetable) -> list[Step]:
    """Return a timetable's steps in an order from which list scheduling makes it again, if any.

    Unless jobs share resources, that is the order of time. If they do, a job that came too soon
    would take what another has had. So the next step is the first that keeps its times.
    """
    shop, by_time = scheduler.shop, steps_of(scheduler.shop, timetable)
    if not scheduler.tables.is_sharing or len(shop.durations) > MOST_TURNS:
        return by_time
    tasks_of: dict[int, list[Task]] = {}  # each job's task, after its maintenance and its setup
    for tasks in timetable:
        own: list[Task] = []
        for task in tasks:
            own.append(task)
            if task[0] >= 0:
                tasks_of[task[0]], own = own, []
    waiting = [step for step in reversed(by_time) if step.job != MAINTAIN]
    partial, steps, done = PartialSchedule(scheduler), list[Step](), set[int]()
    while waiting:
        passed, chosen = set[int](), len(waiting) - 1
        for place in range(chosen, max(chosen - TURNS_TRIED, -1), -1):
            job, machine, _ = waiting[place]
            is_free = machine not in passed and done.issuperset(shop.after[job])
            if is_free and partial.would_do(tasks_of[job], machine):
                chosen = place
                break
            passed.add(machine)
        step = waiting.pop(chosen)
        is_maintained = tasks_of[step.job][0][0] == MAINTAIN
        for one in [Step(MAINTAIN, step.machine)] * is_maintained + [step]:
            partial.add(*one)
            steps.append(one)
        done.add(step.job)
    return steps
