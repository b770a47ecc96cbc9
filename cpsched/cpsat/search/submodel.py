"""A copy of a user's model in which most jobs keep their runs, so that CP-SAT is quick on it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Set
from itertools import chain, pairwise
from typing import TypeAlias

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsched.shops.model.by_literal import ByLiteral
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.model.validity import RESTATED_RUNS
from cpsched.shops.model.variables import Amount
from cpsched.shops.timing.timetable import MAINTAIN, Timetable

RunKey: TypeAlias = tuple[int, int]
"""A machine, and the number of one of its runs."""
JobsByRun: TypeAlias = dict[RunKey, list[int]]


def jobs_by_run(timetable: Timetable) -> JobsByRun:
    """Return the jobs of each used run, in their order."""
    runs: JobsByRun = {}
    for machine, tasks in enumerate(timetable):
        number = 0
        for task, _, _ in tasks:
            jobs = runs.setdefault((machine, number), [])
            if task == MAINTAIN:
                number += 1
            elif task >= 0:
                jobs.append(task)
    return runs


class Submodel:
    """Edits a copy of a model so that it stays near `values`, which are by the variable's index.

    A shop's global constraints span all of its jobs, and would take nearly all of CP-SAT's time.
    They are replaced by precedences for the jobs that keep their runs, and by a literal for each
    free job and each run that is open to it.

    Attributes:
        hint: The `values`, with those of the added variables.
        frontier: For each machine with jobs that may move, a variable that none of them ends after.
    """

    def __init__(self, model: CpModel, values: Mapping[int, int]) -> None:
        self.model, self.hint = model, dict(values)
        self.frontier: list[IntVar] = []
        self._variables = model.proto.variables

    def fix(self, variable: int, value: int | None = None) -> None:
        """Fix the variable with this index, by default to its hinted value."""
        value = self.hint[variable] if value is None else value
        domain = self._variables[variable].domain
        domain.clear()
        domain.extend([value, value])

    def restrict(
        self, line: Timeline, runs: JobsByRun, free: Iterable[int], sliding: Set[int]
    ) -> None:
        """Keep a shop's jobs in their `runs` and at their hinted times, and absent ones absent.

        The exceptions are the `free` jobs, which may go anywhere in the runs that any of them is
        in, and the `sliding` jobs, which keep their run and their order but not their times.
        """
        for constraint in line.packing if RESTATED_RUNS.is_exact_for(line.shop) else ():
            copied = self.model.proto.constraints[constraint.index]
            copied.clear_cumulative() if copied.has_cumulative() else copied.clear_no_overlap()
        places: dict[int, list[IntVar]] = {job: [] for job in free}
        for job in line.optional.difference(places, *runs.values()):
            self.fix(line.jobs[job].present.index, 0)
        reach: list[int] = []
        for machine in range(len(line.runs)):
            sequence = [jobs for (at, _), jobs in runs.items() if at == machine]
            self._restrict_machine(line, machine, sequence, places, sliding)
            reach += self._reach(line, sequence, places, sliding)
        for job, literals in places.items():
            variables = line.jobs[job]
            self.model.add_exactly_one([*literals, ~variables.present])
            # This is implied, but it lets presolve drop what lies beyond from global constraints.
            span = self.model.add_linear_constraint(
                variables.start, min(reach, default=0), max(reach, default=0)
            )
            span.only_enforce_if(line.if_present(job))

    def _reach(
        self, line: Timeline, sequence: list[list[int]], free: Collection[int], sliding: Set[int]
    ) -> list[int]:
        """Return the times between which a machine's open runs lie, or none if it has none."""
        if not sequence:
            return [0, line.horizon]
        if not (opened := [at for at, jobs in enumerate(sequence) if any(j in free for j in jobs)]):
            return []
        before, after = (
            [self.hint[line.jobs[job].start.index] for job in chain(*runs) if job not in sliding]
            for runs in (sequence[: opened[0]], sequence[opened[-1] + 1 :])
        )
        return [max(before, default=0), min(after, default=line.horizon)]

    def _restrict_machine(
        self,
        line: Timeline,
        machine: int,
        sequence: list[list[int]],
        places: dict[int, list[IntVar]],
        sliding: Set[int],
    ) -> None:
        """Restrict a machine whose used runs hold the jobs of `sequence`.

        `places` collects the literals of each free job. One more run opens if the last is open.
        """
        runs, used = line.runs[machine], len(sequence)
        is_open = [any(job in places for job in jobs) for jobs in sequence]
        is_open += [bool(places) and (not used or is_open[-1]), False]
        tasks = [line.working[machine][job] for job in places if job in line.working[machine]]
        is_begin_fixed = True
        for number, (run, jobs) in enumerate(zip(runs, [*sequence, [], []], strict=False)):
            kept = [job for job in jobs if job not in places]
            self._keep(line, (machine, number), kept, sliding)
            if is_open[number]:
                self._open(line, (machine, number), jobs, places)
                tasks += [line.working[machine][job] for job in kept]
                tasks += line.maintenances[machine][number : number + 1]
            else:
                self.fix(run.load.index)
                self.fix(run.wear.index)
            if kept or not is_open[number]:
                self.fix(run.used.index, int(number < used))
            if kept and (kept[0] in sliding or not is_begin_fixed):
                self.model.add(line.claims[kept[0]] >= line.begin(machine, number))
            beside = kept[-1:] + sequence[number + 1][:1] if number + 1 < used else []
            is_begin_fixed = len(beside) == 2 and sliding.isdisjoint(beside)
            if is_begin_fixed := is_begin_fixed and not any(is_open[number : number + 2]):
                self.fix(run.end.index)
            elif kept:
                self.model.add(line.jobs[kept[-1]].end <= run.end)
        if any(is_open):
            self.model.add_no_overlap(tasks)
        self._add_frontier(line, machine, list(chain(*sequence)), places, sliding)

    def _keep(self, line: Timeline, key: RunKey, jobs: list[int], sliding: Set[int]) -> None:
        """Keep these jobs in a run and in their order, and at their times unless they slide."""
        for job in jobs:
            self.fix(line.jobs[job].on_machine[key[0]].index)
            self.fix(line.membership.run_of(job, *key).index)
            if job not in sliding:
                for time in {line.jobs[job].start.index, line.claims[job].index}:
                    self.fix(time)
        for earlier, later in pairwise(jobs):
            if earlier in sliding or later in sliding:
                self.model.add(line.jobs[earlier].end <= line.claims[later])

    def _open(
        self, line: Timeline, key: RunKey, jobs: list[int], places: dict[int, list[IntVar]]
    ) -> None:
        """Let a run that holds `jobs` take any free job, and list the literals in `places`."""
        model, (machine, number) = self.model, key
        run, begin = line.runs[machine][number], line.begin(*key)
        held: dict[int, Amount] = {job: 1 for job in jobs if job not in places}
        value = 1 if isinstance(line.membership, ByLiteral) else number
        for job, literals in places.items():
            if job in line.working[machine]:
                literals.append(inside := model.new_bool_var(""))
                self.hint[inside.index] = int(job in jobs)
                held[job] = inside
                for constraint in (
                    model.add_bool_and([line.jobs[job].on_machine[machine], run.used]),
                    model.add(line.membership.run_of(job, *key) == value),
                    model.add(line.claims[job] >= begin),
                    model.add(line.jobs[job].end <= run.end),
                ):
                    constraint.only_enforce_if(inside)
        for totals, sizes, _ in line.run_sums(machine):
            model.add(totals[number] == LinearExpr.sum([sizes[job] * held[job] for job in held]))

    def _add_frontier(
        self,
        line: Timeline,
        machine: int,
        jobs: list[int],
        free: Collection[int],
        sliding: Set[int],
    ) -> None:
        """Add the frontier of a machine that now runs `jobs`, if any of them may move."""
        last = [job for job in jobs if job in free or job in sliding][-1:]
        if not last:
            return
        self.frontier.append(frontier := self.model.new_int_var(0, line.horizon, ""))
        self.hint[frontier.index] = sum(self.hint[line.jobs[job].end.index] for job in last)
        for job in [*free, *[job for job in jobs if job in sliding][-1:]]:
            is_here = line.jobs[job].on_machine[machine]
            self.model.add(line.jobs[job].end <= frontier).only_enforce_if(is_here)
