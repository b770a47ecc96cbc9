"""Runs by a literal for each job and run: large, but the best for proofs on few jobs."""

from __future__ import annotations

from collections.abc import Sequence

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsched.shops.model.timeline import Timeline
from cpsched.shops.model.variables import Amount
from cpsched.shops.timing.timetable import Task


class ByLiteral:
    """The `Membership` in which a literal says that a run holds a job."""

    def __init__(self, line: Timeline) -> None:
        self._line = line
        self._holds: dict[tuple[int, int], list[IntVar]] = {}

    def tie(self, machine: int) -> list[Amount]:
        line, model = self._line, self._line.model
        sums, rules = line.run_sums(machine), line.shop.machines[machine]
        by_run = [self.holds(machine, run) for run in range(len(line.runs[machine]))]
        jobs = line.candidates(machine)
        if line.maintenances[machine]:
            for job in jobs:
                elsewhere = ~line.jobs[job].on_machine[machine]
                model.add_exactly_one([elsewhere, *(holds[job] for holds in by_run)])
            # Implied, but it lets CP-SAT reason on the order of jobs and maintenances.
            model.add_no_overlap([*line.working[machine].values(), *line.maintenances[machine]])
        by_run = [[holds[job] for job in jobs] for holds in by_run]
        for at, (run, holds) in enumerate(zip(line.runs[machine], by_run, strict=True)):
            for totals, sizes, _ in sums:
                model.add(
                    totals[at] == LinearExpr.weighted_sum(holds, [sizes[job] for job in jobs])
                )
            model.add_bool_and([~inside for inside in holds]).only_enforce_if(~run.used)
            if rules.places(at) < len(holds):
                model.add(LinearExpr.sum(holds) <= rules.places(at) * run.used)
        if line.optional:  # implied, but the LP needs it to see how much fits the horizon
            here = [variables.on_machine[machine] for variables in line.jobs]
            for totals, sizes, _ in sums:
                model.add(LinearExpr.sum(totals) == LinearExpr.weighted_sum(here, sizes))
        return [LinearExpr.sum(holds) for holds in by_run]

    def holds(self, machine: int, run: int) -> list[IntVar]:
        """A job's literal for the machine serves if that has one run, or may not take the job."""
        if (machine, run) not in self._holds:
            line = self._line
            holds = self._holds[machine, run] = [job.on_machine[machine] for job in line.jobs]
            for job in line.candidates(machine) if line.maintenances[machine] else ():
                holds[job] = inside_run(line, job, machine, run)
        return self._holds[machine, run]

    def run_of(self, job: int, machine: int, run: int) -> IntVar:
        return self._holds[machine, run][job]

    def run_span(self, job: int, machine: int) -> tuple[IntVar, IntVar]:
        line, runs = self._line, range(len(self._line.runs[machine]))
        number = line.new.integer(
            0,
            len(runs),
            "",
            lambda facts: facts.runs[job][1] if facts.machine_of(job) == machine else 0,
        )
        line.model.add(number == sum(run * self.run_of(job, machine, run) for run in runs))
        return number, number

    def tasks(self, machine: int, values: Sequence[int]) -> list[list[Task]]:
        jobs = self._line.jobs
        return [
            [
                (job, values[jobs[job].start.index], values[jobs[job].end.index])
                for job, inside in enumerate(self._holds[machine, run])
                if values[inside.index]
            ]
            for run in range(len(self._line.runs[machine]))
        ]


def inside_run(line: Timeline, job: int, machine: int, run: int) -> IntVar:
    """Return a new literal that keeps the job and its setup between the run's two maintenances."""
    name = f"job{job + 1}_in_m{machine + 1}_r{run + 1}"
    inside = line.new.boolean(name, lambda facts: facts.runs.get(job) == (machine, run))
    line.model.add(line.claims[job] >= line.begin(machine, run)).only_enforce_if(inside)
    line.model.add(line.jobs[job].end <= line.runs[machine][run].end).only_enforce_if(inside)
    return inside
