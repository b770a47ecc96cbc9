"""A shop with only the rules that a machine can keep on its own, in numbers that fit 64 bits.

Times are rounded down to cells of `unit` ticks and due dates up, so each schedule of the shop is
one of the relaxation, at no greater cost. A run or an open span may be rounded down only because
the jobs in it are. A resumable job is rounded once but fills many of them, so for such a shop they
are rounded up.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import chain, islice, takewhile
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpsched.base.opening_hours import OpeningHours, Span
from cpsched.rules.changeovers import has_setups
from cpsched.rules.features import Validity
from cpsched.shops.bounds.earliest import earliest_times
from cpsched.shops.bounds.lagrangian.costs import Costs, Slopes, share_with_predecessors
from cpsched.shops.bounds.lagrangian.costs import Whole as Whole
from cpsched.shops.bounds.lagrangian.parameters import LagrangianParameters
from cpsched.shops.incumbent import ShopIncumbent, makespan_of

Real: TypeAlias = NDArray[np.float64]

RELAXATION = Validity(
    honours="releases dues weights allowed speed machine_durations max_run maintenance wear hours "
    "time_based min_run setups setup_times families family",
    drops="after lags crews max_jobs deadlines resumable unattended after_maintenance "
    "jobs_in_run resumes taken resources needs fixtures idle_since",
)

WAIT, PAUSE, FIRST_JOB = range(3)
"""The activities of moves. A PAUSE is a maintenance or a setup, and the kinds of job follow."""

_MOST_CELLS = 2**17
DEAREST = 2**40
"""No job costs more, so no path's cost reaches 2**58."""


class JobKind(NamedTuple):
    """What jobs that are alike share. `lengths` is by machine, and 0 where they may not go."""

    slopes: Slopes
    release: int
    family: int
    lengths: tuple[int, ...]


class Bank(NamedTuple):
    """The rules of identical machines, in cells.

    `lengths` has one for each kind of job, and `spans` are the open ones. `in_one_piece` says that
    a job must lie within one span. The other fields are as in `MachineTicks`.
    """

    lengths: tuple[int, ...]
    spans: tuple[Span, ...]
    setups: tuple[tuple[int, ...], ...]
    """The time from each family, and in the last row from the start, to each family."""
    in_one_piece: bool
    max_run: int = 0  # 0 for no maintenance
    maintenance: int = 0
    wear: int = 0
    min_run: int = 0
    time_based: bool = False


