"""Runs by one number for each job: the model grows with jobs plus runs, not their product."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsched.shops.model.by_literal import inside_run
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.model.variables import Amount, Facts
from cpsched.shops.timing.timetable import Task


class ByNumber:
    """The `Membership` in which each job has the number of its run."""

    def __init__(self, line: Timeline) -> None:
        self._line = line
        self._last = last = max(map(len, line.runs)) - 1
        self._numbers = [
            line.new.integer(0, last, f"run_of_job{job + 1}", partial(_run_of, job))
            for job in range(len(line.jobs))
        ]
        self._inside: dict[tuple[int, int, int], IntVar] = {}

    def tie(self, machine: int) -> list[Amount]:
        line, model, runs = self._line, self._line.model, self._line.runs[machine]
        lengths, jobs = line.shop.lengths[machine], line.candidates(machine)
        here = [line.jobs[job].on_machine[machine] for job in jobs]
        if len(runs) <= self._last:
            for job, is_here in zip(jobs, here, strict=True):
                model.add(self._numbers[job] < len(runs)).only_enforce_if(is_here)
        # Along the axis of run numbers, the jobs and each run's unused room fill the capacity.
        numbered = [
            model.new_optional_fixed_size_interval_var(self._numbers[job], 1, is_here, "")
            for job, is_here in zip(jobs, here, strict=True)
        ]
        rooms = [model.new_fixed_size_interval_var(run, 1, "") for run in range(len(runs))]
        for totals, all_sizes, full in line.run_sums(machine):
            sizes = [all_sizes[job] for job in jobs]
            demands: list[Amount] = [*sizes, *(full - total for total in totals)]
            line.packing.append(model.add_cumulative(numbered + rooms, demands, full))
            model.add(LinearExpr.sum(totals) == LinearExpr.weighted_sum(here, sizes))
        if (max_jobs := line.shop.machines[machine].max_jobs) < len(jobs):
            model.add_cumulative(numbered, [1] * len(jobs), max_jobs)
        self._count_maintenances(machine, [job for job in jobs if lengths[job]])
        # A cumulative cannot see a job that takes no time.
        instant = [job for job in jobs if not lengths[job]]
        return [
            run.load + LinearExpr.sum([self._literal(job, machine, at) for job in instant])
            for at, run in enumerate(runs)
        ]

    def holds(self, machine: int, run: int) -> list[IntVar]:
        return [self._literal(job, machine, run) for job in range(len(self._numbers))]

    def run_of(self, job: int, machine: int, run: int) -> IntVar:
        return self._numbers[job]

    def run_span(self, job: int, machine: int) -> tuple[IntVar, IntVar]:
        return self._numbers[job], self._numbers[job]

    def tasks(self, machine: int, values: Sequence[int]) -> list[list[Task]]:
        runs: list[list[Task]] = [[] for _ in self._line.runs[machine]]
        for job, (variables, number) in enumerate(zip(self._line.jobs, self._numbers, strict=True)):
            if values[variables.on_machine[machine].index]:
                runs[values[number.index]].append(
                    (job, values[variables.start.index], values[variables.end.index])
                )
        return runs

    def _count_maintenances(self, machine: int, jobs: list[int]) -> None:
        """Make each job's run number equal the number of maintenances before it.

        One cumulative keeps it at most the number that have ended, and another at least the number
        that have begun. An unused maintenance lies at the makespan, where it has not begun for any
        job.
        """
        line, model, last = self._line, self._line.model, self._last
        starts, long = [run.end for run in line.runs[machine][:-1]], line.horizon
        if not starts or not long:
            return
        working, t = [line.working[machine][job] for job in jobs], line.maintenance(machine)
        to_come = [
            model.new_fixed_size_interval_var(start - long, long + t, "") for start in starts
        ]
        begun = [model.new_fixed_size_interval_var(start, long, "") for start in starts]
        ones, numbers = [1] * len(starts), [self._numbers[job] for job in jobs]
        from_last = [last - number for number in numbers]
        line.packing += [
            model.add_cumulative(working + to_come, [*numbers, *ones], len(starts)),
            model.add_cumulative(working + begun, [*from_last, *ones], last),
        ]

    def _literal(self, job: int, machine: int, run: int) -> IntVar:
        """Return the literal that says that a run holds a job. It is added when first asked for."""
        if (key := (job, machine, run)) not in self._inside:
            line, model = self._line, self._line.model
            self._inside[key] = inside = inside_run(line, *key)
            here = line.jobs[job].on_machine[machine]
            model.add_bool_and([here, line.runs[machine][run].used]).only_enforce_if(inside)
            model.add(self._numbers[job] == run).only_enforce_if(inside)
            model.add(self._numbers[job] != run).only_enforce_if([here, ~inside])
        return self._inside[key]


def _run_of(job: int, facts: Facts) -> int:
    return facts.runs[job][1] if job in facts.runs else 0
