"""The stage for a plan that misses deadlines: find one that keeps them, or jobs that conflict.

Deadlines can be kept exactly if the shop in which they are due dates has a tardiness of 0. So this
stage only solves such shops, by all the other stages.
"""

from __future__ import annotations

from bisect import bisect_right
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


class RoundSolver(Protocol):
    """What this stage needs of `Stages`, which it cannot import because `Stages` runs it."""

    incumbent: ShopIncumbent

    def run_until(self, round_: int, with_proofs: bool) -> None: ...


class Deadlines:
    """Works on an incumbent whose plan misses deadlines, one round of effort at a time.

    It first seeks a plan that keeps them. If it proves that there is none, it shrinks the conflict,
    and then improves the objective among the plans that miss them by least. `solver` starts the
    solve of each derived shop.
    """

    def __init__(
        self, incumbent: ShopIncumbent, solver: Callable[[ShopIncumbent], RoundSolver]
    ) -> None:
        self._incumbent, self._solver, dates = incumbent, solver, incumbent.shop.deadlines
        with_deadline = (job for job, date in enumerate(dates) if date < UNLIMITED)
        self._jobs = sorted(with_deadline, key=dates.__getitem__)
        self._least_overrun: RoundSolver | None = None
        """The solve of the shop in which all the deadlines are due dates."""
        self._postponed: RoundSolver | None = None
        """The solve of the shop in which each missed deadline is moved to its job's end."""
        self._tests = self._deletion_filter()
        self._round, self._with_proofs, self._is_minimal = 0, False, False

    def decide(self) -> None:
        """Run rounds until the deadlines are kept, or there is no more to learn."""
        rounds = count()
        while self._incumbent.overrun and not self._incumbent.settled:
            self.advance(next(rounds), with_proofs=True)

    def advance(self, round_: int, with_proofs: bool) -> None:
        """Work on with the effort of this round."""
        incumbent, self._round, self._with_proofs = self._incumbent, round_, with_proofs
        if not self._least_overrun:
            punctual = self._start(_feasibility_problem(incumbent.shop, self._jobs))
            punctual.offer(incumbent.plan, incumbent.source)
            punctual.relay(incumbent.offer, self._note_conflict)
            self._least_overrun = self._solver(punctual)
        punctual = self._least_overrun.incumbent
        punctual.offer(incumbent.plan, incumbent.source)
        if not incumbent.conflict:
            self._least_overrun.run_until(round_, with_proofs)
        if not incumbent.conflict and incumbent.overrun and round_ and with_proofs:
            self._try_first_deadlines()
        if incumbent.conflict:
            next(self._tests, None)
            self._least_overrun.run_until(round_, with_proofs)
        if self._is_minimal and punctual.settled:
            self._improve_value()
        elif punctual.is_given_up and incumbent.overrun and not incumbent.conflict:
            incumbent.remarks |= punctual.remarks
            incumbent.is_given_up = True

    def _note_conflict(self, least_overrun: int, proof: str) -> None:
        """Record that all the deadlines conflict, if this bound on their overrun is above 0."""
        if least_overrun and not self._incumbent.conflict:
            self._incumbent.conflict = Conflict(self._jobs, proof)

    def _improve_value(self) -> None:
        """Improve the objective once the overrun is least, with each missed deadline postponed."""
        incumbent, shop = self._incumbent, self._incumbent.shop
        if not self._postponed:
            ends = ends_of(incumbent.plan)
            dates = [max(date, ends[job]) for job, date in enumerate(shop.deadlines)]
            postponed = incumbent.derived(replace(shop, deadlines=dates), incumbent.objective)
            postponed.offer(incumbent.plan, incumbent.source)
            postponed.relay(incumbent.offer)
            self._postponed = self._solver(postponed)
        postponed = self._postponed.incumbent
        postponed.offer(incumbent.plan, incumbent.source)
        self._postponed.run_until(self._round, self._with_proofs)
        incumbent.is_given_up = postponed.settled

    def _try_first_deadlines(self) -> None:
        """Test the earliest deadlines, up to a missed one, for a conflict.

        A proof has a better chance with few jobs. The first job that is late may have given way to
        any other that is due before its end, so those are tried too.
        """
        missed, shop = self._missed(self._jobs), self._incumbent.shop
        first_end = ends_of(self._incumbent.plan)[missed[0]]
        dates = shop.deadlines[missed[0]], first_end, shop.deadlines[missed[-1]]
        counts = {bisect_right(self._jobs, date, key=shop.deadlines.__getitem__) for date in dates}
        for first in sorted(counts):
            if 2 * first > len(shop.durations) or self._conflict(self._jobs[:first]):
                return

    def _deletion_filter(self) -> Iterator[None]:
        """Drop ever smaller blocks of deadlines from the conflict, while the rest still conflict.

        This is the filter of Chinneck and Dravnieks (1991). It yields at each undecided test.
        """
        incumbent, needed = self._incumbent, set[int]()
        assert incumbent.conflict
        size = len(incumbent.conflict.jobs)
        while doubtful := [job for job in reversed(incumbent.conflict.jobs) if job not in needed]:
            size = (min(size, len(doubtful)) + 1) // 2
            for at in range(0, len(doubtful), size):
                block = set(doubtful[at : at + size])
                others = [job for job in incumbent.conflict.jobs if job not in block]
                if (verdict := self._conflict(others)) is None:
                    yield
                elif not verdict and len(block) == 1:
                    needed |= block
        self._is_minimal = True

    def _conflict(self, jobs: list[int]) -> bool | None:
        """Return whether these jobs' deadlines are proven to conflict, and record it if so.

        None means that a later round may tell. False means that they can be kept, or that the
        numbers are too large for any proof.
        """
        incumbent, shop = self._incumbent, self._incumbent.shop
        incumbent.budget.check()
        if not self._missed(jobs):
            return False
        for relaxed, is_exact in _relaxations(_feasibility_problem(shop, jobs), jobs):
            test = self._start(relaxed)
            test.on_change = _stop_at_any_bound
            if not test.lower:
                self._solver(test).run_until(self._round, self._with_proofs)
            if test.lower:
                incumbent.conflict = Conflict(jobs, test.bound.proof)
                return True
            if is_exact and test.settled:
                return False
        return None

    def _missed(self, jobs: list[int]) -> list[int]:
        """Return those of the jobs that miss their deadlines in the best plan."""
        ends, deadlines = ends_of(self._incumbent.plan), self._incumbent.shop.deadlines
        return [job for job in jobs if ends[job] > deadlines[job]]

    def _start(self, shop: ShopProblem) -> ShopIncumbent:
        """Return an incumbent for the shop's tardiness, which counts a tick for each late job."""
        incumbent = self._incumbent.derived(shop, TARDINESS)
        incumbent.raise_bound(least_late_weight(shop), LATE_WEIGHT)
        return incumbent


