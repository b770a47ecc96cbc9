"""What one machine can do, as moves along an axis: each of its schedules is a path of moves.

A node is a state and a position on the axis. Every move goes forward.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpsched.rules.features import Validity
from cpsched.shops.bounds.lagrangian.costs import Whole
from cpsched.shops.bounds.lagrangian.parameters import LagrangianParameters
from cpsched.shops.bounds.lagrangian.relaxation import (
    FIRST_JOB,
    PAUSE,
    RELAXATION,
    WAIT,
    Bank,
    Relaxation,
)
from cpsched.shops.incumbent import ShopIncumbent

BY_TIME = Validity(
    " ".join(RELAXATION.honours - {"setups", "setup_times"}),
    " ".join(RELAXATION.drops - {"resumable", "unattended"}),
)
# A network's size counts arcs, which take time, and bundles and nodes, which take memory too.
_BUNDLE, _NODE = 64, 48


class Moves(NamedTuple):
    """Moves from the state `tail` to `head`, which can start at each position `first` to `last`.

    The fields are numbers or arrays, and are broadcast against each other.
    """

    tail: Whole | int
    head: Whole | int
    length: Whole | int
    activity: Whole | int
    first: Whole | int
    last: Whole | int


class Axis:
    """The positions, states and moves of one bank of machines.

    `kinds` are the kinds of job that it can do, with their `lengths` and `releases` in positions. A
    path begins in the state `start` at position 0, and ends at `least_end` or later. `is_exact`
    says that the axis loses no rule, and `size` estimates its part of the network.
    """

    def __init__(self, relaxed: Relaxation, bank: Bank) -> None:
        self.bank, self._relaxed = bank, relaxed
        self.kinds = np.flatnonzero(bank.lengths)
        self.lengths = np.array(bank.lengths, np.int64)[self.kinds]
        self.releases = relaxed.releases[self.kinds]
        self.times = np.arange(relaxed.horizon + 1)
        """For each position, the earliest time that it can stand for."""
        self.states, self.start, self.least_end = 1, 0, 0
        self.is_exact, self.size = True, 0

    def moves(self) -> Iterator[Moves]:
        raise NotImplementedError

    def _size(self, lengths: Whole, moves: Whole | int = 1) -> int:
        """Estimate the size that so many `moves` of each of these lengths add to the network."""
        return int((moves * (1 + _BUNDLE / np.maximum(lengths, 1))).sum()) * len(self.times)


class TimeAxis(Axis):
    """The position is the time, and the state is the used part of the run. It loses nothing."""

    def __init__(self, relaxed: Relaxation, bank: Bank) -> None:
        super().__init__(relaxed, bank)
        self.states, self.start = bank.max_run + 1, bank.wear
        is_open = bank.spans == ((0, relaxed.horizon),)
        self._waits = bank.time_based or self.releases.any() or not is_open
        fits = np.maximum(self.states - self.lengths, 1)
        pauses = np.array([bank.maintenance or relaxed.horizon, *[1] * int(self._waits)])
        self.size = self._size(self.lengths, fits) + self._size(pauses, self.states)
        self.size += _BUNDLE * len(bank.spans) * self.states * len(self.kinds)

    def moves(self) -> Iterator[Moves]:
        """Yield the moves for jobs, maintenances and waits, even those that overfill a run."""
        bank, horizon, lengths = self.bank, self._relaxed.horizon, self.lengths
        used = np.arange(self.states)[:, None]
        worn = used + lengths * bool(bank.max_run)
        for opens, closes in bank.spans:
            first = np.maximum(self.releases, opens)
            yield Moves(used, worn, lengths, FIRST_JOB + self.kinds, first, closes - lengths)
        if bank.time_based:
            yield Moves(used[bank.min_run :], 0, bank.maintenance, PAUSE, 0, horizon)
        for opens, closes in bank.spans if bank.max_run and not bank.time_based else ():
            yield Moves(used[1:], 0, bank.maintenance, PAUSE, opens, closes - bank.maintenance)
        if self._waits:
            yield Moves(used, used + bank.time_based, 1, WAIT, 0, horizon)


class WorkAxis(Axis):
    """The position is the work that the machine could have done by now, in full runs and shifts.

    So it needs no state for the wear. With setups, each family has a state before its jobs and one
    behind them.
    """

    def __init__(self, relaxed: Relaxation, bank: Bank) -> None:
        super().__init__(relaxed, bank)
        is_open = np.zeros(relaxed.horizon + 1, bool)
        for start, end in bank.spans:
            is_open[start + 1 : end + 1] = True
        moments, since = np.append(0, np.flatnonzero(is_open)), is_open.cumsum()
        spans = np.array(bank.spans if bank.in_one_piece else [(0, relaxed.horizon)], np.int64)
        opens, closes = spans.reshape(-1, 2).T
        ready = since[np.maximum(self.releases, opens[:, None])]
        work = np.arange(len(moments))
        # Under the clock a maintenance may fall into closed time.
        maintenance = bank.maintenance * (not bank.time_based or len(moments) > relaxed.horizon)
        run = bank.max_run or 1
        if bank.setups:
            # Setups shift the maintenances, so each job bears its part of one. The last is spared.
            spared = maintenance - bank.wear * maintenance // run
            self.lengths += self.lengths * maintenance // run
            spent, first = np.arange(-spared, len(moments)).clip(0), ready - maintenance + spared
        else:
            spent = work + maintenance * ((work + bank.wear - 1) // run).clip(0)
            # Having waited, a machine may be fresh: a maintenance ahead of one that never waits.
            when_fresh = work + maintenance * -(-(work + bank.wear) // run)
            first = when_fresh.searchsorted(ready, "right") - 1
        self.times = moments[spent[spent < len(moments)]]
        self._first, self.is_exact = first.clip(0), bank.in_one_piece and not bank.max_run
        self._last = self.times.searchsorted(closes, "right")[:, None] - 1 - self.lengths
        """For each open span and each kind, where it can start."""
        fits = self._first <= self._last
        self.releases = self._first.min(0, where=fits, initial=len(work))
        self._lead = int(self.lengths.min(initial=2 * relaxed.horizon)) // 2 * bool(bank.setups)
        """The part of each job that is counted to its setup, so that this has a length."""
        self._stride = max(self._lead * bool(maintenance), 1)
        self.start, self.states = 2 * len(bank.setups[1:]), 2 * len(bank.setups[1:]) + 1
        waits = np.full(len(bank.setups) or 1, self._stride)[: self.states * self._first.any()]
        setups = np.array(bank.setups, np.int64) + self._lead
        self.size = sum(map(self._size, [self.lengths - self._lead, setups, waits]))
        if len(relaxed.banks) == 1 and not bank.setups and not self._first.any():
            self._balance(len(relaxed.banks[bank]))

    def _balance(self, machines: int) -> None:
        """Narrow the starts and ends, for so many equal machines that never wait.

        On those, no job need start after another machine has ended.
        """
        work, longest = int(self._relaxed.counts @ self.lengths), int(self.lengths.max())
        if (work + (machines - 1) * longest) // machines < len(self.times):
            self._last = np.minimum(self._last, (work - self.lengths) // machines)
            self.least_end = (work - (machines - 1) * longest) // machines

    def moves(self) -> Iterator[Moves]:
        """Yield the moves for jobs, setups and waits."""
        lead, end, relaxed = self._lead, len(self.times), self._relaxed
        families, kinds = np.arange(max(self.states // 2, 1)), FIRST_JOB + self.kinds
        before = relaxed.families[self.kinds]
        behind, first = before + self.states // 2, self._first + lead + 1 - self._stride
        yield Moves(before, behind, self.lengths - lead, kinds, first, self._last + lead)
        if self.bank.setups:
            sources = len(families) + np.arange(len(families) + 1)[:, None]
            is_alone = np.bincount(relaxed.families, relaxed.counts, len(families)) < 2
            last = np.where((sources == len(families) + families) & is_alone, -1, end)
            last[-1] = 0
            yield Moves(sources, families, np.array(self.bank.setups) + lead, PAUSE, 0, last)
        if self._first.any():
            yield Moves(families, families, self._stride, WAIT, 0, int(first.max()) - 1)


def finest_axes(incumbent: ShopIncumbent) -> tuple[Relaxation, list[Axis]]:
    """Return the relaxation with the finest cells whose network fits, and an axis for each bank.

    The axes are of time, unless their cells would then lose more than unfilled runs waste.
    """
    finest = relaxed = Relaxation(incumbent)
    banks = finest.banks if finest.kinds and BY_TIME.covers(incumbent.shop_by_time) else {}
    waste = max((_waste(bank, finest.lengths.mean()) for bank in banks), default=0)
    kind, coarseness = TimeAxis if waste else WorkAxis, 1
    has_setups = any(bank.setups for bank in finest.banks)
    while relaxed.kinds:
        axes: list[Axis] = [kind(relaxed, bank) for bank in relaxed.banks]
        size = sum(axis.size + _NODE * axis.states * len(axis.times) for axis in axes)
        most = (
            LagrangianParameters.coarse_size_per_job * (len(incumbent.dues) + 10)
            if relaxed.rounding
            else LagrangianParameters.network_size
        )
        if (
            excess := size
            / min(most, LagrangianParameters.network_size // (3 if has_setups else 1))
        ) <= 1:
            return relaxed, axes
        relaxed = Relaxation(incumbent, coarseness := int(coarseness * excess**0.3) + 1)
        if kind is TimeAxis and (relaxed.rounding > waste or not relaxed.kinds):
            kind, coarseness, relaxed = WorkAxis, 1, finest
    return relaxed, []


def _waste(bank: Bank, length: float) -> float:
    """Estimate the share of time lost to maintenance because jobs of `length` fill no run."""
    unfilled = (length / bank.max_run) ** 2 / 2 if bank.max_run else 0
    return unfilled * bank.maintenance / (bank.max_run + bank.maintenance or 1)
