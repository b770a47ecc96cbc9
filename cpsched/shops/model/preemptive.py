"""Runs under preemption: how much of each job lies in each run.

Times are compared on a clock that stands still while the machine is closed, so one part may be
several pieces. A job's start and end only enclose its pieces, and these variables take no hint.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsched.base.opening_hours import OpeningHours
from cpsched.shops.model.by_literal import inside_run
from cpsched.shops.model.calendars import open_until, running_hours, starting_times
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.model.validity import LATE_PREEMPTION
from cpsched.shops.model.variables import Amount
from cpsched.shops.timing.timetable import SETUP, Task


class _Part(NamedTuple):
    """A job's share of one run: its work there, whether it has any, and whether it starts there."""

    amount: Amount
    holds: IntVar
    is_first: IntVar


class _Restart(NamedTuple):
    """How a run resumes a job that a maintenance preempted: with a setup, and then at `start`."""

    setup_start: IntVar
    setup: IntVar
    start: IntVar


class Preemptive:
    """The `Membership` in which a job may have a part in several runs."""

    def __init__(self, line: Timeline) -> None:
        self._line, self._preempts_late = line, LATE_PREEMPTION.is_exact_for(line.shop)
        self._parts: list[dict[int, list[_Part]]] = [{} for _ in line.runs]
        """For each machine and job, its part in each run."""
        self._restarts: dict[tuple[int, int], _Restart] = {}

    def tie(self, machine: int) -> list[Amount]:
        line, model, runs = self._line, self._line.model, self._line.runs[machine]
        rules, by_job = line.shop.machines[machine], self._parts[machine]
        for at in range(1, len(runs)) if rules.after_maintenance or rules.unattended else ():
            times = (model.new_int_var(0, 2 * line.horizon + 1, "") for _ in _Restart._fields)
            self._restarts[machine, at] = _Restart(*times)
        clock = partial(open_until, model, running_hours(rules), line.horizon)
        edges = [(clock(self._begin(machine, at)), clock(run.end)) for at, run in enumerate(runs)]
        for job in line.candidates(machine):
            by_job[job] = self._add_parts(job, machine, edges)
        uncounted = self._uncounted(machine)
        for at, (run, (begin, end)) in enumerate(zip(runs, edges, strict=True)):
            parts = [job_parts[at] for job_parts in by_job.values()]
            model.add(run.load == LinearExpr.sum([part.amount for part in parts]))
            model.add(run.load <= end - begin).only_enforce_if(run.used)
            model.add_bool_and([~part.holds for part in parts]).only_enforce_if(~run.used)
            if rules.places(at) < len(parts):
                starting = LinearExpr.sum([part.is_first for part in parts])
                model.add(starting - uncounted[at] <= rules.places(at))
            if (machine, at) in self._restarts:
                self._add_restart(machine, at)
        return [LinearExpr.sum(self.holds(machine, run)) for run in range(len(runs))]

    def holds(self, machine: int, run: int) -> list[IntVar]:
        return [parts[run].holds for parts in self._parts[machine].values()]

    def run_of(self, job: int, machine: int, run: int) -> IntVar:
        return self._parts[machine][job][run].holds

    def run_span(self, job: int, machine: int) -> tuple[IntVar, IntVar]:
        model, parts = self._line.model, self._parts[machine][job]
        first, last = (model.new_int_var(0, len(parts), "") for _ in range(2))
        model.add(first == LinearExpr.sum([at * part.is_first for at, part in enumerate(parts)]))
        model.add_max_equality(last, [at * part.holds for at, part in enumerate(parts)])
        return first, last

    def tasks(self, machine: int, values: Sequence[int]) -> list[list[Task]]:
        line, rules = self._line, self._line.shop.machines[machine]
        runs, begin, hours = [], 0, running_hours(rules)
        for at, run in enumerate(line.runs[machine]):
            tasks: list[Task] = []
            if restart := self._restarts.get((machine, at)):
                setup_start, setup, begin = (values[variable.index] for variable in restart)
                tasks += [(SETUP, setup_start, setup_start + setup)] if setup else []
            for job, parts in self._parts[machine].items():
                if values[parts[at].holds.index]:
                    start, amount = max(begin, values[line.jobs[job].start.index]), parts[at].amount
                    work = values[amount.index] if isinstance(amount, IntVar) else 0
                    tasks += _pieces(hours, job, start, work) if work else [(job, start, start)]
            runs.append(tasks)
            begin = values[run.end.index] + rules.maintenance
        return runs

    def _uncounted(self, machine: int) -> list[Amount]:
        """Return, for each run, how many of its jobs do not count towards `max_jobs`.

        That is 1 if the job that a replan interrupted resumes in it before any other job, or else
        0.
        """
        line, model, parts = self._line, self._line.model, self._parts[machine]
        if (interrupted := line.shop.machines[machine].resumes) not in parts:
            return [0] * len(line.runs[machine])
        comes_first = model.new_bool_var("")
        for other in (line.jobs[job] for job in parts if job != interrupted):
            follows = other.start >= line.jobs[interrupted].end
            model.add(follows).only_enforce_if([comes_first, other.on_machine[machine]])
        resumes_in = [model.new_bool_var("") for _ in parts[interrupted]]
        for literal, part in zip(resumes_in, parts[interrupted], strict=True):
            model.add_bool_and([comes_first, part.is_first]).only_enforce_if(literal)
        return [*resumes_in]

    def _begin(self, machine: int, run: int) -> Amount:
        """Return when a run's work may start: after any setup for a job that it resumes."""
        restart = self._restarts.get((machine, run))
        return restart.start if restart else self._line.begin(machine, run)

    def _add_parts(self, job: int, machine: int, edges: list[tuple[Amount, Amount]]) -> list[_Part]:
        """Add a job's part in each of a machine's runs, and return the parts.

        `edges` has each run's beginning and end, on the clock that stands still in closed time.
        """
        line, model, variables = self._line, self._line.model, self._line.jobs[job]
        rules = line.shop.machines[machine]
        length, here = line.shop.lengths[machine][job], variables.on_machine[machine]
        clock = partial(open_until, model, running_hours(rules), line.horizon)
        start, end = (clock(variables.start), clock(variables.end)) if length else (0, 0)
        parts: list[_Part] = []
        for at, (begin, finish) in enumerate(edges):
            if length:
                amount = model.new_int_var(0, length, "")
                holds, is_first = model.new_bool_var(""), model.new_bool_var("")
                model.add(amount >= holds)
                model.add(amount <= length * holds)
                model.add(amount <= end - begin).only_enforce_if(holds)
                model.add(amount <= finish - start).only_enforce_if(holds)
                model.add_implication(is_first, holds)
                model.add_bool_or([~holds, is_first, *(earlier.is_first for earlier in parts)])
                parts.append(_Part(amount, holds, is_first))
            else:
                parts.append(_Part(0, is_first := inside_run(line, job, machine, at), is_first))
            model.add(line.claims[job] >= self._begin(machine, at)).only_enforce_if(is_first)
        model.add_exactly_one([~here, *(part.is_first for part in parts)])
        model.add(LinearExpr.sum([part.amount for part in parts]) == length * here)
        model.add(end - start >= length).only_enforce_if(here)
        # Implied, but it tells the search what a preemption costs.
        preemptions = LinearExpr.sum([part.holds for part in parts]) - here
        model.add(
            variables.end - variables.start
            >= length * here + line.maintenance(machine) * preemptions
        )
        if self._preempts_late:
            self._preempt_late(machine, parts)
        return parts

    def _add_restart(self, machine: int, run: int) -> None:
        """Tie a run's `_Restart` to the job, if any, that the run resumes."""
        line, model, shop = self._line, self._line.model, self._line.shop
        rules, (setup_start, setup, start) = shop.machines[machine], self._restarts[machine, run]
        resumed = {
            job: parts[run].holds - parts[run].is_first
            for job, parts in self._parts[machine].items()
        }
        setups = [
            min(shop.setup(machine, rules.after_maintenance, job), line.horizon + 1) * is_resumed
            for job, is_resumed in resumed.items()
            if rules.after_maintenance and rules.after_maintenance != shop.families[job]
        ]
        model.add(setup == LinearExpr.sum(setups))
        model.add(setup_start >= line.begin(machine, run))
        model.add(setup_start + setup <= start)
        if not rules.hours.always:
            model.add((resumes := model.new_bool_var("")) == LinearExpr.sum([*resumed.values()]))
            starts = starting_times(rules.hours, line.horizon)
            model.add_linear_expression_in_domain(start, starts).only_enforce_if(resumes)
            end = model.new_int_var(0, line.horizon, "")
            task = model.new_optional_interval_var(setup_start, setup, end, resumes, "")
            model.add_no_overlap([task, *line.closed[machine]])

    def _preempt_late(self, machine: int, parts: list[_Part]) -> None:
        """Let a job go on into the next run only if its run is full. That keeps some optimum."""
        line, rules = self._line, self._line.shop.machines[machine]
        for at, (run, pair) in enumerate(zip(line.runs[machine], pairwise(parts), strict=False)):
            used = run.end - line.begin(machine, at) if rules.time_based else run.load
            is_full = used >= line.capacity(machine, at)
            line.model.add(is_full).only_enforce_if([part.holds for part in pair])


def _pieces(hours: OpeningHours, job: int, start: int, work: int) -> Iterator[Task]:
    """Yield the pieces in which so much `work` of a job is done in open time, from `start` on."""
    while work:
        opens, closes = hours.span(start + 1)
        start = max(start, opens)
        end = min(start + work, closes)
        yield job, start, end
        start, work = end, work - (end - start)
