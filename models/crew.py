"""One crew does all maintenance, so no two maintenances overlap. Minimises the makespan."""

from bisect import bisect_right
from fractions import Fraction
from heapq import heappop, heappush
from itertools import accumulate, pairwise

from common import Outcome, plot_path, show, solve
from ortools.sat.python import cp_model

import cpsched


def build(
    instance: cpsched.Instance, warm_start: bool = True
) -> tuple[cp_model.CpModel, cpsched.Shop]:
    without_crew = cpsched.solve(instance, time_limit=1)
    start = queued(instance, without_crew.schedule) if warm_start else None
    model = cp_model.CpModel()
    # Dropping a needless maintenance only frees the crew, so full runs lose nothing here.
    shop = cpsched.add_to_model(model, instance, start.makespan if start else None, full_runs=True)
    model.add_no_overlap(shop.maintenances)
    model.minimize(shop.makespan)

    model.add(shop.makespan >= shop.ticks(without_crew.lower_bound))
    model.add(sum(run.used for runs in shop.runs for run in runs) >= fewest_runs(instance))
    order_first_maintenances(model, shop, shop.ticks(instance.maintenance))
    limit_jobs_per_run(model, shop, instance)
    if start:
        shop.hint(start)
    return model, shop


def one_crew(
    instance: cpsched.Instance, time_limit: float = 10, warm_start: bool = True
) -> Outcome | None:
    return solve(*build(instance, warm_start), time_limit)


def fewest_runs(instance: cpsched.Instance) -> int:
    """A lower bound: one machine whose maintenance takes 1 ends at the total work + runs - 1."""
    alone = cpsched.Instance(instance.durations, instance.max_run, maintenance=1, machines=1)
    spent = cpsched.solve(alone, time_limit=1).lower_bound - sum(instance.durations)
    return int(spent) + 1 if instance.durations else 0


def order_first_maintenances(model: cp_model.CpModel, shop: cpsched.Shop, length: int) -> None:
    """The machines are alike, so number them in the order of the crew's first visits."""
    for earlier, later in pairwise(shop.runs):
        if len(later) > 1:
            model.add_implication(later[1].used, earlier[1].used)
            model.add(earlier[0].end + length * later[1].used <= later[0].end)


def limit_jobs_per_run(
    model: cp_model.CpModel, shop: cpsched.Shop, instance: cpsched.Instance
) -> None:
    """Of the jobs above any duration, a run holds no more than it would of the shortest ones."""
    durations = instance.durations
    jobs = sorted(range(len(durations)), key=durations.__getitem__)
    previous = len(jobs)
    for long_jobs in (jobs[first:] for first in range(len(jobs))):
        most = bisect_right(list(accumulate(durations[job] for job in long_jobs)), instance.max_run)
        if most < min(previous, len(long_jobs)):
            previous = most
            for run in (run for runs in shop.runs for run in runs):
                model.add(sum(run.holds[job] for job in long_jobs) <= most * run.used)


def queued(instance: cpsched.Instance, schedule: cpsched.Schedule) -> cpsched.Schedule:
    """The same jobs on each machine, with the crew serving whichever has waited longest."""
    durations = instance.jobs
    machines = [full_runs(instance, runs) for runs in schedule.runs if runs]
    machines.sort(key=lambda runs: (len(runs) == 1, sum(durations[job] for job in runs[0])))
    events, crew_free = [], Fraction(0)
    waiting = [(Fraction(0), 0, machine) for machine in range(1, len(machines) + 1)]
    while waiting:
        clock, done, machine = heappop(waiting)
        if done:
            begin = max(clock, crew_free)
            clock = crew_free = begin + instance.maintenance
            events.append(cpsched.Event(machine, "maintenance", None, begin, clock))
        for job in machines[machine - 1][done]:
            events.append(cpsched.Event(machine, "job", job, clock, clock + durations[job]))
            clock += durations[job]
        if done + 1 < len(machines[machine - 1]):
            heappush(waiting, (clock, done + 1, machine))
    return cpsched.Schedule(events)


def full_runs(instance: cpsched.Instance, runs: list[list[str]]) -> list[list[str]]:
    """One machine's runs, with neighbours that fit into one joined."""
    durations, joined = instance.jobs, runs[:1]
    for run in runs[1:]:
        fits = sum(durations[job] for job in joined[-1] + run) <= instance.max_run
        joined.append(joined.pop() + run if fits else run)
    return joined


if __name__ == "__main__":
    plot = plot_path(__doc__)
    example = cpsched.Instance([7, 6, 5, 5, 4, 4, 3, 3, 2], max_run=10, maintenance=4)
    print(f"Makespan with a crew for each machine: {cpsched.solve(example).makespan}")
    show("Makespan with one crew", one_crew(example), plot)
