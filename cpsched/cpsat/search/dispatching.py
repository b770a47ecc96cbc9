"""Builds timetables for all shops of a model by a priority rule, under the user's constraints.

This is a parallel schedule generation scheme (Kolisch 1996) in which propagation decides what may
start. It sees only part of the model, so CP-SAT must still complete or repair what it builds.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import starmap
from typing import NamedTuple, TypeAlias

from cpsched.base.budget import Budget
from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.search.placing import Placement, Placer
from cpsched.cpsat.search.priorities import Rule
from cpsched.cpsat.search.user_tasks import fix_early
from cpsched.cpsat.user_model.domains import Contradiction, Domains
from cpsched.cpsat.user_model.propagators import Inequality
from cpsched.cpsat.user_model.relaxation import Relaxation
from cpsched.shops.timing.timetable import MAINTAIN, Timetable

JobKey: TypeAlias = tuple[int, int]
"""The position of a shop in the model, and that of a job in the shop."""

_WORK_OF_AN_ESTIMATE = 3e-6
_WORK_OF_A_PLACEMENT = 2e-4


class Dispatched(NamedTuple):
    """A timetable for each shop, and the values of the `Relaxation.user_choices` by variable.

    `least_cost` is what that costs at least. It is infinite if some job had to be placed against
    the user's constraints, so that the times need a repair.
    """

    timetables: list[Timetable]
    user_choices: dict[int, int]
    least_cost: float


class Dispatcher:
    """Dispatches a model again and again. A job that found no place goes first the next time.

    Attributes:
        jobs: Each job, by the index of its start and of its end.
        troublesome: The jobs that once found no place.
    """

    def __init__(self, relaxation: Relaxation, domains: Domains, budget: Budget) -> None:
        self.relaxation, self.domains, self.budget = relaxation, domains, budget
        self.jobs = {
            time.index: (shop, job)
            for shop, line in enumerate(relaxation.lines)
            for job, variables in enumerate(line.jobs)
            for time in (variables.start, variables.end)
        }
        self.troublesome: set[JobKey] = set()

    def dispatch(self, rule: Rule) -> Dispatched:
        """Build timetables by a rule. Raises OutOfTime."""
        with self.domains.trial():
            for start, time in rule.releases.items():
                self.domains.try_at_least(start, time)
            return _Pass(self, rule).run()

    @cached_property
    def possible_orders(self) -> list[tuple[JobKey, JobKey]]:
        """The pairs of jobs that some condition would put in this order, and none reverses."""
        pairs = set()
        for row in self.relaxation.added:
            if isinstance(row, Inequality) and row.conditions and row.expression.offset <= 0:
                terms = sorted(row.expression.terms, key=row.expression.terms.__getitem__)
                factors = [row.expression.terms[variable] for variable in terms]
                if factors == [-1, 1] and all(variable in self.jobs for variable in terms):
                    pairs.add((self.jobs[terms[0]], self.jobs[terms[1]]))
        return sorted(pair for pair in pairs if pair[::-1] not in pairs)


class _Pass:
    """One dispatch. Of the jobs that can start first, it places the one of highest priority."""

    def __init__(self, dispatcher: Dispatcher, rule: Rule) -> None:
        self._dispatcher, self._rule, self._domains = dispatcher, rule, dispatcher.domains
        self._relaxation = relaxation = dispatcher.relaxation
        self._lines = lines = relaxation.lines
        self._placers = [Placer(line, self._domains, relaxation) for line in lines]
        self._waiting = {
            (shop, job): variables.start.index
            for shop, line in enumerate(lines)
            for job, variables in enumerate(line.jobs)
        }
        """The jobs that are neither placed nor left out, each with the index of its start."""
        self._ready = [set(range(len(line.jobs))) for line in lines]
        """For each shop, those of the waiting jobs that wait for no other."""
        self._blockers: dict[JobKey, set[JobKey]] = defaultdict(set)
        """For each job, the waiting jobs that must be placed before it."""
        self._blocked: dict[JobKey, list[JobKey]] = defaultdict(list)
        self._failures = Counter[JobKey]()
        self._retry_at: dict[JobKey, int] = {}
        """For a job that found no place, the number of waiting jobs at which it is tried again."""
        self._is_exact = True
        longest = max(max(lengths, default=0) for line in lines for lengths in line.shop.lengths)
        self._reach = Parameters.urgency * longest
        for shop, job in self._waiting:
            for earlier in lines[shop].shop.after[job]:
                self._block((shop, job), (shop, earlier))
        for first, second in dispatcher.possible_orders if rule.is_cautious else ():
            self._block(second, first)

    def run(self) -> Dispatched:
        """Place or leave out every job, and then time the user's own tasks."""
        domains, relaxation = self._domains, self._relaxation
        while self._waiting:
            shops = sorted((min(placer.free), shop) for shop, placer in enumerate(self._placers))
            if not self._place_urgent(shops[0][0]) and not any(starmap(self._serve, shops)):
                self._give_way()
        cost, choices = relaxation.cost.at_least(domains.low, domains.high), {}
        with suppress(Contradiction):
            fix_early(domains, relaxation.user_starts, relaxation.user_options)
            cost = relaxation.cost.at_least(domains.low, domains.high)
            choices = {variable: domains.low[variable] for variable in relaxation.user_choices}
        timetables = [placer.timetable for placer in self._placers]
        return Dispatched(timetables, choices, cost if self._is_exact else math.inf)

    def _place_urgent(self, now: int) -> bool:
        """Place the job whose latest start is nearest, if that is near. Say whether there is one.

        It goes to the machine that it keeps idle least.
        """
        high, limit = self._domains.high, now + self._reach
        near = sorted((high[at], key) for key, at in self._waiting.items() if high[at] < limit)
        for _, (shop, job) in near:
            if job in self._ready[shop] and self._is_required(shop, job):
                machines, free = self._lines[shop].shop.allowed[job], self._placers[shop].free
                if found := list(filter(None, (self._find(shop, job, at) for at in machines))):
                    self._commit(shop, min(found, key=lambda way: way.start - free[way.machine]))
                elif job in self._ready[shop]:
                    self._force(shop, job)
                return True
        return False

    def _serve(self, now: int, shop: int) -> bool:
        """Place a shop's next job, and say whether any can be. No machine is free before `now`."""
        placer = self._placers[shop]
        placer.refresh()
        # A maintenance that needs a resource must book it before the other machines' jobs do.
        first = placer.free.index(now)
        choices: list[Sequence[int]] = [range(len(placer.free))]
        if placer.awaits_resource(first, self._ready[shop]):
            choices.insert(0, [first])
        lengths = [self._rule.shortlist, None] if self._rule.shortlist else [None]
        return any(
            self._serve_on(shop, now, machines, length)
            for machines in choices
            for length in lengths
        )

    def _serve_on(
        self, shop: int, now: int, machines: Sequence[int], shortlist: int | None
    ) -> bool:
        """Place the next job of the `shortlist` on one of `machines`, and say whether any fits."""
        best, tried = None, 0
        for estimate, job in self._candidates(shop, now, machines, shortlist):
            if best and (best.start <= estimate or tried >= Parameters.candidates):
                break
            if placement := self._earliest_placement(shop, job, machines):
                tried += 1
                best = placement if not best or placement.start < best.start else best
            elif job in self._ready[shop]:
                self._failures[shop, job] += 1
                self._retry_at[shop, job] = len(self._waiting) - 2 ** self._failures[shop, job]
        if best:
            self._commit(shop, best)
        return bool(best)

    def _candidates(
        self, shop: int, now: int, machines: Sequence[int], shortlist: int | None
    ) -> Iterator[tuple[float, int]]:
        """Yield jobs with their estimated starts, the earliest first and then by priority.

        Those that have lately found no place come last.
        """
        placer, ready, later = self._placers[shop], self._ready[shop], []
        wants = self._rule.wants
        order = [job for job in self._rule.order(shop, now) if job in ready]
        if troublesome := self._dispatcher.troublesome:
            order.sort(key=lambda job: (shop, job) not in troublesome)
        if wants and self._lines[shop].optional:
            order = [job for job in order if wants(shop, job, now) or self._is_required(shop, job)]
        order, most = order[:shortlist], Parameters.scanned_jobs
        for rank, job in enumerate(order[:most] + order[most :: len(order) // most + 1]):
            is_resting = len(self._waiting) > self._retry_at.get((shop, job), math.inf)
            if (estimate := placer.estimate(job, machines)) <= now and not is_resting:
                yield now, job
            elif estimate < math.inf:
                later.append((is_resting, estimate, rank, job))
        self._dispatcher.budget.check(len(later) * _WORK_OF_AN_ESTIMATE)
        yield from ((estimate, job) for _, estimate, _, job in sorted(later))

    def _earliest_placement(self, shop: int, job: int, machines: Sequence[int]) -> Placement | None:
        """Find where a job starts first. Of equal machines, the one that is free first wins."""
        placer, best = self._placers[shop], None
        for estimate, _, machine in sorted(
            (placer.estimate(job, [machine]), placer.free[machine], machine) for machine in machines
        ):
            if estimate >= (best.start if best else math.inf) or job not in self._ready[shop]:
                break
            placement = self._find(shop, job, machine)
            best = placement if placement and (not best or placement.start < best.start) else best
        return best if job in self._ready[shop] else None

    def _find(self, shop: int, job: int, machine: int) -> Placement | None:
        """Find a job's placement, unless that shows that a waiting job must come first."""
        self._dispatcher.budget.check(_WORK_OF_A_PLACEMENT)
        if placement := self._placers[shop].find(job, machine):
            for other in map(self._dispatcher.jobs.get, placement.forced_earlier):
                if other and other != (shop, job) and other in self._waiting:
                    self._block((shop, job), other)
        return placement if job in self._ready[shop] else None

    def _commit(self, shop: int, placement: Placement) -> None:
        """Add a placement, with a maintenance if the machine would stand idle for as long."""
        placer, job, machine = self._placers[shop], placement.job, placement.machine
        rules, (first, start, _) = placer.line.shop.machines[machine], placement.tasks[0]
        is_idle = first != MAINTAIN and start - placer.free[machine] >= max(rules.maintenance, 1)
        if is_idle and self._rule.maintains_when_idle and rules.maintained and placer.free[machine]:
            rested = placer.find(job, machine, maintain=True)
            placement = rested if rested and rested.start <= placement.start else placement
        placer.commit(placement)
        self._release(shop, job)
        for other in self._placers if self._rule.is_serial else ():
            other.not_before = placer.free[machine]

    def _give_way(self) -> None:
        """When no machine can take a job, leave optional ones out, or else force one in."""
        ready = [(shop, job) for shop, job in self._waiting if job in self._ready[shop]]
        if optional := [key for key in ready or self._waiting if not self._is_required(*key)]:
            for key in optional:
                self._leave_out(*key)
        else:
            ranks = [line.shop.rank for line in self._lines]
            self._force(*min(ready or self._waiting, key=lambda key: ranks[key[0]][key[1]]))

    def _leave_out(self, shop: int, job: int) -> None:
        """Make an optional job absent, or required if the constraints do not allow that."""
        variables = self._lines[shop].jobs[job]
        absent = {literal.index: 0 for literal in (variables.present, *variables.on_machine)}
        for decision in absent, {variables.present.index: 1}:
            if self._domains.delay_of(decision) is None:
                self._domains.fix(decision)
                break
        else:
            self._is_exact = False
        if not self._is_required(shop, job):
            self._release(shop, job)

    def _force(self, shop: int, job: int) -> None:
        """Place a job as if the user had added no constraints."""
        placer, high = self._placers[shop], self._domains.high
        machines, on_machine = placer.line.shop.allowed[job], placer.line.jobs[job].on_machine
        possible = [machine for machine in machines if high[on_machine[machine].index]]
        machine = min(possible or machines, key=placer.free.__getitem__)
        placer.commit(placer.timed(job, machine), is_accepted=False)
        self._dispatcher.troublesome.add((shop, job))
        self._is_exact = False
        self._release(shop, job)

    def _is_required(self, shop: int, job: int) -> bool:
        return self._domains.is_true(self._lines[shop].jobs[job].present.index)

    def _block(self, key: JobKey, blocker: JobKey) -> None:
        self._blockers[key].add(blocker)
        self._blocked[blocker].append(key)
        self._ready[key[0]].discard(key[1])

    def _release(self, shop: int, job: int) -> None:
        """Take a job off the waiting list, and let those go that waited only for it."""
        del self._waiting[shop, job]
        self._ready[shop].discard(job)
        for other in self._blocked.pop((shop, job), ()):
            self._blockers[other].discard((shop, job))
            if not self._blockers[other] and other in self._waiting:
                self._ready[other[0]].add(other[1])
