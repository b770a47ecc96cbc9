"""The interval formulation in ticks: jobs and maintenances in time, with a method for each rule."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import takewhile
from typing import Any, Protocol

from ortools.sat.python.cp_model import Constraint, CpModel, IntervalVar, IntVar, LinearExpr

from cpsched.base.budget import Budget
from cpsched.rules.changeovers import has_setups
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.model.calendars import closed_intervals, running_hours, starting_times
from cpsched.shops.model.resources import add_resources
from cpsched.shops.model.runs import Runs
from cpsched.shops.model.setups import Setups
from cpsched.shops.model.variables import Amount, Facts, JobVariables
from cpsched.shops.timing.timetable import MAINTAIN, SETUP, Task, Timetable


class Membership(Protocol):
    """A way to say which run holds which job, and so to keep `max_run` and `max_jobs`."""

    def tie(self, machine: int) -> list[Amount]:
        """Add the constraints that put a machine's jobs into its runs.

        Returns an amount for each run that is 0 exactly if the run is empty.
        """

    def holds(self, machine: int, run: int) -> list[IntVar]:
        """Return a literal for each job, which is true if the run holds it."""

    def run_of(self, job: int, machine: int, run: int) -> IntVar:
        """Return the variable to fix, with the job's machine, to keep the job in this run."""

    def run_span(self, job: int, machine: int) -> tuple[IntVar, IntVar]:
        """Return the numbers of the job's first and last run, if it is on this machine."""

    def tasks(self, machine: int, values: Sequence[int]) -> list[list[Task]]:
        """Return the jobs' tasks in each of the machine's runs, given a solution's `values`."""


