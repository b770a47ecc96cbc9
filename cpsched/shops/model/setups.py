"""Setup times. Where they depend on the sequence, each machine's jobs form a circuit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations
from typing import NamedTuple

from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr

from cpsched.shops.model.mounting import Mounting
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
        self._intervals: dict[int, IntervalVar] = {}
        self.mountings = {
            job: Mounting(line, jobs, job, setup.start, setup.length)
            for job, setup in enumerate(self.before)
            if line.shop.fixtures[job] is not None
        }
        """How each job whose family has limited fixtures gets one."""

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
            into = {other: arcs[other, job] for other in [NO_JOB, *jobs] if other != job}
            may_reset = is_maintained and rules.after_maintenance
            is_reset = (
                line.new.boolean("", partial(_follows_maintenance, job)) if may_reset else None
            )
            unavoidable.append(self._tie_length(machine, job, into, is_reset))
            for other, arc in into.items() if is_maintained else ():
                maintenances_between = spans[job][0] - (0 if other == NO_JOB else spans[other][1])
                if is_reset is None:
                    model.add(maintenances_between >= 0).only_enforce_if(arc)
                else:
                    model.add(maintenances_between > 0).only_enforce_if([arc, is_reset])
                    model.add(maintenances_between == 0).only_enforce_if([arc, ~is_reset])
        # Implied, but the LP's only view of the setups.
        model.add(LinearExpr.sum(unavoidable) + line.busy_time(machine) <= line.makespan)

    def interval(self, job: int) -> IntervalVar:
        """Return the interval of a job's setup, which is present only if it has a length."""
        if job not in self._intervals:
            model, (start, length, end, _) = self._line.model, self.before[job]
            is_done = self._line.new.boolean("", partial(_has_setup, job))
            present = self._jobs[job].present
            model.add_implication(is_done, present)
            model.add(length > 0).only_enforce_if(is_done)
            model.add(length == 0).only_enforce_if([present, ~is_done])
            self._intervals[job] = model.new_optional_interval_var(start, length, end, is_done, "")
        return self._intervals[job]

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

    def _tie_length(
        self, machine: int, job: int, into: dict[int, IntVar], is_reset: IntVar | None
    ) -> LinearExpr:
        """Give a job's setup on a machine its length, and return a linear lower bound on that.

        `into` has the arc from each job that may come before it. `is_reset` says that a maintenance
        between them sets the family, and is None if none can.
        """
        shop, model = self._line.shop, self._line.model
        rules, here = shop.machines[machine], self._jobs[job].on_machine[machine]
        length, mounting = self.before[job].length, self.mountings.get(job)
        arcs, unless_remounted = list(into.values()), [~mounting.remounts] if mounting else []
        families = [rules.family if other == NO_JOB else shop.families[other] for other in into]
        least = times = [self._time(machine, family, job) for family in families]
        direct = [here] if is_reset is None else [here, ~is_reset]
        is_direct = model.add(length == LinearExpr.weighted_sum(arcs, times))
        is_direct.only_enforce_if([*direct, *unless_remounted])
        if mounting:
            mounting.offer(machine, into, families, direct)
        if is_reset is not None:
            time = self._time(machine, rules.after_maintenance, job)
            model.add(length == time).only_enforce_if([here, is_reset, *unless_remounted])
            least = [min(time, other) for other in least]
            if mounting:
                mounting.offer(
                    machine, into, [rules.after_maintenance] * len(into), [here, is_reset]
                )
        if shop.gains_by_remounting(job):
            least = [min(shop.setup_times[job], other) for other in least]
        return LinearExpr.weighted_sum(arcs, least)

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


def _has_setup(job: int, facts: Facts) -> bool:
    start, end = facts.setups.get(job, (0, 0))
    return start < end


def _follows_maintenance(job: int, facts: Facts) -> bool:
    return job in facts.after_maintenance
