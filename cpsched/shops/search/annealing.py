"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), in ever longer coolings.

Each worker has a *chain*, which is a solution that moves at random. Its *walk* is a generator that
cools it again and again, and pauses after each *slice* of work at one temperature.
"""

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
from cpsched.shops.search.objectives import CostModel, costs_of, style_of
from cpsched.shops.search.parameters import SearchParameters
from cpsched.shops.search.rounding import SearchedShop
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
        self._style = style_of(incumbent.shop, incumbent.objective)
        self._chains: list[Chain] = []
        self._walks: list[Iterator[float]] = []
        self._threads: list[Thread] = []
        self._paused, self._failure = Event(), list[BaseException]()

    @property
    def is_waiting_for_code(self) -> bool:
        """Whether the search runs uncompiled, and can expect its compiled code."""
        return _NOT_YET in self._incumbent.remarks

    def first_cooling(self) -> None:
        """Cool once, briefly. It asks for no compiled code, so an easy shop never loads Numba."""
        self._add_walk()
        for work in self._walks[0]:
            self.collect()
            if not work or self._incumbent.settled:
                return
            self._incumbent.budget.check(0)

    def run(self, seconds: float) -> None:
        """Run the first chain for so many seconds' worth of work. The other threads then go on."""
        incumbent, budget = self._incumbent, self._incumbent.budget
        while seconds > 0 and not incumbent.settled:
            is_compiled = self._compile()
            work = next(self._walks[0])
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
        for chain in self._chains:
            self._report(chain)
            self.collect()

    @cached_property
    def _costs(self) -> CostModel:
        incumbent = self._incumbent
        return costs_of(self._searched.shop, incumbent.objective, self._style, incumbent.homes)

    @cached_property
    def _searched(self) -> SearchedShop:
        return SearchedShop(self._incumbent.shop)

    def _compile(self) -> bool:
        """Switch to the compiled code and start all workers, or return False if it is not ready."""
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
        """Be another worker's thread. An error is kept for `collect` to raise."""
        try:
            while not self._paused.is_set() and self._incumbent.budget.remaining:
                next(walk)
        except BaseException as error:
            self._failure.append(error)

    def _add_walk(self) -> None:
        self._chains.append(Chain(self._searched, bool(METROPOLIS.function)))
        self._walks.append(self._walk(self._chains[-1], Random(self._incumbent.rng.random())))

    def _walk(self, chain: Chain, rng: Random) -> Iterator[float]:
        """Cool a chain for ever. Yield the work of each slice in seconds, and 0 after each cooling.

        Coolings grow, and then take turns: hot, warm from the best plan, and warm from a seed.
        A new seed gets a long cooling at once, but never the first, which may be uncompiled.
        """
        incumbent, jobs = self._incumbent, len(self._incumbent.shop.durations)
        length = min(
            SearchParameters.first_cooling, SearchParameters.first_cooling_per_pair * jobs**2
        )
        turn, seeds_used = 0, 0
        longest = max(self._style.patience * jobs**2, length)
        for cooling in count():
            start, heat, work = incumbent.plan, SearchParameters.warm if turn else 1, length
            seeds = incumbent.seeds.copy()
            if cooling and seeds and (turn == 2 or len(seeds) > seeds_used):
                start = incumbent.scheduler.timetable(seeds[-1])
                heat = SearchParameters.warm ** rng.choice([1, 2])
                if len(seeds) > seeds_used:
                    work = min(longest, SearchParameters.new_seed_per_job * jobs)
                seeds_used = len(seeds)
            chain.load(self._searched.retimed(start), self._costs, rng.randrange(2**31))
            yield from self._cool(chain, work, heat, len(seeds))
            self._report(chain)
            yield 0
            turn = (turn + (work == longest)) % (3 if seeds else 2)
            length = max(length * SearchParameters.growth, SearchParameters.least_per_job * jobs)
            length = min(length, longest)
            if length * SearchParameters.growth > self._work_left(chain):  # no longer one would fit
                length = longest

    def _cool(self, chain: Chain, length: float, heat: float, seeds: int) -> Iterator[float]:
        """Cool a chain once, in `length` work, from at most `heat` times the hottest temperature.

        The temperature follows the work done, or the clock if that is further on. A cooling that is
        too short to melt its start ends when the incumbent has more than `seeds` seeds.
        """
        incumbent, tuned, costs = self._incumbent, SearchParameters, self._costs
        budget, jobs, left = incumbent.budget, len(incumbent.shop.durations), self._work_left(chain)
        on_a_machine = max(jobs / len(incumbent.shop.machines), tuned.fewest_on_a_machine)
        melt = min(length, left) / (tuned.work_to_melt * jobs * on_a_machine)
        hot = max(costs.hot * min(melt, heat), costs.cold)
        share = tuned.share_if_melted if melt > 1 else tuned.share_if_not
        if left < tuned.work_per_second / 4:  # too little to share
            share = 1
        is_timed = budget.work_left == math.inf and budget.remaining < math.inf
        length, seconds = length if is_timed else min(length, left * share), budget.remaining
        work = min(length, left) / tuned.fewest_slices
        work = min(work, tuned.slice_seconds * tuned.work_per_second)
        unit = 1 if incumbent.objective == LATE_JOBS else self._searched.tick
        done, progress, reported = 0, 0.0, 0
        while progress < 1 and not (melt < 1 and len(incumbent.seeds) > seeds):
            chain.control.goal = float(incumbent.lower // unit)
            spent = chain.run(math.ceil(work) + 1, _temperature(hot, costs.cold, progress), budget)
            done += spent
            by_clock = (seconds - budget.remaining) / (seconds * share or 1) if is_timed else 0
            progress = max(done / length, by_clock)
            if chain.control.is_halted or done > reported + tuned.work_between_reports * jobs:
                self._report(chain)
                progress, reported = max(progress, chain.control.is_halted), done
            yield spent / tuned.work_per_second

    def _work_left(self, chain: Chain) -> float:
        """Return the work that the budget has left, or that the chain can do in its time."""
        budget = self._incumbent.budget
        if budget.work_left < math.inf:
            return budget.work_left * SearchParameters.work_per_second
        speed = SearchParameters.work_per_second / (
            1 if chain.is_compiled else SearchParameters.slowdown
        )
        return budget.remaining * speed

    def _report(self, chain: Chain) -> None:
        if chain.has_better_than(self._incumbent.score):
            self._reports.append(chain.best_steps())


def _temperature(hot: float, cold: float, progress: float) -> float:
    """Return a temperature that falls geometrically to `cold`, and far below in the last tenth.

    It is rounded, since the last bit of a power differs between computers.
    """
    quench = 0.02 ** max(10 * progress - 9, 0)
    return float(f"{hot * (cold / hot) ** min(progress / 0.9, 1) * quench:.4g}")