class Timeline(Runs):
    """Adds a shop's jobs and all its rules to a model, with no objective and no symmetry breaking.

    Nothing ends after `horizon`, and machine i has `counts[i]` optional runs.
    """

    def __init__(
        self,
        model: CpModel,
        shop: ShopProblem,
        horizon: int,
        counts: Sequence[int],
        membership: Callable[[Timeline], Membership],
        budget: Budget,
        optional: Collection[int] = (),
    ) -> None:
        first_constraint = len(model.proto.constraints)
        super().__init__(model, shop, horizon, counts, budget, self._holds_of, not optional)
        self.optional = frozenset(optional)
        """The jobs that may be left out. A resumable shop must have none."""
        self._true = self.new.integer(1, 1, "true", lambda _: 1)
        self.jobs = list(map(self._add_job, range(len(shop.durations))))
        self._setups = Setups(self, self.jobs) if has_setups(shop) else None
        self.claims = [task.start for task in (self._setups.before if self._setups else self.jobs)]
        """When each job takes its machine: the start of its setup, or else its own."""
        self.working: list[dict[int, IntervalVar]] = [{} for _ in counts]
        """For each machine, an optional interval from the claim to the end of each job."""
        self.closed = [closed_intervals(model, rules.hours, horizon) for rules in shop.machines]
        self.packing: list[Constraint] = []
        """The global constraints that keep jobs apart and within their runs, and say no more."""
        self.membership: Membership = membership(self)
        for machine in range(len(counts)):
            self._add_no_overlap(machine)
            self._add_hours(machine)
            self.require_contents(machine, self.membership.tie(machine))
            self._add_window(machine)
            if self._setups:
                jobs = self.candidates(machine)
                self._setups.add_sequence(machine, jobs, self.membership.run_span)
        add_resources(self, self.jobs, self._setups)
        self._add_releases()
        self._add_deadlines()
        self._ends = list(map(self._end_if_present, range(len(self.jobs))))
        self._add_precedences()
        model.add_max_equality(self.makespan, [0, *self._ends])
        self.constraints = [range(first_constraint, len(model.proto.constraints))]
        """The indices of the timeline's constraints in the model, which grow with `holds`."""

    @property
    def largest_number(self) -> int:
        """What `cp_solver.largest_number` would find in the timeline, within a small factor."""
        rooms = [
            run_sum.most * len(runs)
            for at, runs in enumerate(self.runs)
            for run_sum in self.run_sums(at)
        ]
        setups = self.horizon * len(self.jobs) if self._setups else 0
        sums = map(sum, [*self.shop.lengths, *self.shop.wears])
        return max(self.horizon, setups, *rooms, *sums)

    def candidates(self, machine: int) -> list[int]:
        """Return the jobs that may run on a machine."""
        return [job for job, allowed in enumerate(self.shop.allowed) if machine in allowed]

    def timetable(self, values: Sequence[int]) -> Timetable:
        """Return the timetable of a solution, which is given as the value of every variable."""
        return [self._tasks(machine, values) for machine in range(len(self.runs))]

    def if_present(self, job: int) -> list[IntVar]:
        """Return the conditions under which a job's rules hold: none, unless it is optional."""
        return [self.jobs[job].present] if job in self.optional else []

    def _holds_of(self, machine: int, run: int) -> list[IntVar]:
        """Return a run's literals for the jobs, and note any constraints that making them adds."""
        first_constraint = len(self.model.proto.constraints)
        holds = self.membership.holds(machine, run)
        self.constraints.append(range(first_constraint, len(self.model.proto.constraints)))
        return holds

    def _tasks(self, machine: int, values: Sequence[int]) -> list[Task]:
        """Return a machine's jobs, setups and maintenances in a solution, in time order.

        Jobs of no length at one moment go in the order of the setups' circuit, or else by their
        rank.
        """
        setups = self._setups.before if self._setups else []
        rank = (self._setups and self._setups.positions(machine, values)) or self.shop.rank

        def in_time(task: Task) -> tuple[int, ...]:
            job, start, end = task
            return (start, end, values[self.claims[job].index], rank[job]) if job >= 0 else task[1:]

        tasks: list[Task] = []
        used = takewhile(lambda run: values[run.used.index], self.runs[machine])
        t, previous = self.shop.machines[machine].maintenance, None
        for run, run_tasks in zip(used, self.membership.tasks(machine, values), strict=False):
            for task in sorted(run_tasks, key=in_time):
                if setups and (job := task[0]) not in (previous, SETUP):
                    start, end = values[setups[job].start.index], values[setups[job].end.index]
                    tasks += [(SETUP, start, end)] * (start < end)
                    previous = job
                tasks.append(task)
            tasks.append((MAINTAIN, values[run.end.index], values[run.end.index] + t))
        return tasks[:-1]

    def _add_job(self, job: int) -> JobVariables:
        """Add a job's times and its choice of a machine, on which its length depends."""
        model, new, shop, name = self.model, self.new, self.shop, f"job{job + 1}"
        start = new.integer(
            0, self.horizon, f"start_{name}", lambda facts: facts.starts.get(job, 0)
        )
        end = new.integer(0, self.horizon, f"end_{name}", lambda facts: facts.ends.get(job, 0))
        on_machine = [
            new.boolean(f"{name}_on_m{machine + 1}", partial(_is_on, job, machine))
            for machine in range(len(shop.machines))
        ]
        allowed, present, absent = shop.allowed[job], self._true, []
        if job in self.optional:
            present = new.boolean(f"{name}_present", lambda facts: job in facts.runs)
            absent = [~present]
        model.add_exactly_one([*on_machine, *absent])
        if len(allowed) < len(on_machine):
            model.add_bool_or([*(on_machine[machine] for machine in allowed), *absent])
        lengths = [shop.lengths[machine][job] for machine in allowed]
        size: Amount = lengths[0]
        if (may_pause := shop.resumable and any(lengths)) or len(set(lengths)) > 1:
            most = max(*lengths, self.horizon * may_pause)
            size = new.integer(min(lengths), most, "", partial(_size, job, min(lengths)))
            speed = LinearExpr.weighted_sum([on_machine[machine] for machine in allowed], lengths)
            is_long_enough = model.add(size >= speed if may_pause else size == speed)
            is_long_enough.only_enforce_if([present] if absent else [])
        interval = (
            model.new_optional_interval_var(start, size, end, present, name)
            if absent
            else model.new_interval_var(start, size, end, name)
        )
        return JobVariables(start, end, interval, on_machine, present)

    def _end_if_present(self, job: int) -> IntVar:
        """Return a variable that equals a job's end, or 0 if the job is absent."""
        variables = self.jobs[job]
        if job not in self.optional:
            return variables.end
        end = self.new.integer(0, self.horizon, "", lambda facts: facts.ends.get(job, 0))
        self.model.add(end == variables.end).only_enforce_if(variables.present)
        self.model.add(end == 0).only_enforce_if(~variables.present)
        return end

    def _add_no_overlap(self, machine: int) -> None:
        for job in self.candidates(machine):
            self.working[machine][job] = self._task(job, machine, with_setup=True)
        self.packing.append(self.model.add_no_overlap(self.working[machine].values()))

    def _task(self, job: int, machine: int, with_setup: bool) -> IntervalVar:
        """Return a job's interval on a machine, which is present if it runs there."""
        model, variables, length = self.model, self.jobs[job], self.shop.lengths[machine][job]
        start, here = variables.start, variables.on_machine[machine]
        size: Any = variables.interval.size_expr()
        if with_setup and self._setups:
            start, size = self.claims[job], self._setups.before[job].until_done
        elif not (self.shop.resumable and length):
            return model.new_optional_fixed_size_interval_var(start, length, here, "")
        return model.new_optional_interval_var(start, size, variables.end, here, "")

    def _add_hours(self, machine: int) -> None:
        """Keep a machine's tasks out of closed time. `Preemptive` does so for a job's pieces."""
        model, rules, closed = self.model, self.shop.machines[machine], self.closed[machine]
        if not closed:
            return
        attended, unattended = list[IntervalVar](), list[IntervalVar]()
        starts = starting_times(rules.hours, self.horizon)
        for job in self.candidates(machine):
            variables, length = self.jobs[job], self.shop.lengths[machine][job]
            here = variables.on_machine[machine]
            if runs_alone := rules.unattended and length:
                model.add_linear_expression_in_domain(variables.start, starts).only_enforce_if(here)
            if not (self.shop.resumable and length):
                task = (
                    self._task(job, machine, False) if self._setups else self.working[machine][job]
                )
                (unattended if runs_alone else attended).append(task)
            if self._setups:
                start, size, end, _ = self._setups.before[job]
                attended.append(model.new_optional_interval_var(start, size, end, here, ""))
        model.add_no_overlap(attended + closed)
        if unattended:
            resting = closed_intervals(model, running_hours(rules), self.horizon)
            model.add_no_overlap(unattended + resting)
        if not rules.time_based:
            model.add_no_overlap(self.maintenances[machine] + closed)

    def _add_window(self, machine: int) -> None:
        """Make a time-based run last from `min_run` to `max_run`, which under `fixed` are equal."""
        model, runs, rules = self.model, self.runs[machine], self.shop.machines[machine]
        if not rules.time_based:
            return
        beyond = self.horizon + rules.wear + 1
        min_run, max_run = min(rules.min_run, beyond), min(rules.max_run, beyond)

        def last_end(facts: Facts) -> int:
            ends = (end for job, end in facts.ends.items() if facts.runs[job][0] == machine)
            return max(ends, default=0)

        done = self.new.integer(0, self.horizon, f"done_m{machine + 1}", last_end)
        for job in self.jobs:
            model.add(job.end <= done).only_enforce_if(job.on_machine[machine])
        for number, run in enumerate(runs):
            begin = self.begin(machine, number) if number else rules.origin - rules.wear
            goes_on = [following.used for following in runs[number + 1 : number + 2]]
            model.add(done <= begin + max_run).only_enforce_if([~used for used in goes_on])
            if goes_on:
                lasts = model.add_linear_constraint(run.end - begin, min_run, max_run)
                lasts.only_enforce_if(goes_on)
                if rules.origin:
                    model.add(run.end >= rules.origin).only_enforce_if(goes_on)

    def _add_releases(self) -> None:
        for job, release in enumerate(self.shop.releases):
            if release:
                is_released = self.jobs[job].start >= min(release, self.horizon + 1)
                self.model.add(is_released).only_enforce_if(self.if_present(job))

    def _add_deadlines(self) -> None:
        for job, deadline in enumerate(self.shop.deadlines):
            if deadline < self.horizon:
                is_in_time = self.jobs[job].end <= max(deadline, -1)
                self.model.add(is_in_time).only_enforce_if(self.if_present(job))

    def _add_precedences(self) -> None:
        """Start each job at least its lag after the end of each predecessor that is present."""
        network = self.shop.precedence
        for earlier, later in zip(network.predecessors, network.successors, strict=True):
            ends = [self._ends[job] for job in earlier]
            if len(earlier) > 1 and len(later) > 1:  # a milestone saves the pairs
                milestone = self.new.integer(0, self.horizon, "", partial(_last_end, earlier))
                self.model.add_max_equality(milestone, ends)
                ends = [milestone]
            may_be_absent = not self.optional.isdisjoint(earlier)
            for job in later:
                start, lag = self.jobs[job].start, min(self.shop.lags[job], self.horizon + 1)
                waits: list[tuple[IntVar, list[IntVar]]] = [(end, []) for end in ends]
                if lag and may_be_absent:  # an absent job's end counts as 0, which no lag follows
                    waits = [(self._ends[other], self.if_present(other)) for other in earlier]
                for end, conditions in waits:
                    follows = self.model.add(start >= end + lag)
                    follows.only_enforce_if([*conditions, *self.if_present(job)])


def _last_end(jobs: Sequence[int], facts: Facts) -> int:
    return max(facts.ends.get(job, 0) for job in jobs)


def _size(job: int, if_absent: int, facts: Facts) -> int:
    return facts.ends[job] - facts.starts[job] if job in facts.runs else if_absent


def _is_on(job: int, machine: int, facts: Facts) -> bool:
    return facts.machine_of(job) == machine