class Relaxation:
    """The incumbent's shop in cells of `unit` ticks, with jobs in `kinds` and machines in `banks`.

    `jobs` and `banks` list the members of each. The arrays `counts`, `releases`, `families` and
    `lengths` have an entry for each kind. A job that ends after the `horizon` takes no room, and
    costs what it would cost then. `coarseness` multiplies the size of a cell.
    """

    def __init__(self, incumbent: ShopIncumbent, coarseness: int = 1) -> None:
        shop = self._shop = incumbent.shop_by_time
        self._keeps_all_rules = RELAXATION.is_exact_for(incumbent.shop)
        lengths = [
            {at: shop.lengths[at][job] for at in allowed}
            for job, allowed in enumerate(shop.allowed)
        ]
        span = makespan_of(incumbent.plan) + max(machine.maintenance for machine in shop.machines)
        span += max(shortest := [min(options.values()) for options in lengths])
        times = [
            *shop.releases,
            *shop.setup_times,
            *(p for options in lengths for p in options.values()),
        ]
        for rules in shop.machines:
            times += [
                rules.maintenance,
                rules.wear,
                rules.min_run,
                rules.max_run * (rules.max_run < 2 * span),
            ]
            times += [rules.hours.every, *chain(*rules.hours.closed, *rules.hours.shifts)]
            times += rules.setups.times.values() if rules.setups else ()
        common = math.gcd(*times) or 1
        self.unit = unit = common * (span // (common * _MOST_CELLS) + 1) * coarseness
        self.horizon = span // unit + 1
        self.rounding = sum(length % unit for length in shortest) / (sum(shortest) or 1)
        """The share of the work that is lost."""
        self.grain = min(unit, 256)
        """Costs and due dates count time in this part of a cell."""
        dearest = (sum(shop.weights) or 1) * self.horizon * self.grain
        self._scale = Fraction(DEAREST // dearest or Fraction(DEAREST, dearest))
        self._worth = Fraction(unit, self.grain) / self._scale

        self._families = self._setup_classes()
        self.jobs: dict[JobKind, list[int]] = {}
        heads, ends = earliest_times(shop)
        late = zip(shop.weights, ends, incumbent.dues, strict=True)
        self._fixed = sum(weight * max(end - due, 0) for weight, end, due in late)
        """What the jobs cost at their earliest ends."""
        for job, slopes in enumerate(self._slopes(list(map(max, ends, incumbent.dues)))):
            family = self._families.get((shop.families[job], shop.setup_times[job]), 0)
            cells = [lengths[job].get(at, 0) // unit for at in range(len(shop.machines))]
            if shortest[job] // unit > bool(self._families) and (slopes or self._families):
                fitting = tuple(min(length, 2 * self.horizon) for length in cells)
                kind = JobKind(slopes, min(heads[job] // unit, self.horizon), family, fitting)
                self.jobs.setdefault(kind, []).append(job)
        self.kinds = sorted(self.jobs)
        self.counts = np.array([len(self.jobs[kind]) for kind in self.kinds], np.int64)
        self.releases = np.array([kind.release for kind in self.kinds], np.int64)
        self.families = np.array([kind.family for kind in self.kinds], np.int64)
        self.costs = Costs([(), (), *(kind.slopes for kind in self.kinds)], self.last_moment)
        self.ceilings = self.costs.at(FIRST_JOB + np.arange(len(self.kinds)), self.last_moment)
        """What each kind costs beyond the horizon."""
        self.lengths = np.array([min(filter(None, kind.lengths)) for kind in self.kinds], np.int64)
        self.banks: dict[Bank, list[int]] = {}
        for at in range(len(shop.machines)):
            incumbent.budget.check(0)
            self.banks.setdefault(self._bank(at), []).append(at)

    @property
    def is_exact(self) -> bool:
        """Whether no rule was dropped, and no length rounded."""
        is_whole = not self.rounding and has_setups(self._shop) == bool(self._families)
        return is_whole and self._keeps_all_rules

    @property
    def last_moment(self) -> int:
        return self.horizon * self.grain

    def value(self, cost: int) -> int:
        """Return the least value in the shop of a schedule whose cost here is at least `cost`."""
        return self._fixed + math.ceil(cost * self._worth)

    def cost_below(self, value: int) -> int:
        """Return the greatest cost here of a schedule whose value in the shop is below `value`."""
        most = int(self.ceilings @ self.counts)
        return min(math.floor((value - 1 - self._fixed) / self._worth), most)

    def _slopes(self, dues: list[int]) -> list[Slopes]:
        """Return each job's cost function against `dues`, shared with its predecessors."""
        shop, grain, unit = self._shop, self.grain, self.unit
        slopes: list[Slopes] = [
            ((-(-due * grain // unit), slope),) if (slope := int(weight * self._scale)) else ()
            for due, weight in zip(dues, shop.weights, strict=True)
        ]
        lengths = [length * grain // unit for length in shop.shortest]
        lags = [lag * grain // unit for lag in shop.lags]
        share_with_predecessors(slopes, lengths, lags, shop.after, shop.order)
        return [
            tuple(piece for piece in pieces if piece[0] < self.last_moment) for pieces in slopes
        ]

    def _setup_classes(self) -> dict[tuple[int, int], int]:
        """Number the pairs of a family and a `setup`, which are the relaxation's families.

        There are none if the shop has no setups, or too many pairs.
        """
        shop = self._shop
        classes = dict.fromkeys(zip(shop.families, shop.setup_times, strict=True))
        matter = has_setups(shop) and len(classes) <= LagrangianParameters.most_families
        return {pair: number for number, pair in enumerate(classes)} if matter else {}

    def _bank(self, at: int) -> Bank:
        """Return a machine's rules in cells, less a maintenance that does not survive rounding."""
        machine, unit, horizon = self._shop.machines[at], self.unit, self.horizon
        hours = OpeningHours(machine.hours.closed) if machine.unattended else machine.hours
        upwards = unit - 1 if self._shop.resumable else 0
        cells = ((a // unit, min((b + upwards) // unit, horizon)) for a, b in hours.spans())
        spans = list(
            islice(
                takewhile(lambda span: span[0] < horizon, cells), LagrangianParameters.most_spans
            )
        )
        if len(spans) == LagrangianParameters.most_spans:
            spans[-1] = spans[-1][0], horizon
        windows = len(spans) * len(self.kinds) * len(self._shop.machines)
        in_one_piece = not self._shop.resumable and windows <= LagrangianParameters.most_windows
        lengths = tuple(kind.lengths[at] for kind in self.kinds)
        bank = Bank(lengths, tuple(spans), self._setups(at), in_one_piece)
        rules = machine.max_run, machine.maintenance, machine.wear, machine.min_run
        # The rule on work, which the clock's implies, survives rounding. It needs open time.
        time_based = machine.time_based and math.gcd(*rules) % unit == 0
        most = horizon if time_based else min(horizon, int(self.counts @ bank.lengths))
        room = max(machine.max_run - machine.wear, 0) // unit
        max_run = (machine.max_run + upwards) // unit
        is_kept = hours.always or time_based == machine.time_based
        if not is_kept or room >= most or machine.maintenance < unit or not max_run:
            return bank
        beyond = max(max_run - horizon - 1, 0)  # no run gets that far
        return bank._replace(
            max_run=max_run - beyond,
            maintenance=min(machine.maintenance // unit, horizon),
            wear=max_run - beyond - room,
            min_run=max(machine.min_run // unit - beyond, 0) * time_based,
            time_based=time_based,
        )

    def _setups(self, at: int) -> tuple[tuple[int, ...], ...]:
        """Return a machine's `Bank.setups`.

        None is longer than the way through a maintenance, or through a job that the relaxation
        omits.
        """
        if not self._families:
            return ()
        shop, machine = self._shop, self._shop.machines[at]
        classes = zip(shop.families, shop.setup_times, strict=True)
        examples = {pair: job for job, pair in enumerate(classes)}

        def cells(family: int) -> list[int]:
            times = (shop.setup(at, family, job) for job in examples.values())
            return [min(time // self.unit, self.horizon) for time in times]

        table = np.array(
            [cells(family) for family in [*(family for family, _ in examples), machine.family]]
        )
        if machine.after_maintenance and machine.maintained:
            table = np.minimum(table, cells(machine.after_maintenance))
        for via in range(len(examples)) if self.counts.sum() < len(shop.families) else ():
            table = np.minimum(table, table[:, via, None] + table[via])
        return tuple(map(tuple, table.tolist()))
