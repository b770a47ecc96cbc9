"""The stage for a plan that misses deadlines: find one that keeps them, or jobs that conflict.

Deadlines can be kept exactly if the shop in which they are due dates has a tardiness of 0. So this
stage only solves such shops, by all the other stages.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import Protocol

from cpsched.base.limits import UNLIMITED
from cpsched.rules.objectives import TARDINESS
from cpsched.rules.ticks import NO_FAMILY, ShopProblem
from cpsched.shops.bounds.quick import LATE_WEIGHT, least_late_weight
from cpsched.shops.incumbent import Conflict, ShopIncumbent, ends_of
from cpsched.shops.model.horizon import with_predecessors
from cpsched.shops.model.validity import COSTLY_JOBS


class Solver(Protocol):
    def run_round(self, round_: int, with_proofs: bool) -> None: ...


class _Search:
    """The solve of a derived shop. It has a first plan and bound at once."""

    def __init__(self, incumbent: ShopIncumbent, solver: Callable[[ShopIncumbent], Solver]) -> None:
        self.incumbent, self._solver, self._rounds = incumbent, solver(incumbent), 0

    def catch_up(self, round_: int, with_proofs: bool) -> None:
        while self._rounds <= round_:
            self._solver.run_round(self._rounds, with_proofs)
            self._rounds += 1


class Deadlines:
    def __init__(self, incumbent: ShopIncumbent, solver: Callable[[ShopIncumbent], Solver]) -> None:
        self._incumbent, self._solver, dates = incumbent, solver, incumbent.shop.deadlines
        bound = (job for job, date in enumerate(dates) if date < UNLIMITED)
        self._jobs = sorted(bound, key=dates.__getitem__)
        self._whole: _Search | None = None
        self._postponed: _Search | None = None
        self._tests = self._deletion_filter()
        self._round, self._with_proofs, self._is_minimal = 0, False, False

    def decide(self) -> None:
        """Until the deadlines are kept, or there is no more to learn."""
        rounds = count()
        while self._incumbent.overrun and not self._incumbent.settled:
            self.advance(next(rounds), with_proofs=True)

    def advance(self, round_: int, with_proofs: bool) -> None:
        incumbent, self._round, self._with_proofs = self._incumbent, round_, with_proofs
        if not self._whole:
            whole = self._start(_feasibility_problem(incumbent.shop, self._jobs))
            whole.offer(incumbent.plan, incumbent.source)
            whole.on_change = self._relay
            self._relay(whole)
            self._whole = _Search(whole, self._solver)
        whole = self._whole.incumbent
        whole.offer(incumbent.plan, incumbent.source)
        if not incumbent.conflict:
            self._whole.catch_up(round_, with_proofs)
        if not incumbent.conflict and incumbent.overrun and round_ and with_proofs:
            self._try_first_deadlines()
        if incumbent.conflict:
            next(self._tests, None)
            self._whole.catch_up(round_, with_proofs)
        if self._is_minimal and whole.settled:
            self._improve_value()
        elif whole.is_given_up and incumbent.overrun and not incumbent.conflict:
            incumbent.remarks |= whole.remarks
            incumbent.is_given_up = True

    def _improve_value(self) -> None:
        """No plan has less overrun. So the deadlines that are missed become the ends achieved."""
        incumbent, shop = self._incumbent, self._incumbent.shop
        if not self._postponed:
            ends = ends_of(incumbent.plan)
            dates = [max(date, ends[job]) for job, date in enumerate(shop.deadlines)]
            effort = incumbent.settings, incumbent.budget
            postponed = ShopIncumbent(replace(shop, deadlines=dates), incumbent.objective, *effort)
            postponed.offer(incumbent.plan, incumbent.source)
            postponed.on_change = lambda own: incumbent.offer(own.plan, own.source)
            self._postponed = _Search(postponed, self._solver)
        postponed = self._postponed.incumbent
        postponed.offer(incumbent.plan, incumbent.source)
        self._postponed.catch_up(self._round, self._with_proofs)
        incumbent.is_given_up = postponed.settled

    def _relay(self, whole: ShopIncumbent) -> None:
        if whole.lower and not self._incumbent.conflict:
            self._incumbent.conflict = Conflict(self._jobs, whole.bound.proof)
        self._incumbent.offer(whole.plan, whole.source)

    def _try_first_deadlines(self) -> None:
        """Those up to one that is missed: a proof has a better chance with few jobs."""
        missed = self._missed(self._jobs)
        for job in dict.fromkeys([missed[0], missed[-1]]):
            first = self._jobs[: self._jobs.index(job) + 1]
            if 2 * len(first) > len(self._incumbent.shop.durations) or self._conflict(first):
                return

    def _deletion_filter(self) -> Iterator[None]:
        """Chinneck and Dravnieks (1991), on ever smaller blocks. Pauses at each undecided test."""
        incumbent, needed = self._incumbent, set[int]()
        assert incumbent.conflict
        size = len(incumbent.conflict.jobs)
        while doubtful := [job for job in reversed(incumbent.conflict.jobs) if job not in needed]:
            size = (min(size, len(doubtful)) + 1) // 2
            for at in range(0, len(doubtful), size):
                block = set(doubtful[at : at + size])
                verdict = self._conflict([it for it in incumbent.conflict.jobs if it not in block])
                if verdict is None:
                    yield
                elif not verdict and len(block) == 1:
                    needed |= block
        self._is_minimal = True

    def _conflict(self, jobs: list[int]) -> bool | None:
        """Whether their deadlines conflict, which is then noted. None if this round cannot tell."""
        incumbent, shop = self._incumbent, self._incumbent.shop
        incumbent.budget.check()
        if not self._missed(jobs):
            return False
        for relaxed, is_exact in _relaxations(_feasibility_problem(shop, jobs), jobs):
            own = self._start(relaxed)
            own.on_change = _stop_at_any_bound
            if not own.lower:
                _Search(own, self._solver).catch_up(self._round, self._with_proofs)
            if own.lower:
                incumbent.conflict = Conflict(jobs, own.bound.proof)
                return True
            if is_exact and own.settled:
                return False
        return None

    def _missed(self, jobs: list[int]) -> list[int]:
        ends, deadlines = ends_of(self._incumbent.plan), self._incumbent.shop.deadlines
        return [job for job in jobs if ends[job] > deadlines[job]]

    def _start(self, shop: ShopProblem) -> ShopIncumbent:
        own = ShopIncumbent(shop, TARDINESS, self._incumbent.settings, self._incumbent.budget)
        own.raise_bound(least_late_weight(shop), LATE_WEIGHT)  # each is late by a tick or more
        return own


def _feasibility_problem(shop: ShopProblem, jobs: list[int]) -> ShopProblem:
    """Only these jobs are due, at their deadlines."""
    kept = set(jobs)
    dues = [date if job in kept else UNLIMITED for job, date in enumerate(shop.deadlines)]
    return replace(shop, dues=dues, weights=(), deadlines=())


def _relaxations(shop: ShopProblem, jobs: list[int]) -> Iterator[tuple[ShopProblem, bool]]:
    """Smaller ones first, each with whether it is exact. The other jobs could go last."""
    needed = with_predecessors(shop, set(jobs))
    if COSTLY_JOBS.is_exact_for(shop):
        yield shop.part(needed), True
        return
    # Any job may be a detour between families, so it can be left out only with the setups.
    machines = [
        replace(it, setups=None, family=NO_FAMILY, after_maintenance=NO_FAMILY)
        for it in shop.machines
    ]
    without = replace(shop, machines=machines, families=(), setup_times=())
    if 2 * len(needed) < len(shop.durations) and COSTLY_JOBS.is_exact_for(without):
        yield without.part(needed), False
    yield shop, True


def _stop_at_any_bound(incumbent: ShopIncumbent) -> None:
    incumbent.is_given_up = incumbent.lower > 0
