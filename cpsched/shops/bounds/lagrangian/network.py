"""The paths of all machines as one acyclic network, which shrinks as the bound rises.

The rule that each job is done once is relaxed. Each machine takes the path whose cost less
multipliers is least, and a schedule costs at least all multipliers plus those paths.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any

import numpy as np

from cpsched.base.budget import Budget
from cpsched.base.jit.kernels import NEVER
from cpsched.base.jit.loader import Compiled
from cpsched.shops.bounds.lagrangian.axes import Axis
from cpsched.shops.bounds.lagrangian.paths import BACKWARD, FOLLOW, PRUNE, Graph, sweep
from cpsched.shops.bounds.lagrangian.relaxation import FIRST_JOB, Relaxation, Whole
from cpsched.shops.bounds.lagrangian.running import Runner, Work

SWEEP = Compiled(sweep)

# The rows of `bundles`, which up to BANK are those of `Graph`. OPENS is the first position from
# which the bundle's move is possible without a break.
TAIL, HEAD, SIZE, ACTIVITY, PIECE, BANK, OPENS = range(7)
# The rows of `nodes`. END is the cost of ending there, and ORIGIN is the node on the axis.
POSITION, TIME, END, ORIGIN = range(4)

_STEP_SECONDS, _SLOWDOWN = 4e-10, 200
_BUNDLE_STEPS = 24  # a pass takes as long for a bundle as for so many arcs
_PAUSE_SECONDS = 0.01
_SIZE_AT_ONCE = 10_000_000


class Network:
    """The `nodes` and `bundles` of arcs, as tables with a column for each.

    Each bank's paths begin at its node in `roots`. `seconds` estimates the time of one pass.
    `Graph` describes the other arrays.
    """

    def __init__(self, relaxed: Relaxation, axes: Sequence[Axis], budget: Budget) -> None:
        """Make a network that is empty until `replace` is called."""
        self.relaxed, self._runner = relaxed, Runner(sweep, SWEEP, _SLOWDOWN, budget)
        self.times = [axis.times * relaxed.grain for axis in axes]
        self.machines = np.array([len(relaxed.banks[axis.bank]) for axis in axes])
        self.multipliers, self.uses = np.zeros((2, FIRST_JOB + len(relaxed.kinds)), np.int64)

    def copy(self) -> Network:
        """Return a network that can be pruned without changing this one."""
        twin = copy(self)
        twin.replace(self.bundles.copy(), self.nodes, self.roots)
        twin.ahead[:] = self.ahead
        return twin

    def replace(self, bundles: Whole, nodes: Whole, roots: Whole) -> None:
        """Take these tables as the network, with `ahead` and `behind` at 0."""
        self.bundles, self.nodes, self.roots = bundles, nodes, roots
        self.ahead, self.behind = np.zeros((2, nodes.shape[1]), np.int64)
        self.arc_count, self._reached = int(bundles[SIZE].sum()), roots.copy()
        self.seconds = _STEP_SECONDS * (self.arc_count + _BUNDLE_STEPS * bundles.shape[1] + 1)
        arrays: list[Any] = [*bundles[:OPENS], nodes[TIME], self.ahead, self.behind]
        arrays += [self.relaxed.costs.slopes, self.relaxed.costs.bases]
        arrays += [self.multipliers, self.uses, self.machines, self._reached]
        self._graph = Graph(*arrays)

    def bound(self, multipliers: Whole) -> Work[int]:
        """Return the lower bound for multipliers up to the ceilings, and set `ahead` and `uses`."""
        self.multipliers[FIRST_JOB:], self.ahead[:] = multipliers, self.nodes[END]
        yield from self._sweep(BACKWARD, 1)
        self.uses[:], self._reached[:] = 0, self.roots
        yield from self._sweep(FOLLOW, 0.2)
        paths = zip(self.machines.tolist(), self.ahead[self.roots].tolist(), strict=True)
        return int(multipliers @ self.relaxed.counts) + sum(count * cost for count, cost in paths)

    def prune(self, gap: int) -> Work[None]:
        """Remove the arcs that add more than `gap` to the last `bound`: reduced-cost fixing."""
        self.behind[:], self.behind[self.roots] = NEVER, -self.ahead[self.roots]
        yield from self._sweep(PRUNE, 4, gap)
        ahead, behind = self.ahead, self.behind
        alive = np.flatnonzero(self.bundles[SIZE])
        bundles = np.empty((len(self.bundles), len(alive)), np.int64)
        for row, old in zip(bundles, self.bundles, strict=True):
            row[:] = old[alive]
            yield 1e-8 * len(alive)
        kept, roots = renumber(bundles, self.roots, len(ahead))
        self.replace(bundles, self.nodes.take(kept, axis=1), roots)
        self.ahead[:], self.behind[:] = ahead[kept], behind[kept]
        yield 4e-8 * (len(ahead) + len(alive))

    def arcs(self) -> tuple[Whole, Whole, Whole, Whole]:
        """Return each arc's bundle, tail, head, and cost less multiplier."""
        bundle, offset = spread(self.bundles[SIZE])
        tails, heads = self.bundles[TAIL, bundle] + offset, self.bundles[HEAD, bundle] + offset
        (activity, piece), costs = self.bundles[ACTIVITY:BANK, bundle], self.relaxed.costs
        cost = costs.bases[piece] + costs.slopes[piece] * self.nodes[TIME, heads]
        return bundle, tails, heads, cost - self.multipliers[activity]

    def _sweep(self, task: int, effort: float, gap: int = 0) -> Work[None]:
        """Run a task of `sweep` over all bundles, in parts. It costs `effort` plain passes."""
        count, seconds = self.bundles.shape[1], effort * self.seconds
        parts = int(seconds / _PAUSE_SECONDS) + 1
        for part in range(parts):
            bundles = range(count * part // parts, count * (part + 1) // parts)
            yield from self._runner.run(self._graph, (task, gap), bundles, seconds / parts)
            yield seconds / parts + 1e-5


def network_of(relaxed: Relaxation, axes: Sequence[Axis], budget: Budget) -> Work[Network]:
    """Build the network that has each axis's nodes and moves."""
    network, bundles, nodes, roots, first = Network(relaxed, axes, budget), [], [], [], 0
    for bank, (axis, times) in enumerate(zip(axes, network.times, strict=True)):
        positions = np.tile(np.arange(len(times)), axis.states)
        ends, origins = NEVER * (positions < axis.least_end), first + np.arange(len(positions))
        nodes.append(np.array([positions, times[positions], ends, origins]))
        for some in _bundles(relaxed, axis, bank, first):
            bundles.append(some)
            yield 1.5e-7 * some.shape[1]
        roots.append(first + axis.start * len(times))
        first += len(positions)
    network.replace(np.hstack(bundles), np.hstack(nodes), np.array(roots))
    return network


def spread(sizes: Whole) -> tuple[Whole, Whole]:
    """Return, for each member of groups of these sizes, its group and its place in that."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    return group, np.arange(len(group)) - (sizes.cumsum() - sizes)[group]


def renumber(bundles: Whole, roots: Whole, count: int) -> tuple[Whole, Whole]:
    """Number anew, in `bundles`, those of `count` nodes that are roots or that a bundle touches.

    Returns the old numbers of these nodes, and the new numbers of the roots.
    """
    touches = np.zeros(count + 1, np.int64)
    for firsts in bundles[TAIL], bundles[HEAD]:
        np.add.at(touches, firsts, 1)
        np.add.at(touches, firsts + bundles[SIZE], -1)
    stays = touches.cumsum()[:-1] > 0
    stays[roots] = True
    numbers = stays.cumsum() - 1
    bundles[:SIZE] = numbers[bundles[:SIZE]]
    return np.flatnonzero(stays), numbers[roots]


def _bundles(relaxed: Relaxation, axis: Axis, bank: int, first_node: int) -> Iterator[Whole]:
    """Yield an axis's moves as tables of bundles, last first.

    A bundle lies within one piece of its cost function. It has no more arcs than its move is long,
    so that the bundles' last positions are an order in which to pass over them.
    """
    width = len(axis.times)
    moves = np.hstack([np.reshape(np.broadcast_arrays(*some), (6, -1)) for some in axis.moves()])
    moves, costs = moves[:, (moves[1] < axis.states) & (moves[4] <= moves[5])], relaxed.costs
    move, piece = spread(np.bincount(costs.owners)[moves[3]])
    tail, head, length, activity, opens, last = moves[:, move]
    piece += costs.owners.searchsorted(activity)
    since, until = (axis.times * relaxed.grain).searchsorted([costs.since, costs.until])
    first = np.maximum(opens, since[piece] - length).clip(0)
    last = np.minimum(last, until[piece] - 1 - length)
    tails, heads = first_node + tail * width, first_node + head * width + length
    stretch = width // (axis.size // _SIZE_AT_ONCE + 1) + 1
    for low in reversed(range(0, width, stretch)):
        lowest, highest = np.maximum(first, low), np.minimum(last, low + stretch - 1)
        move, part = spread(((highest - lowest) // length + 1).clip(0))
        start = lowest[move] + part * length[move]
        end = np.minimum(start + length[move], highest[move] + 1)
        order = np.argsort(-end, kind="stable")
        move, start, end = move[order], start[order], end[order]
        rows = [tails[move] + start, heads[move] + start, end - start, activity[move]]
        yield np.array([*rows, piece[move], np.full(len(move), bank), opens[move]])
