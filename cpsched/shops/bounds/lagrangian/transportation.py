"""The first multipliers, from a transportation problem: jobs flow into slots of the machines' time.

Sinkhorn's scaling finds what a cell of each slot is worth. A job's multiplier is then the least
that it pays, in cost and for its cells. This need not be exact, since any multipliers are valid.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpsched.shops.bounds.lagrangian.axes import WorkAxis
from cpsched.shops.bounds.lagrangian.parameters import LagrangianParameters
from cpsched.shops.bounds.lagrangian.relaxation import FIRST_JOB, Real, Relaxation, Whole
from cpsched.shops.bounds.lagrangian.running import Work

_FAR = 1e18


class Flow(NamedTuple):
    """The transportation problem's answer, with an entry for each kind of job."""

    multipliers: Real
    starts: Real
    """When each kind starts on average."""


def first_flow(relaxed: Relaxation) -> Work[Flow]:
    """Solve the transportation problem roughly, with a flow that is blurred at first.

    A slot's `worth` rises while its load exceeds its room, and `heat` is the blur.
    """
    kinds = len(relaxed.kinds)
    share = min(
        LagrangianParameters.flow_entries
        / (
            kinds
            * len(relaxed.banks)
            * (LagrangianParameters.even_slots + LagrangianParameters.jump_slots)
        ),
        1,
    )
    banks = [_Slots(relaxed, WorkAxis(relaxed, bank), share) for bank in relaxed.banks]
    # The last slot lies beyond the horizon, and takes anything.
    lengths = np.hstack([*(bank.lengths for bank in banks), np.zeros((kinds, 1))])
    costs = np.hstack([*(bank.costs for bank in banks), relaxed.ceilings[:, None]])
    room = np.hstack([*(bank.room for bank in banks), 1])
    worth, change = np.zeros((2, len(room)))
    heat = LagrangianParameters.hot * ((relaxed.ceilings / relaxed.lengths).mean() + 1)
    rounds = min(LagrangianParameters.flow_rounds, 10 * int(relaxed.counts.sum()))
    for _ in range(rounds):
        heat *= (LagrangianParameters.cold / LagrangianParameters.hot) ** (1 / rounds)
        flow = costs + lengths * worth
        flow -= flow.min(1)[:, None]
        flow = np.maximum(1 - flow * (1 / (8 * heat * relaxed.lengths))[:, None], 0)
        for _ in range(3):  # like exp, but alike on every processor
            flow *= flow
        load = np.einsum("ij,ij,i->j", flow, lengths, relaxed.counts / flow.sum(1))
        change = np.maximum(
            LagrangianParameters.momentum * change + 2 * heat * (load - room) / (load + room),
            -worth,
        )
        worth += change
        yield 3e-5 + 4e-9 * flow.size
    multipliers = relaxed.ceilings.astype(float)
    edges = np.cumsum([len(bank.room) for bank in banks])
    for bank, slot_worth in zip(banks, np.split(worth, edges), strict=False):
        bank.lower_multipliers(multipliers, slot_worth)
        yield 2e-5 * kinds
    times = np.hstack([*(bank.times for bank in banks), relaxed.horizon])
    return Flow(multipliers, (flow * times).sum(1) / flow.sum(1) - relaxed.lengths / 2)


class _Slots:
    """A bank's axis of work, cut into slots. `share` scales their number.

    Each slot has its `room` in cells and the time of its middle. `lengths` and `costs` say, by kind
    and slot, what a job takes and costs there.
    """

    def __init__(self, relaxed: Relaxation, axis: WorkAxis, share: float) -> None:
        self._relaxed, self._axis = relaxed, axis
        slots = max(
            LagrangianParameters.even_slots,
            len(relaxed.kinds) // (5 * sum(map(len, relaxed.banks))),
        )
        end, steps, even = len(axis.times) - 1, np.diff(axis.times), int(slots * share) + 1
        jumps = np.argsort(-steps, kind="stable")[: int(LagrangianParameters.jump_slots * share)]
        jumps = np.union1d(jumps[steps[jumps] > 1], [end])
        self._edges = edges = np.union1d(jumps, np.arange(even + 1) * end // even)
        middles, lengths = (edges[1:] + edges[:-1]) // 2, axis.lengths[:, None]
        self.room, self.times = np.diff(edges) * len(relaxed.banks[axis.bank]), axis.times[middles]
        self.lengths = np.zeros((len(relaxed.kinds), len(middles)))
        self.costs = self.lengths + _FAR
        ends = np.minimum(middles + lengths // 2, jumps[jumps.searchsorted(edges[1:])])
        self.lengths[axis.kinds], self.costs[axis.kinds] = lengths, self._costs(middles, ends)

    def lower_multipliers(self, multipliers: Real, worth: Real) -> None:
        """Lower each multiplier to the least that its kind pays here, with cells at `worth`."""
        axis, end = self._axis, self._edges[-1]
        until = np.append(0, np.repeat(worth, np.diff(self._edges)).cumsum())
        ends = np.union1d(self._edges, np.arange(0, end, end // 1000 + 1))
        starts = ends - axis.lengths[:, None]
        paid = self._costs(starts, ends) + until[ends] - until[starts.clip(0)]
        multipliers[axis.kinds] = np.minimum(multipliers[axis.kinds], paid.min(1))

    def _costs(self, starts: Whole, ends: Whole) -> Real:
        """Return each kind's cost at the positions `ends`, or _FAR before its release."""
        axis, relaxed = self._axis, self._relaxed
        costs = relaxed.costs.at(FIRST_JOB + axis.kinds[:, None], axis.times[ends] * relaxed.grain)
        return np.where(starts >= axis.releases[:, None], costs, _FAR)
