"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), in ever longer coolings.

Each worker has a *chain*, which is a solution that moves at random. Its *walk* cools it again and
again, and pauses after each *slice* of work at one temperature.
"""

from __future__ import annotations

import math
from collections import deque
from functools import cached_property
from threading import Event, Thread

from cpsched.shops.incumbent import ShopIncumbent, makespan_of
from cpsched.shops.search.fluid import fluid_shop
from cpsched.shops.search.landscape import Landscape
from cpsched.shops.search.objectives import fluid_style, gains_from_fluid, style_of
from cpsched.shops.search.parameters import SearchParameters
from cpsched.shops.search.walk import Walk
from cpsched.shops.timing.timetable import Step

_SOURCE = "local search"
_UNCOMPILED = "the search ran without its compiled code"
_NOT_YET = f"{_UNCOMPILED}, which is built on first use"


class Annealer:
    """Improves an incumbent's plan.

    The calling thread runs the first chain whenever it calls `run`. Once the code is compiled, each
    other worker runs its chain in a thread, until `pause`.
    """

    def __init__(self, incumbent: ShopIncumbent) -> None:
        self._incumbent = incumbent
        self._reports = deque[list[Step]](maxlen=8)  # the latest plans that `collect` is to offer
        self._walks: list[Walk] = []
        self._threads: list[Thread] = []
        self._paused, self._failure = Event(), list[BaseException]()

    @property
    def is_waiting_for_code(self) -> bool:
        """Whether the search runs uncompiled, and can expect its compiled code."""
        return _NOT_YET in self._incumbent.remarks

    def first_cooling(self) -> None:
        """Cool once, briefly. It asks for no compiled code, so an easy shop never loads Numba."""
        self._add_walk()
        for work in self._walks[0].slices:
            self.collect()
            if not work or self._incumbent.settled:
                return
            self._incumbent.budget.check(0)

    def run(self, seconds: float) -> None:
        """Run the first chain for so many seconds' worth of work. The other threads then go on."""
        incumbent, budget = self._incumbent, self._incumbent.budget
        while seconds > 0 and not incumbent.settled:
            is_compiled = self._compile()
            work = next(self._walks[0].slices)
            self.collect()
            # Uncompiled code must leave time for the other stages, unless work is what counts.
            is_slow = not is_compiled and budget.work_left == math.inf
            seconds -= work * (SearchParameters.slowdown if is_slow else 1)
            budget.check(work)

    def collect(self) -> None:
        """Offer the chains' plans to the incumbent, so that callbacks run in the calling thread."""
        if self._failure:
            raise self._failure.pop()
        while self._reports:
            self._incumbent.offer_steps(self._reports.popleft(), _SOURCE)

    def pause(self) -> None:
        """End the other threads, to free their cores. The next `run` takes up their walks."""
        self._paused.set()
        while self._threads:
            self._threads[-1].join()
            self._threads.pop()
        self._paused.clear()

    def finish(self) -> None:
        """Pause, and offer each chain's best plan."""
        self.pause()
        for walk in self._walks:
            walk.report_best()
            self.collect()

    @cached_property
    def _landscape(self) -> Landscape:
        shop, objective = self._incumbent.shop, self._incumbent.objective
        return Landscape(shop, style_of(shop, objective), self._incumbent)

    @cached_property
    def _fluid(self) -> Landscape | None:
        """The landscape of the shop's fluid form, if the search gains from starting there."""
        incumbent, objective = self._incumbent, self._incumbent.objective
        if incumbent.move_cost or not gains_from_fluid(incumbent.shop, objective):
            return None
        if not (shop := fluid_shop(incumbent.shop, makespan_of(incumbent.plan))):
            return None
        return Landscape(shop, fluid_style(shop, objective), incumbent)

    def _compile(self) -> bool:
        """Switch to the compiled code and start all workers, or return False if it is not ready."""
        incumbent = self._incumbent
        if not self._walks[0].chain.is_compiled:
            incumbent.remarks.discard(_NOT_YET)
            if obstacle := self._obstacle_to_compiling():
                incumbent.remarks.add(obstacle)
                return False
            self._walks[0].chain.compile()
        while len(self._walks) < incumbent.settings.workers:
            self._add_walk()
        for walk in self._walks[1 + len(self._threads) :]:
            self._threads.append(Thread(target=self._keep_walking, args=[walk], daemon=True))
            self._threads[-1].start()
        return True

    def _obstacle_to_compiling(self) -> str | None:
        """Ask for the compiled code. If it cannot be had, return the reason for the user."""
        if not self._landscape.searched.may_compile:
            return f"{_UNCOMPILED}, since the shop's numbers are too large"
        if (code := self._walks[0].chain.code).get(self._incumbent.budget):
            return None
        return f"{_UNCOMPILED}: {code.failure}" if code.failure else _NOT_YET

    def _keep_walking(self, walk: Walk) -> None:
        """Be another worker's thread. An error is kept for `collect` to raise."""
        try:
            while not self._paused.is_set() and self._incumbent.budget.remaining:
                next(walk.slices)
        except BaseException as error:
            self._failure.append(error)

    def _add_walk(self) -> None:
        self._walks.append(
            Walk(self._incumbent, self._landscape, lambda: self._fluid, self._report)
        )

    def _report(self, steps: list[Step]) -> None:
        self._reports.append(steps)
