"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983): ever longer coolings."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from itertools import count
from random import Random
from threading import Event, Thread

from cpsched.rules.objectives import LATE_JOBS
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.search.chain import METROPOLIS, Chain
from cpsched.shops.search.objectives import Costs, costs_of, style_of
from cpsched.shops.search.parameters import Parameters
from cpsched.shops.search.rounding import SearchedShop
from cpsched.shops.timing.timetable import Step

_SOURCE = "local search"
_UNCOMPILED = "the search ran without its compiled code"
_NOT_YET = f"{_UNCOMPILED}, which is built on first use"
_SLICES = 32  # the fewest in a cooling
_WORK_BETWEEN_REPORTS = 30_000  # for each job: a report is timed in Python


class Annealer:
    """The calling thread runs one chain when it asks to. Other threads run theirs until paused."""

    def __init__(self, incumbent: ShopIncumbent) -> None:
        self._incumbent, self._reports = incumbent, deque[list[Step]](maxlen=8)
        self._style = style_of(incumbent.shop, incumbent.objective)
        self._chains: list[Chain] = []
        self._walks: list[Iterator[float]] = []
        self._threads: list[Thread] = []
        self._paused, self._failure = Event(), list[BaseException]()

    @property
    def is_waiting_for_code(self) -> bool:
        return _NOT_YET in self._incumbent.remarks

    def first_cooling(self) -> None:
        """Short and uncompiled, so that a shop which is proven at once never loads Numba."""
        self._add_walk()
        for work in self._walks[0]:
            self.collect()
            if not work or self._incumbent.settled:
                return
            self._incumbent.budget.check(0)

    def run(self, seconds: float) -> None:
        """For so much work, beside the other threads, which go on afterwards."""
        incumbent, budget = self._incumbent, self._incumbent.budget
        while seconds > 0 and not incumbent.settled:
            is_compiled = self._compile()
            work = next(self._walks[0])
            self.collect()
            # Uncompiled code must leave time for the other stages, unless work is what counts.
            is_slow = not is_compiled and budget.work_left == math.inf
            seconds -= work * (Parameters.slowdown if is_slow else 1)
            budget.check(work)

    def collect(self) -> None:
        """Offer what the chains have found. Callbacks thus run in the calling thread."""
        if self._failure:
            raise self._failure.pop()
        while self._reports:
            self._incumbent.offer_steps(self._reports.popleft(), _SOURCE)

    def pause(self) -> None:
        self._paused.set()
        while self._threads:
            self._threads[-1].join()
            self._threads.pop()
        self._paused.clear()

    def finish(self) -> None:
        self.pause()
        for chain in self._chains:
            self._report(chain)
            self.collect()

    @cached_property
    def _costs(self) -> Costs:
        incumbent = self._incumbent
        return costs_of(self._searched.shop, incumbent.objective, self._style, incumbent.homes)

    @cached_property
    def _searched(self) -> SearchedShop:
        return SearchedShop(self._incumbent.shop)

    def _compile(self) -> bool:
        """Switch to the compiled code if it is ready, and then to all cores."""
        incumbent = self._incumbent
        if not self._chains[0].is_compiled:
            incumbent.remarks.discard(_NOT_YET)
            if obstacle := self._obstacle_to_compiling():
                incumbent.remarks.add(obstacle)
                return False
            self._chains[0].compile()
        while len(self._walks) < incumbent.settings.workers:
            self._add_walk()
        for walk in self._walks[1 + len(self._threads) :]:
            self._threads.append(Thread(target=self._keep_walking, args=[walk], daemon=True))
            self._threads[-1].start()
        return True

    def _obstacle_to_compiling(self) -> str | None:
        """Ask for the compiled code. If it cannot be had, return the reason for the user."""
        if not self._searched.may_compile:
            return f"{_UNCOMPILED}, since the shop's numbers are too large"
        if METROPOLIS.get(self._incumbent.budget):
            return None
        return f"{_UNCOMPILED}: {METROPOLIS.failure}" if METROPOLIS.failure else _NOT_YET

    def _keep_walking(self, walk: Iterator[float]) -> None:
        try:
            while not self._paused.is_set() and self._incumbent.budget.remaining:
                next(walk)
        except BaseException as error:
            self._failure.append(error)

    def _add_walk(self) -> None:
        self._chains.append(Chain(self._searched, bool(METROPOLIS.function)))
        self._walks.append(self._walk(self._chains[-1], Random(self._incumbent.rng.random())))

    def _walk(self, chain: Chain, rng: Random) -> Iterator[float]:
        """Yields the work of each slice, and 0 after each cooling.

        Coolings grow, and then take turns: hot, warm from the best plan, and warm from a seed.
        A new seed gets a long cooling at once, but never the first, which may be uncompiled.
        """
        incumbent, jobs = self._incumbent, len(self._incumbent.shop.durations)
        length, turn, seeds_used = min(Parameters.first_cooling, 30 * jobs**2), 0, 0
        longest = max(self._style.patience * jobs**2, length)
        for cooling in count():
            start, heat, work = incumbent.plan, Parameters.warm if turn else 1, length
            seeds = incumbent.seeds.copy()
            if cooling and seeds and (turn == 2 or len(seeds) > seeds_used):
                start = incumbent.scheduler.timetable(seeds[-1])
                heat = Parameters.warm ** rng.choice([1, 2])
                work = length if len(seeds) == seeds_used else min(longest, 50_000 * jobs)
                seeds_used = len(seeds)
            chain.load(self._searched.retimed(start), self._costs, rng.randrange(2**31))
            yield from self._cool(chain, work, heat, len(seeds))
            self._report(chain)
            yield 0
            turn = (turn + (work == longest)) % (3 if seeds else 2)
            length = min(max(length * Parameters.growth, 1000 * jobs), longest)
            if length * Parameters.growth > self._work_left(chain):
                length = longest

    def _cool(self, chain: Chain, length: float, heat: float, seeds: int) -> Iterator[float]:
        """Geometrically, by the work done, or by the clock if that is further on."""
        shop = self._incumbent.shop
        budget = self._incumbent.budget
        left = self._work_left(chain)
        jobs, costs = len(shop.durations), self._costs
        melt = min(length, left) / (
            Parameters.work_to_melt * jobs * max(jobs / len(shop.machines), 20)
        )
        hot = max(costs.hot * min(melt, heat), costs.cold)
        # Time is kept for reheating the best plan of all chains, and more if the start matters.
        share = 1 if left < Parameters.work_per_second / 4 else 0.75 if melt > 1 else 0.4
        is_timed = budget.work_left == math.inf and budget.remaining < math.inf
        length, end = length if is_timed else min(length, left * share), budget.remaining
        work = min(
            length / _SLICES, left / _SLICES, Parameters.slice_seconds * Parameters.work_per_second
        )
        done, progress, reported = 0, 0.0, 0
        unit = 1 if self._incumbent.objective == LATE_JOBS else self._searched.tick
        while progress < 1 and not (melt < 1 and len(self._incumbent.seeds) > seeds):
            chain.control.goal = float(self._incumbent.lower // unit)
            spent = chain.run(math.ceil(work) + 1, _temperature(hot, costs.cold, progress), budget)
            done += spent
            progress = max(
                done / length, (end - budget.remaining) / (end * share or 1) if is_timed else 0
            )
            if chain.control.is_halted or done > reported + _WORK_BETWEEN_REPORTS * jobs:
                self._report(chain)
                progress, reported = max(progress, chain.control.is_halted), done
            yield spent / Parameters.work_per_second

    def _work_left(self, chain: Chain) -> float:
        budget = self._incumbent.budget
        if budget.work_left < math.inf:
            return budget.work_left * Parameters.work_per_second
        speed = Parameters.work_per_second / (1 if chain.is_compiled else Parameters.slowdown)
        return budget.remaining * speed

    def _report(self, chain: Chain) -> None:
        if chain.has_better_than(self._incumbent.score):
            self._reports.append(chain.best_steps())


def _temperature(hot: float, cold: float, progress: float) -> float:
    """The last tenth quenches. Rounded, since the last bit of a power differs between machines."""
    quench = 0.02 ** max(10 * progress - 9, 0)
    return float(f"{hot * (cold / hot) ** min(progress / 0.9, 1) * quench:.4g}")
