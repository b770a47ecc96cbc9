"""Setup times. Where they depend on the sequence, each machine's jobs form a circuit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsched.shops.model.runs import Runs
from cpsched.shops.model.variables import NO_JOB, Facts, JobVariables


class Setup(NamedTuple):
    """The setup before a job's first piece. `until_done` lasts from its start to the job's end."""

    start: IntVar
    length: IntVar
    end: IntVar
    until_done: IntVar


class Setups:
    """Adds a setup `before` each job, whose length follows from the machine's previous job."""

    def __init__(self, line: Runs, jobs: Sequence[JobVariables]) -> None:
        self._line, self._jobs = line, jobs
        self.before = list(map(self._add_setup, range(len(jobs))))
        self._arcs: list[dict[tuple[int, int], IntVar]] = [{} for _ in line.runs]

    def add_sequence(
        self, machine: int, jobs: list[int], run_span: Callable[[int, int], tuple[IntVar, IntVar]]
    ) -> None:
        """Tie the setups of a machine's `jobs` to their order on it, and to its maintenances.

        `run_span` gives the numbers of a job's first and last run on a machine.
        """
        line, model, rules = self._line, self._line.model, self._line.shop.machines[machine]
        if "families" not in line.shop.features:
            for job in jobs:
                is_due = self.before[job].length == self._time(machine, rules.family, job)
                model.add(is_due).only_enforce_if(self._jobs[job].on_machine[machine])
            return
        arcs = self._add_circuit(machine, jobs)
        is_maintained = len(line.runs[machine]) > 1
        spans = {job: run_span(job, machine) for job in jobs if is_maintained}
        unavoidable = []
        for job in jobs:
            here, length = self._jobs[job].on_machine[machine], self.before[job].length
            sources = [other for other in [NO_JOB, *jobs] if other != job]
            into = [arcs[other, job] for other in sources]
            families = (
                rules.family if other == NO_JOB else line.shop.families[other] for other in sources
            )
            times = [self._time(machine, family, job) for family in families]
            is_direct = model.add(length == LinearExpr.weighted_sum(into, times))
            is_direct.only_enforce_if(here)
            if is_maintained and rules.after_maintenance:
                is_reset = line.new.boolean("", partial(_follows_maintenance, job))
                time = self._time(machine, rules.after_maintenance, job)
                is_direct.only_enforce_if(~is_reset)
                model.add(length == time).only_enforce_if([here, is_reset])
                times = [min(direct, time) for direct in times]
            for other, arc in zip(sources, into, strict=True) if is_maintained else ():
                maintenances_between = spans[job][0] - (0 if other == NO_JOB else spans[other][1])
                if rules.after_maintenance:
                    model.add(maintenances_between > 0).only_enforce_if([arc, is_reset])
                    model.add(maintenances_between == 0).only_enforce_if([arc, ~is_reset])
                else:
                    model.add(maintenances_between >= 0).only_enforce_if(arc)
            unavoidable.append(LinearExpr.weighted_sum(into, times))
        # Implied, but the LP's only view of the setups.
        model.add(LinearExpr.sum(unavoidable) + line.busy_time(machine) <= line.makespan)

    def positions(self, machine: int, values: Sequence[int]) -> dict[int, int]:
        """Return each job's place in the machine's circuit in a solution, if there is a circuit."""
        following = {a: b for (a, b), arc in self._arcs[machine].items() if values[arc.index]}
        positions, job = dict[int, int](), NO_JOB
        while (job := following.get(job, NO_JOB)) != NO_JOB:
            positions[job] = len(positions)
        return positions

    def _add_setup(self, job: int) -> Setup:
        """Add the variables of a job's setup, which ends by the job's start."""
        line, variables = self._line, self._jobs[job]

        def time(name: str, reading: Callable[[Facts], int]) -> IntVar:
            label = f"setup_{name}_job{job + 1}"
            return line.new.integer(
                0, line.horizon, label, lambda facts: reading(facts) if job in facts.runs else 0
            )

        start = time("start", lambda facts: facts.setups[job][0])
        end = time("end", lambda facts: facts.setups[job][1])
        length = time("length", lambda facts: facts.setups[job][1] - facts.setups[job][0])
        until_done = time("until_done", lambda facts: facts.ends[job] - facts.setups[job][0])
        line.model.add(start + length == end)
        line.model.add(end <= variables.start)
        line.model.add(start + until_done == variables.end)
        implied = line.model.add(variables.interval.size_expr() <= until_done - length)
        implied.only_enforce_if(variables.interval.presence_literals())
        return Setup(start, length, end, until_done)

    def _add_circuit(self, machine: int, jobs: list[int]) -> dict[tuple[int, int], IntVar]:
        """Order a machine's jobs in a circuit, and return a literal for each pair of neighbours.

        NO_JOB stands before the first job and after the last.
        """
        line, arcs = self._line, self._arcs[machine]
        for pair in [(NO_JOB, NO_JOB), *permutations([NO_JOB, *jobs], 2)]:
            arcs[pair] = arc = line.new.boolean("", partial(_is_arc, machine, *pair))
            if NO_JOB not in pair:
                is_in_order = self._jobs[pair[0]].end <= self.before[pair[1]].start
                line.model.add(is_in_order).only_enforce_if(arc)
        elsewhere = {(job, job): ~self._jobs[job].on_machine[machine] for job in jobs}
        line.model.add_bool_and(list(elsewhere.values())).only_enforce_if(arcs[NO_JOB, NO_JOB])
        node = {job: at for at, job in enumerate([NO_JOB, *jobs])}
        every_arc = [*arcs.items(), *elsewhere.items()]
        line.model.add_circuit([(node[a], node[b], arc) for (a, b), arc in every_arc])
        return arcs

    def _time(self, machine: int, family: int, job: int) -> int:
        """Return the time to set up for a job after `family`, cut to just beyond the horizon."""
        return min(self._line.shop.setup(machine, family, job), self._line.horizon + 1)


def _is_arc(machine: int, job: int, following: int, facts: Facts) -> bool:
    """Return whether `following` comes right after `job` on the machine."""
    return facts.following.get((machine, job), NO_JOB) == following and (
        job == NO_JOB or facts.machine_of(job) == machine
    )


def _follows_maintenance(job: int, facts: Facts) -> bool:
    return job in facts.after_maintenance
