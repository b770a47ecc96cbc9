"""The shop that the annealer searches: the real one, or one with rounded times.

Compiled code counts in 64 bits, and a duration such as 66.00055000550006 needs more. The search
only chooses sequences, which are then timed on the real shop, so rounding cannot make a plan wrong.
What takes time is rounded up, and what gives time is rounded down. So a sequence that fits a run, a
shift or a deadline on rounded times also fits it exactly. The tick is chosen so that round numbers
are not rounded at all, and an exact fit among those is kept.

There is one exception: a preempted job may be cut at another place when it is timed exactly, and
may then end later.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate, chain

from cpsched.base.bulk import map_shared
from cpsched.base.limits import UNLIMITED
from cpsched.base.opening_hours import OpeningHours
from cpsched.errors import InputError
from cpsched.rules.features import Validity
from cpsched.rules.names import Words
from cpsched.rules.refusals import schedulable
from cpsched.rules.resource_ticks import ResourceTicks, Use
from cpsched.rules.ticks import (
    MachineTicks,
    SetupTicks,
    ShopProblem,
    longest_stretch,
    without_max_run,
)
from cpsched.shops.model.horizon import serial_horizon
from cpsched.shops.search.parameters import SearchParameters
from cpsched.shops.timing.timetable import ListScheduler, Step, Timetable, steps_of

ROUNDING = Validity(
    "releases dues weights allowed after crews resumable families setup_times machine_durations "
    "deadlines taken max_run maintenance time_based min_run max_jobs wear speed hours setups "
    "family after_maintenance unattended jobs_in_run origin resumes lags job_wears "
    "resources needs fixtures idle_since"
)
"""The rules whose times `_RoundingGrid` rounds, and those that have no times."""

_LATEST = 2**55  # of the times in compiled code: it leaves a move room to go wrong within 64 bits
_MOST_WEAR = 2**40  # to which `max_run` is rounded, where wear has ticks of its own
_MOST_SETUPS = 2**24  # entries of all tables in compiled code, at 8 bytes each


class SearchedShop:
    """A shop as the annealer sees it. It is rounded only if that lets compiled code run.

    Attributes:
        real: The shop that is to be solved.
        shop: The shop that is searched, with the same jobs and machines.
        tick: The length of one of its ticks in real ticks: 1 unless it is rounded.
        may_compile: Whether its numbers fit compiled code.
    """

    def __init__(self, real: ShopProblem) -> None:
        self.real, self.shop, self.tick = real, real, Fraction(1)
        tables = {machine.setups for machine in real.machines if machine.setups}
        has_few_setups = len(tables) * (max(real.families) + 1) ** 2 <= _MOST_SETUPS
        self.may_compile = has_few_setups and _largest_time(real) < _LATEST
        if self.may_compile or not has_few_setups or not ROUNDING.covers(real):
            return
        mean = sum(real.shortest) // len(real.durations)
        ticks = (
            _tick(real, mean // job_ticks)
            for job_ticks in SearchParameters.rounded_job_ticks
            if mean > job_ticks
        )
        # Where wear has ticks of its own, rounding only those may do.
        for tick in chain([Fraction(1)] * (None not in real.job_wears), ticks):
            if shop := _rounded(real, tick):
                self.shop, self.tick, self.may_compile = shop, tick, True
                return

    @property
    def is_rounded(self) -> bool:
        return self.shop is not self.real

    def retimed(self, timetable: Timetable) -> Timetable:
        """Return a timetable of the real shop as one of the searched shop."""
        if not self.is_rounded:
            return timetable
        return self.timetable(steps_of(self.real, timetable))

    def timetable(self, steps: Iterable[Step]) -> Timetable:
        """Time a sequence of steps in the searched shop."""
        return self.scheduler.timetable(steps)

    @cached_property
    def scheduler(self) -> ListScheduler:
        return ListScheduler(self.shop)


def _largest_time(shop: ShopProblem) -> int:
    """Return the largest time or wear that the timing of any sequence can meet."""
    times = [serial_horizon(shop), *shop.dues, *shop.deadlines, *map_shared(max, shop.lengths)]
    times += filter(None, shop.job_wears)
    return max(abs(time) for time in chain(times, _machine_times(shop)) if time < UNLIMITED)


def _machine_times(shop: ShopProblem) -> Iterator[int]:
    for machine in dict.fromkeys(shop.machines):
        hours = machine.hours
        yield from (hours.every, machine.max_run, machine.min_run, machine.maintenance)
        yield from chain(*hours.repeating, *hours.gaps)
    for resource in shop.resources:
        hours = resource.hours
        yield from chain([hours.every, resource.count], *hours.repeating, *hours.gaps)
    for table in dict.fromkeys(machine.setups for machine in shop.machines):
        yield from table.times.values() if table else ()


def _tick(shop: ShopProblem, least: int) -> Fraction:
    """Choose a tick of a little over `least` real ticks that divides as many times as it can."""
    given = chain(_machine_times(shop), shop.deadlines, shop.releases, shop.shortest, shop.dues)
    times = [time for time in dict.fromkeys(given) if least <= time < UNLIMITED]
    # Start from the roundest time, since a long decimal has no large divisor in common with others.
    divisor = max(times, key=lambda time: math.gcd(time, 10**100), default=least)
    for time in times:
        if (common := math.gcd(divisor, time)) >= least:
            divisor = common
    # Cut it into as many sorts of equal parts as can be: a seventh of a shift, which a float may
    # state a little short, then rounds up to exactly a seventh, and seven such jobs still fit.
    most = divisor // least
    sorts = max(parts for parts in accumulate(range(1, 30), math.lcm) if parts <= most)
    return Fraction(divisor, most - most % sorts)


def _wear_tick(shop: ShopProblem, tick: Fraction) -> Fraction:
    """Choose the tick of wear. It is `tick`, that of time, if any job wears by its time."""
    if None in shop.job_wears:
        return tick
    limits = (machine.max_run for machine in shop.machines if machine.max_run < UNLIMITED)
    most = max([*limits, *shop.least_wears])
    return Fraction(10 ** len(str(most // _MOST_WEAR)) if most > _MOST_WEAR else 1)


def _rounded(shop: ShopProblem, tick: Fraction) -> ShopProblem | None:
    """Return the rounded shop, or None if it is still too large or some job loses a machine.

    The timing would look for ever for the place of a job that does not fit its machine.
    """
    with suppress(InputError):
        rounded = schedulable(
            _RoundingGrid(tick, _wear_tick(shop, tick)).shop(shop), Words(str, str, str, str)
        )
        keeps_machines = sum(map(len, rounded.allowed)) == sum(map(len, shop.allowed))
        if keeps_machines and _largest_time(rounded) < _LATEST:
            return rounded
    return None


class _RoundingGrid:
    """Rounds a shop's times and wear to longer ticks. What machines share stays shared."""

    def __init__(self, tick: Fraction, wear_tick: Fraction) -> None:
        self._tick, self._wear_tick = tick, wear_tick
        self._hours, self._setups = cache(self._round_hours), cache(self._round_setups)

    def shop(self, shop: ShopProblem) -> ShopProblem:
        machines = map_shared(self._machine, shop.machines)
        durations = self._all_up(shop.durations)
        # Rounded times are not in proportion to a speed, so they are stated by machine.
        stated: list[dict[int, int]] = [{} for _ in durations]
        for at, machine in enumerate(shop.machines):
            pair = machine, machines[at]
            by_time = [longest_stretch(rules) for rules in pair]
            by_hours = [longest_stretch(without_max_run(rules)) for rules in pair]
            for job, length in enumerate(shop.lengths[at]):
                longest, limit = by_time if shop.job_wears[job] is None else by_hours
                # A job that only just fits a run or a shift must still fit.
                rounded = min(self._up(length), limit if length <= longest else UNLIMITED)
                if rounded != durations[job]:
                    stated[job][at] = rounded
        return replace(
            shop,
            durations=durations,
            machine_durations=stated,
            machines=machines,
            releases=self._all_up(shop.releases),
            lags=self._all_up(shop.lags),
            job_wears=[wear and self._wear_up(wear) for wear in shop.job_wears],
            setup_times=self._all_up(shop.setup_times),
            dues=list(map(self._down, shop.dues)),
            deadlines=list(map(self._down, shop.deadlines)),
            resources=list(map(self._resource, shop.resources)),
        )

    def _resource(self, resource: ResourceTicks) -> ResourceTicks:
        taken = [Use(self._down(start), self._up(end), n) for start, end, n in resource.taken]
        return replace(resource, hours=self._hours(resource.hours), taken=taken)

    def _machine(self, machine: MachineTicks) -> MachineTicks:
        max_run = _floor(machine.max_run, self._wear_tick)
        return replace(
            machine,
            speed=Fraction(1),
            max_run=max_run,
            min_run=min(self._up(machine.min_run), max_run),
            wear=min(self._wear_up(machine.wear), max_run),
            maintenance=self._up(machine.maintenance),
            origin=self._up(machine.origin),
            idle_since=self._down(machine.idle_since),
            hours=self._hours(machine.hours),
            setups=machine.setups and self._setups(machine.setups),
        )

    def _round_hours(self, hours: OpeningHours) -> OpeningHours:
        shifts = ((self._up(start), self._down(end)) for start, end in hours.repeating)
        kept = tuple((start, end) for start, end in shifts if start < end)
        return OpeningHours(self._widened(hours.closed), self._up(hours.every), kept)

    def _round_setups(self, table: SetupTicks) -> SetupTicks:
        return SetupTicks({pair: self._up(time) for pair, time in table.times.items()})

    def _widened(self, spans: Sequence[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
        return tuple((self._down(start), self._up(end)) for start, end in spans)

    def _all_up(self, times: Sequence[int]) -> list[int]:
        return list(map(self._up, times))

    def _up(self, time: int) -> int:
        return -self._down(-time)

    def _down(self, time: int) -> int:
        return _floor(time, self._tick)

    def _wear_up(self, wear: int) -> int:
        return -_floor(-wear, self._wear_tick)


def _floor(amount: int, tick: Fraction) -> int:
    """Return how many whole ticks of this length are in `amount`, which may be UNLIMITED."""
    return amount if abs(amount) >= UNLIMITED else amount * tick.denominator // tick.numerator