def _feasibility_problem(shop: ShopProblem, jobs: list[int]) -> ShopProblem:
    """Return the shop without deadlines, in which only these jobs are due, at their deadlines."""
    kept = set(jobs)
    dues = [date if job in kept else UNLIMITED for job, date in enumerate(shop.deadlines)]
    return replace(shop, dues=dues, weights=(), deadlines=())


def _relaxations(shop: ShopProblem, jobs: list[int]) -> Iterator[tuple[ShopProblem, bool]]:
    """Yield shops in which to test these jobs, smaller ones first, each with whether it is exact.

    A job that none of them follows could go last, and so is left out where that is safe.
    """
    needed = with_predecessors(shop, set(jobs))
    if COSTLY_JOBS.is_exact_for(shop):
        yield shop.part(needed), True
        return
    # Any job may be a detour between families, so it can be left out only with the setups.
    machines = [
        replace(machine, setups=None, family=NO_FAMILY, after_maintenance=NO_FAMILY)
        for machine in shop.machines
    ]
    without = replace(shop, machines=machines, families=(), setup_times=())
    if 2 * len(needed) < len(shop.durations) and COSTLY_JOBS.is_exact_for(without):
        yield without.part(needed), False
    yield shop, True


def _stop_at_any_bound(incumbent: ShopIncumbent) -> None:
    """End a test as soon as its tardiness is proven to be above 0."""
    incumbent.is_given_up = incumbent.lower > 0
