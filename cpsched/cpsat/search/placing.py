"""Adds one job at a time to a shop, as early as its rules and the user's constraints allow."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar

from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.search.user_tasks import choose, fix_early
from cpsched.cpsat.user_model.domains import Contradiction, Domains
from cpsched.cpsat.user_model.propagators import Profile
from cpsched.cpsat.user_model.relaxation import Relaxation
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.timing.timetable import MAINTAIN, ListScheduler, PartialSchedule, Task, Timetable


class Placement(NamedTuple):
    """A job on a machine, with the maintenance and setup before it.

    `tasks` are those new tasks, and `schedule` is the shop's state after them. `forced_earlier`
    holds the variables that the placement would force below the job's start.
    """

    job: int
    machine: int
    tasks: list[Task]
    schedule: PartialSchedule
    forced_earlier: Sequence[int] = ()

    @property
    def start(self) -> int:
        """When the job starts."""
        return self.tasks[-1][1]


class _Need(NamedTuple):
    """A job takes `demand` of a resource from `offset` after its start, for `length`."""

    profile: Profile
    offset: int
    length: float
    demand: int


class Placer:
    """The timetable of one shop while it is built. Each decision is also made in `domains`.

    Attributes:
        free: When each machine has finished its tasks so far.
        not_before: The time before which `find` places nothing. Its user may raise it.
    """

    def __init__(self, line: Timeline, domains: Domains, relaxation: Relaxation) -> None:
        self.line, self._domains, self._usages = line, domains, relaxation.usages
        self._user_starts, self._options = relaxation.user_starts, relaxation.user_options
        machines = range(len(line.runs))
        self.timetable: Timetable = [[] for _ in machines]
        self.free, self.not_before = [0] * len(machines), 0
        self._schedule = PartialSchedule(ListScheduler(line.shop))
        self._runs, self._loads = [0] * len(machines), [0] * len(machines)
        """The number of each machine's last run, and the work in it."""
        self._wears = [0] * len(machines)
        self._rooms = [line.capacity(machine, 0) for machine in machines]
        self._holds = [self._holds_of_last_run(machine) for machine in machines]
        self._times = [(job.start.index, job.end.index) for job in line.jobs]
        self._on_machine = [[literal.index for literal in job.on_machine] for job in line.jobs]
        self._needs = [
            self._needs_of(job.start, job.present, length)
            for job, length in zip(line.jobs, line.shop.shortest, strict=True)
        ]
        self._rested = [math.inf] * len(machines)
        """When each machine could have finished a maintenance."""

    def refresh(self) -> None:
        """Bring the estimates up to date with the resources, which other shops may book too."""
        for machine, runs in enumerate(self.line.runs):
            run, length = self._runs[machine], self.line.maintenance(machine)
            time: float = math.inf
            if run + 1 < len(runs):
                needs = self._needs_of(runs[run].end, runs[run + 1].used, length)
                time = _earliest(needs, self.free[machine])
            self._rested[machine] = time + length

    def awaits_resource(self, machine: int, jobs: Iterable[int]) -> bool:
        """Say whether a machine needs a maintenance for any of `jobs`, and a resource for that."""
        wears, room = self.line.shop.wears[machine], self._rooms[machine]
        maintenance = self.line.runs[machine][self._runs[machine]].end
        return maintenance.index in self._usages and all(wears[job] > room for job in jobs)

    def estimate(self, job: int, machines: Sequence[int]) -> float:
        """Quickly guess when a job could start next on any of `machines`, or give infinity."""
        shop, low, high = self.line.shop, self._domains.low, self._domains.high
        on_machine, time = self._on_machine[job], math.inf
        for machine in machines:
            ready: float = self.free[machine]
            if ready < time and high[on_machine[machine]]:
                holds = self._holds[machine]
                if shop.wears[machine][job] > self._rooms[machine] or (
                    holds and not high[holds[job]]
                ):
                    ready = self._rested[machine]
                if ready < time:
                    time = ready
        start, end = self._times[job]
        time = _earliest(self._needs[job], max(time, low[start], self.not_before))
        return time if time + shop.shortest[job] <= high[end] else math.inf

    def find(self, job: int, machine: int, maintain: bool = False) -> Placement | None:
        """Look for the earliest placement that propagation accepts, or return None.

        With `maintain`, a maintenance comes first whether or not the job needs one.
        """
        domains = self._domains
        earliest = {job: domains.low[self._times[job][0]], MAINTAIN: self.not_before}
        step = max(self.line.shop.lengths[machine][job] // 4, 1)
        for _ in range(Parameters.tries_to_place):
            placement = self.timed(job, machine, maintain, earliest[job], earliest[MAINTAIN])
            with domains.trial() as known:
                refusal = self._decide(placement)
                if not refusal:
                    lowered = domains.lowered_since(known)
                    earlier = [at for at in lowered if domains.high[at] < placement.start]
                    return placement._replace(forced_earlier=earlier)
            (task, start, _), delay = refusal
            if delay == math.inf:
                is_in_new_run = maintain or placement.tasks[0][0] == MAINTAIN
                may_maintain = self.line.shop.machines[machine].maintained and not is_in_new_run
                return self.find(job, machine, True) if may_maintain else None
            earliest[task] = start + int(delay or step)
            step *= 1 if delay else 2
        return None

    def timed(
        self, job: int, machine: int, maintain: bool = False, start: int = 0, hold: int = 0
    ) -> Placement:
        """Time a job by the shop's rules alone, from `start` on. Nothing begins before `hold`."""
        schedule = self._schedule.branch()
        schedule.hold(machine, hold)
        if maintain:
            schedule.add(MAINTAIN, machine)
        schedule.add(job, machine, not_before=start)
        return Placement(job, machine, schedule.timetable()[machine], schedule)

    def commit(self, placement: Placement, is_accepted: bool = True) -> None:
        """Add a placement. Only one that `find` returned `is_accepted` by propagation."""
        if is_accepted:
            self._decide(placement)
        machine, self._schedule = placement.machine, placement.schedule
        self.timetable[machine] += placement.tasks
        for task, start, end in placement.tasks:
            self.free[machine] = end
            if task == MAINTAIN:
                self._runs[machine] = min(self._runs[machine] + 1, len(self.line.runs[machine]) - 1)
                self._loads[machine] = self._wears[machine] = 0
                self._holds[machine] = self._holds_of_last_run(machine)
            elif task == placement.job:
                self._loads[machine] += end - start
                self._wears[machine] += self.line.shop.wears[machine][task]
        capacity = self.line.capacity(machine, self._runs[machine])
        self._rooms[machine] = capacity - self._wears[machine]

    def _decide(self, placement: Placement) -> tuple[Task, float] | None:
        """Fix a placement's variables. If that fails, return the task and the delay that it needs.

        Tasks of the user's own that the placement gives a deadline are fixed with it.
        """
        domains, job, machine = self._domains, placement.job, placement.machine
        runs, run = self.line.runs[machine], self._runs[machine]
        load, wear = self._loads[machine], self._wears[machine]
        for task in placement.tasks:
            kind, start, end = task
            if kind == MAINTAIN and run + 1 < len(runs):
                choices = {runs[run + 1].used.index: 1}
                times = {runs[run].end.index: start}
                run, load, wear = run + 1, 0, 0
            elif kind == MAINTAIN:
                return task, math.inf
            elif kind == job:
                literals = self._on_machine[job]
                choices = {literal: int(at == machine) for at, literal in enumerate(literals)}
                choices[self.line.jobs[job].present.index] = choices[runs[run].used.index] = 1
                if holds := runs[run].known_holds:
                    choices[holds[job].index] = 1
                times = dict(zip(self._times[job], (start, end), strict=True))
                load, wear = load + end - start, wear + self.line.shop.wears[machine][job]
            else:
                continue
            try:
                domains.at_least(runs[run].load.index, load)
                domains.at_least(runs[run].wear.index, wear)
                domains.fix(choices)
            except Contradiction:
                return task, math.inf
            try:
                known = len(domains.trail)
                domains.fix(times)
                for variable in times:
                    choose(domains, self._options.get(variable, ()))
                if self._user_starts:
                    pressed = self._user_starts & domains.lowered_since(known)
                    fix_early(domains, pressed, self._options)
            except Contradiction as contradiction:
                return task, contradiction.delay
        return None

    def _holds_of_last_run(self, machine: int) -> list[int]:
        """Return the indices of the last run's `holds`, if the user has asked for those."""
        holds = self.line.runs[machine][self._runs[machine]].known_holds
        return [literal.index for literal in holds or ()]

    def _needs_of(self, start: IntVar, present: IntVar, length: int) -> list[_Need]:
        """List what a task of this `length` takes of resources whenever it is `present`."""
        needs = []
        for usage in self._usages.get(start.index, ()):
            demand, lasts = self._domains.span(usage.demand)[0], math.inf
            if usage.end:
                is_of_fixed_length = usage.end.terms == usage.start.terms
                lasts = usage.end.offset - usage.start.offset + length * (not is_of_fixed_length)
            is_certain = all(
                literal == present.index or self._domains.is_true(literal)
                for literal in usage.conditions
            )
            if demand > 0 and is_certain:
                needs.append(_Need(usage.profile, usage.start.offset, lasts, demand))
        return needs


def _earliest(needs: Iterable[_Need], time: float) -> float:
    """Put a task off from `time`, for each of its needs in turn, until there is room for it."""
    for profile, offset, length, demand in needs:
        time = profile.earliest(time + offset, length, demand) - offset
    return time
