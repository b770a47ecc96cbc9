"""One worker's coolings: where each starts, how long it takes, and how its temperature falls."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterator
from itertools import count
from random import Random

from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.search.chain import Chain
from cpsched.shops.search.forms import new_chain
from cpsched.shops.search.landscape import Landscape
from cpsched.shops.search.parameters import SearchParameters
from cpsched.shops.search.thermostat import Thermostat
from cpsched.shops.timing.resource_tables import shares_resources
from cpsched.shops.timing.timetable import Step, Timetable, steps_of


class Walk:
    """A chain that is cooled again and again. `report` takes each better plan that it finds.

    `slices` yields after each slice of work at one temperature, with that work in seconds, and
    yields 0 after each cooling. `fluid` gives the landscape of the shop's fluid form, or None.
    """

    def __init__(
        self,
        incumbent: ShopIncumbent,
        landscape: Landscape,
        fluid: Callable[[], Landscape | None],
        report: Callable[[list[Step]], None],
    ) -> None:
        self._incumbent, self._landscape = incumbent, landscape
        self._fluid, self._report = fluid, report
        self._rng, self.chain = Random(incumbent.rng.random()), new_chain(landscape.searched)
        self._thermostat = Thermostat(landscape.climbs, landscape.costs.unit)
        self._compiled_at, self._compiled_work = math.inf, 0  # to measure its speed
        self._episode: list[Timetable] = []
        self.slices = self._coolings()

    def report_best(self) -> None:
        """Report the chain's best plan, if that is new and may beat the incumbent's."""
        if self.chain.has_better_than(self._incumbent.score):
            self._report(self.chain.best_steps())

    def _coolings(self) -> Iterator[float]:
        """Cool the chain for ever.

        Coolings grow, and then take turns: afresh, warm from the best plan, and warm from a seed.
        Every other fresh one starts from the fluid shop's best sequences, and the rest start hot.
        A new seed gets a long cooling at once, but never the first, which may be uncompiled.

        Where jobs share resources, a hot start seldom finds good batches, and the best plan soon
        stops improving. So every fresh start is fluid, and until the end is near, the walk reheats
        only the best plan of its own *episode* of a few coolings.
        """
        incumbent, tuned = self._incumbent, SearchParameters
        jobs = len(incumbent.shop.durations)
        length = min(tuned.first_cooling, tuned.first_cooling_per_pair * jobs**2)
        longest = max(self._landscape.style.patience * jobs**2, length)
        warm, is_rugged = self._landscape.style.reheat, shares_resources(incumbent.shop)
        turn, seeds_used, was_fluid = 0, 0, False
        for cooling in count():
            start, heat, work, share = incumbent.plan, warm if turn else 1, length, None
            seeds, is_fresh = incumbent.seeds.copy(), bool(cooling) and not turn and work == longest
            is_closing = self._work_left() < tuned.closing_coolings * longest
            if turn and self._episode and not is_closing:
                start = min(self._episode, key=incumbent.score_of)
            if cooling and seeds and (turn == 2 or len(seeds) > seeds_used):
                start = incumbent.scheduler.timetable(seeds[-1])
                heat = warm ** self._rng.choice([1, 2])
                if len(seeds) > seeds_used:
                    work = min(longest, tuned.new_seed_per_job * jobs)
                seeds_used = len(seeds)
            elif (
                is_fresh and (was_fluid := is_rugged or not was_fluid) and (fluid := self._fluid())
            ):
                start, heat = (yield from self._fluid_plan(fluid, longest)), tuned.fluid_heat
                share, seeds = tuned.share_after_fluid, incumbent.seeds.copy()
            yield from self._cool(start, work, heat, share, len(seeds))
            self.report_best()
            if is_rugged and work == longest and not incumbent.earlier:
                self._add_to_episode()
            yield 0
            turn = (turn + (work == longest)) % (3 if seeds else 2)
            length = min(max(length * tuned.growth, tuned.least_per_job * jobs), longest)
            if length * tuned.growth > self._work_left():  # no longer one would fit
                length = longest

    def _add_to_episode(self) -> None:
        """Note the plan of the cooling that has just ended, or with it begin a new episode."""
        if len(self._episode) == SearchParameters.episode_coolings:
            self._episode.clear()
        self._episode.append(self._incumbent.scheduler.timetable(self.chain.best_steps()))

    def _fluid_plan(self, fluid: Landscape, longest: int) -> Generator[float, None, Timetable]:
        """Cool a chain on the fluid shop, and return its best sequences, timed in the real one."""
        incumbent, tuned, chain = self._incumbent, SearchParameters, new_chain(fluid.searched)
        steps = steps_of(incumbent.shop, incumbent.plan)
        jobs = [Step(job, machine) for job, machine, _ in steps if job >= 0]
        chain.load(fluid.searched.timetable(jobs), fluid.costs, self._rng.randrange(2**31))
        chain.control.goal = -1
        thermostat, length = Thermostat(fluid.climbs, fluid.costs.unit), longest * tuned.fluid_share
        heat = min(self._melt(length), 1)
        for spent in self._slices(chain, thermostat, heat, length, tuned.fluid_share):
            yield spent / tuned.work_per_second
            if self.chain.is_compiled and not chain.is_compiled:
                chain.compile()
        preempt = incumbent.shop.resumable
        return incumbent.scheduler.timetable(
            step._replace(preempt=preempt) for step in chain.best_steps()
        )

    def _cool(
        self, start: Timetable, length: float, heat: float, share: float | None, seeds: int
    ) -> Iterator[float]:
        """Cool the chain once from `start`, in `length` work, from at most `heat` times hot.

        A cooling that is too short to melt its start is cooler, and ends when the incumbent has
        more than `seeds` seeds. It may take `share` of what the budget has left. By default that
        is more if it melts its start.
        """
        incumbent, tuned, chain = self._incumbent, SearchParameters, self.chain
        landscape, melt = self._landscape, self._melt(length)
        chain.load(landscape.searched.retimed(start), landscape.costs, self._rng.randrange(2**31))
        chain.control.goal = landscape.goal(incumbent.lower)
        share = share or (tuned.share_if_melted if melt > 1 else tuned.share_if_not)
        if self._work_left() < tuned.least_shared_work:
            share = 1
        unreported = 0
        for spent in self._slices(chain, self._thermostat, min(melt, heat), length, share):
            unreported += spent
            is_due = unreported > tuned.work_between_reports * len(incumbent.shop.durations)
            if chain.control.is_halted or is_due:
                self.report_best()
                unreported = 0
            yield spent / tuned.work_per_second
            if chain.control.is_halted or (melt < 1 and len(incumbent.seeds) > seeds):
                return
            chain.control.goal = landscape.goal(incumbent.lower)

    def _slices(
        self, chain: Chain, thermostat: Thermostat, heat: float, length: float, share: float
    ) -> Iterator[int]:
        """Run one cooling in slices, and yield the work of each.

        It takes `length` work, or this `share` of what the budget has left if that ends first.
        """
        tuned, budget, left = SearchParameters, self._incumbent.budget, self._work_left()
        is_timed = budget.work_left == math.inf and budget.remaining < math.inf
        length, seconds = length if is_timed else min(length, left * share), budget.remaining
        work = min(length, left * share) / tuned.fewest_slices
        work = math.ceil(min(work, tuned.slice_seconds * tuned.work_per_second)) + 1
        done, progress = 0, 0.0
        while progress < 1:
            if chain.is_compiled:
                self._compiled_at = min(self._compiled_at, time.monotonic())
            spent = chain.run(work, thermostat.begin_slice(chain.control, heat, progress), budget)
            thermostat.end_slice(chain.control)
            done += spent
            self._compiled_work += spent * chain.is_compiled
            by_clock = (seconds - budget.remaining) / (seconds * share or 1) if is_timed else 0
            progress = max(done / length, by_clock)
            yield spent

    def _melt(self, length: float) -> float:
        """Return how many times a cooling of this length has the work that melting a plan takes."""
        shop, tuned = self._incumbent.shop, SearchParameters
        jobs = len(shop.durations)
        on_a_machine = max(jobs / len(shop.machines), tuned.fewest_on_a_machine)
        return min(length, self._work_left()) / (
            self._landscape.style.work_to_melt * jobs * on_a_machine
        )

    def _work_left(self) -> float:
        """Return the work that the budget has left, or that this walk can do in its time."""
        budget, tuned = self._incumbent.budget, SearchParameters
        if budget.work_left < math.inf:
            return budget.work_left * tuned.work_per_second
        speed = tuned.work_per_second / (1 if self.chain.is_compiled else tuned.slowdown)
        if self._compiled_work > tuned.slice_seconds * tuned.work_per_second:
            speed = self._compiled_work / max(time.monotonic() - self._compiled_at, 1e-3)
        return budget.remaining * speed
